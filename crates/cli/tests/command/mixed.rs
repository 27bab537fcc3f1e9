//! Integers, choices and constraints.

use serde_json::json;

use crate::{Desk, assert_near};

/// It takes only whole numbers with a sum of at most 4, and is then least at 3, 1 and `=fast`.
pub(crate) const PACKER: &str = r#"
case "$1$2" in *[!0-9]*) exit 9 ;; esac
[ $(($1 + $2)) -le 4 ] || exit 8
case "$3" in =fast) cost=0 ;; "a b") cost=5 ;; slow) cost=7 ;; *) exit 7 ;; esac
echo $((($1 - 4) * ($1 - 4) + ($2 - 2) * ($2 - 2) + cost))"#;
const PACKING: &str = "-p lc=4:0:4 -p lp=:0:4 --integer lc --integer lp --choice mode=slow,a␣b,=fast \
    --constraint lc+lp<=4 --seed 1 --journal run.jsonl";
const RUN: &str = "-- sh program {lc} {lp} {mode}";
/// The value x + y, and the constraint xy ≥ 1.
const MEASURED: &str =
    r#"awk -v x="$1" -v y="$2" 'BEGIN { printf "%.15g %.15g\n", x + y, 1 - x * y }'"#;

#[test]
fn a_program_gets_whole_numbers_and_options_within_the_constraint() {
    let desk = Desk::with(PACKER);
    desk.run(&format!("minimize {PACKING} -b 12 {RUN}"));
    let result = desk.run("resume run.jsonl --budget 100 --json").json();
    assert_eq!(result["x"], json!({"lc": 3, "lp": 1, "mode": "=fast"}));
    assert_eq!(
        [&result["stop"], &result["failures"], &result["constraints"]],
        [&json!("exhausted"), &json!(0), &json!([4.0])]
    );

    let report = desk.run("report run.jsonl --csv run.csv --html run.html").stdout;
    assert!(
        report.starts_with("lc            3\n") && report.contains("4, in lc+lp<=4"),
        "{report}"
    );
    assert!(
        desk.read("run.csv").contains(",3,1,'=fast,2.0,")
            && desk.read("run.html").contains("\na b\n</text>")
    );
    for earlier in ["run.csv", "run.jsonl"] {
        let options = PACKING.replace("--journal run.jsonl", "").replace("slow,a␣b", "a␣b,slow");
        let warm =
            desk.run(&format!("minimize {options} -b 2 --warm-start {earlier} --json {RUN}"));
        assert_eq!(warm.json()["x"], result["x"]);
    }
}

#[test]
fn a_settings_file_has_the_same_keys() {
    let desk = Desk::with(PACKER);
    let lists = "integer = ['lc', 'lp']\n[param]\nlc = ':0:4'\nlp = '0:0:4'\n[choice]\nmode = ['slow', '=fast']";
    let tables = "[param]\nlc = {low = 0, high = 4, integer = true}\nlp = {start = 0, low = 0, integer = true}\n\
        mode = {choice = 'slow, =fast'}";
    for rest in [lists, tables] {
        desk.write("run.toml", format!("constraint = ['lc + lp <= 4']\nbudget = 40\n{rest}"));
        let result = desk.run(&format!("minimize -s run.toml --seed 1 --json {RUN}")).json();
        assert_eq!(result["x"], json!({"lc": 3, "lp": 1, "mode": "=fast"}));
    }
}

#[test]
fn outcome_constraints_are_read_reported_and_taken_from_a_table() {
    let desk = Desk::with(MEASURED);
    let (options, run) = (
        "-p x=0.2:0:9 -p y=:0.1:9 --log y --outcome-constraints 1 --seed 1 --json",
        "-- sh program {x} {y}",
    );
    let result =
        desk.run(&format!("minimize {options} -b 60 -j 2 --journal run.jsonl {run}")).json();
    assert_near(&result["value"], 2.005, 0.005);
    assert_near(&result["outcome_constraints"][0], -0.005, 0.005);
    desk.run("report run.jsonl --csv run.csv");
    assert!(
        desk.read("run.csv")
            .starts_with("evaluation,time,seed,x,y,value,failure,outcome_constraint_0\n")
    );
    let warm = desk.run(&format!("minimize {options} -b 4 --warm-start run.csv {run}")).json();
    assert_near(&warm["value"], 2.005, 0.005);
}

#[test]
fn a_run_with_no_feasible_point_fails() {
    let desk = Desk::with(MEASURED);
    for constraint in ["--constraint x+y>=2", "--outcome-constraints 1"] {
        let ended = desk.run(&format!(
            "minimize -p x=:0:0.5 -p y=:0:0.5 {constraint} -b 20 -- sh program {{x}} {{y}}"
        ));
        assert!(ended.code == Some(1) && ended.stdout.contains("[infeasible]"), "{ended:?}");
    }
}

#[test]
fn mistakes_are_named_before_the_budget_is_spent() {
    let desk = Desk::with(&format!("echo >> calls; {MEASURED}"));
    for (options, words) in [
        ("-p y=2.5:0:9 --integer y", ["\"y\"", "whole number"]),
        ("-p y=:0.2:0.8 --integer y", ["\"y\"", "no whole number"]),
        ("-p y=:3:2", ["`y`", "bounds"]),
        ("-p y=:0:", ["`y`", "both bounds"]),
        ("-p y=:0:1 --log y", ["`y`", "above 0"]),
        ("--choice y=1,2,1", ["\"y\"", "twice"]),
        ("--choice y=1,2 --log y", ["`y`", "a choice takes no"]),
        ("-p y=1 --integer z", ["--integer", "`z`"]),
        ("-p y=1 --constraint x*y<=1", ["x*y<=1", "linear"]),
        ("-p y=1 --outcome-constraints 2", ["needs 3 numbers", "printed 2"]),
    ] {
        desk.run(&format!("minimize -p x=1 {options} -b 99 -- sh program {{x}} {{y}}"))
            .assert_error(&words);
    }
    assert_eq!(desk.read("calls"), "\n");
}
