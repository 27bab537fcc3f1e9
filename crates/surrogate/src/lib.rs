//! Models fitted to the values of a noisy function. Nothing here knows of a run.
//!
//! A [`Region`] is an ellipsoid, in whose own coordinates it is the unit ball. A [`Regression`]
//! fits a polynomial to the [`Sample`] of points there, and [`Step`] goes to its minimum within
//! some [`HalfSpace`]s: declared bounds, and the [`Wall`]s learnt from failures.
//!
//! A [`GaussianProcess`] is a Gaussian process on some [`Data`]. It costs more and needs fewer values. It has
//! a [`Minimum`] within a [`Domain`], which [`Quadric`]s may bound, and an
//! [`Acquisition`] that says where to evaluate next.
//!
//! A [`Landscape`] is a plainer process over a whole space, with choices and inactive variables, and a
//! [`Stack`] one for each stage of a run. An
//! [`Interpolant`] is a quadratic through a few exact values for each of many variables. A [`Misfit`] is one
//! process for all residuals of a least-squares problem.
//!
//! This crate is a part of `nought`, which is the one to depend on. Its items may change.

mod bowl;
mod domain;
mod factor;
mod interpolant;
mod landscape;
mod lanes;
mod lbfgs;
mod misfit;
mod polytope;
mod process;
mod quadric;
mod region;
mod regression;
mod sample;
mod span;
mod step;
mod vector;
mod wall;

pub use bowl::Bowl;
pub use domain::Domain;
pub use interpolant::Interpolant;
pub use landscape::{Belief, Landscape, Scale, Stack, Survey, Track, Tuning};
pub use misfit::{Misfit, MisfitTuning, Probes, Reading, Sensitivity};
pub use polytope::{HalfSpace, project, project_in_box};
pub use process::{Acquisition, Data, Difference, GaussianProcess, Hyperparameters, Minimum, Plan};
pub use quadric::Quadric;
pub use region::Region;
pub use regression::{Regression, quadratic_terms};
pub use sample::Sample;
pub use span::Span;
pub use step::Step;
pub use vector::{distance, median};
pub use wall::Wall;
