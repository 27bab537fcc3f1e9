//! `index.html`: each paper's verdicts, then each experiment with its evidence.

use std::fmt::{self, Display, Formatter, Write};

use nought_plot::Figure;

use super::{Entry, QUICK, Report, Tally};
use crate::{
    claim::{Claim, Source},
    findings::Table,
};

const READING: &str = "Each verdict is computed from the runs. A claim <i>holds</i> if it came \
    true in every case tried, holds <i>partly</i> if cases went both ways, and <i>fails</i> if one \
    was false and none true. Otherwise the evidence is too weak, and it is <i>undecided</i>. A rate \
    or a bound fails at its first counter-example, and holds only if a deliberately wrong method \
    fails the same check. One method is ahead of another only if Welch's test on the logarithms of \
    their final errors says so at 5%. A <i>control</i> is our own claim, for which the authors do \
    not answer. Bands and ± are 95% Student intervals of a mean over seeds; dotted lines are theory.";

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
        tally(f, entries)?;
        writeln!(f, "<p>{READING} The seed is {seed}.</p>")?;
        if *quick {
            writeln!(f, "<p class=\"warning\">{QUICK}</p>")?;
        }
        for (paper, entries) in self.0.by_paper() {
            writeln!(f, "<h2>{}</h2>", paper.authors())?;
            tally(f, entries)?;
            overview(f, entries)?;
        }
        for (paper, entries) in self.0.by_paper() {
            writeln!(f, "<h2 class=\"evidence\">{}: the evidence</h2>", paper.authors())?;
            entries.iter().try_for_each(|entry| section(f, entry))?;
        }
        writeln!(f, "</body>\n</html>")
    }
}

fn tally(f: &mut Formatter<'_>, entries: &[Entry]) -> fmt::Result {
    writeln!(f, "<p>{}</p>", Tally::of(entries).sentences().join("<br>"))
}

fn overview(f: &mut Formatter<'_>, entries: &[Entry]) -> fmt::Result {
    writeln!(
        f,
        "<table>\n<tr><th class=\"id\">Experiment</th><th>Verdict</th><th>Claim</th></tr>"
    )?;
    for Entry { experiment, findings, .. } in entries {
        for (i, claim) in findings.claims.iter().enumerate() {
            write!(f, "<tr>")?;
            if i == 0 {
                let (id, rows) = (experiment.id, findings.claims.len());
                write!(f, "<td rowspan=\"{rows}\"><a href=\"#{id}\">{id}</a></td>")?;
            }
            writeln!(f, "{}</tr>", cells(claim))?;
        }
    }
    writeln!(f, "</table>")
}

fn section(f: &mut Formatter<'_>, entry: &Entry) -> fmt::Result {
    let Entry { experiment, findings, seconds } = entry;
    let id = experiment.id;
    writeln!(f, "<section id=\"{id}\">\n<h3>{}</h3>", Text(experiment.title))?;
    writeln!(
        f,
        "<p class=\"source\">{}. <code>--only {id}</code>, {seconds:.1} s.</p>",
        Text(experiment.place)
    )?;
    if findings.has_stand_in() {
        writeln!(
            f,
            "<p class=\"warning\">Sets marked “stand-in” are generated, and say nothing about the \
             real ones. Pass <code>--data DIR</code> or <code>--download</code> to use those.</p>"
        )?;
    }

    writeln!(
        f,
        "<table>\n<tr><th>Verdict</th><th class=\"claim\">Claim</th><th>Measured</th></tr>"
    )?;
    for claim in &findings.claims {
        write!(f, "<tr>{}<td>", cells(claim))?;
        claim.lines().try_for_each(|line| write!(f, "<div>{}</div>", Text(&line)))?;
        writeln!(f, "</td></tr>")?;
    }
    writeln!(f, "</table>\n<h4>Settings</h4>\n<ul>")?;
    for setting in &findings.settings {
        let mark = if setting.chosen { "<mark>our choice</mark> " } else { "" };
        writeln!(f, "<li>{mark}{}</li>", Text(&setting.text))?;
    }
    writeln!(f, "</ul>\n<div class=\"figures\">")?;
    for (Figure { name, title, .. }, caption) in &findings.figures {
        let (name, title, caption) = (Text(name), Text(title), Text(caption));
        writeln!(
            f,
            "<figure><img src=\"{name}.svg\" alt=\"{title}\">\
             <figcaption>{caption} <a href=\"{name}.csv\">CSV</a></figcaption></figure>"
        )?;
    }
    writeln!(f, "</div>")?;
    findings.tables.iter().try_for_each(|each| table(f, each))?;
    writeln!(f, "</section>")
}

fn table(f: &mut Formatter<'_>, Table { title, header, rows }: &Table) -> fmt::Result {
    write!(f, "<h4>{}</h4>\n<div class=\"numbers\"><table>\n<tr>", Text(title))?;
    header.iter().try_for_each(|cell| write!(f, "<th>{}</th>", Text(cell)))?;
    for row in rows {
        write!(f, "</tr>\n<tr>")?;
        row.iter().try_for_each(|cell| write!(f, "<td>{}</td>", Text(cell)))?;
    }
    writeln!(f, "</tr>\n</table></div>")
}

/// The cells of a verdict and of its claim.
fn cells(claim: &Claim) -> String {
    let marks = [(claim.source == Source::Control, "control"), (claim.stand_in, "stand-in data")];
    let marks = marks.map(
        |(applies, mark)| if applies { format!("<mark>{mark}</mark> ") } else { String::new() },
    );
    let (verdict, text) = (claim.verdict.name(), Text(&claim.claim));
    format!("<td><b class=\"{verdict}\">{verdict}</b></td><td>{}{text}</td>", marks.concat())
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
