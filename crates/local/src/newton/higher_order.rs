//! What the lines have shown of the function's terms beyond the parabola.
//!
//! The two radii give a₃ = (odd(1) − odd(q)/q)/(1 − q²) and 2a₄ = (even(1) − even(q)/q²)/(1 − q²). The
//! variances below follow from those two sums. The share 2a₄/h is b/(1 + b).

use super::frame::Carried::Cubic;
use super::iterate::Iterate;
use super::kalman::Kalman;
use super::kink::KinkTest;
use super::stencil::{INNER, Plan, RADII};
use super::survey::{Reading, Survey};

/// Before any line is seen, the variance of the quartic term's share of the second difference.
const QUARTIC_PRIOR: f64 = 0.1;
/// That share is a few tenths apart from line to line, and wanders by a tenth as the frame moves.
const QUARTIC_SPREAD: f64 = 0.3;
const QUARTIC_DRIFT: f64 = 0.1;
/// Lines of a function that is steep in all directions alike differ by up to this share of their mean.
const EVEN_SPREAD: f64 = 0.5;
/// The squared gap between two lines' quartic terms counts up to this many times its usual size:
/// the first if either line may hold an outlier, the second if both are believed.
const GAP_CLIP: (f64, f64) = (2.0, 9.0);
/// The noise variance is known to this share, and so is anything left after subtracting it.
const NOISE_DOUBT: f64 = 0.3;
/// After n frames it may still be too low by this over √n, which must not pass for roughness.
const EARLY_DOUBT: f64 = 3.0;
/// Cubic terms count up to this many times their usual size, and excess variance this many.
const CUBIC_CLIP: f64 = 2.0;
const EXCESS_CLIP: f64 = 4.0;
/// The terms may change by a share 1/frames of themselves each frame, and never by less than this.
const LEAST_DRIFT: f64 = 0.01;

/// The terms of a typical line, at the frame's present size.
#[derive(Debug)]
pub(super) struct HigherOrder {
    /// Its variance is that of each entry of the frame's carried mean of cubic terms. That mean is
    /// the systematic part, which biases the slope however many frames are averaged.
    cubic_mean: Kalman,
    /// The mean square of single lines' cubic terms.
    pub(super) cubic_square: Kalman,
    /// The quartic term's share of the second difference.
    pub(super) quartic: Kalman,
    /// The variance of single lines' quartic terms, beyond what noise could give.
    quartic_spread: Kalman,
    /// The variance of one pair's odd part that neither noise nor the smooth terms explain.
    pub(super) roughness: Kalman,
    /// Whether the skew is that of a kink.
    pub(super) kink: KinkTest,
    /// How much the frame has grown as a whole.
    pub(super) size: f64,
}

impl HigherOrder {
    pub(super) fn new(iterate: &mut Iterate) -> Self {
        iterate.frame.fade(Cubic, 0.0);
        let (none, quartic) = (Kalman::NONE, Kalman { mean: 0.0, variance: QUARTIC_PRIOR });
        Self {
            cubic_mean: none,
            cubic_square: none,
            quartic,
            quartic_spread: none,
            roughness: none,
            kink: KinkTest::default(),
            size: 1.0,
        }
    }

    /// The quartic term over the quadratic one: 0 for a parabola, and −4/7 for a cone.
    pub(super) fn bend(&self) -> f64 {
        let share = self.quartic.cautious().clamp(-9.0, 0.9);
        share / (1.0 - share)
    }

    /// About half the quartic term's share in the steepest direction, if that differs from the rest.
    ///
    /// A term c(u·x)⁴ gives a random line v the term c(u·v)⁴, whose standard deviation is
    /// c/2.8, c/5.1 and c/17.5 in 2, 4 and 10 variables: about c/2(d − 1). The mean over lines hides
    /// such a term, though it biases the slope along u.
    pub(super) fn anisotropy(&self, iterate: &Iterate) -> f64 {
        let spread = self.quartic_spread.at_least() / iterate.second_difference.powi(2);
        let excess = spread - (EVEN_SPREAD * self.quartic.mean).powi(2);
        (iterate.dimension() - 1) as f64 * excess.max(0.0).sqrt()
    }

    /// The mean square of the systematic cubic term, and the variance of its measurement.
    pub(super) fn skew(&self, iterate: &Iterate) -> (f64, f64) {
        let doubt =
            self.cubic_mean.variance.min(iterate.second_difference * iterate.second_difference);
        ((iterate.frame.power(Cubic) - doubt).max(0.0), doubt)
    }

    /// Whether the systematic cubic term is three standard errors above 0.
    pub(super) fn is_skewed(&self, iterate: &Iterate) -> bool {
        let (seen, doubt) = self.skew(iterate);
        seen > 3.0 * doubt * (2.0 / iterate.dimension() as f64).sqrt()
    }

    /// Follows the frame, which has grown by `factor` as a whole.
    pub(super) fn follow(&mut self, iterate: &mut Iterate, factor: f64) {
        let squared = factor * factor;
        self.size *= factor;
        iterate.frame.fade(Cubic, squared);
        self.cubic_mean.scale(squared * factor);
        self.cubic_square.scale(squared.powi(3));
        self.quartic_spread.scale(squared.powi(4));
        let share = self.quartic.mean.clamp(-1.0, 0.9);
        self.quartic.scale(squared / (1.0 + share * (squared - 1.0)).max(0.5));
        // Taken to grow like the function, so that it never invites wider probes.
        self.roughness.scale(squared * squared);
    }

    /// Learns the cubic and quartic terms from the `frames`-th survey.
    pub(super) fn learn(
        &mut self,
        iterate: &mut Iterate,
        survey: &Survey,
        plan: &Plan,
        frames: f64,
    ) {
        let d = iterate.dimension() as f64;
        let (q2, drift) = (INNER * INNER, (1.0 / (frames + 2.0)).max(LEAST_DRIFT));
        let [outer, inner] = [0, 1].map(|k| iterate.sigma(RADII[k]).powi(2) / plan.pairs[k] as f64);
        let centre = iterate.sigma(0.0).powi(2) / Survey::centres(iterate) as f64;

        let noise = (outer + inner / q2) / (2.0 * (1.0 - q2).powi(2));
        let square = self.cubic_square;
        let limit = CUBIC_CLIP * (noise + square.mean.max(0.0) + square.variance.sqrt()).sqrt();
        let clipped = |cubic: f64| cubic.max(-limit).min(limit);
        let seen = survey.mean_of(|reading| clipped(reading.cubic).powi(2));
        let spread = if square.is_known() { noise + square.mean.max(0.0) } else { seen.max(noise) };
        let change = drift * square.mean.max(NOISE_DOUBT * noise);
        self.cubic_square.see(seen - noise, 2.0 * spread * spread / d, change);
        let rate =
            self.cubic_mean.see(0.0, spread, drift / 2.0 * iterate.frame.power(Cubic).sqrt());
        for (i, reading) in survey.readings.iter().enumerate().filter(|(_, r)| r.weight > 0.0) {
            let mean = iterate.frame.at(Cubic, i);
            *mean += rate * reading.weight * (clipped(reading.cubic) - *mean);
        }

        let quartic = survey.mean_of(Reading::quartic);
        let lines = 2.0 * (outer + inner / (q2 * q2)) / (d * (1.0 - q2).powi(2));
        let noise = lines + 4.0 * centre / (q2 * q2);
        // Dividing by this frame's own second difference is exact if that is precise, and biased if
        // not.
        let measured = survey.mean_of(|reading| reading.outer).max(iterate.second_difference / 2.0);
        let second_difference =
            if noise < (0.1 * measured).powi(2) { measured } else { iterate.second_difference };
        let share = (quartic / second_difference).clamp(-8.0, 4.0);
        let known = self.learn_spread(survey, d * lines, drift);
        let variance = (noise + known / d) / (second_difference * second_difference)
            + (QUARTIC_SPREAD * share).powi(2) / d;
        self.quartic.see(share, variance, drift * (self.quartic.mean.abs() + QUARTIC_DRIFT));
    }

    /// Learns how far lines' quartic terms differ, if noise gives each the variance `noise`, and
    /// returns the variance known before. Gaps between lines are free of the centre's shared noise.
    fn learn_spread(&mut self, survey: &Survey, noise: f64, drift: f64) -> f64 {
        // The noise may be underrated, which must not pass for a spread.
        let (known, noise) = (self.quartic_spread.mean.max(0.0), (1.0 + 2.0 * NOISE_DOUBT) * noise);
        let (usual, gaps) = (noise + known, (survey.readings.len() - 1) as f64);
        let gap = |pair: &[Reading]| {
            let clip = GAP_CLIP.0 + (GAP_CLIP.1 - GAP_CLIP.0) * pair[0].weight * pair[1].weight;
            ((pair[0].quartic() - pair[1].quartic()).powi(2) / 2.0).min(clip * usual)
        };
        let seen = survey.readings.windows(2).map(gap).sum::<f64>() / gaps;
        // The mean of n squared gaps between successive normal draws has the variance 3σ⁴/n.
        self.quartic_spread.see(seen - noise, 3.0 * usual * usual / gaps, drift * usual);
        known
    }

    /// Learns the roughness from the variance that the `frames`-th survey's slopes showed.
    pub(super) fn learn_roughness(
        &mut self,
        iterate: &Iterate,
        observed: f64,
        plan: &Plan,
        frames: f64,
    ) {
        let expected = self.variance(plan) / plan.exposure;
        let explained = plan.variance * (1.0 + EARLY_DOUBT / frames.sqrt());
        let excess = ((observed - explained) / plan.exposure).min(EXCESS_CLIP * expected);
        let error = expected * (2.0 / iterate.dimension() as f64).sqrt();
        let roughness = &mut self.roughness;
        roughness.variance =
            if roughness.is_known() { roughness.variance } else { expected * expected };
        roughness.see(excess, error * error, error * (2.0 / frames).max(5.0 * LEAST_DRIFT));
        roughness.variance =
            roughness.variance.max((NOISE_DOUBT * plan.variance / plan.exposure).powi(2));
    }

    /// The variance to expect of a slope, roughness included.
    pub(super) fn variance(&self, plan: &Plan) -> f64 {
        plan.variance + plan.exposure * self.roughness.mean.max(0.0)
    }
}
