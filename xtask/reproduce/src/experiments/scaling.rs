//! The rates of Novitskii and Gasnikov's two theorems, which the paper proves but does not run.

use nought_methods::{Descent, Kernel, Parameters, Schedule, Scheme, Sgd, named, theory};
use nought_oracles::{
    Noise,
    noise::{Gaussian, Offset, Sequence},
};
use nought_problems::{Problem, Quadratic};

use super::{
    ball::{self, NOISE, Recipe},
    lopsided::{self, Lopsided, STRONG_CONVEXITY},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "scaling",
    title: "How kernel SGD converges",
    paper: Paper::Novitskii,
    place: "Theorems 1 and 2, and Assumption 1",
    needs_data: false,
    run,
};

const DIMENSION: usize = 4;
const ITERATIONS: u64 = 100_000;

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let seeds = lab.size(6, 150);
    let mut findings = Findings::default();
    findings.given("Theorem 1's schedule, on the unit ball.");
    findings.chosen(lopsided::DESCRIPTION);
    findings.chosen(format!("d = {DIMENSION}; {seeds} seeds of {ITERATIONS} iterations."));
    findings.chosen(slopes("in N are over the last decade and a half, and"));
    rates(lab, seeds, &mut findings)?;
    bound(lab, &mut findings)?;
    biased_noise(lab, seeds, &mut findings)?;
    convex(lab, &mut findings)?;
    Ok(findings)
}

/// Theorem 1's step and radius for `problem`, on another `scheme` than the theorem's.
fn with_scheme(problem: &Lopsided, scheme: Scheme) -> Result<Descent> {
    let ((beta, holder), d) = (problem.holder(), problem.dimension());
    let kernel = Kernel::new(beta)?;
    let ratio = NOISE / (kernel.kappa_beta() * holder);
    let radius = (1.5 * kernel.kappa() * d as f64 * ratio * ratio / (beta - 1.0)).powf(0.5 / beta);
    let rule = Sgd::new(&ball::start(d), Schedule::power(2.0 / STRONG_CONVEXITY, 1.0))?;
    Ok(Descent::new(rule, scheme, Schedule::power(radius, 0.5 / beta))?)
}

fn rates(lab: &Lab<'_>, seeds: usize, findings: &mut Findings) -> Result<()> {
    let marks = Marks::log(ITERATIONS);
    let mut figure = convergence("scaling-iterations", "Error against N");
    let mut cases = vec![];
    for (colour, beta) in [3.0, 5.0].into_iter().enumerate() {
        let (problem, lab) = (Lopsided::new(DIMENSION, beta), lab.apart(colour));
        let recipe = Recipe { build: named::novitskii, known: problem.known() };
        let curves =
            Curves::gather(&lab, seeds, &marks, |seeds| recipe.trace(&problem, &marks, seeds))?;
        let (label, rate) = (format!("β = {beta}"), (1.0 - beta) / beta);
        cases.push(Case::slope_at_most(&label, curves.slope(), rate));
        figure.add(&label, Style::Solid, colour, curves.points());
        figure.add(
            format!("slope {}", short(rate)),
            Style::Theory,
            colour,
            guide(curves.points(), rate),
        );
    }
    let problem = Lopsided::new(DIMENSION, 5.0);
    let wrong = Curves::gather(lab, seeds, &marks, |seeds| {
        let method = with_scheme(&problem, Scheme::kernel(Kernel::new(3.0)?))?;
        ball::trace(method, &problem, Gaussian::new(NOISE, seeds.noise)?, &marks, seeds.method)
    })?;
    let label = "the kernel 3r for β = 5";
    findings.add(
        Claim::paper("The error falls at least as fast as N^(−(β−1)/β)", cases)
            .theorem(Case::slope_at_most(label, wrong.slope(), -0.8)),
    );
    figure.add(format!("wrong: {label}"), Style::Dashed, 2, wrong.points());
    findings.figure(
        figure,
        "Each curve should end parallel to its dotted line, or steeper. The wrong kernel leaves the \
         cubic term's bias, and falls half as fast.",
    );
    Ok(())
}

fn bound(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let (marks, seeds) = (Marks::log(10 * ITERATIONS), lab.size(3, 10));
    findings.chosen(format!(
        "The bound is tested at d = 2 on {seeds} seeds of ten times the iterations, so that it falls \
         below the error of the start. G is taken on the ball alone, which only lowers it."
    ));
    let mut figure = convergence("scaling-bound", "The error against Theorem 1's bound");
    let mut check = |beta, step: f64, label: &str, style, colour| -> Result<Case> {
        let problem = Lopsided::new(2, beta);
        let known = problem.known().step(step * 2.0 / STRONG_CONVEXITY);
        let recipe = Recipe { build: named::novitskii, known };
        let curves =
            Curves::gather(lab, seeds, &marks, |seeds| recipe.trace(&problem, &marks, seeds))?;
        let bound = marks.line(|n| theory::novitskii_bound(&known, 2, n))?;
        figure.add(label, style, colour, curves.points());
        if style == Style::Solid {
            figure.add(format!("bound for {label}"), Style::Theory, colour, bound.clone());
        }
        Ok(curves.under(&bound, label))
    };
    let cases =
        [check(3.0, 1.0, "β = 3", Style::Solid, 0)?, check(5.0, 1.0, "β = 5", Style::Solid, 1)?];
    let wrong = check(3.0, 0.01, "a hundredth of the step", Style::Dashed, 2)?;
    findings.add(Claim::paper("The error stays under Theorem 1's bound", cases).theorem(wrong));
    findings.figure(
        figure,
        "The bound is loose by decades, but a method whose steps are too short crosses it.",
    );
    Ok(())
}

fn biased_noise(lab: &Lab<'_>, seeds: usize, findings: &mut Findings) -> Result<()> {
    findings.chosen(
        "Noise of non-zero mean keeps E ξ² = σ². One kind is 0.8σ plus Gaussian noise of 0.6σ. \
         The other is +σ on the first of each pair and −σ on the second, and never cancels.",
    );
    type Kind = fn(u64) -> Result<Box<dyn Noise>>;
    let shifted: Kind =
        |seed| Ok(Box::new((Gaussian::new(0.6 * NOISE, seed)?, Offset::new(0.8 * NOISE)?)));
    let opposed: Kind = |_| Ok(Box::new(Sequence::new(|key| [NOISE, -NOISE][(key % 2) as usize])));
    let (problem, marks) = (Lopsided::new(DIMENSION, 3.0), Marks::log(ITERATIONS));
    let gather = |key, seeds, scheme: &Scheme, noise: Kind| {
        Curves::gather(&lab.apart(key), seeds, &marks, |seeds| {
            let method = with_scheme(&problem, scheme.clone())?;
            ball::trace(method, &problem, noise(seeds.noise)?, &marks, seeds.method)
        })
    };
    let kernel = Scheme::kernel(Kernel::new(3.0)?);
    let results = [
        ("mean 0.8σ", gather(2, seeds, &kernel, shifted)?),
        ("+σ, then −σ", gather(3, seeds, &kernel, opposed)?),
        ("differences along the axes", gather(4, 2, &Scheme::coordinate(), opposed)?),
    ];
    let [first, second, wrong] = results
        .each_ref()
        .map(|(label, curves)| Case::slope_at_most(label, curves.slope(), -2.0 / 3.0));
    let claim = "The rate for β = 3 survives noise whose mean is not 0";
    findings.add(Claim::paper(claim, [first, second]).theorem(wrong));
    findings.figure(
        comparison("scaling-mean", "Noise of non-zero mean, β = 3", &results).dashed_from(2),
        "Random directions turn an offset into noise that averages out. Fixed directions, under the \
         second kind of noise, turn it into a bias that grows as the radius shrinks.",
    );
    Ok(())
}

fn convex(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let (tolerances, seeds) = lab.size((&[0.4][..], 3), (&[0.4, 0.2, 0.1][..], 4));
    findings.chosen(format!(
        "Theorem 2 runs on f = (x₁ − 1)²/2 with d = 3, from 0, where the error is 0.5, with \
         β = 3, L = 1 and G = 2 + ε; {seeds} seeds."
    ));
    let problem = Quadratic::new(&[1.0, 0.0, 0.0])?.centred_at(&[1.0, 0.0, 0.0])?;
    let mut figure = convergence("scaling-convex", "A convex f by Theorem 2, run to N(ε)");
    let mut promised = vec![];
    let mut check = |tolerance: f64, distance, label: &str, style, colour| -> Result<Case> {
        let known = Parameters::new().smoothness(3.0).holder(1.0).noise(NOISE).distance(1.0);
        let known = known.tolerance(tolerance).gradient_bound(2.0 + tolerance);
        let iterations = theory::novitskii_iterations(&known, problem.dimension())?;
        let marks = Marks::log(iterations as u64);
        let curves = Curves::gather(lab, seeds, &marks, |seeds| {
            let method = named::novitskii_convex(&[0.0; 3], &known.distance(distance))?;
            ball::trace(method, &problem, Gaussian::new(NOISE, seeds.noise)?, &marks, seeds.method)
        })?;
        promised.push((iterations, tolerance));
        figure.add(label, style, colour, curves.points());
        let evidence = format!("{label}: {} at N = {}", curves.last(), short(iterations));
        Ok(Case::new(curves.last().is_at_most(tolerance), evidence))
    };
    let wrong = check(tolerances[0], 0.1, "100 times the penalty", Style::Dashed, 3)?;
    let each = |(colour, &tolerance): (usize, &f64)| {
        check(tolerance, 1.0, &format!("ε = {tolerance}"), Style::Solid, colour)
    };
    let cases = tolerances.iter().enumerate().map(each).collect::<Result<Vec<_>>>()?;
    figure.add("promised: ε at N(ε)", Style::Theory, 6, promised);
    let claim = "Theorem 2: a convex f is within ε after N(ε) iterations";
    findings.add(Claim::paper(claim, cases).theorem(wrong));
    findings.figure(
        figure,
        "Each run should end below the dotted line. It levels off where the penalty holds it.",
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_the_theorems_kernel_the_schedule_is_the_published_method() {
        let (problem, marks) = (Lopsided::new(3, 5.0), Marks::log(50));
        let ours = with_scheme(&problem, Scheme::kernel(Kernel::new(5.0).unwrap())).unwrap();
        let published = named::novitskii(&ball::start(3), &problem.known()).unwrap();
        let [ours, published] = [ours, published].map(|method| {
            ball::trace(method, &problem, Offset::new(0.0).unwrap(), &marks, 1).unwrap()
        });
        assert!(ours.iter().zip(published).all(|(a, b)| (a / b - 1.0).abs() < 1e-6));
    }
}
