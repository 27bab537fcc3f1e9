//! Logistic regression on three LIBSVM sets.

mod arena;

use nought_methods::{Growth, Kernel, Parameters, named};
use nought_problems::{Logistic, Problem};

use self::arena::{Arena, BATCHES, Clock, METHODS, Memo, Outcome, RADIUS, Rows};
use super::*;
use crate::data::Set;

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "logistic",
    title: "Logistic regression",
    source: "Lobanov, Bashirov and Gasnikov, §6.2, Figure 3",
    needs_data: true,
    run,
};

/// For each clock, the evidence that ZO-AccSGD wins on all rows, that it wins on mini-batches,
/// and that the larger batch is better.
type Evidence = [[Vec<(bool, String)>; 3]; 2];

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (tuning_seeds, seeds) = lab.size((1, 2), (2, 5));
    // Each entry to an arena brings marks of its own.
    let contest = Contest { lab, marks: Marks::log(1), tuning_seeds, seeds };
    let stand_in = lab.data.iter().any(|set| set.stand_in);
    let mut findings = Findings { stand_in, ..Findings::default() };
    findings.given("The mean logistic loss; h = 1e−10; B = 10 and 100; f(x₀) − f* = 1.");
    findings.given(
        "The real sets come from the LIBSVM collection (Chang and Lin), which has them from \
         Statlog and the UCI repository.",
    );
    findings.chosen("No intercept or scaling; x₀ on the diagonal; the kernel (15r/4)(5 − 7r²).");
    findings.chosen(
        "An evaluation sees all rows or, as in the authors' code, B random rows that the two \
         points of a draw share.",
    );
    findings.chosen(format!(
        "Runs have {} iterations, or {} on all rows of the largest set. That is far short of the \
         paper's 10⁵, and longer runs may favour the accelerated methods. At equal evaluations, \
         every method gets what ZO-AccSGD spends at B = 100.",
        horizon(lab, false),
        horizon(lab, true)
    ));
    findings.chosen(contest.describe("step", "its theory's"));

    let problems: Vec<_> = lab.data.iter().map(|set| Logistic::new(&set.data)).collect();
    constants(lab.data, &problems, &mut findings);

    let (mut evidence, mut table) = (Evidence::default(), vec![]);
    for (set, problem) in lab.data.iter().zip(&problems) {
        let start = start(problem)?;
        for rows in [Rows::All, Rows::Sampled] {
            let costly = rows == Rows::All && set.data.rows() > 10_000;
            let arena = Arena { problem, start: &start, rows, iterations: horizon(lab, costly) };
            let mut memo = Memo::new();
            for clock in [Clock::Iterations, Clock::Evaluations] {
                let mut at = |batch| -> Result<Vec<_>> {
                    (0..METHODS.len())
                        .map(|i| arena.enter(&contest, clock, i, batch, &mut memo))
                        .collect()
                };
                let round =
                    Round { set, rows, clock, outcomes: [at(BATCHES[0])?, at(BATCHES[1])?] };
                round.judge(&mut evidence);
                table.extend(round.rows());
                findings.figures.push(round.figure());
            }
        }
    }
    let claims = [
        "ZO-AccSGD beats ARDFDS and RDFDS on all rows",
        "ZO-AccSGD beats ARDFDS and RDFDS on mini-batches",
        "ZO-AccSGD does better with B = 100 than with B = 10",
    ];
    let [by_iterations, by_evaluations] = evidence;
    for (claim, cases) in claims.into_iter().zip(by_iterations) {
        findings.claim_each(format!("{claim}, at equal iterations"), cases);
    }
    for (claim, cases) in claims.into_iter().zip(by_evaluations) {
        findings.claim_each(format!("Control: {claim}, at equal evaluations"), cases);
    }
    growth(lab, &lab.data[0], &problems[0], &mut findings)?;
    let header = &["Set", "Equal", "B", "ZO-AccSGD", "ARDFDS", "RDFDS"];
    findings.table("Tuned steps, as multiples of each theory's", header, table);
    Ok(findings)
}

/// The iterations that the suite's time allows.
fn horizon(lab: &Lab<'_>, costly: bool) -> u64 {
    if costly { lab.size(2, 100) } else { lab.size(20, 2000) }
}

/// The point on the diagonal at which the error is 1, by bisection.
fn start(problem: &Logistic) -> Result<Vec<f64>> {
    let point = |t: f64| vec![t; problem.dimension()];
    let beyond = |t: f64| problem.gap(&point(t)) > 1.0;
    let mut low = 0.0;
    let mut high = (0..60)
        .map(|power| 2f64.powi(power))
        .find(|&t| beyond(t))
        .ok_or("the error never reaches 1")?;
    for _ in 0..40 {
        let middle = f64::midpoint(low, high);
        *(if beyond(middle) { &mut high } else { &mut low }) = middle;
    }
    Ok(point(high))
}

fn constants(sets: &[Set], problems: &[Logistic], findings: &mut Findings) {
    let real = sets.iter().zip(problems).filter(|(set, _)| !set.stand_in);
    let agrees = |found: f64, expected: f64| (found / expected - 1.0).abs() < 1e-9;
    let cases: Vec<_> = real
        .map(|(set, problem)| {
            let (lipschitz, minimum) = (problem.lipschitz(), problem.minimum());
            let holds = agrees(lipschitz, set.published.lipschitz)
                && agrees(minimum, set.published.minimum);
            (holds, format!("{}: L = {lipschitz:.9}, f* = {minimum:.14}", set.name()))
        })
        .collect();
    if !cases.is_empty() {
        findings.claim_always("L and f* match an independent computation to nine digits", cases);
    }
}

/// Every method at each of the batches, on one set and one clock.
struct Round<'a> {
    set: &'a Set,
    rows: Rows,
    clock: Clock,
    outcomes: [Vec<Outcome>; 2],
}

impl Round<'_> {
    fn place(&self) -> String {
        format!("{}, {}", self.set.name(), self.rows.name())
    }

    fn judge(&self, evidence: &mut Evidence) {
        let evidence = &mut evidence[self.clock as usize];
        for (batch, outcomes) in BATCHES.iter().zip(&self.outcomes) {
            let ours = &outcomes[0].best.curves;
            let rivals = || {
                METHODS.iter().zip(outcomes).skip(1).map(|(name, each)| (name, &each.best.curves))
            };
            let wins =
                rivals().all(|(_, theirs)| statistics::ahead(&ours.finals(), &theirs.finals()));
            let means: Vec<_> = rivals()
                .map(|(name, theirs)| format!("{name} {}", short(theirs.last().mean)))
                .collect();
            let text = format!(
                "{}, B = {batch}: {} against {}{}",
                self.set.name(),
                ours.last(),
                means.join(" and "),
                if wins { "" } else { ", not ahead" }
            );
            evidence[self.rows as usize].push((wins, text));
        }
        let [small, large] = self.outcomes.each_ref().map(|outcomes| &outcomes[0].best.curves);
        evidence[2].push(large.versus(small, &self.place()));
    }

    fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        BATCHES.iter().zip(&self.outcomes).map(|(batch, outcomes)| {
            let head = [self.place(), self.clock.name().into(), batch.to_string()];
            head.into_iter().chain(outcomes.iter().map(|each| each.best.search.cell(1.0))).collect()
        })
    }

    fn figure(&self) -> Figure {
        let stem =
            format!("logistic {} {} {}", self.set.name(), self.rows.name(), self.clock.name());
        let mut figure = convergence(stem.replace(' ', "-"), self.place());
        figure.x = Axis::log(self.clock.name());
        for ((batch, outcomes), style) in
            BATCHES.iter().zip(&self.outcomes).zip([Style::Dashed, Style::Solid])
        {
            for (colour, (name, Outcome { best, ticks })) in
                METHODS.iter().zip(outcomes).enumerate()
            {
                let points = best.curves.points().map(|(n, error)| (n * *ticks as f64, error));
                figure.add(format!("{name}, B = {batch}"), style, colour, points);
            }
        }
        figure
    }
}

/// The paper's ρ_B against the one that the estimator's true second moment gives.
fn growth(lab: &Lab<'_>, set: &Set, problem: &Logistic, findings: &mut Findings) -> Result<()> {
    let (iterations, seeds) = lab.size((2_000, 2), (100_000, 4));
    findings.chosen(format!(
        "The two values of ρ_B are compared on {}, all rows, from x₀ = 0, with B = 10 and \
         η = 1/(ρ_B L): {seeds} seeds of {iterations} iterations.",
        set.name()
    ));
    let (marks, start) = (Marks::log(iterations), vec![0.0; problem.dimension()]);
    let known = Parameters::new().smoothness(linear::SMOOTHNESS).radius(RADIUS).batch(BATCHES[0]);
    let gather = |growth| {
        let known = known.lipschitz(problem.lipschitz()).growth(growth);
        Curves::gather(lab, seeds, &marks, |seeds| {
            let mut method = named::zo_acc_sgd(&start, &known)?.with_seed(seeds.method);
            marks.trace(&mut method, &mut problem.clone(), |x| problem.gap(x))
        })
    };
    let kernel = Kernel::new(linear::SMOOTHNESS)?;
    let label =
        |growth: Growth| format!("ρ_B = {}", growth.value(&kernel, start.len(), BATCHES[0]) as f32);
    let labels = [Growth::Moment, Growth::Paper].map(label);
    let results = [(&*labels[0], gather(Growth::Moment)?), (&*labels[1], gather(Growth::Paper)?)];
    findings.claim_each(
        "Control: ρ_B = 2d·E[r²K²]/B is stable, and beats the paper's 4dκ/B",
        leads(&results, 1),
    );
    let stem = format!("logistic-{}-growth", set.name().replace(' ', "-"));
    findings.figures.push(comparison(
        &stem,
        &format!("{}: the constant ρ_B", set.name()),
        &results,
    ));
    Ok(())
}
