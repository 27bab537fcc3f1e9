//! The rate of Novitskii and Gasnikov's Theorem 1, which the paper proves but does not run.

use nought_methods::{Kernel, Scheme, named, theory};
use nought_oracles::{
    Noise,
    noise::{Gaussian, Sequence},
};

use super::{
    ball::{self, NOISE, Recipe},
    lopsided::{self, Lopsided, STRONG_CONVEXITY},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "scaling",
    title: "How kernel SGD converges",
    paper: Paper::Novitskii,
    place: "Theorem 1 and Assumption 1",
    needs_data: false,
    run,
};

const DIMENSION: usize = 4;
const ITERATIONS: u64 = 100_000;

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("Theorem 1's schedule, on the unit ball.");
    findings.chosen(lopsided::DESCRIPTION);
    findings.chosen(slopes("in N are over the last decade and a half, and"));
    rates(lab, &mut findings)?;
    bound(lab, &mut findings)?;
    biased_noise(lab, &mut findings)?;
    Ok(findings)
}

fn rates(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let seeds = [1200, lab.size(6, 200)];
    findings.chosen(format!(
        "d = {DIMENSION}, with {ITERATIONS} iterations. β = 5 has {} seeds. β = 3 has {}, since it must \
         also fail as β = 5, whose rate is only 0.13 faster.",
        seeds[1], seeds[0]
    ));
    let marks = Marks::log(ITERATIONS);
    let mut figure = convergence("scaling-iterations", "Error against N");
    let (mut cases, mut slopes) = (vec![], vec![]);
    for (colour, beta) in [3.0, 5.0].into_iter().enumerate() {
        let (problem, lab) = (Lopsided::new(DIMENSION, beta), lab.apart(colour));
        let recipe = Recipe { build: named::novitskii, known: problem.known() };
        let run = |seeds| recipe.trace(&problem, &marks, seeds);
        let curves = Curves::gather(&lab, seeds[colour], &marks, run)?;
        let (label, rate) = (format!("β = {beta}"), lopsided::rate(beta));
        slopes.push(curves.slope());
        cases.push(Case::slope_at_most(&label, curves.slope(), rate));
        figure.add(&label, Style::Solid, colour, curves.points());
        let line = guide(curves.points(), rate.value);
        figure.add(format!("slope {}", short(rate.value)), Style::Theory, colour, line);
    }
    let problem = Lopsided::new(DIMENSION, 5.0);
    let wrong = Curves::gather(lab, 12, &marks, |seeds| {
        let method = problem.with_scheme(Scheme::kernel(Kernel::new(3.0)?))?;
        ball::trace(method, &problem, Gaussian::new(NOISE, seeds.noise)?, &marks, seeds.method)
    })?;
    let label = "the kernel 3r for β = 5";
    let wrongs = [(label, wrong.slope()), ("β = 3 as β = 5", slopes[0])]
        .map(|(label, slope)| Case::slope_at_most(label, slope, lopsided::rate(5.0)));
    let claim = "The error falls at least as fast as N^(−(β−1)/β)";
    findings.add(Claim::paper(claim, cases).theorem(Case::any(&wrongs)));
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

fn biased_noise(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let seeds = lab.size(6, 300);
    findings.chosen(format!("Noise of non-zero mean has {seeds} seeds."));
    findings.chosen(
        "It keeps E ξ² = σ². One kind is Gaussian noise of 0.6σ, plus 0.8σ on the \
         first of each pair. The other is +σ on the first and −σ on the second. A mean that both shared \
         would cancel in any method's difference.",
    );
    type Kind = fn(u64) -> Result<Box<dyn Noise>>;
    let shifted: Kind = |seed| {
        let mean = Sequence::new(|key| [0.8 * NOISE, 0.0][(key % 2) as usize]);
        Ok(Box::new((Gaussian::new(0.6 * NOISE, seed)?, mean)))
    };
    let opposed: Kind = |_| Ok(Box::new(Sequence::new(|key| [NOISE, -NOISE][(key % 2) as usize])));
    let (problem, marks) = (Lopsided::new(DIMENSION, 3.0), Marks::log(ITERATIONS));
    let gather = |key, seeds, scheme: &Scheme, noise: Kind| {
        Curves::gather(&lab.apart(key), seeds, &marks, |seeds| {
            let method = problem.with_scheme(scheme.clone())?;
            ball::trace(method, &problem, noise(seeds.noise)?, &marks, seeds.method)
        })
    };
    let kernel = Scheme::kernel(Kernel::new(3.0)?);
    let results = [
        ("mean 0.8σ, then 0", gather(2, seeds, &kernel, shifted)?),
        ("+σ, then −σ", gather(3, seeds, &kernel, opposed)?),
        ("differences along the axes", gather(4, 2, &Scheme::coordinate(), opposed)?),
    ];
    let [first, second, wrong] = results
        .each_ref()
        .map(|(label, curves)| Case::slope_at_most(label, curves.slope(), lopsided::rate(3.0)));
    let claim = "The rate for β = 3 survives noise whose mean is not 0";
    findings.add(Claim::paper(claim, [first, second]).theorem(wrong));
    findings.figure(
        comparison("scaling-mean", "Noise of non-zero mean, β = 3", &results).dashed_from(2),
        "Random directions turn an offset into noise that averages out. Fixed directions, under the \
         second kind of noise, turn it into a bias that grows as the radius shrinks.",
    );
    Ok(())
}
