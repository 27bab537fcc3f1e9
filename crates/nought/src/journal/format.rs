//! Format 1, line by line. These types are permanent, so they mirror the library's rather than
//! being them.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::real::{Real, unwrap, wrap};
use crate::{Algorithm, Failure, OnFailure, Settings, Solution, Stop};

/// The format that this release writes.
pub(super) const FORMAT: u64 = 1;

/// The first line.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Header {
    nought_journal: u64,
    release: String,
    pub(super) settings: StoredSettings,
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub(super) notes: Value,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct StoredSettings {
    start: Vec<Real>,
    budget: u64,
    steps: Option<Vec<Real>>,
    bounds: Option<Vec<(Real, Real)>>,
    seed: u64,
    time_limit: Option<f64>,
    target: Option<Real>,
    maximize: bool,
    on_failure: Policy,
    method: String,
    method_parameters: BTreeMap<String, Real>,
    batch: usize,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Policy {
    Skip,
    Retry(u32),
    Stop,
}

/// Any later line.
#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub(super) enum Record {
    Evaluation(Row),
    Extend { evaluations: u64 },
    Finish,
    TimeLimit,
    Restart { x: Vec<Real>, steps: Vec<Real> },
    Result(StoredSolution),
}

/// One evaluation, with either a value or a failure.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Row {
    pub(super) key: u64,
    pub(super) x: Vec<Real>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) failure: Option<String>,
    pub(super) time: f64,
    /// The caller's own error, which lives only as long as this process.
    #[serde(skip)]
    cause: Option<Failure>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct StoredSolution {
    x: Vec<Real>,
    value: Real,
    standard_error: Option<Real>,
    x_standard_errors: Option<Vec<Real>>,
    noise: Option<Real>,
    evaluations: u64,
    failures: u64,
    iterations: u64,
    stop: String,
}

impl Header {
    pub(super) fn new(settings: &Settings, seed: u64, notes: Value) -> Self {
        let (release, settings) =
            (env!("CARGO_PKG_VERSION").to_owned(), StoredSettings::new(settings, seed));
        Self { nought_journal: FORMAT, release, settings, notes }
    }

    /// Why `given` cannot resume this run, whose budget has come to `budget`.
    pub(super) fn difference(&self, given: &Settings, budget: u64) -> Option<String> {
        if given.budget < budget {
            return Some(format!("its budget is {budget}, and cannot fall to {}", given.budget));
        }
        let given = StoredSettings {
            budget: self.settings.budget,
            time_limit: self.settings.time_limit,
            ..StoredSettings::new(given, given.seed.unwrap_or(self.settings.seed))
        };
        let (recorded, given) = (serde_json::json!(self.settings), serde_json::json!(given));
        let (name, value) = recorded.as_object()?.iter().find(|&(name, v)| given[name] != *v)?;
        Some(format!(
            "its {name} is {:.200}, not {:.200}",
            value.to_string(),
            given[name].to_string()
        ))
    }
}

impl StoredSettings {
    fn new(settings: &Settings, seed: u64) -> Self {
        // No `..`: a new setting must be given its place in the format.
        let Settings {
            start,
            budget,
            steps,
            bounds,
            seed: _,
            time_limit,
            target,
            maximize,
            on_failure,
            method,
            batch,
        } = settings;
        let pair = |&(low, high): &(f64, f64)| (Real(low), Real(high));
        let parameter = |(name, &value): (&String, &f64)| (name.clone(), Real(value));
        Self {
            start: wrap(start),
            budget: *budget,
            steps: steps.as_deref().map(wrap),
            bounds: bounds.as_ref().map(|bounds| bounds.iter().map(pair).collect()),
            seed,
            time_limit: time_limit.map(|limit| limit.as_secs_f64()),
            target: target.map(Real),
            maximize: *maximize,
            on_failure: match *on_failure {
                OnFailure::Skip => Policy::Skip,
                OnFailure::Retry(limit) => Policy::Retry(limit),
                OnFailure::Stop => Policy::Stop,
            },
            method: method.name.clone(),
            method_parameters: method.parameters.iter().map(parameter).collect(),
            batch: *batch,
        }
    }

    pub(super) fn load(&self) -> Settings {
        let parameters = self.method_parameters.iter();
        Settings {
            start: unwrap(&self.start),
            budget: self.budget,
            steps: self.steps.as_deref().map(unwrap),
            bounds: self.bounds.as_ref().map(|all| all.iter().map(|b| (b.0.0, b.1.0)).collect()),
            seed: Some(self.seed),
            time_limit: self.time_limit(),
            target: self.target.map(|target| target.0),
            maximize: self.maximize,
            on_failure: match self.on_failure {
                Policy::Skip => OnFailure::Skip,
                Policy::Retry(limit) => OnFailure::Retry(limit),
                Policy::Stop => OnFailure::Stop,
            },
            method: parameters.fold(Algorithm::new(&self.method), |m, (k, v)| m.with(k, v.0)),
            batch: self.batch,
        }
    }

    pub(super) fn time_limit(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.time_limit?).ok()
    }
}

impl Record {
    /// What makes this no record of a run in `dimension` variables.
    pub(super) fn fault(&self, dimension: usize) -> Option<String> {
        let points = match self {
            Self::Evaluation(row) if row.value.is_some() == row.failure.is_some() => {
                return Some("an evaluation must have either a value or a failure".into());
            }
            Self::Evaluation(row) => [Some(&row.x), None],
            Self::Restart { x, steps } => [Some(x), Some(steps)],
            Self::Result(result) => [Some(&result.x), result.x_standard_errors.as_ref()],
            Self::Extend { .. } | Self::Finish | Self::TimeLimit => return None,
        };
        let found = points.into_iter().flatten().map(Vec::len).find(|&n| n != dimension)?;
        Some(format!("a point has {found} coordinates in a run of {dimension} variables"))
    }
}

impl Row {
    pub(super) fn new(key: u64, x: &[f64], outcome: Result<f64, Failure>, time: f64) -> Self {
        let (value, cause) = match outcome {
            Ok(value) if value.is_finite() => (Some(value), None),
            Ok(value) => (None, Some(Failure::new(format!("the objective returned {value}")))),
            Err(cause) => (None, Some(cause)),
        };
        let failure = cause.as_ref().map(Failure::to_string);
        Self { key, x: wrap(x), value, failure, time, cause }
    }

    pub(super) fn is_at(&self, x: &[f64]) -> bool {
        self.x.iter().zip(x).all(|(a, &b)| a.0 == b || (a.0.is_nan() && b.is_nan()))
    }

    pub(super) fn into_outcome(self) -> Result<f64, Failure> {
        let recorded = || Failure::new(self.failure.unwrap_or_default());
        self.value.ok_or_else(|| self.cause.unwrap_or_else(recorded))
    }
}

impl StoredSolution {
    pub(super) fn new(solution: &Solution) -> Self {
        Self {
            x: wrap(&solution.x),
            value: Real(solution.value),
            standard_error: solution.standard_error.map(Real),
            x_standard_errors: solution.x_standard_errors.as_deref().map(wrap),
            noise: solution.noise.map(Real),
            evaluations: solution.evaluations,
            failures: solution.failures,
            iterations: solution.iterations,
            stop: solution.stop.unwrap_or(Stop::Interrupted).name().to_owned(),
        }
    }

    pub(super) fn load(&self, seed: u64) -> Solution {
        use Stop::{Budget, Converged, Failed, Iterations, Resolution, Target, TimeLimit};
        let known = [Budget, Iterations, Converged, Resolution, Target, TimeLimit, Failed];
        let stop = known.into_iter().find(|stop| stop.name() == self.stop);
        Solution {
            x: unwrap(&self.x),
            value: self.value.0,
            standard_error: self.standard_error.map(|error| error.0),
            x_standard_errors: self.x_standard_errors.as_deref().map(unwrap),
            noise: self.noise.map(|noise| noise.0),
            evaluations: self.evaluations,
            failures: self.failures,
            iterations: self.iterations,
            seed,
            stop: Some(stop.unwrap_or(Stop::Interrupted)),
        }
    }
}
