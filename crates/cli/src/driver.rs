//! Supervises a run of the program: its signals, its progress and its failures.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Result, anyhow, bail};
use nought::frontend::{Supervisor, dispatch};
use nought::{Failure, Journal, Trial};
use signal_hook::{consts, flag};

use crate::program::{Fault, Program, Trouble, Values, Worker};
use crate::progress::Progress;

/// Notes a request to stop, such as Ctrl-C.
pub(crate) struct Signals(Arc<AtomicUsize>);

impl Signals {
    pub(crate) fn catch() -> Result<Self> {
        let caught = Arc::new(AtomicUsize::new(0));
        for signal in [consts::SIGINT, consts::SIGTERM] {
            flag::register_usize(signal, Arc::clone(&caught), signal as usize)?;
        }
        // A limit on file size should be an error like any full disk, not the end of the process.
        #[cfg(unix)]
        flag::register(consts::SIGXFSZ, Arc::default())?;
        Ok(Self(caught))
    }

    /// The number of the signal, if one has come.
    pub(crate) fn caught(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8).filter(|&signal| signal > 0)
    }
}

pub(crate) struct Driver<'a> {
    pub(crate) program: &'a Program,
    pub(crate) signals: &'a Signals,
    pub(crate) progress: Progress,
}

impl Driver<'_> {
    /// Runs until the journal is finished or a signal comes. No program is left running.
    pub(crate) fn run(mut self, journal: &mut Journal) -> Result<()> {
        let program = self.program;
        let workers = (0..program.job.jobs).map(|_| {
            let mut worker = Worker::new(program);
            move |trial: &Trial| worker.evaluate(trial)
        });
        dispatch(journal, workers, &mut self)
    }
}

impl Supervisor<Journal> for Driver<'_> {
    type Report = Result<Values, Trouble>;
    type Error = anyhow::Error;

    fn watch(&mut self, journal: &Journal) -> ControlFlow<()> {
        self.progress.update(journal);
        if self.signals.caught().is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn cancel(&mut self) {
        self.program.cancelled.store(true, Ordering::Relaxed);
    }

    fn salvage(report: Self::Report) -> Option<Values> {
        report.ok()
    }

    fn receive(
        &mut self,
        journal: &mut Journal,
        trial: &Trial,
        report: Self::Report,
    ) -> Result<()> {
        let fault = match report {
            Ok(value) => return Ok(journal.observe(trial, value)?),
            Err(Trouble::Unable(cause)) => return Err(cause),
            // The signal may have reached the program too, so leave its point for `resume`.
            Err(Trouble::Failed(fault)) if self.signals.caught().is_none() => fault,
            Err(_) => return Ok(()),
        };
        // With no value yet, the fault is the command line's rather than the point's.
        if fault.is_miscount && journal.solution().failures == journal.evaluations() {
            bail!("the program's output does not fit:\n{}", describe(&fault));
        }
        self.progress.failed(&fault);
        let told = journal.observe(trial, Err(Failure::new(fault.to_string())));
        told.map_err(|error| match &error {
            nought::Error::Objective { solution, .. } => {
                let (failed, made) = (solution.failures, solution.evaluations);
                anyhow!("{failed} of {made} evaluations failed. The last:\n{}", describe(&fault))
            }
            _ => error.into(),
        })
    }
}

fn describe(fault: &Fault) -> String {
    let Fault { command, input, problem, stderr, .. } = fault;
    let input = input.as_ref().map_or(String::new(), |line| format!("  input:   {line}"));
    let stderr = if stderr.is_empty() { "(empty)" } else { &stderr.replace('\n', "\n           ") };
    format!("  command: {command}\n{input}  problem: {problem}\n  stderr:  {stderr}")
}
