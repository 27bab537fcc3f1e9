//! The prior of the residuals about the origin, as the terms of a Taylor series, and their noise.
//!
//! k(u, v) = a·u·v + b·t²·(1 + ct + (ct)²/2), where t = Σ ρⱼuⱼvⱼ
//!
//! The next term stands for all that are left out, as noise. So a far row counts for little, and no
//! radius has to be kept.

use faer::Mat;

use super::Reading;
use crate::vector::{add, dot};

/// The places in θ of ln b, ln c, the logarithms of the constant noise and of that which grows with the
/// residuals, the log odds of the share that a scenario fixes, and the logarithm of the earlier rows'
/// offset. Each ln ρ follows.
const BEND: usize = 0;
const GROWTH: usize = 1;
const NOISE: usize = 2;
const RELATIVE: usize = 3;
const SHARED: usize = 4;
const OFFSET: usize = 5;
pub(super) const RATES: usize = 6;

#[derive(Clone, Debug)]
pub(super) struct Kernel {
    slope: f64,
    bend: f64,
    growth: f64,
    rates: Vec<f64>,
    noises: [f64; 2],
    shared: f64,
    offset: f64,
    /// Each row's sum of squares, and the covariance of its noise with the origin's.
    pub(super) sizes: Vec<f64>,
    ties: Vec<f64>,
}

impl Kernel {
    pub(super) fn new(theta: &[f64], slope: f64, readings: &[Reading], sizes: Vec<f64>) -> Self {
        let exp = |k: usize| if theta[k].is_finite() { libm::exp(theta[k]) } else { 0.0 };
        let mut kernel = Self {
            slope,
            bend: exp(BEND),
            growth: exp(GROWTH),
            rates: (RATES..theta.len()).map(exp).collect(),
            noises: [exp(NOISE), exp(RELATIVE)],
            shared: exp(SHARED) / (1.0 + exp(SHARED)),
            offset: exp(OFFSET),
            sizes,
            ties: vec![],
        };
        kernel.ties = (0..readings.len()).map(|i| kernel.shared_noise(readings, i, 0)).collect();
        kernel
    }

    /// Takes in a row that is only expected.
    pub(super) fn expect(&mut self) {
        self.ties.push(0.0);
    }

    /// The variance of one evaluation whose squares sum to `size`.
    pub(super) fn noise(&self, size: f64) -> f64 {
        self.noises[0] + self.noises[1] * size
    }

    /// The covariance of the noise in two rows.
    fn shared_noise(&self, readings: &[Reading], i: usize, j: usize) -> f64 {
        let (a, b) = (&readings[i], &readings[j]);
        let own = |k: usize| self.noise(self.sizes[k]) / readings[k].count;
        let offset = if a.is_earlier && b.is_earlier { self.offset } else { 0.0 };
        match a.scenario.is_some() && a.scenario == b.scenario {
            _ if i == j => offset + own(i),
            true => offset + self.shared * own(i).min(own(j)),
            false => offset,
        }
    }

    fn product(&self, u: &[f64], v: &[f64]) -> f64 {
        u.iter().zip(v).zip(&self.rates).map(|((u, v), rate)| u * v * rate).sum()
    }

    /// The terms past the linear one at t, and their first two derivatives.
    fn higher(&self, t: f64) -> [f64; 3] {
        let s = self.growth * t;
        [
            t * t * (1.0 + s + s * s / 2.0),
            t * (2.0 + 3.0 * s + 2.0 * s * s),
            2.0 + 6.0 * s + 6.0 * s * s,
        ]
        .map(|term| self.bend * term)
    }

    pub(super) fn between(&self, u: &[f64], v: &[f64]) -> f64 {
        self.slope * dot(u, v) + self.higher(self.product(u, v))[0]
    }

    fn remainder(&self, u: &[f64]) -> f64 {
        let t = self.product(u, u);
        self.bend * t * t * (self.growth * t).powi(3) / 6.0
    }

    /// The covariances of row `i` with each row up to it, past the origin.
    pub(super) fn row(&self, readings: &[Reading], i: usize) -> Vec<f64> {
        let (u, ties) = (&readings[i].u, &self.ties);
        let entry = |j: usize| {
            self.between(u, &readings[j].u) + self.shared_noise(readings, i, j) + ties[0]
                - ties[i]
                - ties[j]
        };
        let mut row: Vec<_> = (1..=i).map(entry).collect();
        row[i - 1] += self.remainder(u);
        row
    }

    /// The covariance of the function at `u` with each row past the origin.
    pub(super) fn covariances(&self, readings: &[Reading], u: &[f64]) -> Vec<f64> {
        let each = readings.iter().zip(&self.ties).skip(1);
        each.map(|(reading, tie)| self.between(u, &reading.u) + self.ties[0] - tie).collect()
    }

    /// Its variance, which has the origin's noise in it.
    pub(super) fn variance(&self, u: &[f64]) -> f64 {
        self.between(u, u) + self.remainder(u) + self.ties[0]
    }

    /// The covariance of the values at two points, with that noise.
    pub(super) fn covariance(&self, u: &[f64], v: &[f64]) -> f64 {
        self.between(u, v) + self.ties[0]
    }

    /// The covariance of each slope at `u` with the value at `v`.
    pub(super) fn slope(&self, u: &[f64], v: &[f64]) -> Vec<f64> {
        let rise = self.higher(self.product(u, v))[1];
        v.iter().zip(&self.rates).map(|(v, rate)| v * (self.slope + rise * rate)).collect()
    }

    /// The same with each row past the origin, slope after slope.
    pub(super) fn slopes(&self, readings: &[Reading], u: &[f64]) -> Vec<Vec<f64>> {
        let rows: Vec<_> = readings[1..].iter().map(|reading| self.slope(u, &reading.u)).collect();
        (0..u.len()).map(|j| rows.iter().map(|row| row[j]).collect()).collect()
    }

    /// The covariance of the slopes at `u`.
    pub(super) fn slope_covariance(&self, u: &[f64]) -> Mat<f64> {
        let ([_, rise, bend], rates) = (self.higher(self.product(u, u)), &self.rates);
        Mat::from_fn(u.len(), u.len(), |i, j| {
            f64::from(i == j) * (self.slope + rise * rates[i])
                + bend * rates[i] * u[i] * rates[j] * u[j]
        })
    }

    /// The Hessian at `u` of the covariances with the rows past the origin, summed with `weights`.
    pub(super) fn curvature(&self, readings: &[Reading], u: &[f64], weights: &[f64]) -> Mat<f64> {
        let mut sum = Mat::zeros(u.len(), u.len());
        for (reading, weight) in readings[1..].iter().zip(weights) {
            let size = weight * self.higher(self.product(u, &reading.u))[2];
            let v: Vec<_> = reading.u.iter().zip(&self.rates).map(|(v, rate)| v * rate).collect();
            (0..v.len()).for_each(|j| add(sum.col_as_slice_mut(j), size * v[j], &v));
        }
        sum
    }
}
