//! Whether a quadratic model describes the function: well enough for error bars, or not at all.

use super::higher_order::HigherOrder;
use super::iterate::Iterate;
use super::kalman::Kalman;
use super::plan::Plan;
use super::survey::Survey;

/// The frames before a quadratic model is accepted, and before one is rejected.
pub(super) const FRAMES: (u64, u64) = (5, 8);
/// Roughness over the variance explained, past which no quadratic model fits.
const ROUGH: f64 = 2.0;
/// The scatter of the lines' curvature over the second difference, past which no quadratic model
/// fits, and none fits well.
const SCATTERED: (f64, f64) = (0.8, 0.6);
/// The range of bends with honest error bars: from short of a cone to nearly a pure quartic.
const BENDS: (f64, f64) = (-0.45, 3.0);
/// The variance of the Hessian's eigenvalues past which the frame does not stand for it. One flat
/// direction among d gives 1/d, which counts in a confined frame.
const UNEVEN: f64 = 0.5;
/// Below this second difference over the noise, a confined frame could hide a flat direction.
const LEGIBLE: f64 = 8.0;
/// A function that bends by less than this is a parabola along each line.
const UNBENT: f64 = 0.1;
/// A cubic term above this share of the parabola makes the iterate's wandering a bias.
const LOPSIDED: f64 = 0.45;
/// A cubic term below this share of the second difference cannot bend a valley.
const TRACE: f64 = 0.02;

/// What the refinement has seen.
pub(super) struct Evidence<'a> {
    pub(super) iterate: &'a Iterate,
    pub(super) higher_order: &'a HigherOrder,
    pub(super) plan: &'a Plan,
    pub(super) survey: &'a Survey,
    /// Whether an axis has lately been as long as it may be.
    pub(super) confined: bool,
}

impl Evidence<'_> {
    /// Whether no quadratic model fits.
    pub(super) fn misfits(&self) -> bool {
        let rough = self.plan.exposure * self.higher_order.roughness.at_least()
            > ROUGH * self.plan.variance;
        // Flat directions scatter the curvature of a perfect quadratic too.
        let unbent = self.higher_order.bend().abs() < UNBENT;
        rough || (self.is_scattered(SCATTERED.0) && !unbent)
    }

    /// Whether a quadratic model fits well enough for error bars.
    pub(super) fn fits(&self) -> bool {
        let Self { iterate, higher_order, survey, confined, .. } = *self;
        let allowed = if confined { UNEVEN / iterate.dimension() as f64 } else { UNEVEN };
        let uneven =
            self.is_scattered(0.0) && survey.unevenness(iterate, higher_order.bend()) > allowed;
        let flat = uneven || (confined && iterate.second_difference < LEGIBLE * iterate.sigma(1.0));
        iterate.noise.centre > 0.0
            && (BENDS.0..BENDS.1).contains(&higher_order.bend())
            && higher_order.cubic_square.at_least()
                < (LOPSIDED * iterate.second_difference / 2.0).powi(2)
            && !(flat
                || higher_order.kink.found()
                || self.is_scattered(SCATTERED.1)
                || self.misfits())
    }

    /// Whether the probes rule out all but a trace of terms past the quadratic.
    pub(super) fn is_quadratic(&self) -> bool {
        let HigherOrder { cubic_square, quartic, .. } = self.higher_order;
        let at_most = |term: &Kalman| term.mean.abs() + term.variance.sqrt();
        at_most(quartic) < UNBENT
            && at_most(cubic_square) < (TRACE * self.iterate.second_difference).powi(2)
    }

    /// Whether the scatter passes `share` of the second difference, and twice what noise alone
    /// gives.
    fn is_scattered(&self, share: f64) -> bool {
        self.survey.scatter
            > share.max(3.0 * self.iterate.sigma(1.0) / self.iterate.second_difference)
    }
}
