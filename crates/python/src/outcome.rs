//! What an evaluation gave, as Python hands it over.

use std::collections::BTreeMap;

use nought::{Failure, Outputs, frontend};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::convert::floats;

#[derive(Debug, FromPyObject)]
pub(crate) enum Outcome {
    Value(f64),
    /// Its cause.
    Failure(String),
    /// A value, and those of the outcome constraints.
    Constrained(f64, Vec<f64>),
    /// The value after each stage, and the cause of any failure.
    Curve(Vec<f64>, Option<String>),
    /// The bytes of an array of floats.
    Listed(PyBackedBytes),
    Named(BTreeMap<String, f64>),
}

impl frontend::Outcome for Outcome {
    fn into_result(self) -> Result<f64, Failure> {
        self.into_outputs().into_result()
    }

    fn into_outputs(self) -> Outputs {
        match self {
            Self::Value(value) => value.into_outputs(),
            Self::Failure(cause) => Outputs::Failed(Failure::new(cause)),
            Self::Constrained(value, constraints) => (value, constraints).into_outputs(),
            Self::Curve(values, cause) => Outputs::Curve(values, cause.map(Failure::new)),
            Self::Listed(bytes) => Outputs::Listed(floats(&bytes)),
            Self::Named(numbers) => Outputs::named(numbers),
        }
    }
}
