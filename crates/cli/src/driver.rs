//! The run loop: hands points to the workers and their values to the journal.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use nought::{Failure, Journal};
use signal_hook::{consts, flag};

use crate::program::{Fault, Program, Trouble, Worker};
use crate::progress::Progress;

/// How often the loop looks for a signal and refreshes the display.
const TICK: Duration = Duration::from_millis(50);

/// The worker, the key and the outcome of an evaluation.
type Report = (usize, u64, Result<f64, Trouble>);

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
    pub(crate) journal: &'a mut Journal,
    pub(crate) program: &'a Program,
    pub(crate) signals: &'a Signals,
    pub(crate) progress: Progress,
}

impl Driver<'_> {
    /// Runs until the journal is finished or a signal comes. No program is left running.
    pub(crate) fn run(mut self) -> Result<()> {
        let (program, seed) = (self.program, self.journal.solution().seed);
        let (report, reports) = mpsc::channel();
        let outcome = thread::scope(|scope| {
            let hire = |index| {
                let (order, orders) = mpsc::channel::<(Vec<f64>, u64)>();
                let (mut worker, report) = (Worker::new(program, seed), report.clone());
                let work = move || {
                    for (x, key) in orders {
                        report.send((index, key, worker.evaluate(&x, key))).ok();
                    }
                };
                thread::Builder::new().spawn_scoped(scope, work).map(|_| order)
            };
            let workers: Result<Vec<_>, _> = (0..program.job.jobs).map(hire).collect();
            let outcome = self.dispatch(&workers.context("could not start the jobs")?, &reports);
            program.cancelled.store(true, Ordering::Relaxed);
            outcome
        });
        // Values that came in while the others were being stopped are worth keeping too.
        let mut kept = Ok(());
        for (_, key, value) in reports.try_iter() {
            if let (Ok(value), false) = (value, self.journal.is_finished()) {
                kept = kept.and(self.journal.tell_claimed(key, Ok(value)));
            }
        }
        outcome.and(kept.map_err(Into::into))
    }

    fn dispatch(
        &mut self,
        workers: &[Sender<(Vec<f64>, u64)>],
        reports: &Receiver<Report>,
    ) -> Result<()> {
        let mut idle: Vec<_> = (0..workers.len()).rev().collect();
        while !self.journal.is_finished() && self.signals.caught().is_none() {
            while let Some(&worker) = idle.last()
                && let Some(point) = self.journal.claim()
            {
                workers[worker].send(point)?;
                idle.pop();
            }
            if let Ok((worker, key, outcome)) = reports.recv_timeout(TICK) {
                idle.push(worker);
                self.record(key, outcome)?;
            }
            self.progress.update(self.journal);
        }
        Ok(())
    }

    fn record(&mut self, key: u64, outcome: Result<f64, Trouble>) -> Result<()> {
        let fault = match outcome {
            Ok(value) => return Ok(self.journal.tell_claimed(key, Ok(value))?),
            Err(Trouble::Unable(cause)) => return Err(cause),
            // The signal may have reached the program too, so leave its point for `resume`.
            Err(Trouble::Failed(fault)) if self.signals.caught().is_none() => fault,
            Err(_) => return Ok(()),
        };
        self.progress.failed(&fault);
        let told = self.journal.tell_claimed(key, Err(Failure::new(fault.to_string())));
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
    let Fault { command, input, problem, stderr } = fault;
    let input = input.as_ref().map_or(String::new(), |line| format!("  input:   {line}"));
    let stderr = if stderr.is_empty() { "(empty)" } else { &stderr.replace('\n', "\n           ") };
    format!("  command: {command}\n{input}  problem: {problem}\n  stderr:  {stderr}")
}
