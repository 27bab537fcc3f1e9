//! Gradient estimates from function values alone.
//!
//! A [`Scheme`] is one of the published estimators, and [`Gradient`] averages a batch of its
//! draws. Implement [`Estimator`] to put your own beside them.
//!
//! ```
//! use nought_estimators::{Gradient, Kernel, Scheme};
//!
//! let mut f = |x: &[f64]| x[0].powi(3) + 2.0 * x[1];
//! let scheme = Scheme::kernel(Kernel::new(4.0)?);
//! let mut gradient = Gradient::new(scheme, 2)?.with_batch(50_000)?.with_seed(7);
//!
//! // The kernel removes the cubic's bias, even at a radius of 1.
//! let g = gradient.estimate(&mut f, &[1.0, 0.0], 1.0)?;
//! assert!((g[0] - 3.0).abs() < 0.2 && (g[1] - 2.0).abs() < 0.2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod draws;
mod error;
mod estimator;
mod gradient;
mod scheme;
mod unrolled;

pub use error::{Error, EstimateError};
pub use estimator::{Estimator, Request};
pub use gradient::{Gradient, MAX_BATCH, MAX_DIMENSION};
pub use nought_kernels::{Error as KernelError, Kernel};
pub use nought_oracles::{Batch, Error as OracleError, Failure, Feedback, Objective, Points};
pub use nought_sampling::Stream;
pub use scheme::Scheme;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
