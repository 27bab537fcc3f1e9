//! Programs that fail.

use rustix::process::Signal;

use crate::{BOWL, Desk, Ended, XY, signal, wait_until};

#[test]
fn a_run_whose_first_evaluations_all_fail_stops_and_shows_why() {
    let desk = Desk::with(r"seq 9000 >&2; printf 'no licence\033[2J\n' >&2; echo 1; exit 3");
    let ended = desk.run(&format!("minimize {XY} -b 5000 -j 2 -- sh program {{x}} {{y}}"));
    ended.assert_error(&["command: sh program ", "exit status: 3", "no licence", "nought resume"]);
    assert!(desk.rows().len() < 100 && ended.stdout.is_empty());
    assert!(ended.stderr.len() < 20_000 && !ended.stderr.contains('\x1b'));

    desk.write("program", "echo 2");
    let mended = desk.run("resume run.jsonl --json --timeout 1m -j 1").json();
    assert_eq!(mended["value"], 2.0);
}

#[test]
fn each_kind_of_failure_names_its_cause() {
    for (script, cause) in [
        ("echo 1,5", "decimal comma"),
        ("echo 1.5 0 0", "3 numbers"),
        ("echo NaN", "it printed NaN"),
        ("true", "printed nothing"),
        ("kill -9 $$", "SIGKILL"),
    ] {
        let desk = Desk::with(script);
        desk.run("minimize -p x=1 -b 1 -- sh program {x}").assert_error(&[cause]);
        assert_eq!(desk.0.path().read_dir().unwrap().count(), 1, "temporary files were left");
    }
}

#[test]
fn a_timeout_ends_the_whole_process_group_even_if_it_resists() {
    let desk = Desk::with("trap '' TERM; sleep 600 & echo $$ $! >> pids; wait");
    let ended = desk.run(&format!("minimize {XY} -b 1 --timeout 1.5 -- sh program {{file}}"));
    ended.assert_error(&["timed out after 1.5s"]);
    desk.assert_no_survivors();
}

#[test]
fn a_failed_point_is_tried_again_only_with_retries() {
    let script = format!(r#"echo "$1 $2" >> calls; [ $(wc -l < calls) -ne 15 ] && {BOWL}"#);
    let calls_at_failed_point = |options: &str| {
        let desk = Desk::with(&script);
        let ended = desk.run(&format!("minimize {XY} --json {options} -- sh program {{x}} {{y}}"));
        assert_eq!(ended.json()["failures"], 1);
        let rows = desk.rows();
        rows[14..].iter().filter(|row| row.x == rows[14].x).count()
    };
    let method = "--method cma-es -b 50";
    assert_eq!(calls_at_failed_point(method), 1);
    assert_eq!(calls_at_failed_point(&format!("{method} --retries 2")), 2);

    let desk = Desk::with(&script);
    let ended =
        desk.run(&format!("minimize {XY} {method} --stop-on-failure -- sh program {{x}} {{y}}"));
    ended.assert_error(&["1 of 15 evaluations failed"]);
}

#[test]
fn a_program_that_cannot_start_leaves_no_journal() {
    let desk = Desk::with("echo 1");
    for (program, advice) in [
        ("./missing", "could not start `./missing`"),
        ("./program", "executable"),
        ("sh␣program", "separate words"),
    ] {
        desk.run(&format!("minimize {XY} -b 9 -- {program} {{file}}")).assert_error(&[advice]);
        assert!(!desk.path("run.jsonl").exists());
    }
}

#[test]
fn time_spent_suspended_does_not_count_towards_the_timeout() {
    let desk = Desk::with("touch started; until [ -e go ]; do sleep 0.02; done; echo 1");
    let child = desk.start("minimize -p x=1 -b 1 --timeout 2 --json -- sh program {x}");
    wait_until(|| desk.path("started").exists());
    signal(&child, Signal::STOP);
    std::thread::sleep(std::time::Duration::from_millis(2100));
    signal(&child, Signal::CONT);
    desk.write("go", "");
    assert_eq!(Ended::of(child).json()["value"], 1.0);
}
