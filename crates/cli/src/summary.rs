//! A run's answer in the user's names and units, as text or JSON.

use std::io::{self, Write};

use anyhow::{Context, Result};
use nought::frontend::{estimate, rounded};
use nought::{Solution, Stop};
use serde::{Serialize, Serializer};

use crate::parameter::Parameter;
use crate::text::printable;

/// The fields are those of `--json`, which scripts rely on.
#[derive(Serialize)]
pub(crate) struct Summary<'a> {
    x: ByName<'a>,
    value: f64,
    standard_error: Option<f64>,
    x_standard_errors: Option<ByName<'a>>,
    noise: Option<f64>,
    evaluations: u64,
    failures: u64,
    iterations: u64,
    budget: u64,
    seed: u64,
    #[serde(serialize_with = "stop_name")]
    stop: Option<Stop>,
    start_value: Option<f64>,
    warnings: Vec<NamedWarning<'a>>,
}

/// A warning, with its variables by name.
#[derive(Serialize)]
struct NamedWarning<'a> {
    code: String,
    message: String,
    variables: Vec<&'a str>,
}

/// A JSON object in the order of the parameters.
struct ByName<'a>(Vec<(&'a str, f64)>);

impl<'a> Summary<'a> {
    pub(crate) fn new(solution: &Solution, parameters: &'a [Parameter], budget: u64) -> Self {
        let Solution { value, standard_error, noise, evaluations, failures, .. } = *solution;
        let Solution { iterations, seed, stop, start_value, .. } = *solution;
        let named = || parameters.iter().zip(&solution.x);
        let x = ByName(named().map(|(p, &x)| (&*p.name, p.value(x))).collect());
        let x_standard_errors = solution.x_standard_errors.as_ref().map(|errors| {
            ByName(named().zip(errors).map(|((p, &x), &e)| (&*p.name, p.error(x, e))).collect())
        });
        let warnings = solution.warnings.iter().map(|warning| NamedWarning {
            code: warning.code.clone(),
            message: warning.message.clone(),
            variables: warning.variables.iter().map(|&i| &*parameters[i].name).collect(),
        });
        Self {
            x,
            value,
            standard_error,
            x_standard_errors,
            noise,
            evaluations,
            failures,
            iterations,
            budget,
            seed,
            stop,
            start_value,
            warnings: warnings.collect(),
        }
    }

    /// Each parameter's name and estimate.
    pub(crate) fn answer(&self) -> Vec<(&str, String)> {
        let error = |i: usize| self.x_standard_errors.as_ref().map(|errors| errors.0[i].1);
        self.x.0.iter().enumerate().map(|(i, &(name, x))| (name, estimate(x, error(i)))).collect()
    }

    /// Everything else, by label.
    pub(crate) fn facts(&self) -> Vec<(&str, String)> {
        let Self { evaluations, budget, failures, .. } = self;
        let value = match self.standard_error {
            None if self.value.is_finite() && self.stop.is_none_or(|s| s == Stop::Interrupted) => {
                format!("about {} (a running estimate)", rounded(self.value, 5))
            }
            error => estimate(self.value, error),
        };
        let noise = self.noise.filter(|&noise| noise > 0.0);
        let stop = self.stop.map_or("the run has not finished".into(), |stop| stop.to_string());
        let facts = [
            Some(("value", value)),
            self.start_value.map(|value| ("start", rounded(value, 5))),
            noise.map(|noise| ("noise", format!("{} in one evaluation", rounded(noise, 2)))),
            Some(("evaluations", format!("{evaluations} of {budget}, {failures} failed"))),
            Some(("seed", self.seed.to_string())),
            Some(("stop", stop)),
        ];
        facts.into_iter().flatten().collect()
    }

    /// Each warning's code and message.
    pub(crate) fn warnings(&self) -> Vec<(&str, String)> {
        self.warnings.iter().map(|warning| (&*warning.code, warning.message.clone())).collect()
    }

    pub(crate) fn print(&self, json: bool) -> Result<()> {
        let text = if json { serde_json::to_string(self)? } else { self.table() };
        match writeln!(io::stdout(), "{text}") {
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => written.context("could not print the result"),
        }
    }

    fn table(&self) -> String {
        let parts = [self.answer(), self.facts()];
        let width = parts.iter().flatten().map(|(label, _)| label.chars().count()).max();
        let width = width.unwrap_or(0).min(40);
        let line = |(label, text): &(&str, String)| format!("{label:width$}  {text}");
        let parts = parts.map(|part| part.iter().map(line).collect::<Vec<_>>().join("\n"));
        let warning = |(code, message)| format!("\n\nwarning: {message} [{code}]");
        printable(
            &(parts.join("\n\n") + &self.warnings().into_iter().map(warning).collect::<String>()),
        )
    }
}

impl Serialize for ByName<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().copied())
    }
}

fn stop_name<S: Serializer>(stop: &Option<Stop>, serializer: S) -> Result<S::Ok, S::Error> {
    stop.map(Stop::name).serialize(serializer)
}
