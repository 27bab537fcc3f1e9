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

impl Error {
    /// Passes `value` on if it is finite and above zero.
    pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Self> {
        if value.is_finite() && value > 0.0 {
            Ok(value)
        } else {
            Err(Self::Argument { name, value, expected: "finite and above 0" })
        }
    }

    /// Passes `value` on if it is finite and not below zero.
    pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64, Self> {
        Self::at_least(name, value, 0.0, "finite and at least 0")
    }

    /// Passes `value` on if it is finite and not below `least`, which `expected` puts in words.
    pub(crate) fn at_least(
        name: &'static str,
        value: f64,
        least: f64,
        expected: &'static str,
    ) -> Result<f64, Self> {
        if value.is_finite() && value >= least {
            Ok(value)
        } else {
            Err(Self::Argument { name, value, expected })
        }
    }

    /// Checks that `values` has `expected` entries, all finite.
    pub(crate) fn values(values: &[f64], expected: usize) -> Result<(), Self> {
        Self::length("values", values.len(), expected)?;
        match values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(Self::NonFinite { index, value: values[index] }),
            None => Ok(()),
        }
    }

    /// Checks that each pair of bounds encloses a finite number.
    pub(crate) fn bounds(lower: &[f64], upper: &[f64]) -> Result<(), Self> {
        Self::length("upper", upper.len(), lower.len())?;
        if lower.is_empty() {
            return Err(nought_oracles::Error::ZeroDimension.into());
        }
        let ordered =
            |i: usize| lower[i] <= upper[i] && lower[i] <= f64::MAX && upper[i] >= f64::MIN;
        match (0..lower.len()).find(|&index| !ordered(index)) {
            Some(index) => Err(Self::Bounds { index, lower: lower[index], upper: upper[index] }),
            None => Ok(()),
        }
    }

    /// Checks that a slice of length `found` has the length `expected`.
    #[inline]
    pub(crate) fn length(name: &'static str, found: usize, expected: usize) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::Length { name, expected, found }) }
    }

    /// Checks a start and its first steps, whose squares must leave floats room to grow.
    pub(crate) fn start_and_steps(start: &[f64], steps: &[f64]) -> Result<(), Self> {
        const LARGEST: f64 = 1e100;
        Self::point("start", start)?;
        Self::length("steps", steps.len(), start.len())?;
        if let Some(&value) = start.iter().find(|x| x.abs() > LARGEST) {
            return Err(Self::Argument { name: "start", value, expected: "at most 1e100 in size" });
        }
        match steps.iter().find(|step| !(1.0 / LARGEST..=LARGEST).contains(*step)) {
            Some(&value) => {
                Err(Self::Argument { name: "step", value, expected: "from 1e-100 to 1e100" })
            }
            None => Ok(()),
        }
    }

    /// Checks that `x` has coordinates, all finite.
    pub(crate) fn point(name: &'static str, x: &[f64]) -> Result<(), Self> {
        if x.is_empty() {
            return Err(nought_oracles::Error::ZeroDimension.into());
        }
        match x.iter().find(|value| !value.is_finite()) {
            Some(&value) => Err(Self::Argument { name, value, expected: "finite" }),
            None => Ok(()),
        }
    }
}
