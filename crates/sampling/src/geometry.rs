//! From normal vectors to directions and frames, with sums in one order on every CPU.
//!
//! The loops are plain Rust. Dispatch only lets the compiler use wider vectors for them.

use pulp::{Arch, Simd, WithSimd};

/// The running sums of a dot product.
pub(crate) const LANES: usize = 8;

/// The instructions for vectors of this `dimension`. Xeons from before VBMI lower their clock for a millisecond or
/// two after any 512-bit arithmetic, which a caller's loop over short vectors would not win back.
#[inline]
pub(crate) fn level(dimension: usize) -> Arch {
    match (Arch::new(), dimension) {
        #[cfg(target_arch = "x86_64")]
        (Arch::V4(wide), ..LANES) if !is_x86_feature_detected!("avx512vbmi") => Arch::V3(*wide),
        (arch, _) => arch,
    }
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    if a.is_empty() {
        return rest;
    }
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    // Without the barrier, the shape of this tree leads the compiler to narrow the loop above.
    let [a, b, c, d, e, f, g, h] = std::hint::black_box(sums);
    ((a + e) + (c + g)) + ((b + f) + (d + h)) + rest
}

#[inline(always)]
pub(crate) fn normalize(vector: &mut [f64]) {
    if let [x] = vector {
        // Multiplying by a reciprocal could miss ±1 by a rounding.
        *x = x.signum();
    } else {
        let factor = 1.0 / dot(vector, vector).sqrt();
        vector.iter_mut().for_each(|x| *x *= factor);
    }
}

/// Moves a point of the unit sphere in to the radius that holds this `share` of the ball.
pub(crate) fn pull_inside(point: &mut [f64], share: f64) {
    let radius = libm::pow(share, 1.0 / point.len() as f64);
    point.iter_mut().for_each(|x| *x *= radius);
}

/// Normalises each of `vectors`.
pub(crate) struct Normalize<'a> {
    pub(crate) vectors: &'a mut [f64],
    pub(crate) dimension: usize,
}

impl WithSimd for Normalize<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        #[inline(always)]
        fn each(vectors: &mut [f64], dimension: usize) {
            for vector in vectors.chunks_mut(dimension) {
                normalize(vector);
            }
        }
        #[inline(always)]
        fn each_of<const D: usize>(vectors: &mut [f64]) {
            for vector in vectors.as_chunks_mut::<D>().0 {
                normalize(vector);
            }
        }
        // With a short length known, the compiler vectorises across the vectors instead.
        match self.dimension {
            2 => each_of::<2>(self.vectors),
            3 => each_of::<3>(self.vectors),
            4 => each_of::<4>(self.vectors),
            dimension => each(self.vectors, dimension),
        }
    }
}

/// Turns normal `vectors` into uniformly random orthonormal frames of up to `dimension` each.
///
/// This is Stewart's method, which takes a third of the work of Gram–Schmidt applied twice. Vector
/// k is a direction in the last d − k axes. A reflection that takes axis k to it, up to sign,
/// carries the later vectors, which span the axes after k, into its orthogonal complement.
pub(crate) struct Orthonormalize<'a> {
    pub(crate) vectors: &'a mut [f64],
    pub(crate) dimension: usize,
}

impl WithSimd for Orthonormalize<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { vectors, dimension } = self;
        for frame in vectors.chunks_mut(dimension.saturating_mul(dimension)) {
            for k in (0..frame.len() / dimension).rev() {
                let (vector, later) = frame[k * dimension..].split_at_mut(dimension);
                vector[..k].fill(0.0);
                normalize(&mut vector[k..]);
                let (sign, factor) = (vector[k].signum(), 1.0 / (1.0 + vector[k].abs()));
                // Starting on a multiple of the lanes adds only zeros, and keeps loads whole.
                let start = k - k % LANES;
                for other in later.chunks_exact_mut(dimension) {
                    let along = factor * dot(&vector[start..], &other[start..]);
                    for (y, v) in other[start..].iter_mut().zip(&vector[start..]) {
                        *y -= along * v;
                    }
                    other[k] -= along * sign;
                }
            }
        }
    }
}
