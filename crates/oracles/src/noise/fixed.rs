//! Noise with no randomness: a function of the key, the point or the value.

use std::fmt;

use super::Noise;
use crate::Error;

/// Adds a constant. Stacked on a random model, it gives noise whose mean is not 0.
#[derive(Clone, Copy, Debug)]
pub struct Offset(f64);

impl Offset {
    /// Adds `offset` to every value.
    pub fn new(offset: f64) -> Result<Self, Error> {
        Error::finite("offset", offset).map(Self)
    }
}

impl Noise for Offset {
    #[inline]
    fn apply(&self, value: f64, _x: &[f64], _key: u64) -> f64 {
        value + self.0
    }
}

/// Adds an offset that grows steadily, as keys count up from 0.
#[derive(Clone, Copy, Debug)]
pub struct Drift(f64);

impl Drift {
    /// Adds `rate` times the key.
    pub fn new(rate: f64) -> Result<Self, Error> {
        Error::finite("rate", rate).map(Self)
    }
}

impl Noise for Drift {
    #[inline]
    fn apply(&self, value: f64, _x: &[f64], key: u64) -> f64 {
        value + self.0 * key as f64
    }
}

/// Adds any sequence ξ₀, ξ₁, …, indexed by the key.
#[derive(Clone, Copy)]
pub struct Sequence<S>(S);

impl<S: Fn(u64) -> f64> Sequence<S> {
    /// Adds `term(key)`.
    pub fn new(term: S) -> Self {
        Self(term)
    }
}

impl<S: Fn(u64) -> f64> Noise for Sequence<S> {
    #[inline]
    fn apply(&self, value: f64, _x: &[f64], key: u64) -> f64 {
        value + self.0(key)
    }
}

impl<S> fmt::Debug for Sequence<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Sequence").finish_non_exhaustive()
    }
}

/// Rounds values, as a program that prints few digits does.
#[derive(Clone, Copy, Debug)]
pub struct Rounding(f64);

impl Rounding {
    /// Rounds to the nearest multiple of `spacing`, so that Δ is half of it.
    pub fn new(spacing: f64) -> Result<Self, Error> {
        Error::positive("spacing", spacing).map(Self)
    }
}

impl Noise for Rounding {
    #[inline]
    fn apply(&self, value: f64, _x: &[f64], _key: u64) -> f64 {
        let rounded = (value / self.0).round() * self.0;
        // Where the quotient overflows, floats are coarser than the spacing already.
        if rounded.is_finite() { rounded } else { value }
    }
}

/// Adds the ripple δ(x) = Δ sin(ω Σ √i xᵢ), for i from 1.
///
/// The uneven weights leave no axis or diagonal along which the ripple is constant.
#[derive(Clone, Copy, Debug)]
pub struct Sine {
    noise: f64,
    frequency: f64,
}

impl Sine {
    /// A ripple of height `noise` (Δ) and angular `frequency` (ω).
    pub fn new(noise: f64, frequency: f64) -> Result<Self, Error> {
        let frequency = Error::positive("frequency", frequency)?;
        Ok(Self { noise: Error::level("noise", noise)?, frequency })
    }
}

impl Noise for Sine {
    fn apply(&self, value: f64, x: &[f64], _key: u64) -> f64 {
        let phase: f64 = x.iter().enumerate().map(|(i, x)| ((i + 1) as f64).sqrt() * x).sum();
        value + self.noise * libm::sin(self.frequency * phase)
    }
}

/// Adds any function δ(x) of the point.
#[derive(Clone, Copy)]
pub struct Deterministic<D>(D);

impl<D: Fn(&[f64]) -> f64> Deterministic<D> {
    /// Adds `delta(x)`.
    pub fn new(delta: D) -> Self {
        Self(delta)
    }
}

impl<D: Fn(&[f64]) -> f64> Noise for Deterministic<D> {
    #[inline]
    fn apply(&self, value: f64, x: &[f64], _key: u64) -> f64 {
        value + self.0(x)
    }
}

impl<D> fmt::Debug for Deterministic<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Deterministic").finish_non_exhaustive()
    }
}
