//! `--warm-start` and `--asynchronous`.

use rustix::process::Signal;
use serde_json::Value;

use crate::{BOWL, Desk, Ended, XY, assert_near, signal, wait_until};

/// With a budget of 1 the run only measures the lowest earlier point.
const PROBE: &str =
    "minimize -p x=3:0:10 -p y=0.5 -b 1 --json --warm-start in.csv -- sh program {x} {y}";

/// Stands for the value of a failure.
const FAILED: f64 = -1.0;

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
        ("x,y,value,note\n1,2,5,\"best\n2,2,6,ok\n", &["row 2: the quote before `best`"]),
        ("x;y;value;note\n1;2;5;a\n2;2;6;\"\n3;2;7;\"\n", &["row 3: the quote"]),
        ("note,x,y,value\n\"a,1,2,5\nb\",2,2,6\n", &["row 2: the quote"]),
        ("\"Results\nx,y,value\n1,2,3\n", &["row 1: the quote"]),
        ("run,x,y,time\n1,2,3,4\n", &["1 (`run`) or 4 (`time`)", "--value-column"]),
        ("x,y,time,memory\n1,2,3,4\n", &["3 (`time`) or 4 (`memory`)"]),
        ("Nr.,x,y\n1,2,3\n", &["`Nr.` is the only column left"]),
        ("params_x,params_y,values_0,values_1\n1,2,3,4\n", &["`values_0`", "`values_1`"]),
        ("x,y,value\n#REF!,2,3\n", &["row 2, column `x`"]),
        ("run,x,y,value\n#1,2,oops,4\n", &["row 2, column `y`"]),
    ] {
        read(table).assert_error(words);
    }
}

/// The rows that a run with these `options` takes from `table`, each a point and its value, and
/// what it says of them.
fn taken(table: &str, options: &str) -> (Vec<Vec<f64>>, String) {
    let desk = Desk::with("echo 1");
    desk.write("in.csv", table);
    let run = "-b 1 -q --json --journal run.jsonl --warm-start in.csv -- sh program {file}";
    let ended = desk.run(&format!("minimize {options} {run}"));
    ended.json();
    (warm_rows(&desk), ended.stderr)
}

fn warm_rows(desk: &Desk) -> Vec<Vec<f64>> {
    let header: Value =
        serde_json::from_str(desk.read("run.jsonl").lines().next().unwrap()).unwrap();
    let numbers = |row: &Value| {
        let cells = row["x"].as_array().unwrap().iter().chain([&row["value"]]);
        cells.map(|cell| cell.as_f64().unwrap_or(FAILED)).collect()
    };
    header["settings"]["warm_start"].as_array().unwrap().iter().map(numbers).collect()
}

#[test]
fn rows_of_data_are_all_taken_in_silence() {
    for (table, options) in [
        ("run,x,value\n#1,1,5\n#a,3,7\n# a note, with 2 commas,\n#note\n3,2,6\n", ""),
        ("x,value,note\n1,5,\"two\nlines, 4\"\n3,7,5\" disk\n2,6,best\n", ""),
        ("pooling,x,value\nsum,1,5\nmax,3,7\nmean,2,6\n", ""),
        ("run,x,time\n1,1,5\n2,3,7\n3,2,6\n", "--value-column Time"),
        ("value,x,cost\n9,1,5\n9,3,7\n9,2,6\n", "--value-column cost"),
        ("x,time\n1,5\n3,7\n2,6\n", ""),
        ("x,time,seed,loss\n1,9,9,5\n3,9,9,7\n2,9,9,6\n", ""),
    ] {
        let expected = (vec![vec![1.0, 5.0], vec![3.0, 7.0], vec![2.0, 6.0]], String::new());
        assert_eq!(taken(table, &format!("-p x=1 {options}")), expected, "{table}");
    }
    let colours = taken("c,value\n#00ff00,5\n# a note\n#FF0000,\n", "--choice c=#ff0000,#00ff00");
    assert_eq!(colours, (vec![vec![1.0, 5.0], vec![0.0, FAILED]], String::new()));
}

#[test]
fn totals_and_other_rows_that_are_no_data_are_left_out_with_a_warning() {
    for (table, words) in [
        ("run,x,value\n1,1,5\n2,3,7\nSum,4,12\n", "1 row of totals or averages: row 4"),
        ("run;x;value\na;1;5\nb;3;7\n\nMittelwert:;2,0;6,0\nSumme;;12\n", "2 rows of totals"),
        ("run,x,value\nGrand Total,9,99\na,1,5\nb,3,7\n", "row 2"),
        ("run,x,value\n1,1,5\n2,3,7\nkopsumma,4,12\n", "row 4"),
        ("run,x,value\na,1,5\nb,3,7\nTotal of 2 runs,2,12\n", "row 4"),
        ("run,x,value\n1,1,5\n2,3,7\n,4,12\n", "row 4"),
        (",x,value\n0,1,5\n1,3,7\ncount,2,2\nmin,1,5\n25%,1.5,5.5\n", "3 rows of totals"),
        ("x,value,note\n1,5,\n3,7,\n4,12,合计\n", "row 4"),
        ("x,value\n1,5\n3,7\nИтого,12\n", "row 4"),
        ("x,value\n1,5\n#2,6\n3,7\n", "makes a comment: row 3"),
        ("run,x,value\n1,1,5\n2,3,7\nEnd of list\n", "text alone: row 4"),
    ] {
        let (rows, said) = taken(table, "-p x=1");
        assert!(
            rows == [[1.0, 5.0], [3.0, 7.0]] && said.contains(words),
            "{table}: {rows:?} {said}"
        );
    }
    let (rows, said) = taken("x,value\n1,5\n3,7\n4,12\n", "-p x=1");
    assert!(rows.len() == 3 && said.contains("row 4 holds the sums"), "{said}");
}

#[test]
fn a_study_of_optuna_gives_its_complete_and_failed_trials() {
    let table = ",number,value_loss,datetime_start,duration,params_duration,params_m,params_z,state
0,0,0.5,2025-01-01 10:00:00.1,0 days 00:00:01,2.0,,1,COMPLETE
1,1,,2025-01-01 10:00:01.1,0 days 00:00:01,3.0,l1,1,FAIL
2,2,,2025-01-01 10:00:02.1,0 days 00:00:01,,,,FAIL
3,3,9.0,2025-01-01 10:00:03.1,0 days 00:00:01,4.0,l1,1,PRUNED
4,4,7.0,2025-01-01 10:00:04.1,0 days 00:00:01,4.0,l2,1,COMPLETE
5,5,,2025-01-01 10:00:05.1,,5.0,l1,1,RUNNING
6,6,,,,,,,WAITING\n";
    let (rows, said) = taken(table, "-p duration=1 --choice m=l1,None");
    assert_eq!(rows, [[2.0, 1.0, 0.5], [3.0, 0.0, FAILED]]);
    for words in
        ["3 rows of trials that did not finish", "lack a parameter", "m = \"l2\"", "params_z"]
    {
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn our_own_table_reads_back_whatever_its_names_and_options() {
    let options =
        r##"['5"', '5', '5.0', 'a "q"', ' a', 'a', 'A', '=a', "'=a", '#1', 'a,b;c', '', 'Sum']"##;
    let settings = format!("[param]\ntime = 1\n'-\"y\" ' = 2\n[choice]\n'#m' = {options}");
    let desk = Desk::with(
        "[ -e ran ] && echo 1 || { touch ran; printf '\"\n1,1,1,1,1,1,1,1\n' >&2; exit 1; }",
    );
    desk.write("run.toml", &settings);
    desk.run("minimize -s run.toml -b 40 --seed 1 --json --journal old.jsonl -- sh program {file}")
        .json();
    desk.run("report old.jsonl --csv old.csv --json").json();
    let warm = |file: &str| {
        std::fs::remove_file(desk.path("run.jsonl")).ok();
        let run = "-b 1 -q --json --journal run.jsonl -- sh program {file}";
        let ended = desk.run(&format!("minimize -s run.toml --warm-start {file} {run}"));
        ended.json();
        (warm_rows(&desk), ended.stderr)
    };
    let (rows, said) = warm("old.csv");
    assert!(rows == warm("old.jsonl").0 && !said.contains("left out"), "{said}");
    assert!((0..13).all(|option| rows.iter().any(|row| row[2] == f64::from(option))), "{rows:?}");

    desk.write("run.toml", settings.replace(r#"'5"', "#, ""));
    for file in ["old.csv", "old.jsonl"] {
        let (kept, said) = warm(file);
        assert_eq!(kept.len(), rows.iter().filter(|row| row[2] > 0.0).count());
        assert!(said.contains(r#"an option that this run lacks: #m = "5\"""#), "{said}");
    }
}

#[test]
fn a_table_past_the_limit_is_refused_before_its_cells_are_read() {
    let desk = Desk::with("echo 1");
    desk.write("in.csv", format!("x,value\n{}", "oops\n".repeat((1 << 22) / 1001 + 1)));
    let fixed: String = (1..1000).map(|i| format!(" -p a{i}=1:1:1")).collect();
    desk.run(&format!("minimize -p x=1{fixed} -b 1 --warm-start in.csv -- sh program {{file}}"))
        .assert_error(&["over 4190 rows"]);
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
