//! A Gaussian process about a point, which learns its metric, its noise and the scale of its values.
//!
//! The values are [warped](warp), and the [kernel] gives their covariance in a [metric]. The
//! hyperparameters are [tuned](tuning) to maximise the [likelihood] times the [prior], once [outliers] are set aside.

mod acquisition;
mod cloud;
mod data;
mod descent;
mod difference;
pub(crate) mod kernel;
mod likelihood;
mod metric;
mod outliers;
mod posterior;
mod prior;
#[cfg(test)]
mod tests;
mod tuning;
mod warp;

use faer::Mat;

pub use self::acquisition::{Acquisition, Plan};
pub use self::data::Data;
pub use self::descent::Minimum;
pub use self::difference::Difference;
use self::kernel::index::BEND;
use self::likelihood::{Likelihood, Solved};
pub use self::prior::Hyperparameters;
use self::tuning::{Tuning, tune};
use self::warp::Warp;
use crate::Region;
use crate::vector::{add, dot};

/// Under noise the warp stays straight over this many times its spread. The mean of a logarithm is
/// not the logarithm of the mean, and under skewed noise the two have different minima.
const STRAIGHT: f64 = 4.0;

/// The posterior of a function given some [`Data`].
///
/// Its methods take points in the coordinates of its [`region`](Self::region), and give levels on
/// the warped scale, on which the data run from about 0 to a median of 1.
#[derive(Debug)]
pub struct GaussianProcess {
    region: Region,
    size: f64,
    solved: Solved,
    blocks: Vec<Option<u32>>,
    /// The mean is `constant` + `slope`·u + uᵀ·`curvature`·u/2, and the remainder.
    constant: f64,
    slope: Vec<f64>,
    curvature: Mat<f64>,
    /// The posterior mean at each point of the data, and the least of those.
    levels: Vec<f64>,
    lowest: f64,
    /// The size of the earlier points' difference, over that of the noise.
    difference: f64,
}

impl GaussianProcess {
    /// Fits `data` about `centre`, after at most `effort` evaluations of the likelihood have
    /// improved the `hyperparameters`. `None` if the values are all equal, or if the fit fails.
    pub fn fit(
        data: &Data,
        centre: &[f64],
        hyperparameters: &mut Hyperparameters,
        effort: usize,
    ) -> Option<Self> {
        let (d, warp) = (centre.len(), Warp::new(&data.values)?);
        let mut located = hyperparameters.frame(centre).locate(&data.points);
        let size = Some((dot(&located, &located) / data.len() as f64).sqrt())
            .filter(|size| size.is_normal())?;
        located.iter_mut().for_each(|u| *u /= size);
        let mut region = hyperparameters.anchor.clone();
        region.move_to(centre);
        region.resize(size);
        let bent = warp.bent(libm::exp(hyperparameters.theta[BEND]));
        let mut likelihood = Likelihood::new(data, &region, bent, data.pairs(&located, d));

        if data.earlier() > 0 {
            difference::estimate(&mut likelihood, hyperparameters, effort > 0);
        }
        // A value's weight must not depend on its own noise, so a first fit gives the levels.
        let prepared = likelihood.prepare(&hyperparameters.theta, hyperparameters.metric.clone());
        let first = likelihood.factor(prepared.clone())?;
        let spread = likelihood.weigh(&first, hyperparameters.noisy);
        let spread = spread.filter(|_| hyperparameters.noisy);
        let sharpest =
            spread.map_or(f64::INFINITY, |spread| libm::log(warp.bend_at(STRAIGHT * spread)));
        let variance = first.scale * first.view.kernel.noise_at(0.5);
        drop(first);
        let mut solved = likelihood.factor(prepared)?;
        if effort > 0 {
            solved =
                tune(&likelihood, solved, hyperparameters, Tuning { effort, sharpest, variance });
        }
        region.stretch(solved.view.metric.axes.as_ref(), &solved.view.metric.factors(-1.0));
        Some(Self::new(&likelihood, solved, region, size))
    }

    /// Sums the trend's part of the mean into one quadratic.
    fn new(likelihood: &Likelihood<'_>, solved: Solved, region: Region, size: f64) -> Self {
        let (d, kernel) = (solved.view.points.nrows(), solved.view.kernel);
        let (mut slope, mut curvature) = (vec![0.0; d], Mat::zeros(d, d));
        for (i, &weight) in solved.alpha.iter().enumerate() {
            let u = solved.view.points.col_as_slice(i);
            add(&mut slope, kernel.linear * weight, u);
            for j in 0..d {
                add(curvature.col_as_slice_mut(j), 2.0 * kernel.quadratic * weight * u[j], u);
                curvature[(j, j)] += 2.0 * kernel.round * weight * solved.view.cloud.squares[i];
            }
        }
        let mut levels = likelihood.levels(&solved, &solved.alpha);
        let apart = difference::at_earlier(&solved);
        add(&mut levels[..apart.len()], -1.0, &apart);
        Self {
            region,
            size,
            difference: (likelihood.difference / kernel.noise).sqrt(),
            blocks: likelihood.data.blocks.clone(),
            constant: solved.alpha.iter().sum(),
            slope,
            curvature,
            lowest: levels.iter().copied().fold(f64::INFINITY, f64::min),
            levels,
            solved,
        }
    }

    /// The region in which the data have a mean squared radius of about 1.
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The radius of that region in the [frame](Hyperparameters::frame).
    pub fn size(&self) -> f64 {
        self.size
    }

    /// The posterior mean at each point of the data.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// The value that a `level` stands for.
    pub fn value(&self, level: f64) -> f64 {
        self.solved.view.warp.invert(level)
    }

    /// The level that stands for a `value`.
    pub fn level_of(&self, value: f64) -> f64 {
        self.solved.view.warp.apply(value).value
    }

    /// The least of the [`levels`](Self::levels).
    pub fn lowest(&self) -> f64 {
        self.lowest
    }

    /// The standard deviation of one evaluation's level, where its mean is `level`.
    pub fn scatter(&self, level: f64) -> f64 {
        (self.solved.scale * self.solved.view.kernel.noise_at((level - self.lowest).max(0.0)))
            .sqrt()
    }

    /// The same of its value.
    pub fn noise(&self, level: f64) -> f64 {
        self.scatter(level) * self.stretch(level)
    }

    /// The change in value for each unit of level, at `level`.
    pub fn stretch(&self, level: f64) -> f64 {
        self.solved.view.warp.stretch(level)
    }

    /// The correlation of the noise at two points of one block that lie a `distance` apart.
    pub fn correlation(&self, distance: f64) -> f64 {
        self.solved.view.kernel.correlation(distance)
    }
}
