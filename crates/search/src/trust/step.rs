//! The least point of the process that the constraints and the lattice allow.
//!
//! Constraints enter as quadrics, which are taken again where the step ends. Integers are first
//! taken for reals, and are then fixed a few at a time, the coarsest first, so that the others can
//! make up for their rounding.

use std::cell::RefCell;

use nought_space::{Kind, Space};
use nought_surrogate::{Domain, GaussianProcess, HalfSpace, Minimum, Quadric, distance};

use super::outcomes::Outcomes;
use crate::expansion::{Expansion, NEAR};
use crate::feasible;

/// The most times that the quadrics are taken.
const PASSES: usize = 3;
/// An integer passes for a real if its unit is below this share of a radius, or of its scale.
pub(super) const FINE: f64 = 0.05;
/// An integer cannot move if a radius is less than this share of its unit.
const FROZEN: f64 = 0.3;
/// The groups in which integers are fixed.
const GROUPS: usize = 3;

pub(super) struct Problem<'a> {
    pub(super) space: &'a Space,
    pub(super) process: &'a GaussianProcess,
    pub(super) outcomes: &'a Outcomes,
    pub(super) radius: f64,
    /// The walls and the bounds.
    pub(super) limits: &'a [HalfSpace],
    /// The last expansion of the known constraints, whose functions may be slow.
    pub(super) known: &'a RefCell<Option<Expansion>>,
}

#[derive(Debug)]
pub(super) struct Step {
    /// Where it ends, in the search's coordinates.
    pub(super) target: Vec<f64>,
    /// The same for the process, with the curvature that it would have if integers were reals.
    pub(super) minimum: Minimum,
    /// The known constraints there, and then the outcome constraints.
    pub(super) curved: Vec<Quadric>,
    /// The index of each of those that holds it back, and the slope across that.
    pub(super) held: Vec<(usize, f64)>,
}

impl Step {
    /// Each of so many outcome constraints that holds it back, with the level that a unit of it costs.
    pub(super) fn multipliers(&self, outcomes: usize) -> impl Iterator<Item = (usize, f64)> {
        self.held.iter().filter_map(move |&(i, slope)| {
            let k = (i + outcomes).checked_sub(self.curved.len())?;
            Some((k, slope / self.curved[i].steepness(&self.minimum.point)))
        })
    }
}

impl Problem<'_> {
    /// The step from the point `base`, which the space admits.
    pub(super) fn solve(&self, base: &[f64]) -> Option<Step> {
        let (space, region) = (self.space, self.process.region());
        let units = |j: usize| space.unit(base, j) / region.extent(j);
        let discrete: Vec<_> =
            (0..base.len()).filter(|&j| space.axes()[j].kind != Kind::Real).collect();
        let (mut fixed, mut loose): (Vec<_>, Vec<_>) =
            discrete.iter().partition(|&&j| FROZEN * units(j) > self.radius.max(1.0));
        let mut step = self.relax(base, &fixed)?;
        if discrete.is_empty() && !space.is_constrained() {
            return Some(step);
        }

        // The finest are only rounded.
        loose.retain(|&j| units(j) > FINE * self.radius.min(1.0));
        loose.sort_by(|&a, &b| units(b).total_cmp(&units(a)));
        let mut z = step.target.clone();
        for group in loose.chunks(loose.len().div_ceil(GROUPS).max(1)) {
            space.round(&mut z);
            fixed.extend(group);
            let from: Vec<_> =
                (0..z.len()).map(|j| if fixed.contains(&j) { z[j] } else { base[j] }).collect();
            z = self.relax(&from, &fixed)?.target;
        }
        let mut rivals = vec![];
        if feasible::repair(space, &mut z) {
            rivals.push(z.clone());
        }
        if !loose.is_empty() {
            z = self.relax(base, &fixed)?.target;
        }
        if !loose.is_empty() || rivals.is_empty() {
            rivals.push(feasible::retreat(space, &z, base));
        }
        let rank = |z: &Vec<f64>| {
            (self.outcomes.violation(self.outcomes.means(z)), self.process.level(&region.locate(z)))
        };
        step.target = super::least_by(rivals, rank)?;
        step.minimum.point = region.locate(&step.target);
        step.minimum.level = self.process.level(&step.minimum.point);
        Some(step)
    }

    /// The step from `from` on which the `fixed` coordinates stay, and all others are reals.
    pub(super) fn relax(&self, from: &[f64], fixed: &[usize]) -> Option<Step> {
        let (space, region) = (self.space, self.process.region());
        let planes = fixed.iter().map(|&j| region.bound(j, 1.0, from[j]).plane());
        let flat: Vec<_> = self.limits.iter().cloned().chain(planes).collect();
        let (centre, mut near, mut passes) = (region.locate(from), from.to_vec(), 0);
        loop {
            let curved = self.quadrics(&near);
            let domain =
                Domain { centre: &centre, radius: self.radius, flat: &flat, curved: &curved };
            let minimum = self.process.minimum(&domain)?;
            let mut target = region.point(&minimum.point);
            space.snap(&mut target, |j| region.extent(j));
            fixed.iter().for_each(|&j| target[j] = from[j]);
            let before = std::mem::replace(&mut near, target.clone());
            space.round(&mut near);
            passes += 1;
            let is_near = || distance(&region.locate(&near), &region.locate(&before)) < NEAR;
            if curved.is_empty() || passes == PASSES || is_near() {
                let held = minimum
                    .held
                    .iter()
                    .filter_map(|&(i, by)| Some((i.checked_sub(flat.len())?, by)));
                return Some(Step { held: held.collect(), target, minimum, curved });
            }
        }
    }

    fn quadrics(&self, z: &[f64]) -> Vec<Quadric> {
        let (&Self { space, outcomes, .. }, region) = (self, self.process.region());
        let mut quadrics = vec![];
        if space.is_constrained() {
            let last = (self.known.take(), &space.linearities()[..]);
            let known = Expansion::new(space, region, z, last, |z| space.residuals(z));
            quadrics.extend(known.quadrics(region, &space.equalities()));
            self.known.replace(Some(known));
        }
        quadrics.extend(outcomes.quadrics(region, z));
        quadrics
    }
}
