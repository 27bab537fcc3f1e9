//! Noise models, and [`Noisy`], which puts one on an objective.
//!
//! | Model | Observed value |
//! |---|---|
//! | [`Gaussian`], [`Uniform`], [`StudentT`] | f + ξ |
//! | [`Offset`], [`Drift`], [`Sequence`] | f + ξ_k, where k is the key |
//! | [`Rounding`], [`Sine`], [`Deterministic`] | f + δ(x) |
//! | [`Relative`] | f · (1 + ξ) |
//! | [`Distance`] | f + (ξ + δ(x)) ‖x − x*‖ |
//! | [`Curvature`] | f + δ ‖x − x*‖² |
//!
//! Noise depends on nothing but the point and its key. A tuple of models applies them from left
//! to right. Two random models of one kind need different seeds to be independent.
//!
//! ```
//! use nought_oracles::noise::{Gaussian, Noisy, Offset, Rounding};
//! use nought_oracles::Objective;
//!
//! // An instrument that is noisy, reads 2 too high, and shows whole numbers.
//! let instrument = (Gaussian::new(0.01, 1)?, Offset::new(2.0)?, Rounding::new(1.0)?);
//! let mut oracle = Noisy::new(|x: &[f64]| x[0], instrument);
//! assert_eq!(oracle.value(&[40.2], 0)?, 42.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod fixed;
mod random;
mod scaled;

pub use fixed::{Deterministic, Drift, Offset, Rounding, Sequence, Sine};
pub use random::{Gaussian, StudentT, Uniform};
pub use scaled::{Curvature, Distance, Relative};

use crate::{Error, Failure, Objective, Points};

/// What an oracle does to a true value.
pub trait Noise {
    /// What is observed at `x`, where the true value is `value`, under the realisation `key`.
    fn apply(&self, value: f64, x: &[f64], key: u64) -> f64;

    /// Refuses points of a `dimension` that the model was not built for.
    #[inline]
    fn check(&self, _dimension: usize) -> Result<(), Error> {
        Ok(())
    }
}

macro_rules! stack {
    ($($model:ident $index:tt),*) => {
        impl<$($model: Noise),*> Noise for ($($model,)*) {
            #[inline]
            fn apply(&self, value: f64, x: &[f64], key: u64) -> f64 {
                $(let value = self.$index.apply(value, x, key);)*
                value
            }

            #[inline]
            fn check(&self, dimension: usize) -> Result<(), Error> {
                $(self.$index.check(dimension)?;)*
                Ok(())
            }
        }
    };
}

stack!(A 0, B 1);
stack!(A 0, B 1, C 2);
stack!(A 0, B 1, C 2, D 3);

impl<N: Noise + ?Sized> Noise for Box<N> {
    fn apply(&self, value: f64, x: &[f64], key: u64) -> f64 {
        (**self).apply(value, x, key)
    }

    fn check(&self, dimension: usize) -> Result<(), Error> {
        (**self).check(dimension)
    }
}

/// An objective seen through noise. Batches reach the inner objective whole.
#[derive(Clone, Debug)]
pub struct Noisy<F, N> {
    objective: F,
    noise: N,
}

impl<F: Objective, N: Noise> Noisy<F, N> {
    /// Applies `noise` to every value of `objective`.
    pub fn new(objective: F, noise: N) -> Self {
        Self { objective, noise }
    }

    /// The objective without the noise.
    pub fn inner(&self) -> &F {
        &self.objective
    }
}

impl<F: Objective, N: Noise> Objective for Noisy<F, N> {
    #[inline]
    fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure> {
        self.noise.check(x.len()).map_err(Failure::new)?;
        Ok(self.noise.apply(self.objective.value(x, key)?, x, key))
    }

    #[inline]
    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        if let Err(error) = self.noise.check(points.dimension()) {
            values.fill(f64::NAN);
            return Err(Failure::new(error));
        }
        let outcome = self.objective.evaluate(points, values);
        for ((x, key), value) in points.iter().zip(values) {
            // A failed point stays NaN whatever the model would make of it.
            if !value.is_nan() {
                *value = self.noise.apply(*value, x, key);
            }
        }
        outcome
    }

    fn chunk(&self) -> usize {
        self.objective.chunk()
    }
}
