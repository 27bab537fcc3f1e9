//! `--warm-start` and `--asynchronous`.

use rustix::process::Signal;

use crate::{BOWL, Desk, Ended, XY, assert_near, signal, wait_until};

/// With a budget of 1 the run only measures the lowest earlier point.
const PROBE: &str =
    "minimize -p x=3:0:10 -p y=0.5 -b 1 --json --warm-start in.csv -- sh program {x} {y}";

fn read(table: impl AsRef<[u8]>) -> Ended {
    let desk = Desk::with(BOWL);
    desk.write("in.csv", table);
    desk.run(PROBE)
}

#[test]
fn tables_read_the_same_however_a_spreadsheet_saved_them() {
    let plain = "x,y,value\n1.25,-1500.5,0.5\n2,3,7\n4,4,\n";
    let utf16: Vec<_> = "\u{feff}x\ty\tvalue\r\n1.25\t-1500.5\t0.5\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for table in [
        plain.as_bytes(),
        b"\xEF\xBB\xBFY,X,Value\r\n-1500.5,1.25,0.5\r\n3,2,#DIV/0!\r\n,,\r\n",
        b"sep=;\nx;y;value\n1,25;-1.500,5;0,5\n2;3;NA\n",
        b"R\xE9sultats\n\n,x,y,loss\n0,1.25,\"-1,500.5\",5E-01\n# a note\n,x,y,loss\n1,2,3,7\n",
        b"note, \"x\", \"y\", \"value\"\n\"a, b\", 1.25, -1500.5, 0.5\n",
        &utf16,
    ] {
        let result = read(table).json();
        assert_eq!((&result["x"]["x"], &result["x"]["y"]), (&1.25.into(), &(-1500.5).into()));
    }
}

#[test]
fn anything_ambiguous_is_refused_with_its_row_and_column() {
    for (table, words) in [
        ("x;y;value\n1;2;3\n\n1,234;2;3\n", &["row 4, column `x`", "1234 or 1.234"][..]),
        ("x;y;value\n1.5;2;3\n1;2,5;3\n", &["row 3, column `y`", "decimal mark `.`"]),
        ("x,y,value\n1,5,2,5,3,5\n", &["row 2 has more cells"]),
        ("x,y,value\n1,,3\n", &["row 2, column `y` is empty"]),
        ("x,y,value\n1,2,85%\n", &["row 2, column `value`", "85%"]),
        ("x,y,loss,accuracy\n1,2,3,4\n", &["3 (`loss`) or 4 (`accuracy`)"]),
        ("x,y,x,value\n1,2,3,4\n", &["`x` in both column 1 and column 3"]),
        ("x,z,value\n1,2,3\n", &["row 1 has no column `y`"]),
        ("x,y\n1,2\n", &["no column is left"]),
        ("", &["no table"]),
    ] {
        read(table).assert_error(words);
    }
}

#[test]
fn a_journal_and_its_table_start_a_run_alike_even_on_an_old_log_scale() {
    let desk = Desk::with("echo 0");
    desk.write("old.jsonl", include_str!("released/format-1-late.jsonl"));
    desk.run("report old.jsonl --json --csv old.csv").json();
    for file in ["old.jsonl", "old.csv"] {
        let options = format!("-p delay=3 -p rate=1 --log rate -b 1 --json --warm-start {file}");
        let result =
            desk.run(&format!("minimize {options} -- sh program {{rate}} {{delay}}")).json();
        assert_near(&result["x"]["rate"], 0.01, 0.0005);
        assert_near(&result["x"]["delay"], 25.0, 0.2);
    }
}

#[test]
fn a_killed_asynchronous_run_repeats_only_what_was_in_flight() {
    let desk = Desk::with(&format!("echo $3 >> calls; {BOWL}"));
    let options = "-b 150 -j 4 --asynchronous --json -- sh program {x} {y} {seed}";
    let child = desk.start(&format!("minimize {XY} {options}"));
    wait_until(|| desk.read("calls").lines().count() > 40);
    signal(&child, Signal::KILL);
    Ended::of(child);
    let before = desk.rows();
    let ended = desk.run("resume run.jsonl --json");
    assert_near(&ended.json()["value"], 0.0, 1e-6);
    assert!(!ended.stderr.contains("different points") && desk.rows().starts_with(&before));
    assert!(desk.read("calls").lines().count() <= desk.rows().len() + 4);
}
