//! What `predictor` says of points that were never tried.

use std::ops::ControlFlow;

use nought::sampling::Stream;
use nought::{Optimizer, Predictor, Settings, Variable};

use crate::{bowl, noisy, sphere};

fn predictor(settings: Settings, f: impl FnMut(&[f64]) -> f64) -> Predictor {
    let mut optimizer = Optimizer::new(settings).unwrap();
    optimizer.run(f, |_| ControlFlow::Continue(())).unwrap();
    optimizer.predictor().unwrap()
}

fn cube(dimension: usize, budget: u64) -> Settings {
    Settings::from_variables((0..dimension).map(|_| Variable::real_between(0.0, 2.0)), budget)
}

#[test]
fn most_true_means_lie_within_two_errors_with_a_start_or_without() {
    let waves = |x: &[f64]| x.iter().map(|x| (3.0 * x).sin()).sum::<f64>();
    let peak = |x: &[f64]| -(-2.0 * sphere(x)).exp();
    for f in [bowl, waves, peak] {
        for (settings, sigma) in [
            (cube(3, 40), 0.0),
            (cube(3, 40), 0.05),
            (Settings::new(&[0.3; 3], 60).bounds(&[(0.0, 2.0); 3]), 0.05),
        ] {
            let covered = |seed: u64| {
                let model = predictor(settings.clone().seed(seed), noisy(f, sigma, seed));
                let mut stream = Stream::new(seed);
                let is_covered = |_: &u32| {
                    let x = [(); 3].map(|()| 2.0 * stream.unit());
                    let found = model.predict(&x).unwrap();
                    (found.mean - f(&x)).abs() <= 2.0 * found.standard_error
                };
                (0..50).filter(is_covered).count()
            };
            let count: usize = (0..6).map(covered).sum();
            assert!(count >= 255, "{count} of 300 with noise {sigma}");
        }
    }
}

#[test]
fn a_quadratic_is_known_everywhere_in_its_own_units_and_sign() {
    for scale in [1e-9, -1.0, 1e12] {
        let f = |x: &[f64]| scale * (5.0 + sphere(x));
        let model = predictor(cube(2, 25).maximize(scale < 0.0).seed(1), f);
        for x in [[0.0, 0.0], [2.0, 0.5], [1.0, 1.0]] {
            let found = model.predict(&x).unwrap();
            let size = (found.mean - f(&x)).abs().max(found.standard_error);
            assert!(size < 0.05 * scale.abs(), "{found:?} at {x:?}");
        }
    }
}

#[test]
fn values_that_all_but_tie_do_not_blow_up_the_errors() {
    // An error rate, which is all but nil over half of the box.
    let rate = |x: &[f64]| 1.0 / (1.0 + (70.0 * (x[0] + 0.2 * x[1] - 1.0)).exp());
    for seed in 0..4 {
        let found = predictor(cube(4, 60).seed(seed), rate).predict(&[0.2, 1.0, 1.0, 1.0]).unwrap();
        assert!((found.mean - 1.0).abs() < 3.0 && found.standard_error < 10.0, "{found:?}");
    }
}

#[test]
fn it_needs_a_value_and_a_point_of_the_space() {
    let mut optimizer = Optimizer::new(cube(2, 20)).unwrap();
    assert!(optimizer.predictor().unwrap_err().to_string().contains("no value yet"));
    optimizer.add([([1.0, 1.0], 3.0)]).unwrap();
    let model = optimizer.predictor().unwrap();
    let found = model.predict(&[0.0, 0.0]).unwrap();
    assert_eq!((found.mean, found.standard_error), (3.0, f64::INFINITY));
    assert!(model.predict(&[0.0]).is_err() && model.predict(&[0.0, f64::NAN]).is_err());
}
