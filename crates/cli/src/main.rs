//! The `nought` command: minimises the output of any program.

mod commands;
mod constraint;
mod driver;
mod files;
mod job;
mod number;
mod options;
mod parameter;
mod program;
mod progress;
mod report;
mod seconds;
mod summary;
mod text;
mod warm_start;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

const EXAMPLE: &str = "\
Example:
  nought minimize --param gain=1.5:0:10 --param delay=20 --budget 2000 --jobs 4 \\
      --journal run.jsonl -- ./simulate --gain {gain} --delay {delay}";

/// Minimise the noisy output of any program.
#[derive(Parser)]
#[command(name = "nought", version, after_help = EXAMPLE)]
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
    #[command(hide = true, name = program::WATCHDOG)]
    Watchdog { folder: std::path::PathBuf },
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().action {
        Action::Minimize(minimize) => minimize.run(),
        Action::Resume(resume) => resume.run(),
        Action::Report(report) => report.run().map(|()| ExitCode::SUCCESS),
        Action::Watchdog { folder } => {
            program::keep_watch(&folder);
            Ok(ExitCode::SUCCESS)
        }
    };
    outcome.unwrap_or_else(|error| {
        text::say(format!("error: {error:#}"));
        ExitCode::FAILURE
    })
}
