//! Noise that grows with the value, or with the distance from the minimiser.

use std::sync::Arc;

use super::{Noise, Uniform};
use crate::Error;

/// Multiplies values by 1 + ξ.
#[derive(Clone, Copy, Debug)]
pub struct Relative<N>(N);

impl<N: Noise> Relative<N> {
    /// Takes ξ from the additive model `noise`.
    pub fn new(noise: N) -> Self {
        Self(noise)
    }
}

impl<N: Noise> Noise for Relative<N> {
    #[inline]
    fn apply(&self, value: f64, x: &[f64], key: u64) -> f64 {
        value * self.0.apply(1.0, x, key)
    }

    #[inline]
    fn check(&self, dimension: usize) -> Result<(), Error> {
        self.0.check(dimension)
    }
}

/// Adds (ξ + δ(x)) ‖x − x*‖, the noise of zOGD's analysis.
#[derive(Clone, Debug)]
pub struct Distance<N> {
    centre: Centre,
    noise: N,
}

impl<N: Noise> Distance<N> {
    /// Takes ξ + δ(x) from the additive model or stack `noise`; `centre` is x*.
    pub fn new(centre: &[f64], noise: N) -> Result<Self, Error> {
        noise.check(centre.len())?;
        Ok(Self { centre: Centre::new(centre)?, noise })
    }
}

impl<N: Noise> Noise for Distance<N> {
    #[inline]
    fn apply(&self, value: f64, x: &[f64], key: u64) -> f64 {
        value + self.noise.apply(0.0, x, key) * self.centre.squared_distance(x).sqrt()
    }

    #[inline]
    fn check(&self, dimension: usize) -> Result<(), Error> {
        self.centre.check(dimension)
    }
}

/// Adds δ ‖x − x*‖² with δ uniform on [−Δ, Δ], the noise of Direction BBS's analysis.
#[derive(Clone, Debug)]
pub struct Curvature {
    centre: Centre,
    delta: Uniform,
}

impl Curvature {
    /// Noise about `centre` (x*) with the bound `noise` (Δ).
    pub fn new(centre: &[f64], noise: f64, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            centre: Centre::new(centre)?,
            delta: Uniform::of_kind(noise, seed, b"curved  ")?,
        })
    }
}

impl Noise for Curvature {
    #[inline]
    fn apply(&self, value: f64, x: &[f64], key: u64) -> f64 {
        value + self.delta.apply(0.0, x, key) * self.centre.squared_distance(x)
    }

    #[inline]
    fn check(&self, dimension: usize) -> Result<(), Error> {
        self.centre.check(dimension)
    }
}

#[derive(Clone, Debug)]
struct Centre(Arc<[f64]>);

impl Centre {
    fn new(centre: &[f64]) -> Result<Self, Error> {
        if centre.is_empty() {
            return Err(Error::ZeroDimension);
        }
        centre.iter().map(|&x| Error::finite("centre", x)).collect::<Result<_, _>>().map(Self)
    }

    #[inline]
    fn squared_distance(&self, x: &[f64]) -> f64 {
        x.iter().zip(&*self.0).map(|(x, centre)| (x - centre) * (x - centre)).sum()
    }

    #[inline]
    fn check(&self, found: usize) -> Result<(), Error> {
        let expected = self.0.len();
        if found == expected { Ok(()) } else { Err(Error::Dimension { expected, found }) }
    }
}
