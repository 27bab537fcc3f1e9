//! The model of the residuals in a space: its steps, its probes and its answer.

use nought_sampling::Stream;
use nought_space::{Kind, Space};
use nought_surrogate::{HalfSpace, Misfit, MisfitTuning, Sensitivity, distance};

use super::readings::{Rows, holds};
use crate::archive::Key;
use crate::feasible;
use crate::queue::Queue;
use crate::search::{Calibration, Context, Doubt, Estimate};

/// A trial counts this share of the model's variance against itself, and the answer all of it.
const CAUTION: f64 = 0.3;
/// A step is taken if it promises this share of what the best probe does.
const WORTH: f64 = 0.3;
/// Probes have radii from this many scales down, each a third of the last, and so many of them.
const RADII: (f64, i32) = (3.0, 19);
/// The widest probe is taken that has this share of the best one's worth.
const NEARLY: f64 = 0.8;
/// A step goes this share of the way to a point that failed.
const SHY: f64 = 0.5;
/// It has converged once no trial promises this share of the value, or the second of the first value.
const CONVERGED: (f64, f64) = (1e-11, 1e-28);
/// The most other integers and options for which a step is sought.
const RIVALS: usize = 6;
/// The most tangents of curved constraints in one step.
const TANGENTS: usize = 5;
/// A bound holds a coordinate firmly at this many standard errors.
const FIRM: f64 = 3.0;

#[derive(Debug)]
pub(super) struct Fit {
    model: Misfit,
    /// The coordinates of its origin, and of each unit.
    centre: Vec<f64>,
    scales: Vec<f64>,
    /// The residual that it takes for 1.
    unit: f64,
    /// The value at the origin, and the least that any trial is expected to have, in those units.
    value: f64,
    record: f64,
    /// The bounds, and the planes before points that failed.
    walls: Vec<HalfSpace>,
    expected: Vec<Key>,
    pub(super) is_noisy: bool,
}

impl Fit {
    pub(super) fn new(
        space: &Space,
        rows: Rows,
        scales: &[f64],
        tuning: &mut MisfitTuning,
    ) -> Option<Self> {
        let Rows { centre, value, readings, unit, failures, is_noisy } = rows;
        let model = Misfit::fit(readings, is_noisy, tuning)?;
        let before =
            |u: &[f64]| HalfSpace::new(u.to_vec(), SHY * u.iter().map(|u| u * u).sum::<f64>());
        let bad = failures.iter().map(Vec::as_slice).chain(model.blown_up());
        let bound = |(j, side, at): (usize, f64, f64)| {
            let normal = (0..centre.len()).map(|i| if i == j { side } else { 0.0 }).collect();
            HalfSpace::new(normal, side * (at - centre[j]) / scales[j])
        };
        let walls = bad
            .filter(|u| u.iter().any(|&u| u != 0.0))
            .map(before)
            .chain(space.bounds().map(bound));
        let (walls, scales, value) = (walls.collect(), scales.to_vec(), value / unit / unit);
        let record = if is_noisy { model.loss(&vec![0.0; centre.len()], CAUTION) } else { value };
        Some(Self { model, centre, scales, unit, value, record, walls, expected: vec![], is_noisy })
    }

    fn locate(&self, z: &[f64]) -> Vec<f64> {
        (0..z.len()).map(|j| (z[j] - self.centre[j]) / self.scales[j]).collect()
    }

    /// The nearest coordinates to `u` that stand for a point within the bounds.
    fn place(&self, space: &Space, u: &[f64]) -> Vec<f64> {
        let mut z: Vec<_> = (0..u.len()).map(|j| self.centre[j] + u[j] * self.scales[j]).collect();
        space.snap(&mut z, |j| u[j].abs() * self.scales[j]);
        space.round(&mut z);
        z
    }

    /// The walls, and the known constraints to first order about `z`.
    fn limits(&self, space: &Space, z: &[f64]) -> Vec<HalfSpace> {
        let mut limits = self.walls.clone();
        if !space.is_constrained() {
            return limits;
        }
        let (here, u) = (space.residuals(z), self.locate(z));
        let slopes = |j: usize| {
            let (mut moved, axis) = (z.to_vec(), &space.axes()[j]);
            let side = if axis.high - z[j] > z[j] - axis.low { 1.0 } else { -1.0 };
            space.shift(&mut moved, j, side * 1e-7 * self.scales[j]);
            let length = (moved[j] - z[j]) / self.scales[j];
            let slope = |(there, here): (f64, &f64)| {
                if axis.kind == Kind::Choice { 0.0 } else { (there - here) / length }
            };
            space.residuals(&moved).into_iter().zip(&here).map(slope).collect()
        };
        let slopes: Vec<Vec<f64>> = (0..z.len()).map(slopes).collect();
        for (k, is_equality) in space.equalities().into_iter().enumerate() {
            let normal: Vec<_> = slopes.iter().map(|slopes| slopes[k]).collect();
            let offset = normal.iter().zip(&u).map(|(n, u)| n * u).sum::<f64>() - here[k];
            let limit = HalfSpace::new(normal, offset);
            limits.extend(
                limit
                    .excess(&u)
                    .is_finite()
                    .then(|| if is_equality { limit.plane() } else { limit }),
            );
        }
        limits
    }

    /// The coordinates of the least loss with this `caution`. Integers are first taken for reals, and
    /// the reals then make up for their rounding, or for any of the `rivals`.
    fn minimum(&self, space: &Space, caution: f64, rivals: Vec<Vec<f64>>) -> Vec<f64> {
        let solve = |z: &[f64], kinds: &[Kind]| self.descend(space, z, kinds, caution);
        let relaxed =
            space.is_discrete().then(|| solve(&self.centre, &[Kind::Real, Kind::Integer]));
        let starts = [self.centre.clone()].into_iter().chain(relaxed).chain(rivals);
        let ends = starts
            .map(|z| solve(&z, &[Kind::Real]))
            .map(|z| (self.model.loss(&self.locate(&z), caution), z));
        ends.min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(|| self.centre.clone(), |(_, z)| z)
    }

    /// The same from `z`, where only the coordinates of some `kinds` move. A curved constraint is followed
    /// along one tangent after another, as far as each helps.
    fn descend(&self, space: &Space, z: &[f64], kinds: &[Kind], caution: f64) -> Vec<f64> {
        let (mut z, loss) = (z.to_vec(), |z: &[f64]| self.model.loss(&self.locate(z), caution));
        let (passes, shares) = if space.has_functions() { (TANGENTS, 4) } else { (1, 1) };
        for pass in 0..passes {
            let from = self.locate(&z);
            let to = self.model.minimum(
                &from,
                &movable(space, &z, kinds),
                &self.limits(space, &z),
                caution,
            );
            let end = |k: i32| {
                let u: Vec<_> = from
                    .iter()
                    .zip(&to)
                    .map(|(from, to)| to + (1.0 - 0.5f64.powi(k)) * (from - to))
                    .collect();
                feasible::retreat(space, &self.place(space, &u), &self.centre)
            };
            let best = (0..shares).map(end).min_by(|a, b| loss(a).total_cmp(&loss(b)));
            let Some(best) = best.filter(|best| pass == 0 || loss(best) < loss(&z)) else { break };
            z = best;
        }
        z
    }

    /// The next point, which is to have so many `repeats`, beside those that the `queue` awaits.
    pub(super) fn next(
        &mut self,
        context: &Context<'_>,
        queue: &Queue,
        repeats: usize,
        stream: &mut Stream,
    ) -> Option<Vec<f64>> {
        let (space, archive) = (context.space, &*context.archive);
        for z in queue.awaited().iter().rev().take(super::MAX_DIMENSION) {
            if !self.expected.contains(&Key::of(z)) {
                self.expect(z, Key::of(z), repeats);
            }
        }
        let is_new = |z: &[f64]| {
            let key = Key::of_proposal(space, z);
            archive.has_random_noise() || !(queue.awaits(key) || holds(archive, key))
        };
        let mut rivals = feasible::some_neighbours(space, &self.centre, stream);
        while rivals.len() > RIVALS {
            rivals.swap_remove(stream.index(rivals.len()));
        }
        let target = self.minimum(space, CAUTION, rivals);
        let (value, variance) = self.model.at(&self.locate(&target));
        // Where noise rules, the answer moves without a trial there.
        let is_unseen = !self.is_noisy || variance > self.model.noise(value) / repeats as f64;
        let gain = if is_unseen && is_new(&target) {
            self.record - value - CAUTION * variance
        } else {
            0.0
        };
        let base = if self.is_noisy { &target } else { &self.centre };
        let (worth, probe) =
            self.probe(space, base, repeats, &is_new, stream).unwrap_or((0.0, vec![]));
        let least = if self.is_noisy { 0.0 } else { CONVERGED.0 * self.value + CONVERGED.1 };
        let z = match gain > WORTH * worth {
            true if gain > least => target,
            _ if worth > least => probe,
            _ => archive.has_random_noise().then_some(target)?,
        };
        self.expect(&z, Key::of_proposal(space, &z), repeats);
        Some(z)
    }

    fn expect(&mut self, z: &[f64], key: Key, repeats: usize) {
        // Past this, a wide batch costs more than it tells apart.
        if self.expected.len() < 2 * super::MAX_DIMENSION {
            let u = self.locate(z);
            self.record = self.record.min(self.model.at(&u).0);
            self.model.expect(&u, repeats as f64);
            self.expected.push(key);
        }
    }

    /// The point that tells most of the minimum at `base`, and its worth.
    fn probe(
        &self,
        space: &Space,
        base: &[f64],
        repeats: usize,
        is_new: &dyn Fn(&[f64]) -> bool,
        stream: &mut Stream,
    ) -> Option<(f64, Vec<f64>)> {
        let (u, free) = (self.locate(base), movable(space, base, &[Kind::Real, Kind::Integer]));
        let probes =
            self.model.probes(&u, &free, &self.limits(space, base)).filter(|_| !free.is_empty())?;
        let mut random = vec![0.0; u.len()];
        stream.gaussian(&mut random);
        let radii = (0..RADII.1).map(|k| RADII.0 / 3f64.powi(k)).take(if self.is_noisy {
            12
        } else {
            usize::MAX
        });
        let lengths: Vec<_> = radii.flat_map(|radius| [radius, -radius]).collect();
        let along = |direction: &[f64], length: f64| {
            self.place(
                space,
                &Vec::from_iter(u.iter().zip(direction).map(|(u, way)| u + length * way)),
            )
        };
        let worth = |z: &[f64]| {
            let v = self.locate(z);
            let [of_value, of_slopes] = probes.worth(&v, repeats as f64);
            let is_within = self.walls.iter().all(|wall| wall.excess(&v) <= 1e-12);
            let worth = of_slopes + if self.is_noisy { of_value } else { 0.0 };
            (is_within && worth.is_finite()).then(|| (worth, distance(&u, &v)))
        };
        let directions = probes.directions(&random);
        let points =
            directions.iter().flat_map(|way| lengths.iter().map(|&length| along(way, length)));
        let mut rated: Vec<_> = points.filter_map(|z| Some((worth(&z)?, z))).collect();
        let best = rated.iter().map(|((worth, _), _)| *worth).fold(0.0, f64::max);
        let rank = |&(worth, length): &(f64, f64)| {
            if worth >= NEARLY * best { best + best * length } else { worth }
        };
        rated.sort_by(|a, b| rank(&b.0).total_cmp(&rank(&a.0)));
        rated.into_iter().take(8).find_map(|(_, mut z)| {
            (feasible::restore(space, &mut z) && is_new(&z)).then(|| Some((worth(&z)?.0, z)))?
        })
    }

    /// The lowest row, or under noise the least expected sum of squares.
    pub(super) fn estimate(&self, space: &Space) -> Estimate {
        let square = self.unit * self.unit;
        if !self.is_noisy {
            return Estimate {
                value: square * self.value,
                noise: Some(0.0),
                ..Estimate::at(self.centre.clone())
            };
        }
        let z = self.minimum(space, 1.0, vec![]);
        let u = self.locate(&z);
        Estimate {
            value: square * self.model.at(&u).0,
            noise: Some(square * self.model.scatter(&u)),
            ..Estimate::at(z)
        }
    }

    /// Gives the final `estimate` its errors, and what the data can tell.
    pub(super) fn conclude(&self, space: &Space, estimate: &mut Estimate) {
        let (z, u) = (&estimate.z, self.locate(&estimate.z));
        let fitted = movable(space, z, &[Kind::Real]);
        if fitted.is_empty() {
            return estimate.errors = Err(Doubt::Rival);
        }
        let Sensitivity { mut errors, inverse, undetermined } = self.model.sensitivity(&u, &fitted);
        let is_held = |&j: &usize| {
            space.bounds().any(|(i, _, at)| i == j && at == z[j]) && self.model.push(&u, j) > FIRM
        };
        let free: Vec<_> = fitted.iter().copied().filter(|j| !is_held(j)).collect();
        if free.len() < fitted.len() {
            errors = if free.is_empty() {
                Some(vec![])
            } else {
                self.model.sensitivity(&u, &free).errors
            };
        }
        let limits = self.limits(space, z);
        let holds = |limits: &[HalfSpace]| limits.iter().any(|limit| limit.excess(&u) > -1e-6);
        let spread = |errors: Vec<f64>| {
            let mut all = vec![0.0; z.len()];
            free.iter().zip(errors).for_each(|(&j, error)| all[j] = error * self.scales[j]);
            all
        };
        estimate.errors = match errors.filter(|_| self.is_noisy) {
            _ if holds(&limits[self.walls.len()..]) => Err(Doubt::Constraint),
            _ if !undetermined.is_empty() => Err(Doubt::NoModel),
            _ if space.is_discrete() => Err(Doubt::Rival),
            errors => errors.map(spread).ok_or(Doubt::Unsettled),
        };
        let size = |k: usize| self.scales[fitted[k]] / self.unit;
        let row = |(i, row): (usize, Vec<f64>)| {
            row.iter().enumerate().map(|(k, entry)| entry * size(i) * size(k)).collect()
        };
        let inverse = inverse.map(|rows| rows.into_iter().enumerate().map(row).collect());
        let undetermined = undetermined.into_iter().map(|k| fitted[k]).collect();
        estimate.calibration = Some(Calibration { fitted, inverse, undetermined });
    }
}

/// The coordinates of these `kinds` that are active at `z`.
fn movable(space: &Space, z: &[f64], kinds: &[Kind]) -> Vec<usize> {
    let active = space.activity(z);
    (0..z.len())
        .filter(|&j| kinds.contains(&space.axes()[j].kind) && active[space.variable_of(j)])
        .collect()
}
