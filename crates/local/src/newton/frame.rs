//! The probes' shape: a matrix P whose columns, the axes, all rise by the same second difference.
//!
//! P·Pᵀ then follows the inverse Hessian, and in the frame's own coordinates the function is a
//! round quadratic. A few vectors are kept in those coordinates. Each axis stores its entry of them
//! after its own coordinates, so that every change of the frame carries them along and nothing is
//! inverted.

use faer::linalg::solvers::Solve;
use faer::{ColRef, MatRef};
use nought_sampling::Stream;

/// Above this dimension P is diagonal, so that memory and the time of an evaluation are O(d).
pub(crate) const MAX_DENSE: usize = 256;
/// Rounds of pairwise rotations in one turn. Three reveal 7/8 of the curvature that a uniformly
/// random frame would, at O(d²) rather than O(d³).
const LAYERS: usize = 3;

/// A vector that the frame carries.
#[derive(Clone, Copy, Debug)]
pub(super) enum Carried {
    /// The slope along each axis, as last measured.
    Slope,
    /// A running mean of the cubic terms.
    Cubic,
    /// The last step. Unlike the others, its entries shrink when the axes grow.
    Step,
}

const CARRIED: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Frame {
    dimension: usize,
    /// The coordinates stored for an axis: d, or 1 if P is diagonal.
    width: usize,
    rows: Vec<f64>,
    order: Vec<usize>,
    scratch: Vec<f64>,
}

impl Frame {
    /// The coordinate axes with these lengths.
    pub(super) fn diagonal(lengths: &[f64]) -> Self {
        let dimension = lengths.len();
        let width = if dimension <= MAX_DENSE { dimension } else { 1 };
        let stride = width + CARRIED;
        let mut rows = vec![0.0; dimension * stride];
        for (i, &length) in lengths.iter().enumerate() {
            rows[i * stride + i % width] = length;
        }
        Self { dimension, width, rows, order: (0..dimension).collect(), scratch: vec![0.0; stride] }
    }

    /// The frame with these axes, one after another. `dimension` is at most [`MAX_DENSE`].
    pub(super) fn dense(axes: &[f64], dimension: usize) -> Self {
        let mut frame = Self::diagonal(&vec![1.0; dimension]);
        let rows = frame.rows.chunks_exact_mut(dimension + CARRIED).zip(axes.chunks(dimension));
        rows.for_each(|(row, axis)| row[..dimension].copy_from_slice(axis));
        frame
    }

    /// Whether the axes can leave the coordinate axes.
    pub(super) fn turns(&self) -> bool {
        self.width > 1
    }

    /// Axis i, and the first coordinate that it touches.
    #[inline]
    fn axis(&self, i: usize) -> (&[f64], usize) {
        (&self.rows[i * (self.width + CARRIED)..][..self.width], if self.turns() { 0 } else { i })
    }

    #[inline]
    pub(super) fn get(&self, vector: Carried, i: usize) -> f64 {
        self.rows[i * (self.width + CARRIED) + self.width + vector as usize]
    }

    #[inline]
    pub(super) fn at(&mut self, vector: Carried, i: usize) -> &mut f64 {
        &mut self.rows[i * (self.width + CARRIED) + self.width + vector as usize]
    }

    pub(super) fn entries(&self, vector: Carried) -> impl Iterator<Item = f64> + Clone {
        (0..self.dimension).map(move |i| self.get(vector, i))
    }

    /// The mean square of a carried vector's entries.
    pub(super) fn power(&self, vector: Carried) -> f64 {
        self.entries(vector).map(|entry| entry * entry).sum::<f64>() / self.dimension as f64
    }

    /// Multiplies a carried vector by `factor`.
    pub(super) fn fade(&mut self, vector: Carried, factor: f64) {
        (0..self.dimension).for_each(|i| *self.at(vector, i) *= factor);
    }

    /// Moves `x` by `distance` times axis i.
    #[inline]
    pub(super) fn shift(&self, x: &mut [f64], i: usize, distance: f64) {
        let (axis, first) = self.axis(i);
        x[first..].iter_mut().zip(axis).for_each(|(x, p)| *x += distance * p);
    }

    /// Moves `x` by `factor` times the carried step.
    pub(super) fn take_step(&self, x: &mut [f64], factor: f64) {
        (0..self.dimension).for_each(|i| self.shift(x, i, factor * self.get(Carried::Step, i)));
    }

    /// The squared length of axis i, with coordinate j weighted by `weights[j]`.
    #[inline]
    pub(super) fn squared_length(&self, i: usize, weights: &[f64]) -> f64 {
        let (axis, first) = self.axis(i);
        axis.iter().zip(&weights[first..]).map(|(p, weight)| (p * weight).powi(2)).sum()
    }

    /// Adds the diagonal of P·Pᵀ to `sums`.
    pub(super) fn add_squares(&self, sums: &mut [f64]) {
        for i in 0..self.dimension {
            let (axis, first) = self.axis(i);
            sums[first..].iter_mut().zip(axis).for_each(|(sum, p)| *sum += p * p);
        }
    }

    /// ‖P⁻¹v‖², at a cost of O(d³).
    pub(super) fn squared_distance(&self, v: &[f64]) -> f64 {
        if !self.turns() {
            return v.iter().enumerate().map(|(i, v)| (v / self.axis(i).0[0]).powi(2)).sum();
        }
        let (d, stride) = (self.dimension, self.width + CARRIED);
        let axes = MatRef::from_column_major_slice_with_stride(&self.rows, d, d, stride);
        axes.partial_piv_lu().solve(ColRef::from_slice(v)).squared_norm_l2()
    }

    /// Multiplies the length of axis i by `factor`.
    #[inline]
    pub(super) fn stretch(&mut self, i: usize, factor: f64) {
        let step = self.get(Carried::Step, i);
        let stride = self.width + CARRIED;
        self.rows[i * stride..][..stride].iter_mut().for_each(|entry| *entry *= factor);
        *self.at(Carried::Step, i) = step / factor;
    }

    /// Rotates random pairs of axes, which leaves P·Pᵀ as it is.
    pub(super) fn turn(&mut self, stream: &mut Stream) {
        if !self.turns() {
            return;
        }
        let stride = self.width + CARRIED;
        for _ in 0..LAYERS.min(self.dimension - 1) {
            for i in 1..self.dimension {
                self.order.swap(i, stream.index(i + 1));
            }
            for pair in self.order.chunks_exact(2) {
                // The half-angle tangent of 23° to 67°: near 45° mixes most, and no sine is needed.
                let t = 0.43 + 0.23 * stream.symmetric();
                let (cos, sin) = ((1.0 - t * t) / (1.0 + t * t), 2.0 * t / (1.0 + t * t));
                let (before, after) = self.rows.split_at_mut(pair[0].max(pair[1]) * stride);
                let first = &mut before[pair[0].min(pair[1]) * stride..][..stride];
                for (a, b) in first.iter_mut().zip(after) {
                    (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
                }
            }
        }
    }

    /// P ← P·(I + a·bᵀ). The carried step is spent by this.
    pub(super) fn shear(&mut self, a: &[f64], b: impl Fn(usize) -> f64) {
        debug_assert!(self.turns(), "a diagonal frame cannot shear");
        let stride = self.width + CARRIED;
        self.scratch.fill(0.0);
        for (row, a) in self.rows.chunks_exact(stride).zip(a) {
            self.scratch.iter_mut().zip(row).for_each(|(sum, entry)| *sum += a * entry);
        }
        for (i, row) in self.rows.chunks_exact_mut(stride).enumerate() {
            let b = b(i);
            row.iter_mut().zip(&self.scratch).for_each(|(entry, sum)| *entry += b * sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_keeps_the_metric_and_the_carried_step() {
        let (mut frame, mut step) = (Frame::diagonal(&[1.0, 2.0, 4.0]), [0.0; 3]);
        *frame.at(Carried::Step, 1) = 3.0;
        frame.turn(&mut Stream::new(1));
        frame.take_step(&mut step, 1.0);
        assert!((frame.squared_distance(&[1.0, 1.0, 1.0]) - 21.0 / 16.0).abs() < 1e-12);
        assert!(step[0].hypot(step[1] - 6.0).hypot(step[2]) < 1e-12);
    }
}
