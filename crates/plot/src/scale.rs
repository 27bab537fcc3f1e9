//! The range and ticks of an axis, linear or logarithmic.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::Axis;

/// The least width of a range over its distance from 0, which keeps ticks distinct.
const NARROWEST: f64 = 1e-9;
/// The characters that the names along an axis may have for each tick that fits.
const LETTERS: usize = 7;

/// An axis fitted to its data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale<'a> {
    axis: &'a Axis,
    pub(crate) low: f64,
    pub(crate) high: f64,
    /// The most ticks whose labels fit.
    room: usize,
    /// The characters that fit along it, if its labels stand side by side.
    letters: Option<usize>,
}

impl<'a> Scale<'a> {
    /// The axis's own range, or else that of the `values` it can show, widened by `padding`.
    pub(crate) fn fit(
        axis: &'a Axis,
        values: impl Iterator<Item = f64>,
        padding: f64,
        room: usize,
    ) -> Self {
        if let Some((low, high)) = axis.range {
            return Self { axis, low, high, room, letters: None };
        }
        let (low, high) = values
            .map(|value| if axis.logarithmic { value.log10() } else { value })
            .filter(|position| position.is_finite())
            .map(|position| (position, position))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0.0, 0.0));
        let size = low.abs().max(high.abs()).max(f64::from(axis.logarithmic));
        // Halves keep the widest range finite.
        let margin = match high / 2.0 - low / 2.0 {
            0.0 => (size / 10.0).max(f64::from(!size.is_normal() || axis.whole)),
            half => (2.0 * padding * half).max(NARROWEST * size),
        };
        let value = |position: f64| match axis.logarithmic {
            true => 10f64.powf(position).clamp(f64::MIN_POSITIVE, f64::MAX),
            false => position.clamp(f64::MIN, f64::MAX),
        };
        Self { axis, low: value(low - margin), high: value(high + margin), room, letters: None }
    }

    /// The same with its labels side by side, in a length of so many `letters`.
    pub(crate) fn across(self, letters: usize) -> Self {
        Self { letters: Some(letters), ..self }
    }

    /// Whether `value` lies on the axis, give or take rounding.
    pub(crate) fn shows(&self, value: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.fraction(value))
    }

    fn fraction(&self, value: f64) -> f64 {
        let position = |value: f64| if self.axis.logarithmic { value.log10() } else { value / 2.0 };
        (position(value) - position(self.low)) / (position(self.high) - position(self.low))
    }

    fn decades(&self) -> f64 {
        if self.axis.logarithmic { self.high.log10() - self.low.log10() } else { 0.0 }
    }

    /// Whether the axis is long enough to be ticked at powers of ten alone.
    fn in_powers(&self) -> bool {
        self.decades() > 2.2
    }

    fn ticks(&self) -> Vec<f64> {
        let room = self.room as f64;
        let round = |power: i32| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power));
        let powers = || self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
        let mut ticks: Vec<f64> = if self.in_powers() {
            let stride = (self.decades() / room).ceil() as i32;
            powers().filter(|power| power % stride == 0).map(|power| 10f64.powi(power)).collect()
        } else if self.decades() > 0.8 {
            powers().flat_map(round).collect()
        } else {
            // Names can be cut short, so twice as many fit.
            let room = if self.axis.names.is_empty() { room } else { 2.0 * room };
            let least = (self.high / room - self.low / room).max(f64::from(self.axis.whole));
            let power = least.log10().floor() as i32;
            let step = round(power).into_iter().find(|&step| step >= least);
            let step = step.unwrap_or(10f64.powi(power.saturating_add(1)));
            (0..=room as i32 + 1)
                .map(|i| ((self.low / step).floor() + f64::from(i)) * step)
                .collect()
        };
        ticks.retain(|&tick| self.shows(tick));
        let Some(letters) = self.letters.filter(|_| self.axis.names.is_empty()) else {
            return ticks;
        };
        let are_apart = |pair: &[f64]| {
            let widths: usize =
                pair.iter().map(|tick| self.format_ext(tick).chars().count() + 1).sum();
            2.0 * letters as f64 * (self.fraction(pair[1]) - self.fraction(pair[0]))
                >= widths as f64
        };
        let thinned =
            (1..ticks.len()).map(|stride| Vec::from_iter(ticks.iter().copied().step_by(stride)));
        thinned.into_iter().find(|some| some.windows(2).all(are_apart)).unwrap_or(ticks)
    }

    /// The characters in the longest label.
    pub(crate) fn longest_label(&self) -> usize {
        self.ticks().iter().map(|tick| self.format_ext(tick).chars().count()).max().unwrap_or(0)
    }
}

impl Ranged for Scale<'_> {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.fraction(*value).clamp(-1.0, 2.0) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { vec![] } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale<'_> {
    fn format_ext(&self, value: &f64) -> String {
        const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
        if !self.axis.names.is_empty() {
            let name = self.axis.names.get(*value as usize).filter(|_| *value >= 0.0);
            let (name, most) =
                (name.map_or("", |name| name), LETTERS * self.room / self.ticks().len());
            return match name.chars().count() > most {
                true => name.chars().take(most - 1).chain(['…']).collect(),
                false => name.to_owned(),
            };
        }
        if self.in_powers() {
            let raise =
                |symbol: char| symbol.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
            let power = value.log10().round() as i32;
            return format!("10{}", power.to_string().chars().map(raise).collect::<String>());
        }
        // A tick is round but for the last digits of its product.
        let round = format!("{value:.12e}").parse().unwrap_or(*value) + 0.0;
        let is_plain = round == 0.0 || (1e-4..1e6).contains(&round.abs());
        if is_plain { format!("{round}") } else { format!("{round:e}") }.replace('-', "−")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        let scale = Scale::fit(&axis, values.iter().copied(), 0.0, 8);
        scale.ticks().iter().map(|tick| scale.format_ext(tick)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(Axis::linear(""), &[-1.0, 1.0]), "−1 −0.5 0 0.5 1");
        assert_eq!(labels(Axis::linear(""), &[1000.1, 1000.2]).split(' ').nth(1), Some("1000.12"));
        assert_eq!(labels(Axis::log(""), &[2.0, 60.0]), "2 5 10 20 50");
        assert_eq!(labels(Axis::log(""), &[1e-12, 5.0]), "10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 10⁰");
        let names = ["a", "b"].map(String::from).into();
        assert_eq!(labels(Axis { whole: true, names, ..Axis::default() }, &[0.0, 1.0]), "a b");
    }

    #[test]
    fn long_labels_across_are_thinned_until_they_are_apart() {
        let axis = Axis::linear("");
        let scale = Scale::fit(&axis, [1000.0001, 1000.0007].into_iter(), 0.01, 8);
        assert_eq!([scale.ticks().len(), scale.across(42).ticks().len()], [7, 4]);
    }

    #[test]
    fn values_that_cannot_be_shown_leave_the_range_alone() {
        let values = [f64::NAN, f64::INFINITY, 0.0, -1.0, 1.0, 1000.0];
        assert_eq!(labels(Axis::log(""), &values), "10⁰ 10¹ 10² 10³");
        assert_eq!(labels(Axis::linear(""), &[]), "−1 −0.5 0 0.5 1");
    }

    #[test]
    fn any_range_is_shown_with_a_few_ticks() {
        for (low, high) in [(f64::MIN, f64::MAX), (3.0, 3.0), (1e-300, 2e-300), (1.0, 1.0 + 1e-15)]
        {
            let axis = Axis::linear("");
            let scale = Scale::fit(&axis, [low, high].into_iter(), 0.05, 8);
            assert!((2..=9).contains(&scale.ticks().len()), "{low} to {high}");
            assert!(scale.shows(low) && scale.shows(high));
        }
    }
}
