//! Formats 1 to 3, line by line. These types are permanent, so they mirror the library's rather
//! than being them. Each format only adds to the last, so one set of types reads all.
//!
//! Every stored type refuses a field that it does not know. [`unknown`] has the exceptions, and
//! [`reserved`](super::reserved) the fields that are still to come.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::unknown;
use crate::config::Config;
use crate::observation::Observation;
use crate::optimizer::Request;
use crate::real::{Real, unwrap, wrap};
use crate::warning::StoredWarning;
use crate::{Failure, Solution, Stop, Trial};

/// The format that this release writes.
pub(super) const FORMAT: u64 = 3;

/// The first line.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Header {
    #[serde(rename = "nought_journal")]
    pub(super) format: u64,
    release: String,
    pub(super) settings: Config,
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub(super) notes: Value,
}

/// Any later line. Each variant has braces or a struct, since serde lets a bare one have any fields.
#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Record {
    Evaluation(Row),
    Added(Added),
    /// An asynchronous run has made the trials with keys below `until`, and may then have tried
    /// `in_vain` to make another. Even that moves the search on.
    Asked {
        until: u64,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        in_vain: bool,
    },
    Issued(Issued),
    Withdrawn {
        keys: Vec<u64>,
    },
    Estimate(StoredSolution),
    Extend {
        evaluations: u64,
    },
    Finish {},
    TimeLimit {},
    Restart {
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        in_flight: Vec<InFlight>,
    },
    Result(StoredSolution),
    /// The lines that follow have this format.
    Upgrade {
        format: u64,
    },
}

/// One evaluation, with either a value or a failure.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Row {
    pub(super) key: u64,
    pub(super) x: Vec<Real>,
    /// The point that was asked, if that is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) asked_x: Option<Vec<Real>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) failure: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(rename = "outcome_constraints", alias = "constraints")]
    pub(super) constraints: Vec<f64>,
    pub(super) time: f64,
    pub(super) seed: Option<u64>,
    /// The caller's own error, which lives only as long as this process.
    #[serde(skip)]
    cause: Option<Failure>,
}

/// An evaluation that nobody asked for, and that costs no budget.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Added {
    pub(super) x: Vec<Real>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) failure: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", rename = "outcome_constraints")]
    pub(super) constraints: Vec<f64>,
    /// Whether the next line came with it. The search learns once all have come.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) more: bool,
}

/// A [`Request`], and the trials that it handed out for the first time.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Issued {
    count: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    fixed: Vec<Option<f64>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    rounded: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    kept: Option<usize>,
    trials: Vec<IssuedTrial>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct IssuedTrial {
    key: u64,
    x: Vec<Real>,
    seed: u64,
}

/// A trial that outlives the search that asked for it.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct InFlight {
    pub(super) key: u64,
    pub(super) x: Vec<Real>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StoredSolution {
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
}

impl Header {
    pub(super) fn new(settings: Config, notes: Value) -> Self {
        Self { format: FORMAT, release: env!("CARGO_PKG_VERSION").to_owned(), settings, notes }
    }

    /// The header in `line`, which has a `nought_journal` of `format`.
    pub(super) fn parse(mut line: Value, format: u64) -> Result<Self, String> {
        check_format(format)?;
        unknown::prune_header(&mut line, format);
        let reason = |cause| unknown::refusal(&cause).unwrap_or_else(|| cause.to_string());
        let header = Self::deserialize(line).map_err(reason)?;
        header.settings.seed.ok_or("missing field `seed`")?;
        Ok(header)
    }

    /// Why `given` cannot resume this run, whose budget has come to `budget`.
    pub(super) fn difference(&self, given: &Config, budget: u64) -> Option<String> {
        let recorded = &self.settings;
        if given.budget < budget {
            return Some(format!("its budget is {budget}, and cannot fall to {}", given.budget));
        }
        if !given.warm_start.is_empty() && given.warm_start != recorded.warm_start {
            let (had, has) = (recorded.warm_start.len(), given.warm_start.len());
            return Some(format!("its warm start has {had} points, which are not these {has}"));
        }
        let comparable = |config: &Config| {
            let (seed, warm_start) = (config.seed.or(recorded.seed), Default::default());
            // Python leaves out the steps where `from_variables` leaves out each.
            let steps = config.steps.clone().filter(|steps| steps.iter().any(Option::is_some));
            json!(Config { budget, time_limit: None, seed, warm_start, steps, ..config.clone() })
        };
        let (recorded, given) = (comparable(recorded), comparable(given));
        // A setting at its default may be absent from either.
        let mut names = recorded.as_object()?.keys().chain(given.as_object()?.keys());
        let name = names.find(|&name| given[name] != recorded[name])?;
        let (value, given) = (recorded[name].to_string(), given[name].to_string());
        Some(format!("its {name} is {value:.200}, not {given:.200}"))
    }

    /// The name of variable `i`, and whether the journal holds its base-10 logarithm.
    ///
    /// In format 1 the command kept both in its notes.
    pub(super) fn column(&self, i: usize) -> (Option<&str>, bool) {
        let parameter = &self.notes["nought_command"]["parameters"][i];
        match self.settings.variables {
            Some(_) => (self.settings.name(i), false),
            None => (parameter["name"].as_str(), parameter["log"] == true),
        }
    }
}

fn check_format(format: u64) -> Result<(), String> {
    (1..=FORMAT).contains(&format).then_some(()).ok_or_else(|| {
        format!(
            "the journal has format {format}, but this release reads up to {FORMAT}; upgrade nought"
        )
    })
}

impl Record {
    /// The record in `text`, which is a line of `format`.
    pub(super) fn parse(text: &[u8], format: u64) -> serde_json::Result<Self> {
        // Only a line with an unknown field pays for a second reading.
        serde_json::from_slice(text).or_else(|cause| {
            unknown::refusal(&cause).ok_or(cause)?;
            let mut line = serde_json::from_slice(text)?;
            unknown::prune_record(&mut line, format);
            Self::deserialize::<Value>(line)
        })
    }

    /// Whether a run that had ended before this record still has that result after it.
    pub(super) fn keeps_result(&self) -> bool {
        matches!(self, Self::Added(_) | Self::Upgrade { .. })
    }

    /// What makes this no record of a run in `dimension` variables, with so many measured `outcomes`.
    pub(super) fn fault(&self, dimension: usize, outcomes: usize) -> Option<String> {
        let misfit = |point: &Vec<Real>| {
            let found = Some(point.len()).filter(|&found| found != dimension)?;
            Some(format!("a point has {found} coordinates in a run of {dimension} variables"))
        };
        match self {
            Self::Evaluation(Row { asked_x: Some(x), .. }) if x.len() != dimension => misfit(x),
            Self::Evaluation(Row { x, value, failure, constraints, .. })
            | Self::Added(Added { x, value, failure, constraints, .. }) => {
                if value.is_some() == failure.is_some() {
                    Some("an evaluation must have either a value or a failure".into())
                } else if constraints.len() != value.map_or(0, |_| outcomes) {
                    Some(format!(
                        "a value comes with {outcomes} constraints here, and a failure with none"
                    ))
                } else {
                    misfit(x)
                }
            }
            Self::Issued(Issued { fixed, .. }) if ![0, dimension].contains(&fixed.len()) => {
                Some(format!("`fixed` has {} entries for {dimension} variables", fixed.len()))
            }
            Self::Issued(issued) => issued.trials.iter().find_map(|trial| misfit(&trial.x)),
            Self::Restart { in_flight } if !in_flight.is_sorted_by(|a, b| a.key < b.key) => {
                Some("the keys in flight must rise".into())
            }
            Self::Restart { in_flight } => in_flight.iter().find_map(|trial| misfit(&trial.x)),
            Self::Result(StoredSolution { stop: None, .. }) => Some("missing field `stop`".into()),
            Self::Estimate(answer) | Self::Result(answer) => match &answer.stop {
                Some(name) if stop_named(name).is_none() => {
                    Some(format!("this release does not know the stop {name:?}; upgrade nought"))
                }
                _ => misfit(&answer.x).or_else(|| misfit(answer.x_standard_errors.as_ref()?)),
            },
            Self::Upgrade { format } => check_format(*format).err(),
            Self::Asked { .. }
            | Self::Withdrawn { .. }
            | Self::Extend { .. }
            | Self::Finish {}
            | Self::TimeLimit {} => None,
        }
    }
}

impl Row {
    pub(super) fn new(key: u64, x: &[f64], seed: u64, outcome: Observation, time: f64) -> Self {
        let (value, cause, constraints) =
            (outcome.number(), outcome.value.err(), outcome.constraints);
        let failure = cause.as_ref().map(Failure::to_string);
        Self {
            key,
            x: wrap(x),
            asked_x: None,
            value,
            failure,
            constraints,
            time,
            seed: Some(seed),
            cause,
        }
    }

    /// Whether it is of a trial that was asked at `x`.
    pub(super) fn is_at(&self, x: &[f64]) -> bool {
        self.asked_x
            .as_ref()
            .unwrap_or(&self.x)
            .iter()
            .zip(x)
            .all(|(a, &b)| a.0 == b || (a.0.is_nan() && b.is_nan()))
    }

    pub(super) fn into_outcome(self) -> Observation {
        let recorded = || Failure::new(self.failure.unwrap_or_default());
        let value = self.value.ok_or_else(|| self.cause.unwrap_or_else(recorded));
        Observation { value, constraints: self.constraints }
    }
}

impl Added {
    pub(super) fn new(x: &[f64], outcome: Observation, more: bool) -> Self {
        let (value, failure) = (outcome.number(), outcome.value.err().map(|c| c.to_string()));
        Self { x: wrap(x), value, failure, constraints: outcome.constraints, more }
    }
}

impl Issued {
    pub(super) fn new(request: Request, trials: &[Trial]) -> Self {
        let Request { count, fixed, rounded, kept } = request;
        let stored =
            |trial: &Trial| IssuedTrial { key: trial.id, x: wrap(&trial.x), seed: trial.seed };
        let (kept, trials) =
            (Some(kept).filter(|&kept| kept > 0), trials.iter().map(stored).collect());
        Self { count, fixed, rounded, kept, trials }
    }

    pub(super) fn load(self) -> (Request, Vec<Trial>) {
        let Self { count, fixed, rounded, kept, trials } = self;
        let trial = |IssuedTrial { key, x, seed }| Trial { id: key, x: unwrap(&x), seed };
        let request = Request { count, fixed, rounded, kept: kept.unwrap_or(0) };
        (request, trials.into_iter().map(trial).collect())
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
            stop: solution.stop.map(|stop| stop.name().to_owned()),
            start_value: solution.start_value.map(Real),
            warnings: solution.warnings.iter().map(StoredWarning::new).collect(),
            constraints: wrap(&solution.constraints),
            outcome_constraints: wrap(&solution.outcome_constraints),
            outcome_standard_errors: solution.outcome_standard_errors.as_deref().map(wrap),
        }
    }

    pub(super) fn load(&self, seed: u64) -> Solution {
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
