//! The rates of Novitskii and Gasnikov's two theorems, which the paper proves but does not run.

use nought_methods::{Parameters, named, theory};
use nought_oracles::{
    Noise,
    noise::{Gaussian, Offset, Sequence},
};
use nought_problems::{Problem, Quadratic, Quartic};

use super::{
    ball::{self, Entrant, NOISE},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "scaling",
    title: "How kernel SGD scales",
    source: "Novitskii and Gasnikov, Theorems 1 and 2, Assumption 1",
    needs_data: false,
    run,
};

const DIMENSIONS: [usize; 5] = [2, 4, 8, 16, 32];

/// The dimension at which the rate in N is taken.
const MIDDLE: usize = 8;

fn problem(dimension: usize) -> Result<Quartic> {
    Ok(Quartic::new(Quadratic::new(&vec![1.0; dimension])?, 0.1)?)
}

fn entrant(smoothness: f64) -> Entrant {
    let known = Parameters::new().smoothness(smoothness).holder(1.0).noise(NOISE);
    Entrant { build: named::novitskii, known: known.strong_convexity(1.0) }
}

/// A slope refutes a rate only if its whole interval is worse.
fn no_worse(label: &str, slope: Estimate, rate: f64) -> (bool, String) {
    (slope.low() <= rate, format!("{label}: slope {slope} against {}", short(rate)))
}

/// The power law with this `exponent` through twice the last of `points`.
fn guide(points: &[(f64, Estimate)], exponent: f64) -> Vec<(f64, f64)> {
    let Some(&(end, error)) = points.last() else { return vec![] };
    let near = points.iter().filter(|(x, _)| *x >= end / 100.0);
    near.map(|&(x, _)| (x, 2.0 * error.mean * (x / end).powf(exponent))).collect()
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (iterations, seeds) = lab.size((5_000, 5), (100_000, 60));
    let mut findings = Findings::default();
    findings.given("Theorem 1's schedule, on the unit ball.");
    findings.chosen(format!(
        "f = ½‖x‖² + 0.1 Σxₖ⁴ from ‖x₀‖ = 1/2, with L = 1 and Gaussian noise, σ = {NOISE}; \
         {seeds} seeds of {iterations} iterations."
    ));
    findings.chosen(format!(
        "Slopes in N are over the last decade, at d = {MIDDLE}. A slope is worse than a rate if \
         its whole 95% jackknife interval is."
    ));
    let marks = Marks::log(iterations);
    rates(lab, seeds, &marks, &mut findings)?;
    biased_noise(lab, seeds, &marks, &mut findings)?;
    convex(lab, &mut findings)?;
    Ok(findings)
}

fn rates(lab: &Lab<'_>, seeds: usize, marks: &Marks, findings: &mut Findings) -> Result<()> {
    let mut by_n = convergence("scaling-iterations", format!("Error against N, d = {MIDDLE}"));
    let (x, y) = (Axis::log("dimension d"), Axis::log("final error f − f*"));
    let mut by_d = Figure::new("scaling-dimension", "Error against d", x, y);
    let (mut in_n, mut in_d) = (vec![], vec![]);
    for (colour, beta) in [3.0, 5.0].into_iter().enumerate() {
        let label = format!("β = {beta}");
        let mut finals = vec![];
        for dimension in DIMENSIONS {
            let problem = problem(dimension)?;
            let trace = |seeds| entrant(beta).trace(&problem, marks, seeds);
            let curves = Curves::gather(lab, seeds, marks, trace)?;
            finals.push((dimension as f64, curves.finals()));
            if dimension == MIDDLE {
                let (points, rate) = (curves.points().collect::<Vec<_>>(), (1.0 - beta) / beta);
                in_n.push(no_worse(&label, curves.slope(), rate));
                by_n.add(&label, Style::Solid, colour, curves.points());
                by_n.add(
                    format!("slope {}", short(rate)),
                    Style::Theory,
                    colour,
                    guide(&points, rate),
                );
            }
        }
        let rate = 2.0 - 1.0 / beta;
        in_d.push(no_worse(&label, statistics::mean_exponent(&finals), rate));
        let points: Vec<_> = finals.iter().map(|(d, errors)| (*d, Estimate::of(errors))).collect();
        by_d.add(&label, Style::Marked, colour, points.clone());
        by_d.add(format!("slope {}", short(rate)), Style::Theory, colour, guide(&points, rate));
    }
    findings.claim_each("The error falls at least as fast as N^(−(β−1)/β)", in_n);
    findings.claim_each("The error grows no faster than d^(2−1/β)", in_d);
    findings.figures.extend([by_n, by_d]);
    Ok(())
}

fn biased_noise(lab: &Lab<'_>, seeds: usize, marks: &Marks, findings: &mut Findings) -> Result<()> {
    findings.chosen(
        "Noise of non-zero mean keeps E ξ² = σ². One kind is 0.8σ plus Gaussian noise of 0.6σ. \
         The other is +σ on the first of each pair and −σ on the second, and never cancels.",
    );
    let problem = problem(MIDDLE)?;
    let gather = |noise: fn(u64) -> Result<Box<dyn Noise>>| {
        Curves::gather(lab, seeds, marks, |seeds| {
            let (start, noise) = (ball::start(MIDDLE), noise(seeds.noise)?);
            entrant(3.0).trace_from(&start, &problem, noise, marks, seeds.method)
        })
    };
    let centred = gather(|seed| Ok(Box::new(Gaussian::new(NOISE, seed)?)))?;
    let shifted = gather(|seed| {
        Ok(Box::new((Gaussian::new(0.6 * NOISE, seed)?, Offset::new(0.8 * NOISE)?)))
    })?;
    let opposed =
        gather(|_| Ok(Box::new(Sequence::new(|key| [NOISE, -NOISE][(key % 2) as usize]))))?;
    let results = [("mean 0", centred), ("mean 0.8σ", shifted), ("+σ, then −σ", opposed)];
    let cases =
        results[1..].iter().map(|(label, curves)| no_worse(label, curves.slope(), -2.0 / 3.0));
    findings.claim_each("The rate for β = 3 survives noise whose mean is not 0", cases);
    findings.figures.push(comparison("scaling-mean", "Noise of non-zero mean, β = 3", &results));
    Ok(())
}

fn convex(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    const START: [f64; 3] = [0.0; 3];
    let (tolerances, seeds) = lab.size((&[0.4, 0.2][..], 2), (&[0.4, 0.2, 0.1][..], 8));
    findings.chosen(format!(
        "Theorem 2 runs on f = (x₁ − 1)²/2 with d = 3, from 0, where the error is 0.5, with \
         β = 3, L = 1 and G = 2 + ε; {seeds} seeds."
    ));
    let problem = Quadratic::new(&[1.0, 0.0, 0.0])?.centred_at(&[1.0, 0.0, 0.0])?;
    let mut figure = convergence("scaling-convex", "A convex f by Theorem 2, run to N(ε)");
    let (mut cases, mut promised) = (vec![], vec![]);
    for (colour, &tolerance) in tolerances.iter().enumerate() {
        let known = Parameters::new().smoothness(3.0).holder(1.0).noise(NOISE).distance(1.0);
        let known = known.tolerance(tolerance).gradient_bound(2.0 + tolerance);
        let iterations = theory::novitskii_iterations(&known, problem.dimension())?;
        let marks = Marks::log(iterations as u64);
        let curves = Curves::gather(lab, seeds, &marks, |seeds| {
            let entrant = Entrant { build: named::novitskii_convex, known };
            let noise = Gaussian::new(NOISE, seeds.noise)?;
            entrant.trace_from(&START, &problem, noise, &marks, seeds.method)
        })?;
        let evidence = format!("ε = {tolerance}: {} at N = {}", curves.last(), short(iterations));
        cases.push((curves.last().mean <= tolerance, evidence));
        promised.push((iterations, tolerance));
        figure.add(format!("ε = {tolerance}"), Style::Solid, colour, curves.points());
    }
    figure.add("promised: ε at N(ε)", Style::Theory, 6, promised);
    findings.claim_always("Theorem 2: a convex f is within ε after N(ε) iterations", cases);
    findings.figures.push(figure);
    Ok(())
}
