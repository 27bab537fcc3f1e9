//! What a fit does to the region and the answer.

use std::ops::RangeInclusive;

use nought_space::Space;
use nought_surrogate::{Regression, Step};

use super::{BLIND_REACH, GROWTH, RegressionSearch, SHRINKAGE, bounds};
use crate::archive::Archive;
use crate::barrier::GAP;
use crate::locate::lowest;
use crate::regression::radius::{CLEAR, balance};
use crate::search::{Doubt, Estimate, LUCK};
use crate::window::Window;

/// The region is this many steps wide while steps are sure.
const STEPS_PER_RADIUS: f64 = 2.0;
/// A slope and curvature within this many standard errors of nothing are no evidence for a step.
const EVIDENT: f64 = 2.5;
/// Under random noise, the lowest of this many parts of the rows may be outliers.
const LUCKY_PARTS: usize = 20;
/// The most that the value may fall across a wall over the radius, in standard deviations.
const MOST_PRESSURE: f64 = 100.0;
/// Close points that differ by this share of the change over the region show a noise.
const FROZEN: f64 = 1e-4;
/// How fast the share of steps at a wall follows each one.
const HELD_RATE: f64 = 0.15;
/// A wall holds even a clear minimum under noise if it has held more than this share.
const MOSTLY: f64 = 0.4;
/// Differences below this share of a value or a coordinate are the rounding of floats.
const ROUNDING: f64 = 1e-14;

impl RegressionSearch {
    /// Goes back to the lowest rows if the last step ended where it fails or is plainly higher.
    /// Returns the value there if so.
    fn reject(&mut self, space: &Space, archive: &Archive) -> Option<f64> {
        let window = Window::new(archive, &self.region, 0);
        let found = window.at_centre?;
        let mut rows = archive.ranking();
        rows.retain(|&i| space.contains(archive.point(i)));
        // The very lowest may be outliers.
        let luck = LUCK * self.estimate.noise.unwrap_or(0.0);
        let &best = rows.get(if archive.has_random_noise() {
            window.inside.len() / LUCKY_PARTS
        } else {
            0
        })?;
        let plainly_lower = archive.rows()[best].value < found - luck;
        if !(plainly_lower || found.is_nan()) {
            return None;
        }
        let back = if found.is_nan() && self.estimate.at_wall && self.noise_dominated {
            &self.estimate.z
        } else {
            archive.point(best)
        };
        self.region.move_to(back);
        Some(found).filter(|found| found.is_nan() || *found > self.before + luck)
    }

    /// Makes the answer the row that `fit` puts lowest: at a wall, only a point that has worked is
    /// sure to.
    fn keep_to_rows(
        &mut self,
        space: &Space,
        archive: &Archive,
        window: &Window,
        fit: &Regression,
    ) {
        (self.estimate.at_wall, self.estimate.errors) = (true, Err(Doubt::Wall));
        let luck = LUCK * fit.noise;
        let rows = window.rows.iter().zip(fit.values_at(&window.sample));
        let rows = rows.map(|(&row, value)| (row, value.max(archive.rows()[row].value - luck)));
        let feasible = rows.filter(|&(row, _)| space.contains(archive.point(row)));
        if let Some((row, value)) =
            feasible.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| self.estimate.noise != Some(0.0))
        {
            (self.estimate.z, self.estimate.value) = (archive.point(row).to_vec(), value);
        }
    }

    /// Fits the window after a round.
    pub(super) fn refit(&mut self, space: &Space, archive: &Archive) {
        let rejected = self.reject(space, archive);
        let (window, fit) = self.narrow(archive, SHRINKAGE);
        let d = self.origin.len();
        // A centre that fails where no plane explains it lies at a wall too curved for this scale.
        let lost = rejected.is_some_and(f64::is_nan) && window.walls.is_empty();
        let most = if lost {
            SHRINKAGE
        } else if rejected.is_some() {
            1.0
        } else {
            GROWTH
        };
        if let Some(fit) = fit.filter(|_| window.sample.len() > d + 1) {
            self.advance(space, archive, &window, &fit, SHRINKAGE..=most);
            if lost && !self.estimate.at_wall {
                self.keep_to_rows(space, archive, &window, &fit);
            }
        } else if let Some(best) = lowest(space, archive).filter(|_| window.has_bad()) {
            // Too little works for a model, so gather about what does.
            self.region.move_to(&best.z);
            self.estimate = best;
        } else {
            // Nothing differs here, or nothing works.
            self.converged = self.support > 0 && !archive.has_random_noise();
            self.estimate = lowest(space, archive).unwrap_or(self.estimate.clone());
            self.region.resize(GROWTH);
            self.confine(space, &vec![false; d]);
        }
        let unresolved = |(extent, z): (f64, &f64)| extent < (ROUNDING * z.abs()).max(1e-100);
        let unresolved = self.extents().zip(self.region.centre()).any(unresolved);
        self.converged |= unresolved;
        self.plan_round(space, archive);
    }

    /// Moves and reshapes the region as `fit` says, and resizes it by one of `factors`.
    pub(super) fn advance(
        &mut self,
        space: &Space,
        archive: &Archive,
        window: &Window,
        fit: &Regression,
        factors: RangeInclusive<f64>,
    ) {
        let mut limits = bounds(space, &self.region);
        let declared = limits.len();
        limits.extend(window.walls.iter().map(|wall| wall.safe.clone()));
        let Some(step) = Step::new(fit, &limits) else { return };
        let mut z = self.region.point(&step.end);
        space.snap(&mut z, |i| self.region.extent(i));
        let walls = step.held_by(fit).filter(|&(limit, _)| limit >= declared);
        let pressure = walls.map(|(_, slope)| slope).reduce(f64::max);
        let is_amid_bad = window.is_amid_bad(&step.end);
        let held = pressure.is_some() || is_amid_bad;
        if fit.clarity < EVIDENT && fit.noise > fit.misfit && !held {
            z.copy_from_slice(self.region.centre());
        }
        self.before = fit.value;

        // Without repeats, scatter that the model leaves may be noise or may be its own error.
        let suspected = self.suspects_noise && (fit.repeats > 0 || self.iterations == 0);
        let noisy = archive.has_random_noise() || (suspected && fit.noise > FROZEN * fit.span());
        // Without noise the region closes in, and the wall passes in and out of it.
        self.held += HELD_RATE * (f64::from(held) - self.held);
        let errors = step.errors(fit, &self.region).ok_or(Doubt::NoModel);
        let at_wall = held || self.held > if noisy && errors.is_ok() { MOSTLY } else { HELD_RATE };
        let noise_factor = if noisy { balance(fit, window) } else { 0.0 };
        let step_factor = STEPS_PER_RADIUS * step.sure_length;
        // Ordinary values must stay well below a penalty, and a wall's clearance cost less than
        // noise.
        let below_penalty = ((window.ceiling - fit.value) / (GAP * fit.span())).sqrt();
        let noise_factor = noise_factor
            .min(pressure.map_or(f64::INFINITY, |slope| MOST_PRESSURE * fit.noise / slope));
        let factor =
            if is_amid_bad { SHRINKAGE } else { noise_factor.min(below_penalty).max(step_factor) };
        self.noise_dominated = noise_factor > step_factor.max(SHRINKAGE);
        self.converged = !archive.has_random_noise() && fit.span() < ROUNDING * fit.value.abs();
        self.support = window.evaluations;

        let effects: Vec<_> =
            (0..z.len()).map(|i| fit.changes_along(self.region.direction(i))).collect();
        let wide = |i: usize| self.region.extent(i) >= space.axes()[i].step && fit.clarity > CLEAR;
        let mut estimate = Estimate {
            front: vec![],
            calibration: None,
            z: z.clone(),
            value: fit.value - step.fall,
            noise: Some(if noisy { fit.noise } else { 0.0 }),
            errors: if self.noise_dominated { errors } else { Err(Doubt::Unsettled) },
            no_effect: (0..z.len()).filter(|&i| !effects[i] && wide(i)).collect(),
            at_wall,
            constraints: vec![],
            reserve: None,
        };
        if !noisy && let Some(best) = lowest(space, archive) {
            (estimate.z, estimate.value) = (best.z, best.value);
        }

        self.estimate = estimate;
        if at_wall {
            self.keep_to_rows(space, archive, window, fit);
        }

        step.level(fit, &mut self.region);
        let before = self.extents().sum::<f64>();
        self.region.resize(factor.clamp(*factors.start(), *factors.end()));
        self.region.move_to(&z);
        self.confine(space, &effects);
        self.region.align(&self.scales);
        self.growing = factor > GROWTH && self.extents().sum::<f64>() > GROWTH.sqrt() * before;
        if fit.clarity < CLEAR && noise_factor > 1.0 {
            // Noise hides everything, perhaps because the region has collapsed.
            self.region.inflate(&self.scales, *factors.end());
        }
    }

    /// Keeps the region from running away, or far past the bounds. It goes further in a coordinate
    /// that has an effect.
    fn confine(&mut self, space: &Space, effects: &[bool]) {
        let corner = (self.origin.len() as f64).sqrt() / 2.0;
        for (i, axis) in space.axes().iter().enumerate() {
            let travelled = (self.region.centre()[i] - self.origin[i]).abs();
            let reach = if effects[i] {
                self.reach[i].max(travelled)
            } else {
                BLIND_REACH * self.scales[i]
            };
            self.region.confine(i, reach.min(corner * (axis.high - axis.low)));
        }
    }
}
