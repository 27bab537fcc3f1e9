//! Zeroth-order optimisers as ask/tell state machines.

mod error;
mod method;

pub use error::Error;
pub use method::{Method, Stop};
