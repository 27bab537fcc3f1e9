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
}
