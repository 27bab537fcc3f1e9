//! When a process is fitted, and how hard its hyperparameters are then tuned.

/// They are tuned once this share of the data is new, or in a hurry the second.
const STALE: f64 = 0.06;
const HURRIED_STALE: f64 = 0.25;
/// The evaluations of the likelihood that this takes, and if they start from their prior.
const EFFORT: usize = 10;
const FIRST_EFFORT: usize = 30;

/// How many points had their values at the last fit, and at the last tuning.
#[derive(Debug, Default)]
pub(crate) struct Schedule {
    pub(crate) fitted: usize,
    tuned: usize,
}

/// What a fit is beside the others.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Occasion {
    /// Whether no fit stands before it, and whether it must be tuned in any case.
    pub(crate) is_first: bool,
    pub(crate) is_thorough: bool,
    /// Whether a later search will make up for a slightly worse model.
    pub(crate) is_hurried: bool,
}

impl Schedule {
    /// Notes a fit of so many `points` once `answered` points have their values, and gives its effort.
    pub(crate) fn effort(&mut self, answered: usize, points: usize, occasion: Occasion) -> usize {
        let stale = if occasion.is_hurried { HURRIED_STALE } else { STALE };
        let due = occasion.is_thorough || (answered - self.tuned) as f64 >= stale * points as f64;
        (self.fitted, self.tuned) = (answered, if due { answered } else { self.tuned });
        if occasion.is_first { FIRST_EFFORT } else { EFFORT * usize::from(due) }
    }
}
