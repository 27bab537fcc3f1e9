//! The lines and markers of one series.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::io;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use crate::{Series, Shade, Style};

pub(crate) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(crate) type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

/// plotters rounds to whole units, so we draw with this many to a pixel to keep curves smooth.
pub(crate) const UNIT: i32 = 4;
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
/// The colours of a map, from its level 0 to 1.
const RAMP: [[f64; 3]; 3] = [[255.0, 230.0, 128.0], [191.0, 227.0, 196.0], [143.0, 155.0, 179.0]];
/// Each marker's corners, the turn of its first from the top, and its inner radius if it is a star.
const MARKERS: [(i32, f64, f64); 7] = [
    (10, 0.0, 1.0),
    (4, 0.125, 1.0),
    (3, 0.0, 1.0),
    (4, 0.0, 1.0),
    (3, 0.5, 1.0),
    (10, 0.0, 0.45),
    (8, 0.125, 0.4),
];
/// The markers along a line, and the most in a cloud of dots and of crosses.
const ALONG: usize = 5;
const MOST_DOTS: usize = 400;
const MOST_CROSSES: usize = 80;

pub(crate) type Pixel = (i32, i32);

pub(crate) fn colour(series: &Series) -> RGBColor {
    PALETTE[series.colour % PALETTE.len()]
}

/// The colour of a map's cell. All are light, so that marks stand out on them.
pub(crate) fn tint(shade: &Shade) -> RGBColor {
    let place = 2.0 * shade.level.clamp(0.0, 1.0);
    let (from, to, share) =
        if place < 1.0 { (RAMP[0], RAMP[1], place) } else { (RAMP[1], RAMP[2], place - 1.0) };
    let strength = if shade.is_pale { 0.35 } else { 1.0 };
    let [r, g, b] =
        [0, 1, 2].map(|k| (255.0 + strength * (from[k] + share * (to[k] - from[k]) - 255.0)) as u8);
    RGBColor(r, g, b)
}

/// Draws `series` through the pixels of `path`.
pub(crate) fn draw(area: &Area<'_>, series: &Series, path: Vec<Pixel>) -> Drawn {
    let marked = match series.style {
        Style::Solid | Style::Dashed => spaced(&path, series.colour),
        Style::Marked | Style::Rings => path.clone(),
        Style::Dots => thinned(&path, MOST_DOTS),
        Style::Crosses | Style::Circles => thinned(&path, MOST_CROSSES),
        Style::Theory | Style::Plain => vec![],
    };
    line(area, series, path)?;
    marked.into_iter().try_for_each(|centre| mark(area, series, centre))
}

pub(crate) fn line(area: &Area<'_>, series: &Series, path: Vec<Pixel>) -> Drawn {
    let pen = colour(series).stroke_width(7 * UNIT as u32 / 4);
    match series.style {
        Style::Solid | Style::Marked | Style::Plain => area.draw(&PathElement::new(path, pen)),
        Style::Dashed => area.draw(&DashedPathElement::new(path, 10 * UNIT, 5 * UNIT, pen)),
        Style::Theory => {
            let pen = pen.stroke_width(5 * UNIT as u32 / 4);
            area.draw(&DashedPathElement::new(path, 3 * UNIT, 5 * UNIT, pen))
        }
        Style::Dots | Style::Circles | Style::Crosses | Style::Rings => Ok(()),
    }
}

pub(crate) fn mark(area: &Area<'_>, series: &Series, centre: Pixel) -> Drawn {
    let (colour, thin) = (colour(series), UNIT as u32);
    match series.style {
        Style::Solid | Style::Marked => {
            area.draw(&Polygon::new(outline(series.colour, centre), colour))
        }
        Style::Dashed => {
            let corners = outline(series.colour, centre);
            area.draw(&Polygon::new(corners.clone(), WHITE))?;
            area.draw(&PathElement::new(
                [&corners, &corners[..2]].concat(),
                colour.stroke_width(thin),
            ))
        }
        Style::Dots => area.draw(&Circle::new(centre, 9 * UNIT / 4, colour.mix(0.5).filled())),
        Style::Circles => {
            area.draw(&Circle::new(centre, 3 * UNIT, colour.stroke_width(3 * thin / 2)))
        }
        Style::Crosses => area.draw(&Cross::new(centre, 3 * UNIT, colour.stroke_width(thin))),
        Style::Rings => {
            area.draw(&Circle::new(centre, 7 * UNIT, WHITE.stroke_width(4 * thin)))?;
            area.draw(&Circle::new(centre, 7 * UNIT, colour.stroke_width(2 * thin)))
        }
        Style::Theory | Style::Plain => Ok(()),
    }
}

fn outline(colour: usize, (x, y): Pixel) -> Vec<Pixel> {
    let (corners, turn, inner) = MARKERS[colour % MARKERS.len()];
    // A shape with less area needs more reach to look as large.
    let reach = f64::from(UNIT) * if corners <= 4 { 4.8 } else { 3.6 / inner.sqrt() };
    let corner = |k: i32| {
        let (sin, cos) = (TAU * (turn + f64::from(k) / f64::from(corners))).sin_cos();
        let radius = reach * if k % 2 == 1 { inner } else { 1.0 };
        (x + (radius * sin).round() as i32, y - (radius * cos).round() as i32)
    };
    (0..corners).map(corner).collect()
}

/// A few points evenly spaced along `path`. Each colour has others, lest they cover one another.
fn spaced(path: &[Pixel], colour: usize) -> Vec<Pixel> {
    let length =
        |pair: &[Pixel]| f64::from(pair[1].0 - pair[0].0).hypot((pair[1].1 - pair[0].1).into());
    let gap = (path.windows(2).map(length).sum::<f64>() / ALONG as f64).max(f64::from(30 * UNIT));
    let mut ahead = gap * (colour % PALETTE.len() + 1) as f64 / (PALETTE.len() + 1) as f64;
    let mut marks = vec![];
    for pair in path.windows(2) {
        while ahead < length(pair) {
            let between = |a: i32, b: i32| a + (ahead / length(pair) * f64::from(b - a)) as i32;
            marks.push((between(pair[0].0, pair[1].0), between(pair[0].1, pair[1].1)));
            ahead += gap;
        }
        ahead -= length(pair);
    }
    marks
}

/// One point from each cell of the finest grid that leaves at most `most`. Outliers all stay.
fn thinned(cloud: &[Pixel], most: usize) -> Vec<Pixel> {
    let (mut kept, mut side) = (cloud.to_vec(), UNIT);
    while kept.len() > most {
        let mut cells = BTreeMap::new();
        kept.iter().for_each(|&(x, y)| _ = cells.entry((x / side, y / side)).or_insert((x, y)));
        (kept, side) = (cells.into_values().collect(), side + side / 4);
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dense_cloud_is_thinned_and_keeps_its_outlier() {
        let cloud: Vec<_> = (0..90_000).map(|k| (k % 300, k / 300)).chain([(2000, 7)]).collect();
        let kept = thinned(&cloud, 400);
        assert!((200..=400).contains(&kept.len()) && kept.contains(&(2000, 7)));
    }

    #[test]
    fn every_colour_has_a_marker_of_its_own() {
        let shapes: std::collections::BTreeSet<_> = (0..7).map(|k| outline(k, (0, 0))).collect();
        assert_eq!(shapes.len(), PALETTE.len());
    }
}
