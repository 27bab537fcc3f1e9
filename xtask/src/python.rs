//! The Python steps of `cargo xtask test`, in a virtual environment of their own.

use std::{
    env, fs,
    path::{self, Path, PathBuf},
    process::Command,
};

use crate::{
    Result,
    workspace::{self, cargo, run},
};

const PACKAGE: &str = "crates/python";
const PIP_INSTALL: &str = "pip install --quiet --disable-pip-version-check";
const BINDINGS: &str = "--package nought-python --features extension";

/// Lints all Python, then builds the wheel and tests it as installed.
pub(crate) fn check() -> Result<()> {
    let environment = Environment::prepare()?;
    run(&mut environment.module("ruff check"))?;
    run(&mut environment.module("ruff format --check"))?;
    for source in sources()? {
        let mut mypy = environment.module("mypy --config-file crates/python/pyproject.toml");
        run(mypy.arg("--cache-dir").arg(environment.0.join("mypy")).arg(source))?;
    }

    environment.install_wheel()?;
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

/// The folder of a virtual environment.
struct Environment(PathBuf);

impl Environment {
    /// Makes the environment, unless it already has the pinned requirements.
    fn prepare() -> Result<Self> {
        let environment = Self(path::absolute(workspace::target())?.join("python"));
        let wanted = workspace::root().join(PACKAGE).join("requirements.txt");
        let installed = environment.0.join("requirements.txt");
        if fs::read(&installed).ok() != Some(fs::read(&wanted)?) || !environment.python().exists() {
            let usual = if cfg!(windows) { "python" } else { "python3" };
            let mut system = Command::new(env::var_os("PYTHON").unwrap_or_else(|| usual.into()));
            run(system.args(["-m", "venv", "--clear"]).arg(&environment.0))
                .and_then(|()| run(environment.module(PIP_INSTALL).arg("-r").arg(&wanted)))
                .map_err(|error| format!("{error}; set PYTHON to a Python 3.11 or later"))?;
            fs::copy(wanted, installed)?;
        }
        Ok(environment)
    }

    fn python(&self) -> PathBuf {
        self.0.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
    }

    /// `python -m` with these space-separated arguments, set to run in the workspace.
    fn module(&self, arguments: &str) -> Command {
        let mut command = Command::new(self.python());
        command.current_dir(workspace::root()).arg("-m").args(arguments.split(' '));
        command
    }

    /// Builds in the profile of the Rust tests, to reuse their dependencies and keep their assertions.
    fn install_wheel(&self) -> Result<()> {
        let wheels = self.0.join("wheels");
        if wheels.exists() {
            fs::remove_dir_all(&wheels)?;
        }
        let mut build =
            self.module("maturin build --profile dev --manifest-path crates/python/Cargo.toml");
        run(build.arg("--interpreter").arg(self.python()).arg("--out").arg(&wheels))?;
        let wheel = fs::read_dir(wheels)?.next().ok_or("maturin made no wheel")??.path();
        run(self.module(PIP_INSTALL).args(["--no-deps", "--force-reinstall"]).arg(wheel))
    }
}
