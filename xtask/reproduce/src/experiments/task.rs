//! Runs of ZO-AccSGD with the settings of Theorem 4.1, and what is measured of them.

use std::ops::{ControlFlow, RangeInclusive};

use nought_methods::{
    Descent, Error, Growth, Kernel, Method, Output, Parameters, Run, Scheme, Sgd, Stop, named,
    theory::{self, Plan},
};
use nought_oracles::{Noisy, Objective, noise::Gaussian};

use super::{
    sweep::{self, Found, Sweep},
    *,
};

const LIPSCHITZ: f64 = 2.0;
/// The search for N gives up at this many times the plan's.
const PATIENCE: f64 = 30.0;
/// The largest noise is sought among these powers of two times the plan's, from the `LIKELY` one.
const POWERS: RangeInclusive<i32> = -6..=10;
const LIKELY: i32 = 3;

pub(super) const PRINTED: &str = "ρ_B = max(1, 4dκ/B) and η = 1/(ρ_B L). The plan is `lobanov_plan`: \
    the theorem's N, h and Δ, with every hidden constant taken as 1.";

pub(super) const FADING: &str = "f = Σ wᵢ (xᵢ²/2 + xᵢ³/3 + xᵢ⁴/4) from xᵢ = −1/√d, so that R = 1, with \
    L = 2. The weights fall in equal ratios over six decades, so the convex rate is tight in every dimension.";

pub(super) const SEARCHES: &str = "N is the iteration from which a run stays within ε, up to the plan's N \
    at least, under Gaussian noise of the plan's Δ. The largest noise is that at which the plan's N ends \
    with a mean error of ε, interpolated between powers of two. A search that ends at its own limit leaves its slope undecided.";

/// The function, which is least at 0, and the start.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// See [`FADING`].
    Fading,
    /// The same from its minimum, so that all the error comes from the estimates.
    Settled,
    /// Steep and lopsided in u, and all but flat in v.
    Valley,
}

/// How a run departs from the theorem.
#[derive(Clone, Copy)]
pub(super) enum Flaw {
    NoMomentum,
    /// It changes the parameters that the plan gives it.
    Told(fn(Task, Plan, Parameters) -> Parameters),
}

/// A problem and a tolerance, with the theorem's settings for them.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub shape: Shape,
    pub dimension: usize,
    pub smoothness: f64,
    pub tolerance: f64,
    pub batch: usize,
    /// Δ, if not the plan's.
    pub noise: Option<f64>,
    pub planner: fn(&Parameters, usize) -> Result<Plan, Error>,
    pub flaw: Option<Flaw>,
}

impl Task {
    /// What each experiment varies.
    pub(super) const USUAL: Self = Self {
        shape: Shape::Fading,
        dimension: 16,
        smoothness: 3.0,
        tolerance: 1e-3,
        batch: 24,
        noise: None,
        planner: theory::lobanov_plan,
        flaw: None,
    };

    /// The same task for a method that is `told` other parameters.
    pub(super) fn told(self, told: fn(Task, Plan, Parameters) -> Parameters) -> Self {
        Self { flaw: Some(Flaw::Told(told)), ..self }
    }

    pub(super) fn known(self) -> Parameters {
        let distance = if self.shape == Shape::Valley { 0.25 } else { 1.0 };
        let known = Parameters::new().smoothness(self.smoothness).lipschitz(LIPSCHITZ);
        known.distance(distance).tolerance(self.tolerance).batch(self.batch)
    }

    fn plan(self) -> Result<Plan> {
        Ok((self.planner)(&self.known(), self.dimension)?)
    }

    fn start(self) -> Vec<f64> {
        match self.shape {
            Shape::Fading => vec![-(self.dimension as f64).sqrt().recip(); self.dimension],
            Shape::Settled => vec![0.0; self.dimension],
            Shape::Valley => vec![0.0, 0.25],
        }
    }

    fn objective(self) -> impl Fn(&[f64]) -> f64 + Copy {
        let fade = 0.4f64.powf(16.0 / self.dimension as f64);
        move |x| match (self.shape, x) {
            (Shape::Valley, &[u, v]) => u * u * (0.5 + u * (1.0 + 2.25 * u)) + 1e-4 * v.powi(4),
            _ => x.iter().rev().fold(0.0, |rest, &u| fade * rest + skewed(u)),
        }
    }

    fn oracle(self, seeds: Seeds) -> Result<impl Objective> {
        let noise = self.noise.unwrap_or(self.plan()?.noise);
        Ok(Noisy::new(self.objective(), Gaussian::new(noise, seeds.noise)?))
    }

    fn method(self, seeds: Seeds) -> Result<Box<dyn Method>> {
        let (plan, start) = (self.plan()?, self.start());
        let known = self.known().radius(plan.radius);
        let known = match self.flaw {
            None => known,
            Some(Flaw::Told(told)) => told(self, plan, known),
            Some(Flaw::NoMomentum) => {
                let kernel = Kernel::new(self.smoothness)?;
                let growth = Growth::Paper.value(&kernel, self.dimension, self.batch);
                let rule = Sgd::new(&start, 1.0 / (growth * LIPSCHITZ))?.with_output(Output::Last);
                let method = Descent::new(rule, Scheme::kernel(kernel), plan.radius)?;
                return Ok(Box::new(method.with_batch(self.batch)?.with_seed(seeds.method)));
            }
        };
        Ok(Box::new(named::zo_acc_sgd(&start, &known)?.with_seed(seeds.method)))
    }

    /// The error and the count of evaluations after the plan's iterations.
    pub(super) fn finish(self, seeds: Seeds) -> Result<(f64, f64)> {
        let run = Run::new().iterations(self.plan()?.iterations as u64);
        let end =
            unless_diverged(run.minimize(&mut self.method(seeds)?, &mut self.oracle(seeds)?))?;
        let diverged = (f64::INFINITY, f64::INFINITY);
        Ok(end.map_or(diverged, |end| (self.objective()(&end.x), end.evaluations as f64)))
    }

    /// The iteration from which the run stays within ε, and whether the search gave up first. A run
    /// that only passes through ε has not reached it.
    fn arrival(self, seeds: Seeds) -> Result<(f64, bool)> {
        let (planned, error) = (self.plan()?.iterations, self.objective());
        let (run, mut within_from) = (Run::new().iterations((PATIENCE * planned) as u64), 1);
        let outcome =
            run.observe(&mut self.method(seeds)?, &mut self.oracle(seeds)?, |method, _| {
                if error(method.recommend()) > self.tolerance {
                    within_from = method.iterations() + 1;
                } else if method.iterations() as f64 >= planned {
                    return ControlFlow::Break(());
                }
                ControlFlow::Continue(())
            });
        let end = unless_diverged(outcome)?;
        Ok(end.map_or((f64::INFINITY, false), |end| {
            (within_from as f64, end.stop != Stop::Interrupted)
        }))
    }

    fn iterations(self, lab: &Lab<'_>, seeds: usize) -> Result<Found> {
        let arrivals = lab.repeat(Purpose::Judging, seeds, |seeds| self.arrival(seeds))?;
        let saturated = arrivals.iter().any(|&(_, gave_up)| gave_up);
        Ok(Found { values: arrivals.into_iter().map(|(count, _)| count).collect(), saturated })
    }

    fn errors(self, lab: &Lab<'_>, seeds: usize) -> Result<Found> {
        Ok(lab.repeat(Purpose::Judging, seeds, |seeds| Ok(self.finish(seeds)?.0))?.into())
    }

    /// The noise at which the plan's iterations end with a mean error of ε.
    fn largest_noise(self, lab: &Lab<'_>, seeds: usize) -> Result<Found> {
        let planned = self.plan()?.noise;
        let ladder: Vec<_> = POWERS.rev().map(|power| planned * 2f64.powi(power)).collect();
        sweep::crossing(&ladder, (POWERS.end() - LIKELY) as usize, |noise| {
            let errors = Self { noise: Some(noise), ..self }.errors(lab, seeds)?.values;
            Ok(errors.iter().map(|error| error / self.tolerance).collect())
        })
    }
}

/// What is measured of a task on so many seeds, and what the plan says of it.
#[derive(Clone, Copy)]
pub(super) struct Quantity(fn(Task, &Lab<'_>, usize) -> Result<Found>, fn(Task, Plan) -> f64);

pub(super) const ITERATIONS: Quantity = Quantity(Task::iterations, |_, plan| plan.iterations);
pub(super) const NOISE: Quantity = Quantity(Task::largest_noise, |_, plan| plan.noise);
pub(super) const ERROR: Quantity = Quantity(Task::errors, |task, _| task.tolerance);

impl Quantity {
    /// Measures each of the `tasks`, which stands at its x, on so many `seeds` of its own.
    pub(super) fn sweep(
        self,
        lab: &Lab<'_>,
        seeds: usize,
        label: &str,
        tasks: impl IntoIterator<Item = (f64, Task)>,
    ) -> Result<Sweep> {
        let tasks: Vec<_> = tasks.into_iter().collect();
        let mut sweep = Sweep::new(label, tasks.iter().any(|(_, task)| task.flaw.is_some()));
        for (key, (x, task)) in tasks.into_iter().enumerate() {
            sweep.push(x, self.0(task, &lab.apart(key), seeds)?, self.1(task, task.plan()?));
        }
        Ok(sweep)
    }
}

/// The `task` at each of the `tolerances`.
pub(super) fn by_tolerance(task: Task, tolerances: &[f64]) -> impl Iterator<Item = (f64, Task)> {
    tolerances.iter().map(move |&tolerance| (tolerance, Task { tolerance, ..task }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_method_that_never_arrives_saturates_both_searches() {
        let stuck = Task::USUAL.told(|_, _, known| known.step(1e-12));
        let searches =
            |task: Task| Lab::for_test(|lab| [task.iterations(lab, 2), task.largest_noise(lab, 2)]);
        assert!(searches(stuck).into_iter().all(|found| found.unwrap().saturated));
        assert!(searches(Task::USUAL).into_iter().all(|found| !found.unwrap().saturated));
    }
}
