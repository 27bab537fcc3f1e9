//! The variables of a search: their kinds, scales, bounds, first steps, conditions and known
//! constraints.
//!
//! A search works in *coordinates*: one for each number that is free to move, its base-10 logarithm
//! where the scale is logarithmic, and several for a choice. [`Space`] maps between those and the
//! user's points, which hold a choice as the index of its option.
//!
//! This crate is a part of `nought`, which is the one to depend on. Its items may change.

mod category;
mod condition;
mod constraint;
mod grid;
mod lattice;
mod legible;
mod mirror;
mod space;
mod variable;

pub use condition::{Condition, Conditions};
pub use constraint::{Constraint, Function};
pub use mirror::Mirror;
pub use space::{Axis, Space};
pub use variable::{Fault, Kind, Variable};
