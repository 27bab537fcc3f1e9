//! The ask/tell optimiser.

use std::fs;
use std::path::{self, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use nought::frontend::{self, Dispatched, Manner, Outstanding, Returns, SharedTable};
use nought::journal::Journal;
use nought::{Error, Solution, Trial};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::{PyByteArray, PyDict};

use crate::constraints::Constraints;
use crate::convert::{buffer, exception, refusal};
use crate::history::History;
use crate::outcome::Outcome;
use crate::settings::{WarmStart, settings};
use crate::solution;
use crate::table::Table;

/// A history as [`History::save`] gives it.
type SavedHistory = (Vec<f64>, u64, u64);
/// The trials that await a value, and the id from which they have not been suggested.
type SavedTrials = (Vec<(u64, Vec<f64>)>, u64);

/// The fields of [`frontend::Bars`].
type SavedBars = (usize, f64, Vec<(usize, f64)>);

/// Points, one after another, and their keys.
type Asked<'py> = (Bound<'py, PyByteArray>, Vec<u64>);

/// A run and its history.
#[pyclass(frozen, module = "nought._nought")]
#[derive(Debug)]
pub(crate) struct Run(Mutex<State>);

#[derive(Debug)]
struct State {
    access: Access,
    /// The journal's file, if it has one.
    file: Option<PathBuf>,
    history: History,
    table: SharedTable,
    returns: Returns,
    constraints: Constraints,
}

#[derive(Debug)]
enum Access {
    Open(Box<Journal>),
    /// The file is unlocked, so that another run may resume it.
    Closed {
        solution: Box<Solution>,
        budget: u64,
    },
}

impl State {
    /// The journal, opened again if it was closed, and the history.
    fn open(&mut self) -> PyResult<(&mut Journal, &mut History)> {
        if let (Access::Closed { .. }, Some(path)) = (&self.access, &self.file) {
            let mut journal =
                frontend::resume(path, &self.constraints.functions).map_err(exception)?;
            self.table = SharedTable::of(&mut journal).map_err(exception)?;
            self.access = Access::Open(Box::new(journal));
        }
        match &mut self.access {
            Access::Open(journal) => Ok((journal, &mut self.history)),
            Access::Closed { .. } => unreachable!("only a journal with a file is closed"),
        }
    }
}

impl Run {
    fn assemble(
        mut journal: Journal,
        file: Option<PathBuf>,
        history: History,
        constraints: Constraints,
    ) -> PyResult<Self> {
        constraints.check()?;
        let table = SharedTable::of(&mut journal).map_err(exception)?;
        let returns = frontend::returns_of(&mut journal);
        let access = Access::Open(Box::new(journal));
        Ok(Self(Mutex::new(State { access, file, history, table, returns, constraints })))
    }

    fn state(&self, py: Python<'_>) -> MutexGuard<'_, State> {
        self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }

    /// Every evaluation so far.
    pub(crate) fn record(&self, py: Python<'_>) -> PyResult<nought::journal::History> {
        let mut state = self.state(py);
        if let (Access::Closed { .. }, Some(path)) = (&state.access, &state.file) {
            return nought::journal::History::read(path).map_err(exception);
        }
        state.open()?.0.history().map_err(|error| match error {
            Error::Invalid { .. } => {
                refusal("this run keeps no record to report; give it a journal")
            }
            error => exception(error),
        })
    }

    fn with<T>(
        &self,
        py: Python<'_>,
        act: impl FnOnce(&mut Journal) -> Result<T, Error>,
    ) -> PyResult<T> {
        let mut state = self.state(py);
        let (journal, history) = state.open()?;
        let outcome = act(journal).map_err(exception)?;
        history.observe(journal);
        state.constraints.check().map(|()| outcome)
    }
}

#[pymethods]
impl Run {
    #[new]
    fn new(
        fields: &Bound<'_, PyAny>,
        warm_start: Option<WarmStart>,
        path: Option<PathBuf>,
        picklable: bool,
        constraints: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let constraints = Constraints::new(constraints);
        let settings = settings(fields, warm_start, constraints.functions.clone())?;
        // The working directory may have changed by the time the journal is opened again.
        let file = path.map(path::absolute).transpose()?;
        let journal = match &file {
            Some(path) => Journal::open(path, settings),
            None if picklable => Journal::in_memory(settings),
            None => Journal::unrecorded(settings),
        };
        let journal = journal.map_err(exception)?;
        let history = History::new(&journal, vec![], 1, 1);
        Self::assemble(journal, file, history, constraints)
    }

    fn save(&self, py: Python<'_>) -> PyResult<(Vec<u8>, SavedHistory, SavedTrials)> {
        let mut state = self.state(py);
        if let (Access::Closed { .. }, Some(path)) = (&state.access, &state.file) {
            return Ok((fs::read(path)?, state.history.save(), (vec![], 0)));
        }
        let (journal, history) = state.open()?;
        let bytes = journal.to_bytes().map_err(|error| match error {
            Error::Invalid { .. } => PyTypeError::new_err(
                "this run keeps no record to pickle; use Optimizer(picklable=True) or a journal",
            ),
            error => exception(error),
        })?;
        let Outstanding { trials, unsuggested } = frontend::outstanding(journal);
        Ok((bytes, history.save(), (trials, unsuggested)))
    }

    #[staticmethod]
    fn load(
        journal: &[u8],
        history: SavedHistory,
        trials: SavedTrials,
        constraints: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let constraints = Constraints::new(constraints);
        let ((rows, due, stride), (trials, unsuggested)) = (history, trials);
        let journal = frontend::restore(
            journal,
            &Outstanding { trials, unsuggested },
            &constraints.functions,
        );
        let journal = journal.map_err(exception)?;
        let history = History::new(&journal, rows, due, stride);
        Self::assemble(journal, None, history, constraints)
    }

    /// The first point that awaits a value, and its key.
    fn first<'py>(&self, py: Python<'py>) -> PyResult<Option<(Bound<'py, PyByteArray>, u64)>> {
        let mut state = self.state(py);
        let journal = state.open()?.0;
        frontend::replenish(journal).map_err(exception)?;
        journal.ask().next().map(|(x, key)| Ok((buffer(py, x)?, key))).transpose()
    }

    /// The points that await a value, and their keys: all of them, or at most `one_batch`.
    fn ask<'py>(&self, py: Python<'py>, one_batch: bool) -> PyResult<Asked<'py>> {
        let (points, keys) = self.with(py, |journal| {
            frontend::replenish(journal)?;
            let (points, keys): (Vec<_>, Vec<_>) =
                if one_batch { journal.ask().unzip() } else { frontend::awaited(journal).unzip() };
            Ok((points.concat(), keys))
        })?;
        Ok((buffer(py, &points)?, keys))
    }

    /// Exactly `count` of them. The caller has been `shown` so many already.
    fn ask_for<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        fixed: Vec<(usize, f64)>,
        shown: usize,
    ) -> PyResult<Asked<'py>> {
        let manner = Manner { shown, ..Manner::default() };
        let trials = self.with(py, |journal| frontend::ask_for(journal, count, &fixed, manner))?;
        let (points, keys): (Vec<_>, _) =
            trials.into_iter().map(|trial| (trial.x, trial.id)).unzip();
        Ok((buffer(py, &points.concat())?, keys))
    }

    /// The points that await a value, each with its key.
    fn pending(&self, py: Python<'_>) -> PyResult<Vec<(u64, Vec<f64>)>> {
        self.with(py, |journal| Ok(frontend::outstanding(journal).trials))
    }

    /// The seeds of the asked points that have these `keys`.
    fn seeds(&self, py: Python<'_>, keys: Vec<u64>) -> PyResult<Vec<u64>> {
        self.with(py, |journal| Ok(keys.iter().map(|&key| frontend::seed(journal, key)).collect()))
    }

    /// The instance of the asked point that has `key`, and its stages, sign and bars.
    fn terms(&self, py: Python<'_>, key: u64) -> PyResult<(Option<usize>, Option<SavedBars>)> {
        let (instance, bars) = self.with(py, |journal| Ok(frontend::terms(journal, key)))?;
        Ok((instance, bars.map(|bars| (bars.stages, bars.sign, bars.cuts))))
    }

    /// The part of the budget that has been used.
    fn spent(&self, py: Python<'_>) -> PyResult<u64> {
        self.with(py, |journal| Ok(frontend::spent(journal)))
    }

    /// A trial that has not been handed out before: its id, point and seed.
    fn suggest<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<Option<(u64, Bound<'py, PyByteArray>, u64)>> {
        let trial = self.with(py, |journal| Ok(journal.suggest()))?;
        trial.map(|trial| Ok((trial.id, buffer(py, &trial.x)?, trial.seed))).transpose()
    }

    fn observe(&self, py: Python<'_>, id: u64, x: Vec<f64>, outcome: Outcome) -> PyResult<()> {
        self.with(py, |journal| journal.observe(&frontend::trial(id, x), outcome))
    }

    /// Takes the outcomes of `trials` that were made at other `points`: all of them, or on an error none.
    fn observe_at(
        &self,
        py: Python<'_>,
        trials: Vec<(u64, Vec<f64>)>,
        points: Vec<Vec<f64>>,
        outcomes: Vec<Outcome>,
    ) -> PyResult<()> {
        let trials = trials.into_iter().map(|(id, x)| frontend::trial(id, x));
        let made =
            trials.zip(points).zip(outcomes).map(|((trial, x), outcome)| (trial, x, outcome));
        let mut made: Vec<(Trial, _, _)> = made.collect();
        self.with(py, |journal| match made.len() {
            1 => made
                .drain(..)
                .try_for_each(|(trial, x, outcome)| journal.observe_at(&trial, &x, outcome)),
            _ => frontend::record_round(journal, made, vec![]),
        })
    }

    fn withdraw(&self, py: Python<'_>, id: u64, x: Vec<f64>) -> PyResult<()> {
        self.with(py, |journal| journal.withdraw(&frontend::trial(id, x)))
    }

    /// Has the trials that await a value suggested again.
    fn take_back(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, |journal| {
            journal.take_back();
            Ok(())
        })
    }

    /// Counts outcomes whose points are no longer known.
    fn tell_unplaced(&self, py: Python<'_>, outcomes: Vec<Outcome>) -> PyResult<()> {
        self.with(py, |journal| frontend::record_unplaced(journal, outcomes))
    }

    /// Takes a value or the cause of a failure, and says whether the point still awaited one.
    fn tell(&self, py: Python<'_>, key: u64, outcome: Outcome) -> PyResult<bool> {
        self.with(py, |journal| tell(journal, key, outcome))
    }

    /// As [`tell`](Self::tell) for several points, and says whether they all awaited a value.
    fn tell_all(&self, py: Python<'_>, keys: Vec<u64>, outcomes: Vec<Outcome>) -> PyResult<bool> {
        self.with(py, |journal| {
            let asked = frontend::awaited(journal).map(|(_, key)| key).take(outcomes.len());
            if asked.eq(keys.iter().copied()) {
                // Told together, they all count even if a time limit or a failure falls among them.
                return frontend::tell(journal, outcomes).map(|()| true);
            }
            let mut each = keys.into_iter().zip(outcomes);
            each.try_fold(true, |all, (key, outcome)| Ok(tell(journal, key, outcome)? && all))
        })
    }

    /// Takes evaluations that were made elsewhere. Unless the caller `has_asked`, they choose the first points.
    fn add(&self, py: Python<'_>, rows: Vec<(Vec<f64>, Outcome)>, has_asked: bool) -> PyResult<()> {
        self.with(py, |journal| {
            journal.add(rows)?;
            if has_asked { Ok(()) } else { frontend::replan(journal) }
        })
    }

    /// The rows so far.
    fn table(&self, py: Python<'_>) -> Table {
        Table::new(&self.state(py).table)
    }

    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, Journal::finish)
    }

    fn extend(&self, py: Python<'_>, evaluations: u64) -> PyResult<()> {
        self.with(py, |journal| journal.extend(evaluations))
    }

    fn iterations(&self, py: Python<'_>) -> PyResult<u64> {
        self.with(py, |journal| Ok(journal.iterations()))
    }

    fn divergence(&self, py: Python<'_>) -> PyResult<Option<u64>> {
        self.with(py, |journal| Ok(journal.divergence()))
    }

    fn is_finished(&self, py: Python<'_>) -> bool {
        match &self.state(py).access {
            Access::Open(journal) => journal.is_finished(),
            Access::Closed { solution, .. } => solution.stop.is_some(),
        }
    }

    fn budget(&self, py: Python<'_>) -> u64 {
        match &self.state(py).access {
            Access::Open(journal) => journal.budget(),
            Access::Closed { budget, .. } => *budget,
        }
    }

    fn close(&self, py: Python<'_>) {
        let state = &mut *self.state(py);
        if let (Access::Open(journal), Some(_)) = (&state.access, &state.file) {
            state.access =
                Access::Closed { solution: Box::new(journal.solution()), budget: journal.budget() };
        }
    }

    /// The fields of a `Result`, with arrays as buffers.
    fn solution<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let state = self.state(py);
        let solution = match &state.access {
            Access::Open(journal) => journal.solution(),
            Access::Closed { solution, .. } => (**solution).clone(),
        };
        let history = state.history.until(&solution);
        let returns = state.returns.clone();
        state.constraints.check()?;
        drop(state);

        solution::fields(py, solution, &history, &returns)
    }
}

/// Gives up a forked child's share of the locks on journals.
#[pyfunction]
pub(crate) fn after_fork() {
    frontend::after_fork();
}

fn tell(journal: &mut Journal, key: u64, outcome: Outcome) -> Result<bool, Error> {
    match frontend::tell_key(journal, key, outcome) {
        Err(Error::Invalid { name, .. }) if name == "key" => Ok(false),
        told => told.map(|()| true),
    }
}
