//! When a process is fitted, and how hard its hyperparameters are then tuned.

/// They are tuned once this share of the data is new, with this many evaluations of the likelihood,
/// and with the third number if they start from their prior.
const STALE: f64 = 0.06;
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
}

impl Schedule {
    /// Notes a fit of so many `points` once `answered` points have their values, and gives its effort.
    pub(crate) fn effort(&mut self, answered: usize, points: usize, occasion: Occasion) -> usize {
        let due = occasion.is_thorough || (answered - self.tuned) as f64 >= STALE * points as f64;
        (self.fitted, self.tuned) = (answered, if due { answered } else { self.tuned });
        if occasion.is_first { FIRST_EFFORT } else { EFFORT * usize::from(due) }
    }
}
