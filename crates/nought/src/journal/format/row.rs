//! The lines that hold an evaluation.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Failure;
use crate::details::Details;
use crate::observation::Observation;
use crate::real::{Real, wrap};

/// One evaluation, with either a value or a failure.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Row {
    pub(crate) key: u64,
    pub(crate) x: Vec<Real>,
    /// The point that was asked, if that is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) asked_x: Option<Vec<Real>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) failure: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(rename = "outcome_constraints", alias = "constraints")]
    constraints: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outputs: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    residuals: Vec<f64>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    recorded: BTreeMap<String, Real>,
    #[serde(skip_serializing_if = "Option::is_none")]
    curve: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    cut_short: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) instance: Option<usize>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    censored: bool,
    pub(crate) time: f64,
    pub(crate) seed: Option<u64>,
    /// The caller's own error, which lives only as long as this process.
    #[serde(skip)]
    cause: Option<Failure>,
}

/// An evaluation that nobody asked for, and that costs no budget.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Added {
    pub(crate) x: Vec<Real>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) failure: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", rename = "outcome_constraints")]
    constraints: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outputs: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    residuals: Vec<f64>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    recorded: BTreeMap<String, Real>,
    /// Whether the next line came with it. The search learns once all have come.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) more: bool,
}

impl Row {
    pub(crate) fn new(key: u64, x: &[f64], seed: u64, outcome: Observation, time: f64) -> Self {
        let (value, cause) = (outcome.number(), outcome.value.err());
        let Details {
            constraints,
            outputs,
            residuals,
            recorded,
            curve,
            is_cut,
            instance,
            is_censored,
        } = outcome.details;
        let (x, failure, seed) = (wrap(x), cause.as_ref().map(Failure::to_string), Some(seed));
        Self {
            key,
            x,
            asked_x: None,
            value,
            failure,
            constraints,
            outputs,
            residuals,
            recorded,
            curve,
            cut_short: is_cut,
            instance,
            censored: is_censored,
            time,
            seed,
            cause,
        }
    }

    /// Whether it is of a trial that was asked at `x`.
    pub(crate) fn is_at(&self, x: &[f64]) -> bool {
        let mut pairs = self.asked_x.as_ref().unwrap_or(&self.x).iter().zip(x);
        pairs.all(|(a, &b)| a.0 == b || (a.0.is_nan() && b.is_nan()))
    }

    pub(crate) fn details(&self) -> Details {
        let [constraints, outputs, residuals] =
            [&self.constraints, &self.outputs, &self.residuals].map(Vec::clone);
        let Self { cut_short: is_cut, instance, censored: is_censored, .. } = *self;
        let (recorded, curve) = (self.recorded.clone(), self.curve.clone());
        Details { constraints, outputs, residuals, recorded, curve, is_cut, instance, is_censored }
    }

    pub(crate) fn into_outcome(self) -> Observation {
        let (details, Self { value, failure, cause, .. }) = (self.details(), self);
        let value =
            value.ok_or_else(|| cause.unwrap_or_else(|| Failure::new(failure.unwrap_or_default())));
        Observation { value, details }
    }
}

impl Added {
    pub(crate) fn new(x: &[f64], outcome: Observation, more: bool) -> Self {
        let (value, failure) =
            (outcome.number(), outcome.value.err().map(|cause| cause.to_string()));
        let Details { constraints, outputs, residuals, recorded, .. } = outcome.details;
        Self { x: wrap(x), value, failure, constraints, outputs, residuals, recorded, more }
    }

    pub(crate) fn details(&self) -> Details {
        let [constraints, outputs, residuals] =
            [&self.constraints, &self.outputs, &self.residuals].map(Vec::clone);
        Details {
            constraints,
            outputs,
            residuals,
            recorded: self.recorded.clone(),
            ..Details::default()
        }
    }
}
