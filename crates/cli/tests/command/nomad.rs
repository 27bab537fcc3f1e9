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

/// Gives the value of a bowl around (20, 9) only within 3 of (21, 10), and else the violation.
const BARRIER: &str = r#"echo >> calls; awk '{ c = ($1-21)^2 + ($2-10)^2 - 9
    printf "%.17g %.17g\n", c, (c > 0 ? 1e20 : ($1-20)^2 + ($2-9)^2) }' "$1""#;
const FAR: &str = "minimize -p x=0 -p y=0 --seed 1 --journal run.jsonl --json";

#[test]
fn a_violation_without_a_value_is_descended() {
    let swapped =
        BARRIER.replace(r#"%.17g %.17g\n", c,"#, r#"%.17g %.17g\n","#).replace("^2) }", "^2), c }");
    for (script, options) in [
        (BARRIER, "--nomad-outputs EB␣OBJ"),
        (BARRIER, "--nomad-outputs PB-R␣OBJ-R -j 3"),
        (&swapped, "--nomad"),
    ] {
        let desk = Desk::with(script);
        let result = desk.run(&format!("{FAR} -b 120 {options} -- sh program")).json();
        assert_near(&result["x"]["x"], 20.0, 0.05);
        assert_near(&result["x"]["y"], 9.0, 0.05);
        assert_eq!(result["evaluations"], desk.read("calls").len());
        assert!(desk.rows().len() <= 120);
    }
}

#[test]
fn a_descent_that_the_budget_cuts_short_says_so_and_resumes() {
    let desk = Desk::with(BARRIER);
    desk.run(&format!("{FAR} -b 5 --nomad-outputs EB␣OBJ -- sh program"))
        .assert_error(&["no feasible point", "the least violation"]);
    let ended = desk.run("resume run.jsonl -b 100 --json");
    assert_near(&ended.json()["x"]["x"], 20.0, 0.05);
    assert!(!ended.stderr.contains("different points"), "{ended:?}");
}
