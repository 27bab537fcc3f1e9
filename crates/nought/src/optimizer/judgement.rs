//! What the run says of its answer: the value, its errors, and the warnings.
//!
//! It reads fresh evaluations and the extremes of all values, never the search's word alone.

use super::{Optimizer, Phase};
use crate::instances::{Comparison, Figures};
use crate::measurement::Measurement;
use crate::text::rounded;
use crate::{Solution, Stop, Warning};
use nought_search::{Aim, Doubt, Estimate, claims};

/// Fresh evaluations show a gain at this many standard errors, and a coordinate has surely moved
/// from the start at this many.
const GAIN: f64 = 2.0;
const MOVED: f64 = 4.0;
/// The repeats at the answer and at the start understate the noise by at most this factor.
const UNDERSTATED: f64 = 10.0;
/// Failures are many from one in this many evaluations, and from this count.
const FAILURE_PARTS: u64 = 5;
const FEWEST_FAILURES: u64 = 5;
/// Noise below this share of the gain is the rounding of floats.
const ROUNDING: f64 = 1e-12;

// What the warnings say.
const FAILURES: &str = "Look at why, and set bounds that keep out what cannot work.";
const UNMEASURED: &str = "The answer was not measured, because its evaluations failed. Its value \
    is only the search's estimate. Mend the objective, and extend the run.";
const UNBOUNDED: &str = "The value keeps improving ever further from the start, so the function \
    looks unbounded. Check its sign and whether to maximise, or set bounds.";
const CONSTANT: &str = "Check that the variables reach the objective, or give larger steps or \
    another start.";
const NO_GAIN: &str = "No gain over the start could be shown. It may be the optimum already; if \
    not, raise the budget, reduce the noise, or give larger steps.";
const NO_EFFECT: &str = "so the answer there is arbitrary. Check that the objective uses it, give \
    it a larger step, or fix it.";
const UNDETERMINED: &str = "some move of the answer there changes no residual. Fix one of them, or \
    add other data.";
const FAILS_AT_ANSWER: &str = "and its value leaves them out. If a failure or a time-out has a cost, give \
    that as its value.";
const FAILING_EDGE: &str = "The answer is at the edge of a region where the objective fails or \
    has a huge value. Leave a margin before you use it, and give that edge as a bound if you know \
    it.";

impl Optimizer {
    /// The answer so far, which is final once the run has finished.
    pub fn solution(&self) -> Solution {
        let (measurement, stop) = match &self.phase {
            Phase::Search => (None, None),
            Phase::Measure { measurement, .. } => (Some(measurement), None),
            Phase::Done { measurement, stop } => (Some(measurement), Some(*stop)),
        };
        let estimate = self.estimate();
        let recommended = self.space.point(&estimate.z);
        let x = measurement.map_or(&recommended, |measurement| &measurement.x).clone();
        // An answer in fewer digits keeps its errors, as long as they dwarf the rounding.
        let errors =
            estimate.errors.as_ref().ok().map(|errors| self.space.errors(&estimate.z, errors));
        let is_close = |errors: &Vec<f64>| {
            (0..x.len()).all(|i| 2.0 * (x[i] - recommended[i]).abs() <= errors[i])
        };
        let errors =
            errors.filter(|errors| x == recommended || self.demand.is_some() && is_close(errors));
        // Repeats that tie do not undo the noise that the search has measured.
        let known = estimate.noise.filter(|&noise| noise > 0.0);
        let measured = measurement
            .and_then(Measurement::noise)
            .filter(|&noise| noise > 0.0 || known.is_none());
        // The residuals of the whole run tell their noise better than two or three repeats.
        let least = known.filter(|_| self.aim == Aim::Squares).unwrap_or(0.0);
        let noise = measured.map(|noise| noise.max(least)).or(estimate.noise);
        let draws = measurement.map_or(0, Measurement::count);
        let independent =
            if measured.is_some() || self.archive.has_random_noise() { draws } else { 1 };
        let failed = self.held.values().filter(|outcome| outcome.value.is_err()).count() as u64;
        let (outcome_constraints, outcome_standard_errors) = self.outcomes(measurement, &estimate);
        let sign = self.config.sign();
        let mut solution = Solution {
            value: sign * measurement.and_then(Measurement::mean).unwrap_or(estimate.value),
            standard_error: noise
                .filter(|_| draws > 1)
                .map(|noise| noise / (independent as f64).sqrt()),
            x_standard_errors: errors,
            noise,
            start_value: self.start.mean().map(|mean| sign * mean),
            evaluations: self.evaluations(),
            failures: self.tally.failures + failed,
            iterations: self.iterations(),
            seed: self.seed,
            stop,
            warnings: vec![],
            constraints: self.space.constraint_values(&x),
            outcome_constraints,
            outcome_standard_errors,
            outputs: vec![],
            output_standard_errors: None,
            front: vec![],
            residuals: vec![],
            covariance: None,
            gain: None,
            gain_standard_error: None,
            x,
        };
        self.give_outputs(&mut solution, measurement, &estimate);
        if self.config.instances.is_some() {
            // What the search has taken for noise is mostly the difference between instances.
            (solution.noise, solution.x_standard_errors) = (None, None);
        }
        measurement.into_iter().for_each(|measurement| self.give_gain(&mut solution, measurement));
        let is_worth_judging = self.has_a_value() || stop == Some(Stop::Infeasible);
        if let (Some(measurement), Some(_), true) = (measurement, stop, is_worth_judging) {
            solution.warnings = self.warnings(&solution, measurement, &estimate);
        }
        solution
    }

    /// Fills in what pairs of the answer and the start have shown.
    fn give_gain(&self, solution: &mut Solution, measurement: &Measurement) {
        let (sign, is_start) = (self.config.sign(), measurement.x == self.start.x);
        let mut gain = measurement.mean().zip(self.start.mean()).filter(|_| self.is_pairing).map(
            |(after, before)| {
                let errors = measurement.standard_error().zip(self.start.standard_error());
                (before - after, errors.map(|(a, b)| a.hypot(b)))
            },
        );
        if let Some(Figures { answer, start, gain: paired, elsewhere }) =
            self.comparison.as_ref().map(Comparison::figures)
        {
            // The start may have replaced the answer, or have been that all along.
            let (answer, start) =
                if is_start { (start.or(answer), start.or(answer)) } else { (answer, start) };
            (solution.value, solution.standard_error) =
                answer.map_or((solution.value, None), |it| (sign * it.0, it.1));
            solution.start_value = start.map(|it| sign * it.0);
            gain = paired.map(|(gain, error)| {
                (gain, error.map(|error| error.max(elsewhere.unwrap_or(0.0))))
            });
        }
        let gain = if is_start && self.config.is_paired() { Some((0.0, Some(0.0))) } else { gain };
        (solution.gain, solution.gain_standard_error) =
            (gain.map(|it| it.0), gain.and_then(|it| it.1));
    }

    /// How far `measurement` is below a feasible start, in standard errors, if both have a value.
    pub(super) fn gain(&self, measurement: &Measurement, estimate: &Estimate) -> Option<f64> {
        if let Some(comparison) = &self.comparison {
            let (gain, error) = comparison.figures().gain?;
            return Some(if gain == 0.0 { 0.0 } else { gain / error.unwrap_or(f64::INFINITY) });
        }
        let (before, after) =
            (self.start.mean().filter(|_| self.is_start_feasible())?, measurement.mean()?);
        // A few repeats may agree by chance, but a model that has gone wrong can claim any noise.
        let measured = [measurement, &self.start].map(|of| of.noise().unwrap_or(0.0));
        let most = Some(UNDERSTATED * measured[0].max(measured[1])).filter(|&most| most > 0.0);
        let modelled = estimate.noise.unwrap_or(0.0).min(most.unwrap_or(f64::INFINITY));
        let noise = measured[0].max(modelled);
        let start_noise = self.start.noise().unwrap_or(0.0).max(noise);
        let error = |noise: f64, of: &Measurement| noise / (of.count() as f64).sqrt();
        let doubt = error(noise, measurement).hypot(error(start_noise, &self.start));
        Some(if before == after { 0.0 } else { (before - after) / doubt })
    }

    /// Whether the error bars put the optimum away from the start.
    pub(super) fn has_moved(&self, estimate: &Estimate) -> bool {
        let moved = |errors: &Vec<f64>| {
            let each = self.space.axes().iter().zip(&estimate.z).zip(errors);
            each.into_iter().any(|((axis, z), error)| (z - axis.start).abs() > MOVED * error)
        };
        estimate.errors.as_ref().is_ok_and(moved)
    }

    /// The failures at or near the answer `z`, and all evaluations there, if they are a reason to warn.
    fn failures_at(&self, z: &[f64], measurement: &Measurement) -> Option<(u64, u64)> {
        let measured = (measurement.failures(), measurement.failures() + measurement.count());
        Some(measured)
            .filter(|it| it.0 > 0)
            .or_else(|| claims::failures_near(&self.space, &self.archive, z))
    }

    fn warnings(
        &self,
        solution: &Solution,
        measurement: &Measurement,
        estimate: &Estimate,
    ) -> Vec<Warning> {
        let (space, &Solution { evaluations, failures, stop, .. }) = (&self.space, solution);
        let name = |i: usize| {
            self.config.name(i).map_or_else(|| format!("x[{i}]"), |name| format!("`{name}`"))
        };
        let mut warnings = vec![];
        if failures >= FEWEST_FAILURES && failures * FAILURE_PARTS >= evaluations {
            let message = format!("{failures} of {evaluations} evaluations failed. {FAILURES}");
            warnings.push(Warning::new("many_failures", message));
        }
        // Each of these makes the rest beside the point.
        let constant = self.extremes.is_constant()
            && !self.is_front()
            && evaluations > measurement.count() + 1;
        let overriding = match stop {
            Some(Stop::Unmeasured) => Some(Warning::new("unmeasured", UNMEASURED)),
            Some(Stop::Unbounded) => Some(Warning::new("unbounded", UNBOUNDED)),
            Some(stop @ (Stop::Infeasible | Stop::Violated)) => {
                Some(self.infeasibility(stop, measurement, estimate))
            }
            _ if constant && !space.axes().is_empty() => {
                let value = rounded(solution.value, 6);
                Some(Warning::new("constant", format!("Every value was {value}. {CONSTANT}")))
            }
            _ => None,
        };
        let is_all = stop == Some(Stop::Failed) || space.axes().is_empty() || self.is_front();
        if overriding.is_some() || is_all {
            warnings.extend(overriding);
            return warnings;
        }

        let shown = self.gain(measurement, estimate).is_none_or(|gain| gain > GAIN);
        // A model would take a drift for the effect of its moves.
        let trusted = solution.x_standard_errors.is_some()
            && self.has_moved(estimate)
            && !self.config.is_paired();
        let is_certain = stop == Some(Stop::Exhausted);
        if !is_certain && (solution.x == self.start.x || !(shown || trusted)) {
            warnings.push(Warning::new("no_gain", NO_GAIN));
        }
        let active = space.conditions().activity(&solution.x);
        let no_effect = estimate.no_effect.iter().map(|&axis| space.variable_of(axis));
        let no_effect: Vec<_> =
            no_effect.filter(|&i| active[i] && self.config.instances.is_none()).collect();
        let z = space.coordinates(&solution.x, &mut vec![]).to_vec();
        let on_bound = (0..z.len()).filter(|&j| claims::is_on_bound(space, &self.archive, &z, j));
        let on_bound = on_bound.map(|j| space.variable_of(j));
        let on_bound = on_bound.filter(|&i| active[i] && !no_effect.contains(&i));
        warnings.extend(Warning::about("on_bound", on_bound.collect(), name, |names| {
            format!(
                "The answer is on a bound of {names}. If that bound is not a true limit, widen it."
            )
        }));
        warnings.extend(Warning::about("no_effect", no_effect, name, |names| {
            format!("No effect of {names} could be seen, {NO_EFFECT}")
        }));
        let calibration = estimate.calibration.iter().flat_map(|found| &found.undetermined);
        let undetermined = calibration.map(|&axis| space.variable_of(axis)).collect();
        warnings.extend(Warning::about("undetermined", undetermined, name, |names| {
            format!("The data cannot tell {names}: {UNDETERMINED}")
        }));
        let is_cut_off = stop == Some(Stop::Budget) && self.config.warm_start.is_empty();
        let is_free = |&i: &usize| is_cut_off && active[i] && !space.span(i).is_empty();
        let unvaried = self.extremes.unvaried().filter(is_free).collect();
        warnings.extend(Warning::about("unsearched", unvaried, name, |names| {
            format!("Only one value of {names} was tried. Raise the budget, or fix some variables.")
        }));
        if claims::is_at_failing_edge(space, &self.archive, estimate) {
            warnings.push(Warning::new("failing_edge", FAILING_EDGE));
        } else if let Some((failed, made)) = self.failures_at(&z, measurement) {
            let message = format!(
                "{failed} of {made} evaluations at or near the answer failed, {FAILS_AT_ANSWER}"
            );
            warnings.push(Warning::new("fails_at_answer", message));
        }
        let negligible =
            solution.start_value.map_or(0.0, |start| ROUNDING * (start - solution.value).abs());
        if solution.x_standard_errors.is_none()
            && solution.noise.is_some_and(|noise| noise > negligible)
        {
            let doubt = estimate.errors.as_ref().err().copied().unwrap_or(Doubt::NoModel);
            let doubt = if estimate.no_effect.is_empty() { doubt } else { Doubt::NoEffect };
            warnings.push(Warning::new(
                "no_error_bars",
                format!("The coordinates have no error bars, because {}", reason(doubt)),
            ));
        }
        warnings
    }
}

fn reason(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::Unsettled => "the search had not settled. Raise the budget.",
        Doubt::NoModel => {
            "no quadratic with a clear minimum fits there: the signal may be too weak, or there may \
             be a kink, a plateau or a curved valley. Raise the budget, or compare runs with other \
             seeds."
        }
        Doubt::Wall => "the answer is at the edge of a failing region. Give that edge as a bound.",
        Doubt::Bound => {
            "the probes met a bound, which only the default method allows for, in up to 32 \
             variables. Widen the bounds, or compare runs with other seeds."
        }
        Doubt::Constraint => "a constraint holds the answer. Compare runs with other seeds.",
        Doubt::Rival => {
            "other values of the integers or choices may be as good. Raise the budget to tell \
             them apart."
        }
        Doubt::NoEffect => "a variable has no effect. Fix it, and run again.",
        Doubt::Method => {
            "the chosen method gives none. Use the default method, or compare runs with other seeds."
        }
    }
}
