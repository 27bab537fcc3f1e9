//! The method behind a run, and what it can say about its answer.

use std::fmt;

use nought_methods::{Adaptive, CmaEs, Method};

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
    Adaptive(Box<Adaptive>),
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
        settings.method.check()?;
        if space.free().is_empty() {
            return Ok(None);
        }
        let (algorithm, start) = (&settings.method, space.origin());
        let steps: Vec<_> = space.free().iter().map(|variable| variable.step).collect();
        let method = if !algorithm.is_adaptive() {
            let bounds = space.free().iter().map(|v| (v.low, v.high)).collect();
            Kind::Named(algorithm.build(&Context { start, steps, bounds, budget, seed })?)
        } else if algorithm.name == "cma-es" {
            let population = CmaEs::default_population(start.len()).max(settings.batch);
            Kind::Evolution(Box::new(CmaEs::with_population(&start, &steps, population, seed)?))
        } else {
            let build =
                if algorithm.name == "auto" { Adaptive::new } else { Adaptive::kernel_newton };
            Kind::Adaptive(Box::new(
                build(&start, &steps, budget, seed)?.with_batch(settings.batch)?,
            ))
        };
        Ok(Some(Self { method, level: f64::NAN, worst: 0.0 }))
    }

    pub(crate) fn method(&self) -> &dyn Method {
        match &self.method {
            Kind::Adaptive(method) => &**method,
            Kind::Evolution(method) => &**method,
            Kind::Named(method) => &**method,
        }
    }

    pub(crate) fn method_mut(&mut self) -> &mut dyn Method {
        match &mut self.method {
            Kind::Adaptive(method) => &mut **method,
            Kind::Evolution(method) => &mut **method,
            Kind::Named(method) => &mut **method,
        }
    }

    /// Hands over a batch's values, in which NaN marks a failure.
    pub(crate) fn tell(&mut self, values: &mut [f64]) -> Result<(), nought_methods::Error> {
        if let Kind::Adaptive(method) = &mut self.method {
            return method.tell(values);
        }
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

    pub(crate) fn set_budget(&mut self, budget: u64) {
        if let Kind::Adaptive(method) = &mut self.method {
            method.set_budget(budget);
        }
    }

    /// The running estimate of the value at the method's answer.
    pub(crate) fn value(&self) -> f64 {
        self.adaptive().and_then(Adaptive::value).unwrap_or(self.level)
    }

    pub(crate) fn noise(&self) -> Option<f64> {
        self.adaptive()?.noise()
    }

    pub(crate) fn standard_errors(&self) -> Option<&[f64]> {
        self.adaptive()?.standard_errors()
    }

    fn adaptive(&self) -> Option<&Adaptive> {
        if let Kind::Adaptive(method) = &self.method { Some(method) } else { None }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").field("level", &self.level).finish_non_exhaustive()
    }
}
