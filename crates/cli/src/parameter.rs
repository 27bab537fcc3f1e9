//! A named variable, and the map between its values and the optimiser's coordinates.

use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::program::parse_number;

/// The first step on a log scale, in decades, unless one is given.
const LOG_STEP: f64 = 0.5;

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

    /// The optimiser's coordinate for `value`.
    pub(crate) fn coordinate(&self, value: f64) -> f64 {
        if self.log { value.max(0.0).log10() } else { value }
    }

    pub(crate) fn coordinate_bounds(&self) -> (f64, f64) {
        let (low, high) = self.range();
        (self.coordinate(low), self.coordinate(high))
    }

    /// The first step in the optimiser's coordinate.
    pub(crate) fn coordinate_step(&self) -> f64 {
        let (low, high) = self.coordinate_bounds();
        match (self.step, self.log) {
            (Some(step), false) => step,
            (Some(step), true) => (step / self.start).ln_1p() / std::f64::consts::LN_10,
            (None, false) => (self.start.abs() / 2.0).max(1.0).min((high - low) / 4.0),
            (None, true) => LOG_STEP.min((high - low) / 4.0),
        }
    }

    /// The value that the program is given for the optimiser's `coordinate`.
    pub(crate) fn value(&self, coordinate: f64) -> f64 {
        if !self.log {
            return coordinate;
        }
        // Rounding must neither move the start nor cross a bound.
        let (low, high) = self.range();
        let value = 10f64.powf(coordinate).clamp(f64::MIN_POSITIVE, f64::MAX).max(low).min(high);
        if coordinate == self.start.log10() { self.start } else { value }
    }

    /// The standard error of the value, from that of its coordinate.
    pub(crate) fn error(&self, coordinate: f64, error: f64) -> f64 {
        if self.log { self.value(coordinate) * std::f64::consts::LN_10 * error } else { error }
    }
}

impl FromStr for Parameter {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, range) = text.rsplit_once('=').context("write NAME=START[:LOW:HIGH]")?;
        Self::from_range(name.trim(), range)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_scale_keeps_the_start_and_the_bounds_exactly() {
        for range in ["0.3:0.007:11", "7e-9:3e-12:0.06", "5:5:5"] {
            let p = Parameter { log: true, ..Parameter::from_range("rate", range).unwrap() };
            let ((low, high), (least, most)) = (p.coordinate_bounds(), p.range());
            assert_eq!(p.value(p.coordinate(p.start)), p.start);
            assert!((least..least * (1.0 + 1e-14)).contains(&p.value(low)));
            assert!((most * (1.0 - 1e-14)..=most).contains(&p.value(high)));
        }
    }

    #[test]
    fn a_step_on_a_log_scale_is_in_the_parameters_own_units() {
        let p = Parameter { start: 0.01, step: Some(0.09), log: true, ..Parameter::default() };
        assert!((p.coordinate_step() - 1.0).abs() < 1e-14);
    }
}
