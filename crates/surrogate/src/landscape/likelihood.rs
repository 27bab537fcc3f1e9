//! The hyperparameters of a landscape, which maximise the likelihood times their prior.
//!
//! Reference: C. Hvarfner and others, *Vanilla Bayesian Optimization Performs Great in High
//! Dimensions*, 2024, for lengths whose prior grows as √d.

use faer::Mat;

use super::Survey;
use super::kernel::{Column, Kernel, Links, fades, parts, roughness};
use crate::factor::{Factor, Room};
use crate::lbfgs::Lbfgs;
use crate::process::kernel::matern;
use crate::vector::{dot, for_each_in_simd, median};

/// The usual length of a number and of a choice, over √d.
const LENGTHS: [f64; 2] = [0.4, 0.7];
/// The priors of the narrow terms' log odds, and of the logarithms of the noise and the rough term.
/// Each is small until the data show it.
const MINOR: [(f64, f64); 3] = [(-3.0, 2.0), (-4.6, 3.0), (-5.8, 3.0)];
/// Past this many variables their priors may shift together, by up to the second number.
const MANY: usize = 20;
const MOST_SHIFT: f64 = 5.0;
/// Added to the noise, so that the covariance has a factor.
const JITTER: f64 = 1e-8;
/// The search ends once a step would raise the log density by less.
const TOLERANCE: f64 = 0.01;

/// The hyperparameters, as they are carried from one fit to the next.
#[derive(Clone, Debug)]
pub struct Tuning {
    is_choice: Vec<bool>,
    /// The mean and the standard deviation of each entry of θ.
    prior: Vec<(f64, f64)>,
    theta: Vec<f64>,
    optimiser: Lbfgs,
}

impl Tuning {
    /// The prior's mode, where each variable `is_choice` or a number.
    pub fn new(is_choice: &[bool]) -> Self {
        let (d, ln) = (is_choice.len() as f64, libm::log);
        let lengths = is_choice
            .iter()
            .map(|&is_choice| (ln(d.sqrt() * LENGTHS[usize::from(is_choice)]), 1.0));
        // The joint term and those of single variables each have half of the variance.
        let (sizes, joint) = (is_choice.iter().map(|_| (ln(0.5 / d), 1.0)), (ln(0.5), 1.0));
        let prior: Vec<_> = lengths.chain(sizes).chain([joint]).chain(MINOR).collect();
        let theta = prior.iter().map(|&(mean, _)| mean).collect();
        Self { is_choice: is_choice.to_vec(), prior, theta, optimiser: Lbfgs::default() }
    }

    /// The same for a [`Stack`](super::Stack). θ then ends with the logarithm of its rate of fading, which has
    /// this mean and deviation.
    pub fn fading(is_choice: &[bool], fading: (f64, f64)) -> Self {
        let mut tuning = Self::new(is_choice);
        tuning.prior.push(fading);
        tuning.theta.push(fading.0);
        tuning
    }

    /// The same with the rough term taken for noise, and all noise this many `times` as large in variance.
    pub fn noisier(&self, times: f64) -> Self {
        let (mut other, noise) = (self.clone(), self.theta.len() - 2);
        let (own, rough) = (libm::exp(self.theta[noise]), libm::exp(self.theta[noise + 1]));
        (other.theta[noise], other.theta[noise + 1]) =
            (libm::log(times * (own + rough)), MINOR[2].0 - 10.0);
        other
    }

    pub(super) fn theta(&self) -> &[f64] {
        &self.theta
    }

    /// Of many variables, most may do nothing. So the priors of the lengths and of the sizes then follow
    /// their medians towards no effect, and have Student's tails for the few that stand out.
    fn shifted_prior(&self) -> Vec<(f64, f64)> {
        let (d, mut prior) = (self.is_choice.len(), self.prior.clone());
        for (part, side) in [(0..d, 1.0), (d..2 * d, -1.0)].into_iter().filter(|_| d > MANY) {
            let shift = median(part.clone().map(|k| side * (self.theta[k] - prior[k].0)));
            part.for_each(|k| prior[k].0 += side * shift.clamp(0.0, MOST_SHIFT));
        }
        prior
    }

    /// Lowers the cost of θ, in at most `effort` evaluations of the `likelihood`.
    pub(super) fn improve(&mut self, likelihood: &Likelihood<'_>, effort: usize) {
        if effort == 0 {
            return;
        }
        let mut room = Room::new(likelihood.survey.levels.len());
        let (prior, d) = (self.shifted_prior(), self.is_choice.len());
        let cost = |theta: &[f64]| {
            let solved = likelihood.solve(theta)?;
            let (mut cost, mut gradient) = (solved.cost, likelihood.gradient(&solved, &mut room));
            for (k, (slope, (mean, deviation))) in gradient.iter_mut().zip(&prior).enumerate() {
                let z = (theta[k] - mean) / deviation;
                let (penalty, rate) = match d > MANY && k < 2 * d {
                    true => (2.0 * libm::log1p(z * z / 3.0), 4.0 * z / (3.0 + z * z)),
                    false => (z * z / 2.0, z),
                };
                (cost, *slope) = (cost + penalty, *slope + rate / deviation);
            }
            Some((cost, gradient))
        };
        self.optimiser.minimize(&mut self.theta, cost, effort, TOLERANCE);
    }
}

pub(super) struct Likelihood<'a> {
    survey: &'a Survey,
    /// The height of each point of a stack.
    heights: &'a [f64],
    pub(super) columns: Vec<Column>,
}

pub(super) struct Solved {
    pub(super) kernel: Kernel,
    pub(super) factor: Factor,
    pub(super) weights: Vec<f64>,
    /// Σ δᵢ²/ℓᵢ², in the lower triangle.
    squares: Mat<f64>,
    /// In a stack: its rate of fading, and the covariances before that.
    pub(super) fading: Option<(f64, Mat<f64>)>,
    /// The negative logarithm of the likelihood, but for a constant.
    pub(super) cost: f64,
}

impl<'a> Likelihood<'a> {
    pub(super) fn new(survey: &'a Survey, heights: &'a [f64], tuning: &Tuning) -> Self {
        let mut columns: Vec<_> = tuning.is_choice.iter().copied().map(Column::new).collect();
        for point in survey.points.chunks(columns.len()) {
            columns.iter_mut().zip(point).for_each(|(column, &number)| column.push(number));
        }
        Self { survey, heights, columns }
    }

    pub(super) fn solve(&self, theta: &[f64]) -> Option<Solved> {
        let Survey { points, levels, counts, scatter: (scatter, degrees) } = self.survey;
        let (kernel, n) = (Kernel::new(&self.columns, theta), levels.len());
        let (mut covariance, mut squares) = (Mat::zeros(n, n), Mat::zeros(n, n));
        let mut links = Links::default();
        for (j, point) in points.chunks(self.columns.len()).enumerate() {
            kernel.link(&self.columns, j, point, &mut links);
            kernel.covariances(&links, &mut covariance.col_as_slice_mut(j)[j..]);
            squares.col_as_slice_mut(j)[j..].copy_from_slice(&links.squares);
        }
        let fading = theta
            .get(2 * self.columns.len() + 4)
            .map(|&rate| (libm::exp(rate), covariance.clone()));
        for j in 0..n {
            if let Some((rate, _)) = fading {
                let entries = covariance.col_as_slice_mut(j)[j..].iter_mut();
                let fades = fades(rate, self.heights[j], &self.heights[j..]);
                entries.zip(fades).for_each(|(entry, fade)| *entry = 1.0 + fade * *entry);
            }
            covariance[(j, j)] += kernel.noise / counts[j] + JITTER;
        }
        let factor = Factor::new(covariance)?;
        let weights = factor.solve(levels.clone());
        let repeats = scatter / kernel.noise + degrees * libm::log(kernel.noise);
        let cost = factor.log_determinant() + (dot(levels, &weights) + repeats) / 2.0;
        cost.is_finite().then_some(Solved { kernel, factor, weights, squares, fading, cost })
    }

    /// The gradient of the cost by θ. Each entry is the sum of W·∂K, where W = (K⁻¹ − ααᵀ)/2.
    pub(super) fn gradient(&self, solved: &Solved, room: &mut Room) -> Vec<f64> {
        let Solved { kernel, factor, weights, squares, fading, .. } = solved;
        let (d, n, (scatter, degrees)) = (self.columns.len(), weights.len(), self.survey.scatter);
        let (mut gradient, mut joints, mut roughs) =
            (vec![0.0; 2 * d + 4 + usize::from(fading.is_some())], vec![0.0; n], vec![0.0; n]);
        factor.invert(room);
        // The lower triangles of these come to hold W and W·∂K/∂q, doubled off the diagonal.
        let Room { inverse: w, spare: sloped, .. } = room;
        sloped.resize_with(n, n, |_, _| 0.0);
        for j in 0..n {
            let (w, alpha) = (&mut w.col_as_slice_mut(j)[j..], weights[j]);
            w.iter_mut().zip(&weights[j..]).for_each(|(w, other)| *w -= alpha * other);
            w[0] /= 2.0;
            gradient[2 * d + 2] += w[0] * kernel.noise / self.survey.counts[j];
            if let Some((rate, unfaded)) = fading {
                for (i, fade) in (j..).zip(fades(*rate, self.heights[j], &self.heights[j..])) {
                    w[i - j] *= fade;
                    let gap = (self.heights[i] - self.heights[j]).abs();
                    gradient[2 * d + 4] -= w[i - j] * unfaded[(i, j)] * rate * gap;
                }
            }
            let outputs = sloped.col_as_slice_mut(j)[j..]
                .iter_mut()
                .zip(joints[j..].iter_mut().zip(&mut roughs[j..]));
            let sizes = [kernel.joint, kernel.rough];
            for_each_in_simd(
                outputs.zip(w.iter().zip(&squares.col_as_slice(j)[j..])),
                #[inline(always)]
                move |((sloped, (joint, rough)), (w, &square))| {
                    let (smooth, quick) = (matern(square), roughness(square));
                    *sloped = w * (sizes[0] * smooth[1] + sizes[1] * quick[1]);
                    (*joint, *rough) = (*joint + w * smooth[0], *rough + w * quick[0]);
                },
            );
        }
        gradient[2 * d] = kernel.joint * joints.iter().sum::<f64>();
        gradient[2 * d + 3] = kernel.rough * roughs.iter().sum::<f64>();
        gradient[2 * d + 2] += (degrees - scatter / kernel.noise) / 2.0;
        for (i, column) in self.columns.iter().enumerate() {
            let ([square, wide, narrow], share) = (sums(column, w, sloped), kernel.narrow);
            gradient[i] = -2.0 * kernel.rates[i] * square;
            gradient[d + i] = kernel.sizes[i] * (wide + share * (narrow - wide));
            gradient[2 * d + 1] += kernel.sizes[i] * share * (1.0 - share) * (narrow - wide);
        }
        gradient
    }
}

/// One variable's [`parts`] summed over the lower triangle: δ² times `sloped`, and its terms times `w`.
fn sums(column: &Column, w: &Mat<f64>, sloped: &Mat<f64>) -> [f64; 3] {
    // A sum for each row lets the loop vectorise.
    let [mut squares, mut wide, mut narrow] = [(); 3].map(|()| vec![0.0; column.len()]);
    for j in 0..column.len() {
        let (is_choice, here) = (column.is_choice, column.at(j));
        let sums = squares[j..].iter_mut().zip(&mut wide[j..]).zip(&mut narrow[j..]);
        let factors = w.col_as_slice(j)[j..].iter().zip(&sloped.col_as_slice(j)[j..]);
        for_each_in_simd(
            sums.zip(factors).zip(column.from(j)),
            #[inline(always)]
            move |((((square, wide), narrow), (w, sloped)), (&number, &active))| {
                let parts = parts(is_choice, here, (number, active));
                *square += sloped * parts[0];
                *wide += w * parts[1];
                *narrow += w * parts[2];
            },
        );
    }
    [squares, wide, narrow].map(|sums| sums.iter().sum())
}
