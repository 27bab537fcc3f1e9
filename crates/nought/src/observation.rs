//! What one evaluation gave.

use nought_oracles::Outcome;

use crate::Failure;

/// A value and those of the outcome constraints, all finite, or why there are none.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub(crate) value: Result<f64, Failure>,
    pub(crate) constraints: Vec<f64>,
}

impl Observation {
    /// Any number in `outcome` that is not finite makes it a failure.
    pub(crate) fn new(outcome: impl Outcome) -> Self {
        let (value, mut constraints) = outcome.with_outcome_constraints();
        let value = value.and_then(|value| match constraints.iter().position(|c| !c.is_finite()) {
            _ if !value.is_finite() => Err(Failure::new(format!("the objective returned {value}"))),
            Some(k) => Err(Failure::new(format!("outcome constraint {k} was {}", constraints[k]))),
            None => Ok(value),
        });
        constraints.truncate(if value.is_ok() { usize::MAX } else { 0 });
        Self { value, constraints }
    }

    pub(crate) fn number(&self) -> Option<f64> {
        self.value.as_ref().ok().copied()
    }
}
