//! What is believed of the hyperparameters, which carries over from one fit to the next.

use faer::Mat;

use super::kernel::index::{
    GROWTH, LENGTH, LINEAR, NOISE, QUADRATIC, REMAINDER, ROUGH, ROUND, SHAPE,
};
use super::metric::{Metric, triangle};
use crate::Region;
use crate::lbfgs::Lbfgs;

/// The mean and the standard deviation of each entry of θ before the metric's. The points and the
/// values are scaled to 1, so a trend of about that size is expected, and a smaller remainder.
const EXACT: [(f64, f64); SHAPE] = [
    (0.0, 1.5),   // The slope.
    (-1.0, 2.0),  // The Hessian.
    (-0.5, 1.5),  // Its multiple of the identity.
    (-0.5, 2.5),  // The remainder,
    (0.3, 1.0),   // its length,
    (-2.0, 3.0),  // and its roughness.
    (-11.0, 2.0), // The noise, which here takes up what the kernel cannot,
    (3.0, 3.0),   // and its growth.
    (-1.0, 2.0),  // The warp's bend.
    (-3.0, 3.0),  // The decay within a block: at once,
    (-2.0, 2.0),  // by distance,
    (-1.0, 2.0),  // and by its square.
];
/// The entries that differ under noise.
const NOISY: [(usize, (f64, f64)); 2] = [(NOISE, (-2.5, 3.0)), (GROWTH, (1.0, 2.0))];
/// The means that differ on a broad scale: less trend, and a larger, shorter and rougher remainder.
const BROAD: [(usize, f64); 6] = [
    (LINEAR, -0.75),
    (QUADRATIC, -2.5),
    (ROUND, -2.0),
    (REMAINDER, 0.0),
    (LENGTH, -0.2),
    (ROUGH, 0.0),
];
/// The standard deviation of the metric's logarithm on its diagonal, and of the rest of each row.
const STRETCH: f64 = 0.7;
/// One θ stands for all that the data allow. Where they allow many, its mode is too sure: it finds no
/// slope, and a Hessian known exactly, and the search stalls. So these entries keep only this share
/// of their width once the noise is well above the second constant.
const NARROWED: [(usize, f64); 5] =
    [(LINEAR, 0.33), (QUADRATIC, 0.2), (REMAINDER, 0.4), (GROWTH, 0.35), (SHAPE, 0.45)];
const FAINT: f64 = 0.15;

/// The hyperparameters θ of a [`GaussianProcess`](crate::GaussianProcess), and their prior.
#[derive(Clone, Debug)]
pub struct Hyperparameters {
    /// The frame in which the metric is expected to be the identity.
    pub(super) anchor: Region,
    pub(super) theta: Vec<f64>,
    /// That of θ.
    pub(super) metric: Metric,
    pub(super) optimiser: Lbfgs,
    /// The mean and the standard deviation of each entry of θ.
    prior: Vec<(f64, f64)>,
    pub(super) noisy: bool,
    /// The size of the earlier points' [difference](super::difference), over that of the noise.
    pub(super) difference: f64,
}

impl Hyperparameters {
    /// For a function that changes about as much over each of the `scales`, and may be `noisy`.
    pub fn new(scales: &[f64], noisy: bool) -> Self {
        let d = scales.len();
        let width = |(i, j)| if i == j { STRETCH } else { STRETCH / (d as f64).sqrt() };
        let mut prior: Vec<_> =
            EXACT.into_iter().chain(triangle(d).map(|at| (0.0, width(at)))).collect();
        NOISY.into_iter().filter(|_| noisy).for_each(|(i, belief)| prior[i] = belief);
        Self {
            anchor: Region::new(&vec![0.0; d], scales),
            theta: prior.iter().map(|&(mean, _)| mean).collect(),
            metric: Metric { axes: Mat::identity(d, d), logs: vec![0.0; d] },
            optimiser: Lbfgs::default(),
            prior,
            noisy,
            difference: 0.0,
        }
    }

    /// The same for a function that is seen on a scale at which no quadratic fits it.
    pub fn broad(mut self) -> Self {
        BROAD.into_iter().for_each(|(i, mean)| self.prior[i].0 = mean);
        self.reset();
        self
    }

    /// Forgets all but the metric, as after a fit that failed.
    pub fn reset(&mut self) {
        self.theta.iter_mut().zip(&self.prior[..SHAPE]).for_each(|(at, (mean, _))| *at = *mean);
        self.optimiser = Lbfgs::default();
    }

    /// Takes this `share` of the fitted metric for granted, as when that share of the data that
    /// showed it is about to be dropped.
    pub fn absorb(&mut self, share: f64) {
        self.anchor.stretch(self.metric.axes.as_ref(), &self.metric.factors(-share));
        self.theta[SHAPE..]
            .iter_mut()
            .chain(&mut self.metric.logs)
            .for_each(|entry| *entry *= 1.0 - share);
    }

    /// Expects the metric of `frame` from now on.
    pub fn anchor_at(&mut self, frame: Region) {
        self.anchor = frame;
    }

    /// The fitted metric about `centre`, as a region of the volume that the first scales had.
    pub fn frame(&self, centre: &[f64]) -> Region {
        let mut frame = self.anchor.clone();
        frame.move_to(centre);
        frame.stretch(self.metric.axes.as_ref(), &self.metric.factors(-1.0));
        frame
    }

    /// −ln of the prior density at `theta`, up to a constant, where the levels' noise has this
    /// `variance`. Its slope is added to `gradient`.
    pub(super) fn penalty(&self, theta: &[f64], gradient: &mut [f64], variance: f64) -> f64 {
        let faintness = variance / (variance + FAINT * FAINT);
        let shares = NARROWED.map(|(entry, share)| (entry, libm::pow(share, faintness)));
        let terms = self.prior.iter().enumerate().map(|(k, &(mean, width))| {
            let narrowed = shares.iter().find(|&&(entry, _)| entry == k.min(SHAPE));
            let width = width * narrowed.map_or(1.0, |&(_, share)| share);
            let z = (theta[k] - mean) / width;
            gradient[k] += z / width;
            z * z / 2.0
        });
        terms.sum()
    }
}
