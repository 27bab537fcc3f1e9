//! The `nought` command: minimises the output of any program.
//!
//! Install this crate for its program. The library only lets the Python package carry the same
//! command, and its items may change.

mod campaign;
mod commands;
mod constraint;
mod doubts;
mod driver;
mod files;
mod form;
mod instances;
mod job;
mod number;
mod options;
mod outputs;
mod pace;
mod parameter;
mod phases;
mod program;
mod progress;
mod rehearsal;
mod report;
mod seconds;
mod signals;
mod summary;
mod table;
mod text;
mod value;
mod warm_start;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

#[doc(hidden)]
pub use self::{
    report::Run,
    warm_start::{WarmStart, Warmed},
};

/// The status with which the process should end.
type Status = u8;

const EXAMPLE: &str = "\
Example:
  nought minimize --param gain=1.5:0:10 --param delay=20 --budget 2000 --jobs 4 \\
      --journal run.jsonl -- ./simulate --gain {gain} --delay {delay}";

/// Minimise the noisy output of any program.
#[derive(Parser)]
#[command(name = "nought", bin_name = "nought", no_binary_name = true, version, after_help = EXAMPLE)]
struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Search for the parameters at which a program prints its smallest value
    #[command(after_help = EXAMPLE, alias = "minimise")]
    Minimize(Box<commands::Minimize>),
    /// Go on with a run from its journal, repeating no recorded evaluation
    Resume(commands::Resume),
    /// Print a journal's summary, and write its page or its table
    Report(report::Report),
    /// Start a run with no program, whose experiments you make by hand
    New(Box<campaign::New>),
    /// Print the next experiments of a run, as CSV
    Ask(campaign::Ask),
    /// Record their values, and the settings that were really used
    Tell(campaign::Tell),
    /// Record experiments that the run did not ask for, at no cost
    Add(campaign::Add),
    /// Print what the run's model expects at some settings, as CSV
    Predict(campaign::Predict),
    #[command(hide = true, name = program::WATCHDOG)]
    Watchdog { folder: std::path::PathBuf },
}

/// Runs the command on `arguments`. `launcher` is the command that starts another copy of it.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = OsString>, launcher: &[OsString]) -> Status {
    let action = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.action,
        Err(message) => {
            message.print().ok();
            return message.exit_code() as Status;
        }
    };
    let outcome = match action {
        Action::Minimize(minimize) => minimize.run(launcher),
        Action::Resume(resume) => resume.run(launcher),
        Action::Report(report) => report.run().map(|()| 0),
        Action::New(new) => new.run().map(|()| 0),
        Action::Ask(ask) => ask.run().map(|()| 0),
        Action::Tell(tell) => tell.run().map(|()| 0),
        Action::Add(add) => add.run().map(|()| 0),
        Action::Predict(predict) => predict.run().map(|()| 0),
        Action::Watchdog { folder } => {
            program::keep_watch(&folder);
            Ok(0)
        }
    };
    outcome.unwrap_or_else(|error| {
        text::say(format!("error: {error:#}"));
        1
    })
}
