//! The [`Archive`] of a run, and the searches that choose its points.
//!
//! ```text
//! row ─► Archive ─► Strategy::update ─► Strategy::propose ─► trial
//! ```
//!
//! A model's proposal is a function of the archive. Its fits and its trust region are caches, so it
//! goes on from rows that it never asked for.
//!
//! The way from a row to the next trial is in [`Strategy::update`] and [`Strategy::propose`], which hand
//! the work to the active search. In the trust search it is `learn`, `refit`, `lay_out` and `choose`.
//!
//! | File | What it does |
//! |---|---|
//! | `archive.rs` | Every row, whoever asked for it. At 2²⁰ numbers or 65,536 rows, and sooner past 32 variables, it is thinned by age and distance, never by value. |
//! | `archive/noise.rs` | The one place that decides whether an output is exact, rounded, frozen or random. |
//! | `search.rs` | What a search offers: it reads the archive, proposes points, and has an estimate. |
//! | `strategy.rs`, `audit.rs` | Runs one search after another. `strategy/plan.rs` picks each, as a pure function, and `strategy/answer.rs` checks the last one's answer. |
//! | `trust.rs` | A trust region on a Gaussian process of the nearest rows. Both kinds of constraint bound its step. |
//! | `broad.rs` | One process over the whole box finds basins, and trust searches polish them. It alone knows of choices and conditions. |
//! | `regression.rs` | A trust region on a polynomial fit. It serves long runs with bounds, walls or workers, and large warm starts. |
//! | `descent.rs`, `interpolation.rs` | Many reals: `TwoPoint` under noise, and a least-change quadratic on a short exact run. |
//! | `parts.rs` | Runs a whole search on a few of many variables at a time. |
//! | `front.rs`, `squares.rs` | Several objectives, by hypervolume, and residuals, by Gauss–Newton steps. The archive holds the further objectives before the constraints. |
//! | `curves.rs` | Runs in stages: one process over points and stages, which gives each trial its bars. |
//! | `adapter.rs` | Makes a search of any `Method`. |
//! | `feasible.rs` | Makes a point meet the known constraints. |
//! | `forecast.rs` | The model behind `predict` and the report, checked on rows that it has not seen. No search uses it. |
//! | `claims.rs` | The test on the rows behind each stop and warning. |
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
