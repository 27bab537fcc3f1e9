//! What the program is given, and what is read back.

use std::collections::BTreeSet;

use crate::{BOWL, Desk, XY, assert_near};

fn numbers(line: &str) -> Vec<f64> {
    line.split(' ').map(|word| word.parse().unwrap()).collect()
}

#[test]
fn the_program_gets_exact_values_a_file_and_a_seed_and_no_shell() {
    let log = r#"[ "$5" = '$(touch x); *' ] && echo "$1 $2 $(cat "$3") $4" >> calls &&"#;
    let desk = Desk::with(&format!("{log} {BOWL}"));
    let program = "sh program {x} {y} {file} {seed} $(touch␣x);␣*";
    let ended = desk.run(&format!("minimize {XY} --budget 250 --json -- {program}"));
    let result = ended.json();
    assert_near(&result["x"]["x"], 1.0, 0.1);
    assert_near(&result["x"]["y"], -2.0, 0.1);
    assert_near(&result["value"], 0.0, 0.02);
    assert_eq!((&result["failures"], &result["standard_error"]), (&0.into(), &0.0.into()));
    assert!(result["stop"].is_string() && !ended.stderr.contains(['\r', '\x1b']));
    assert!(ended.stderr.contains("25/250, ") && ended.stderr.contains(" left: "), "{ended:?}");

    let calls: Vec<_> = desk.read("calls").lines().map(numbers).collect();
    assert_eq!(result["evaluations"], calls.len());
    for (call, row) in calls.iter().zip(desk.rows()) {
        assert_eq!((&call[..2], &call[2..4]), (&row.x[..], &row.x[..]));
    }
    assert_eq!(calls.iter().map(|call| call[4] as u64).collect::<BTreeSet<_>>().len(), calls.len());
    assert_eq!(desk.0.path().read_dir().unwrap().count(), 3, "temporary files were left");
}

#[test]
fn output_is_read_in_each_of_its_forms() {
    for (script, options, expected) in [
        (r"printf 'step 1\r\n 1.5D-03\r\n\r\n'", "", 1.5e-3),
        ("printf -- -7; echo 8 >&2", "", -7.0),
        ("echo 'loss = 9'; echo 'loss = 2.5 J'; echo bye", r"--pattern loss␣=␣(\S+)", 2.5),
        ("sleep 600 & echo 4", "", 4.0),
    ] {
        let ended = Desk::with(script)
            .run(&format!("minimize {XY} -b 1 --json {options} -- sh program {{file}}"));
        assert_eq!(ended.json()["value"], expected);
    }
}

#[test]
fn jobs_run_at_once() {
    // Only a copy that overlaps with another can meet it.
    let desk = Desk::with("touch on.$$; sleep 0.05; set -- on.*; echo $# >> met; rm on.$$; echo 1");
    desk.run(&format!("minimize {XY} -b 30 -j 3 --json -- sh program {{file}}")).json();
    let most = desk.read("met").lines().map(|count| count.parse::<u32>().unwrap()).max();
    assert!(matches!(most, Some(2 | 3)), "{most:?}");
}

#[test]
fn a_flood_of_output_fits_in_little_memory() {
    let desk =
        Desk::with("head -c 300000000 /dev/zero; head -c 300000000 /dev/zero >&2; echo; echo 5");
    let limit = if cfg!(target_os = "linux") { "ulimit -d 100000" } else { ":" };
    let script = format!("{limit}; nought minimize {XY} -b 1 --json -- sh program {{file}}");
    assert_eq!(desk.shell(&script).json()["value"], 5.0);
}

#[test]
fn persistent_workers_give_the_same_answer_from_few_processes() {
    let options = format!("minimize {XY} -b 60 -j 2 --json");
    let expected = Desk::with(BOWL).run(&format!("{options} -- sh program {{x}} {{y}}")).json();
    let desk = Desk::with(&format!("echo $$ >> pids; while read -r l; do set -- $l; {BOWL}; done"));
    assert_eq!(desk.run(&format!("{options} --persistent -- sh program")).json(), expected);
    assert!(desk.read("pids").lines().count() <= 2);
    desk.assert_no_survivors();

    let chatty = format!("echo ready; read -r seed y x; set -- $x $y; echo f=$({BOWL})");
    let options = format!("{options} --persistent --pattern f=(.*) --input {{seed}}␣{{y}}␣{{x}}");
    assert_eq!(Desk::with(&chatty).run(&format!("{options} -- sh program")).json(), expected);
}

#[test]
fn a_persistent_worker_that_dies_is_replaced() {
    let desk =
        Desk::with("read -r l; echo 1; read -r l; echo 1; read -r l; echo dying >&2; exit 3");
    desk.run(&format!("minimize {XY} -b 12 --persistent --json -- sh program")).json();
    for row in desk.rows() {
        let failure = Err("it ended with exit status: 3\ndying".to_owned());
        assert_eq!(row.value, if row.key % 3 == 2 { failure } else { Ok(1.0) });
    }
}

#[test]
fn a_persistent_worker_out_of_step_is_not_believed() {
    let ended = Desk::with(r"while read -r l; do printf '1\n2\n'; done")
        .run(&format!("minimize {XY} -b 3 --persistent -- sh program"));
    ended.assert_error(&["more than one line", "input: "]);
}

#[test]
fn a_stray_line_of_a_persistent_program_is_an_error_that_shows_it() {
    let answer = |label: &str| format!("while read -r l; do sleep 0.02; echo {label}$l; done");
    for (script, options) in [
        (format!("echo 42; {}", answer("")), ""),
        (format!("sleep 0.3; echo 42; sleep 0.01; echo 43; cat | {}", answer("")), "-j 2"),
        (format!("echo f=42; {}", answer("f=")), "--pattern f=(.*)"),
        (format!("echo 42; {}", answer("")), "--dry-run"),
        (
            format!(
                "read -r l; echo 42; read -r l; echo 1; read -r l; echo 1; sleep 0.01; echo 1; {}",
                answer("")
            ),
            "",
        ),
    ] {
        let ended = Desk::with(&script)
            .run(&format!("minimize -p x=3 -b 12 --persistent {options} -- sh program"));
        let is_shown = ended.stderr.contains("42`") || ended.stdout.contains("42\n");
        assert!(
            is_shown && (ended.code == Some(1) || options == "--dry-run"),
            "{script}: {ended:?}"
        );
    }
}

#[test]
fn a_farewell_is_no_stray_line() {
    let ended = Desk::with("while read -r l; do echo 1; done; echo 7")
        .run("minimize -p x=3 -b 5 --json --persistent -- sh program");
    assert!(ended.json()["value"] == 1.0 && ended.stderr.contains("`7` as it ended"), "{ended:?}");
}

#[test]
fn an_option_stays_text_in_a_script_and_in_a_template() {
    let desk = Desk::with(r#"printf '%s\n' "$1" > seen; cat "$2" >> seen; echo 1"#);
    desk.write("a.json.in", r#"{"m": "{m}"}"#);
    let run = |script: &str| {
        let options = r"--choice m=C:\new;echo␣7 -b 1 --json --template a.json.in --keep my␣runs";
        desk.run(&format!("minimize {options} -- sh -c {script}"))
    };
    run("echo␣`sh␣program␣{m}␣{file}`").assert_error(&["would not stay text", "\"$1\""]);
    assert_eq!(run("sh␣program␣{m}␣{file}").json()["value"], 1.0);
    assert_eq!(desk.read("seen"), "C:\\new;echo 7\n{\"m\": \"C:\\\\new;echo 7\"}");
}
