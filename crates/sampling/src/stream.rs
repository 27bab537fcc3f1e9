//! The generator and its draws.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A seeded xoshiro256++ stream.
#[derive(Clone, Debug)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// The stream of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// One of the independent streams that `seed` has, one for each `key`.
    pub fn keyed(seed: u64, key: u64) -> Self {
        Self::new(Self::new(seed).bits() ^ key)
    }

    /// A new stream, independent of what this one draws next.
    pub fn split(&mut self) -> Self {
        Self(Xoshiro256PlusPlus::from_rng(&mut self.0))
    }

    /// 64 uniform bits.
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on [0, 1).
    pub fn unit(&mut self) -> f64 {
        self.0.random()
    }

    /// Uniform on [−1, 1]: the papers' r.
    pub fn symmetric(&mut self) -> f64 {
        2.0 * self.unit() - 1.0
    }

    /// Uniform on `0..count`, or 0 if `count` is 0.
    pub fn index(&mut self, count: usize) -> usize {
        self.0.random_range(0..count.max(1))
    }

    /// One standard normal number.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// Fills `out` with standard normal numbers.
    pub fn gaussian(&mut self, out: &mut [f64]) {
        out.fill_with(|| self.normal());
    }

    /// A uniform point of the unit sphere.
    pub fn sphere(&mut self, out: &mut [f64]) {
        self.gaussian(out);
        let norm = out.iter().map(|x| x * x).sum::<f64>().sqrt();
        out.iter_mut().for_each(|x| *x /= norm);
    }

    /// Fills `out` with points of the unit sphere, `dimension` coordinates each.
    pub fn spheres(&mut self, out: &mut [f64], dimension: usize) {
        out.chunks_mut(dimension.max(1)).for_each(|point| self.sphere(point));
    }

    /// Fills `out` with orthonormal vectors, `dimension` coordinates each, uniformly at random.
    ///
    /// After every `dimension` vectors a new, independent frame begins.
    pub fn frame(&mut self, out: &mut [f64], dimension: usize) {
        let dimension = dimension.max(1);
        self.gaussian(out);
        for frame in out.chunks_mut(dimension.saturating_mul(dimension)) {
            for start in (0..frame.len()).step_by(dimension) {
                let (done, rest) = frame.split_at_mut(start);
                let end = dimension.min(rest.len());
                let vector = &mut rest[..end];
                for other in done.chunks(dimension).chain(done.chunks(dimension)) {
                    let along: f64 = vector.iter().zip(other).map(|(x, y)| x * y).sum();
                    vector.iter_mut().zip(other).for_each(|(x, y)| *x -= along * y);
                }
                let norm = vector.iter().map(|x| x * x).sum::<f64>().sqrt();
                vector.iter_mut().for_each(|x| *x /= norm);
            }
        }
    }

    /// A uniform point of the unit ball.
    pub fn ball(&mut self, out: &mut [f64]) {
        self.sphere(out);
        let radius = libm::pow(self.unit(), 1.0 / out.len() as f64);
        out.iter_mut().for_each(|x| *x *= radius);
    }

    /// A uniform point of [−1, 1]^d.
    pub fn cube(&mut self, out: &mut [f64]) {
        out.fill_with(|| self.symmetric());
    }

    /// Independent fair signs, ±1.
    pub fn rademacher(&mut self, out: &mut [f64]) {
        out.fill_with(|| if self.0.random() { 1.0 } else { -1.0 });
    }

    /// A uniform point of the unit ℓ1 sphere.
    pub fn l1_sphere(&mut self, out: &mut [f64]) {
        self.rademacher(out);
        out.iter_mut().for_each(|x| *x *= self.0.sample::<f64, _>(Exp1));
        let norm: f64 = out.iter().map(|x| x.abs()).sum();
        out.iter_mut().for_each(|x| *x /= norm);
    }
}
