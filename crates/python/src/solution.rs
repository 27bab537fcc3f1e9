//! An answer on its way to Python.

use nought::frontend::Returns;
use nought::{Solution, Stop};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::convert::buffer;

/// The fields of a `Result` with this `history`, with long arrays as buffers.
pub(crate) fn fields<'py>(
    py: Python<'py>,
    solution: Solution,
    history: &[f64],
    returns: &Returns,
) -> PyResult<Bound<'py, PyDict>> {
    let errors = solution.x_standard_errors.map(|errors| buffer(py, &errors)).transpose()?;
    let fields = PyDict::new(py);
    fields.set_item("x", buffer(py, &solution.x)?)?;
    fields.set_item("fun", solution.value)?;
    fields.set_item("standard_error", solution.standard_error)?;
    fields.set_item("x_standard_errors", errors)?;
    fields.set_item("noise", solution.noise)?;
    fields.set_item("nfev", solution.evaluations)?;
    fields.set_item("failures", solution.failures)?;
    fields.set_item("nit", solution.iterations)?;
    fields.set_item("seed", solution.seed)?;
    fields.set_item("stop", solution.stop.map(Stop::name))?;
    let message = solution.stop.map(|stop| stop.to_string());
    fields.set_item("message", message.as_deref().unwrap_or("the run has not finished"))?;
    fields.set_item("history", buffer(py, history)?)?;
    fields.set_item("start_value", solution.start_value)?;
    fields.set_item("gain", solution.gain)?;
    fields.set_item("gain_standard_error", solution.gain_standard_error)?;
    fields.set_item("constraints", solution.constraints)?;
    fields.set_item("outcome_constraints", solution.outcome_constraints)?;
    fields.set_item("outcome_standard_errors", solution.outcome_standard_errors)?;
    let warnings = solution.warnings.into_iter().map(|w| (w.code, w.message, w.variables));
    fields.set_item("warnings", warnings.collect::<Vec<_>>())?;
    fields.set_item("declared", &returns.outputs)?;
    fields.set_item("outputs", solution.outputs)?;
    fields.set_item("output_standard_errors", solution.output_standard_errors)?;
    let front =
        solution.front.into_iter().flat_map(|it| [it.x, it.values, it.standard_errors]).flatten();
    fields.set_item("front", buffer(py, &Vec::from_iter(front))?)?;
    fields.set_item("residuals", buffer(py, &solution.residuals)?)?;
    fields.set_item("covariance", solution.covariance)?;
    Ok(fields)
}
