//! How wide the regression search's region should be.

use nought_surrogate::Regression;

use crate::window::Window;

/// The significance z² at which the highest terms hold the radius. Those beyond them are then
/// below the noise.
const TOP: f64 = 5.0;
/// The size of the terms past the quadratic, over its own, at which the radius is held, and below
/// which it grows boldly.
const MOST_NONLINEAR: f64 = 0.5;
const QUADRATIC: f64 = 0.05;
/// Slope and curvature are clear at this many standard errors. Until they are, more data are as
/// likely to show them as wider probes, so the radius grows only by the second number.
pub(super) const CLEAR: f64 = 6.0;
const BLIND_GROWTH: f64 = 1.1;
/// Below this many, the nonlinearity is a ratio of two noises.
const FAINT: f64 = 4.0;

/// The factor for the radius that balances the noise against what the polynomial misses.
pub(super) fn balance(fit: &Regression, window: &Window) -> f64 {
    // The slope's variance goes as (noise² + misfit²·r⁴)/r², which is least where both are equal.
    let repeats = (window.evaluations as f64 / window.inside.len() as f64).max(1.0);
    let scatter = (fit.noise / repeats.sqrt() / fit.misfit).sqrt();
    // The highest terms grow as r⁵, and the nonlinearity as r or r².
    let top = libm::pow(TOP / fit.top, 0.1);
    let nonlinear = if fit.clarity < FAINT {
        f64::INFINITY
    } else {
        (MOST_NONLINEAR / fit.nonlinearity).sqrt()
    };
    if fit.clarity < CLEAR {
        return scatter.min(top).min(nonlinear).min(BLIND_GROWTH);
    }
    let bold = if fit.top < TOP { (QUADRATIC / fit.nonlinearity).sqrt() } else { 0.0 };
    scatter.min(top.max(bold)).min(nonlinear)
}
