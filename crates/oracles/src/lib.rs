//! Batch objectives, noise models, counting and evaluation on threads.

mod batch;
mod error;
mod objective;

pub use batch::{Batch, Feedback, Points};
pub use error::Error;
pub use objective::{Failure, Objective, Outcome};
