//! The published gradient methods, each built from a start and what is known of the problem.
//!
//! Every function also reads `batch`. Setting `step` or `radius` overrides the formula for it, and
//! whatever only that formula needs may then be left out. Set the seed, domain and feedback on the
//! method that is returned.
//!
//! In the formulas k is the iteration and d the dimension; the other symbols are those of
//! [`Parameters`].

use libm::pow;

use nought_protocol::check;

use crate::{
    AccSgd, Ardfds, Descent, Error, Output, Parameters, Rule, Schedule, Scheme, Sgd, Varag, theory,
};

/// The exponents of Spall's gains, and his share of the horizon by which the step's is delayed.
const SPALL_STEP: f64 = 0.602;
const SPALL_RADIUS: f64 = 0.101;
const SPALL_DELAY: f64 = 0.1;

/// On a round bowl SPSA's best step is R/(dG), and twice that is unstable. Dividing by this lets R
/// be too large by a factor of 8.
const SPSA_CAUTION: f64 = 4.0;

/// Projected kernel SGD with the schedule of Novitskii and Gasnikov's Theorem 1.
///
/// α_k = 2/(μk) and τ_k = (3κσ²d / (2(β − 1)(κ_β L_β)² k))^(1/2β). The answer is the mean iterate.
///
/// Reads `smoothness`, `holder`, `noise` and `strong_convexity`.
pub fn novitskii(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    kernel_sgd(decaying(start, known, 2.0)?, known, start.len() as f64)
}

/// [`novitskii`] for a convex f, by Theorem 2: it runs on f + (μ/2)‖x − x₀‖² with μ = ε/R².
///
/// Reads `smoothness`, `holder`, `noise`, `tolerance` and `distance`.
pub fn novitskii_convex(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    let known = known.regularized()?;
    let rule = decaying(start, &known, 2.0)?.with_regularization(known.mu()?)?;
    kernel_sgd(rule, &known, start.len() as f64)
}

/// The method of Akhavan, Pontil and Tsybakov: [`novitskii`] without the factor d in τ_k.
pub fn akhavan(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    kernel_sgd(decaying(start, known, 2.0)?, known, 1.0)
}

/// Akhavan, Pontil and Tsybakov's special case β = 2, which needs no kernel.
///
/// Central differences on the sphere, α_k = 1/(μk) and τ_k = (3d²σ² / (4L₂μk + 9L₂²d²))^(1/4),
/// where L₂ = L/2.
///
/// Reads `lipschitz`, `noise` and `strong_convexity`.
pub fn akhavan_smooth(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    let rule = decaying(start, known, 1.0)?;
    let radius = match known.radius.value {
        Some(radius) => Schedule::power(radius, 0.25),
        None => {
            let (d, holder, mu) =
                (start.len() as f64, known.lipschitz.positive()? / 2.0, known.mu()?);
            let scale =
                pow(3.0 * (d * known.noise_for_radius()?).powi(2) / (4.0 * holder * mu), 0.25);
            Schedule::power(scale, 0.25).with_offset(9.0 * holder * d * d / (4.0 * mu))
        }
    };
    descent(rule, Scheme::central_sphere(), radius, known)
}

/// Bach and Perchet's method, which takes one value a draw and weights it by a kernel.
///
/// α_k = 1/(μk) and τ_k = (κd²M² / (κ_β L_β Rμk))^(1/(β + 1)), where M² is `value_bound`² + σ². The
/// exponents are the paper's; the factor balances the bounds on bias and variance.
///
/// Reads `smoothness`, `holder`, `noise`, `strong_convexity`, `value_bound` (0 unless set) and
/// `distance` (1 unless set).
pub fn bach_perchet(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    let (rule, kernel) = (decaying(start, known, 1.0)?, known.kernel()?);
    let exponent = 1.0 / (kernel.smoothness() + 1.0);
    let radius = known.radius.or_derive(|| {
        let variance = kernel.kappa() * (start.len() as f64 * value_size(known)?).powi(2);
        let bias =
            kernel.kappa_beta() * known.holder.positive()? * known.distance.or(1.0).positive()?;
        Ok(pow(variance / (bias * known.mu()?), exponent))
    })?;
    descent(rule, Scheme::one_point_kernel(kernel), Schedule::power(radius, exponent), known)
}

/// The one-point method of Gasnikov and others.
///
/// α_k = 1/(μk) and τ_k = (d²M² / (Lμk))^(1/4), where M² is `value_bound`² + σ². This radius
/// balances the smoothing error Lτ²/2 and the variance d²M²/(2τ²μk).
///
/// Reads `lipschitz`, `noise`, `strong_convexity` and `value_bound` (0 unless set).
pub fn gasnikov(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    single_value(start, known, Scheme::one_point(), || value_size(known))
}

/// The residual feedback of Zhang and others: [`gasnikov`] on the change in value, so M² = 2σ².
///
/// Reads `lipschitz`, `noise` and `strong_convexity`.
pub fn zhang(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    single_value(start, known, Scheme::residual(), || Ok(2f64.sqrt() * known.noise_for_radius()?))
}

/// SPSA with Spall's gains: α_k = a/(k + A)^0.602 and τ_k = c/k^0.101.
///
/// A is a tenth of `horizon`, or 0. Following Spall's advice, c = σ, and a is set by the size of
/// the first move: α₁ = R/(4dG). The answer is the last iterate.
///
/// Reads `noise`, `distance`, `gradient_bound` and `horizon`.
pub fn spsa(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    let delay = SPALL_DELAY * known.horizon.unwrap_or(0) as f64;
    let scale = known.step.or_derive(|| {
        check::point("start", start)?;
        let first = known.distance.positive()? / known.gradient_bound.positive()?;
        Ok(first / (SPSA_CAUTION * start.len() as f64) * pow(1.0 + delay, SPALL_STEP))
    })?;
    let step = Schedule::power(scale, SPALL_STEP).with_offset(delay);
    let radius =
        Schedule::power(known.radius.or_derive(|| known.noise_for_radius())?, SPALL_RADIUS);
    descent(Sgd::new(start, step)?.with_output(Output::Last), Scheme::spsa(), radius, known)
}

/// zOGD (Bazarova, Beznosikov and Gasnikov): constant steps along central differences.
///
/// The step is 1/(5dL), or [`theory::zogd_step`] if `horizon` is set, and τ = √(2dσ²/(μL)). The
/// answer is the last iterate.
///
/// Reads `lipschitz`, `noise` and `strong_convexity`, and with a `horizon` also `distance`.
pub fn zogd(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    let d = start.len();
    let step = known.step.or_derive(|| match known.horizon {
        Some(horizon) => theory::zogd_step(known, d, horizon),
        None => per_dimension(start, known, 5.0, 0.0),
    })?;
    let radius =
        known.radius.or_derive(|| known.noise_for_radius().and(theory::zogd_radius(known, d)))?;
    let rule = Sgd::new(start, step)?.with_output(Output::Last);
    descent(rule, Scheme::central_sphere(), radius.into(), known)
}

/// ZO-AccSGD (Lobanov, Bashirov and Gasnikov): [`AccSgd`] on kernel estimates, with η = 1/(ρ_B L).
///
/// Reads `smoothness`, `lipschitz`, `radius` and `growth`.
pub fn zo_acc_sgd(start: &[f64], known: &Parameters) -> Result<Descent<AccSgd>, Error> {
    let kernel = known.kernel()?;
    let growth = known.growth.value(&kernel, start.len(), known.draws()?);
    check::at_least("growth", growth, 1.0, "finite and at least 1")?;
    let step = known.step.or_derive(|| Ok(1.0 / (growth * known.lipschitz.positive()?)))?;
    let radius = known.radius.positive()?.into();
    descent(AccSgd::new(start, step, growth)?, Scheme::kernel(kernel), radius, known)
}

/// RDFDS (Gorbunov, Dvurechensky and Gasnikov): steps of 1/(48dL) along forward differences.
///
/// The answer is the mean iterate. Reads `lipschitz` and `radius`.
pub fn rdfds(start: &[f64], known: &Parameters) -> Result<Descent, Error> {
    let step = known.step.or_derive(|| per_dimension(start, known, 48.0, 0.0))?;
    descent(
        Sgd::new(start, step)?,
        Scheme::forward_sphere(),
        known.radius.positive()?.into(),
        known,
    )
}

/// ARDFDS, by the same authors: [`Ardfds`] on forward differences, with η = 1/(2dL).
///
/// Reads `lipschitz` and `radius`.
pub fn ardfds(start: &[f64], known: &Parameters) -> Result<Descent<Ardfds>, Error> {
    let step = known.step.or_derive(|| per_dimension(start, known, 2.0, 0.0))?;
    let radius = known.radius.positive()?.into();
    descent(Ardfds::new(start, step)?, Scheme::forward_sphere(), radius, known)
}

/// ZO-Varag (Chen, Orvieto and Lucchi): [`Varag`] on forward Gaussian differences, with
/// η = 1/(12(d + 4)L).
///
/// Reads `lipschitz`, `radius` and `terms`.
pub fn zo_varag(start: &[f64], known: &Parameters) -> Result<Varag, Error> {
    let step = known.step.or_derive(|| per_dimension(start, known, 12.0, 4.0))?;
    Varag::new(start, known.terms, step, Scheme::forward_gaussian(), known.radius.positive()?)?
        .with_batch(known.batch)
}

fn descent<R: Rule>(
    rule: R,
    scheme: Scheme,
    radius: Schedule,
    known: &Parameters,
) -> Result<Descent<R>, Error> {
    Descent::new(rule, scheme, radius)?.with_batch(known.batch)
}

/// SGD with the step factor/(μk).
fn decaying(start: &[f64], known: &Parameters, factor: f64) -> Result<Sgd, Error> {
    let scale = known.step.or_derive(|| Ok(factor / known.mu()?))?;
    Sgd::new(start, Schedule::power(scale, 1.0))
}

/// The step 1/(factor·(d + extra)·L).
fn per_dimension(start: &[f64], known: &Parameters, factor: f64, extra: f64) -> Result<f64, Error> {
    check::point("start", start)?;
    Ok(1.0 / (factor * (start.len() as f64 + extra) * known.lipschitz.positive()?))
}

/// Kernel SGD whose radius has `d` in the place of Theorem 1's dimension.
fn kernel_sgd(rule: Sgd, known: &Parameters, d: f64) -> Result<Descent, Error> {
    let kernel = known.kernel()?;
    let beta = kernel.smoothness();
    let radius = known.radius.or_derive(|| {
        let ratio = known.noise_for_radius()? / (kernel.kappa_beta() * known.holder.positive()?);
        Ok(pow(3.0 * kernel.kappa() * d * ratio * ratio / (2.0 * (beta - 1.0)), 0.5 / beta))
    })?;
    descent(rule, Scheme::kernel(kernel), Schedule::power(radius, 0.5 / beta), known)
}

/// SGD on one value a draw, whose root mean square is `size`.
fn single_value(
    start: &[f64],
    known: &Parameters,
    scheme: Scheme,
    size: impl FnOnce() -> Result<f64, Error>,
) -> Result<Descent, Error> {
    let rule = decaying(start, known, 1.0)?;
    let radius = known.radius.or_derive(|| {
        let curvature = known.lipschitz.positive()? * known.mu()?;
        Ok(pow((start.len() as f64 * size()?).powi(2) / curvature, 0.25))
    })?;
    descent(rule, scheme, Schedule::power(radius, 0.25), known)
}

/// M, the root mean square of a noisy value.
fn value_size(known: &Parameters) -> Result<f64, Error> {
    match known.value_bound.or(0.0).non_negative()? {
        0.0 => known.noise_for_radius(),
        bound => Ok(libm::hypot(bound, known.noise.or(0.0).non_negative()?)),
    }
}
