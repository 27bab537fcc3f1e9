//! Notices a penalty: one huge value that the objective returns wherever it cannot work.

use crate::archive::{Archive, Row};

/// A penalty's values agree to this share of the gap below them, and that gap is this many times the
/// range of the lower values. It takes two points to show it, or past the last ratio only one.
const FLAT: f64 = 0.005;
const STANDS_OUT: f64 = 4.0;
const VAST: f64 = 1e3;

/// Whether the search has met a penalty in the rows from `first` on.
pub(super) fn is_met(archive: &Archive, first: usize) -> bool {
    if !has_suspect(archive, first) {
        return false;
    }
    let mut values: Vec<_> = archive.rows()[first..].iter().map(|row| row.value).collect();
    values.retain(|value| !value.is_nan());
    values.sort_unstable_by(f64::total_cmp);
    let mut plateaus =
        (1..values.len().saturating_sub(1)).filter_map(|count| Plateau::above(&values, count));
    plateaus.any(|plateau| plateau.is_penalty(archive, first))
}

/// Whether any row could witness a penalty: one level with the start, or far above its neighbours.
/// This spares most audits a sort.
fn has_suspect(archive: &Archive, first: usize) -> bool {
    let (rows, Some(start)) = (archive.rows(), archive.first_value()) else { return false };
    let lowest = rows[first..].iter().fold(f64::MAX, |lowest, row| row.value.min(lowest));
    let height = |i: usize| rows.get(i).map_or(0.0, |row| row.value - lowest);
    (first.max(1)..rows.len()).any(|i| {
        let rivals = |j: usize| {
            j < rows.len()
                && STANDS_OUT * height(j) >= height(i)
                && archive.point(j) != archive.point(i)
        };
        (rows[i].value - start).abs() < FLAT * height(i)
            || (rows[i].value > start && !rivals(i - 1) && !rivals(i + 1))
    })
}

/// Values that agree, far above all lower ones.
struct Plateau {
    level: f64,
    tolerance: f64,
    /// The least and the greatest of the lower values, and their number.
    lowest: f64,
    ordinary: f64,
    count: usize,
}

impl Plateau {
    /// The plateau just above the first `count` of the sorted `values`, if there is one.
    fn above(values: &[f64], count: usize) -> Option<Self> {
        let (lowest, ordinary, level) = (values[0], values[count - 1], values[count]);
        let tolerance = FLAT * (level - ordinary);
        // A few of many probes on one contour agree by chance, but most do not.
        let is_flat = values[count.midpoint(values.len())] - level < tolerance;
        let stands_out = level - ordinary > STANDS_OUT * (ordinary - lowest);
        (is_flat && stands_out).then_some(Self { level, tolerance, lowest, ordinary, count })
    }

    fn is_penalty(&self, archive: &Archive, first: usize) -> bool {
        let &Self { level, tolerance, lowest, ordinary, count } = self;
        let (rows, start) = (archive.rows(), archive.first_value().unwrap_or(level));
        let (jump, began_on_it) = (level - ordinary, (level - start).abs() < tolerance);
        // A start that is only flat along some variables has values just above it too.
        let just_above =
            |row: &Row| (level + tolerance..level + STANDS_OUT * jump).contains(&row.value);
        let stuck = began_on_it && (archive.has_random_noise() || !rows.iter().any(just_above));
        // A run that began on a penalty has seen nothing in the gap. Any other passed through it.
        let in_gap =
            |row: &Row| (ordinary + jump / STANDS_OUT..level - tolerance).contains(&row.value);
        let is_wall = if began_on_it { !rows.iter().any(in_gap) } else { level > start };
        // Ties below the gap are counts. A lone value there may have passed for an outlier.
        if !is_wall || (ordinary == lowest && !(stuck && count == 1 && archive.has_random_noise()))
        {
            return false;
        }
        let on_it = |i: usize| rows.get(i).is_some_and(|row| (row.value - level).abs() < tolerance);
        // Both probes of a mirrored pair lie on a contour, but only one beyond a wall.
        let paired = |i: usize| {
            [i - 1, i + 1].into_iter().any(|j| on_it(j) && archive.point(j) != archive.point(i))
        };
        // The first values of any search are alike, and above all that follow.
        let later = (first..rows.len()).skip_while(|&i| rows[i].value > ordinary).skip(1);
        let witnesses = later.filter(|&i| on_it(i) && (stuck || !paired(i)));
        let mut points: Vec<_> = witnesses.map(|i| archive.point(i)).collect();
        points.dedup();
        let range = if began_on_it { ordinary } else { ordinary.max(start) } - lowest;
        points.len() > usize::from(jump < VAST * range)
    }
}
