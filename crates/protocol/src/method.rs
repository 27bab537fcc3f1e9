//! The seam between optimisers and whatever evaluates their points.

use std::fmt;

use nought_oracles::Points;

use crate::Error;

/// An optimiser that never calls the objective: it asks for values and is told them.
pub trait Method {
    /// Lends the points to evaluate next: the same ones until [`tell`](Self::tell) succeeds, and
    /// none once [`stop`](Self::stop) gives a reason.
    fn ask(&mut self) -> Points<'_>;

    /// Takes the values of the asked points, in their order.
    ///
    /// After an error, [`recommend`](Self::recommend) still gives the last good answer.
    fn tell(&mut self, values: &[f64]) -> Result<(), Error>;

    /// The answer so far.
    fn recommend(&self) -> &[f64];

    /// The number of iterations completed. One iteration may take several batches.
    fn iterations(&self) -> u64;

    /// Why the method has nothing more to ask, if so.
    fn stop(&self) -> Option<Stop> {
        None
    }
}

impl<M: Method + ?Sized> Method for Box<M> {
    fn ask(&mut self) -> Points<'_> {
        (**self).ask()
    }

    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        (**self).tell(values)
    }

    fn recommend(&self) -> &[f64] {
        (**self).recommend()
    }

    fn iterations(&self) -> u64 {
        (**self).iterations()
    }

    fn stop(&self) -> Option<Stop> {
        (**self).stop()
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The budget of evaluations is spent, or too little is left for another batch.
    Budget,
    /// The limit of iterations was reached.
    Iterations,
    /// The method reached its tolerance.
    Converged,
    /// Floating-point numbers cannot resolve a smaller region.
    Resolution,
    /// The target value was reached.
    Target,
    /// The time limit passed.
    TimeLimit,
    /// The caller or its observer ended the run.
    Interrupted,
    /// The objective or the method failed, and an error says how.
    Failed,
    /// The value kept improving ever further from the start.
    Unbounded,
    /// Every fresh evaluation of the answer failed.
    Unmeasured,
    /// There is no noise, and every feasible point has been evaluated.
    Exhausted,
    /// No point was found that meets the constraints.
    Infeasible,
    /// Fresh evaluations show that the answer breaks an outcome constraint, though others met it.
    Violated,
}

impl Stop {
    /// The reason as one stable word, such as `budget` or `time_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Budget => "budget",
            Self::Iterations => "iterations",
            Self::Converged => "converged",
            Self::Resolution => "resolution",
            Self::Target => "target",
            Self::TimeLimit => "time_limit",
            Self::Interrupted => "interrupted",
            Self::Failed => "failed",
            Self::Unbounded => "unbounded",
            Self::Unmeasured => "unmeasured",
            Self::Exhausted => "exhausted",
            Self::Infeasible => "infeasible",
            Self::Violated => "violated",
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Budget => "the budget is spent; raise it for a better answer",
            Self::Iterations => "the limit of iterations was reached",
            Self::Converged => "the method converged",
            Self::Resolution => "floats cannot resolve a smaller region; loosen the tolerance",
            Self::Target => "the target value was reached",
            Self::TimeLimit => "the time limit passed; raise it for a better answer",
            Self::Interrupted => "the run was stopped before its end",
            Self::Failed => "the run ended on a failure",
            Self::Unbounded => "the function looks unbounded",
            Self::Unmeasured => "the answer was not measured, because its evaluations failed",
            Self::Exhausted => "every feasible point has been evaluated",
            Self::Infeasible => "no feasible point was found",
            Self::Violated => "the answer breaks an outcome constraint",
        })
    }
}
