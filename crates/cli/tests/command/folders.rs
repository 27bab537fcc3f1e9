//! Templates, and the folders of evaluations.

use crate::{Desk, XY};

#[test]
fn a_template_is_filled_under_its_own_extension_and_outlives_its_file() {
    let desk = Desk::with(r#"echo "${1##*/} $(cat "$1")" >> calls; echo 1"#);
    desk.write("model.json.in", r#"{"a": {"x": {x:.3f}}, "y": {y}}"#);
    let options = "--template model.json.in -b 1 --json -- sh program {file}";
    desk.run(&format!("minimize {XY} {options}")).json();
    std::fs::remove_file(desk.path("model.json.in")).unwrap();
    desk.run("resume run.jsonl -b 1 --json").json();
    let filled = "model.json {\"a\": {\"x\": 3.000}, \"y\": 0.5}\n";
    assert_eq!(desk.read("calls"), filled.repeat(2));
}

#[test]
fn kept_folders_hold_each_evaluation_and_the_table_names_them() {
    let desk = Desk::with("ls > seen; echo $1 > mine; echo note >&2; echo $1");
    let options = "-b 12 -j 2 --isolate --keep runs --json -- sh program {x} {y}";
    desk.run(&format!("minimize {XY} {options}")).json();
    let table = desk.run("report run.jsonl --csv -").stdout;
    assert_eq!(table.lines().count(), 1 + desk.path("runs").read_dir().unwrap().count());
    for row in table.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>()) {
        let read = |name: &str| desk.read(&format!("{}/{name}", row[7]));
        assert_eq!(read("mine").trim().parse::<f64>(), row[3].parse());
        assert_eq!((read("nought.stdout"), &*read("nought.stderr")), (read("mine"), "note\n"));
        assert!(
            !read("seen").contains("mine") && read("nought.command").contains(read("mine").trim())
        );
    }
}

#[test]
fn a_tiny_negative_argument_has_no_exponent_and_a_format_that_breaks_a_bound_warns() {
    let desk = Desk::with("echo $1");
    let ended = desk.run("minimize -p x=-1e-17 -p y=1:1e-5:2 --dry-run -- sh program {x} {y:.2f}");
    assert!(ended.stdout.contains("sh program -0.00000000000000001 1.00\n"), "{ended:?}");
    assert!(ended.stderr.contains("rounds `y` to 0.00, outside its bounds"));
}

#[test]
fn a_resumed_run_escapes_options_only_if_it_did_so_before() {
    // Never edit it.
    let stored = include_str!("format-4.jsonl");
    let resume = |journal: String| {
        let desk = Desk::with(r#"cat "$1" > seen; echo 1"#);
        desk.write("run.jsonl", journal);
        (desk.run("resume run.jsonl -b 1"), desk.read("seen"))
    };
    assert_eq!(resume(stored.into()).1, r#"{"m": "C:\\new"}"#);
    assert_eq!(resume(stored.replace(r#""format":4"#, r#""format":3"#)).1, r#"{"m": "C:\new"}"#);
    let later = stored.replace(r#""log":false"#, r#""log":false,"later":1"#);
    resume(later).0.assert_error(&["\"later\"; upgrade nought"]);
}
