//! Supervises a run of the program: its progress, its failures and its budget.

use std::ops::ControlFlow;

use anyhow::{Result, anyhow, bail};
use nought::frontend::{self, Dispatched, Supervisor, dispatch};
use nought::{Failure, Journal, Outputs, Trial};

use crate::doubts::Doubts;
use crate::pace::Pace;
use crate::phases::Phases;
use crate::program::{Attempt, Program, Trouble, Worker};
use crate::progress::Progress;
use crate::value::Miscount;

pub(crate) struct Driver<'a> {
    program: &'a Program,
    progress: Progress,
    /// Present if the budget is to fill the time limit.
    pace: Option<Pace>,
    doubts: &'a mut Doubts,
}

impl<'a> Driver<'a> {
    /// Runs until the journal is finished or a signal comes. No program is left running.
    pub(crate) fn run(
        program: &'a Program,
        journal: &mut Journal,
        doubts: &'a mut Doubts,
        quiet: bool,
    ) -> Result<()> {
        let workers = (0..program.job.jobs).map(|_| {
            let mut worker = Worker::new(program);
            move |trial: &Trial| worker.evaluate(trial)
        });
        let progress = Progress::new(journal, &program.job, quiet);
        let pace = program.job.open_ended.then(|| Pace::new(journal));
        let mut run = Phases::new(journal, &program.job)?;
        let outcome = dispatch(&mut run, workers, &mut Self { program, progress, pace, doubts });
        program.check_step()?;
        let Some(least) = run.infeasibility().filter(|_| run.is_finished()) else { return outcome };
        let last = outcome.err().map(|cause| format!("\n{cause:#}")).unwrap_or_default();
        bail!("no feasible point was found, and the least violation was {:?}{last}", least.excess)
    }

    fn succeed(&mut self, run: &mut Phases<'_>, trial: &Trial, attempt: &Attempt) -> Result<()> {
        let (Ok(reading), Some(values)) =
            (&attempt.reading, attempt.outputs(&self.program.job.names))
        else {
            return Ok(());
        };
        self.progress.succeeded(reading);
        if let Some(warning) = self.doubts.see(reading, &attempt.stderr)? {
            self.progress.warn(&warning);
        }
        Ok(run.observe(trial, values)?)
    }

    fn fail(&mut self, run: &mut Phases<'_>, trial: &Trial, attempt: &Attempt) -> Result<()> {
        let Err(problem) = &attempt.reading else { return Ok(()) };
        // With no value yet, the fault is the command line's rather than the point's.
        if problem.is::<Miscount>() && !frontend::has_a_value(run.journal) {
            bail!("the program's output does not fit:\n{}", attempt.describe());
        }
        let problem = format!("{problem:#}");
        self.progress.failed(&problem, &attempt.stderr);
        let cause = Failure::new(format!("{problem}\n{}", attempt.stderr).trim_end().to_owned());
        let outcome = match attempt.curve.clone() {
            Some(curve) => Outputs::Curve(curve, Some(cause)),
            None => Outputs::Failed(cause),
        };
        run.observe(trial, outcome).map_err(|error| match &error {
            nought::Error::Objective { solution, .. } => {
                let (failed, made) = (solution.failures, solution.evaluations);
                anyhow!("{failed} of {made} evaluations failed. The last:\n{}", attempt.describe())
            }
            _ => error.into(),
        })
    }
}

impl Supervisor<Phases<'_>> for Driver<'_> {
    type Report = Result<Attempt, Trouble>;
    type Error = anyhow::Error;

    fn watch(&mut self, run: &Phases<'_>) -> ControlFlow<()> {
        self.progress.update(run.journal);
        self.program.signals.caught().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    }

    fn hand_out(&mut self, run: &Phases<'_>, trial: &Trial) {
        let factor = self.program.job.cap;
        let cap =
            factor.and_then(|factor| Some(factor * frontend::record_for(run.journal, trial)?));
        self.program.set_cap(trial, cap);
    }

    fn cancel(&mut self) {
        self.program.cancel();
    }

    fn salvage(&mut self, report: Self::Report) -> Option<Outputs> {
        let attempt = report.ok()?;
        self.doubts.see(attempt.reading.as_ref().ok()?, &attempt.stderr).ok()?;
        attempt.outputs(&self.program.job.names)
    }

    fn receive(&mut self, run: &mut Phases<'_>, trial: &Trial, report: Self::Report) -> Result<()> {
        match report {
            Ok(attempt) if attempt.reading.is_ok() => self.succeed(run, trial, &attempt)?,
            Ok(attempt) => self.fail(run, trial, &attempt)?,
            Err(Trouble::Unable(cause)) => return Err(cause),
            Err(Trouble::Cancelled) => return Ok(()),
        }
        self.pace.as_ref().map_or(Ok(()), |pace| pace.fill(run.journal))
    }
}
