//! The prior covariance of the function and of its noise.
//!
//! k(u, v) = 1 + a₁·(u·v) + a₂·(u·v)² + a₃·‖u‖²‖v‖² + a₄·ρ(‖u − v‖²/ℓ²)
//!
//! The first four terms are a quadratic trend, with a Hessian that is near a multiple of the
//! identity where a₃ outweighs a₂. Without noise, its posterior is Powell's least-change quadratic.
//! The last is what the trend leaves. Its ρ mixes Cauchy's correlation, which is analytic, with
//! Matérn's of order 5/2, so that the data choose the smoothness.

use std::f64::consts::LOG2_E;

use crate::vector::for_each_in_simd;

/// The place of each hyperparameter's logarithm in θ.
pub(super) mod index {
    pub(crate) const LINEAR: usize = 0;
    pub(crate) const QUADRATIC: usize = 1;
    pub(crate) const ROUND: usize = 2;
    pub(crate) const REMAINDER: usize = 3;
    pub(crate) const LENGTH: usize = 4;
    /// The odds of Matérn's correlation in the mixture.
    pub(crate) const ROUGH: usize = 5;
    pub(crate) const NOISE: usize = 6;
    pub(crate) const GROWTH: usize = 7;
    pub(crate) const BEND: usize = 8;
    /// The three rates at which the noise of one block loses its correlation.
    pub(crate) const DECAY: usize = 9;
    /// The entries of the metric's logarithm follow.
    pub(crate) const SHAPE: usize = 12;
}

/// The greatest correlation of the noise. At 1, a slight error in how it grows would be taken for
/// an exact signal.
const MOST_CORRELATED: f64 = 0.999;

#[derive(Clone, Copy, Debug)]
pub(super) struct Kernel {
    /// a₁ to a₄.
    pub(super) linear: f64,
    pub(super) quadratic: f64,
    pub(super) round: f64,
    remainder: f64,
    /// 1/ℓ², and Matérn's share of the mixture.
    rate: f64,
    rough: f64,
    /// The noise at the level r above the lowest has the variance `noise`·(1 + `growth`·r²).
    pub(super) noise: f64,
    growth: f64,
    decay: [f64; 3],
}

/// The remainder's covariance at some squared distance.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Remainder {
    pub(super) value: f64,
    /// Its first two derivatives by that square.
    pub(super) slope: f64,
    pub(super) bend: f64,
    /// Its derivative by θ's entry for the mixture.
    pub(super) by_rough: f64,
}

impl Kernel {
    pub(super) fn new(theta: &[f64]) -> Self {
        let square = |i: usize| libm::exp(2.0 * theta[i]);
        Self {
            linear: square(index::LINEAR),
            quadratic: square(index::QUADRATIC),
            round: square(index::ROUND),
            remainder: square(index::REMAINDER),
            rate: 1.0 / square(index::LENGTH),
            rough: 1.0 / (1.0 + 1.0 / square(index::ROUGH)),
            noise: square(index::NOISE),
            growth: square(index::GROWTH),
            decay: [0, 1, 2].map(|k| libm::exp(theta[index::DECAY + k])),
        }
    }

    /// The trend's covariance, from u·v, ‖u‖² and ‖v‖².
    #[inline(always)]
    fn trend(&self, dot: f64, first: f64, second: f64) -> f64 {
        1.0 + dot * (self.linear + self.quadratic * dot) + self.round * first * second
    }

    /// The remainder where ‖u − v‖² is `square`.
    #[inline(always)]
    pub(super) fn remainder(&self, square: f64) -> Remainder {
        let q = self.rate * square.max(0.0);
        let (smooth, rough) = (cauchy(q), matern(q));
        let mixed = |k: usize| self.remainder * (smooth[k] + self.rough * (rough[k] - smooth[k]));
        Remainder {
            value: mixed(0),
            slope: mixed(1) * self.rate,
            bend: mixed(2) * self.rate * self.rate,
            by_rough: 2.0
                * self.remainder
                * self.rough
                * (1.0 - self.rough)
                * (rough[0] - smooth[0]),
        }
    }

    /// k(u, v), from u·v, ‖u‖² and ‖v‖².
    #[inline(always)]
    pub(super) fn covariance(&self, dot: f64, first: f64, second: f64) -> f64 {
        self.trend(dot, first, second) + self.remainder(first + second - 2.0 * dot).value
    }

    /// Turns each of the `dots` u·v into k(u, v), from the `squares` ‖u‖² and ‖v‖², in SIMD.
    pub(super) fn covariances(&self, dots: &mut [f64], squares: &[f64], square: f64) {
        let kernel = *self;
        for_each_in_simd(
            dots.iter_mut().zip(squares),
            #[inline(always)]
            move |(dot, &other)| *dot = kernel.covariance(*dot, other, square),
        );
    }

    /// Writes the remainder's value, slope and `by_rough` for each of the same to `out`.
    pub(super) fn remainders(
        &self,
        dots: &[f64],
        squares: &[f64],
        square: f64,
        out: &mut [[f64; 3]],
    ) {
        let kernel = *self;
        for_each_in_simd(
            out.iter_mut().zip(dots.iter().zip(squares)),
            #[inline(always)]
            move |(out, (dot, other))| {
                let Remainder { value, slope, by_rough, .. } =
                    kernel.remainder(other + square - 2.0 * dot);
                *out = [value, slope, by_rough];
            },
        );
    }

    /// The variance of one evaluation at the level `rise` above the lowest.
    #[inline]
    pub(super) fn noise_at(&self, rise: f64) -> f64 {
        self.noise * (1.0 + self.growth * rise * rise)
    }

    /// The terms of −ln of the noise's correlation between two points of one block, a `distance`
    /// apart. They stand for noise that the seed does not reach, that jumps, and that is smooth.
    #[inline]
    pub(super) fn decays(&self, distance: f64) -> [f64; 3] {
        [self.decay[0], self.decay[1] * distance, self.decay[2] * distance * distance]
    }

    #[inline]
    pub(super) fn correlation(&self, distance: f64) -> f64 {
        MOST_CORRELATED * libm::exp(-self.decays(distance).iter().sum::<f64>())
    }
}

/// Cauchy's correlation at the squared distance q, and its derivatives by q.
#[inline(always)]
fn cauchy(q: f64) -> [f64; 3] {
    let rho = 1.0 / (1.0 + q / 2.0);
    [rho, -rho * rho / 2.0, rho * rho * rho / 2.0]
}

/// The same of Matérn's.
#[inline(always)]
pub(crate) fn matern(q: f64) -> [f64; 3] {
    let r = (5.0 * q).sqrt();
    let decay = decay(r);
    [(1.0 + r + r * r * (1.0 / 3.0)) * decay, -5.0 / 6.0 * (1.0 + r) * decay, 25.0 / 12.0 * decay]
}

/// exp(−r) as 2ᵏ·eˣ with |x| ≤ ln(2)/2. It has no branch or call, so that its loops vectorise.
#[inline(always)]
fn decay(r: f64) -> f64 {
    /// Adding this rounds to a whole k, and leaves the exponent field of 2ᵏ in the lowest bits.
    const ROUND: f64 = 1.5 * (1_u64 << 52) as f64 + 1023.0;
    /// ln 2 in two parts. The first is so short that its product with k is exact.
    const LN_2: [f64; 2] = [0.693_359_375, -2.121_944_400_546_905_8e-4];

    let r = if r < 600.0 { r } else { 600.0 };
    let rounded = ROUND - r * LOG2_E;
    let x = (ROUND - rounded) * LN_2[0] - r + (ROUND - rounded) * LN_2[1];
    // Padé's approximant of order 6 is exact to rounding there.
    let square = x * x;
    let even = 665_280.0 + square * (75_600.0 + square * (840.0 + square));
    let odd = x * (332_640.0 + square * (10_080.0 + square * 42.0));
    (even + odd) / (even - odd) * f64::from_bits(rounded.to_bits() << 52)
}

#[test]
fn the_decay_is_within_a_few_ulp_of_the_exponential() {
    for r in (0..60_000).map(|k| f64::from(k) / 100.1) {
        assert!((decay(r) / libm::exp(-r) - 1.0).abs() <= 3.0 * f64::EPSILON, "{r}");
    }
    assert!((0.0..1e-250).contains(&decay(f64::INFINITY)));
}
