//! Prints `rows features positives sum_of_entries` for a LIBSVM file.

use std::{env, process::ExitCode};

use nought_problems::Dataset;

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [path] = &arguments[..] else {
        eprintln!("usage: libsvm FILE");
        return ExitCode::FAILURE;
    };
    match Dataset::read(path) {
        Ok(data) => {
            let (rows, features) = (data.rows(), data.features());
            println!("{rows} {features} {} {}", data.positives(), data.sum_of_entries());
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
