//! The setting of Novitskii and Gasnikov: SGD on the unit ball, under additive noise.

use nought_methods::{Descent, Domain, Error, Parameters};
use nought_oracles::{Noise, Noisy, noise::Gaussian};
use nought_problems::Problem;

use super::*;

/// σ, which the paper does not state.
pub(super) const NOISE: f64 = 0.1;

/// One of the `named` methods.
pub(super) type Build = fn(&[f64], &Parameters) -> Result<Descent, Error>;

/// A named method with the constants that it is told.
#[derive(Clone, Copy)]
pub(super) struct Recipe {
    pub build: Build,
    pub known: Parameters,
}

/// The point on the diagonal with ‖x₀‖ = 1/2.
pub(super) fn start(dimension: usize) -> Vec<f64> {
    vec![0.5 / (dimension as f64).sqrt(); dimension]
}

/// How the report explains [`blind`].
pub(super) const BLIND: &str = "x* is the centre of the ball, so the mean of N random points \
    on its surface has an error of tr(A)/2dN without one look at f. That is the blind mean.";

/// The error of the mean of N random points of the unit sphere, on a quadratic least at 0.
pub(super) fn blind(spectrum: &[f64], marks: &Marks) -> Vec<(f64, f64)> {
    let curvature = spectrum.iter().sum::<f64>() / spectrum.len() as f64;
    marks.iter().map(|n| (n as f64, curvature / (2.0 * n as f64))).collect()
}

/// The errors of one run of `method` on the ball, with `noise` on the values of `problem`.
pub(super) fn trace(
    method: Descent,
    problem: &(impl Problem + Clone),
    noise: impl Noise,
    marks: &Marks,
    seed: u64,
) -> Result<Vec<f64>> {
    let mut method = method.with_domain(Domain::unit_ball())?.with_seed(seed);
    marks.trace(&mut method, &mut Noisy::new(problem.clone(), noise), |x| problem.gap(x))
}

impl Recipe {
    /// The errors of one run from the usual start, under Gaussian noise.
    pub(super) fn trace(
        &self,
        problem: &(impl Problem + Clone),
        marks: &Marks,
        seeds: Seeds,
    ) -> Result<Vec<f64>> {
        let method = (self.build)(&start(problem.dimension()), &self.known)?;
        trace(method, problem, Gaussian::new(NOISE, seeds.noise)?, marks, seeds.method)
    }
}
