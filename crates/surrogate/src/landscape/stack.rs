//! A landscape at each height, as at each stage of a run.
//!
//! The covariance is 1 + exp(−r·|h − h′|)·k(u, v), with a landscape's own k. That is Markov's in the height:
//! once a point is known at one, those below it tell nothing more of those above.

use faer::Mat;

use super::kernel::{Links, fades};
use super::likelihood::{Likelihood, Solved};
use super::{Landscape, Survey, Tuning};
use crate::vector::dot;

/// The posterior of a function of a point and a height.
#[derive(Debug)]
pub struct Stack {
    /// Its factor and its weights are those of the whole stack.
    landscape: Landscape,
    heights: Vec<f64>,
    rate: f64,
}

/// The joint posterior of one point at a few heights.
#[derive(Clone, Debug)]
pub struct Track {
    /// The mean level at each.
    pub means: Vec<f64>,
    /// Their covariances, row after row.
    pub covariances: Vec<f64>,
}

impl Stack {
    /// As [`Landscape::fit`], with the `heights` of the points and a [fading](Tuning::fading) `tuning`.
    pub fn fit(
        survey: &Survey,
        heights: Vec<f64>,
        tuning: &mut Tuning,
        effort: usize,
    ) -> Option<Self> {
        let likelihood = Likelihood::new(survey, &heights, tuning);
        tuning.improve(&likelihood, effort);
        let Solved { kernel, factor, weights, cost, fading, .. } =
            likelihood.solve(tuning.theta())?;
        let landscape = Landscape { kernel, columns: likelihood.columns, factor, weights, cost };
        Some(Self { landscape, heights, rate: fading?.0 })
    }

    /// The variance of one evaluation's level.
    pub fn noise(&self) -> f64 {
        self.landscape.noise()
    }

    /// The covariances of each of `points` at each of `heights` with the data, as columns.
    fn covariances(&self, points: &[&[f64]], heights: &[f64]) -> Mat<f64> {
        let (Landscape { kernel, columns, .. }, n) = (&self.landscape, self.heights.len());
        let fades = |&height: &f64| Vec::from_iter(fades(self.rate, height, &self.heights));
        let fades: Vec<_> = heights.iter().map(fades).collect();
        let (mut links, mut own) = (Links::default(), vec![0.0; n]);
        let mut all = Mat::zeros(n, heights.len() * points.len());
        for (i, point) in points.iter().enumerate() {
            kernel.link(columns, 0, point, &mut links);
            kernel.covariances(&links, &mut own);
            for (k, fades) in fades.iter().enumerate() {
                let entries = all.col_as_slice_mut(i * heights.len() + k).iter_mut();
                entries
                    .zip(own.iter().zip(fades))
                    .for_each(|(entry, (own, fade))| *entry = 1.0 + fade * own);
            }
        }
        all
    }

    /// The mean level of each of `points` at one `height`.
    pub fn means(&self, points: &[&[f64]], height: f64) -> Vec<f64> {
        let all = self.covariances(points, &[height]);
        (0..points.len()).map(|k| dot(all.col_as_slice(k), &self.landscape.weights)).collect()
    }

    /// The track of each of `points` over these `heights`.
    pub fn tracks(&self, points: &[&[f64]], heights: &[f64]) -> Vec<Track> {
        let (Landscape { kernel, factor, weights, .. }, m) = (&self.landscape, heights.len());
        let mut all = self.covariances(points, heights);
        let means: Vec<_> = (0..all.ncols()).map(|k| dot(all.col_as_slice(k), weights)).collect();
        factor.whiten(all.as_mut());
        let fades: Vec<_> =
            heights.iter().flat_map(|&height| fades(self.rate, height, heights)).collect();
        let track = |(i, point): (usize, &&[f64])| {
            let (own, column) = (kernel.between(point, point), |k: usize| all.col(i * m + k));
            let covariance =
                |k: usize| 1.0 + fades[k] * own - column(k / m).transpose() * column(k % m);
            Track {
                means: means[i * m..][..m].to_vec(),
                covariances: (0..m * m).map(covariance).collect(),
            }
        };
        points.iter().enumerate().map(track).collect()
    }

    /// Counts `point` as evaluated at a `height`, at the level that it expects there.
    pub fn expect(&mut self, point: &[f64], height: f64) {
        let column = self.covariances(&[point], &[height]).col_as_slice(0).to_vec();
        let Landscape { kernel, columns, factor, .. } = &mut self.landscape;
        factor.append(column, 1.0 + kernel.between(point, point), kernel.noise);
        columns.iter_mut().zip(point).for_each(|(column, &number)| column.push(number));
        self.heights.push(height);
    }
}
