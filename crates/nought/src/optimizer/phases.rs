//! The course of a run: search, check the target, measure the answer.

use std::mem;

use super::Optimizer;
use super::trials::Purpose;
use crate::measurement::{self, Measurement};
use crate::real::unwrap;
use crate::search::{Context, Estimate, Search, Strategy};
use crate::{Algorithm, Error, Solution, Stop};

/// The coordinates that one batch of measurements may hold: 8 MB.
const BATCH_COORDINATES: u64 = 1 << 20;
/// The search goes on for this many times the cost of a failed check of the target.
const CHECK_SPACING: u64 = 10;
/// The evaluations of one check of the target.
const CHECK_SIZE: u64 = 8;
/// An asynchronous search has at most one of this many parts of the budget in flight, unless
/// `batch` is more. Trials that are all chosen before any value is known are not a search.
const IN_FLIGHT_PARTS: u64 = 4;
/// It ends without the trials in flight once it has this many values for each of them.
const VALUES_PER_STRAGGLER: u64 = 10;

/// What the run is doing.
#[derive(Debug)]
pub(super) enum Phase {
    Search,
    Measure { measurement: Measurement, stop: Stop },
    Done { measurement: Measurement, stop: Stop },
}

impl Optimizer {
    /// Replaces the search by one that starts from the archive.
    pub(super) fn start_search(
        &mut self,
        algorithm: &Algorithm,
        hint: Option<Estimate>,
    ) -> Result<(), Error> {
        if !self.space.axes().is_empty() {
            let (room, seed) = (self.room(), self.seed.wrapping_add(self.tally.evaluations));
            let context =
                Context { space: &self.space, archive: &mut self.archive, room, in_flight: 0 };
            self.search = Some(Strategy::new(&self.config, algorithm, &context, seed, hint)?);
        }
        Ok(())
    }

    /// Learns from the values so far, and lays out the trials that follow from them.
    pub(super) fn plan(&mut self) {
        if self.config.asynchronous {
            self.learn(false);
            self.lay_out(self.config.batch.saturating_sub(self.trials.len()));
        } else if self.trials.is_empty() {
            self.learn(false);
            self.lay_out(usize::MAX);
        }
    }

    /// Lays out a trial beyond `batch`, if the run is asynchronous and can make one.
    pub(crate) fn ask_for_more(&mut self) {
        if self.config.asynchronous
            && (self.trials.len() as u64) < self.config.budget / IN_FLIGHT_PARTS
        {
            self.lay_out(1);
        }
    }

    fn learn(&mut self, last: bool) {
        let (room, in_flight) = (self.room(), self.trials.len());
        if let (Some(search), Phase::Search) = (&mut self.search, &self.phase) {
            let (space, archive) = (&self.space, &mut self.archive);
            search.learn(&mut Context { space, archive, room, in_flight }, last);
        }
    }

    /// Lays out about `wanted` trials, changing phase where the present one has no more to ask.
    fn lay_out(&mut self, wanted: usize) {
        if self.is_searching()
            && let Some(stop) = self.lay_out_search(wanted)
        {
            self.start_measuring(stop);
        }
        self.lay_out_measurement();
    }

    fn lay_out_search(&mut self, wanted: usize) -> Option<Stop> {
        let evaluations = self.tally.evaluations;
        for (x, purpose) in self.retries.drain(..) {
            self.trials.push(purpose, evaluations).copy_from_slice(&x);
        }
        let may_overlap = self.config.asynchronous;
        if (may_overlap || self.trials.is_empty()) && self.check_target() {
            // The check passed because it was low, so it cannot serve as the estimate.
            return Some(Stop::Target);
        }
        if !(may_overlap || self.trials.is_empty()) {
            return None;
        }
        let (room, in_flight) = (self.room(), self.trials.len());
        let Self { search: Some(search), space, archive, trials, .. } = self else {
            return Some(Stop::Converged);
        };
        let context = Context { space, archive, room, in_flight };
        let stop = search.propose(&context, wanted, &mut |z, ticket| {
            space.place(z, trials.push(Purpose::Search { ticket, failures: 0 }, evaluations));
        });
        stop.filter(|_| in_flight as u64 * VALUES_PER_STRAGGLER <= evaluations)
    }

    /// Judges a check that has ended, or starts one that is due. Says whether the target is reached.
    fn check_target(&mut self) -> bool {
        if let Some(check) = self.check.take_if(|check| check.awaited == 0) {
            let doubt = 2.0 * check.standard_error().unwrap_or(0.0);
            return check.mean().is_some_and(|mean| mean + doubt <= self.target());
        }
        let evaluations = self.tally.evaluations;
        if !mem::take(&mut self.promising) || self.check.is_some() || evaluations < self.next_check
        {
            return false;
        }
        let size = if self.is_exact() { 1 } else { CHECK_SIZE };
        if self.room() >= size {
            self.next_check = evaluations + (CHECK_SPACING + 1) * size;
            let mut check = Measurement::new(self.recommendation(), size);
            for _ in 0..check.ask(size) {
                self.trials.push(Purpose::Check, evaluations).copy_from_slice(&check.x);
            }
            self.check = Some(check);
        }
        false
    }

    fn lay_out_measurement(&mut self) {
        let exact = !self.is_searching() && self.is_exact();
        let Phase::Measure { measurement, .. } = &mut self.phase else { return };
        if measurement.has_only_failed() && self.luckiest.0.is_finite() {
            // The answer lies where the objective fails, so fall back on a point that works.
            measurement.x.clone_from(&self.luckiest.1);
        }
        // Half is held back until the point is known to work; two will do where there is no noise.
        let count = match measurement.mean() {
            Some(_) if exact && measurement.noise() == Some(0.0) => 0,
            Some(_) if !exact => measurement.unasked,
            _ if measurement.awaited > 0 => 0,
            Some(_) => measurement.unasked,
            None if exact => measurement.unasked.div_ceil(2).min(2),
            None => measurement.unasked.div_ceil(2),
        };
        let space = (BATCH_COORDINATES / measurement.x.len() as u64).max(1);
        for _ in 0..measurement.ask(count.min(space.saturating_sub(measurement.awaited))) {
            self.trials
                .push(Purpose::Measure, self.tally.evaluations)
                .copy_from_slice(&measurement.x);
        }
        if self.trials.is_empty() {
            self.conclude();
        }
    }

    /// Drops the asked points of the search, and goes on to measure the answer.
    pub(crate) fn cut_short(&mut self, stop: Stop) {
        if self.is_searching() {
            self.drop_trials();
            self.start_measuring(stop);
            self.lay_out_measurement();
        }
    }

    /// Adds to the budget, which may be nothing, and takes the search up again if it had ended.
    pub(crate) fn search_on(&mut self, evaluations: u64) {
        self.config.budget = self.config.budget.saturating_add(evaluations);
        if !self.is_searching() {
            self.drop_trials();
            self.phase = Phase::Search;
            self.plan();
        }
    }

    /// Ends the run at once, and gives its answer so far.
    pub(super) fn abort(&mut self) -> Box<Solution> {
        self.drop_trials();
        let measurement = Measurement::new(self.recommendation(), 0);
        self.phase = Phase::Done { measurement, stop: Stop::Failed };
        Box::new(self.solution())
    }

    /// Gives up the trials that await a value. Values that were held back count, and are archived.
    pub(crate) fn drop_trials(&mut self) {
        let awaited: Vec<_> = self.awaited(0).map(|(_, id)| id).collect();
        self.dropped.extend(awaited);
        for (id, outcome) in mem::take(&mut self.held) {
            let x = self.trials.point(self.trials.first_from(id)).to_vec();
            self.write_off(&x, outcome.ok().filter(|value| value.is_finite()));
        }
        self.trials.clear();
        self.retries.clear();
        self.check = None;
        self.search.iter_mut().for_each(Search::abandon);
    }

    fn start_measuring(&mut self, stop: Stop) {
        self.learn(true);
        self.check = None;
        // A run that ends early measures in proportion to what it spent.
        let early = matches!(stop, Stop::TimeLimit | Stop::Interrupted | Stop::Target);
        let basis = if early { self.tally.evaluations } else { self.config.budget };
        let count =
            measurement::share(basis).min(self.config.budget.saturating_sub(self.committed()));
        let measurement = Measurement::new(self.recommendation(), count);
        self.phase = Phase::Measure { measurement, stop };
    }

    fn conclude(&mut self) {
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

    /// Whether [`finish`](Self::finish) would drop the asked points. If not, `extend` would.
    #[inline]
    pub(crate) fn is_searching(&self) -> bool {
        matches!(self.phase, Phase::Search)
    }

    /// The evaluations that are made, asked, or due for another try.
    fn committed(&self) -> u64 {
        self.tally.evaluations + (self.trials.len() + self.retries.len()) as u64
    }

    /// The evaluations that the search may still ask for.
    pub(crate) fn room(&self) -> u64 {
        let budget = self.config.budget;
        (budget - measurement::share(budget)).saturating_sub(self.committed())
    }

    /// The value to minimise at which the run may end.
    #[inline]
    pub(super) fn target(&self) -> f64 {
        self.config.target.map_or(f64::NEG_INFINITY, |target| self.config.sign() * target.0)
    }

    fn is_exact(&self) -> bool {
        self.search.as_ref().is_some_and(Search::is_exact)
    }

    pub(super) fn estimate(&self) -> Option<Estimate> {
        self.search.as_ref().map(|search| search.estimate(&self.space))
    }

    pub(super) fn recommendation(&self) -> Vec<f64> {
        self.estimate()
            .map_or_else(|| unwrap(&self.config.start), |found| self.space.point(&found.z))
    }
}
