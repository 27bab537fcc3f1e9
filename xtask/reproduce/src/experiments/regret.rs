//! The regret of kernel SGD, which is what the proof of Theorem 1 bounds.

use nought_methods::{Descent, Domain, Kernel, Regret, Scheme, named, theory};
use nought_oracles::{Noisy, noise::Gaussian};
use nought_problems::Problem;

use super::{
    ball::{self, NOISE},
    lopsided::{self, Lopsided},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "regret",
    title: "The regret of kernel SGD",
    paper: Paper::Novitskii,
    place: "§2.2 and (27)",
    needs_data: false,
    run,
};

const DIMENSION: usize = 4;
/// The marks over which the count of rounds doubles.
const DOUBLING: usize = 3;

/// Σ f(x_k) − f* up to each mark.
fn totals(method: &Descent, problem: &Lopsided, marks: &Marks, seeds: Seeds) -> Result<Vec<f64>> {
    let mut method = method.clone().with_domain(Domain::unit_ball())?.with_seed(seeds.method);
    let mut oracle = Noisy::new(problem.clone(), Gaussian::new(NOISE, seeds.noise)?);
    let mut regret = Regret::new(problem.minimizer())?;
    let total = |mark| {
        while regret.progress().iterations < mark {
            regret.play(&mut method, &mut oracle, |x| problem.exact(x))?;
        }
        Ok(regret.total())
    };
    marks.iter().map(total).collect()
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (rounds, seeds) = (100_000, lab.size(4, 200));
    let mut findings = Findings::default();
    findings.given("Theorem 1's schedule, on the unit ball. The total regret is Σ f(x_k) − f*.");
    findings.chosen(lopsided::DESCRIPTION);
    findings.chosen(format!("d = {DIMENSION}; {seeds} seeds of {rounds} rounds."));
    findings.chosen(
        "The first few rounds cost so much that they flatten the total. The regret of the last half \
         of the rounds leaves them out, and is the sharper test.",
    );
    findings.chosen(slopes("are over the last decade and a half, and"));

    let marks = Marks::log(rounds);
    let gather = |key, seeds, method: Descent, problem: &Lopsided| {
        Curves::gather(&lab.apart(key), seeds, &marks, |seeds| {
            totals(&method, problem, &marks, seeds)
        })
    };
    let [cubic, quintic] = [3.0, 5.0].map(|beta| Lopsided::new(DIMENSION, beta));
    let published = |known| named::novitskii(&ball::start(DIMENSION), &known);
    let linear = quintic.with_scheme(Scheme::kernel(Kernel::new(3.0)?))?;
    let totals = [
        ("β = 3", gather(0, seeds, published(cubic.known())?, &cubic)?),
        ("β = 5", gather(1, seeds, published(quintic.known())?, &quintic)?),
        ("the kernel 3r for β = 5", gather(2, lab.size(12, 40), linear, &quintic)?),
    ];
    let halves = totals.each_ref().map(|(label, curves)| (*label, curves.gains(DOUBLING)));
    let slope = |(label, curves): &(&str, Curves), beta| {
        Case::slope_at_most(label, curves.slope(), Exponent::at_smoothness(beta, f64::recip))
    };
    let claim = "The total regret grows no faster than N^(1/β)";
    let cases = [slope(&totals[0], 3.0), slope(&totals[1], 5.0)];
    findings.add(Claim::paper(claim, cases).theorem(slope(&totals[2], 5.0)));
    let claim = "So does the regret of the last half of the rounds";
    let cases = [slope(&halves[0], 3.0), slope(&halves[1], 5.0)];
    findings.add(Claim::control(claim, cases).theorem(slope(&halves[2], 5.0)));

    let under = |(label, curves): &(&str, Curves), problem: &Lopsided| -> Result<Case> {
        let bound = |n| Ok(n as f64 * theory::novitskii_bound(&problem.known(), DIMENSION, n)?);
        Ok(curves.under(&marks.line(bound)?, label))
    };
    let timid = gather(3, 2, published(cubic.known().step(0.004))?, &cubic)?;
    let wrong = under(&("a thousandth of the step", timid), &cubic)?;
    let cases = [under(&totals[0], &cubic)?, under(&totals[1], &quintic)?];
    findings.add(Claim::paper("The total regret stays under (27)", cases).theorem(wrong));

    for (name, title, results) in [
        ("regret", "The total regret", &totals),
        ("regret-late", "The regret of the last half", &halves),
    ] {
        let mut figure = comparison(name, title, results).dashed_from(2);
        (figure.x, figure.y) = (Axis::log("rounds N"), Axis::log("regret"));
        for (colour, beta) in [3.0f64, 5.0].into_iter().enumerate() {
            let line = guide(results[colour].1.points(), beta.recip());
            figure.add(format!("slope 1/{beta}"), Style::Theory, colour, line);
        }
        findings
            .figure(figure, "Each solid curve should end parallel to its dotted line, or flatter.");
    }
    Ok(findings)
}
