//! A fit of the process, its step within the trust region, and what they show.

use nought_space::Space;
use nought_surrogate::{GaussianProcess, HalfSpace, distance};

use super::step::{FINE, Step};

/// A fall below this many standard deviations of one value is not worth a step of its own.
pub(super) const NOTICEABLE: f64 = 0.5;
/// The share of a value, and of the scales, below which differences are the rounding of floats.
const ROUNDING: f64 = 1e-13;
/// A change of level below this, or below the noise, is no effect.
const FLAT: f64 = 0.02;
/// A change is evident at this many standard errors.
const EVIDENT: f64 = 4.0;
/// The seeds help if the noise keeps this correlation over the second distance, in radii.
const SHARED: (f64, f64) = (0.5, 0.3);

#[derive(Debug)]
pub(super) struct Fit {
    pub(super) process: GaussianProcess,
    pub(super) step: Step,
    /// The ids of the data, and of the points among them that failed.
    pub(super) window: Vec<usize>,
    pub(super) bad: Vec<usize>,
    /// The walls, in the process's coordinates, and whether one holds the minimum back.
    pub(super) walls: Vec<HalfSpace>,
    pub(super) is_walled: bool,
    /// The walls and the bounds.
    pub(super) limits: Vec<HalfSpace>,
    /// The trust region's radius, and the length of the step, in the same coordinates.
    pub(super) radius: f64,
    pub(super) length: f64,
    /// The id of the best point, and how far the minimum's level is below its.
    pub(super) best: usize,
    pub(super) gain: f64,
    /// How far that point breaks the outcome constraints.
    pub(super) violation: f64,
    /// The scatter that the noise of those adds to the level of the Lagrangian.
    pub(super) constraint_noise: f64,
    /// Whether the metric has found no narrow valley. It is only asked in a prelude.
    pub(super) is_round: bool,
    /// Whether a trial has been chosen from it.
    pub(super) is_used: bool,
}

impl Fit {
    /// Whether one value at the minimum could show its gain.
    pub(super) fn is_gain_noticeable(&self) -> bool {
        self.violation > 0.0 || self.gain > NOTICEABLE * self.scatter(self.step.minimum.level)
    }

    /// The standard deviation with which one evaluation at `level` shows how good its point is.
    pub(super) fn scatter(&self, level: f64) -> f64 {
        self.process.scatter(level).hypot(self.constraint_noise)
    }

    /// How far the value at the minimum should be below that of the best point.
    pub(super) fn promise(&self) -> f64 {
        let level = self.step.minimum.level;
        self.process.value(level + self.gain) - self.process.value(level)
    }

    /// The coordinates of integers that cannot pass for reals at the scale of the data.
    pub(super) fn coarse(&self, space: &Space) -> Vec<usize> {
        let is_coarse =
            |&j: &usize| space.unit(&self.step.target, j) > FINE * self.process.region().extent(j);
        (0..space.axes().len()).filter(is_coarse).collect()
    }

    /// Whether `z` lies within the trust region.
    pub(super) fn holds(&self, z: &[f64]) -> bool {
        distance(&self.process.region().locate(z), &self.step.minimum.point) < self.radius
    }

    pub(super) fn is_noise_shared(&self) -> bool {
        self.process.correlation(SHARED.1) > SHARED.0
    }

    /// Whether its data differ by no more than rounding.
    pub(super) fn is_settled(&self) -> bool {
        let (low, middle) = (self.process.value(0.0), self.process.value(1.0));
        middle - low < ROUNDING * low.abs() || self.process.size() < ROUNDING
    }

    /// Whether a move of `length` from `z`, either way along coordinate `i`, hardly changes the level.
    pub(super) fn is_flat(&self, z: &[f64], i: usize, length: f64) -> bool {
        let here = self.level_at(z);
        let least = FLAT.max(self.process.scatter(here));
        self.either_side(z, i, length).iter().all(|u| (self.process.level(u) - here).abs() < least)
    }

    /// Whether such a move surely raises the level, however little.
    pub(super) fn has_effect(&self, z: &[f64], i: usize, length: f64) -> bool {
        let (process, here) = (&self.process, self.process.region().locate(z));
        self.either_side(z, i, length).iter().any(|u| {
            process.level(u) - process.level(&here) > FLAT.max(EVIDENT * process.contrast(u, &here))
        })
    }

    /// The ends of those two moves, in the process's coordinates.
    fn either_side(&self, z: &[f64], i: usize, length: f64) -> [Vec<f64>; 2] {
        [length, -length].map(|length| {
            let mut moved = z.to_vec();
            moved[i] += length;
            self.process.region().locate(&moved)
        })
    }

    /// The posterior mean of the level at `z`.
    pub(super) fn level_at(&self, z: &[f64]) -> f64 {
        self.process.level(&self.process.region().locate(z))
    }
}
