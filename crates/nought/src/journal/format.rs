//! Formats 1 to 3, line by line. These types are permanent, so they mirror the library's rather
//! than being them. Each format only adds to the last, so one set of types reads all.
//!
//! Every stored type refuses a field that it does not know. [`unknown`] has the exceptions.

mod answer;
mod row;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(super) use self::answer::StoredSolution;
pub(super) use self::row::{Added, Row};
use super::unknown;
use crate::Trial;
use crate::config::Config;
use crate::observation::Details;
use crate::optimizer::Request;
use crate::real::{Real, unwrap, wrap};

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
    Estimate(Box<StoredSolution>),
    Extend {
        evaluations: u64,
    },
    Finish {},
    TimeLimit {},
    Restart {
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        in_flight: Vec<InFlight>,
    },
    Result(Box<StoredSolution>),
    /// The lines that follow have this format.
    Upgrade {
        format: u64,
    },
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

    /// The point of an evaluation or an added row, its value, and what came with that.
    pub(super) fn row(&self) -> Option<(&[Real], Option<f64>, Details)> {
        match self {
            Self::Evaluation(row) => Some((&row.x, row.value, row.details())),
            Self::Added(row) => Some((&row.x, row.value, row.details())),
            _ => None,
        }
    }

    /// What makes this no record of a run with these `settings`, which has so many `residuals` if that is known.
    pub(super) fn fault(&self, settings: &Config, residuals: &mut Option<usize>) -> Option<String> {
        let dimension = settings.start.len();
        let misfit = |point: &[Real]| {
            let found = Some(point.len()).filter(|&found| found != dimension)?;
            Some(format!("a point has {found} coordinates in a run of {dimension} variables"))
        };
        match self {
            Self::Evaluation(Row { asked_x: Some(x), .. }) if x.len() != dimension => misfit(x),
            Self::Evaluation(Row { failure, .. }) | Self::Added(Added { failure, .. }) => {
                let (x, value, details) = self.row()?;
                let outcomes = settings.outcome_constraints;
                if let Some(problem) = settings.fault_of_terms(&details) {
                    Some(format!("it {problem}"))
                } else if value.is_some() == failure.is_some() {
                    Some("an evaluation must have either a value or a failure".into())
                } else if details.constraints.len() != value.map_or(0, |_| outcomes) {
                    Some(format!(
                        "a value comes with {outcomes} constraints here, and a failure with none"
                    ))
                } else if value.is_none() {
                    (Details { curve: None, instance: None, ..details } != *Details::NONE)
                        .then(|| "a failure has no outputs".into())
                        .or_else(|| misfit(x))
                } else {
                    let checked = settings.check_details(|| "it".into(), &details, *residuals);
                    residuals.get_or_insert(details.residuals.len());
                    checked.err().map(|cause| cause.to_string()).or_else(|| misfit(x))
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
            Self::Result(answer) if !answer.has_ended() => Some("missing field `stop`".into()),
            Self::Estimate(answer) | Self::Result(answer) => answer.fault(settings, misfit),
            Self::Upgrade { format } => check_format(*format).err(),
            Self::Asked { .. }
            | Self::Withdrawn { .. }
            | Self::Extend { .. }
            | Self::Finish {}
            | Self::TimeLimit {} => None,
        }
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
        let trial = |IssuedTrial { key, x, seed }| Trial::new(key, unwrap(&x), seed);
        let request = Request { count, fixed, rounded, kept: kept.unwrap_or(0) };
        (request, trials.into_iter().map(trial).collect())
    }
}
