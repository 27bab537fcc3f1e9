//! Additive noise that is drawn afresh for each key.

use nought_sampling::Stream;

use super::Noise;
use crate::Error;

/// The seed of one kind of model, so that different kinds with one `seed` are independent.
fn salted(seed: u64, kind: &[u8; 8]) -> u64 {
    Stream::keyed(seed, u64::from_le_bytes(*kind)).bits()
}

/// Adds normal noise of mean 0.
#[derive(Clone, Copy, Debug)]
pub struct Gaussian {
    noise: f64,
    seed: u64,
}

impl Gaussian {
    /// Noise with the standard deviation `noise` (σ).
    pub fn new(noise: f64, seed: u64) -> Result<Self, Error> {
        Ok(Self { noise: Error::level("noise", noise)?, seed: salted(seed, b"gaussian") })
    }
}

impl Noise for Gaussian {
    #[inline]
    fn apply(&self, value: f64, _x: &[f64], key: u64) -> f64 {
        value + self.noise * Stream::keyed(self.seed, key).normal()
    }
}

/// Adds noise that is uniform on [−Δ, Δ].
#[derive(Clone, Copy, Debug)]
pub struct Uniform {
    noise: f64,
    seed: u64,
}

impl Uniform {
    /// Noise with the bound `noise` (Δ).
    pub fn new(noise: f64, seed: u64) -> Result<Self, Error> {
        Self::of_kind(noise, seed, b"uniform ")
    }

    pub(super) fn of_kind(noise: f64, seed: u64, kind: &[u8; 8]) -> Result<Self, Error> {
        Ok(Self { noise: Error::level("noise", noise)?, seed: salted(seed, kind) })
    }
}

impl Noise for Uniform {
    #[inline]
    fn apply(&self, value: f64, _x: &[f64], key: u64) -> f64 {
        value + self.noise * Stream::keyed(self.seed, key).symmetric()
    }
}

/// Adds heavy-tailed noise: a multiple of Student's t.
#[derive(Clone, Copy, Debug)]
pub struct StudentT {
    noise: f64,
    freedom: f64,
    seed: u64,
}

impl StudentT {
    /// `noise` times t with `freedom` (ν) degrees of freedom.
    ///
    /// The variance is `noise`² ν/(ν − 2) for ν > 2, and infinite otherwise.
    pub fn new(noise: f64, freedom: f64, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            noise: Error::level("noise", noise)?,
            freedom: Error::positive("freedom", freedom)?,
            seed: salted(seed, b"student "),
        })
    }
}

impl Noise for StudentT {
    fn apply(&self, value: f64, _x: &[f64], key: u64) -> f64 {
        // Bailey's polar method: one coordinate of a radially symmetric bivariate t.
        let mut stream = Stream::keyed(self.seed, key);
        let exponent = -2.0 * libm::log1p(-stream.unit()) / self.freedom;
        let length = (self.freedom * libm::expm1(exponent)).min(f64::MAX).sqrt();
        value + self.noise * length * libm::cos(std::f64::consts::PI * stream.unit())
    }
}
