//! The settings of a run, from the dictionary that `_optimizer.py` makes.

use std::ffi::CString;
use std::io;
use std::path::PathBuf;

use nought::Settings;
use nought::frontend::{self, Function};
use nought_cli::Warmed;
use pyo3::exceptions::{PyOSError, PyRuntimeWarning};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyString};
use serde_json::Value;

use crate::convert::{exception, refusal};
use crate::outcome::Outcome;

/// Earlier evaluations: points with their outcomes, or a file and
/// the column of its values.
#[derive(Debug, FromPyObject)]
pub(crate) enum WarmStart {
    Points(Vec<Vec<f64>>, Vec<Outcome>),
    File(PathBuf, Option<String>),
}

/// `fields` has the names and forms of a journal's settings, so a new setting needs nothing here.
pub(crate) fn settings(
    fields: &Bound<'_, PyAny>,
    warm_start: Option<WarmStart>,
    functions: Vec<Function>,
) -> PyResult<Settings> {
    let settings = frontend::settings(&json(fields)?, functions).map_err(exception)?;
    match warm_start {
        None => Ok(settings),
        Some(WarmStart::Points(x, outcomes)) => {
            Ok(settings.warm_start_with_outputs(x.into_iter().zip(outcomes)))
        }
        Some(WarmStart::File(path, column)) => {
            let (value_column, py) = (column.as_deref(), fields.py());
            let source = nought_cli::WarmStart {
                path: &path,
                value_column,
                option: "value_column",
                has_open_rows: false,
            };
            let place = format!("warm_start {}", path.display());
            let Warmed { settings, warnings, .. } = source.add_to(settings).map_err(|cause| {
                let message = format!("{place}: {cause:#}");
                match cause.downcast::<nought::Error>() {
                    Ok(error) => exception(error),
                    Err(cause) if cause.is::<io::Error>() => PyOSError::new_err(message),
                    Err(_) => refusal(message),
                }
            })?;
            for warning in warnings {
                let message = CString::new(format!("{place}: {warning}").replace('\0', ""))?;
                PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), &message, 2)?;
            }
            Ok(settings)
        }
    }
}

/// The start that `fields` give, once they have been checked.
#[pyfunction]
pub(crate) fn start_of(fields: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    frontend::start(&settings(fields, None, vec![])?).map_err(exception)
}

fn json(value: &Bound<'_, PyAny>) -> PyResult<Value> {
    Ok(if value.is_none() {
        Value::Null
    } else if value.is_instance_of::<PyBool>() {
        value.extract::<bool>()?.into()
    } else if value.is_instance_of::<PyInt>() {
        value.extract::<u64>()?.into()
    } else if value.is_instance_of::<PyFloat>() {
        let number: f64 = value.extract()?;
        if number.is_finite() { number.into() } else { number.to_string().into() }
    } else if value.is_instance_of::<PyString>() {
        value.extract::<String>()?.into()
    } else if let Ok(entries) = value.cast::<PyDict>() {
        let entry = |(name, value): (Bound<'_, PyAny>, _)| Ok((name.extract()?, json(&value)?));
        Value::Object(entries.iter().map(entry).collect::<PyResult<_>>()?)
    } else {
        Value::Array(value.try_iter()?.map(|entry| json(&entry?)).collect::<PyResult<_>>()?)
    })
}
