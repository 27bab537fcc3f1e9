//! Why a method refused an argument or could not go on.

/// An argument or a value that a method cannot work with.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside its range.
    #[error("{name} is {value}; it must be {expected}")]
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
    /// The points of a batch could not be laid out.
    #[error(transparent)]
    Oracle(#[from] nought_oracles::Error),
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

    /// Checks that a slice of length `found` has the length `expected`.
    pub(crate) fn length(name: &'static str, found: usize, expected: usize) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::Length { name, expected, found }) }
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
