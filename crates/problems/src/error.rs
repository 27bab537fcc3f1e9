//! Why a problem could not be built, or a file read.

use std::{io, path::PathBuf};

use crate::MAX_SIZE;

/// An argument or a file that this crate cannot work with.
#[derive(Debug, thiserror::Error)]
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
    /// A line of LIBSVM text is not valid.
    #[error("line {line}: {cause}")]
    Libsvm {
        /// The line's number, from 1.
        line: u64,
        /// What is wrong with it.
        cause: String,
    },
    /// A file could not be opened.
    #[error("cannot open {}: {cause}", path.display())]
    Open {
        /// The file.
        path: PathBuf,
        /// The system's reason.
        cause: io::Error,
    },
    /// Data could not be read or decompressed.
    #[error("cannot read the data: {0}")]
    Read(io::Error),
    /// A matrix is too badly scaled to be factorised.
    #[error("the matrix could not be factorised; rescale its entries")]
    Factorization,
    /// Noise or threads could not be set up.
    #[error(transparent)]
    Oracle(#[from] nought_oracles::Error),
}

impl Error {
    /// Passes `value` on if it is finite and `in_range`.
    pub(crate) fn unless(
        in_range: bool,
        name: &'static str,
        value: f64,
        expected: &'static str,
    ) -> Result<f64, Self> {
        let valid = in_range && value.is_finite();
        valid.then_some(value).ok_or(Self::Argument { name, value, expected })
    }

    /// Passes `value` on if it is finite and not below zero.
    pub(crate) fn level(name: &'static str, value: f64) -> Result<f64, Self> {
        Self::unless(value >= 0.0, name, value, "finite and at least 0")
    }

    /// Checks that every one of `values` is finite.
    pub(crate) fn finite(name: &'static str, values: &[f64]) -> Result<(), Self> {
        values.iter().try_for_each(|&value| Self::unless(true, name, value, "finite").map(drop))
    }

    /// Passes `size` on if it is from 1 to [`MAX_SIZE`].
    pub(crate) fn size(name: &'static str, size: usize) -> Result<usize, Self> {
        let in_range = (1..=MAX_SIZE).contains(&size);
        Self::unless(in_range, name, size as f64, "from 1 to 134217728").map(|_| size)
    }

    /// Checks that a slice of length `found` has the length `expected`.
    pub(crate) fn length(name: &'static str, found: usize, expected: usize) -> Result<(), Self> {
        (found == expected).then_some(()).ok_or(Self::Length { name, expected, found })
    }
}
