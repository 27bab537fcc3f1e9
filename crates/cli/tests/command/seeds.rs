//! `--seeded`.

use std::collections::BTreeSet;

use crate::{Desk, assert_near};

/// The seed adds up to 100, which hides the bowl from all but a comparison on one seed.
const SHIFTED: &str =
    r#"awk -v x="$1" -v s="$2" 'BEGIN { printf "%.15g\n", (x - 1)^2 + s % 100 }'"#;

#[test]
fn shared_seeds_reach_the_program_the_journal_and_a_resumed_run() {
    let desk = Desk::with(SHIFTED);
    desk.write("run.toml", "common-seeds = true");
    let options = "-p x=0 -b 40 --seed 1 --journal run.jsonl -s run.toml";
    desk.run(&format!("minimize {options} -- sh program {{x}} {{seed}}"));
    assert_near(&desk.run("resume run.jsonl --budget 40 --json").json()["x"]["x"], 1.0, 0.1);
    let rows = desk.rows();
    assert!(rows.iter().map(|row| row.seed).collect::<BTreeSet<_>>().len() < 50);
    for row in rows {
        let expected = (row.x[0] - 1.0).powi(2) + (row.seed % 100) as f64;
        assert!((row.value.unwrap() - expected).abs() < 1e-9 * (1.0 + expected));
    }
}

#[test]
fn a_program_that_gets_no_seed_is_refused() {
    let desk = Desk::with(SHIFTED);
    desk.write("run.toml", "seeded = true");
    for option in ["--seeded", "--common-seeds", "-s run.toml"] {
        let ended = desk.run(&format!("minimize -p x=0 -b 40 {option} -- sh program {{x}} 1"));
        ended.assert_error(&["--seeded (or --common-seeds) needs {seed}"]);
    }
}
