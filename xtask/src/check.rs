//! `cargo xtask test`: every check that CI runs, cheapest first.

mod alone;

use std::{env, path, time::Instant};

use crate::{
    Result,
    workspace::{self, cargo},
};

type Step = (&'static str, fn() -> Result<()>);

const STEPS: &[Step] = &[
    ("rustfmt", rustfmt),
    ("clippy", clippy),
    ("rustdoc", rustdoc),
    ("crates alone", alone::check),
    ("tests", tests),
    ("python", crate::python::check),
];

/// Runs the steps in order, up to the first that fails.
pub(crate) fn run() -> Result<()> {
    for (name, step) in STEPS {
        eprintln!("==> {name}");
        let start = Instant::now();
        step().map_err(|error| format!("{name} failed: {error}"))?;
        eprintln!("==> {name} passed in {:.0} s", start.elapsed().as_secs_f64());
    }
    Ok(())
}

fn rustfmt() -> Result<()> {
    workspace::run(&mut cargo("fmt --all --check"))
}

fn clippy() -> Result<()> {
    workspace::run(&mut cargo("clippy --workspace --all-targets -- --deny warnings"))
}

fn rustdoc() -> Result<()> {
    workspace::run(cargo("doc --workspace --no-deps").env("RUSTDOCFLAGS", "--deny warnings"))
}

fn tests() -> Result<()> {
    workspace::run(&mut cargo("test --workspace --no-fail-fast"))?;
    let Some(data) = env::var_os("NOUGHT_DATA").filter(|data| !data.is_empty()) else {
        eprintln!("NOUGHT_DATA is not set, so the tests on the real data sets were skipped");
        return Ok(());
    };
    let mut ignored = cargo("test --workspace --test problems --test reproduce -- --ignored");
    // Each crate's tests run in that crate's folder, where a relative path would miss.
    workspace::run(ignored.env("NOUGHT_DATA", path::absolute(data)?))
}
