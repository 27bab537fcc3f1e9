//! A figure as data.

/// An axis's caption and scale.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    /// What it measures.
    pub label: String,
    /// Whether equal ratios are equally long.
    pub logarithmic: bool,
    /// The range to show, where the data's own would hide what matters.
    pub range: Option<(f64, f64)>,
    /// Whether it is ticked at whole numbers only.
    pub whole: bool,
    /// The words that stand for 0, 1, 2 and so on, if any do.
    pub names: Vec<String>,
}

impl Axis {
    /// A linear axis that fits its data.
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// A logarithmic axis that fits its data.
    pub fn log(label: &str) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    /// The same axis from `low` to `high`.
    pub fn within(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }
}

/// How a series is drawn. Each colour has a marker of its own, so that curves differ in grey too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// A line with a few markers.
    Solid,
    /// A line with a marker on each point.
    Marked,
    /// A control or a variant, with a few hollow markers.
    Dashed,
    /// Thin and dotted: a bound or a predicted rate.
    Theory,
    /// A line alone.
    Plain,
    /// A faint dot on each point.
    Dots,
    /// A small ring on each point.
    Circles,
    /// A small cross on each point.
    Crosses,
    /// A large ring on each point, over all else.
    Rings,
}

/// A value, perhaps with an interval.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Where it lies across.
    pub x: f64,
    /// Its value.
    pub y: f64,
    /// The ends of the band around it.
    pub interval: Option<(f64, f64)>,
}

/// What can stand for the height of a point.
pub trait Height {
    /// Its value and its interval.
    fn parts(self) -> (f64, Option<(f64, f64)>);
}

impl Height for f64 {
    fn parts(self) -> (f64, Option<(f64, f64)>) {
        (self, None)
    }
}

impl<H: Height> From<(f64, H)> for Point {
    fn from((x, height): (f64, H)) -> Self {
        let (y, interval) = height.parts();
        Self { x, y, interval }
    }
}

/// One curve or cloud.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its entry in the legend. An empty one is left out.
    pub label: String,
    /// How it is drawn.
    pub style: Style,
    /// An index into the palette. Series that belong together share one.
    pub colour: usize,
    /// Its points, in order.
    pub points: Vec<Point>,
}

/// One cell of a map.
#[derive(Clone, Copy, Debug)]
pub struct Shade {
    /// Its ends across.
    pub x: (f64, f64),
    /// Its ends upwards.
    pub y: (f64, f64),
    /// Its colour, from 0 for the brightest to 1.
    pub level: f64,
    /// Whether it is drawn faintly.
    pub is_pale: bool,
}

/// A figure's size and shape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    /// A figure in its own right.
    #[default]
    Full,
    /// Low, and as wide as a page.
    Strip,
    /// Half as wide as a page.
    Panel,
}

/// One plot.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    /// The stem of its file names.
    pub name: String,
    /// The line above it, which may be empty.
    pub title: String,
    /// The axis across.
    pub x: Axis,
    /// The axis upwards.
    pub y: Axis,
    /// What it shows, from the back to the front.
    pub series: Vec<Series>,
    /// Contour lines to draw behind the series.
    pub backdrop: Vec<Vec<(f64, f64)>>,
    /// Cells to draw behind those.
    pub shades: Vec<Shade>,
    /// Its size and shape.
    pub layout: Layout,
}

impl Figure {
    /// A figure with nothing in it yet.
    pub fn new(name: impl Into<String>, title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { name: name.into(), title: title.into(), x, y, ..Self::default() }
    }

    /// Dashes the series from `first` on, so that those beneath show through where they coincide.
    pub fn dashed_from(mut self, first: usize) -> Self {
        self.series.iter_mut().skip(first).for_each(|series| series.style = Style::Dashed);
        self
    }

    /// Adds a series in front of the others.
    pub fn add(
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
