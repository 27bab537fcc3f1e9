//! Bounds hold, and cost little.

use nought::{Algorithm, Optimizer, Settings};
use proptest::prelude::*;

use crate::{bowl, cases, median, noisy, sphere};

const OPEN: f64 = f64::INFINITY;

#[test]
fn an_optimum_on_the_boundary_is_found_exactly() {
    let bounds = [(-OPEN, 0.25), (2.0, OPEN), (-5.0, 5.0), (0.5, 0.5)];
    let settings = Settings::new(&[0.25, 7.0, -5.0, 0.5], 1000).bounds(&bounds).seed(1);
    let x = settings.minimize(sphere).unwrap().x;
    assert!(x.iter().zip([0.25, 2.0, 1.0, 0.5]).all(|(x, best)| (x - best).abs() < 1e-7), "{x:?}");
}

#[test]
fn with_noise_an_optimum_on_the_boundary_is_found_closely() {
    let gap = median(|seed| {
        let settings =
            Settings::new(&[0.0; 3], 2000).bounds(&[(-1.0, 0.5), (-3.0, 3.0), (0.0, 9.0)]);
        sphere(&settings.seed(seed).minimize(noisy(sphere, 0.05, seed)).unwrap().x) - 0.25
    });
    assert!(gap < 0.05 / 20.0, "{gap}");
}

#[test]
fn a_short_run_whose_points_crowd_onto_a_bound_has_error_bars() {
    let bars = (0..6).filter_map(|seed| {
        let settings = Settings::new(&[0.0; 2], 300).bounds(&[(-OPEN, 0.5), (-OPEN, OPEN)]);
        settings.seed(seed).minimize(noisy(sphere, 0.02, seed)).unwrap().x_standard_errors
    });
    assert!(bars.filter(|bars| bars[0] == 0.0 && bars[1] > 0.0).count() >= 5);
}

#[test]
fn with_every_variable_fixed_the_start_is_measured() {
    let settings = Settings::new(&[2.0, 3.0], 50).bounds(&[(2.0, 2.0), (3.0, 3.0)]);
    let solution = settings.minimize(sphere).unwrap();
    assert_eq!((solution.x, solution.value), (vec![2.0, 3.0], 5.0));
}

/// A range, which may be a point or open at either end, and a start within it.
fn variable() -> impl Strategy<Value = ((f64, f64), f64)> {
    let width = prop_oneof![Just(0.0), Just(1e-9), 0.1..5.0, Just(1e7)];
    let place = prop_oneof![Just(0.0), Just(1.0), 0.0..1.0];
    (-3.0..3.0f64, width, place, 0..6).prop_map(|(low, width, place, open)| {
        let bounds =
            (if open == 0 { -OPEN } else { low }, if open == 1 { OPEN } else { low + width });
        (bounds, low + place * width)
    })
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn the_objective_is_never_called_outside(
        variables in prop::collection::vec(variable(), 1..5),
        name in prop::sample::select(vec!["auto", "cma-es", "spsa"]),
        sigma in prop::sample::select(vec![0.0, 0.1, 100.0]),
        seed: u64,
    ) {
        let (bounds, start): (Vec<_>, Vec<_>) = variables.into_iter().unzip();
        let inside = |x: &[f64]| x.iter().zip(&bounds).all(|(x, (low, high))| low <= x && x <= high);
        let mut f = noisy(|x| bowl(x).min(1e6), sigma, seed);
        let settings = Settings::new(&start, 400).bounds(&bounds).seed(seed);
        let settings = settings.method(Algorithm::new(name));
        // SPSA has one radius for all variables, and refuses ranges that no radius suits.
        prop_assume!(name != "spsa" || Optimizer::new(settings.clone()).is_ok());
        let result = settings.minimize(|x: &[f64]| {
            assert!(inside(x), "{x:?}");
            f(x)
        });
        prop_assert!(result.as_ref().is_ok_and(|solution| inside(&solution.x)), "{:?}", result);
    }
}

#[test]
fn a_misspelt_method_is_refused_even_with_nothing_to_search() {
    let settings = Settings::new(&[1.0], 10).bounds(&[(1.0, 1.0)]);
    let error = settings.method(Algorithm::new("spas")).minimize(sphere).unwrap_err();
    assert!(error.to_string().contains("did you mean \"spsa\""), "{error}");
}
