//! The course of a run: search, check the target, measure the answer.

use std::mem;

use super::Optimizer;
use crate::measurement::{self, Measurement};
use crate::{Error, OnFailure, Solution, Stop};

/// The coordinates that one batch of measurements may hold: 8 MB.
const BATCH_COORDINATES: u64 = 1 << 20;
/// The search goes on for this many times the cost of a failed check of the target.
const CHECK_SPACING: u64 = 10;
/// The evaluations of one check of the target.
const CHECK_SIZE: u64 = 8;

/// What the asked points are for.
#[derive(Debug)]
pub(super) enum Phase {
    /// The method chose them.
    Search,
    /// They test whether the answer has reached the target.
    Check(Measurement),
    /// They measure the final answer.
    Measure { measurement: Measurement, stop: Stop },
    /// There are none.
    Done { measurement: Measurement, stop: Stop },
}

impl Optimizer {
    /// Moves on after some values have come in.
    pub(super) fn advance(&mut self) -> Result<(), Error> {
        if let (OnFailure::Retry(limit), Phase::Search) = (self.settings.on_failure, &self.phase)
            && self.pending.points().is_empty()
        {
            self.pending.retry(limit, self.room(), self.tally.evaluations);
        }
        if self.pending.points().is_empty() {
            self.digest()?;
            self.plan();
        }
        self.watch_the_clock();
        Ok(())
    }

    /// Uses the values of a whole batch.
    fn digest(&mut self) -> Result<(), Error> {
        let (values, target) = (&mut self.pending.values, self.settings.target);
        let target = target.map_or(f64::NEG_INFINITY, |target| self.settings.sign() * target);
        match &mut self.phase {
            Phase::Search => {
                let promising = values.iter().any(|&value| value <= target);
                self.searched += values.len() as u64;
                if let Some(Err(cause)) = self.engine.as_mut().map(|engine| engine.tell(values)) {
                    return Err(Error::Diverged { cause, solution: self.abort() });
                }
                let size = if self.is_noiseless() { 1 } else { CHECK_SIZE };
                if promising && self.tally.evaluations >= self.next_check && self.room() >= size {
                    self.next_check = self.tally.evaluations + (CHECK_SPACING + 1) * size;
                    self.phase = Phase::Check(Measurement::new(self.recommendation(), size));
                }
            }
            Phase::Check(check) => {
                values.iter().for_each(|&value| check.add(value));
                let doubt = 2.0 * check.standard_error().unwrap_or(0.0);
                if check.remaining > 0 {
                } else if check.mean().is_some_and(|mean| mean + doubt <= target) {
                    // The check passed because it was low, so it cannot serve as the estimate.
                    self.start_measuring(Stop::Target);
                } else {
                    self.phase = Phase::Search;
                }
            }
            Phase::Measure { measurement, .. } => {
                values.iter().for_each(|&value| measurement.add(value));
                if measurement.mean().is_none() && self.luckiest.0.is_finite() {
                    // The answer lies where the objective fails, so fall back on a point that works.
                    measurement.x.clone_from(&self.luckiest.1);
                }
            }
            Phase::Done { .. } => {}
        }
        Ok(())
    }

    /// Lays out the next batch, changing phase where the present one has nothing left to ask.
    pub(super) fn plan(&mut self) {
        let (room, noiseless) = (self.room(), self.is_noiseless());
        let first_key = self.tally.evaluations;
        if let Phase::Search = self.phase {
            let stop = match &mut self.engine {
                None => Stop::Converged,
                Some(engine) => {
                    engine.set_budget(self.searched + room);
                    let points = engine.method_mut().ask();
                    if !points.is_empty() && points.len() as u64 <= room {
                        let (all, width) = (points.coordinates(), points.dimension());
                        let place = |i, x: &mut _| self.space.place(&all[i * width..][..width], x);
                        return self.pending.set(points.len(), first_key, place);
                    }
                    engine.method().stop().unwrap_or(Stop::Budget)
                }
            };
            self.start_measuring(stop);
        }
        let (Phase::Check(measurement) | Phase::Measure { measurement, .. }) = &self.phase else {
            return;
        };
        if measurement.remaining == 0 || (noiseless && measurement.noise() == Some(0.0)) {
            return self.conclude();
        }
        // Half is held back until the point is known to work; two will do where there is no noise.
        let count = match measurement.mean() {
            Some(_) => measurement.remaining,
            None if noiseless => measurement.remaining.div_ceil(2).min(2),
            None => measurement.remaining.div_ceil(2),
        };
        let count = count.min((BATCH_COORDINATES / measurement.x.len() as u64).max(1));
        self.pending.set(count as usize, first_key, |_, x| x.copy_from_slice(&measurement.x));
    }

    /// Drops the asked points of the search, and goes on to measure the answer.
    pub(super) fn cut_short(&mut self, stop: Stop) {
        if let Phase::Search | Phase::Check(_) = self.phase {
            self.start_measuring(stop);
            self.plan();
        }
    }

    /// Ends the run at once, and gives its answer so far.
    pub(super) fn abort(&mut self) -> Box<Solution> {
        let measurement = Measurement::new(self.recommendation(), 0);
        self.phase = Phase::Done { measurement, stop: Stop::Failed };
        self.pending.clear();
        Box::new(self.solution())
    }

    fn start_measuring(&mut self, stop: Stop) {
        // A run that ends early measures in proportion to what it spent.
        let early = matches!(stop, Stop::TimeLimit | Stop::Interrupted | Stop::Target);
        let basis = if early { self.tally.evaluations } else { self.settings.budget };
        let count = measurement::share(basis).min(self.settings.budget - self.tally.evaluations);
        let measurement = Measurement::new(self.recommendation(), count);
        self.phase = Phase::Measure { measurement, stop };
    }

    fn conclude(&mut self) {
        self.pending.clear();
        self.phase = match mem::replace(&mut self.phase, Phase::Search) {
            Phase::Measure { mut measurement, stop } => {
                if measurement.mean().is_none() && measurement.x == self.luckiest.1 {
                    measurement.add(self.luckiest.0);
                }
                Phase::Done { measurement, stop }
            }
            other => other,
        };
    }

    /// Ends the search in time to measure the answer, at the pace of the run so far.
    fn watch_the_clock(&mut self) {
        let Some(limit) = self.settings.time_limit else { return };
        let made = self.tally.evaluations;
        let expected = 1.0 + measurement::share(made) as f64 / made as f64;
        if self.started.elapsed().as_secs_f64() * expected >= limit.as_secs_f64() {
            self.cut_short(Stop::TimeLimit);
        }
    }

    /// The evaluations left for the search.
    fn room(&self) -> u64 {
        let budget = self.settings.budget;
        (budget - measurement::share(budget)).saturating_sub(self.tally.evaluations)
    }

    fn is_noiseless(&self) -> bool {
        self.engine.as_ref().is_some_and(|engine| engine.noise() == Some(0.0))
    }
}
