//! Why an argument was refused.

use crate::{Kernel, Quadrature};

/// An argument that this crate cannot work with.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The smoothness β is out of range.
    #[error("smoothness is {0:?}; it must be from 2 to {max}", max = Kernel::MAX_SMOOTHNESS)]
    Smoothness(f64),
    /// A quadrature rule was to have no nodes, or too many.
    #[error("a quadrature has {0} nodes; it must have 1 to {max}", max = Quadrature::MAX_NODES)]
    Nodes(usize),
}
