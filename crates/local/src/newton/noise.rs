//! The noise level, from repeated evaluations, and summaries that outliers do not upset.

/// The standard deviation of rounding to a step of 1: 1/√12.
pub(super) const GRAIN: f64 = 0.289;
/// The mean gap between two standard normal numbers, and their median gap.
const MEAN_GAP: f64 = std::f64::consts::FRAC_2_SQRT_PI;
const MEDIAN_GAP: f64 = 0.954;
/// A gap counts as at most this many times the level so far, so that outliers move it little.
const CLIP: f64 = 3.5;
/// A gap below this share of the level is a tie, as one in 180 of normal noise is. Noise is sporadic
/// once the second share of recent gaps tie, which follows each at the third number.
const TIES: (f64, f64, f64) = (0.01, 0.25, 0.05);
/// Noise this many times larger at the rim than at the centre plainly grows with the function.
const GROWN: f64 = 2.5;

/// Robust estimates of one evaluation's standard deviation.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Noise {
    /// At the centre of the frame.
    pub(super) centre: f64,
    /// At the ends of its axes.
    pub(super) rim: f64,
    /// The error of rounding, for values that come in steps.
    pub(super) grain: f64,
    /// Whether the noise is a fixed function of the point, so that exact repeats do not show it.
    pub(super) frozen: bool,
    /// The smallest gap seen in frozen noise, or 0.
    finest: f64,
    /// The recent share of ties at the centre.
    ties: f64,
}

impl Noise {
    /// A first estimate from several values at the centre.
    pub(super) fn first(values: &[f64], frozen: bool) -> Self {
        let mut gaps: Vec<_> = gaps(values).collect();
        let mean = gaps.iter().sum::<f64>() / gaps.len().max(1) as f64;
        // Counts and other discrete values often tie.
        let typical = median(&mut gaps) / MEDIAN_GAP;
        let level = if typical > 0.0 { typical } else { mean / MEAN_GAP };
        Self { centre: level, rim: level, frozen, ..Self::default() }
    }

    /// Whether values are known to be inexact.
    pub(super) fn exists(&self) -> bool {
        self.centre > 0.0 || self.rim > 0.0 || self.grain > 0.0
    }

    /// The level at `radius` times an axis, if what the rim adds grows with the function.
    #[inline]
    pub(super) fn at(&self, radius: f64) -> f64 {
        (self.centre + (self.rim - self.centre).max(0.0) * radius * radius).max(self.grain)
    }

    /// From 0 to 1, how plainly the noise grows with the function.
    pub(super) fn growth(&self) -> f64 {
        let ratio = self.rim / self.at(0.0);
        if ratio > 1.0 { ((ratio - 1.0) / (GROWN - 1.0)).min(1.0).powi(2) } else { 0.0 }
    }

    /// Whether most values are next to exact, and the level comes from the few that are not.
    pub(super) fn is_sporadic(&self) -> bool {
        self.ties > TIES.1
    }

    /// Moves the level at the centre towards the spread of `values`, by `rate`.
    pub(super) fn see_centre(&mut self, values: &[f64], rate: f64) {
        self.centre = blend(self.centre, self.centre.max(self.rim / CLIP), values, rate);
        for gap in gaps(values) {
            self.ties += TIES.2 * (f64::from(gap < TIES.0 * self.centre) - self.ties);
        }
        // Frozen noise that ties is rounding, and does not vanish with the gaps.
        for gap in gaps(values).take_while(|_| self.frozen) {
            if gap == 0.0 {
                self.grain = GRAIN * self.finest;
            } else if self.finest == 0.0 || gap < self.finest {
                self.finest = gap;
            }
        }
    }

    /// Moves the level at the rim towards the spread of `values`, by `rate`.
    pub(super) fn see_rim(&mut self, values: &[f64], rate: f64) {
        self.rim = blend(self.rim, self.rim.max(self.centre), values, rate);
    }

    /// Follows the rim inwards. Outwards it is measured, since its excess may be chance.
    pub(super) fn resize(&mut self, factor: f64) {
        if self.rim > self.centre && factor < 1.0 {
            self.rim = self.at(factor);
        }
    }
}

/// `level`, moved by `rate` towards the spread of `values`, whose gaps are clipped by `scale`.
fn blend(level: f64, scale: f64, values: &[f64], rate: f64) -> f64 {
    let limit = if scale > 0.0 { CLIP * scale } else { f64::INFINITY };
    let (count, sum) = gaps(values).fold((0, 0.0), |(n, sum), gap| (n + 1, sum + gap.min(limit)));
    let seen = sum / f64::from(count) / MEAN_GAP;
    if count == 0 { level } else { level + rate * (seen - level) }
}

/// The distance between each two values that did not fail.
fn gaps(values: &[f64]) -> impl Iterator<Item = f64> {
    let from = |(i, &a): (usize, &f64)| values[..i].iter().map(move |b| (a - b).abs());
    values.iter().enumerate().flat_map(from).filter(|gap| !gap.is_nan())
}

/// The median of the values that are not NaN, or NaN if there are none. Reorders them.
pub(crate) fn median(values: &mut [f64]) -> f64 {
    let mut count = values.len();
    for value in values.iter_mut().filter(|value| value.is_nan()) {
        // A NaN of either sign must sort last.
        (*value, count) = (value.abs(), count - 1);
    }
    if count == 0 {
        return f64::NAN;
    }
    let (lower, &mut middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    match lower.iter().copied().reduce(f64::max) {
        Some(below) if count.is_multiple_of(2) => below.midpoint(middle),
        _ => middle,
    }
}

/// The mean of the values that are not NaN, each taken as at most `limit` from their median.
pub(super) fn robust_mean(values: &mut [f64], limit: f64) -> f64 {
    let middle = median(values);
    let known = values.iter().filter(|value| !value.is_nan());
    let offsets = known.clone().map(|value| (value - middle).max(-limit).min(limit));
    middle + offsets.sum::<f64>() / known.count() as f64
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::*;

    #[test]
    fn summaries_pass_over_failures_and_outliers() {
        assert_eq!(median(&mut [4.0, -f64::NAN, 1.0, f64::NAN, 2.0, 9.0]), 3.0);
        assert!(median(&mut [f64::NAN]).is_nan());
        assert_eq!(robust_mean(&mut [1.0, 1e9, f64::NAN, 2.0], 4.0), 3.0);
    }

    #[test]
    fn the_level_settles_on_the_standard_deviation() {
        let (mut stream, mut noise) = (Stream::new(1), Noise::default());
        for k in 1..=4000 {
            noise.see_centre(&[3.0 * stream.normal(), 3.0 * stream.normal()], 1.0 / f64::from(k));
        }
        // A gap's standard deviation is 0.76 of its mean, and clipping takes 1% off.
        assert!((noise.centre / 3.0 - 0.99).abs() < 4.0 * 0.76 / 4000f64.sqrt(), "{noise:?}");
    }
}
