//! Minimise a noisy function that you can only evaluate, knowing none of its constants.
//!
//! ```
//! use nought::sampling::Stream;
//!
//! let mut noise = Stream::new(1);
//! let f = |x: &[f64]| (x[0] - 1.0).powi(2) + (x[1] + 2.0).cosh() + 0.1 * noise.normal();
//!
//! let solution = nought::minimize(f, &[0.0, 0.0], 2000)?;
//! assert!((solution.x[0] - 1.0).abs() < 0.1);
//! println!("{solution}");
//! # Ok::<(), nought::Error>(())
//! ```
//!
//! [`Settings`] adds bounds, step sizes, a seed, threads and the other options. [`Optimizer`]
//! offers the same to a caller that owns the loop, or that wants to watch it.

mod algorithm;
mod clock;
mod config;
mod constraint;
mod details;
mod dispatch;
mod error;
mod extremes;
mod failures;
#[doc(hidden)]
pub mod frontend;
mod instances;
pub mod journal;
mod measurement;
mod observation;
mod optimizer;
mod output;
mod predictor;
mod real;
mod run;
mod settings;
mod solution;
mod text;
mod trial;
mod variable;
mod warning;
mod wrappers;

pub use algorithm::Algorithm;
pub use constraint::Constraint;
pub use error::Error;
pub use failures::OnFailure;
pub use journal::Journal;
pub use nought_methods::Stop;
pub use nought_oracles::{Failure, Objective, Outputs, Points};
pub use optimizer::Optimizer;
pub use output::NamedOutput;
pub use predictor::{Prediction, Predictor};
pub use settings::{Scope, Settings};
pub use solution::{FrontPoint, Solution};
pub use trial::Trial;
pub use variable::Variable;
pub use warning::Warning;
pub use wrappers::{PerInstance, Seeded, Staged};
pub use {
    nought_estimators as estimators, nought_kernels as kernels, nought_methods as methods,
    nought_oracles as oracles, nought_problems as problems, nought_sampling as sampling,
};

/// Minimises `objective` from `start`, with at most `budget` evaluations.
///
/// This is [`Settings::minimize`] with every option at its default.
pub fn minimize(objective: impl Objective, start: &[f64], budget: u64) -> Result<Solution, Error> {
    Settings::new(start, budget).minimize(objective)
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
