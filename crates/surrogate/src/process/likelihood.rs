//! The marginal likelihood of the hyperparameters, and its [gradient].
//!
//! | Symbol | Meaning |
//! |---|---|
//! | w | the mean of the warped values at each of the n points, which have N values in all |
//! | τ²·K | its covariance: the kernel's and the noise's |
//! | α | K⁻¹w |
//! | E | the squares of the repeats about their means, each over its variance |
//!
//! The scale τ² has an inverse gamma prior of ν values of size 1, and is integrated out. That
//! leaves the cost ½(N + ν)·ln(ν + wᵀα + E) + ½·ln det K, less the warp's Jacobian.

mod earlier;
mod gradient;

use faer::{Mat, MatRef};

use super::cloud::Cloud;
use super::kernel::{Kernel, index};
use super::metric::Metric;
use super::warp::{Warp, Warped};
use super::{Data, outliers};
use crate::Region;
use crate::factor::{Factor, Triangle};
use crate::vector::is_discrete;

/// The noise's spread is this quantile of the residuals, at the lowest of this many parts of the
/// points.
const SPREAD: f64 = 0.85;
const LOW_PARTS: usize = 3;
/// That spread is at most this many times the range of the same part of the values.
const LOW_RANGES: f64 = 3.0;
/// Tails are wild if that is this many times the median, of at least the second number of residuals.
/// It is 2 times for normal noise, and 4 for Cauchy's. No budget could then find a mean.
const WILD: f64 = 8.0;
const FEWEST: usize = 11;
/// ν.
const PRIOR_VALUES: f64 = 2.0;
/// This share of each variance is added to it, so that K can be factored.
pub(super) const JITTER: f64 = 1e-13;

/// What stays fixed while the hyperparameters vary.
#[derive(Debug)]
pub(super) struct Likelihood<'a> {
    pub(super) data: &'a Data,
    /// The points, as columns, in the anchor's frame.
    points: Mat<f64>,
    warp: Warp,
    /// How far each point's level is above the lowest.
    rises: Vec<f64>,
    /// The variance that explains each outlier.
    pub(super) excess: Vec<f64>,
    /// The share of the function's covariance by which the earlier points differ.
    pub(super) difference: f64,
    /// The pairs i > j of one block, with their distances.
    pairs: Vec<(usize, usize, f64)>,
}

/// The data as one θ sees them, however they are weighed.
#[derive(Clone, Debug)]
pub(super) struct View {
    pub(super) kernel: Kernel,
    pub(super) metric: Metric,
    pub(super) warp: Warp,
    /// The points u, as columns and for SIMD.
    pub(super) points: Mat<f64>,
    pub(super) cloud: Cloud,
    pub(super) means: Vec<Warped>,
    /// The squares of each point's repeats about their mean, and half their derivative by ln κ.
    repeats: Vec<[f64; 2]>,
}

/// A view, with the lower triangle of the kernel's part of K.
pub(super) type Prepared = (View, Triangle);

/// A view whose K has been factored.
#[derive(Debug)]
pub(super) struct Solved {
    pub(super) view: View,
    /// The variance of the noise in each mean.
    pub(super) noises: Vec<f64>,
    /// The lower triangle of what sets the earlier points apart.
    pub(super) earlier: Mat<f64>,
    pub(super) factor: Factor,
    pub(super) alpha: Vec<f64>,
    /// τ².
    pub(super) scale: f64,
    pub(super) cost: f64,
}

impl<'a> Likelihood<'a> {
    /// Until it is [weighed](Self::weigh), each point's first value stands for its level.
    pub(super) fn new(
        data: &'a Data,
        anchor: &Region,
        warp: Warp,
        pairs: Vec<(usize, usize, f64)>,
    ) -> Self {
        let (d, n) = (anchor.centre().len(), data.len());
        let points = MatRef::from_column_major_slice(&anchor.locate(&data.points), d, n).to_owned();
        let rises = (0..n).map(|i| warp.apply(data.at(i)[0]).value.max(0.0)).collect();
        Self { data, points, warp, rises, excess: vec![0.0; n], difference: 0.0, pairs }
    }

    /// Takes the outliers and the levels from a `first` fit, and gives the spread of the values
    /// about the lower levels, unless their tails are too wild to have one.
    pub(super) fn weigh(&mut self, first: &Solved, noisy: bool) -> Option<f64> {
        let (mut alpha, warp) = (first.alpha.clone(), first.view.warp);
        // Within a block, the first sight of a new seed would pass for an outlier.
        // Among counts, so would every value but the commonest.
        let is_discrete = noisy && is_discrete(&self.data.values);
        if !noisy || self.pairs.is_empty() && !is_discrete {
            self.excess = outliers::pursue(&first.factor, &mut alpha, noisy);
        }
        let levels = self.levels(first, &alpha);
        let mut order: Vec<_> = (0..levels.len()).collect();
        order.sort_by(|&a, &b| levels[a].total_cmp(&levels[b]));
        self.rises = levels.iter().map(|level| level - levels[order[0]]).collect();

        if is_discrete {
            return Some(warp.invert(1.0) - warp.invert(0.0));
        }
        let residuals = |&i: &usize| {
            let mean = warp.invert(levels[i]);
            self.data.at(i).iter().map(move |value| (value - mean).abs())
        };
        let mut residuals: Vec<_> =
            order[..order.len().div_ceil(LOW_PARTS)].iter().flat_map(residuals).collect();
        residuals.sort_unstable_by(f64::total_cmp);
        let [usual, far] =
            [0.5, SPREAD].map(|share| residuals[(share * residuals.len() as f64) as usize]);
        // The residuals of a poor fit are no noise. They would straighten the warp, and keep it poor.
        let mut values = self.data.values.clone();
        values.sort_unstable_by(f64::total_cmp);
        let range = values[(values.len() / LOW_PARTS).max(2).min(values.len() - 1)] - values[0];
        (far <= WILD * usual || residuals.len() < FEWEST).then_some(far.min(LOW_RANGES * range))
    }

    /// The posterior mean at the data for the weights `alpha`: w less the noise's covariance times α.
    pub(super) fn levels(&self, solved: &Solved, alpha: &[f64]) -> Vec<f64> {
        let Solved { noises, view: View { means, kernel, .. }, .. } = solved;
        let own = |i: usize| means[i].value - (noises[i] + self.excess[i]) * alpha[i];
        let mut levels: Vec<_> = (0..alpha.len()).map(own).collect();
        for &(i, j, distance) in &self.pairs {
            let shared = (noises[i] * noises[j]).sqrt() * kernel.correlation(distance);
            levels[i] -= shared * alpha[j];
            levels[j] -= shared * alpha[i];
        }
        levels
    }

    /// Factors K, unless rounding has left it indefinite.
    pub(super) fn solve(&self, theta: &[f64]) -> Option<Solved> {
        let metric = Metric::new(self.points.nrows(), &theta[index::SHAPE..])?;
        self.factor(self.prepare(theta, metric))
    }

    /// The half of that which does not depend on how the points are weighed. The `metric` is θ's.
    pub(super) fn prepare(&self, theta: &[f64], metric: Metric) -> Prepared {
        let (kernel, n) = (Kernel::new(theta), self.points.ncols());
        let warp = self.warp.bent(libm::exp(theta[index::BEND]));
        let points = metric.matrix() * &self.points;
        let (means, repeats) = (0..n).map(|i| pool(&warp, self.data.at(i))).unzip();
        let cloud = Cloud::new(&points);
        let covariance = cloud.gram(kernel, &points);
        (View { kernel, metric, warp, points, cloud, means, repeats }, covariance)
    }

    /// The other half.
    pub(super) fn factor(&self, (view, mut covariance): Prepared) -> Option<Solved> {
        let View { kernel, warp, means, repeats, .. } = &view;
        let (n, count) = (means.len(), |i: usize| self.data.at(i).len() as f64);
        let noises: Vec<_> = (0..n).map(|i| kernel.noise_at(self.rises[i]) / count(i)).collect();
        let earlier = earlier::add(self.difference, &mut covariance, self.data.earlier());
        for j in 0..n {
            covariance[(j, j)] += JITTER * covariance[(j, j)] + noises[j] + self.excess[j];
        }
        for &(i, j, distance) in &self.pairs {
            covariance[(i, j)] += (noises[i] * noises[j]).sqrt() * kernel.correlation(distance);
        }
        let factor = Factor::new(covariance)?;
        let alpha = factor.solve(means.iter().map(|mean| mean.value).collect());

        let (mut misfit, mut values, mut cost) =
            (PRIOR_VALUES, PRIOR_VALUES, factor.log_determinant());
        for i in 0..n {
            let (variance, free) = (noises[i] * count(i), self.freedom(i));
            misfit += alpha[i] * means[i].value;
            if free > 0.0 {
                misfit += repeats[i][0] / variance;
                cost += free * libm::log(variance) / 2.0;
            }
            values += 1.0 + free;
            cost -= (1.0 + free) * means[i].log_slope;
        }
        cost +=
            values * libm::log(misfit) / 2.0 - (values - PRIOR_VALUES) * warp.log_slope_at_floor();
        let scale = misfit / values;
        cost.is_finite().then_some(Solved { view, noises, earlier, factor, alpha, scale, cost })
    }

    /// The independent values that the repeats at point `i` add. In a block they are the same
    /// seeds as at other points, and at an outlier one of them is wild, so those are not counted.
    fn freedom(&self, i: usize) -> f64 {
        if self.data.blocks[i].is_some() || self.excess[i] > 0.0 {
            0.0
        } else {
            self.data.at(i).len() as f64 - 1.0
        }
    }
}

/// The mean of the warped `values`, their squares about it, and half the derivative of those.
fn pool(warp: &Warp, values: &[f64]) -> (Warped, [f64; 2]) {
    let (mut mean, mut sums) = (Warped::default(), [0.0; 2]);
    for (seen, &value) in values.iter().enumerate() {
        // Welford's update.
        let (new, share) = (warp.apply(value), 1.0 / (seen + 1) as f64);
        let (off, change) = (new.value - mean.value, new.change - mean.change);
        sums[0] += (1.0 - share) * off * off;
        sums[1] += (1.0 - share) * off * change;
        mean.value += share * off;
        mean.change += share * change;
        mean.log_slope += share * (new.log_slope - mean.log_slope);
        mean.log_slope_change += share * (new.log_slope_change - mean.log_slope_change);
    }
    (mean, sums)
}
