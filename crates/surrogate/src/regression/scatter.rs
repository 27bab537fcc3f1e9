//! The variance of a row about the polynomial: v = a/n + (b + c)·q(r) for the mean of n evaluations
//! at radius r.
//!
//! a is what the centre has. b and c grow outwards: the even and the odd terms left out of the
//! polynomial, and noise that grows with the function. The sum of a mirrored pair has 2b in place of
//! b + c, and its difference 2c.

use super::pairs::{Pairs, Parity};
use crate::Sample;
use crate::vector::{dot, median};

/// Rounds of the fixed-point iteration.
const ROUNDS: usize = 10;
/// The median of χ² with one degree of freedom.
const MEDIAN_SQUARE: f64 = 0.455;
/// No part falls below this share of another, so that no row's weight swamps the rest.
const LEAST_SHARE: f64 = 1e-8;
/// Normal equations resolve about the root of the precision of floats, in units of the values'
/// range.
const LEAST_VARIANCE: f64 = 1e-15;

#[derive(Debug)]
pub(super) struct Scatter {
    /// a, b and c.
    pub(super) parts: [f64; 3],
    /// What multiplies each of them in each row.
    shapes: Vec<[f64; 3]>,
}

impl Scatter {
    /// Starts with every part at `variance`.
    pub(super) fn new(sample: &Sample, pairs: &Pairs, variance: f64) -> Self {
        // Noise in proportion to the rise gives r⁴, and far out a cubic term gives r⁶.
        let growth = |squared: f64| squared * squared * squared.max(1.0);
        let mut growths: Vec<_> = sample.points().map(|u| growth(dot(u, u))).collect();
        let mut shares: Vec<_> = sample.counts.iter().map(|count| 1.0 / count).collect();
        pairs.average(&mut growths);
        pairs.average(&mut shares);
        let shape = |i: usize| match pairs.parities[i] {
            Parity::Mixed => [shares[i], growths[i], growths[i]],
            Parity::Even => [shares[i], 2.0 * growths[i], 0.0],
            Parity::Odd => [shares[i], 0.0, 2.0 * growths[i]],
        };
        Self { parts: [variance; 3], shapes: (0..sample.len()).map(shape).collect() }
    }

    #[inline]
    pub(super) fn variance(&self, i: usize) -> f64 {
        dot(&self.parts, &self.shapes[i]).max(LEAST_VARIANCE)
    }

    /// Estimates the parts by restricted maximum likelihood. A residual e has E e² = v·`freedom`,
    /// and counts as at most `clip` standard deviations.
    pub(super) fn learn(&mut self, residuals: &[f64], freedom: &[f64], clip: f64) {
        let rows = 0..residuals.len();
        if clip.is_finite() {
            let ratio = |i: usize| residuals[i].powi(2) / (self.variance(i) * freedom[i]);
            let factor = median(rows.clone().map(ratio)) / MEDIAN_SQUARE;
            self.parts = self.parts.map(|part| (factor * part).max(LEAST_VARIANCE));
        }
        for _ in 0..ROUNDS {
            let (mut seen, mut expected) = ([0.0; 3], [0.0; 3]);
            for i in rows.clone() {
                let precision = 1.0 / self.variance(i);
                let square = (residuals[i].powi(2) * precision).min(clip * clip * freedom[i]);
                for (k, shape) in self.shapes[i].iter().enumerate() {
                    seen[k] += shape * precision * square;
                    expected[k] += shape * precision * freedom[i];
                }
            }
            let parts = [0, 1, 2].map(|k| self.parts[k] * seen[k] / expected[k]);
            let least = LEAST_SHARE * parts.into_iter().fold(0.0, f64::max);
            self.parts = parts.map(|part| part.max(least).max(LEAST_VARIANCE));
        }
    }

    /// What grows outwards in the differences of pairs, or in any row, less its standard error.
    pub(super) fn sure_misfit(&self, odd_only: bool, freedom: &[f64]) -> f64 {
        let [_, even, odd] = self.parts;
        // Fisher's information on a and on that part.
        let (mut aa, mut ac, mut cc) = (0.0, 0.0, 0.0);
        for (i, [share, even, odd]) in self.shapes.iter().enumerate() {
            let weight = freedom[i] / (2.0 * self.variance(i).powi(2));
            let growth = if odd_only { odd / 2.0 } else { (even + odd) / 2.0 };
            aa += weight * share * share;
            ac += weight * share * growth;
            cc += weight * growth * growth;
        }
        let misfit = if odd_only { 2.0 * odd } else { even + odd };
        (misfit - (aa / (aa * cc - ac * ac)).sqrt()).max(0.0)
    }
}
