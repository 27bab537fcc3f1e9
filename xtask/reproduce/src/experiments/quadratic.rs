//! The one experiment of Novitskii and Gasnikov, with a control for its radius.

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
        "The control is β = 2 with L = 0.01. A small L widens the radius, which on a quadratic \
         lowers the noise and adds no bias, whatever the kernel.",
    );
    findings.chosen(
        "Here Theorem 1's bound is about the largest error on the ball, so it is tested in `scaling`.",
    );
    findings.chosen(ball::BLIND);

    let problem = Quadratic::new(&[0.5, 2.0, 8.0])?;
    let known = Parameters::new().noise(NOISE).strong_convexity(0.5).lipschitz(8.0);
    let known = known.value_bound(4.0);
    let kernel = |smoothness, holder| Recipe {
        build: named::novitskii,
        known: known.smoothness(smoothness).holder(holder),
    };
    let marks = Marks::log(iterations);
    let gather = |recipe: Recipe| {
        Curves::gather(lab, seeds, &marks, |seeds| recipe.trace(&problem, &marks, seeds))
    };
    let results = [
        ("β = 3", gather(kernel(3.0, 0.01))?),
        ("β = 5", gather(kernel(5.0, 0.01))?),
        ("β = 2", gather(kernel(2.0, 4.0))?),
        ("Akhavan", gather(Recipe { build: named::akhavan_smooth, known })?),
        ("one-point", gather(Recipe { build: named::gasnikov, known })?),
    ];
    let control = ("control: β = 2, L = 0.01", gather(kernel(2.0, 0.01))?);
    findings.add(Claim::paper(
        "β = 3 and 5 beat the methods that use no higher order",
        leads(&results, 2),
    ));

    let (narrow, wide) = (results[2].1.last().mean, control.1.last());
    let causes = results[..2].iter().map(|(label, curves)| {
        let closed = (narrow / wide.mean).ln() / (narrow / curves.last().mean).ln();
        let evidence = format!(
            "the control reaches {wide}: {:.0}% of the way from β = 2 to {label}, on a log scale",
            100.0 * closed
        );
        Case::new(closed < 0.5, evidence)
    });
    findings.add(Claim::control("Most of that gain comes from the order, not the radius", causes));

    let mut figure = comparison("quadratic", "Kernel SGD on a quadratic, d = 3", &results);
    figure.add(control.0, Style::Dashed, 6, control.1.points());
    figure.add("blind mean", Style::Theory, 6, ball::blind(problem.spectrum(), &marks));
    findings.figure(
        figure,
        "β = 3 and 5 end lowest, as in the paper. But the dashed curve, which has their wide radius and \
         no higher order, ends beside them, and so does a mean of random points.",
    );
    let rows = results.iter().chain([&control]).map(|(label, curves)| {
        vec![label.to_string(), curves.last().to_string(), curves.slope().to_string()]
    });
    findings.table("Results", &["Method", "Final error", "Slope in N"], rows.collect());
    Ok(findings)
}
