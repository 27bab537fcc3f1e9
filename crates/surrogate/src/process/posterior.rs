//! The posterior mean and variance of the function and of its gradient.
//!
//! With K = L·Lᵀ, and k the prior covariances of the data with some quantity, that has the mean kᵀα
//! and loses ‖L⁻¹k‖² of its variance (Rasmussen and Williams, algorithm 2.1).

use faer::Mat;

use super::GaussianProcess;
use super::likelihood::{Solved, View};
use crate::vector::{add, dot, quadratic_form};
use crate::{Quadric, Region};

impl GaussianProcess {
    /// The posterior mean at `u`.
    pub fn level(&self, u: &[f64]) -> f64 {
        let Solved { view, alpha, .. } = &self.solved;
        let remainder = view.cloud.remainder(view.kernel, u, alpha);
        self.constant + dot(&self.slope, u) + quadratic_form(&self.curvature, u) / 2.0 + remainder
    }

    /// The posterior standard deviation of the level at `u`.
    pub fn deviation(&self, u: &[f64]) -> f64 {
        self.deviations(u)[0]
    }

    /// The same at each of `points`, which stand one after another.
    pub fn deviations(&self, points: &[f64]) -> Vec<f64> {
        let Solved { view, factor, scale, .. } = &self.solved;
        let mut whitened = self.priors(points);
        factor.whiten(whitened.as_mut());
        let each = points.chunks(view.points.nrows()).zip(whitened.col_iter());
        each.map(|(u, known)| {
            (scale * (self.prior(u, u) - known.squared_norm_l2()).max(0.0)).sqrt()
        })
        .collect()
    }

    /// The posterior standard deviation of the difference between the levels at `u` and `v`.
    pub fn contrast(&self, u: &[f64], v: &[f64]) -> f64 {
        let Solved { factor, scale, .. } = &self.solved;
        let apart = |w: &[f64]| self.prior(u, w) - self.prior(v, w);
        let mut whitened = self.priors(u) - self.priors(v);
        factor.whiten(whitened.as_mut());
        (scale * (apart(u) - apart(v) - whitened.squared_norm_l2()).max(0.0)).sqrt()
    }

    /// The gradient and the Hessian of the posterior mean at `u`.
    pub(super) fn derivatives(&self, u: &[f64]) -> (Vec<f64>, Mat<f64>) {
        let Solved { view: View { kernel, points, .. }, alpha, .. } = &self.solved;
        let (d, n) = points.shape();
        let mut gradient = self.slope.clone();
        (0..d).for_each(|j| add(&mut gradient, u[j], self.curvature.col_as_slice(j)));
        let offsets = Mat::from_fn(d, n, |k, i| u[k] - points[(k, i)]);
        let (mut weighted, mut round) = (Mat::zeros(d, n), 0.0);
        for (i, weight) in alpha.iter().enumerate() {
            let offset = offsets.col_as_slice(i);
            let remainder = kernel.remainder(dot(offset, offset));
            add(&mut gradient, 2.0 * weight * remainder.slope, offset);
            add(weighted.col_as_slice_mut(i), 4.0 * weight * remainder.bend, offset);
            round += 2.0 * weight * remainder.slope;
        }
        let mut hessian = &self.curvature + weighted * offsets.transpose();
        (0..d).for_each(|j| hessian[(j, j)] += round);
        (gradient, hessian)
    }

    /// The limit that its mean value plus a `margin` be at most 0, to second order about the caller's
    /// point `z`, in the own coordinates of another `region`.
    pub fn quadric(&self, region: &Region, z: &[f64], margin: f64) -> Quadric {
        let (u, warp) = (self.region.locate(z), self.solved.view.warp);
        let ((gradient, hessian), level) = (self.derivatives(&u), self.level(&u));
        let (stretch, bend) = (warp.stretch(level), warp.curvature(level));
        let slope: Vec<_> = gradient.iter().map(|slope| stretch * slope).collect();
        let entry =
            |i: usize, j: usize| stretch * hessian[(i, j)] + bend * gradient[i] * gradient[j];
        let curvature = Mat::from_fn(u.len(), u.len(), entry);
        let terms = (warp.invert(level) + margin, &slope[..], curvature.as_ref());
        Quadric::mapped(region.locate(z), self.region.map_from(region).as_ref(), terms, false)
    }

    /// k(u, v).
    pub(super) fn prior(&self, u: &[f64], v: &[f64]) -> f64 {
        self.solved.view.kernel.covariance(dot(u, v), dot(u, u), dot(v, v))
    }

    /// The same for each point v of the data, with a column for each of the `others` u.
    pub(super) fn priors(&self, others: &[f64]) -> Mat<f64> {
        let View { kernel, points, cloud, .. } = &self.solved.view;
        let mut priors = Mat::zeros(points.ncols(), others.len() / points.nrows());
        for (j, u) in others.chunks(points.nrows()).enumerate() {
            cloud.covariances(*kernel, u, priors.col_as_slice_mut(j));
        }
        priors
    }

    /// The prior covariance of the gradient at `u` with the function at each of `points`.
    pub(super) fn slopes(&self, u: &[f64], points: &Mat<f64>) -> Mat<f64> {
        let (kernel, mut slopes) = (&self.solved.view.kernel, Mat::zeros(u.len(), points.ncols()));
        for i in 0..points.ncols() {
            let v = points.col_as_slice(i);
            let (product, square) = (dot(u, v), dot(v, v));
            let slope = kernel.remainder(dot(u, u) + square - 2.0 * product).slope;
            let column = slopes.col_as_slice_mut(i);
            add(column, kernel.linear + 2.0 * (kernel.quadratic * product - slope), v);
            add(column, 2.0 * (kernel.round * square + slope), u);
        }
        slopes
    }

    /// L⁻¹ times the covariance of the data with the gradient at `u`, and the posterior covariance
    /// of that gradient.
    pub(super) fn gradient_doubt(&self, u: &[f64]) -> (Mat<f64>, Mat<f64>) {
        let Solved { view: View { kernel, points, .. }, factor, scale, .. } = &self.solved;
        let mut whitened = self.slopes(u, points).transpose().to_owned();
        factor.whiten(whitened.as_mut());
        let round =
            kernel.linear + 2.0 * (kernel.quadratic * dot(u, u) - kernel.remainder(0.0).slope);
        let along = 2.0 * kernel.quadratic + 4.0 * kernel.round;
        let prior =
            Mat::from_fn(u.len(), u.len(), |i, j| round * f64::from(i == j) + along * u[i] * u[j]);
        let covariance = (prior - whitened.transpose() * &whitened) * faer::Scale(*scale);
        (whitened, covariance)
    }
}
