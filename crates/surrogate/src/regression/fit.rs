//! Fits the polynomial, its priors, the scatter and the outliers' weights in turns.

use faer::ColRef;

use super::basis::Basis;
use super::pairs::{Pairs, Parity};
use super::posterior::{Equations, Posterior};
use super::scatter::Scatter;
use crate::Sample;
use crate::vector::{dot, norm};

/// The least and most fits with new weights, and the updates of the priors within each.
const LEAST_PASSES: usize = 2;
const MOST_PASSES: usize = 7;
const PRIOR_UPDATES: usize = 2;
/// The passes end once the weights change by less than this, in the mean of a logarithm.
const SETTLED: f64 = 0.25;
/// The variance first assumed, in squared ranges of the values.
const FIRST_VARIANCE: f64 = 1e-3;
/// A residual past this many standard deviations counts for less the larger it is.
const CLIP: f64 = 3.5;
/// Clipping that moves the mean by this many standard errors would change the function.
const ONE_SIDED: f64 = 3.0;

pub(super) struct Fit {
    pub(super) equations: Equations,
    pub(super) posterior: Posterior,
    pub(super) scatter: Scatter,
    pub(super) freedom: Vec<f64>,
    /// Each row's residual in standard deviations, and the size at which that was clipped.
    surprises: Vec<f64>,
    clip: f64,
}

impl Fit {
    /// Fits `values`, which `pairs` has rotated. Outliers count for less, unless they are part of
    /// the mean: rare outcomes among ties, or a tail on one side.
    pub(super) fn new(
        sample: &Sample,
        pairs: &Pairs,
        basis: &Basis,
        values: &[f64],
    ) -> Option<Self> {
        let fit =
            |clip| Self::clipped(basis, values, Scatter::new(sample, pairs, FIRST_VARIANCE), clip);
        let robust = if sample.is_discrete() { None } else { fit(CLIP) };
        robust
            .filter(|fit| fit.lopsidedness(pairs).abs() < ONE_SIDED)
            .or_else(|| fit(f64::INFINITY))
    }

    fn clipped(basis: &Basis, values: &[f64], mut scatter: Scatter, clip: f64) -> Option<Self> {
        let mut weights: Vec<_> = (0..values.len()).map(|i| 1.0 / scatter.variance(i)).collect();
        let (mut priors, mut pass) = (Posterior::first_priors(basis), 0);
        loop {
            pass += 1;
            let equations = Equations::new(basis, values, &weights);
            let mut posterior = Posterior::new(basis, &equations, priors)?;
            for _ in (0..PRIOR_UPDATES).filter(|_| pass > 1) {
                posterior = Posterior::new(basis, &equations, posterior.next_priors(basis))?;
            }
            let residuals = ColRef::from_slice(values) - &basis.matrix * &posterior.mean;
            let mut surprises: Vec<_> = residuals.iter().copied().collect();
            let freedom = posterior.freedom(basis, &equations);
            scatter.learn(&surprises, &freedom, clip);

            let mut change = 0.0;
            for (i, z) in surprises.iter_mut().enumerate() {
                let variance = scatter.variance(i);
                *z /= (variance * freedom[i]).sqrt();
                let weight = (clip / *z).powi(2).min(1.0) / variance;
                // This is the logarithm of the ratio to second order, and at most 2.
                change += 2.0 * (weight - weights[i]).abs() / (weight + weights[i]);
                weights[i] = weight;
            }
            if pass == MOST_PASSES
                || (pass >= LEAST_PASSES && change < SETTLED * values.len() as f64)
            {
                return Some(Self { equations, posterior, scatter, freedom, surprises, clip });
            }
            priors = posterior.next_priors(basis);
        }
    }

    /// The sum of what was clipped off the values, over its standard error.
    fn lopsidedness(&self, pairs: &Pairs) -> f64 {
        let rows = self
            .surprises
            .iter()
            .zip(&pairs.parities)
            .filter(|(_, parity)| **parity != Parity::Odd);
        let clipped: Vec<_> =
            rows.map(|(z, _)| (z.abs() - self.clip).max(0.0).copysign(*z)).collect();
        clipped.iter().sum::<f64>() / norm(&clipped).max(f64::MIN_POSITIVE)
    }

    /// The variance of the rows that decide the slope, over what the scatter's law gives them. It is
    /// the ratio of White's sandwich estimate to the model's own.
    pub(super) fn dispersion(&self, basis: &Basis) -> f64 {
        let influences = self.posterior.influences(basis, &self.equations, 1);
        let squares: Vec<_> =
            self.surprises.iter().map(|z| z.abs().min(self.clip).powi(2)).collect();
        dot(&influences, &squares) / influences.iter().sum::<f64>()
    }
}
