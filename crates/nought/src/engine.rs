//! The method behind a run, and what it can say about its answer.

use std::fmt;

use nought_methods::{CmaEs, Method};

use crate::algorithm::Context;
use crate::space::Space;
use crate::{Error, Settings};

/// A method, seen the same way whichever it is.
pub(crate) struct Engine {
    method: Kind,
    /// The mean of the last batch, for methods with no estimate of their own.
    level: f64,
    /// The worst value of the last batch that had any.
    worst: f64,
}

enum Kind {
    Evolution(Box<CmaEs>),
    Named(Box<dyn Method + Send>),
}

impl Engine {
    /// The method of `settings`, to spend `budget` evaluations. There is none if no variable is free.
    pub(crate) fn new(
        settings: &Settings,
        space: &Space,
        budget: u64,
        seed: u64,
    ) -> Result<Option<Self>, Error> {
        if space.free().is_empty() {
            return Ok(None);
        }
        let (algorithm, start) = (&settings.method, space.origin());
        let steps: Vec<_> = space.free().iter().map(|variable| variable.step).collect();
        let method = if !algorithm.is_adaptive() {
            let bounds = space.free().iter().map(|v| (v.low, v.high)).collect();
            Kind::Named(algorithm.build(&Context { start, steps, bounds, budget, seed })?)
        } else if let Some(name) = algorithm.parameters.keys().next() {
            let problem =
                format!("{:?} takes no parameters, but was given {name:?}", algorithm.name);
            return Err(Error::invalid("method", problem));
        } else {
            Kind::Evolution(Box::new(CmaEs::new(&start, &steps, seed)?))
        };
        Ok(Some(Self { method, level: f64::NAN, worst: 0.0 }))
    }

    pub(crate) fn method(&self) -> &dyn Method {
        match &self.method {
            Kind::Evolution(method) => &**method,
            Kind::Named(method) => &**method,
        }
    }

    pub(crate) fn method_mut(&mut self) -> &mut dyn Method {
        match &mut self.method {
            Kind::Evolution(method) => &mut **method,
            Kind::Named(method) => &mut **method,
        }
    }

    /// Hands over a batch's values, in which NaN marks a failure.
    pub(crate) fn tell(&mut self, values: &mut [f64]) -> Result<(), nought_methods::Error> {
        let known = || values.iter().copied().filter(|value| !value.is_nan());
        if let Some(worst) = known().reduce(f64::max) {
            (self.worst, self.level) = (worst, known().sum::<f64>() / known().count() as f64);
        }
        if let Kind::Named(_) = self.method {
            // The papers' methods have no notion of failure.
            values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = self.worst);
        }
        self.method_mut().tell(values)
    }

    pub(crate) fn set_budget(&mut self, _budget: u64) {}

    /// The running estimate of the value at the method's answer.
    pub(crate) fn value(&self) -> f64 {
        self.level
    }

    pub(crate) fn noise(&self) -> Option<f64> {
        None
    }

    pub(crate) fn standard_errors(&self) -> Option<&[f64]> {
        None
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").field("level", &self.level).finish_non_exhaustive()
    }
}
