//! The Python peers: their virtual environment, and the process that runs them.

use std::{
    env, fs,
    io::{self, BufRead, BufReader, Write},
    path::{self, PathBuf},
    process::{Child, ChildStdout, Command, Stdio},
};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::{Result, root, target};

const FOLDER: &str = "xtask/bench/python";
const REQUIREMENTS: &str = include_str!("../python/requirements.txt");

/// `python/serve.py`, which starts on the first call.
#[derive(Debug, Default)]
pub(crate) struct Python(Option<(Child, BufReader<ChildStdout>)>);

impl Python {
    /// Calls the server's method `name` with the keyword `arguments`.
    pub(crate) fn call<T: DeserializeOwned>(&mut self, name: &str, arguments: Value) -> Result<T> {
        let Some((child, answers)) = &mut self.0 else {
            let mut command = interpreter()?;
            command.arg(root().join(FOLDER).join("serve.py"));
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            let answers = BufReader::new(child.stdout.take().ok_or("Python has no output")?);
            self.0 = Some((child, answers));
            eprintln!("{}", self.call::<String>("versions", json!({}))?);
            return self.call(name, arguments);
        };
        let request = json!([name, arguments]).to_string() + "\n";
        child.stdin.as_mut().ok_or("Python has no input")?.write_all(request.as_bytes())?;
        let mut answer = String::new();
        if answers.read_line(&mut answer)? == 0 {
            *self = Self::default();
            return Err(format!("Python ended during {name}").into());
        }
        Ok(serde_json::from_str(&answer)?)
    }

    /// Builds the Python package from this checkout and installs it beside the peers.
    pub(crate) fn install_nought() -> Result<()> {
        run(pip()?.args(["--no-build-isolation", "--no-deps"]).arg(root().join("crates/python")))
    }
}

impl Drop for Python {
    fn drop(&mut self) {
        if let Some((child, _)) = &mut self.0 {
            // This closes its input, at which it ends. Any failure has been reported by now.
            child.wait().ok();
        }
    }
}

fn environment() -> Result<PathBuf> {
    Ok(path::absolute(target())?.join("bench-venv"))
}

/// The environment's Python, with the pinned requirements installed.
fn interpreter() -> Result<Command> {
    let (environment, stamp) = (environment()?, environment()?.join("requirements.txt"));
    if fs::read_to_string(&stamp).ok().as_deref() != Some(REQUIREMENTS) {
        eprintln!("installing the Python peers");
        let system = if cfg!(windows) { "python" } else { "python3" };
        run(Command::new(system).args(["-m", "venv", "--clear"]).arg(&environment))?;
        let requirements = root().join(FOLDER).join("requirements.txt");
        run(bare_interpreter()?.args(PIP).arg("--requirement").arg(requirements))?;
        fs::write(stamp, REQUIREMENTS)?;
    }
    bare_interpreter()
}

fn bare_interpreter() -> Result<Command> {
    let programs = environment()?.join(if cfg!(windows) { "Scripts" } else { "bin" });
    let mut command = Command::new(programs.join("python"));
    let path = env::var_os("PATH").unwrap_or_default();
    command.env("PATH", env::join_paths([programs].into_iter().chain(env::split_paths(&path)))?);
    // One thread, and the fastest kernel for this CPU whatever the machine has been told to use.
    for name in ["OPENBLAS", "OMP", "MKL"] {
        command.env(format!("{name}_NUM_THREADS"), "1");
    }
    command.env("VECLIB_MAXIMUM_THREADS", "1");
    command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
    Ok(command)
}

const PIP: [&str; 5] = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];

fn pip() -> Result<Command> {
    let mut command = interpreter()?;
    command.args(PIP);
    Ok(command)
}

/// Runs a step of the set-up, keeping its output away from the tables.
fn run(command: &mut Command) -> Result<()> {
    let program = command.get_program().display().to_string();
    match command.stdout(io::stderr()).status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{program} ended with {status}").into()),
        Err(error) => {
            Err(format!("the peers need Python 3.11 or later: {program}: {error}").into())
        }
    }
}
