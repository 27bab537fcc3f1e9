//! What one evaluation gave, as a run's settings read it.

use std::collections::BTreeMap;

use nought_oracles::{Outcome, Outputs};

use crate::Failure;
use crate::config::Config;
use crate::details::Details;
use crate::real::Real;

/// A value and what came with it, or why there is none.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    /// With several objectives it is the first, and with residuals the sum of their squares.
    pub(crate) value: Result<f64, Failure>,
    pub(crate) details: Details,
}

impl Observation {
    /// A number that is missing or not finite makes `outcome` a failure. Their count is yet to be checked.
    pub(crate) fn new(config: &Config, outcome: impl Outcome) -> Self {
        let read = match outcome.into_outputs() {
            Outputs::Listed(numbers) => listed(config, numbers),
            Outputs::Named(numbers) => named(config, numbers),
            Outputs::Curve(curve, failure) if config.stages.is_some() => {
                return Self::of_curve(curve, failure);
            }
            Outputs::Censored(value) => listed(config, vec![value])
                .map(|(value, details)| (value, Details { is_censored: true, ..details })),
            other => other.into_result().and_then(|value| listed(config, vec![value])),
        };
        match read {
            Ok((value, details)) => Self { value: Ok(value), details },
            Err(cause) => Self { value: Err(cause), details: Details::default() },
        }
    }

    /// A curve ends in failure at its first number that is not finite.
    fn of_curve(mut curve: Vec<f64>, mut failure: Option<Failure>) -> Self {
        if let Some(k) = curve.iter().position(|value| !value.is_finite()) {
            failure = Some(Failure::new(format!("stage {} gave {}", k + 1, curve[k])));
            curve.truncate(k);
        }
        let last =
            || curve.last().copied().ok_or_else(|| Failure::new("the objective gave no stage"));
        Self {
            value: failure.map_or_else(last, Err),
            details: Details { curve: Some(curve), ..Details::default() },
        }
    }

    pub(crate) fn number(&self) -> Option<f64> {
        self.value.as_ref().ok().copied()
    }
}

fn listed(config: &Config, mut numbers: Vec<f64>) -> Result<(f64, Details), Failure> {
    if let Some(k) = numbers.iter().position(|number| !number.is_finite()) {
        return Err(Failure::new(format!("{} {}", config.describe(k), numbers[k])));
    } else if numbers.is_empty() {
        return Err(Failure::new("the objective gave no number"));
    } else if config.residuals {
        let value: f64 = numbers.iter().map(|residual| residual * residual).sum();
        let value = Some(value).filter(|value| value.is_finite());
        let value = value.ok_or_else(|| Failure::new("the squares of the residuals overflow"))?;
        return Ok((value, Details { residuals: numbers, ..Details::default() }));
    }
    let value = match config.objectives().next() {
        Some((k, _)) => numbers[k.min(numbers.len() - 1)],
        None => numbers.remove(0),
    };
    let outputs = numbers.drain(..config.outputs.len().min(numbers.len())).collect();
    Ok((value, Details { constraints: numbers, outputs, ..Details::default() }))
}

fn named(config: &Config, numbers: Vec<(String, f64)>) -> Result<(f64, Details), Failure> {
    if config.residuals {
        return Err(Failure::new("the objective gave numbers by name, but residuals are a list"));
    }
    let mut recorded: BTreeMap<_, _> =
        numbers.into_iter().map(|(name, number)| (name, Real(number))).collect();
    let given = Vec::from_iter(recorded.keys().take(8).map(|name| format!("`{name:.40}`")));
    let mut take = |name: String| {
        let only =
            if given.is_empty() { String::new() } else { format!(", only {}", given.join(", ")) };
        let found = recorded.remove(&name).map(|number| number.0);
        found.ok_or_else(|| Failure::new(format!("the objective gave no `{name}`{only}")))
    };
    let numbers = config.headings().into_iter().map(&mut take).collect::<Result<_, _>>()?;
    listed(config, numbers).map(|(value, details)| (value, Details { recorded, ..details }))
}
