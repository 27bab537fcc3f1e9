//! Products on sets of vectors whose coordinates are interleaved.
//!
//! An entry of the matrix then meets a whole set in a few SIMD loads, and a row's sums stay in
//! registers. Nothing is fused or reordered, so every instruction level gives the same bits.

use std::cell::Cell;

use pulp::{Arch, Simd, WithSimd};

use super::transpose::{BLOCK, transpose};
use super::{scratch, tiles::Tile};
use crate::sparse::Sparse;

thread_local! {
    static SETS: Cell<Vec<f64>> = const { Cell::new(vec![]) };
}

/// The products of some rows with `W` vectors.
pub(super) type Block<const W: usize> = [[f64; W]; BLOCK];

/// A matrix that multiplies a set a block of rows at a time.
pub(super) trait Rows {
    /// The vectors of a full set, at most 32. The last set is padded with zeros to a power of two.
    const SET: usize;

    /// The numbers that a set holds for each vector. Its coordinates come first.
    fn length(&self) -> usize;

    /// Works out the rest of those numbers.
    fn complete<const W: usize>(&self, _set: &mut [[f64; W]]) {}

    /// The products with a set of a tile's rows from the `first`.
    fn block<const W: usize>(
        &self,
        simd: impl Simd,
        tile: &Tile,
        first: usize,
        set: &[[f64; W]],
    ) -> Block<W>;
}

impl Rows for Sparse {
    const SET: usize = 32;

    fn length(&self) -> usize {
        self.width
    }

    #[inline(always)]
    fn block<const W: usize>(
        &self,
        _: impl Simd,
        tile: &Tile,
        first: usize,
        set: &[[f64; W]],
    ) -> Block<W> {
        let mut block = [[0.0; W]; BLOCK];
        for (dots, &row) in block.iter_mut().zip(tile.rows.iter().skip(first)) {
            *dots = self.dots(row, set);
        }
        block
    }
}

/// Calls `function` with the number of vectors in a set as its constant.
macro_rules! for_width {
    ($width:expr, $function:ident($($argument:expr),*)) => {
        match $width {
            1 => $function::<1>($($argument),*),
            2 => $function::<2>($($argument),*),
            4 => $function::<4>($($argument),*),
            8 => $function::<8>($($argument),*),
            16 => $function::<16>($($argument),*),
            _ => $function::<32>($($argument),*),
        }
    };
}

/// Lends `vectors` of `width` coordinates as sets.
pub(super) fn interleave<R: Rows>(
    rows: &R,
    vectors: &[f64],
    width: usize,
    work: impl FnOnce(&[f64]),
) {
    let count = vectors.len() / width;
    if count == 0 || count == 1 && rows.length() == width {
        return work(vectors);
    }
    let full = (count - 1) / R::SET * R::SET;
    scratch(&SETS, (full + (count - full).next_power_of_two()) * rows.length(), |sets| {
        Arch::new().dispatch(Fill { rows, vectors, width, sets });
        work(sets);
    });
}

struct Fill<'a, R> {
    rows: &'a R,
    vectors: &'a [f64],
    width: usize,
    sets: &'a mut [f64],
}

impl<R: Rows> WithSimd for Fill<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { rows, vectors, width, sets } = self;
        let sets = sets.chunks_mut(R::SET * rows.length());
        for (set, vectors) in sets.zip(vectors.chunks(R::SET * width)) {
            for_width!(set.len() / rows.length(), fill(rows, vectors, width, set));
        }
    }
}

#[inline(always)]
fn fill<const W: usize>(rows: &impl Rows, vectors: &[f64], width: usize, set: &mut [f64]) {
    let set = set.as_chunks_mut::<W>().0;
    for (i, coordinates) in set[..width].iter_mut().enumerate() {
        for (lane, coordinate) in coordinates.iter_mut().enumerate() {
            *coordinate = vectors.get(lane * width + i).copied().unwrap_or(0.0);
        }
    }
    rows.complete(set);
}

/// Writes the products of a tile with `sets` to `out`, column after column. Its padding gives 0.
pub(super) struct Multiply<'a, R> {
    pub(super) rows: &'a R,
    pub(super) tile: &'a Tile,
    pub(super) sets: &'a [f64],
    pub(super) out: &'a mut [f64],
}

impl<R: Rows> WithSimd for Multiply<'_, R> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { rows, tile, sets, out } = self;
        let sets = sets.chunks(R::SET * rows.length());
        for (set, out) in sets.zip(out.chunks_mut(R::SET * tile.shift.len())) {
            for_width!(set.len() / rows.length(), multiply(simd, rows, tile, set, out));
        }
    }
}

#[inline(always)]
fn multiply<const W: usize>(
    simd: impl Simd,
    rows: &impl Rows,
    tile: &Tile,
    set: &[f64],
    out: &mut [f64],
) {
    let (set, out) = (set.as_chunks::<W>().0, out.as_chunks_mut::<BLOCK>().0);
    let height = tile.shift.len() / BLOCK;
    // Rows are written a block at a time, so that each column gets a whole cache line.
    for i in 0..height {
        let block = rows.block(simd, tile, i * BLOCK, set);
        for first in (0..W).step_by(BLOCK) {
            let mut square = [[0.0; BLOCK]; BLOCK];
            for (part, dots) in square.iter_mut().zip(&block) {
                part[..W.min(BLOCK)].copy_from_slice(&dots[first..][..W.min(BLOCK)]);
            }
            for (lane, column) in (first..W).zip(transpose(simd, square)) {
                if let Some(place) = out.get_mut(lane * height + i) {
                    *place = column;
                }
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
        let tile = &Tile { rows: (8..21).collect(), start: 0, shift: vec![0.0; 16], weight: 1.0 };
        for count in 1..=2 * Sparse::SET + 1 {
            let vectors: Vec<_> = (0..count * width).map(|_| stream.normal()).collect();
            let column = |x| (8..21).map(move |row| matrix.dot(row, x)).chain([0.0; 3]);
            let expected: Vec<_> = vectors.chunks(width).flat_map(column).collect();
            for arch in crate::affine::levels() {
                let mut out = vec![f64::NAN; expected.len()];
                interleave(matrix, &vectors, width, |sets| {
                    arch.dispatch(Multiply { rows: matrix, tile, sets, out: &mut out });
                });
                assert_eq!(out, expected, "{count} vectors");
            }
        }
    }
}
