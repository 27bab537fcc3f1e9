//! The balance of bias against noise: how wide the probes should be, and how often repeated.
//!
//! With the weights w of the [stencil] and mₖ = Σ w·rᵏ, a slope has the variance
//! Σ w²σ²/2 and the bias m₃a₃ + m₅a₅ + …. It changes along an axis at the rate
//! 2a₂ + 4m₃a₄ = h·(1 + 2b·m₃)/(1 + b), which is the stiffness. After n frames the answer's squared error
//! is (variance/n + bias²)/stiffness². Probes t times as long scale each aₖ by tᵏ, and the unit of that
//! error by t².

use super::higher_order::HigherOrder;
use super::iterate::Iterate;
use super::stencil::{self, Plan, RADII, TERMS};
use crate::coroutine::Evaluator;

/// Bias weighs this many times as much as noise, because error bars describe noise better.
const CAUTION: f64 = 1.5;
/// The systematic cubic term's square is believed up to this share of the second difference's.
const MOST_SKEW: f64 = 0.1;
/// A function that flattens has a kink or a pole nearby, so its series shrinks this many times
/// slower.
const FLATTENING: f64 = 2.0;
/// A direction of its own counts this many times its anisotropy in the series' ratio.
const STEEPEST: f64 = 6.0;
/// A cone has half the stiffness of a parabola of its second difference, and a pure quartic twice.
const STIFFNESS: (f64, f64) = (0.4, 2.0);

/// Plans look at most this many times as far ahead as the run has come, as it may be cut short.
const FORESIGHT: u64 = 30;
/// The most that one decision shrinks and widens the frame, and the sizes that it compares.
const CHANGE: (f64, f64) = (0.7, 1.5);
const SIZES: usize = 5;
/// A function that bends by more than this is ending: a cosine's slope is then at its steepest.
const ENDING: f64 = -0.2;
/// One that bends by more than this is flatter than a cone, and wider probes see nothing.
const ENDED: f64 = -0.65;
/// The frame does not widen past this anisotropy, or past this upward bend.
const UNEVEN: f64 = 0.5;
const STEEP: f64 = 0.5;
// Heights, in standard deviations of the noise.
/// The least for learning the shape, and the least at a kink or where the function has ended.
const LEGIBLE: f64 = 10.0;
const BARE: f64 = 2.5;
/// On a cone the error does not depend on the second difference, so take one that shows the shape
/// clearly.
const CONE: f64 = 40.0;
/// The most that the frame widens at once to reach one of those second differences.
const RECOVERY: f64 = 1.2;

/// How much evidence the final answer will rest on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Horizon {
    /// The pairs on each axis over the whole run.
    pub(super) pairs: f64,
    /// The pairs on each axis that can be evaluated at once.
    at_once: f64,
}

impl Horizon {
    pub(super) fn new(iterate: &Iterate, evaluator: &Evaluator) -> Self {
        let evaluations =
            evaluator.budget.min(evaluator.spent.saturating_mul(FORESIGHT)).max(evaluator.spent);
        let pair = 2.0 * iterate.dimension() as f64;
        Self { pairs: evaluations as f64 / (pair + 2.0), at_once: evaluator.workers as f64 / pair }
    }
}

impl Plan {
    /// The plan for probes `factor` times as long as the iterate's, with `inner` pairs at the inner
    /// radius for each at the rim.
    pub(super) fn new(
        iterate: &Iterate,
        higher_order: &HigherOrder,
        (factor, inner): (f64, usize),
        horizon: Horizon,
    ) -> Self {
        // Copies keep workers busy, but fewer than about ten frames could not correct their own course.
        let (each, squared) = (1.0 + inner as f64, factor * factor);
        let copies = (horizon.at_once / each).min(horizon.pairs / (10.0 * each)).max(1.0) as usize;
        let frames = (horizon.pairs / (each * copies as f64)).max(1.0);
        // The mean squares of the cubic term that all frames share, and of that of a single line.
        let (cubed, seen) = (squared.powi(3), higher_order.skew(iterate).0);
        let systematic = seen.min(MOST_SKEW * iterate.second_difference.powi(2)) * cubed;
        let scattered = higher_order.cubic_square.at_least() * cubed;

        // Terms past the cubic are too small to measure just when they start to matter, so they
        // are extrapolated: each is smaller than the last by the ratio that the lower ones show.
        let bend = higher_order.bend();
        let doubt = higher_order.quartic.variance.sqrt() / 2.0
            + STEEPEST * higher_order.anisotropy(iterate);
        let even = (bend.max(-FLATTENING * bend) + doubt) * squared;
        let odd = scattered / (iterate.second_difference * squared / 2.0).powi(2);
        let ratio = if higher_order.kink.found() { 1.0 } else { even.max(odd).min(1.0) };
        let series: [f64; TERMS] = std::array::from_fn(|j| ratio.powi(2 * j as i32));
        let rough = higher_order.roughness.at_least();

        let pairs = [copies, inner * copies];
        let noises =
            [0, 1].map(|k| iterate.sigma(RADII[k] * factor).powi(2) / (2 * pairs[k]) as f64);
        let roughs = RADII.map(|r| (r * factor).powi(4));
        let variances = std::array::from_fn(|k| (noises[k] + rough * roughs[k]) / frames);
        let terms = series.map(|share| share * (CAUTION * systematic + scattered / frames));
        let weights = stencil::kernel(variances, terms);

        let through = |variances: [f64; 2]| -> f64 {
            variances.iter().zip(weights).map(|(variance, weight)| variance * weight * weight).sum()
        };
        let leaks = (3..).step_by(2).map(|power| stencil::moment(weights, power).powi(2));
        let leak: f64 = leaks.zip(series).map(|(leak, share)| leak * share).sum();
        let (variance, exposure) = (through(noises) + leak * scattered, through(roughs));
        let bias = leak * systematic;

        let bent = (1.0 + 2.0 * bend * squared * stencil::moment(weights, 3)) / (1.0 + bend);
        let stiffness = bent.max(STIFFNESS.0).min(STIFFNESS.1 * squared.max(1.0)) * squared;
        let error = (variance + exposure * rough) / frames + CAUTION * bias;
        let loss = error * squared / (stiffness * stiffness);
        Self { pairs, weights, variance, exposure, bias, stiffness, loss }
    }

    /// The factor for the frame, and the number of `inners`, that promise the least final error. The
    /// frame does not widen past `ceiling` times the noise.
    pub(super) fn choose(
        iterate: &Iterate,
        higher_order: &HigherOrder,
        horizon: Horizon,
        (ceiling, inners): (f64, &[usize]),
    ) -> (f64, usize) {
        let to_second_difference = |sigmas: f64| {
            (sigmas * iterate.sigma(0.0) / iterate.second_difference).sqrt().min(RECOVERY)
        };
        let bend = higher_order.bend();
        let mut widest = (ceiling * iterate.sigma(0.0) / iterate.second_difference).sqrt().max(1.0);
        if bend < 0.0 {
            let needed = to_second_difference(if bend > ENDED { CONE } else { BARE });
            widest = widest.min((ENDING / bend).sqrt().max(needed));
        }
        // Past this width the quartic term rules some direction, and no stencil cancels its bias.
        let steepness = (higher_order.anisotropy(iterate) / UNEVEN).max(bend / STEEP);
        widest = widest.min(steepness.abs().recip().sqrt().max(to_second_difference(CONE)));
        let widest = widest.clamp(CHANGE.0, CHANGE.1);
        let least = to_second_difference(if higher_order.kink.found() { BARE } else { LEGIBLE });
        let narrowest = least.max(CHANGE.0).min(widest);
        let factor =
            |size: usize| narrowest + (widest - narrowest) * size as f64 / (SIZES - 1) as f64;
        let all = inners.iter().flat_map(|&inner| (0..SIZES).map(move |k| (factor(k), inner)));
        let losses = all.map(|way| (Self::new(iterate, higher_order, way, horizon).loss, way));
        losses.fold((f64::INFINITY, (1.0, 1)), |a, b| if b.0 < a.0 { b } else { a }).1
    }
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::super::frame::Frame;
    use super::*;

    #[test]
    fn on_a_parabola_the_plan_is_least_squares_and_twice_the_width_quarters_the_loss() {
        let mut iterate = Iterate::new(&[0.0], &[1.0], Frame::diagonal(&[1.0]), Stream::new(1));
        (iterate.value, iterate.second_difference, iterate.noise.centre) = (0.0, 10.0, 3.0);
        let (terms, horizon) =
            (HigherOrder::new(&mut iterate), Horizon { pairs: 40.0, at_once: 1.0 });
        let [plain, wide] = [1.0, 2.0].map(|t| Plan::new(&iterate, &terms, (t, 1), horizon));
        // σ²/(2·Σ r²).
        assert!((plain.variance - 9.0 / 2.5).abs() < 1e-12 && plain.stiffness == 1.0);
        assert!((plain.loss / wide.loss - 4.0).abs() < 1e-12);
    }
}
