//! The data of a fit.

use crate::vector::{add, dot, is_discrete};

/// Points in a region's own coordinates, and their values.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub(crate) dimension: usize,
    pub(crate) points: Vec<f64>,
    pub(crate) values: Vec<f64>,
    pub(crate) counts: Vec<f64>,
    pub(crate) earlier: Vec<bool>,
}

impl Sample {
    /// An empty sample for points of `dimension` coordinates.
    pub fn new(dimension: usize) -> Self {
        Self { dimension, ..Self::default() }
    }

    /// Adds a point whose `value` is the mean of `count` evaluations. An `earlier` one comes from
    /// elsewhere, and may be of a slightly different function.
    pub fn push(&mut self, point: &[f64], value: f64, count: f64, earlier: bool) {
        self.points.extend_from_slice(point);
        self.values.push(value);
        self.counts.push(count);
        self.earlier.push(earlier);
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Each point.
    pub fn points(&self) -> impl Iterator<Item = &[f64]> {
        self.points.chunks_exact(self.dimension)
    }

    pub(crate) fn point(&self, i: usize) -> &[f64] {
        &self.points[i * self.dimension..][..self.dimension]
    }

    /// The squared length of the points' mean over their mean square, beyond chance: 0 for a design
    /// that is symmetric about the origin, and 3/4 for one side of an interval. With it comes the
    /// direction of that mean.
    pub(crate) fn asymmetry(&self) -> (f64, Vec<f64>) {
        let (mut sum, mut squares) = (vec![0.0; self.dimension], f64::MIN_POSITIVE);
        for u in self.points() {
            add(&mut sum, 1.0, u);
            squares += dot(u, u);
        }
        (((dot(&sum, &sum) / squares - 1.0) / self.len() as f64).max(0.0), sum)
    }

    /// Whether most values equal another, as counts and outcomes of 0 and 1 do.
    pub(crate) fn is_discrete(&self) -> bool {
        is_discrete(&self.values)
    }
}
