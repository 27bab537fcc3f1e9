//! Black boxes that were written for NOMAD.

use crate::{Desk, XY, assert_near};

/// The bowl around (1, -2) subject to x ≥ 2, with a failing region and a later line.
const BOX: &str = r#"echo >> calls; awk '{ if ($1 > 3.5) print "1e+20 1e+20"
    else printf "%.17g %.17g\n", ($1-1)^2 + ($2+2)^2, 2 - $1; print -99 }' "$1""#;

#[test]
fn a_black_box_runs_unchanged_and_its_constraints_are_counted_for_free() {
    let run = |options: &str| {
        let desk = Desk::with(BOX);
        let result =
            desk.run(&format!("minimize {XY} -b 60 --json {options} -- sh program")).json();
        assert_eq!(result["evaluations"], desk.read("calls").len());
        assert!(desk.rows().iter().all(|row| row.value.is_err() == (row.x[0] > 3.5)));
        assert_eq!(
            desk.run("resume run.jsonl -b 5 --json").json()["outcome_constraints"]
                .as_array()
                .unwrap()
                .len(),
            1
        );
        result
    };
    let result = run("--nomad");
    assert_near(&result["x"]["x"], 2.0, 0.01);
    assert_near(&result["value"], 1.0, 0.02);
    assert_eq!(run("--nomad-outputs OBJ␣PB"), result);
}

#[test]
fn constraints_cannot_be_counted_where_the_start_fails() {
    let desk = Desk::with("echo 1e20");
    desk.run(&format!("minimize {XY} -b 9 --nomad -- sh program"))
        .assert_error(&["--nomad-outputs"]);
    assert!(!desk.path("run.jsonl").exists());
}
