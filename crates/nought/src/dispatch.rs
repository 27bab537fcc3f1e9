//! The one loop that keeps workers busy: a trial to each idle one, and each result back to the run.

use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use nought_oracles::{MAX_THREADS, Outcome};

use crate::{Error, Objective, Outputs, Trial};

/// The longest that a supervisor goes without a look at the run.
const TICK: Duration = Duration::from_millis(50);

/// A run that hands out trials: an optimiser or a journal.
pub trait Dispatched {
    /// Has the trials that await a value suggested again.
    fn take_back(&mut self);
    /// As [`Optimizer::suggest`](crate::Optimizer::suggest).
    fn suggest(&mut self) -> Option<Trial>;
    /// As [`Optimizer::observe`](crate::Optimizer::observe).
    fn observe(&mut self, trial: &Trial, outcome: impl Outcome) -> Result<(), Error>;
    /// Whether its objective takes the seed of a trial for its key.
    fn is_seeded(&self) -> bool;
    /// As [`Optimizer::finish`](crate::Optimizer::finish).
    fn finish(&mut self) -> Result<(), Error>;
    /// Whether the run has ended.
    fn is_finished(&self) -> bool;
    /// The iterations that its method has completed.
    fn iterations(&self) -> u64;
}

/// What the caller of [`dispatch`] decides.
pub trait Supervisor<R> {
    /// What a worker makes of a trial.
    type Report: Send;
    /// Why the loop could not go on.
    type Error: From<Error>;

    /// Gives `run` what a worker reported.
    fn receive(
        &mut self,
        run: &mut R,
        trial: &Trial,
        report: Self::Report,
    ) -> Result<(), Self::Error>;

    /// Looks at the run, after each report and at every tick. A break ends the loop.
    fn watch(&mut self, _run: &R) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Sees a `trial` before its worker does.
    fn hand_out(&mut self, _run: &R, _trial: &Trial) {}

    /// Hurries the workers, whose trials are no longer waited for.
    fn cancel(&mut self) {}

    /// The values in a report that came after the loop had ended, if they are worth keeping.
    fn salvage(&mut self, report: Self::Report) -> Option<Outputs>;
}

/// A worker's index, its trial, and its report or its panic.
type Done<T> = (usize, Trial, thread::Result<T>);

/// Runs each of `workers` on a thread of its own, until `run` has finished or `supervisor` ends it.
pub fn dispatch<R: Dispatched, S: Supervisor<R>>(
    run: &mut R,
    workers: impl Iterator<Item = impl FnMut(&Trial) -> S::Report + Send>,
    supervisor: &mut S,
) -> Result<(), S::Error> {
    run.take_back();
    let (report, reports) = mpsc::channel();
    let outcome = thread::scope(|scope| {
        let hire = |(index, mut worker): (usize, _)| {
            let ((order, orders), report) = (mpsc::channel::<Trial>(), report.clone());
            let work = move || {
                for trial in orders {
                    let done = panic::catch_unwind(AssertUnwindSafe(|| call(&mut worker, &trial)));
                    report.send((index, trial, done)).ok();
                }
            };
            thread::Builder::new().spawn_scoped(scope, work).map(|_| order).map_err(|cause| {
                Error::invalid("threads", format!("is too large; {index} could start: {cause}"))
            })
        };
        let orders = workers.enumerate().map(hire).collect::<Result<Vec<_>, _>>()?;
        let outcome = keep_busy(run, &orders, &reports, supervisor);
        supervisor.cancel();
        outcome
    });
    let mut kept = Ok(());
    for (_, trial, done) in reports.try_iter() {
        let values = done.ok().and_then(|report| supervisor.salvage(report));
        if let Some(values) = values.filter(|_| !run.is_finished()) {
            kept = kept.and(run.observe(&trial, values));
        }
    }
    outcome.and(kept.map_err(Into::into))
}

fn call<T>(worker: &mut impl FnMut(&Trial) -> T, trial: &Trial) -> T {
    worker(trial)
}

fn keep_busy<R: Dispatched, S: Supervisor<R>>(
    run: &mut R,
    orders: &[Sender<Trial>],
    reports: &Receiver<Done<S::Report>>,
    supervisor: &mut S,
) -> Result<(), S::Error> {
    let mut idle: Vec<_> = (0..orders.len()).rev().collect();
    while supervisor.watch(run).is_continue() && !run.is_finished() {
        while let Some(&worker) = idle.last()
            && let Some(trial) = run.suggest()
        {
            supervisor.hand_out(run, &trial);
            orders[worker].send(trial).ok();
            idle.pop();
        }
        if let Ok((worker, trial, done)) = reports.recv_timeout(TICK) {
            idle.push(worker);
            supervisor.receive(
                run,
                &trial,
                done.unwrap_or_else(|panic| panic::resume_unwind(panic)),
            )?;
        }
    }
    Ok(())
}

/// Evaluates on `threads` clones of `objective`, showing `observer` the run after each iteration.
pub(crate) fn run<R: Dispatched>(
    run: &mut R,
    objective: impl Objective + Clone + Send,
    threads: usize,
    observer: impl FnMut(&R) -> ControlFlow<()>,
) -> Result<(), Error> {
    if !(1..=MAX_THREADS).contains(&threads) {
        let problem = format!("is {threads}; it must be from 1 to {MAX_THREADS}");
        return Err(Error::invalid("threads", problem));
    }
    let (clones, seeded) = (std::iter::repeat_n(objective, threads), run.is_seeded());
    let workers =
        clones.map(|mut objective| move |trial: &Trial| trial.evaluate(&mut objective, seeded));
    let mut observer = Observer::new(run, observer);
    dispatch(run, workers, &mut observer)
}

/// The same on this thread alone.
pub(crate) fn run_here<R: Dispatched>(
    run: &mut R,
    mut objective: impl Objective,
    observer: impl FnMut(&R) -> ControlFlow<()>,
) -> Result<(), Error> {
    run.take_back();
    let mut observer = Observer::new(run, observer);
    while let Some(trial) = run.suggest() {
        run.observe(&trial, trial.evaluate(&mut objective, run.is_seeded()))?;
        observer.show(run)?;
    }
    Ok(())
}

/// Calls back after each iteration, and ends the search if the callback breaks.
pub(crate) struct Observer<O> {
    callback: O,
    /// The iterations that it has seen, until it breaks.
    seen: Option<u64>,
}

impl<O> Observer<O> {
    pub(crate) fn new(run: &impl Dispatched, callback: O) -> Self {
        Self { callback, seen: Some(run.iterations()) }
    }

    pub(crate) fn show<R: Dispatched>(&mut self, run: &mut R) -> Result<(), Error>
    where
        O: FnMut(&R) -> ControlFlow<()>,
    {
        if self.seen.is_some_and(|seen| run.iterations() > seen) {
            self.seen = (self.callback)(run).is_continue().then(|| run.iterations());
            if self.seen.is_none() {
                return run.finish();
            }
        }
        Ok(())
    }
}

impl<R: Dispatched, O: FnMut(&R) -> ControlFlow<()>> Supervisor<R> for Observer<O> {
    type Report = Outputs;
    type Error = Error;

    fn receive(&mut self, run: &mut R, trial: &Trial, report: Self::Report) -> Result<(), Error> {
        run.observe(trial, report)?;
        self.show(run)
    }

    fn salvage(&mut self, report: Outputs) -> Option<Outputs> {
        Some(report)
            .filter(|report| !matches!(report, Outputs::Failed(_) | Outputs::Curve(_, Some(_))))
    }
}
