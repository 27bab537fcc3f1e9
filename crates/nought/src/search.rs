//! The seam between a run and whatever chooses its points.
//!
//! A search proposes trials, takes their values in any order, and has an estimate. The
//! [`adapter`] makes any `Method` one, [`model`] fits a Gaussian process to few values,
//! [`regression`] a polynomial to many, and [`strategy`] picks.

mod adapter;
mod audit;
mod barrier;
mod design;
mod feasible;
mod locate;
mod model;
mod penalty;
mod radius;
mod regression;
mod seam;
mod strategy;
mod window;

pub(crate) use self::seam::{Context, Doubt, Estimate, LUCK, Level, Proposal, Search, Ticket};
pub(crate) use self::strategy::Strategy;
