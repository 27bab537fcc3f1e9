//! What the caller chooses before a run.

use std::time::Duration;

use nought_oracles::Outcome;
use serde::{Deserialize, Serialize};

use crate::config::terms::MAX_INSTANCES;
use crate::config::{Config, Earlier, Kind, Label, MAX_WARM_NUMBERS};
use crate::observation::Observation;
use crate::output::{Declared, Goal};
use crate::real::{Real, wrap};
use crate::{Algorithm, Constraint, NamedOutput, OnFailure, Variable};

/// A start, a budget and the options of a run. They are checked when the run is set up.
///
/// ```
/// use nought::Settings;
///
/// let solution = Settings::new(&[0.5, 20.0], 500)
///     .bounds(&[(0.0, 1.0), (0.0, f64::INFINITY)])
///     .steps(&[0.1, 5.0])
///     .seed(7)
///     .minimize(|x: &[f64]| x[0] + (x[1] - 30.0).powi(2))?;
/// assert!(solution.x[0] < 1e-6 && (solution.x[1] - 30.0).abs() < 1e-3);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Settings(pub(crate) Config);

/// Where the search looks for the minimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Scope {
    /// Everywhere within the bounds, though there is a start.
    Global,
    /// Downhill from the start, or without one from the middle of the bounds.
    Local,
}

impl Settings {
    /// A run from `start` that makes at most `budget` evaluations, the final measurement included.
    pub fn new(start: &[f64], budget: u64) -> Self {
        Self(Config { start: wrap(start), budget, batch: 1, ..Config::default() })
            .method(Algorithm::default())
    }

    /// As [`new`](Self::new), for variables with names, kinds or scales of their own.
    pub fn from_variables(variables: impl IntoIterator<Item = Variable>, budget: u64) -> Self {
        let (mut start, mut steps, mut bounds, mut labels) = (vec![], vec![], vec![], vec![]);
        let mut conditions = vec![];
        for Variable { name, range, options, centred, when } in variables {
            start.push(range.start);
            steps.push(range.step.map(Real));
            bounds.push((range.low, range.high));
            let (kind, ordered, spacing) =
                (Kind::of(&range), range.ordered, range.spacing.map(Real));
            labels.push(Label { name, kind, options, centred, when: vec![], ordered, spacing });
            conditions.push(when);
        }
        let Self(config) = Self::new(&start, budget).bounds(&bounds);
        let config = Config { steps: Some(steps), variables: Some(labels), ..config };
        Self(config.centred().under(&conditions))
    }

    /// The first step size of every variable: roughly how far away the optimum may be.
    ///
    /// The default is half the start's size, at least 1, and at most a quarter of the bounds' range.
    pub fn step(self, step: f64) -> Self {
        Self(Config { steps: Some(vec![Some(Real(step)); self.0.start.len()]), ..self.0 })
    }

    /// The first step size of each variable.
    pub fn steps(self, steps: &[f64]) -> Self {
        Self(Config { steps: Some(wrap(steps).into_iter().map(Some).collect()), ..self.0 })
    }

    /// Each variable's `(low, high)`, outside which the objective is never called.
    ///
    /// Either may be infinite, and equal bounds fix the variable. The start must lie within them.
    pub fn bounds(self, bounds: &[(f64, f64)]) -> Self {
        let bounds = bounds.iter().map(|&(low, high)| (Real(low), Real(high)));
        Self(Config { bounds: Some(bounds.collect()), ..self.0 })
    }

    /// Where to look. By default that is everywhere if no number has a start, or if nothing can be
    /// learnt near it, and otherwise downhill from there. The options of a choice are tried either way.
    pub fn scope(self, scope: Scope) -> Self {
        Self(Config { scope: Some(scope), ..self.0 })
    }

    /// Adds a known constraint, which the start need not meet. There may be 1,024.
    pub fn constraint(mut self, constraint: Constraint) -> Self {
        self.0.constraints.push(constraint.known);
        self.0.functions.extend(constraint.function);
        self
    }

    /// Says that each evaluation also measures `count` constraints, up to 64. A point is feasible
    /// where the mean of each is at most 0.
    ///
    /// The objective then returns a pair: its value, or a `Result` of it, and those of the
    /// constraints. A loop of your own gives that pair to [`observe`](crate::Optimizer::observe).
    ///
    /// ```
    /// use nought::Settings;
    ///
    /// let simulate = |x: &[f64]| (x[0] + x[1], [1.0 - x[0] * x[1]]);
    /// let settings = Settings::new(&[3.0, 2.0], 100).bounds(&[(0.0, 9.0); 2]);
    /// let solution = settings.outcome_constraints(1).minimize(simulate)?;
    /// assert!(solution.value < 2.001 && solution.outcome_constraints[0] <= 0.0);
    /// # Ok::<(), nought::Error>(())
    /// ```
    pub fn outcome_constraints(self, count: usize) -> Self {
        Self(Config { outcome_constraints: count, ..self.0 })
    }

    /// Says that each evaluation gives `count` numbers to minimise, from 2 to 6. The solution then has
    /// their [`front`](crate::Solution::front).
    ///
    /// ```
    /// use nought::Settings;
    ///
    /// let both = |x: &[f64]| [x[0] * x[0], (x[0] - 2.0).powi(2)];
    /// let solution = Settings::new(&[1.5], 30).bounds(&[(-5.0, 5.0)]).objectives(2).minimize(both)?;
    /// assert!(solution.front.len() > 10 && (solution.x[0] - 1.0).abs() < 0.3);
    /// # Ok::<(), nought::Error>(())
    /// ```
    pub fn objectives(mut self, count: usize) -> Self {
        // A few too many are enough for the check to refuse.
        self.0.outputs.extend(vec![Declared::new(None, Some(Goal::Min)); count.min(1 << 10)]);
        self
    }

    /// Adds an objective or a limited output. The objective gives them by name, as [`Outputs`](crate::Outputs),
    /// or in this order. If none is an objective, a value comes first.
    pub fn output(mut self, output: NamedOutput) -> Self {
        self.0.outputs.push(output.0);
        self
    }

    /// Says that each evaluation gives a list of residuals, up to 100,000 and always as many. The run
    /// minimises the sum of the squares of their means.
    ///
    /// ```
    /// use nought::Settings;
    ///
    /// let data = [(0.0, 5.1), (1.0, 2.9), (2.0, 1.9), (3.0, 1.1)];
    /// let misfit = |p: &[f64]| data.map(|(t, y)| p[0] * (-p[1] * t).exp() - y);
    /// let solution = Settings::new(&[1.0, 1.0], 60).residuals(true).minimize(misfit)?;
    /// assert!((solution.x[1] - 0.51).abs() < 0.01 && solution.covariance.is_some());
    /// # Ok::<(), nought::Error>(())
    /// ```
    pub fn residuals(self, residuals: bool) -> Self {
        Self(Config { residuals, ..self.0 })
    }

    /// Says that an evaluation runs in `count` stages, such as epochs, and gives a value after each. The last
    /// is the one to minimise, and a run that will not win is cut short.
    ///
    /// The budget is then in whole runs, and the answer is a point that ran to its end. A closure takes
    /// part through [`Staged`](crate::Staged), and a loop of your own through [`Trial::goes_on`](crate::Trial::goes_on).
    pub fn stages(self, count: usize) -> Self {
        Self(Config { stages: Some(count), ..self.0 })
    }

    /// Names the cases over which the mean is to be least, up to 100,000. An evaluation runs on one.
    ///
    /// A closure takes its index through [`PerInstance`](crate::PerInstance), and a loop of your own from
    /// [`Trial::instance`](crate::Trial::instance).
    pub fn instances(self, names: impl IntoIterator<Item = impl ToString>) -> Self {
        // One too many is enough for the check to refuse.
        let names = names.into_iter().take(MAX_INSTANCES + 1).map(|name| name.to_string());
        Self(Config { instances: Some(names.collect()), ..self.0 })
    }

    /// Makes the run repeatable. By default a seed is drawn, and reported in the solution.
    pub fn seed(self, seed: u64) -> Self {
        Self(Config { seed: Some(seed), ..self.0 })
    }

    /// Ends the run in about this time. An evaluation under way is never cut short.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self(Config { time_limit: Some(limit.as_secs_f64()), ..self.0 })
    }

    /// Ends the run once fresh evaluations show the answer to be at least this good.
    pub fn target(self, value: f64) -> Self {
        Self(Config { target: Some(Real(value)), ..self.0 })
    }

    /// Looks for the largest value instead of the smallest.
    pub fn maximize(self, maximize: bool) -> Self {
        Self(Config { maximize, ..self.0 })
    }

    /// What to do when the objective gives an error, NaN or infinity.
    pub fn on_failure(self, policy: OnFailure) -> Self {
        Self(Config { on_failure: policy, ..self.0 })
    }

    /// Uses a method chosen by name instead of the default.
    pub fn method(self, method: Algorithm) -> Self {
        let parameters = method.parameters.into_iter().map(|(name, value)| (name, Real(value)));
        Self(Config { method: method.name, method_parameters: parameters.collect(), ..self.0 })
    }

    /// Tells the method how many points can be evaluated at once, up to 65,536.
    ///
    /// Above 1 it asks for fewer, larger batches: less waiting, at some cost in evaluations. Unlike
    /// the number of threads, this changes the answer.
    pub fn batch(self, points: usize) -> Self {
        Self(Config { batch: points, ..self.0 })
    }

    /// Hands out a new trial as soon as any ends, instead of waiting for the rest of its batch.
    ///
    /// That keeps workers busy when evaluations take uneven times. The answer then depends on the
    /// order in which they end, so a seed no longer repeats a run on several workers.
    pub fn asynchronous(self, asynchronous: bool) -> Self {
        Self(Config { asynchronous, ..self.0 })
    }

    /// Says that the objective draws its random numbers from the seed that it is given, so that
    /// points can be compared on common random numbers.
    ///
    /// Trials then share [seeds](crate::Trial::seed), and the key that an
    /// [`Objective`](crate::Objective) gets is that seed. A closure takes it through
    /// [`Seeded`](crate::Seeded). The answer minimises the mean over seeds, and is measured on
    /// fresh ones.
    pub fn seeded(self, seeded: bool) -> Self {
        Self(Config { seeded, ..self.0 })
    }

    /// Adds earlier evaluations of the objective, each a point and its value. They cost no budget.
    ///
    /// A value that is NaN or infinite is a failure. Points may repeat, and may lie outside the
    /// bounds. In all they may hold 2²² numbers.
    ///
    /// ```
    /// use nought::Settings;
    ///
    /// let f = |x: &[f64]| (x[0] - 7.0).powi(2);
    /// let earlier = [2.0, 4.0, 5.0, 8.0, 9.0].map(|x| ([x], f(&[x])));
    /// let solution = Settings::new(&[0.0], 10).warm_start(earlier).minimize(f)?;
    /// assert!((solution.x[0] - 7.0).abs() < 0.1);
    /// # Ok::<(), nought::Error>(())
    /// ```
    pub fn warm_start<X: AsRef<[f64]>>(
        self,
        evaluations: impl IntoIterator<Item = (X, f64)>,
    ) -> Self {
        self.warm_start_with_outcome_constraints(
            evaluations.into_iter().map(|(x, value)| (x, value, [])),
        )
    }

    /// As [`warm_start`](Self::warm_start), where each evaluation also has the values of the
    /// [outcome constraints](Self::outcome_constraints).
    pub fn warm_start_with_outcome_constraints<X: AsRef<[f64]>, C: AsRef<[f64]>>(
        self,
        evaluations: impl IntoIterator<Item = (X, f64, C)>,
    ) -> Self {
        self.warm_start_with_outputs(evaluations.into_iter().map(|(x, value, c)| (x, (value, c))))
    }

    /// As [`warm_start`](Self::warm_start), where each evaluation is a point and whatever the objective
    /// returned there. Declare any objectives, limits or residuals before this.
    pub fn warm_start_with_outputs(
        self,
        evaluations: impl IntoIterator<Item = (impl AsRef<[f64]>, impl Outcome)>,
    ) -> Self {
        let earlier = evaluations.into_iter().map(|(x, outcome)| {
            let observation = Observation::new(&self.0, outcome);
            Earlier::new(wrap(x.as_ref()), observation.number(), observation.details)
        });
        // One point too many is enough for the check to refuse.
        let (all, mut size) = (self.0.warm_start.iter().cloned().chain(earlier), 0);
        let fits = |row: &Earlier| {
            size += row.size();
            size - row.size() <= MAX_WARM_NUMBERS
        };
        let warm_start = all.take(self.0.most_warm_points() + 1).take_while(fits).collect();
        Self(Config { warm_start, ..self.0 })
    }
}
