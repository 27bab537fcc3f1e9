//! Where the rows of the archive put the minimum, and their shape, before any model is fitted.

use nought_space::Space;
use nought_surrogate::Region;

use crate::archive::Archive;
use crate::search::Estimate;

/// Under noise the minimum is taken to lie amid the lowest of this many parts of the rows.
const LOWEST_PARTS: usize = 10;
/// Two pairs share a centre if their midpoints agree to this share of their width.
const SAME_CENTRE: f64 = 1e-3;

/// A region about `centre` that is shaped like the rows from `first` on, and holds nine in ten of
/// them.
pub(super) fn region_like(
    archive: &Archive,
    space: &Space,
    centre: &[f64],
    first: usize,
) -> Region {
    let like: Vec<_> =
        (first..archive.len()).filter(|&i| !archive.rows()[i].value.is_nan()).collect();
    let quantile = |tenths: usize, mut values: Vec<f64>| {
        values.retain(|value| value.is_normal());
        let rank = values.len() * tenths / 10;
        (!values.is_empty()).then(|| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
    };
    let spread = |j: usize| {
        quantile(5, like.iter().map(|&i| (archive.point(i)[j] - centre[j]).abs()).collect())
    };
    let radii: Vec<_> =
        space.axes().iter().enumerate().map(|(j, axis)| spread(j).unwrap_or(axis.step)).collect();
    let points: Vec<_> = like.iter().flat_map(|&i| archive.point(i)).copied().collect();
    let mut region = Region::new(centre, &radii);
    // Tyler's estimator collapses onto any plane that holds more than its share of the points, as a
    // bound that holds the centre may.
    let held: Vec<_> = space.bounds().filter(|&(j, _, at)| centre[j] == at).collect();
    let is_clear = |z: &&[f64]| held.iter().all(|&(j, _, at)| z[j] != at);
    let clear: Vec<_> = points.chunks(centre.len()).filter(is_clear).flatten().copied().collect();
    region.shape_like(&clear);
    let located = region.locate(&points);
    let squares = located.chunks(centre.len()).map(|u| u.iter().map(|u| u * u).sum()).collect();
    region.resize(quantile(9, squares).map_or(1.0, f64::sqrt));
    region
}

/// The lowest row within the bounds.
pub(super) fn lowest(space: &Space, archive: &Archive) -> Option<Estimate> {
    let rows = archive.rows().iter().enumerate().filter(|(_, row)| !row.value.is_nan());
    let feasible = rows.filter(|&(i, _)| space.contains(archive.point(i)));
    let (i, row) = feasible.min_by(|a, b| a.1.value.total_cmp(&b.1.value))?;
    Some(Estimate { value: row.value, ..Estimate::at(archive.point(i).to_vec()) })
}

/// Where the rows put the minimum without a model: at the lowest, or under noise amid the latest
/// probes or the low rows.
pub(super) fn focus(space: &Space, archive: &Archive) -> Option<Estimate> {
    let ranking = archive.ranking();
    let low = ranking.get(..=ranking.len() / LOWEST_PARTS)?;
    let median = |j: usize| nought_surrogate::median(low.iter().map(|&i| archive.point(i)[j]));
    let best = lowest(space, archive).filter(|_| !archive.has_random_noise() || low.len() == 1);
    best.or_else(|| {
        let mut z =
            mean_centre(archive).unwrap_or_else(|| (0..space.axes().len()).map(median).collect());
        space.clamp(&mut z);
        Some(Estimate::at(z))
    })
}

/// The mean of the centres about which the newest half of the rows lie in mirrored pairs, if most
/// do. For a search that probes in pairs, that is Polyak's average of its iterates.
pub(super) fn mean_centre(archive: &Archive) -> Option<Vec<f64>> {
    let newest = archive.len() / 2..archive.len().checked_sub(3)?;
    let (mut sum, mut count) = (vec![0.0; archive.point(0).len()], 0);
    for i in newest.clone() {
        let [a, b, c, d] = [0, 1, 2, 3].map(|k| archive.point(i + k));
        let agree =
            |j: usize| (a[j] + b[j] - c[j] - d[j]).abs() <= SAME_CENTRE * (a[j] - b[j]).abs();
        if a != b && a != c && (0..sum.len()).all(agree) {
            sum.iter_mut().enumerate().for_each(|(j, sum)| *sum += a[j].midpoint(b[j]));
            count += 1;
        }
    }
    (4 * count > newest.len()).then(|| sum.iter().map(|sum| sum / count as f64).collect())
}
