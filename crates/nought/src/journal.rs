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
//! method on the recorded values. [`Journal`] is the run itself, and [`History`] reads one.

mod course;
mod error;
mod format;
mod history;
mod ledger;
mod open;
mod reader;
mod real;
mod run;
mod store;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;

use self::course::Course;
pub use self::error::JournalError;
use self::format::{Header, Record, Row};
pub use self::history::{Evaluation, History};
use self::store::Store;
use crate::{Error, Failure, Solution, measurement};

/// An [`Optimizer`](crate::Optimizer) that records all it is told, in a file or in memory.
///
/// Drive it with [`run`](Self::run), with [`ask`](Self::ask) and [`tell`](Self::tell), or, where
/// evaluations finish out of order, with [`claim`](Self::claim) and
/// [`tell_claimed`](Self::tell_claimed). The order in which they finish does not change the answer.
///
/// A time limit counts from each opening of the journal. No key is used twice: those of points
/// that were dropped are skipped.
#[derive(Debug)]
pub struct Journal {
    header: Header,
    course: Course,
    store: Store,
    /// The keys that are claimed and not yet told.
    claimed: BTreeSet<u64>,
    /// Every key below this is claimed or told.
    unclaimed: u64,
    sitting: Sitting,
}

/// The part of the run since the journal was opened.
#[derive(Debug)]
struct Sitting {
    opened: Instant,
    /// The running time of earlier sittings, in seconds.
    earlier: f64,
    evaluations: u64,
    time_limit: Option<Duration>,
}

impl Journal {
    /// The points that await a value, each with its key. A finished run has none.
    pub fn ask(&self) -> impl Iterator<Item = (&[f64], u64)> {
        self.course.awaited(0)
    }

    /// Records the values of the asked points in order: all of them, or only the first few.
    ///
    /// NaN and infinity count as failures. If the journal cannot be written, the run stays as it
    /// was. An error from the failure policy or the method ends it.
    pub fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        self.tell_first(values.iter().map(|&value| Ok(value)))
    }

    /// Records that the first of the asked points failed, and why.
    pub fn tell_failure(&mut self, cause: Failure) -> Result<(), Error> {
        self.tell_first([Err(cause)].into_iter())
    }

    /// Hands out an asked point and its key, once. `None` means that the run has finished, or that
    /// it needs the values of claimed points to go on.
    ///
    /// A time limit waits for claimed points. Claims are not recorded, so a resumed run hands out
    /// again whatever was never told.
    pub fn claim(&mut self) -> Option<(Vec<f64>, u64)> {
        if !self.claimed.is_empty() && self.is_out_of_time() {
            return None;
        }
        let (x, key) = self.course.awaited(self.unclaimed).next()?;
        self.claimed.insert(key);
        self.unclaimed = key + 1;
        Some((x.to_vec(), key))
    }

    /// As [`tell`](Self::tell), for the one asked point that has `key`.
    pub fn tell_claimed(&mut self, key: u64, outcome: Result<f64, Failure>) -> Result<(), Error> {
        let Some(x) = self.course.point(key) else {
            return Err(Error::invalid("key", format!("is {key}, which awaits no value")));
        };
        self.record(vec![Row::new(key, x, outcome, self.now())])
    }

    /// Whether the run has ended.
    pub fn is_finished(&self) -> bool {
        self.course.is_finished()
    }

    /// Ends the search. The points asked so far are dropped, and the next ones measure the answer.
    pub fn finish(&mut self) -> Result<(), Error> {
        if self.course.is_searching() { self.commit(Record::Finish) } else { Ok(()) }
    }

    /// Adds `evaluations` to the budget, and takes the search up again if it had ended.
    ///
    /// Unless the search is under way, the points asked so far are dropped.
    pub fn extend(&mut self, evaluations: u64) -> Result<(), Error> {
        if evaluations == 0 { Ok(()) } else { self.commit(Record::Extend { evaluations }) }
    }

    /// The evaluations recorded so far, failed ones included.
    pub fn evaluations(&self) -> u64 {
        self.course.ledger.evaluations
    }

    /// The iterations that the method has completed.
    pub fn iterations(&self) -> u64 {
        self.course.iterations()
    }

    /// The most evaluations that the run will make.
    pub fn budget(&self) -> u64 {
        self.course.budget()
    }

    /// What remains of the time limit, if there is one.
    pub fn time_left(&self) -> Option<Duration> {
        Some(self.sitting.time_limit?.saturating_sub(self.sitting.opened.elapsed()))
    }

    /// The answer so far, which is final once the run has finished.
    pub fn solution(&self) -> Solution {
        self.course.solution()
    }

    /// The key of the first recorded evaluation that the method did not ask for when replayed, as
    /// can happen under another release or on another CPU.
    ///
    /// Every row is then kept, and the search starts afresh from the best recorded point with the
    /// budget that is left. Tell your user.
    pub fn divergence(&self) -> Option<u64> {
        self.course.divergence()
    }

    /// The notes given to [`create_with_notes`](Self::create_with_notes), if they are a `T`.
    pub fn notes<T: DeserializeOwned>(&self) -> Option<T> {
        T::deserialize(&self.header.notes).ok()
    }

    fn tell_first(
        &mut self,
        outcomes: impl ExactSizeIterator<Item = Result<f64, Failure>>,
    ) -> Result<(), Error> {
        let (given, now) = (outcomes.len(), self.now());
        let row = |((x, key), outcome)| Row::new(key, x, outcome, now);
        let rows: Vec<_> = self.ask().zip(outcomes).map(row).collect();
        if rows.len() < given {
            let problem = format!("has {given} entries for {} asked points", rows.len());
            return Err(Error::invalid("values", problem));
        }
        if rows.is_empty() { Ok(()) } else { self.record(rows) }
    }

    fn record(&mut self, rows: Vec<Row>) -> Result<(), Error> {
        self.sitting.evaluations += rows.len() as u64;
        let records: Vec<_> = rows.into_iter().map(Record::Evaluation).collect();
        self.store.append(&records)?;
        let mut outcome = Ok(());
        for record in records {
            outcome = outcome.and(self.course.apply(record));
        }
        self.settle()?;
        if self.claimed.is_empty() && self.is_out_of_time() {
            self.commit(Record::TimeLimit)?;
        }
        // Values told after the fatal one still count.
        if let Err(Error::Objective { solution, .. } | Error::Diverged { solution, .. }) =
            &mut outcome
        {
            **solution = self.solution();
        }
        outcome
    }

    /// Writes an event and then acts on it, exactly as a replay will.
    fn commit(&mut self, event: Record) -> Result<(), Error> {
        self.store.append(std::slice::from_ref(&event))?;
        self.course.apply(event)?;
        self.store.sync()?;
        self.settle()
    }

    /// Records whatever follows from the state of the run: a restart, or its result.
    fn settle(&mut self) -> Result<(), Error> {
        self.claimed.retain(|&key| self.course.point(key).is_some());
        self.course.next_event().map_or(Ok(()), |event| self.commit(event))
    }

    /// Whether the search must end now to measure the answer in time, at this sitting's pace.
    fn is_out_of_time(&self) -> bool {
        let Sitting { opened, evaluations, time_limit: Some(limit), .. } = self.sitting else {
            return false;
        };
        let to_measure = measurement::share(self.evaluations()) as f64;
        let expected = opened.elapsed().as_secs_f64() * (1.0 + to_measure / evaluations as f64);
        evaluations > 0 && self.course.is_searching() && expected >= limit.as_secs_f64()
    }

    /// The running time of the whole run, in seconds to the millisecond.
    fn now(&self) -> f64 {
        ((self.sitting.earlier + self.sitting.opened.elapsed().as_secs_f64()) * 1e3).round() / 1e3
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/journal.md")]
struct Manual;
