//! The range and ticks of an axis, linear or logarithmic.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::reproduce::{figure::Axis, number::short};

/// The most ticks whose labels fit an axis.
const TICKS: f64 = 8.0;

/// An axis fitted to its data.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    logarithmic: bool,
    pub low: f64,
    pub high: f64,
}

impl Scale {
    /// The axis's own range, or else that of the `values` it can show, widened by `padding`.
    pub(super) fn fit(axis: &Axis, values: impl Iterator<Item = f64>, padding: f64) -> Self {
        let logarithmic = axis.logarithmic;
        if let Some((low, high)) = axis.range {
            return Self { logarithmic, low, high };
        }
        let (low, high) = values
            .map(|value| if logarithmic { value.log10() } else { value })
            .filter(|position| position.is_finite())
            .map(|position| (position, position))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 0.0));
        let margin = if low < high { padding * (high - low) } else { 1.0 };
        let value = |position: f64| if logarithmic { 10f64.powf(position) } else { position };
        Self { logarithmic, low: value(low - margin), high: value(high + margin).min(f64::MAX) }
    }

    /// Whether `value` lies on the axis, give or take rounding.
    pub(super) fn shows(&self, value: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.fraction(value))
    }

    fn fraction(&self, value: f64) -> f64 {
        let position = |value: f64| if self.logarithmic { value.log10() } else { value };
        (position(value) - position(self.low)) / (position(self.high) - position(self.low))
    }

    fn decades(&self) -> f64 {
        if self.logarithmic { self.high.log10() - self.low.log10() } else { 0.0 }
    }

    /// Whether the axis is long enough to be ticked at powers of ten alone.
    fn in_powers(&self) -> bool {
        self.decades() > 2.2
    }

    fn ticks(&self) -> Vec<f64> {
        let round = |power: i32| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power));
        let powers = || self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
        let mut ticks: Vec<f64> = if self.in_powers() {
            let stride = (self.decades() / TICKS).ceil() as i32;
            powers().filter(|power| power % stride == 0).map(|power| 10f64.powi(power)).collect()
        } else if self.decades() > 0.8 {
            powers().flat_map(round).collect()
        } else {
            let least = (self.high - self.low) / TICKS;
            let power = least.log10().floor() as i32;
            let step = round(power).into_iter().find(|&step| step >= least);
            let step = step.unwrap_or(10f64.powi(power + 1));
            (0..=TICKS as i32 + 1)
                .map(|i| ((self.low / step).floor() + f64::from(i)) * step)
                .collect()
        };
        ticks.retain(|&tick| self.shows(tick));
        ticks
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.fraction(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { vec![] } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        if !self.in_powers() {
            return short(*value);
        }
        const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
        let raise =
            |symbol: char| symbol.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
        let power = value.log10().round() as i32;
        format!("10{}", power.to_string().chars().map(raise).collect::<String>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        let scale = Scale::fit(&axis, values.iter().copied(), 0.0);
        scale.ticks().iter().map(|tick| scale.format_ext(tick)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(Axis::linear(""), &[-1.0, 1.0]), "−1 −0.5 0 0.5 1");
        assert_eq!(labels(Axis::log(""), &[2.0, 60.0]), "2 5 10 20 50");
        assert_eq!(labels(Axis::log(""), &[1e-12, 5.0]), "10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 10⁰");
    }

    #[test]
    fn values_that_cannot_be_shown_leave_the_range_alone() {
        let values = [f64::NAN, f64::INFINITY, 0.0, -1.0, 1.0, 1000.0];
        assert_eq!(labels(Axis::log(""), &values), "10⁰ 10¹ 10² 10³");
        assert_eq!(labels(Axis::linear(""), &[]), "−1 −0.5 0 0.5 1");
    }
}
