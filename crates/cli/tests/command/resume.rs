//! Runs that are cut off.

use std::collections::BTreeSet;
use std::thread::sleep;
use std::time::Duration;

use nought::sampling::Stream;
use rustix::process::Signal;
use serde_json::Value;

use crate::{Desk, Ended, XY, signal, wait_until};

/// A bowl with noise and failures that depend only on the seed in `$3`, which it logs.
const NOISY: &str = r#"echo $3 >> calls; [ $(($3 % 16)) -ne 0 ] &&
    awk -v x="$1" -v y="$2" -v s="$3" 'BEGIN { printf "%.17g\n", (x-1)^2 + (y+2)^2 + s % 101 / 500 }'"#;
const PROGRAM: &str = "-- sh program {x} {y} {seed}";
/// Answers ten times, and then hangs with a child of its own.
const HANGS: &str = "echo >> calls; [ $(wc -l < calls) -le 10 ] && echo $1 && exit
    sleep 600 & echo $$ $! >> pids; wait";

fn recorded_seeds(desk: &Desk) -> BTreeSet<String> {
    desk.run("report run.jsonl --json --csv run.csv").json();
    desk.read("run.csv").lines().skip(1).map(|row| row.split(',').nth(2).unwrap().into()).collect()
}

#[test]
fn kills_at_random_moments_lose_nothing_and_change_nothing() {
    let minimize = format!("minimize {XY} -b 400 -j 3 --retries 1 --json {PROGRAM}");
    let unbroken = Desk::with(NOISY).run(&minimize).json();

    let (desk, mut stream, mut kills) = (Desk::with(NOISY), Stream::new(1), 0);
    let mut child = desk.start(&minimize);
    wait_until(|| !desk.read("calls").is_empty());
    let mut recorded = BTreeSet::new();
    while kills < 50 {
        // Most kills wait for some progress. The others fall while the journal is being opened.
        let calls = stream.index(12).saturating_sub(2);
        let has_ended = |child: &mut std::process::Child| child.try_wait().unwrap().is_some();
        wait_until(|| desk.read("calls").lines().count() >= calls || has_ended(&mut child));
        sleep(Duration::from_micros(stream.index(3000) as u64));
        child.kill().unwrap();
        kills += 1;
        assert!(matches!(Ended::of(child).code, None | Some(0)));

        // A call is logged before its row is, so one that follows its row is a repeat.
        assert!(desk.read("calls").lines().all(|seed| !recorded.contains(seed)));
        if kills % 5 == 0 && desk.rows().len() > recorded.len() {
            let journal = desk.read("run.jsonl");
            desk.write("run.jsonl", &journal[..journal.len() - 2 - stream.index(30)]);
        }
        let now = recorded_seeds(&desk);
        assert!(now.is_superset(&recorded));
        recorded = now;
        desk.write("calls", "");
        child = desk.start(&format!("resume run.jsonl --json -j {}", 1 + stream.index(4)));
    }
    assert_eq!(Ended::of(child).json(), unbroken);
    assert_eq!(unbroken["evaluations"], desk.rows().len());
    assert!(desk.read("calls").lines().all(|seed| !recorded.contains(seed)));
}

#[test]
fn ctrl_c_stops_the_children_and_shows_the_answer_and_the_way_on() {
    // With no --journal, the one that it names is a temporary one.
    let desk = Desk::with(HANGS);
    let child = desk.start("minimize -p x=5:1:9 -b 40 --json -- sh program {x}");
    wait_until(|| desk.read("pids").ends_with('\n'));
    signal(&child, Signal::INT);
    let ended = Ended::of(child);
    desk.assert_no_survivors();
    let result: Value = serde_json::from_str(&ended.stdout).unwrap();
    assert_eq!((ended.code, &result["stop"]), (Some(130), &"interrupted".into()));
    assert_eq!((&result["evaluations"], &result["failures"]), (&10.into(), &0.into()));
    assert!(result["x"]["x"].is_f64() && result["value"].is_f64(), "{result}");

    desk.write("program", "echo $1");
    let (_, advice) = ended.stderr.rsplit_once("Go on with: nought ").unwrap();
    assert!(desk.run(&format!("{advice} --json")).json()["evaluations"].as_u64() > Some(10));
}

#[test]
fn a_run_has_its_journal_to_itself_and_takes_its_children_with_it_when_killed() {
    let desk = Desk::with(HANGS);
    let minimize = format!("minimize {XY} -b 40 -- sh program {{x}} {{file}}");
    let mut child = desk.start(&minimize);
    wait_until(|| desk.read("pids").ends_with('\n'));
    desk.run("resume run.jsonl").assert_error(&["in use by another run"]);
    assert_eq!(desk.run("report run.jsonl --json").json()["evaluations"], 10);
    child.kill().unwrap();
    child.wait().unwrap();
    desk.assert_no_survivors();
    wait_until(|| desk.0.path().read_dir().unwrap().all(|entry| entry.unwrap().path().is_file()));

    let journal = desk.read("run.jsonl");
    desk.run(&minimize).assert_error(&["already exists"]);
    assert_eq!(desk.read("run.jsonl"), journal);
}

#[test]
fn a_disk_that_fills_is_a_clear_error_and_the_run_resumes() {
    let minimize = format!("minimize {XY} -b 100 -j 2 --json {PROGRAM}");
    let desk = Desk::with(NOISY);
    let ended = desk.shell(&format!("ulimit -f 6; nought {minimize}"));
    ended.assert_error(&["could not write the journal run.jsonl", "nought resume run.jsonl"]);
    assert!(desk.read("run.jsonl").ends_with("}\n"));
    assert_eq!(desk.run("resume run.jsonl --json").json(), Desk::with(NOISY).run(&minimize).json());
}

#[test]
fn a_finished_run_goes_on_only_with_more_budget_and_from_any_folder() {
    let desk = Desk::with(NOISY);
    let first = desk.run(&format!("minimize {XY} -b 30 --json {PROGRAM}")).json();
    assert_eq!(desk.run("resume run.jsonl --json").json(), first);
    let more =
        desk.shell("mkdir away; cd away; nought resume ../run.jsonl --budget 40 --json").json();
    assert_eq!(more["budget"], 70);
    assert_eq!(more["evaluations"], desk.read("calls").lines().count());
    assert!(more["evaluations"].as_u64() > Some(30));
}

#[test]
fn a_format_1_journal_whose_points_differ_is_kept_and_continued() {
    let (desk, fixture) =
        (Desk::with(r#"echo "$@" >> calls; echo "f = $1""#), include_str!("format-1.jsonl"));
    desk.write("run.jsonl", fixture);
    let best = desk.run("report run.jsonl --json").json();
    assert_eq!((&best["x"]["rate"], &best["x"]["delay"]), (&0.01.into(), &21.5.into()));

    let ended = desk.run("resume run.jsonl --json");
    assert!(ended.stderr.contains("different points") && ended.stderr.contains("All 3 rows"));
    assert_eq!(ended.json()["evaluations"], 3 + desk.read("calls").lines().count());
    assert!(desk.read("run.jsonl").starts_with(fixture) && desk.rows().len() <= 40);
    assert!(!desk.run("resume run.jsonl -b 5").stderr.contains("different points"));
}
