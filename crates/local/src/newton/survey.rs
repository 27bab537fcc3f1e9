//! One frame of the refinement: every line at the stencil's radii, the centre, and the noise.

use super::iterate::{Iterate, Line, Probe};
use super::noise::{median, robust_mean};
use super::stencil::{INNER, Plan, RADII};
use crate::coroutine::Evaluator;

/// Repeats further apart than this many standard deviations hold an outlier.
const OUTLYING_REPEAT: f64 = 2.0;
const OUTLYING_CENTRE: f64 = 6.0;
/// A line whose even part is off by this many variances is believed by half.
const OUTLYING_LINE: f64 = 12.0;
/// An outlier moves the even part twice as far as the odd one, and noise may make it this much.
const EVEN_OVER_ODD: f64 = 3.0;
/// The scatter takes deviations of up to this many scales, at this rate.
const SCATTER_CLIP: f64 = 4.0;
const SCATTER_RATE: f64 = 0.3;
/// A normal standard deviation over its mean absolute deviation, with a little for the clipping.
const FROM_MEAN_DEVIATION: f64 = 1.3;

/// A line as the stencil saw it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    /// The kernel's estimate of the slope.
    pub(super) slope: f64,
    /// The cubic term, from the mismatch of the odd parts at the two radii.
    pub(super) cubic: f64,
    /// The even parts at those radii. The outer one is NaN if any radius failed.
    pub(super) outer: f64,
    pub(super) inner: f64,
    /// The odd parts there.
    odds: [f64; 2],
    /// How far the line is believed: near 0 for an outlier, and 0 for a failure.
    pub(super) weight: f64,
}

impl Reading {
    /// Twice the quartic term, from the mismatch of the even parts at the two radii.
    pub(super) fn quartic(&self) -> f64 {
        (self.outer - self.inner / (INNER * INNER)) / (1.0 - INNER * INNER)
    }
}

#[derive(Debug, Default)]
pub(super) struct Survey {
    pub(super) readings: Vec<Reading>,
    /// The typical distance of a line's even part from the others', over the second difference.
    pub(super) scatter: f64,
    scratch: Vec<f64>,
}

impl Survey {
    /// The evaluations at the centre: enough that their error is small beside the lines' together.
    pub(super) fn centres(iterate: &Iterate) -> usize {
        (2 + iterate.dimension() / 6).min(8)
    }

    /// Measures a fresh frame, moving the noise levels by `rate`. Returns false, and leaves the
    /// iterate's value as it was, if the centre or every line failed.
    pub(super) async fn take(
        &mut self,
        iterate: &mut Iterate,
        evaluator: &mut Evaluator,
        plan: &Plan,
        rate: f64,
    ) -> bool {
        iterate.frame.turn(&mut iterate.stream);
        iterate.probes.clear();
        for axis in 0..iterate.dimension() {
            for (radius, pairs) in RADII.into_iter().zip(plan.pairs).rev() {
                (0..pairs).for_each(|_| iterate.probes.extend(Probe::pair(axis, radius)));
            }
        }
        let (lines, centres) = (iterate.probes.len(), Self::centres(iterate));
        let rims = centres / 2;
        iterate.probes.extend(std::iter::repeat_n(iterate.probes[lines - 1], rims));
        iterate.probes.extend(std::iter::repeat_n(Probe::CENTRE, centres));
        iterate.measure(evaluator).await;

        iterate.noise.see_rim(&iterate.values[lines - 1..lines + rims], rate);
        iterate.noise.see_centre(&iterate.values[lines + rims..], rate);
        let apart = OUTLYING_CENTRE * iterate.sigma(0.0);
        let centre = match &mut iterate.values[lines + rims..] {
            // Of two values that disagree, the last frame's says which to believe.
            &mut [a, b] if (a - b).abs() > apart => iterate.value.clamp(a.min(b), a.max(b)),
            values => median(values),
        };
        self.read(iterate, plan, lines, centre);
        let usable = self.readings.iter().any(|reading| !reading.outer.is_nan());
        if usable {
            iterate.value = centre;
        }
        usable
    }

    fn read(&mut self, iterate: &Iterate, plan: &Plan, lines: usize, centre: f64) {
        self.readings.clear();
        for values in iterate.values[..lines].chunks_exact(lines / iterate.dimension()) {
            let (inner, outer) = values.split_at(2 * plan.pairs[1]);
            let means = [(outer, 1.0), (inner, INNER)].map(|(pairs, radius)| {
                if pairs.len() == 2 {
                    return Line::new(pairs, centre);
                }
                let limit = OUTLYING_REPEAT * iterate.sigma(radius);
                Line::new(&[0, 1].map(|end| self.mean_of_end(pairs, end, limit)), centre)
            });
            let slope = plan.weights[0] * means[0].odd + plan.weights[1] * means[1].odd;
            self.readings.push(Reading {
                slope,
                cubic: (means[0].odd - means[1].odd / INNER) / (1.0 - INNER * INNER),
                outer: if slope.is_nan() { f64::NAN } else { means[0].even },
                inner: means[1].even,
                odds: means.map(|line| line.odd),
                weight: 0.0,
            });
        }
    }

    fn mean_of_end(&mut self, pairs: &[f64], end: usize, limit: f64) -> f64 {
        self.scratch.clear();
        self.scratch.extend(pairs[end..].iter().step_by(2));
        robust_mean(&mut self.scratch, limit)
    }

    /// An outlier shows in the even part as much as in the odd one, so the even part, which should
    /// be the same for every line, says how far to believe the slope. `bend` is that of the
    /// higher-order terms.
    pub(super) fn weigh(&mut self, iterate: &Iterate, plan: &Plan, bend: f64) {
        // The even part at the inner radius over that at the rim.
        let share = INNER * INNER * (1.0 + bend * INNER * INNER) / (1.0 + bend);
        let outer = self.median_of(|reading| reading.outer, iterate.second_difference);
        let inner = self.median_of(|reading| reading.inner, iterate.second_difference * share);
        let variances = [0, 1].map(|k| {
            let noise = 2.0 * iterate.sigma(RADII[k]).powi(2) / plan.pairs[k] as f64;
            noise.max((self.scatter * iterate.second_difference * RADII[k].powi(2)).powi(2))
        });
        // The first frame knows no scatter yet.
        let tolerance = OUTLYING_LINE * if self.scatter == 0.0 { SCATTER_CLIP } else { 1.0 };
        let (clip, mut deviations) = (SCATTER_CLIP * variances[0].sqrt(), 0.0);
        for reading in &mut self.readings {
            let off = [reading.outer - outer, reading.inner - inner];
            // An even part with no odd part to match is the function's own.
            let [a, b] = [0, 1].map(|k| {
                off[k].powi(2).min((EVEN_OVER_ODD * reading.odds[k]).powi(2)) / variances[k]
            });
            let surprise = a.max(b);
            let weight = 1.0 / (1.0 + (surprise / tolerance).powi(2));
            reading.weight = if (weight + reading.outer).is_finite() { weight } else { 0.0 };
            deviations += if off[0].is_nan() { 0.0 } else { off[0].abs().min(clip) };
        }
        let seen = FROM_MEAN_DEVIATION * deviations
            / self.readings.len() as f64
            / iterate.second_difference;
        self.scatter += SCATTER_RATE * (seen - self.scatter);
    }

    /// The median of a part of the lines, with `expected` as one more.
    fn median_of(&mut self, part: impl Fn(&Reading) -> f64, expected: f64) -> f64 {
        self.scratch.clear();
        self.scratch.extend(self.readings.iter().map(part).chain([expected]));
        median(&mut self.scratch)
    }

    /// The mean of a part of the lines, as far as each is believed.
    pub(super) fn mean_of(&self, part: impl Fn(&Reading) -> f64) -> f64 {
        let believed = self.readings.iter().filter(|reading| reading.weight > 0.0);
        believed.map(|reading| reading.weight * part(reading)).sum::<f64>() / self.believed()
    }

    /// Whether enough lines are believed to learn from.
    pub(super) fn is_believed(&self) -> bool {
        self.believed() > self.readings.len() as f64 / 3.0
    }

    fn believed(&self) -> f64 {
        self.readings.iter().map(|reading| reading.weight).sum()
    }

    /// The variance of the Hessian's eigenvalues in the frame, over the second difference's square:
    /// what the scatter shows beyond noise and a quartic term of this `bend`.
    pub(super) fn unevenness(&self, iterate: &Iterate, bend: f64) -> f64 {
        let explained =
            2.0 * (iterate.sigma(1.0) / iterate.second_difference).powi(2) + bend * bend;
        // A random line averages the eigenvalues, which divides their variance by (d + 2)/2.
        (self.scatter * self.scatter - explained).max(0.0) * (iterate.dimension() + 2) as f64 / 2.0
    }
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::super::frame::Frame;
    use super::super::higher_order::HigherOrder;
    use super::*;

    #[test]
    fn a_polynomial_gives_its_slope_its_cubic_term_and_its_bend() {
        let mut iterate = Iterate::new(&[0.0], &[1.0], Frame::diagonal(&[1.0]), Stream::new(1));
        let f = |r: f64| 2.0 * r + 5.0 * r * r - 3.0 * r.powi(3) + r.powi(4);
        (iterate.values, iterate.second_difference) =
            ([0.5, -0.5, 1.0, -1.0].map(f).to_vec(), 12.0);
        let (mut terms, mut survey) = (HigherOrder::new(&mut iterate), Survey::default());
        let mut plan = Plan::default();
        (plan.pairs, plan.weights) = ([1, 1], [-1.0 / 3.0, 8.0 / 3.0]);
        survey.read(&iterate, &plan, 4, 0.0);
        survey.readings[0].weight = 1.0;
        (0..300).for_each(|_| terms.learn(&mut iterate, &survey, &plan, 100.0));
        let Reading { slope, cubic, .. } = survey.readings[0];
        assert!((slope - 2.0).hypot(cubic + 3.0) < 1e-12 && (terms.bend() - 0.2).abs() < 0.002);
    }
}
