//! The ask/tell optimiser.

use std::sync::{Mutex, MutexGuard, PoisonError};

use nought::Optimizer;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::{PyByteArray, PyDict};

use crate::convert::{buffer, exception};
use crate::history::History;
use crate::settings::Keywords;

/// A run and its history.
#[pyclass(frozen, module = "nought._nought")]
#[derive(Debug)]
pub(crate) struct Run(Mutex<State>);

#[derive(Debug)]
struct State {
    optimizer: Optimizer,
    history: History,
}

impl Run {
    fn state(&self, py: Python<'_>) -> MutexGuard<'_, State> {
        self.0.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Run {
    #[new]
    fn new(keywords: Keywords) -> PyResult<Self> {
        let optimizer = Optimizer::new(keywords.settings()?).map_err(exception)?;
        let history = History::new(optimizer.ask().dimension());
        Ok(Self(Mutex::new(State { optimizer, history })))
    }

    fn ask<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyByteArray>> {
        buffer(py, self.state(py).optimizer.ask().coordinates())
    }

    fn tell(&self, py: Python<'_>, values: Vec<f64>) -> PyResult<()> {
        let State { optimizer, history } = &mut *self.state(py);
        optimizer.tell(&values).map_err(exception)?;
        history.observe(optimizer);
        Ok(())
    }

    fn solution<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let state = self.state(py);
        let fields = PyDict::new(py);
        fields.set_item("x", buffer(py, &state.optimizer.solution().x)?)?;
        fields.set_item("history", buffer(py, state.history.rows())?)?;
        Ok(fields)
    }
}
