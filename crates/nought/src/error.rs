//! Why a run could not start or finish.

use crate::{Failure, Solution};

/// A setting that was refused, or a run that could not go on.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an argument cannot be used.
    #[error("{name} {problem}")]
    #[non_exhaustive]
    Invalid {
        /// The setting's name, with an index where it has one entry for each variable.
        name: String,
        /// What is wrong, and what would do.
        problem: String,
    },
    /// The chosen method refused its parameters.
    #[error(transparent)]
    Method(#[from] nought_methods::Error),
    /// The journal could not be made, read or written.
    #[error(transparent)]
    Journal(#[from] crate::journal::JournalError),
    /// The objective failed more than the policy allows.
    #[error("{} of {} evaluations failed: {cause}", solution.failures, solution.evaluations)]
    #[non_exhaustive]
    Objective {
        /// The first of the unbroken run of failures that ended the search.
        cause: Failure,
        /// The progress so far.
        solution: Box<Solution>,
    },
    /// A method chosen by name could not go on, as when its step is too long.
    #[error("{cause}")]
    #[non_exhaustive]
    Diverged {
        /// What the method reported.
        cause: nought_methods::Error,
        /// The progress so far.
        solution: Box<Solution>,
    },
}

impl Error {
    /// The progress made before the error, if the run had started.
    pub fn solution(&self) -> Option<&Solution> {
        match self {
            Self::Objective { solution, .. } | Self::Diverged { solution, .. } => Some(solution),
            _ => None,
        }
    }

    pub(crate) fn invalid(name: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::Invalid { name: name.into(), problem: problem.into() }
    }
}
