//! The report's figures: quantities over the run, and the value against a parameter.

use nought::frontend;
use nought::journal::History;
use nought_plot::{Axis, Figure, Layout, Point, Style};

use super::effects::Fitted;
use crate::parameter::Parameter;
use crate::text::{clip, printable};

/// Places in the palette, which the page's style sheet repeats for its key.
const EVALUATION: usize = 0;
const FAILED: usize = 1;
const ANSWER: usize = 2;
const BEYOND: usize = 4;
const FIT: usize = 6;

/// Positive values that span this factor get a log scale.
const WIDE: f64 = 30.0;
/// The share of the worst values that may fall off a linear scale, lest they flatten the rest.
const OUTLIERS: f64 = 0.02;
/// The trend has at most this many segments, each over at least this many evaluations.
const SEGMENTS: usize = 120;
const LEAST_WINDOW: usize = 8;
/// The characters of a name along an axis.
const LABEL: usize = 30;

/// Each evaluation's quantity, NaN if it has none, and how much of its range is shown.
pub(super) struct Quantity {
    values: Vec<f64>,
    axis: Axis,
    shown: (f64, f64),
    answer: f64,
}

impl Quantity {
    pub(super) fn value(history: &History) -> Self {
        let values = history.evaluations.iter().map(|row| *row.value.as_ref().unwrap_or(&f64::NAN));
        let values: Vec<_> = values.collect();
        let (low, high) = range(&values, 0.0, 1.0);
        let logarithmic = low > 0.0 && high > WIDE * low;
        let shown = match (logarithmic, history.maximize) {
            (true, _) => (low, high),
            (false, true) => range(&values, OUTLIERS, 1.0),
            (false, false) => range(&values, 0.0, 1.0 - OUTLIERS),
        };
        let axis = Axis { logarithmic, ..Axis::linear("value") };
        Self { values, axis, shown, answer: history.solution.value }
    }

    pub(super) fn constraint(history: &History, k: usize) -> Self {
        let values = history
            .evaluations
            .iter()
            .map(|row| *row.outcome_constraints.get(k).unwrap_or(&f64::NAN));
        let values: Vec<_> = values.collect();
        let (low, high) = range(&values, OUTLIERS, 1.0 - OUTLIERS);
        let (axis, answer) =
            (format!("outcome constraint {k}"), history.solution.outcome_constraints[k]);
        Self { values, axis: Axis::linear(&axis), shown: (low.min(0.0), high.max(0.0)), answer }
    }

    pub(super) fn parameter(history: &History, parameter: &Parameter, i: usize) -> Self {
        let is_active = |x: &[f64]| frontend::conditions(history).activity(x)[i];
        let value = |x: &[f64]| if is_active(x) { parameter.value(x[i]) } else { f64::NAN };
        let values: Vec<_> = history.evaluations.iter().map(|row| value(&row.x)).collect();
        let label = |text: &str| clip(&printable(text), LABEL);
        let axis = Axis {
            logarithmic: parameter.log,
            whole: parameter.integer || !parameter.options.is_empty(),
            names: parameter.options.iter().map(|option| label(option)).collect(),
            ..Axis::linear(&label(&parameter.name))
        };
        let (shown, answer) = (range(&values, 0.0, 1.0), parameter.value(history.solution.x[i]));
        Self { values, axis, shown, answer }
    }

    /// Its course over the run.
    pub(super) fn course(&self, history: &History, layout: Layout) -> Figure {
        let across = Axis { whole: true, ..Axis::linear("evaluation") };
        let mut figure = self.scatter(history, across, |k| (k + 1) as f64, layout);
        if self.axis.names.is_empty() {
            figure.add(
                "",
                Style::Plain,
                FIT,
                self.trend().map(|(at, value)| (at, self.clamp(value))),
            );
        }
        figure.add(
            "",
            Style::Theory,
            ANSWER,
            [1, self.values.len()].map(|k| (k as f64, self.answer)),
        );
        figure
    }

    /// Itself against the `setting` of `parameter`, with the fitted `curve`.
    pub(super) fn against(
        &self,
        history: &History,
        (parameter, setting): (&Parameter, &Self),
        curve: &[Fitted],
    ) -> Figure {
        let mut figure =
            self.scatter(history, setting.axis.clone(), |k| setting.values[k], Layout::Panel);
        // A curve that leaves the evaluations far behind would flatten them.
        let (low, high) = self.shown;
        let is_near = |y: f64| match self.axis.logarithmic {
            true => (low / 2.0..=high * 2.0).contains(&y),
            false => (low - (high - low) / 10.0..=high + (high - low) / 10.0).contains(&y),
        };
        let point = |fitted: &Fitted| Point {
            x: parameter.value(fitted.x),
            y: if is_near(fitted.value) { fitted.value } else { f64::NAN },
            interval: Some(fitted.band),
        };
        if parameter.options.is_empty() {
            figure.add("", Style::Plain, FIT, curve.iter().map(point));
        } else {
            // Options have no order, so each gets a level of its own.
            let level =
                |at: Point| [-0.25, 0.25, f64::NAN].map(|side| Point { x: at.x + side, ..at });
            figure.add("", Style::Plain, FIT, curve.iter().map(point).flat_map(level));
        }
        figure.add("", Style::Rings, ANSWER, [(setting.answer, self.answer)]);
        figure
    }

    /// A mark for each evaluation. One with no quantity stands at the worst end.
    fn scatter(
        &self,
        history: &History,
        across: Axis,
        x: impl Fn(usize) -> f64,
        layout: Layout,
    ) -> Figure {
        let mut figure = Figure { layout, ..Figure::new("", "", across, self.axis.clone()) };
        let worst = if history.maximize { self.shown.0 } else { self.shown.1 };
        let colour = |k: usize| match self.values[k] {
            _ if history.evaluations[k].value.is_err() => FAILED,
            value if self.clamp(value) == value => EVALUATION,
            _ => BEYOND,
        };
        // An inactive parameter has no place on either axis.
        let is_there =
            |k: usize| !x(k).is_nan() && (colour(k) == FAILED || !self.values[k].is_nan());
        for (style, kind) in
            [(Style::Dots, EVALUATION), (Style::Dots, BEYOND), (Style::Crosses, FAILED)]
        {
            let height = |value: f64| if value.is_nan() { worst } else { self.clamp(value) };
            let rows = (0..self.values.len()).filter(|&k| colour(k) == kind && is_there(k));
            figure.add("", style, kind, rows.map(|k| (x(k), height(self.values[k]))));
        }
        figure
    }

    fn clamp(&self, value: f64) -> f64 {
        value.clamp(self.shown.0, self.shown.1)
    }

    /// The centre of each window of evaluations, and the mean of the middle half of its values.
    ///
    /// A plain mean would follow outliers, and a median would jump between mirrored points.
    fn trend(&self) -> impl Iterator<Item = (f64, f64)> {
        let size = self.values.len().div_ceil(SEGMENTS).max(LEAST_WINDOW);
        self.values.chunks(size).enumerate().filter_map(move |(index, window)| {
            let (low, high) = range(window, 0.25, 0.75);
            let middle: Vec<_> =
                window.iter().filter(|value| (low..=high).contains(value)).collect();
            let mean =
                middle.iter().map(|&value| value / middle.len() as f64).reduce(|a, b| a + b)?;
            Some(((index * size) as f64 + (window.len() + 1) as f64 / 2.0, mean))
        })
    }
}

/// Two quantiles of the finite `values`, found in linear time.
fn range(values: &[f64], from: f64, to: f64) -> (f64, f64) {
    let mut finite: Vec<_> = values.iter().copied().filter(|value| value.is_finite()).collect();
    let Some(last) = finite.len().checked_sub(1) else { return (0.0, 0.0) };
    let mut quantile = |share: f64| {
        *finite.select_nth_unstable_by((last as f64 * share).round() as usize, f64::total_cmp).1
    };
    (quantile(from), quantile(to))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_trend_passes_between_mirrored_points_and_ignores_outliers() {
        let values = vec![1.0, 3.0, 1.0, 3.0, 1.0, 3.0, -50.0, 900.0];
        let quantity = Quantity { values, axis: Axis::default(), shown: (0.0, 1.0), answer: 2.0 };
        let [(centre, level)] = quantity.trend().collect::<Vec<_>>()[..] else { panic!() };
        assert!(centre == 4.5 && (level - 2.0).abs() < 1e-15);
    }
}
