//! Sums of softplus(z) = ln(1 + eᶻ), in SIMD.
//!
//! softplus(z) = max(z, 0) + ln(1 + t) with t = exp(−|z|). One logarithm serves a whole column,
//! as the sum of the ln(1 + t) is ln(1 + q) for q = Π(1 + t) − 1. Carrying q rather than the
//! product keeps the digits of losses far below 1, and with t ≤ 1 a tile is too short for q to
//! overflow.

use std::cell::Cell;

use pulp::{Arch, Simd, WithSimd, bytemuck};

use super::series::{FLOOR, decay, exponential, polynomial, taylor, times_exponentials};
use crate::affine::{Loss, Margins, scratch};

/// For offsets up to this size, the series of cosh and sinh to degree 8 are exact to rounding.
const NEAR: f64 = 1.0 / 16.0;
/// And up to this size, as in finite differences, that of softplus itself to degree 2 is.
const TINY: f64 = 4e-6;
/// Up to this size, a pair shares one exponential.
const WIDE: f64 = 32.0;
/// That is not tried where the centre's loss is over this, since ln `f64::MAX` is only 709.
const MOST_LOSS: f64 = 350.0;

thread_local! {
    static CENTRE: Cell<Vec<f64>> = const { Cell::new(vec![]) };
}

pub(super) fn softplus(z: f64) -> f64 {
    z.max(0.0) + libm::log1p(libm::exp(-z.abs()))
}

/// The derivative of [`softplus`].
pub(super) fn sigmoid(z: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-z))
}

pub(super) struct Softplus;

impl Loss for Softplus {
    const PADDING: f64 = 2.0 * FLOOR;

    fn sum(margins: Margins<'_>, sums: &mut [f64]) {
        sum_with(Arch::new(), margins, sums);
    }
}

fn sum_with(arch: Arch, margins: Margins<'_>, sums: &mut [f64]) {
    let Some(reach @ ..=WIDE) = margins.reach else {
        return arch.dispatch(AnyPoints { margins, sums });
    };
    scratch(&CENTRE, 3 * margins.base.len(), |memory| match reach {
        ..=TINY => arch.dispatch(TinyPairs { margins, sums, memory }),
        ..=NEAR => arch.dispatch(ClosePairs { margins, sums, memory }),
        _ => arch.dispatch(WidePairs { margins, sums, memory }),
    });
}

/// One exponential for each margin.
struct AnyPoints<'a> {
    margins: Margins<'a>,
    sums: &'a mut [f64],
}

impl WithSimd for AnyPoints<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for (index, sum) in self.sums.iter_mut().enumerate() {
            *sum = any_point(simd, self.margins, index);
        }
    }
}

#[inline(always)]
fn any_point<S: Simd>(simd: S, margins: Margins<'_>, index: usize) -> f64 {
    let ((offsets, sign), zero) = (margins.point(index), simd.splat_f64s(0.0));
    let (sign, mut linear, mut q) = (simd.splat_f64s(sign), zero, zero);
    for (&base, &offset) in vectors::<S>(margins.base).iter().zip(vectors::<S>(offsets)) {
        let z = simd.mul_add_e_f64s(sign, offset, base);
        linear = simd.add_f64s(linear, positive_part(simd, z));
        q = compound(simd, q, decay(simd, z));
    }
    simd.reduce_sum_f64s(linear) + logarithm(simd, q)
}

/// Pairs at m ± δ with δ moderate, as ln(1 + eᵐ·e^±δ). The even and odd parts of one series give both
/// exponentials of δ. A pair whose product overflows is done again as any points are.
struct WidePairs<'a> {
    margins: Margins<'a>,
    sums: &'a mut [f64],
    memory: &'a mut [f64],
}

impl WithSimd for WidePairs<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Self { margins, sums, memory }, zero) = (self, simd.splat_f64s(0.0));
        let (centre, mut linear) = (S::as_mut_simd_f64s(memory).0, zero);
        for (row, &m) in centre.iter_mut().zip(vectors::<S>(margins.base)) {
            *row = exponential(simd, simd.max_f64s(m, simd.splat_f64s(FLOOR + WIDE)));
            linear = simd.add_f64s(linear, positive_part(simd, m));
        }
        let is_low = simd.reduce_sum_f64s(linear) < MOST_LOSS;

        let columns = margins.offsets.chunks_exact(margins.base.len());
        for (k, (pair, offsets)) in sums.as_chunks_mut::<2>().0.iter_mut().zip(columns).enumerate()
        {
            if is_low {
                let (mut ahead, mut behind) = (zero, zero);
                for (&shared, &delta) in centre.iter().zip(vectors::<S>(offsets)) {
                    let [up, down] = times_exponentials(simd, shared, delta);
                    (ahead, behind) = (compound(simd, ahead, up), compound(simd, behind, down));
                }
                *pair = [logarithm(simd, ahead), logarithm(simd, behind)];
            }
            if !(is_low && (pair[0] + pair[1]).is_finite()) {
                *pair = [any_point(simd, margins, 2 * k), any_point(simd, margins, 2 * k + 1)];
            }
        }
    }
}

/// Pairs at m ± δ with δ small: the exponential of m serves them all, and a short series each.
///
/// With w = exp(−|m|), softplus(m + δ) is m + δ + ln(1 + w e^−δ) for m > 0, and ln(1 + w e^δ)
/// otherwise.
struct ClosePairs<'a> {
    margins: Margins<'a>,
    sums: &'a mut [f64],
    memory: &'a mut [f64],
}

impl WithSimd for ClosePairs<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
        let centre = S::as_mut_simd_f64s(self.memory).0.as_chunks_mut::<3>().0;
        let mut shared = zero;
        for (row, &m) in centre.iter_mut().zip(vectors::<S>(self.margins.base)) {
            let (w, positive) = (decay(simd, m), simd.greater_than_f64s(m, zero));
            let signed = simd.select_f64s(positive, simd.neg_f64s(w), w);
            *row = [w, signed, simd.select_f64s(positive, one, zero)];
            shared = simd.add_f64s(shared, positive_part(simd, m));
        }
        let shared = simd.reduce_sum_f64s(shared);

        let columns = self.margins.offsets.chunks_exact(self.margins.base.len());
        for (pair, offsets) in self.sums.as_chunks_mut::<2>().0.iter_mut().zip(columns) {
            let (mut linear, mut ahead, mut behind) = (zero, zero, zero);
            for (&[w, signed, positive], &delta) in centre.iter().zip(vectors::<S>(offsets)) {
                let square = simd.mul_f64s(delta, delta);
                let even = simd.mul_f64s(w, polynomial(simd, &const { taylor::<5>(0, 2) }, square));
                let sinh = polynomial(simd, &const { taylor::<4>(1, 2) }, square);
                let odd = simd.mul_f64s(signed, delta);
                ahead = compound(simd, ahead, simd.mul_add_e_f64s(odd, sinh, even));
                behind = compound(simd, behind, simd.negate_mul_add_e_f64s(odd, sinh, even));
                linear = simd.mul_add_e_f64s(positive, delta, linear);
            }
            let linear = simd.reduce_sum_f64s(linear);
            pair[0] = shared + (logarithm(simd, ahead) + linear);
            pair[1] = shared + (logarithm(simd, behind) - linear);
        }
    }
}

/// Pairs at m ± δ with δ tiny: softplus(m) ± σδ + σ(1 − σ)δ²/2, where σ is the sigmoid of m.
struct TinyPairs<'a> {
    margins: Margins<'a>,
    sums: &'a mut [f64],
    memory: &'a mut [f64],
}

impl WithSimd for TinyPairs<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
        let centre = S::as_mut_simd_f64s(self.memory).0.as_chunks_mut::<2>().0;
        let (mut linear, mut q) = (zero, zero);
        for (row, &m) in centre.iter_mut().zip(vectors::<S>(self.margins.base)) {
            let w = decay(simd, m);
            let larger = simd.div_f64s(one, simd.add_f64s(one, w));
            let smaller = simd.mul_f64s(w, larger);
            let sigmoid = simd.select_f64s(simd.greater_than_f64s(m, zero), larger, smaller);
            *row = [sigmoid, simd.mul_f64s(larger, smaller)];
            linear = simd.add_f64s(linear, positive_part(simd, m));
            q = compound(simd, q, w);
        }
        let shared = simd.reduce_sum_f64s(linear) + logarithm(simd, q);

        let columns = self.margins.offsets.chunks_exact(self.margins.base.len());
        for (pair, offsets) in self.sums.as_chunks_mut::<2>().0.iter_mut().zip(columns) {
            // Two running sums of each kind, so that additions overlap.
            let (mut odd, mut even) = ([zero; 2], [zero; 2]);
            let rows = centre.as_chunks::<2>().0;
            for (rows, deltas) in rows.iter().zip(vectors::<S>(offsets).as_chunks::<2>().0) {
                for k in 0..2 {
                    let ([slope, bend], delta) = (rows[k], deltas[k]);
                    odd[k] = simd.mul_add_e_f64s(slope, delta, odd[k]);
                    even[k] = simd.mul_add_e_f64s(simd.mul_f64s(bend, delta), delta, even[k]);
                }
            }
            let odd = simd.reduce_sum_f64s(simd.add_f64s(odd[0], odd[1]));
            let even = simd.reduce_sum_f64s(simd.add_f64s(even[0], even[1])) / 2.0;
            *pair = [shared + (even + odd), shared + (even - odd)];
        }
    }
}

#[inline(always)]
fn vectors<S: Simd>(column: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(column).0
}

/// max(z, 0), keeping a NaN.
#[inline(always)]
fn positive_part<S: Simd>(simd: S, z: S::f64s) -> S::f64s {
    let zero = simd.splat_f64s(0.0);
    simd.select_f64s(simd.less_than_f64s(z, zero), zero, z)
}

/// (1 + q)(1 + t) − 1.
#[inline(always)]
fn compound<S: Simd>(simd: S, q: S::f64s, t: S::f64s) -> S::f64s {
    simd.mul_add_e_f64s(q, simd.add_f64s(simd.splat_f64s(1.0), t), t)
}

/// The sum of ln(1 + q) over the lanes.
#[inline(always)]
fn logarithm<S: Simd>(simd: S, mut q: S::f64s) -> f64 {
    for level in 0..S::F64_LANES.ilog2() {
        q = compound(simd, q, simd.rotate_right_f64s(q, 1 << level));
    }
    let q: f64 = bytemuck::cast_slice(std::slice::from_ref(&q))[0];
    // From 1 up, the plain logarithm is as accurate and several times as fast.
    if q >= 1.0 { (1.0 + q).ln() } else { q.ln_1p() }
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::*;
    use crate::affine::{LANES, TILE, levels};

    /// The largest relative error of a pair's sums, at any level, in units of ε.
    fn error(base: &[f64], offsets: &[f64], reach: f64) -> f64 {
        let truth = [1.0, -1.0].map(|sign| {
            let mut terms: Vec<f64> =
                base.iter().zip(offsets).map(|(m, delta)| softplus(m + sign * delta)).collect();
            while terms.len() > 1 {
                terms = terms.chunks(2).map(|pair| pair.iter().sum()).collect();
            }
            terms[0]
        });
        let errors = levels().into_iter().flat_map(|arch| {
            let mut sums = [0.0; 2];
            sum_with(arch, Margins { base, offsets, reach: Some(reach) }, &mut sums);
            [0, 1].map(|i| (sums[i] / truth[i] - 1.0).abs() / f64::EPSILON)
        });
        errors.max_by(f64::total_cmp).unwrap()
    }

    /// Uniform on ±`size`, and a multiple of 2⁻⁴⁰ so that m ± δ is exact.
    fn draw(stream: &mut Stream, size: f64) -> f64 {
        (stream.symmetric() * size * 2.0_f64.powi(40)).trunc() / 2.0_f64.powi(40)
    }

    #[test]
    fn one_term_is_within_a_few_ulp_at_every_level() {
        let mut stream = Stream::new(1);
        for size in [1e-3, 1.0, 40.0, 600.0] {
            for reach in [1e-10, TINY, NEAR, 1.0, WIDE, 50.0].repeat(500) {
                let (mut base, mut offsets) = ([Softplus::PADDING; LANES], [0.0; LANES]);
                let lane = stream.index(LANES);
                (base[lane], offsets[lane]) = (draw(&mut stream, size), draw(&mut stream, reach));
                let error = error(&base, &offsets, reach);
                assert!(error <= 3.0, "{error} ε at {} ± {}", base[lane], offsets[lane]);
            }
        }
    }

    #[test]
    fn a_full_tile_is_as_accurate_as_a_plain_sum_at_every_level() {
        let mut stream = Stream::new(2);
        for (mean, size) in [(0.0, 0.0), (0.0, 3.0), (-30.0, 2.0), (-6.0, 2.0), (0.0, 2000.0)] {
            for reach in [1e-10, TINY, NEAR, 1.0, 5.0, WIDE, 50.0] {
                let base = [(); TILE].map(|()| mean + draw(&mut stream, size));
                let error = error(&base, &[(); TILE].map(|()| draw(&mut stream, reach)), reach);
                assert!(error <= (TILE as f64).sqrt(), "{error} ε at {mean}, {size}, {reach}");
            }
        }
    }

    #[test]
    fn nan_and_infinity_pass_through_at_every_level() {
        for (arch, reach) in levels().into_iter().flat_map(|arch| [(arch, 0.0), (arch, 1.0)]) {
            let sum = |z| {
                let (base, mut sums) = (&[z; LANES], [0.0; 2]);
                sum_with(
                    arch,
                    Margins { base, offsets: &[0.0; LANES], reach: Some(reach) },
                    &mut sums,
                );
                sums[1]
            };
            assert!(sum(f64::NAN).is_nan());
            assert_eq!(sum(f64::INFINITY), f64::INFINITY);
            assert!((0.0..1e-285).contains(&sum(f64::NEG_INFINITY)));
        }
    }
}
