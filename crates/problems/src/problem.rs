//! What every problem knows about itself.

use nought_oracles::{Error, Failure, Noise, Noisy, Objective};

/// An objective whose true value, gradient and optimum are known.
pub trait Problem: Objective {
    /// The number of variables.
    fn dimension(&self) -> usize;

    /// f(x) without noise or sampling, or NaN if `x` has the wrong length.
    fn exact(&self, x: &[f64]) -> f64;

    /// Writes ∇f(x) to `out`, or NaN if either slice has the wrong length.
    fn gradient(&self, x: &[f64], out: &mut [f64]);

    /// A point x* at which f is least.
    fn minimizer(&self) -> &[f64];

    /// The least value, f*.
    fn minimum(&self) -> f64 {
        self.exact(self.minimizer())
    }

    /// The error f(x) − f*.
    fn gap(&self, x: &[f64]) -> f64 {
        self.exact(x) - self.minimum()
    }
}

/// Implements [`Problem`] for a wrapper whose truth is that of the problem inside.
macro_rules! same_truth {
    ($self:ident => $inner:expr) => {
        fn dimension(&$self) -> usize {
            $inner.dimension()
        }

        fn exact(&$self, x: &[f64]) -> f64 {
            $inner.exact(x)
        }

        fn gradient(&$self, x: &[f64], out: &mut [f64]) {
            $inner.gradient(x, out);
        }

        fn minimizer(&$self) -> &[f64] {
            $inner.minimizer()
        }

        fn minimum(&$self) -> f64 {
            $inner.minimum()
        }
    };
}
pub(crate) use same_truth;

impl<P: Problem, N: Noise> Problem for Noisy<P, N> {
    same_truth!(self => self.inner());
}

/// Implements [`Objective`] as [`Problem::exact`], one point at a time.
macro_rules! exact_objective {
    ($problem:ty) => {
        impl nought_oracles::Objective for $problem {
            #[inline]
            fn value(&mut self, x: &[f64], _key: u64) -> Result<f64, nought_oracles::Failure> {
                $crate::problem::check(self.dimension(), x.len()).map(|()| self.exact(x))
            }
        }
    };
}
pub(crate) use exact_objective;

/// Fails unless points of `found` coordinates suit a problem of dimension `expected`.
#[inline]
pub(crate) fn check(expected: usize, found: usize) -> Result<(), Failure> {
    #[cold]
    fn mismatch(expected: usize, found: usize) -> Failure {
        Failure::new(Error::Dimension { expected, found })
    }
    if found == expected { Ok(()) } else { Err(mismatch(expected, found)) }
}

/// Whether `x` and `out` both have the length `dimension`. If not, `out` is filled with NaN.
pub(crate) fn fits(dimension: usize, x: &[f64], out: &mut [f64]) -> bool {
    let fits = x.len() == dimension && out.len() == dimension;
    if !fits {
        out.fill(f64::NAN);
    }
    fits
}
