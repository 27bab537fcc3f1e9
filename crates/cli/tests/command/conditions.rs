//! Conditional parameters, ordered choices, grids and the scope.

use serde_json::json;

use crate::{Desk, assert_near};

/// It refuses an option that its booster lacks. A tree of depth 6 with an eta of 0.3 is best.
const BOOSTER: &str = r#"
booster=$1; shift
case "$booster $*" in
    "linear --alpha="*) [ $# = 1 ] || exit 9; echo "${1#*=}" | awk '{ print 2 + $1 }' ;;
    "tree --eta "*" --depth="*) echo "$2 ${3#*=}" | awk '{ print ($1 - 0.3)^2 + ($2 - 6)^2 / 40 }' ;;
    *) exit 8 ;;
esac"#;
const OPTIONS: &str = "-p alpha=:0:1 -p eta=:0:1 --spacing eta=0.1 --choice booster=linear,tree \
    --choice depth=2,4,6,8 --ordered depth --when alpha:booster=linear --when eta:booster=tree \
    --when depth:booster=tree --seed 1";
const RUN: &str = "-- sh program {booster} --alpha={alpha} --eta {eta} --depth={depth}";

#[test]
fn an_inactive_parameter_is_left_out_of_the_command_the_result_and_the_report() {
    let desk = Desk::with(BOOSTER);
    desk.run(&format!("minimize {OPTIONS} -b 10 --journal run.jsonl {RUN}"));
    let result = desk.run("resume run.jsonl --budget 40 --json").json();
    let best = json!({"eta": 0.3, "booster": "tree", "depth": "6"});
    assert_eq!(json!([result["x"], result["failures"], result["warnings"]]), json!([best, 0, []]));

    let report = desk.run("report run.jsonl --csv run.csv --html run.html").stdout;
    assert!(report.contains("sh program tree --eta 0.3 --depth=6"), "{report}");
    assert!(!report.contains("alpha") && !desk.read("run.html").contains("NaN"), "{report}");
    let table = desk.read("run.csv");
    assert!(table.contains(",0.5,,linear,,2.5,") && table.contains(",,0.3,tree,6,0.0,"), "{table}");
    for earlier in ["run.csv", "run.jsonl"] {
        let warm =
            desk.run(&format!("minimize {OPTIONS} -b 2 --warm-start {earlier} --json {RUN}"));
        assert_eq!(warm.json()["x"], best);
    }
}

#[test]
fn a_settings_file_has_the_same_keys() {
    let desk = Desk::with(BOOSTER);
    let lists = "ordered = ['depth']\n\
        when = ['alpha:booster=linear', 'eta:booster=tree', 'depth:booster=tree']\n\
        [param]\nalpha = ':0:1'\neta = ':0:1'\n[spacing]\neta = 0.1\n\
        [choice]\nbooster = ['linear', 'tree']\ndepth = [2, 4, 6, 8]";
    let tables = "[param]\nbooster = {choice = ['linear', 'tree']}\n\
        alpha = {low = 0, high = 1, when = {booster = ['linear']}}\n\
        eta = {low = 0, high = 1, spacing = 0.1, when = {booster = 'tree'}}\n\
        depth = {choice = [2, 4, 6, 8], ordered = true, when.booster = ['tree']}";
    for rest in [lists, tables] {
        desk.write("run.toml", format!("budget = 50\nscope = 'global'\n{rest}"));
        let result = desk.run(&format!("minimize -s run.toml --seed 1 --json {RUN}")).json();
        assert_eq!(result["x"], json!({"eta": 0.3, "booster": "tree", "depth": "6"}));
    }
}

#[test]
fn a_template_gets_the_start_of_an_inactive_parameter() {
    let desk = Desk::with("cat \"$1\" >> seen; echo 1");
    desk.write("job.in", "{mode} {rate}\n");
    let options = "-p rate=0.25:0:1 --choice mode=off,on --when rate:mode=on --template job.in";
    desk.run(&format!("minimize {options} -b 12 --seed 1 -- sh program {{file}}"));
    let seen = desk.read("seen");
    let (off, on): (Vec<_>, Vec<_>) = seen.lines().partition(|line| line.starts_with("off"));
    assert!(!off.is_empty() && off.iter().all(|&line| line == "off 0.25"), "{seen}");
    assert!(on.iter().any(|&line| line != "on 0.25"), "{seen}");
}

#[test]
fn a_global_scope_leaves_the_basin_of_the_start() {
    let desk = Desk::with(
        r#"awk -v x="$1" 'BEGIN { a = (x-1)^2; b = (x-9)^2 - 1; printf "%.17g\n", a < b ? a : b }'"#,
    );
    for (scope, least) in [("local", 1.0), ("global", 9.0)] {
        let options = format!("-p x=0.5:0:10 --scope {scope} -b 40 --seed 1 --json");
        let result = desk.run(&format!("minimize {options} -- sh program {{x}}")).json();
        assert_near(&result["x"]["x"], least, 1e-4);
    }
}

#[test]
fn mistakes_are_named_before_the_program_runs() {
    let desk = Desk::with("echo >> calls; echo 1");
    for (options, words) in [
        ("--when x:n=a", ["`x`", "`n`"]),
        ("--when z:m=a", ["--when", "`z`"]),
        ("--when x:m=c", ["\"c\"", "lacks"]),
        ("--when m:x=1", ["\"x\"", "no choice"]),
        ("--when m:m=a", ["\"m\"", "cycle"]),
        ("--when x=a", ["--when", "NAME:CHOICE"]),
        ("--ordered x", ["`x`", "only a choice"]),
        ("--spacing m=1", ["`m`", "spacing"]),
        ("--spacing x=-1", ["\"x\"", "spacing"]),
        ("--scope wide", ["--scope", "global or local"]),
    ] {
        desk.run(&format!(
            "minimize -p x=:0:1 --choice m=a,b {options} -b 9 -- sh program {{x}} {{m}}"
        ))
        .assert_error(&words);
    }
    assert_eq!(desk.read("calls"), "");
}
