//! Formats 1 to 3, line by line. These types are permanent, so they mirror the library's rather
//! than being them. Each format only adds to the last, so one set of types reads all.
//!
//! Every stored type refuses a field that it does not know. [`unknown`] has the exceptions.
//!
//! What formats 2 and 3 added is marked ² and ³.
//!
//! A journal is JSON Lines in UTF-8. A float is the shortest decimal that reads back to the same
//! bits, or one of the strings `"inf"`, `"-inf"` and `"NaN"`. Readers ignore blank lines, and
//! accept CRLF and a byte-order mark. A line may have up to 256 MB.
//!
//! A reader refuses by name a format, a type of line, a kind of variable or a stop that it does not
//! know. In format 3 it also refuses an unknown field at any depth, so a later release can add one
//! without being misread. The exceptions are the caller's `notes`, and an `extra` on any line,
//! which holds whatever is safe to ignore. In formats 1 and 2 unknown fields are ignored, except
//! for a setting in format 2.
//!
//! ```json
//! {"nought_journal":3,"release":"0.1.0","settings":{"start":[1.5,20.0],"budget":600,"steps":[null,5.0],"bounds":[[0.01,10.0],["-inf","inf"]],"seed":1,"time_limit":null,"target":null,"maximize":false,"on_failure":"skip","method":"auto","method_parameters":{},"batch":4,"variables":[{"name":"gain","kind":"log"},{"name":"delay","kind":"real"}],"asynchronous":false,"warm_start":[],"seeded":false,"constraints":[],"outcome_constraints":0}}
//! {"type":"evaluation","key":0,"x":[0.625,21.0],"value":0.0787,"time":0.02,"seed":1811937331}
//! {"type":"evaluation","key":3,"x":[3.5,8.25],"failure":"it ended with exit status: 1","time":0.036,"seed":40672215}
//! ```
//!
//! # The first line
//!
//! | Field | Meaning |
//! |---|---|
//! | `nought_journal` | The format at the start of the run. |
//! | `release` | The release that started the run. |
//! | `settings.start`, `.steps`, `.bounds` | An entry for each variable. Steps and bounds may be `null`, and so may a single step². |
//! | `settings.budget` | The budget before any extension. |
//! | `settings.seed` | The seed, given or drawn: an integer below 2⁶⁴. |
//! | `settings.time_limit`, `.target` | Seconds, and a value; or `null`. |
//! | `settings.maximize`, `.batch` | As in `Settings`. |
//! | `settings.on_failure` | `"skip"`, `"stop"` or `{"retry":N}`. |
//! | `settings.method`, `.method_parameters` | A name, and an object of numbers. |
//! | `settings.variables`² | `null`, or for each variable a `name`, which may be `null`, and a `kind`: `real`, `log`, `integer`, `log_integer` or `choice`. A choice has the names of its `options`, and points hold the index of one. All others are in the user's units. `centred` is true if no start was given. It may have `ordered`³, a `spacing`³, and conditions as `when`³, each with the index of a `variable` and those of its `options`. |
//! | `settings.scope`³ | `"global"` or `"local"`, or absent if it is left to the search. |
//! | `settings.asynchronous`² | Whether values count in the order in which they arrive. |
//! | `settings.warm_start`² | The earlier evaluations: each has an `x`, and a `value` that is `null` for a failure. It may have `outcome_constraints`. |
//! | `settings.seeded`² | Whether trials share seeds. If absent, they do not. |
//! | `settings.constraints`² | The known constraints: each has `coefficients`, which are `null` unless it is linear, a `low`, a `high` and `keep_feasible`. If absent, there are none. |
//! | `settings.outcome_constraints`² | The count of outcome constraints, or absent for none. |
//! | `settings.outputs`³ | The objectives and limits. Each has a `name`, which may be `null`, a `goal` of `"min"`, `"max"` or `null`, a `low` and a `high`. |
//! | `settings.residuals`³ | `true` for least squares. The first row with a value fixes their count. |
//! | `settings.stages`³, `.instances`³, `.drifts`³ | The stages of a whole run, a text for each instance, and `true` if the start is measured in turns with the answer. |
//! | `notes` | Any JSON of the caller's. It may be absent. |
//!
//! # Later lines
//!
//! They stand in the order in which things happened.
//!
//! | `type` | Fields | Meaning |
//! |---|---|---|
//! | `evaluation` | `key`, `x`, `value` or `failure`, `time`, `seed`², `outcome_constraints`², `asked_x`³ | One evaluation, made at `x`. `asked_x` is the point that was asked, if that is another. Keys count up as points are asked; none is used twice, and those of dropped points are skipped. `value` is finite and has the objective's own sign. `failure` is the cause, as text. `time` is the run's running time in seconds, pauses left out. `seed` is the trial's. A value comes with any `outcome_constraints`, which may also be spelt `constraints` here and in a warm start. |
//! | `added`³ | `x`, `value` or `failure`, `outcome_constraints`, `more` | An evaluation that the run did not ask for. It guides the search and later warm starts, and costs no budget. A finished run keeps its result. `more` is true if the next line came with it. |
//! | `issued`³ | `count`, `fixed`, `rounded`, `kept`, `trials` | The caller asked that `count` trials await a value. `fixed` has a value or `null` for each variable, `rounded` is true if a person sets them, and the first `kept` had been handed out in another way. `trials` has the `key`, `x` and `seed` of each new one, which stand even if a replay would make others. From then on values count as they arrive. |
//! | `withdrawn`³ | `keys` | These trials will never be made. |
//! | `asked`² | `until`, `in_vain`³ | An asynchronous run has made the trials with keys below `until`. If `in_vain`, it then tried to make another, and had to wait. |
//! | `estimate`² | As `result`, without `stop` | The answer so far, written whenever the run has grown by a 64th and when it is closed. A report reads it in place of a replay. |
//! | `extend` | `evaluations` | The budget grew by this much, which may be 0, and a search that had ended was taken up. |
//! | `finish` | | The caller ended the search. |
//! | `time_limit` | | The time limit ended the search. |
//! | `restart` | `in_flight`² | Replay had diverged or a row was not asked for, and the search went on from the rows. `in_flight` has the `key` and `x` of each trial that stayed awaited. Format 1 has `x` and `steps` instead, which are ignored. |
//! | `result` | `x`, `value`, `standard_error`, `x_standard_errors`, `noise`, `evaluations`, `failures`, `iterations`, `stop`, `start_value`², `warnings`², and with constraints `constraints`², `outcome_constraints`², `outcome_standard_errors`² | The run ended with this answer. Each warning has a `code`, a `message` and the indices of its `variables`. An `extend` may follow. |
//! | `upgrade`² | `format` | The lines that follow have this format. |
//!
//! A value in an `evaluation`, an `added` line or a warm start may come with `outputs`³, a number
//! for each of the settings', with `residuals`³, and with other numbers by name as `recorded`³.
//! `value` is then the first objective, or the sum of the squares. An answer may have `outputs`³,
//! `output_standard_errors`³, `residuals`³, the rows of a `covariance`³, and a `front`³, whose
//! points each have `x`, `values` and `standard_errors`.
//!
//! An `evaluation` may have the `curve`³ of its stages before any failure, the index of its
//! `instance`³, and `true` for `cut_short`³ if the run ended that curve, or for `censored`³ if the
//! true value is only known to be no better. An answer may have a `gain`³ and its
//! `gain_standard_error`³.

mod answer;
mod row;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(super) use self::answer::StoredSolution;
pub(super) use self::row::{Added, Row};
use super::unknown;
use crate::Trial;
use crate::config::Config;
use crate::details::Details;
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
