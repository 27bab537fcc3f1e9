use nought_sampling::Stream;

use super::*;
use crate::factor::Room;

const KINDS: [bool; 5] = [false, true, false, false, false];

/// Two numbers that matter, the second only for one of three options, and two that do not.
fn truth(u: &[f64]) -> f64 {
    (4.0 * u[0]).sin() + [0.0, 1.0, -1.0][u[1] as usize] + if u[2].is_nan() { 0.0 } else { u[2] }
}

fn draw(stream: &mut Stream) -> [f64; 5] {
    let (option, mut u) = (stream.index(3), [(); 5].map(|()| stream.unit()));
    (u[1], u[2]) = (option as f64, if option == 1 { u[2] } else { f64::NAN });
    u
}

fn survey(count: usize, stream: &mut Stream) -> Survey {
    let points: Vec<_> = (0..count).flat_map(|_| draw(stream)).collect();
    let levels = points.chunks(5).map(truth).collect();
    Survey { points, levels, counts: vec![1.0; count], scatter: (0.0, 0.0) }
}

#[test]
fn the_gradient_is_that_of_the_cost() {
    let mut stream = Stream::new(1);
    let survey =
        Survey { counts: [1.0, 3.0].repeat(10), scatter: (0.4, 20.0), ..survey(20, &mut stream) };
    let heights = [-2.0, -2.0, -1.0, 0.0].repeat(5);
    for tuning in [Tuning::new(&KINDS), Tuning::fading(&KINDS, (-1.0, 1.0))] {
        let theta: Vec<_> = tuning.theta().iter().map(|entry| entry + stream.normal()).collect();
        let likelihood = Likelihood::new(&survey, &heights, &tuning);
        let gradient = likelihood.gradient(&likelihood.solve(&theta).unwrap(), &mut Room::new(20));
        assert_eq!(gradient.len(), theta.len());
        for (i, slope) in gradient.iter().enumerate() {
            let cost = |by: f64| {
                let mut moved = theta.clone();
                moved[i] += by;
                likelihood.solve(&moved).unwrap().cost
            };
            assert!(((cost(1e-5) - cost(-1e-5)) / 2e-5 - slope).abs() < 1e-5, "{i}: {slope}");
        }
    }
}

#[test]
fn it_predicts_new_points_within_its_own_doubt() {
    let mut stream = Stream::new(2);
    let landscape = Landscape::fit(&survey(50, &mut stream), &mut Tuning::new(&KINDS), 50).unwrap();
    let (base, new) = (draw(&mut stream), survey(100, &mut stream));
    for (belief, level) in landscape.beliefs(&base, &new.points)[1..].iter().zip(&new.levels) {
        assert!(
            (belief.mean - level).abs() < (4.0 * belief.variance.sqrt()).min(0.2),
            "{belief:?}"
        );
    }
}

#[test]
fn an_expected_point_is_one_that_was_observed_at_its_mean() {
    let (mut stream, mut tuning) = (Stream::new(3), Tuning::new(&KINDS));
    let mut survey = survey(12, &mut stream);
    let (pending, base) = (draw(&mut stream), draw(&mut stream));
    // One that differs from the base in one variable takes the short way.
    let points = [pending, [0.3, base[1], base[2], base[3], base[4]]].concat();
    let mut expecting = Landscape::fit(&survey, &mut tuning, 0).unwrap();
    survey.levels.extend(expecting.means(&pending));
    survey.points.extend(pending);
    survey.counts.push(4.0);
    expecting.expect(&pending, 4.0);
    let observed = Landscape::fit(&survey, &mut tuning, 0).unwrap();
    for (belief, point) in expecting.beliefs(&base, &points)[1..].iter().zip(points.chunks(5)) {
        let [other, at_base] = observed.beliefs(point, &base)[..] else { panic!() };
        let gaps = [
            belief.mean - other.mean,
            belief.variance - other.variance,
            belief.contrast - at_base.contrast,
        ];
        assert!(gaps.iter().all(|gap| gap.abs() < 1e-7), "{gaps:?}");
    }
}

#[test]
fn terrible_values_and_failures_keep_only_their_order() {
    let levels = |worst: f64| {
        let mut values = [3.0, 1.0, worst, 2.0, f64::NAN, 0.0];
        (Scale::level(&mut values, 0.0).unwrap(), values)
    };
    let (Scale { origin, unit }, found) = levels(1e300);
    assert_eq!(found, levels(4.0).1);
    assert!(found[0] < found[2] && found[2] < found[4]);
    assert!(
        (origin + unit * found[1] - 1.0).abs() < 1e-12 && (origin + unit * found[5]).abs() < 1e-12
    );
    assert!(
        Scale::level(&mut [0.1; 7], 0.0).is_none() && Scale::level(&mut [f64::NAN], 0.0).is_none()
    );
}
