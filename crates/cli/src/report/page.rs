//! The report as one page, with no script and nothing to fetch.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::{self, Write};

use nought::Predictor;
use nought::frontend::{self, rounded};
use nought::journal::History;
use nought_plot::{Figure, Layout};

use super::charts::{Mark, Quantity};
use super::effects::{Effect, effects};
use super::map::{Map, map};
use super::{Run, curves, outputs};
use crate::parameter::Setting;
use crate::text::{clip, command_line, duration, printable};

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#;
const STYLE: &str = include_str!("page.css");
const MARKS: [(Mark, &str); 5] = [
    (Mark::Evaluation, r#"<b class="dots">●</b> evaluation"#),
    (Mark::Unasked, r#"<b class="unasked">●</b> earlier or added"#),
    (Mark::Beyond, r#"<b class="beyond">●</b> off the scale"#),
    (Mark::Infeasible, r#"<b class="infeasible">○</b> infeasible"#),
    (Mark::Failed, r#"<b class="failed">×</b> failed"#),
];
const WARNINGS: &str = "Warnings";
const EFFECTS: &str = "Each is the clearest change in the model's value, as one parameter alone moves \
    away from the answer.";
const SLICES: &str = "The other parameters vary from dot to dot, and stay at the answer along the \
    curve. Its band is two standard errors.";
const HELD_OUT: &str = "Each dot is a setting that was predicted from four fifths of the others. On the \
    line, the model was right.";
const RESIDUALS: &str = "A trend or a wave in them is something in the data that the model lacks.";
const CURVES: &str = "The later sections have the values of the runs that came to their end.";
const CURVES_KEY: &str = r#"<p class="key"><span><b class="unasked">━</b> cut short</span>
<span><b class="dots">━</b> to the end</span> <span><b class="answer">━</b> answer</span></p>"#;
const INSTANCES: &str = "Below, each value is scaled from its own instance to the mean of all.";
const MAP: &str = "The model's value, with any other parameters at the answer. It is pale where little is \
    known.";

// These limits keep a page to about a megabyte, whatever the run.
/// The most parameters and constraints with figures, rows of a table, and kinds of failure.
const DRAWN: (usize, usize) = (12, 4);
const ROWS: usize = 100;
const FRONT_ROWS: usize = 30;
const CAUSES: usize = 10;
/// The most characters of a name or a cell, and of a command or a failure.
const SHORT: usize = 600;
const LONG: usize = 4000;

pub(super) fn write(run: &Run, file: &mut dyn Write) -> io::Result<()> {
    let (history, title) = (&run.history, escape(&run.title, SHORT));
    writeln!(file, "{HEAD}\n<title>{title}</title>\n<style>\n{STYLE}</style>\n<h1>{title}</h1>")?;
    summary(run, file)?;
    let (fitted, marks, value) = (effects(run), Mark::of(run), Quantity::value(run));
    show_outputs(run, &marks, file)?;
    if let Some(figure) = curves::figure(run) {
        writeln!(file, "<h2>The curves</h2>\n<p>{CURVES}</p>\n{CURVES_KEY}")?;
        figures([figure].into_iter(), file)?;
    }
    if run.returns.instances.is_some() {
        writeln!(file, "<p>{INSTANCES}</p>")?;
    }
    let active = run.space.conditions().activity(&history.solution.x);
    let mut drawn: Vec<_> = match &fitted {
        Ok((_, effects)) => {
            effects.iter().map(|effect| (effect.parameter, &effect.curve[..])).collect()
        }
        Err(_) => (0..run.parameters.len()).filter(|&i| active[i]).map(|i| (i, &[][..])).collect(),
    };
    let left_out = drawn.len().saturating_sub(DRAWN.0);
    drawn.truncate(DRAWN.0);
    let setting = |i: usize| Quantity::parameter(run, i);

    writeln!(file, "<h2>Which parameters matter</h2>")?;
    match &fitted {
        Ok((model, effects)) => {
            ranking(run, effects, file)?;
            map(run, model, effects, &marks).map_or(Ok(()), |map| show_map(map, &marks, file))?;
        }
        Err(cause) => writeln!(file, "<p>{cause}</p>")?,
    }
    writeln!(file, "<h2>The value against each parameter</h2>")?;
    if fitted.is_ok() {
        writeln!(file, "<p>{SLICES}</p>")?;
    }
    key(&marks, fitted.is_ok().then_some("<b>━</b> model"), "◯", file)?;
    figures(
        drawn.iter().map(|&(i, curve)| value.slice(run, (i, &setting(i)), &marks, curve)),
        file,
    )?;
    if left_out > 0 {
        writeln!(file, "<p>{left_out} more parameters are not drawn. The CSV has them all.</p>")?;
    }
    fitted.iter().try_for_each(|(model, _)| show_held_out(model, &value, file))?;

    writeln!(file, "<h2>Course of the run</h2>")?;
    key(&marks[marks.len() - history.evaluations.len()..], Some("<b>━</b> trend"), "┅", file)?;
    let constraints = (0..history.solution.outcome_constraints.len()).take(DRAWN.1);
    let first = run.returns.objectives().next().map(|(k, _)| k);
    let named = (0..run.returns.outputs.len()).filter(|&k| Some(k) != first).take(DRAWN.0);
    let others = constraints
        .map(|k| Quantity::constraint(run, k))
        .chain(named.map(|k| Quantity::output(run, k)))
        .chain(drawn.iter().map(|&(i, _)| setting(i)));
    figures([value.course(&marks, Layout::Strip)].into_iter(), file)?;
    figures(others.map(|quantity| quantity.course(&marks, Layout::Panel)), file)?;
    failures(history, file)
}

fn show_outputs(run: &Run, marks: &[Mark], file: &mut dyn Write) -> io::Result<()> {
    if let Some(figure) = outputs::residuals(run) {
        writeln!(file, "<h2>Residuals at the answer</h2>\n<p>{RESIDUALS}</p>")?;
        figures([figure].into_iter(), file)?;
    }
    let (rows, count) = (run.summary().outputs.front(FRONT_ROWS), run.history.solution.front.len());
    let Some(header) = rows.first() else { return Ok(()) };
    let first = escape(&header[0], SHORT);
    writeln!(
        file,
        "<h2>The front</h2>\n<p>It has {count} points. The answer is its knee, and the later sections are about {first}.</p>"
    )?;
    key(marks, Some(r#"<b class="answer">○</b> front"#), "◯", file)?;
    figures(outputs::front(run, marks).into_iter(), file)?;
    writeln!(file, r#"<div class="rows"><table>"#)?;
    for (k, row) in rows.iter().enumerate() {
        let cells = row
            .iter()
            .map(|cell| format!("{}{}", if k == 0 { "<th>" } else { "<td>" }, escape(cell, SHORT)));
        writeln!(file, "<tr>{}", String::from_iter(cells))?;
    }
    writeln!(file, "</table></div>")
}

fn show_map(Map { figure, ends }: Map, marks: &[Mark], file: &mut dyn Write) -> io::Result<()> {
    writeln!(file, "<h2>A map of the two that matter most</h2>\n<p>{MAP}</p>")?;
    let [best, worst] = ends.map(|value| rounded(value, 3));
    key(marks, Some(&format!(r#"{best} <b class="ramp"></b> {worst}"#)), "◯", file)?;
    figures([figure].into_iter(), file)
}

fn show_held_out(model: &Predictor, value: &Quantity, file: &mut dyn Write) -> io::Result<()> {
    let pairs = frontend::held_out(model);
    if pairs.is_empty() {
        return Ok(());
    }
    writeln!(file, "<h2>Predicted against observed, on held-out rows</h2>\n<p>{HELD_OUT}</p>")?;
    figures([value.held_out(&pairs)].into_iter(), file)
}

fn summary(run: &Run, file: &mut dyn Write) -> io::Result<()> {
    let (history, summary) = (&run.history, run.summary());
    if let Some(job) = &run.job {
        writeln!(file, "<pre>{}</pre>", escape(&command_line(&job.command), LONG))?;
    }
    let mut facts = summary.facts();
    let end = |is_largest: bool| if is_largest { "the largest" } else { "the smallest" };
    let goals = run
        .returns
        .outputs
        .iter()
        .filter_map(|(name, goal)| Some(format!("{} {name}", end((*goal)?))));
    let goals = Some(Vec::from_iter(goals).join(", ")).filter(|goals| !goals.is_empty());
    facts
        .push(("goal".into(), goals.unwrap_or_else(|| format!("{} value", end(history.maximize)))));
    let last = history.evaluations.last().filter(|_| !run.is_by_hand);
    facts.extend(last.map(|last| ("time".into(), duration(last.time))));
    writeln!(file, r#"<div class="summary">"#)?;
    let sections = [
        ("Answer", summary.answer()),
        ("Outputs", summary.outputs.means()),
        ("What the data leave open", summary.outputs.calibration()),
        ("Constraints", summary.constraints()),
        ("Run", facts),
        (WARNINGS, summary.warnings()),
    ];
    for (heading, rows) in sections.into_iter().filter(|(_, rows)| !rows.is_empty()) {
        writeln!(file, r#"<section><h2>{heading}</h2><div class="rows"><table>"#)?;
        for (label, text) in rows.iter().take(ROWS) {
            writeln!(file, "<tr><th>{}<td>{}", escape(label, SHORT), with_code(heading, text))?;
        }
        if let more @ 1.. = rows.len().saturating_sub(ROWS) {
            writeln!(
                file,
                "<tr><th>{more} more<td>are in the summary of <code>nought report</code>"
            )?;
        }
        writeln!(file, "</table></div></section>")?;
    }
    writeln!(file, "</div>")?;
    // Half a command would be worse than none.
    match summary.command.filter(|command| command.len() <= LONG) {
        Some(command) => {
            writeln!(file, "<h2>To run the answer</h2><pre>{}</pre>", escape(&command, LONG))
        }
        None => Ok(()),
    }
}

fn ranking(run: &Run, effects: &[Effect], file: &mut dyn Write) -> io::Result<()> {
    writeln!(file, "<p>{EFFECTS}</p>\n<table><tr><th>Parameter<th>Tried<th>Change<th>")?;
    for Effect { parameter, tried, change, .. } in effects {
        let parameter = &run.parameters[*parameter];
        let shown = |x: f64| match parameter.setting(x) {
            Setting::Real(real) => rounded(real, 3),
            setting => setting.to_string(),
        };
        let tried = match (parameter.options.len(), &tried[..]) {
            (0, &[low, .., high]) => format!("{} to {}", shown(low), shown(high)),
            (0, &[only]) => format!("only {}", shown(only)),
            (0, []) => "never".into(),
            (options, _) => format!("{} of {options} options", tried.len()),
        };
        write!(file, "<tr><td>{}<td>{tried}<td>", escape(&parameter.name, SHORT))?;
        if *change > 0.0 {
            let (change, share) = (rounded(*change, 2), 100.0 * change / effects[0].change);
            writeln!(file, r#"{change}<td class="bar"><div style="width:{share:.0}%"></div>"#)?;
        } else {
            writeln!(file, "<small>none that is clear</small><td>")?;
        }
    }
    writeln!(file, "</table>")
}

/// What the `marks` mean, with one `more` entry and the sign of the `answer`.
fn key(marks: &[Mark], more: Option<&str>, answer: &str, file: &mut dyn Write) -> io::Result<()> {
    let used = MARKS.iter().filter(|(mark, _)| *mark == Mark::Beyond || marks.contains(mark));
    let entries =
        used.map(|&(_, entry)| entry).chain(more).map(|entry| format!("<span>{entry}</span> "));
    let entries = String::from_iter(entries);
    writeln!(
        file,
        r#"<p class="key">{entries}<span><b class="answer">{answer}</b> answer</span></p>"#
    )
}

fn figures(figures: impl Iterator<Item = Figure>, file: &mut dyn Write) -> io::Result<()> {
    writeln!(file, r#"<div class="figures">"#)?;
    for figure in figures {
        let svg =
            figure.svg()?.replacen(r#"xmlns="http://www.w3.org/2000/svg""#, r#"role="img""#, 1);
        file.write_all(svg.as_bytes())?;
    }
    writeln!(file, "</div>")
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
        writeln!(file, "<tr><td>{count}<td>{first}<td><pre>{}</pre>", escape(cause, LONG))?;
    }
    writeln!(file, "</table>")?;
    match kinds.len().saturating_sub(CAUSES) {
        0 => Ok(()),
        more => writeln!(file, "<p>The CSV also has {more} rarer kinds.</p>"),
    }
}

/// Makes at most `most` characters fit to stand between tags. No user's text goes into an attribute.
fn escape(text: &str, most: usize) -> String {
    printable(&clip(text, most)).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A `text` of the summary. A warning has its names between backticks, which become code.
fn with_code(heading: &str, text: &str) -> String {
    let text = escape(text, SHORT);
    if heading != WARNINGS || !text.matches('`').count().is_multiple_of(2) {
        return text;
    }
    let marked = |(k, part): (usize, &str)| {
        if k % 2 == 1 { format!("<code>{part}</code>") } else { part.into() }
    };
    text.split('`').enumerate().map(marked).collect()
}
