//! The budget holds, whatever else is asked.

use nought::sampling::Stream;
use nought::{Algorithm, OnFailure, Optimizer, Settings, Stop};
use proptest::prelude::*;

use crate::{bowl, cases, noisy, run, sphere};

#[test]
fn one_evaluation_measures_the_start() {
    let solution = run(sphere, 2, 1, 1);
    assert_eq!((solution.x, solution.value, solution.evaluations), (vec![0.0; 2], 2.0, 1));
}

#[test]
fn every_small_budget_improves_on_the_start() {
    for dimension in [1, 2, 7, 40] {
        let start = sphere(&vec![0.0; dimension]);
        for budget in 4..160 {
            let solution = run(sphere, dimension, budget, budget);
            assert!(solution.value < start, "d = {dimension}, budget {budget}: {solution}");
            assert_eq!(solution.value, sphere(&solution.x));
        }
    }
}

#[test]
fn a_finished_run_goes_on_with_more_budget() {
    for (first, sigma) in [(3, 0.1), (200, 0.1), (200, 0.0)] {
        let mut optimizer = Optimizer::new(Settings::new(&[0.0; 12], first).seed(1)).unwrap();
        let mut f = noisy(bowl, sigma, 1);
        let go = |_: &Optimizer| std::ops::ControlFlow::Continue(());
        let before = optimizer.run(&mut f, go).unwrap();
        optimizer.extend(10_000);
        let after = optimizer.run(&mut f, go).unwrap();
        assert!(after.evaluations <= first + 10_000);
        assert!(bowl(&after.x) < bowl(&before.x) / 10.0, "{before}\n{after}");
    }
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn the_budget_is_never_exceeded(
        dimension in 1..9usize,
        budget in prop_oneof![1..40u64, 40..1500u64],
        batch in prop::sample::select(vec![1, 4, 64, 5000]),
        sigma in prop::sample::select(vec![0.0, 1e-9, 0.1, 1e9]),
        failing in prop::sample::select(vec![0.0, 0.0, 0.1, 0.7]),
        policy in prop::sample::select(vec![OnFailure::Skip, OnFailure::Retry(2)]),
        target in prop::sample::select(vec![-1e99, 0.01]),
        seed: u64,
    ) {
        let (mut calls, mut failures, mut luck) = (0, 0, Stream::new(seed));
        let mut f = noisy(|x| bowl(x).min(1e12), sigma, seed);
        let settings = Settings::new(&vec![0.0; dimension], budget).seed(seed).batch(batch);
        let result = settings.on_failure(policy).target(target).minimize(|x: &[f64]| {
            assert!(x.iter().all(|x| x.is_finite()), "{x:?}");
            let fails = luck.unit() < failing;
            (calls, failures) = (calls + 1, failures + u64::from(fails));
            if fails { f64::NAN } else { f(x) }
        });
        let solution = result.unwrap_or_else(|error| error.solution().unwrap().clone());
        prop_assert!(calls <= budget);
        prop_assert_eq!((solution.evaluations, solution.failures), (calls, failures));
        prop_assert_eq!(solution.stop == Some(Stop::Failed), calls == failures);
        prop_assert!(calls == failures || solution.value.is_finite(), "{}", solution);
    }
}

#[test]
fn a_noisy_run_that_a_rival_wins_spends_its_budget_and_claims_no_convergence() {
    for seed in 0..400 {
        let mut stream = Stream::keyed(seed, 1);
        // The noise grows with the value, so that wide probes fit no bowl.
        let f = |x: &[f64]| (0.01 + sphere(x)) * (1.0 + 0.12 * stream.normal());
        let settings = Settings::new(&[0.0; 2], 600).method(Algorithm::new("portfolio"));
        let solution = settings.seed(seed).minimize(f).unwrap();
        assert_eq!((solution.stop, solution.evaluations), (Some(Stop::Budget), 600), "{seed}");
    }
}
