//! The loop that hands a method's points to an objective.
//!
//! | Outcome | When |
//! |---|---|
//! | `Stop::Budget`, `Stop::Iterations` | A limit was reached. Running again carries on. |
//! | `Stop::Interrupted` | The observer asked to stop. |
//! | `Stop::Converged` | A grid search reached its tolerance. |
//! | `Stop::Resolution` | A grid or a decaying radius became too fine for floats. |
//! | `RunError` | The objective failed or gave NaN or infinity, or the method diverged. The error holds the last answer and the counts. |
//!
//! A method has diverged if its iterate overflows, or grows to 2⁴⁸ times its first radius, where
//! the probes are lost in rounding.

use std::ops::ControlFlow;

use nought_oracles::{Failure, Objective};

use crate::{Error, Method, Stop};

/// Runs a [`Method`] on an [`Objective`] until a limit, an observer or the method ends it.
///
/// Limits and counts are those of one call, so a second call carries the same method on.
///
/// ```
/// use std::ops::ControlFlow;
/// use nought_methods::{Bbs, Method, Run, Stop};
///
/// let mut f = |x: &[f64]| (x[0] - 2.0).powi(2);
/// let mut method = Bbs::new(0.0, 10.0, 4.0, 1e-9)?;
/// let summary = Run::new().budget(1000).observe(&mut method, &mut f, |method, progress| {
///     println!("{} evaluations: {:?}", progress.evaluations, method.recommend());
///     let narrow = method.region().longest_edge() < 0.01;
///     if narrow { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
/// })?;
/// assert_eq!((summary.stop, summary.iterations), (Stop::Interrupted, 10));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    budget: u64,
    iterations: u64,
}

/// What a run has spent so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Iterations completed.
    pub iterations: u64,
    /// Points evaluated.
    pub evaluations: u64,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The method's answer.
    pub x: Vec<f64>,
    /// Iterations completed.
    pub iterations: u64,
    /// Points evaluated.
    pub evaluations: u64,
    /// Why the run ended.
    pub stop: Stop,
}

/// Why a run broke off, and how far it had come.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause} (after {iterations} iterations and {evaluations} evaluations)")]
#[non_exhaustive]
pub struct RunError {
    /// What went wrong.
    pub cause: Cause,
    /// The method's last answer.
    pub x: Vec<f64>,
    /// Iterations completed.
    pub iterations: u64,
    /// Points evaluated, those of the failed batch included.
    pub evaluations: u64,
}

/// What broke a run off.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The objective returned an error.
    #[error("the objective failed: {0}")]
    Objective(#[from] Failure),
    /// The method refused a value or diverged.
    #[error(transparent)]
    Method(#[from] Error),
}

impl Default for Run {
    fn default() -> Self {
        Self::new()
    }
}

impl Run {
    /// A run with no limits. Gradient methods never finish by themselves, so give them one.
    pub fn new() -> Self {
        Self { budget: u64::MAX, iterations: u64::MAX }
    }

    /// Allows at most this many evaluations. A batch that would pass the limit is not begun.
    pub fn budget(self, budget: u64) -> Self {
        Self { budget, ..self }
    }

    /// Allows at most this many iterations.
    pub fn iterations(self, iterations: u64) -> Self {
        Self { iterations, ..self }
    }

    /// Runs `method` on `objective`.
    #[inline]
    pub fn minimize(
        &self,
        method: &mut (impl Method + ?Sized),
        objective: &mut (impl Objective + ?Sized),
    ) -> Result<Summary, RunError> {
        self.observe(method, objective, |_, _| ControlFlow::Continue(()))
    }

    /// Runs `method` on `objective`, and calls `observer` after each iteration. A break from it
    /// ends the run with [`Stop::Interrupted`].
    #[inline]
    pub fn observe<M: Method + ?Sized>(
        &self,
        method: &mut M,
        objective: &mut (impl Objective + ?Sized),
        observer: impl FnMut(&M, Progress) -> ControlFlow<()>,
    ) -> Result<Summary, RunError> {
        let mut progress = Progress::default();
        let outcome = self.drive(method, objective, &mut vec![], &mut progress, observer);
        let stop = outcome.map_err(|cause| RunError::new(cause, method, progress))?;
        let Progress { iterations, evaluations } = progress;
        Ok(Summary { x: method.recommend().to_vec(), iterations, evaluations, stop })
    }

    #[inline]
    pub(crate) fn drive<M: Method + ?Sized>(
        &self,
        method: &mut M,
        objective: &mut (impl Objective + ?Sized),
        values: &mut Vec<f64>,
        progress: &mut Progress,
        mut observer: impl FnMut(&M, Progress) -> ControlFlow<()>,
    ) -> Result<Stop, Cause> {
        let before = method.iterations();
        loop {
            if let Some(stop) = method.stop() {
                return Ok(stop);
            }
            if progress.iterations >= self.iterations {
                return Ok(Stop::Iterations);
            }
            let points = method.ask();
            if points.is_empty() {
                // `ask` cannot fail, so a method in trouble says why in `tell`.
                method.tell(&[])?;
                return method.stop().ok_or(Error::Stalled.into());
            }
            if points.len() as u64 > self.budget - progress.evaluations {
                return Ok(Stop::Budget);
            }
            progress.evaluations += points.len() as u64;
            if points.len() == 2 {
                // The loops over a lone pair unroll, and its values stay in registers.
                let mut pair = [0.0; 2];
                objective.evaluate(points, &mut pair)?;
                method.tell(&pair)?;
            } else {
                values.resize(points.len(), 0.0);
                objective.evaluate(points, values)?;
                method.tell(values)?;
            }

            let iterations = method.iterations() - before;
            if iterations > progress.iterations {
                progress.iterations = iterations;
                if observer(method, *progress).is_break() {
                    return Ok(Stop::Interrupted);
                }
            }
        }
    }
}

impl RunError {
    pub(crate) fn new(cause: Cause, method: &(impl Method + ?Sized), progress: Progress) -> Self {
        let Progress { iterations, evaluations } = progress;
        Self { cause, x: method.recommend().to_vec(), iterations, evaluations }
    }
}
