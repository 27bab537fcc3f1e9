//! The `nought` command.

use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    let launcher = Vec::from_iter(env::current_exe().map(Into::into));
    nought_cli::run(env::args_os().skip(1), &launcher).into()
}
