//! `minimize` and `resume`.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use nought::{Journal, Solution, Stop, frontend};

use crate::doubts::Doubts;
use crate::driver::Driver;
use crate::job::Job;
use crate::options::Options;
use crate::pace::Pace;
use crate::program::{OutOfStep, Program, paste};
use crate::seconds::Seconds;
use crate::summary::Summary;
use crate::text::{command_line, say};
use crate::{Status, campaign, files, rehearsal};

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
    /// End in about this time [default: as recorded]
    #[arg(long, value_name = "TIME")]
    time_limit: Option<Seconds>,
    /// Run the program in this folder [default: as recorded]
    #[arg(long, value_name = "DIR")]
    directory: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Show no progress
    #[arg(short, long)]
    quiet: bool,
}

impl Minimize {
    pub(crate) fn run(self, launcher: &[OsString]) -> Result<Status> {
        let file = self.settings.as_deref().map(Options::read).transpose()?;
        let options = self.options.over(file.unwrap_or_default());
        let mut program = Program::new(options.job()?, launcher)?;
        ensure!(
            program.recipe.takes_seed() || !options.seeded,
            "--seeded (or --common-seeds) needs {{seed}} in the command, --input or --template"
        );
        if options.dry_run {
            return rehearsal::dry_run(&program, &options);
        }
        check_outputs(&options, &program.job)?;
        rehearsal::count_outputs(&mut program, &options)?;
        let settings = options.settings(&program.job)?;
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
        let jobs = program.job.jobs as u64;
        let sitting = Sitting { program, json: options.json, quiet: options.quiet };
        let outcome = sitting.run(&mut journal);
        let solution = journal.solution();
        // A banner shows by each process's second answer.
        let worthless = if is_out_of_step(&outcome) { 2 * jobs } else { 0 };
        if outcome.is_err() && solution.evaluations <= worthless {
            // The corrected command should not be refused for a journal that holds nothing of use.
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

/// Refuses to mix this run's files with those of another.
fn check_outputs(options: &Options, job: &Job) -> Result<()> {
    ensure!(
        !options.journal.as_deref().is_some_and(files::is_dash),
        "--journal needs a file, since a run is resumed from it"
    );
    let is_used =
        |keep: &&String| fs::read_dir(keep).is_ok_and(|mut entries| entries.next().is_some());
    match job.keep.as_ref().filter(is_used) {
        Some(keep) => bail!("--keep {keep} is not empty; give a new folder, or `resume` its run"),
        None => Ok(()),
    }
}

impl Resume {
    pub(crate) fn run(self, launcher: &[OsString]) -> Result<Status> {
        let mut journal = Journal::resume(&self.journal)?;
        let job = Job::from_notes(journal.notes(), journal.solution().x.len())?;
        let job = job.with_context(|| {
            let path = self.journal.display();
            format!("{path} names no program to run; resume it from the code that started it")
        })?;
        let mut job = job.on_terms(&frontend::returns_of(&mut journal));
        if job.command.is_empty() {
            return campaign::extend(&mut journal, self.budget);
        }
        job.jobs = self.jobs.unwrap_or(job.jobs);
        job.timeout = self.timeout.or(job.timeout);
        if let Some(given) = &self.directory {
            let found = given.canonicalize().ok().filter(|folder| folder.is_dir());
            let found =
                found.with_context(|| format!("--directory {} is no folder", given.display()))?;
            job.directory = Some(found.to_string_lossy().into_owned());
        }
        if let Some(gone) = job.directory.take_if(|directory| !Path::new(directory).is_dir()) {
            say(format!(
                "warning: the run's folder {gone} is gone, so the program runs in this one; --directory gives another"
            ));
        }
        // A budget that is given is meant to hold.
        job.open_ended &= self.budget.is_none();
        let program = Program::new(job, launcher)?;
        if let Some(limit) = self.time_limit {
            frontend::limit_time(&mut journal, limit.0);
        }
        let Job { open_ended, parameters, jobs, .. } = &program.job;
        let is_spent = journal
            .solution()
            .stop
            .is_some_and(|stop| matches!(stop, Stop::Budget | Stop::TimeLimit));
        let more = (*open_ended && is_spent).then(|| Pace::first_budget(parameters.len(), *jobs));
        journal.extend(self.budget.or(more).unwrap_or(0))?;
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
            let spent = frontend::spent(&journal);
            say(format!("resuming at {spent}/{budget} in {directory}: {command}"));
        }
        let sitting = Sitting { program, json: self.json, quiet: self.quiet };
        let outcome = sitting.run(&mut journal);
        advise(outcome, &journal.solution(), &self.journal)
    }
}

/// One stretch of a run, from starting or resuming it until it stops.
struct Sitting {
    program: Program,
    json: bool,
    quiet: bool,
}

impl Sitting {
    /// Prints the answer so far however the run stops, unless an error left it without any value.
    fn run(self, journal: &mut Journal) -> Result<Status> {
        let Self { program, json, quiet } = &self;
        let mut doubts = Doubts::new(&program.job, frontend::maximizes(journal));
        let outcome = Driver::run(program, journal, &mut doubts, *quiet);
        let mut solution = journal.solution();
        let signal = program.signals.caught().filter(|_| solution.stop.is_none());
        solution.stop.get_or_insert(if outcome.is_ok() { Stop::Interrupted } else { Stop::Failed });
        let mut printed = Ok(());
        if outcome.is_ok() || solution.failures < solution.evaluations && !is_out_of_step(&outcome)
        {
            let (job, budget, returns) =
                (&program.job, journal.budget(), frontend::returns_of(journal));
            let mut summary = Summary::new(
                &solution,
                (&job.parameters, &job.conditions),
                &job.comparisons()?,
                (&returns, budget),
            );
            summary.command = paste(job, &solution, true);
            if let Some(message) = doubts.verdict() {
                summary.warn("stderr", message);
            }
            printed = summary.print(*json);
        }
        // After SIGHUP there may be no terminal to print to.
        outcome.and(if signal.is_some() { Ok(()) } else { printed })?;
        Ok(match signal {
            Some(signal) => 128 + signal,
            None if matches!(
                solution.stop,
                Some(
                    Stop::Failed
                        | Stop::Unbounded
                        | Stop::Unmeasured
                        | Stop::Infeasible
                        | Stop::Violated
                )
            ) =>
            {
                1
            }
            None => 0,
        })
    }
}

fn is_out_of_step<T>(outcome: &Result<T>) -> bool {
    outcome.as_ref().is_err_and(anyhow::Error::is::<OutOfStep>)
}

/// Says how to go on with a run that stopped short.
fn advise(outcome: Result<Status>, solution: &Solution, journal: &Path) -> Result<Status> {
    let resume = command_line(&["nought", "resume", &journal.to_string_lossy()]);
    match outcome {
        // Resuming cannot change the method's parameters.
        Err(error) if matches!(error.downcast_ref(), Some(nought::Error::Diverged { .. })) => {
            Err(error)
        }
        Err(error) if error.is::<OutOfStep>() => {
            bail!("{error:#}\nThe values in {} are in doubt, so start anew", journal.display())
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
