//! One evaluation to make, and its seed.

use nought_oracles::{Outcome, Outputs};

use crate::{Failure, Objective};

/// A point to evaluate, as [`Optimizer::suggest`](crate::Optimizer::suggest) hands it out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// A number that no other trial of the run has. A journal calls it the key.
    pub id: u64,
    /// The point.
    pub x: Vec<f64>,
    /// A seed for the objective's random numbers, fixed by the run's seed. It is below 2³¹, which
    /// any language can take. Only in a [seeded](crate::Settings::seeded) run do trials share one.
    pub seed: u64,
}

impl Trial {
    /// The key that an objective gets for it.
    pub(crate) fn key(&self, seeded: bool) -> u64 {
        if seeded { self.seed } else { self.id }
    }
}

/// Makes an [`Objective`] of a closure that takes a point and a seed.
///
/// ```
/// use nought::{Seeded, Settings};
/// use nought_sampling::Stream;
///
/// // The noise is ten times the signal, but is the same at every point of one seed.
/// let simulate = |x: &[f64], seed: u64| (x[0] - 1.0).powi(2) + 10.0 * Stream::new(seed).normal();
/// let solution = Settings::new(&[0.0], 100).seeded(true).seed(1).minimize(Seeded(simulate))?;
/// assert!((solution.x[0] - 1.0).abs() < 0.05);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Seeded<F>(pub F);

impl<F: FnMut(&[f64], u64) -> R, R: Outcome> Objective for Seeded<F> {
    #[inline]
    fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure> {
        self.0(x, key).into_result()
    }

    fn value_with_outcome_constraints(
        &mut self,
        x: &[f64],
        key: u64,
    ) -> (Result<f64, Failure>, Vec<f64>) {
        self.0(x, key).with_outcome_constraints()
    }

    fn value_with_outputs(&mut self, x: &[f64], key: u64) -> Outputs {
        self.0(x, key).into_outputs()
    }
}

/// The seed that the trials of `scenario` share. None of a run's first 2³⁰ trials has it as its own.
pub(crate) fn shared_seed(seed: u64, scenario: u32) -> u64 {
    seed_of(seed, u64::from(scenario) | 1 << 30)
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
