//! Zeroth-order optimisers as ask/tell state machines.

mod cma;
mod error;
mod method;

pub use cma::CmaEs;
pub use error::Error;
pub use method::{Method, Stop};
