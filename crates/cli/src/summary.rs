//! A run's answer in the user's names and units, as text or JSON.

mod outputs;

use anyhow::{Context, Result};
use nought::frontend::{Conditions, Returns, estimate, rounded};
use nought::{Solution, Stop};
use serde::{Serialize, Serializer};

use self::outputs::Outputs;
use crate::constraint::Comparison;
use crate::parameter::{Parameter, Setting};
use crate::text::{print, printable};

/// Labels, each with its text.
type Rows = Vec<(String, String)>;

/// The fields are those of `--json`, which scripts rely on.
#[derive(Serialize)]
pub(crate) struct Summary<'a> {
    x: ByName<'a, Setting<'a>>,
    value: f64,
    standard_error: Option<f64>,
    x_standard_errors: Option<ByName<'a, f64>>,
    noise: Option<f64>,
    evaluations: u64,
    failures: u64,
    iterations: u64,
    budget: u64,
    seed: u64,
    #[serde(serialize_with = "stop_name")]
    stop: Option<Stop>,
    start_value: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain_standard_error: Option<f64>,
    warnings: Vec<NamedWarning<'a>>,
    constraints: Vec<f64>,
    outcome_constraints: Vec<f64>,
    outcome_standard_errors: Option<Vec<f64>>,
    #[serde(flatten)]
    pub(crate) outputs: Outputs<'a>,
    /// The command that runs the program at the answer.
    #[serde(skip)]
    pub(crate) command: Option<String>,
    /// The known constraints as they were written, if that is known.
    #[serde(skip)]
    formulas: Vec<String>,
    #[serde(skip)]
    stages: Option<usize>,
}

/// A warning, with its variables by name.
#[derive(Serialize)]
struct NamedWarning<'a> {
    code: String,
    message: String,
    variables: Vec<&'a str>,
}

/// A JSON object in the order of the parameters.
struct ByName<'a, T>(Vec<(&'a str, T)>);

impl<'a> Summary<'a> {
    pub(crate) fn new(
        solution: &Solution,
        (parameters, conditions): (&'a [Parameter], &Conditions),
        comparisons: &[Comparison],
        (returns, budget): (&'a Returns, u64),
    ) -> Self {
        let Solution { value, standard_error, noise, evaluations, failures, .. } = *solution;
        let Solution { iterations, seed, stop, start_value, .. } = *solution;
        let (active, x) = (conditions.activity(&solution.x), &solution.x);
        let named = || parameters.iter().enumerate().filter(|&(i, _)| active[i]);
        let x_standard_errors = solution.x_standard_errors.as_ref().map(|errors| {
            ByName(named().map(|(i, p)| (&*p.name, p.error(x[i], errors[i]))).collect())
        });
        let x = ByName(named().map(|(i, p)| (&*p.name, p.setting(x[i]))).collect());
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
            gain: solution.gain,
            gain_standard_error: solution.gain_standard_error,
            stages: returns.stages,
            warnings: warnings.collect(),
            constraints: solution.constraints.clone(),
            outcome_constraints: solution.outcome_constraints.clone(),
            outcome_standard_errors: solution.outcome_standard_errors.clone(),
            outputs: Outputs::new(solution, (parameters, conditions), returns),
            command: None,
            formulas: comparisons.iter().map(|comparison| comparison.text.clone()).collect(),
        }
    }

    /// Adds a warning of the command's own.
    pub(crate) fn warn(&mut self, code: &str, message: String) {
        self.warnings.push(NamedWarning { code: code.into(), message, variables: vec![] });
    }

    /// Each parameter's name and estimate.
    pub(crate) fn answer(&self) -> Rows {
        let row = |(i, &(name, setting)): (usize, &(&str, Setting<'_>))| {
            let error = self.x_standard_errors.as_ref().map(|errors| errors.0[i].1);
            let shown = match (setting, error) {
                (Setting::Real(x), _) => estimate(x, error),
                (_, Some(error)) if error > 0.0 => format!("{setting} ± {}", rounded(error, 2)),
                _ => setting.to_string(),
            };
            (name.to_owned(), shown)
        };
        self.x.0.iter().enumerate().map(row).collect()
    }

    /// Each constraint's value at the answer.
    pub(crate) fn constraints(&self) -> Rows {
        let known = self.constraints.iter().enumerate().map(|(k, &value)| {
            let formula = self.formulas.get(k).map(|text| format!(", in {text}"));
            (format!("constraint {k}"), rounded(value, 8) + &formula.unwrap_or_default())
        });
        let measured = self.outcome_constraints.iter().enumerate().map(|(k, &mean)| {
            let error = self.outcome_standard_errors.as_ref().and_then(|e| e.get(k).copied());
            (format!("outcome constraint {k}"), estimate(mean, error))
        });
        known.chain(measured).collect()
    }

    /// Everything else, by label.
    pub(crate) fn facts(&self) -> Rows {
        let Self { evaluations, budget, failures, .. } = self;
        let value = match self.standard_error {
            None if self.value.is_finite() && self.stop.is_none_or(|s| s == Stop::Interrupted) => {
                format!("about {} (a running estimate)", rounded(self.value, 5))
            }
            error => estimate(self.value, error),
        };
        let noise = self.noise.filter(|&noise| noise > 0.0);
        let stop = self.stop.map_or("the run has not finished".into(), |stop| stop.to_string());
        let made = match self.stages {
            Some(stages) => {
                format!("{evaluations} begun in a budget of {budget} runs of {stages} stages")
            }
            None => format!("{evaluations} of {budget}"),
        };
        let facts = [
            Some(("value", value)).filter(|_| !self.outputs.has_objectives()),
            self.start_value
                .filter(|_| !self.outputs.is_front())
                .map(|value| ("start", rounded(value, 5))),
            self.gain.map(|gain| ("gain", estimate(gain, self.gain_standard_error))),
            noise.map(|noise| ("noise", format!("{} in one evaluation", rounded(noise, 2)))),
            Some(("evaluations", format!("{made}, {failures} failed"))),
            Some(("seed", self.seed.to_string())),
            Some(("stop", stop)),
        ];
        facts.into_iter().flatten().map(|(label, text)| (label.to_owned(), text)).collect()
    }

    /// Each warning's code and message.
    pub(crate) fn warnings(&self) -> Rows {
        self.warnings
            .iter()
            .map(|warning| (warning.code.clone(), warning.message.clone()))
            .collect()
    }

    pub(crate) fn print(&self, json: bool) -> Result<()> {
        let text = if json { serde_json::to_string(self)? } else { self.table() };
        print(|stdout| writeln!(stdout, "{text}")).context("could not print the result")
    }

    pub(crate) fn table(&self) -> String {
        let mut parts = vec![
            self.answer(),
            self.outputs.means(),
            self.outputs.calibration(),
            self.constraints(),
            self.facts(),
        ];
        parts.retain(|part| !part.is_empty());
        let width = parts.iter().flatten().map(|(label, _)| label.chars().count()).max();
        let width = width.unwrap_or(0).min(40);
        let line = |(label, text): &(String, String)| format!("{label:width$}  {text}");
        let parts: Vec<_> =
            parts.iter().map(|part| part.iter().map(line).collect::<Vec<_>>().join("\n")).collect();
        let warning = |(code, message)| format!("\n\nwarning: {message} [{code}]");
        let warnings: String = self.warnings().into_iter().map(warning).collect();
        let command = self.command.as_ref().map(|command| format!("\n\n{command}"));
        printable(
            &(self.outputs.front_text()
                + &parts.join("\n\n")
                + &warnings
                + &command.unwrap_or_default()),
        )
    }
}

impl<T: Copy + Serialize> Serialize for ByName<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().copied())
    }
}

fn stop_name<S: Serializer>(stop: &Option<Stop>, serializer: S) -> Result<S::Ok, S::Error> {
    stop.map(Stop::name).serialize(serializer)
}
