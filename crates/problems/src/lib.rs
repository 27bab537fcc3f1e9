//! Test problems with known optima, and a LIBSVM reader.
//!
//! Every problem is an [`Objective`] for a method to minimise, and a
//! [`Problem`] that knows the truth to judge it by. All are cheap to clone.
//!
//! ```
//! use nought_problems::{Libsvm, Logistic, Problem};
//!
//! let data = Libsvm::new().parse("+1 1:1\n+1 1:1\n+1 1:1\n-1 1:1\n".as_bytes())?;
//! let problem = Logistic::new(&data);
//! assert!((problem.minimizer()[0] - 3.0_f64.ln()).abs() < 1e-9);
//! assert!((problem.lipschitz() - 0.25).abs() < 1e-12);
//! assert!(problem.gap(&[0.0]) > 0.13);
//! # Ok::<(), nought_problems::Error>(())
//! ```
//!
//! Two features are on by default. `compression` reads gzip and bzip2 files, and `threads` shares
//! large batches among rayon's threads.

mod affine;
mod dataset;
mod error;
mod libsvm;
mod linalg;
mod linear;
mod logistic;
mod problem;
mod quadratic;
mod quartic;
mod rippled;
mod sparse;
mod terms;

pub use dataset::Dataset;
pub use error::Error;
pub use libsvm::{IndexBase, Libsvm};
pub use linear::LinearSystem;
pub use logistic::{Logistic, MiniBatches};
pub use nought_oracles::{Error as OracleError, Failure, Objective, Points, noise};
pub use problem::Problem;
pub use quadratic::Quadratic;
pub use quartic::Quartic;
pub use rippled::{Levy, RippledParabola};
pub use terms::{FiniteSum, Terms};

/// The largest dimension of a problem, and the most entries of a matrix that this crate
/// generates: 2²⁷ numbers, or 1 GiB.
pub const MAX_SIZE: usize = 1 << 27;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
