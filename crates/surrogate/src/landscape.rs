//! A Gaussian process over a whole space, with choices and inactive variables.
//!
//! Unlike the [local one](crate::GaussianProcess) it has no trend and no full metric, so its cost
//! grows only linearly with the variables. The [kernel] is Matérn's with a length for each variable,
//! plus a term in each variable alone.
//!
//! A point has a number for each variable: about 0 to 1 over its range, the index of an option, or
//! NaN while it is inactive.

mod kernel;
mod likelihood;
mod scale;
mod stack;
#[cfg(test)]
mod tests;

use faer::Mat;

use self::kernel::{Column, Kernel, Links};
pub use self::likelihood::Tuning;
use self::likelihood::{Likelihood, Solved};
pub use self::scale::Scale;
pub use self::stack::{Stack, Track};
use crate::factor::Factor;
use crate::vector::dot;

/// Points and their levels, which have a mean of about 0 and a deviation of about 1.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// One after another.
    pub points: Vec<f64>,
    /// The mean level at each.
    pub levels: Vec<f64>,
    /// The values behind each level.
    pub counts: Vec<f64>,
    /// The sum of the squares of repeats about their means, and its degrees of freedom.
    pub scatter: (f64, f64),
}

/// The posterior at one point.
#[derive(Clone, Copy, Debug)]
pub struct Belief {
    /// The mean of its level.
    pub mean: f64,
    /// The variance of that.
    pub variance: f64,
    /// The variance of its difference from the level of a base point.
    pub contrast: f64,
}

/// The posterior of a function given a [`Survey`].
#[derive(Debug)]
pub struct Landscape {
    kernel: Kernel,
    columns: Vec<Column>,
    factor: Factor,
    /// K⁻¹ times the levels. Points that are only expected do not move the mean, and have none.
    weights: Vec<f64>,
    cost: f64,
}

impl Landscape {
    /// Fits `survey`, after at most `effort` evaluations of the likelihood have improved the `tuning`.
    pub fn fit(survey: &Survey, tuning: &mut Tuning, effort: usize) -> Option<Self> {
        let likelihood = Likelihood::new(survey, &[], tuning);
        tuning.improve(&likelihood, effort);
        let Solved { kernel, factor, weights, cost, .. } = likelihood.solve(tuning.theta())?;
        Some(Self { kernel, columns: likelihood.columns, factor, weights, cost })
    }

    /// The negative logarithm of its survey's likelihood, but for a constant.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// The variance of one evaluation's level.
    pub fn noise(&self) -> f64 {
        self.kernel.noise
    }

    /// The mean level at each of `points`.
    pub fn means(&self, points: &[f64]) -> Vec<f64> {
        let (mut links, mut column) = (Links::default(), vec![0.0; self.len()]);
        let mean = |point| {
            self.kernel.link(&self.columns, 0, point, &mut links);
            self.kernel.covariances(&links, &mut column);
            dot(&column, &self.weights)
        };
        points.chunks(self.columns.len()).map(mean).collect()
    }

    /// The posterior at `base`, and then at each of `points`. One that differs from it in few
    /// variables costs less.
    pub fn beliefs(&self, base: &[f64], points: &[f64]) -> Vec<Belief> {
        let (Self { kernel, columns, .. }, d) = (self, base.len());
        let all = || [base].into_iter().chain(points.chunks(d));
        let (mut of_base, mut links) = (Links::default(), Links::default());
        kernel.link(columns, 0, base, &mut of_base);
        let (mut whitened, mut means) = (Mat::zeros(self.len(), 1 + points.len() / d), vec![]);
        for (k, point) in all().enumerate() {
            kernel.relink(columns, (base, &of_base), point, &mut links);
            kernel.covariances(&links, whitened.col_as_slice_mut(k));
            means.push(dot(whitened.col_as_slice(k), &self.weights));
        }
        self.factor.whiten(whitened.as_mut());
        let variance = |k: usize, point: &[f64]| {
            kernel.between(point, point) - whitened.col(k).squared_norm_l2()
        };
        let at_base = variance(0, base);
        let belief = |(k, point): (usize, &[f64])| {
            let shared =
                kernel.between(base, point) - whitened.col(0).transpose() * whitened.col(k);
            let variance = variance(k, point).max(0.0);
            Belief {
                mean: means[k],
                variance,
                contrast: (variance + at_base - 2.0 * shared).max(0.0),
            }
        };
        all().enumerate().map(belief).collect()
    }

    /// Counts `point` as evaluated so many times, at the level that it expects there.
    pub fn expect(&mut self, point: &[f64], count: f64) {
        let (mut links, mut column) = (Links::default(), vec![0.0; self.len()]);
        self.kernel.link(&self.columns, 0, point, &mut links);
        self.kernel.covariances(&links, &mut column);
        self.factor.append(column, self.kernel.between(point, point), self.kernel.noise / count);
        self.columns.iter_mut().zip(point).for_each(|(column, &number)| column.push(number));
    }

    fn len(&self) -> usize {
        self.columns[0].len()
    }
}
