//! `cargo xtask` hands each task on.
#![cfg(unix)]

use std::process::Command;

/// The status and all output of a task whose cargo is the program `cargo`.
fn task(cargo: &str, arguments: &str) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let ended = command.env("CARGO", cargo).args(arguments.split(' ')).output().unwrap();
    (ended.status.code(), String::from_utf8([ended.stdout, ended.stderr].concat()).unwrap())
}

#[test]
fn a_failing_step_fails_the_checks() {
    let (status, said) = task("false", "test");
    assert!(status == Some(1) && said.contains("rustfmt failed"), "{said}");
    assert_eq!(task("true", "tset").0, Some(2));
}

#[test]
fn every_argument_is_forwarded() {
    let forwarded = "run --release --package xtask-bench -- --help --only x\n";
    assert_eq!(task("echo", "bench --help --only x"), (Some(0), forwarded.into()));
    assert!(task("echo", "reproduce --out a").1.ends_with("Cargo.toml -- --out a\n"));
}
