//! The project's tasks, run as `cargo xtask TASK`.

mod check;
mod environment;
mod python;
mod reproduce;
mod workspace;
mod yardstick;

use std::{ffi::OsString, process::ExitCode};

use clap::Parser;

/// Every failure here ends as a message to a person, so its type does not matter.
type Result<T, E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;

/// The project's tasks.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run the papers' experiments, judge their claims and write a report
    Reproduce(reproduce::Options),
    /// Run every check that CI runs
    Test,
    /// Measure speed and memory against peers
    #[command(disable_help_flag = true)]
    Bench {
        /// Passed on to the benchmarks
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    /// Score the default method's answers against peers
    #[command(disable_help_flag = true)]
    Yardstick {
        /// Passed on to the scoring script
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Reproduce(options) => reproduce::run(&options),
        Task::Yardstick { arguments } => yardstick::run(&arguments),
        Task::Test => check::run(),
        Task::Bench { arguments } => workspace::run(
            workspace::cargo("run --release --package xtask-bench --").args(arguments),
        ),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
