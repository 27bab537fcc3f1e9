//! What a pickle holds beside its journal: the trials that its owner may be evaluating.

use nought_oracles::Outcome;
use nought_space::Function;

use super::Journal;
use super::format::InFlight;
use crate::Error;
use crate::real::wrap;

/// The trials of a run that await a value.
#[derive(Debug)]
pub struct Outstanding {
    /// Each one's id and point, in order.
    pub trials: Vec<(u64, Vec<f64>)>,
    /// The id from which they have not been suggested.
    pub unsuggested: u64,
}

/// What [`restore`] needs beside the bytes of `journal`.
pub fn outstanding(journal: &Journal) -> Outstanding {
    let trials = journal.awaited().map(|(x, id)| (id, x.to_vec())).collect();
    Outstanding { trials, unsuggested: journal.course.optimizer.unsuggested() }
}

/// As [`Journal::from_bytes`], but the `outstanding` trials stay awaited even if the method would
/// now ask for others.
pub fn restore(
    bytes: &[u8],
    outstanding: &Outstanding,
    functions: &[Function],
) -> Result<Journal, Error> {
    let mut journal = Journal::replay_bytes(bytes, functions)?;
    let (trials, course) = (&outstanding.trials, &mut journal.course);
    let dimension = course.optimizer.config().start.len();
    if trials.iter().any(|(_, x)| x.len() != dimension) || !trials.is_sorted_by(|a, b| a.0 < b.0) {
        return Err(Error::invalid("the pickle", "has damaged trials"));
    }
    let until = trials.last().map_or(0, |(id, _)| id.saturating_add(1));
    while course.optimizer.next_id() < until && course.ask_for_more() {}
    if let Some((id, _)) = trials.iter().find(|(id, x)| course.optimizer.point(*id) != Some(x)) {
        course.diverge(*id);
    }
    journal.settle(trials.iter().map(|(key, x)| InFlight { key: *key, x: wrap(x) }).collect())?;
    journal.course.optimizer.suggest_from(outstanding.unsuggested);
    Ok(journal)
}

/// Records outcomes whose points are lost, as those in flight in a pickle of format 1 are once the
/// method has changed. They count against the budget, and cannot guide the search.
pub fn record_unplaced(journal: &mut Journal, outcomes: Vec<impl Outcome>) -> Result<(), Error> {
    let left = journal.budget().saturating_sub(journal.evaluations());
    let first = journal.course.optimizer.next_id();
    let nowhere = vec![f64::NAN; journal.header.settings.start.len()];
    let row = |(key, outcome)| journal.row(key, &nowhere, outcome);
    let rows =
        (first..first.saturating_add(left)).zip(outcomes).map(row).collect::<Result<_, _>>()?;
    if journal.is_finished() { Ok(()) } else { journal.record(rows) }
}
