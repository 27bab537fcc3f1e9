//! The search of the whole box: with no start, with `Scope::Global`, or where nothing is known.

use std::collections::BTreeSet;

use nought::{Constraint, Optimizer, Scope, Settings, Stop, Variable};

use crate::{codes, median, noisy, sphere};

fn cube(dimension: usize, low: f64, high: f64, budget: u64, seed: u64) -> Settings {
    Settings::from_variables(vec![Variable::real_between(low, high); dimension], budget).seed(seed)
}

fn square(x: &[f64], at: f64) -> f64 {
    x.iter().map(|x| (x - at).powi(2)).sum()
}

/// A wide basin at 0.3 with the value 0, and a narrower one by the far corner with the value −1.
fn two_basins(x: &[f64]) -> f64 {
    (4.0 * square(x, 0.3)).min(25.0 * square(x, 0.92) - 1.0)
}

#[test]
fn the_scope_says_whether_a_far_basin_is_sought() {
    for seed in 0..6 {
        let started = Settings::new(&[0.2, 0.2], 120).bounds(&[(0.0, 1.0); 2]).seed(seed);
        let value = |settings: Settings| settings.minimize(two_basins).unwrap().value;
        assert!((value(started.clone().scope(Scope::Global)) + 1.0).abs() < 1e-9);
        assert!((value(cube(2, 0.0, 1.0, 120, seed)) + 1.0).abs() < 1e-9);
        assert!(value(started.step(0.05).scope(Scope::Local)).abs() < 1e-9);
        assert!(value(cube(2, 0.0, 1.0, 60, seed).step(0.05).scope(Scope::Local)).abs() < 1e-9);
    }
}

#[test]
fn a_smooth_bowl_is_still_polished() {
    // On 400 evaluations in 10 variables, a third of all seeds are still converging.
    let sizes = [(1, 30), (2, 50), (5, 180), (10, 550), (30, 3000)];
    for ((dimension, budget), seed) in sizes.into_iter().flat_map(|size| [(size, 1), (size, 2)]) {
        let solution = cube(dimension, -4.0, 3.0, budget, seed).minimize(crate::bowl).unwrap();
        assert!(solution.value < 1e-9 && codes(&solution).is_empty(), "{solution}");
    }
}

#[test]
fn many_variables_do_not_end_the_search_of_the_box() {
    // The middle is a local minimum, so a local search would stay.
    let f = |x: &[f64]| (1.0 + square(&x[..2], 0.5)).min(20.0 * square(&x[..2], 0.85));
    for dimension in [21, 40, 80] {
        let solution = cube(dimension, 0.0, 1.0, 100, 1).minimize(f).unwrap();
        assert!(solution.value < 0.1, "{solution}");
    }
}

#[test]
fn a_batch_and_the_trials_in_flight_are_all_different() {
    for asynchronous in [false, true] {
        let settings = cube(3, -2.0, 3.0, 60, 1).batch(6).asynchronous(asynchronous);
        let (mut optimizer, mut running) = (Optimizer::new(settings).unwrap(), vec![]);
        for _ in 0..if asynchronous { 42 } else { 7 } {
            let free = 6 - running.len();
            running.extend(std::iter::from_fn(|| optimizer.suggest()).take(free));
            let points: BTreeSet<_> = running.iter().map(|t| format!("{:?}", t.x)).collect();
            assert_eq!(points.len(), 6);
            for trial in running.drain(..if asynchronous { 1 } else { 6 }) {
                optimizer.observe(&trial, sphere(&trial.x)).unwrap();
            }
        }
    }
}

#[test]
fn a_short_budget_goes_to_the_search() {
    for (dimension, seed) in [(2, 0), (6, 1), (12, 2)] {
        let mut points: Vec<Vec<f64>> = vec![];
        let f = |x: &[f64]| {
            points.push(x.to_vec());
            crate::bowl(x)
        };
        cube(dimension, -2.0, 3.0, 25, seed).minimize(f).unwrap();
        let moved = |x: &[f64]| x.iter().zip(&points[0]).filter(|(a, b)| a != b).count();
        let is_spent = |&k: &usize| moved(&points[k]) == 1 || points[..k].contains(&points[k]);
        assert!((1..points.len()).filter(is_spent).count() <= 4, "{points:?}");
    }
}

#[test]
fn a_plateau_about_the_start_is_left() {
    for seed in 0..8 {
        let settings = Settings::new(&[-2.0, -2.0], 100).bounds(&[(-5.0, 5.0); 2]).seed(seed);
        let solution = settings.minimize(|x: &[f64]| (square(x, 3.0) / 3.0).min(1.0)).unwrap();
        assert!(solution.value < 1e-9, "{solution}");
    }
}

#[test]
fn the_one_corner_that_works_is_found() {
    let f = |x: &[f64]| if x[0] == 3.0 && x[1] > 0.4 { (x[1] - 0.9).powi(2) } else { f64::NAN };
    for seed in 0..8 {
        let variables =
            [Variable::choice(["a", "b", "c", "d"]), Variable::real(0.05).bounds(0.0, 1.0)];
        let solution = Settings::from_variables(variables, 60).seed(seed).minimize(f).unwrap();
        assert!(solution.value < 1e-9, "{solution}");
    }
}

#[test]
fn an_outcome_constraint_that_says_only_yes_or_no_is_met() {
    let f = |x: &[f64]| (x[0] + x[1], [f64::from(x[0] + x[1] < 1.3)]);
    for seed in 0..8 {
        let settings = Settings::new(&[0.2, 0.2], 80).bounds(&[(0.0, 1.0); 2]).seed(seed);
        let solution = settings.outcome_constraints(1).minimize(f).unwrap();
        assert!((1.3..1.32).contains(&solution.value), "{solution}");
    }
}

#[test]
fn a_constraint_that_counts_has_other_pairs_tried() {
    let wanted = [0.2, 0.3, 0.1, 0.8, 0.7];
    let f = |x: &[f64]| x.iter().zip(wanted).map(|(x, at)| (x - at).powi(2)).sum::<f64>();
    let used = || Constraint::function(|x| x.iter().filter(|&&x| x > 0.0).count() as f64);
    for seed in 0..5 {
        let settings = Settings::new(&[0.5, 0.5, 0.0, 0.0, 0.0], 100).bounds(&[(0.0, 1.0); 5]);
        let solution = settings.seed(seed).constraint(used().at_most(2.0)).minimize(f).unwrap();
        assert!(solution.stop != Some(Stop::Converged) && solution.value < 0.15, "{solution}");
    }
}

#[test]
fn a_longer_run_finds_a_basin_that_a_short_one_misses() {
    // Each variable has a lower well near its edge, behind a ridge.
    let well = |x: &f64| (x * x - 1.0).powi(2) + 0.3 * x;
    let f = |x: &[f64]| x.iter().map(well).sum::<f64>();
    let least = 6.0 * well(&-1.035_578_714);
    let gap = median(|seed| cube(6, -1.1, 2.0, 400, seed).minimize(f).unwrap().value - least);
    assert!(gap < 1e-6, "{gap}");
}

#[test]
fn under_noise_the_lower_basin_is_found_and_its_error_bars_hold() {
    let (mut misses, mut measured) = (0, 0);
    for seed in 0..12 {
        let f = noisy(two_basins, 0.05, seed);
        let solution = cube(2, 0.0, 1.0, 150, seed).minimize(f).unwrap();
        assert!(two_basins(&solution.x) < -0.97, "{solution}");
        for (x, error) in solution.x.iter().zip(solution.x_standard_errors.iter().flatten()) {
            (misses, measured) = (misses + u32::from((x - 0.92).abs() > 2.0 * error), measured + 1);
        }
    }
    // Of 24 intervals about 1.1 miss, with a standard deviation of 1.
    assert!(measured >= 12 && misses <= 4, "{misses} of {measured}");
}
