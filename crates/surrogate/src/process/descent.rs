//! The least posterior mean within a ball and some half-spaces, by Newton's method.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::Process;
use crate::HalfSpace;
use crate::step::within_ball;
use crate::vector::{add, dot, norm, quadratic_form};

/// The most steps, and the most halvings of one.
const STEPS: usize = 20;
const HALVINGS: usize = 8;
/// It ends once a step gains less than this share of all so far.
const SETTLED: f64 = 1e-3;

/// Where a process's mean is least.
#[derive(Clone, Debug)]
pub struct Minimum {
    /// The point.
    pub point: Vec<f64>,
    /// The mean there.
    pub level: f64,
    /// How far that is below the mean where the descent began.
    pub fall: f64,
    /// The index of each limit that holds it back.
    pub held: Vec<usize>,
    gradient: Vec<f64>,
    /// The Hessian's eigenvectors, and its eigenvalues or 0 if that is more.
    axes: Mat<f64>,
    curvatures: Vec<f64>,
    /// The normal of each limit that holds it, and the slope across that.
    active: Vec<(Vec<f64>, f64)>,
}

impl Minimum {
    /// How far the minimum moves for a change of the gradient, whose covariance is `doubt`.
    ///
    /// This is the inverse of the Hessian, shifted so that the likely gradients move it by no more
    /// than `radius`. A limit stiffens its direction as far as the slope across it is sure.
    pub(super) fn response(&self, doubt: &Mat<f64>, radius: f64) -> Option<Mat<f64>> {
        let Self { axes, curvatures, active, .. } = self;
        let (d, mut free) = (curvatures.len(), self.gradient.clone());
        active.iter().for_each(|(normal, slope)| add(&mut free, *slope, normal));
        let shifted = |j: usize| {
            let doubt = quadratic_form(doubt, axes.col_as_slice(j)).max(0.0);
            curvatures[j] + (dot(&free, &free) + doubt).sqrt() / radius
        };
        let shifted: Vec<_> = (0..d).map(shifted).collect();
        let mut stiffness = Mat::from_fn(d, d, |i, j| axes[(i, j)] * shifted[j]) * axes.transpose();
        for (normal, slope) in active {
            let sureness = (slope * slope / quadratic_form(doubt, normal).abs()).min(1e6);
            let added = sureness * quadratic_form(&stiffness, normal);
            (0..d).for_each(|j| add(stiffness.col_as_slice_mut(j), added * normal[j], normal));
        }
        Some(stiffness.llt(Side::Lower).ok()?.inverse())
    }
}

impl Process {
    /// The standard error of each of the caller's coordinates of `minimum`, unless it is flat.
    /// They leave out the doubt about the hyperparameters.
    pub fn errors(&self, minimum: &Minimum) -> Option<Vec<f64>> {
        let (_, doubt) = self.gradient_doubt(&minimum.point);
        let response = minimum.response(&doubt, f64::INFINITY)?;
        let errors = self.region.deviations(&(&response * doubt * &response));
        errors.iter().all(|error| error.is_finite()).then_some(errors)
    }

    /// Descends from the point `from`, within `radius` of it and within the `limits`.
    pub fn minimum(&self, from: &[f64], radius: f64, limits: &[HalfSpace]) -> Option<Minimum> {
        let shifted =
            |limit: &HalfSpace| HalfSpace { offset: -limit.excess(from) / radius, ..limit.clone() };
        let limits: Vec<_> = limits.iter().map(shifted).collect();
        let mut point = from.to_vec();
        let (start, mut steps) = (self.level(&point), 0);
        let mut level = start;
        loop {
            let (gradient, hessian) = self.derivatives(&point);
            let eigen = hessian.self_adjoint_eigen(Side::Lower).ok()?;
            let (axes, d) = (eigen.U().to_owned(), point.len());
            let curvatures: Vec<_> = (0..d).map(|j| eigen.S()[j].max(0.0)).collect();
            // The convex model about `point`, written about `from` and in radii.
            let mut slope: Vec<_> = gradient.iter().map(|slope| slope * radius).collect();
            for (j, curvature) in curvatures.iter().enumerate() {
                let axis = axes.col_as_slice(j);
                add(&mut slope, -radius * curvature * (dot(axis, &point) - dot(axis, from)), axis);
            }
            let scaled: Vec<_> =
                curvatures.iter().map(|curvature| curvature * radius * radius).collect();
            let found = within_ball(&slope, axes.as_ref(), &scaled, &limits);
            let mut step: Vec<_> =
                (0..d).map(|j| from[j] + radius * found.end[j] - point[j]).collect();
            let mut gain = 0.0;
            for _ in (0..HALVINGS).filter(|_| norm(&slope) > 0.0) {
                let trial: Vec<_> = point.iter().zip(&step).map(|(at, step)| at + step).collect();
                let there = self.level(&trial);
                if there < level {
                    (point, gain, level) = (trial, level - there, there);
                    break;
                }
                step.iter_mut().for_each(|entry| *entry /= 2.0);
            }
            steps += 1;
            if gain <= SETTLED * (start - level) || steps == STEPS {
                let active = found
                    .active
                    .iter()
                    .map(|&(i, slope)| (limits[i].normal.clone(), slope / radius))
                    .collect();
                return Some(Minimum {
                    point,
                    level,
                    fall: start - level,
                    held: found.active.iter().map(|&(i, _)| i).collect(),
                    gradient,
                    axes,
                    curvatures,
                    active,
                });
            }
        }
    }
}
