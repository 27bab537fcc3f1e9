//! A run claims nothing that its own rows refute, on inputs as people type them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use nought::sampling::Stream;
use nought::{Constraint, Settings, Stop, Variable};

use crate::{codes, noisy, run, sphere};

fn options(count: usize) -> [Variable; 1] {
    [Variable::choice((0..count).map(|option| option.to_string()))]
}

#[test]
fn a_symmetric_function_from_a_symmetric_start_does_not_converge_early() {
    for (d, at) in (2..=4).flat_map(|d| [1.5, 1.8, 2.0, 3.0].map(|at| (d, at))) {
        let f = |x: &[f64]| x.iter().map(|x| (x - at).cosh() - 1.0).sum();
        let solution = run(f, d, 50 * d as u64, 1);
        assert!(solution.value < 1e-9, "{solution}");
    }
}

#[test]
fn whole_numbers_under_an_equality_reach_their_minimum() {
    let best = [2.0, 7.0, 4.0, 5.0];
    let f = |x: &[f64]| x.iter().zip(best).map(|(x, at)| (x - at).powi(2)).sum::<f64>();
    for seed in 0..5 {
        let variables = vec![Variable::integer(9).bounds(0.0, 25.0); 4];
        let settings = Settings::from_variables(variables, 80).seed(seed);
        let total = Constraint::linear(&[4.0, 7.0, 9.0, 13.0]).equal_to(158.0);
        assert_eq!(settings.constraint(total).minimize(f).unwrap().value, 0.0);
    }
}

#[test]
fn noisy_residuals_in_a_valley_never_end_far_above_the_start() {
    let residuals = |x: &[f64]| [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]];
    for seed in 0..80 {
        let mut stream = Stream::new(seed);
        let f = |x: &[f64]| -> f64 {
            residuals(x).iter().map(|r| (r + 0.01 * stream.normal()).powi(2)).sum()
        };
        let solution = Settings::new(&[-1.2, 1.0], 40).seed(seed).minimize(f).unwrap();
        let is_false = |code: &&str| ["failing_edge", "no_effect"].contains(code);
        assert!(!codes(&solution).iter().any(is_false), "{solution}");
        assert!(residuals(&solution.x).iter().map(|r| r * r).sum::<f64>() < 24.3, "{solution}");
    }
}

#[test]
fn a_start_that_only_stands_for_zero_is_left() {
    let f = |c: f64, g: f64| (2.0 * ((c - 2.0).powi(2) + (g + 2.0).powi(2))).round() / 100.0;
    for seed in 0..3 {
        let logs = [(1e-3, 1e3), (1e-6, 1.0)].map(|(a, b)| Variable::real_between(a, b).log(true));
        let settings = Settings::from_variables(logs, 40).seed(seed);
        let solution = settings.minimize(|x: &[f64]| f(x[0].log10(), x[1].log10())).unwrap();
        assert_eq!(solution.value, 0.0, "{solution}");

        let settings = Settings::new(&[1e-10, -3.0], 40).bounds(&[(-3.0, 3.0), (-6.0, 0.0)]);
        assert_eq!(settings.seed(seed).minimize(|x: &[f64]| f(x[0], x[1])).unwrap().value, 0.0);
    }
}

#[test]
fn the_best_chance_among_outcomes_of_zero_and_one_is_found() {
    for seed in 0..20 {
        let mut stream = Stream::new(seed);
        let f = |x: &[f64]| f64::from(stream.unit() < [0.5, 0.4, 0.1, 0.3, 0.45][x[0] as usize]);
        let solution = Settings::from_variables(options(5), 200).seed(seed).minimize(f).unwrap();
        assert_eq!(solution.x, [2.0], "{solution}");
    }
}

#[test]
fn a_point_that_failed_once_is_tried_again_before_a_space_is_exhausted() {
    for seed in 0..5 {
        let mut has_failed = false;
        let f = |x: &[f64]| {
            let fails = x[0] == 7.0 && !std::mem::replace(&mut has_failed, true);
            if fails { f64::NAN } else { (x[0] - 7.0).powi(2) }
        };
        let settings = Settings::from_variables([Variable::integer_between(0, 9)], 200);
        let solution = settings.seed(seed).minimize(f).unwrap();
        assert_eq!((solution.x[0], solution.stop), (7.0, Some(Stop::Exhausted)));
    }
}

#[test]
fn rounded_scores_that_tie_by_chance_are_tested_until_the_best_shows() {
    // The two best differ by 0.37 with a scatter of 0.49, so 25 values each err once in 1,000 runs.
    let wrong = (0..60).filter(|&seed| {
        let mut f = noisy(|x| [10.4, 10.9, 10.0, 11.5, 12.1, 13.0][x[0] as usize], 0.3, seed);
        let settings = Settings::from_variables(options(6), 80).seed(seed);
        settings.minimize(|x: &[f64]| f(x).round()).unwrap().x != [2.0]
    });
    assert!(wrong.count() <= 1);
}

#[test]
fn a_known_constraint_is_called_sparingly_and_no_exact_point_recurs() {
    for seed in 0..3 {
        let (calls, mut counts) = (Arc::new(AtomicU64::new(0)), BTreeMap::<_, u32>::new());
        let counter = Arc::clone(&calls);
        let square = move |x: &[f64]| {
            counter.fetch_add(1, Ordering::Relaxed);
            x.iter().map(|x| x * x).sum()
        };
        let variables = [Variable::integer(0), Variable::real(0.0), Variable::real(0.0)];
        let settings = Settings::from_variables(variables, 60).seed(seed);
        let f = |x: &[f64]| {
            *counts.entry(format!("{x:?}")).or_default() += 1;
            x.iter().map(|x| (x - 3.0).powi(2)).sum::<f64>()
        };
        let ball = Constraint::function(square).at_most(10.0);
        let solution = settings.constraint(ball).minimize(f).unwrap();
        // The integer is 2, and the reals share what that leaves of the ball.
        assert!((solution.value - 1.0 - 2.0 * (3.0 - 3f64.sqrt()).powi(2)).abs() < 1e-6);
        assert!(calls.load(Ordering::Relaxed) < 300 * solution.evaluations);
        assert!(counts.values().all(|&count| count <= 3), "{counts:?}");
    }
}

#[test]
fn a_run_that_has_seen_its_constraints_met_is_not_infeasible() {
    // The mean is above 0 everywhere, and a third of the values are below it.
    let stop = |seed| {
        let mut excess = noisy(|x| 0.4 + 0.01 * sphere(x), 1.0, seed);
        let settings = Settings::new(&[0.0; 2], 1000).outcome_constraints(1).seed(seed);
        settings.minimize(|x: &[f64]| (x[0].hypot(x[1]), [excess(x)])).unwrap().stop
    };
    let stops = [0, 1, 2, 3].map(stop);
    assert!(stops.contains(&Some(Stop::Violated)) && !stops.contains(&Some(Stop::Infeasible)));
}

#[test]
fn a_minimum_near_one_end_of_a_very_wide_range_is_not_on_the_bound() {
    for seed in 0..3 {
        let settings = Settings::from_variables([Variable::real_between(0.0, 1e9)], 300).seed(seed);
        let solution = settings.minimize(|x: &[f64]| (x[0] - 1.0).powi(2)).unwrap();
        assert!((solution.x[0] - 1.0).abs() < 1e-6 && codes(&solution).is_empty(), "{solution}");
    }
}

#[test]
fn huge_and_tiny_noisy_values_have_finite_errors() {
    for (unit, budget) in [(1e160, 100), (1e160, 5000), (1e-160, 100), (1e-160, 5000)] {
        let mut f = noisy(sphere, 0.1, 1);
        let solution = run(|x| unit * (1.0 + f(x)), 2, budget, 1);
        let error = solution.standard_error.unwrap() / unit;
        assert!((1e-3..0.1).contains(&error) && sphere(&solution.x) < 0.01, "{solution}");
    }
}
