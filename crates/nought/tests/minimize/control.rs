//! The options that steer a run, and the settings that are refused.

use std::ops::ControlFlow;
use std::time::Duration;

use nought::oracles::{Noisy, noise::Gaussian};
use nought::{Algorithm, Optimizer, Settings, Stop};

use crate::{bowl, noisy, run, sphere};

#[test]
fn a_drawn_seed_repeats_the_run() {
    let first = nought::minimize(noisy(bowl, 0.1, 1), &[0.0; 3], 500).unwrap();
    assert_eq!(run(noisy(bowl, 0.1, 1), 3, 500, first.seed), first);
}

#[test]
fn threads_and_a_loop_of_ones_own_give_the_same_bits() {
    let settings = Settings::new(&[0.0; 4], 1500).seed(3);
    let objective = || Noisy::new(bowl, Gaussian::new(0.1, 5).unwrap());
    let serial = settings.clone().minimize(objective()).unwrap();
    assert_eq!(settings.clone().minimize_parallel(objective(), 3).unwrap(), serial);

    let (mut optimizer, mut f) = (Optimizer::new(settings).unwrap(), objective());
    while !optimizer.is_finished() {
        let (x, key) = optimizer.ask().iter().next().unwrap();
        assert_eq!(key, optimizer.evaluations());
        let value = nought::Objective::value(&mut f, x, key).unwrap();
        optimizer.tell(&[value]).unwrap();
    }
    assert_eq!(optimizer.solution(), serial);
}

#[test]
fn maximising_mirrors_minimising() {
    let settings = Settings::new(&[0.0; 2], 400).seed(1);
    let low = settings.clone().minimize(noisy(bowl, 0.1, 1)).unwrap();
    let mut f = noisy(bowl, 0.1, 1);
    let high = settings.maximize(true).minimize(|x: &[f64]| -f(x)).unwrap();
    assert_eq!((high.x, -high.value, high.standard_error), (low.x, low.value, low.standard_error));
}

#[test]
fn a_target_stops_the_run_but_a_lucky_value_does_not() {
    let settings = Settings::new(&[0.0; 3], 4000).seed(1);
    let reached = settings.clone().target(0.2).minimize(noisy(bowl, 0.1, 1)).unwrap();
    assert_eq!(reached.stop, Some(Stop::Target));
    assert!(reached.evaluations < 400 && bowl(&reached.x) < 0.2, "{reached}");
    // One value in 40 at the minimum is below this.
    let beyond = settings.target(-0.2).minimize(noisy(bowl, 0.1, 1)).unwrap();
    assert_eq!(beyond.stop, Some(Stop::Budget));
}

#[test]
fn a_time_limit_ends_a_run_without_a_budget() {
    for limit in [Duration::ZERO, Duration::from_millis(30)] {
        let settings = Settings::new(&[0.0; 3], u64::MAX).seed(1).time_limit(limit);
        let solution = settings.minimize(noisy(bowl, 0.1, 1)).unwrap();
        assert_eq!(solution.stop, Some(Stop::TimeLimit));
        assert!(solution.value.is_finite());
    }
}

#[test]
fn an_observer_sees_each_iteration_and_can_stop() {
    let mut optimizer = Optimizer::new(Settings::new(&[0.0; 3], 10_000).seed(1)).unwrap();
    let mut seen = vec![];
    let observer = |run: &Optimizer| {
        seen.push(run.iterations());
        if seen.len() == 5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let solution = optimizer.run(noisy(bowl, 0.01, 1), observer).unwrap();
    assert_eq!((seen, solution.stop), (vec![1, 2, 3, 4, 5], Some(Stop::Interrupted)));
    assert!(solution.standard_error.is_some() && bowl(&solution.x) < 0.1);
}

#[test]
fn a_larger_batch_needs_fewer_rounds() {
    let rounds = |batch: usize| {
        let mut optimizer =
            Optimizer::new(Settings::new(&[0.0; 4], 20_000).seed(1).batch(batch)).unwrap();
        let (mut f, mut rounds) = (noisy(bowl, 0.1, 1), 0);
        while !optimizer.is_finished() {
            let values: Vec<_> = optimizer.ask().iter().map(|(x, _)| f(x)).collect();
            rounds += values.len().div_ceil(256);
            optimizer.tell(&values).unwrap();
        }
        assert!(bowl(&optimizer.solution().x) < 1e-3);
        rounds
    };
    let rounds = [1, 256].map(rounds);
    assert!(rounds[1] * 2 < rounds[0], "{rounds:?}");
}

#[test]
fn bad_settings_are_refused_with_their_cause() {
    let good = || Settings::new(&[0.0, 1.0], 10);
    let refusals = [
        (Settings::new(&[], 10), "start is empty"),
        (Settings::new(&[0.0], 0), "budget is 0"),
        (Settings::new(&[0.0, f64::NAN], 10), "start[1] is NaN"),
        (good().step(0.0), "step[0] is 0"),
        (good().steps(&[1.0, f64::INFINITY]), "step[1] is inf"),
        (good().steps(&[1.0]), "step has 1 entries for 2 variables"),
        (good().bounds(&[(0.0, 1.0), (2.0, 1.0)]), "bounds[1] is (2, 1)"),
        (good().bounds(&[(0.0, 1.0), (2.0, 3.0)]), "start[1] is 1, outside its bounds"),
        (good().target(f64::NAN), "target is NaN"),
        (good().batch(0), "batch is 0"),
        (good().method(Algorithm::new("auto").with("step", 1.0)), "takes no parameters"),
    ];
    for (settings, cause) in refusals {
        let message = settings.minimize(sphere).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let message = Optimizer::new(good()).unwrap().tell(&[0.0; 99]).unwrap_err().to_string();
    assert!(message.contains("99 entries"), "{message}");
}
