//! Whether the answer and the start meet the constraints, by fresh evaluations.

use super::Optimizer;
use crate::measurement::{Measurement, Moments};
use crate::{Stop, Warning};
use nought_search::{Estimate, Level};

/// Evaluations overrule a search that took a constraint to hold at this many standard errors.
const BROKEN: f64 = 3.5;
const INFEASIBLE: &str = "No feasible point was found. Check that the constraints and bounds leave \
    one, or start from one that you know.";
const VIOLATED: &str = "Some evaluations met every constraint, but that may have been noise. Raise the \
    budget, or start from a point that is surely feasible.";

impl Optimizer {
    /// The mean of each outcome constraint, and their standard errors.
    pub(super) fn outcomes(
        &self,
        measurement: Option<&Measurement>,
        estimate: &Estimate,
    ) -> (Vec<f64>, Option<Vec<f64>>) {
        let Some(measurement) = measurement
            .filter(|found| !found.constraints.is_empty() && self.config.outcome_constraints > 0)
        else {
            let mean = |k| estimate.constraints.get(k).map_or(f64::NAN, |level: &Level| level.mean);
            return ((0..self.config.outcome_constraints).map(mean).collect(), None);
        };
        // Repeats that tie do not undo the noise that the search has measured.
        let error = |(k, moments): (usize, &Moments)| match moments.standard_error()? {
            0.0 => Some(estimate.constraint_noise(k) / (measurement.count() as f64).sqrt()),
            error => Some(error),
        };
        let each = measurement.constraints.iter();
        let each = each.take(self.config.outcome_constraints);
        (each.clone().map(Moments::mean).collect(), each.enumerate().map(error).collect())
    }

    /// The outcome constraints that `measurement` shows to be broken, or finds so as the search did.
    pub(super) fn broken_outcomes(
        &self,
        measurement: &Measurement,
        estimate: &Estimate,
    ) -> Vec<usize> {
        if self.is_front() {
            return (0..estimate.constraints.len())
                .filter(|&k| estimate.constraints[k].mean > 0.0)
                .collect();
        }
        let is_broken = |&k: &usize| {
            let moments = measurement.constraints[k];
            let noise = moments.noise().unwrap_or(0.0).max(estimate.constraint_noise(k));
            let was_expected = estimate.constraints.get(k).is_some_and(|level| level.mean > 0.0);
            let errors = if was_expected { 0.0 } else { BROKEN };
            moments.mean() > errors * noise / (measurement.count() as f64).sqrt()
        };
        (0..measurement.constraints.len()).filter(is_broken).collect()
    }

    /// Whether the start meets every constraint, as far as is known.
    pub(super) fn is_start_feasible(&self) -> bool {
        self.admits_start && self.start.is_feasible(0.0)
    }

    /// The warning that names the constraints which the answer breaks.
    pub(super) fn infeasibility(
        &self,
        stop: Stop,
        measurement: &Measurement,
        estimate: &Estimate,
    ) -> Warning {
        let known = self.space.broken(self.space.coordinates(&measurement.x, &mut vec![]));
        let known = known.into_iter().map(|k| format!("constraint {k}"));
        let measured = self.broken_outcomes(measurement, estimate).into_iter();
        let name = |k: usize| match k.checked_sub(self.config.outcome_constraints) {
            None => format!("outcome constraint {k}"),
            Some(limit) => {
                let output = self.config.limits().nth(limit).map_or(0, |(output, ..)| output);
                format!("the limit on `{}`", self.config.output_name(output))
            }
        };
        let broken: Vec<_> = known.chain(measured.map(name)).collect();
        let advice = if stop == Stop::Violated { VIOLATED } else { INFEASIBLE };
        Warning::new(stop.name(), format!("The answer breaks {:.200}. {advice}", broken.join(", ")))
    }

    /// The stop of a run whose answer breaks a constraint. It has found no feasible point only if no
    /// evaluation has met them all.
    pub(super) fn stop_outside(&self) -> Stop {
        if self.extremes.best().is_some() { Stop::Violated } else { Stop::Infeasible }
    }
}
