//! A journal of experiments by hand: trials on demand, other settings, and other people's rows.

use nought_oracles::Outcome;

use super::Journal;
use super::format::{Added, Issued, Record};
use crate::optimizer::Request;
use crate::real::wrap;
use crate::{Error, Predictor, Trial};

impl Journal {
    /// As [`Optimizer::ask_for`](crate::Optimizer::ask_for). The trials are recorded, and await their
    /// values in any later process, under any release.
    pub fn ask_for(&mut self, count: usize) -> Result<Vec<Trial>, Error> {
        self.ask_for_fixed(count, &[])
    }

    /// As [`Optimizer::ask_for_fixed`](crate::Optimizer::ask_for_fixed).
    pub fn ask_for_fixed(
        &mut self,
        count: usize,
        fixed: &[(usize, f64)],
    ) -> Result<Vec<Trial>, Error> {
        ask_for(self, count, fixed, Manner::default())
    }

    /// As [`Optimizer::observe_at`](crate::Optimizer::observe_at), and records both points.
    pub fn observe_at(
        &mut self,
        trial: &Trial,
        x: &[f64],
        outcome: impl Outcome,
    ) -> Result<(), Error> {
        let is_wanted = self.course.optimizer.wants(trial)?;
        let row = self.row_at(trial, x, outcome)?;
        if is_wanted { self.record(vec![row]) } else { Ok(()) }
    }

    /// As [`Optimizer::withdraw`](crate::Optimizer::withdraw).
    pub fn withdraw(&mut self, trial: &Trial) -> Result<(), Error> {
        let is_wanted = self.course.optimizer.may_withdraw(trial)?;
        if is_wanted { self.commit(Record::Withdrawn { keys: vec![trial.id] }) } else { Ok(()) }
    }

    /// As [`Optimizer::add`](crate::Optimizer::add). If a row is refused, none is recorded.
    pub fn add(
        &mut self,
        rows: impl IntoIterator<Item = (impl AsRef<[f64]>, impl Outcome)>,
    ) -> Result<(), Error> {
        let rows = self.course.optimizer.checked_rows(rows)?;
        let count = rows.len();
        let record = |((x, outcome), number): ((Vec<f64>, _), usize)| {
            Record::Added(Added::new(&x, outcome, number < count))
        };
        if count > 0 {
            self.write(rows.into_iter().zip(1..).map(record).collect())??;
            self.record_estimate()?;
        }
        Ok(())
    }

    /// As [`Optimizer::predictor`](crate::Optimizer::predictor).
    pub fn predictor(&self) -> Result<Predictor, Error> {
        self.course.optimizer.predictor()
    }

    /// Makes the trials that `request` lacks, and records them before anyone sees them.
    pub(super) fn issue(&mut self, request: Request) -> Result<(), Error> {
        if self.is_finished() || !self.course.optimizer.is_moved_by(&request) {
            return Ok(());
        }
        self.write(vec![])??;
        let trials = self.course.optimizer.issue(&request)?;
        self.store.append(&[Record::Issued(Issued::new(request, &trials))])?;
        self.course.note_issued(trials);
        self.settle(vec![])
    }

    /// The record of a `trial` that was made at `x`.
    fn row_at(&self, trial: &Trial, x: &[f64], outcome: impl Outcome) -> Result<Record, Error> {
        let x = self.course.optimizer.checked_point(x)?;
        let mut record = self.row(trial.id, &x, outcome)?;
        if let Record::Evaluation(row) = &mut record {
            row.asked_x = (x != trial.x).then(|| wrap(&trial.x));
        }
        Ok(record)
    }
}

/// How a front end asks for trials.
#[derive(Clone, Copy, Debug, Default)]
pub struct Manner {
    /// Whether a person has to set them, in few digits.
    pub rounded: bool,
    /// How many of the asked points it has shown to its caller.
    pub shown: usize,
}

/// As [`Journal::ask_for_fixed`], in this `manner`.
pub fn ask_for(
    journal: &mut Journal,
    count: usize,
    fixed: &[(usize, f64)],
    manner: Manner,
) -> Result<Vec<Trial>, Error> {
    let optimizer = &journal.course.optimizer;
    let request = optimizer.request(count, fixed)?;
    let kept = if optimizer.issued().is_none() { request.kept.max(manner.shown) } else { 0 };
    journal.issue(Request { rounded: manner.rounded, kept, ..request })?;
    let mut trials = journal.course.optimizer.pending(count);
    trials.iter_mut().for_each(|trial| trial.seed = journal.seed_of(trial.id));
    Ok(trials)
}

/// Makes a batch of trials, if `journal` makes them on demand and none awaits a value.
pub fn replenish(journal: &mut Journal) -> Result<(), Error> {
    journal.course.optimizer.request_to_go_on().map_or(Ok(()), |request| journal.issue(request))
}

/// Chooses the first trials anew, from all rows, if nobody has been given any.
pub fn replan(journal: &mut Journal) -> Result<(), Error> {
    let optimizer = &journal.course.optimizer;
    let is_untouched = optimizer.evaluations() == 0 && optimizer.unsuggested() == 0;
    let is_due = is_untouched && optimizer.issued().is_none() && optimizer.is_searching();
    if is_due { journal.commit(Record::Restart { in_flight: vec![] }) } else { Ok(()) }
}

/// The trials that were handed out on demand, and await a value.
pub fn issued(journal: &Journal) -> impl Iterator<Item = &Trial> {
    journal.course.issued.values()
}

/// `x` as `journal` would record it, if it would.
pub fn checked_point(journal: &Journal, x: &[f64]) -> Result<Vec<f64>, Error> {
    journal.course.optimizer.checked_point(x)
}

/// Records that each trial of `made` gave an outcome at a point, and that the `withdrawn` keys never
/// will. If one is refused, none is recorded.
pub fn record_round(
    journal: &mut Journal,
    made: Vec<(Trial, Vec<f64>, impl Outcome)>,
    withdrawn: Vec<u64>,
) -> Result<(), Error> {
    let row = |(trial, x, outcome): (_, Vec<f64>, _)| journal.row_at(&trial, &x, outcome);
    let mut records = made.into_iter().map(row).collect::<Result<Vec<_>, _>>()?;
    records.splice(..0, (!withdrawn.is_empty()).then_some(Record::Withdrawn { keys: withdrawn }));
    if records.is_empty() { Ok(()) } else { journal.record(records) }
}
