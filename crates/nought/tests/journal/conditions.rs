//! Runs with conditions, ordered choices, grids and a scope.

use std::fs;
use std::ops::ControlFlow;

use nought::{Journal, Scope, Settings, Solution, Variable};
use serde_json::{Value, json};

use crate::scratch;

fn settings(option: &str) -> Settings {
    let variables = [
        Variable::choice(["small", "medium", "large"]).name("size").ordered(true),
        Variable::real(1.0).bounds(0.0, 5.0).spacing(0.5).when("size", ["large", option]),
        Variable::real(0.0).bounds(-1.0, 1.0),
    ];
    Settings::from_variables(variables, 50).seed(2)
}

fn finish(mut journal: Journal) -> Solution {
    let f = |x: &[f64]| (x[0] - 2.0).powi(2) + (x[1] - 3.4).powi(2) + (x[2] - 0.3).powi(2);
    journal.run(f, |_| ControlFlow::Continue(())).unwrap()
}

#[test]
fn they_are_stored_as_documented_and_a_cut_run_resumes() {
    let (_folder, path) = scratch();
    let whole = finish(Journal::open(&path, settings("medium").scope(Scope::Global)).unwrap());
    assert_eq!(whole.x[..2], [2.0, 3.5]);

    let text = fs::read_to_string(&path).unwrap();
    let header: Value = serde_json::from_str(text.lines().next().unwrap()).unwrap();
    let (scope, variables) = (&header["settings"]["scope"], &header["settings"]["variables"]);
    assert_eq!(
        json!([scope, variables[0]["ordered"], variables[1]["spacing"], variables[1]["when"]]),
        json!(["global", true, 0.5, [{"variable": 0, "options": [2, 1]}]])
    );
    fs::write(&path, &text[..text.len() / 2]).unwrap();
    let resumed = Journal::resume(&path).unwrap();
    assert_eq!((resumed.divergence(), finish(resumed)), (None, whole));
}

#[test]
fn a_run_with_another_condition_or_scope_is_refused() {
    let (_folder, path) = scratch();
    drop(Journal::open(&path, settings("medium")).unwrap());
    for (other, name) in
        [(settings("small"), "variables"), (settings("medium").scope(Scope::Local), "scope")]
    {
        let error = Journal::open(&path, other).unwrap_err().to_string();
        assert!(error.contains(&format!("its {name}")), "{error}");
    }
}

#[test]
fn a_stored_condition_that_points_nowhere_is_an_error() {
    let bytes = Journal::in_memory(settings("medium")).unwrap().to_bytes().unwrap();
    let text = String::from_utf8(bytes).unwrap();
    for (from, to) in [("\"variable\":0", "\"variable\":9"), ("[2,1]", "[2,7]")] {
        let error = Journal::from_bytes(text.replacen(from, to, 1).as_bytes()).unwrap_err();
        assert!(error.to_string().contains("when"), "{error}");
    }
}
