//! The caller's known constraints, which the core calls in the middle of a step.

use std::sync::{Arc, Mutex, PoisonError};

use nought::frontend::Function;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::convert::buffer;

/// The function of the constraints that are not linear, if there are any.
#[derive(Debug, Default)]
pub(crate) struct Constraints {
    pub(crate) functions: Vec<Function>,
    /// The first exception since the last check. It waits, so that the step ends in a sound state.
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl Constraints {
    /// `callable` takes a point's buffer, and gives a list of floats.
    pub(crate) fn new(callable: Option<Py<PyAny>>) -> Self {
        let raised = Arc::<Mutex<Option<PyErr>>>::default();
        let function = |callable: Py<PyAny>| {
            let raised = Arc::clone(&raised);
            Function::new(move |x, values| {
                Python::try_attach(|py| {
                    let call = || callable.call1(py, (buffer(py, x)?,))?.extract::<Vec<f64>>(py);
                    let keep = |error| {
                        raised.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
                    };
                    // Ctrl-C says nothing of the point, and a replay must find the same values.
                    let found = call().or_else(|error| {
                        let is_interrupt = error.is_instance_of::<PyKeyboardInterrupt>(py);
                        keep(error);
                        if is_interrupt { call().map_err(keep) } else { Err(()) }
                    });
                    values.extend(found.unwrap_or_default());
                });
            })
        };
        Self { functions: callable.map(function).into_iter().collect(), raised }
    }

    /// Raises what the function has raised.
    pub(crate) fn check(&self) -> PyResult<()> {
        self.raised.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}
