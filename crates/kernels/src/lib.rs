//! Legendre smoothing kernels and their constants.
//!
//! Weighting a finite difference by a [`Kernel`] cancels the terms of its Taylor series up to the
//! kernel's order, so a wide stencil still measures the derivative:
//!
//! ```
//! use nought_kernels::{Kernel, Quadrature};
//!
//! let kernel = Kernel::new(5.0)?;
//! assert!((kernel.kappa() - 37.5).abs() < 1e-12);
//!
//! let f = |x: f64| x.powi(4) - x.powi(3);
//! let slope = Quadrature::new(8)?.mean(|r| (f(2.0 + r) - f(2.0 - r)) / 2.0 * kernel.eval(r));
//! assert!((slope - 20.0).abs() < 1e-12);
//! # Ok::<(), nought_kernels::Error>(())
//! ```

mod error;
mod kernel;
mod legendre;
mod quadrature;

pub use error::Error;
pub use kernel::{Constants, Kernel};
pub use quadrature::Quadrature;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
