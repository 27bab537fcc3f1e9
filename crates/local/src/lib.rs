//! Local searches that need no constants: a Newton method for noisy values, CMA-ES, and the
//! portfolio that shares a budget between them.
//!
//! [`Adaptive`] is the portfolio, or the Newton method alone. Like [`CmaEs`], it is a [`Method`].

mod adaptive;
mod cma;
mod coroutine;
mod newton;

pub use adaptive::Adaptive;
pub use cma::CmaEs;
pub use nought_protocol::{Error, Method, Stop};
