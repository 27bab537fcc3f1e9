//! An ellipsoid x = c + A·u with ‖u‖ ≤ 1.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};

use crate::HalfSpace;
use crate::vector::{add, dot};

/// Rounds of Tyler's iteration, each of which roughly halves the error of the shape.
const TYLER_ROUNDS: usize = 8;
/// The points do not span a direction whose share of their scatter is below this.
const UNSPANNED: f64 = 1e-14;

/// Where a model is fitted and trusted.
#[derive(Clone, Debug)]
pub struct Region {
    centre: Vec<f64>,
    /// A, and its inverse, which takes the same updates so that nothing is inverted.
    axes: Mat<f64>,
    inverse: Mat<f64>,
}

impl Region {
    /// The ellipsoid with these `radii` along the coordinate axes.
    pub fn new(centre: &[f64], radii: &[f64]) -> Self {
        let d = centre.len();
        let diagonal =
            |power| Mat::from_fn(d, d, |i, j| if i == j { radii[i].powi(power) } else { 0.0 });
        Self { centre: centre.to_vec(), axes: diagonal(1), inverse: diagonal(-1) }
    }

    /// c.
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// Moves the region without changing its shape.
    pub fn move_to(&mut self, centre: &[f64]) {
        self.centre.copy_from_slice(centre);
    }

    /// The point c + A·u.
    pub fn point(&self, u: &[f64]) -> Vec<f64> {
        let mut offset = vec![0.0; u.len()];
        u.iter().enumerate().for_each(|(j, &u)| add(&mut offset, u, self.axes.col_as_slice(j)));
        add(&mut offset, 1.0, &self.centre);
        offset
    }

    /// The region's own coordinates of `points`, which stand one after another.
    pub fn locate(&self, points: &[f64]) -> Vec<f64> {
        let (d, count) = (self.centre.len(), points.len() / self.centre.len());
        let mut offsets = points.to_vec();
        offsets.chunks_exact_mut(d).for_each(|offset| add(offset, -1.0, &self.centre));
        let mut located = vec![0.0; points.len()];
        let out = MatMut::from_column_major_slice_mut(&mut located, d, count);
        let offsets = MatRef::from_column_major_slice(&offsets, d, count);
        matmul(out, Accum::Replace, &self.inverse, offsets, 1.0, Par::Seq);
        located
    }

    /// How far the region reaches from its centre in coordinate `i`.
    pub fn extent(&self, i: usize) -> f64 {
        self.axes.row(i).norm_l2()
    }

    /// The direction, in the region's own coordinates, in which only coordinate `i` changes.
    pub fn direction(&self, i: usize) -> &[f64] {
        self.inverse.col_as_slice(i)
    }

    /// The points whose coordinate `i` is at most `bound` if `side` is 1, or at least that if −1.
    pub fn bound(&self, i: usize, side: f64, bound: f64) -> HalfSpace {
        let normal = self.axes.row(i).iter().map(|entry| side * entry).collect();
        HalfSpace::new(normal, side * (bound - self.centre[i]))
    }

    /// The matrix that takes a move in the own coordinates of `other` to the same in these.
    pub(crate) fn map_from(&self, other: &Self) -> Mat<f64> {
        &self.inverse * &other.axes
    }

    /// A, whose columns are the region's own axes.
    pub(crate) fn axes(&self) -> MatRef<'_, f64> {
        self.axes.as_ref()
    }

    /// The standard deviation of each coordinate of x, if u has this covariance.
    pub(crate) fn deviations(&self, covariance: &Mat<f64>) -> Vec<f64> {
        let half = &self.axes * covariance;
        (0..self.centre.len())
            .map(|i| (half.row(i) * self.axes.row(i).transpose()).max(0.0).sqrt())
            .collect()
    }

    /// Multiplies every length by `factor`.
    pub fn resize(&mut self, factor: f64) {
        self.axes *= faer::Scale(factor);
        self.inverse *= faer::Scale(1.0 / factor);
    }

    /// Squeezes the region until it reaches at most `reach` in coordinate `i`.
    pub fn confine(&mut self, i: usize, reach: f64) {
        let (extent, d) = (self.extent(i), self.centre.len());
        if extent > reach {
            let direction = Mat::from_fn(d, 1, |j, _| self.axes[(i, j)] / extent);
            self.stretch(direction.as_ref(), &[reach / extent]);
        }
    }

    /// Turns the region's own coordinates onto its principal axes, in units of `scales`.
    pub fn align(&mut self, scales: &[f64]) {
        let d = self.centre.len();
        if let Ok(svd) = Mat::from_fn(d, d, |i, j| self.axes[(i, j)] / scales[i]).svd() {
            self.axes = &self.axes * svd.V();
            self.inverse = svd.V().transpose() * &self.inverse;
        }
    }

    /// Its longest axis over its shortest, in units of `scales`.
    pub fn elongation(&self, scales: &[f64]) -> f64 {
        let d = self.centre.len();
        let lengths = Mat::from_fn(d, d, |i, j| self.axes[(i, j)] / scales[i]).singular_values();
        lengths.map_or(f64::INFINITY, |lengths| lengths[0] / lengths[d - 1])
    }

    /// Lengthens by up to `factor` each axis that is shorter than 1 in units of `scales`.
    pub fn inflate(&mut self, scales: &[f64], factor: f64) {
        let d = self.centre.len();
        let length =
            |j| (0..d).map(|i| (self.axes[(i, j)] / scales[i]).powi(2)).sum::<f64>().sqrt();
        let factors: Vec<_> = (0..d).map(|j| (1.0 / length(j)).min(factor).max(1.0)).collect();
        self.stretch(Mat::identity(d, d).as_ref(), &factors);
    }

    /// Multiplies the length along each of the orthonormal `directions` by its factor.
    pub(crate) fn stretch(&mut self, directions: MatRef<'_, f64>, factors: &[f64]) {
        let scaled = |power: i32| {
            let (rows, columns) = directions.shape();
            Mat::from_fn(rows, columns, |i, j| directions[(i, j)] * (factors[j].powi(power) - 1.0))
        };
        self.axes += &self.axes * scaled(1) * directions.transpose();
        self.inverse += scaled(-1) * (directions.transpose() * &self.inverse);
    }

    /// Takes the shape in which `points` lie in all directions alike, whatever their distances.
    ///
    /// This is Tyler's estimator of scatter. A direction that they do not span keeps its length.
    pub fn shape_like(&mut self, points: &[f64]) {
        let d = self.centre.len();
        for _ in 0..TYLER_ROUNDS {
            let (mut directions, mut count) = (self.locate(points), 0.0);
            for u in directions.chunks_exact_mut(d) {
                let length = dot(u, u).sqrt();
                u.iter_mut().for_each(|u| *u = if length.is_normal() { *u / length } else { 0.0 });
                count += f64::from(length.is_normal());
            }
            let directions = MatRef::from_column_major_slice(&directions, d, points.len() / d);
            let scatter = directions * directions.transpose();
            let Ok(eigen) = scatter.self_adjoint_eigen(Side::Lower) else { return };
            // One imagined point along each axis keeps a few real ones from flattening the region.
            let factor = |&sum: &f64| match sum > UNSPANNED * count {
                true => ((sum + 1.0) / (count / d as f64 + 1.0)).sqrt(),
                false => 1.0,
            };
            let factors: Vec<_> = eigen.S().column_vector().iter().map(factor).collect();
            self.stretch(eigen.U(), &factors);
        }
    }
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::*;

    #[test]
    fn a_region_takes_the_shape_of_its_points_and_locates_them() {
        let mut stream = Stream::new(1);
        let draw = |_| {
            let (a, b, size) = (stream.normal(), stream.normal(), (3.0 * stream.normal()).exp());
            [1.0 + size * (a + 0.1 * b), 2.0 + size * (a - 0.1 * b)]
        };
        let points: Vec<_> = (0..4000).flat_map(draw).collect();
        let mut region = Region::new(&[1.0, 2.0], &[1.0, 1.0]);
        region.shape_like(&points);
        let u = region.locate(&[2.0, 3.0, 1.1, 1.9]);
        // The log of the ratio has a standard error of √(2/4000).
        assert!((u[0].hypot(u[1]) / u[2].hypot(u[3])).ln().abs() < 4.0 * 0.023, "{u:?}");

        region.confine(0, region.extent(0) / 3.0);
        let back = region.point(&region.locate(&[5.0, -7.0]));
        assert!((back[0] - 5.0).abs() + (back[1] + 7.0).abs() < 1e-10);
    }
}
