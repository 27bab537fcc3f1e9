//! `--instances`, and the options for a solver's run time.

use crate::{Desk, assert_near};

const RUN: &str = "minimize -p x=0:-4:4 --seed 1 --journal run.jsonl --json";

#[test]
fn the_mean_is_least_with_any_text_for_an_instance_and_a_solvers_status() {
    let script = r#"case "$2" in "a b") s=1 c=0 ;; '$(big);') s=1000 c=2 ;; *) exit 1 ;; esac
        awk -v x="$1" -v s=$s -v c=$c 'BEGIN { printf "%.17g\n", s * (1 + (x-c)^2) }'; exit 20"#;
    let desk = Desk::with(script);
    desk.write("list", "\u{feff}a b\r\n\r\n$(big);\r\n");
    let run = |more| {
        desk.run(&format!(
            "{RUN} --instances list -b 50 -j 2 {more} -- sh -c sh␣program␣{{x}}␣{{instance}}"
        ))
    };
    run("").assert_error(&["--ok-status 10,20"]);
    std::fs::remove_file(desk.path("run.jsonl")).ok();
    let result = run("--ok-status 10,20").json();
    assert_near(&result["x"]["x"], 2000.0 / 1001.0, 0.05);
    assert_near(&result["gain"], 1998.0, 2.0);

    // The journal holds the list.
    std::fs::remove_file(desk.path("list")).unwrap();
    assert_eq!(desk.run("resume run.jsonl -b 20 --json").json()["failures"], 0);
    let table = desk.run("report run.jsonl --html page.html --csv -").stdout;
    assert!(
        table.starts_with("evaluation,time,seed,x,value,failure,instance\n")
            && table.contains(",a b\n")
    );
    desk.write("rows.csv", table);
    for file in ["rows.csv", "run.jsonl"] {
        desk.run(&format!("minimize -p x=0 -b 3 --warm-start {file} -- echo {{x}}"))
            .assert_error(&["single instances"]);
    }
}

#[test]
fn mistakes_are_refused_by_name() {
    let desk = Desk::with("");
    desk.write("list", "a\n");
    for (arguments, words) in [
        ("--instances list -- echo {x}", "needs {instance}"),
        ("-- echo {x} {instance}", "needs --instances"),
        ("--instances program -- echo {instance}", "empty"),
        ("--cap 2 -- echo {x}", "--value-from time"),
        ("--cap 1 --value-from time -- echo {x}", "above 1"),
        ("--cap 2 --maximize --value-from time -- echo {x}", "--maximize"),
        ("--timeout-value 9 -- echo {x}", "needs --timeout"),
    ] {
        desk.run(&format!("{RUN} -b 9 {arguments}")).assert_error(&[words]);
    }
    assert_eq!(
        desk.run("minimize -p instance=2 -b 1 --json -- echo {instance}").json()["value"],
        2.0
    );
}

#[test]
fn a_cap_ends_a_slow_run_as_a_bound_and_the_start_is_timed_in_turns_with_the_answer() {
    let desk = Desk::with(r#"case $1 in slow) sleep 600 ;; usual) sleep 0.05 ;; esac"#);
    let run = "minimize --choice m=usual,slow,quick -b 24 --seed 1 --journal run.jsonl --json";
    let result = desk.run(&format!("{run} --value-from time --cap 4 -- sh program {{m}}")).json();
    let rows = desk.rows();
    assert!(
        rows.iter().any(|row| row.censored)
            && rows.iter().all(|row| row.censored || row.x != [1.0])
    );
    assert!(
        result["x"]["m"] == "quick" && result["gain"].is_number() && result["failures"] == 0,
        "{result}"
    );
    for pair in rows[rows.len() - 4..].chunks(2) {
        assert!(pair[0].x[0] + pair[1].x[0] == 2.0 && !pair[0].censored && !pair[1].censored);
    }
}

#[test]
fn a_time_out_has_its_price_and_ends_children_that_left_the_group() {
    // Job control gives each its own group, and the second loses its parent too.
    let script = r#"[ $1 = ends ] && { echo 5; exit; }
        set -m; sleep 600 & echo $! >> pids
        [ "$(uname)" = Linux ] && (sleep 600 & echo $! >> pids)
        wait"#;
    let desk = Desk::with(script);
    let run = "minimize --choice m=hangs,ends -b 4 --timeout 1 --timeout-value 70 --journal run.jsonl --json";
    let result = desk.run(&format!("{run} -- bash program {{m}}")).json();
    assert!(
        result["value"] == 5.0 && result["failures"] == 0 && desk.rows()[0].value == Ok(70.0),
        "{result}"
    );
    desk.assert_no_survivors();
}
