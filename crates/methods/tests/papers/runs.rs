//! The run loop's limits, stops and errors, and the ask/tell contract.

use std::ops::ControlFlow;

use nought_estimators::{Batch, Estimator, Request, Stream};
use nought_methods::{
    Bbs, Cause, Descent, DirectionBbs, Error, Method, MultiBbs, Output, Regret, Run, Schedule,
    Scheme, Sgd, Stop, Varag,
};
use nought_oracles::{Counted, Points};
use proptest::prelude::*;

use crate::{bowl, iterate, seeded};

fn sgd(step: f64, radius: impl Into<Schedule>) -> Descent {
    let rule = Sgd::new(&[1.0, 1.0], step).unwrap().with_output(Output::Last);
    Descent::new(rule, Scheme::central_sphere(), radius).unwrap()
}

fn varag(step: f64) -> Varag {
    Varag::new(&[1.0, 1.0], 3, step, Scheme::forward_gaussian(), 0.1).unwrap()
}

/// One method of each type.
pub(crate) fn methods() -> Vec<Box<dyn Method + Send>> {
    let (lower, upper) = ([-1.0; 2], [2.0; 2]);
    vec![
        Box::new(sgd(0.01, 0.1).with_batch(3).unwrap()),
        Box::new(varag(0.001)),
        Box::new(Bbs::new(-1.0, 2.0, 9.0, 1e-150).unwrap()),
        Box::new(Bbs::new(-1.0, 2.0, 9.0, 1e-150).unwrap().with_reuse()),
        Box::new(MultiBbs::new(&lower, &upper, 2.0, 1.5, 1e-150).unwrap()),
        Box::new(DirectionBbs::new(&lower, &upper, 1e-150).unwrap()),
        Box::new(DirectionBbs::new(&lower, &upper, 1e-150).unwrap().with_longest_edge()),
    ]
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_budget_is_hard_and_a_run_can_go_on(budget in 0..300u64) {
        for (mut method, mut unbroken) in methods().into_iter().zip(methods()) {
            let mut counted = Counted::new(bowl);
            let first = Run::new().budget(budget).minimize(&mut method, &mut counted).unwrap();
            prop_assert_eq!((first.stop, first.evaluations), (Stop::Budget, counted.evaluations()));
            prop_assert!(first.evaluations <= budget);
            prop_assert!(first.evaluations + method.ask().len() as u64 > budget);

            let second = iterate(&mut method, &mut bowl, 5);
            prop_assert_eq!((second.stop, second.iterations), (Stop::Iterations, 5));
            prop_assert_eq!(second.x, iterate(&mut unbroken, &mut bowl, first.iterations + 5).x);
        }
    }
}

#[test]
fn refused_values_leave_a_method_as_it_was() {
    for (mut method, mut untouched) in methods().into_iter().zip(methods()) {
        for _ in 0..6 {
            assert!(matches!(method.tell(&[1.0]), Err(Error::Length { .. })));
            let asked = method.ask().coordinates().to_vec();
            let mut values: Vec<_> = method.ask().iter().map(|(x, _)| bowl(x)).collect();
            assert!(matches!(method.tell(&values[1..]), Err(Error::Length { .. })));
            let good = std::mem::replace(&mut values[1], f64::NAN);
            assert!(matches!(method.tell(&values), Err(Error::NonFinite { index: 1, .. })));
            assert_eq!(method.ask().coordinates(), asked);

            values[1] = good;
            method.tell(&values).unwrap();
            assert_eq!(untouched.ask().coordinates(), asked);
            untouched.tell(&values).unwrap();
        }
    }
}

#[test]
fn an_observer_sees_each_iteration_and_can_stop_the_run() {
    let mut seen = vec![];
    let summary = Run::new().observe(&mut varag(0.01), &mut bowl, |_, progress| {
        seen.push((progress.iterations, progress.evaluations));
        if seen.len() == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!(summary.unwrap().stop, Stop::Interrupted);
    assert_eq!(seen, [(1, 16), (2, 32), (3, 36)]);
}

#[test]
fn errors_carry_the_progress_so_far() {
    let before = iterate(&mut sgd(0.1, 0.1), &mut bowl, 5).x;
    for (bad, expected) in [
        (Ok(f64::NAN), "the objective gave NaN at point 0 of its batch"),
        (Err("no power"), "the objective failed: no power"),
    ] {
        let mut calls = 0;
        let mut f = |x: &[f64]| {
            calls += 1;
            if calls > 10 { bad } else { Ok(bowl(x)) }
        };
        let error = Run::new().minimize(&mut sgd(0.1, 0.1), &mut f).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("{expected} (after 5 iterations and 12 evaluations)")
        );
        assert_eq!(error.x, before);
    }
}

#[test]
fn divergence_is_reported_whether_it_overflows_or_not() {
    // At a step of 3 the iterate never overflows: its probes round to itself, and it freezes.
    for step in [3.0, 1e308] {
        for mut method in [Box::new(sgd(step, 0.1)) as Box<dyn Method>, Box::new(varag(step))] {
            let error =
                Run::new().budget(10_000).minimize(&mut method, &mut |x: &[f64]| 9.0 * bowl(x));
            let error = error.unwrap_err();
            assert!(matches!(error.cause, Cause::Method(Error::Diverged)), "{error}");
            assert!(error.x.iter().all(|x| x.is_finite()));
            assert!(method.ask().is_empty() && method.stop() == Some(Stop::Failed));
        }
    }
}

#[test]
fn a_radius_that_decays_into_rounding_stops_the_run() {
    let mut method = sgd(0.1, Schedule::power(1e-12, 1.0));
    assert_eq!(iterate(&mut method, &mut |_: &[f64]| 0.0, 10_000).stop, Stop::Resolution);
}

#[test]
fn a_method_that_asks_for_nothing_cannot_hang_the_loop() {
    struct Idle(Batch);
    impl Method for Idle {
        fn ask(&mut self) -> Points<'_> {
            self.0.points()
        }
        fn tell(&mut self, _: &[f64]) -> Result<(), Error> {
            Ok(())
        }
        fn recommend(&self) -> &[f64] {
            &[]
        }
        fn iterations(&self) -> u64 {
            0
        }
    }
    let error = Run::new().minimize(&mut Idle(Batch::new(1).unwrap()), &mut bowl).unwrap_err();
    assert!(matches!(error.cause, Cause::Method(Error::Stalled)));
}

#[test]
fn an_estimators_own_error_reaches_the_caller() {
    struct Mistaken;
    impl Estimator for Mistaken {
        fn probe(
            &mut self,
            request: &Request<'_>,
            _: &mut Stream,
            batch: &mut Batch,
        ) -> Result<(), nought_estimators::Error> {
            Ok(batch.set_pairs(request.x, request.feedback, [(1.0, &[1.0; 5][..])])?)
        }
        fn accumulate(&mut self, _: &[f64], _: f64, _: &mut [f64]) {}
    }
    let descent = Descent::new(Sgd::new(&[0.0], 1.0).unwrap(), Mistaken, 1.0).unwrap();
    let varag = Varag::new(&[0.0], 1, 1.0, Mistaken, 1.0).unwrap();
    for mut method in [Box::new(descent) as Box<dyn Method>, Box::new(varag)] {
        let message = Run::new().minimize(&mut method, &mut bowl).unwrap_err().to_string();
        assert!(message.contains("5 coordinates where 1"), "{message}");
    }
}

#[test]
fn regret_charges_the_point_played_before_the_step() {
    let rule = Sgd::new(&[4.0], 0.25).unwrap();
    let mut method = Descent::new(rule, Scheme::coordinate(), 1.0).unwrap();
    let mut regret = Regret::new(&[1.0]).unwrap();
    // Each step goes half way to that round's target: 4, 2, 3.
    for (target, expected) in [(0.0, 15.0), (4.0, -5.0), (1.0, 4.0)] {
        let loss = |x: &[f64]| (x[0] - target).powi(2);
        assert_eq!(regret.play(&mut method, &mut { loss }, loss).unwrap(), expected);
    }
    assert_eq!(
        (regret.total(), regret.mean(), regret.progress().evaluations),
        (14.0, 14.0 / 3.0, 6)
    );

    let error = regret.play(&mut method, &mut bowl, |_| f64::NAN).unwrap_err();
    assert_eq!((error.iterations, regret.total()), (3, 14.0));
    assert!(Regret::new(&[0.0; 2]).unwrap().play(&mut method, &mut bowl, bowl).is_err());
}
