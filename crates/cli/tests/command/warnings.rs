//! What the command says of an answer that calls for a look.

use serde_json::{Value, json};

use crate::{BOWL, Desk, XY};

#[test]
fn a_good_run_has_no_warning_and_shows_the_start() {
    let desk = Desk::with(BOWL);
    let result = desk.run(&format!("minimize {XY} -b 100 --json -- sh program {{x}} {{y}}")).json();
    assert_eq!((&result["warnings"], &result["start_value"]), (&json!([]), &json!(10.25)));
    let text = desk.run("report run.jsonl").stdout;
    assert!(text.contains("start        10.25") && !text.contains("warning"), "{text}");
}

#[test]
fn a_warning_names_its_parameter_in_text_json_and_page() {
    let desk = Desk::with(BOWL);
    let run =
        "minimize -p x=0 -p y=3:1:9 -b 150 --seed 1 --journal run.jsonl -- sh program {x} {y}";
    let ended = desk.run(run);
    assert_eq!(ended.code, Some(0));
    assert!(ended.stdout.contains("warning: The answer is on a bound of `y`."), "{ended:?}");

    let warnings = &desk.run("report run.jsonl --json --html run.html").json()["warnings"];
    assert_eq!(
        (&warnings[0]["code"], &warnings[0]["variables"]),
        (&json!("on_bound"), &json!(["y"]))
    );
    assert!(desk.read("run.html").contains("The answer is on a bound of <code>y</code>."));
}

#[test]
fn an_unbounded_function_is_no_success() {
    let ended =
        Desk::with("echo $1").run("minimize -p x=0 -b 2000 --seed 1 --json -- sh program {x}");
    let result: Value = serde_json::from_str(&ended.stdout).unwrap();
    assert_eq!((ended.code, &result["stop"]), (Some(1), &json!("unbounded")));
    assert_eq!(result["warnings"][0]["code"], "unbounded");
}
