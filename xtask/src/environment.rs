//! Python virtual environments under the target folder.

use std::{
    env, fs,
    path::{self, Path, PathBuf},
    process::Command,
};

use crate::{
    Result,
    workspace::{self, run},
};

const PIP_INSTALL: &str = "pip install --quiet --disable-pip-version-check";

/// The folder of a virtual environment.
#[derive(Debug)]
pub struct Environment(pub PathBuf);

impl Environment {
    /// Makes the environment `name`, unless it already has the requirements pinned in `folder`.
    pub fn prepare(name: &str, folder: &str) -> Result<Self> {
        let environment = Self(path::absolute(workspace::target())?.join(name));
        let wanted = workspace::root().join(folder).join("requirements.txt");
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

    /// Its interpreter.
    pub fn python(&self) -> PathBuf {
        self.0.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
    }

    /// `python -m` with these space-separated arguments, set to run in the workspace.
    pub fn module(&self, arguments: &str) -> Command {
        let mut command = Command::new(self.python());
        command.current_dir(workspace::root()).arg("-m").args(arguments.split(' '));
        command
    }

    /// Builds the Python package in this Cargo profile, and installs it.
    pub fn install_wheel(&self, profile: &str) -> Result<()> {
        let wheel = self.build_wheel(&workspace::root(), profile, &workspace::target())?;
        run(self.module(PIP_INSTALL).args(["--no-deps", "--force-reinstall"]).arg(wheel))
    }

    /// Builds the package of the workspace at `source` for release, into the folder `site` alone.
    pub fn install_apart(&self, source: &Path, site: &Path) -> Result<()> {
        // Cargo tells two workspaces' crates apart only by their files' times, so each has a target.
        let is_ours = source == workspace::root();
        let target = if is_ours { workspace::target() } else { source.with_file_name("target") };
        let wheel = self.build_wheel(source, "release", &target)?;
        let mut install = self.module(PIP_INSTALL);
        run(install.args(["--no-deps", "--upgrade", "--target"]).arg(site).arg(wheel))
    }

    fn build_wheel(&self, source: &Path, profile: &str, target: &Path) -> Result<PathBuf> {
        let wheels = self.0.join("wheels");
        if wheels.exists() {
            fs::remove_dir_all(&wheels)?;
        }
        let mut build =
            self.module("maturin build --manifest-path crates/python/Cargo.toml --profile");
        build.current_dir(source).env("CARGO_TARGET_DIR", path::absolute(target)?);
        run(build.args([profile, "--interpreter"]).arg(self.python()).arg("--out").arg(&wheels))?;
        Ok(fs::read_dir(wheels)?.next().ok_or("maturin made no wheel")??.path())
    }
}
