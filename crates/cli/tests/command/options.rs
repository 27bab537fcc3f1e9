//! The command line and settings files.

use crate::{BOWL, Desk, XY, assert_near};

#[test]
fn a_mistake_is_named_before_anything_runs() {
    let desk = Desk::with("touch ran; echo 1");
    desk.write("typo.toml", "maximise = true");
    desk.write("typo.in", "{x}\n{y}");
    for (arguments, expected) in [
        ("-p gain=1 -b 9 -- sh program {gian}", "{gian}; did you mean `gain`?"),
        ("-p gain=1 -b 9 --log gian -- sh program {gain}", "did you mean `gain`?"),
        ("-s typo.toml -- sh program", "line 1: unknown key `maximise`; did you mean `maximize`?"),
        ("-s none.toml -- sh program", "settings file none.toml"),
        ("-p x=1 -- sh program {x}", "--budget"),
        ("-p x=1 -b 0 -- sh program {x}", "budget is 0"),
        ("-p x=1 -b 9", "after `--`"),
        ("-b 9 -- sh program", "--param"),
        ("-p x=1,5 -b 9 -- sh program {x}", "decimal comma"),
        ("-p x=1:2 -b 9 -- sh program {x}", "START:LOW:HIGH"),
        ("-p x=0:1:5 -b 9 -- sh program {x}", "`x`: the start 0 is outside 1 to 5"),
        ("-p x=1:nan:5 -b 9 -- sh program {x}", "`x`: the bounds are NaN and 5"),
        ("-p x=1 -p x=2 -b 9 -- sh program {x}", "given twice"),
        ("-p seed=1 -b 9 -- sh program {seed}", "taken by the placeholder"),
        ("-p x=-1 --log x -b 9 -- sh program {x}", "a log scale needs"),
        ("-p x=1 --step x=0 -b 9 -- sh program {x}", "the step must be"),
        ("-p x=1 -b 9 -j 0 -- sh program {x}", "--jobs is 0"),
        ("-p x=1 -b 9 --timeout 0 -- sh program {x}", "above 0"),
        ("-p x=1 -b 9 --pattern ( -- sh program {x}", "--pattern"),
        ("-p x=1 -b 9 --persistent -- sh program {x}", "--input"),
        ("-p x=1 -b 9 -- sh -c echo␣${x}", "Write {x} for the value, or ${{x}}"),
        ("-p x=1 -b 9 -- sh program {x:d}", "add --integer x"),
        ("-p x=1 -b 9 --template program -- sh program {x}", "needs {file}"),
        ("-p x=1 -b 9 --template typo.in -- sh program {file}", "line 2: unknown placeholder {y}"),
        ("-p x=1 -b 9 --keep . -- sh program {x}", "not empty"),
        ("-p x=1 -b 9 -j 2 --value-file out -- sh program {x}", "would share"),
        ("-p x=1 -b 9 --value-key a --pattern b -- sh program {x}", "only one of"),
        ("-p x=1 -b 9 --value-from time --persistent -- sh program", "excludes --persistent"),
        ("-p x=1 -b 9 --nomad-outputs OBJ␣OBJ -- sh program", "one OBJ"),
        ("-p x=1 --time-limit 1:30 -- sh program {x}", "hours or minutes"),
        ("-p x=1 -b 9 --method nelder -- sh program {x}", "nelder"),
        ("-p x=1 -b 9 --method-param zeal=2 -- sh program {x}", "zeal"),
    ] {
        desk.run(&format!("minimize --journal run.jsonl {arguments}")).assert_error(&[expected]);
        assert!(!desk.path("ran").exists() && !desk.path("run.jsonl").exists(), "{arguments}");
    }
}

#[test]
fn a_settings_file_from_windows_is_the_command_line_and_yields_to_it() {
    let desk = Desk::with(BOWL);
    let file = "\u{feff}command = ['sh', 'program', '{x}', '{y}']\r\nbudget = 999\r\nseed = 1\r\n\
        [param]\r\nx = { start = 7, low = 0, high = 10, step = 2 }\r\ny = 0.5\r\n";
    desk.write("run.toml", file.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let typed =
        desk.run(&format!("minimize {XY} --step x=2 -b 25 --json -- sh program {{x}} {{y}}"));
    assert_eq!(desk.run("minimize -s run.toml -p x=3 -b 25 --json").json(), typed.json());
}

#[test]
fn a_log_scale_crosses_decades_to_a_maximum_within_its_bounds() {
    let desk = Desk::with(r#"echo $1 >> calls; awk -v r=$1 'BEGIN { print 5 - log(r / 2e-7)^2 }'"#);
    let options = "-p rate=0.1:1e-9:1 --log rate --maximize -b 150 --seed 1 --json";
    let result = desk.run(&format!("minimize {options} -- sh program {{rate}}")).json();
    assert_near(&result["x"]["rate"], 2e-7, 2e-8);
    assert_near(&result["value"], 5.0, 0.01);
    assert!(desk.read("calls").lines().all(|rate| (1e-9..=1.0).contains(&rate.parse().unwrap())));
}

#[test]
fn a_target_or_a_time_limit_ends_the_run_early() {
    for (option, stop) in [("--target 5", "target"), ("--time-limit 1ms", "time_limit")] {
        let desk = Desk::with(BOWL);
        let options = format!("{XY} -b 9000 -j 2 {option} --json");
        let result = desk.run(&format!("minimize {options} -- sh program {{x}} {{y}}")).json();
        assert_eq!(result["stop"], stop);
        assert_eq!(desk.run("report run.jsonl --json").json(), result);
    }
}

#[test]
fn a_method_gets_its_parameters_and_keeps_them_when_resumed() {
    let desk = Desk::with(BOWL);
    let method = "--method spsa --method-param radius=0.25 -b 10";
    desk.run(&format!("minimize {XY} {method} --json -- sh program {{x}} {{y}}")).json();
    let rows = desk.rows();
    assert_eq!((rows[0].x[0] - rows[1].x[0]).abs(), 0.5);
    assert!(!desk.run("resume run.jsonl -b 10").stderr.contains("different points"));
}

#[test]
fn a_time_limit_alone_ends_a_run_and_can_be_replaced_on_resuming() {
    let desk = Desk::with("while read -r x y s; do echo $((s % 100)); done");
    let options =
        format!("{XY} --persistent --input {{x}}␣{{y}}␣{{seed}} --method portfolio --json");
    let first = desk.run(&format!("minimize {options} --time-limit 1s -- sh program")).json();
    assert!(first["stop"] == "time_limit" && first["standard_error"].is_number(), "{first}");

    std::fs::create_dir(desk.path("moved")).unwrap();
    desk.write("moved/program", "while read -r l; do echo 777; done");
    let more =
        desk.run("resume run.jsonl --time-limit 0:00:00.001 --directory moved --json").json();
    let added = &desk.rows()[first["evaluations"].as_u64().unwrap() as usize..];
    assert!(more["stop"] == "time_limit" && added[0].value == Ok(777.0), "{more}");
    desk.run("resume run.jsonl --directory none").assert_error(&["no folder"]);
}
