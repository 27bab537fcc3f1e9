//! One evaluation to make, and its seed.

use nought_oracles::{Outputs, TrialTerms};

use crate::Objective;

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
    /// The index of the [instance](crate::Settings::instances) to run on, if the run has any.
    pub instance: Option<usize>,
    pub(crate) bars: Option<Bars>,
}

/// Where a run in stages ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Bars {
    /// The stages of a whole run.
    pub stages: usize,
    /// The factor that makes a value one to minimise.
    pub sign: f64,
    /// Some stages, each with the most that such a value may be there.
    pub cuts: Vec<(usize, f64)>,
}

impl Bars {
    pub(crate) fn let_pass(&self, stage: usize, value: f64) -> bool {
        self.cuts.iter().all(|&(at, bar)| at != stage || self.sign * value <= bar)
    }
}

impl Trial {
    pub(crate) fn new(id: u64, x: Vec<f64>, seed: u64) -> Self {
        Self { id, x, seed, instance: None, bars: None }
    }

    /// Whether a run in [stages](crate::Settings::stages) should go on, once `stage`, counted from 1, has
    /// given `value`. When it should not, observe its values as an [`Outputs::Curve`].
    pub fn goes_on(&self, stage: usize, value: f64) -> bool {
        value.is_finite()
            && self
                .bars
                .as_ref()
                .is_none_or(|bars| stage < bars.stages && bars.let_pass(stage, value))
    }

    /// What `objective` gives for it in a run that may be `seeded`.
    pub(crate) fn evaluate(&self, objective: &mut impl Objective, seeded: bool) -> Outputs {
        let Self { id, seed, instance, .. } = *self;
        let terms =
            TrialTerms { seed, instance, goes_on: &|stage, value| self.goes_on(stage, value) };
        objective.value_on_terms(&self.x, if seeded { seed } else { id }, terms)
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
