//! Methods chosen by name, the same way from Rust, Python and the shell.

use std::collections::BTreeMap;

use nought_methods::Method;

use crate::Error;

/// A method's name and its numeric parameters. The default is `auto`, which needs none.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Algorithm {
    pub(crate) name: String,
    pub(crate) parameters: BTreeMap<String, f64>,
}

impl Default for Algorithm {
    fn default() -> Self {
        Self::new("auto")
    }
}

/// What a named method may know of the run, over the variables that are not fixed.
///
/// Its points are clamped to the bounds, and a failed value reaches it as the worst of its batch.
#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) start: Vec<f64>,
    pub(crate) steps: Vec<f64>,
    pub(crate) bounds: Vec<(f64, f64)>,
    /// The evaluations left for the search.
    pub(crate) budget: u64,
    pub(crate) seed: u64,
}

impl Algorithm {
    /// The method called `name`, which is checked when the run is set up.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), parameters: BTreeMap::new() }
    }

    /// Sets one of the method's parameters.
    pub fn with(mut self, parameter: &str, value: f64) -> Self {
        self.parameters.insert(parameter.to_owned(), value);
        self
    }

    /// Whether this is `auto`, `kernel-newton` or `cma-es`, which take no parameters and which
    /// the engine builds itself.
    pub(crate) fn is_adaptive(&self) -> bool {
        matches!(self.name.as_str(), "auto" | "kernel-newton" | "cma-es")
    }

    /// Builds a method that is not adaptive.
    pub(crate) fn build(&self, context: &Context) -> Result<Box<dyn Method + Send>, Error> {
        let Context { start, steps, bounds, budget, seed } = context;
        let _ = (start, steps, bounds, budget, seed);
        Err(Error::invalid("method", format!("is {:?}, which is not known", self.name)))
    }
}
