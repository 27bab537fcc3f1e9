//! The generator and its draws.

use std::convert::Infallible;

use pulp::Arch;
use rand::{Rng, SeedableRng, TryRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    geometry::{LANES, Normalize, Orthonormalize, level, normalize, pull_inside},
    normals::Normals,
    xoshiro::{split_mix, symmetric, unit},
    ziggurat::ZIGGURAT,
};

/// A seeded xoshiro256++ stream, which is also a generator for `rand`. No draw allocates.
///
/// Normal vectors, and the directions made from them, come from eight further lanes that the
/// stream seeds on first use. They form one sequence: two calls give what one longer call would.
#[derive(Clone, Debug)]
pub struct Stream {
    source: Xoshiro256PlusPlus,
    normals: Option<Normals>,
}

impl Stream {
    /// The stream of `seed`.
    #[inline]
    pub fn new(seed: u64) -> Self {
        Self { source: Xoshiro256PlusPlus::seed_from_u64(seed), normals: None }
    }

    /// One of the independent streams that `seed` has, one for each `key`.
    ///
    /// It is cheap enough to make for a single draw.
    #[inline]
    pub fn keyed(seed: u64, key: u64) -> Self {
        Self::new(split_mix(seed, 0) ^ key)
    }

    /// A new stream, independent of what this one draws next.
    #[must_use]
    pub fn split(&mut self) -> Self {
        Self::new(self.bits())
    }

    /// 64 uniform bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.source.next_u64()
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn unit(&mut self) -> f64 {
        unit(self.bits())
    }

    /// Uniform on [−1, 1]: the papers' r. It is exactly symmetric, and never 0.
    #[inline]
    pub fn symmetric(&mut self) -> f64 {
        symmetric(self.bits())
    }

    /// Uniform on `0..count`, or 0 if `count` is 0.
    #[inline]
    pub fn index(&mut self, count: usize) -> usize {
        // Lemire's method: the high word of a product, less the few draws that would bias it.
        let count = count.max(1) as u64;
        loop {
            let product = u128::from(self.bits()) * u128::from(count);
            if product as u64 >= count || product as u64 >= count.wrapping_neg() % count {
                return (product >> 64) as usize;
            }
        }
    }

    /// One standard normal number. For many, [`gaussian`](Self::gaussian) is faster.
    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        ZIGGURAT.normal_inline(&mut self.source)
    }

    /// Fills `out` with standard normal numbers.
    #[inline]
    pub fn gaussian(&mut self, out: &mut [f64]) {
        self.normals().fill(out, out.len());
    }

    #[inline]
    fn normals(&mut self) -> &mut Normals {
        self.normals.get_or_insert_with(|| Normals::new(&mut self.source))
    }

    /// A uniform point of the unit sphere.
    #[inline]
    pub fn sphere(&mut self, out: &mut [f64]) {
        self.gaussian(out);
        match out.len() {
            ..LANES => normalize(out),
            dimension => Arch::new().dispatch(Normalize { vectors: out, dimension }),
        }
    }

    /// Fills `out` with uniform points of the unit sphere, `dimension` coordinates each.
    ///
    /// They are those of repeated calls to [`sphere`](Self::sphere). Entries after the last whole
    /// point become NaN.
    pub fn spheres(&mut self, out: &mut [f64], dimension: usize) {
        if let Some(vectors) = self.normal_vectors(out, dimension) {
            level(dimension).dispatch(Normalize { vectors, dimension });
        }
    }

    /// Fills `out` with orthonormal vectors, `dimension` coordinates each, uniformly at random.
    ///
    /// After every `dimension` vectors an independent frame begins. k vectors of a frame take
    /// O(k²d) operations. Entries after the last whole vector become NaN.
    pub fn frame(&mut self, out: &mut [f64], dimension: usize) {
        if let Some(vectors) = self.normal_vectors(out, dimension) {
            Arch::new().dispatch(Orthonormalize { vectors, dimension });
        }
    }

    /// A uniform point of the unit ball.
    pub fn ball(&mut self, out: &mut [f64]) {
        self.sphere(out);
        pull_inside(out, self.unit());
    }

    /// A uniform point of [−1, 1]^d.
    pub fn cube(&mut self, out: &mut [f64]) {
        out.fill_with(|| self.symmetric());
    }

    /// Independent fair signs, ±1.
    pub fn rademacher(&mut self, out: &mut [f64]) {
        for signs in out.chunks_mut(64) {
            let bits = self.bits();
            signs
                .iter_mut()
                .enumerate()
                .for_each(|(i, x)| *x = [1.0, -1.0][(bits >> i & 1) as usize]);
        }
    }

    /// A uniform point of the unit ℓ1 sphere.
    pub fn l1_sphere(&mut self, out: &mut [f64]) {
        self.cube(out);
        out.iter_mut().for_each(|x| *x = libm::log(x.abs()).copysign(*x));
        let norm: f64 = out.iter().map(|x| x.abs()).sum();
        out.iter_mut().for_each(|x| *x /= norm);
    }

    /// Fills the whole vectors of `out` with normal numbers and lends them, if there are any.
    #[inline]
    fn normal_vectors<'a>(
        &mut self,
        out: &'a mut [f64],
        dimension: usize,
    ) -> Option<&'a mut [f64]> {
        let whole = out.len().checked_div(dimension).unwrap_or(0) * dimension;
        let (vectors, rest) = out.split_at_mut(whole);
        rest.fill(f64::NAN);
        self.normals().fill(vectors, dimension);
        (whole > 0).then_some(vectors)
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.source.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.source.try_next_u64()
    }

    #[inline]
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.source.try_fill_bytes(bytes)
    }
}

impl SeedableRng for Stream {
    type Seed = [u8; 32];

    fn from_seed(seed: Self::Seed) -> Self {
        Self { source: Xoshiro256PlusPlus::from_seed(seed), normals: None }
    }

    fn seed_from_u64(seed: u64) -> Self {
        Self::new(seed)
    }
}
