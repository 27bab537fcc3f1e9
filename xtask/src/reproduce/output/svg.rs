//! Draws a figure.

use plotters::{
    coord::Shift,
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::scale::Scale;
use crate::{
    Result,
    reproduce::figure::{Figure, Point, Series, Style},
};

/// plotters rounds to whole units, so we draw with this many to a pixel to keep curves smooth.
const UNIT: i32 = 4;
const WIDTH: i32 = 600;
const PLOT_HEIGHT: i32 = 380;
const LEGEND_LINE: i32 = 18;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// The figure as an SVG document, with its legend below so that it covers no curve.
pub(super) fn draw(figure: &Figure) -> Result<String> {
    let legend_rows = figure.series.len().div_ceil(2) as i32;
    let height = PLOT_HEIGHT + LEGEND_LINE * legend_rows + 8;
    let size = ((WIDTH * UNIT) as u32, (height * UNIT) as u32);
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let (above, below) = page.split_vertically(PLOT_HEIGHT * UNIT);
        plot(&above, figure)?;
        legend(&below, &figure.series, legend_rows)?;
        page.present()?;
    }
    let drawn = format!(r#"width="{}" height="{}""#, size.0, size.1);
    Ok(svg.replacen(&drawn, &format!(r#"width="{WIDTH}" height="{height}""#), 1))
}

fn font(size: i32) -> TextStyle<'static> {
    ("sans-serif", size * UNIT).into()
}

fn plot(area: &Area<'_>, figure: &Figure) -> Result<()> {
    let points = || figure.series.iter().flat_map(|series| &series.points);
    let x = Scale::fit(&figure.x, points().map(|point| point.x), 0.015);
    let y = Scale::fit(&figure.y, points().map(|point| point.y), 0.05);
    let mut chart = ChartBuilder::on(area)
        .caption(&figure.title, font(20))
        .margin(8 * UNIT)
        .margin_right(22 * UNIT)
        .x_label_area_size(44 * UNIT)
        .y_label_area_size(72 * UNIT)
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

    let contour = BLACK.mix(0.45).stroke_width(UNIT as u32 / 2);
    chart.draw_series(figure.backdrop.iter().map(|line| PathElement::new(&line[..], contour)))?;

    // A curve is broken where it leaves the axes.
    let hidden = |point: &Point| !(x.shows(point.x) && y.shows(point.y));
    let pieces = || {
        let all = figure.series.iter();
        all.flat_map(|series| series.points.split(hidden).map(move |piece| (series, piece)))
            .filter(|(_, piece)| !piece.is_empty())
    };
    for (series, piece) in pieces().filter(|(_, piece)| piece[0].interval.is_some()) {
        let spans = piece.iter().filter_map(|point| Some((point.x, point.interval?)));
        let lower = spans.clone().map(|(x, (low, _))| (x, low.max(y.low)));
        let upper = spans.map(|(x, (_, high))| (x, high.min(y.high)));
        let band: Vec<_> = lower.chain(upper.rev()).collect();
        chart.draw_series([Polygon::new(band, colour(series).mix(0.16))])?;
    }
    let page = chart.plotting_area().strip_coord_spec();
    let (left, top) = page.get_base_pixel();
    for (series, piece) in pieces() {
        let pixels = piece.iter().map(|point| chart.backend_coord(&(point.x, point.y)));
        stroke(&page, series, pixels.map(|(x, y)| (x - left, y - top)).collect())?;
    }
    Ok(())
}

fn legend(area: &Area<'_>, series: &[Series], rows: i32) -> Result<()> {
    let text = font(17).pos(Pos::new(HPos::Left, VPos::Center));
    for (i, series) in (0..).zip(series) {
        let x = (30 + i / rows * (WIDTH - 30) / 2) * UNIT;
        let y = (i % rows * LEGEND_LINE + LEGEND_LINE / 2) * UNIT;
        stroke(area, series, vec![(x, y), (x + 26 * UNIT, y)])?;
        area.draw_text(&series.label, &text, (x + 33 * UNIT, y))?;
    }
    Ok(())
}

fn colour(series: &Series) -> RGBColor {
    PALETTE[series.colour % PALETTE.len()]
}

fn stroke(area: &Area<'_>, series: &Series, path: Vec<(i32, i32)>) -> Result<()> {
    let colour = colour(series);
    let pen = colour.stroke_width(7 * UNIT as u32 / 4);
    if series.style == Style::Marked {
        for &centre in &path {
            area.draw(&Circle::new(centre, 3 * UNIT, colour.filled()))?;
        }
    }
    match series.style {
        Style::Solid | Style::Marked => area.draw(&PathElement::new(path, pen))?,
        Style::Dashed => area.draw(&DashedPathElement::new(path, 10 * UNIT, 5 * UNIT, pen))?,
        Style::Theory => {
            let pen = pen.stroke_width(5 * UNIT as u32 / 4);
            area.draw(&DashedPathElement::new(path, 3 * UNIT, 5 * UNIT, pen))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reproduce::{figure::Axis, statistics::Estimate};

    #[test]
    fn labels_stay_text_and_wild_values_are_left_out() {
        let mut figure = Figure::new("name", "a < b", Axis::log("x"), Axis::log("y"));
        let means = [1.0, 0.1, f64::INFINITY, 0.0, f64::NAN];
        let points =
            (1..).zip(means).map(|(x, mean)| (f64::from(x), Estimate { mean, margin: 0.5 }));
        figure.add("<script>", Style::Marked, 9, points);
        let svg = draw(&figure).unwrap();
        assert!(svg.contains("a &lt; b") && svg.contains("&lt;script&gt;"));
        assert_eq!(svg.matches("<polygon").count(), 1, "one band");
        assert_eq!(svg.matches("<circle").count(), 4, "two points and two in the legend");
    }
}
