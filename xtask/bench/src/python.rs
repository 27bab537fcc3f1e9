//! The process that runs the Python peers.

use std::{
    io::{BufRead, BufReader, Write},
    process::{Child, ChildStdout, Command, Stdio},
};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use xtask::{Result, environment::Environment, workspace::root};

const FOLDER: &str = "xtask/bench/python";

/// `python/serve.py`, which starts on the first call.
#[derive(Debug, Default)]
pub(crate) struct Python {
    server: Option<(Child, BufReader<ChildStdout>)>,
    has_nought: bool,
}

impl Python {
    /// Calls the server's method `name` with the keyword `arguments`.
    pub(crate) fn call<T: DeserializeOwned>(&mut self, name: &str, arguments: Value) -> Result<T> {
        let Some((child, answers)) = &mut self.server else {
            let mut command = interpreter()?;
            command.arg(root().join(FOLDER).join("serve.py"));
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            let answers = BufReader::new(child.stdout.take().ok_or("Python has no output")?);
            self.server = Some((child, answers));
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

    /// Lets this thread leave the one core that it has shared with the server since its last call.
    pub(crate) fn release(&mut self) -> Result<()> {
        if self.server.is_some() { self.call("release", json!({})) } else { Ok(()) }
    }

    /// Builds the Python package from this checkout and installs it beside the peers.
    pub(crate) fn install_nought(&mut self) -> Result<()> {
        if !self.has_nought {
            environment()?.install_wheel("release")?;
            self.has_nought = true;
        }
        Ok(())
    }
}

impl Drop for Python {
    fn drop(&mut self) {
        if let Some((child, _)) = &mut self.server {
            // This closes its input, at which it ends. Any failure has been reported by now.
            child.wait().ok();
        }
    }
}

fn environment() -> Result<Environment> {
    Environment::prepare("bench-venv", FOLDER)
}

fn interpreter() -> Result<Command> {
    let mut command = Command::new(environment()?.python());
    // One thread, and the fastest kernel for this CPU whatever the machine has been told to use.
    for name in ["OPENBLAS", "OMP", "MKL"] {
        command.env(format!("{name}_NUM_THREADS"), "1");
    }
    command.env("VECLIB_MAXIMUM_THREADS", "1");
    command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
    Ok(command)
}
