//! Bazarova, Beznosikov and Gasnikov: Theorem 3 and Corollary 3.
//!
//! They are about ½(x − x*)ᵀA(x − x*) + (ξ + δ(x))‖x − x*‖, where ξ has mean 0 and variance at most σ²,
//! and |δ| ≤ Δ. The corollary has Δ = 0.

use nought_protocol::check;

use super::{check_dimension, check_iterations, in_range};
use crate::{Error, Parameters};

/// Corollary 3: after K iterations of zOGD with the step γ,
/// E‖x − x*‖² ≤ (1 − γμ/2)^K R² + 10d²γσ²/μ.
///
/// Reads `lipschitz`, `strong_convexity`, `noise`, `distance` and `step`, which is 1/(5dL) unless
/// set. A longer step, or a `radius` below [`zogd_radius`], is outside the corollary and refused.
pub fn zogd_bound(known: &Parameters, dimension: usize, iterations: u64) -> Result<f64, Error> {
    let (d, mu, step) = (dimension as f64, known.mu()?, checked_step(known, dimension)?);
    if let Some(radius) = known.radius.value {
        let expected = "at least √(2dσ²/(μL)) for Corollary 3 to hold";
        check::at_least("radius", radius, zogd_radius(known, dimension)? / SLACK, expected)?;
    }
    let floor = 10.0 * step * (d * known.noise.non_negative()?).powi(2) / mu;
    in_range(decayed(known, step * mu, iterations)? + floor)
}

/// Theorem 3 with its bias term corrected, over K iterations of zOGD with the step γ and radius τ.
///
/// With r = ‖x − x*‖, the bias of an estimate is at most dΔ(r + τ)/τ, and it enters a step times 2γr.
/// The paper drops that last factor r. With it, and with c = 5d²γ²(Δ² + σ²), one step gives
///
/// ```text
/// E r₊² ≤ (1 − q) E r² + 2dγΔ E r + c,   q = γμ − 2dγΔ/τ − c/τ².
/// ```
///
/// For q > 0, 2dγΔr ≤ qr²/2 + 2(dγΔ)²/q, and so
///
/// ```text
/// E r² ≤ (1 − q/2)^K R² + (2dγΔ/q)² + 2c/q.
/// ```
///
/// Reads `lipschitz`, `strong_convexity`, `noise`, `bias` (Δ), `distance`, `radius` and `step`, which
/// is 1/(5dL) unless set. A longer step is refused, and so is a radius for which q ≤ 0. That is any
/// below 2dΔ/μ, although the method itself may still converge there.
pub fn zogd_biased_bound(
    known: &Parameters,
    dimension: usize,
    iterations: u64,
) -> Result<f64, Error> {
    let (d, step, radius) =
        (dimension as f64, checked_step(known, dimension)?, known.radius.positive()?);
    let (noise, bias) = (known.noise.non_negative()?, known.bias.non_negative()?);
    let (push, scatter) =
        (2.0 * d * step * bias, 5.0 * (d * step * libm::hypot(bias, noise)).powi(2));
    let contraction = step * known.mu()? - push / radius - scatter / radius.powi(2);
    if contraction.is_nan() || contraction <= 0.0 {
        let expected = "so wide that 2dΔ/τ + 5d²γ(Δ² + σ²)/τ² < μ, for Theorem 3 to contract";
        return Err(Error::Argument { name: "radius", value: radius, expected });
    }
    let floor = (push / contraction).powi(2) + 2.0 * scatter / contraction;
    in_range(decayed(known, contraction, iterations)? + floor)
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

fn checked_step(known: &Parameters, dimension: usize) -> Result<f64, Error> {
    let longest = longest_step(known, dimension)?;
    let step = known.step.or(longest).positive()?;
    if step > longest * SLACK {
        let expected = "at most 1/(5dL) for Theorem 3 and Corollary 3 to hold";
        return Err(Error::Argument { name: "step", value: step, expected });
    }
    Ok(step)
}

/// (1 − contraction/2)^K R².
fn decayed(known: &Parameters, contraction: f64, iterations: u64) -> Result<f64, Error> {
    let decay = libm::exp(iterations as f64 * libm::log1p(-contraction / 2.0));
    Ok(decay * known.distance.non_negative()?.powi(2))
}
