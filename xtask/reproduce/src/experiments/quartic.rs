//! The experiment of Novitskii's slides, with two controls.

use nought_methods::{Parameters, named};
use nought_problems::{Quadratic, Quartic};

use super::{
    ball::{self, NOISE, Recipe},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "quartic",
    title: "Kernel SGD on a quartic",
    paper: Paper::Novitskii,
    place: "The first author's slides of 2021",
    needs_data: false,
    run,
};

const DIMENSION: usize = 50;
const WEIGHT: f64 = 0.1;

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (iterations, seeds) = lab.size((3_000, 3), (200_000, 12));
    let contest = Contest { lab, marks: Marks::log(iterations), seeds };
    let mut findings = Findings::default();
    findings.given("f = ½xᵀAx + 0.1 Σxₖ⁴ on the unit ball, with d = 50, from ‖x₀‖ = 1/2.");
    findings.chosen("A is diagonal, and repeats the slides' three eigenvalues 0.25, 1 and 4.");
    findings.chosen(format!("Gaussian noise, σ = {NOISE}; {iterations} iterations."));
    findings.chosen(
        "Each method gets the constants of f on the ball. The Hölder constant for β = 5 is 0, \
         so it gets 0.01, as in the paper.",
    );
    findings.chosen(ball::BLIND);
    findings.chosen(
        "A search would find that trick, so the tuned runs move x* to −x₀. f is still symmetric \
         about x*, so no radius biases the gradient there.",
    );
    findings.chosen(contest.describe("its first radius τ₁, in the tuned runs,", "1"));

    let spectrum: Vec<f64> = [0.25, 1.0, 4.0].into_iter().cycle().take(DIMENSION).collect();
    let problem = Quartic::new(Quadratic::new(&spectrum)?, WEIGHT)?;
    let opposite: Vec<f64> = ball::start(DIMENSION).iter().map(|x| -x).collect();
    let moved = Quartic::new(Quadratic::new(&spectrum)?.centred_at(&opposite)?, WEIGHT)?;
    let known = Parameters::new().noise(NOISE).strong_convexity(problem.strong_convexity());
    let known = known.lipschitz(problem.lipschitz(1.0)?).value_bound(2.1);
    let kernel = |beta| -> Result<_> {
        let known = known.smoothness(beta).holder(problem.holder(beta, 1.0)?.max(0.01));
        Ok(Recipe { build: named::novitskii, known })
    };
    let recipes = [
        ("β = 3", kernel(3.0)?),
        ("β = 5", kernel(5.0)?),
        ("β = 2", kernel(2.0)?),
        ("Akhavan", Recipe { build: named::akhavan_smooth, known }),
        ("one-point", Recipe { build: named::gasnikov, known }),
    ];

    let (mut prescribed, mut tuned, mut rows) = (vec![], vec![], vec![]);
    for (label, recipe) in recipes {
        let marks = &contest.marks;
        let curves = contest.judge(&[], &|_, seeds| recipe.trace(&problem, marks, seeds))?;
        let best = contest.tune(1, &|radius, seeds| {
            Recipe { known: recipe.known.radius(radius[0]), ..recipe }.trace(&moved, marks, seeds)
        })?;
        rows.push(best.row(label, &curves, 1.0));
        prescribed.push((label, curves));
        tuned.push((label, best.curves));
    }
    findings.add(Claim::paper(
        "β = 3 and 5 beat the methods that use no higher order",
        leads(&prescribed, 2),
    ));
    let blind = ball::blind(&spectrum, &contest.marks);
    let unaided = blind.last().map_or(f64::NAN, |&(_, error)| error);
    let cases = prescribed[..2].iter().map(|(label, curves)| {
        let error = curves.last();
        Case::new(error.is_at_most(unaided), format!("{label}: {error} against {}", short(unaided)))
    });
    findings.add(Claim::control("β = 3 and 5 beat a blind mean of random points", cases));
    findings.add(Claim::control(
        "β = 3 and 5 win with x* off centre and every radius tuned",
        leads(&tuned, 2),
    ));

    let mut figure = comparison("quartic", "Quartic, d = 50: each theory's radius", &prescribed);
    figure.add("blind mean", Style::Theory, 6, blind);
    let control = comparison("quartic-tuned", "Control: x* off centre, every radius tuned", &tuned);
    findings.figure(
        figure,
        "β = 3 and 5 should end lowest. All stay far above the dotted mean of random points.",
    );
    findings.figure(
        control,
        "With the radius tuned and no bias to cancel, a higher order only adds variance.",
    );
    let header =
        &["Method", "Error at its theory's radius", "Tuned τ₁", "Error there, x* off centre"];
    findings.table("Results", header, rows);
    Ok(findings)
}
