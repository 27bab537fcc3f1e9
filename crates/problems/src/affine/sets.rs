//! The sparse product, on sets of vectors whose coordinates are interleaved.
//!
//! An entry of the matrix then meets a whole set in a few SIMD loads, and a row's sums stay in
//! registers. The loops are plain Rust, so every instruction level gives the same bits.

use std::{cell::Cell, ops::Range};

use pulp::{Simd, WithSimd};

use super::{LANES, scratch};
use crate::sparse::Sparse;

/// The vectors of a full set. The last set is padded with zeros to a power of two.
const SET: usize = 32;

thread_local! {
    static SETS: Cell<Vec<f64>> = const { Cell::new(vec![]) };
}

/// Lends `vectors` of `width` coordinates as sets.
pub(super) fn interleave(vectors: &[f64], width: usize, work: impl FnOnce(&[f64])) {
    let count = vectors.len() / width;
    if count <= 1 {
        return work(vectors);
    }
    let full = (count - 1) / SET * SET;
    scratch(&SETS, (full + (count - full).next_power_of_two()) * width, |sets| {
        for (set, vectors) in sets.chunks_mut(SET * width).zip(vectors.chunks(SET * width)) {
            for (i, coordinates) in set.chunks_exact_mut(set.len() / width).enumerate() {
                for (lane, coordinate) in coordinates.iter_mut().enumerate() {
                    *coordinate = vectors.get(lane * width + i).copied().unwrap_or(0.0);
                }
            }
        }
        work(sets);
    });
}

/// Writes the products of some `rows` with `sets` to `out`, column after column. Rows past the
/// end of the matrix give 0.
pub(super) struct Multiply<'a> {
    pub(super) matrix: &'a Sparse,
    pub(super) rows: Range<usize>,
    pub(super) sets: &'a [f64],
    pub(super) out: &'a mut [f64],
}

impl WithSimd for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { matrix, rows, sets, out } = self;
        for (set, out) in sets.chunks(SET * matrix.width).zip(out.chunks_mut(SET * rows.len())) {
            match set.len() / matrix.width {
                1 => multiply::<1>(matrix, &rows, set, out),
                2 => multiply::<2>(matrix, &rows, set, out),
                4 => multiply::<4>(matrix, &rows, set, out),
                8 => multiply::<8>(matrix, &rows, set, out),
                16 => multiply::<16>(matrix, &rows, set, out),
                _ => multiply::<SET>(matrix, &rows, set, out),
            }
        }
    }
}

#[inline(always)]
fn multiply<const W: usize>(matrix: &Sparse, rows: &Range<usize>, set: &[f64], out: &mut [f64]) {
    let (set, height) = (set.as_chunks::<W>().0, rows.len());
    // Rows are written a block at a time, so that each column gets a whole cache line.
    let mut block = [[0.0; W]; LANES];
    for first in (0..height).step_by(LANES) {
        for (dots, row) in block.iter_mut().zip(rows.start + first..) {
            *dots = if row < matrix.height() { matrix.dots(row, set) } else { [0.0; W] };
        }
        for (lane, column) in (0..W).zip(out.chunks_exact_mut(height)) {
            for (entry, dots) in column[first..][..LANES].iter_mut().zip(&block) {
                *entry = dots[lane];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::*;

    #[test]
    fn every_level_and_count_gives_the_bits_of_single_products() {
        let (width, mut stream) = (7, Stream::new(1));
        let entries: Vec<_> = (0..21 * width).map(|_| stream.normal().max(0.0)).collect();
        let matrix = &Sparse::from_dense(&entries, width);
        for count in 1..=2 * SET + 1 {
            let vectors: Vec<_> = (0..count * width).map(|_| stream.normal()).collect();
            let column = |x| (8..21).map(move |row| matrix.dot(row, x)).chain([0.0; 3]);
            let expected: Vec<_> = vectors.chunks(width).flat_map(column).collect();
            for arch in crate::affine::levels() {
                let mut out = vec![f64::NAN; expected.len()];
                interleave(&vectors, width, |sets| {
                    arch.dispatch(Multiply { matrix, rows: 8..24, sets, out: &mut out });
                });
                assert_eq!(out, expected, "{count} vectors");
            }
        }
    }
}
