//! The budget of a run that has only a time limit.
//!
//! The search plans by its budget, and would waste a few slow evaluations if it expected millions.
//! So the budget starts small, and grows to what the pace so far promises.

use std::time::Instant;

use anyhow::Result;
use nought::{Journal, frontend};

/// The first budget, for each parameter and each job.
const EACH: u64 = 10;
/// The budget stays this far ahead of the forecast, so that time ends the run, and grows by at
/// least the second factor at once.
const AHEAD: f64 = 1.1;
const LEAP: f64 = 1.05;

/// When this sitting began, and the evaluations made by then.
pub(crate) struct Pace(Instant, u64);

impl Pace {
    pub(crate) fn first_budget(parameters: usize, jobs: usize) -> u64 {
        EACH.saturating_mul(parameters.saturating_add(jobs) as u64)
    }

    pub(crate) fn new(journal: &Journal) -> Self {
        Self(Instant::now(), frontend::spent(journal))
    }

    /// Raises the budget to fill the time that is left.
    pub(crate) fn fill(&self, journal: &mut Journal) -> Result<()> {
        let (made, budget) = (frontend::spent(journal), journal.budget());
        let Some(left) = journal.time_left().filter(|_| frontend::is_searching(journal)) else {
            return Ok(());
        };
        let rate = (made - self.1) as f64 / self.0.elapsed().as_secs_f64();
        let wanted = AHEAD * (made as f64 + rate * left.as_secs_f64());
        if wanted > LEAP * budget as f64 && !journal.is_finished() {
            journal.extend(wanted as u64 - budget)?;
        }
        Ok(())
    }
}
