//! What has been observed, in the search's coordinates and in bounded memory.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

/// The most numbers that the archive holds, 8 MB, and the range of rows that this comes to.
const MOST_NUMBERS: usize = 1 << 20;
const FEWEST_ROWS: usize = 16;
const MOST_ROWS: usize = 1 << 16;
/// Past this many variables nothing is fitted to the rows, and a search keeps one of this many parts
/// of them, which stays in the cache.
pub(crate) const FITTED_DIMENSION: usize = 32;
const UNFITTED_PARTS: usize = 32;
/// There, thinning judges distances by this many coordinates.
const RANKING_COORDINATES: usize = 8;
/// The rows that count as the newest.
const RECENT_ROWS: usize = 256;
/// A point's hash reads this many coordinates, and stirs them with the golden ratio.
const HASHED: usize = 8;
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Points and their values, oldest first.
#[derive(Debug)]
pub(crate) struct Archive {
    dimension: usize,
    points: Vec<f64>,
    rows: Vec<Row>,
    /// The outcome constraints, row after row.
    constraints: Vec<f64>,
    capacity: usize,
    added: u64,
    /// Whether repeats have differed: in the value, and in each outcome constraint.
    random: bool,
    random_constraints: Vec<bool>,
    /// The latest row under each hash of a point, by which repeats are noticed until two differ.
    recent: [u32; 256],
}

/// What is known at one point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    /// The mean of the values to minimise, or NaN for a failure.
    pub(crate) value: f64,
    pub(crate) count: u32,
    /// Whether it came with the warm start.
    pub(crate) earlier: bool,
}

impl Archive {
    pub(crate) fn new(dimension: usize, constraints: usize) -> Self {
        let capacity = (MOST_NUMBERS / (dimension + constraints + 2)).clamp(FEWEST_ROWS, MOST_ROWS);
        Self {
            dimension,
            points: vec![],
            rows: vec![],
            constraints: vec![],
            capacity,
            added: 0,
            random: false,
            random_constraints: vec![false; constraints],
            recent: [0; 256],
        }
    }

    /// Makes room for as many of `rows` more as it can hold, which spares copying them as it grows.
    pub(crate) fn reserve(&mut self, rows: u64) {
        let rows = rows.min(self.working_capacity().saturating_sub(self.len()) as u64) as usize;
        self.rows.reserve_exact(rows);
        self.points.reserve_exact(rows * self.dimension);
    }

    /// Adds one observation, of which NaN is a failure.
    #[inline]
    pub(crate) fn push(&mut self, z: &[f64], value: f64, constraints: &[f64], earlier: bool) {
        self.added += 1;
        let is_known_random = self.random && self.random_constraints.iter().all(|&random| random);
        if is_known_random || !self.is_echo(z, value, constraints) {
            self.points.extend_from_slice(z);
            self.rows.push(Row { value, count: 1, earlier });
            self.constraints.extend_from_slice(constraints);
            self.constraints.resize(self.len() * self.random_constraints.len(), f64::NAN);
        }
    }

    /// Whether a recent row has the same point and value. Without noise such a repeat says nothing
    /// new, and would pass for a very precise value.
    fn is_echo(&mut self, z: &[f64], value: f64, constraints: &[f64]) -> bool {
        let stir = |hash: u64, z: &f64| (hash.rotate_left(23) ^ z.to_bits()).wrapping_mul(GOLDEN);
        let slot = (z.iter().rev().take(HASHED).chain(z.first()).fold(0, stir) >> 56) as usize;
        let row = self.recent[slot] as usize;
        if row < self.len() && self.point(row) == z {
            self.random |= (self.rows[row].value - value).abs() > 0.0;
            let before = &self.constraints[row * self.random_constraints.len()..];
            for ((random, before), now) in
                self.random_constraints.iter_mut().zip(before).zip(constraints)
            {
                *random |= (before - now).abs() > 0.0;
            }
            if self.rows[row].value == value && !self.has_random_noise() {
                return true;
            }
        }
        self.recent[slot] = self.len() as u32;
        false
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// The rows that are worth keeping while a search runs.
    #[inline]
    pub(crate) fn working_capacity(&self) -> usize {
        let parts = if self.dimension > FITTED_DIMENSION { UNFITTED_PARTS } else { 1 };
        (self.capacity / parts).max(FEWEST_ROWS)
    }

    /// How many observations it has ever been given.
    pub(crate) fn added(&self) -> u64 {
        self.added
    }

    /// Whether repeats at one point have differed.
    pub(crate) fn has_random_noise(&self) -> bool {
        self.random || self.random_constraints.contains(&true)
    }

    /// The same of each output: the value, and then the outcome constraints.
    pub(crate) fn random_outputs(&self) -> impl Iterator<Item = bool> {
        [self.random].into_iter().chain(self.random_constraints.iter().copied())
    }

    /// The outcome constraints of a row, which are NaN if it failed.
    pub(crate) fn constraints(&self, row: usize) -> &[f64] {
        let count = self.random_constraints.len();
        &self.constraints[row * count..][..count]
    }

    /// The oldest value that it holds.
    pub(crate) fn first_value(&self) -> Option<f64> {
        self.rows.iter().map(|row| row.value).find(|value| !value.is_nan())
    }

    pub(crate) fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// All coordinates, point after point.
    pub(crate) fn points(&self) -> &[f64] {
        &self.points
    }

    #[inline]
    pub(crate) fn point(&self, row: usize) -> &[f64] {
        &self.points[row * self.dimension..][..self.dimension]
    }

    /// The rows that did not fail, lowest first.
    pub(crate) fn ranking(&self) -> Vec<usize> {
        let mut known: Vec<_> = (0..self.len()).filter(|&i| !self.rows[i].value.is_nan()).collect();
        known.sort_by(|&a, &b| self.rows[a].value.total_cmp(&self.rows[b].value));
        known
    }

    /// The point nearest to `z`, in units of `scales`, that did not fail.
    pub(crate) fn nearest_success(&self, z: &[f64], scales: &[f64]) -> Option<&[f64]> {
        let rows = (0..self.len()).filter(|&i| !self.rows[i].value.is_nan());
        rows.min_by_key(|&i| self.distance(i, z, scales)).map(|i| self.point(i))
    }

    /// The mean distance of the newest rows from `z`, in each coordinate.
    pub(crate) fn recent_spread(&self, z: &[f64]) -> Vec<f64> {
        let newest = self.len().saturating_sub(RECENT_ROWS)..self.len();
        let total = |j: usize| newest.clone().map(|i| (self.point(i)[j] - z[j]).abs()).sum::<f64>();
        (0..z.len()).map(|j| total(j) / newest.len().max(1) as f64).collect()
    }

    /// How far a row is from `z`, in as many coordinates as that has, as the bits of a float.
    /// Those are in its order, and sort faster.
    #[inline]
    fn distance(&self, row: usize, z: &[f64], scales: &[f64]) -> u64 {
        // Four sums side by side vectorise.
        let mut sums = [0.0; 4];
        let gap = |x: f64, z: f64, scale: f64| ((x - z) / scale).abs();
        let [(point, a), (z, b), (scales, c)] =
            [&self.point(row)[..z.len()], z, &scales[..z.len()]].map(<[f64]>::as_chunks::<4>);
        for ((point, z), scales) in point.iter().zip(z).zip(scales) {
            (0..4).for_each(|i| sums[i] += gap(point[i], z[i], scales[i]));
        }
        (0..a.len()).for_each(|i| sums[i] += gap(a[i], b[i], c[i]));
        sums.iter().sum::<f64>().to_bits()
    }

    /// Replaces the repeats of a point by their mean, which stands where the latest did.
    pub(crate) fn merge_repeats(&mut self) {
        let (mut latest, mut kept) = (HashMap::new(), vec![true; self.len()]);
        for i in (0..self.len()).rev().filter(|_| self.dimension > 0) {
            let row = self.rows[i];
            let bits: Vec<_> = self.point(i).iter().map(|z| z.to_bits()).collect();
            match latest.entry((bits, row.value.is_nan(), row.earlier)) {
                Entry::Vacant(first) => drop(first.insert(i)),
                Entry::Occupied(found) => {
                    let into = &mut self.rows[*found.get()];

                    into.count = into.count.saturating_add(row.count);
                    into.value +=
                        (row.value - into.value) * f64::from(row.count) / f64::from(into.count);
                    kept[i] = false;
                }
            }
        }
        self.retain(&kept);
    }

    /// Frees half of the rows. It keeps the newest quarter, the eighth that lie nearest to `answer`
    /// in units of `scales`, and an even spread of the rest.
    ///
    /// No row is chosen by its value, since the lucky ones would bias every later fit.
    pub(crate) fn thin(&mut self, answer: &[f64], scales: &[f64]) {
        let (old, share) = (self.len() - self.len() / 4, self.len() / 8);
        // Of very many coordinates, a few rank the rows nearly as well as all.
        let answer =
            if self.dimension > FITTED_DIMENSION { &answer[..RANKING_COORDINATES] } else { answer };
        let mut nearest: Vec<_> = (0..old).map(|i| (self.distance(i, answer, scales), i)).collect();
        nearest.select_nth_unstable(share);
        // A prime stride does not fall in step with a method's pairs.
        let mut kept: Vec<_> = (0..self.len()).map(|i| i >= old || i % 7 == 0).collect();
        nearest[..share].iter().for_each(|&(_, i)| kept[i] = true);
        self.retain(&kept);
    }

    fn retain(&mut self, kept: &[bool]) {
        let (d, m, mut length) = (self.dimension, self.random_constraints.len(), 0);
        for i in (0..self.len()).filter(|&i| kept[i]) {
            self.points.copy_within(i * d..(i + 1) * d, length * d);
            self.rows[length] = self.rows[i];
            self.constraints.copy_within(i * m..(i + 1) * m, length * m);
            length += 1;
        }
        self.points.truncate(length * d);
        self.rows.truncate(length);
        self.constraints.truncate(length * m);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_merge_into_their_mean_and_failures_stay_apart() {
        let mut archive = Archive::new(1, 0);
        for (z, value) in
            [(1.0, 2.0), (5.0, 0.0), (5.0, 0.0), (1.0, 4.0), (1.0, f64::NAN), (1.0, 9.0)]
        {
            archive.push(&[z], value, &[], false);
        }
        archive.merge_repeats();
        assert_eq!(archive.points(), [5.0, 1.0, 1.0]);
        assert_eq!((archive.rows[2].value, archive.rows[2].count), (5.0, 3));
        assert!(archive.has_random_noise() && archive.rows[1].value.is_nan());
    }

    #[test]
    fn thinning_keeps_the_newest_the_nearest_and_a_spread() {
        let mut archive = Archive::new(1, 0);
        (0..800).for_each(|i| archive.push(&[f64::from(i)], f64::from(-i), &[], false));
        archive.thin(&[200.0], &[1.0]);
        let has = |i: i32| archive.points().contains(&f64::from(i));
        assert!((600..800).chain(151..250).chain((0..600).step_by(7)).all(has));
        assert!(archive.len() <= 400);
        assert!(archive.rows.iter().zip(archive.points()).all(|(row, z)| row.value == -z));
    }
}
