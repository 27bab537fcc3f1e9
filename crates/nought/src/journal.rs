//! Runs that record each evaluation as it finishes, and that can be resumed after a crash.
//!
//! ```
//! use nought::Settings;
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("run.jsonl");
//! let f = |x: &[f64]| (x[0] - 1.0).powi(2) + x[1].cosh();
//! let first = Settings::new(&[0.0, 2.0], 300).minimize_with_journal(f, &path)?;
//!
//! // The same call resumes. This run had finished, so nothing is left to evaluate.
//! let never = |_: &[f64]| -> f64 { unreachable!() };
//! assert_eq!(Settings::new(&[0.0, 2.0], 300).minimize_with_journal(never, &path)?, first);
//! # Ok::<(), nought::Error>(())
//! ```
//!
//! A journal is JSON Lines: the settings, then each evaluation and event. Resuming replays the
//! method on the recorded values, or starts a new search from them if it asks for other points.
//! [`Journal`] is the run itself, and [`History`] reads one.
//!
//! | To | Use |
//! |---|---|
//! | watch the run, or use threads | `Journal::open`, then `run` or `run_parallel` |
//! | own the loop | `ask` and `tell`; `suggest` and `observe`, where evaluations finish out of order; or `ask_for`, whose trials await their values in any later process |
//! | resume without knowing the settings | `Journal::resume` |
//! | store your own data beside the settings | `Journal::create_with_notes` and `notes` |
//! | save an optimiser mid-run without a file | `Journal::in_memory`, `to_bytes`, and `from_bytes` or `from_bytes_with_constraints` |
//! | begin another run with its evaluations | `Settings::warm_start_from` |
//! | read every evaluation, even during the run | `journal::History::read` |

pub(crate) mod by_hand;
mod course;
mod error;
mod format;
mod history;
pub(crate) mod lock;
mod open;
mod reader;
pub(crate) mod restore;
mod run;
mod store;
pub(crate) mod table;
pub(crate) mod unasked;
mod unknown;
pub(crate) mod warm_start;

use std::time::Duration;

use nought_oracles::Outcome;
use serde::de::DeserializeOwned;

use self::course::Course;
pub use self::error::JournalError;
use self::format::{FORMAT, Header, InFlight, Record, Row};
pub use self::history::{Evaluation, History};
use self::store::Store;
use self::table::SharedTable;
use crate::clock::Clock;
use crate::{Error, Failure, Solution, Trial};

/// The estimate is recorded whenever the run has grown by one of this many parts.
const ESTIMATE_PARTS: u64 = 64;

/// An [`Optimizer`](crate::Optimizer) that records all it is told, in a file or in memory.
///
/// Drive it with [`run`](Self::run), with [`ask`](Self::ask) and [`tell`](Self::tell), or, where
/// evaluations finish out of order, with [`suggest`](Self::suggest) and [`observe`](Self::observe).
/// Unless the run is asynchronous, the order in which they finish does not change the answer.
///
/// A time limit counts from each opening of the journal. No key is used twice: those of points
/// that were dropped are skipped.
#[derive(Debug)]
pub struct Journal {
    header: Header,
    course: Course,
    store: Store,
    /// The format of the last line.
    format: u64,
    clock: Clock,
    /// The running time before the journal was opened, in seconds.
    earlier: f64,
    /// The count of evaluations when the estimate was last looked at.
    estimated: u64,
    /// It gets every row, if anyone wants one.
    table: Option<SharedTable>,
}

impl Journal {
    /// The points that await a value, each with its key, as in [`Optimizer::ask`](crate::Optimizer::ask).
    /// A finished run has none.
    pub fn ask(&self) -> impl Iterator<Item = (&[f64], u64)> {
        self.awaited().take(self.course.optimizer.most_asked())
    }

    /// The same, however many batches they make.
    pub(crate) fn awaited(&self) -> impl Iterator<Item = (&[f64], u64)> {
        self.course.optimizer.awaited(0)
    }

    /// Records the values of the asked points in order: all of them, or only the first few.
    ///
    /// NaN and infinity count as failures. If the journal cannot be written, the run stays as it
    /// was. An error from the failure policy or the method ends it.
    pub fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        self.course.optimizer.check_no_instances("tell")?;
        self.tell_first(values.iter().copied())
    }

    /// Records that the first of the asked points failed, and why.
    pub fn tell_failure(&mut self, cause: Failure) -> Result<(), Error> {
        self.tell_first([Err(cause)].into_iter())
    }

    /// As [`Optimizer::suggest`](crate::Optimizer::suggest).
    ///
    /// A time limit waits for suggested trials. A resumed run suggests again whatever was never
    /// observed.
    pub fn suggest(&mut self) -> Option<Trial> {
        let optimizer = &self.course.optimizer;
        let waits = optimizer.is_out_of_time(&self.clock) && optimizer.has_suggestions_out();
        if waits || self.is_finished() {
            return None;
        } else if let Some(request) = optimizer.request_to_suggest() {
            self.issue(request).ok()?;
            return self.course.optimizer.suggest_awaited();
        }
        let trial = self.course.optimizer.suggest();
        if self.course.has_unrecorded_attempt() {
            // A copy may be made before the next record. If this fails, that record will make up for it.
            self.write(vec![]).ok();
        }
        trial
    }

    /// As [`Optimizer::observe`](crate::Optimizer::observe), and records the outcome.
    pub fn observe(&mut self, trial: &Trial, outcome: impl Outcome) -> Result<(), Error> {
        let wanted = self.course.optimizer.wants(trial)?;
        if wanted { self.tell_key(trial.id, outcome) } else { Ok(()) }
    }

    /// As [`suggest`](Self::suggest), giving only the point and its key.
    pub fn claim(&mut self) -> Option<(Vec<f64>, u64)> {
        self.suggest().map(|trial| (trial.x, trial.id))
    }

    /// As [`tell`](Self::tell), for the one asked point that has `key`.
    pub fn tell_claimed(&mut self, key: u64, outcome: Result<f64, Failure>) -> Result<(), Error> {
        self.course.optimizer.check_no_instances("tell_claimed")?;
        self.tell_key(key, outcome)
    }

    pub(crate) fn tell_key(&mut self, key: u64, outcome: impl Outcome) -> Result<(), Error> {
        let Some(x) = self.course.optimizer.point(key) else {
            return Err(Error::invalid("key", format!("is {key}, which awaits no value")));
        };
        self.record(vec![self.row(key, x, outcome)?])
    }

    /// Whether the run has ended.
    pub fn is_finished(&self) -> bool {
        self.course.is_finished()
    }

    /// Ends the search. The points asked so far are dropped, and the next ones measure the answer.
    pub fn finish(&mut self) -> Result<(), Error> {
        let searching = self.course.optimizer.is_searching() && !self.is_finished();
        if searching { self.commit(Record::Finish {}) } else { Ok(()) }
    }

    /// Adds `evaluations` to the budget, and takes the search up again if it had ended.
    ///
    /// Unless the search is under way, the points asked so far are dropped.
    pub fn extend(&mut self, evaluations: u64) -> Result<(), Error> {
        if evaluations == 0 { Ok(()) } else { self.commit(Record::Extend { evaluations }) }
    }

    /// The evaluations recorded so far, failed ones included.
    pub fn evaluations(&self) -> u64 {
        self.course.optimizer.evaluations()
    }

    /// The iterations that the method has completed.
    pub fn iterations(&self) -> u64 {
        self.course.iterations()
    }

    /// As [`Optimizer::budget`](crate::Optimizer::budget).
    pub fn budget(&self) -> u64 {
        self.course.optimizer.budget()
    }

    /// What remains of the time limit, if there is one.
    pub fn time_left(&self) -> Option<Duration> {
        Some(self.clock.limit?.saturating_sub(self.clock.elapsed()))
    }

    /// The answer so far, which is final once the run has finished.
    pub fn solution(&self) -> Solution {
        self.course.solution()
    }

    /// The key of the first recorded evaluation that the method did not ask for when replayed, as
    /// can happen under another release or on another CPU.
    ///
    /// Every row is then kept, and a new search starts from all of them with the budget that is
    /// left. Tell your user.
    pub fn divergence(&self) -> Option<u64> {
        self.course.divergence()
    }

    /// The notes given to [`create_with_notes`](Self::create_with_notes), if they are a `T`.
    pub fn notes<T: DeserializeOwned>(&self) -> Option<T> {
        T::deserialize(&self.header.notes).ok()
    }

    pub(crate) fn limit_time(&mut self, limit: Duration) {
        self.clock.limit = Some(limit);
    }

    pub(crate) fn optimizer(&mut self) -> &mut crate::Optimizer {
        &mut self.course.optimizer
    }

    pub(crate) fn state(&self) -> &crate::Optimizer {
        &self.course.optimizer
    }

    pub(crate) fn has_a_value(&self) -> bool {
        self.course.optimizer.has_a_value()
    }

    pub(crate) fn seed_of(&self, key: u64) -> u64 {
        self.course
            .issued
            .get(&key)
            .map_or_else(|| self.course.optimizer.seed_of(key), |it| it.seed)
    }

    pub(crate) fn tell_first(
        &mut self,
        outcomes: impl ExactSizeIterator<Item = impl Outcome>,
    ) -> Result<(), Error> {
        let (given, row) = (outcomes.len(), |((x, key), outcome)| self.row(key, x, outcome));
        let rows = self.awaited().zip(outcomes).map(row).collect::<Result<Vec<_>, _>>()?;
        if rows.len() < given {
            let problem = format!("has {given} entries for {} asked points", rows.len());
            return Err(Error::invalid("values", problem));
        }
        if rows.is_empty() { Ok(()) } else { self.record(rows) }
    }

    fn row(&self, key: u64, x: &[f64], outcome: impl Outcome) -> Result<Record, Error> {
        let outcome = self.course.optimizer.read(key, outcome);
        self.course.optimizer.check_outcome(&outcome)?;
        let time = ((self.earlier + self.clock.elapsed().as_secs_f64()) * 1e3).round() / 1e3;
        Ok(Record::Evaluation(Row::new(key, x, self.seed_of(key), outcome, time)))
    }

    fn record(&mut self, rows: Vec<Record>) -> Result<(), Error> {
        let mut outcome = self.write(rows)?;
        self.settle(vec![])?;
        let optimizer = &self.course.optimizer;
        if optimizer.is_out_of_time(&self.clock) && !optimizer.has_suggestions_out() {
            self.commit(Record::TimeLimit {})?;
        }
        if self.evaluations() > self.estimated + self.estimated / ESTIMATE_PARTS {
            self.record_estimate()?;
        }
        // Values told after the fatal one still count.
        if let Err(Error::Objective { solution, .. } | Error::Diverged { solution, .. }) =
            &mut outcome
        {
            **solution = self.solution();
        }
        outcome
    }

    /// Writes records and then acts on them, exactly as a replay will. The inner error is the run's.
    fn write(&mut self, mut records: Vec<Record>) -> Result<Result<(), Error>, JournalError> {
        let upgrade = (self.format < FORMAT).then_some(Record::Upgrade { format: FORMAT });
        records.splice(..0, upgrade.into_iter().chain(self.course.unrecorded_trials()));
        self.store.append(&records)?;
        self.format = FORMAT;
        self.table.iter().for_each(|table| table.extend(&records));
        Ok(records.into_iter().map(|record| self.course.apply(record)).fold(Ok(()), Result::and))
    }

    /// Writes an event through to the disk, and whatever follows from it.
    fn commit(&mut self, event: Record) -> Result<(), Error> {
        let restarts = matches!(event, Record::Restart { .. });
        self.write(vec![event])??;
        if restarts {
            self.record_estimate()?;
        }
        self.store.sync()?;
        self.settle(vec![])
    }

    /// Records whatever follows from the state of the run: its result, or a restart that keeps the
    /// trials `in_flight`.
    fn settle(&mut self, in_flight: Vec<InFlight>) -> Result<(), Error> {
        self.course.next_event(in_flight).map_or(Ok(()), |event| self.commit(event))
    }

    fn record_estimate(&mut self) -> Result<(), Error> {
        self.estimated = self.evaluations();
        self.course.new_estimate().map_or(Ok(()), |estimate| self.write(vec![estimate])?)
    }
}

impl Drop for Journal {
    /// Leaves the latest estimate in the file, for a report to show.
    fn drop(&mut self) {
        let is_owned = matches!(&self.store, Store::Disk(disk) if disk.is_owned());
        if is_owned && self.evaluations() > self.estimated && !std::thread::panicking() {
            self.record_estimate().ok();
        }
    }
}
