//! `--stages`.

use rustix::process::Signal;

use crate::{Desk, Ended, signal, wait_until};

const RUN: &str = "minimize -p x=:0:1 --stages 9 --seed 1 --journal run.jsonl --json";
/// It notes each stage that it begins, and each request to end.
const TRAIN: &str = r#"trap 'echo >> terms; exit 143' TERM
echo loading
for k in 1 2 3 4 5 6 7 8 9; do
  awk -v x="$1" -v k=$k 'BEGIN { printf "epoch %d: loss %.17g\n", k, (x-0.3)^2 + 1/k }'
  sleep 0.01
done
echo "$1" >> saved"#;

#[test]
fn a_poor_run_gets_sigterm_and_the_answer_ran_to_its_end() {
    let desk = Desk::with(TRAIN);
    let result =
        desk.run(&format!(r"{RUN} -b 6 -j 2 --pattern loss␣(\S+) -- sh program {{x}}")).json();
    let (rows, x) = (desk.rows(), result["x"]["x"].as_f64().unwrap());
    assert!(
        rows.iter().map(|row| row.curve.len()).sum::<usize>() <= 54
            && result["evaluations"] == rows.len()
    );
    assert!(rows.len() > 6 && !desk.read("terms").is_empty() && (x - 0.3).abs() < 0.15, "{result}");
    assert!(desk.read("saved").lines().any(|line| line.parse() == Ok(x)));

    desk.run("report run.jsonl --html page.html --csv rows.csv");
    assert!(desk.read("page.html").contains("The curves"));
    let warmed = desk.run("minimize -p x=:0:1 -b 3 --warm-start rows.csv -- echo {x}");
    let whole = rows.iter().filter(|row| !row.cut_short).count();
    assert!(warmed.stderr.contains(&format!("starting from {whole} rows")), "{warmed:?}");
}

#[test]
fn a_killed_run_resumes_within_its_budget() {
    let desk = Desk::with(TRAIN);
    let child = desk.start(&format!(r"{RUN} -b 5 --pattern loss␣(\S+) -- sh program {{x}}"));
    wait_until(|| desk.read("run.jsonl").matches("\"curve\"").count() > 3);
    signal(&child, Signal::KILL);
    Ended::of(child);
    assert_eq!(desk.run("resume run.jsonl --json").json()["stop"], "budget");
    assert!((37..=45).contains(&desk.rows().iter().map(|row| row.curve.len()).sum::<usize>()));
}

#[test]
fn stages_that_come_at_once_are_all_spent_and_any_may_be_the_last() {
    for (printed, curve, value) in [
        (r"go\n3\n2\n1\n", vec![3.0, 2.0, 1.0], Some(1.0)),
        (r"3\r\n2\r\n1\r\n0\r\n", vec![3.0, 2.0, 1.0], Some(1.0)),
        (r"3\nnan\n1\n", vec![3.0], None),
        (r"done\n", vec![], None),
    ] {
        let desk = Desk::with(&format!("printf '{printed}'"));
        desk.run(
            "minimize -p x=:0:1 --stages 3 -b 2 --seed 1 --journal run.jsonl -- sh program {x}",
        );
        let dry = desk.run("minimize -p x=0 --stages 3 -b 2 --dry-run --json -- sh program {x}");
        let found: serde_json::Value = serde_json::from_str(&dry.stdout).unwrap();
        assert_eq!((&found["curve"], found["value"].as_f64()), (&serde_json::json!(curve), value));
        assert!(value.is_none() || desk.rows().iter().map(|row| row.curve.len()).eq([3, 3]));
    }
    let desk = Desk::with("");
    for option in ["--persistent", "--value-from time", "--value-file f", "--residuals"] {
        desk.run(&format!("{RUN} -b 3 {option} -- sh program")).assert_error(&["stages"]);
    }
}
