//! A journal read whole, without touching it.

use std::collections::BTreeMap;
use std::io::BufRead;
use std::path::Path;

use nought_search::Source;
use nought_space::Conditions;
use serde::de::DeserializeOwned;

use super::JournalError;
use super::course::Course;
use super::format::Record;
use super::reader::{self, Reader};
use crate::config::{Config, Earlier};
use crate::details::Details;
use crate::real::{Real, unwrap};
use crate::trial::seed_of;
use crate::{Error, Predictor, Solution, Variable};

/// What a journal holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct History {
    /// Every evaluation, in the order in which they finished.
    pub evaluations: Vec<Evaluation>,
    /// The run's answer, or the last estimate that it recorded.
    pub solution: Solution,
    /// The budget, with all extensions.
    pub budget: u64,
    /// Whether the run looks for the largest value.
    pub maximize: bool,
    /// As [`Journal::divergence`](super::Journal::divergence), if the answer took a replay. It does
    /// only where the journal records none.
    pub divergence: Option<u64>,
    /// Each variable's name, if it has one.
    pub names: Vec<Option<String>>,
    /// The rows of the warm start, and those that were added. They have no key, time or seed.
    pub(crate) earlier: Vec<Evaluation>,
    pub(crate) added: Vec<Evaluation>,
    pub(crate) config: Config,
    pub(crate) variables: Vec<Variable>,
    pub(crate) conditions: Conditions,
    notes: serde_json::Value,
}

/// One recorded evaluation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The key under which the point was asked.
    pub key: u64,
    /// The point.
    pub x: Vec<f64>,
    /// The value, or why there is none.
    pub value: Result<f64, String>,
    /// When it finished, in seconds of the run's own running time.
    pub time: f64,
    /// The [seed](crate::Trial::seed) of its trial.
    pub seed: u64,
    /// The values of the [outcome constraints](crate::Settings::outcome_constraints), unless it failed.
    pub outcome_constraints: Vec<f64>,
    /// Likewise each declared [output](crate::Settings::output).
    pub outputs: Vec<f64>,
    /// Likewise the [residuals](crate::Settings::residuals).
    pub residuals: Vec<f64>,
    /// Any other numbers that the objective gave by name.
    pub recorded: BTreeMap<String, f64>,
    /// In a run of [stages](crate::Settings::stages), the value after each that it ran.
    pub curve: Vec<f64>,
    /// Whether the run ended that curve, so that `value` is only that of its last stage.
    pub cut_short: bool,
    /// The index of its [instance](crate::Settings::instances), if the run has any.
    pub instance: Option<usize>,
    /// Whether it was ended for taking too long, so that `value` is only a bound.
    pub censored: bool,
}

impl Evaluation {
    pub(crate) fn earlier(row: &Earlier) -> Self {
        Self::new(&row.x, row.value.ok_or_else(|| "it failed".into()), row.details())
    }

    /// One with no key, time or seed.
    fn new(x: &[Real], value: Result<f64, String>, details: Details) -> Self {
        let Details {
            constraints: outcome_constraints, outputs, residuals, recorded, curve, ..
        } = details;
        let recorded = recorded.into_iter().map(|(name, number)| (name, number.0)).collect();
        Self {
            key: 0,
            x: unwrap(x),
            value,
            time: 0.0,
            seed: 0,
            outcome_constraints,
            outputs,
            residuals,
            recorded,
            curve: curve.unwrap_or_default(),
            cut_short: details.is_cut,
            instance: details.instance,
            censored: details.is_censored,
        }
    }
}

impl History {
    /// Reads the journal at `path`, even while a run is writing it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::gather(|| reader::open(path), path)
    }

    /// As [`Journal::notes`](super::Journal::notes).
    pub fn notes<T: DeserializeOwned>(&self) -> Option<T> {
        T::deserialize(&self.notes).ok()
    }

    /// A model of the evaluations' values, earlier and added ones included.
    pub fn predictor(&self) -> Result<Predictor, Error> {
        self.predictor_of(|row| row.value.as_ref().ok().copied(), self.config.sign())
    }

    /// The same of the declared [output](crate::Settings::output) with this `index`.
    pub fn output_predictor(&self, index: usize) -> Result<Predictor, Error> {
        let unknown = || Error::invalid("index", format!("is {index}, which is no output's"));
        let sign = self.config.outputs.get(index).ok_or_else(unknown)?.sign();
        self.predictor_of(|row| row.outputs.get(index).copied(), sign.unwrap_or(1.0))
    }

    fn predictor_of(
        &self,
        number: impl Fn(&Evaluation) -> Option<f64>,
        sign: f64,
    ) -> Result<Predictor, Error> {
        let parts = [
            (&self.earlier, Source::Earlier),
            (&self.added, Source::Added),
            (&self.evaluations, Source::Asked),
        ];
        let rows =
            parts.into_iter().flat_map(|(rows, source)| rows.iter().map(move |row| (row, source)));
        let rows = rows.filter(|(row, _)| !row.cut_short);
        let rows = rows
            .filter_map(|(row, source)| Some((&row.x[..], (row.instance, number(row)?), source)));
        Predictor::of_points(&self.config, sign, rows)
    }

    /// Reads what `open` gives: twice, if the journal records no answer and must be replayed.
    pub(super) fn gather<R: BufRead>(
        open: impl Fn() -> Result<R, JournalError>,
        path: &Path,
    ) -> Result<Self, Error> {
        let (header, mut reader) = Reader::new(open()?, path)?;
        let (settings, seed) = (&header.settings, header.settings.seed.unwrap_or_default());
        let (mut evaluations, mut budget, mut answer) = (vec![], settings.budget, None::<Solution>);
        let mut added = vec![];
        while let Some(record) = reader.record()? {
            if let Some(answer) = answer.as_mut().filter(|_| !record.keeps_result()) {
                (answer.stop, answer.warnings) = (None, vec![]);
            }
            match record {
                Record::Evaluation(row) => {
                    let (key, time, details) = (row.key, row.time, row.details());
                    let seed = row.seed.unwrap_or_else(|| seed_of(seed, key));
                    let value = row.value.ok_or_else(|| row.failure.unwrap_or_default());
                    evaluations.push(Evaluation {
                        key,
                        time,
                        seed,
                        ..Evaluation::new(&row.x, value, details)
                    });
                }
                Record::Added(row) => {
                    let details = row.details();
                    added.push(Evaluation::new(
                        &row.x,
                        row.value.ok_or_else(|| row.failure.unwrap_or_default()),
                        details,
                    ));
                }
                Record::Extend { evaluations } => budget = budget.saturating_add(evaluations),
                Record::Estimate(found) | Record::Result(found) => answer = Some(found.load(seed)),
                _ => {}
            }
        }
        let (solution, divergence) = match answer.filter(|_| reader.end.format > 1) {
            Some(answer) => {
                let failures = evaluations.iter().filter(|row| row.value.is_err()).count() as u64;
                (Solution { evaluations: evaluations.len() as u64, failures, ..answer }, None)
            }
            None => {
                // A run may have added rows since.
                let (_, mut again) = Reader::new(open()?.take(reader.end.length), path)?;
                let mut header = header.clone();
                // Without their functions, the rows can still be fitted.
                header.settings.constraints.retain(|known| known.coefficients.is_some());
                let mut course = Course::replay(&header, &mut again)?;
                while let Some(event) = course.next_event(vec![]) {
                    course.apply(event)?;
                }
                (course.solution(), course.divergence())
            }
        };
        let names =
            (0..settings.start.len()).map(|i| header.column(i).0.map(String::from)).collect();
        let maximize = settings.sign() < 0.0;
        let variables = (0..settings.start.len()).map(|i| Variable {
            range: settings.variable(i),
            options: settings.options(i).to_vec(),
            ..Variable::real(0.0)
        });
        let variables = variables.collect();
        Ok(Self {
            earlier: settings.warm_start.iter().map(Evaluation::earlier).collect(),
            added,
            config: Config { warm_start: Default::default(), ..settings.clone() },
            evaluations,
            solution,
            budget,
            maximize,
            divergence,
            names,
            variables,
            conditions: settings.conditions()?,
            notes: header.notes,
        })
    }
}
