//! The report's figures: quantities over the run, and the value against a parameter.

use nought::frontend;
use nought::journal::Evaluation;
use nought_plot::{Axis, Figure, Layout, Point, Style};

use super::effects::{Fitted, span};
use super::{Run, Source};
use crate::text::{clip, printable};

/// Places in the palette, which the page's style sheet repeats for its key.
pub(super) const ANSWER: usize = 2;
pub(super) const CUT: usize = 5;
pub(super) const FIT: usize = 6;

/// How a row is drawn, from the back to the front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Unasked,
    Evaluation,
    Beyond,
    Infeasible,
    Failed,
}

impl Mark {
    const ALL: [(Self, Style, usize); 5] = [
        (Self::Unasked, Style::Dots, 5),
        (Self::Evaluation, Style::Dots, 0),
        (Self::Beyond, Style::Dots, 4),
        (Self::Infeasible, Style::Circles, 3),
        (Self::Failed, Style::Crosses, 1),
    ];

    /// That of each row of `run`, whatever its value.
    pub(super) fn of(run: &Run) -> Vec<Self> {
        let breaks = |row: &Evaluation| {
            let z = || run.space.coordinates(&row.x, &mut vec![]).to_vec();
            frontend::breaks_a_limit(&run.history, row)
                || run.space.is_constrained()
                    && run.space.spans(&row.x)
                    && !run.space.broken(&z()).is_empty()
        };
        let mark = |(row, source): (&Evaluation, Source)| match source {
            _ if row.value.is_err() => Self::Failed,
            _ if breaks(row) => Self::Infeasible,
            Source::Asked => Self::Evaluation,
            Source::Earlier | Source::Added => Self::Unasked,
        };
        run.rows().map(mark).collect()
    }
}

/// Positive values that span this factor get a log scale.
const WIDE: f64 = 30.0;
/// The share of the worst values that may fall off a linear scale, lest they flatten the rest.
const OUTLIERS: f64 = 0.02;
/// The trend has at most this many segments, each over at least this many evaluations.
const SEGMENTS: usize = 120;
const LEAST_WINDOW: usize = 8;
/// The characters of a name along an axis.
const LABEL: usize = 30;

/// Each row's quantity, NaN if it has none, and how much of its range is shown.
pub(super) struct Quantity {
    values: Vec<f64>,
    /// The first of the run's own rows.
    first: usize,
    axis: Axis,
    shown: (f64, f64),
    /// The ends that its axis must reach, though no row may.
    reach: Option<(f64, f64)>,
    answer: f64,
    /// Where a row with no quantity stands.
    is_top_worst: bool,
}

impl Quantity {
    fn new(run: &Run, axis: Axis, values: Vec<f64>, answer: f64) -> Self {
        let (first, shown) =
            (values.len() - run.history.evaluations.len(), range(&values, 0.0, 1.0));
        Self {
            values,
            first,
            axis,
            shown,
            reach: None,
            answer,
            is_top_worst: !run.history.maximize,
        }
    }

    pub(super) fn value(run: &Run) -> Self {
        // A run that was cut short has no value, and one on an instance stands for the mean over all.
        let own = |row: &Evaluation| {
            *row.value.as_ref().ok().filter(|_| !row.cut_short).unwrap_or(&f64::NAN)
        };
        let values = frontend::levelled(&Vec::from_iter(
            run.rows().map(|(row, _)| (row.instance, own(row))),
        ));
        let name = run.returns.objectives().next().map_or("value", |(_, name)| name);
        Self::measure(run, name, values, run.history.solution.value, run.history.maximize)
    }

    /// The declared output `k`.
    pub(super) fn output(run: &Run, k: usize) -> Self {
        let ((name, goal), of) =
            (&run.returns.outputs[k], |row: &Evaluation| *row.outputs.get(k).unwrap_or(&f64::NAN));
        let answer = *run.history.solution.outputs.get(k).unwrap_or(&f64::NAN);
        Self::measure(run, name, column(run, of), answer, *goal == Some(true))
    }

    fn measure(run: &Run, name: &str, values: Vec<f64>, answer: f64, is_maximised: bool) -> Self {
        let axis = Axis::linear(&clip(&printable(name), LABEL));
        let mut value =
            Self { is_top_worst: !is_maximised, ..Self::new(run, axis, values, answer) };
        value.axis.logarithmic = value.shown.0 > 0.0 && value.shown.1 > WIDE * value.shown.0;
        value.shown = match (value.axis.logarithmic, is_maximised) {
            (true, _) => value.shown,
            (false, true) => range(&value.values, OUTLIERS, 1.0),
            (false, false) => range(&value.values, 0.0, 1.0 - OUTLIERS),
        };
        value
    }

    /// The same without the rows that lie so far beyond a `front` that they would flatten it.
    pub(super) fn about(mut self, front: impl Iterator<Item = f64>) -> Self {
        let (low, high) = range(&Vec::from_iter(front), 0.0, 1.0);
        if low < high && !self.axis.logarithmic {
            self.shown = (2.0 * low - high, 2.0 * high - low);
            let is_near = |value: f64| (self.shown.0..=self.shown.1).contains(&value);
            self.values
                .iter_mut()
                .filter(|value| !is_near(**value))
                .for_each(|value| *value = f64::NAN);
        }
        self
    }

    pub(super) fn constraint(run: &Run, k: usize) -> Self {
        let of = |row: &Evaluation| *row.outcome_constraints.get(k).unwrap_or(&f64::NAN);
        let axis = Axis::linear(&format!("outcome constraint {k}"));
        let constraint =
            Self::new(run, axis, column(run, of), run.history.solution.outcome_constraints[k]);
        let (low, high) = range(&constraint.values, OUTLIERS, 1.0 - OUTLIERS);
        Self { shown: (low.min(0.0), high.max(0.0)), ..constraint }
    }

    pub(super) fn parameter(run: &Run, i: usize) -> Self {
        let (parameter, conditions) = (&run.parameters[i], run.space.conditions());
        let is_active = |x: &[f64]| conditions.is_empty() || conditions.activity(x)[i];
        let of =
            |row: &Evaluation| if is_active(&row.x) { parameter.value(row.x[i]) } else { f64::NAN };
        let label = |text: &str| clip(&printable(text), LABEL);
        let axis = Axis {
            logarithmic: parameter.log,
            whole: parameter.integer || !parameter.options.is_empty(),
            names: parameter.options.iter().map(|option| label(option)).collect(),
            ..Axis::linear(&label(&parameter.name))
        };
        let (low, high) = span(run, i, &[]);
        let reach = Some((parameter.value(low), parameter.value(high)));
        Self {
            reach,
            ..Self::new(run, axis, column(run, of), parameter.value(run.history.solution.x[i]))
        }
    }

    /// Its course over the run's own rows.
    pub(super) fn course(&self, marks: &[Mark], layout: Layout) -> Figure {
        let across = Axis { whole: true, ..Axis::linear("evaluation") };
        let number = |k: usize| k.checked_sub(self.first).map_or(f64::NAN, |k| (k + 1) as f64);
        let mut figure = Figure { layout, ..Figure::new("", "", across, self.axis.clone()) };
        self.scatter(&mut figure, marks, number);
        if self.axis.names.is_empty() {
            figure.add(
                "",
                Style::Plain,
                FIT,
                self.trend().map(|(at, value)| (at, self.clamp(value))),
            );
        }
        let ends = [1, self.values.len() - self.first];
        figure.add("", Style::Theory, ANSWER, ends.map(|k| (k as f64, self.answer)));
        figure
    }

    /// Itself against `other`, with a mark for each row and a ring for the answer.
    pub(super) fn against(&self, other: &Self, marks: &[Mark]) -> Figure {
        let mut figure = Figure::new("", "", other.axis.clone(), self.axis.clone());
        figure.layout = Layout::Panel;
        self.scatter(&mut figure, marks, |k| other.values[k]);
        let ends = |of: &Self| of.reach.into_iter().flat_map(<[f64; 2]>::from);
        let unseen = ends(other).map(|x| (x, f64::NAN)).chain(ends(self).map(|y| (f64::NAN, y)));
        figure.add("", Style::Plain, FIT, unseen);
        figure.add("", Style::Rings, ANSWER, [(other.answer, self.answer)]);
        figure
    }

    /// The same against the `setting` of parameter `i`, with its fitted `curve`.
    pub(super) fn slice(
        &self,
        run: &Run,
        (i, setting): (usize, &Self),
        marks: &[Mark],
        curve: &[Fitted],
    ) -> Figure {
        let (parameter, mut figure) = (&run.parameters[i], self.against(setting, marks));
        // A curve that leaves the evaluations far behind would flatten them.
        let (low, high) = match (self.shown, self.axis.logarithmic) {
            ((low, high), true) => (low / 2.0, high * 10.0),
            ((low, high), false) => (low - (high - low) / 2.0, high + (high - low) / 2.0),
        };
        let is_near = |y: f64| y <= high && (y >= low || self.axis.logarithmic);
        let point = |fitted: &Fitted| Point {
            x: parameter.value(fitted.x),
            y: if is_near(fitted.value) { fitted.value.max(low) } else { f64::NAN },
            interval: Some(fitted.band),
        };
        let ring = figure.series.pop();
        if parameter.options.is_empty() {
            figure.add("", Style::Plain, FIT, curve.iter().map(point));
        } else {
            // Options have no order, so each gets a level of its own.
            let level =
                |at: Point| [-0.25, 0.25, f64::NAN].map(|side| Point { x: at.x + side, ..at });
            figure.add("", Style::Plain, FIT, curve.iter().map(point).flat_map(level));
        }
        figure.series.extend(ring);
        figure
    }

    /// What the model predicted for rows that it had not seen, against what they gave.
    pub(super) fn held_out(&self, pairs: &[[f64; 2]]) -> Figure {
        let logarithmic = self.axis.logarithmic && pairs.iter().flatten().all(|&value| value > 0.0);
        let [across, up] =
            ["observed", "predicted"].map(|label| Axis { logarithmic, ..Axis::linear(label) });
        let mut figure = Figure { layout: Layout::Panel, ..Figure::new("", "", across, up) };
        let (low, high) = range(&Vec::from_iter(pairs.iter().map(|pair| pair[0])), 0.0, 1.0);
        figure.add("", Style::Theory, FIT, [(low, low), (high, high)]);
        figure.add(
            "",
            Style::Dots,
            0,
            pairs.iter().map(|&[observed, predicted]| (observed, predicted)),
        );
        figure
    }

    /// Adds a mark for each row that has a place `x` across. One that failed stands at the worst end.
    fn scatter(&self, figure: &mut Figure, marks: &[Mark], x: impl Fn(usize) -> f64) {
        let worst = if self.is_top_worst { self.shown.1 } else { self.shown.0 };
        let mark = |k: usize| match marks[k] {
            Mark::Evaluation | Mark::Unasked if self.clamp(self.values[k]) != self.values[k] => {
                Mark::Beyond
            }
            mark => mark,
        };
        // An inactive parameter has no place on either axis.
        let is_there =
            |k: usize| !x(k).is_nan() && (marks[k] == Mark::Failed || !self.values[k].is_nan());
        for (kind, style, colour) in Mark::ALL {
            let height = |value: f64| if value.is_nan() { worst } else { self.clamp(value) };
            let rows = (0..self.values.len()).filter(|&k| mark(k) == kind && is_there(k));
            figure.add("", style, colour, rows.map(|k| (x(k), height(self.values[k]))));
        }
    }

    fn clamp(&self, value: f64) -> f64 {
        value.clamp(self.shown.0, self.shown.1)
    }

    /// The centre of each window of evaluations, and the mean of the middle half of its values.
    ///
    /// A plain mean would follow outliers, and a median would jump between mirrored points.
    fn trend(&self) -> impl Iterator<Item = (f64, f64)> {
        let own = &self.values[self.first..];
        let size = own.len().div_ceil(SEGMENTS).max(LEAST_WINDOW);
        own.chunks(size).enumerate().filter_map(move |(index, window)| {
            let (low, high) = range(window, 0.25, 0.75);
            let middle: Vec<_> =
                window.iter().filter(|value| (low..=high).contains(value)).collect();
            let mean =
                middle.iter().map(|&value| value / middle.len() as f64).reduce(|a, b| a + b)?;
            Some(((index * size) as f64 + (window.len() + 1) as f64 / 2.0, mean))
        })
    }
}

fn column(run: &Run, of: impl Fn(&Evaluation) -> f64) -> Vec<f64> {
    run.rows().map(|(row, _)| of(row)).collect()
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
        let (axis, shown) = (Axis::default(), (0.0, 1.0));
        let quantity = Quantity {
            values,
            first: 0,
            axis,
            shown,
            reach: None,
            answer: 2.0,
            is_top_worst: true,
        };
        let [(centre, level)] = quantity.trend().collect::<Vec<_>>()[..] else { panic!() };
        assert!(centre == 4.5 && (level - 2.0).abs() < 1e-15);
    }
}
