//! The native half of the Python package `nought`.
//!
//! A run's loop is in Python, where tracebacks, Ctrl-C and executors need no translation. This
//! module lends it points and takes their values.
#![cfg(feature = "extension")]

mod command;
mod constraints;
mod convert;
mod gradient;
mod history;
mod outcome;
mod run;
mod settings;
mod solution;
mod table;

/// The compiled core of nought. Import `nought` instead.
#[pyo3::pymodule]
mod _nought {
    #[pymodule_export]
    use crate::{
        command::{command, report},
        convert::RunError,
        gradient::{Kernel, estimate_gradient},
        run::{Run, after_fork},
        settings::start_of,
        table::{Predictor, Table, best_points, next_point},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
