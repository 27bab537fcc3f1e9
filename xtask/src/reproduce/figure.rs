//! A figure as data, from which both its SVG and its CSV are written.

use super::statistics::Estimate;

/// An axis's caption and scale.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub label: String,
    pub logarithmic: bool,
    /// The range to show, where the data's own would hide what matters.
    pub range: Option<(f64, f64)>,
}

impl Axis {
    pub(super) fn linear(label: &str) -> Self {
        Self { label: label.into(), logarithmic: false, range: None }
    }

    pub(super) fn log(label: &str) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    pub(super) fn within(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Solid,
    /// Solid, with a dot on each point.
    Marked,
    /// A control or a variant.
    Dashed,
    /// Thin and dotted: a bound or a predicted rate.
    Theory,
}

/// A value, with its 95% interval if it is a mean over seeds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    pub interval: Option<(f64, f64)>,
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, interval: None }
    }
}

impl From<(f64, Estimate)> for Point {
    fn from((x, y): (f64, Estimate)) -> Self {
        Self { x, y: y.mean, interval: y.margin.is_finite().then(|| (y.low(), y.high())) }
    }
}

/// One curve.
#[derive(Clone, Debug)]
pub(super) struct Series {
    pub label: String,
    pub style: Style,
    /// An index into the palette. Series that belong together share one.
    pub colour: usize,
    pub points: Vec<Point>,
}

/// One plot.
#[derive(Clone, Debug)]
pub(super) struct Figure {
    /// The stem of its file names.
    pub name: String,
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// Contour lines to draw behind the series.
    pub backdrop: Vec<Vec<(f64, f64)>>,
}

impl Figure {
    pub(super) fn new(name: impl Into<String>, title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { name: name.into(), title: title.into(), x, y, series: vec![], backdrop: vec![] }
    }

    /// Dashes the series from `first` on, so that those beneath show through where they coincide.
    pub(super) fn dashed_from(mut self, first: usize) -> Self {
        self.series.iter_mut().skip(first).for_each(|series| series.style = Style::Dashed);
        self
    }

    pub(super) fn add(
        &mut self,
        label: impl Into<String>,
        style: Style,
        colour: usize,
        points: impl IntoIterator<Item = impl Into<Point>>,
    ) {
        let points = points.into_iter().map(Into::into).collect();
        self.series.push(Series { label: label.into(), style, colour, points });
    }
}
