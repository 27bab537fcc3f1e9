//! Novitskii and Gasnikov's gain in the dimension, and the other rows of their Table 1.

use nought_methods::{Parameters, named, theory::Rate};

use super::{
    ball::{Build, Recipe},
    lopsided::{self, Lopsided},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "dimension",
    title: "The dependence on the dimension, and Table 1",
    paper: Paper::Novitskii,
    place: "Theorem 1 and Table 1",
    needs_data: false,
    run,
};

const DIMENSIONS: [usize; 5] = [4, 8, 16, 32, 64];

/// The strongly convex column, at β = 3. The paper's own row and its rival come first.
const ROWS: [(&str, Build, Rate); 6] = [
    ("Novitskii", named::novitskii, Rate::Novitskii),
    ("Akhavan", named::akhavan, Rate::Akhavan),
    ("Bach–Perchet", named::bach_perchet, Rate::BachPerchet),
    ("Gasnikov", named::gasnikov, Rate::Gasnikov),
    ("Akhavan, β = 2", named::akhavan_smooth, Rate::AkhavanSmooth),
    ("Zhang", named::zhang, Rate::Zhang),
];

/// One row's runs in each dimension, and the exponents of d and N that the table gives it.
struct Row {
    name: &'static str,
    runs: Vec<Curves>,
    in_d: f64,
    in_n: f64,
}

impl Row {
    fn finals(&self) -> Vec<(f64, Vec<f64>)> {
        DIMENSIONS.iter().zip(&self.runs).map(|(&d, runs)| (d as f64, runs.finals())).collect()
    }

    /// The power of N. A row that is faster than 1/√N must not pass with that.
    fn rate(&self) -> Exponent {
        if self.in_n < -0.6 { Exponent::unlike(self.in_n, -0.5) } else { self.in_n.into() }
    }

    fn slope(&self) -> Estimate {
        statistics::mean_exponent(&self.finals())
    }
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (iterations, seeds) = lab.size((10_000, 48), (100_000, 72));
    let mut findings = Findings::default();
    findings
        .given("Each row's step and radius on the unit ball, with β = 3 where the row has a β.");
    findings.chosen(lopsided::DESCRIPTION);
    findings.chosen(format!(
        "d = 4 to 64, on independent seeds: {seeds} of {iterations} iterations for the first two rows, an \
         eighth as many for the rest, and three times as many for slopes in N. The \
         last four rows have the radii that balance their bounds, whose factors may not be their authors'."
    ));
    findings.chosen(slopes("in N are over the last decade and a half at d = 4, and all"));

    let marks = Marks::log(iterations);
    let gather = |key, d, seeds, build, change: &dyn Fn(Parameters) -> Parameters| {
        let problem = Lopsided::new(d, 3.0);
        let recipe = Recipe { build, known: change(problem.known()) };
        Curves::gather(&lab.apart(key), seeds, &marks, |seeds| {
            recipe.trace(&problem, &marks, seeds)
        })
    };
    let row = |key: usize, (name, build, rate): (&'static str, Build, Rate)| -> Result<Row> {
        let table = |d, n| rate.error(&Lopsided::new(1, 3.0).known(), d, n).map(f64::log2);
        let (in_d, in_n) = (table(2, 1)? - table(1, 1)?, table(1, 2)? - table(1, 1)?);
        let seeds = if matches!(rate, Rate::Novitskii | Rate::Akhavan) { seeds } else { seeds / 8 };
        let runs = DIMENSIONS.map(|d| gather(100 * key + d, d, seeds, build, &|known| known));
        Ok(Row { name, runs: runs.into_iter().collect::<Result<_>>()?, in_d, in_n })
    };
    let rows = (0..).zip(ROWS).map(|(key, each)| row(key, each)).collect::<Result<Vec<_>>>()?;
    head_to_head(&rows[0], &rows[1], &row(ROWS.len(), ROWS[1])?, &mut findings);

    let (mut long, mut cases, mut table) = (vec![], vec![], vec![]);
    for (row, (name, build, _)) in rows.iter().zip(ROWS) {
        let curves = gather(long.len(), DIMENSIONS[0], 3 * seeds, build, &|known| known)?;
        cases.push(Case::slope_at_most(name, curves.slope(), row.rate()));
        let errors = [&curves, &row.runs[DIMENSIONS.len() - 1]].map(|runs| runs.last().to_string());
        let slopes =
            [short(row.in_n), curves.slope().to_string(), short(row.in_d), row.slope().to_string()];
        table.push([&[name.into()], &slopes[..], &errors].concat());
        long.push((name, curves));
    }
    let wrong = gather(0, DIMENSIONS[0], seeds, named::novitskii, &|known| known.step(0.1))?;
    let wrong =
        Case::slope_at_most("a fortieth of Novitskii's step", wrong.slope(), rows[0].rate());
    findings.add(Claim::paper("Every row of Table 1 has its rate in N", cases).theorem(wrong));
    findings.figure(
        comparison("dimension-iterations", "Table 1's rows, d = 4", &long),
        "The two kernel methods on pairs of values should fall as N^(−2/3), and the rest as N^(−1/2).",
    );
    findings.figure(
        against_dimension("dimension-rows", "Table 1's rows, at the end", &rows),
        "Rows that are slower in N grow more gently in d. A curve also bends as its error nears that \
         of a random point, so these slopes enter no verdict.",
    );
    let header = &[
        "Row",
        "N: table",
        "N: measured",
        "d: table",
        "d: measured",
        "Error, d = 4",
        "Error, d = 64",
    ];
    findings.table("Exponents and errors", header, table);
    Ok(findings)
}

/// The wrong method is Akhavan's run `again`, on other seeds.
fn head_to_head(novitskii: &Row, akhavan: &Row, again: &Row, findings: &mut Findings) {
    let within = |label, row: &Row| Case::slope_at_most(label, row.slope(), novitskii.in_d);
    findings.add(
        Claim::paper("The error grows no faster than d^(2−1/β)", [within("β = 3", novitskii)])
            .theorem(within("Akhavan's radius, which lacks d", akhavan)),
    );
    let gain = |label, row: &Row| {
        let (ours, theirs) = (row.slope(), akhavan.slope());
        let slope =
            Estimate { mean: theirs.mean - ours.mean, margin: theirs.margin.hypot(ours.margin) };
        Case::slope_at_least(label, slope, akhavan.in_d - novitskii.in_d)
    };
    let last = DIMENSIONS.len() - 1;
    let cases = [
        gain("the ratio of the errors", novitskii),
        novitskii.runs[last].versus(&akhavan.runs[last], "d = 64"),
    ];
    let claim = "It gains a factor d^(1/β) on the method of Akhavan, Pontil and Tsybakov";
    findings.add(Claim::paper(claim, cases).theorem(gain("their own radius", again)));

    let mut figure =
        against_dimension("dimension", "Novitskii against Akhavan", [novitskii, akhavan]);
    for (colour, row) in [novitskii, akhavan].into_iter().enumerate() {
        let line = guide(statistics::means(&row.finals()), row.in_d);
        figure.add(format!("slope {}", short(row.in_d)), Style::Theory, colour, line);
    }
    findings.figure(
        figure,
        "The methods differ only in the factor d^(1/2β) of the radius. The gap between them should \
         widen as d^(1/3).",
    );
}

fn against_dimension<'a>(
    name: &str,
    title: &str,
    rows: impl IntoIterator<Item = &'a Row>,
) -> Figure {
    let mut figure =
        Figure::new(name, title, Axis::log("dimension d"), Axis::log("final error f − f*"));
    for (colour, row) in rows.into_iter().enumerate() {
        figure.add(row.name, Style::Marked, colour, statistics::means(&row.finals()));
    }
    figure
}
