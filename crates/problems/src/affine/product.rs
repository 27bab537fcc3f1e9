//! One tile of rows times many vectors, by a dense or a sparse product.

use std::cell::Cell;

use faer::{Accum, Mat, MatMut, MatRef, Par, linalg::matmul::matmul};

use super::{LANES, TILE, scratch};
use crate::sparse::Sparse;

/// An entry of a sparse product costs about this many of a dense one. It also bounds the dense
/// copy's memory by a multiple of the entries present.
const SPARSE_COST: usize = 8;

thread_local! {
    static INTERLEAVED: Cell<Vec<f64>> = const { Cell::new(vec![]) };
}

#[derive(Debug)]
pub(super) enum Product {
    /// A copy of each tile with its zeros, padded to a multiple of [`LANES`] rows.
    Dense(Vec<Mat<f64>>),
    Sparse,
}

impl Product {
    pub(super) fn new(matrix: &Sparse) -> Self {
        let height = matrix.height();
        if matrix.values.len() * SPARSE_COST < height.saturating_mul(matrix.width) {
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
            Self::Sparse => matrix.values.len() * SPARSE_COST,
        }
    }

    /// Lends `vectors` of `width` coordinates in the layout that [`Self::multiply`] takes.
    ///
    /// For a sparse product each full set of [`LANES`] vectors is interleaved, so that an entry
    /// of the matrix meets all of them in one cache line.
    pub(super) fn arrange(&self, vectors: &[f64], width: usize, work: impl FnOnce(&[f64])) {
        let set = LANES * width;
        if matches!(self, Self::Dense(_)) || vectors.len() < set {
            return work(vectors);
        }
        scratch(&INTERLEAVED, vectors.len(), |arranged| {
            for (to, from) in arranged.chunks_mut(set).zip(vectors.chunks(set)) {
                if from.len() < set {
                    to.copy_from_slice(from);
                } else {
                    for (i, coordinates) in to.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                        *coordinates = std::array::from_fn(|lane| from[lane * width + i]);
                    }
                }
            }
            work(arranged);
        });
    }

    /// Writes the tile's products with the arranged `vectors` to `out`, column after column.
    pub(super) fn multiply(&self, matrix: &Sparse, tile: usize, vectors: &[f64], out: &mut [f64]) {
        let (width, columns) = (matrix.width, vectors.len() / matrix.width);
        let rows = out.len() / columns;
        match self {
            Self::Dense(tiles) => {
                let out = MatMut::from_column_major_slice_mut(out, rows, columns);
                let vectors = MatRef::from_column_major_slice(vectors, width, columns);
                matmul(out, Accum::Replace, &tiles[tile], vectors, 1.0, Par::Seq);
            }
            Self::Sparse => {
                let in_sets = columns - columns % LANES;
                let (sets, singles) = vectors.split_at(in_sets * width);
                let (out_sets, out_singles) = out.split_at_mut(in_sets * rows);
                multiply_sparse::<LANES>(matrix, tile, rows, sets, out_sets);
                multiply_sparse::<1>(matrix, tile, rows, singles, out_singles);
            }
        }
    }
}

fn multiply_sparse<const W: usize>(
    matrix: &Sparse,
    tile: usize,
    rows: usize,
    vectors: &[f64],
    out: &mut [f64],
) {
    let sets = vectors.as_chunks::<W>().0.chunks_exact(matrix.width);
    for (set, out) in sets.zip(out.chunks_exact_mut(W * rows)) {
        for (i, row) in (tile * TILE..).take(rows).enumerate() {
            let dots = if row < matrix.height() { matrix.dots(row, set) } else { [0.0; W] };
            dots.into_iter().enumerate().for_each(|(lane, dot)| out[lane * rows + i] = dot);
        }
    }
}
