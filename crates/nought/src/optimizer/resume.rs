//! What a journal needs of the optimiser beyond its public methods.

use super::{Optimizer, Phase};
use crate::{Error, Settings, Stop};

impl Optimizer {
    /// A new search in a run that has already spent `evaluations` of its budget.
    pub(crate) fn after(
        settings: Settings,
        evaluations: u64,
        failures: u64,
    ) -> Result<Self, Error> {
        let budget = settings.budget.max(evaluations);
        let mut optimizer =
            Self::new(Settings { budget: (budget - evaluations).max(1), ..settings })?;
        optimizer.settings.budget = budget;
        optimizer.write_off(evaluations, failures);
        optimizer.phase = Phase::Search;
        optimizer.plan();
        Ok(optimizer)
    }

    /// Counts evaluations that the method will never be told. The asked points must then be dropped.
    pub(crate) fn write_off(&mut self, evaluations: u64, failures: u64) {
        self.tally.evaluations = (self.tally.evaluations + evaluations).min(self.settings.budget);
        self.tally.failures += failures;
    }

    /// Whether [`finish`](Self::finish) would drop the asked points. If not, `extend` would.
    pub(crate) fn is_searching(&self) -> bool {
        !matches!(self.phase, Phase::Measure { .. } | Phase::Done { .. })
    }

    pub(crate) fn end_search(&mut self, stop: Stop) {
        self.cut_short(stop);
    }

    /// Takes the search up again with the budget that is left, if it had ended.
    pub(crate) fn search_again(&mut self) {
        if !self.is_searching() {
            self.phase = Phase::Search;
            self.plan();
        }
    }
}
