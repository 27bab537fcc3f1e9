//! Logistic regression on LIBSVM sets.
//!
//! It has three protocols:
//!
//! | Protocol | An evaluation sees | Directions of ARDFDS and RDFDS |
//! |---|---|---|
//! | Shared rows, as in the authors' code | B rows, drawn once an iteration | 1 |
//! | Own rows | B rows, drawn for each direction | B |
//! | All rows | Every row | B |

mod arena;
mod comparison;

use nought_methods::{Growth, Kernel, Parameters, named};
use nought_problems::{Logistic, Problem};

use self::{
    arena::{Arena, HORIZON, Protocol, RADIUS},
    comparison::{BATCHES, Evidence},
};
use super::*;
use crate::{
    data::{Origin, Set},
    entrants::SMOOTHNESS,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "logistic",
    title: "Logistic regression",
    paper: Paper::Lobanov,
    place: "§6.2 and Figure 3",
    needs_data: true,
    run,
};

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    let problems: Vec<_> = lab.data.iter().map(|set| Logistic::new(&set.data)).collect();
    constants(lab.data, &problems, &mut findings);
    let starts: Vec<_> = problems.iter().map(start).collect();
    let arena = |i: usize| {
        let (set, problem, start) = (&lab.data[i], &problems[i], &starts[i]);
        Arena { lab, set, problem, start, protocol: Protocol::AllRows, batch: BATCHES[0] }
    };
    settings(&arena(0), &mut findings);
    let mut evidence = Evidence::default();
    (0..lab.data.len()).try_for_each(|i| evidence.gather(arena(i), &mut findings))?;
    evidence.report(&mut findings);
    growth(&arena(0), &mut findings)?;
    Ok(findings)
}

fn settings(arena: &Arena<'_>, findings: &mut Findings) {
    findings.given("The mean logistic loss; h = 1e−10; B = 10 and 100; f(x₀) − f* = 1.");
    findings.given(
        "The real sets come from the LIBSVM collection (Chang and Lin), which has them from \
         Statlog and the UCI repository.",
    );
    findings.given(
        "“Shared rows” is the protocol of the authors' code. Each iteration draws one set of B rows. \
         ZO-AccSGD takes B directions on them, and ARDFDS and RDFDS one. ρ_B is tuned.",
    );
    findings.chosen(
        "The controls give every method B directions: each on B rows of its own, or on all rows. At \
         equal evaluations, a rival gets what ZO-AccSGD spends in N iterations.",
    );
    findings.chosen(
        "ZO-AccSGD is Algorithm 1, with the estimate at y_k and the kernel (15r/4)(5 − 7r²). The \
         authors' code differs from it: z takes its step twice in an iteration, and the estimate has \
         the quintic kernel and no factor d. Tuning its two steps apart covers those changes of scale.",
    );
    findings.chosen(
        "ARDFDS has both its steps tuned, since its authors tune the long one and this paper's the \
         short one. RDFDS gives its last iterate. No intercept or scaling; x₀ on the diagonal.",
    );
    findings.chosen(format!(
        "The paper's runs have N = {HORIZON}, and so have those of --full. Others are as long as a \
         fixed amount of work allows. Accelerated methods gain late, so a shorter run leaves the \
         paper's claims undecided, and one that ends before 2ρ_B iterations our controls too."
    ));
    findings.chosen(arena.contest(Marks::log(1)).describe("its parameters", "its theory's"));
}

/// The point on the diagonal at which the error is 1, by bisection, or the origin if there is none.
fn start(problem: &Logistic) -> Vec<f64> {
    let point = |t: f64| vec![t; problem.dimension()];
    let beyond = |t: f64| problem.gap(&point(t)) > 1.0;
    // Further out, the radius would be lost in the coordinates' rounding.
    let mut ends = (0..10).flat_map(|power| [1.0, -1.0].map(|sign| sign * 2f64.powi(power)));
    let (mut near, mut far) = (0.0, ends.find(|&t| beyond(t)).unwrap_or(0.0));
    for _ in 0..60 {
        let middle = f64::midpoint(near, far);
        *(if beyond(middle) { &mut far } else { &mut near }) = middle;
    }
    point(far)
}

fn constants(sets: &[Set], problems: &[Logistic], findings: &mut Findings) {
    let agrees = |found: f64, expected: f64| (found / expected - 1.0).abs() < 1e-9;
    let check = |(set, problem): (&Set, &Logistic)| {
        let Origin::Published(published) = set.origin else { return None };
        let (lipschitz, minimum) = (problem.lipschitz(), problem.minimum());
        let holds = agrees(lipschitz, published.lipschitz) && agrees(minimum, published.minimum);
        Some(Case::new(holds, format!("{}: L = {lipschitz:.9}, f* = {minimum:.14}", set.name)))
    };
    let cases: Vec<_> = sets.iter().zip(problems).filter_map(check).collect();
    if !cases.is_empty() {
        findings
            .add(Claim::control("L and f* match an independent computation to nine digits", cases));
    }
}

/// The paper's ρ_B against the one that the estimator's true second moment gives.
fn growth(arena: &Arena<'_>, findings: &mut Findings) -> Result<()> {
    let Arena { lab, set, problem, batch, .. } = *arena;
    let (iterations, seeds) = (arena.horizon(20.0), lab.size(2, 4));
    findings.chosen(format!(
        "The two values of ρ_B are compared on {}, all rows, from x₀ = 0, with B = {batch} and \
         η = 1/(ρ_B L): {seeds} seeds of {iterations} iterations.",
        set.name
    ));
    let (marks, start) = (Marks::log(iterations), vec![0.0; problem.dimension()]);
    let known = Parameters::new().smoothness(SMOOTHNESS).radius(RADIUS).batch(batch);
    let gather = |growth| {
        let known = known.lipschitz(problem.lipschitz()).growth(growth);
        Curves::gather(lab, seeds, &marks, |seeds| {
            let mut method = named::zo_acc_sgd(&start, &known)?.with_seed(seeds.method);
            marks.trace(&mut method, &mut problem.clone(), |x| problem.gap(x))
        })
    };
    let kernel = Kernel::new(SMOOTHNESS)?;
    let label =
        |growth: Growth| format!("ρ_B = {}", growth.value(&kernel, start.len(), batch) as f32);
    let labels = [Growth::Moment, Growth::Paper].map(label);
    let results = [(&*labels[0], gather(Growth::Moment)?), (&*labels[1], gather(Growth::Paper)?)];
    let claim = "ρ_B = 1 + 2d·E[r²K²]/B beats the paper's 4dκ/B";
    let stand_in = matches!(set.origin, Origin::StandIn);
    let mut cases = leads(&results, 1);
    if arena.ends_before_momentum(iterations, Growth::Moment)? {
        cases[0].holds = None;
    }
    findings.add(Claim { stand_in, ..Claim::control(claim, cases) });
    let stem = format!("logistic-{}-growth", set.name.replace(' ', "-"));
    findings.figure(
        comparison(&stem, &format!("{}: the constant ρ_B", set.name), &results),
        "The smaller ρ_B, from the estimator's true second moment, should leave the plateau about 11 times sooner.",
    );
    Ok(())
}
