//! Why a method refused an argument or could not go on.

/// An argument or a value that a method cannot work with.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside its range.
    #[error("{name} is {value:?}; it must be {expected}")]
    Argument {
        /// The argument's name.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What would do.
        expected: &'static str,
    },
    /// A slice has the wrong length.
    #[error("{name} has {found} entries where {expected} are needed")]
    Length {
        /// The argument's name.
        name: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A method or bound was not given a parameter that it needs.
    #[error("the parameter {name} is needed but not set")]
    Missing {
        /// The parameter's name.
        name: &'static str,
    },
    /// A lower bound lies above its upper bound.
    #[error(
        "variable {index} has the lower bound {lower:?} and the upper bound {upper:?}; they must be numbers, in that order"
    )]
    Bounds {
        /// The variable, counted from 0.
        index: usize,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// A round of a grid search would need too many points.
    #[error(
        "a round needs {points:.3e} points, past the limit of {limit:e}; lower L/μ, or in many dimensions use Direction BBS"
    )]
    Grid {
        /// The points needed.
        points: f64,
        /// The most allowed.
        limit: f64,
    },
    /// A value is NaN or infinite. Nothing has changed: the same points still await values.
    #[error("the objective gave {value} at point {index} of its batch")]
    NonFinite {
        /// The position of the value in its batch.
        index: usize,
        /// The value.
        value: f64,
    },
    /// The iterate overflowed, or grew until the radius was lost in its rounding.
    #[error("the method diverged; shorten its step or bound its domain")]
    Diverged,
    /// A method asked for no points and gave no reason to stop.
    #[error("the method asks for no points, yet gives no reason to stop")]
    Stalled,
    /// A kernel could not be built.
    #[error(transparent)]
    Kernel(#[from] nought_kernels::Error),
    /// An estimator refused an argument.
    #[error(transparent)]
    Estimator(nought_estimators::Error),
    /// The points of a batch could not be laid out.
    #[error(transparent)]
    Oracle(#[from] nought_oracles::Error),
}

impl From<nought_estimators::Error> for Error {
    fn from(error: nought_estimators::Error) -> Self {
        use nought_estimators::Error as Cause;
        match error {
            Cause::NonFinite { index, value } => Self::NonFinite { index, value },
            Cause::Values { expected, found } => Self::Length { name: "values", expected, found },
            Cause::Oracle(error) => Self::Oracle(error),
            error => Self::Estimator(error),
        }
    }
}
