//! The papers' zeroth-order optimisers and their baselines, as ask/tell state machines.
//!
//! A [`Method`] asks for points and is told their values; [`Run`] does that for you.
//!
//! ```
//! use nought_methods::{Domain, Parameters, Run, Stop, named};
//!
//! let mut f = |x: &[f64]| (x[0] - 0.3).powi(2) + 4.0 * x[1].powi(2);
//! let known = Parameters::new().smoothness(3.0).holder(0.01).noise(0.1).strong_convexity(2.0);
//! let mut method = named::novitskii(&[0.0, 0.5], &known)?.with_domain(Domain::unit_ball())?;
//!
//! let summary = Run::new().budget(20_000).minimize(&mut method, &mut f)?;
//! assert_eq!(summary.stop, Stop::Budget);
//! assert!(f(&summary.x) < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! - [`named`] builds the published gradient methods from what is known of a problem.
//! - [`Descent`] mixes any [`Estimator`] with any [`Rule`], [`Schedule`] and [`Domain`].
//! - [`TwoPoint`] is such a descent that measures its own constants.
//! - [`Varag`] reduces variance on a finite sum.
//! - [`Bbs`], [`MultiBbs`] and [`DirectionBbs`] shrink a grid about a global minimum.
//! - [`theory`] has the papers' bounds as functions.
//!
//! `Adaptive` and `CmaEs` need no constants. They come with the feature `adaptive`, which is on by
//! default; without it the crate needs no linear algebra.

mod descent;
mod domain;
mod grid;
pub mod named;
mod parameters;
mod regret;
mod run;
mod schedule;
pub mod theory;
mod two_point;

pub use descent::{AccSgd, Ardfds, Descent, Output, Rule, Sgd, Varag};
pub use domain::Domain;
pub use grid::{Bbs, Cost, DirectionBbs, MultiBbs, Region};
pub use nought_estimators::{
    Batch, Error as EstimatorError, Estimator, Failure, Feedback, Kernel, KernelError, Objective,
    OracleError, Points, Request, Scheme, Stream,
};
#[cfg(feature = "adaptive")]
pub use nought_local::{Adaptive, CmaEs};
pub use nought_protocol::{Error, Method, Stop};
pub use parameters::{Growth, Parameters};
pub use regret::Regret;
pub use run::{Cause, Progress, Run, RunError, Summary};
pub use schedule::Schedule;
#[doc(hidden)]
pub use two_point::Draw;
pub use two_point::TwoPoint;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
