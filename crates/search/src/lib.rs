//! The [`Archive`] of a run, and the searches that choose its points.
//!
//! ```text
//! row ─► Archive ─► Strategy::update ─► Strategy::propose ─► trial
//! ```
//!
//! A model's proposal is a function of the archive. Its fits and its trust region are caches, so it
//! goes on from rows that it never asked for. `broad` finds basins in the whole box, `trust` fits a
//! Gaussian process to few values in one, and `regression` a polynomial to many. In many variables,
//! `descent` serves noise, `interpolation` short exact runs, and `parts` all that needs a model. `front`
//! serves several objectives, `squares` residuals, and `curves` stages. The
//! Newton method, CMA-ES and the papers' methods keep their own state behind the `adapter`. The [`Strategy`] picks
//! among them, and [`claims`] tests what a run says of its answer.
//!
//! This crate is a part of `nought`, which is the one to depend on. Its items may change.

mod adapter;
mod archive;
mod audit;
mod barrier;
mod blocks;
mod broad;
pub mod claims;
mod curves;
mod descent;
mod expansion;
mod feasible;
mod forecast;
mod frame;
mod front;
mod interpolation;
mod locate;
mod normal;
mod parts;
mod penalty;
mod pool;
mod quest;
mod queue;
mod regression;
mod search;
mod squares;
mod strategy;
mod trust;
mod window;

pub use adapter::Launch;
pub use archive::{Archive, Entry, NoiseKind, Source};
pub use forecast::{Forecast, HeldOut};
pub use search::{Calibration, Context, Doubt, Estimate, LUCK, Level, Member, Proposal};
pub use squares::MAX_DIMENSION as MAX_CALIBRATED;
pub use strategy::{Aim, Brief, Choice, Strategy};
pub use trust::MAX_DIMENSION as MAX_MODELLED;
