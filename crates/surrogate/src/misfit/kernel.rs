//! The prior of the residuals about the origin, as the terms of a Taylor series, and their noise.
//!
//! k(u, v) = a·u·v + b·t²·(1 + ct + (ct)²/2), where t = Σ ρⱼuⱼvⱼ
//!
//! The next term stands for all that are left out, as noise. So a far row counts for little, and no
//! radius has to be kept.

use faer::Mat;

use super::Reading;
use super::factor::Factor;
use crate::vector::{add, dot, median};

/// The places in θ of ln b, ln c, the logarithms of the constant noise and of that which grows with the
/// residuals, the log odds of the share that a scenario fixes, and the logarithm of the earlier rows'
/// offset. Each ln ρ follows.
const BEND: usize = 0;
const GROWTH: usize = 1;
const NOISE: usize = 2;
const RELATIVE: usize = 3;
const SHARED: usize = 4;
const OFFSET: usize = 5;
const RATES: usize = 6;
/// The mean and the deviation of ln b less the logarithm of the usual slope's square, those of ln c, and the
/// deviation of each ln ρ. They were chosen on CUTEst's systems and six noisy fits.
const BEND_PRIOR: (f64, f64) = (-2.0, 3.0);
const GROWTH_PRIOR: (f64, f64) = (-1.0, 2.0);
const RATE_WIDTH: f64 = 1.5;
/// The residuals move together, so they weigh against the prior as at most this many.
const EVIDENCE: f64 = 2.0;
/// `a` is this many times the steepest slope that was seen, so that it says next to nothing.
const FLAT: f64 = 25.0;
/// Without noise, residuals are still rounded: by this share of the first row's squares, and about the
/// second of their own.
const ROUNDING: [f64; 2] = [1e-34, 1e-25];
/// One fit tunes up to this many of the rates, and moves each entry of θ by up to so many steps.
const TUNED_RATES: usize = 6;
const MOST_STEPS: usize = 6;

/// The hyperparameters of a [`Misfit`](super::Misfit), as they are carried from one fit to the next.
#[derive(Clone, Debug, Default)]
pub struct MisfitTuning {
    theta: Vec<f64>,
    is_noisy: bool,
    /// The rate that is tuned next.
    turn: usize,
}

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

impl MisfitTuning {
    /// Lowers the cost of θ by a step or more in each entry, and gives the fit there.
    pub(super) fn improve(
        &mut self,
        readings: &[Reading],
        count: f64,
        is_noisy: bool,
    ) -> Option<(Kernel, Factor)> {
        let size = |(i, reading): (usize, &Reading)| {
            let offsets = reading.residuals.iter().zip(&readings[0].residuals);
            offsets.map(|(own, first)| if i > 0 { own + first } else { *own }).map(|r| r * r).sum()
        };
        let sizes: Vec<f64> = readings.iter().enumerate().map(size).collect();
        let slopes =
            readings[1..].iter().map(|it| dot(&it.residuals, &it.residuals) / dot(&it.u, &it.u));
        let slopes: Vec<_> = slopes.filter(|slope| slope.is_normal()).collect();
        let repeated = readings.iter().zip(&sizes).find(|(it, _)| it.scatter > 0.0 && is_noisy);
        let repeated = repeated.map(|(it, &size)| (it.scatter / (it.count - 1.0), size));
        let usual = usual_slope(readings, repeated.map_or(0.0, |(noise, _)| noise))
            .unwrap_or(sizes[0])
            .max(ROUNDING[0]);
        // A row that has blown up is no slope.
        let steepest =
            slopes.into_iter().filter(|&slope| slope < 1e6 * usual).fold(usual, f64::max);

        let prior =
            prior(readings, repeated.unwrap_or((1e-4 * sizes[0], sizes[0])), usual, is_noisy);
        if self.theta.len() != prior.len() || self.is_noisy != is_noisy {
            (self.theta, self.is_noisy) = (prior.iter().map(|&(mean, _)| mean).collect(), is_noisy);
        }
        let weight = count.min(EVIDENCE);
        let solve = |theta: &[f64]| {
            let kernel = Kernel::new(theta, FLAT * steepest, readings, sizes.clone());
            let factor = Factor::new(readings, &kernel)?;
            let beliefs = theta.iter().zip(&prior).filter(|(_, (_, width))| *width > 0.0);
            let penalty: f64 =
                beliefs.map(|(at, (mean, width))| ((at - mean) / width).powi(2) / 2.0).sum();
            Some((weight * factor.cost + penalty, kernel, factor))
        };
        let (d, theta) = (prior.len() - RATES, &mut self.theta);
        (0..RATES).filter(|&k| prior[k].1 == 0.0).for_each(|k| theta[k] = prior[k].0);
        let mut best = solve(theta)?;
        let rates = (self.turn..self.turn + d.min(TUNED_RATES)).map(|j| RATES + j % d);
        for k in (0..RATES).filter(|&k| prior[k].1 > 0.0).chain(rates) {
            let mut step = 0.7;
            for tries in 0..MOST_STEPS {
                theta[k] += step;
                if let Some(better) = solve(theta).filter(|found| found.0 < best.0) {
                    (best, step) = (better, 1.5 * step);
                } else {
                    theta[k] -= step;
                    if tries > 0 {
                        break;
                    }
                    step = -step;
                }
            }
        }
        self.turn += TUNED_RATES;
        Some((best.1, best.2))
    }
}

/// The median square of the slopes from the origin. Where few rows stand out of the `noise`, it is what the
/// widest leave of them.
fn usual_slope(readings: &[Reading], noise: f64) -> Option<f64> {
    let rises =
        readings[1..].iter().map(|it| (dot(&it.residuals, &it.residuals), dot(&it.u, &it.u)));
    let clear = rises.clone().filter(|&(rise, _)| rise > 4.0 * noise).map(|(rise, run)| rise / run);
    let clear: Vec<_> = clear.filter(|slope| slope.is_normal()).collect();
    let (rise, run) =
        rises.fold((0.0, 0.0), |(rise, run), it| (rise + it.0 - 2.0 * noise, run + it.1));
    let faint = (rise / run).max(0.1 * noise * (readings.len() as f64).sqrt() / run);
    let is_clear = 3 * clear.len() >= readings.len() - 1 && !clear.is_empty();
    Some(if is_clear { median(clear) } else { faint }).filter(|slope| slope.is_normal())
}

/// The mean and the standard deviation of each entry of θ, where the `usual` slope has this square, and a
/// `noise` was seen at a `size`. An entry with no deviation is fixed.
fn prior(
    readings: &[Reading],
    (noise, size): (f64, f64),
    usual: f64,
    is_noisy: bool,
) -> Vec<(f64, f64)> {
    let ln = libm::log;
    let mut noises = [(ln(ROUNDING[0]), 0.0), (ln(ROUNDING[1]), 6.0)];
    if is_noisy {
        let noise = noise.max(ROUNDING[0]);
        noises = [(ln(noise) - 1.0, 5.0), (ln(noise / size.max(noise)) - 2.0, 4.0)];
    }
    let width = |is_free: bool, width: f64| if is_noisy && is_free { width } else { 0.0 };
    let is_seeded = readings.iter().any(|reading| reading.scenario.is_some());
    let is_mixed = readings.iter().any(|reading| reading.is_earlier != readings[0].is_earlier);
    let offset = if is_noisy && is_mixed { noises[0].0 } else { f64::NEG_INFINITY };
    let shared = if is_noisy { 0.0 } else { f64::NEG_INFINITY };
    let shape = [(ln(usual) + BEND_PRIOR.0, BEND_PRIOR.1), (GROWTH_PRIOR.0, GROWTH_PRIOR.1)];
    let rest = [(shared, width(is_seeded, 3.0)), (offset, width(is_mixed, 4.0))];
    let rates = readings[0].u.iter().map(|_| (0.0, RATE_WIDTH));
    shape.into_iter().chain(noises).chain(rest).chain(rates).collect()
}

impl Kernel {
    fn new(theta: &[f64], slope: f64, readings: &[Reading], sizes: Vec<f64>) -> Self {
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
