//! The papers' random offsets as distributions for `rand`.

use rand::{Rng, distr::Distribution};

use crate::{
    geometry::{normalize, pull_inside},
    xoshiro::{symmetric, unit},
    ziggurat::ZIGGURAT,
};

/// Uniform on [−1, 1]: the papers' r. It is exactly symmetric, and never 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Symmetric;

impl Distribution<f64> for Symmetric {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        symmetric(rng.next_u64())
    }
}

/// Uniform on the unit sphere: the papers' e.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sphere {
    dimension: usize,
}

impl Sphere {
    /// The sphere whose points have `dimension` coordinates.
    pub fn new(dimension: usize) -> Self {
        Self { dimension }
    }
}

impl Distribution<Vec<f64>> for Sphere {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        let mut point: Vec<_> = (0..self.dimension).map(|_| ZIGGURAT.normal(rng)).collect();
        normalize(&mut point);
        point
    }
}

/// Uniform in the unit ball.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ball(Sphere);

impl Ball {
    /// The ball whose points have `dimension` coordinates.
    pub fn new(dimension: usize) -> Self {
        Self(Sphere::new(dimension))
    }
}

impl Distribution<Vec<f64>> for Ball {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        let mut point = self.0.sample(rng);
        pull_inside(&mut point, unit(rng.next_u64()));
        point
    }
}

/// Uniform in [−1, 1]^d.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cube {
    dimension: usize,
}

impl Cube {
    /// The cube whose points have `dimension` coordinates.
    pub fn new(dimension: usize) -> Self {
        Self { dimension }
    }
}

impl Distribution<Vec<f64>> for Cube {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Vec<f64> {
        Symmetric.sample_iter(rng).take(self.dimension).collect()
    }
}
