//! What the command keeps in a journal's notes, so that `resume` needs no arguments.
//!
//! The command keeps these in `notes.nought_command`.
//!
//! | Field | Meaning |
//! |---|---|
//! | `format`² | The format of the notes. If it is absent, they have format 1. |
//! | `parameters` | Each one's `name`, `start`, `low`, `high`, `step`, `log`, `integer`² and the options of a `choice`², in the user's units. An absent start, bound or step is `null`. It may have the word of a `switch`⁴, `ordered`⁴, a `spacing`⁴, and as `when`⁴ the options of each choice by name. |
//! | `constraints`², `outcome_constraints`² | The formulas as they were written, and a count. |
//! | `objectives`⁴, `limits`⁴, `residuals`⁴, `ok_status`⁴, `timeout_value`⁴, `cap`⁴ | Those options as they were written. |
//! | `command`, `directory` | The words of the command, with their placeholders, and where it runs. A run by hand has no words. |
//! | `jobs`, `timeout`, `pattern`, `persistent`, `input` | The options of the same names. `timeout` is in seconds. |
//! | `value_from`³, `value_file`³, `value_keys`³, `isolate`³, `keep`³ | Likewise. |
//! | `template`³ | Its file's `name`, its whole `text`, and the `encoding` of its copies. |
//! | `nomad`³ | The types of a NOMAD black box's outputs. |
//! | `open_ended`³ | Whether the budget grows to fill the time limit. |
//!
//! Here ², ³ and ⁴ mark the formats of the notes. Before their format 3, `{x:.3f}` is only text.
//! Before format 4, which this release writes, options are not escaped and an unknown field is not
//! refused.
//!
//! Under notes of format 1, where `log` is true, the settings and every `x` hold the parameter's
//! **base-10 logarithm**, also after an `upgrade`. `nought report --csv` always gives the values
//! that the program saw.

use std::env;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use nought::Settings;
use nought::frontend::{self, Conditions, Returns, Shape};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::constraint::{self, Comparison};
use crate::form::Form;
use crate::outputs;
use crate::parameter::{Parameter, Setting};
use crate::seconds::Seconds;

/// The key that tells the command's notes from those of any other caller.
const KEY: &str = "nought_command";
/// The format of the notes. In format 1, which they do not state, the journal holds the logarithm of
/// a parameter on a log scale. Before format 3, `{x:.3f}` was only text, and before format 4 no
/// option was escaped and no unknown field refused.
const FORMAT: u64 = 4;

/// The program and how to run it. Part of the journal's format: fields may be added, not changed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) command: Vec<String>,
    pub(crate) directory: Option<String>,
    pub(crate) jobs: usize,
    pub(crate) timeout: Option<Seconds>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) timeout_value: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) cap: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) ok_status: Vec<i32>,
    pub(crate) pattern: Option<String>,
    pub(crate) persistent: bool,
    pub(crate) input: Option<String>,
    #[serde(default)]
    pub(crate) constraints: Vec<String>,
    #[serde(default)]
    pub(crate) outcome_constraints: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) objectives: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) limits: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) residuals: bool,
    pub(crate) template: Option<Form>,
    #[serde(default)]
    pub(crate) value_from: Source,
    pub(crate) value_file: Option<String>,
    #[serde(default)]
    pub(crate) value_keys: Vec<String>,
    /// What a NOMAD black box prints, in the words of `BB_OUTPUT_TYPE`.
    pub(crate) nomad: Option<String>,
    #[serde(default)]
    pub(crate) isolate: bool,
    pub(crate) keep: Option<String>,
    /// Whether no budget was given, so that it grows to fill the time limit.
    #[serde(default)]
    pub(crate) open_ended: bool,
    /// These two are among the run's settings.
    #[serde(skip)]
    pub(crate) stages: Option<usize>,
    #[serde(skip)]
    pub(crate) instances: Option<Arc<[String]>>,
    /// When each parameter is active.
    #[serde(skip)]
    pub(crate) conditions: Conditions,
    /// The name of each number of an evaluation, if it has objectives or limits.
    #[serde(skip)]
    pub(crate) names: Vec<String>,
    /// Whether its notes are from before placeholders had formats.
    #[serde(skip)]
    pub(crate) lacks_formats: bool,
    /// Whether they are from before text was escaped, so that its author may have done that.
    #[serde(skip)]
    pub(crate) lacks_escapes: bool,
}

/// Where the value comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Source {
    #[default]
    Stdout,
    Stderr,
    Time,
}

impl Job {
    /// The same with the conditions that its parameters name, and the names of its outputs.
    pub(crate) fn completed(mut self) -> Result<Self> {
        let is_named = !self.objectives.is_empty() || !self.limits.is_empty();
        if is_named || self.parameters.iter().any(|parameter| !parameter.when.is_empty()) {
            let settings = self.with_outputs(self.space(&[], 1))?;
            let Shape { conditions, returns, .. } = frontend::shape(&settings)?;
            (self.conditions, self.names) =
                (conditions, if is_named { returns.headings } else { vec![] });
        }
        Ok(self)
    }

    /// `settings` with what each of its evaluations gives.
    pub(crate) fn with_outputs(&self, settings: Settings) -> Result<Settings> {
        let settings =
            settings.outcome_constraints(self.outcome_constraints).residuals(self.residuals);
        Ok(outputs::parse(&self.objectives, &self.limits)?
            .into_iter()
            .fold(settings, Settings::output))
    }

    /// The place among an evaluation's numbers of the time that it took, if that is one of them.
    pub(crate) fn timed(&self) -> Option<usize> {
        (self.value_from == Source::Time)
            .then(|| self.names.iter().position(|name| name == "time").unwrap_or(0))
    }

    /// How many numbers the program prints, unless they are residuals.
    pub(crate) fn printed(&self) -> Option<usize> {
        let count = self.names.len().max(self.outcome_constraints.saturating_add(1));
        (!self.residuals).then_some(count - usize::from(self.timed().is_some()))
    }

    /// The same with the stages and the instances of a run that `returns` this.
    pub(crate) fn on_terms(self, returns: &Returns) -> Self {
        Self { stages: returns.stages, instances: returns.instances.clone(), ..self }
    }

    /// Whether a program that ends with `status` has worked.
    pub(crate) fn accepts(&self, status: ExitStatus) -> bool {
        status.success() || status.code().is_some_and(|code| self.ok_status.contains(&code))
    }

    /// The text of an `instance`, or of the first.
    pub(crate) fn instance(&self, instance: Option<usize>) -> &str {
        self.instances
            .as_ref()
            .and_then(|all| all.get(instance.unwrap_or(0)))
            .map_or("", |text| text)
    }

    pub(crate) fn comparisons(&self) -> Result<Vec<Comparison>> {
        constraint::parse(&self.constraints, &self.parameters)
    }

    /// The settings of a search over its parameters, within these `comparisons`.
    pub(crate) fn space(&self, comparisons: &[Comparison], budget: u64) -> Settings {
        let settings =
            Settings::from_variables(self.parameters.iter().map(Parameter::variable), budget);
        let constraints = comparisons.iter().map(|each| each.constraint(self.parameters.len()));
        constraints.fold(settings, Settings::constraint)
    }

    /// The folder that the run's relative paths start from.
    pub(crate) fn home(&self) -> PathBuf {
        self.directory
            .as_ref()
            .map_or_else(|| env::current_dir().unwrap_or_default(), PathBuf::from)
    }

    /// What the program is given for the run's point `x`.
    pub(crate) fn settings(&self, x: &[f64]) -> Vec<Setting<'_>> {
        self.parameters.iter().zip(x).map(|(parameter, &x)| parameter.given(x)).collect()
    }

    pub(crate) fn to_notes(&self) -> Value {
        let mut notes = json!({ KEY: self });
        notes[KEY]["format"] = FORMAT.into();
        notes
    }

    /// The job of a run in `dimension` variables, unless the command did not start that run.
    pub(crate) fn from_notes(notes: Option<Value>, dimension: usize) -> Result<Option<Self>> {
        let read = |notes: &Value| {
            let format = notes["format"].as_u64().unwrap_or(1);
            ensure!(format <= FORMAT, "they have format {format}; upgrade nought");
            let mut job = Self::deserialize(notes)?;
            if let Some(name) = unknown_field(notes, &job.to_notes()[KEY]).filter(|_| format > 3) {
                bail!("this release does not know their field {name:?}; upgrade nought");
            }
            job.parameters.iter_mut().for_each(|p| p.logarithm = p.log && format == 1);
            (job.lacks_formats, job.lacks_escapes) = (format < 3, format < 4);
            let found = job.parameters.len();
            ensure!(found == dimension, "they name {found} parameters of {dimension}");
            job.parameters.iter().try_for_each(Parameter::check)?;
            job.comparisons()?;
            job.completed()
        };
        let ours = notes.as_ref().and_then(|notes| notes.get(KEY));
        ours.map(read).transpose().context("the notes in line 1 of the journal are damaged")
    }
}

/// A field at any depth of `stored` that is lost in what was `read` from it.
fn unknown_field<'a>(stored: &'a Value, read: &Value) -> Option<&'a str> {
    match stored {
        Value::Array(entries) => {
            entries.iter().enumerate().find_map(|(i, entry)| unknown_field(entry, &read[i]))
        }
        Value::Object(fields) => fields.iter().find_map(|(name, field)| {
            read.get(name).map_or(Some(name.as_str()), |read| unknown_field(field, read))
        }),
        _ => None,
    }
}
