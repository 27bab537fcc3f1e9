//! Why an argument was refused.

/// An argument that this crate cannot work with.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Points were to have no coordinates.
    #[error("the dimension is 0; a point needs at least one coordinate")]
    ZeroDimension,
    /// A point has the wrong number of coordinates.
    #[error("a point has {found} coordinates where {expected} are needed")]
    Dimension {
        /// The dimension of the batch or objective.
        expected: usize,
        /// The length given.
        found: usize,
    },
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
    /// The operating system would not start the threads.
    #[error("could not start {threads} threads ({cause}); ask for fewer")]
    Threads {
        /// How many were asked for.
        threads: usize,
        /// The system's reason.
        cause: String,
    },
}

impl Error {
    /// Passes `value` on if it is finite.
    pub(crate) fn finite(name: &'static str, value: f64) -> Result<f64, Self> {
        Self::unless(true, name, value, "finite")
    }

    /// Passes `value` on if it is finite and not below zero.
    pub(crate) fn level(name: &'static str, value: f64) -> Result<f64, Self> {
        Self::unless(value >= 0.0, name, value, "finite and at least 0")
    }

    /// Passes `value` on if it is finite and above zero.
    pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Self> {
        Self::unless(value > 0.0, name, value, "finite and above 0")
    }

    fn unless(
        in_range: bool,
        name: &'static str,
        value: f64,
        expected: &'static str,
    ) -> Result<f64, Self> {
        let valid = in_range && value.is_finite();
        valid.then_some(value).ok_or(Self::Argument { name, value, expected })
    }
}
