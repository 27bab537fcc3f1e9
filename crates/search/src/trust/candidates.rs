//! The random points about the minimum, among which the next points are chosen.

use std::ops::Range;

use nought_space::{Axis, Space};
use nought_surrogate::{Domain, project};

use super::TrustSearch;
use super::fit::Fit;
use super::step::Step;

/// The candidates: this many, and the second number for each variable.
const CANDIDATES: (usize, usize) = (30, 6);
/// Their least and greatest distances from the minimum under noise, in radii of the trust region.
pub(super) const SPREAD: (f64, f64) = (0.1, 1.5);
/// Without noise the least is this share of the step.
pub(super) const NEAREST: f64 = 0.3;
/// Under noise a probe goes this share of the way to a bound, where simulations often degenerate.
const TO_BOUND: f64 = 0.7;
/// It goes no further the other way, unless that is less than this many steps: of a variable with
/// one bound, which is often a scale, and of one with two.
const LEAST_ROOM: (f64, f64) = (0.3, 1.5);
/// It goes at most this many steps further than the search has come.
const REACH: f64 = 10.0;

impl TrustSearch {
    /// Enough new points to choose `count` from, one after another in the process's coordinates.
    pub(super) fn candidates(&mut self, space: &Space, fit: &Fit, count: usize) -> Vec<f64> {
        let (reaches, mut points) = (self.reaches(space, fit), vec![]);
        // While reals converge, other integers are the broad search's to try.
        let kept = if self.is_refining(space, fit) { fit.coarse(space) } else { vec![] };
        for _ in 0..CANDIDATES.0 + CANDIDATES.1 * self.centre.len() + 2 * count {
            let z = self.candidate(space, fit, &reaches, &kept);
            if self.is_new(space, &z) {
                points.extend(fit.process.region().locate(&z));
            }
        }
        points
    }

    /// Whether there is no noise, and there are both reals and coarser coordinates.
    pub(super) fn is_refining(&self, space: &Space, fit: &Fit) -> bool {
        !self.is_noisy() && (1..self.centre.len()).contains(&fit.coarse(space).len())
    }

    /// The range that probes may take in each coordinate.
    fn reaches(&self, space: &Space, fit: &Fit) -> Vec<Range<f64>> {
        let reach = |(i, axis): (usize, &Axis)| {
            let (centre, way) = (self.centre[i], (self.centre[i] - axis.start).abs());
            // A variable with no effect would otherwise run away.
            let idle = way > axis.step && fit.is_flat(&self.centre, i, way / 2.0);
            let (middle, far) = (if idle { axis.start } else { centre }, REACH * axis.step + way);
            let (mut below, mut above) = (centre - middle + far, middle + far - centre);
            if self.is_noisy() && self.is_fine(space, i) {
                let (low, high) = (TO_BOUND * (centre - axis.low), TO_BOUND * (axis.high - centre));
                let least = if (low + high).is_finite() { LEAST_ROOM.1 } else { LEAST_ROOM.0 };
                let even = low.min(high).max(least * axis.step);
                (below, above) = (below.min(low).min(even), above.min(high).min(even));
            }
            centre - below..centre + above
        };
        space.axes().iter().enumerate().map(reach).collect()
    }

    /// A random point about the minimum, at a distance whose logarithm is uniform, and which
    /// agrees with it in the `kept` coordinates.
    fn candidate(
        &mut self,
        space: &Space,
        fit: &Fit,
        reaches: &[Range<f64>],
        kept: &[usize],
    ) -> Vec<f64> {
        let Fit { process, step: Step { minimum, .. }, radius, .. } = fit;
        let (region, mut u) = (process.region(), vec![0.0; self.centre.len()]);
        let (near, far) = if self.is_noisy() {
            SPREAD
        } else {
            (NEAREST * (fit.length / radius).clamp(1e-3, 1.0), 1.0)
        };
        let size = radius * far * libm::pow(near / far, self.stream.unit());
        self.stream.sphere(&mut u);
        u.iter_mut().zip(&minimum.point).for_each(|(u, best)| *u = best + size * *u);
        project(&mut u, &fit.walls);
        if space.is_constrained() {
            let (centre, curved) = (&minimum.point, &fit.step.curved[..space.equalities().len()]);
            Domain { centre, radius: 2.0 * size, flat: &fit.limits, curved }.enter(&mut u);
        }
        let mut z = region.point(&u);
        z.iter_mut().zip(reaches).for_each(|(z, reach)| *z = z.max(reach.start).min(reach.end));
        kept.iter().for_each(|&j| z[j] = fit.step.target[j]);
        space.clamp(&mut z);
        space.round(&mut z);
        z
    }
}
