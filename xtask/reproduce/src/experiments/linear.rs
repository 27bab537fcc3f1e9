//! The linear system of Lobanov, Bashirov and Gasnikov's §6.1.

use nought_problems::LinearSystem;

use super::*;

pub(super) const DIMENSION: usize = 64;
pub(super) const BATCH: usize = 50;
pub(super) const NOISE: f64 = 1e-5;
pub(super) const RADIUS: f64 = 0.5;

/// Why some tuned radii are huge.
pub(super) const WIDE: &str = "On a quadratic, a wider radius only drowns the noise of a central \
     difference, so a search for it can end at any large value.";

/// Draws a system, and records how.
pub(super) fn system(
    lab: &Lab<'_>,
    equations: usize,
    dimension: usize,
    findings: &mut Findings,
) -> Result<LinearSystem> {
    findings.chosen(format!(
        "A has {equations} rows, uniform on [0, 1) and scaled to unit Frobenius norm; b is A times \
         a standard normal point; x₀ = 0. The kernel is (15r/4)(5 − 7r²)."
    ));
    Ok(LinearSystem::random(equations, dimension, lab.instance().bits())?)
}
