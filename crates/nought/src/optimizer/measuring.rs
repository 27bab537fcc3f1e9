//! The end of a run: fresh evaluations of the answer, and of the start where that may be as good.

use super::trials::Purpose;
use super::{Optimizer, Phase};
use crate::Stop;
use crate::instances::Comparison;
use crate::measurement::{self, Measurement};
use nought_search::Estimate;

/// The coordinates that one batch of measurements may hold: 8 MB.
const BATCH_COORDINATES: u64 = 1 << 20;
/// The evaluations that show whether the answer works, and the most if `batch` is more.
const FIRST_ROUND: u64 = 16;
const MOST_FIRST_ROUND: u64 = 64;
/// The start is measured further unless the answer is this many standard errors below it, with one
/// of this many parts of the evaluations that are left.
const CLEAR_GAIN: f64 = 4.0;
const START_PARTS: u64 = 2;
/// The start replaces an answer that is this many standard errors above it.
const CLEAR_LOSS: f64 = 3.0;
/// Noise that is a fixed function of the point is renewed by moves of this share of the probes'
/// size.
const JITTER: f64 = 1e-4;
/// A run in stages measures its answer if it has noise, and a budget of this many whole runs.
const MEASURED_RUNS: u64 = 20;
/// Pairs of the answer and the start take at most one of this many parts of the budget.
const PAIRED_PARTS: u64 = 4;

impl Optimizer {
    /// How many of a `budget` of whole runs go to measuring the answer.
    pub(super) fn measured_runs(&self, budget: u64) -> u64 {
        let is_due = budget >= MEASURED_RUNS && self.archive.has_random_noise();
        if is_due { measurement::share(budget) } else { 0 }
    }

    /// The same of a `budget` of evaluations, where the start has as many as the answer: one for each instance, and repeats.
    pub(super) fn measured_pairs(&self, budget: u64) -> u64 {
        let instances = self.config.instances.as_ref().map_or(0, |all| all.len() as u64);
        let pairs = (instances + measurement::share(budget)).min(budget / PAIRED_PARTS / 2);
        (2 * pairs).max(measurement::share(budget))
    }

    pub(super) fn start_measuring(&mut self, stop: Stop) {
        // The target was reached at the present answer, which must not move.
        if stop != Stop::Target {
            self.learn(true);
        }
        self.check.cancel();
        let (estimate, left) =
            (self.estimate(), self.config.budget.saturating_sub(self.committed()));
        if self.is_front() {
            let measurement = Measurement::new(self.space.point(&estimate.z), 0);
            return self.phase = Phase::Measure { measurement, stop, compared: true };
        }
        let share = |budget| match self.config.stages {
            Some(_) => self.measured_runs(budget),
            None if self.config.is_paired() => self.measured_pairs(budget),
            None => measurement::share(budget),
        };
        let count = match stop {
            // A run that ends early measures in proportion to what it spent.
            Stop::TimeLimit | Stop::Interrupted | Stop::Target | Stop::Unbounded => {
                share(self.spent())
            }
            // What is too little for another batch still sharpens the value.
            Stop::Budget if self.adaptive => left,
            _ => share(self.config.budget),
        };
        // The answer of a run in stages must have come to its end once.
        let count = count.max(u64::from(self.config.stages.is_some() && estimate.value.is_nan()));
        let stop = if matches!(stop, Stop::Budget | Stop::Converged)
            && self.adaptive
            && self.extremes.is_running_away(&self.space, &estimate.z)
        {
            Stop::Unbounded
        } else {
            stop
        };
        let is_admitted = self.space.broken(&estimate.z).is_empty();
        let (x, stop, count) = match self.extremes.best() {
            _ if is_admitted => (self.space.point(&estimate.z), stop, count.min(left)),
            Some(best) if stop != Stop::Infeasible => (best.x.clone(), stop, count.min(left)),
            _ => (self.space.point(&estimate.z), Stop::Infeasible, 0),
        };
        let is_rival =
            x != self.start.x && self.is_start_feasible() && !self.start.has_only_failed();
        self.is_pairing = self.config.is_paired() && is_rival && count > 1 && self.demand.is_none();
        if self.is_pairing {
            // What the start gave earlier may be from a faster or a slower machine.
            self.start = Measurement::new(self.start.x.clone(), 0);
        }
        let began_at_start = self.censuses.began_at_start;
        self.comparison = self.ledger.instances.as_ref().map(|all| all.comparison(began_at_start));
        let measurement = Measurement::new(x, if self.is_pairing { count / 2 } else { count });
        self.phase = Phase::Measure { measurement, stop, compared: self.config.is_paired() };
    }

    /// Lays out the next measurements, or ends the run if there are none to make or wait for.
    pub(super) fn lay_out_measurement(&mut self) {
        let Phase::Measure { measurement, stop, compared } = &self.phase else { return };
        let (estimate, exact) = (self.estimate(), self.is_exact());
        let (mut measurement, stop, mut compared) =
            (self.reconsidered(measurement.clone(), &estimate), *stop, *compared);
        if !compared
            && measurement.count() > 0
            && (measurement.awaited == 0 || measurement.count() > 2)
        {
            compared = true;
            let count = self.start_evaluations(&measurement, &estimate, exact);
            measurement.unasked -= count;
            for _ in 0..count {
                self.trials
                    .push(Purpose::Start, self.tally.evaluations)
                    .copy_from_slice(&self.start.x);
            }
        }
        let fits_a_batch = self.config.batch > 1 && measurement.unasked <= self.config.batch as u64;
        // Some are held back until the point is known to work; two will do where there is no noise.
        let count = match measurement.mean() {
            Some(_) if exact && measurement.noise() == Some(0.0) && stop != Stop::Budget => 0,
            _ if measurement.awaited > 0 && (exact || !compared || measurement.count() == 0) => 0,
            Some(_) => measurement.unasked,
            // A batch takes as long as one of its evaluations, so a second round would double the wait.
            None if self.tally.failures == 0 && fits_a_batch => measurement.unasked,
            None if exact => measurement.unasked.div_ceil(2).min(2),
            None => measurement
                .unasked
                .div_ceil(2)
                .min(FIRST_ROUND.max(self.config.batch as u64))
                .min(MOST_FIRST_ROUND),
        };
        let space = (BATCH_COORDINATES / measurement.x.len() as u64).max(1);
        let count = measurement.ask(count.min(space.saturating_sub(measurement.awaited)));
        self.push_measurements(&measurement.x, count, &estimate);
        self.phase = if self.trials.is_empty() {
            self.conclude(measurement, stop, &estimate)
        } else {
            Phase::Measure { measurement, stop, compared }
        };
    }

    /// The `measurement`, at a safer point if its own has only failed or has broken a constraint.
    pub(super) fn reconsidered(
        &self,
        mut measurement: Measurement,
        estimate: &Estimate,
    ) -> Measurement {
        if measurement.has_only_failed() && measurement.unasked > 0 {
            measurement.x = self.fallback(estimate);
        }
        if let Some(reserve) = estimate.reserve.as_deref().map(|z| self.space.point(z))
            && measurement.awaited == 0
            && measurement.unasked > 0
            && measurement.x != reserve
            && !self.broken_outcomes(&measurement, estimate).is_empty()
        {
            measurement = Measurement::new(reserve, measurement.unasked);
        }
        measurement
    }

    /// Whether measurements move a little, to renew noise that is a fixed function of the point.
    fn jitters(&self, estimate: &Estimate) -> bool {
        let frozen =
            !self.archive.has_random_noise() && estimate.noise.is_some_and(|noise| noise > 0.0);
        frozen
            && !estimate.at_wall
            && !self.space.is_constrained()
            && self.demand.is_none()
            && !self.config.is_paired()
    }

    fn push_measurements(&mut self, x: &[f64], count: u64, estimate: &Estimate) {
        if self.config.is_paired() {
            return (0..count).for_each(|turn| self.push_pair(x, turn % 2 == 1));
        } else if !self.jitters(estimate) || count == 0 {
            return (0..count).for_each(|_| {
                self.trials.push(Purpose::Measure, self.tally.evaluations).copy_from_slice(x)
            });
        }
        let z = self.space.coordinates(x, &mut vec![]).to_vec();
        let sizes = self.archive.recent_spread(&z);
        for _ in 0..count {
            let mut stream = nought_sampling::Stream::keyed(self.seed, self.trials.next_id);
            let moved: Vec<_> = z
                .iter()
                .zip(&sizes)
                .map(|(z, size)| z + JITTER * size * stream.symmetric())
                .collect();
            self.space.place(&moved, self.trials.push(Purpose::Measure, self.tally.evaluations));
        }
    }

    /// Lays out `x` and the start on one instance. They lead in turns, so that a steady drift cancels.
    fn push_pair(&mut self, x: &[f64], does_start_lead: bool) {
        let instance = self.comparison.as_mut().map(Comparison::next);
        let mut pair = [(Purpose::Measure, x), (Purpose::Start, &self.start.x)];
        pair.rotate_left(does_start_lead.into());
        for (purpose, x) in
            pair.into_iter().filter(|it| self.is_pairing || it.0 == Purpose::Measure)
        {
            self.ledger.place(self.trials.next_id, instance);
            self.trials.push(purpose, self.tally.evaluations).copy_from_slice(x);
        }
    }

    /// How many of the evaluations that are left should go to the start.
    fn start_evaluations(
        &self,
        measurement: &Measurement,
        estimate: &Estimate,
        exact: bool,
    ) -> u64 {
        let spare = measurement.unasked.saturating_sub(2u64.saturating_sub(measurement.count()));
        let clear = self.gain(measurement, estimate).is_some_and(|gain| gain > CLEAR_GAIN)
            || self.has_moved(estimate);
        let doubtful = !(exact || clear || measurement.noise() == Some(0.0));
        if measurement.x == self.start.x
            || self.start.has_only_failed()
            || !self.is_start_feasible()
        {
            0
        } else if self.start.count() == 0 {
            // A guess from one value is too weak to save more of them, unless noise is absent.
            (spare / if doubtful { 2 * START_PARTS } else { u64::MAX }).max(1).min(spare)
        } else if doubtful {
            spare / START_PARTS
        } else {
            0
        }
    }

    /// A point that has worked, for an answer that does not: the nearest, or without noise the
    /// lowest.
    fn fallback(&self, estimate: &Estimate) -> Vec<f64> {
        let steps = self.space.steps();
        let nearest = self.archive.nearest_success(&estimate.z, &steps);
        match (
            nearest.filter(|z| !self.is_exact() && self.space.broken(z).is_empty()),
            self.extremes.best(),
        ) {
            (Some(z), _) => self.space.point(z),
            (None, Some(best)) => best.x.clone(),
            (None, None) if self.admits_start => self.start.x.clone(),
            (None, None) => self.space.point(&estimate.z),
        }
    }

    /// Whether the function has no noise, so that the lowest value seen is true.
    fn shows_no_noise(&self, measurement: &Measurement, estimate: &Estimate) -> bool {
        let modelled = estimate.noise.unwrap_or(0.0);
        match measurement.noise() {
            _ if self.archive.has_random_noise() => false,
            // If values all but tie though they moved, what passed for noise was rounding or a misfit.
            Some(noise) if self.jitters(estimate) => noise <= JITTER.sqrt() * modelled,
            Some(noise) => noise == 0.0 && modelled == 0.0,
            None => self.archive.has_repeats() && modelled == 0.0,
        }
    }

    pub(super) fn conclude(
        &self,
        mut measurement: Measurement,
        mut stop: Stop,
        estimate: &Estimate,
    ) -> Phase {
        if self.is_front() {
            return self.conclude_front(stop);
        } else if measurement.has_only_failed() && self.has_a_value() {
            stop = Stop::Unmeasured;
            // If the objective has broken down altogether, the answer is not to blame.
            let broken = self.tally.failures_in_a_row() > 2 * measurement.failures();
            measurement.x =
                if broken { self.space.point(&estimate.z) } else { self.fallback(estimate) };
        }
        if let Some(best) = self.extremes.best()
            && self.adaptive
            && self.shows_no_noise(&measurement, estimate)
            && measurement
                .mean()
                .is_some_and(|mean| best.value < mean || !measurement.is_feasible(0.0))
        {
            measurement = Measurement::like(best, 2);
        }
        let is_infeasible = !self.broken_outcomes(&measurement, estimate).is_empty();
        let gain = self.gain(&measurement, estimate);
        let is_worse = gain.is_some_and(|gain| gain < -CLEAR_LOSS);
        // A drift leads a search ever further too.
        let is_level = gain.is_some_and(|gain| gain < CLEAR_LOSS);
        if stop == Stop::Unbounded && self.is_pairing && is_level {
            stop = Stop::Budget;
        }
        let is_start_sure =
            self.admits_start && self.start.count() > 0 && self.start.is_feasible(CLEAR_LOSS);
        if (is_worse || is_infeasible) && is_start_sure && self.adaptive {
            measurement = self.start.clone();
            // A search that has strayed to higher ground has not run downhill.
            stop = if stop == Stop::Unbounded { Stop::Budget } else { stop };
        } else if is_infeasible {
            stop = self.stop_outside();
        }
        Phase::Done { measurement, stop }
    }
}
