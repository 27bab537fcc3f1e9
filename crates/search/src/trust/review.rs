//! Trials that test what the model takes for granted.
//!
//! They are made each time that the points have doubled.
//!
//! - Without noise, a twin of the answer must have the same value.
//! - Under noise, a point far below the answer is evaluated again. It was luck, or a better basin.
//! - A variable that has run onto a plateau is put back to its start, where it may matter again.
//! - A search that is still at its start tries the way out of a corner.

use nought_space::{Axis, Kind, Space};

use super::TrustSearch;
use super::fit::Fit;
use super::points::JITTER;
use crate::archive::{Archive, Key, NoiseKind};
use crate::search::{Context, Estimate, LUCK};
use crate::{claims, feasible};

/// A change by this share of a value is the rounding of floats.
const ROUNDING: f64 = 1e-12;
/// Without noise a review waits for this many steps in a row that lose.
const LOSSES: u32 = 2;

#[derive(Debug, Default)]
pub(super) struct Review {
    /// The count of points at which the next is due, and at which the last began.
    next: usize,
    began: usize,
    /// A repeat or a twin, and the id of the point that it tests.
    repeat: Option<(Key, usize)>,
    /// The points that have a variable back at its start, or lead out of a corner.
    recalls: Vec<Key>,
    /// Whether the search had settled when the last review began.
    is_final: bool,
    /// The answer's value, if that review found nothing.
    confirmed: Option<f64>,
}

impl Review {
    /// The state of a search that has had its reviews up to so many `points`, in this `dimension`.
    pub(super) fn after(points: usize, dimension: usize) -> Self {
        let (first, mut next) = (Self::first(dimension), 0);
        while next.max(first) < points {
            next = 2 * next.max(first);
        }
        Self { next, ..Self::default() }
    }

    fn first(dimension: usize) -> usize {
        2 * dimension + 5
    }

    /// Whether the last one found nothing, and no row has since gone below that `value`.
    pub(super) fn has_confirmed(&self, value: f64) -> bool {
        self.confirmed.is_some_and(|then| value >= then - ROUNDING * then.abs())
    }
}

/// `z` with each real moved by its `shift`, within the bounds and the constraints.
pub(super) fn beside(space: &Space, z: &[f64], shift: impl Fn(usize) -> f64) -> Vec<f64> {
    let moved = |(j, axis): (usize, &Axis)| {
        let shift = if axis.kind == Kind::Real { shift(j) } else { 0.0 };
        if z[j] + shift <= axis.high { z[j] + shift } else { z[j] - shift }
    };
    feasible::retreat(space, &space.axes().iter().enumerate().map(moved).collect::<Vec<_>>(), z)
}

impl TrustSearch {
    /// Queues a repeat, if the kind of noise or the standing of the earlier rows waits for one.
    pub(super) fn queue_test(&mut self, context: &Context<'_>) {
        let has_room = context.room > 2 * self.centre.len() as u64 + 2;
        if let Some(z) = claims::test(context.space, context.archive, has_room)
            && self.test.is_none_or(|key| !self.queue.awaits(key))
        {
            self.test = Some(self.queue.push(context.space, z, 1, None));
        }
    }

    /// Queues the points of a review, if one is due.
    pub(super) fn queue_review(&mut self, space: &Space, archive: &Archive) {
        let (Some(fit), Some((lowest, point))) = (&self.fit, self.lowest()) else { return };
        let (d, review, count) = (self.centre.len(), &self.review, self.points.count());
        let is_final = !self.is_noisy() && fit.is_settled() && fit.violation == 0.0;
        let is_untested = archive.noise_kind() == NoiseKind::Unknown && self.radius.losses > 0;
        let has_stalled = self.is_noisy() || self.radius.losses >= LOSSES;
        let next = if is_untested && review.began == 0 { 0 } else { review.next };
        let is_due =
            (has_stalled || is_untested && next == 0) && count >= next.max(Review::first(d));
        if !(is_due || is_final) || review.repeat.is_some() || !review.recalls.is_empty() {
            return;
        }
        let repeat = if self.is_noisy() {
            let luck = LUCK * self.estimate.noise.unwrap_or(f64::INFINITY);
            (point.mean() < self.estimate.value - luck && self.outcomes.is_empty())
                .then(|| point.z.clone())
        } else {
            self.twin(space, archive, fit, &point.z)
        };
        let mut recalls: Vec<_> = (0..d).filter_map(|j| self.recall(space, fit, j)).collect();
        if !self.is_noisy() && point.mean() == self.start.value {
            let start = Estimate { value: point.mean(), ..Estimate::at(point.z.clone()) };
            recalls.extend(claims::out_of_corner(space, archive, &start, &self.scales, false));
        }
        self.review = Review {
            next: 2 * count,
            began: count,
            repeat: repeat.map(|z| (self.queue.push(space, z, 1, None), lowest)),
            recalls: recalls.into_iter().filter_map(|z| self.queue_new(space, z)).collect(),
            is_final,
            confirmed: None,
        };
        self.close_review();
    }

    /// A new point so close to `z` that only noise can set their values apart.
    fn twin(&self, space: &Space, archive: &Archive, fit: &Fit, z: &[f64]) -> Option<Vec<f64>> {
        let extents: Vec<_> = (0..z.len()).map(|j| fit.process.region().extent(j)).collect();
        let size: f64 =
            extents.iter().zip(&self.scales).map(|(extent, scale)| extent / scale).sum();
        let share = (archive.neighbourhood(z, &self.scales)? / size).min(1.0);
        let twin = beside(space, z, |j| JITTER * share * extents[j]);
        self.is_new(space, &twin).then_some(twin)
    }

    /// The centre with coordinate `j` at its start, if that is outside the data and is predicted to
    /// be no higher than they are.
    fn recall(&self, space: &Space, fit: &Fit, j: usize) -> Option<Vec<f64>> {
        let (axis, mut z) = (&space.axes()[j], self.centre.clone());
        z[j] = axis.start;
        let far = (self.centre[j] - axis.start).abs() > self.scales[j];
        let is_free = fit.step.held.is_empty() && self.outcomes.is_empty();
        (far && is_free && fit.level_at(&z) < 1.0 && !self.is_signal_faint() && space.admits(&z))
            .then_some(z)
    }

    /// Acts on a review once its values are in.
    pub(super) fn close_review(&mut self) {
        let Review { repeat, recalls, began, .. } = &self.review;
        let mut keys = recalls.iter().copied().chain(repeat.map(|(key, _)| key));
        if keys.any(|key| self.queue.awaits(key)) {
            return;
        }
        let outcome = |key: &Key| self.points.at(*key).filter(|id| id >= began);
        let mut rivals: Vec<_> = recalls.iter().filter_map(outcome).collect();
        let repeat = repeat.and_then(|(key, original)| Some((outcome(&key)?, original)));
        let (answer, luck) = (self.estimate.value, LUCK * self.estimate.noise.unwrap_or(0.0));
        match repeat {
            Some((again, _)) if !self.is_noisy() => self.points.mask(again),
            Some((again, original)) if self.points.value(again) > answer - luck => {
                self.points.mask(original);
            }
            Some((again, _)) => rivals.push(again),
            None => {}
        }
        (self.review.repeat, self.review.recalls) = (None, vec![]);
        let is_final = std::mem::take(&mut self.review.is_final);
        let rivals = rivals.iter().filter_map(|&id| self.points.get(id));
        let lower =
            rivals.filter(|point| point.mean() < answer - luck.max(ROUNDING * answer.abs()));
        match lower.min_by(|a, b| a.mean().total_cmp(&b.mean())) {
            Some(point) => self.restart_at(point.z.clone()),
            None if is_final => self.review.confirmed = Some(answer),
            None => {}
        }
    }
}
