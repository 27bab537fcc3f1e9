//! A run's rows, and what follows from rows alone: predictions, and the next point of a study.

use nought::frontend::{self, SharedTable};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::convert::{buffer, exception, floats, refusal};
use crate::outcome::Outcome;
use crate::settings::settings;

/// The rows of a run at one moment. It does not keep the run, or the lock on its journal, alive.
#[pyclass(frozen, module = "nought._nought")]
#[derive(Debug)]
pub(crate) struct Table {
    shared: SharedTable,
    /// How many there were, of which it may hold only the first.
    #[pyo3(get)]
    rows: usize,
}

impl Table {
    pub(crate) fn new(shared: &SharedTable) -> Self {
        Self { shared: shared.clone(), rows: shared.rows() }
    }
}

#[pymethods]
impl Table {
    /// The run's settings as JSON, and the numbers of the rows.
    fn contents<'py>(&self, py: Python<'py>) -> PyResult<(String, Bound<'py, PyByteArray>)> {
        Ok((self.shared.settings(), buffer(py, &self.shared.numbers(self.rows))?))
    }

    /// Each recorded name, and its numbers as far as the last row that has it.
    fn recorded(&self) -> Vec<(String, Vec<f64>)> {
        self.shared.recorded(self.rows)
    }
}

/// The model of a table's contents.
#[pyclass(frozen, module = "nought._nought")]
#[derive(Debug)]
pub(crate) struct Predictor(nought::Predictor);

#[pymethods]
impl Predictor {
    #[new]
    fn new(
        py: Python<'_>,
        settings: &str,
        numbers: &[u8],
        output: Option<usize>,
    ) -> PyResult<Self> {
        let settings = serde_json::from_str(settings).map_err(refusal)?;
        let numbers = floats(numbers);
        py.detach(|| frontend::predictor(&settings, &numbers, output)).map(Self).map_err(exception)
    }

    /// The mean and its standard error at each of `points`.
    fn predict(&self, py: Python<'_>, points: Vec<Vec<f64>>) -> PyResult<Vec<(f64, f64)>> {
        let predict = |x: &Vec<f64>| self.0.predict(x).map(|it| (it.mean, it.standard_error));
        py.detach(|| points.iter().map(predict).collect::<Result<_, _>>()).map_err(exception)
    }
}

/// The point that a search would ask for next, given all `rows` and the `pending` points.
#[pyfunction]
pub(crate) fn next_point(
    fields: &Bound<'_, PyAny>,
    rows: Vec<(Vec<f64>, Outcome)>,
    pending: Vec<Vec<f64>>,
    fixed: Vec<(usize, f64)>,
) -> PyResult<Option<Vec<f64>>> {
    let settings = settings(fields, None, vec![])?;
    fields.py().detach(|| frontend::next_point(settings, rows, pending, &fixed)).map_err(exception)
}

/// The point that it would answer with, or those of its front.
#[pyfunction]
pub(crate) fn best_points(
    fields: &Bound<'_, PyAny>,
    rows: Vec<(Vec<f64>, Outcome)>,
) -> PyResult<Vec<Vec<f64>>> {
    let settings = settings(fields, None, vec![])?;
    fields.py().detach(|| frontend::best_points(settings, rows)).map_err(exception)
}
