//! The dense product for few features. faer's would copy the tile into panels on every call.

use faer::Col;
use pulp::{Simd, WithSimd};

use super::{LANES, tiles::Tile};
use crate::sparse::Sparse;

/// The sums in registers: this many SIMD vectors of rows, for at most that many columns.
const TALL: usize = 2;
const WIDE: usize = 6;

/// A tile as panels of [`LANES`] rows, each column after column. A `Col` is aligned for SIMD.
pub(super) fn panels(matrix: &Sparse, tile: &Tile) -> Col<f64> {
    let mut panels = Col::zeros(tile.shift.len() * matrix.width);
    for (i, &row) in tile.rows.iter().enumerate() {
        for (column, value) in matrix.row(row) {
            panels[(i / LANES * matrix.width + column) * LANES + i % LANES] = value;
        }
    }
    panels
}

/// Writes the products of `panels` with `vectors` of `width` coordinates to `out`, in columns.
pub(super) struct Multiply<'a> {
    pub(super) panels: &'a Col<f64>,
    pub(super) width: usize,
    pub(super) vectors: &'a [f64],
    pub(super) out: &'a mut [f64],
}

impl WithSimd for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { panels, width, vectors, out } = self;
        let panels = panels.as_mat().col(0).try_as_col_major().expect("it owns them").as_slice();
        let height = panels.len() / width;
        for (vectors, out) in vectors.chunks(WIDE * width).zip(out.chunks_mut(WIDE * height)) {
            match vectors.len() / width {
                1 => multiply::<S, 1>(simd, panels, vectors, out),
                2 => multiply::<S, 2>(simd, panels, vectors, out),
                3 => multiply::<S, 3>(simd, panels, vectors, out),
                4 => multiply::<S, 4>(simd, panels, vectors, out),
                5 => multiply::<S, 5>(simd, panels, vectors, out),
                _ => multiply::<S, WIDE>(simd, panels, vectors, out),
            }
        }
    }
}

#[inline(always)]
fn multiply<S: Simd, const W: usize>(simd: S, panels: &[f64], vectors: &[f64], out: &mut [f64]) {
    // A column of a panel is this many strips of `TALL` vectors.
    let (width, strips) = (vectors.len() / W, LANES / (TALL * S::F64_LANES));
    let vectors: [_; W] = std::array::from_fn(|j| &vectors[j * width..][..width]);
    let panels = S::as_simd_f64s(panels).0.as_chunks::<TALL>().0;
    let out = S::as_mut_simd_f64s(out).0.as_chunks_mut::<TALL>().0;
    let height = out.len() / W;
    for i in 0..height {
        let panel = &panels[i / strips * strips * width..][..strips * width];
        let mut sums = [[simd.splat_f64s(0.0); TALL]; W];
        for k in 0..width {
            let entries = panel[k * strips + i % strips];
            for (sums, vector) in sums.iter_mut().zip(vectors) {
                for (sum, entry) in sums.iter_mut().zip(entries) {
                    *sum = simd.mul_add_e_f64s(entry, simd.splat_f64s(vector[k]), *sum);
                }
            }
        }
        for (j, sums) in sums.into_iter().enumerate() {
            out[j * height + i] = sums;
        }
    }
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::*;

    #[test]
    fn every_level_and_count_gives_the_exact_products_of_whole_numbers() {
        let (width, mut stream) = (7, Stream::new(1));
        let mut draw = |count| Vec::from_iter((0..count).map(|_| stream.index(99) as f64 - 50.0));
        let matrix = &Sparse::from_dense(&draw(40 * width), width);
        let tile = Tile { rows: (3..40).collect(), start: 0, shift: vec![0.0; 48], weight: 1.0 };
        let panels = &panels(matrix, &tile);
        for count in 1..=2 * WIDE + 1 {
            let vectors = &draw(count * width);
            let column = |x| (3..40).map(move |row| matrix.dot(row, x)).chain([0.0; 11]);
            let expected: Vec<_> = vectors.chunks(width).flat_map(column).collect();
            for arch in crate::affine::levels() {
                let mut out = vec![f64::NAN; expected.len()];
                arch.dispatch(Multiply { panels, width, vectors, out: &mut out });
                assert_eq!(out, expected, "{count} vectors");
            }
        }
    }
}
