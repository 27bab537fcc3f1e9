//! The answer and its quality.

use std::fmt;

use crate::text::{estimate, rounded};
use crate::{Stop, Warning};

/// The answer of a run, or its answer so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The recommended point. It need not be one that the search evaluated.
    pub x: Vec<f64>,
    /// The objective at `x`: the mean of fresh evaluations that played no part in choosing it.
    ///
    /// Until those are made it is the method's running estimate, and NaN before any value is known.
    pub value: f64,
    /// The standard error of `value`, once `x` has been measured at least twice.
    pub standard_error: Option<f64>,
    /// The standard error of each coordinate of `x` as an estimate of the local optimum.
    ///
    /// It is `None` unless the function is noisy and a quadratic model fits it around `x`. A
    /// warning then says why. A coordinate that a bound holds firmly has 0.
    pub x_standard_errors: Option<Vec<f64>>,
    /// The standard deviation of one evaluation at `x`, where it is known.
    pub noise: Option<f64>,
    /// The mean of the evaluations at the start, if any succeeded.
    pub start_value: Option<f64>,
    /// How much better `x` is than the start, from pairs of fresh evaluations. A run has it if it has
    /// [instances](crate::Settings::instances), or times a program.
    pub gain: Option<f64>,
    /// The standard error of `gain`, where it is known.
    pub gain_standard_error: Option<f64>,
    /// The evaluations made, failed ones included. With [stages](crate::Settings::stages), the runs begun.
    pub evaluations: u64,
    /// The evaluations that gave an error, NaN or infinity.
    pub failures: u64,
    /// The iterations that the method completed.
    pub iterations: u64,
    /// The seed that repeats this run.
    pub seed: u64,
    /// Why the run ended, or `None` while it goes on.
    pub stop: Option<Stop>,
    /// What to know before trusting the answer. There are none until the run has ended.
    pub warnings: Vec<Warning>,
    /// The function of each [known constraint](crate::Settings::constraint) at `x`.
    pub constraints: Vec<f64>,
    /// The mean of each [outcome constraint](crate::Settings::outcome_constraints) at `x`, from the
    /// same evaluations as `value`.
    pub outcome_constraints: Vec<f64>,
    /// Their standard errors, once `x` has been measured at least twice.
    pub outcome_standard_errors: Option<Vec<f64>>,
    /// The mean of each declared [output](crate::Settings::output) at `x`.
    pub outputs: Vec<f64>,
    /// Their standard errors, once `x` has been measured at least twice or lies on a front.
    pub output_standard_errors: Option<Vec<f64>>,
    /// With several objectives, the feasible trade-offs that no other betters, in the order of the first.
    ///
    /// `x` is its knee, and `value` the first objective there. Under noise both are a model's estimates.
    pub front: Vec<FrontPoint>,
    /// The mean [residuals](crate::Settings::residuals) at `x`, once it has been measured. `value` is the
    /// sum of their squares, less what their noise adds to that.
    pub residuals: Vec<f64>,
    /// The rows of the covariance of `x` that the data leave: (JᵀJ)⁻¹ times `value` over its degrees of freedom.
    ///
    /// It is apart from `x_standard_errors`, which come from the objective's own noise. Only active reals
    /// have entries other than 0. It is `None` if the slopes are not known well enough, or the data cannot tell `x`.
    pub covariance: Option<Vec<Vec<f64>>>,
}

/// One trade-off between several objectives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrontPoint {
    /// A point that was evaluated.
    pub x: Vec<f64>,
    /// The mean of each objective there, with its own sign.
    pub values: Vec<f64>,
    /// Their standard errors, which are 0 without noise.
    pub standard_errors: Vec<f64>,
}

/// The most coordinates that a summary lists.
const LISTED: usize = 20;

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = self.start_value.map(|value| format!(" (at the start, {})", rounded(value, 5)));
        writeln!(
            f,
            "value = {}{}",
            estimate(self.value, self.standard_error),
            start.unwrap_or_default()
        )?;
        if let Some(gain) = self.gain {
            writeln!(f, "gain = {}", estimate(gain, self.gain_standard_error))?;
        }
        for (i, &x) in self.x.iter().enumerate().take(LISTED) {
            let error = self.x_standard_errors.as_ref().and_then(|errors| errors.get(i).copied());
            writeln!(f, "x[{i}] = {}", estimate(x, error))?;
        }
        if self.x.len() > LISTED {
            writeln!(f, "and {} more coordinates", self.x.len() - LISTED)?;
        }
        for (k, value) in self.constraints.iter().enumerate().take(LISTED) {
            writeln!(f, "constraint {k} = {}", rounded(*value, 8))?;
        }
        for (k, &mean) in self.outcome_constraints.iter().enumerate() {
            let error = self.outcome_standard_errors.as_ref().and_then(|e| e.get(k).copied());
            writeln!(f, "outcome constraint {k} = {}", estimate(mean, error))?;
        }
        for (k, &mean) in self.outputs.iter().enumerate() {
            let error = self.output_standard_errors.as_ref().and_then(|e| e.get(k).copied());
            writeln!(f, "output {k} = {}", estimate(mean, error))?;
        }
        if !self.front.is_empty() {
            writeln!(f, "that is the knee of a front of {}", self.front.len())?;
        }
        let Self { evaluations, failures, seed, .. } = self;
        write!(f, "{evaluations} evaluations, {failures} failed, seed {seed}")?;
        self.stop.map_or(Ok(()), |stop| write!(f, ": {stop}"))?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
