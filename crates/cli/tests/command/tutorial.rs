//! The tutorial works as it is written.

use std::path::Path;

use crate::{Desk, assert_near};

#[test]
fn the_tutorial_tunes_the_echo_canceller() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = include_str!("manual.md");
    let (_, tutorial) = page.split_once("## Tutorial").unwrap();
    let (tutorial, _) = tutorial.split_once("\n## ").unwrap();
    let blocks = |language| tutorial.split("```").filter_map(move |b| b.strip_prefix(language));

    let desk = Desk::with("");
    // Built from here, so that rustup picks the compiler that runs these tests.
    let mut rustc = std::process::Command::new("rustc");
    rustc.arg(root.join("examples/simulate.rs")).arg("-o").arg(desk.path("simulate"));
    assert!(rustc.status().unwrap().success());
    desk.write("echo.toml", blocks("toml\n").next().unwrap());
    for commands in blocks("sh\n").filter(|block| block.starts_with("nought")) {
        let ended = desk.shell(commands);
        assert_eq!(ended.code, Some(0), "{commands}{ended:?}");
    }
    for journal in ["run.jsonl", "echo.jsonl"] {
        let result = desk.run(&format!("report {journal} --json")).json();
        assert_near(&result["x"]["gain"], 0.8, 0.05);
        assert_near(&result["x"]["delay"], 23.5, 0.5);
        assert_near(&result["value"], 0.01, 0.003);
    }
}
