//! Blackman and Vigna's xoshiro256++, in several lanes, and its bits as floats.
//!
//! A single lane is `rand_xoshiro`'s. These exist because they vectorise: see the `sphere` benchmark.

use std::array;

/// The increment of SplitMix64: 2⁶⁴ over the golden ratio.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// Output `index` of the SplitMix64 generator that starts at `seed`.
#[inline(always)]
pub(crate) fn split_mix(seed: u64, index: u64) -> u64 {
    let z = seed.wrapping_add(GOLDEN.wrapping_mul(index + 1));
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// `N` generators that step together. Each word of the state lies beside its peers, for SIMD.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Xoshiro<const N: usize>([[u64; N]; 4]);

impl<const N: usize> Xoshiro<N> {
    #[inline(always)]
    pub(crate) fn new(seeds: [u64; N]) -> Self {
        Self(array::from_fn(|word| array::from_fn(|lane| split_mix(seeds[lane], word as u64))))
    }

    /// 64 bits from each lane.
    #[inline(always)]
    pub(crate) fn step(&mut self) -> [u64; N] {
        let ([a, b, c, d], mut bits) = (&mut self.0, [0; N]);
        for lane in 0..N {
            bits[lane] = a[lane].wrapping_add(d[lane]).rotate_left(23).wrapping_add(a[lane]);
            let (ac, bd) = (a[lane] ^ c[lane], b[lane] ^ d[lane]);
            c[lane] = ac ^ (b[lane] << 17);
            b[lane] ^= ac;
            a[lane] ^= bd;
            d[lane] = bd.rotate_left(45);
        }
        bits
    }
}

/// The top 53 of `bits` as a number in [0, 1).
#[inline(always)]
pub(crate) fn unit(bits: u64) -> f64 {
    (bits >> 11) as f64 * (f64::EPSILON / 2.0)
}

/// The top 52 of `bits` as a number in (0, 1): an odd multiple of 2⁻⁵³.
#[inline(always)]
pub(crate) fn open_unit(bits: u64) -> f64 {
    f64::from_bits(1.0_f64.to_bits() | bits >> 12) - (1.0 - f64::EPSILON / 2.0)
}

/// The top 52 of `bits` as a number in (−1, 1): an odd multiple of 2⁻⁵².
#[inline(always)]
pub(crate) fn symmetric(bits: u64) -> f64 {
    f64::from_bits(2.0_f64.to_bits() | bits >> 12) - 3.0 + f64::EPSILON
}
