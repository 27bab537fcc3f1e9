//! The state of a run as a function of its records. Live runs and replays take the same path.

use std::collections::BTreeMap;
use std::mem;
use std::ops::Range;

use super::format::{Record, Row, StoredSolution};
use super::ledger::Ledger;
use super::real::{unwrap, wrap};
use crate::{Algorithm, Error, Failure, Optimizer, Settings, Solution, Stop};

/// Keys stop here, far short of overflow, whatever a damaged journal claims.
const KEY_LIMIT: u64 = 1 << 62;

#[derive(Debug)]
pub(super) struct Course {
    /// The run's settings, with its seed and present budget. The journal keeps the time.
    settings: Settings,
    optimizer: Optimizer,
    pub(super) ledger: Ledger,
    /// The key of the optimiser's first asked point.
    first: u64,
    /// Outcomes that wait for those with lower keys.
    held: BTreeMap<u64, Result<f64, Failure>>,
    /// The keys that were asked when the run failed. One call may have told several of them.
    stranded: Range<u64>,
    /// The key from which the rows are not the optimiser's, until a restart.
    adrift: Option<u64>,
    /// The key that caused the last restart, if this process made it.
    restarted: Option<u64>,
    /// The recorded result, while it is the last record.
    result: Option<Solution>,
}

impl Course {
    pub(super) fn new(settings: Settings) -> Result<Self, Error> {
        let optimizer = Optimizer::new(Settings { time_limit: None, ..settings })?;
        Ok(Self {
            settings: optimizer.settings().clone(),
            ledger: Ledger::new(optimizer.settings()),
            optimizer,
            first: 0,
            held: BTreeMap::new(),
            stranded: 0..0,
            adrift: None,
            restarted: None,
            result: None,
        })
    }

    /// Takes the next record. An error from an evaluation is the one that ends the run.
    pub(super) fn apply(&mut self, record: Record) -> Result<(), Error> {
        self.result = None;
        match record {
            Record::Evaluation(row) => return self.take(row),
            Record::Extend { evaluations } => self.extend(evaluations),
            Record::Finish => self.cut_short(Stop::Interrupted),
            Record::TimeLimit => self.cut_short(Stop::TimeLimit),
            Record::Restart { x, steps } => self.restart(unwrap(&x), unwrap(&steps))?,
            Record::Result(result) => {
                if !self.optimizer.is_finished() {
                    self.adrift.get_or_insert(self.first);
                }
                let result = result.load(self.settings.seed.unwrap_or_default());
                self.ledger.trust(&result);
                self.result = Some(result);
            }
        }
        Ok(())
    }

    /// The record that must come next, where the run has no use for an evaluation.
    pub(super) fn next_event(&mut self) -> Option<Record> {
        if self.result.is_some() {
            None
        } else if self.adrift.is_some() {
            self.restarted = self.adrift;
            let (x, steps) = self.ledger.fresh_start(&self.settings);
            Some(Record::Restart { x: wrap(&x), steps: wrap(&steps) })
        } else {
            let result = || Record::Result(StoredSolution::new(&self.solution()));
            self.optimizer.is_finished().then(result)
        }
    }

    /// The points that await a value, from the key `from` on.
    pub(super) fn awaited(&self, from: u64) -> impl Iterator<Item = (&[f64], u64)> {
        let skipped = usize::try_from(from.saturating_sub(self.first)).unwrap_or(usize::MAX);
        let end = if self.adrift.is_some() { 0 } else { usize::MAX };
        let points = self.optimizer.ask().slice(skipped..end).iter().map(|(x, _)| x);
        let keys = from.max(self.first)..=u64::MAX;
        points.zip(keys).filter(|(_, key)| !self.held.contains_key(key))
    }

    /// The point that awaits a value under `key`.
    pub(super) fn point(&self, key: u64) -> Option<&[f64]> {
        self.awaited(key).next().filter(|&(_, found)| found == key).map(|(x, _)| x)
    }

    pub(super) fn is_finished(&self) -> bool {
        self.result.is_some() || (self.adrift.is_none() && self.optimizer.is_finished())
    }

    pub(super) fn is_searching(&self) -> bool {
        self.adrift.is_none() && self.optimizer.is_searching()
    }

    /// Whether the run was cut off with enough of its budget left to search further.
    pub(super) fn ended_early(&self) -> bool {
        let stop = self.result.as_ref().and_then(|result| result.stop);
        let reserved = self.ledger.evaluations + crate::measurement::share(self.budget());
        matches!(stop, Some(Stop::Failed | Stop::TimeLimit | Stop::Interrupted))
            && reserved < self.budget()
    }

    pub(super) fn divergence(&self) -> Option<u64> {
        self.adrift.or(self.restarted)
    }

    pub(super) fn budget(&self) -> u64 {
        self.settings.budget
    }

    pub(super) fn iterations(&self) -> u64 {
        self.result.as_ref().map_or_else(|| self.optimizer.iterations(), |result| result.iterations)
    }

    pub(super) fn solution(&self) -> Solution {
        if let Some(result) = &self.result {
            return result.clone();
        }
        let Ledger { evaluations, failures, best: (best, value), .. } = &self.ledger;
        let mut solution = self.optimizer.solution();
        (solution.evaluations, solution.failures) = (*evaluations, *failures);
        if solution.value.is_nan() && solution.x == *best {
            solution.value = *value;
        }
        solution
    }

    fn take(&mut self, row: Row) -> Result<(), Error> {
        self.ledger.enter(&row);
        if self.stranded.contains(&row.key) {
            self.optimizer.write_off(1, row.failure.is_some().into());
            return Ok(());
        }
        if !self.point(row.key).is_some_and(|x| row.is_at(x)) {
            self.adrift.get_or_insert(row.key);
            return Ok(());
        }
        self.held.insert(row.key, row.into_outcome());
        while let Some(outcome) = self.held.remove(&self.first) {
            let end = self.first + self.optimizer.ask().len() as u64;
            self.first += 1;
            let told = match outcome {
                Ok(value) => self.optimizer.tell(&[value]),
                Err(cause) => self.optimizer.tell_failure(cause),
            };
            if told.is_err() {
                self.stranded = mem::replace(&mut self.first, end)..end;
                self.drop_asked();
                return told;
            }
        }
        Ok(())
    }

    fn extend(&mut self, evaluations: u64) {
        self.settings.budget = self.settings.budget.saturating_add(evaluations);
        self.stranded = 0..0;
        if !self.optimizer.is_searching() {
            self.drop_asked();
        }
        match evaluations {
            0 => self.optimizer.search_again(),
            _ => self.optimizer.extend(evaluations),
        }
    }

    fn cut_short(&mut self, stop: Stop) {
        if self.is_searching() {
            self.drop_asked();
            self.optimizer.end_search(stop);
        }
    }

    /// Retires the keys of the asked points, and charges those that were evaluated to the budget.
    fn drop_asked(&mut self) {
        self.first += self.optimizer.ask().len() as u64;
        let held = mem::take(&mut self.held);
        let failures = held.values().filter(|outcome| outcome.is_err()).count();
        self.optimizer.write_off(held.len() as u64, failures as u64);
    }

    fn restart(&mut self, start: Vec<f64>, steps: Vec<f64>) -> Result<(), Error> {
        let Ledger { evaluations, failures, next_key, .. } = self.ledger;
        let settings = Settings { start, steps: Some(steps), ..self.settings.clone() };
        let after = |settings| Optimizer::after(settings, evaluations, failures);
        // A grid method refuses a budget below one round, but the default can use any.
        self.optimizer =
            after(settings.clone()).or_else(|_| after(settings.method(Algorithm::default())))?;
        self.held.clear();
        (self.first, self.stranded, self.adrift) = (next_key.min(KEY_LIMIT), 0..0, None);
        Ok(())
    }
}
