//! The model's value over two parameters, while the others stay at the answer.

use nought::Predictor;
use nought_plot::{Figure, Layout, Shade};

use super::Run;
use super::charts::{Mark, Quantity};
use super::effects::{Effect, settings, span};

/// The steps along each side, and the most cells there, which only a choice can pass.
const STEPS: usize = 22;
const MOST_CELLS: usize = 48;
/// A cell is pale if its standard error is over this share of the range of the values.
const VAGUE: f64 = 0.25;

pub(super) struct Map {
    pub(super) figure: Figure,
    /// The best and the worst value in it.
    pub(super) ends: [f64; 2],
}

/// The map of the first two `effects`, unless there are fewer or it would be flat.
pub(super) fn map(run: &Run, model: &Predictor, effects: &[Effect], marks: &[Mark]) -> Option<Map> {
    let [across, up] = effects.first_chunk()?.each_ref();
    let [columns, rows] = [across, up].map(|effect| cells(run, effect));
    let (mut point, mut found) = (run.history.solution.x.clone(), vec![]);
    for (&(x, width), &(y, height)) in columns.iter().flat_map(|x| rows.iter().map(move |y| (x, y)))
    {
        (point[across.parameter], point[up.parameter]) = (x, y);
        found.extend(model.predict(&point).ok().map(|prediction| (width, height, prediction)));
    }
    let sign = if run.history.maximize { -1.0 } else { 1.0 };
    found.sort_by(|a, b| (sign * a.2.mean).total_cmp(&(sign * b.2.mean)));
    let ends = [found.first()?.2.mean, found.last()?.2.mean];
    let range = Some((ends[1] - ends[0]).abs()).filter(|range| range.is_normal())?;
    // The root keeps a few very bad cells from hiding the differences among the good.
    let shade = |&(x, y, it): &(_, _, nought::Prediction)| Shade {
        x,
        y,
        level: ((it.mean - ends[0]).abs() / range).sqrt(),
        is_pale: it.standard_error > VAGUE * range,
    };
    let [x, y] = [across, up].map(|effect| Quantity::parameter(run, effect.parameter));
    let shades = found.iter().map(shade).collect();
    Some(Map { figure: Figure { shades, layout: Layout::Full, ..y.against(&x, marks) }, ends })
}

/// Each setting along one side, and the ends of its cell as the axis has them.
fn cells(run: &Run, effect: &Effect) -> Vec<(f64, (f64, f64))> {
    let (i, parameter) = (effect.parameter, &run.parameters[effect.parameter]);
    let mut settings = settings(run, i, span(run, i, &effect.tried), STEPS);
    settings.truncate(MOST_CELLS);
    let edge = |k: usize, other: Option<usize>| {
        let (here, there) =
            (settings[k], *other.and_then(|k| settings.get(k)).unwrap_or(&settings[k]));
        let is_log = run.space.variables()[i].log;
        parameter.value(if is_log { here.sqrt() * there.sqrt() } else { here.midpoint(there) })
    };
    let cell = |k: usize| match parameter.options.len() {
        0 => (settings[k], (edge(k, k.checked_sub(1)), edge(k, Some(k + 1)))),
        _ => (settings[k], (settings[k] - 0.5, settings[k] + 0.5)),
    };
    (0..settings.len()).map(cell).collect()
}
