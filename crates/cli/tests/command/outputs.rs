//! Named outputs, fronts and residuals.

use crate::{Desk, assert_near};

/// A program that prints the size 12/n and the time n² in this `form`.
fn packer(form: &str) -> Desk {
    Desk::with(&format!(r#"awk -v n="$1" 'BEGIN {{ printf "{form}\n", 12 / n, n * n }}'"#))
}

const LEVELS: &str = "minimize -p n=:1:6 --integer n -b 20 --seed 1 --journal run.jsonl";
const JSON: &str = r#"log\n{\"size\": %g,\n \"time\": %g, \"files\": 3, \"name\": \"x\"}"#;

#[test]
fn outputs_are_read_from_json_named_groups_or_a_line() {
    for (form, how) in [
        (JSON, ""),
        ("%g bytes in %g s", r"--pattern (?P<size>\S+)␣bytes␣in␣(?P<time>\S+)"),
        ("%g %g", ""),
        (r#"{\"a\": {\"b\": %g}, \"c\": %g}"#, "--value-key a.b --value-key c"),
    ] {
        let goals = "--objective size --limit time<=20 --json";
        let result =
            packer(form).run(&format!("{LEVELS} {goals} {how} -- sh program {{n}}")).json();
        assert_eq!(result["outputs"].to_string(), r#"{"size":3.0,"time":16.0}"#, "{form}");
    }
}

#[test]
fn a_front_is_printed_reported_and_taken_up_again() {
    let desk = packer(JSON);
    let ran = desk.run(&format!(
        "{LEVELS} --objective size --objective time --limit 2<=time -- sh program {{n}}"
    ));
    assert!(ran.stdout.starts_with("size  time  n\n2     36    6\n"), "{ran:?}");
    assert_eq!(desk.run("report run.jsonl --html run.html --csv run.csv").stdout, ran.stdout);
    let front = desk.run("report run.jsonl --json").json()["front"].take();
    assert_eq!(front.as_array().unwrap().len(), 5);
    assert_eq!(
        front[4].to_string(),
        r#"{"standard_errors":{"size":0.0,"time":0.0},"values":{"size":6.0,"time":4.0},"x":{"n":2}}"#
    );
    assert!(desk.read("run.html").contains("<h2>The front</h2>"));
    assert!(desk.read("run.csv").starts_with("evaluation,time,seed,n,size,failure,{time},files\n"));

    for earlier in ["run.csv", "run.jsonl"] {
        let again = format!(
            "minimize -p n=:1:6 --integer n -b 1 --objective time:max --objective size:max --warm-start {earlier}"
        );
        let result = desk.run(&format!("{again} --json -- sh program {{n}}")).json();
        assert_eq!(result["front"].as_array().unwrap().len(), 6, "{earlier}");
    }
}

#[test]
fn a_missing_output_is_named() {
    let ended = packer(JSON)
        .run(&format!("{LEVELS} --objective size --objective tiem -- sh program {{n}}"));
    ended.assert_error(&["`tiem`", "`time`"]);
    packer(JSON)
        .run(&format!("{LEVELS} --limit size=3 -- sh program {{n}}"))
        .assert_error(&["--limit", "latency <= 30"]);
}

#[test]
fn the_time_that_a_program_takes_is_an_objective_beside_what_it_prints() {
    let desk = Desk::with("echo $((7 - $1))");
    desk.run(&format!(
        "{LEVELS} --objective size --objective time --value-from time -- sh program {{n}}"
    ));
    let rows = desk.rows();
    assert!(
        rows.len() == 20
            && rows.iter().all(|row| row.outputs[0] == 7.0 - row.x[0] && row.outputs[1] > 0.0)
    );
}

#[test]
fn residuals_on_many_lines_give_a_fit_with_its_covariance() {
    let line = r#"split("-2 -2 1 2 6", y); for (t = -2; t <= 2; t++) printf "%.17g\n", a + b * t - y[t + 3]"#;
    let desk =
        Desk::with(&format!(r#"echo fitting; awk -v a="$1" -v b="$2" 'BEGIN {{ {line} }}'"#));
    let ran = desk
        .run("minimize -p a=0 -p b=0 -b 60 --residuals --journal run.jsonl -- sh program {a} {b}");
    assert!(ran.stdout.contains("± 0.52 from the data"), "{ran:?}");
    let result = desk.run("report run.jsonl --json").json();
    assert_near(&result["x"]["b"], 2.0, 1e-5);
    assert_near(&result["covariance"][1][1], 4.0 / 30.0, 1e-5);
    assert_near(&result["residuals"][0], -1.0, 1e-5);

    let desk = Desk::with(r#"echo "$1"; [ "$1" = 0.0 ] || echo 1"#);
    desk.run("minimize -p a=0 -b 60 --residuals -- sh program {a}")
        .assert_error(&["2 residuals, but the first had 1"]);
}

#[test]
fn by_hand_each_output_has_its_column() {
    let desk = Desk::with("");
    desk.run("new run.jsonl -p a=:0:1 -b 12 --objective yield:max --objective cost");
    assert!(desk.run("ask run.jsonl -n 4").stdout.starts_with("id,a,yield,cost\n"));
    desk.write("half.csv", "id,yield,cost\n0,,3\n");
    desk.run("tell run.jsonl half.csv").assert_error(&["row 2", "`yield`"]);
    let fill = "awk -F, -v OFS=, 'NR > 1 { $3 = $2; $4 = $2 * $2 } 1'";
    let ended = desk.shell(&format!(
        "for k in 1 2 3; do nought ask run.jsonl -n 4 | {fill} | nought tell run.jsonl -; done"
    ));
    assert!(ended.stdout.contains("The knee of this front"), "{ended:?}");
    let table = desk.shell("printf 'a\\n0.5\\n' | nought predict run.jsonl -").stdout;
    assert!(table.starts_with("a,yield_mean,yield_standard_error,cost_mean,"), "{table}");

    desk.run("new fit.jsonl -p a=1 -b 12 --residuals");
    let fill =
        r#"awk -F, -v OFS=, 'NR == 1 { $4 = "residual_1" } NR > 1 { $3 = $2 - 2; $4 = $2 - 4 } 1'"#;
    desk.shell(&format!(
        "for k in 1 2 3 4; do nought ask fit.jsonl -n 3 | {fill} | nought tell fit.jsonl -; done"
    ));
    assert_near(&desk.run("report fit.jsonl --json").json()["x"]["a"], 3.0, 0.01);
}
