//! Runs in stages, which are cut short.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use nought::journal::Evaluation;
use nought::sampling::Stream;
use nought::{Constraint, Journal, Optimizer, Outputs, Settings, Staged, Stop, Variable};

use crate::{codes, geometric_mean};

fn cube(d: usize, budget: u64, seed: u64) -> Settings {
    Settings::from_variables((0..d).map(|_| Variable::real_between(0.0, 1.0)), budget).seed(seed)
}

fn floor(x: &[f64]) -> f64 {
    x.iter().zip([0.2, 0.7, 0.4, 0.9]).map(|(x, c)| (x - c).powi(2)).sum()
}

/// A curve of 27 stages that ends at `floor`, and falls at a pace of its own.
fn train(x: &[f64]) -> impl Iterator<Item = f64> + use<> {
    let (floor, height) = (floor(x), 1.0 + x[0]);
    (1..=27).map(move |k| floor + height * (1.0 / f64::from(k) - 1.0 / 27.0))
}

fn rows<I: Iterator<Item = f64>>(
    settings: Settings,
    f: impl Fn(&[f64]) -> I,
) -> (nought::Solution, Vec<Evaluation>) {
    let mut journal = Journal::in_memory(settings).unwrap();
    let solution = journal.run(Staged(|x: &[f64], _| f(x)), |_| ControlFlow::Continue(())).unwrap();
    (solution, journal.history().unwrap().evaluations)
}

#[test]
fn cutting_runs_short_gains_on_whole_ones() {
    let staged = |seed| {
        cube(4, 12, seed).stages(27).minimize(Staged(|x: &[f64], _| train(x))).unwrap().value
    };
    let whole = |seed| cube(4, 12, seed).minimize(floor).unwrap().value;
    assert!(3.0 * geometric_mean(8, staged) < geometric_mean(8, whole));
}

#[test]
fn the_budget_holds_on_any_workers_and_the_answer_ran_to_its_end() {
    for (budget, stages, batch, asynchronous) in [
        (1, 27, 1, false),
        (2, 27, 4, false),
        (3, 2, 1, false),
        (5, 1, 2, true),
        (8, 27, 3, false),
        (8, 27, 1, true),
    ] {
        let spent = &AtomicU64::new(0);
        let counted = |x: &[f64], _| train(x).inspect(|_| _ = spent.fetch_add(1, Relaxed));
        let settings = cube(2, budget, 1).stages(stages).batch(batch).asynchronous(asynchronous);
        let mut journal = Journal::in_memory(settings).unwrap();
        let solution =
            journal.run_parallel(Staged(counted), 3, |_| ControlFlow::Continue(())).unwrap();
        let (rows, spent) = (journal.history().unwrap().evaluations, spent.load(Relaxed));
        assert!(spent <= budget * stages as u64 && spent > (budget - 1) * stages as u64, "{spent}");
        assert_eq!(rows.iter().map(|row| row.curve.len() as u64).sum::<u64>(), spent);
        assert_eq!((solution.evaluations, solution.stop), (rows.len() as u64, Some(Stop::Budget)));
        assert!(rows.iter().all(|row| row.cut_short == (row.curve.len() < stages)));
        let whole = rows.iter().filter(|row| !row.cut_short);
        let best =
            whole.min_by(|a, b| a.curve[stages - 1].total_cmp(&b.curve[stages - 1])).unwrap();
        assert_eq!((&solution.x, Ok(solution.value)), (&best.x, best.value.clone()));
    }
}

#[test]
fn a_slow_starter_wins_where_the_early_stages_mislead() {
    // At stage 3 the order of the points is the reverse of the last.
    let crossing = |x: &[f64], _| {
        let floor = floor(x);
        (1..=27).map(move |k| floor + 20.0 * (1.0 - floor) * (-f64::from(k) / 2.0).exp())
    };
    let error = geometric_mean(6, |seed| {
        floor(&cube(2, 15, seed).stages(27).minimize(Staged(crossing)).unwrap().x)
    });
    assert!(error < 0.005, "{error}");
}

#[test]
fn a_run_may_end_by_itself_or_turn_to_nan() {
    let f = |x: &[f64]| {
        let (length, blows_up) = (if x[1] > 0.5 { 7 } else { 27 }, x[0] > 0.5);
        (1..)
            .zip(train(x).take(length))
            .map(move |(k, value)| if blows_up && k > 1 { f64::NAN } else { value })
    };
    let (solution, rows) = rows(cube(2, 8, 1).stages(27), f);
    let cost = |row: &Evaluation| row.curve.len() + usize::from(row.value.is_err());
    assert!((7 * 27..=8 * 27).contains(&rows.iter().map(cost).sum::<usize>()));
    assert!(rows.iter().all(
        |row| (row.x[0] > 0.5) == row.value.as_ref().is_err_and(|it| it == "stage 2 gave NaN")
    ));
    assert!(rows.iter().any(|row| row.curve.len() == 7 && !row.cut_short) && solution.failures > 0);
    assert!(solution.x[0] < 0.5 && Some(solution.value) == f(&solution.x).last(), "{solution}");
}

#[test]
fn maximising_mirrors_minimising() {
    let (low, _) = rows(cube(2, 5, 1).stages(27), train);
    let (high, _) = rows(cube(2, 5, 1).stages(27).maximize(true), |x| train(x).map(|value| -value));
    assert_eq!((low.x, low.value, low.evaluations), (high.x, -high.value, high.evaluations));
}

#[test]
fn ties_choices_constraints_and_a_start_are_ordinary() {
    let (solution, _) = rows(cube(2, 4, 1).stages(9), |_| std::iter::repeat(1.0));
    assert_eq!((solution.value, codes(&solution)), (1.0, vec!["constant"]));

    let few = [Variable::choice(["a", "b", "c"]), Variable::choice(["d", "e"])];
    let (solution, _) = rows(Settings::from_variables(few, 20).stages(27).seed(1), train);
    assert_eq!((solution.x, solution.stop), (vec![0.0, 1.0], Some(Stop::Exhausted)));

    let sum = Constraint::linear(&[1.0, 1.0]).at_most(0.5);
    let (solution, all) =
        rows(Settings::new(&[0.1, 0.0], 10).stages(27).constraint(sum).seed(1), train);
    assert!(
        all.iter().all(|row| row.x[0] + row.x[1] <= 0.5 + 1e-12) && solution.value < 0.1,
        "{solution}"
    );
    assert_eq!(solution.start_value, Some(floor(&[0.1, 0.0])));
}

#[test]
fn under_noise_a_long_run_measures_its_answer_afresh() {
    let noisy = |x: &[f64], seed| {
        let mut stream = Stream::new(seed);
        train(x).map(move |value| value + 0.02 * stream.normal())
    };
    let solution = cube(2, 30, 1).stages(27).minimize(Staged(noisy)).unwrap();
    assert!(solution.standard_error.is_some() && floor(&solution.x) < 0.03, "{solution}");
    assert!((solution.value - floor(&solution.x)).abs() < 4.0 * 0.02 / 3f64.sqrt(), "{solution}");
}

#[test]
fn a_copy_goes_on_alike_and_a_run_that_cannot_be_replayed_keeps_its_budget() {
    let mut journal = Journal::in_memory(cube(2, 8, 1).stages(27)).unwrap();
    for _ in 0..12 {
        let trial = journal.suggest().unwrap();
        let end =
            (1..).zip(train(&trial.x)).position(|(k, value)| !trial.goes_on(k, value)).unwrap();
        journal
            .observe(&trial, Outputs::Curve(train(&trial.x).take(end + 1).collect(), None))
            .unwrap();
    }
    let text = String::from_utf8(journal.to_bytes().unwrap()).unwrap();
    let finish = |journal: &mut Journal| {
        journal.run(Staged(|x: &[f64], _| train(x)), |_| ControlFlow::Continue(())).unwrap()
    };
    assert_eq!(finish(&mut Journal::from_bytes(text.as_bytes()).unwrap()), finish(&mut journal));

    let mut other =
        Journal::from_bytes(text.replacen("\"seed\":1,", "\"seed\":2,", 1).as_bytes()).unwrap();
    assert!(other.divergence().is_some() && finish(&mut other).value < 0.02);
    let spent: usize = other.history().unwrap().evaluations.iter().map(|row| row.curve.len()).sum();
    assert!((7 * 27..=8 * 27).contains(&spent));
}

#[test]
fn what_they_cannot_be_combined_with_is_refused_by_name() {
    let staged = || cube(2, 8, 1).stages(5);
    for (settings, words) in [
        (cube(2, 8, 1).stages(0), "stages is 0"),
        (staged().instances([1]), "instances"),
        (staged().objectives(2), "several objectives"),
        (staged().residuals(true), "residuals"),
        (staged().outcome_constraints(1), "outcome_constraints"),
        (staged().method(nought::Algorithm::new("cma-es")), "cma-es"),
    ] {
        assert!(Optimizer::new(settings).unwrap_err().to_string().contains(words), "{words}");
    }
    let mut run = Optimizer::new(staged()).unwrap();
    assert!(run.ask_for(2).unwrap_err().to_string().contains("stages"));
    let trial = run.suggest().unwrap();
    assert!(
        run.observe(&trial, Outputs::Curve(vec![1.0; 6], None))
            .unwrap_err()
            .to_string()
            .contains("6 stages")
    );
}
