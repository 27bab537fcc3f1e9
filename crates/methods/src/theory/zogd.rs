//! Bazarova, Beznosikov and Gasnikov: Corollary 3.
//!
//! It is about ½(x − x*)ᵀA(x − x*) + ξ‖x − x*‖, where ξ has mean 0 and variance at most σ².

use nought_protocol::check;

use super::{check_dimension, check_iterations, in_range};
use crate::{Error, Parameters};

/// Corollary 3: after K iterations of zOGD with the step γ,
/// E‖x − x*‖² ≤ (1 − γμ/2)^K R² + 10d²γσ²/μ.
///
/// Reads `lipschitz`, `strong_convexity`, `noise`, `distance` and `step`, which is 1/(5dL) unless
/// set. A longer step, or a `radius` below [`zogd_radius`], is outside the corollary and refused.
pub fn zogd_bound(known: &Parameters, dimension: usize, iterations: u64) -> Result<f64, Error> {
    let (d, mu, longest) = (dimension as f64, known.mu()?, longest_step(known, dimension)?);
    let step = known.step.or(longest).positive()?;
    if step > longest * SLACK {
        let expected = "at most 1/(5dL) for Corollary 3 to hold";
        return Err(Error::Argument { name: "step", value: step, expected });
    }
    if let Some(radius) = known.radius.value {
        let expected = "at least √(2dσ²/(μL)) for Corollary 3 to hold";
        check::at_least("radius", radius, zogd_radius(known, dimension)? / SLACK, expected)?;
    }
    let decay = libm::exp(iterations as f64 * libm::log1p(-step * mu / 2.0));
    let floor = 10.0 * step * (d * known.noise.non_negative()?).powi(2) / mu;
    in_range(decay * known.distance.non_negative()?.powi(2) + floor)
}

/// The least radius that Corollary 3 allows, √(2dσ²/(μL)).
///
/// Reads `lipschitz`, `strong_convexity` and `noise`.
pub fn zogd_radius(known: &Parameters, dimension: usize) -> Result<f64, Error> {
    let curvature = known.mu()? * known.lipschitz.positive()?;
    in_range(known.noise.non_negative()? * (2.0 * check_dimension(dimension)? / curvature).sqrt())
}

/// The step tuned to K iterations: min(1/(5dL), 2 ln(max(2, μ²R²K/(20d²σ²)))/(μK)).
///
/// Reads `lipschitz`, `strong_convexity`, `noise` and `distance`.
pub fn zogd_step(known: &Parameters, dimension: usize, iterations: u64) -> Result<f64, Error> {
    let (k, mu, longest) =
        (check_iterations(iterations)?, known.mu()?, longest_step(known, dimension)?);
    let signal =
        mu * known.distance.positive()? / (dimension as f64 * known.noise.non_negative()?);
    let tuned = 2.0 * libm::log((signal * signal * k / 20.0).max(2.0)) / (mu * k);
    in_range(longest.min(tuned))
}

/// Admits a step or radius that equals its limit but was rounded another way.
const SLACK: f64 = 1.0 + 8.0 * f64::EPSILON;

fn longest_step(known: &Parameters, dimension: usize) -> Result<f64, Error> {
    Ok(1.0 / (5.0 * check_dimension(dimension)? * known.lipschitz.positive()?))
}
