//! The Python steps of `cargo xtask test`, in a virtual environment of their own.
//!
//! They build the wheel, and run ruff, mypy and pytest in `target/python`, with the tools pinned in
//! `crates/python/requirements.txt`. `PYTHON` names the interpreter. `test_promises.py` mixes every
//! option at random and checks the manual's promises against the true function, on as many runs as
//! `NOUGHT_SEEDS` says.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{
    Result,
    environment::Environment,
    workspace::{self, cargo, run},
};

const PACKAGE: &str = "crates/python";
const BINDINGS: &str = "--package nought-python --features extension";

/// Lints all Python, then builds the wheel and tests it as installed.
pub(crate) fn check() -> Result<()> {
    let environment = Environment::prepare("python", PACKAGE)?;
    run(&mut environment.module("ruff check"))?;
    run(&mut environment.module("ruff format --check"))?;
    for source in sources()? {
        let mut mypy = environment.module("mypy --config-file crates/python/pyproject.toml");
        run(mypy.arg("--cache-dir").arg(environment.0.join("mypy")).arg(source))?;
    }

    // The profile of the Rust tests reuses their dependencies and keeps their assertions.
    environment.install_wheel("dev")?;
    let lints = [
        format!("clippy {BINDINGS} --no-deps -- --deny warnings"),
        format!("doc {BINDINGS} --no-deps"),
    ];
    for lint in lints {
        let mut command = cargo(&lint);
        run(command
            .env("PYO3_PYTHON", environment.python())
            .env("RUSTDOCFLAGS", "--deny warnings"))?;
    }
    run(&mut environment.module("mypy.stubtest nought._nought --concise"))?;
    run(environment.module("pytest --quiet").arg(PACKAGE))
}

/// The folders of Python source, which is all Python but the tests.
fn sources() -> Result<Vec<PathBuf>> {
    let mut sources = vec![];
    let mut folders = vec![workspace::root().join(PACKAGE), workspace::root().join("xtask")];
    while let Some(folder) = folders.pop() {
        let entries = fs::read_dir(&folder)?.map(|entry| Ok(entry?.path()));
        let entries = entries.collect::<Result<Vec<_>>>()?;
        if entries.iter().any(|path| path.extension().is_some_and(|found| found == "py")) {
            sources.push(folder);
        } else {
            folders.extend(entries.into_iter().filter(|path| may_hold_source(path)));
        }
    }
    sources.sort();
    Ok(sources)
}

fn may_hold_source(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    path.is_dir() && !name.starts_with('.') && name != "tests" && name != "target"
}
