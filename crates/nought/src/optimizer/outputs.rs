//! What a solution says of several outputs: their means, a front, or a fit to data.

use nought_search::{Aim, Calibration, Estimate, Member};

use super::{Optimizer, Phase};
use crate::measurement::{Measurement, Moments};
use crate::{FrontPoint, Solution, Stop};

/// The most variables that get a covariance, which has the square of that many entries.
const MOST_COVARIED: usize = 1024;

impl Optimizer {
    /// Whether it has several objectives. No evaluation then goes to measuring one answer.
    #[inline]
    pub(super) fn is_front(&self) -> bool {
        matches!(self.aim, Aim::Front(_))
    }

    /// The end of such a run, once all values are in.
    pub(super) fn conclude_front(&self, stop: Stop) -> Phase {
        let estimate = self.estimate();
        let measurement = Measurement::new(self.space.point(&estimate.z), 0);
        let is_outside = !self.broken_outcomes(&measurement, &estimate).is_empty();
        Phase::Done { measurement, stop: if is_outside { self.stop_outside() } else { stop } }
    }

    /// Fills those parts of `solution`.
    pub(super) fn give_outputs(
        &self,
        solution: &mut Solution,
        measurement: Option<&Measurement>,
        estimate: &Estimate,
    ) {
        let parts = measurement.map_or(&[][..], |measurement| &measurement.parts);
        let means = parts.iter().map(Moments::mean);
        if self.config.residuals {
            solution.residuals = means.collect();
            solution.covariance =
                estimate.calibration.as_ref().and_then(|it| self.covariance(solution, it));
        } else if let Some(knee) = estimate.front.iter().find(|member| member.z == estimate.z) {
            self.give_front(solution, &estimate.front, knee);
        } else if parts.is_empty() {
            let levels = estimate.constraints.iter().map(|level| level.mean);
            solution.outputs =
                self.outputs_of(&Vec::from_iter([estimate.value].into_iter().chain(levels)), true);
        } else {
            solution.outputs = means.collect();
            solution.output_standard_errors = parts.iter().map(Moments::standard_error).collect();
        }
    }

    fn give_front(&self, solution: &mut Solution, front: &[Member], knee: &Member) {
        let (signs, outcomes) =
            (Vec::from_iter(self.config.objectives()), self.config.outcome_constraints);
        let point = |member: &Member| FrontPoint {
            x: self.space.point(&member.z),
            values: signs.iter().zip(&member.means).map(|((_, sign), mean)| sign * mean).collect(),
            standard_errors: member.errors[..signs.len()].to_vec(),
        };
        let is_feasible =
            |member: &&Member| member.means[signs.len()..].iter().all(|&mean| mean <= 0.0);
        solution.front = front.iter().filter(is_feasible).map(point).collect();
        solution.standard_error = Some(knee.errors[0]);
        solution.outputs = self.outputs_of(&knee.means, true);
        solution.output_standard_errors = Some(self.outputs_of(&knee.errors, false));
        solution.outcome_standard_errors =
            (outcomes > 0).then(|| knee.errors[signs.len()..][..outcomes].to_vec());
    }

    /// Each declared output, from the search's value and `columns`. Those are their `means`, or errors.
    fn outputs_of(&self, columns: &[f64], are_means: bool) -> Vec<f64> {
        let (config, mut outputs) = (&self.config, vec![f64::NAN; self.config.outputs.len()]);
        let limits = config
            .limits()
            .zip(columns.iter().skip(1 + config.rivals() + config.outcome_constraints));
        let objectives = config.objectives().map(|(k, sign)| (k, 0.0, sign)).zip(columns);
        for ((k, origin, side), &column) in limits.chain(objectives) {
            outputs[k] = if are_means { origin + side * column } else { column };
        }
        outputs
    }

    /// s²(JᵀJ)⁻¹, in the user's variables.
    fn covariance(
        &self,
        solution: &Solution,
        Calibration { fitted, inverse, .. }: &Calibration,
    ) -> Option<Vec<Vec<f64>>> {
        let (space, d) = (&self.space, solution.x.len());
        let degrees =
            solution.residuals.len().checked_sub(fitted.len()).filter(|&degrees| degrees > 0)?;
        // The start may have replaced the search's answer.
        let is_searched = solution.x != self.start.x || solution.x == self.recommendation();
        let inverse = inverse.as_ref().filter(|_| d <= MOST_COVARIED && is_searched)?;
        let stretch = |&axis: &usize| {
            let (i, variables) = (space.variable_of(axis), space.variables());
            (i, variables[i].error(variables[i].coordinate(solution.x[i]), 1.0))
        };
        let (places, mut covariance) =
            (Vec::from_iter(fitted.iter().map(stretch)), vec![vec![0.0; d]; d]);
        for (&(i, first), row) in places.iter().zip(inverse) {
            for (&(j, second), entry) in places.iter().zip(row) {
                covariance[i][j] = solution.value / degrees as f64 * entry * first * second;
            }
        }
        Some(covariance)
    }
}
