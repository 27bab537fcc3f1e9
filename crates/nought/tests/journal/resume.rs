//! A resumed run is the run that was never stopped.

use std::collections::BTreeSet;
use std::fs;
use std::ops::ControlFlow;
use std::time::Duration;

use nought::journal::History;
use nought::sampling::Stream;
use nought::{Error, Failure, Journal, OnFailure, Settings, Stop, frontend};

use crate::{Bowl, complete, scratch, settings, shuffle_through};

#[test]
fn neither_the_journal_nor_the_order_of_finishing_changes_the_answer() {
    for policy in [OnFailure::Skip, OnFailure::Retry(2)] {
        let settings = settings(300).on_failure(policy);
        let plain = settings.clone().minimize(Bowl).unwrap();
        let (_folder, path) = scratch();
        assert_eq!(settings.clone().minimize_with_journal(Bowl, path).unwrap(), plain);

        let mut shuffled = Journal::in_memory(settings.clone()).unwrap();
        shuffle_through(&mut shuffled, 300, &mut Stream::new(1));
        assert_eq!(shuffled.solution(), plain);

        let mut unrecorded = Journal::unrecorded(settings.clone()).unwrap();
        shuffle_through(&mut unrecorded, 300, &mut Stream::new(1));
        assert_eq!(unrecorded.solution(), plain);
        assert!(unrecorded.to_bytes().is_err());

        let mut threaded = Journal::in_memory(settings).unwrap();
        assert_eq!(threaded.run_parallel(Bowl, 3, |_| ControlFlow::Continue(())).unwrap(), plain);
    }
}

#[test]
fn a_journal_cut_at_any_byte_resumes_to_the_same_answer() {
    let mut stream = Stream::new(2);
    let mut whole = Journal::in_memory(settings(120)).unwrap();
    shuffle_through(&mut whole, 120, &mut stream);
    let bytes = whole.to_bytes().unwrap();
    let header = bytes.iter().position(|&byte| byte == b'\n').unwrap();
    // Every byte of the first rows, then a sample of the rest.
    for cut in (header..header + 250).chain((header..bytes.len()).step_by(97)) {
        let mut resumed = Journal::from_bytes(&bytes[..cut]).unwrap();
        let is_row =
            |line: &&[u8]| line.starts_with(br#"{"type":"evaluation""#) && line.ends_with(b"}");
        let kept = bytes[..cut].split(|&byte| byte == b'\n').filter(is_row).count() as u64;
        assert_eq!(resumed.evaluations(), kept, "cut at {cut}");
        assert_eq!(complete(&mut resumed), whole.solution(), "cut at {cut}");
        assert_eq!(resumed.history().unwrap().evaluations.len() as u64, whole.evaluations());
    }
}

#[test]
fn a_torn_file_is_mended_by_the_same_call() {
    let (_folder, path) = scratch();
    let unseeded = || Settings::new(&[3.0, 0.1], 100);
    let whole = unseeded().minimize_with_journal(Bowl, &path).unwrap();
    let bytes = fs::read(&path).unwrap();
    let line_end = bytes[..bytes.len() / 2].iter().rposition(|&byte| byte == b'\n').unwrap();
    for tail in [&b""[..], b"\n{\"type\":\"evalu", b"\n{\"type\":\"evalu\n", b"\n\0\0\0\0"] {
        fs::write(&path, [&bytes[..line_end], tail].concat()).unwrap();
        assert_eq!(unseeded().minimize_with_journal(Bowl, &path).unwrap(), whole);
        assert_eq!(History::read(&path).unwrap().evaluations.len() as u64, whole.evaluations);
    }
}

#[test]
fn finishing_and_extending_at_any_moment_replay_and_keep_to_the_budget() {
    for seed in 0..60 {
        let mut stream = Stream::new(seed);
        let mut journal = Journal::in_memory(settings(60)).unwrap();
        for _ in 0..4 {
            shuffle_through(&mut journal, stream.index(50), &mut stream);
            match stream.index(2) {
                0 => journal.finish().unwrap(),
                _ => journal.extend(1 + stream.index(30) as u64).unwrap(),
            }
            let copy = Journal::from_bytes(&journal.to_bytes().unwrap()).unwrap();
            assert_eq!(copy.divergence(), None);
            assert!(copy.ask().eq(journal.ask()));
            journal = copy;
        }
        let solution = complete(&mut journal);
        let rows = journal.history().unwrap().evaluations;
        let keys: BTreeSet<_> = rows.iter().map(|row| row.key).collect();
        assert_eq!((keys.len(), solution.evaluations), (rows.len(), rows.len() as u64));
        assert!(solution.evaluations <= journal.budget());
    }
}

#[test]
fn a_time_limit_is_replayed_where_it_fell_and_resuming_goes_on() {
    let (_folder, path) = scratch();
    let mut hurried = Journal::create(&path, settings(200).time_limit(Duration::ZERO)).unwrap();
    shuffle_through(&mut hurried, 200, &mut Stream::new(1));
    let early = hurried.solution();
    assert!(early.stop == Some(Stop::TimeLimit) && early.evaluations < 10, "{early}");
    drop(hurried);

    let history = History::read(&path).unwrap();
    assert_eq!((history.solution, history.divergence), (early, None));
    let later = settings(200).minimize_with_journal(Bowl, &path).unwrap();
    assert!(later.evaluations > 100, "{later}");
}

#[test]
fn a_run_that_failed_goes_on_once_the_objective_works() {
    let (_folder, path) = scratch();
    let broken = |_: &[f64]| Err::<f64, _>(std::fmt::Error);
    let Err(Error::Objective { cause, solution, .. }) =
        settings(300).minimize_with_journal(broken, &path)
    else {
        panic!("a run of failures should be an error");
    };
    assert!(cause.cause().is::<std::fmt::Error>());
    let mended = settings(300).minimize_with_journal(Bowl, &path).unwrap();
    assert!(mended.failures >= solution.failures && mended.value < 0.5, "{mended}");
    assert_eq!(History::read(&path).unwrap().divergence, None);
}

#[test]
fn values_told_with_a_fatal_one_are_kept() {
    let mut journal = Journal::in_memory(settings(300).on_failure(OnFailure::Stop)).unwrap();
    while journal.ask().count() < 2 {
        journal.tell(&[1.0]).unwrap();
    }
    let before = journal.evaluations();
    let error = journal.tell(&[f64::INFINITY, 2.0]).unwrap_err();
    assert_eq!(error.solution().unwrap().evaluations, before + 2);
    let history = journal.history().unwrap();
    assert_eq!((history.evaluations.len() as u64, history.divergence), (before + 2, None));
}

#[test]
fn a_value_that_nothing_awaits_is_refused() {
    let mut journal = Journal::in_memory(settings(300)).unwrap();
    assert!(journal.tell(&[0.0; 301]).is_err());
    let (_, key) = journal.claim().unwrap();
    journal.tell_claimed(key, Err(Failure::new("no licence"))).unwrap();
    assert!(journal.tell_claimed(key, Ok(1.0)).is_err());
    let (_, dropped) = journal.claim().unwrap();
    journal.finish().unwrap();
    assert!(journal.tell_claimed(dropped, Ok(1.0)).is_err());
    let rows = journal.history().unwrap().evaluations;
    assert_eq!((rows.len(), &rows[0].value), (1, &Err("no licence".to_owned())));
}

#[test]
fn a_larger_budget_extends_the_run() {
    let (_folder, path) = scratch();
    settings(100).minimize_with_journal(Bowl, &path).unwrap();
    let longer = settings(400).minimize_with_journal(Bowl, &path).unwrap();
    assert!((101..=400).contains(&longer.evaluations));
    assert_eq!(History::read(&path).unwrap().budget, 400);
}

#[test]
fn unasked_evaluations_cost_budget_and_replay() {
    let mut journal = Journal::in_memory(settings(60).on_failure(OnFailure::Stop)).unwrap();
    let asked = journal.suggest().unwrap();
    frontend::record_unasked(&mut journal, &asked, f64::NAN).unwrap();
    for trial in frontend::unasked_trials(&journal, vec![vec![1.0, -2.0]; 3]) {
        frontend::record_unasked(&mut journal, &trial, 0.25).unwrap();
    }
    let copy = Journal::from_bytes(&journal.to_bytes().unwrap()).unwrap();
    assert!(copy.divergence().is_none() && copy.ask().eq(journal.ask()) && !copy.is_finished());
    let so_far = copy.solution();
    assert_eq!((so_far.evaluations, so_far.failures, so_far.x), (4, 1, vec![1.0, -2.0]));
}
