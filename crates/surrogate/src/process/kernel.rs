//! The prior covariance of the function and of its noise.
//!
//! k(u, v) = 1 + a₁·(u·v) + a₂·(u·v)² + a₃·‖u‖²‖v‖² + a₄·ρ(‖u − v‖²/ℓ²)
//!
//! The first four terms are a quadratic trend, with a Hessian that is near a multiple of the
//! identity where a₃ outweighs a₂. Without noise, its posterior is Powell's least-change quadratic.
//! The last is what the trend leaves. Its ρ mixes Cauchy's correlation, which is analytic, with
//! Matérn's of order 5/2, so that the data choose the smoothness.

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
    #[inline]
    pub(super) fn trend(&self, dot: f64, first: f64, second: f64) -> f64 {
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
    #[inline]
    pub(super) fn covariance(&self, dot: f64, first: f64, second: f64) -> f64 {
        self.trend(dot, first, second) + self.remainder(first + second - 2.0 * dot).value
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
#[inline]
fn cauchy(q: f64) -> [f64; 3] {
    let rho = 1.0 / (1.0 + q / 2.0);
    [rho, -rho * rho / 2.0, rho * rho * rho / 2.0]
}

/// The same of Matérn's.
#[inline]
fn matern(q: f64) -> [f64; 3] {
    let r = (5.0 * q).sqrt();
    let decay = (-r).exp();
    [(1.0 + r + r * r / 3.0) * decay, -5.0 / 6.0 * (1.0 + r) * decay, 25.0 / 12.0 * decay]
}
