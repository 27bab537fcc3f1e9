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
pub use crate::instances::levelled;
pub use crate::journal::by_hand::{
    Manner, ask_for, checked_point, issued, record_round, replan, replenish,
};
pub use crate::journal::lock::after_fork;
pub use crate::journal::restore::{Outstanding, outstanding, record_unplaced, restore};
pub use crate::journal::table::{SharedTable, predictor};
pub use crate::journal::unasked::{record_unasked, unasked_trials};
pub use crate::journal::warm_start::{LeftOut, warm_start_from};
use crate::journal::{Evaluation, History};
pub use crate::text::{estimate, rounded};
pub use crate::trial::Bars;
use crate::{Error, Journal, Optimizer, Predictor, Settings, Solution, Trial, Variable};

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

/// The numbers that one evaluation of a run gives.
#[derive(Clone, Debug, Default)]
pub struct Returns {
    /// The name of each, in the order of a list. There are none for residuals.
    pub headings: Vec<String>,
    /// The name of each declared output, and for an objective whether it is maximised.
    pub outputs: Vec<(String, Option<bool>)>,
    /// Whether they are residuals.
    pub residuals: bool,
    /// The stages of a whole run, if it has any.
    pub stages: Option<usize>,
    /// The name of each instance, if it has any.
    pub instances: Option<std::sync::Arc<[String]>>,
}

impl Returns {
    fn of(config: &Config) -> Self {
        let output =
            |k: usize| (config.output_name(k), config.outputs[k].sign().map(|sign| sign < 0.0));
        let headings = if config.residuals { vec![] } else { config.headings() };
        Self {
            headings,
            outputs: (0..config.outputs.len()).map(output).collect(),
            residuals: config.residuals,
            stages: config.stages,
            instances: config.instances.clone(),
        }
    }

    /// The index and the name of each output that is an objective.
    pub fn objectives(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.outputs.iter().enumerate().filter_map(|(k, (name, goal))| goal.map(|_| (k, &**name)))
    }

    /// The list that a `row` was made of, unless it failed.
    pub fn numbers(&self, row: &Evaluation) -> Option<Vec<f64>> {
        let value = Some(*row.value.as_ref().ok()?)
            .filter(|_| !self.residuals && self.objectives().next().is_none());
        Some([value.as_slice(), &row.outputs, &row.outcome_constraints, &row.residuals].concat())
    }
}

/// What the evaluations of a journal give.
pub fn returns(history: &History) -> Returns {
    Returns::of(&history.config)
}

/// The same of one that is open.
pub fn returns_of(journal: &mut Journal) -> Returns {
    Returns::of(journal.optimizer().config())
}

/// Whether `row` breaks an outcome constraint or a limit.
pub fn breaks_a_limit(history: &History, row: &Evaluation) -> bool {
    let mut limits = history.config.limits();
    row.outcome_constraints.iter().any(|&constraint| constraint > 0.0)
        || limits.any(|(k, at, side)| {
            row.outputs.get(k).is_some_and(|output| side * (output - at) > 0.0)
        })
}

/// What a table of a run's evaluations must hold.
#[derive(Debug)]
pub struct Shape<'a> {
    /// Each variable's name, range and options.
    pub variables: Vec<(Option<&'a str>, nought_space::Variable, &'a [String])>,
    /// When each variable is active.
    pub conditions: Conditions,
    /// What an evaluation gives.
    pub returns: Returns,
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
        returns: Returns::of(config),
        most_warm_points: config.most_warm_points(),
    })
}

/// A trial to observe, for which its seed does not matter.
pub fn trial(id: u64, x: Vec<f64>) -> Trial {
    Trial::new(id, x, 0)
}

/// The seed of the asked point that has `key`.
pub fn seed(journal: &Journal, key: u64) -> u64 {
    journal.seed_of(key)
}

/// The instance and the bars of the asked point that has `key`.
pub fn terms(journal: &Journal, key: u64) -> (Option<usize>, Option<Bars>) {
    let Trial { instance, bars, .. } = journal.state().trial(key, &[]);
    (instance, bars)
}

/// The lowest value on the instance of `trial`, unless the run needs that trial's own value whatever it is.
pub fn record_for(journal: &Journal, trial: &Trial) -> Option<f64> {
    journal.state().record_for(trial.id)
}

/// The part of its budget that `journal` has used. With stages, that is in whole runs.
pub fn spent(journal: &Journal) -> u64 {
    let run = journal.state();
    run.config().stages.map_or(run.evaluations(), |_| run.spent())
}

/// `settings`, for values that drift with time, as a machine's speed does.
pub fn drifting(Settings(config): Settings, drifts: bool) -> Settings {
    Settings(Config { drifts, ..config })
}

/// As [`Journal::resume`], with the `functions` of its constraints.
pub fn resume(path: &Path, functions: &[Function]) -> Result<Journal, Error> {
    Journal::resume_with(path, functions)
}

/// As [`Journal::tell`], for any outcomes.
pub fn tell(journal: &mut Journal, outcomes: Vec<impl Outcome>) -> Result<(), Error> {
    journal.tell_first(outcomes.into_iter())
}

/// As [`Journal::tell_claimed`], for any outcome.
pub fn tell_key(journal: &mut Journal, key: u64, outcome: impl Outcome) -> Result<(), Error> {
    journal.tell_key(key, outcome)
}

/// The points that await a value and their keys, however many batches they make.
pub fn awaited(journal: &Journal) -> impl Iterator<Item = (&[f64], u64)> {
    journal.awaited()
}

/// The point that a new search of `settings` would ask for, with the `fixed` values, given these `rows`
/// and the `pending` points. There is none if it has nothing to ask.
pub fn next_point(
    settings: Settings,
    rows: Vec<(Vec<f64>, impl Outcome)>,
    pending: Vec<Vec<f64>>,
    fixed: &[(usize, f64)],
) -> Result<Option<Vec<f64>>, Error> {
    let count = pending.len();
    let mut trials =
        Optimizer::from_rows(settings, rows, pending)?.ask_for_fixed(count + 1, fixed)?;
    Ok((trials.len() > count).then(|| trials.swap_remove(count).x))
}

/// The answer that such a search would end with, or the points of its front.
pub fn best_points(
    settings: Settings,
    rows: Vec<(Vec<f64>, impl Outcome)>,
) -> Result<Vec<Vec<f64>>, Error> {
    let mut optimizer = Optimizer::from_rows(settings, rows, vec![])?;
    optimizer.finish();
    let Solution { x, front, .. } = optimizer.solution();
    Ok(if front.is_empty() { vec![x] } else { front.into_iter().map(|point| point.x).collect() })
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
    journal.optimizer().config().sign() < 0.0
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

/// The settings of a journal, without its warm start.
pub fn settings_of(history: &History) -> Settings {
    Settings(history.config.clone())
}

/// The `batch` of a journal, and whether it is seeded.
pub fn batching(history: &History) -> (usize, bool) {
    (history.config.batch, history.config.seeded)
}

/// The rows of a journal's warm start, and those that were added.
pub fn unasked_rows(history: &History) -> (&[Evaluation], &[Evaluation]) {
    (&history.earlier, &history.added)
}

/// The rows of the warm start of `settings`.
pub fn warm_rows(settings: &Settings) -> impl Iterator<Item = Evaluation> {
    settings.0.warm_start.iter().map(Evaluation::earlier)
}

/// The space of a journal, with its linear constraints alone.
pub fn space(history: &History) -> Result<nought_space::Space, Error> {
    let mut config = history.config.clone();
    config.constraints.retain(|known| known.coefficients.is_some());
    config.check()
}

/// What `predictor` observed at each point that it held out, and what it predicted there.
pub fn held_out(predictor: &Predictor) -> Vec<[f64; 2]> {
    predictor.held_out()
}
