//! Cholesky's factor of a covariance, in that matrix's own memory.
//!
//! faer's `Llt` makes three more matrices for each step of a fit, and a fifth of the time then goes
//! to page faults.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, MatMut, Par};

use crate::vector::dot;

/// L in the lower triangle, where K = L·Lᵀ.
#[derive(Debug)]
pub(crate) struct Factor(Mat<f64>);

/// Two matrices that are kept from one inverse to the next.
#[derive(Debug)]
pub(crate) struct Room {
    pub(crate) inverse: Mat<f64>,
    pub(crate) spare: Mat<f64>,
}

impl Room {
    pub(crate) fn new(n: usize) -> Self {
        Self { inverse: Mat::zeros(n, n), spare: Mat::zeros(n, n) }
    }
}

impl Factor {
    /// Factors the K that has this `lower` triangle, unless it is not positive definite.
    pub(crate) fn new(mut lower: Mat<f64>) -> Option<Self> {
        let size = cholesky_in_place_scratch::<f64>(lower.nrows(), Par::Seq, Default::default());
        let mut memory = MemBuffer::new(size);
        let stack = MemStack::new(&mut memory);
        cholesky_in_place(lower.as_mut(), Default::default(), Par::Seq, stack, Default::default())
            .ok()?;
        Some(Self(lower))
    }

    /// Lᵢᵢ.
    pub(crate) fn pivot(&self, i: usize) -> f64 {
        self.0[(i, i)]
    }

    /// Multiplies `columns` by L⁻¹.
    pub(crate) fn whiten(&self, columns: MatMut<'_, f64>) {
        self.0.solve_lower_triangular_in_place(columns);
    }

    /// Adds a row to K: these `covariances` with the others, and a `variance` with some `noise`.
    pub(crate) fn append(&mut self, mut covariances: Vec<f64>, variance: f64, noise: f64) {
        let n = self.0.nrows();
        self.whiten(MatMut::from_column_major_slice_mut(&mut covariances, n, 1));
        let left = (variance - dot(&covariances, &covariances)).max(1e-9 * variance);
        covariances.push((left + noise).sqrt());
        self.0.resize_with(n + 1, n + 1, |i, j| if i == n { covariances[j] } else { 0.0 });
    }

    /// K⁻¹·`vector`.
    pub(crate) fn solve(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let mut column = MatMut::from_column_major_slice_mut(&mut vector, self.0.nrows(), 1);
        self.whiten(column.as_mut());
        self.0.transpose().solve_upper_triangular_in_place(column);
        vector
    }

    /// Writes the lower triangle of K⁻¹ to the `room`'s inverse, whose upper one stays zero.
    pub(crate) fn invert(&self, room: &mut Room) {
        use BlockStructure::{TriangularLower as Lower, TriangularUpper as Upper};

        let Room { inverse, spare } = room;
        invert_lower_triangular(spare.as_mut(), self.0.as_ref(), Par::Seq);
        let root = spare.as_ref();
        matmul(inverse, Lower, Accum::Replace, root.transpose(), Upper, root, Lower, 1.0, Par::Seq);
    }
}
