//! Journals that released commits wrote. Never make them anew.
//!
//! All but the mixed one are of one run on `objective`, with a budget of 400.

use std::fs;
use std::ops::ControlFlow;

use nought::journal::History;
use nought::sampling::Stream;
use nought::{Journal, Settings, Stop};

use crate::{mixed, scratch};

const EARLY: &str = include_str!("released/format-1-early.jsonl");
const LATE: &str = include_str!("released/format-1-late.jsonl");
const FINISHED: &str = include_str!("released/format-1-finished.jsonl");
const NOISE: f64 = 0.05;

fn error(x: &[f64]) -> f64 {
    x.iter().zip([1.0, -2.0, 0.5]).map(|(x, best)| (x - best).cosh() - 1.0).sum()
}

fn objective() -> impl FnMut(&[f64]) -> f64 {
    let mut stream = Stream::new(1);
    move |x| 3.0 + error(x) + NOISE * stream.normal()
}

fn settings(budget: u64) -> Settings {
    const OPEN: f64 = f64::INFINITY;
    Settings::new(&[0.0; 3], budget).bounds(&[(-4.0, 4.0), (-OPEN, 3.0), (-OPEN, OPEN)]).batch(4)
}

#[test]
fn unfinished_runs_open_whole_and_finish() {
    for (text, rows) in [(EARLY, 37), (LATE, 360)] {
        let (_folder, path) = scratch();
        fs::write(&path, text).unwrap();
        let before = History::read(&path).unwrap().evaluations;
        assert_eq!(before.len(), rows);

        let solution = settings(400).minimize_with_journal(objective(), &path).unwrap();
        assert_eq!((solution.stop, solution.seed), (Some(Stop::Budget), 11));
        assert!(error(&solution.x) < NOISE / 20.0 && solution.evaluations <= 400, "{solution}");
        let after = History::read(&path).unwrap();
        assert_eq!((&after.evaluations[..rows], &after.solution), (&before[..], &solution));
        assert_eq!(after.evaluations.len() as u64, solution.evaluations);
    }
}

#[test]
fn a_finished_run_keeps_its_result_and_extends() {
    let mut journal = Journal::from_bytes(FINISHED.as_bytes()).unwrap();
    let kept = journal.solution();
    assert_eq!(kept.x, [1.008316409578207, -2.017550487345181, 0.49779985463751625]);
    assert_eq!((kept.value, kept.evaluations, kept.failures), (2.987121302961302, 396, 5));
    assert!(journal.is_finished());

    journal.extend(4000).unwrap();
    let more = journal.run(objective(), |_| ControlFlow::Continue(())).unwrap();
    assert!(more.evaluations > 4000 && error(&more.x) < error(&kept.x), "{more}");
}

#[test]
fn an_asynchronous_run_of_format_2_keeps_its_warm_start_and_finishes() {
    let (_folder, path) = scratch();
    fs::write(&path, include_str!("released/format-2-late.jsonl")).unwrap();
    let before = History::read(&path).unwrap();
    assert_eq!((before.evaluations.len(), before.solution.stop), (250, None));
    assert!(error(&before.solution.x) < NOISE / 10.0, "{}", before.solution);
    let heir = Settings::new(&[0.0; 3], 1).warm_start_from(&path).unwrap();
    assert_ne!(
        heir,
        Settings::new(&[0.0; 3], 1).warm_start(
            before.evaluations.iter().map(|row| (&row.x, *row.value.as_ref().unwrap()))
        )
    );

    let solution =
        Journal::resume(&path).unwrap().run(objective(), |_| ControlFlow::Continue(())).unwrap();
    assert!(error(&solution.x) < NOISE / 20.0 && solution.evaluations == 400, "{solution}");
    assert_eq!(History::read(&path).unwrap().evaluations[..250], before.evaluations);
}

#[test]
fn a_run_with_integers_choices_and_constraints_opens_whole_and_finishes() {
    let (_folder, path) = scratch();
    fs::write(&path, include_str!("released/format-2-mixed.jsonl")).unwrap();
    let before = History::read(&path).unwrap().evaluations;
    assert!(before.len() == 30 && before.iter().all(|row| row.outcome_constraints.len() == 1));

    let settings = mixed::settings(["a", "b", "c"], 70);
    let solution = mixed::finish(&mut Journal::open(&path, settings).unwrap());
    assert!(solution.x[..2] == [4.0, 1.0] && (solution.x[2] - 3.0).abs() < 1e-6, "{solution}");
    assert_eq!(History::read(&path).unwrap().evaluations[..30], before);
}
