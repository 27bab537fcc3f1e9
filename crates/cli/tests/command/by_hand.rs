//! `new`, `ask`, `tell`, `add` and `predict`.

use crate::{Desk, assert_near};

const NEW: &str = "new run.jsonl -p heat=:20:80 -p time=:1:9 --integer time --choice oil=olive,=rape \
    --budget 24 --seed 1";

/// A run with so many pending experiments, and the cells of each but its value.
fn asked(count: usize) -> (Desk, Vec<Vec<String>>) {
    let desk = Desk::with("");
    assert_eq!(desk.run(NEW).code, Some(0));
    let table = desk.run(&format!("ask run.jsonl --count {count}")).stdout;
    assert!(table.starts_with("id,heat,time,oil,value\n"), "{table}");
    let cells = |line: &str| line.split(',').take(4).map(String::from).collect();
    (desk, table.lines().skip(1).map(cells).collect())
}

#[test]
fn the_campaign_of_the_manual_works_as_it_is_written() {
    let blocks = |language| {
        include_str!("by-hand.md").split("```").filter_map(move |b| b.strip_prefix(language))
    };
    let desk = Desk::with("");
    for (name, table) in
        ["week1.csv", "colleague.csv", "maybe.csv"].into_iter().zip(blocks("csv\n"))
    {
        desk.write(name, table);
    }
    for commands in blocks("sh\n") {
        let ended = desk.shell(commands);
        assert_eq!(ended.code, Some(0), "{commands}{ended:?}");
    }
    let result = desk.run("report bake.jsonl --json").json();
    assert_eq!((&result["evaluations"], &result["failures"]), (&5.into(), &1.into()));
    let result = desk.run("report sim.jsonl --json").json();
    assert_near(&result["x"]["a"], 0.3, 0.1);
}

#[test]
fn settings_have_few_digits_and_asking_again_gives_the_same() {
    let (desk, rows) = asked(6);
    assert_eq!(rows.len(), 6);
    assert!(rows.iter().all(|row| row[1].len() <= 5 && ["olive", "'=rape"].contains(&&*row[3])));
    let (journal, again) = (desk.read("run.jsonl"), desk.run("ask run.jsonl").stdout);
    assert!(again.lines().skip(1).eq(rows.iter().map(|row| row.join(",") + ",")));
    assert_eq!(desk.read("run.jsonl"), journal);

    let more = desk.run("ask run.jsonl --new -n 3 --fix heat=62.5 --fix oil=olive").stdout;
    let is_fixed = |line: &str| line.contains(",62.5,") && line.ends_with(",olive,");
    assert_eq!(more.lines().skip(1).map(is_fixed).collect::<Vec<_>>(), [true; 3], "{more}");
    desk.run("ask run.jsonl --fix hat=3").assert_error(&["`hat`", "heat"]);
}

#[test]
fn a_table_is_read_as_a_spreadsheet_saved_it_and_only_once() {
    let (desk, rows) = asked(4);
    let line = |k: usize, heat: &str, value: &str| {
        format!("by Ann;{value};{};{};{heat};{}\r\n", rows[k][3], rows[k][2], rows[k][0])
    };
    let heat = |k: usize| rows[k][1].replace('.', ",");
    let lines = [line(3, "41,5", "2,25"), line(0, &heat(0), "failed"), line(1, &heat(1), "")];
    desk.write("week.csv", format!("\u{feff}note;value;oil;time;heat;id\r\n{}", lines.concat()));
    assert_eq!(desk.run("tell run.jsonl week.csv").code, Some(0));
    let made = desk.rows();
    assert_eq!((made.len(), made[0].x[0], &made[0].value), (2, 41.5, &Ok(2.25)));
    assert!(made[1].value.is_err());
    assert_eq!(desk.run("ask run.jsonl").stdout.lines().count(), 1 + 2);

    let journal = desk.read("run.jsonl");
    assert!(desk.run("tell run.jsonl week.csv").stderr.contains("2 told before"));
    assert_eq!(desk.read("run.jsonl"), journal);
}

#[test]
fn a_table_with_a_fault_changes_nothing() {
    let (desk, rows) = asked(3);
    let line = |k: usize, value: &str| format!("{},{value}\n", rows[k].join(","));
    desk.write("week.csv", format!("id,heat,time,oil,value\n{}", line(0, "1.5")));
    desk.run("tell run.jsonl week.csv");
    let journal = desk.read("run.jsonl");
    for (last, cause) in [
        (line(0, "1.6"), "the journal has 1.5"),
        (line(1, "7"), "row 2 has 2"),
        (line(2, "about 3"), "about 3"),
        ("99,30,2,olive,1\n".into(), "id 99"),
        (format!("{},30,2.5,olive,1\n", rows[2][0]), "whole number"),
        (format!("{},30,2,lard,1\n", rows[2][0]), "lard"),
    ] {
        desk.write("week.csv", format!("id,heat,time,oil,value\n{}{last}", line(1, "2")));
        desk.run("tell run.jsonl week.csv").assert_error(&["row 3", cause, "nothing was recorded"]);
        assert_eq!(desk.read("run.jsonl"), journal);
    }
}

#[test]
fn added_rows_count_once_and_predictions_follow_them() {
    let desk = Desk::with("");
    desk.run("new run.jsonl -p a=:0:4 -p b=:0:4 --budget 9");
    let row = |k: i32| format!("{},{},{}\n", k / 5, k % 5, (k / 5 - 1).pow(2) + k % 5);
    desk.write("old.csv", format!("a,b,cost\n{}", String::from_iter((0..25).map(row))));
    assert!(desk.run("add run.jsonl old.csv").stderr.contains("added 25 rows"));
    assert!(desk.run("add run.jsonl old.csv").stderr.contains("had 25 already"));
    assert_eq!(desk.run("report run.jsonl --csv -").stdout.matches(",added").count(), 25);

    desk.write("maybe.csv", "b,a\n0.5,2.5\n");
    let table = desk.run("predict run.jsonl maybe.csv").stdout;
    let cells = table.strip_prefix("a,b,mean,standard_error\n2.5,0.5,").expect(&table).trim_end();
    let numbers: Vec<f64> = cells.split(',').map(|cell| cell.parse().unwrap()).collect();
    // It lies between the lines of the grid, where the values range from 0 to 13.
    assert!((numbers[0] - 2.75).abs() < (2.0 * numbers[1]).min(0.3) && numbers[1] < 1.3, "{table}");
}

#[test]
fn jobs_that_ask_and_tell_at_once_lose_nothing() {
    let desk = Desk::with("");
    desk.run("new run.jsonl -p a=:0:1 --budget 12");
    let fill = "awk -F, -v OFS=, 'NR > 1 { $3 = $2 * $2 } 1'";
    let job = format!("nought ask run.jsonl --new -n 1 | {fill} | nought tell run.jsonl -");
    desk.shell(&format!("for job in 1 2 3 4; do ({job}; {job}) & done; wait"));
    let mut keys: Vec<_> = desk.rows().iter().map(|row| row.key).collect();
    keys.sort_unstable();
    assert_eq!(keys, Vec::from_iter(0..8));
}

#[test]
fn what_concerns_a_program_is_refused() {
    let desk = Desk::with("");
    desk.run(&format!("{NEW} --timeout 3")).assert_error(&["--timeout", "nought minimize"]);
    desk.run("new run.jsonl -p id=1 --budget 5").assert_error(&["`id`"]);
    desk.run(NEW);
    desk.run(NEW).assert_error(&["run.jsonl"]);
    desk.run("resume run.jsonl").assert_error(&["nought ask"]);
    assert!(desk.run("resume run.jsonl --budget 6").stderr.contains("0 of 30"));
}
