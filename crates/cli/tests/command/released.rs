//! Journals that released commits wrote. Never make them anew.

use crate::{Desk, assert_near};

/// The program of those runs, whose `rate` is on a log scale. It is least at 0.01 and 25.
pub(crate) const PROGRAM: &str = r#"awk -v r="$1" -v d="$2" -v s="$3" 'BEGIN {
    printf "%.17g\n", (log(r / 0.01) / log(10))^2 + (d / 10 - 2.5)^2 + (s % 101 - 50) / 1000 }'"#;
const LATE: &str = include_str!("released/format-1-late.jsonl");
const FINISHED: &str = include_str!("released/format-1-finished.jsonl");

fn desk(journal: &str) -> Desk {
    let desk = Desk::with(PROGRAM);
    desk.write("run.jsonl", journal);
    desk
}

#[test]
fn a_killed_run_reports_its_estimate_and_finishes() {
    let desk = desk(LATE);
    let (before, so_far) = (desk.rows(), desk.run("report run.jsonl --json").json());
    let result = desk.run("resume run.jsonl --json").json();
    for answer in [&so_far, &result] {
        assert_near(&answer["x"]["rate"], 0.01, 0.001);
        assert_near(&answer["x"]["delay"], 25.0, 0.2);
        // The luckiest row is at -0.05.
        assert_near(&answer["value"], 0.025, 0.05);
    }
    assert_eq!((before.len(), &desk.rows()[..270]), (270, &before[..]));
    assert_eq!(result["evaluations"], desk.rows().len());
    assert_eq!(result["stop"], "budget");
}

#[test]
fn a_finished_run_keeps_its_result_and_extends() {
    let desk = desk(FINISHED);
    let kept = desk.run("resume run.jsonl --json").json();
    assert_near(&kept["x"]["rate"], 0.010174991168291275, 1e-17);
    assert_eq!(kept["value"], 0.016424255940503056);
    assert_eq!(desk.read("run.jsonl"), FINISHED);

    let more = desk.run("resume run.jsonl --budget 200 --json").json();
    assert_near(&more["x"]["rate"], 0.01, 0.0005);
    assert_eq!(more["evaluations"], desk.rows().len());
    assert!(desk.rows().len() > 450);
}

#[test]
fn runs_of_format_2_keep_their_scales_and_warnings() {
    let finished = desk(include_str!("released/format-2-finished.jsonl"));
    let kept = finished.run("resume run.jsonl --json").json();
    assert_near(&kept["x"]["rate"], 0.010048541819042467, 1e-17);
    assert_near(&kept["start_value"], 1.2485, 0.0);
    assert_eq!(kept["warnings"][0]["variables"][0], "delay");

    let killed = desk(include_str!("released/format-2-late.jsonl"));
    let (before, result) = (killed.rows(), killed.run("resume run.jsonl --json").json());
    assert_near(&result["x"]["rate"], 0.01, 0.001);
    assert_near(&result["x"]["delay"], 24.0, 0.2);
    assert_eq!((killed.rows().len(), &killed.rows()[..before.len()]), (300, &before[..]));
}

#[test]
fn a_run_with_integers_a_choice_and_a_constraint_finishes() {
    let desk = Desk::with(crate::mixed::PACKER);
    desk.write("run.jsonl", include_str!("released/format-2-mixed.jsonl"));
    let before = desk.rows();
    let result = desk.run("resume run.jsonl --budget 50 --json").json();
    assert_eq!(result["x"], serde_json::json!({"lc": 3, "lp": 1, "mode": "=fast"}));
    assert_eq!((&result["failures"], &desk.rows()[..before.len()]), (&0.into(), &before[..]));
}

#[test]
fn a_run_of_format_3_keeps_its_template_its_folders_and_its_key() {
    let desk = Desk::with(
        r#". "$1"; awk -v r="$rate" -v n="$layers" 'BEGIN {
        printf "{\"test\": {\"loss\": %.17g}}", (log(r / 0.01) / log(10))^2 + (n - 5)^2 }' > out.json"#,
    );
    desk.write("run.jsonl", include_str!("released/format-3-template.jsonl"));
    let kept = desk.run("report run.jsonl --json").json();
    assert_near(&kept["x"]["rate"], 0.01070860983299547, 1e-17);

    let more = desk.run("resume run.jsonl --budget 30 --json").json();
    assert_near(&more["x"]["rate"], 0.01, 1e-4);
    assert_eq!((&more["failures"], &more["x"]["layers"]), (&0.into(), &5.into()));
    assert!(desk.read("runs/000012/model.sh").starts_with("rate="));
}
