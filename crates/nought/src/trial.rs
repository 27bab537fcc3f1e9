//! One evaluation to make.

/// A point to evaluate, as [`Optimizer::suggest`](crate::Optimizer::suggest) hands it out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// A number that no other trial of the run has. A journal calls it the key.
    pub id: u64,
    /// The point.
    pub x: Vec<f64>,
    /// A seed for the objective's random numbers, fixed by the run's seed. It is below 2³¹, which
    /// any language can take.
    pub seed: u64,
}

/// The seed of the trial `id` in the run `seed`.
///
/// Every step is invertible, so a run repeats no seed in 2³¹ trials.
pub(crate) fn seed_of(seed: u64, id: u64) -> u64 {
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    const MASK: u64 = (1 << 31) - 1;
    let stir = |x: u64| (x ^ x >> 15).wrapping_mul(GOLDEN) & MASK;
    let offset = seed.wrapping_add(1).wrapping_mul(GOLDEN) >> 33;
    stir(stir(stir(id.wrapping_add(offset) & MASK)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeds_are_distinct_and_fit_a_signed_32_bit_integer() {
        let mut seeds: Vec<_> = (0..300_000).map(|id| seed_of(7, id)).collect();
        seeds.sort_unstable();
        assert!(seeds.is_sorted_by(|a, b| a < b) && i32::try_from(seeds[299_999]).is_ok());
        assert_ne!(seed_of(7, 0), seed_of(8, 0));
    }
}
