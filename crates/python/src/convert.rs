//! Numbers and errors on their way to Python.

use nought::journal::JournalError;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

pyo3::create_exception!(
    nought,
    RunError,
    PyRuntimeError,
    "The objective failed more than the policy allows, or the method diverged."
);

/// A copy of `numbers` that `numpy.frombuffer` can adopt.
pub(crate) fn buffer<'py>(py: Python<'py>, numbers: &[f64]) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, size_of_val(numbers), |bytes| {
        for (bytes, number) in bytes.as_chunks_mut().0.iter_mut().zip(numbers) {
            *bytes = number.to_ne_bytes();
        }
        Ok(())
    })
}

/// The numbers in the `bytes` of an array.
pub(crate) fn floats(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}

/// A `ValueError` that says what `error` does.
pub(crate) fn refusal(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// The exception for an error of the front door, whose `start` is SciPy's `x0`.
pub(crate) fn exception(error: nought::Error) -> PyErr {
    match error {
        nought::Error::Invalid { name, problem, .. } => {
            let name = name.strip_prefix("start").map_or(name.clone(), |rest| format!("x0{rest}"));
            refusal(format!("{name} {problem}"))
        }
        nought::Error::Journal(JournalError::Io { .. } | JournalError::Locked { .. }) => {
            PyOSError::new_err(error.to_string())
        }
        error if error.solution().is_some() => RunError::new_err(error.to_string()),
        error => refusal(error),
    }
}
