//! Signals and terminals.
#![cfg(target_os = "linux")]

use std::fs;
use std::process::{Child, Stdio};

use rustix::process::Signal;

use crate::{Desk, Ended, signal, wait_until};

/// Waits, with a child of its own, for the file `go`.
const WAITS: &str = "(until [ -e go ]; do sleep 0.02; done) & echo $$ $! >> pids; wait; echo 1";
const RUN: &str = "minimize -p x=1 -b 1 --json --journal run.jsonl";

/// Starts a run of `sh program` through `env` with this `option`.
fn start(desk: &Desk, option: &str, options: &str) -> Child {
    let words = format!("{RUN} {options} -- sh program {{x}}");
    let mut command = desk.command("env");
    command.args([option, env!("CARGO_BIN_EXE_nought")]).args(words.split_whitespace());
    let child = command.spawn().unwrap();
    wait_until(|| desk.read("pids").ends_with('\n'));
    child
}

#[test]
fn a_hangup_or_a_scheduler_s_warning_stops_the_run_as_sigterm_does() {
    for ending in [Signal::HUP, Signal::USR1, Signal::XCPU] {
        let desk = Desk::with(WAITS);
        let child = start(&desk, "--default-signal", "");
        signal(&child, ending);
        let ended = Ended::of(child);
        assert_eq!(ended.code, Some(128 + ending.as_raw()));
        assert!(ended.stderr.contains("nought resume run.jsonl"), "{ended:?}");
        desk.assert_no_survivors();
    }
}

#[test]
fn a_run_works_under_nohup_and_with_sigchld_ignored() {
    let desk = Desk::with(WAITS);
    let child = start(&desk, "--ignore-signal=HUP,CHLD", "");
    signal(&child, Signal::HUP);
    desk.write("go", "");
    assert_eq!(Ended::of(child).json()["value"], 1.0);
}

#[test]
fn ctrl_z_pauses_the_programs_and_a_time_is_taken_again() {
    for (options, starts) in [("", 1), ("--value-from time", 2)] {
        let desk = Desk::with(WAITS);
        let child = start(&desk, "--default-signal", options);
        signal(&child, Signal::TSTP);
        let pids = format!("{} {}", child.id(), desk.read("pids"));
        // A shell that has just forked waits for its stopped child in the state D.
        let is_stopped = |pid| {
            let stat = fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
            stat.contains(") T ") || stat.contains(") D ")
        };
        wait_until(|| pids.split_whitespace().all(is_stopped));
        desk.write("go", "");
        signal(&child, Signal::CONT);
        assert_eq!(Ended::of(child).json()["failures"], 0);
        assert_eq!(desk.read("pids").lines().count(), starts);
    }
}

#[test]
fn a_program_that_uses_the_terminal_fails_with_that_cause() {
    for script in ["head -n 1 /dev/tty; echo 1", "stty -echo < /dev/tty; echo 1"] {
        let desk = Desk::with(&format!("echo $$ >> pids; {script}"));
        // `script` gives the run a terminal.
        let run = format!("{} {RUN} -- sh program {{x}}", env!("CARGO_BIN_EXE_nought"));
        let mut command = desk.command("script");
        let ended =
            Ended::of(command.args(["-qec", &run, "log"]).stdin(Stdio::null()).spawn().unwrap());
        assert!(ended.code == Some(1) && ended.stdout.contains("use the terminal"), "{ended:?}");
        desk.assert_no_survivors();
    }
}
