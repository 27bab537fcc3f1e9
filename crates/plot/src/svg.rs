//! Draws a figure.

use std::io;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::marks::{self, Area, Drawn, UNIT};
use crate::scale::Scale;
use crate::{Figure, Layout, Point, Series, Shade, Style};

const LEGEND_LINE: i32 = 18;
/// The pixels that a tick's label needs across and upwards, and that one of its characters takes.
const TICK_ROOM: (i32, i32) = (72, 40);
const LETTER: i32 = 8;

impl Layout {
    /// The size without the legend, in pixels.
    fn size(self) -> (i32, i32) {
        match self {
            Self::Full => (600, 380),
            Self::Strip => (900, 250),
            Self::Panel => (450, 260),
        }
    }
}

impl Figure {
    /// The figure as an SVG document, with its legend below so that it covers no curve.
    pub fn svg(&self) -> io::Result<String> {
        let labelled: Vec<_> = self.series.iter().filter(|s| !s.label.is_empty()).collect();
        let (width, plot_height) = self.layout.size();
        let rows = labelled.len().div_ceil(2) as i32;
        let height = plot_height + LEGEND_LINE * rows + 8;
        let size = ((width * UNIT) as u32, (height * UNIT) as u32);
        let mut svg = String::new();
        let mut draw = || {
            let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            page.fill(&WHITE)?;
            let (above, below) = page.split_vertically(plot_height * UNIT);
            plot(&above, self)?;
            legend(&below, &labelled, rows, width)?;
            page.present()
        };
        draw().map_err(io::Error::other)?;
        let drawn = format!(r#"width="{}" height="{}""#, size.0, size.1);
        let svg = svg.replacen(&drawn, &format!(r#"width="{width}" height="{height}""#), 1);
        // These say nothing, and are a third of a dot.
        Ok(svg.replace(r#" stroke="none" stroke-width="1""#, "").replace(r#" opacity="1""#, ""))
    }
}

fn font(size: i32) -> TextStyle<'static> {
    ("sans-serif", size * UNIT).into()
}

fn plot(area: &Area<'_>, figure: &Figure) -> Drawn {
    let (width, height) = figure.layout.size();
    let points = || figure.series.iter().flat_map(|series| &series.points);
    let room = ((width / TICK_ROOM.0) as usize, (height / TICK_ROOM.1) as usize);
    let corners = || figure.shades.iter().flat_map(|it| [(it.x.0, it.y.0), (it.x.1, it.y.1)]);
    let places = || points().map(|point| (point.x, point.y)).chain(corners());
    let y = Scale::fit(&figure.y, places().map(|(_, y)| y), 0.05, room.1);
    let left = 32 + LETTER * y.longest_label().max(5) as i32;
    let letters = ((width - left - 30) / LETTER) as usize;
    let x = Scale::fit(&figure.x, places().map(|(x, _)| x), 0.025, room.0).across(letters);
    let mut builder = ChartBuilder::on(area);
    if !figure.title.is_empty() {
        builder.caption(&figure.title, font(20));
    }
    let mut chart = builder
        .margin(8 * UNIT)
        .margin_right(22 * UNIT)
        .x_label_area_size(44 * UNIT)
        .y_label_area_size(left * UNIT)
        .build_cartesian_2d(x, y)?;
    chart
        .configure_mesh()
        .x_desc(&figure.x.label)
        .y_desc(&figure.y.label)
        .label_style(font(17))
        .axis_desc_style(font(18))
        .set_all_tick_mark_size(4 * UNIT)
        .axis_style(BLACK.stroke_width(UNIT as u32))
        .bold_line_style(BLACK.mix(0.1).stroke_width(UNIT as u32))
        .draw()?;

    let cell =
        |it: &Shade| Rectangle::new([(it.x.0, it.y.0), (it.x.1, it.y.1)], marks::tint(it).filled());
    chart.draw_series(figure.shades.iter().map(cell))?;
    let contour = BLACK.mix(0.45).stroke_width(UNIT as u32 / 2);
    chart.draw_series(figure.backdrop.iter().map(|line| PathElement::new(&line[..], contour)))?;

    // A curve is broken where it leaves the axes.
    let hidden = |point: &Point| !(x.shows(point.x) && y.shows(point.y));
    let pieces = |series: &Series| -> Vec<Vec<Point>> {
        match series.style {
            Style::Dots | Style::Circles | Style::Crosses => {
                vec![series.points.iter().copied().filter(|point| !hidden(point)).collect()]
            }
            _ => series.points.split(hidden).map(<[_]>::to_vec).collect(),
        }
    };
    let is_banded = |series: &&Series| series.points.iter().any(|point| point.interval.is_some());
    for series in figure.series.iter().filter(is_banded) {
        for piece in pieces(series).iter().filter(|piece| piece.len() > 1) {
            let spans = piece.iter().filter_map(|point| Some((point.x, point.interval?)));
            let lower = spans.clone().map(|(x, (low, _))| (x, low.max(y.low)));
            let upper = spans.map(|(x, (_, high))| (x, high.min(y.high)));
            let band: Vec<_> = lower.chain(upper.rev()).collect();
            chart.draw_series([Polygon::new(band, marks::colour(series).mix(0.16))])?;
        }
    }
    let page = chart.plotting_area().strip_coord_spec();
    let (left, top) = page.get_base_pixel();
    for series in &figure.series {
        for piece in pieces(series).iter().filter(|piece| !piece.is_empty()) {
            let pixels = piece.iter().map(|point| chart.backend_coord(&(point.x, point.y)));
            marks::draw(&page, series, pixels.map(|(x, y)| (x - left, y - top)).collect())?;
        }
    }
    Ok(())
}

fn legend(area: &Area<'_>, series: &[&Series], rows: i32, width: i32) -> Drawn {
    let text = font(17).pos(Pos::new(HPos::Left, VPos::Center));
    for (i, series) in (0..).zip(series) {
        let x = (30 + i / rows * (width - 30) / 2) * UNIT;
        let y = (i % rows * LEGEND_LINE + LEGEND_LINE / 2) * UNIT;
        marks::line(area, series, vec![(x, y), (x + 26 * UNIT, y)])?;
        marks::mark(area, series, (x + 13 * UNIT, y))?;
        area.draw_text(&series.label, &text, (x + 33 * UNIT, y))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Axis;

    #[test]
    fn labels_stay_text_and_wild_values_are_left_out() {
        let mut figure = Figure::new("name", "a < b", Axis::log("x"), Axis::log("y"));
        let means = [1.0, 0.1, f64::INFINITY, 0.0, f64::NAN];
        let point =
            |(x, y): (i32, f64)| Point { x: x.into(), y, interval: Some((y - 0.5, y + 0.5)) };
        figure.add("<script>", Style::Marked, 9, (1..).zip(means).map(point));
        let svg = figure.svg().unwrap();
        assert!(svg.contains("a &lt; b") && svg.contains("&lt;script&gt;"));
        assert_eq!(svg.matches("<polygon").count(), 4, "a band, two points and the legend");
    }
}
