//! Runs a journalled optimiser against an objective.

use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::mpsc;
use std::thread;

use nought_oracles::MAX_THREADS;

use super::Journal;
use crate::{Error, Objective, Settings, Solution};

impl Settings {
    /// As [`minimize`](Self::minimize), recording each evaluation in the journal at `path`.
    ///
    /// If that journal exists, the same call resumes it, as in [`Journal::open`].
    pub fn minimize_with_journal(
        self,
        objective: impl Objective,
        path: impl AsRef<Path>,
    ) -> Result<Solution, Error> {
        Journal::open(path, self)?.run(objective, |_| ControlFlow::Continue(()))
    }
}

impl Journal {
    /// Runs to the end, showing `observer` the journal after each iteration.
    ///
    /// If the observer breaks, the search ends and the answer is measured.
    pub fn run(
        &mut self,
        mut objective: impl Objective,
        observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        let mut watch = self.begin(observer);
        while let Some((x, key)) = self.claim() {
            self.tell_claimed(key, objective.value(&x, key))?;
            watch(self)?;
        }
        Ok(self.solution())
    }

    /// As [`run`](Self::run), on threads as in [`Settings::minimize_parallel`].
    pub fn run_parallel(
        &mut self,
        objective: impl Objective + Clone + Send,
        threads: usize,
        observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        if !(1..=MAX_THREADS).contains(&threads) {
            let problem = format!("is {threads}; it must be from 1 to {MAX_THREADS}");
            return Err(Error::invalid("threads", problem));
        }
        let mut watch = self.begin(observer);
        thread::scope(|scope| {
            let (report, reports) = mpsc::channel();
            let mut workers = vec![];
            for worker in 0..threads {
                let (order, orders) = mpsc::channel::<(Vec<f64>, u64)>();
                let (mut objective, report) = (objective.clone(), report.clone());
                let work = move || {
                    for (x, key) in orders {
                        let evaluate = AssertUnwindSafe(|| objective.value(&x, key));
                        report.send((worker, key, panic::catch_unwind(evaluate))).ok();
                    }
                };
                thread::Builder::new().spawn_scoped(scope, work).map_err(|cause| {
                    Error::invalid("threads", format!("is {threads}, too many to start: {cause}"))
                })?;
                workers.push(order);
            }
            let mut idle: Vec<_> = (0..threads).collect();
            while !self.is_finished() {
                while let Some(&worker) = idle.last()
                    && let Some(point) = self.claim()
                {
                    workers[worker].send(point).ok();
                    idle.pop();
                }
                let Ok((worker, key, outcome)) = reports.recv() else { break };
                idle.push(worker);
                let outcome = outcome.unwrap_or_else(|panic| panic::resume_unwind(panic));
                self.tell_claimed(key, outcome)?;
                watch(self)?;
            }
            Ok(self.solution())
        })
    }

    /// Takes back any claims, and gives what to call after each evaluation.
    fn begin<O: FnMut(&Self) -> ControlFlow<()>>(
        &mut self,
        mut observer: O,
    ) -> impl FnMut(&mut Self) -> Result<(), Error> + use<O> {
        self.claimed.clear();
        self.unclaimed = 0;
        let mut observed = Some(self.iterations());
        move |journal| {
            if observed.is_some_and(|seen| journal.iterations() > seen) {
                observed = observer(journal).is_continue().then(|| journal.iterations());
                if observed.is_none() {
                    journal.finish()?;
                }
            }
            Ok(())
        }
    }
}
