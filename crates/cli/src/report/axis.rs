//! A chart's scale and its ticks.

use nought::frontend::rounded;

/// Roughly how many ticks an axis gets.
const TICKS: f64 = 5.0;

/// A range of numbers, or with `log` of their decimal logarithms.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    low: f64,
    high: f64,
    pub(super) log: bool,
}

impl Axis {
    pub(super) fn exact(low: f64, high: f64) -> Self {
        Self { low, high, log: false }
    }

    /// An axis with a little room around `low` and `high`.
    pub(super) fn around(low: f64, high: f64, log: bool) -> Self {
        let log = log && low > 0.0;
        let (low, high) = if log { (low.log10(), high.log10()) } else { (low, high) };
        // Halves keep the widest range finite, and the least margin keeps ticks distinct.
        let least = if low == 0.0 && high == 0.0 { 1.0 } else { 1e-9 * low.abs().max(high.abs()) };
        let margin = (0.08 * (high / 2.0 - low / 2.0)).max(least);
        Self { low: (low - margin).max(f64::MIN), high: (high + margin).min(f64::MAX), log }
    }

    /// Where `value` lies, from 0 to 1 if it is in range.
    pub(super) fn share(&self, value: f64) -> f64 {
        let value = if self.log { value.max(0.0).log10() } else { value };
        (value / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0)
    }

    /// Round values within the range, each with its label. They are at least `least_step` apart.
    pub(super) fn ticks(&self, least_step: f64) -> Vec<(f64, String)> {
        let values = match self.log {
            true if self.high - self.low >= 2.0 => {
                multiples(self.low, self.high, 1.0).into_iter().map(|e| 10f64.powf(e)).collect()
            }
            true => multiples(10f64.powf(self.low), 10f64.powf(self.high), least_step),
            false => multiples(self.low, self.high, least_step),
        };
        values.into_iter().map(|value| (value, rounded(value, 12))).collect()
    }
}

/// The multiples between `low` and `high` of 1, 2 or 5 times a power of ten.
fn multiples(low: f64, high: f64, least_step: f64) -> Vec<f64> {
    let rough = (high / TICKS - low / TICKS).max(least_step);
    let power = 10f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().find(|&m| m * power >= 0.8 * rough).unwrap_or(10.0) * power;
    let candidates = (0..2 * TICKS as u32).map(|i| ((low / step).ceil() + f64::from(i)) * step);
    candidates.filter(|&value| value <= high).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        axis.ticks(0.0).into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_at_any_scale() {
        assert_eq!(labels(Axis::around(-0.2, 0.65, false)), ["-0.2", "0", "0.2", "0.4", "0.6"]);
        assert_eq!(labels(Axis::around(1e-6, 90.0, true)), ["1e-6", "0.0001", "0.01", "1", "100"]);
        for (low, high) in [(f64::MIN, f64::MAX), (3.0, 3.0), (0.0, 0.0), (1e-300, 2e-300)] {
            let axis = Axis::around(low, high, false);
            assert!((2..=7).contains(&labels(axis).len()), "{low} to {high}");
            assert!((0.0..=1.0).contains(&axis.share(high)));
        }
    }
}
