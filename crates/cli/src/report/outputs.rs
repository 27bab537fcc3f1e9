//! The figures of several outputs: a front, or the residuals at the answer.

use nought_plot::{Axis, Figure, Layout, Style};

use super::Run;
use super::charts::{ANSWER, FIT, Mark, Quantity};

/// The front over all rows, in each pair of objectives.
pub(super) fn front(run: &Run, marks: &[Mark]) -> Vec<Figure> {
    let (front, objectives) =
        (&run.history.solution.front, Vec::from_iter(run.returns.objectives()));
    let quantity = |j: usize| {
        Quantity::output(run, objectives[j].0).about(front.iter().map(|point| point.values[j]))
    };
    let figure = |(i, j): (usize, usize)| {
        let mut figure = quantity(j).against(&quantity(i), marks);
        let (ring, points) =
            (figure.series.pop(), front.iter().map(|point| (point.values[i], point.values[j])));
        // Only the front of two objectives is a line.
        if objectives.len() == 2 {
            figure.layout = Layout::Full;
            figure.add("", Style::Plain, FIT, points.clone());
        }
        figure.add("", Style::Circles, ANSWER, points);
        figure.series.extend(ring);
        figure
    };
    (0..objectives.len()).flat_map(|j| (0..j).map(move |i| (i, j))).map(figure).collect()
}

/// Each mean residual at the answer against its index, once that has been measured.
pub(super) fn residuals(run: &Run) -> Option<Figure> {
    let residuals = Some(&run.history.solution.residuals).filter(|all| !all.is_empty())?;
    let across = Axis { whole: true, ..Axis::linear("index") };
    let mut figure =
        Figure { layout: Layout::Strip, ..Figure::new("", "", across, Axis::linear("residual")) };
    figure.add("", Style::Theory, FIT, [(0.0, 0.0), ((residuals.len() - 1) as f64, 0.0)]);
    figure.add(
        "",
        Style::Dots,
        0,
        residuals.iter().enumerate().map(|(k, &residual)| (k as f64, residual)),
    );
    Some(figure)
}
