//! The rows of the archive that lie in a region, parted into data and walls.

use nought_surrogate::{Region, Sample, Wall, quadratic_terms};

use super::barrier::Barrier;
use crate::archive::Archive;

/// The window's radius, a little past the region's so that a small move loses no point.
const MARGIN: f64 = 1.3;
/// Rows within this radius are at the centre.
const CENTRE: f64 = 1e-4;
/// If a quarter of all points failed by chance, this many nearest would in one case of 250.
const AMID: usize = 4;
const SHELL: f64 = 0.7;
/// However far they are, it holds this many of the nearest rows for each term of a quadratic.
const ROWS_PER_TERM: usize = 2;
/// Scattered earlier rows are few in any ellipsoid, but pin the higher terms from beyond it. They
/// count within this radius, up to this many times the fewest rows.
const EARLIER_RADIUS: f64 = 2.4;
const EARLIER_ROWS: usize = 12;
/// A row further out than this many radii would overflow the terms of a polynomial.
const FARTHEST: f64 = 1e12;
/// Walls are learnt from the rows within this radius, or this many times the fewest rows.
const WALL_RADIUS: f64 = 2.0;
const WALL_ROWS: usize = 3;

/// The data for one fit.
pub(super) struct Window {
    pub(super) sample: Sample,
    /// The row of each point of the sample.
    pub(super) rows: Vec<usize>,
    /// Those of them within the margin, and the evaluations that they stand for.
    pub(super) inside: Vec<usize>,
    pub(super) evaluations: u64,
    /// Those of them in the outer shell, which say most about the slope.
    pub(super) outer: usize,
    pub(super) walls: Vec<Wall>,
    /// Values above this are as good as failed.
    pub(super) ceiling: f64,
    /// The lowest value at the centre itself, which is NaN if those rows are all bad.
    pub(super) at_centre: Option<f64>,
    /// Where the bad rows nearby are, point after point.
    bad: Vec<f64>,
}

impl Window {
    /// The fewest rows that a window holds, if there are so many.
    pub(super) fn least(dimension: usize) -> usize {
        ROWS_PER_TERM * quadratic_terms(dimension) + 4
    }

    /// The window on the rows from `first` on.
    pub(super) fn new(archive: &Archive, region: &Region, first: usize) -> Self {
        let (d, rows) = (region.centre().len(), archive.rows());
        let located = region.locate(&archive.points()[first * d..]);
        let point = |i: usize| &located[(i - first) * d..][..d];
        let squares: Vec<f64> = located.chunks(d).map(|u| u.iter().map(|u| u * u).sum()).collect();
        let square = |i: usize| squares[i - first];
        let mut nearest: Vec<_> = (first..rows.len())
            .filter(|&i| rows[i].count > 0 && square(i) < FARTHEST.powi(2))
            .collect();
        nearest.sort_by(|&a, &b| square(a).total_cmp(&square(b)).then(b.cmp(&a)));
        let within =
            |rows: &[usize], radius: f64| rows.partition_point(|&i| square(i) <= radius * radius);

        let around = &nearest
            [..within(&nearest, WALL_RADIUS).max(WALL_ROWS * Self::least(d)).min(nearest.len())];
        let mut newest = around.to_vec();
        newest.sort_unstable_by(|a, b| b.cmp(a));
        let newest: Vec<_> = newest.iter().map(|&i| (point(i), rows[i].value)).collect();
        let Barrier { ceiling, walls } =
            Barrier::learn(&newest, d, f64::MIN, archive.failures().are_by_chance());
        let works = |i: &usize| rows[*i].value <= ceiling;
        let bad = around.iter().filter(|i| !works(i)).flat_map(|&i| point(i)).copied().collect();
        let value = |i: &usize| if works(i) { rows[*i].value } else { f64::NAN };
        let at_centre = around[..within(around, CENTRE)].iter().map(value).reduce(f64::min);

        nearest.retain(works);
        let mut inside = nearest[..within(&nearest, MARGIN)].to_vec();
        let outer = inside.len() - within(&inside, SHELL);
        let (kept, reach) = (inside.len().max(Self::least(d)), within(&nearest, EARLIER_RADIUS));
        let further = nearest.iter().take(reach.min(EARLIER_ROWS * Self::least(d))).skip(kept);
        let earlier: Vec<_> = further.copied().filter(|&i| rows[i].is_earlier()).collect();
        nearest.truncate(kept);
        nearest.extend(earlier);
        // Mirrored pairs are looked for in the order of the archive.
        nearest.sort_unstable();
        inside.sort_unstable();
        let mut sample = Sample::new(d);
        for &i in &nearest {
            sample.push(point(i), rows[i].value, rows[i].count.into(), rows[i].is_earlier());
        }
        let evaluations = inside.iter().map(|&i| u64::from(rows[i].count)).sum();
        Self { sample, rows: nearest, inside, evaluations, outer, walls, ceiling, at_centre, bad }
    }

    pub(super) fn has_bad(&self) -> bool {
        !self.bad.is_empty()
    }

    /// Whether more bad rows lie nearer to `u` than any good one, than chance failures would put
    /// there.
    pub(super) fn is_amid_bad(&self, u: &[f64]) -> bool {
        let distance = |v: &[f64]| v.iter().zip(u).map(|(v, u)| (v - u).powi(2)).sum::<f64>();
        let nearest_good = self.sample.points().map(distance).fold(f64::INFINITY, f64::min);
        self.bad.chunks(u.len()).filter(|v| distance(v) < nearest_good).count() >= AMID
    }
}
