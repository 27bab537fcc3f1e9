//! The offsets of mirrored pairs from their centre.

use pulp::{Simd, WithSimd};

/// Writes half of each pair's span to `halves`, and gives the largest of their squared lengths.
pub(super) struct Halve<'a> {
    pub(super) pairs: &'a [f64],
    pub(super) width: usize,
    pub(super) halves: &'a mut [f64],
}

impl WithSimd for Halve<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self { pairs, width, halves } = self;
        let (factor, mut longest) = (simd.splat_f64s(0.5), 0.0_f64);
        let halve = |a, b| simd.sub_f64s(simd.mul_f64s(factor, a), simd.mul_f64s(factor, b));
        for (half, pair) in halves.chunks_exact_mut(width).zip(pairs.chunks_exact(2 * width)) {
            let (half, last) = S::as_mut_simd_f64s(half);
            let (a, b) = (S::as_simd_f64s(&pair[..width]), S::as_simd_f64s(&pair[width..]));
            let rest = halve(simd.partial_load_f64s(a.1), simd.partial_load_f64s(b.1));
            simd.partial_store_f64s(last, rest);
            let mut squares = simd.mul_f64s(rest, rest);
            for (half, (&a, &b)) in half.iter_mut().zip(a.0.iter().zip(b.0)) {
                *half = halve(a, b);
                squares = simd.mul_add_e_f64s(*half, *half, squares);
            }
            longest = longest.max(simd.reduce_sum_f64s(squares));
        }
        longest
    }
}
