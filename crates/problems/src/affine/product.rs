//! One tile of rows times many vectors, by a dense or a sparse product.

use faer::{Accum, Mat, MatMut, MatRef, Par, linalg::matmul::matmul};
use pulp::Arch;

use super::sets::{Multiply, interleave};
use super::{LANES, TILE};
use crate::sparse::Sparse;

/// Up to this width, a set of vectors fits in the first-level cache.
const NARROW: usize = 96;

#[derive(Debug)]
pub(super) enum Product {
    /// A copy of each tile with its zeros, padded to a multiple of [`LANES`] rows.
    Dense(Vec<Mat<f64>>),
    Sparse,
}

impl Product {
    pub(super) fn new(matrix: &Sparse) -> Self {
        let height = matrix.height();
        if sparse_work(matrix) < height.saturating_mul(matrix.width) {
            return Self::Sparse;
        }
        let tile = |start: usize| {
            let rows = TILE.min(height - start);
            let mut tile = Mat::zeros(rows.next_multiple_of(LANES), matrix.width);
            for row in 0..rows {
                matrix.row(start + row).for_each(|(column, value)| tile[(row, column)] = value);
            }
            tile
        };
        Self::Dense((0..height).step_by(TILE).map(tile).collect())
    }

    /// The cost of one vector, in dense multiplications and additions.
    pub(super) fn work(&self, matrix: &Sparse) -> usize {
        match self {
            Self::Dense(_) => matrix.height() * matrix.width,
            Self::Sparse => sparse_work(matrix),
        }
    }

    /// Lends `vectors` of `width` coordinates in the layout that [`Self::multiply`] takes.
    pub(super) fn arrange(&self, vectors: &[f64], width: usize, work: impl FnOnce(&[f64])) {
        match self {
            Self::Dense(_) => work(vectors),
            Self::Sparse => interleave(vectors, width, work),
        }
    }

    /// Writes the tile's products with the arranged `vectors` to `out`, in columns of `rows`.
    pub(super) fn multiply(
        &self,
        matrix: &Sparse,
        tile: usize,
        rows: usize,
        vectors: &[f64],
        out: &mut [f64],
    ) {
        match self {
            Self::Dense(tiles) => {
                let columns = out.len() / rows;
                let out = MatMut::from_column_major_slice_mut(out, rows, columns);
                let vectors = MatRef::from_column_major_slice(vectors, matrix.width, columns);
                matmul(out, Accum::Replace, &tiles[tile], vectors, 1.0, Par::Seq);
            }
            Self::Sparse => {
                let rows = tile * TILE..tile * TILE + rows;
                Arch::new().dispatch(Multiply { matrix, rows, sets: vectors, out });
            }
        }
    }
}

/// What a sparse product costs, in entries of a dense one. This also bounds the dense copy's
/// memory by a multiple of the entries present.
fn sparse_work(matrix: &Sparse) -> usize {
    matrix.values.len() * if matrix.width <= NARROW { 2 } else { 4 }
}
