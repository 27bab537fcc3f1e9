//! Whether a smooth bowl describes the function: well enough for error bars, or not at all.

use super::plan::Plan;
use super::site::Site;
use super::terrain::{KINKED, Terrain};

/// The frames before either verdict.
pub(super) const FRAMES: u64 = 8;
/// Roughness over the variance explained, past which no bowl fits and past which none fits well.
const ROUGH: (f64, f64) = (2.0, 1.0);
/// Likewise the scatter of the lines' curvature, over the height.
const SCATTERED: (f64, f64) = (0.8, 0.5);
/// The range of bends with honest error bars: from short of a cone to a curved valley.
const BENDS: (f64, f64) = (-0.45, 0.8);
/// No kernel cancels the bias of a kink, and below this height over the noise one cannot be ruled out.
const LEGIBLE: f64 = 10.0;
/// A cubic term above this share of the parabola makes the iterate's wandering a bias.
const LOPSIDED: f64 = 0.45;

pub(super) fn misfits(site: &Site, terrain: &Terrain, plan: &Plan, scatter: f64) -> bool {
    is_rough(terrain, plan, ROUGH.0) || is_scattered(site, scatter, SCATTERED.0)
}

/// `confined` says that an axis is as long as it may be.
pub(super) fn fits(
    site: &Site,
    terrain: &Terrain,
    plan: &Plan,
    scatter: f64,
    confined: bool,
) -> bool {
    let (bend, d) = (terrain.bend(), site.dimension() as f64);
    // One flat direction among d scatters the curvature by about 1/d.
    let flat = confined && is_scattered(site, scatter, 0.5 / d);
    site.noise.between_repeats() > 0.0
        && (BENDS.0..BENDS.1).contains(&bend)
        && !(terrain.kinked && (bend < KINKED || site.height < LEGIBLE * site.sigma(0.0)))
        && terrain.cubic_square.at_least() < (LOPSIDED * site.height / 2.0).powi(2)
        && !(flat || is_rough(terrain, plan, ROUGH.1) || is_scattered(site, scatter, SCATTERED.1))
}

fn is_rough(terrain: &Terrain, plan: &Plan, share: f64) -> bool {
    plan.exposure * terrain.roughness.at_least() > share * plan.variance
}

/// Whether the scatter passes `share` of the height, and twice what noise alone gives.
fn is_scattered(site: &Site, scatter: f64, share: f64) -> bool {
    scatter > share.max(3.0 * site.sigma(1.0) / site.height)
}
