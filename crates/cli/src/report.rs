//! `report`: a journal's summary, page and table.

mod charts;
mod curves;
mod effects;
mod map;
mod outputs;
mod page;
mod table;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nought::frontend::{self, Kind, Returns};
use nought::journal::{Evaluation, History};
use nought_space::Space;

pub(crate) use self::table::csv_error;
use crate::constraint::Comparison;
use crate::files::{is_dash, is_journal};
use crate::job::Job;
use crate::parameter::Parameter;
use crate::program::paste;
use crate::summary::Summary;
use crate::text::{print, say};
use crate::warm_start::{residual_column, unnamed_column};

#[derive(clap::Args)]
pub(crate) struct Report {
    /// The run's journal, which may still be growing
    journal: PathBuf,
    /// Write the page here, or for - to stdout [default, without --csv or --json: JOURNAL.html]
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write a table of every evaluation here, or for - to stdout
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

/// A journal, with the command's notes if it has them.
#[derive(Debug)]
pub struct Run {
    title: String,
    pub(crate) history: History,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) returns: Returns,
    space: Space,
    comparisons: Vec<Comparison>,
    /// How its program is run, if the command ran one.
    job: Option<Job>,
    /// Whether the command started it with none.
    is_by_hand: bool,
}

/// Who made a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Earlier,
    Added,
    Asked,
}

impl Report {
    pub(crate) fn run(self) -> Result<()> {
        let dashes =
            [&self.html, &self.csv].into_iter().flatten().filter(|path| is_dash(path)).count();
        ensure!(
            dashes + usize::from(self.json) <= 1,
            "only one of --html, --csv and --json can go to stdout"
        );
        let title = self.journal.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let run = Run::new(History::read(&self.journal)?, title)?;
        if let (Some(key), None) = (run.history.divergence, run.history.solution.stop) {
            say(format!(
                "warning: from key {key} on, the method asks for different points than were \
                 recorded, so the answer so far is a fit to all rows"
            ));
        }
        if dashes == 0 {
            run.summary().print(self.json)?;
        }
        let only_summary = self.csv.is_none() && !self.json;
        let beside = only_summary.then(|| self.journal.with_added_extension("html"));
        if let Some(path) = self.html.or(beside) {
            announce(&path, run.write_page(&path))?;
        }
        self.csv.map_or(Ok(()), |path| announce(&path, run.write_table(&path)))
    }
}

fn announce(path: &Path, written: Result<()>) -> Result<()> {
    if written.is_ok() && !is_dash(path) {
        say(format!("wrote {}", path.display()));
    }
    written
}

impl Run {
    /// The run in `history`, whose page has this `title`.
    pub fn new(history: History, title: String) -> Result<Self> {
        let dimension = history.solution.x.len();
        let described =
            frontend::variables(&history).enumerate().map(|(i, (range, options))| Parameter {
                name: history.names[i].clone().unwrap_or_else(|| unnamed_column(i)),
                log: range.log,
                integer: range.kind == Kind::Integer,
                options: options.to_vec(),
                ..Parameter::default()
            });
        let described = described.collect();
        let job = Job::from_notes(history.notes(), dimension)?;
        let (comparisons, parameters) = match &job {
            Some(job) => (job.comparisons()?, job.parameters.clone()),
            None => (vec![], described),
        };
        let is_by_hand = job.as_ref().is_some_and(|job| job.command.is_empty());
        let (space, job) = (frontend::space(&history)?, job.filter(|_| !is_by_hand));
        let returns = frontend::returns(&history);
        let job = job.map(|job| job.on_terms(&returns));
        Ok(Self { title, history, parameters, returns, space, comparisons, job, is_by_hand })
    }

    /// Every row, the run's own last.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (&Evaluation, Source)> {
        let (earlier, added) = frontend::unasked_rows(&self.history);
        let parts = [
            (earlier, Source::Earlier),
            (added, Source::Added),
            (&self.history.evaluations, Source::Asked),
        ];
        parts.into_iter().flat_map(|(rows, source)| rows.iter().map(move |row| (row, source)))
    }

    /// The heading of each number of an evaluation. Until a row has residuals, there are the `least` of those.
    pub(crate) fn output_columns(&self, least: usize) -> Vec<String> {
        let count = self.rows().map(|(row, _)| row.residuals.len()).find(|&count| count > 0);
        let residuals = (0..count.unwrap_or(least)).map(residual_column);
        if self.returns.residuals { residuals.collect() } else { self.returns.headings.clone() }
    }

    /// Writes the page to `path`.
    pub fn write_page(&self, path: &Path) -> Result<()> {
        write(path, |file| page::write(self, file))
    }

    /// Writes the table of every evaluation to `path`.
    pub fn write_table(&self, path: &Path) -> Result<()> {
        write(path, |file| table::write(self, file))
    }

    pub(crate) fn summary(&self) -> Summary<'_> {
        let History { solution, budget, .. } = &self.history;
        let parameters = (&self.parameters[..], frontend::conditions(&self.history));
        let mut summary =
            Summary::new(solution, parameters, &self.comparisons, (&self.returns, *budget));
        summary.command = self.job.as_ref().and_then(|job| paste(job, solution, false));
        summary
    }
}

fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if is_dash(path) {
        return print(fill).context("could not write to stdout");
    }
    ensure!(!is_journal(path), "{} is a journal, and is never overwritten", path.display());
    let written = File::create(path).map(BufWriter::new).and_then(|mut file| {
        fill(&mut file)?;
        file.flush()
    });
    written.with_context(|| format!("could not write {}", path.display()))
}
