//! One quantity over a run, as SVG whose size does not grow with the run.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::axis::Axis;

/// The plotting area, in pixels.
const LEFT: f64 = 92.0;
const WIDTH: f64 = 780.0;
const TOP: f64 = 18.0;
const HEIGHT: f64 = 190.0;
/// Marks that fall in one square of this side are drawn once.
const CELL: f64 = 2.0;
/// The trend has at most this many segments, each over at least this many evaluations.
const SEGMENTS: usize = 120;
const LEAST_WINDOW: usize = 8;

pub(super) struct Chart {
    /// Each evaluation's quantity, NaN if it has none, and whether the evaluation failed.
    pub(super) points: Vec<(f64, bool)>,
    pub(super) axis: Axis,
    pub(super) answer: f64,
}

impl Chart {
    pub(super) fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        let across = Axis::exact(0.0, self.points.len() as f64 + 1.0);
        let x = |number: f64| LEFT + WIDTH * across.share(number);
        let y = |value: f64| TOP + HEIGHT * (1.0 - self.axis.share(value).clamp(0.0, 1.0));
        let (right, bottom) = (LEFT + WIDTH, TOP + HEIGHT);
        writeln!(file, r#"<svg viewBox="0 0 {} {}" role="img">"#, right + 28.0, bottom + 42.0)?;
        for (value, label) in self.axis.ticks(0.0) {
            let (y, left) = (y(value), LEFT - 8.0);
            write!(file, r#"<path class="grid" d="M{LEFT} {y:.1}H{right}"/>"#)?;
            writeln!(
                file,
                r#"<text x="{left}" y="{y:.1}" dy="4" text-anchor="end">{label}</text>"#
            )?;
        }
        let mut caption = |x: f64, below: f64, text: &str| {
            let y = bottom + below;
            writeln!(file, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{text}</text>"#)
        };
        for (number, label) in across.ticks(1.0) {
            caption(x(number), 18.0, &label)?;
        }
        caption(LEFT + WIDTH / 2.0, 36.0, "evaluation")?;

        let [mut dots, mut beyond, mut crosses] = [const { BTreeSet::new() }; 3];
        for (index, &(value, failed)) in self.points.iter().enumerate() {
            let marks = match failed {
                true => &mut crosses,
                false if (0.0..=1.0).contains(&self.axis.share(value)) => &mut dots,
                false => &mut beyond,
            };
            let height = if value.is_nan() { TOP / 2.0 } else { y(value) };
            marks.insert([x(index as f64 + 1.0), height].map(|at| (at / CELL).round() as u16));
        }
        let place = |marks: BTreeSet<[u16; 2]>, shape: &str| -> String {
            let at = |cell: u16| f64::from(cell) * CELL;
            marks.into_iter().map(|[x, y]| format!("M{} {}{shape}", at(x), at(y))).collect()
        };
        let trend = self.trend().map(|(at, value)| format!("{:.1} {:.1}", x(at), y(value)));
        let trend = trend.collect::<Vec<_>>().join("L");
        let answer =
            self.answer.is_finite().then(|| format!("M{LEFT} {:.1}H{right}", y(self.answer)));
        for (class, path) in [
            ("frame", format!("M{LEFT} {TOP}V{bottom}H{right}")),
            ("dots", place(dots, "h0")),
            ("beyond", place(beyond, "m0 -3l3 3l-3 3l-3 -3z")),
            ("failed", place(crosses, "m-3 -3l6 6m0 -6l-6 6")),
            ("trend", if trend.is_empty() { trend } else { format!("M{trend}") }),
            ("answer", answer.unwrap_or_default()),
        ] {
            writeln!(file, r#"<path class="{class}" d="{path}"/>"#)?;
        }
        writeln!(file, "</svg>")
    }

    /// The centre of each window of evaluations, and the mean of the middle half of its values.
    ///
    /// A plain mean would follow outliers, and a median would jump between mirrored points.
    fn trend(&self) -> impl Iterator<Item = (f64, f64)> {
        let size = self.points.len().div_ceil(SEGMENTS).max(LEAST_WINDOW);
        self.points.chunks(size).enumerate().filter_map(move |(index, window)| {
            let sound = window.iter().filter(|(value, failed)| !failed && value.is_finite());
            let mut values: Vec<_> = sound.map(|point| point.0).collect();
            let (low, high) = (quantile(&mut values, 0.25)?, quantile(&mut values, 0.75)?);
            values.retain(|value| (low..=high).contains(value));
            let mean = values.iter().map(|value| value / values.len() as f64).sum();
            Some(((index * size) as f64 + (window.len() + 1) as f64 / 2.0, mean))
        })
    }
}

/// The value that `share` of the others lie below, found in linear time.
pub(super) fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_trend_passes_between_mirrored_points_and_ignores_outliers() {
        let points = [1.0, 3.0, 1.0, 3.0, 1.0, 3.0, -50.0, 900.0].map(|value| (value, false));
        let chart = Chart { points: points.into(), axis: Axis::exact(0.0, 1.0), answer: 2.0 };
        let [(centre, level)] = chart.trend().collect::<Vec<_>>()[..] else { panic!() };
        assert!(centre == 4.5 && (level - 2.0).abs() < 1e-15);
    }
}
