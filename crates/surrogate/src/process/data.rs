//! The evaluations that a process is fitted to.

use crate::vector::distance;

/// A share of a value that nobody would notice, and that floats resolve.
const TRACE: f64 = 1e-8;

/// Points in the caller's coordinates, each with one value or more.
#[derive(Clone, Debug, Default)]
pub struct Data {
    pub(super) points: Vec<f64>,
    pub(super) values: Vec<f64>,
    /// Where the values of each point end.
    ends: Vec<usize>,
    pub(super) blocks: Vec<Option<u32>>,
    /// How many of the first points are earlier ones.
    earlier: usize,
}

impl Data {
    /// Adds a point with its finite `values`. The points of one `block` were evaluated on the same
    /// random numbers, and so their noise may be alike.
    pub fn push(
        &mut self,
        point: &[f64],
        values: impl IntoIterator<Item = f64>,
        block: Option<u32>,
    ) {
        self.points.extend_from_slice(point);
        self.values.extend(values);
        self.ends.push(self.values.len());
        self.blocks.push(block);
    }

    /// Marks all points so far as earlier ones, which may be of a related function.
    pub fn mark_earlier(&mut self) {
        self.earlier = self.len();
    }

    /// How many of the first points may differ from the others. Alone they are taken as they are.
    pub(super) fn earlier(&self) -> usize {
        if self.earlier < self.len() { self.earlier } else { 0 }
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// If all values are equal, adds a trace of a bowl about `centre`, so that they can be fitted.
    pub fn break_tie(&mut self, centre: &[f64], scales: &[f64]) {
        let Some(&value) =
            self.values.first().filter(|&first| self.values.iter().all(|v| v == first))
        else {
            return;
        };
        let trace = TRACE * if value == 0.0 { 1.0 } else { value.abs() };
        for (i, point) in self.points.chunks(centre.len()).enumerate() {
            let square: f64 =
                (0..point.len()).map(|j| ((point[j] - centre[j]) / scales[j]).powi(2)).sum();
            let first = i.checked_sub(1).map_or(0, |before| self.ends[before]);
            self.values[first..self.ends[i]].fill(value + trace * square);
        }
    }

    /// The mean of all values.
    pub fn mean(&self) -> f64 {
        self.values.iter().sum::<f64>() / self.values.len() as f64
    }

    /// The least and the greatest of all values.
    pub fn range(&self) -> (f64, f64) {
        let widen = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
        self.values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
    }

    /// The pairs i > j of one block, with their distances once the points are `located`.
    pub(super) fn pairs(&self, located: &[f64], d: usize) -> Vec<(usize, usize, f64)> {
        let blocked = (0..self.len()).filter(|&i| self.blocks[i].is_some());
        let pairs = blocked.flat_map(|i| (0..i).map(move |j| (i, j)));
        let apart = |i: usize, j: usize| distance(&located[i * d..][..d], &located[j * d..][..d]);
        pairs
            .filter(|&(i, j)| self.blocks[i] == self.blocks[j])
            .map(|(i, j)| (i, j, apart(i, j)))
            .collect()
    }

    /// The values at point `i`.
    pub(super) fn at(&self, i: usize) -> &[f64] {
        &self.values[i.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[i]]
    }
}
