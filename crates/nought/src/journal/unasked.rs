//! Evaluations that a caller makes for a search of its own, at the cost of the run's budget.

use nought_oracles::Outcome;

use super::Journal;
use super::format::Record;
use crate::{Error, Trial};

/// Trials at `points`, under keys that the run has not handed out.
pub fn unasked_trials(journal: &Journal, points: Vec<Vec<f64>>) -> Vec<Trial> {
    let trial = |(x, id)| Trial::new(id, x, journal.seed_of(id));
    points.into_iter().zip(journal.course.optimizer.next_id()..).map(trial).collect()
}

/// Records the `outcome` of `trial`, of which the failure policy takes no notice. The search drops
/// its own trials, and starts anew from all rows.
pub fn record_unasked(
    journal: &mut Journal,
    trial: &Trial,
    outcome: impl Outcome,
) -> Result<(), Error> {
    if journal.course.optimizer.point(trial.id).is_some_and(|x| x == trial.x) {
        journal.commit(Record::Restart { in_flight: vec![] })?;
    }
    let mut row = journal.row(trial.id, &trial.x, outcome)?;
    if let Record::Evaluation(row) = &mut row {
        row.seed = Some(trial.seed);
    }
    journal.record(vec![row])
}
