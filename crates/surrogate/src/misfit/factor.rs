//! Cholesky's factor of the rows' covariance, which is made to bear outliers.
//!
//! It is built row by row, the nearest first, so each row is predicted from the nearer ones. One that
//! misses by far gets the variance that would explain it.

use super::Reading;
use super::kernel::Kernel;
use crate::vector::{add, dot};

/// The degrees of freedom of the density of a miss.
const DEGREES: f64 = 6.0;
/// No row counts as missing by more than this many variances, and at the second number it is an outlier.
const MOST_MISS: (f64, f64) = (12.0, 40.0);
/// The share of a row's variance that is lost to rounding.
const JITTER: f64 = 4e-15;

#[derive(Debug)]
pub(super) struct Factor {
    /// The rows of L, each up to its diagonal.
    lower: Vec<Vec<f64>>,
    /// L⁻¹ times the residuals. A row that is only expected has none.
    pub(super) misses: Vec<Vec<f64>>,
    /// The index of each reading that is an outlier.
    pub(super) outliers: Vec<usize>,
    /// The negative logarithm of the likelihood for one residual, but for a constant.
    pub(super) cost: f64,
}

impl Factor {
    pub(super) fn new(readings: &[Reading], kernel: &Kernel) -> Option<Self> {
        let mut factor = Self { lower: vec![], misses: vec![], outliers: vec![], cost: 0.0 };
        let cost = |square: f64, variance: f64| {
            (libm::log(variance) + (DEGREES + 1.0) * libm::log1p(square / variance / DEGREES)) / 2.0
        };
        for (i, reading) in readings.iter().enumerate().skip(1) {
            let mut row = kernel.row(readings, i);
            let prior = row.pop()?;
            let whitened = factor.whiten(row);
            let mut miss = reading.residuals.clone();
            whitened.iter().zip(&factor.misses).for_each(|(&by, other)| add(&mut miss, -by, other));
            let (square, left) = (dot(&miss, &miss), prior - dot(&whitened, &whitened));
            let variance = left.max(0.0) + JITTER * prior;
            factor.cost += cost(square, variance);
            factor.outliers.extend((square > MOST_MISS.1 * variance).then_some(i));
            let variance = variance.max(square / MOST_MISS.0);
            factor.append(whitened, variance);
            miss.iter_mut().for_each(|miss| *miss /= variance.sqrt());
            factor.misses.push(miss);
        }
        for (reading, &size) in
            readings.iter().zip(&kernel.sizes).filter(|(it, _)| it.scatter > 0.0)
        {
            let degrees = reading.count - 1.0;
            let (scatter, noise) = (reading.scatter / degrees, kernel.noise(size));
            factor.cost += degrees * (libm::log(noise) + scatter / noise) / 2.0;
        }
        factor.cost.is_finite().then_some(factor)
    }

    /// Adds a row with these `whitened` covariances, and the `variance` that they leave.
    pub(super) fn append(&mut self, mut whitened: Vec<f64>, variance: f64) {
        whitened.push(variance.sqrt());
        self.lower.push(whitened);
    }

    /// L⁻¹·`column`.
    pub(super) fn whiten(&self, mut column: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.lower.iter().enumerate() {
            column[i] = (column[i] - quick_dot(&row[..i], &column[..i])) / row[i];
        }
        column
    }

    /// Adds to `mean` what the rows say of a quantity with these `whitened` covariances.
    pub(super) fn explain(&self, whitened: &[f64], mean: &mut [f64]) {
        whitened.iter().zip(&self.misses).for_each(|(&by, miss)| add(mean, by, miss));
    }

    /// K⁻¹ times the rows' residuals along `direction`.
    pub(super) fn weights(&self, direction: &[f64]) -> Vec<f64> {
        let mut weights: Vec<_> = self.misses.iter().map(|miss| dot(miss, direction)).collect();
        for (i, row) in self.lower[..weights.len()].iter().enumerate().rev() {
            weights[i] /= row[i];
            let weight = weights[i];
            add(&mut weights[..i], -weight, row);
        }
        weights
    }
}

/// A product in four sums, which vectorise.
fn quick_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, rest_a), (b, rest_b), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [0.0; 4]);
    a.iter().zip(b).for_each(|(a, b)| (0..4).for_each(|k| sums[k] += a[k] * b[k]));
    sums.iter().sum::<f64>() + dot(rest_a, rest_b)
}
