//! The way from new values to a new fit: the last step is judged, and the next is found.

use nought_space::Space;
use nought_surrogate::{GaussianProcess, HalfSpace, Region, distance};

use super::fit::{Fit, NOTICEABLE};
use super::neighbourhood::Neighbourhood;
use super::points::Point;
use super::schedule::Occasion;
use super::step::{FINE, Problem, Step};
use super::{TrustSearch, least_by};

/// The longest step, in radii of the data.
const LONGEST: f64 = 3.0;
/// Under noise the trust region reaches to where a bowl rises this many standard deviations.
const CLEAR_RISE: f64 = 3.0;
/// Under noise a step goes this share of the way to a bound, where simulations often degenerate,
/// until it is within the second share of the variable's scale.
const TO_BOUND: f64 = 0.5;
const AT_BOUND: f64 = 0.01;
/// A step has lost if it breaks an outcome constraint by this many times the noise.
const BROKEN: f64 = 3.0;
/// A point ranks at most this many times the noise below its own value.
const MISFIT: f64 = 4.0;
/// A metric is round if its axes differ by less than this factor.
const ROUND: f64 = 4.0;
/// A failure is close within this share of each scale.
const CLOSE: f64 = 0.3;

impl TrustSearch {
    /// How far `point` breaks the outcome constraints: those with noise, by their models.
    fn violation(&self, point: &Point) -> f64 {
        self.outcomes.violation(self.outcomes.at_point(point, 0.0))
    }

    /// Whether coordinate `j` passes for a real at its own scale.
    pub(super) fn is_fine(&self, space: &Space, j: usize) -> bool {
        space.unit(&self.centre, j) <= FINE * self.scales[j]
    }

    /// Fits the points that have their values. If that fails, trials are drawn at random until the
    /// next fit.
    pub(super) fn refit(&mut self, space: &Space, thorough: bool) {
        if !self.is_noisy() || !self.has_fitted() {
            self.estimate_without_fit();
            self.centre.clone_from(&self.estimate.z);
        }
        let failed = self.points.iter().rev().take_while(|(_, point)| !point.works()).count();
        self.radius.after_failures(if self.is_noisy() { 0 } else { failed });
        let near = self.neighbourhood();
        self.absorb(&near.window);
        let occasion = Occasion {
            is_first: self.fit.is_none(),
            is_thorough: thorough,
            is_hurried: self.is_hurried(),
        };
        let effort = self.schedule.effort(self.points.count(), near.window.len(), occasion);
        let mut data = self.points.data(&near.window, 0, self.noisy[0]);
        if self.estimate.constraints.iter().any(|level| level.mean > 0.0) {
            // A flat objective must not keep the search from the feasible region.
            data.break_tie(&self.centre, &self.scales);
        }
        let has_failures = !near.bad.is_empty() && !near.window.is_empty();
        let process = GaussianProcess::fit(&data, &self.centre, &mut self.hyperparameters, effort);
        if let Some(process) = &process {
            let data = |k: usize| self.points.data(&near.window, k + 1, self.noisy[k + 1]);
            self.outcomes.fit(process, effort, data);
        }
        self.fit = process.and_then(|process| self.descend(space, process, near));
        let Some(fit) = &self.fit else {
            self.hyperparameters.reset();
            self.estimate_without_fit();
            self.centre.clone_from(&self.estimate.z);
            return self.radius.after_failed_fit(has_failures);
        };
        if self.is_noisy() {
            self.centre.clone_from(&fit.step.target);
            self.estimate = self.answer(fit);
        }
        self.estimate.at_wall = fit.is_walled;
    }

    /// Keeps what the points that have left the `window` showed of the metric.
    fn absorb(&mut self, window: &[usize]) {
        // Where constraints rule, the objective's metric says little of the region that matters.
        let is_free = |fit: &&Fit| fit.step.held.is_empty() && fit.violation == 0.0;
        let Some(Fit { window: old, .. }) = self.fit.as_ref().filter(is_free) else { return };
        let dropped = old.iter().filter(|id| window.binary_search(id).is_err()).count();
        let new = window.iter().filter(|&id| Some(id) > old.last()).count();
        let replaced = dropped.min(new.saturating_sub(window.len().saturating_sub(old.len())));
        self.hyperparameters.absorb(replaced as f64 / old.len() as f64);
    }

    /// Tells the trust region how far each step that has ended fell, by the new `process`.
    fn judge_steps(&mut self, process: &GaussianProcess, bad: &[usize]) {
        let is_noisy = self.is_noisy();
        let value = |point: &Point| {
            if is_noisy && !point.mean().is_nan() {
                process.value(process.level(&process.region().locate(&point.z)))
            } else {
                point.mean()
            }
        };
        let ended: Vec<_> =
            self.radius.steps.extract_if(.., |step| !self.queue.awaits(step.key)).collect();
        for step in ended {
            let Some(id) = self.points.at(step.key) else { continue };
            let Some((from, to)) = self.points.get(step.from).zip(self.points.get(id)) else {
                continue;
            };
            if !to.works() && self.points.fail_by_chance() && !self.points.knows(step.key) {
                continue;
            }
            let mut measured = to.constraints().zip(self.outcomes.levels(&to.z));
            let breaks = !step.restores && measured.any(|(c, level)| c > BROKEN * level.noise);
            let fall = if breaks || bad.contains(&id) {
                f64::NAN
            } else if step.restores {
                self.violation(from) - self.violation(to)
            } else {
                value(from) - value(to)
            };
            self.radius.judge(&step, fall);
        }
    }

    /// The bounds of a step from `base`. Under noise they are nearer than the true ones.
    fn limits(&self, space: &Space, region: &Region, base: &[f64]) -> Vec<HalfSpace> {
        let limit = |(i, side, bound): (usize, f64, f64)| {
            let gap = base[i] - bound;
            let wary =
                self.is_noisy() && self.is_fine(space, i) && gap.abs() > AT_BOUND * self.scales[i];
            region.bound(i, side, if wary { base[i] - TO_BOUND * gap } else { bound })
        };
        space.bounds().map(limit).collect()
    }

    pub(super) fn problem<'a>(
        &'a self,
        space: &'a Space,
        process: &'a GaussianProcess,
        radius: f64,
        limits: &'a [HalfSpace],
    ) -> Problem<'a> {
        Problem { space, process, outcomes: &self.outcomes, radius, limits, known: &self.known }
    }

    /// The noise of each outcome constraint that holds `step`, times its multiplier, in all.
    fn constraint_noise(&self, step: &Step) -> f64 {
        let levels = if self.is_noisy() { self.outcomes.levels(&step.target) } else { vec![] };
        step.multipliers(levels.len())
            .map(|(k, multiplier)| multiplier * levels[k].noise)
            .fold(0.0, f64::hypot)
    }

    /// Judges the last step by the new `process`, and finds the next.
    fn descend(
        &mut self,
        space: &Space,
        process: GaussianProcess,
        near: Neighbourhood,
    ) -> Option<Fit> {
        let (region, Neighbourhood { window, bad, around }) = (process.region(), near);
        let level = |point: &Point| process.level(&region.locate(&point.z));
        self.judge_steps(&process, &bad);

        let ranks =
            window.iter().zip(process.levels()).enumerate().filter_map(|(place, (&id, &level))| {
                let point = self.points.get(id).filter(|point| point.is_admitted)?;
                // A model that sets a high value aside has no evidence that its point is low.
                let least = process.level_of(point.mean()) - MISFIT * process.scatter(level);
                let value = if self.is_noisy() { level.max(least) } else { point.mean() };
                Some((
                    id,
                    point,
                    (self.outcomes.violation(self.outcomes.at_fitted(point, place)), value),
                ))
            });
        let (best, point, (violation, _)) = least_by(ranks, |&(_, _, rank)| rank)?;
        let scatter = |level| {
            process.scatter(level).hypot(self.fit.as_ref().map_or(0.0, |fit| fit.constraint_noise))
        };
        let walls = if bad.is_empty() { vec![] } else { self.barrier(&around, region).walls };
        let walls: Vec<_> = walls.into_iter().map(|wall| wall.likely).collect();
        let centre = region.locate(&self.centre);
        let has_failed = walls.iter().any(|wall| wall.excess(&centre) > 0.0)
            || bad.iter().filter_map(|&id| self.points.get(id)).any(|point| point.z == self.centre);
        // The centre is a prediction, and is trusted only while it promises little more than a point.
        let (low, here) = (level(point), process.level(&centre));
        let keeps = self.is_noisy()
            && violation == 0.0
            && !has_failed
            && (0.0..NOTICEABLE * scatter(here)).contains(&(low - here));
        let base = &if keeps { &self.centre } else { &point.z }.clone();

        let clear = if self.is_noisy() { (CLEAR_RISE * scatter(low)).sqrt().min(1.0) } else { 0.0 };
        // Steps towards the feasible region would lose to noise, and shrink until they saw no slope.
        let sloping =
            if violation > 0.0 { CLEAR_RISE * self.outcomes.faintness(base) } else { 0.0 };
        let radius = (self.radius.size / process.size()).max(sloping).min(LONGEST).max(clear);
        self.radius.size = radius * process.size();
        let from = region.locate(base);
        let limits = [walls.clone(), self.limits(space, region, base)].concat();
        let step = self.problem(space, &process, radius, &limits).solve(base)?;
        let (minimum, constraint_noise) = (&step.minimum, self.constraint_noise(&step));
        let (gain, length) = (low - minimum.level, distance(&minimum.point, &from));
        // Without noise the search closes in on a wall that holds it.
        let is_close = |other: &Point| {
            (0..base.len()).all(|i| (other.z[i] - base[i]).abs() < CLOSE * self.scales[i])
        };
        let is_walled = minimum.held.iter().any(|&(limit, _)| limit < walls.len())
            && (self.is_noisy() || bad.iter().filter_map(|&id| self.points.get(id)).any(is_close));
        let fit = Fit {
            is_round: self.is_prelude && region.elongation(&self.scales) < ROUND,
            process,
            step,
            violation,
            constraint_noise,
            window,
            bad,
            walls,
            is_walled,
            limits,
            radius,
            length,
            best,
            gain,
            is_used: false,
        };
        (gain + length).is_finite().then_some(fit)
    }
}
