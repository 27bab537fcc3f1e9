//! Tests of what the process takes for granted, each time that the sites have doubled.
//!
//! - Without noise, a point just beside the answer must have the same value.
//! - Under noise, a site far below the answer is evaluated again. It was luck, or a better basin.
//! - A variable that has run onto a plateau is put back to its start, where it may matter again.

use nought_space::{Axis, Kind, Space};
use nought_surrogate::median;

use super::ModelSearch;
use super::fit::Fit;
use super::sites::Site;
use crate::search::feasible;
use crate::search::seam::LUCK;

/// A move of this share of the scale changes nothing but the noise.
const JITTER: f64 = 1e-7;
/// Over such a move, a change by this share of the values' range, or of their size, is noise.
const NOISE: f64 = 1e-4;
const ROUNDING: f64 = 1e-12;
/// A slope may be this many times that of the first probes.
const STEEP: f64 = 30.0;
/// Without noise a review waits for this many steps in a row that lose.
const LOSSES: u32 = 2;

#[derive(Debug, Default)]
pub(super) struct Review {
    /// The count of sites at which the next is due.
    next: usize,
    /// The ticket of a repeat, and of the site that it repeats.
    repeat: Option<(usize, usize)>,
    /// The tickets of the points that have a variable back at its start.
    recalls: Vec<usize>,
    /// Whether the search had settled when the last review began, and whether that found nothing.
    is_final: bool,
    confirmed: bool,
    hasty: bool,
}

impl Review {
    pub(super) fn has_confirmed(&self) -> bool {
        self.confirmed
    }

    /// Has the first one begin at once, since no repeat has been seen.
    pub(super) fn hasten(&mut self) {
        self.hasty = true;
    }
}

/// The `k`th of the points beside `z`.
pub(super) fn beside(space: &Space, z: &[f64], scales: &[f64], k: usize) -> Vec<f64> {
    let moved = |((z, scale), axis): ((&f64, &f64), &Axis)| {
        let shift = if axis.kind == Kind::Real { k as f64 * JITTER * scale } else { 0.0 };
        if z + shift <= axis.high { z + shift } else { z - shift }
    };
    let moved: Vec<_> = z.iter().zip(scales).zip(space.axes()).map(moved).collect();
    feasible::retreat(space, &moved, z)
}

impl ModelSearch {
    /// Opens the sites of a review, if one is due.
    pub(super) fn open_review(&mut self, space: &Space) {
        let (Some(fit), Some((lowest, site))) = (&self.fit, self.lowest()) else { return };
        let (d, review) = (self.centre.len(), &self.review);
        // If there is a scout, it is that which ends the search.
        let is_final =
            !self.noisy && fit.is_settled() && fit.violation == 0.0 && self.scout.is_none();
        let stalled = self.noisy || self.trust.losses >= if review.next == 0 { 1 } else { LOSSES };
        let due = stalled && self.sites.opened() >= review.next.max(2 * d + 5);
        if !(due || is_final || review.hasty)
            || review.repeat.is_some()
            || !review.recalls.is_empty()
        {
            return;
        }
        let repeat = if self.noisy {
            let luck = LUCK * self.estimate.noise.unwrap_or(f64::INFINITY);
            (site.mean() < self.estimate.value - luck && self.outcomes.is_empty())
                .then(|| site.z.clone())
        } else if space.size().is_finite() && review.next > 0 {
            // With no real to move, it would be the same evaluation over and over.
            None
        } else {
            let extents: Vec<_> = (0..d).map(|i| fit.process.region().extent(i)).collect();
            Some(beside(space, &site.z, &extents, 1))
        };
        let recalls: Vec<_> = (0..d).filter_map(|i| self.recall(space, fit, i)).collect();
        self.review = Review {
            next: 2 * self.sites.opened(),
            repeat: repeat.map(|z| (self.sites.open(z, 1, None), lowest)),
            recalls: recalls.into_iter().filter_map(|z| self.open_new(z)).collect(),
            is_final,
            ..Review::default()
        };
    }

    /// The centre with coordinate `i` at its start, if that is outside the data and is predicted to
    /// be no higher than they are.
    fn recall(&self, space: &Space, fit: &Fit, i: usize) -> Option<Vec<f64>> {
        let (axis, mut z) = (&space.axes()[i], self.centre.clone());
        z[i] = axis.start;
        let far = (self.centre[i] - axis.start).abs() > self.scales[i];
        let is_free = fit.step.held.is_empty() && self.outcomes.is_empty();
        (far && is_free && fit.level_at(&z) < 1.0 && !self.is_signal_faint() && space.admits(&z))
            .then_some(z)
    }

    /// The distance between two sites, in scales.
    fn apart(&self, a: &Site, b: &Site) -> f64 {
        (0..a.z.len()).map(|i| (a.z[i] - b.z[i]).abs() / self.scales[i]).sum()
    }

    /// A usual change over one scale: that of the first probes, or after a warm start, which has
    /// none, the median from `site` to the farthest quarter of the others.
    fn slope(&self, site: &Site) -> f64 {
        if self.start.change > 0.0 {
            return self.start.change;
        }
        let chord =
            |(_, other): (usize, &Site)| (self.apart(site, other), other.mean() - site.mean());
        let mut chords: Vec<_> =
            self.sites.working().map(chord).filter(|&(run, _)| run > 0.0).collect();
        chords.sort_by(|a, b| b.0.total_cmp(&a.0));
        let farthest = &chords[..chords.len().div_ceil(4)];
        let slopes = farthest.iter().map(|(run, rise)| rise.abs() / run);
        if farthest.is_empty() { 0.0 } else { median(slopes) }
    }

    /// Acts on a review once its values are in.
    pub(super) fn close_review(&mut self) {
        let Review { repeat, recalls, is_final, .. } = &self.review;
        let mut tickets =
            recalls.iter().copied().chain(repeat.map(|(ticket, _)| ticket)).peekable();
        if tickets.peek().is_none() || tickets.any(|ticket| self.sites.awaits(ticket)) {
            return;
        }
        let (is_final, repeat, mut rivals) =
            (*is_final, self.review.repeat.take(), std::mem::take(&mut self.review.recalls));
        let (answer, luck) = (self.estimate.value, LUCK * self.estimate.noise.unwrap_or(0.0));
        if let Some((ticket, original)) = repeat {
            let (again, before) = (self.sites.value(ticket), self.sites.value(original));
            let range = self.fit.as_ref().map_or(0.0, |fit| fit.process.value(1.0) - before);
            // At a bound or a kink the slope does not vanish with the range.
            let pair = self.sites.get(ticket).zip(self.sites.get(original));
            let (moved, slope) =
                pair.map_or((0.0, 0.0), |(a, b)| (self.apart(a, b), self.slope(b)));
            let explained = (STEEP * moved + ROUNDING) * slope + ROUNDING * before.abs();
            if self.noisy {
                rivals.push(ticket);
                if again > answer - luck {
                    self.sites.forget(original);
                }
            } else if (again - before).abs() > (NOISE * range).max(explained) {
                return self.hear(vec![true; self.random.len()]);
            } else {
                self.sites.forget(ticket);
            }
        }
        let sites = rivals.iter().filter_map(|&ticket| self.sites.get(ticket));
        let lower = sites.filter(|site| site.mean() < answer - luck.max(ROUNDING * answer.abs()));
        match lower.min_by(|a, b| a.mean().total_cmp(&b.mean())) {
            Some(site) => self.restart_at(site.z.clone()),
            None => self.review.confirmed = is_final,
        }
    }
}
