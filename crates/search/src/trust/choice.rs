//! Where the next points go: to the minimum, or to the candidate with the best knowledge gradient.

use std::ops::Range;

use nought_space::{Kind, Space};
use nought_surrogate::{Plan, distance};

use super::TrustSearch;
use super::candidates::{NEAREST, SPREAD};
use super::fit::Fit;
use super::points::GROUPS;
use super::profile::Profile;
use super::radius::PendingStep;
use super::step::Step;
use crate::archive::Key;
use crate::feasible;

/// A step is taken if it gains this share of what the best candidate is worth.
const GREED: f64 = 0.3;
/// Under noise this share of the points go to the minimum in any case. Otherwise all lie on a shell,
/// and nothing tests the process where it matters.
const CENTRAL: f64 = 0.2;
/// With less scatter than this the process sees its own bias, and is left to choose the distance.
const QUIET: f64 = 0.05;
/// With more, this share of the others lie within the second distance, to show the function's [profile].
///
/// [profile]: super::profile
const INNER: (f64, f64) = (0.2, 0.6);
/// The rest lie within the first of these, or beyond it if the profile is blank, or within the second
/// if it levels off. All are in radii of the data.
const OUTER: (f64, f64) = (1.3, 0.8);
/// A candidate's worth is divided by its distance to this power, since the process understates the
/// bias of wide probes. On common random numbers a near point says as much as a far one, and the
/// power is the second.
const DISCOUNT: (f64, f64) = (0.5, 1.0);
/// The minimum is also evaluated if its level's deviation is this many times the best worth.
const UNKNOWN: f64 = 10.0;
/// The most points that are weighed at once. Others are drawn at random.
const MOST_WEIGHED: usize = 256;

impl TrustSearch {
    /// Queues `count` points, or fewer if a block ends.
    pub(super) fn choose(&mut self, space: &Space, count: usize) {
        let vacancies = self.blocks.as_ref().map_or(count, |blocks| blocks.vacancies(self.repeats));
        let end = self.queue.len() + count.min(vacancies.max(self.batch));
        let missing = |search: &Self| end - search.queue.len();
        let mut fit = self.fit.take();
        if let Some(fit) = fit.as_mut().filter(|_| missing(self) > 0) {
            self.weigh(space, fit, missing(self).min(MOST_WEIGHED));
            fit.is_used = true;
        }
        self.fit = fit;
        if missing(self) == 0 {
            return;
        }
        let frame = self.hyperparameters.frame(&self.centre);
        for _ in 0..missing(self) {
            let mut u = vec![0.0; self.centre.len()];
            self.stream.sphere(&mut u);
            let size = self.radius.size * (1.0 - self.stream.unit() / 2.0);
            u.iter_mut().for_each(|u| *u *= size);
            let mut z = frame.point(&u);
            self.keep_near(space, None, &mut z);
            // Past the bounds, every draw would land on one of a few corners.
            for (z, axis) in z.iter_mut().zip(space.axes()) {
                if (*z - axis.low.midpoint(axis.high)).abs() > axis.high - axis.low {
                    *z = axis.low + self.stream.unit() * (axis.high - axis.low);
                }
            }
            space.clamp(&mut z);
            self.queue_new(space, feasible::retreat(space, &z, &self.centre));
        }
    }

    /// Queues the `count` best points, each as if those before it had been evaluated.
    fn weigh(&mut self, space: &Space, fit: &Fit, count: usize) {
        let Fit { process, step: Step { minimum, .. }, radius, .. } = fit;
        let (d, region) = (self.centre.len(), process.region());
        // Points that the fit has not seen, and those that failed, have nothing more to tell.
        let bad = fit.bad.iter().rev().filter_map(|&id| Some(&self.points.get(id)?.z[..]));
        let unseen = self.unseen(self.schedule.fitted).chain(bad);
        let taken: Vec<_> = unseen.take(MOST_WEIGHED).flatten().copied().collect();
        let mut points = minimum.point.clone();
        points.extend(region.locate(&taken));
        let first = points.len() / d;
        points.extend(self.candidates(space, fit, count));
        let (point, repeats) = (|i: usize| &points[i * d..][..d], self.repeats);
        let block = self.blocks.as_ref().map(|blocks| blocks.next(repeats));
        let plan = Plan { radius: *radius, repeats: repeats.min(GROUPS), block };
        let Some(mut acquisition) = process.acquisition(minimum, &points, plan) else { return };
        if !self.outcomes.is_empty() {
            let placed: Vec<_> = points.chunks(d).flat_map(|u| region.point(u)).collect();
            acquisition.set_chances(self.outcomes.chances(&placed, d));
            let held: Vec<_> = fit.step.multipliers(self.outcomes.len()).collect();
            self.outcomes.inform(&mut acquisition, &fit.step.target, &held);
        }
        (1..first).for_each(|i| acquisition.plan(i));

        let away: Vec<_> = points.chunks(d).map(|u| distance(u, point(0))).collect();
        let shared = self.is_noisy() && self.blocks.is_some() && fit.is_noise_shared();
        let wary = self.is_noisy() && fit.scatter(0.5) > QUIET;
        let outer = match wary.then(|| self.profile(fit)) {
            None => 0.0..f64::INFINITY,
            Some(Profile::Blank) if !shared => OUTER.0..f64::INFINITY,
            Some(Profile::Levelling) => 0.0..OUTER.1,
            Some(_) => 0.0..OUTER.0,
        };
        let power = if shared { DISCOUNT.1 } else { DISCOUNT.0 * f64::from(wary) };
        let discounts: Vec<_> =
            away.iter().map(|far| libm::pow(far.hypot(SPREAD.0), power)).collect();
        let is_refining = self.is_refining(space, fit);
        let is_awaited = (1..first).any(|i| away[i] < NEAREST * fit.length);
        let (mut open, mut chosen): (Vec<_>, _) = ((first..points.len() / d).collect(), vec![]);
        for k in 0..count {
            let is_inner = wary && self.stream.unit() < INNER.0;
            let Range { start, end } = if is_inner { 0.0..INNER.1 } else { outer.clone() };
            // If none lies at such a distance, the one that comes closest.
            let merit = |&i: &usize| match (start - away[i]).max(away[i] - end) {
                miss if miss > 0.0 => -miss,
                _ => acquisition.worth(i) / discounts[i],
            };
            let merits = open.iter().map(merit).enumerate();
            let place = merits.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place);
            let steps = k == 0
                && !fit.is_used
                && !is_awaited
                && self.is_new(space, &fit.step.target)
                && self.is_step_due(
                    fit,
                    place.filter(|_| !is_refining).map_or(0.0, |at| acquisition.worth(open[at])),
                );
            let central = self.is_noisy()
                && match &self.blocks {
                    Some(blocks) => blocks.is_fresh(repeats, k),
                    None => self.stream.unit() < CENTRAL,
                };
            let next =
                if steps || central { Some(0) } else { place.map(|at| open.swap_remove(at)) };
            let Some(i) = next else { break };
            if k + 1 < count {
                acquisition.plan(i);
            }
            chosen.push(i);
        }
        for i in chosen {
            self.queue_chosen(space, fit, (i > 0).then(|| point(i)));
        }
    }

    /// Queues a `probe`, in the process's coordinates, or else the minimum.
    fn queue_chosen(&mut self, space: &Space, fit: &Fit, probe: Option<&[f64]>) {
        let (region, target) = (fit.process.region(), &fit.step.target);
        if let Some(mut z) = probe.map(|u| region.point(u)) {
            self.keep_near(space, Some(fit), &mut z);
            space.snap(&mut z, |i| region.extent(i));
            self.queue_new(space, feasible::retreat(space, &z, target));
            return;
        }
        let mut z = target.clone();
        self.keep_near(space, Some(fit), &mut z);
        if let Some(key) = self.queue_new(space, z) {
            self.radius.steps.extend(self.pending_step(fit, key));
        }
    }

    /// Takes a row at `z`, which is about to be read, for the step of the last fit if it is near that.
    pub(super) fn expect_step(&mut self, z: &[f64]) {
        let is_near = |fit: &&Fit| {
            let u = fit.process.region().locate(z);
            !fit.is_used && distance(&u, &fit.step.minimum.point) < NEAREST * fit.length / 2.0
        };
        if let Some(fit) = self.fit.as_ref().filter(is_near) {
            self.radius.steps.extend(self.pending_step(fit, Key::of(z)));
        }
    }

    /// Keeps the variables that have had no effect within their scale of the centre, if others have
    /// had one. The data would otherwise spread along them without end.
    fn keep_near(&self, space: &Space, fit: Option<&Fit>, z: &mut [f64]) {
        if self.start.no_effect.len() == z.len()
            || space.is_constrained()
            || !self.outcomes.is_empty()
        {
            return;
        }
        for &j in self.start.no_effect.iter().filter(|&&j| space.axes()[j].kind == Kind::Real) {
            let near = z[j].clamp(self.centre[j] - self.scales[j], self.centre[j] + self.scales[j]);
            if near != z[j] && fit.is_none_or(|fit| fit.is_flat(z, j, z[j] - near)) {
                z[j] = near;
            }
        }
    }

    /// The step to the minimum of `fit` under `key`, unless noise would hide how well it went.
    fn pending_step(&self, fit: &Fit, key: Key) -> Option<PendingStep> {
        let restores = fit.violation > 0.0;
        let promise = match restores {
            true => fit.violation - self.outcomes.violation(self.outcomes.means(&fit.step.target)),
            false => fit.promise(),
        };
        let length = fit.length * fit.process.size();
        (!self.is_noisy() || fit.is_gain_noticeable()).then_some(PendingStep {
            key,
            from: fit.best,
            promise,
            restores,
            length,
        })
    }

    /// Whether the minimum should be evaluated, rather than a candidate of this `worth`.
    fn is_step_due(&self, fit: &Fit, worth: f64) -> bool {
        let Fit { process, step: Step { minimum, .. }, gain, .. } = fit;
        let unknown =
            || process.deviation(&minimum.point) > fit.scatter(minimum.level).max(UNKNOWN * worth);
        fit.violation > 0.0 && self.radius.losses.is_multiple_of(2)
            || *gain > GREED * worth && (!self.is_noisy() || fit.is_gain_noticeable())
            || self.is_noisy() && unknown()
    }
}
