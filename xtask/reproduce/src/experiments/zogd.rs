//! zOGD under noise that grows with the distance from the minimum.

use nought_methods::{Parameters, named, theory};
use nought_problems::{Problem, Quadratic};

use super::*;

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "zogd",
    title: "zOGD under noise proportional to distance",
    source: "Bazarova, Beznosikov and Gasnikov, Corollary 3 and Figure 7",
    needs_data: false,
    run,
};

const DIMENSION: usize = 50;
const LIPSCHITZ: f64 = 100.0;
const DISTANCE: f64 = 100.0;
const NOISES: [f64; 6] = [1.0, 2.0, 5.0, 10.0, 20.0, 100.0];

/// The paper's step, 1/(dL).
const STEP: f64 = 1.0 / (DIMENSION as f64 * LIPSCHITZ);

/// How far the floor's exponent may be from 2.
const SLACK: f64 = 0.1;

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (iterations, seeds) = (60_000, lab.size(2, 12));
    let mut findings = Findings::default();
    findings.given("d = 50, μ = 1, L = 100 and Δ = 0; σ = 1, 2, 5, 10, 20 and 100.");
    findings.given("γ = 1/(dL), five times what Corollary 3 allows, and τ = √(2dσ²/μL).");
    findings.chosen(format!(
        "Evenly spaced eigenvalues; Gaussian ξ; ‖x₀ − x*‖ = {DISTANCE}, on the diagonal; {seeds} \
         seeds of {iterations} iterations."
    ));
    findings.chosen(format!(
        "The floor is the mean of ‖x − x*‖² over the last third of a run, and its exponent may be \
         {SLACK} from 2. Linear means under (1 − γμ/2)ᵏ‖x₀ − x*‖² plus three times the floor."
    ));

    let problem = Quadratic::spaced(DIMENSION, 1.0, LIPSCHITZ)?;
    let marks = Marks::linear(iterations, 250);
    let known = Parameters::new().lipschitz(LIPSCHITZ).strong_convexity(1.0).distance(DISTANCE);
    let gather = |known: Parameters, noise: f64, marks: &Marks, seeds| {
        Curves::gather(lab, seeds, marks, |seeds| {
            let start = [DISTANCE / (DIMENSION as f64).sqrt(); DIMENSION];
            let mut method = named::zogd(&start, &known.noise(noise))?.with_seed(seeds.method);
            let mut oracle = problem.clone().with_distance_noise(noise, seeds.noise)?;
            marks.trace(&mut method, &mut oracle, |x| squared_distance(x, problem.minimizer()))
        })
    };
    let figure = |name, title| {
        Figure::new(name, title, Axis::linear("iterations K"), Axis::log("‖x − x*‖²"))
    };

    let mut stated = figure("zogd", "zOGD with the paper's step, 1/(dL)");
    let (mut linear, mut floors) = (vec![], vec![]);
    for (colour, noise) in NOISES.into_iter().enumerate() {
        let curves = gather(known.step(STEP), noise, &marks, seeds)?;
        let floor = Estimate::of(&curves.floors());
        let decay = |k: u64| DISTANCE.powi(2) * (1.0 - STEP / 2.0).powf(k as f64);
        let share = curves.share_of(&marks.line(|k| Ok(decay(k) + 3.0 * floor.mean))?);
        linear.push((share <= 1.0, format!("σ = {noise}: down to {floor}")));
        floors.push((noise, floor.mean));
        stated.add(format!("σ = {noise}"), Style::Solid, colour, curves.points());
    }
    findings.claim_each("‖x − x*‖² falls linearly, down to a floor", linear);
    let exponent = statistics::exponent(floors.iter().copied());
    let ratios: Vec<_> = floors.iter().map(|(noise, floor)| floor / noise.powi(2)).collect();
    findings.claim(
        "The floor is proportional to σ²",
        format!(
            "it is {} σ², with a fitted exponent of {exponent:.3}",
            short(Estimate::of(&ratios).mean)
        ),
        [(exponent - 2.0).abs() <= SLACK],
    );

    let (iterations, seeds) = lab.size((60_000, 2), (600_000, 5));
    findings
        .chosen(format!("Corollary 3's step is run for {seeds} seeds of {iterations} iterations."));
    let marks = Marks::linear(iterations, 5000);
    let mut corollary = figure("zogd-bound", "zOGD with Corollary 3's step, 1/(5dL)");
    let mut bounded = vec![];
    for colour in [0, 3] {
        let noise = NOISES[colour];
        let curves = gather(known, noise, &marks, seeds)?;
        let bound = marks.line(|k| theory::zogd_bound(&known.noise(noise), DIMENSION, k))?;
        let (label, end) = (format!("σ = {noise}"), bound.last().map_or(f64::NAN, |point| point.1));
        let evidence = format!("{label}: ends at {} against {}", curves.last(), short(end));
        bounded.push((curves.share_of(&bound) <= 1.0, evidence));
        corollary.add(&label, Style::Solid, colour, curves.points());
        corollary.add(format!("bound for {label}"), Style::Theory, colour, bound);
    }
    findings.claim_always("With γ = 1/(5dL) the error stays under Corollary 3's bound", bounded);
    findings.figures = vec![stated, corollary];
    Ok(findings)
}
