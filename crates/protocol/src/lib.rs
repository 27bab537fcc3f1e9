//! Ask and tell: what every optimiser offers to whatever evaluates its points.
//!
//! `nought-methods` and `nought-local` implement [`Method`], and re-export all that is here.

#[doc(hidden)]
pub mod check;
mod error;
mod method;

pub use error::Error;
pub use method::{Method, Stop};
