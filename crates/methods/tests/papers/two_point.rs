//! The descent that measures its own constants.

use nought_methods::{Feedback, Method, Stream, TwoPoint};

use crate::bowl;

/// The answer of a run from 1 in each of `d` variables. `f` gets a stream for each key.
fn descend(
    (d, budget): (usize, u64),
    ready: impl FnOnce(TwoPoint) -> TwoPoint,
    f: impl Fn(&[f64], &mut Stream) -> f64,
) -> Vec<f64> {
    let mut method = ready(TwoPoint::new(&vec![1.0; d], &vec![1.0; d], budget, 1).unwrap());
    let mut spent = 0;
    while spent < budget {
        let points = method.ask();
        let values: Vec<_> =
            points.iter().map(|(x, key)| f(x, &mut Stream::keyed(2, key))).collect();
        spent += values.len() as u64;
        method.tell(&values).unwrap();
    }
    method.recommend().to_vec()
}

#[test]
fn ten_thousand_variables_fall_at_nearly_the_rate_of_exact_line_searches() {
    // Each of those would take 1/d of the value, for two evaluations.
    for budget in [5000, 20_000] {
        let x =
            descend((10_000, budget), |method| method, |x, noise| bowl(x) + 0.1 * noise.normal());
        let rate = -(bowl(&x) / 1e4).ln() / (budget as f64 / 2e4);
        assert!((0.5..1.05).contains(&rate), "{budget}: {rate}");
    }
}

#[test]
fn it_needs_no_scale_of_the_values_or_of_the_distance() {
    for (size, distance) in [(1e-200, 1.0), (1e200, 1.0), (1.0, 30.0), (1.0, 0.02)] {
        let gap = |x: &[f64]| x.iter().map(|x| ((x - 1.0) / distance - 1.0).powi(2)).sum::<f64>();
        let x =
            descend((40, 3000), |method| method, |x, noise| size * (gap(x) + 0.2 * noise.normal()));
        assert!(gap(&x) < 0.4, "{size}, {distance}: {}", gap(&x));
    }
}

#[test]
fn shared_noise_cancels_and_a_batch_costs_little() {
    let f = |x: &[f64], noise: &mut Stream| bowl(x) + 1e3 * noise.normal();
    assert!(
        bowl(&descend((40, 2000), |method| method.with_feedback(Feedback::TwoPoint), f)) < 1e-3
    );
    let f = |x: &[f64], noise: &mut Stream| bowl(x) + noise.normal();
    assert!(bowl(&descend((40, 3000), |method| method.with_batch(32).unwrap(), f)) < 0.4);
}

#[test]
fn a_long_run_takes_the_kernel_and_loses_the_bias_of_a_lopsided_bowl() {
    let gap = |x: &[f64]| x.iter().map(|x| x.exp_m1() - x).sum::<f64>();
    let mut method = TwoPoint::new(&[1.0; 30], &[1.0; 30], 60_000, 1).unwrap();
    let (mut noise, mut sizes) = (Stream::new(3), vec![]);
    while sizes.iter().sum::<usize>() < 60_000 {
        let values: Vec<_> =
            method.ask().iter().map(|(x, _)| gap(x) + 0.1 * noise.normal()).collect();
        sizes.push(values.len());
        method.tell(&values).unwrap();
    }
    assert!(sizes.contains(&2) && sizes.contains(&4));
    assert!(gap(method.recommend()) < 2e-3, "{}", gap(method.recommend()));
}

#[test]
fn failures_by_chance_and_beyond_a_wall_do_not_stop_it() {
    let f = |x: &[f64], noise: &mut Stream| match noise.unit() < 0.1 || x[0] < 0.3 {
        true => f64::NAN,
        false => bowl(x) + 0.1 * noise.normal(),
    };
    let x = descend((40, 4000), |method| method, f);
    assert!(x[0] > 0.3 && bowl(&x) < 4.0, "{x:?}");
    assert!(TwoPoint::new(&[0.0], &[0.0], 9, 1).is_err());
    assert!(TwoPoint::new(&[0.0], &[1.0], 9, 1).unwrap().tell(&[1.0]).is_err());
}
