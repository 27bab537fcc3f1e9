//! Journals from elsewhere, and journals that must be refused.

use std::fs;

use nought::journal::{History, JournalError};
use nought::{Algorithm, Error, Journal, Settings, Stop, Variable};

use crate::{Bowl, complete, scratch, settings};

/// Every kind of record, at points that no method asks. Never edit it.
const FORMAT_1: &str = include_str!("format-1.jsonl");

fn refusal<T: std::fmt::Debug>(result: Result<T, Error>) -> JournalError {
    match result {
        Err(Error::Journal(error)) => error,
        other => panic!("expected a journal error, got {other:?}"),
    }
}

#[test]
fn format_1_reads_to_the_bit() {
    let windows = format!("\u{feff}{}\r\n", FORMAT_1.replace('\n', "\r\n"));
    for text in [FORMAT_1, &windows] {
        let history = Journal::from_bytes(text.as_bytes()).unwrap().history().unwrap();
        let rows = &history.evaluations;
        assert_eq!(rows.iter().map(|row| row.key).collect::<Vec<_>>(), [1, 0, 2, 6, 7, 13]);
        assert_eq!(rows[0].x[1].to_bits(), (-0.0f64).to_bits());
        assert_eq!(rows[1].x, [std::f64::consts::PI, f64::from_bits(1)]);
        assert_eq!(rows[2].x[1], f64::MIN);
        assert_eq!(rows[2].value, Err("it crashed:\n\"überlauf\"".to_owned()));
        assert_eq!((history.budget, history.solution.seed), (300, u64::MAX));
        assert_eq!(history.notes::<serde_json::Value>().unwrap()["owner"], "a test");
    }
}

#[test]
fn a_replay_that_diverges_keeps_every_row_and_goes_on_from_the_best() {
    let (_folder, path) = scratch();
    fs::write(&path, FORMAT_1).unwrap();
    let mut journal = Journal::resume(&path).unwrap();
    let best = journal.solution();
    assert_eq!(
        (journal.divergence(), &best.x[..], best.value),
        (Some(7), &[1.5, -1.25][..], 0.8125)
    );
    assert_eq!((best.evaluations, best.failures), (6, 1));

    let solution = complete(&mut journal);
    assert!(solution.value < 0.1 && solution.evaluations <= 300, "{solution}");
    assert!(fs::read_to_string(&path).unwrap().starts_with(FORMAT_1));
    let history = History::read(&path).unwrap();
    assert_eq!(
        (history.evaluations.len() as u64, history.divergence),
        (solution.evaluations, None)
    );
    assert!(history.evaluations[6..].iter().all(|row| row.key > 13));
}

#[test]
fn a_finished_run_keeps_its_result_when_replay_diverges() {
    let finished: String = FORMAT_1.split_inclusive('\n').take(7).collect();
    let mut journal = Journal::from_bytes(finished.as_bytes()).unwrap();
    let solution = journal.solution();
    assert_eq!((solution.x, solution.stop), (vec![2.5, -0.5], Some(Stop::TimeLimit)));
    assert!(journal.is_finished() && journal.ask().count() == 0);
    journal.extend(200).unwrap();
    assert!(complete(&mut journal).value < 0.1);
}

#[test]
fn a_replay_may_diverge_with_any_budget_left_under_any_method() {
    let grid = Algorithm::new("multi-bbs").with("condition", 2.0);
    for method in [Algorithm::default(), Algorithm::new("spsa"), grid] {
        let settings = settings(200).bounds(&[(-5.0, 5.0); 2]).method(method);
        let header = Journal::in_memory(settings).unwrap().to_bytes().unwrap();
        let row =
            |key| format!(r#"{{"type":"evaluation","key":{key},"x":[1,-1],"value":1,"time":0}}"#);
        for rows in [1, 150, 190, 199, 200, 210] {
            let text: String = (0..rows).map(|key| row(key) + "\n").collect();
            let mut journal = Journal::from_bytes(&[&header, text.as_bytes()].concat()).unwrap();
            let solution = complete(&mut journal);
            assert!((rows..=rows.max(200)).contains(&solution.evaluations), "{solution}");
            assert!(solution.value < 1.5, "{rows} rows: {solution}");
            assert_eq!(journal.history().unwrap().solution, solution);
        }
    }
}

#[test]
fn damage_is_refused_with_its_line_and_left_as_it_is() {
    let (_folder, path) = scratch();
    for (from, to, expected) in [
        (FORMAT_1, "", "line 1: the file is empty"),
        (FORMAT_1, "x,y\n1,2\n", "line 1: this is not a nought journal"),
        ("journal\":1", "journal\":4", "line 1: the journal has format 4"),
        ("[3.0,0.1]", "[-3.0,0.1]", "line 1: start[0] is -3"),
        (",\"time\":0.75}", "", "line 3: EOF"),
        ("[2.718281828459045,-0.0]", "[1]", "line 2: a point has 1 coordinates"),
        ("\"value\":4.5,\"time\"", "\"time\"", "line 6: an evaluation must have"),
        ("\"finish\"", "\"party\"", "line 11: unknown variant `party`"),
        ("\"value\":2.0", "\"value\":two", "line 12: expected"),
    ] {
        let text = FORMAT_1.replace(from, to);
        fs::write(&path, &text).unwrap();
        let message = refusal(Journal::resume(&path)).to_string();
        assert!(message.contains(expected), "{message}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn a_journal_is_never_overwritten_shared_or_taken_for_another_run() {
    let (_folder, path) = scratch();
    assert!(Journal::create(&path, settings(0)).is_err() && !path.exists());
    let journal = Journal::create(&path, settings(50)).unwrap();
    let bytes = fs::read(&path).unwrap();
    assert!(matches!(refusal(Journal::resume(&path)), JournalError::Locked { .. }));
    drop(journal);
    assert!(matches!(refusal(Journal::create(&path, settings(50))), JournalError::Exists { .. }));
    for (other, expected) in [
        (settings(50).seed(4), "its seed is 3, not 4"),
        (settings(50).maximize(true), "its maximize is false, not true"),
        (settings(49), "its budget is 50"),
    ] {
        let message = refusal(other.minimize_with_journal(Bowl, &path)).to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert_eq!(fs::read(&path).unwrap(), bytes);
}

#[test]
fn a_line_that_stands_twice_is_refused_by_every_reader() {
    let (_folder, path) = scratch();
    settings(40).minimize_with_journal(Bowl, &path).unwrap();
    let whole = fs::read_to_string(&path).unwrap();
    let lines: Vec<_> = whole.lines().collect();
    for (copied, at, cause) in [
        (1, 2, "key 0"),
        (1, 30, "key 0"),
        (1, lines.len(), "key 0"),
        (0, lines.len(), "a second journal"),
    ] {
        let text = [&lines[..at], &[lines[copied]], &lines[at..]].concat().join("\n");
        fs::write(&path, &text).unwrap();
        for error in [
            refusal(Journal::resume(&path)),
            refusal(History::read(&path)),
            refusal(settings(9).warm_start_from(&path)),
        ] {
            let (message, line) = (error.to_string(), format!("line {}: ", at + 1));
            assert!(message.contains(&line) && message.contains(cause), "{message}");
        }
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn a_torn_first_line_gives_way_to_a_new_run_and_nothing_else_does() {
    let (_folder, path) = scratch();
    let named =
        || Settings::from_variables([Variable::real(-1.5e-7).name("größe\u{1}")], 9).seed(1);
    let header = Journal::in_memory(named()).unwrap().to_bytes().unwrap();
    for cut in 1..header.len() - 1 {
        let tail: &[u8] = [&b""[..], b"\n", &[0; 999]][cut % 3];
        fs::write(&path, [&header[..cut], tail].concat()).unwrap();
        let message = refusal(History::read(&path)).to_string();
        assert!(tail == b"\n" || message.contains("start it anew"), "{message}");
        [Journal::create, Journal::open][cut % 2](&path, named()).unwrap();
        assert_eq!(fs::read(&path).unwrap(), header, "cut at {cut}");
    }
    let with_a_row = [&header[..40], b"\n{\"type\":\"finish\"}\n"].concat();
    for kept in [&br#"{"name": "x"#[..], &header[..header.len() - 1], &with_a_row] {
        fs::write(&path, kept).unwrap();
        assert!(matches!(refusal(Journal::create(&path, named())), JournalError::Exists { .. }));
        assert_eq!(fs::read(&path).unwrap(), kept);
    }
}
