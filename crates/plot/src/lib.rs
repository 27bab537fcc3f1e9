//! The figures of the command's report and of the reproduction, drawn by plotters.
//!
//! A [`Figure`] is data. Its SVG has a bounded number of marks, however many points it has.
//!
//! This crate is a part of `nought-cli`. Its items may change.

mod figure;
mod marks;
mod scale;
mod svg;

pub use figure::{Axis, Figure, Height, Layout, Point, Series, Shade, Style};
