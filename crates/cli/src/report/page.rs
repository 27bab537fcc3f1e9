//! The report as one page, with no script and nothing to fetch.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::{self, Write};

use nought::journal::History;

use super::Run;
use super::axis::Axis;
use super::chart::{Chart, quantile};
use crate::text::{command_line, duration, printable};

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#;
const STYLE: &str = include_str!("page.css");
const LEGEND: &str = r#"<p class="legend"><span><b class="dots">●</b> evaluation</span>
<span><b class="trend">━</b> trend</span> <span><b class="answer">╍</b> answer</span>
<span><b class="failed">×</b> failed</span> <span><b class="beyond">◇</b> off the scale</span></p>"#;

/// Positive values that span this factor get a log scale.
const WIDE: f64 = 30.0;
/// The share of the worst values that may fall off a linear scale, lest they flatten the rest.
const OUTLIERS: f64 = 0.02;
/// The most kinds of failure that are listed.
const CAUSES: usize = 10;

pub(super) fn write(run: &Run, file: &mut dyn Write) -> io::Result<()> {
    let (Run { history, .. }, title, summary) = (run, escape(&run.title), run.summary());
    writeln!(file, "{HEAD}\n<title>{title}</title>\n<style>\n{STYLE}</style>\n<h1>{title}</h1>")?;
    if let Some(command) = &run.command {
        writeln!(file, "<pre>{}</pre>", escape(&command_line(command)))?;
    }
    let mut facts = summary.facts();
    facts.push((
        "goal".into(),
        format!("the {} value", if history.maximize { "largest" } else { "smallest" }),
    ));
    facts.extend(history.evaluations.last().map(|last| ("time".into(), duration(last.time))));
    writeln!(file, r#"<div class="summary">"#)?;
    let sections = [
        ("Answer", summary.answer()),
        ("Constraints", summary.constraints()),
        ("Run", facts),
        ("Warnings", summary.warnings()),
    ];
    for (heading, rows) in sections.into_iter().filter(|(_, rows)| !rows.is_empty()) {
        writeln!(file, "<section><h2>{heading}</h2><table>")?;
        for (label, text) in rows {
            writeln!(file, "<tr><th>{}<td>{}", escape(&label), escape(&text))?;
        }
        writeln!(file, "</table></section>")?;
    }
    writeln!(file, "</div>\n<h2>Course of the run</h2>\n{LEGEND}")?;
    figure("value", &value_chart(history), file)?;
    for (k, &answer) in history.solution.outcome_constraints.iter().enumerate() {
        let values = history.evaluations.iter().map(|row| row.constraints.get(k));
        let points: Vec<_> =
            values.map(|v| (v.copied().unwrap_or(f64::NAN), v.is_none())).collect();
        let (low, high) = range(&points, OUTLIERS, 1.0 - OUTLIERS);
        let axis = Axis::around(low.min(0.0), high.max(0.0), false);
        figure(&format!("outcome constraint {k}"), &Chart { points, axis, answer }, file)?;
    }
    for (i, parameter) in run.parameters.iter().enumerate() {
        let rows = history.evaluations.iter();
        let points: Vec<_> = rows.map(|e| (parameter.value(e.x[i]), e.value.is_err())).collect();
        let (low, high) = range(&points, 0.0, 1.0);
        let axis = Axis::around(low, high, parameter.log);
        let answer = parameter.value(history.solution.x[i]);
        let key =
            parameter.options.iter().enumerate().map(|(k, option)| format!(", {k} = {option}"));
        let caption = parameter.name.clone() + &key.collect::<String>();
        figure(&caption, &Chart { points, axis, answer }, file)?;
    }
    failures(history, file)
}

fn figure(name: &str, chart: &Chart, file: &mut dyn Write) -> io::Result<()> {
    let scale = if chart.axis.log { " <small>log scale</small>" } else { "" };
    writeln!(file, "<figure><figcaption>{}{scale}</figcaption>", escape(name))?;
    chart.write(file)?;
    writeln!(file, "</figure>")
}

fn value_chart(history: &History) -> Chart {
    let values = history.evaluations.iter().map(|row| row.value.as_ref().ok());
    let points: Vec<_> = values.map(|v| (v.copied().unwrap_or(f64::NAN), v.is_none())).collect();
    let (low, high) = range(&points, 0.0, 1.0);
    let log = low > 0.0 && high > WIDE * low;
    let (low, high) = match (log, history.maximize) {
        (true, _) => (low, high),
        (false, true) => range(&points, OUTLIERS, 1.0),
        (false, false) => range(&points, 0.0, 1.0 - OUTLIERS),
    };
    Chart { points, axis: Axis::around(low, high, log), answer: history.solution.value }
}

/// Two quantiles of the finite values.
fn range(points: &[(f64, bool)], from: f64, to: f64) -> (f64, f64) {
    let mut values: Vec<_> = points.iter().map(|p| p.0).filter(|v| v.is_finite()).collect();
    (quantile(&mut values, from).unwrap_or(0.0), quantile(&mut values, to).unwrap_or(0.0))
}

/// Lists the commonest failures, told apart by their first lines.
fn failures(history: &History, file: &mut dyn Write) -> io::Result<()> {
    let mut kinds = HashMap::new();
    for (number, row) in (1u64..).zip(&history.evaluations) {
        if let Err(cause) = &row.value {
            kinds.entry(cause.lines().next()).or_insert((0u64, number, cause)).0 += 1;
        }
    }
    let mut kinds: Vec<_> = kinds.into_values().collect();
    if kinds.is_empty() {
        return Ok(());
    }
    kinds.sort_unstable_by_key(|&(count, first, _)| (Reverse(count), first));
    writeln!(file, "<h2>Failures</h2>\n<table><tr><th>Count<th>First at<th>Cause of the first")?;
    for (count, first, cause) in kinds.iter().take(CAUSES) {
        writeln!(file, "<tr><td>{count}<td>{first}<td><pre>{}</pre>", escape(cause))?;
    }
    writeln!(file, "</table>")?;
    match kinds.len().saturating_sub(CAUSES) {
        0 => Ok(()),
        more => writeln!(file, "<p>The CSV also has {more} rarer kinds.</p>"),
    }
}

/// Makes text fit to stand between tags. No user's text goes into an attribute.
fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
