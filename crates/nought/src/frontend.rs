//! What the command and the Python package share with the library, so that no rule stands twice.
//!
//! They are released together with it. Nothing here is part of its public interface.

use std::path::Path;
use std::time::Duration;

pub use nought_oracles::Outcome;
pub use nought_space::{Conditions, Function, Kind};
use serde::Deserialize;

use crate::config::Config;
pub use crate::config::check::MAX_KNOWN;
pub use crate::dispatch::{Dispatched, Supervisor, dispatch};
use crate::journal::History;
pub use crate::journal::lock::after_fork;
pub use crate::journal::restore::{Outstanding, outstanding, record_unplaced, restore};
pub use crate::journal::unasked::{record_unasked, unasked_trials};
pub use crate::journal::warm_start::{LeftOut, warm_start_from};
use crate::observation::Observation;
pub use crate::text::{estimate, rounded};
use crate::{Error, Journal, Settings, Trial, Variable};

/// The settings in `fields`, which have the names and forms of a journal's. The `functions` give
/// the constraints that are not linear.
pub fn settings(fields: &serde_json::Value, functions: Vec<Function>) -> Result<Settings, Error> {
    let config = Config::deserialize(fields)
        .map_err(|cause| Error::invalid("settings", cause.to_string()))?;
    let method = config.algorithm();
    Ok(Settings(Config { functions, ..config }.centred()).method(method))
}

/// The start of `settings`, once they have been checked as far as no method is concerned.
pub fn start(settings: &Settings) -> Result<Vec<f64>, Error> {
    settings.0.check().map(|_| crate::real::unwrap(&settings.0.start))
}

/// What a table of a run's evaluations must hold.
#[derive(Debug)]
pub struct Shape<'a> {
    /// Each variable's name, range and options.
    pub variables: Vec<(Option<&'a str>, nought_space::Variable, &'a [String])>,
    /// When each variable is active.
    pub conditions: Conditions,
    /// The count of outcome constraints.
    pub outcome_constraints: usize,
    /// The most points of a warm start.
    pub most_warm_points: usize,
}

/// The shape of `settings`, once they have been checked as for [`start`].
pub fn shape(Settings(config): &Settings) -> Result<Shape<'_>, Error> {
    config.check()?;
    let variable = |i| (config.name(i), config.variable(i), config.options(i));
    Ok(Shape {
        variables: (0..config.start.len()).map(variable).collect(),
        conditions: config.conditions()?,
        outcome_constraints: config.outcome_constraints,
        most_warm_points: config.most_warm_points(),
    })
}

/// A trial to observe, for which its seed does not matter.
pub fn trial(id: u64, x: Vec<f64>) -> Trial {
    Trial { id, x, seed: 0 }
}

/// The seed of the asked point that has `key`.
pub fn seed(journal: &Journal, key: u64) -> u64 {
    journal.seed_of(key)
}

/// As [`Journal::resume`], with the `functions` of its constraints.
pub fn resume(path: &Path, functions: &[Function]) -> Result<Journal, Error> {
    Journal::resume_with(path, functions)
}

/// As [`Journal::tell`], for any outcomes.
pub fn tell(journal: &mut Journal, outcomes: Vec<impl Outcome>) -> Result<(), Error> {
    journal.tell_first(outcomes.into_iter().map(Observation::new))
}

/// As [`Journal::tell_claimed`], for any outcome.
pub fn tell_key(journal: &mut Journal, key: u64, outcome: impl Outcome) -> Result<(), Error> {
    journal.tell_key(key, Observation::new(outcome))
}

/// Records an evaluation that was made elsewhere, and gives it to the search. It costs no budget,
/// and a finished run keeps its result until it is extended.
pub fn adopt(journal: &mut Journal, x: &[f64], outcome: impl Outcome) -> Result<(), Error> {
    journal.add(x, Observation::new(outcome))
}

/// Whether the run has not yet gone on to measure its answer.
pub fn is_searching(journal: &mut Journal) -> bool {
    journal.optimizer().is_searching()
}

/// Whether any evaluation has succeeded.
pub fn has_a_value(journal: &Journal) -> bool {
    journal.has_a_value()
}

/// Replaces the time limit of `journal` until it is closed.
pub fn limit_time(journal: &mut Journal, limit: Duration) {
    journal.limit_time(limit);
}

/// Whether `journal` looks for the largest value.
pub fn maximizes(journal: &mut Journal) -> bool {
    journal.optimizer().config().maximize
}

/// The same `variable`, of another `kind`.
pub fn of_kind(variable: Variable, kind: Kind) -> Variable {
    variable.of_kind(kind)
}

/// The range and the options of each variable of a journal.
pub fn variables(history: &History) -> impl Iterator<Item = (nought_space::Variable, &[String])> {
    history.variables.iter().map(|variable| (variable.range, &variable.options[..]))
}

/// When each variable of a journal is active.
pub fn conditions(history: &History) -> &Conditions {
    &history.conditions
}
