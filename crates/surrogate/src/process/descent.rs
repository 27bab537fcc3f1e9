//! The least posterior mean within a domain, by Newton's method.
//!
//! On curved limits that is sequential quadratic programming: the Hessian is the Lagrangian's, and
//! each trial is brought back inside before it is judged.
//!
//! Reference: S. Wright and M. Tenny, *A Feasible Trust-Region Sequential Quadratic Programming
//! Algorithm*, 2004.

use std::borrow::Cow;

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::GaussianProcess;
use crate::step::within_ball;
use crate::vector::{add, dot, norm, quadratic_form};
use crate::{Domain, HalfSpace, Quadric};

/// The most steps, and the most halvings of one.
const STEPS: usize = 20;
const HALVINGS: usize = 8;
/// It ends once a step gains less than this share of all so far.
const SETTLED: f64 = 1e-3;
/// A limit that surely holds makes its direction this many times as stiff.
const RIGID: f64 = 1e6;
/// The curvature across a limit that holds, in sizes of the Hessian.
const ACROSS: f64 = 4.0;

/// Where a process's mean is least.
#[derive(Clone, Debug)]
pub struct Minimum {
    /// The point.
    pub point: Vec<f64>,
    /// The mean there.
    pub level: f64,
    /// The index of each limit that holds it back, and the slope across that.
    pub held: Vec<(usize, f64)>,
    gradient: Vec<f64>,
    /// The Hessian's eigenvectors, and its eigenvalues or 0 if that is more.
    axes: Mat<f64>,
    curvatures: Vec<f64>,
    /// Those limits, to first order.
    active: Vec<HalfSpace>,
}

impl Minimum {
    /// How far the minimum moves for a change of the gradient, whose covariance is `doubt`.
    ///
    /// This is the inverse of the Hessian, shifted so that the likely gradients move it by no more
    /// than `radius`. A limit stiffens its direction as far as the slope across it is sure.
    pub(super) fn response(&self, doubt: &Mat<f64>, radius: f64) -> Option<Mat<f64>> {
        let Self { axes, curvatures, .. } = self;
        let active = || self.active.iter().zip(self.held.iter().map(|&(_, slope)| slope));
        let (d, mut free) = (curvatures.len(), self.gradient.clone());
        active().for_each(|(limit, slope)| add(&mut free, slope, &limit.normal));
        let shifted = |j: usize| {
            let doubt = quadratic_form(doubt, axes.col_as_slice(j)).max(0.0);
            curvatures[j] + (dot(&free, &free) + doubt).sqrt() / radius
        };
        let shifted: Vec<_> = (0..d).map(shifted).collect();
        let mut stiffness = Mat::from_fn(d, d, |i, j| axes[(i, j)] * shifted[j]) * axes.transpose();
        // Against the growing matrix, the limits would multiply each other's stiffness.
        let own = stiffness.clone();
        for (HalfSpace { normal, is_plane, .. }, slope) in active() {
            let sureness = slope * slope / quadratic_form(doubt, normal).abs();
            let sureness = if *is_plane { RIGID } else { sureness.min(RIGID) };
            let added = sureness * quadratic_form(&own, normal);
            (0..d).for_each(|j| add(stiffness.col_as_slice_mut(j), added * normal[j], normal));
        }
        Some(stiffness.llt(Side::Lower).ok()?.inverse())
    }
}

impl GaussianProcess {
    /// The standard error of each of the caller's coordinates of `minimum`, unless it is flat.
    /// They leave out the doubt about the hyperparameters.
    pub fn errors(&self, minimum: &Minimum) -> Option<Vec<f64>> {
        let (_, doubt) = self.gradient_doubt(&minimum.point);
        let response = minimum.response(&doubt, f64::INFINITY)?;
        let errors = self.region.deviations(&(&response * doubt * &response));
        errors.iter().all(|error| error.is_finite()).then_some(errors)
    }

    /// Descends from the centre of `domain`. If no point of that meets the curved limits, it ends
    /// where they are broken least.
    pub fn minimum(&self, domain: &Domain<'_>) -> Option<Minimum> {
        let &Domain { centre: from, radius, flat, curved } = domain;
        let (mut point, d) = (from.to_vec(), from.len());
        let is_inside = domain.enter(&mut point);
        let (start, mut steps) = (self.level(&point), 0);
        let (mut level, mut held, reachable) = (start, vec![], domain.reachable());
        loop {
            let mut limits = domain.tangents(&reachable, &point);
            limits.truncate(if is_inside { limits.len() } else { flat.len() });
            let (gradient, mut hessian) = self.derivatives(&point);
            let curve = |i: usize| Some(reachable.get(i.checked_sub(flat.len())?)?.1);
            lagrangian(&mut hessian, norm(&gradient) / radius, curve, &point, &limits, &held);
            let eigen = hessian.self_adjoint_eigen(Side::Lower).ok()?;
            let axes = eigen.U().to_owned();
            let curvatures: Vec<_> = (0..d).map(|j| eigen.S()[j].max(0.0)).collect();
            // The convex model about `point`, written about `from` and in radii.
            let mut slope: Vec<_> = gradient.iter().map(|slope| slope * radius).collect();
            for (j, curvature) in curvatures.iter().enumerate() {
                let axis = axes.col_as_slice(j);
                add(&mut slope, -radius * curvature * (dot(axis, &point) - dot(axis, from)), axis);
            }
            let scaled: Vec<_> =
                curvatures.iter().map(|curvature| curvature * radius * radius).collect();
            let shifted: Vec<_> = limits.iter().map(|limit| limit.about(from, radius)).collect();
            let found = within_ball(&slope, axes.as_ref(), &scaled, &shifted);
            held = found.active.iter().map(|&(i, slope)| (i, slope / radius)).collect();
            let mut step: Vec<_> =
                (0..d).map(|j| from[j] + radius * found.end[j] - point[j]).collect();
            let mut gain = 0.0;
            for _ in (0..HALVINGS).filter(|_| is_inside && norm(&slope) > 0.0) {
                let mut trial: Vec<_> = point.iter().zip(&step).map(|(at, by)| at + by).collect();
                let there = if domain.enter(&mut trial) { self.level(&trial) } else { f64::NAN };
                if there < level {
                    (point, gain, level) = (trial, level - there, there);
                    break;
                }
                step.iter_mut().for_each(|entry| *entry /= 2.0);
            }
            steps += 1;
            // The first step knew no multipliers.
            let is_informed = steps > 1 || curved.is_empty();
            if gain <= SETTLED * (start - level) && is_informed || steps == STEPS {
                let active = held.iter().map(|&(i, _)| limits[i].clone().into_owned()).collect();
                for (i, _) in held.iter_mut().filter(|(i, _)| *i >= flat.len()) {
                    *i = reachable[*i - flat.len()].0;
                }
                return Some(Minimum { point, level, held, gradient, axes, curvatures, active });
            }
        }
    }
}

/// Adds to `hessian` the curvature of the limits that `held` the last step, by their multipliers.
///
/// Only the curvature along such limits must be positive. So that making it so leaves that part
/// alone, the directions across them are stiffened beyond the Hessian's size and the `least` given.
fn lagrangian<'a>(
    hessian: &mut Mat<f64>,
    least: f64,
    curve: impl Fn(usize) -> Option<&'a Quadric>,
    point: &[f64],
    limits: &[Cow<'_, HalfSpace>],
    held: &[(usize, f64)],
) {
    let curves = held.iter().filter_map(|&(i, slope)| Some((curve(i)?, slope)));
    for (curve, slope) in curves.filter(|(curve, _)| curve.fixed_tangent.is_none()) {
        *hessian += &curve.curvature * faer::Scale(slope / curve.steepness(point).max(1e-300));
    }
    let stiffness = ACROSS * hessian.norm_l2() + least;
    let holds = |i: usize| curve(i).is_some() && held.iter().any(|&(j, _)| i == j);
    for (_, HalfSpace { normal, .. }) in
        limits.iter().map(Cow::as_ref).enumerate().filter(|(i, l)| l.is_plane || holds(*i))
    {
        (0..point.len())
            .for_each(|j| add(hessian.col_as_slice_mut(j), stiffness * normal[j], normal));
    }
}
