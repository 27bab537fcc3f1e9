//! Runs an optimiser against an objective.

use std::ops::ControlFlow;

use nought_oracles::{Outcome, Threaded};

use crate::config::Config;
use crate::dispatch::{self, Dispatched, Observer};
use crate::{Error, Objective, OnFailure, Optimizer, Settings, Solution, Trial};

impl Settings {
    /// Runs to the end on this thread.
    pub fn minimize(self, objective: impl Objective) -> Result<Solution, Error> {
        Optimizer::new(self)?.run(objective, |_| ControlFlow::Continue(()))
    }

    /// Runs to the end, evaluating each batch on `threads` clones of `objective`.
    ///
    /// The answer is that of [`minimize`](Self::minimize) if values depend only on the point and
    /// its key, unless the run is asynchronous. A closure must not own a seeded generator, since
    /// every clone would repeat it.
    pub fn minimize_parallel(
        self,
        objective: impl Objective + Clone + Send,
        threads: usize,
    ) -> Result<Solution, Error> {
        Optimizer::new(self)?.run_parallel(objective, threads, |_| ControlFlow::Continue(()))
    }
}

impl Optimizer {
    /// Runs to the end, showing `observer` the optimiser after each iteration.
    ///
    /// If the observer breaks, the search ends and the answer is measured.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use nought::{Optimizer, Settings, Stop};
    ///
    /// let mut optimizer = Optimizer::new(Settings::new(&[3.0, -1.0], 100_000))?;
    /// let solution = optimizer.run(
    ///     |x: &[f64]| x[0].abs() + x[1] * x[1],
    ///     |run| if run.solution().value < 0.5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
    /// )?;
    /// assert_eq!(solution.stop, Some(Stop::Interrupted));
    /// # Ok::<(), nought::Error>(())
    /// ```
    pub fn run(
        &mut self,
        objective: impl Objective,
        observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        if self.config().has_details() || self.config().terms().is_some() {
            return dispatch::run_here(self, objective, observer).map(|()| self.solution());
        }
        self.drive(objective, 1, observer)
    }

    /// As [`run`](Self::run), on threads as in [`Settings::minimize_parallel`].
    pub fn run_parallel(
        &mut self,
        objective: impl Objective + Clone + Send,
        threads: usize,
        observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        if self.config().asynchronous
            || self.config().has_details()
            || self.config().terms().is_some()
        {
            return dispatch::run(self, objective, threads, observer).map(|()| self.solution());
        }
        let threaded = Threaded::new(objective, threads).map_err(nought_methods::Error::from)?;
        self.drive(threaded, threads, observer)
    }

    fn drive(
        &mut self,
        mut objective: impl Objective,
        threads: usize,
        observer: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        let Config { time_limit, on_failure, .. } = *self.config();
        let may_end_any_time = time_limit.is_some() || on_failure == OnFailure::Stop;
        let (mut values, mut observer) = (Vec::new(), Observer::new(self, observer));
        while !self.is_finished() {
            if let Some(request) = self.request_to_go_on() {
                self.issue(&request)?;
            }
            let cautious = may_end_any_time || !self.has_a_value();
            let points = self.ready().slice(0..if cautious { threads } else { usize::MAX });
            values.resize(points.len(), f64::NAN);
            let cause = objective.evaluate(points, &mut values).err();
            self.record(&values, cause)?;
            observer.show(self)?;
        }
        Ok(self.solution())
    }
}

impl Dispatched for Optimizer {
    fn take_back(&mut self) {
        self.suggest_from(0);
    }

    fn suggest(&mut self) -> Option<Trial> {
        self.suggest()
    }

    fn observe(&mut self, trial: &Trial, outcome: impl Outcome) -> Result<(), Error> {
        self.observe(trial, outcome)
    }

    fn is_seeded(&self) -> bool {
        self.config().seeded
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.finish();
        Ok(())
    }

    fn is_finished(&self) -> bool {
        self.is_finished()
    }

    fn iterations(&self) -> u64 {
        self.iterations()
    }
}
