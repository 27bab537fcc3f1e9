//! A named variable, as the command line and the notes of a journal give it.

use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use nought::Variable;
use serde::{Deserialize, Serialize};

use crate::number::parse_number;

/// Stored in journals, so fields may be added but not changed. Infinite bounds are `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parameter {
    #[serde(default)]
    pub(crate) name: String,
    pub(crate) start: f64,
    pub(crate) low: Option<f64>,
    pub(crate) high: Option<f64>,
    pub(crate) step: Option<f64>,
    #[serde(default)]
    pub(crate) log: bool,
    /// Whether the run works on its logarithm, as those that an early release started do.
    #[serde(skip)]
    pub(crate) logarithm: bool,
}

impl Parameter {
    /// Reads `start` or `start:low:high`, in which either bound may be empty.
    pub(crate) fn from_range(name: &str, range: &str) -> Result<Self> {
        let bound = |text: &str| (!text.trim().is_empty()).then(|| parse_number(text)).transpose();
        let (start, low, high) = match range.split(':').collect::<Vec<_>>()[..] {
            [start] => (start, None, None),
            [start, low, high] => (start, bound(low)?, bound(high)?),
            _ => bail!("write START or START:LOW:HIGH, where a bound may be left empty"),
        };
        Ok(Self {
            name: name.to_owned(),
            start: parse_number(start)?,
            low,
            high,
            ..Self::default()
        })
    }

    pub(crate) fn check(&self) -> Result<()> {
        let (Self { name, start, step, .. }, (low, high)) = (self, self.range());
        let unfit = name.is_empty() || name.contains(|c: char| c.is_control() || "{}".contains(c));
        ensure!(!unfit, "a name cannot be empty or hold braces or control characters");
        ensure!(
            name != "file" && name != "seed",
            "the name is taken by the placeholder {{{name}}}"
        );
        ensure!(start.is_finite(), "the start is {start}; it must be finite");
        ensure!(low <= high, "the bounds are {low} and {high}; the order is START:LOW:HIGH");
        ensure!((low..=high).contains(start), "the start {start} is outside {low} to {high}");
        let sound = |step: f64| step.is_finite() && step > 0.0;
        ensure!(step.is_none_or(sound), "the step must be finite and above 0");
        let positive = *start > 0.0 && self.low.is_none_or(|low| low >= 0.0);
        ensure!(positive || !self.log, "a log scale needs a start above 0 and no bound below 0");
        Ok(())
    }

    pub(crate) fn range(&self) -> (f64, f64) {
        (self.low.unwrap_or(f64::NEG_INFINITY), self.high.unwrap_or(f64::INFINITY))
    }

    pub(crate) fn is_fixed(&self) -> bool {
        self.low.is_some() && self.low == self.high
    }

    pub(crate) fn variable(&self) -> Variable {
        let (low, high) = self.range();
        let variable = Variable::real(self.start).name(&self.name).bounds(low, high).log(self.log);
        self.step.into_iter().fold(variable, Variable::step)
    }

    /// The value that the program is given for the run's `x`.
    pub(crate) fn value(&self, x: f64) -> f64 {
        if self.logarithm { self.log_scale().value(x) } else { x }
    }

    /// The standard error of the value, from that of `x`.
    pub(crate) fn error(&self, x: f64, error: f64) -> f64 {
        if self.logarithm { self.log_scale().error(x, error) } else { error }
    }

    fn log_scale(&self) -> nought_space::Variable {
        let (low, high) = self.range();
        nought_space::Variable { start: self.start, low, high, step: self.step, log: true }
    }
}

impl FromStr for Parameter {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, range) = text.rsplit_once('=').context("write NAME=START[:LOW:HIGH]")?;
        Self::from_range(name.trim(), range)
    }
}
