//! What an evaluation gave, as Python hands it over.

use nought::Failure;
use nought::frontend;
use pyo3::prelude::*;

#[derive(Debug, FromPyObject)]
pub(crate) enum Outcome {
    Value(f64),
    /// Its cause.
    Failure(String),
    /// A value, and those of the outcome constraints.
    Constrained(f64, Vec<f64>),
}

impl frontend::Outcome for Outcome {
    fn into_result(self) -> Result<f64, Failure> {
        self.with_outcome_constraints().into_result()
    }

    fn with_outcome_constraints(self) -> (Result<f64, Failure>, Vec<f64>) {
        match self {
            Self::Value(value) => (Ok(value), vec![]),
            Self::Failure(cause) => (Err(Failure::new(cause)), vec![]),
            Self::Constrained(value, constraints) => (Ok(value), constraints),
        }
    }
}
