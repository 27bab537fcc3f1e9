//! `index.html`: the verdicts, then each experiment with its evidence.

use std::fmt::{self, Display, Formatter, Write};

use nought_plot::Figure;

use super::{Entry, QUICK, Report};
use crate::findings::{Claim, Table, Verdict};

const READING: &str = "Each verdict is computed from the runs. A claim <i>holds</i> if it came \
    true in every case tried, <i>fails</i> if in none, and holds <i>partly</i> otherwise; a bound \
    fails at its first counter-example. One method is ahead of another only if Welch's test on \
    the logarithms of their final errors says so at 5%. A claim marked “Control” is our own test \
    of a paper's explanation. Bands and ± are 95% Student intervals of a mean over seeds; dotted \
    lines are theory.";

/// The page of a report. It needs no script, font or network.
pub(super) struct Page<'a>(pub &'a Report);

impl Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Report { seed, quick, entries, .. } = self.0;
        writeln!(
            f,
            "<!DOCTYPE html>\n<html lang=\"en-GB\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>nought: the papers' claims, tested</title>\n<style>\n{}</style>\n</head>\n\
             <body>\n<h1>The papers' claims, tested</h1>",
            include_str!("style.css")
        )?;
        let count = |verdict| {
            let claims = entries.iter().flat_map(|entry| &entry.findings.claims);
            claims.filter(|claim| claim.verdict == verdict).count()
        };
        let [holds, partly, fails] = [Verdict::Holds, Verdict::Partly, Verdict::Fails].map(count);
        writeln!(f, "<p>Holds: {holds}. Partly: {partly}. Fails: {fails}. Seed: {seed}.</p>")?;
        if *quick {
            writeln!(f, "<p class=\"warning\">{QUICK}</p>")?;
        }
        overview(f, entries)?;
        writeln!(f, "<p>{READING}</p>")?;
        entries.iter().try_for_each(|entry| section(f, entry))?;
        writeln!(f, "</body>\n</html>")
    }
}

fn overview(f: &mut Formatter<'_>, entries: &[Entry]) -> fmt::Result {
    writeln!(f, "<table>\n<tr><th>Experiment</th><th>Verdict</th><th>Claim</th></tr>")?;
    for Entry { experiment, findings, .. } in entries {
        for (i, Claim { claim, verdict, .. }) in findings.claims.iter().enumerate() {
            write!(f, "<tr>")?;
            if i == 0 {
                let (id, rows) = (experiment.id, findings.claims.len());
                let mark = if findings.stand_in { " <mark>stand-in data</mark>" } else { "" };
                write!(f, "<td rowspan=\"{rows}\"><a href=\"#{id}\">{id}</a>{mark}</td>")?;
            }
            writeln!(f, "<td>{}</td><td>{}</td></tr>", badge(*verdict), Text(claim))?;
        }
    }
    writeln!(f, "</table>")
}

fn section(f: &mut Formatter<'_>, entry: &Entry) -> fmt::Result {
    let Entry { experiment, findings, seconds } = entry;
    let id = experiment.id;
    writeln!(f, "<section id=\"{id}\">\n<h2>{}</h2>", Text(experiment.title))?;
    writeln!(
        f,
        "<p class=\"source\">{}. <code>--only {id}</code>, {seconds:.1} s.</p>",
        Text(experiment.source)
    )?;
    if findings.stand_in {
        writeln!(
            f,
            "<p class=\"warning\">Sets marked “stand-in” are generated, and say nothing about the \
             real ones. Pass <code>--data DIR</code> or <code>--download</code> to use those.</p>"
        )?;
    }

    writeln!(f, "<table>\n<tr><th>Verdict</th><th>Claim</th><th>Measured</th></tr>")?;
    for Claim { claim, measured, verdict } in &findings.claims {
        write!(f, "<tr><td>{}</td><td class=\"claim\">{}</td><td>", badge(*verdict), Text(claim))?;
        measured.split("; ").try_for_each(|part| write!(f, "<div>{}</div>", Text(part)))?;
        writeln!(f, "</td></tr>")?;
    }
    writeln!(f, "</table>\n<h3>Settings</h3>\n<ul>")?;
    for setting in &findings.settings {
        let mark = if setting.chosen { "<mark>our choice</mark> " } else { "" };
        writeln!(f, "<li>{mark}{}</li>", Text(&setting.text))?;
    }
    writeln!(f, "</ul>\n<div class=\"figures\">")?;
    for Figure { name, title, .. } in &findings.figures {
        let (name, title) = (Text(name), Text(title));
        writeln!(
            f,
            "<figure><img src=\"{name}.svg\" alt=\"{title}\">\
             <figcaption><a href=\"{name}.csv\">{name}.csv</a></figcaption></figure>"
        )?;
    }
    writeln!(f, "</div>")?;
    findings.tables.iter().try_for_each(|each| table(f, each))?;
    writeln!(f, "</section>")
}

fn table(f: &mut Formatter<'_>, Table { title, header, rows }: &Table) -> fmt::Result {
    write!(f, "<h3>{}</h3>\n<div class=\"numbers\"><table>\n<tr>", Text(title))?;
    header.iter().try_for_each(|cell| write!(f, "<th>{}</th>", Text(cell)))?;
    for row in rows {
        write!(f, "</tr>\n<tr>")?;
        row.iter().try_for_each(|cell| write!(f, "<td>{}</td>", Text(cell)))?;
    }
    writeln!(f, "</tr>\n</table></div>")
}

fn badge(verdict: Verdict) -> String {
    format!("<b class=\"{0}\">{0}</b>", verdict.name())
}

/// Text that stays text, in an element or a quoted attribute.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|symbol| match symbol {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            _ => f.write_char(symbol),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_is_escaped() {
        assert_eq!(Text("<a b=\"β\">&").to_string(), "&lt;a b=&quot;β&quot;&gt;&amp;");
    }
}
