//! What the search says of its answer: where it is, how sure, and which variables do not matter.

use nought_space::{Axis, Space};
use nought_surrogate::quadratic_terms;

use super::fit::Fit;
use super::points::{GROUPS, Point};
use super::step::Step;
use super::{TrustSearch, least_by};
use crate::search::{Doubt, Estimate, Level};

/// The process's standard errors take its hyperparameters for known, and are too small by this.
const UNDERSTATED: f64 = 1.4;
/// A point surely meets a constraint by this many standard errors.
const SAFE: f64 = 3.0;

impl TrustSearch {
    /// The point that may be the answer and has the lowest mean, of those that break the outcome
    /// constraints least.
    pub(super) fn lowest(&self) -> Option<(usize, &Point)> {
        let admitted = self.points.working().filter(|(_, point)| point.is_admitted);
        least_by(admitted, |(_, point)| {
            (self.outcomes.violation(point.constraints()), point.mean())
        })
    }

    /// Takes the lowest point for the answer.
    pub(super) fn estimate_without_fit(&mut self) {
        if let Some((_, point)) = self.lowest() {
            let noise = (!self.is_noisy() && self.has_opened()).then_some(0.0);
            let constraints = point.constraints().map(Level::exact).collect();
            self.estimate = Estimate {
                value: point.mean(),
                noise,
                constraints,
                ..Estimate::at(point.z.clone())
            };
        }
    }

    /// The answer under noise: the minimum, unless the best point is as low once each has its doubt
    /// added. At a wall, only a point that has worked is sure to.
    pub(super) fn answer(&self, fit: &Fit) -> Estimate {
        let Fit { process, step: Step { minimum, .. }, .. } = fit;
        let point = self.points.get(fit.best).map_or(&self.centre, |point| &point.z);
        let doubt =
            process.deviation(&minimum.point) - process.deviation(&process.region().locate(point));
        // Only the minimum keeps a margin from an outcome constraint.
        let z = if fit.gain < doubt && self.outcomes.is_empty() || fit.is_walled {
            point
        } else {
            &self.centre
        };
        let grouped = (self.repeats as f64 / GROUPS as f64).max(1.0);
        let noise = |output: usize, noise: f64| {
            if self.noisy[output] { noise * grouped.sqrt() } else { 0.0 }
        };
        let levels = self.outcomes.levels(z).into_iter().zip(1..);
        let constraints =
            levels.map(|(level, k)| Level { noise: noise(k, level.noise), ..level }).collect();
        let noise = Some(noise(0, process.noise(minimum.level)));
        Estimate {
            value: process.value(fit.level_at(z)),
            noise,
            constraints,
            ..Estimate::at(z.clone())
        }
    }

    /// Gives the final answer its standard errors, and names the variables that may have no effect.
    pub(super) fn conclude(&mut self, space: &Space) {
        self.estimate.no_effect = self.without_effect(space);
        if let Some(fit) = &self.fit {
            self.estimate.reserve = self.reserve(fit);
            self.estimate.errors = self.errors(space, fit);
        }
    }

    /// The lowest point that surely meets the outcome constraints, or else the safest that seems to.
    fn reserve(&self, fit: &Fit) -> Option<Vec<f64>> {
        let excess =
            |point: &Point, errors| self.outcomes.violation(self.outcomes.at_point(point, errors));
        let each =
            fit.window.iter().filter(|_| !self.outcomes.is_empty()).zip(fit.process.levels());
        let each = each.filter_map(|(&id, &level)| Some((self.points.get(id)?, level)));
        let feasible = each.filter(|(point, _)| point.is_admitted && excess(point, 0.0) == 0.0);
        let safest = least_by(feasible, |&(point, level)| (excess(point, SAFE), level));
        safest.map(|(point, _)| point.z.clone())
    }

    /// The integers that cannot pass for reals, which the errors take as given.
    pub(crate) fn coarse(&self, space: &Space) -> Vec<usize> {
        self.fit.as_ref().map_or(vec![], |fit| fit.coarse(space))
    }

    fn errors(&self, space: &Space, fit: &Fit) -> Result<Vec<f64>, Doubt> {
        let (z, coarse) = (&self.estimate.z, fit.coarse(space));
        let free = z.len() - coarse.len();
        if !self.is_noisy() {
            return Err(Doubt::Unsettled);
        } else if free == 0 {
            return Ok(vec![0.0; z.len()]);
        }
        let Fit { process, radius, limits, .. } = fit;
        let problem = self.problem(space, process, *radius, limits);
        let given = (!coarse.is_empty()).then(|| problem.relax(z, &coarse)).flatten();
        let step = given.as_ref().unwrap_or(&fit.step);
        if fit.is_walled {
            Err(Doubt::Wall)
        } else if !step.held.is_empty() {
            Err(Doubt::Constraint)
        } else if fit.is_gain_noticeable() || fit.window.len() < 2 * quadratic_terms(free) {
            Err(Doubt::Unsettled)
        } else {
            let errors = process.errors(&step.minimum).ok_or(Doubt::NoModel)?;
            // The answer may be a point beside the minimum, or have been rounded.
            let widened = |j: usize| {
                (UNDERSTATED * errors[j]).hypot(z[j] - step.target[j]).hypot(space.unit(z, j) / 2.0)
            };
            Ok((0..z.len()).map(|j| if coarse.contains(&j) { 0.0 } else { widened(j) }).collect())
        }
    }

    /// The variables that have been moved by about a step to no effect, unless none has had any.
    pub(super) fn without_effect(&self, space: &Space) -> Vec<usize> {
        let is_idle = |&i: &usize| match &self.fit {
            Some(fit) if self.is_noisy() => {
                let Axis { start, step, .. } = space.axes()[i];
                let length = step.max((self.centre[i] - start).abs());
                2.0 * fit.process.region().extent(i) >= step
                    && fit.is_flat(&self.centre, i, length)
                    && !fit.has_effect(&self.centre, i, length)
            }
            _ => !self.is_noisy() && self.start.no_effect.contains(&i),
        };
        // A constraint may need what the value does not.
        let is_alone = !space.is_constrained() && self.outcomes.is_empty();
        let idle: Vec<_> = (0..self.centre.len()).filter(|_| is_alone).filter(is_idle).collect();
        if idle.len() < self.centre.len() { idle } else { vec![] }
    }
}
