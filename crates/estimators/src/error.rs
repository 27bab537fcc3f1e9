//! Why an estimate could not be made.

use nought_oracles::Failure;

use crate::{MAX_BATCH, MAX_DIMENSION};

/// An argument or a value that an estimator cannot work with.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The dimension is above [`MAX_DIMENSION`].
    #[error("the dimension is {0}; it must be at most {MAX_DIMENSION}")]
    Dimension(usize),
    /// The batch is empty or above [`MAX_BATCH`].
    #[error("batch is {0}; it must be from 1 to {MAX_BATCH}")]
    Batch(usize),
    /// The radius is not a positive number, or is lost in the rounding of the point.
    #[error("radius is {0:?}; it must be finite, above 0 and above the rounding error of x")]
    Radius(f64),
    /// The point has a coordinate that is NaN or infinite.
    #[error("x has the coordinate {0}; it must be finite")]
    Point(f64),
    /// The estimator laid out no points, or values came before any were asked for.
    #[error("there are no probes to take values for")]
    NoProbes,
    /// The values do not match the probes in number.
    #[error("{found} values were given for {expected} points")]
    Values {
        /// The number of probes.
        expected: usize,
        /// The number of values.
        found: usize,
    },
    /// A value is NaN or infinite.
    #[error("the objective gave {value} at point {index} of its batch")]
    NonFinite {
        /// The position of the value in its batch.
        index: usize,
        /// The value.
        value: f64,
    },
    /// Finite values gave an estimate that is not finite.
    #[error("the estimate overflowed; scale the objective down or widen the radius")]
    Overflow,
    /// The probes could not be laid out.
    #[error(transparent)]
    Oracle(#[from] nought_oracles::Error),
}

/// Why [`Gradient::estimate`](crate::Gradient::estimate) gave no estimate.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EstimateError {
    /// An argument or a value was refused.
    #[error(transparent)]
    Estimator(#[from] Error),
    /// The objective failed.
    #[error("the objective failed: {0}")]
    Objective(#[from] Failure),
}
