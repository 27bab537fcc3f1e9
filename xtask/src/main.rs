//! The project's tasks, run as `cargo xtask TASK`.

mod check;
mod compare;
mod python;
mod yardstick;

use std::{
    env,
    ffi::OsString,
    process::{Command, ExitCode},
};

use xtask::{Result, environment, workspace};

const USAGE: &str = "\
Usage: cargo xtask TASK [OPTIONS]

Tasks:
  reproduce  Run the papers' experiments, judge their claims and write a report
  test       Run every check that CI runs
  bench      Measure speed and memory against peers
  yardstick  Score the default method's answers against peers
  compare    Show whether its answers are as good as those of another commit

All but `test` list their options with --help.";

fn main() -> ExitCode {
    let mut arguments = env::args_os().skip(1);
    let (task, options) = (arguments.next().unwrap_or_default(), Vec::from_iter(arguments));
    let outcome = match (&*task.to_string_lossy(), &options[..]) {
        ("reproduce", _) => reproduce(&options),
        ("bench", _) => {
            hand_over(workspace::cargo("run --release --package xtask-bench"), &options)
        }
        ("yardstick", _) => yardstick::run(&options).map(|()| ExitCode::SUCCESS),
        ("compare", _) => compare::run(&options).map(|()| ExitCode::SUCCESS),
        ("test", []) => check::run().map(|()| ExitCode::SUCCESS),
        _ => {
            let is_help = |word: &OsString| ["help", "--help", "-h"].iter().any(|h| word == h);
            if is_help(&task) || options.iter().any(is_help) {
                println!("{USAGE}");
                return ExitCode::SUCCESS;
            }
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

/// Its paths start from the caller's folder.
fn reproduce(options: &[OsString]) -> Result<ExitCode> {
    let mut cargo = workspace::cargo("run --release --package xtask-reproduce --manifest-path");
    cargo.arg(workspace::root().join("Cargo.toml")).current_dir(env::current_dir()?);
    hand_over(cargo, options)
}

/// Runs a task that is a package of its own, and ends with its status.
fn hand_over(mut cargo: Command, options: &[OsString]) -> Result<ExitCode> {
    let status = cargo.arg("--").args(options).status()?;
    Ok(status.code().map_or(ExitCode::FAILURE, |code| ExitCode::from(code as u8)))
}
