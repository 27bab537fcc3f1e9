//! The figure of a run in stages.

use nought::journal::Evaluation;
use nought_plot::{Axis, Figure, Layout, Style};

use super::Run;
use super::charts::{ANSWER, CUT};

/// The most curves of each kind that are drawn, and the most stages of each.
const MOST_CURVES: usize = 150;
const MOST_STAGES: usize = 60;

/// The value by stage: of the runs that were cut short, of those that came to their end, and of the answer.
pub(super) fn figure(run: &Run) -> Option<Figure> {
    let (rows, answer) = (&run.history.evaluations, &run.history.solution.x);
    let stages = run.returns.stages.filter(|_| rows.iter().any(|row| !row.curve.is_empty()))?;
    let across =
        if stages > 9 { Axis::log("stage") } else { Axis { whole: true, ..Axis::linear("stage") } };
    let values = rows.iter().flat_map(|row| &row.curve);
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), &y| (low.min(y), high.max(y)));
    let up = Axis { logarithmic: low > 0.0 && high > 30.0 * low, ..Axis::linear("value") };
    let mut figure = Figure { layout: Layout::Full, ..Figure::new("", "", across, up) };
    let colour = |row: &Evaluation| match row.cut_short {
        true => CUT,
        false => {
            if row.x == *answer {
                ANSWER
            } else {
                0
            }
        }
    };
    for kind in [CUT, 0, ANSWER] {
        let all: Vec<_> =
            rows.iter().filter(|row| colour(row) == kind && !row.curve.is_empty()).collect();
        let drawn = all.iter().step_by(all.len().div_ceil(MOST_CURVES).max(1));
        let ends =
            drawn.clone().filter_map(|row| Some((row.curve.len() as f64, *row.curve.last()?)));
        figure.add("", Style::Plain, kind, drawn.flat_map(|row| line(&row.curve)));
        figure.add("", Style::Dots, kind, ends);
    }
    Some(figure)
}

/// The points of a `curve`, and a gap after them. A long one has ever fewer of its later stages.
fn line(curve: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let growth = (curve.len() as f64).powf(1.0 / MOST_STAGES as f64);
    let next = move |&stage: &usize| {
        (stage < curve.len())
            .then(|| ((stage as f64 * growth) as usize).clamp(stage + 1, curve.len()))
    };
    let points = std::iter::successors(Some(1), next).map(|stage| (stage as f64, curve[stage - 1]));
    points.chain([(f64::NAN, f64::NAN)])
}
