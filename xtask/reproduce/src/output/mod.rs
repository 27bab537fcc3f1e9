//! Writes the report: figures, CSVs, `summary.json`, `index.html` and the table on the terminal.
//!
//! | File | Contents |
//! |---|---|
//! | `index.html` | Each paper's verdicts, then each experiment's evidence, settings, figures and tuned parameters. Settings that a paper leaves open are marked "our choice". |
//! | `NAME.svg` | A figure. Bands are 95% Student intervals of the mean over seeds, and dotted lines are theory. |
//! | `NAME.csv` | Its points at full precision, as `series,x,y,low,high`. The last two are the interval, or empty. |
//! | `summary.json` | `seed`, `quick`, `full`, `tally`, and `experiments`, each with `id`, `paper`, `seconds`, `stand_in` and `claims`. A claim has `claim`, `source`, `measured`, `verdict`, `stand_in` and `wrong_method`. |
//!
//! The report is rewritten after each experiment, so an interrupted run keeps what it finished. The
//! exit status is 0 whatever the verdicts.

mod html;
mod tally;

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use nought_plot::Figure;
use serde::Serialize;

use self::tally::Tally;
use super::{
    claim::Claim,
    experiments::{Experiment, Paper},
    findings::Findings,
};
use crate::Result;

/// An experiment that has run.
#[derive(Debug)]
pub(super) struct Entry {
    pub experiment: &'static Experiment,
    pub findings: Findings,
    pub seconds: f64,
}

/// The report in its folder. It is complete after each experiment, so an interrupt loses one.
#[derive(Debug)]
pub(super) struct Report {
    folder: PathBuf,
    seed: u64,
    quick: bool,
    full: bool,
    entries: Vec<Entry>,
}

impl Report {
    /// Makes sure that the folder is there before any time is spent.
    pub(super) fn create(folder: &Path, seed: u64, quick: bool, full: bool) -> Result<Self> {
        fs::create_dir_all(folder)
            .map_err(|error| format!("cannot create the folder {}: {error}", folder.display()))?;
        Ok(Self { folder: folder.into(), seed, quick, full, entries: vec![] })
    }

    pub(super) fn add(&mut self, entry: Entry) -> Result<()> {
        for (figure, _) in &entry.findings.figures {
            self.write(&format!("{}.svg", figure.name), figure.svg()?)?;
            self.write(&format!("{}.csv", figure.name), csv(figure)?)?;
        }
        self.entries.push(entry);
        self.write("summary.json", self.summary()?)?;
        self.write("index.html", html::Page(self).to_string())
    }

    /// The entries of each paper that has any.
    fn by_paper(&self) -> impl Iterator<Item = (Paper, &[Entry])> {
        let papers = self.entries.chunk_by(|a, b| a.experiment.paper == b.experiment.paper);
        papers.map(|entries| (entries[0].experiment.paper, entries))
    }

    /// Prints each verdict with its claim and evidence, and then the tally.
    pub(super) fn print(&self, out: &mut impl Write) -> io::Result<()> {
        for (paper, entries) in self.by_paper() {
            writeln!(out, "{}", paper.authors())?;
            for Entry { experiment, findings, .. } in entries {
                for claim in &findings.claims {
                    let [source, verdict] = [claim.source.name(), claim.verdict.name()];
                    let mark = if claim.stand_in { " [stand-in data]" } else { "" };
                    let id = experiment.id;
                    writeln!(out, "{id:<18} {source:<8} {verdict:<10} {}{mark}", claim.claim)?;
                    claim.lines().try_for_each(|line| writeln!(out, "{:<40} {line}", ""))?;
                }
            }
            writeln!(out)?;
        }
        Tally::of(&self.entries).sentences().iter().try_for_each(|line| writeln!(out, "{line}"))?;
        if self.quick {
            writeln!(out, "\n{QUICK}")?;
        }
        writeln!(out, "\nThe report is {}", self.folder.join("index.html").display())
    }

    fn summary(&self) -> Result<String> {
        #[derive(Serialize)]
        struct Summary<'a> {
            seed: u64,
            quick: bool,
            full: bool,
            tally: Tally,
            experiments: Vec<Line<'a>>,
        }
        #[derive(Serialize)]
        struct Line<'a> {
            id: &'a str,
            paper: Paper,
            seconds: f64,
            stand_in: bool,
            claims: &'a [Claim],
        }
        let experiments = self.entries.iter().map(|entry| Line {
            id: entry.experiment.id,
            paper: entry.experiment.paper,
            seconds: (entry.seconds * 1e3).round() / 1e3,
            stand_in: entry.findings.has_stand_in(),
            claims: &entry.findings.claims,
        });
        let (&Self { seed, quick, full, .. }, tally) = (self, Tally::of(&self.entries));
        let summary = Summary { seed, quick, full, tally, experiments: experiments.collect() };
        Ok(serde_json::to_string_pretty(&summary)? + "\n")
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        let path = self.folder.join(name);
        Ok(fs::write(&path, contents)
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?)
    }
}

const QUICK: &str = "This was a quick run, with few seeds and iterations. It shows that every \
                     experiment works; take verdicts from a run without --quick.";

/// One row for each point, at full precision.
fn csv(figure: &Figure) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(vec![]);
    writer.write_record(["series", "x", "y", "low", "high"])?;
    for series in &figure.series {
        for point in &series.points {
            let (low, high) = point.interval.unzip();
            writer.serialize((&series.label, point.x, point.y, low, high))?;
        }
    }
    Ok(writer.into_inner()?)
}

#[cfg(test)]
mod tests {
    use nought_plot::{Axis, Style};

    use super::*;
    use crate::statistics::Estimate;

    #[test]
    fn the_csv_holds_every_point_and_interval() {
        let mut figure = Figure::new("name", "title", Axis::log("x"), Axis::log("y"));
        figure.add("runs, B = 2", Style::Solid, 0, [(1.0, Estimate { mean: 3.0, margin: 0.5 })]);
        figure.add("bound", Style::Theory, 0, [(1.0, 0.1 + 0.2)]);
        assert_eq!(
            String::from_utf8(csv(&figure).unwrap()).unwrap(),
            "series,x,y,low,high\n\
             \"runs, B = 2\",1.0,3.0,2.5,3.5\nbound,1.0,0.30000000000000004,,\n"
        );
    }
}
