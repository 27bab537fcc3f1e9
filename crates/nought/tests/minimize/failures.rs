//! An objective that fails: by chance, in a region, or always.

use nought::sampling::Stream;
use nought::{Algorithm, Error, OnFailure, Settings, Stop};

use crate::{bowl, median, noisy, run, sphere};

#[test]
fn a_run_where_everything_fails_ends_early_with_the_first_cause() {
    let mut calls = 0;
    let broken = |_: &[f64]| -> Result<f64, String> {
        calls += 1;
        Err(format!("crash {calls}"))
    };
    let error = nought::minimize(broken, &[0.0; 50], 1_000_000).unwrap_err();
    assert_eq!(error.to_string(), "20 of 20 evaluations failed: crash 1");
    assert_eq!(calls, 20);
}

#[test]
fn a_later_breakdown_keeps_the_progress() {
    let (mut calls, mut f) = (0, noisy(bowl, 0.01, 1));
    let breaking = |x: &[f64]| {
        calls += 1;
        if calls > 500 { f64::INFINITY } else { f(x) }
    };
    let error = Settings::new(&[0.0; 3], 100_000).seed(1).minimize(breaking).unwrap_err();
    let solution = error.solution().unwrap();
    assert!(error.to_string().ends_with("the objective returned inf"));
    assert!(solution.evaluations < 1000 && bowl(&solution.x) < 0.05, "{solution}");
}

#[test]
fn the_stop_policy_ends_at_the_first_failure_with_its_error() {
    let mut calls = 0;
    let f = |x: &[f64]| {
        calls += 1;
        if calls == 30 { Err(std::fmt::Error) } else { Ok(sphere(x)) }
    };
    let result = Settings::new(&[0.0; 9], 500).on_failure(OnFailure::Stop).minimize(f);
    let Err(Error::Objective { cause, solution, .. }) = result else { panic!("{result:?}") };
    assert!(cause.cause().is::<std::fmt::Error>());
    assert_eq!((calls, solution.failures, solution.stop), (30, 1, Some(Stop::Failed)));
}

#[test]
fn retries_hide_passing_failures_from_the_method() {
    let clean = Settings::new(&[0.0; 3], 5000).seed(1).method(Algorithm::new("kernel-newton"));
    let expected = clean.clone().minimize(bowl).unwrap();
    let mut luck = Stream::new(1);
    let flaky = |x: &[f64]| if luck.unit() < 0.2 { f64::NAN } else { bowl(x) };
    let retried = clean.on_failure(OnFailure::Retry(20)).minimize(flaky).unwrap();
    assert!(retried.failures > 0);
    assert_eq!(retried.x, expected.x);
}

#[test]
fn random_crashes_cost_little() {
    let error = median(|seed| {
        let (mut luck, mut f) = (Stream::new(seed), noisy(bowl, 0.01, seed));
        bowl(&run(|x| if luck.unit() < 0.25 { f64::NAN } else { f(x) }, 4, 3000, seed).x)
    });
    assert!(error < 0.01 / 100.0, "{error}");
}

#[test]
fn a_region_that_always_fails_is_backed_away_from() {
    // The best point that works is on the edge, where the value is 0.25.
    let walled = |x: &[f64]| if x[0] > 0.5 { f64::NAN } else { sphere(x) };
    let mut failed = 0.0;
    for seed in 0..10 {
        let solution = run(walled, 3, 3000, seed);
        assert!(solution.value < 0.26 && solution.failures < 250, "{solution}");
        failed += solution.failures as f64 / solution.evaluations as f64 / 10.0;
    }
    // To close in on the edge is a bisection, in which half of the trials fail.
    assert!(failed < 0.5, "{failed}");
}

#[test]
fn a_start_that_fails_is_left() {
    let holed = |x: &[f64]| if x[0].abs() < 0.2 { f64::NAN } else { sphere(x) };
    assert!(run(holed, 2, 1000, 1).value < 1e-6);
}

#[test]
fn a_search_whose_walls_are_wrong_draws_in_and_does_not_fail_for_ever() {
    let walled = |x: &[f64]| if x[0] > 0.5 { f64::NAN } else { sphere(x) };
    assert!((10..40).all(|seed| run(walled, 3, 600, seed).value < 0.2501));
}
