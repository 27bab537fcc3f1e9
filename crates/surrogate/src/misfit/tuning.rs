//! The prior of the kernel's hyperparameters, and the search for the likeliest.

use super::Reading;
use super::factor::Factor;
use super::kernel::{Kernel, RATES};
use crate::vector::{dot, median};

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
