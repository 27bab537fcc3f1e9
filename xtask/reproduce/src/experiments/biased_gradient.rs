//! Accelerated SGD on true gradients with a known bias.

use nought_methods::{AccSgd, Output, Parameters, Rule, Sgd, theory};
use nought_problems::{Problem, Quadratic};
use nought_sampling::Stream;

use super::*;

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "biased-gradient",
    title: "Accelerated SGD with a biased gradient",
    paper: Paper::Lobanov,
    place: "Theorem 3.1",
    needs_data: false,
    run,
};

const DIMENSION: usize = 20;
const BIASES: [f64; 4] = [1e-6, 1e-5, 1e-4, 1e-3];

/// ρ in ‖∇f + b‖² ≤ 2‖∇f‖² + 2δ².
const GROWTH: f64 = 2.0;

fn trace<R: Rule>(
    rule: fn(&[f64]) -> Result<R>,
    problem: &Quadratic,
    bias: f64,
    marks: &Marks,
    seeds: Seeds,
) -> Result<Vec<f64>> {
    let (mut start, mut direction) = ([0.0; DIMENSION], [0.0; DIMENSION]);
    Stream::new(seeds.method).sphere(&mut start);
    Stream::new(seeds.noise).sphere(&mut direction);
    let oracle = |x: &[f64], gradient: &mut [f64]| {
        problem.gradient(x, gradient);
        gradient.iter_mut().zip(direction).for_each(|(g, e)| *g += bias * e);
    };
    marks.feed(rule(&start)?, oracle, |x| problem.gap(x))
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (iterations, seeds) = (5_000, lab.size(12, 30));
    let mut findings = Findings::default();
    findings.given("The rule of Theorem 3.1, with η = 1/(ρL).");
    findings.chosen(format!(
        "A quadratic with d = {DIMENSION} and eigenvalues in equal ratios from 0.001 to L = 1, from R = 1; {seeds} \
         seeds of {iterations} iterations."
    ));
    findings.chosen(
        "The oracle gives ∇f + δe, for a direction e that each seed draws once. It meets the \
         theorem's assumptions with ρ = 2 and σ² = 2δ².",
    );
    findings.chosen("The theorem holds up to constants, which we take as 1, with R for its R̃.");

    let eigenvalue = |i: usize| 1e-3f64.powf(i as f64 / (DIMENSION - 1) as f64);
    let problem = Quadratic::new(&(0..DIMENSION).map(eigenvalue).collect::<Vec<_>>())?;
    let marks = Marks::log(iterations);
    let mut figure = convergence("biased-gradient", "The error and Theorem 3.1's bound (dotted)");
    let bound = |bias: f64| {
        let known = Parameters::new().lipschitz(problem.lipschitz()).distance(1.0).bias(bias);
        let known = known.noise(2f64.sqrt() * bias);
        marks.line(|n| Ok(theory::lobanov_terms(&known, GROWTH, n)?.total()))
    };
    let (mut floors, mut bounded) = (vec![], vec![]);
    for (colour, bias) in BIASES.into_iter().enumerate() {
        let rule = |start: &[f64]| Ok(AccSgd::new(start, 1.0 / GROWTH, GROWTH)?);
        let run = |seeds| trace(rule, &problem, bias, &marks, seeds);
        let curves = Curves::gather(&lab.apart(colour), seeds, &marks, run)?;
        let label = format!("δ = {}", short(bias));
        bounded.push(curves.under(&bound(bias)?, &label));
        figure.add(&label, Style::Solid, colour, curves.points());
        figure.add(format!("bound for {label}"), Style::Theory, colour, bound(bias)?);
        floors.push(curves);
    }
    let plain = |start: &[f64]| Ok(Sgd::new(start, 1.0 / GROWTH)?.with_output(Output::Last));
    let plain = |bias| {
        Curves::gather(lab, seeds, &marks, |seeds| trace(plain, &problem, bias, &marks, seeds))
    };
    let wrong = plain(BIASES[0])?;
    let rise = |label, finals: &[(f64, Vec<f64>)]| {
        Case::slope_near(label, statistics::mean_exponent(finals), 2.0)
    };
    let finals: Vec<_> = BIASES.into_iter().zip(floors.iter().map(Curves::finals)).collect();
    let slow = [(BIASES[0], wrong.finals()), (BIASES[1], plain(BIASES[1])?.finals())];
    let claim = "Runs reach a floor that grows with the bias, as δ²";
    let cases = [rise("δ from 1e−6 to 1e−3", &finals)];
    findings.add(Claim::paper(claim, cases).theorem(rise("no momentum, up to δ = 1e−5", &slow)));
    let wrong = wrong.under(&bound(BIASES[0])?, "no momentum");
    findings.add(
        Claim::paper("The error stays under the sum of Theorem 3.1's terms", bounded)
            .theorem(wrong),
    );

    // The iterates settle where Ax = −δe, so the floor is δ² eᵀA⁻¹e/2.
    let compliance =
        problem.spectrum().iter().map(|value| value.recip()).sum::<f64>() / DIMENSION as f64;
    let (x, y) = (Axis::log("bias δ"), Axis::log("final error f − f*"));
    let mut floor = Figure::new("biased-gradient-floor", "The floor against the bias", x, y);
    floor.add(
        "measured",
        Style::Marked,
        0,
        BIASES.into_iter().zip(floors.iter().map(Curves::last)),
    );
    floor.add(
        "exact: δ² tr(A⁻¹)/2d",
        Style::Theory,
        6,
        BIASES.map(|bias| (bias, bias * bias * compliance / 2.0)),
    );
    findings.figure(figure, "Each run falls until its bias holds it, and should stay under the dotted line of its colour.");
    findings.figure(
        floor,
        "The floor is that of the point where the bias cancels the gradient, and grows as δ².",
    );
    Ok(findings)
}
