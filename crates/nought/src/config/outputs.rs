//! What the numbers of an evaluation are for: objectives, limits, residuals or outcome constraints.

use std::borrow::Cow;

use nought_search::{Aim, Choice, MAX_CALIBRATED};
use nought_space::{Kind, Space};

use super::Config;
use super::check::{MAX_OUTCOMES, repeated};
use crate::Error;
use crate::details::Details;

/// The most objectives and residuals, and the most numbers that one evaluation may have recorded.
const MAX_OBJECTIVES: usize = 6;
const MAX_RESIDUALS: usize = 100_000;
const MAX_RECORDED: usize = 1024;
/// The most free variables of a front.
const MAX_FRONT_VARIABLES: usize = 256;
/// The heading of a value that no output declares.
const VALUE: &str = "value";

impl Config {
    /// The index of each output that is an objective, and the factor that makes it one to minimise.
    #[inline]
    pub(crate) fn objectives(&self) -> impl Iterator<Item = (usize, f64)> {
        self.outputs.iter().enumerate().filter_map(|(k, output)| Some((k, output.sign()?)))
    }

    /// The count of objectives past the first.
    #[inline]
    pub(crate) fn rivals(&self) -> usize {
        self.objectives().skip(1).count()
    }

    /// The count of the constraints that evaluations measure: the outcome constraints, and then each limit.
    pub(crate) fn measured(&self) -> usize {
        self.outcome_constraints.saturating_add(self.limits().count())
    }

    /// The index of the output of each limit, that limit, and the side on which it is broken.
    pub(crate) fn limits(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        self.outputs
            .iter()
            .enumerate()
            .flat_map(|(k, output)| output.limits().map(move |(at, side)| (k, at, side)))
    }

    /// Whether an evaluation is more than one number.
    pub(crate) fn has_details(&self) -> bool {
        self.outcome_constraints > 0 || self.residuals || !self.outputs.is_empty()
    }

    /// What the search reads beside a value: the further objectives, and the measured constraints.
    #[inline]
    pub(crate) fn columns<'a>(
        &self,
        Details { constraints, outputs, .. }: &'a Details,
    ) -> Cow<'a, [f64]> {
        if outputs.is_empty() {
            return constraints.into();
        }
        let rivals = self.objectives().skip(1).map(|(k, sign)| sign * outputs[k]);
        let limits = self.limits().map(|(k, at, side)| side * (outputs[k] - at));
        rivals.chain(constraints.iter().copied()).chain(limits).collect()
    }

    /// What the search of `space` seeks. Where no model of the residuals can be had, that is their sum.
    pub(crate) fn aim(&self, space: &Space) -> Aim {
        let is_modelled = matches!(self.algorithm().choice(), Choice::Auto | Choice::Model);
        let has_slopes = space.axes().iter().any(|axis| axis.kind != Kind::Choice);
        match self.rivals() {
            _ if let Some(stages) = self.stages => Aim::Curve(stages),
            0 if self.residuals
                && is_modelled
                && has_slopes
                && space.axes().len() <= MAX_CALIBRATED =>
            {
                Aim::Squares
            }
            0 => Aim::Value,
            rivals => Aim::Front(rivals + 1),
        }
    }

    pub(crate) fn output_name(&self, k: usize) -> String {
        self.outputs[k].name.clone().unwrap_or_else(|| format!("objective_{k}"))
    }

    /// The name of each number in an evaluation's list, unless those are residuals.
    pub(crate) fn headings(&self) -> Vec<String> {
        let value = self.objectives().next().is_none().then(|| VALUE.into());
        let outputs = (0..self.outputs.len()).map(|k| self.output_name(k));
        let constraints = (0..self.outcome_constraints).map(|k| format!("outcome_constraint_{k}"));
        value.into_iter().chain(outputs).chain(constraints).collect()
    }

    /// The words that lead up to number `k` of such a list.
    pub(crate) fn describe(&self, k: usize) -> String {
        let first = usize::from(self.objectives().next().is_none());
        match k.checked_sub(first) {
            _ if self.residuals => format!("residual {k} was"),
            None => "the objective returned".into(),
            Some(k) if k < self.outputs.len() => format!("`{}` was", self.output_name(k)),
            Some(k) => format!("outcome constraint {} was", k - self.outputs.len()),
        }
    }

    /// Checks that the evaluation called `name` gave the right count of each kind of number with its value.
    /// It must have as many residuals as the `first` did, if that is known.
    pub(crate) fn check_details(
        &self,
        name: impl Fn() -> String,
        details: &Details,
        first: Option<usize>,
    ) -> Result<(), Error> {
        let [constraints, outputs, residuals] =
            [&details.constraints, &details.outputs, &details.residuals].map(Vec::len);
        let wanted = self.outcome_constraints;
        let problem = if details.recorded.len() > MAX_RECORDED {
            format!("has {} numbers to record; the most is {MAX_RECORDED}", details.recorded.len())
        } else if residuals > MAX_RESIDUALS {
            format!("has {residuals} residuals; the most is {MAX_RESIDUALS}")
        } else if self.residuals != (residuals > 0) {
            format!(
                "has {residuals} residuals in a run {} them",
                if self.residuals { "of" } else { "without" }
            )
        } else if let Some(first) = first.filter(|&first| self.residuals && first != residuals) {
            format!(
                "has {residuals} residuals, but the first had {first}; their count must not change"
            )
        } else if (outputs, constraints) == (self.outputs.len(), wanted) {
            return Ok(());
        } else if self.outputs.is_empty() {
            format!("has {constraints} constraint values, but outcome_constraints is {wanted}")
        } else {
            let headings = self.headings();
            let found = headings.len() + outputs + constraints - self.outputs.len() - wanted;
            format!(
                "has {found} numbers, but the run takes {}: {:.200}",
                headings.len(),
                headings.join(", ")
            )
        };
        Err(Error::invalid(name(), problem))
    }

    /// Checks the outputs, and what they are combined with.
    pub(super) fn check_outputs(&self, space: &Space) -> Result<(), Error> {
        let (objectives, free) = (self.objectives().count(), space.free().count());
        let is_front = objectives > 1;
        let is_modelled = matches!(self.algorithm().choice(), Choice::Auto | Choice::Model);
        let refusals = [
            (
                objectives > MAX_OBJECTIVES,
                "objectives",
                format!("come to {objectives}; the most is {MAX_OBJECTIVES}"),
            ),
            (
                self.measured() > MAX_OUTCOMES,
                "limits",
                format!("and outcome constraints come to over {MAX_OUTCOMES}"),
            ),
            (
                objectives > 0 && self.maximize,
                "maximize",
                "is not for objectives, each of which has its own direction".into(),
            ),
            (
                is_front && self.target.is_some(),
                "target",
                "is for one objective; give a limit on any of several".into(),
            ),
            (
                is_front && !is_modelled,
                "objectives",
                format!("need the method \"auto\" or \"model\", not {:?}", self.method),
            ),
            (is_front && free == 0, "objectives", "need a variable that is not fixed".into()),
            (
                is_front && free > MAX_FRONT_VARIABLES,
                "objectives",
                format!("are for at most {MAX_FRONT_VARIABLES} free variables, not {free}"),
            ),
            (self.residuals && self.maximize, "maximize", "is not for residuals".into()),
            (
                self.residuals && !self.outputs.is_empty(),
                "residuals",
                "cannot have objectives or limits beside them".into(),
            ),
            (
                self.residuals && self.outcome_constraints > 0,
                "residuals",
                "cannot have outcome_constraints beside them".into(),
            ),
        ];
        if let Some((_, name, problem)) = refusals.into_iter().find(|(holds, ..)| *holds) {
            return Err(Error::invalid(name, problem));
        }
        for (k, output) in self.outputs.iter().enumerate() {
            let (low, high) = (output.low.0, output.high.0);
            let problem = match output.limits().count() {
                _ if low.is_nan() || high.is_nan() || low >= high => {
                    format!("has the limits ({low}, {high}), which leave no room")
                }
                0 if output.goal.is_none() => "is no objective, and has no limit".into(),
                _ => continue,
            };
            return Err(Error::invalid(format!("the output {:?}", self.output_name(k)), problem));
        }
        if self.outputs.is_empty() {
            return Ok(());
        }
        let headings = self.headings();
        let names = headings
            .iter()
            .map(String::as_str)
            .chain((0..self.start.len()).filter_map(|i| self.name(i)));
        repeated(names).map_or(Ok(()), |name| {
            Err(Error::invalid(
                format!("the name {name:?}"),
                "stands for two of the outputs and variables",
            ))
        })
    }
}
