//! Whether a quadratic model describes the function: well enough for error bars, or not at all.

use super::{HigherOrder, Iterate, Kalman, Refinement};

/// The frames before a quadratic model is accepted, and before one is rejected.
const FRAMES: (u64, u64) = (5, 8);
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

impl Refinement {
    /// Whether no quadratic model fits.
    pub(in super::super) fn misfits(&self, iterate: &Iterate) -> bool {
        self.frames > FRAMES.1 && self.is_unlike_a_bowl(iterate)
    }

    fn is_unlike_a_bowl(&self, iterate: &Iterate) -> bool {
        let rough = self.plan.exposure * self.higher_order.roughness.at_least()
            > ROUGH * self.plan.variance;
        // Flat directions scatter the curvature of a perfect quadratic too.
        let unbent = self.higher_order.bend().abs() < UNBENT;
        rough || (self.is_scattered(iterate, SCATTERED.0) && !unbent)
    }

    /// Whether a quadratic model fits well enough for error bars.
    pub(super) fn fits(&self, iterate: &Iterate) -> bool {
        let Self { higher_order, survey, .. } = self;
        let confined = self.shaping.was_confined(self.frames);
        let allowed = if confined { UNEVEN / iterate.dimension() as f64 } else { UNEVEN };
        let uneven = self.is_scattered(iterate, 0.0)
            && survey.unevenness(iterate, higher_order.bend()) > allowed;
        let flat = uneven || (confined && iterate.second_difference < LEGIBLE * iterate.sigma(1.0));
        self.frames >= FRAMES.0
            && iterate.noise.centre > 0.0
            && (BENDS.0..BENDS.1).contains(&higher_order.bend())
            && higher_order.cubic_square.at_least()
                < (LOPSIDED * iterate.second_difference / 2.0).powi(2)
            && !(flat
                || higher_order.kink.found()
                || self.is_scattered(iterate, SCATTERED.1)
                || self.is_unlike_a_bowl(iterate))
    }

    /// Whether the probes rule out all but a trace of terms past the quadratic.
    pub(super) fn is_quadratic(&self, iterate: &Iterate) -> bool {
        let HigherOrder { cubic_square, quartic, .. } = &self.higher_order;
        let at_most = |term: &Kalman| term.mean.abs() + term.variance.sqrt();
        at_most(quartic) + self.higher_order.anisotropy(iterate) < UNBENT
            && at_most(cubic_square) < (TRACE * iterate.second_difference).powi(2)
    }

    /// Whether the scatter passes `share` of the second difference, and twice what noise alone
    /// gives.
    fn is_scattered(&self, iterate: &Iterate, share: f64) -> bool {
        self.survey.scatter > share.max(3.0 * iterate.sigma(1.0) / iterate.second_difference)
    }
}
