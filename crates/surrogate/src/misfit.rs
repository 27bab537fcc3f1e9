//! One Gaussian process for all residuals of a least-squares problem.
//!
//! The residuals share their points and their [kernel], so one [factor] serves them all. They are
//! first rotated into the space that the rows span, which keeps every sum of squares. Nothing after
//! that depends on their count.
//!
//! The first row is the origin, and the others are modelled as differences from it. Every variance
//! is summed over the residuals.
//!
//! Reference: C. Cartis and others, *Improving the Flexibility and Robustness of Model-based
//! Derivative-free Optimization Solvers*, 2019, for Gauss–Newton steps on fitted residuals.

mod doubt;
mod factor;
mod kernel;
mod minimum;
#[cfg(test)]
mod tests;
mod tuning;

use faer::Mat;

pub use self::doubt::{Probes, Sensitivity};
use self::factor::Factor;
use self::kernel::Kernel;
pub use self::tuning::MisfitTuning;
use crate::vector::{add, dot};

/// What was measured at one point.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The point. A unit is about the length over which the residuals are thought to bend.
    pub u: Vec<f64>,
    /// The mean of each residual.
    pub residuals: Vec<f64>,
    /// The evaluations behind those, and the sum of their squares about the means.
    pub count: f64,
    /// See `count`.
    pub scatter: f64,
    /// Readings of one scenario share a part of their noise.
    pub scenario: Option<u32>,
    /// Whether it may be of a related function.
    pub is_earlier: bool,
}

/// The posterior of the residuals.
#[derive(Debug)]
pub struct Misfit {
    /// The origin first, and then by distance. Their residuals are rotated, and past the first they
    /// are differences from it.
    readings: Vec<Reading>,
    /// The count of residuals before that.
    count: f64,
    is_noisy: bool,
    kernel: Kernel,
    factor: Factor,
}

/// The posterior at one point.
#[derive(Debug)]
struct Belief {
    /// L⁻¹ times its covariances with the rows.
    whitened: Vec<f64>,
    mean: Vec<f64>,
    variance: f64,
}

/// The same with its first derivatives.
#[derive(Debug)]
struct Slopes {
    belief: Belief,
    /// For each coordinate, L⁻¹ times the covariances of that slope with the rows.
    whitened: Vec<Vec<f64>>,
    jacobian: Mat<f64>,
    /// The covariance of the slopes, and theirs with the value.
    covariance: Mat<f64>,
    cross: Vec<f64>,
}

impl Misfit {
    /// Fits `readings`, of which the first is at the origin and the others follow by distance. There must
    /// be two. It improves the `tuning`.
    pub fn fit(
        mut readings: Vec<Reading>,
        is_noisy: bool,
        tuning: &mut MisfitTuning,
    ) -> Option<Self> {
        let (first, others) =
            readings.split_first_mut().filter(|(_, others)| !others.is_empty())?;
        others.iter_mut().for_each(|other| add(&mut other.residuals, -1.0, &first.residuals));
        let (count, n) = (first.residuals.len(), readings.len());
        if count > n {
            let rotated = Mat::from_fn(count, n, |i, j| readings[j].residuals[i]).qr();
            for (j, reading) in readings.iter_mut().enumerate() {
                let entry = |i: usize| if i <= j { rotated.thin_R()[(i, j)] } else { 0.0 };
                reading.residuals = (0..n).map(entry).collect();
            }
        }
        let (kernel, factor) = tuning.improve(&readings, count as f64, is_noisy)?;
        Some(Self { readings, count: count as f64, is_noisy, kernel, factor })
    }

    /// The sum of the squares of the mean residuals at `u`, and the variance of those.
    pub fn at(&self, u: &[f64]) -> (f64, f64) {
        let Belief { mean, variance, .. } = self.belief(u);
        (dot(&mean, &mean), variance)
    }

    /// The variance of one evaluation where the sum of squares is `value`.
    pub fn noise(&self, value: f64) -> f64 {
        self.kernel.noise(value)
    }

    /// The points whose residuals were far larger than it could explain.
    pub fn blown_up(&self) -> impl Iterator<Item = &[f64]> {
        let size = |i: usize| self.kernel.sizes[i];
        let outliers = self.factor.outliers.iter().filter(move |&&i| size(i) > 4.0 * size(0));
        outliers.map(|&i| &self.readings[i].u[..])
    }

    /// Counts `u` as evaluated so many times, at its mean.
    pub fn expect(&mut self, u: &[f64], count: f64) {
        let Belief { whitened, mean, variance } = self.belief(u);
        self.factor.append(whitened, variance + self.noise(dot(&mean, &mean)) / count);
        let (residuals, scenario) = Default::default();
        let reading =
            Reading { u: u.to_vec(), residuals, count, scatter: 0.0, scenario, is_earlier: false };
        self.kernel.expect();
        self.readings.push(reading);
    }

    fn belief(&self, u: &[f64]) -> Belief {
        let whitened = self.factor.whiten(self.kernel.covariances(&self.readings, u));
        let mut mean = self.readings[0].residuals.clone();
        self.factor.explain(&whitened, &mut mean);
        let prior = self.kernel.variance(u);
        let variance = (prior - dot(&whitened, &whitened)).max(f64::EPSILON * prior);
        Belief { whitened, mean, variance }
    }

    fn slopes(&self, u: &[f64]) -> Slopes {
        let (belief, d) = (self.belief(u), u.len());
        let whiten = |column| self.factor.whiten(column);
        let whitened: Vec<_> =
            self.kernel.slopes(&self.readings, u).into_iter().map(whiten).collect();
        let mut jacobian = Mat::zeros(belief.mean.len(), d);
        (0..d).for_each(|j| self.factor.explain(&whitened[j], jacobian.col_as_slice_mut(j)));
        let prior = self.kernel.slope_covariance(u);
        let covariance = Mat::from_fn(d, d, |i, j| prior[(i, j)] - dot(&whitened[i], &whitened[j]));
        let mut cross = self.kernel.slope(u, u);
        (0..d).for_each(|j| cross[j] -= dot(&whitened[j], &belief.whitened));
        Slopes { belief, whitened, jacobian, covariance, cross }
    }

    /// Half the Hessian of the sum of squares plus `caution` times the variance. It has the residuals'
    /// own curvature only if it stays positive with that.
    fn hessian(&self, u: &[f64], slopes: &Slopes, caution: f64) -> Mat<f64> {
        let Slopes { belief, jacobian, covariance, .. } = slopes;
        let plain = jacobian.transpose() * jacobian + covariance * faer::Scale(caution);
        let curved = self.kernel.curvature(&self.readings, u, &self.factor.weights(&belief.mean));
        let is_positive = (&plain * faer::Scale(0.8) + &curved).llt(faer::Side::Lower).is_ok();
        if is_positive { plain + curved } else { plain }
    }
}
