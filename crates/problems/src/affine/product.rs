//! One tile of rows times many vectors, by whichever product costs least.

use faer::{Accum, Col, Mat, MatMut, MatRef, Par, linalg::matmul::matmul};
use pulp::Arch;

use super::sets::{Multiply, interleave};
use super::{dense, patterns::Patterns, tiles::Tile};
use crate::sparse::Sparse;

/// Up to this width, a set of vectors or a panel fits in the first-level cache.
const NARROW: usize = 96;

#[derive(Debug)]
pub(super) enum Product {
    /// A copy of each tile with its zeros and its padding.
    Dense(Vec<Mat<f64>>),
    /// The same, where they are narrow.
    Panels(Vec<Col<f64>>),
    Sparse,
    Patterns(Patterns),
}

impl Product {
    /// The product, and the cost of one vector in dense multiplications and additions.
    pub(super) fn new(matrix: &Sparse, tiles: &[Tile]) -> (Self, usize) {
        let rows = || tiles.iter().flat_map(|tile| &tile.rows);
        let dense = rows().count().saturating_mul(matrix.width);
        // This also bounds the dense copy's memory by a multiple of the entries present.
        let entries: usize = rows().map(|&row| matrix.row(row).len()).sum();
        let sparse = entries * if matrix.width <= NARROW { 2 } else { 4 };
        if let Some(patterns) = Patterns::new(matrix, tiles, dense.min(sparse)) {
            let work = patterns.work();
            return (Self::Patterns(patterns), work);
        }
        if sparse < dense {
            return (Self::Sparse, sparse);
        }
        if matrix.width <= NARROW {
            let panels = tiles.iter().map(|tile| dense::panels(matrix, tile));
            return (Self::Panels(panels.collect()), dense);
        }
        let copy = |tile: &Tile| {
            let mut copy = Mat::zeros(tile.shift.len(), matrix.width);
            for (i, &row) in tile.rows.iter().enumerate() {
                matrix.row(row).for_each(|(column, value)| copy[(i, column)] = value);
            }
            copy
        };
        (Self::Dense(tiles.iter().map(copy).collect()), dense)
    }

    /// Lends `vectors` in the layout that [`Self::multiply`] takes.
    pub(super) fn arrange(&self, matrix: &Sparse, vectors: &[f64], work: impl FnOnce(&[f64])) {
        match self {
            Self::Dense(_) | Self::Panels(_) => work(vectors),
            Self::Sparse => interleave(matrix, vectors, matrix.width, work),
            Self::Patterns(patterns) => interleave(patterns, vectors, matrix.width, work),
        }
    }

    /// Writes the products of tile number `index` with the arranged `vectors` to `out`, in columns.
    pub(super) fn multiply(
        &self,
        matrix: &Sparse,
        (index, tile): (usize, &Tile),
        vectors: &[f64],
        out: &mut [f64],
    ) {
        match self {
            Self::Dense(tiles) => {
                let (rows, columns) = (tile.shift.len(), out.len() / tile.shift.len());
                let out = MatMut::from_column_major_slice_mut(out, rows, columns);
                let vectors = MatRef::from_column_major_slice(vectors, matrix.width, columns);
                matmul(out, Accum::Replace, &tiles[index], vectors, 1.0, Par::Seq);
            }
            Self::Panels(tiles) => {
                let (panels, width) = (&tiles[index], matrix.width);
                Arch::new().dispatch(dense::Multiply { panels, width, vectors, out });
            }
            Self::Sparse => {
                Arch::new().dispatch(Multiply { rows: matrix, tile, sets: vectors, out })
            }
            Self::Patterns(rows) => {
                Arch::new().dispatch(Multiply { rows, tile, sets: vectors, out })
            }
        }
    }
}
