//! Whether a smooth bowl describes the function: well enough for error bars, or not at all.

use super::plan::Plan;
use super::site::Site;
use super::terrain::Terrain;

/// The frames before a bowl is accepted, and before one is rejected.
pub(super) const FRAMES: (u64, u64) = (5, 8);
/// Roughness over the variance explained, past which no bowl fits.
const ROUGH: f64 = 2.0;
/// The scatter of the lines' curvature over the height, past which no bowl fits, and none fits well.
const SCATTERED: (f64, f64) = (0.8, 0.6);
/// The range of bends with honest error bars: from short of a cone to nearly a pure quartic.
const BENDS: (f64, f64) = (-0.45, 3.0);
/// One flat direction among d scatters the curvature by more than this over d, but that shows only
/// from this height over the noise.
const FLAT: (f64, f64) = (0.8, 8.0);
/// A cubic term above this share of the parabola makes the iterate's wandering a bias.
const LOPSIDED: f64 = 0.45;

pub(super) fn misfits(site: &Site, terrain: &Terrain, plan: &Plan, scatter: f64) -> bool {
    plan.exposure * terrain.roughness.at_least() > ROUGH * plan.variance
        || is_scattered(site, scatter, SCATTERED.0)
}

/// `confined` says that an axis has lately been as long as it may be.
pub(super) fn fits(
    site: &Site,
    terrain: &Terrain,
    plan: &Plan,
    scatter: f64,
    confined: bool,
) -> bool {
    let uneven = is_scattered(site, scatter, FLAT.0 / site.dimension() as f64);
    let flat = confined && (uneven || site.height < FLAT.1 * site.sigma(1.0));
    site.noise.centre > 0.0
        && (BENDS.0..BENDS.1).contains(&terrain.bend())
        && terrain.cubic_square.at_least() < (LOPSIDED * site.height / 2.0).powi(2)
        && !(flat || terrain.kink.found() || is_scattered(site, scatter, SCATTERED.1))
        && !misfits(site, terrain, plan, scatter)
}

/// Whether the scatter passes `share` of the height, and twice what noise alone gives.
fn is_scattered(site: &Site, scatter: f64, share: f64) -> bool {
    scatter > share.max(3.0 * site.sigma(1.0) / site.height)
}
