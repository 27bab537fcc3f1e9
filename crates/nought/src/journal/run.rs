//! Runs a journalled optimiser against an objective.

use std::ops::ControlFlow;
use std::path::Path;

use nought_oracles::Outcome;

use super::Journal;
use crate::dispatch::{self, Dispatched};
use crate::{Error, Objective, Settings, Solution, Trial};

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
        objective: impl Objective,
        observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        dispatch::run_here(self, objective, observer).map(|()| self.solution())
    }

    /// As [`run`](Self::run), on threads as in [`Settings::minimize_parallel`].
    pub fn run_parallel(
        &mut self,
        objective: impl Objective + Clone + Send,
        threads: usize,
        observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        dispatch::run(self, objective, threads, observer).map(|()| self.solution())
    }
}

impl Dispatched for Journal {
    fn take_back(&mut self) {
        self.course.optimizer.suggest_from(0);
    }

    fn suggest(&mut self) -> Option<Trial> {
        self.suggest()
    }

    fn observe(&mut self, trial: &Trial, outcome: impl Outcome) -> Result<(), Error> {
        self.observe(trial, outcome)
    }

    fn is_seeded(&self) -> bool {
        self.course.optimizer.config().seeded
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.finish()
    }

    fn is_finished(&self) -> bool {
        self.is_finished()
    }

    fn iterations(&self) -> u64 {
        self.iterations()
    }
}
