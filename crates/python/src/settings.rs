//! The keyword arguments of a run.

use std::collections::BTreeMap;
use std::time::Duration;

use nought::{Algorithm, OnFailure, Settings};
use pyo3::prelude::*;

use crate::convert::refusal;

/// The dictionary that `_arguments.py` makes.
#[derive(Debug, FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Keywords {
    start: Vec<f64>,
    budget: u64,
    steps: Option<Vec<f64>>,
    bounds: Option<Vec<(f64, f64)>>,
    seed: Option<u64>,
    method: String,
    parameters: BTreeMap<String, f64>,
    batch: usize,
    time_limit: Option<f64>,
    target: Option<f64>,
    maximize: bool,
    on_failure: String,
    retries: u32,
}

impl Keywords {
    pub(crate) fn settings(&self) -> PyResult<Settings> {
        let with = |method: Algorithm, (name, value): (&String, &f64)| method.with(name, *value);
        let mut settings = Settings::new(&self.start, self.budget)
            .method(self.parameters.iter().fold(Algorithm::new(&self.method), with))
            .batch(self.batch)
            .maximize(self.maximize)
            .on_failure(self.policy()?);
        if let Some(steps) = &self.steps {
            settings = settings.steps(steps);
        }
        if let Some(bounds) = &self.bounds {
            settings = settings.bounds(bounds);
        }
        if let Some(seed) = self.seed {
            settings = settings.seed(seed);
        }
        if let Some(target) = self.target {
            settings = settings.target(target);
        }
        if let Some(seconds) = self.time_limit.filter(|&seconds| seconds != f64::INFINITY) {
            let problem = |_| refusal(format!("time_limit is {seconds}; give seconds from 0 up"));
            settings = settings.time_limit(Duration::try_from_secs_f64(seconds).map_err(problem)?);
        }
        Ok(settings)
    }

    fn policy(&self) -> PyResult<OnFailure> {
        match (self.on_failure.as_str(), self.retries) {
            ("skip", 0) => Ok(OnFailure::Skip),
            ("skip" | "retry", retries) => Ok(OnFailure::Retry(retries.max(1))),
            ("stop", 0) => Ok(OnFailure::Stop),
            ("stop", _) => Err(refusal("retries cannot be combined with on_failure=\"stop\"")),
            (other, _) => Err(refusal(format!(
                "on_failure is {other:?}; it must be \"skip\", \"retry\" or \"stop\""
            ))),
        }
    }
}
