//! The mean over a list of instances.

use std::collections::HashMap;
use std::ops::ControlFlow;

use nought::sampling::Stream;
use nought::{Constraint, Journal, Optimizer, PerInstance, Settings, Solution};

use crate::{codes, geometric_mean};

/// Bowls whose scales differ a thousandfold, each with its own centre.
struct Bowls(Vec<(f64, [f64; 2])>);

impl Bowls {
    fn new(count: usize, seed: u64) -> Self {
        let mut stream = Stream::keyed(seed, 7);
        let bowl =
            |_| (1000f64.powf(stream.unit()), [1.0, -2.0].map(|c| c + 0.5 * stream.normal()));
        Self((0..count).map(bowl).collect())
    }

    fn on(&self, x: &[f64], instance: usize) -> f64 {
        let (scale, centre) = self.0[instance];
        scale * (1.0 + (x[0] - centre[0]).powi(2) + (x[1] - centre[1]).powi(2))
    }

    fn mean(&self, x: &[f64]) -> f64 {
        (0..self.0.len()).map(|instance| self.on(x, instance)).sum::<f64>() / self.0.len() as f64
    }

    /// The share of the start's gap that is left at `x`. The optimum is the centres' mean, weighted by scale.
    fn error(&self, x: &[f64]) -> f64 {
        let total: f64 = self.0.iter().map(|it| it.0).sum();
        let least =
            self.mean(&[0, 1].map(|k| self.0.iter().map(|(scale, c)| scale * c[k] / total).sum()));
        (self.mean(x) - least) / (self.mean(&[0.0; 2]) - least)
    }

    fn settings(&self, budget: u64, seed: u64) -> Settings {
        Settings::new(&[0.0; 2], budget).instances(0..self.0.len()).seed(seed)
    }

    fn solve(&self, budget: u64, noise: f64, seed: u64) -> Solution {
        let f = |x: &[f64], instance, seed| {
            self.on(x, instance) * (1.0 + noise * Stream::new(seed).normal())
        };
        self.settings(budget, seed).minimize(PerInstance(f)).unwrap()
    }
}

#[test]
fn the_answer_minimises_the_mean_and_exact_values_give_exact_figures() {
    for count in [1, 3, 15] {
        let error = geometric_mean(4, |seed| {
            let bowls = Bowls::new(count, seed);
            let solution = bowls.solve(200, 0.0, seed);
            let (mean, start) = (bowls.mean(&solution.x), bowls.mean(&[0.0; 2]));
            let found = [solution.value, solution.start_value.unwrap(), solution.gain.unwrap()];
            assert!(
                found
                    .iter()
                    .zip([mean, start, start - mean])
                    .all(|(a, b)| (a - b).abs() < 1e-9 * start)
            );
            assert_eq!((solution.standard_error, codes(&solution)), (Some(0.0), vec![]));
            bowls.error(&solution.x).max(1e-9)
        });
        assert!(error < 2e-3, "{count}: {error}");
    }
}

#[test]
fn the_errors_of_the_value_and_the_gain_hold() {
    // Every instance is measured, or the largest, or a sample that the search never saw.
    for (count, budget) in [(6, 100), (25, 90), (300, 160)] {
        let mut covered = [0; 2];
        for seed in 0..40 {
            let bowls = Bowls::new(count, seed);
            let solution = bowls.solve(budget, 0.05, seed);
            let (mean, start) = (bowls.mean(&solution.x), bowls.mean(&[0.0; 2]));
            let (miss, error) = (solution.value - mean, solution.standard_error.unwrap());
            covered[0] += u32::from(miss.abs() < 2.0 * error);
            let miss = solution.gain.unwrap() - start + mean;
            covered[1] += u32::from(miss.abs() < 2.0 * solution.gain_standard_error.unwrap());
            assert!(solution.evaluations <= budget);
        }
        // The two miss together, so each counts alone. At 90%, 40 draws have a standard error of 1.9.
        assert!(covered.iter().all(|&covered| covered >= 31), "{count}: {covered:?}");
    }
}

#[test]
fn most_settings_see_few_instances_and_the_answer_takes_turns_with_the_start() {
    let bowls = Bowls::new(12, 1);
    let mut journal = Journal::in_memory(bowls.settings(200, 1)).unwrap();
    let solution = journal
        .run(PerInstance(|x: &[f64], i, _| bowls.on(x, i)), |_| ControlFlow::Continue(()))
        .unwrap();
    let (history, mut counts) = (journal.history().unwrap(), HashMap::new());
    history
        .evaluations
        .iter()
        .for_each(|row| *counts.entry(format!("{:?}", row.x)).or_insert(0) += 1);
    assert!(counts.values().filter(|&&count| count <= 4).count() > counts.len() * 9 / 10);
    let last = &history.evaluations[history.evaluations.len() - 24..];
    for pair in last.chunks(2) {
        assert_eq!(pair[0].instance, pair[1].instance);
        assert!(
            pair.iter().any(|row| row.x == solution.x) && pair.iter().any(|row| row.x == [0.0; 2])
        );
    }
    let predicted = history.predictor().unwrap().predict(&solution.x).unwrap();
    assert!((predicted.mean / solution.value - 1.0).abs() < 0.5, "{predicted:?} {solution}");
}

#[test]
fn a_drift_is_no_gain() {
    let warned = (0..10).filter(|&seed| {
        let mut speed = 1.0;
        let f = |_: &[f64], instance: usize, seed| {
            speed += 0.01;
            (1 + instance) as f64 * (1.0 + 0.02 * Stream::new(seed).normal()) / speed
        };
        let solution =
            Settings::new(&[0.0], 120).instances(0..5).seed(seed).minimize(PerInstance(f)).unwrap();
        assert!(solution.gain.unwrap().abs() < 0.03 * solution.value, "{solution}");
        codes(&solution).contains(&"no_gain")
    });
    assert!(warned.count() >= 9);
}

#[test]
fn failing_starts_and_instances_zeros_constraints_and_workers_are_ordinary() {
    let bowls = Bowls::new(30, 2);
    let holed = |x: &[f64], i, _| if x == [0.0; 2] { f64::NAN } else { bowls.on(x, i) };
    assert!(bowls.error(&bowls.settings(300, 1).minimize(PerInstance(holed)).unwrap().x) < 0.02);

    let broken = |x: &[f64], i, _| if i == 3 { f64::NAN } else { bowls.on(x, i) };
    let solution = bowls.settings(300, 1).minimize(PerInstance(broken)).unwrap();
    assert!(
        codes(&solution).contains(&"fails_at_answer") && bowls.error(&solution.x) < 0.05,
        "{solution}"
    );

    // Every instance is 0 at the start, which then says nothing of their scales.
    let falls = |x: &[f64], i, _| bowls.on(&[0.0; 2], i) - bowls.on(x, i);
    let solution = bowls.settings(600, 1).maximize(true).minimize(PerInstance(falls)).unwrap();
    assert!(
        bowls.error(&solution.x) < 0.05 && (solution.gain.unwrap() - solution.value).abs() < 1e-9,
        "{solution}"
    );

    let line = Constraint::linear(&[1.0, 0.0]).at_least(2.0);
    let kept = |x: &[f64], i, _| if x[0] < 2.0 - 1e-9 { panic!("{x:?}") } else { bowls.on(x, i) };
    for settings in [bowls.settings(200, 1).batch(4), bowls.settings(200, 1).asynchronous(true)] {
        let solution =
            settings.constraint(line.clone()).minimize_parallel(PerInstance(kept), 4).unwrap();
        assert!(
            solution.x[0] < 2.1 && solution.gain.is_none() && solution.evaluations <= 200,
            "{solution}"
        );
    }
    for budget in 1..12 {
        assert!(bowls.solve(budget, 0.0, 1).evaluations <= budget);
    }
}

#[test]
fn a_copy_goes_on_alike_and_one_that_cannot_be_replayed_does_as_well() {
    let bowls = Bowls::new(10, 3);
    let mut journal = Journal::in_memory(bowls.settings(250, 1)).unwrap();
    for _ in 0..70 {
        let trial = journal.suggest().unwrap();
        journal.observe(&trial, bowls.on(&trial.x, trial.instance.unwrap())).unwrap();
    }
    let text = String::from_utf8(journal.to_bytes().unwrap()).unwrap();
    let f = PerInstance(|x: &[f64], i, _| bowls.on(x, i));
    let finish = |journal: &mut Journal| journal.run(f, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(finish(&mut Journal::from_bytes(text.as_bytes()).unwrap()), finish(&mut journal));
    let mut other =
        Journal::from_bytes(text.replacen("\"seed\":1,", "\"seed\":2,", 1).as_bytes()).unwrap();
    assert!(other.divergence().is_some() && bowls.error(&finish(&mut other).x) < 0.02);
    let damaged = text.replacen("\"instance\":3", "\"instance\":10", 1);
    assert!(
        Journal::from_bytes(damaged.as_bytes()).unwrap_err().to_string().contains("instance 10")
    );
}

#[test]
fn a_way_that_shows_no_instance_is_refused() {
    let settings = Bowls::new(3, 1).settings(50, 1);
    assert!(
        Optimizer::new(settings.clone())
            .unwrap()
            .tell(&[1.0])
            .unwrap_err()
            .to_string()
            .contains("suggest")
    );
    assert!(
        settings
            .clone()
            .minimize(|x: &[f64]| x[0])
            .unwrap_err()
            .to_string()
            .contains("PerInstance")
    );
    assert!(Optimizer::new(settings.instances([0; 0])).unwrap_err().to_string().contains("empty"));
}
