//! `new`, `ask`, `tell`, `add` and `predict`: experiments by hand, over a journal.

mod round;
mod sheet;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use nought::frontend::{self, Manner};
use nought::journal::{Evaluation, History, JournalError};
use nought::{Error, Failure, Journal, Outputs};

use self::round::Round;
use self::sheet::{ID, SEED, Sheet};
use crate::number::parse_number;
use crate::options::Options;
use crate::parameter::Parameter;
use crate::report::Run;
use crate::table::inert;
use crate::text::{command_line, counted, hint, say};
use crate::warm_start::{VALUE, WarmStart, Warmed};
use crate::{Status, files};

/// The tries of a lock after which the user is told, each of which takes a third of a second.
const PATIENCE: u32 = 10;

#[derive(clap::Args)]
#[command(mut_args = Options::for_no_program)]
pub(crate) struct New {
    /// The new journal, which keeps the run
    #[arg(value_name = "JOURNAL")]
    path: PathBuf,
    /// A TOML file of these options, which the command line overrides
    #[arg(short, long, value_name = "FILE", alias = "config")]
    settings: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

#[derive(clap::Args)]
pub(crate) struct Ask {
    /// The run's journal
    journal: PathBuf,
    /// How many experiments, the pending ones first [default: --batch, or all that are pending]
    #[arg(short = 'n', long, value_name = "N")]
    count: Option<usize>,
    /// A parameter has this value in all new experiments. Repeat for each
    #[arg(long, value_name = "NAME=VALUE")]
    fix: Vec<String>,
    /// Leave out the pending experiments, which others are making
    #[arg(long)]
    new: bool,
}

#[derive(clap::Args)]
pub(crate) struct Tell {
    /// The run's journal
    journal: PathBuf,
    /// The table that `ask` printed, with values, or - for stdin
    #[arg(value_name = "CSV")]
    table: PathBuf,
    /// The column that holds the values [default: as `ask` printed it]
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    value_column: Option<String>,
}

#[derive(clap::Args)]
pub(crate) struct Add {
    /// The run's journal
    journal: PathBuf,
    /// A table with a column for each parameter and one of values, or - for stdin
    #[arg(value_name = "CSV")]
    table: PathBuf,
    /// The column that holds the values [default: `value`, or the only other one]
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    value_column: Option<String>,
}

#[derive(clap::Args)]
pub(crate) struct Predict {
    /// The run's journal, which may still be growing
    journal: PathBuf,
    /// A table with a column for each parameter, or - for stdin
    #[arg(value_name = "CSV")]
    table: PathBuf,
}

impl New {
    pub(crate) fn run(self) -> Result<()> {
        let file = self.settings.as_deref().map(Options::read).transpose()?;
        let options = self.options.over(file.unwrap_or_default());
        options.check_no_program()?;
        ensure!(!files::is_dash(&self.path), "a run needs a file to keep it");
        let job = options.job()?;
        check_names(&job.parameters)?;
        Journal::create_with_notes(&self.path, options.settings(&job)?, &job.to_notes())?;
        if !options.quiet {
            say(format!(
                "Go on with: {}",
                command_line(&["nought", "ask", &self.path.to_string_lossy()])
            ));
        }
        Ok(())
    }
}

impl Ask {
    pub(crate) fn run(self) -> Result<()> {
        let (mut journal, run) = open(&self.journal)?;
        check_names(&run.parameters)?;
        let fixed =
            self.fix.iter().map(|text| fixed(&run, text).with_context(|| format!("--fix {text}")));
        let fixed = fixed.collect::<Result<Vec<_>>>()?;
        let (batch, is_seeded) = frontend::batching(&run.history);
        let pending = frontend::issued(&journal).count();
        let skipped = if self.new { pending } else { 0 };
        let count = self.count.unwrap_or(batch.max(pending - skipped));
        let manner = Manner { rounded: true, ..Manner::default() };
        let mut trials =
            frontend::ask_for(&mut journal, count.saturating_add(skipped), &fixed, manner)?;
        trials.drain(..skipped.min(trials.len()));

        let blanks: Vec<_> = run.output_columns(1).iter().map(|name| inert(name)).collect();
        let header = [ID.into()].into_iter().chain(sheet::headings(&run));
        let header = header.chain(is_seeded.then(|| SEED.into())).chain(blanks.clone());
        let rows = trials.iter().map(|trial| {
            let cells = [trial.id.to_string()].into_iter().chain(sheet::cells(&run, &trial.x));
            let cells = cells.chain(is_seeded.then(|| trial.seed.to_string()));
            cells.chain(blanks.iter().map(|_| String::new())).collect()
        });
        sheet::print(header.collect(), rows)?;
        if journal.is_finished() {
            say(finished(&self.journal));
        } else if trials.len() < count {
            say(format!("only {} could be asked for: {}", trials.len(), progress(&journal)));
        }
        Ok(())
    }
}

impl Tell {
    pub(crate) fn run(self) -> Result<()> {
        let place = || self.table.display().to_string();
        // The lock is not held while a person or a pipe is slow.
        let text = sheet::text(&self.table).with_context(place)?;
        let (mut journal, run) = open(&self.journal)?;
        let round = Round::read(&text, self.value_column.as_deref(), &journal, &run);
        let Round { made, withdrawn, known, warnings } =
            round.with_context(|| format!("{}: nothing was recorded", place()))?;
        warnings.iter().for_each(|warning| say(format!("warning: {}: {warning}", place())));
        let failed =
            made.iter().filter(|(.., outcome)| matches!(outcome, Outputs::Failed(_))).count();
        let counts = [(failed, "failed"), (withdrawn.len(), "withdrawn"), (known, "told before")];
        let asides =
            counts.iter().filter(|it| it.0 > 0).map(|(count, what)| format!(", {count} {what}"));
        let told =
            format!("recorded {}{}", counted(made.len(), "experiment"), String::from_iter(asides));
        let was_finished = journal.is_finished();
        frontend::record_round(&mut journal, made, withdrawn)?;
        say(format!("{told}; {}", progress(&journal)));
        if journal.is_finished() && !was_finished {
            Run::new(journal.history()?, String::new())?.summary().print(false)?;
        }
        Ok(())
    }
}

impl Add {
    pub(crate) fn run(self) -> Result<()> {
        let place = self.table.display().to_string();
        let settings = frontend::settings_of(&History::read(&self.journal)?);
        let (path, value_column) = (&self.table, self.value_column.as_deref());
        let source =
            WarmStart { path, value_column, option: "--value-column", has_open_rows: true };
        let Warmed { settings, warnings, .. } = source.add_to(settings).context(place.clone())?;
        let (mut journal, run) = open(&self.journal)?;

        // A copy of a row would pass for a repeat, and show that there is no noise.
        let bits = |row: &Evaluation| {
            let numbers = run.returns.numbers(row).into_iter().flatten();
            Vec::from_iter(row.x.iter().copied().chain(numbers).map(f64::to_bits))
        };
        let mut known = HashMap::<_, usize>::new();
        run.rows().for_each(|(row, _)| *known.entry(bits(row)).or_default() += 1);
        let mut rows: Vec<_> = frontend::warm_rows(&settings).collect();
        let given = rows.len();
        rows.retain(|row| {
            known.get_mut(&bits(row)).filter(|left| **left > 0).map(|left| *left -= 1).is_none()
        });
        let outcome =
            |row| Outputs::from(run.returns.numbers(row).ok_or_else(|| Failure::new("it failed")));
        let added = journal.add(rows.iter().map(|row| (&row.x, outcome(row))));
        added.with_context(|| format!("{place}: nothing was recorded"))?;
        warnings.iter().for_each(|warning| say(format!("warning: {place}: {warning}")));
        match given - rows.len() {
            0 => say(format!("added {}", counted(given, "row"))),
            copies => {
                say(format!("added {}; the run had {copies} already", counted(rows.len(), "row")))
            }
        }
        Ok(())
    }
}

impl Predict {
    pub(crate) fn run(self) -> Result<()> {
        let run = described(History::read(&self.journal)?)?;
        let place = || self.table.display().to_string();
        let text = sheet::text(&self.table).with_context(place)?;
        let sheet = Sheet::find(&text, &run, &[], true).with_context(place)?;
        let outputs = (0..run.returns.outputs.len()).map(|k| run.history.output_predictor(k));
        let has_value = run.returns.objectives().next().is_none();
        let models = has_value.then(|| run.history.predictor()).into_iter().chain(outputs);
        let (models, mut rows) = (models.collect::<Result<Vec<_>, _>>()?, vec![]);
        let read = sheet.visit(|line| {
            let x = sheet.point(line, None)?;
            let mut cells: Vec<_> = sheet::cells(&run, &x).collect();
            for model in &models {
                let found =
                    model.predict(&x).with_context(|| format!("row {}", line.record.row))?;
                cells
                    .extend([found.mean, found.standard_error].map(|number| format!("{number:?}")));
            }
            rows.push(cells);
            Ok(())
        });
        read.with_context(place)?;
        let named = run.returns.outputs.iter().map(|(name, _)| inert(&format!("{name}_")));
        let prefixes = has_value.then(String::new).into_iter().chain(named);
        let columns = prefixes
            .flat_map(|prefix| ["mean", "standard_error"].map(|part| format!("{prefix}{part}")));
        let header = sheet::headings(&run).chain(columns);
        sheet::print(header.collect(), rows.into_iter())
    }
}

/// Adds `more` to the budget of a run that has no program to resume.
pub(crate) fn extend(journal: &mut Journal, more: Option<u64>) -> Result<Status> {
    let more =
        more.context("this run has no program; go on with `nought ask`, or give --budget MORE")?;
    journal.extend(more)?;
    say(progress(journal));
    Ok(0)
}

/// The run at `path`, once no other command has it, and what it holds so far.
fn open(path: &Path) -> Result<(Journal, Run)> {
    // Resuming may write, so what cannot go on is refused first.
    described(History::read(path)?)?;
    let mut tries = 0;
    let journal = loop {
        match Journal::resume(path) {
            Err(Error::Journal(JournalError::Locked { .. })) => tries += 1,
            opened => break opened?,
        }
        if tries == PATIENCE {
            say(format!("waiting for another command to finish with {}", path.display()));
        }
    };
    let run = described(journal.history()?)?;
    Ok((journal, run))
}

fn described(history: History) -> Result<Run> {
    let run = Run::new(history, String::new())?;
    ensure!(
        run.parameters.iter().all(|parameter| !parameter.logarithm),
        "this journal is of the first format; start a run with `nought new` and give it as --warm-start"
    );
    Ok(run)
}

/// Refuses a parameter that a table could not tell from another column.
fn check_names(parameters: &[Parameter]) -> Result<()> {
    match parameters.iter().find(|parameter| [ID, VALUE].contains(&&*parameter.name)) {
        Some(Parameter { name, .. }) => {
            bail!("a parameter cannot be called `{name}`, as a column of `ask` is")
        }
        None => Ok(()),
    }
}

/// The index and the value of the parameter in `NAME=VALUE`.
fn fixed(run: &Run, text: &str) -> Result<(usize, f64)> {
    let (name, value) = text.split_once('=').context("write NAME=VALUE")?;
    let (name, value, names) =
        (name.trim(), value.trim(), || run.parameters.iter().map(|p| &*p.name));
    let unknown = || format!("there is no parameter `{name}`; {}", hint(name, names()));
    let i = names().position(|known| known == name).with_context(unknown)?;
    let options = || run.parameters[i].options.iter().map(String::as_str);
    let unknown = || format!("`{name}` has no such option; {}", hint(value, options()));
    match options().next() {
        None => Ok((i, parse_number(value)?)),
        Some(_) => {
            Ok((i, options().position(|option| option == value).with_context(unknown)? as f64))
        }
    }
}

fn progress(journal: &Journal) -> String {
    let (made, budget, pending) =
        (journal.evaluations(), journal.budget(), frontend::issued(journal).count());
    format!("{made} of {budget} are made, and {pending} pending")
}

fn finished(path: &Path) -> String {
    let resume = command_line(&["nought", "resume", &path.to_string_lossy(), "--budget", "MORE"]);
    format!("this run has finished; `{resume}` continues it")
}
