//! Where the value comes from, and what is said when it is in doubt.

use crate::{BOWL, Desk, XY, assert_near};

#[test]
fn the_value_comes_from_stderr_a_file_or_json() {
    for (script, options) in [
        ("echo 2.5 >&2; echo 9", "--value-from stderr"),
        ("echo 9; echo 2.5 > out", "--value-file out"),
        (
            r#"echo '{"a": {"b": 2.5}}' > "$1/r.json""#,
            "-j 2 --value-file {dir}/r.json --value-key a.b",
        ),
        ("echo f=2.5 > out", "-j 2 --isolate --value-file out --pattern f=(.*)"),
    ] {
        let desk = Desk::with(script);
        let result = desk
            .run(&format!("minimize {XY} -b 9 --json {options} -- sh program {{dir}} {{file}}"))
            .json();
        assert_eq!((&result["value"], &result["failures"]), (&2.5.into(), &0.into()), "{options}");
    }
}

#[test]
fn a_file_that_was_not_written_again_is_a_failure() {
    let desk = Desk::with("[ -e out ] || echo 2.5 > out");
    desk.run(&format!("minimize {XY} -b 3 --value-file out -- sh program {{file}}"));
    let values: Vec<_> = desk.rows().into_iter().map(|row| row.value).collect();
    assert_eq!(values[..2], [Ok(2.5), Err("it did not write out, which is from before".into())]);
}

#[test]
fn the_value_can_be_the_running_time_with_constraints_from_the_output() {
    let desk = Desk::with("sleep 0.2; echo -3");
    let options = "--value-from time --outcome-constraints 1 --dry-run --json";
    let shown = desk.run(&format!("minimize {XY} {options} -- sh program {{file}}")).json();
    assert!(shown["value"].as_f64() >= Some(0.2) && shown["outcome_constraints"][0] == -3.0);
}

#[test]
fn a_dry_run_shows_one_evaluation_and_records_nothing() {
    let desk = Desk::with("echo $1 >> calls; echo hello >&2; echo loss: 0.25, acc: 0.9");
    let refused = desk.run(&format!("minimize {XY} --dry-run -- sh program {{x}} {{y}}"));
    assert!(refused.code == Some(1) && refused.stdout.contains(r"try --pattern 'loss: (\S+)'"));
    let ended = desk
        .run(&format!(r"minimize {XY} --dry-run --pattern loss:␣(\S+) -- sh program {{x}} {{y}}"));
    let expected = "  command: sh program 3.0 0.5\n  stdout:  loss: 0.25, acc: 0.9\n  \
        stderr:  hello\n  value:   0.25, from the line `loss: 0.25, acc: 0.9`\n";
    assert_eq!((ended.code, &*ended.stdout), (Some(0), expected));
    assert!(desk.read("calls") == "3.0\n3.0\n" && !desk.path("run.jsonl").exists());
}

#[test]
fn the_first_value_is_shown_with_its_line_and_a_change_of_unit_ends_the_run() {
    let desk = Desk::with("[ -e ran ] && echo took 1.2s || echo took 950ms; touch ran");
    desk.run(&format!("minimize {XY} -b 9 --pattern took␣([0-9.]+) -- sh program {{file}}"))
        .assert_error(&["first value is 950.0, from the line `took 950ms`", "unit has changed"]);
    assert_eq!(desk.rows().len(), 1);
}

#[test]
fn a_failure_inside_a_pipeline_is_warned_of_unless_the_shell_reports_it() {
    let desk = Desk::with("echo 'level too high' >&2; exit 1");
    let ended = desk.run("minimize -p x=1 -b 5 -q --json -- sh -c sh␣program␣{x}␣|␣wc␣-c");
    let warning = &ended.json()["warnings"].as_array().unwrap().last().cloned().unwrap();
    for text in [&*ended.stderr, warning["message"].as_str().unwrap()] {
        assert!(text.contains("level too high") && text.contains("pipefail"), "{text}");
    }
    let chatty = Desk::with("echo 'test error: 0.5' >&2; echo 1");
    assert_eq!(chatty.run("minimize -p x=1 -b 5 -q -- sh program {x}").stderr, "");
}

#[test]
fn a_persistent_program_that_never_flushes_gets_a_hint() {
    let ended = Desk::with("cat > /dev/null")
        .run("minimize -p x=1 -b 1 -q --persistent --timeout 3.2 -- sh program");
    ended.assert_error(&["no answer yet", "timed out after 3.2s with no answer", "flush"]);
}

#[test]
fn the_summary_ends_with_a_command_that_gives_the_value() {
    let persistent = format!("while read -r l; do set -- $l; {BOWL}; done");
    for (script, options) in [
        (BOWL, "-- sh program {x} {y} it's␣{seed}"),
        (&format!("set -- $(cat $1); {BOWL}"), "-- sh program {file}"),
        (&format!(r#"eval "$(cat $1)"; {BOWL}"#), "--template set.sh.in -- sh program {file}"),
        (&format!(". ./set.sh; {BOWL}"), "--template set.sh.in --isolate -- sh program"),
        (&persistent, "--persistent -- sh program"),
    ] {
        let desk = Desk::with(script);
        desk.write("set.sh.in", "set -- {x} {y}");
        desk.write("best-set.sh", "the user's own");
        let ran = desk.run(&format!("minimize {XY} -b 12 {options}"));
        let (result, command) =
            (desk.run("report run.jsonl --json").json(), ran.stdout.lines().last());
        assert_eq!(desk.run("report run.jsonl").stdout.lines().last(), command, "{ran:?}");
        assert_near(
            &result["value"],
            desk.shell(command.unwrap()).stdout.trim().parse().unwrap(),
            0.0,
        );
        assert_eq!(desk.read("best-set.sh"), "the user's own");
    }
}
