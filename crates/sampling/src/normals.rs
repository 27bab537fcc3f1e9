//! Normal numbers in bulk: the ziggurat on eight xoshiro lanes.
//!
//! The number of lanes is fixed, whatever the width of the CPU's vectors.

use std::array;

use pulp::{Arch, Simd, WithSimd};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    geometry::level,
    xoshiro::Xoshiro,
    ziggurat::{ZIGGURAT, propose},
};

const LANES: usize = 8;
/// Numbers are made this many at a time, one for each bit of a mask.
const BLOCK: usize = 64;

/// One sequence of normal numbers, the same however it is cut into requests.
#[derive(Clone, Debug)]
pub(crate) struct Normals {
    lanes: Xoshiro<LANES>,
    /// Feeds the ziggurat's slow paths, so that the lanes stay in step.
    reserve: Xoshiro256PlusPlus,
    block: [f64; BLOCK],
    used: usize,
}

impl Normals {
    #[cold]
    pub(crate) fn new(source: &mut Xoshiro256PlusPlus) -> Self {
        let lanes = Xoshiro::new(array::from_fn(|_| source.next_u64()));
        Self {
            lanes,
            reserve: Xoshiro256PlusPlus::seed_from_u64(source.next_u64()),
            block: [0.0; BLOCK],
            used: BLOCK,
        }
    }

    /// Fills `out`, which holds vectors of this `dimension`.
    #[inline]
    pub(crate) fn fill(&mut self, out: &mut [f64], dimension: usize) {
        if let Some(ready) = self.block[self.used..].get(..out.len()) {
            out.copy_from_slice(ready);
            self.used += out.len();
        } else {
            self.fill_anew(level(dimension), out);
        }
    }

    /// Fills `out`, which is longer than what is left of the block.
    fn fill_anew(&mut self, arch: Arch, out: &mut [f64]) {
        let (head, rest) = out.split_at_mut(BLOCK - self.used);
        head.copy_from_slice(&self.block[self.used..]);
        arch.dispatch(Refill { normals: self, out: rest });
    }
}

/// Fills `out` from new blocks, and keeps what is left of the last.
struct Refill<'a> {
    normals: &'a mut Normals,
    out: &'a mut [f64],
}

impl WithSimd for Refill<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Normals { lanes, reserve, block: kept, used } = self.normals;
        let (blocks, tail) = self.out.as_chunks_mut();
        for block in blocks.iter_mut().chain((!tail.is_empty()).then_some(&mut *kept)) {
            make(lanes, reserve, block);
        }
        tail.copy_from_slice(&kept[..tail.len()]);
        *used = if tail.is_empty() { BLOCK } else { tail.len() };
    }
}

/// The first and third loops have no branches, and vectorise.
#[inline(always)]
fn make(lanes: &mut Xoshiro<LANES>, reserve: &mut Xoshiro256PlusPlus, block: &mut [f64; BLOCK]) {
    let (ziggurat, mut bits, mut unsettled) = (&*ZIGGURAT, [0; BLOCK], 0);
    for step in bits.as_chunks_mut().0 {
        *step = lanes.step();
    }
    let mut edges = [[0.0; 2]; BLOCK];
    for i in 0..BLOCK {
        edges[i] = ziggurat.edges(bits[i]);
    }
    // Without the barrier, AVX-512 fetches them by gathers, which are slower, and on many Xeons far slower.
    let edges = std::hint::black_box(&edges);
    for i in 0..BLOCK {
        let juts_out;
        (block[i], juts_out) = propose(bits[i], edges[i]);
        unsettled |= u64::from(juts_out) << i;
    }
    while unsettled != 0 {
        let i = unsettled.trailing_zeros() as usize;
        block[i] = ziggurat.settle(bits[i], reserve);
        unsettled &= unsettled - 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Normalize, Orthonormalize};

    #[test]
    fn every_instruction_level_gives_the_scalar_bits() {
        let draw = |arch, dimension| {
            let mut normals = vec![0.0; 70 * dimension];
            Normals::new(&mut Xoshiro256PlusPlus::seed_from_u64(1)).fill_anew(arch, &mut normals);
            let (mut spheres, mut frames) = (normals.clone(), normals.clone());
            arch.dispatch(Normalize { vectors: &mut spheres, dimension });
            arch.dispatch(Orthonormalize { vectors: &mut frames, dimension });
            [normals, spheres, frames]
        };
        let mut levels = vec![Arch::new()];
        #[cfg(target_arch = "x86_64")]
        levels.extend(pulp::x86::V3::try_new().map(Arch::V3));
        for arch in levels {
            for dimension in [1, 2, 3, 4, 7, 8, 50, 131] {
                assert_eq!(draw(arch, dimension), draw(Arch::Scalar, dimension));
            }
        }
    }
}
