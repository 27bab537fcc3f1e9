//! `report`: a journal's summary, page and table.

mod axis;
mod chart;
mod page;
mod table;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nought::frontend::{self, Kind};
use nought::journal::History;

use crate::constraint::Comparison;
use crate::files::is_journal;
use crate::job::Job;
use crate::parameter::Parameter;
use crate::summary::Summary;
use crate::text::say;

#[derive(clap::Args)]
pub(crate) struct Report {
    /// The run's journal, which may still be growing
    journal: PathBuf,
    /// Write the page here [default, without --csv or --json: JOURNAL.html]
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write a table of every evaluation here
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

/// A journal, with the command's notes if it has them.
struct Run {
    title: String,
    history: History,
    parameters: Vec<Parameter>,
    comparisons: Vec<Comparison>,
    command: Option<Vec<String>>,
}

impl Report {
    pub(crate) fn run(self) -> Result<()> {
        let run = Run::read(&self.journal)?;
        if let (Some(key), None) = (run.history.divergence, run.history.solution.stop) {
            say(format!(
                "warning: from key {key} on, the method asks for different points than were \
                 recorded, so the answer so far is a fit to all rows"
            ));
        }
        run.summary().print(self.json)?;
        let only_summary = self.csv.is_none() && !self.json;
        let beside = only_summary.then(|| self.journal.with_added_extension("html"));
        if let Some(path) = self.html.or(beside) {
            write(&path, |file| page::write(&run, file))?;
        }
        self.csv.map_or(Ok(()), |path| write(&path, |file| table::write(&run, file)))
    }
}

impl Run {
    fn read(path: &Path) -> Result<Self> {
        let history = History::read(path)?;
        let dimension = history.solution.x.len();
        let described =
            frontend::variables(&history).enumerate().map(|(i, (range, options))| Parameter {
                name: history.names[i].clone().unwrap_or_else(|| format!("x[{i}]")),
                log: range.log,
                integer: range.kind == Kind::Integer,
                options: options.to_vec(),
                ..Parameter::default()
            });
        let described = described.collect();
        let (comparisons, parameters, command) = match Job::from_notes(history.notes(), dimension)?
        {
            Some(job) => (job.comparisons()?, job.parameters, Some(job.command)),
            None => (vec![], described, None),
        };
        let title = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { title, history, parameters, comparisons, command })
    }

    fn summary(&self) -> Summary<'_> {
        Summary::new(
            &self.history.solution,
            &self.parameters,
            &self.comparisons,
            self.history.budget,
        )
    }
}

fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    ensure!(!is_journal(path), "{} is a journal, and is never overwritten", path.display());
    let written = File::create(path).map(BufWriter::new).and_then(|mut file| {
        fill(&mut file)?;
        file.flush()
    });
    written.with_context(|| format!("could not write {}", path.display()))?;
    say(format!("wrote {}", path.display()));
    Ok(())
}
