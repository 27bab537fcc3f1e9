//! The variables of a search: their scales, bounds and first steps.
//!
//! A search works in *coordinates*: one for each variable that is free to move, and the base-10
//! logarithm where the scale is logarithmic. [`Space`] maps between those and the user's points.
//!
//! This crate is a part of `nought`, which is the one to depend on. Its items may change.

mod mirror;
mod space;
mod variable;

pub use mirror::Mirror;
pub use space::{Axis, Space};
pub use variable::{Fault, Variable};
