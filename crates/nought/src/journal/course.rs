//! The state of a run as a function of its records. Live runs and replays take the same path.
//!
//! If under a fifth of the budget is left, the answer also keeps the last recorded estimate, by its
//! share of the evaluations, where the fit's error bars allow it. Past 32 variables there is no
//! fit, and the search starts from that estimate. Format 1 records none, so the mean centre of the
//! latest probes stands in, which can be several times less accurate.

use std::collections::BTreeMap;
use std::io::BufRead;

use super::JournalError;
use super::format::{Header, InFlight, Issued, Record, Row, StoredSolution};
use super::reader::Reader;
use crate::config::Config;
use crate::real::unwrap;
use crate::{Error, Optimizer, Settings, Solution, Stop, Trial};

/// Keys stop here, far short of overflow, whatever a damaged journal claims.
const KEY_LIMIT: u64 = 1 << 62;
/// The most trials that one record can call for, which bounds the memory of a damaged journal.
const MOST_ASKED: u64 = 1 << 22;
/// A recorded answer guides a restart unless the run has since grown by one of this many parts.
const STALE_PARTS: u64 = 8;

#[derive(Debug)]
pub(super) struct Course {
    /// It has no time limit of its own: the journal keeps the time.
    pub(super) optimizer: Optimizer,
    /// The trials that were handed out on demand and await a value, whatever the optimiser now asks.
    pub(super) issued: BTreeMap<u64, Trial>,
    /// The running time at the last row, in seconds.
    pub(super) time: f64,
    /// One more than the highest key that the records hold or imply.
    next_key: u64,
    /// The key from which the rows are not the optimiser's, until a restart.
    adrift: Option<u64>,
    /// The key that caused the last restart, if this process made it.
    restarted: Option<u64>,
    /// The last estimate or result that was recorded.
    answer: Option<Solution>,
    /// Whether the last record is a result.
    concluded: bool,
    /// Whether the optimiser had asked in vain when the last record was taken.
    in_vain: bool,
}

impl Course {
    pub(super) fn new(config: Config) -> Result<Self, Error> {
        let optimizer = Optimizer::new(Settings(config))?.without_clock();
        let (next_key, time) = (optimizer.next_id(), 0.0);
        Ok(Self {
            optimizer,
            issued: BTreeMap::new(),
            time,
            next_key,
            adrift: None,
            restarted: None,
            answer: None,
            concluded: false,
            in_vain: false,
        })
    }

    /// The run as far as the records of `reader` go.
    pub(super) fn replay(
        header: &Header,
        reader: &mut Reader<impl BufRead>,
    ) -> Result<Self, JournalError> {
        let mut course = Self::new(header.settings.clone()).map_err(|e| reader.malformed(e))?;
        while let Some(record) = reader.record()? {
            // The error of an evaluation ended the run at the time, and the course now shows that.
            let is_event = !matches!(record, Record::Evaluation(_));
            if let Some(cause) = course.apply(record).err().filter(|_| is_event) {
                return Err(reader.malformed(cause));
            }
        }
        Ok(course)
    }

    /// Takes the next record. An error from an evaluation is the one that ends the run.
    pub(super) fn apply(&mut self, record: Record) -> Result<(), Error> {
        self.concluded &= record.keeps_result();
        let (on_course, seed, mut outcome) = (self.adrift.is_none(), self.optimizer.seed(), Ok(()));
        if matches!(record, Record::Finish {} | Record::TimeLimit {}) {
            self.issued.clear();
        }
        match record {
            Record::Evaluation(row) => outcome = self.take(row),
            Record::Added(row) => {
                self.optimizer.adopt(&unwrap(&row.x), row.value, &row.details());
                if on_course && !row.more {
                    self.optimizer.learn(false);
                }
            }
            Record::Issued(issued) => self.issue_again(issued),
            Record::Withdrawn { keys } => keys.into_iter().for_each(|key| self.withdraw(key)),
            Record::Asked { until, in_vain } => self.ask_until(until, in_vain),
            Record::Estimate(estimate) => self.answer = Some(estimate.load(seed)),
            Record::Extend { evaluations } => {
                self.optimizer.search_on(evaluations);
                // A run that failed has dropped its trials.
                let lost = self.issued.keys().find(|&&key| self.optimizer.point(key).is_none());
                lost.copied().into_iter().for_each(|key| self.diverge(key));
            }
            Record::Finish {} if on_course => self.optimizer.cut_short(Stop::Interrupted),
            Record::TimeLimit {} if on_course => self.optimizer.cut_short(Stop::TimeLimit),
            Record::Finish {} | Record::TimeLimit {} | Record::Upgrade { .. } => {}
            Record::Restart { in_flight } => self.restart(&in_flight)?,
            Record::Result(result) => {
                if !self.optimizer.is_finished() {
                    self.diverge(self.next_key);
                }
                (self.answer, self.concluded) = (Some(result.load(seed)), true);
            }
        }
        if self.adrift.is_none() {
            self.next_key = self.next_key.max(self.optimizer.next_id());
        }
        self.in_vain = self.optimizer.has_asked_in_vain();
        outcome
    }

    /// Notes that these `trials` have been handed out.
    pub(super) fn note_issued(&mut self, trials: Vec<Trial>) {
        let end = trials.iter().map(|trial| trial.id.saturating_add(1)).max();
        let own = self.adrift.is_none().then(|| self.optimizer.next_id());
        self.next_key = self.next_key.max(end.max(own).unwrap_or(0));
        self.issued.extend(trials.into_iter().map(|trial| (trial.id, trial)));
    }

    /// Makes the trials of a recorded request. If they are now others, the recorded ones stand.
    fn issue_again(&mut self, issued: Issued) {
        let (request, trials) = issued.load();
        if self.adrift.is_none() && !self.optimizer.issue(&request).is_ok_and(|new| new == trials) {
            self.diverge(trials.first().map_or(self.next_key, |trial| trial.id));
        }
        if self.optimizer.issued().is_none() {
            self.optimizer.go_on_demand(request.count);
        }
        self.note_issued(trials);
    }

    fn withdraw(&mut self, key: u64) {
        self.issued.remove(&key);
        if self.optimizer.point(key).is_some() && self.optimizer.give_up(key).is_err() {
            self.diverge(key);
        }
    }

    /// Notes that from `key` on the records are not what the optimiser asks for.
    pub(super) fn diverge(&mut self, key: u64) {
        if self.adrift.is_none() {
            self.optimizer.drop_trials();
            self.adrift = Some(key);
        }
    }

    /// The record that must come next, where the run has no use for an evaluation. A restart keeps
    /// the trials `in_flight`.
    pub(super) fn next_event(&mut self, in_flight: Vec<InFlight>) -> Option<Record> {
        if self.concluded {
            None
        } else if self.adrift.is_some() {
            self.restarted = self.adrift;
            Some(Record::Restart { in_flight })
        } else {
            let result = || Record::Result(StoredSolution::new(&self.solution()));
            self.optimizer.is_finished().then(result)
        }
    }

    /// The record of any trials that were made on demand since the last one.
    pub(super) fn unrecorded_trials(&self) -> Option<Record> {
        let (until, in_vain) = (self.optimizer.next_id(), self.has_unrecorded_attempt());
        let is_new = until > self.next_key || in_vain;
        let is_due = self.adrift.is_none() && self.optimizer.issued().is_none();
        (is_due && is_new).then_some(Record::Asked { until, in_vain })
    }

    /// Whether it has tried in vain to make a trial on demand since the last record.
    pub(super) fn has_unrecorded_attempt(&self) -> bool {
        self.optimizer.has_asked_in_vain() && !self.in_vain
    }

    /// The record of the estimate, if that has a value and is not the one last recorded.
    pub(super) fn new_estimate(&self) -> Option<Record> {
        let now = self.solution();
        let same = self
            .answer
            .as_ref()
            .is_some_and(|old| (&old.x, old.value, &old.front) == (&now.x, now.value, &now.front));
        let wanted = !(same || now.value.is_nan() || self.is_finished() || self.adrift.is_some());
        wanted.then(|| Record::Estimate(StoredSolution::new(&now)))
    }

    pub(super) fn is_finished(&self) -> bool {
        self.concluded || (self.adrift.is_none() && self.optimizer.is_finished())
    }

    /// Whether the run was cut off with enough of its budget left to search further.
    pub(super) fn ended_early(&self) -> bool {
        let stop = self.result().and_then(|result| result.stop);
        matches!(stop, Some(Stop::Failed | Stop::TimeLimit | Stop::Interrupted))
            && self.optimizer.room() > 0
    }

    pub(super) fn divergence(&self) -> Option<u64> {
        self.adrift.or(self.restarted)
    }

    pub(super) fn iterations(&self) -> u64 {
        self.result().map_or_else(|| self.optimizer.iterations(), |result| result.iterations)
    }

    pub(super) fn solution(&self) -> Solution {
        self.result().map_or_else(|| self.optimizer.solution(), Solution::clone)
    }

    fn result(&self) -> Option<&Solution> {
        self.answer.as_ref().filter(|_| self.concluded)
    }

    fn take(&mut self, row: Row) -> Result<(), Error> {
        self.time = self.time.max(row.time);
        self.next_key = self.next_key.max(row.key.saturating_add(1));
        self.issued.remove(&row.key);
        let is_asked = self.optimizer.point(row.key).is_some_and(|x| row.is_at(x));
        if self.adrift.is_none() && is_asked && self.optimizer.instance_of(row.key) == row.instance
        {
            if row.asked_x.is_some() {
                self.optimizer.relocate(row.key, &unwrap(&row.x));
            }
            return self.optimizer.accept(row.key, row.into_outcome());
        }
        // One call may have told several values, of which one ended the run.
        if !(self.optimizer.is_finished() && self.optimizer.reclaim(row.key)) {
            self.diverge(row.key);
        }
        self.optimizer.write_off(&unwrap(&row.x), row.value, &row.details());
        Ok(())
    }

    /// Makes one more trial on demand, and says whether it could.
    pub(super) fn ask_for_more(&mut self) -> bool {
        let before = self.optimizer.next_id();
        if self.adrift.is_none() {
            self.optimizer.ask_for_more();
        }
        self.optimizer.next_id() > before
    }

    fn ask_until(&mut self, until: u64, in_vain: bool) {
        let end = until.min(self.optimizer.next_id() + MOST_ASKED);
        while self.optimizer.next_id() < end && self.ask_for_more() {}
        if in_vain {
            self.ask_for_more();
        }
        self.next_key = self.next_key.max(until);
    }

    fn restart(&mut self, in_flight: &[InFlight]) -> Result<(), Error> {
        let made = self.optimizer.evaluations();
        let answer = self.answer.as_ref().filter(|a| a.evaluations >= made - made / STALE_PARTS);
        let issued = self.issued.values().map(|trial| (trial.id, trial.x.clone()));
        let carried = in_flight.iter().map(|trial| (trial.key, unwrap(&trial.x))).chain(issued);
        let carried: BTreeMap<_, _> = carried.filter(|&(key, _)| key < KEY_LIMIT).collect();
        let carried = Vec::from_iter(carried);
        self.adrift = None;
        self.optimizer.restart(self.next_key.min(KEY_LIMIT), answer, &carried)
    }
}
