//! What the caller chooses before a run.

use std::time::Duration;

use crate::{Algorithm, Error, OnFailure};

/// The largest batch that [`Settings::batch`] accepts.
const MAX_BATCH: usize = 1 << 16;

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
pub struct Settings {
    pub(crate) start: Vec<f64>,
    pub(crate) budget: u64,
    pub(crate) steps: Option<Vec<f64>>,
    pub(crate) bounds: Option<Vec<(f64, f64)>>,
    pub(crate) seed: Option<u64>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) target: Option<f64>,
    pub(crate) maximize: bool,
    pub(crate) on_failure: OnFailure,
    pub(crate) method: Algorithm,
    pub(crate) batch: usize,
}

impl Settings {
    /// A run from `start` that makes at most `budget` evaluations, the final measurement included.
    pub fn new(start: &[f64], budget: u64) -> Self {
        Self {
            start: start.to_vec(),
            budget,
            steps: None,
            bounds: None,
            seed: None,
            time_limit: None,
            target: None,
            maximize: false,
            on_failure: OnFailure::default(),
            method: Algorithm::default(),
            batch: 1,
        }
    }

    /// The first step size of every variable: roughly how far away the optimum may be.
    ///
    /// The default is half the start's size, at least 1, and at most a quarter of the bounds' range.
    pub fn step(self, step: f64) -> Self {
        Self { steps: Some(vec![step; self.start.len()]), ..self }
    }

    /// The first step size of each variable.
    pub fn steps(self, steps: &[f64]) -> Self {
        Self { steps: Some(steps.to_vec()), ..self }
    }

    /// Each variable's `(low, high)`, outside which the objective is never called.
    ///
    /// Either may be infinite, and equal bounds fix the variable. The start must lie within them.
    pub fn bounds(self, bounds: &[(f64, f64)]) -> Self {
        Self { bounds: Some(bounds.to_vec()), ..self }
    }

    /// Makes the run repeatable. By default a seed is drawn, and reported in the solution.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Ends the run in about this time. An evaluation under way is never cut short.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Ends the run once fresh evaluations show the answer to be at least this good.
    pub fn target(self, value: f64) -> Self {
        Self { target: Some(value), ..self }
    }

    /// Looks for the largest value instead of the smallest.
    pub fn maximize(self, maximize: bool) -> Self {
        Self { maximize, ..self }
    }

    /// What to do when the objective gives an error, NaN or infinity.
    pub fn on_failure(self, policy: OnFailure) -> Self {
        Self { on_failure: policy, ..self }
    }

    /// Uses a method chosen by name instead of the default.
    pub fn method(self, method: Algorithm) -> Self {
        Self { method, ..self }
    }

    /// Tells the default method how many points can be evaluated at once, up to 65,536.
    ///
    /// Above 1 it asks for fewer, larger batches: less waiting, at some cost in evaluations. Unlike
    /// the number of threads, this changes the answer.
    pub fn batch(self, points: usize) -> Self {
        Self { batch: points, ..self }
    }

    /// Checks everything that does not depend on the method.
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.start.is_empty() {
            return Err(Error::invalid("start", "is empty; give one value for each variable"));
        }
        if self.budget == 0 {
            return Err(Error::invalid("budget", "is 0; it must allow at least one evaluation"));
        }
        if !(1..=MAX_BATCH).contains(&self.batch) {
            let problem = format!("is {}; it must be from 1 to {MAX_BATCH}", self.batch);
            return Err(Error::invalid("batch", problem));
        }
        if self.target.is_some_and(f64::is_nan) {
            return Err(Error::invalid("target", "is NaN; it must be a number"));
        }
        self.check_length("step", self.steps.as_deref())?;
        self.check_length("bounds", self.bounds.as_deref())?;
        (0..self.start.len()).try_for_each(|i| self.check_variable(i))
    }

    fn check_length<T>(&self, name: &str, entries: Option<&[T]>) -> Result<(), Error> {
        let dimension = self.start.len();
        match entries.map(<[T]>::len) {
            Some(found) if found != dimension => {
                Err(Error::invalid(name, format!("has {found} entries for {dimension} variables")))
            }
            _ => Ok(()),
        }
    }

    fn check_variable(&self, i: usize) -> Result<(), Error> {
        let (start, (low, high), step) = (self.start[i], self.bounds_of(i), self.step_of(i));
        let (name, problem) = if !start.is_finite() {
            ("start", format!("is {start}; it must be finite"))
        } else if low.is_nan() || high.is_nan() || low > high {
            ("bounds", format!("is ({low}, {high}); it must be (low, high) with low ≤ high"))
        } else if !(low..=high).contains(&start) {
            ("start", format!("is {start}, outside its bounds ({low}, {high})"))
        } else if low < high && !(step.is_finite() && step > 0.0) {
            ("step", format!("is {step}; it must be finite and above 0"))
        } else {
            return Ok(());
        };
        Err(Error::invalid(format!("{name}[{i}]"), problem))
    }

    pub(crate) fn bounds_of(&self, i: usize) -> (f64, f64) {
        self.bounds.as_ref().map_or((f64::NEG_INFINITY, f64::INFINITY), |bounds| bounds[i])
    }

    pub(crate) fn step_of(&self, i: usize) -> f64 {
        let (low, high) = self.bounds_of(i);
        match &self.steps {
            // A longer step would only be folded back into the range.
            Some(steps) if steps[i].is_finite() => steps[i].min((high - low) / 2.0),
            Some(steps) => steps[i],
            None => (self.start[i].abs() / 2.0).max(1.0).min((high - low) / 4.0),
        }
    }

    /// The factor that turns the objective into one to minimise, and back.
    pub(crate) fn sign(&self) -> f64 {
        if self.maximize { -1.0 } else { 1.0 }
    }
}
