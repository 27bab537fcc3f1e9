//! The settings of a run as data: what a journal stores, and what Python hands over.
//!
//! The fields' names and forms are part of the journal's format. A new one needs a default under
//! which older journals mean what they did, and is left out at that default, so that older releases
//! still read the runs that do not use it.

pub(crate) mod check;
mod conditions;
pub(crate) mod outputs;
pub(crate) mod terms;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use nought_space::{Function, Variable};
use serde::{Deserialize, Serialize};

pub(crate) use self::conditions::{Unknown, When};
use crate::details::Details;
use crate::output::Declared;
use crate::real::Real;
use crate::{Algorithm, OnFailure, Scope};

/// The most coordinates and values of a warm start, which then takes 90 MB of a journal.
pub(crate) const MAX_WARM_NUMBERS: usize = 1 << 22;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    pub(crate) start: Vec<Real>,
    pub(crate) budget: u64,
    pub(crate) steps: Option<Vec<Option<Real>>>,
    pub(crate) bounds: Option<Vec<(Real, Real)>>,
    pub(crate) seed: Option<u64>,
    /// In seconds.
    pub(crate) time_limit: Option<f64>,
    pub(crate) target: Option<Real>,
    pub(crate) maximize: bool,
    #[serde(with = "Policy")]
    pub(crate) on_failure: OnFailure,
    pub(crate) method: String,
    pub(crate) method_parameters: BTreeMap<String, Real>,
    pub(crate) batch: usize,
    #[serde(default)]
    pub(crate) variables: Option<Vec<Label>>,
    #[serde(default)]
    pub(crate) asynchronous: bool,
    #[serde(default)]
    pub(crate) warm_start: Arc<[Earlier]>,
    #[serde(default)]
    pub(crate) seeded: bool,
    #[serde(default)]
    pub(crate) constraints: Vec<Known>,
    /// They give the known constraints that are not linear, and cannot be stored.
    #[serde(skip)]
    pub(crate) functions: Vec<Function>,
    #[serde(default)]
    pub(crate) outcome_constraints: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) scope: Option<Scope>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) outputs: Vec<Declared>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) residuals: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) stages: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) instances: Option<Arc<[String]>>,
    /// Whether values may drift with time, so that the start is measured in turns with the answer.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) drifts: bool,
    /// A name in a condition that stands for nothing. The check reports it.
    #[serde(skip)]
    pub(crate) unknown: Option<Unknown>,
}

/// A known constraint. One without coefficients is not linear.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Known {
    pub(crate) coefficients: Option<Vec<Real>>,
    pub(crate) low: Real,
    pub(crate) high: Real,
    pub(crate) keep_feasible: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "OnFailure", rename_all = "snake_case")]
enum Policy {
    Skip,
    Retry(u32),
    Stop,
}

/// What a variable has beyond its entries of `start`, `steps` and `bounds`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Label {
    pub(crate) name: Option<String>,
    pub(crate) kind: Kind,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) options: Vec<String>,
    /// Whether it was given no start. The settings then hold the one that it got.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) centred: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) when: Vec<When>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) ordered: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) spacing: Option<Real>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Real,
    Log,
    Integer,
    LogInteger,
    Choice,
}

impl Kind {
    pub(crate) fn of(variable: &Variable) -> Self {
        match (variable.kind, variable.log) {
            (nought_space::Kind::Real, false) => Self::Real,
            (nought_space::Kind::Real, true) => Self::Log,
            (nought_space::Kind::Integer, false) => Self::Integer,
            (nought_space::Kind::Integer, true) => Self::LogInteger,
            (nought_space::Kind::Choice, _) => Self::Choice,
        }
    }
}

/// An evaluation from before the run. One that failed has no value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Earlier {
    pub(crate) x: Vec<Real>,
    pub(crate) value: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[serde(rename = "outcome_constraints", alias = "constraints")]
    constraints: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outputs: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    residuals: Vec<f64>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    recorded: BTreeMap<String, Real>,
}

impl Earlier {
    pub(crate) fn new(x: Vec<Real>, value: Option<f64>, details: Details) -> Self {
        let Details { constraints, outputs, residuals, recorded, .. } = details;
        Self { x, value, constraints, outputs, residuals, recorded }
    }

    pub(crate) fn details(&self) -> Details {
        let Self { constraints, outputs, residuals, recorded, .. } = self.clone();
        Details { constraints, outputs, residuals, recorded, ..Details::default() }
    }

    /// The count of its numbers.
    pub(crate) fn size(&self) -> usize {
        1 + self.x.len()
            + self.constraints.len()
            + self.outputs.len()
            + self.residuals.len()
            + self.recorded.len()
    }
}

impl Config {
    /// The most rows of a warm start, if they have no residuals and nothing recorded.
    pub(crate) fn most_warm_points(&self) -> usize {
        MAX_WARM_NUMBERS
            / self.outcome_constraints.saturating_add(1 + self.start.len() + self.outputs.len())
    }

    /// The count of residuals in the warm start, if it has any.
    pub(crate) fn earlier_residuals(&self) -> Option<usize> {
        self.warm_start.iter().map(|row| row.residuals.len()).find(|&count| count > 0)
    }

    /// The same without its earlier evaluations and its known constraints.
    pub(crate) fn variables_alone(&self) -> Self {
        let (warm_start, constraints, functions) = Default::default();
        Self { warm_start, constraints, functions, ..self.clone() }
    }

    /// Variable `i`, once the lengths have been checked.
    pub(crate) fn variable(&self, i: usize) -> Variable {
        let open = (Real(f64::NEG_INFINITY), Real(f64::INFINITY));
        let (Real(low), Real(high)) = self.bounds.as_ref().map_or(open, |bounds| bounds[i]);
        let (kind, ordered, spacing) = self.label(i).map_or((Kind::Real, false, None), |label| {
            (label.kind, label.ordered, label.spacing.map(|spacing| spacing.0))
        });
        let step = self.steps.as_ref().and_then(|steps| Some(steps[i]?.0));
        let log = matches!(kind, Kind::Log | Kind::LogInteger);
        let real =
            Variable { low, high, step, log, spacing, ordered, ..Variable::real(self.start[i].0) };
        match kind {
            Kind::Real | Kind::Log => real,
            Kind::Integer | Kind::LogInteger => {
                Variable { kind: nought_space::Kind::Integer, ..real }
            }
            // Steps and bounds that are given for all variables pass a choice by.
            Kind::Choice => {
                let (high, kind) = (self.options(i).len() as f64 - 1.0, nought_space::Kind::Choice);
                Variable { low: 0.0, high, step: None, kind, ..real }
            }
        }
    }

    /// Gives a start and a step to each variable that has only bounds.
    pub(crate) fn centred(mut self) -> Self {
        for i in 0..self.start.len() {
            if self.is_centred(i) {
                let Variable { start, step, .. } = self.variable(i).centred();
                self.start[i] = Real(start);
                self.steps.iter_mut().for_each(|steps| steps[i] = step.map(Real));
            }
        }
        self
    }

    /// Where the search looks, unless that is left to it. If no number has a start, nothing says
    /// where in the bounds to look.
    pub(crate) fn scope(&self) -> Option<Scope> {
        self.scope.or((!self.has_start()).then_some(Scope::Global))
    }

    /// Whether any number was given a start.
    pub(crate) fn has_start(&self) -> bool {
        (0..self.start.len()).any(|i| !self.is_centred(i) && self.options(i).is_empty())
    }

    fn label(&self, i: usize) -> Option<&Label> {
        self.variables.as_ref()?.get(i)
    }

    fn is_centred(&self, i: usize) -> bool {
        self.label(i).is_some_and(|label| label.centred)
    }

    /// The options of variable `i`, if it is a choice.
    pub(crate) fn options(&self, i: usize) -> &[String] {
        self.label(i).map_or(&[], |label| &label.options)
    }

    /// Whether it has constraints of either kind.
    pub(crate) fn is_constrained(&self) -> bool {
        !self.constraints.is_empty() || self.measured() > 0
    }

    /// Whether it was stored with constraints whose functions have not been given again.
    pub(crate) fn lacks_functions(&self) -> bool {
        self.functions.is_empty() && self.constraints.iter().any(|c| c.coefficients.is_none())
    }

    pub(crate) fn name(&self, i: usize) -> Option<&str> {
        self.label(i)?.name.as_deref()
    }

    pub(crate) fn algorithm(&self) -> Algorithm {
        let parameters = self.method_parameters.iter();
        parameters.fold(Algorithm::new(&self.method), |method, (name, v)| method.with(name, v.0))
    }

    pub(crate) fn time_limit(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.time_limit?).ok()
    }

    /// The factor that turns the value into one to minimise, and back.
    #[inline]
    pub(crate) fn sign(&self) -> f64 {
        self.objectives().next().map_or(if self.maximize { -1.0 } else { 1.0 }, |(_, sign)| sign)
    }
}
