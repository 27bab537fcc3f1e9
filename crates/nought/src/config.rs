//! The settings of a run as data: what a journal stores, and what Python hands over.
//!
//! The fields' names and forms are part of the journal's format. A new one needs a default under
//! which older journals mean what they did.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use nought_space::{Space, Variable};
use serde::{Deserialize, Serialize};

use crate::real::Real;
use crate::{Algorithm, Error, OnFailure};

/// The largest `batch`.
const MAX_BATCH: usize = 1 << 16;
/// The most coordinates and values of a warm start, which then takes 90 MB of a journal.
pub(crate) const MAX_WARM_NUMBERS: usize = 1 << 22;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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
pub(crate) struct Label {
    pub(crate) name: Option<String>,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Real,
    Log,
}

/// An evaluation from before the run. One that failed has no value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Earlier {
    pub(crate) x: Vec<Real>,
    pub(crate) value: Option<f64>,
}

impl Config {
    /// Checks everything that does not depend on the method, and gives the variables.
    pub(crate) fn check(&self) -> Result<Space, Error> {
        if self.start.is_empty() {
            return Err(Error::invalid("start", "is empty; give one value for each variable"));
        }
        if self.budget == 0 {
            return Err(Error::invalid("budget", "is 0; it must allow at least one evaluation"));
        }
        if !(1..=MAX_BATCH).contains(&self.batch) {
            let problem = format!("is {}; it must be from 1 to {MAX_BATCH}", self.batch);
            return Err(Error::invalid("batch", problem));
        }
        if self.target.is_some_and(|target| target.0.is_nan()) {
            return Err(Error::invalid("target", "is NaN; it must be a number"));
        }
        self.check_length(|| "step".into(), self.steps.as_deref())?;
        self.check_length(|| "bounds".into(), self.bounds.as_deref())?;
        self.check_length(|| "variables".into(), self.variables.as_deref())?;
        self.check_warm_start()?;
        let (mut variables, mut names) = (vec![], BTreeSet::new());
        for i in 0..self.start.len() {
            let variable = self.variable(i);
            variable.check().map_err(|fault| {
                let which = self.name(i).map_or_else(|| i.to_string(), |name| format!("{name:?}"));
                Error::invalid(format!("{}[{which}]", fault.part), fault.problem)
            })?;
            if let Some(name) = self.name(i).filter(|&name| !names.insert(name)) {
                return Err(Error::invalid("variables", format!("has the name {name:?} twice")));
            }
            variables.push(variable);
        }
        Ok(Space::new(variables))
    }

    fn check_length<T>(
        &self,
        name: impl Fn() -> String,
        entries: Option<&[T]>,
    ) -> Result<(), Error> {
        let dimension = self.start.len();
        match entries.map(<[T]>::len) {
            Some(found) if found != dimension => Err(Error::invalid(
                name(),
                format!("has {found} entries for {dimension} variables"),
            )),
            _ => Ok(()),
        }
    }

    fn check_warm_start(&self) -> Result<(), Error> {
        let most = self.most_warm_points();
        if self.warm_start.len() > most {
            let problem =
                format!("has over {most} points; give those that lie nearest the optimum");
            return Err(Error::invalid("warm_start", problem));
        }
        for (row, Earlier { x, .. }) in self.warm_start.iter().enumerate() {
            self.check_length(|| format!("warm_start[{row}]"), Some(x))?;
            if let Some(i) = x.iter().position(|x| !x.0.is_finite()) {
                let problem = format!("is {}; it must be finite", x[i].0);
                return Err(Error::invalid(format!("warm_start[{row}][{i}]"), problem));
            }
        }
        Ok(())
    }

    pub(crate) fn most_warm_points(&self) -> usize {
        MAX_WARM_NUMBERS / (self.start.len() + 1)
    }

    /// Variable `i`, once the lengths have been checked.
    pub(crate) fn variable(&self, i: usize) -> Variable {
        let open = (Real(f64::NEG_INFINITY), Real(f64::INFINITY));
        let (low, high) = self.bounds.as_ref().map_or(open, |bounds| bounds[i]);
        Variable {
            start: self.start[i].0,
            low: low.0,
            high: high.0,
            step: self.steps.as_ref().and_then(|steps| Some(steps[i]?.0)),
            log: self.variables.as_ref().is_some_and(|labels| labels[i].kind == Kind::Log),
        }
    }

    pub(crate) fn name(&self, i: usize) -> Option<&str> {
        self.variables.as_ref()?.get(i)?.name.as_deref()
    }

    pub(crate) fn algorithm(&self) -> Algorithm {
        let parameters = self.method_parameters.iter();
        parameters.fold(Algorithm::new(&self.method), |method, (name, v)| method.with(name, v.0))
    }

    pub(crate) fn time_limit(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.time_limit?).ok()
    }

    /// The factor that turns the objective into one to minimise, and back.
    #[inline]
    pub(crate) fn sign(&self) -> f64 {
        if self.maximize { -1.0 } else { 1.0 }
    }
}
