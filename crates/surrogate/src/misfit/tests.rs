use nought_sampling::Stream;

use super::*;

/// The readings of `f` at the origin and so many random points about it.
fn readings(
    f: impl Fn(&[f64]) -> Vec<f64>,
    count: usize,
    sigma: f64,
    stream: &mut Stream,
) -> Vec<Reading> {
    let mut points: Vec<_> =
        (0..count).map(|_| vec![stream.symmetric(), stream.symmetric()]).collect();
    points.push(vec![0.0; 2]);
    points.sort_by(|a, b| dot(a, a).total_cmp(&dot(b, b)));
    let read = |u: Vec<f64>| {
        let residuals = f(&u).into_iter().map(|r| r + sigma * stream.normal()).collect();
        Reading { u, residuals, count: 1.0, scatter: 0.0, scenario: None, is_earlier: false }
    };
    points.into_iter().map(read).collect()
}

fn tuned(readings: &[Reading], is_noisy: bool) -> Misfit {
    let mut tuning = MisfitTuning::default();
    (0..5).filter_map(|_| Misfit::fit(readings.to_vec(), is_noisy, &mut tuning)).last().unwrap()
}

/// The misfit of a line to 40 points of y = 0.3 − 0.2t, at t = 0, 1/40 and so on.
fn line(u: &[f64]) -> Vec<f64> {
    (0..40).map(|k| u[0] - 0.3 + (u[1] + 0.2) * f64::from(k) / 40.0).collect()
}

#[test]
fn it_follows_a_curved_valley_to_its_minimum_and_stops_at_a_limit() {
    let valley = |u: &[f64]| vec![10.0 * (u[1] - u[0] * u[0]), 0.8 - u[0]];
    let model = tuned(&readings(valley, 20, 0.0, &mut Stream::new(1)), false);
    let wall = [crate::HalfSpace::new(vec![1.0, 0.0], 0.5)];
    for (limits, x) in [(&[][..], 0.8), (&wall, 0.5)] {
        let found = model.minimum(&[0.0; 2], &[0, 1], limits, 1.0);
        assert!(crate::distance(&found, &[x, x * x]) < 1e-3, "{found:?}");
    }
}

#[test]
fn the_inverse_is_that_of_a_straight_lines_normal_equations() {
    let model = tuned(&readings(line, 8, 0.0, &mut Stream::new(2)), false);
    let inverse = model.sensitivity(&[0.3, -0.2], &[0, 1]).inverse.unwrap();
    // Σ1 = 40, Σt = 19.5 and Σt² = 12.8375.
    let determinant = 40.0 * 12.8375 - 19.5 * 19.5;
    let expected = [12.8375, -19.5, -19.5, 40.0].map(|entry| entry / determinant);
    assert!(crate::distance(&inverse.concat(), &expected) < 1e-5, "{inverse:?}");
}

#[test]
fn only_the_sum_of_two_parameters_can_be_told() {
    let sum = |u: &[f64]| line(&[u[0] + u[1], 0.0]);
    let found =
        tuned(&readings(sum, 8, 0.0, &mut Stream::new(3)), false).sensitivity(&[0.1; 2], &[0, 1]);
    assert!(found.undetermined == [0, 1] && found.inverse.is_none());
}

#[test]
fn under_noise_the_errors_are_those_of_the_minimum() {
    let score = |seed: u64| {
        let model = tuned(&readings(line, 30, 0.1, &mut Stream::new(seed)), true);
        let found = model.minimum(&[0.0; 2], &[0, 1], &[], 1.0);
        ((found[0] - 0.3) / model.sensitivity(&found, &[0, 1]).errors.unwrap()[0]).powi(2)
    };
    // The mean of 50 squares of normal scores has a standard error of 0.2.
    let mean = (0..50).map(score).sum::<f64>() / 50.0;
    assert!((0.3..1.7).contains(&mean), "{mean}");
}
