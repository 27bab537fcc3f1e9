//! Short journals of format 2 that a released commit wrote, with every setting, event and stop that
//! those in `released` lack. Never make them anew.
//!
//! A journal only grows, so each one's first lines are that run part way.

use std::fs;
use std::ops::ControlFlow;

use nought::journal::History;
use nought::sampling::Stream;
use nought::{Algorithm, Constraint, Journal, OnFailure, Settings, Solution, Variable};
use serde_json::{Value, json};

use crate::scratch;

macro_rules! fixture {
    ($name:literal) => {
        include_str!(concat!("released/format-2-", $name, ".jsonl"))
    };
}

const START: [f64; 2] = [3.0, 0.5];
const NOISE: f64 = 0.01;

/// How far the runs' bowl is above its least value, in up to three variables.
fn error(x: &[f64]) -> f64 {
    x.iter().zip([1.0, -2.0, 0.5]).map(|(x, best)| (x - best).cosh() - 1.0).sum()
}

fn bowl(x: &[f64]) -> f64 {
    3.0 + error(x)
}

fn noise(seed: u64) -> f64 {
    NOISE * Stream::new(seed).normal()
}

fn stored(x: &[f64]) -> Vec<Value> {
    x.iter().map(|&x| if x.is_nan() { json!("NaN") } else { json!(x) }).collect()
}

/// Checks the history against the lines as plain JSON.
fn assert_whole(history: &History, lines: &[Value]) {
    let rows: Vec<_> = lines.iter().filter(|line| line["type"] == "evaluation").collect();
    assert!(history.evaluations.len() >= rows.len());
    for (row, line) in history.evaluations.iter().zip(rows) {
        let read = json!({
            "key": row.key, "x": stored(&row.x), "time": row.time, "seed": row.seed,
            "value": row.value.as_ref().ok(), "failure": row.value.as_ref().err(),
            "outcome_constraints": row.outcome_constraints, "type": "evaluation",
        });
        assert_fields(&read, line);
    }
}

fn assert_result(found: &Solution, line: &Value) {
    let warning = |w: &nought::Warning| json!({"code": w.code, "message": w.message, "variables": w.variables});
    let read = json!({
        "x": found.x, "value": stored(&[found.value])[0], "standard_error": found.standard_error,
        "x_standard_errors": found.x_standard_errors, "noise": found.noise,
        "evaluations": found.evaluations, "failures": found.failures,
        "iterations": found.iterations, "stop": found.stop.map(|stop| stop.name()),
        "start_value": found.start_value, "warnings": Vec::from_iter(found.warnings.iter().map(warning)),
        "constraints": found.constraints, "outcome_constraints": found.outcome_constraints,
        "outcome_standard_errors": found.outcome_standard_errors, "type": "result",
    });
    assert_fields(&read, line);
}

fn assert_fields(read: &Value, line: &Value) {
    for (name, value) in line.as_object().unwrap() {
        assert_eq!(&read[name], value, "{name} of {line}");
    }
}

/// Cuts `text` half way and after each event. Each part must open whole under `settings`, finish,
/// and after an extension have an answer that `is_right`. The objective `f` takes a seed.
fn check(
    text: &str,
    settings: impl Fn(u64) -> Settings,
    f: impl Fn(&[f64], u64) -> (f64, Vec<f64>),
    is_right: impl Fn(&[f64]) -> bool,
) {
    let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let is_event = |line: &Value| line["type"] != "evaluation" && line["type"] != "estimate";
    for last in (0..lines.len()).filter(|&i| i == lines.len() / 2 || i > 0 && is_event(&lines[i])) {
        let (_folder, path) = scratch();
        let part: String = text.split_inclusive('\n').take(last + 1).collect();
        fs::write(&path, &part).unwrap();
        let before = History::read(&path).unwrap();
        assert_whole(&before, &lines[..=last]);
        if lines[last]["type"] == "result" {
            assert_result(&before.solution, &lines[last]);
            assert_result(&Journal::from_bytes(part.as_bytes()).unwrap().solution(), &lines[last]);
        }

        let [_, extended] = [before.budget, before.budget + 120].map(|budget| {
            let mut journal = Journal::open(&path, settings(budget)).unwrap();
            let found = journal.run(nought::Seeded(&f), |_| ControlFlow::Continue(())).unwrap();
            let after = History::read(&path).unwrap();
            assert_whole(&after, &lines[..=last]);
            assert_eq!((after.budget, after.evaluations.len() as u64), (budget, found.evaluations));
            assert!(found.evaluations <= budget && found.stop.is_some(), "{found}");
            found
        });
        assert!(is_right(&extended.x), "from line {}: {extended}", last + 1);
        assert!(fs::read_to_string(&path).unwrap().starts_with(&part));
    }
}

fn check_exact_bowl(text: &str, settings: impl Fn(u64) -> Settings) {
    check(text, settings, |x, _| (bowl(x), vec![]), |x| error(x) < 0.05);
}

#[test]
fn a_seeded_run_with_retries_that_was_finished_then_timed_out_then_met_its_target() {
    let settings = |budget| {
        let settings = Settings::new(&START, budget).steps(&[1.0, 2.0]).batch(2).seeded(true);
        settings.maximize(true).target(-3.1).on_failure(OnFailure::Retry(2))
    };
    let f = |x: &[f64], seed| (noise(seed) - bowl(x), vec![]);
    check(fixture!("events"), settings, f, |x| error(x) < 0.1 + 5.0 * NOISE);
}

#[test]
fn a_warm_run_with_an_equality_outcome_constraints_and_a_warning() {
    let settings = |budget| {
        let variables = [
            Variable::integer(4).bounds(1.0, 64.0).log(true).name("n"),
            Variable::real_between(-5.0, 5.0).name("y"),
            Variable::real_between(-5.0, 5.0).name("z"),
        ];
        Settings::from_variables(variables, budget)
            .constraint(Constraint::linear(&[0.0, 1.0, 1.0]).at_least(-1.5).at_most(-1.5))
            .outcome_constraints(1)
            .warm_start_with_outcome_constraints([
                ([2.0, 0.0, 0.0], 6.432902291105256, vec![-1.0]),
                ([4.0, -1.0, 1.5], f64::NAN, vec![]),
                ([3.0, -3.0, -1.0], 7.657685941142122, vec![-2.0]),
            ])
    };
    let f = |x: &[f64], seed| (bowl(x) + noise(seed), vec![x[2] - 1.0 + noise(!seed)]);
    let is_right = |x: &[f64]| error(x) < 0.05 && (x[1] + x[2] + 1.5).abs() < 1e-6;
    check(fixture!("outcomes"), settings, f, is_right);
}

#[test]
fn a_run_of_format_1_that_restarted_with_lost_points_and_a_trial_in_flight() {
    let bounds = [(-3.0, f64::INFINITY); 3];
    check_exact_bowl(fixture!("upgraded"), |n| Settings::new(&[0.0; 3], n).bounds(&bounds));
}

#[test]
fn an_exhausted_run_of_integers_without_names() {
    let variables =
        [Variable::integer(2).bounds(0.0, 2.0), Variable::integer(-1).bounds(-3.0, -1.0)];
    check_exact_bowl(fixture!("exhausted"), |n| Settings::from_variables(variables.clone(), n));
}

#[test]
fn an_infeasible_run() {
    let settings = |budget| Settings::new(&START, budget).step(0.5).outcome_constraints(1);
    check(
        fixture!("infeasible"),
        settings,
        |x, _| (bowl(x), vec![x[1] + 1.5]),
        |x| error(x) < 0.05,
    );
}

#[test]
fn an_unmeasured_run() {
    let f = |x: &[f64], seed| (bowl(x) + noise(seed), vec![]);
    check(fixture!("unmeasured"), |n| Settings::new(&START, n), f, |x| error(x) < 0.05);
}

#[test]
fn an_unbounded_run() {
    check(
        fixture!("unbounded"),
        |n| Settings::new(&[3.0], n),
        |x, _| (-x[0], vec![]),
        |x| x[0] > 1e3,
    );
}

#[test]
fn a_papers_method_that_stopped_on_a_failure() {
    let method = Algorithm::new("novitskii").with("strong_convexity", 1.0);
    let method = method.with("smoothness", 2.0).with("radius", 0.1);
    check_exact_bowl(fixture!("failed"), |budget| {
        let settings = Settings::new(&START, budget).bounds(&[(-3.0, 3.0); 2]);
        settings.on_failure(OnFailure::Stop).method(method.clone())
    });
}

#[test]
fn grid_searches_that_converged_and_ran_out_of_digits() {
    let settings = |start, bounds, tolerance| {
        let method = Algorithm::new("bbs").with("condition", 2.0).with("tolerance", tolerance);
        move |budget| Settings::new(&[start], budget).bounds(&[bounds]).method(method.clone())
    };
    check_exact_bowl(fixture!("converged"), settings(3.0, (-3.0, 3.0), 0.1));
    check_exact_bowl(fixture!("resolution"), settings(1.0, (1.0 - 1e-14, 1.0 + 1e-14), 1e-30));
}
