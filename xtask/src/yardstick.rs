//! `cargo xtask yardstick`: the default method's answers against the peers' recorded ones.

use std::{ffi::OsString, process::Command};

use crate::{Result, environment::Environment, workspace};

pub(crate) const FOLDER: &str = "xtask/yardstick";

/// Installs this checkout's Python package and runs the scoring script with `arguments`.
pub(crate) fn run(arguments: &[OsString]) -> Result<()> {
    let environment = Environment::prepare("yardstick", FOLDER)?;
    environment.install_wheel("release")?;
    let script = workspace::root().join(FOLDER).join("score.py");
    workspace::run(Command::new(environment.python()).arg(script).args(arguments))
}
