//! The one experiment of Novitskii and Gasnikov, with a control for where its minimum lies.

use nought_methods::{Parameters, named};
use nought_problems::Quadratic;

use super::{
    ball::{self, NOISE, Recipe},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "quadratic",
    title: "Kernel SGD on a quadratic",
    paper: Paper::Novitskii,
    place: "§4 and Figure 2",
    needs_data: false,
    run,
};

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (iterations, seeds) = lab.size((10_000, 10), (100_000, 100));
    let mut findings = Findings::default();
    findings.given("f = x₁²/4 + x₂² + 4x₃² on the unit ball, so γ = 1/2, from ‖x₀‖ = 1/2.");
    findings.given("Theorem 1's schedule for β = 3 and 5, with the Hölder constant L = 0.01.");
    findings.chosen(format!("Gaussian noise, σ = {NOISE}; x₀ on the diagonal."));
    findings.chosen(format!("{seeds} seeds of {iterations} iterations."));
    findings.chosen(
        "β = 2 is run as Theorem 1's schedule with the true L = 4, and as Akhavan's method. It \
         and Gasnikov's one-point method get the true constants of f.",
    );
    findings.chosen(
        "β = 2 and 3 have the same kernel. Higher order gains by allowing a wider radius, as the curve \
         for β = 2 with L = 0.01 shows. That L is false for β = 2, so the curve enters no verdict.",
    );
    findings.chosen(
        "Here Theorem 1's bound is about the largest error on the ball, so it is tested in `scaling`.",
    );
    findings.chosen(ball::BLIND);
    findings.chosen("The control moves x* to −x₀, where that is no help. All constants stay true.");

    let problem = Quadratic::new(&[0.5, 2.0, 8.0])?;
    let known = Parameters::new().noise(NOISE).strong_convexity(0.5).lipschitz(8.0);
    let kernel = |smoothness, holder| Recipe {
        build: named::novitskii,
        known: known.smoothness(smoothness).holder(holder),
    };
    let marks = Marks::log(iterations);
    let gather = |recipe: Recipe, problem: &Quadratic| {
        Curves::gather(lab, seeds, &marks, |seeds| recipe.trace(problem, &marks, seeds))
    };
    let contest = |problem: &Quadratic, value_bound| -> Result<_> {
        let one_point = Recipe { build: named::gasnikov, known: known.value_bound(value_bound) };
        Ok([
            ("β = 3", gather(kernel(3.0, 0.01), problem)?),
            ("β = 5", gather(kernel(5.0, 0.01), problem)?),
            ("β = 2", gather(kernel(2.0, 4.0), problem)?),
            ("Akhavan", gather(Recipe { build: named::akhavan_smooth, known }, problem)?),
            ("one-point", gather(one_point, problem)?),
        ])
    };
    let results = contest(&problem, 4.0)?;
    let claim = "β = 3 and 5 beat the methods that use no higher order";
    findings.add(Claim::paper(claim, leads(&results, 2)));
    let opposite: Vec<f64> = ball::start(3).iter().map(|x| -x).collect();
    let moved = contest(&problem.clone().centred_at(&opposite)?, 6.8)?;
    findings.add(Claim::control("β = 3 and 5 win with x* off centre", leads(&moved, 2)));

    let wide = ("β = 2 with a false L = 0.01", gather(kernel(2.0, 0.01), &problem)?);
    let mut figure = comparison("quadratic", "Kernel SGD on a quadratic, d = 3", &results);
    figure.add(wide.0, Style::Dashed, 6, wide.1.points());
    figure.add("blind mean", Style::Theory, 6, ball::blind(problem.spectrum(), &marks));
    findings.figure(
        figure,
        "β = 3 and 5 end lowest, as in the paper. The dashed curve borrows their wide radius, and ends \
         beside them. So does a mean of random points.",
    );
    findings.figure(
        comparison("quadratic-moved", "Control: x* off centre", &moved),
        "β = 3 and 5 should still end lowest.",
    );
    let rows = results.iter().chain([&wide]).map(|(label, curves)| {
        vec![label.to_string(), curves.last().to_string(), curves.slope().to_string()]
    });
    findings.table("Results", &["Method", "Final error", "Slope in N"], rows.collect());
    Ok(findings)
}
