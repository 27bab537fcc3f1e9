//! Trials that end in any order, on a simulated clock.
//!
//! On a simulated clock with 16 workers and lognormal times (σ = 1), the tests check that workers
//! are busy at least 85% of the time on a noisy function of 6 variables, for at most twice the
//! error of a run in batches.

use std::collections::BTreeSet;

use nought::sampling::Stream;
use nought::{Algorithm, OnFailure, Optimizer, Settings, Solution, Trial};
use proptest::prelude::*;

use crate::{bowl, cases, median, noisy, sphere};

/// Runs on `workers` whose times are lognormal with σ = 1. Gives the share of time they were busy.
fn simulate(
    settings: Settings,
    mut f: impl FnMut(&[f64]) -> f64,
    workers: usize,
    seed: u64,
) -> (Solution, f64) {
    let (mut optimizer, mut times) = (Optimizer::new(settings).unwrap(), Stream::keyed(seed, 3));
    let (mut running, mut ids) = (Vec::<(f64, Trial)>::new(), BTreeSet::new());
    let (mut now, mut busy) = (0.0, 0.0);
    while !optimizer.is_finished() {
        while running.len() < workers
            && let Some(trial) = optimizer.suggest()
        {
            assert!(ids.insert(trial.id) && ids.len() as u64 <= optimizer.budget());
            let time = times.normal().exp();
            running.push((now + time, trial));
            busy += time;
        }
        running.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (end, trial) = running.pop().expect("a run that waits has trials out");
        now = end;
        optimizer.observe(&trial, f(&trial.x)).ok();
    }
    (optimizer.solution(), busy / (now * workers as f64))
}

#[test]
fn sixteen_workers_stay_busy_for_at_most_twice_the_error() {
    for f in [sphere, bowl] {
        let run = |asynchronous, seed| {
            let settings = Settings::new(&[0.0; 6], 1200).seed(seed).batch(16);
            simulate(settings.asynchronous(asynchronous), noisy(f, 0.1, seed), 16, seed)
        };
        let errors = [(true, 0.85..1.0), (false, 0.0..0.6)].map(|(asynchronous, shares)| {
            median(|seed| {
                let (solution, busy) = run(asynchronous, seed);
                assert!(shares.contains(&busy), "{busy}");
                f(&solution.x)
            })
        });
        assert!(errors[0] < 2.0 * errors[1], "{errors:?}");
    }
}

#[test]
fn a_short_budget_still_starts_sixteen_workers() {
    let mut optimizer = Optimizer::new(Settings::new(&[0.0; 3], 40).asynchronous(true)).unwrap();
    let points: BTreeSet<_> =
        std::iter::from_fn(|| optimizer.suggest()).map(|trial| format!("{:?}", trial.x)).collect();
    // Half of the budget is out, and only the start comes twice.
    assert_eq!(points.len(), 19);
}

#[test]
fn unless_it_is_asynchronous_the_order_does_not_change_the_answer() {
    let settings = Settings::new(&[0.0; 3], 500).seed(1).batch(4);
    let frozen = |x: &[f64]| bowl(x) + 0.01 * x.iter().map(|x| (1e9 * x).sin()).sum::<f64>();
    assert_eq!(simulate(settings.clone(), frozen, 7, 1).0, settings.minimize(frozen).unwrap());
}

#[test]
fn first_trials_that_never_end_do_not_hold_up_the_search() {
    let settings = Settings::new(&[0.0; 2], 200).seed(1).asynchronous(true);
    let mut optimizer = Optimizer::new(settings).unwrap();
    (0..3).for_each(|_| drop(optimizer.suggest()));
    while let Some(trial) = optimizer.suggest() {
        optimizer.observe(&trial, bowl(&trial.x)).unwrap();
    }
    assert!(optimizer.solution().value < 1e-9);
}

#[test]
fn threads_reach_the_minimum() {
    let settings = Settings::new(&[0.0; 3], 600).asynchronous(true);
    assert!(settings.minimize_parallel(bowl, 4).unwrap().value < 1e-9);
}

#[test]
fn a_trial_is_observed_once_and_one_that_was_dropped_is_passed_over() {
    let mut optimizer = Optimizer::new(Settings::new(&[0.0; 2], 100).asynchronous(true)).unwrap();
    let [first, mut second, third] = [(); 3].map(|()| optimizer.suggest().unwrap());
    assert!(first.seed != second.seed && first.seed < 1 << 31);
    optimizer.observe(&third, 1.0).unwrap();
    assert!(optimizer.observe(&third, 1.0).unwrap_err().to_string().contains("awaits no value"));
    second.x[0] += 1.0;
    assert!(optimizer.observe(&second, 1.0).unwrap_err().to_string().contains("not at the point"));
    optimizer.finish();
    optimizer.observe(&first, -1e9).unwrap();
    assert_eq!(optimizer.evaluations(), 1);
}

proptest! {
    #![proptest_config(cases(120))]

    #[test]
    fn the_budget_and_the_bounds_hold(
        dimension in prop::sample::select(vec![1, 2, 4, 30]),
        budget in prop_oneof![1..40u64, 40..500u64],
        workers in prop::sample::select(vec![1, 3, 16, 1000]),
        name in prop::sample::select(vec!["auto", "auto", "cma-es", "spsa"]),
        sigma in prop::sample::select(vec![0.0, 0.1, 1e9]),
        failing in prop::sample::select(vec![0.0, 0.3]),
        policy in prop::sample::select(vec![OnFailure::Skip, OnFailure::Retry(2)]),
        target in prop::sample::select(vec![-1e99, 0.5]),
        seed: u64,
    ) {
        let (mut calls, mut luck, mut f) = (0, Stream::new(seed), noisy(sphere, sigma, seed));
        let settings = Settings::new(&vec![0.0; dimension], budget).seed(seed).asynchronous(true);
        let settings = settings.bounds(&vec![(-1.0, 0.8); dimension]).method(Algorithm::new(name));
        let flaky = |x: &[f64]| {
            assert!(x.iter().all(|x| (-1.0..=0.8).contains(x)), "{x:?}");
            calls += 1;
            if luck.unit() < failing { f64::NAN } else { f(x) }
        };
        let (solution, _) = simulate(settings.on_failure(policy).target(target), flaky, workers, seed);
        prop_assert!(solution.evaluations == calls && solution.stop.is_some(), "{}", solution);
    }
}
