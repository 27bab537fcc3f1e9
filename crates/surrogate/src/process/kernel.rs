//! The prior covariance of the function and of its noise.
//!
//! k(u, v) = 1 + a₁·(u·v) + a₂·(u·v)² + a₃·‖u‖²‖v‖² + a₄·ρ(‖u − v‖²/ℓ²)
//!
//! The first four terms are a quadratic trend, with a Hessian that is near a multiple of the
//! identity where a₃ outweighs a₂. Without noise, its posterior is Powell's least-change quadratic.
//! The last is what the trend leaves. Its ρ mixes Cauchy's correlation, which is analytic, with
//! Matérn's of order 5/2, so that the data choose the smoothness.

use std::f64::consts::LOG2_E;

use pulp::Simd;

use crate::lanes::Lanes;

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
#[derive(Clone, Copy, Debug)]
pub(super) struct Remainder<T> {
    pub(super) value: T,
    /// Its first two derivatives by that square.
    pub(super) slope: T,
    pub(super) bend: T,
    /// Its derivative by θ's entry for the mixture.
    pub(super) by_rough: T,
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

    /// The remainder where ‖u − v‖² is each of these `squares`.
    #[inline(always)]
    pub(super) fn remainders<S: Simd>(&self, squares: Lanes<S>) -> Remainder<Lanes<S>> {
        let q = self.rate * squares.at_least(0.0);
        let (smooth, rough) = (cauchy(q), materns(q));
        let (low, high) = (self.remainder * (1.0 - self.rough), self.remainder * self.rough);
        Remainder {
            value: low * smooth[0] + high * rough[0],
            slope: (low * smooth[1] + high * rough[1]) * self.rate,
            bend: (low * smooth[2] + high * rough[2]) * (self.rate * self.rate),
            by_rough: 2.0 * low * self.rough * (rough[0] - smooth[0]),
        }
    }

    /// The same for one `square`.
    #[inline]
    pub(super) fn remainder(&self, square: f64) -> Remainder<f64> {
        let Remainder { value, slope, bend, by_rough } = self.remainders(Lanes::one(square));
        let [value, slope, bend, by_rough] = [value, slope, bend, by_rough].map(Lanes::number);
        Remainder { value, slope, bend, by_rough }
    }

    /// k(u, v) for several u, from their `dots` u·v, their `squares` ‖u‖², and the `square` ‖v‖².
    #[inline(always)]
    pub(super) fn covariances<S: Simd>(
        &self,
        dots: Lanes<S>,
        squares: Lanes<S>,
        square: f64,
    ) -> Lanes<S> {
        let trend =
            1.0 + dots * (self.linear + self.quadratic * dots) + self.round * squares * square;
        trend + self.remainders(squares + square - 2.0 * dots).value
    }

    /// The same for one u.
    #[inline]
    pub(super) fn covariance(&self, dot: f64, first: f64, second: f64) -> f64 {
        self.covariances(Lanes::one(dot), Lanes::one(first), second).number()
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
fn cauchy<S: Simd>(q: Lanes<S>) -> [Lanes<S>; 3] {
    let rho = 1.0 / (1.0 + 0.5 * q);
    [rho, -0.5 * rho * rho, 0.5 * rho * rho * rho]
}

/// The same of Matérn's.
#[inline(always)]
fn materns<S: Simd>(q: Lanes<S>) -> [Lanes<S>; 3] {
    let r = (5.0 * q).sqrt();
    let decay = decay(r);
    [(1.0 + r + r * r * (1.0 / 3.0)) * decay, -5.0 / 6.0 * (1.0 + r) * decay, 25.0 / 12.0 * decay]
}

/// The same for one q. It has no branch or call, so that the compiler can vectorise a loop of it.
#[inline(always)]
pub(crate) fn matern(q: f64) -> [f64; 3] {
    let [value, slope, bend] = materns(Lanes::one(q));
    [value.number(), slope.number(), bend.number()]
}

/// exp(−r) as 2ᵏ·eˣ with |x| ≤ ln(2)/2.
#[inline(always)]
fn decay<S: Simd>(r: Lanes<S>) -> Lanes<S> {
    /// Adding this rounds to a whole k, and leaves the exponent field of 2ᵏ in the lowest bits.
    const ROUND: f64 = 1.5 * (1_u64 << 52) as f64 + 1023.0;
    /// ln 2 in two parts. The first is so short that its product with k is exact.
    const LN_2: [f64; 2] = [0.693_359_375, -2.121_944_400_546_905_8e-4];

    let power = (-1.0 * r).at_least(-600.0);
    let rounded = ROUND + power * LOG2_E;
    let x = (ROUND - rounded) * LN_2[0] + power + (ROUND - rounded) * LN_2[1];
    // Padé's approximant of order 6 is exact to rounding there.
    let square = x * x;
    let even = 665_280.0 + square * (75_600.0 + square * (840.0 + square));
    let odd = x * (332_640.0 + square * (10_080.0 + square * 42.0));
    (even + odd) / (even - odd) * rounded.as_exponents()
}

#[test]
fn the_decay_is_within_a_few_ulp_of_the_exponential() {
    let decay = |r| decay(Lanes::one(r)).number();
    for r in (0..60_000).map(|k| f64::from(k) / 100.1) {
        assert!((decay(r) / libm::exp(-r) - 1.0).abs() <= 3.0 * f64::EPSILON, "{r}");
    }
    assert!((0.0..1e-250).contains(&decay(f64::INFINITY)));
}
