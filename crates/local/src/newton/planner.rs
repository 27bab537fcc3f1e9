//! The balance of bias against noise: which stencil to use, and how wide.
//!
//! With the weights w of a [stencil](super::stencil) and mₖ = Σ w·rᵏ, a slope has the variance
//! Σ w²σ²/2 and the bias m₃a₃ + m₅a₅ + …. It changes along an axis at the rate
//! 2a₂ + 4m₃a₄ = h·(1 + 2b·m₃)/(1 + b), which is the stiffness. After n frames the answer's squared error
//! is (variance/n + bias²)/stiffness². Probes t times as long scale each aₖ by tᵏ, and the unit of that
//! error by t².

use super::higher_order::HigherOrder;
use super::iterate::Iterate;
use super::plan::Plan;
use super::stencil::{RADII, Stencil, TERMS};
use crate::coroutine::Evaluator;

/// Bias weighs this many times as much as noise, because error bars describe noise better.
const CAUTION: f64 = 1.5;
/// The systematic cubic term's square is believed up to this share of the second difference's.
const MOST_SKEW: f64 = 0.1;
/// A function that flattens has a kink or a pole nearby, so its series shrinks this many times
/// slower.
const FLATTENING: f64 = 2.0;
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
    /// The plan for probes `factor` times as long as the iterate's.
    pub(super) fn new(
        iterate: &Iterate,
        higher_order: &HigherOrder,
        stencil: Stencil,
        factor: f64,
        horizon: Horizon,
    ) -> Self {
        // Fewer than about ten frames could not correct their own course.
        let (each, squared) = (stencil.pairs() as f64, factor * factor);
        let copies = (horizon.at_once / each).min(horizon.pairs / (10.0 * each)).max(1.0) as usize;
        let frames = (horizon.pairs / (each * copies as f64)).max(1.0);
        let Terms { systematic, scattered, series } = Terms::new(iterate, higher_order, squared);
        let rough = higher_order.roughness.at_least();

        let (mut noises, mut roughs) = ([0.0; RADII], [0.0; RADII]);
        for (k, &(radius, repeats)) in stencil.0.iter().enumerate() {
            noises[k] = iterate.sigma(radius * factor).powi(2) / (2 * repeats * copies) as f64;
            roughs[k] = (radius * factor).powi(4);
        }
        let variances = std::array::from_fn(|k| (noises[k] + rough * roughs[k]) / frames);
        let terms = series.map(|share| share * (CAUTION * systematic + scattered / frames));
        let weights = stencil.kernel(variances, terms);

        let through = |variances: [f64; RADII]| -> f64 {
            variances.iter().zip(weights).map(|(variance, weight)| variance * weight * weight).sum()
        };
        let leaks = (3..).step_by(2).map(|power| stencil.moment(&weights, power).powi(2));
        let leak: f64 = leaks.zip(series).map(|(leak, share)| leak * share).sum();
        let (variance, exposure) = (through(noises) + leak * scattered, through(roughs));
        let bias = leak * systematic;

        let bend = higher_order.bend();
        let bent = (1.0 + 2.0 * bend * squared * stencil.moment(&weights, 3)) / (1.0 + bend);
        let stiffness = bent.max(STIFFNESS.0).min(STIFFNESS.1 * squared.max(1.0)) * squared;
        let error = (variance + exposure * rough) / frames + CAUTION * bias;
        let loss = error * squared / (stiffness * stiffness);
        Self { stencil, copies, weights, variance, exposure, bias, stiffness, loss }
    }

    /// The stencil among `stencils`, and the factor for the frame, that promise the least final
    /// error. The frame does not widen past `ceiling` times the noise.
    pub(super) fn choose(
        iterate: &Iterate,
        higher_order: &HigherOrder,
        stencils: &[Stencil],
        horizon: Horizon,
        ceiling: f64,
    ) -> (Stencil, f64) {
        let to_second_difference = |sigmas: f64| {
            (sigmas * iterate.sigma(0.0) / iterate.second_difference).sqrt().min(RECOVERY)
        };
        let bend = higher_order.bend();
        let mut widest = (ceiling * iterate.sigma(0.0) / iterate.second_difference).sqrt().max(1.0);
        if bend < 0.0 {
            let needed = to_second_difference(if bend > ENDED { CONE } else { BARE });
            widest = widest.min((ENDING / bend).sqrt().max(needed));
        }
        let widest = widest.clamp(CHANGE.0, CHANGE.1);
        let least = to_second_difference(if higher_order.kink.found() { BARE } else { LEGIBLE });
        let narrowest = least.max(CHANGE.0).min(widest);

        let mut best = (f64::INFINITY, Stencil::PLAIN, 1.0);
        for &stencil in stencils {
            for size in 0..SIZES {
                let factor = narrowest + (widest - narrowest) * size as f64 / (SIZES - 1) as f64;
                let loss = Self::new(iterate, higher_order, stencil, factor, horizon).loss;
                if loss < best.0 {
                    best = (loss, stencil, factor);
                }
            }
        }
        (best.1, best.2)
    }
}

/// The odd terms that the kernel has to reckon with, as mean squares.
struct Terms {
    /// The cubic term that all frames share, and that of a single line.
    systematic: f64,
    scattered: f64,
    /// Each odd term's square over the cubic one's.
    series: [f64; TERMS],
}

impl Terms {
    /// For probes whose squared length is `squared` times the iterate's.
    fn new(iterate: &Iterate, higher_order: &HigherOrder, squared: f64) -> Self {
        let (cubed, seen) = (squared.powi(3), higher_order.skew(iterate).0);
        let systematic = seen.min(MOST_SKEW * iterate.second_difference.powi(2)) * cubed;
        let scattered = higher_order.cubic_square.at_least() * cubed;

        // Terms past the cubic are too small to measure just when they start to matter, so they
        // are extrapolated: each is smaller than the last by the ratio that the lower ones show.
        let bend = higher_order.bend();
        let even =
            (bend.max(-FLATTENING * bend) + higher_order.quartic.variance.sqrt() / 2.0) * squared;
        let odd = scattered / (iterate.second_difference * squared / 2.0).powi(2);
        let ratio = if higher_order.kink.found() { 1.0 } else { even.max(odd).min(1.0) };
        Self { systematic, scattered, series: std::array::from_fn(|j| ratio.powi(2 * j as i32)) }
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
        let [plain, wide] =
            [1.0, 2.0].map(|t| Plan::new(&iterate, &terms, Stencil::PLAIN, t, horizon));
        // σ²/(2·Σ r²).
        assert!((plain.variance - 9.0 / 2.5).abs() < 1e-12 && plain.stiffness == 1.0);
        assert!((plain.loss / wide.loss - 4.0).abs() < 1e-12);
    }
}
