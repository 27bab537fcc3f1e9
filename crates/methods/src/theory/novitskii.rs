//! Novitskii and Gasnikov: Theorems 1 and 2, and the tables of rates.

use libm::pow;

use nought_protocol::check;

use super::{check_dimension, check_iterations, in_range};
use crate::{Error, Parameters};

/// The paper's c*, from the concentration of a Lipschitz function on the sphere.
const CONCENTRATION: f64 = 9.0;

/// Theorem 1: a bound on the mean error of [`named::novitskii`](crate::named::novitskii) after N
/// iterations, and on its regret per round.
///
/// It is (d^(2 − 1/β) A₁ N^(−(β − 1)/β) + A₂ d (1 + ln N)/N)/μ, with
/// A₁ = 3β(κσ²)^((β − 1)/β) (κ_β L_β)^(2/β) and A₂ = 9κG².
///
/// Reads `smoothness`, `holder`, `noise`, `strong_convexity` and `gradient_bound`.
pub fn novitskii_bound(
    known: &Parameters,
    dimension: usize,
    iterations: u64,
) -> Result<f64, Error> {
    in_range(bound(known, dimension)?(check_iterations(iterations)?))
}

/// Theorem 2: the iterations after which
/// [`named::novitskii_convex`](crate::named::novitskii_convex) has a mean error of at most ε.
///
/// This is the least N at which Theorem 1's bound with μ = ε/R² is at most ε/2. G must bound the
/// gradient of the regularised function.
///
/// Reads `smoothness`, `holder`, `noise`, `gradient_bound`, `tolerance` and `distance`.
pub fn novitskii_iterations(known: &Parameters, dimension: usize) -> Result<f64, Error> {
    let bound = bound(&known.regularized()?, dimension)?;
    let target = known.tolerance.positive()? / 2.0;
    let enough = |n: f64| bound(n) <= target;
    let (mut short, mut long) = (0.0, 1.0);
    while !enough(long) {
        (short, long) = (long, in_range(2.0 * long)?);
    }
    loop {
        let middle = f64::midpoint(short, long).floor();
        if middle <= short || middle >= long {
            return Ok(long);
        }
        *(if enough(middle) { &mut long } else { &mut short }) = middle;
    }
}

/// Theorem 1's bound as a function of N.
fn bound(known: &Parameters, dimension: usize) -> Result<impl Fn(f64) -> f64 + use<>, Error> {
    let (d, kernel, mu) = (check_dimension(dimension)?, known.kernel()?, known.mu()?);
    let (beta, kappa) = (kernel.smoothness(), kernel.kappa());
    let rate = (beta - 1.0) / beta;
    let a1 = 3.0
        * beta
        * pow(kappa * known.noise.non_negative()?.powi(2), rate)
        * pow(kernel.kappa_beta() * known.holder.positive()?, 2.0 / beta);
    let a2 = CONCENTRATION * kappa * known.gradient_bound.non_negative()?.powi(2);
    Ok(move |n| (pow(d, 1.0 + rate) * a1 * pow(n, -rate) + a2 * d * (1.0 + libm::log(n)) / n) / mu)
}

/// A row of Tables 1 and 2, without its constants and logarithms.
///
/// Both functions read `smoothness`, which the last three rows fix at 2. They give the strongly
/// convex column if `strong_convexity` is set and not 0, and the convex one otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rate {
    /// The lower bound of Akhavan, Pontil and Tsybakov.
    LowerBound,
    /// Novitskii and Gasnikov.
    Novitskii,
    /// Akhavan, Pontil and Tsybakov.
    Akhavan,
    /// Bach and Perchet.
    BachPerchet,
    /// The one-point method of Gasnikov and others.
    Gasnikov,
    /// Akhavan, Pontil and Tsybakov's special case β = 2.
    AkhavanSmooth,
    /// The residual feedback of Zhang and others.
    Zhang,
}

impl Rate {
    /// Table 1: the error after N iterations.
    pub fn error(
        self,
        known: &Parameters,
        dimension: usize,
        iterations: u64,
    ) -> Result<f64, Error> {
        let (d, n) = (check_dimension(dimension)?, check_iterations(iterations)?);
        let (of_d, of_n, of_mu) = self.exponents(known)?;
        let error = pow(d, of_d) * pow(n, -of_n);
        let error = strong_convexity(known)?.map_or(error.sqrt(), |mu| error * pow(mu, -of_mu));
        in_range(if self == Self::LowerBound { error.min(d / n.sqrt()) } else { error })
    }

    /// Table 2: the iterations that reach the error `tolerance`.
    ///
    /// Its convex column puts μ = ε in the strongly convex one. For the rows with β = 2, and for
    /// Bach and Perchet's, that is not the inverse of Table 1, which takes a square root.
    pub fn iterations(self, known: &Parameters, dimension: usize) -> Result<f64, Error> {
        let (d, epsilon) = (check_dimension(dimension)?, known.tolerance.positive()?);
        let (of_d, of_n, of_mu) = self.exponents(known)?;
        let mu = strong_convexity(known)?.unwrap_or(epsilon);
        let n = pow(pow(d, of_d) * pow(mu, -of_mu) / epsilon, 1.0 / of_n);
        in_range(if self == Self::LowerBound { n.min((d / epsilon).powi(2)) } else { n })
    }

    /// a, b and c in the strongly convex error d^a / (N^b μ^c).
    fn exponents(self, known: &Parameters) -> Result<(f64, f64, f64), Error> {
        let beta =
            || check::at_least("smoothness", known.smoothness.positive()?, 2.0, "at least 2");
        let rate = || beta().map(|beta| (beta - 1.0) / beta);
        Ok(match self {
            Self::LowerBound => (1.0, rate()?, 1.0),
            Self::Novitskii => (1.0 + rate()?, rate()?, 1.0),
            Self::Akhavan => (2.0, rate()?, 1.0),
            Self::BachPerchet => {
                let rate = (beta()? - 1.0) / (beta()? + 1.0);
                (1.0 + rate, rate, rate)
            }
            Self::Gasnikov | Self::AkhavanSmooth | Self::Zhang => (1.0, 0.5, 0.5),
        })
    }
}

fn strong_convexity(known: &Parameters) -> Result<Option<f64>, Error> {
    known.strong_convexity.value.filter(|&mu| mu != 0.0).map(|_| known.mu()).transpose()
}
