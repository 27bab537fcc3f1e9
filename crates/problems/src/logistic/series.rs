//! Exponentials in SIMD, as 2ᵏ times a Taylor series.

use std::f64::consts::LOG2_E;

use pulp::Simd;

/// exp of anything lower is taken as exp of this, 1e-304, which keeps clear of subnormal numbers.
pub(super) const FLOOR: f64 = -700.0;

/// 1/k! for k = `first`, `first + stride` and so on.
pub(super) const fn taylor<const N: usize>(first: usize, stride: usize) -> [f64; N] {
    let (mut terms, mut factorial, mut k, mut i) = ([0.0; N], 1.0, 0, 0);
    while i < N {
        if k == first + i * stride {
            terms[i] = 1.0 / factorial;
            i += 1;
        }
        k += 1;
        factorial *= k as f64;
    }
    terms
}

#[inline(always)]
pub(super) fn polynomial<S: Simd, const N: usize>(
    simd: S,
    coefficients: &[f64; N],
    x: S::f64s,
) -> S::f64s {
    let mut sum = simd.splat_f64s(coefficients[N - 1]);
    for k in (0..N - 1).rev() {
        sum = simd.mul_add_e_f64s(sum, x, simd.splat_f64s(coefficients[k]));
    }
    sum
}

/// Splits x into k·ln 2 + r with |r| ≤ ln(2)/2. Gives r, and what adds k to a float's exponent field.
#[inline(always)]
fn reduce<S: Simd>(simd: S, x: S::f64s) -> (S::f64s, S::u64s) {
    /// Adding this rounds to a whole k, and leaves that in the lowest bits.
    const ROUND: f64 = 1.5 * (1_u64 << 52) as f64;
    /// ln 2 in two parts. The first is so short that its product with k is exact.
    const LN_2: [f64; 2] = [0.693_359_375, -2.121_944_400_546_905_8e-4];

    let rounded = simd.mul_add_e_f64s(x, simd.splat_f64s(LOG2_E), simd.splat_f64s(ROUND));
    let k = simd.sub_f64s(rounded, simd.splat_f64s(ROUND));
    let r = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN_2[0]), x);
    let r = simd.mul_add_e_f64s(k, simd.splat_f64s(-LN_2[1]), r);
    (r, simd.mul_u64s(simd.transmute_u64s_f64s(rounded), simd.splat_u64s(1 << 52)))
}

/// eˣ, for |x| up to 700.
#[inline(always)]
pub(super) fn exponential<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    let (r, k) = reduce(simd, x);
    let power = simd.transmute_f64s_u64s(simd.add_u64s(simd.splat_u64s(1.0_f64.to_bits()), k));
    simd.mul_f64s(polynomial(simd, &const { taylor::<14>(0, 1) }, r), power)
}

/// exp(−|z|).
#[inline(always)]
pub(super) fn decay<S: Simd>(simd: S, z: S::f64s) -> S::f64s {
    exponential(simd, simd.max_f64s(simd.or_f64s(z, simd.splat_f64s(-0.0)), simd.splat_f64s(FLOOR)))
}

/// `factor`·eˣ and `factor`·e⁻ˣ, where both are normal numbers.
#[inline(always)]
pub(super) fn times_exponentials<S: Simd>(simd: S, factor: S::f64s, x: S::f64s) -> [S::f64s; 2] {
    let (r, k) = reduce(simd, x);
    let (square, bits) = (simd.mul_f64s(r, r), simd.transmute_u64s_f64s(factor));
    // The leading 1 of cosh r is added last, so that it rounds only once.
    let even = simd.mul_f64s(square, polynomial(simd, &const { taylor::<6>(2, 2) }, square));
    let odd = polynomial(simd, &const { taylor::<7>(1, 2) }, square);
    let up = simd.transmute_f64s_u64s(simd.add_u64s(bits, k));
    let down = simd.transmute_f64s_u64s(simd.sub_u64s(bits, k));
    [
        simd.mul_add_e_f64s(up, simd.mul_add_e_f64s(r, odd, even), up),
        simd.mul_add_e_f64s(down, simd.negate_mul_add_e_f64s(r, odd, even), down),
    ]
}
