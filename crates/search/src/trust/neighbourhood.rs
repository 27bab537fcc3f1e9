//! Which points the process is fitted to, and how many values each new one gets.
//!
//! It takes the nearest: a few more than a quadratic has terms, and more as noise hides the
//! differences between them. When those are too many, new points get twice the repeats, and push out
//! the oldest. So a fit's cost is bounded, and the number of fits grows as the budget's logarithm.

use nought_surrogate::{Region, quadratic_terms};

use super::TrustSearch;
use super::points::GROUPS;
use crate::barrier::Barrier;

/// Noise hides the points within this many standard errors of the lowest level. For each, the
/// neighbourhood takes the second number.
const HIDDEN: f64 = 10.0;
const PER_HIDDEN: f64 = 1.5;
/// Without noise, a point is left out if it is this many times as far as those that give the slope.
const FAR: f64 = 300.0;
/// Of this many times the capacity, the points that lie farthest are masked.
const KEPT: usize = 4;

/// The most points in a fit.
pub(crate) fn capacity(dimension: usize) -> usize {
    150 + 10 * dimension
}

pub(super) struct Neighbourhood {
    /// The ids of the points to fit, in order.
    pub(super) window: Vec<usize>,
    /// Those of the points among them that failed or met a penalty, and then all in order of age.
    pub(super) bad: Vec<usize>,
    pub(super) around: Vec<usize>,
}

impl TrustSearch {
    pub(super) fn neighbourhood(&mut self) -> Neighbourhood {
        let (d, frame) = (self.centre.len(), self.hyperparameters.frame(&self.centre));
        let (most, hidden) = (capacity(d), self.hidden());
        let mut nearest = self.points.nearest(&frame);
        nearest.drain((KEPT * most).min(nearest.len())..).for_each(|(_, id)| self.points.mask(id));

        let mut wanted = quadratic_terms(d) + 6 * (d + 1) + (PER_HIDDEN * hidden as f64) as usize;
        let saturated = |&&(_, id): &&(f64, usize)| {
            self.points.get(id).is_some_and(|point| point.repeats >= self.repeats)
        };
        if 2 * hidden > most && 2 * nearest.iter().take(most).filter(saturated).count() > most {
            self.repeats *= 2;
        }
        if self.fit.is_none() && self.is_noisy() || self.repeats == 1 && wanted > most {
            wanted = most;
        }
        let working = || nearest.iter().filter(|&&(_, id)| !self.points.value(id).is_nan());
        let mut reach = working().nth(wanted - 1).map_or(f64::INFINITY, |&(distance, _)| distance);
        if !self.is_noisy()
            && let Some(&(near, _)) = working().nth(d + 2)
        {
            reach = reach.min(FAR * near);
        }
        let inside = nearest.iter().take_while(|&&(distance, _)| distance <= reach);
        let mut around: Vec<_> = inside.map(|&(_, id)| id).collect();
        around.sort_unstable();

        let ceiling = self.barrier(&around, &frame).ceiling;
        let (mut window, bad): (Vec<_>, Vec<_>) =
            around.iter().partition(|&&id| self.points.value(id) <= ceiling);
        window.drain(..window.len().saturating_sub(most));
        Neighbourhood { window, bad, around }
    }

    /// What parts the points `around` that work from those that do not, in the coordinates of `region`.
    pub(super) fn barrier(&self, around: &[usize], region: &Region) -> Barrier {
        let points = || around.iter().rev().filter_map(|&id| self.points.get(id));
        let located =
            region.locate(&points().flat_map(|point| &point.z).copied().collect::<Vec<_>>());
        let rows: Vec<_> =
            located.chunks(self.centre.len()).zip(points().map(|point| point.mean())).collect();
        // A search that converges leaves gaps too, but far below where it began.
        let least = self.start.value.midpoint(self.estimate.value);
        Barrier::learn(&rows, self.centre.len(), least, self.points.fail_by_chance())
    }

    /// How many points the noise hides.
    fn hidden(&self) -> usize {
        let Some(fit) = self.fit.as_ref().filter(|_| self.is_noisy()) else { return 0 };
        let (process, minimum) = (&fit.process, &fit.step.minimum);
        let low = process.lowest().max(minimum.level);
        let error = fit.scatter(low) / (self.repeats.min(GROUPS) as f64).sqrt();
        let ceiling = process.value(low + HIDDEN * error);
        // Beyond a constraint, values may lie far below the minimum.
        let floor = if fit.step.held.is_empty() {
            f64::NEG_INFINITY
        } else {
            process.value(low - HIDDEN * error)
        };
        self.points.working().filter(|(_, point)| (floor..ceiling).contains(&point.mean())).count()
    }
}
