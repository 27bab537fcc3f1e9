//! Short journals that a released commit wrote, with every field of the notes that those in
//! `released` lack. Never make them anew.
//!
//! A journal only grows, so each one's first lines are that run part way.

use std::fs;

use serde_json::Value;

use crate::{Desk, assert_near};

macro_rules! fixture {
    ($name:literal) => {
        include_str!(concat!("released/format-", $name, ".jsonl"))
    };
}

/// Resumes `journal` without its last two evaluations, and whole, with `script` as its program.
/// Gives each one's folder, and its result after a second resume with `options`.
fn resumed(journal: &str, script: &str, options: &str) -> [(Desk, Value); 2] {
    let lines = || journal.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let rows: Vec<_> = lines().filter(|line| line["type"] == "evaluation").collect();
    let cut = journal.rmatch_indices(r#"{"type":"evaluation""#).nth(1).unwrap().0;
    [(&journal[..cut], rows.len() - 2), (journal, rows.len())].map(|(part, count)| {
        let desk = Desk::with(script);
        desk.write("run.jsonl", part);
        let values = desk.rows().into_iter().map(|row| row.value.ok());
        assert!(values.eq(rows[..count].iter().map(|row| row["value"].as_f64())));
        if part == journal {
            let (kept, result) = (desk.run("report run.jsonl --json").json(), lines().next_back());
            for name in ["value", "standard_error", "start_value", "stop", "evaluations"] {
                assert_eq!(kept[name], result.as_ref().unwrap()[name]);
            }
        }
        desk.run("resume run.jsonl --json").json();
        let result = desk.run(&format!("resume run.jsonl --json {options}")).json();
        assert!(desk.read("run.jsonl").starts_with(part) && desk.rows().len() > count);
        assert_eq!(result["evaluations"], desk.rows().len());
        assert_eq!(result["failures"], 0);
        (desk, result)
    })
}

fn assert_answer(result: &Value, [x, y]: [f64; 2]) {
    assert_near(&result["x"]["x"], x, 0.1);
    assert_near(&result["x"]["y"], y, 0.1);
}

#[test]
fn a_persistent_program_keeps_its_input_its_pattern_its_seeds_and_its_sign() {
    let script = r#"while IFS=';' read -r y x seed; do echo working; echo "$seed" >> seeds
        awk -v x="$x" -v y="$y" -v s="$seed" 'BEGIN {
            printf "gain = %.17g dB\n", s % 11 / 1e4 - (x-1)^2 - (y+2)^2 }'
    done"#;
    for (desk, result) in resumed(fixture!("3-persistent"), script, "--budget 40") {
        assert_answer(&result, [1.0, -2.0]);
        let seeds = desk.read("seeds");
        assert!(seeds.lines().any(|seed| seeds.lines().filter(|&other| other == seed).count() > 1));
    }
}

#[test]
fn a_nomad_black_box_keeps_its_outputs_and_its_constraints() {
    let script = r#"awk '{ printf "%.17g 7 %.17g\n", 2 - $1, ($1-1)^2 + ($2+2)^2 }' "$1""#;
    for (desk, result) in resumed(fixture!("3-nomad"), script, "--budget 40") {
        assert_answer(&result, [2.0, -1.0]);
        assert!(desk.rows().iter().all(|row| row.x[0] - row.x[1] <= 3.0));
    }
}

#[test]
fn a_template_keeps_its_encoding_and_a_value_stays_on_stderr() {
    let script = r#"cp "$1" copy; echo 99
        tr -cd '0-9.e+ -' < "$1" | awk '{ printf "%.17g\n", ($1-1)^2 + ($2+2)^2 }' >&2"#;
    for (journal, opening) in [
        (fixture!("3-utf16le"), &b"\xFF\xFE\xE9\0\r\0\n\0"[..]),
        (fixture!("3-utf16be"), b"\xFE\xFF\0\xE9\0\r\0\n"),
        (fixture!("3-bytes"), b"\xE9\r\n"),
    ] {
        for (desk, result) in resumed(journal, script, "--budget 40") {
            assert_answer(&result, [1.0, -2.0]);
            assert!(fs::read(desk.path("copy")).unwrap().starts_with(opening));
        }
    }
}

#[test]
fn a_run_with_only_a_time_limit_keeps_timing_its_program() {
    for (desk, _) in resumed(fixture!("3-timed"), "sleep 0.05; echo -99", "--time-limit 0.5") {
        assert!(desk.rows().iter().all(|row| row.value.as_ref().is_ok_and(|&time| time >= 0.05)));
    }
}

#[test]
fn notes_of_format_1_keep_their_logarithms_after_an_upgrade() {
    for (_, result) in resumed(fixture!("1-upgraded"), crate::released::PROGRAM, "--budget 40") {
        assert_near(&result["x"]["rate"], 0.01, 0.002);
        assert_near(&result["x"]["delay"], 25.0, 1.0);
    }
}
