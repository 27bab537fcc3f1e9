//! The command from end to end, with real child processes. No test depends on which points the
//! method asks.
#![cfg(unix)]

mod by_hand;
mod cluster;
mod conditions;
mod failures;
mod folders;
mod forms;
mod instances;
mod mixed;
mod nomad;
mod options;
mod outputs;
mod programs;
mod released;
mod report;
mod resume;
mod seeds;
mod signals;
mod stages;
mod switches;
mod tutorial;
mod values;
mod warm_start;
mod warnings;

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use nought::journal::{Evaluation, History};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

/// The options of most runs.
const XY: &str = "-p x=3:0:10 -p y=0.5 --seed 1 --journal run.jsonl";
/// A script for a bowl around (1, -2), of the values in `$1` and `$2`.
const BOWL: &str = r#"awk -v x="$1" -v y="$2" 'BEGIN { printf "%.17g\n", (x-1)^2 + (y+2)^2 }'"#;

/// A folder to run the command in, which is also its temporary folder.
struct Desk(TempDir);

/// What a command left behind.
#[derive(Debug)]
struct Ended {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Desk {
    /// A folder in which `sh program` runs `script`.
    fn with(script: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("program", script);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// The file's text, which is empty if there is no such file.
    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("TMPDIR", self.0.path()).env("LC_ALL", "C");
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Starts `nought` with the words of `arguments`, in which `␣` is a space within a word.
    fn start(&self, arguments: &str) -> Child {
        let words = arguments.split_whitespace().map(|word| word.replace('␣', " "));
        self.command(env!("CARGO_BIN_EXE_nought")).args(words).spawn().unwrap()
    }

    fn run(&self, arguments: &str) -> Ended {
        Ended::of(self.start(arguments))
    }

    /// Runs a shell script in which `nought` is the command under test.
    fn shell(&self, script: &str) -> Ended {
        let script = format!("nought() {{ \"$0\" \"$@\"; }}\n{script}");
        let arguments = ["-ec", &script, env!("CARGO_BIN_EXE_nought")];
        Ended::of(self.command("sh").args(arguments).spawn().unwrap())
    }

    fn rows(&self) -> Vec<Evaluation> {
        History::read(self.path("run.jsonl")).unwrap().evaluations
    }

    /// Waits for the end of every process whose id a script wrote to the file `pids`.
    fn assert_no_survivors(&self) {
        let pids = self.read("pids");
        assert!(!pids.is_empty());
        let runs = |pid: &str| match fs::read_to_string(format!("/proc/{pid}/stat")) {
            // A container may have nothing that reaps orphans.
            Ok(stat) => !stat.contains(") Z "),
            Err(_) => {
                let pid = Pid::from_raw(pid.parse().unwrap()).unwrap();
                rustix::process::test_kill_process(pid).is_ok()
            }
        };
        wait_until(|| !pids.split_whitespace().any(runs));
    }
}

impl Ended {
    fn of(child: Child) -> Self {
        let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: status.code(), stdout: text(stdout), stderr: text(stderr) }
    }

    /// The result of a run that succeeded.
    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.code, Some(0), "{self:?}");
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    fn assert_error(&self, words: &[&str]) {
        assert!(matches!(self.code, Some(1 | 2)), "{self:?}");
        for word in words {
            assert!(self.stderr.contains(word), "no {word:?} in:\n{}", self.stderr);
        }
    }
}

fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(60), "waited in vain");
        sleep(Duration::from_millis(1));
    }
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= tolerance, "{found} is not {expected}");
}
