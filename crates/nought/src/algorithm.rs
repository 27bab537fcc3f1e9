//! Methods chosen by name, the same way from Rust, Python and the shell.

mod catalogue;
mod given;
mod spsa;

use std::collections::BTreeMap;

use nought_search::Choice;

use self::catalogue::{ADAPTIVE, ALIASES, Entry, PAPERS};
pub(crate) use self::given::Context;
use self::given::{Boxed, Given};
use crate::Error;

/// Names less alike than this, by the Jaro–Winkler measure, are not taken for a slip of the hand.
const LIKENESS: f64 = 0.75;

/// A method's name and its numeric parameters. The default is `auto`, which needs none.
///
/// [`names`](Self::names) lists the methods, and `docs/choosing.md` their parameters and defaults.
///
/// ```
/// use nought::{Algorithm, Settings};
///
/// let method = Algorithm::new("zo-accsgd").with("lipschitz", 2.0).with("batch", 8.0);
/// let solution = Settings::new(&[1.0, -1.0], 5000)
///     .method(method)
///     .seed(1)
///     .minimize(|x: &[f64]| x[0] * x[0] + x[1] * x[1])?;
/// assert!(solution.value < 1e-6);
/// # Ok::<(), nought::Error>(())
/// ```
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

impl Algorithm {
    /// The method called `name`, which is checked when the run is set up.
    ///
    /// Case, hyphens and underscores make no difference.
    pub fn new(name: &str) -> Self {
        let letters = |name: &str| name.replace(['-', '_'], "").to_lowercase();
        let mut spellings = Self::names().map(|name| (name, name)).chain(ALIASES);
        let known = spellings.find(|(spelling, _)| letters(spelling) == letters(name));
        Self { name: known.map_or(name, |(_, name)| name).to_owned(), parameters: BTreeMap::new() }
    }

    /// The name of every method, the default first.
    pub fn names() -> impl Iterator<Item = &'static str> {
        ADAPTIVE.into_iter().chain(PAPERS.iter().map(|entry| entry.name))
    }

    /// Sets one of the method's parameters.
    pub fn with(mut self, parameter: &str, value: f64) -> Self {
        self.parameters.insert(parameter.to_owned(), value);
        self
    }

    /// Whether this is one of the methods that need no constants, and take no parameters.
    pub(crate) fn is_adaptive(&self) -> bool {
        ADAPTIVE.contains(&self.name.as_str())
    }

    /// The searches that it stands for.
    pub(crate) fn choice(&self) -> Choice {
        match &self.name[..] {
            "auto" => Choice::Auto,
            "model" => Choice::Model,
            "portfolio" => Choice::Portfolio,
            "kernel-newton" => Choice::Newton,
            "cma-es" => Choice::CmaEs,
            "two-point" => Choice::TwoPoint,
            _ => Choice::Named,
        }
    }

    /// Checks the method's name, and those of its parameters.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if !self.is_adaptive() {
            return self.entry().map(drop);
        }
        self.parameters.keys().next().map_or(Ok(()), |name| {
            let problem = format!("{:?} takes no parameters, but was given {name:?}", self.name);
            Err(Error::invalid("method", problem))
        })
    }

    fn entry(&self) -> Result<&'static Entry, Error> {
        let Some(entry) = PAPERS.iter().find(|entry| entry.name == self.name) else {
            let advice = advise(&self.name, "the methods are", &Self::names().collect::<Vec<_>>());
            return Err(Error::invalid(
                "method",
                format!("{:?} is not known; {advice}", self.name),
            ));
        };
        let taken = entry.parameters.concat();
        if let Some(name) = self.parameters.keys().find(|name| !taken.contains(&name.as_str())) {
            let advice = advise(name, "it takes", &taken);
            let problem = format!("{:?} has no parameter {name:?}; {advice}", self.name);
            return Err(Error::invalid("method", problem));
        }
        Ok(entry)
    }

    /// Builds a method that is not adaptive.
    pub(crate) fn build(&self, context: &Context) -> Result<Boxed, Error> {
        let entry = self.entry()?;
        (entry.build)(&Given { parameters: &self.parameters, context }).map_err(|error| match error
        {
            Error::Method(nought_methods::Error::Missing { name }) => {
                let problem = format!("{:?} lacks {name:?}; it needs {}", self.name, entry.needs);
                Error::invalid("method", problem)
            }
            error => error,
        })
    }
}

/// Lists the `choices` after `lead`, and points out the one that `given` most resembles.
fn advise(given: &str, lead: &str, choices: &[&str]) -> String {
    let given = given.to_lowercase();
    let scores = choices.iter().map(|choice| (strsim::jaro_winkler(&given, choice), choice));
    let nearest = scores.filter(|(score, _)| *score >= LIKENESS).max_by(|a, b| a.0.total_cmp(&b.0));
    let list = format!("{lead} {}", choices.join(", "));
    nearest.map_or(list.clone(), |(_, nearest)| format!("did you mean {nearest:?}? ({list})"))
}

#[cfg(test)]
mod tests;
