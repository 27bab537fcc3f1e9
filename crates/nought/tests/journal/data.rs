//! A journal as data: for another run, for a method that has changed, and for a report.

use std::fs;
use std::ops::ControlFlow;

use nought::journal::History;
use nought::sampling::Stream;
use nought::{Journal, Objective, Settings, Variable};

use crate::{Bowl, complete, scratch, settings, shuffle_through};

fn error(x: &[f64]) -> f64 {
    x.iter().enumerate().map(|(i, x)| (1 + i % 3) as f64 * ((x - 1.0).cosh() - 1.0)).sum()
}

/// The journal as one of another method would be: its first row is already not the one asked.
fn estranged(journal: &Journal) -> String {
    let text = String::from_utf8(journal.to_bytes().unwrap()).unwrap();
    let rows = text.lines().filter(|line| !line.contains(r#""type":"estimate""#));
    let text: String = rows.flat_map(|line| [line, "\n"]).collect();
    text.replacen(r#""start":[0.0"#, r#""start":[0.25"#, 1)
}

#[test]
fn a_run_that_cannot_be_replayed_ends_within_three_times_the_error_of_an_unbroken_one() {
    for (dimension, budget) in [(2, 300), (6, 2000), (12, 2000)] {
        // The ratio is about 1.8. Over 50 seeds its logarithm has a standard error of 0.2.
        let mut log_ratio = 0.0;
        for seed in 0..50 {
            let mut stream = Stream::keyed(seed, 1);
            let mut f = |x: &[f64]| error(x) + 0.05 * stream.normal();
            let settings = Settings::new(&vec![0.0; dimension], budget).seed(seed);
            let mut journal = Journal::in_memory(settings).unwrap();
            while journal.evaluations() < budget * 9 / 10 {
                let trial = journal.suggest().unwrap();
                journal.observe(&trial, f(&trial.x)).unwrap();
            }
            let mut other = Journal::from_bytes(estranged(&journal).as_bytes()).unwrap();
            assert_eq!(other.divergence(), Some(0));
            let [resumed, unbroken] = [&mut other, &mut journal]
                .map(|run| error(&run.run(&mut f, |_| ControlFlow::Continue(())).unwrap().x));
            log_ratio += (resumed / unbroken).ln() / 50.0;
        }
        assert!(log_ratio.exp() < 3.0, "d = {dimension}: {}", log_ratio.exp());
    }
}

#[test]
fn with_too_many_variables_for_a_regression_the_recorded_estimate_is_kept() {
    let mut stream = Stream::new(1);
    let mut f = |x: &[f64]| error(x) + 0.05 * stream.normal();
    let mut journal = Journal::in_memory(Settings::new(&[0.0; 40], 8000).seed(1)).unwrap();
    while journal.evaluations() < 7200 {
        let trial = journal.suggest().unwrap();
        journal.observe(&trial, f(&trial.x)).unwrap();
    }
    let text = String::from_utf8(journal.to_bytes().unwrap()).unwrap();
    let mut other = Journal::from_bytes(text.replacen("[0.0", "[0.25", 1).as_bytes()).unwrap();
    let errors = [&mut other, &mut journal]
        .map(|run| error(&run.run(&mut f, |_| ControlFlow::Continue(())).unwrap().x));
    assert!(errors[0] < 3.0 * errors[1], "{errors:?}");
}

#[test]
fn a_report_reads_the_recorded_estimate_without_a_replay() {
    let (_folder, path) = scratch();
    let mut journal = Journal::create(&path, settings(900)).unwrap();
    shuffle_through(&mut journal, 500, &mut Stream::new(1));
    let live = journal.solution();
    drop(journal);
    let text = fs::read_to_string(&path).unwrap();
    fs::write(&path, text.replacen(r#""start":[3.0"#, r#""start":[4.0"#, 1)).unwrap();
    let read = History::read(&path).unwrap().solution;
    assert_eq!((read.x, read.value, read.evaluations, read.stop), (live.x, live.value, 500, None));
}

#[test]
fn an_asynchronous_run_that_is_killed_loses_only_what_was_in_flight() {
    let mut stream = Stream::new(1);
    let mut journal = Journal::in_memory(settings(400).batch(1).asynchronous(true)).unwrap();
    while !journal.is_finished() {
        shuffle_through(&mut journal, 1 + stream.index(40), &mut stream);
        let copy = Journal::from_bytes(&journal.to_bytes().unwrap()).unwrap();
        assert_eq!((copy.divergence(), copy.evaluations()), (None, journal.evaluations()));
        assert!(copy.ask().eq(journal.ask()) && copy.solution().x == journal.solution().x);
        journal = copy;
    }
    let solution = journal.solution();
    assert!(
        solution.evaluations == 400 && Bowl.value(&solution.x, 0).unwrap() < 0.05,
        "{solution}"
    );
}

#[test]
fn a_warm_start_is_recorded_so_that_resuming_does_not_need_it() {
    let ((_first, earlier), (_second, path)) = (scratch(), scratch());
    settings(200).minimize_with_journal(Bowl, &earlier).unwrap();
    let warm = || settings(60).seed(9).warm_start_from(&earlier).unwrap();
    shuffle_through(&mut Journal::create(&path, warm()).unwrap(), 25, &mut Stream::new(1));

    let other = settings(60).seed(9).warm_start([([1.0, 1.0], 2.0)]);
    assert!(Journal::open(&path, other).unwrap_err().to_string().contains("its warm start has"));
    let mut resumed = Journal::open(&path, settings(60).seed(9)).unwrap();
    assert_eq!((resumed.divergence(), resumed.evaluations()), (None, 25));
    assert_eq!(complete(&mut resumed), warm().minimize(Bowl).unwrap());
}

#[test]
fn a_warm_start_matches_variables_by_name() {
    let (_folder, path) = scratch();
    let named = |names: [&str; 2], budget| {
        Settings::from_variables(names.map(|name| Variable::real(0.0).name(name)), budget)
    };
    named(["a", "b"], 200).minimize_with_journal(Bowl, &path).unwrap();
    let swapped = named(["b", "a"], 1).warm_start_from(&path).unwrap();
    let x = nought::Optimizer::new(swapped).unwrap().solution().x;
    assert!((x[0] + 2.0).abs() < 0.05 && (x[1] - 1.0).abs() < 0.05, "{x:?}");
    let message = named(["a", "c"], 1).warm_start_from(&path).unwrap_err().to_string();
    assert!(message.contains(r#"no variable "c""#), "{message}");
}

#[test]
fn what_a_later_release_may_add_is_refused_rather_than_misread() {
    let mut journal = Journal::in_memory(settings(30)).unwrap();
    complete(&mut journal);
    let text = String::from_utf8(journal.to_bytes().unwrap()).unwrap();
    for (from, to, expected) in [
        (r#""batch":4"#, r#""batch":4,"objectives":2"#, "field \"objectives\""),
        (r#""stop":"budget""#, r#""stop":"bored""#, "stop \"bored\""),
        (r#""variables":null"#, r#""variables":[{"name":null,"kind":"tree"}]"#, "`tree`"),
    ] {
        let message =
            Journal::from_bytes(text.replace(from, to).as_bytes()).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
