//! The summary, the page and the table.

use nought::Settings;

use crate::Desk;

#[test]
fn names_and_output_stay_text_and_the_table_has_every_row() {
    let fail = r#"echo '</pre><img src=x>, "quoted"' >&2; exit 1"#;
    let desk = Desk::with(&format!(
        r#"echo "$@" >> calls; [ $(($4 % 4)) -eq 0 ] && {{ {fail}; }}; echo $1"#
    ));
    let options = "-p <script>=0.5:0.1:1 --log <script> -p =SUM(A1)=2 -p value=3 -b 40 --seed 1";
    let program = "sh program {<script>} {=SUM(A1)} {value} {seed}";
    let ran = desk.run(&format!("minimize {options} --journal run.jsonl -- {program}"));
    let reported = desk.run("report run.jsonl --html page.html --csv run.csv");
    assert!(ran.stdout.starts_with("<script> ") && ran.stdout == reported.stdout);

    let page = desk.read("page.html");
    assert!(!page.contains("<script") && !page.contains("<img") && !page.contains("http:"));
    assert!(page.contains("&lt;script&gt;") && page.contains("&lt;img src=x&gt;"));
    let mut figures = page
        .split("<svg")
        .skip(1)
        .filter(|figure| !figure.split("</svg>").next().unwrap().contains("observed"));
    assert!(figures.all(|figure| figure.contains("#D55E00")), "no crosses");
    assert_eq!(desk.run("report run.jsonl --csv -").stdout, desk.read("run.csv"));

    let mut table = csv::Reader::from_path(desk.path("run.csv")).unwrap();
    let header = "evaluation time seed <script> '=SUM(A1) {value} value failure";
    assert!(table.headers().unwrap().iter().eq(header.split(' ')));
    let (rows, calls): (Vec<_>, _) =
        (table.records().map(Result::unwrap).collect(), desk.read("calls"));
    assert_eq!(rows.len(), calls.lines().count());
    for (row, call) in rows.iter().zip(calls.lines()) {
        let given = call.split(' ').map(str::parse::<f64>);
        assert!([3, 4, 5, 2].map(|column| row[column].parse()).into_iter().eq(given));
        let failed = row[2].parse::<u64>().unwrap() % 4 == 0;
        assert_eq!(
            (&row[6], row[7].ends_with("\"quoted\"")),
            (if failed { "" } else { &row[3] }, failed)
        );
    }
}

#[test]
fn a_library_journal_is_reported_but_neither_resumed_nor_overwritten() {
    let desk = Desk::with("");
    let (settings, path) = (Settings::new(&[1.0, 2.0], 50), desk.path("run.jsonl"));
    let solution = settings.minimize_with_journal(|x: &[f64]| x[0].hypot(x[1]), path).unwrap();
    assert_eq!(desk.run("report run.jsonl --json").json()["x"]["x[1]"], solution.x[1]);
    desk.run("report run.jsonl");
    assert_eq!(desk.read("run.jsonl.html").matches("<svg").count(), 7);

    let journal = desk.read("run.jsonl");
    desk.run("resume run.jsonl").assert_error(&["names no program"]);
    desk.run("report run.jsonl --csv ./run.jsonl").assert_error(&["never overwritten"]);
    assert_eq!(desk.read("run.jsonl"), journal);

    desk.write("run.jsonl", journal.lines().next().unwrap());
    assert!(desk.run("report run.jsonl").stdout.contains("0 of 50"));
    assert!(!desk.read("run.jsonl.html").contains("NaN"));
}

#[test]
fn damaged_notes_are_an_error_rather_than_logarithms_shown_as_values() {
    let desk = Desk::with("");
    for damage in [r#""name":null"#, r#""name":"""#, r#""title":"rate""#] {
        desk.write("run.jsonl", include_str!("format-1.jsonl").replace(r#""name":"rate""#, damage));
        desk.run("report run.jsonl").assert_error(&["notes in line 1"]);
    }
}

#[test]
fn the_page_of_thousands_of_parameters_is_small() {
    let desk = Desk::with("");
    let settings = Settings::new(&[1.0; 2000], 300).method(nought::Algorithm::new("spsa"));
    settings.minimize_with_journal(|x: &[f64]| x[0] * x[0], desk.path("run.jsonl")).unwrap();
    let page = desk.run("report run.jsonl --html -").stdout;
    assert!(page.len() < 1 << 20 && page.contains("1988 more parameters"), "{}", page.len());
}
