//! The nearest point that satisfies linear constraints.

use std::borrow::Borrow;

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use crate::vector::{add, dot, norm};

/// A constraint is met if it is broken by less than this share of the point's length.
const SLACK: f64 = 1e-9;
/// Keeps the equations solvable where limits repeat each other.
const RIDGE: f64 = 1e-13;
/// The most changes of the active set for each coordinate.
const CHANGES: usize = 20;

/// The points u with `normal`·u ≤ `offset`. The normal has length 1. A [`plane`](Self::plane)
/// holds only the boundary.
#[derive(Clone, Debug)]
pub struct HalfSpace {
    pub(crate) normal: Vec<f64>,
    pub(crate) offset: f64,
    pub(crate) is_plane: bool,
}

impl HalfSpace {
    /// The points u with `normal`·u ≤ `offset`, for a normal of any length but 0.
    pub fn new(mut normal: Vec<f64>, offset: f64) -> Self {
        let length = norm(&normal);
        normal.iter_mut().for_each(|entry| *entry /= length);
        Self { normal, offset: offset / length, is_plane: false }
    }

    /// The points on its boundary.
    pub fn plane(self) -> Self {
        Self { is_plane: true, ..self }
    }

    /// The same limit on v, where u = `centre` + `radius`·v.
    pub(crate) fn about(&self, centre: &[f64], radius: f64) -> Self {
        Self { offset: -self.excess(centre) / radius, ..self.clone() }
    }

    /// How far `u` lies outside, which is negative inside.
    pub fn excess(&self, u: &[f64]) -> f64 {
        dot(&self.normal, u) - self.offset
    }
}

/// Moves `point` to the nearest one within all `limits`. Returns each limit that holds it back,
/// with its Lagrange multiplier. If no point is within them all, it ends outside some.
///
/// This is Lawson and Hanson's active-set method on the dual, min ½‖Nᵀμ‖² − μ·excess with μ ≥ 0.
pub fn project(point: &mut [f64], limits: &[impl Borrow<HalfSpace>]) -> Vec<(usize, f64)> {
    let limits: &Vec<&HalfSpace> = &limits.iter().map(Borrow::borrow).collect();
    let mut active: Vec<_> =
        (0..limits.len()).filter(|&i| limits[i].is_plane).map(|i| (i, 0.0)).collect();
    let (planes, mut origin) = (active.len(), None);
    if planes > 0 {
        settle(point, origin.insert(point.to_vec()), limits, &mut active);
    }
    // The method ends by itself. The count guards against cycling on rounding errors.
    for _ in 0..CHANGES * point.len() {
        let mut worst = (None, SLACK * norm(point));
        for (i, limit) in limits.iter().enumerate() {
            let excess = limit.excess(point);
            if excess > worst.1 && active.iter().all(|&(j, _)| i != j) {
                worst = (Some(i), excess);
            }
        }
        // More active limits than coordinates mean that they leave no point.
        let Some(worst) = worst.0.filter(|_| active.len() <= point.len() + planes) else { break };
        let origin = origin.get_or_insert_with(|| point.to_vec());
        active.push((worst, 0.0));
        settle(point, origin, limits, &mut active);
    }
    active
}

/// Moves `point` to one within all `limits` and the `bounds` of each coordinate, if it finds any.
///
/// A coordinate that passes a bound is held there from then on. That need not end at the nearest point,
/// but it costs nothing for each bound, of which there may be thousands.
pub fn project_in_box(point: &mut [f64], limits: &[HalfSpace], bounds: &[(f64, f64)]) {
    let mut free: Vec<_> = (0..point.len()).collect();
    for _ in 0..CHANGES {
        let restricted = limits.iter().map(|limit| HalfSpace {
            is_plane: limit.is_plane,
            ..HalfSpace::new(free.iter().map(|&j| limit.normal[j]).collect(), -limit.excess(point))
        });
        let (mut step, count) = (vec![0.0; free.len()], free.len());
        project(
            &mut step,
            &restricted.filter(|limit| limit.offset.is_finite()).collect::<Vec<_>>(),
        );
        free.iter().zip(step).for_each(|(&j, step)| point[j] += step);
        free.retain(|&j| {
            let within = point[j].clamp(bounds[j].0, bounds[j].1);
            std::mem::replace(&mut point[j], within) == within
        });
        if free.len() == count {
            return;
        }
    }
}

/// Puts `point` nearest to `origin` on the `active` limits, less those that would pull it outwards.
fn settle(
    point: &mut [f64],
    origin: &[f64],
    limits: &[&HalfSpace],
    active: &mut Vec<(usize, f64)>,
) {
    let may_go = |i: usize| !limits[i].is_plane;
    while let Some(wanted) = multipliers(origin, limits, active) {
        // Go towards them until the first would turn negative, and let that limit go.
        let falling =
            active.iter().zip(wanted.iter()).filter(|((i, _), to)| may_go(*i) && **to <= 0.0);
        let share = falling.map(|((_, now), wanted)| now / (now - wanted)).reduce(f64::min);
        for ((_, now), wanted) in active.iter_mut().zip(wanted.iter()) {
            *now += share.unwrap_or(1.0) * (wanted - *now);
        }
        if share.is_none() {
            break;
        }
        let sided = active.iter().filter(|(i, _)| may_go(*i));
        let least = sided.map(|&(_, now)| now).fold(f64::INFINITY, f64::min);
        active.retain(|&(i, now)| !may_go(i) || now > least);
    }
    point.copy_from_slice(origin);
    active.iter().for_each(|&(i, multiplier)| add(point, -multiplier, &limits[i].normal));
}

/// The multipliers that put `origin` on the boundary of every `active` limit.
fn multipliers(origin: &[f64], limits: &[&HalfSpace], active: &[(usize, f64)]) -> Option<Col<f64>> {
    let (count, limit) = (active.len(), |i: usize| &limits[active[i].0]);
    let entry = |i, j| dot(&limit(i).normal, &limit(j).normal) + RIDGE * f64::from(i == j);
    let factor = Mat::from_fn(count, count, entry).llt(Side::Lower).ok().filter(|_| count > 0)?;
    Some(factor.solve(Col::from_fn(count, |i| limit(i).excess(origin))))
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::*;

    #[test]
    fn the_projection_meets_the_conditions_of_karush_kuhn_and_tucker() {
        let mut stream = Stream::new(1);
        for round in 0..600 {
            let mut draw = || (0..4).map(|_| 2.0 * stream.normal()).collect::<Vec<_>>();
            let mut limits: Vec<_> = (0..7).map(|_| HalfSpace::new(draw(), 1.0)).collect();
            limits.extend((0..round % 3).map(|_| HalfSpace::new(draw(), 0.0).plane()));
            let origin = draw();
            let mut point = origin.clone();
            let active = project(&mut point, &limits);
            assert!(limits.iter().all(|limit| limit.excess(&point) < 1e-8));
            assert!(limits[7..].iter().all(|plane| plane.excess(&point) > -1e-8));
            let mut back = point.clone();
            for &(i, multiplier) in &active {
                assert!((multiplier > 0.0 || i >= 7) && limits[i].excess(&point).abs() < 1e-8);
                add(&mut back, multiplier, &limits[i].normal);
            }
            assert!(back.iter().zip(&origin).all(|(a, b)| (a - b).abs() < 1e-8));
        }
    }
}
