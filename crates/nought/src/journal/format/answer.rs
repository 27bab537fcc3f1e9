//! The lines that hold an answer: an estimate, or a result.

use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::real::{Real, unwrap, wrap};
use crate::warning::StoredWarning;
use crate::{FrontPoint, Solution, Stop};

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StoredSolution {
    x: Vec<Real>,
    value: Real,
    standard_error: Option<Real>,
    x_standard_errors: Option<Vec<Real>>,
    noise: Option<Real>,
    evaluations: u64,
    failures: u64,
    iterations: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    stop: Option<String>,
    start_value: Option<Real>,
    #[serde(default)]
    warnings: Vec<StoredWarning>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    constraints: Vec<Real>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outcome_constraints: Vec<Real>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outcome_standard_errors: Option<Vec<Real>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outputs: Vec<Real>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output_standard_errors: Option<Vec<Real>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    front: Vec<StoredPoint>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    residuals: Vec<Real>,
    #[serde(skip_serializing_if = "Option::is_none")]
    covariance: Option<Vec<Vec<Real>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain: Option<Real>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain_standard_error: Option<Real>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredPoint {
    x: Vec<Real>,
    values: Vec<Real>,
    standard_errors: Vec<Real>,
}

impl StoredSolution {
    pub(crate) fn new(solution: &Solution) -> Box<Self> {
        let point = |it: &FrontPoint| StoredPoint {
            x: wrap(&it.x),
            values: wrap(&it.values),
            standard_errors: wrap(&it.standard_errors),
        };
        Box::new(Self {
            x: wrap(&solution.x),
            value: Real(solution.value),
            standard_error: solution.standard_error.map(Real),
            x_standard_errors: solution.x_standard_errors.as_deref().map(wrap),
            noise: solution.noise.map(Real),
            evaluations: solution.evaluations,
            failures: solution.failures,
            iterations: solution.iterations,
            stop: solution.stop.map(|stop| stop.name().to_owned()),
            start_value: solution.start_value.map(Real),
            warnings: solution.warnings.iter().map(StoredWarning::new).collect(),
            constraints: wrap(&solution.constraints),
            outcome_constraints: wrap(&solution.outcome_constraints),
            outcome_standard_errors: solution.outcome_standard_errors.as_deref().map(wrap),
            outputs: wrap(&solution.outputs),
            output_standard_errors: solution.output_standard_errors.as_deref().map(wrap),
            front: solution.front.iter().map(point).collect(),
            gain: solution.gain.map(Real),
            gain_standard_error: solution.gain_standard_error.map(Real),
            residuals: wrap(&solution.residuals),
            covariance: solution
                .covariance
                .as_ref()
                .map(|rows| rows.iter().map(|row| wrap(row)).collect()),
        })
    }

    pub(super) fn has_ended(&self) -> bool {
        self.stop.is_some()
    }

    /// What makes it no answer of a run with these `settings`. `misfit` says that of a point.
    pub(super) fn fault(
        &self,
        settings: &Config,
        misfit: impl Fn(&[Real]) -> Option<String>,
    ) -> Option<String> {
        if let Some(name) = self.stop.as_ref().filter(|name| stop_named(name).is_none()) {
            return Some(format!("this release does not know the stop {name:?}; upgrade nought"));
        }
        let objectives = settings.objectives().count();
        let is_whole = [&self.outputs]
            .into_iter()
            .chain(&self.output_standard_errors)
            .all(|all| all.len() == settings.outputs.len())
            && self
                .front
                .iter()
                .all(|it| it.values.len() == objectives && it.standard_errors.len() == objectives)
            && self.covariance.as_ref().is_none_or(|rows| rows.len() == self.x.len());
        let points = [&self.x]
            .into_iter()
            .chain(&self.x_standard_errors)
            .chain(self.front.iter().map(|it| &it.x));
        let fault = points.chain(self.covariance.iter().flatten()).find_map(|point| misfit(point));
        fault.or((!is_whole).then(|| "the answer has other outputs than the settings".into()))
    }

    pub(crate) fn load(&self, seed: u64) -> Solution {
        let point = |it: &StoredPoint| FrontPoint {
            x: unwrap(&it.x),
            values: unwrap(&it.values),
            standard_errors: unwrap(&it.standard_errors),
        };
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
            stop: self.stop.as_deref().and_then(stop_named),
            start_value: self.start_value.map(|value| value.0),
            warnings: self.warnings.iter().map(|warning| warning.load(self.x.len())).collect(),
            constraints: unwrap(&self.constraints),
            outcome_constraints: unwrap(&self.outcome_constraints),
            outcome_standard_errors: self.outcome_standard_errors.as_deref().map(unwrap),
            outputs: unwrap(&self.outputs),
            output_standard_errors: self.output_standard_errors.as_deref().map(unwrap),
            front: self.front.iter().map(point).collect(),
            gain: self.gain.map(|gain| gain.0),
            gain_standard_error: self.gain_standard_error.map(|error| error.0),
            residuals: unwrap(&self.residuals),
            covariance: self
                .covariance
                .as_ref()
                .map(|rows| rows.iter().map(|row| unwrap(row)).collect()),
        }
    }
}

fn stop_named(name: &str) -> Option<Stop> {
    use Stop::*;
    let known = [
        Budget,
        Iterations,
        Converged,
        Resolution,
        Target,
        TimeLimit,
        Interrupted,
        Failed,
        Unbounded,
        Unmeasured,
        Exhausted,
        Infeasible,
        Violated,
    ];
    known.into_iter().find(|stop| stop.name() == name)
}
