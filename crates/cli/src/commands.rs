//! `minimize` and `resume`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use nought::{Journal, Solution, Stop};

use crate::driver::{Driver, Signals};
use crate::job::Job;
use crate::options::Options;
use crate::program::Program;
use crate::progress::Progress;
use crate::seconds::Seconds;
use crate::summary::Summary;
use crate::text::{command_line, say};

#[derive(clap::Args)]
pub(crate) struct Minimize {
    /// A TOML file of these options, which the command line overrides
    #[arg(short, long, value_name = "FILE", alias = "config")]
    settings: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
}

#[derive(clap::Args)]
pub(crate) struct Resume {
    /// The run's journal
    journal: PathBuf,
    /// Add this many evaluations to the budget
    #[arg(short, long, value_name = "MORE")]
    budget: Option<u64>,
    /// The copies of the program to run at once [default: as recorded]
    #[arg(short, long, value_name = "N")]
    jobs: Option<usize>,
    /// Fail an evaluation that takes longer than this [default: as recorded]
    #[arg(long, value_name = "TIME")]
    timeout: Option<Seconds>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Show no progress
    #[arg(short, long)]
    quiet: bool,
}

impl Minimize {
    pub(crate) fn run(self) -> Result<ExitCode> {
        let file = self.settings.as_deref().map(Options::read).transpose()?;
        let options = self.options.over(file.unwrap_or_default());
        let program = Program::new(options.job()?)?;
        ensure!(
            program.takes_seed || !options.common_seeds,
            "--common-seeds needs {{seed}} in the command, or in --input"
        );
        let settings = options.settings(&program.job)?;
        let signals = Signals::catch()?;
        // A run that was given no journal still has one, in case it is cut off.
        let (path, mut spare) = match &options.journal {
            Some(path) => (path.clone(), None),
            None => {
                let file = tempfile::Builder::new().prefix("nought-").suffix(".jsonl").tempfile();
                let spare = file.context("could not make a temporary journal")?.into_temp_path();
                (spare.to_path_buf(), Some(spare))
            }
        };
        let mut journal = Journal::create_with_notes(&path, settings, &program.job.to_notes())?;
        let sitting = Sitting { program, signals, json: options.json, quiet: options.quiet };
        let outcome = sitting.run(&mut journal);
        let solution = journal.solution();
        if outcome.is_err() && solution.evaluations == 0 {
            // The corrected command should not be refused for a journal that holds nothing.
            fs::remove_file(&path).ok();
            return outcome;
        }
        let cut_off = outcome.is_err() || solution.stop.is_none();
        let resumable = spare.is_none() || (cut_off && solution.failures < solution.evaluations);
        if let Some(spare) = &mut spare {
            spare.disable_cleanup(resumable);
        }
        if resumable { advise(outcome, &solution, &path) } else { outcome }
    }
}

impl Resume {
    pub(crate) fn run(self) -> Result<ExitCode> {
        let mut journal = Journal::resume(&self.journal)?;
        let job = Job::from_notes(journal.notes(), journal.solution().x.len())?;
        let mut job = job.with_context(|| {
            let path = self.journal.display();
            format!("{path} names no program to run; resume it from the code that started it")
        })?;
        job.jobs = self.jobs.unwrap_or(job.jobs);
        job.timeout = self.timeout.or(job.timeout);
        if let Some(gone) = job.directory.take_if(|directory| !Path::new(directory).is_dir()) {
            say(format!(
                "warning: the run's folder {gone} is gone, so the program runs in this one"
            ));
        }
        let (program, signals) = (Program::new(job)?, Signals::catch()?);
        journal.extend(self.budget.unwrap_or(0))?;
        let (made, budget) = (journal.evaluations(), journal.budget());
        if journal.is_finished() {
            say("this run has finished; --budget MORE continues it");
        } else if let Some(key) = journal.divergence() {
            say(format!(
                "warning: from key {key} on, the method asks for different points than were \
                 recorded, as it may under another release or CPU. All {made} rows are kept, and \
                 the search goes on from a fit to them with the budget that is left."
            ));
        }
        if !journal.is_finished() && !self.quiet {
            let Job { command, directory, .. } = &program.job;
            let (command, directory) = (command_line(command), directory.as_deref().unwrap_or("."));
            say(format!("resuming at {made}/{budget} in {directory}: {command}"));
        }
        let sitting = Sitting { program, signals, json: self.json, quiet: self.quiet };
        let outcome = sitting.run(&mut journal);
        advise(outcome, &journal.solution(), &self.journal)
    }
}

/// One stretch of a run, from starting or resuming it until it stops.
struct Sitting {
    program: Program,
    signals: Signals,
    json: bool,
    quiet: bool,
}

impl Sitting {
    /// Prints the answer so far however the run stops, unless an error left it without any value.
    fn run(self, journal: &mut Journal) -> Result<ExitCode> {
        let Self { program, signals, json, quiet } = &self;
        let progress = Progress::new(journal, &program.job, *quiet);
        let outcome = Driver { program, signals, progress }.run(journal);
        let mut solution = journal.solution();
        let signal = signals.caught().filter(|_| solution.stop.is_none());
        solution.stop.get_or_insert(if outcome.is_ok() { Stop::Interrupted } else { Stop::Failed });
        let mut printed = Ok(());
        if outcome.is_ok() || solution.failures < solution.evaluations {
            let (job, budget) = (&program.job, journal.budget());
            printed =
                Summary::new(&solution, &job.parameters, &job.comparisons()?, budget).print(*json);
        }
        outcome.and(printed)?;
        Ok(match signal {
            Some(signal) => ExitCode::from(128 + signal),
            None if matches!(
                solution.stop,
                Some(Stop::Failed | Stop::Unbounded | Stop::Unmeasured | Stop::Infeasible)
            ) =>
            {
                ExitCode::FAILURE
            }
            None => ExitCode::SUCCESS,
        })
    }
}

/// Says how to go on with a run that stopped short.
fn advise(outcome: Result<ExitCode>, solution: &Solution, journal: &Path) -> Result<ExitCode> {
    let resume = command_line(&["nought", "resume", &journal.to_string_lossy()]);
    match outcome {
        // Resuming cannot change the method's parameters.
        Err(error) if matches!(error.downcast_ref(), Some(nought::Error::Diverged { .. })) => {
            Err(error)
        }
        Err(error) if solution.failures == solution.evaluations => bail!(
            "{error:#}\nTo change the command, delete {} and start again. If the fault is the \
             program's, mend it and go on with: {resume}",
            journal.display()
        ),
        Err(error) => bail!("{error:#}\nOnce that is mended, go on with: {resume}"),
        Ok(code) => {
            if let None | Some(Stop::TimeLimit) = solution.stop {
                say(format!("Go on with: {resume}"));
            }
            Ok(code)
        }
    }
}
