//! What happens when the objective gives no value.

use crate::Failure;

/// What a run does about an evaluation that gives an error, NaN or infinity.
///
/// Every attempt counts against the budget. Under any policy a run ends with an error once its
/// first 20 evaluations have all failed, or any later 200 in a row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnFailure {
    /// Go on without the value, and back away from a region that keeps failing.
    #[default]
    Skip,
    /// Evaluate the point again, up to this many more times, and then skip it.
    Retry(u32),
    /// End the run with an error.
    Stop,
}

/// Enough failures to have tried the start and several points around it.
const HOPELESS_START: u64 = 20;
/// More failures in a row than backing away from a region takes.
const HOPELESS_LATER: u64 = 200;

/// The counts of a run's evaluations.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub(crate) evaluations: u64,
    pub(crate) failures: u64,
    /// The failures since the last success: how many, and the first one's cause.
    streak: Option<(u64, Failure)>,
}

impl Tally {
    #[inline]
    pub(crate) fn succeed(&mut self) {
        self.evaluations += 1;
        self.streak = None;
    }

    pub(crate) fn fail(&mut self, cause: impl FnOnce() -> Failure) {
        self.evaluations += 1;
        self.failures += 1;
        self.streak.get_or_insert_with(|| (0, cause())).0 += 1;
    }

    pub(crate) fn failures_in_a_row(&self) -> u64 {
        self.streak.as_ref().map_or(0, |(length, _)| *length)
    }

    /// The cause, if the run should end on its failures. `finished` says that it is over anyway.
    pub(crate) fn verdict(&self, policy: OnFailure, finished: bool) -> Option<Failure> {
        let (length, cause) = self.streak.as_ref()?;
        let never_worked = self.failures == self.evaluations;
        let limit = if never_worked { HOPELESS_START } else { HOPELESS_LATER };
        let fatal = policy == OnFailure::Stop || *length >= limit || (never_worked && finished);
        fatal.then(|| cause.clone())
    }
}
