//! ZO-AccSGD with batches below, at and above 4dκ.

use nought_methods::{Growth, Parameters, named};
use nought_oracles::{Noisy, noise::Uniform};
use nought_problems::Problem;

use super::{
    linear::{self, RADIUS},
    *,
};
use crate::entrants::SMOOTHNESS;

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "overbatching",
    title: "Overbatching",
    paper: Paper::Lobanov,
    place: "§6.1 and Figure 2",
    needs_data: false,
    run,
};

const DIMENSION: usize = 6;
const NOISE: f64 = 0.02;

/// The paper's 4dκ, with the bound 3β³ = 375 for κ.
const THRESHOLD: f64 = 9000.0;

/// The iterations that count as early, and the most by which equal rates may differ in them.
const EARLY: usize = 20;
const SAME: f64 = 0.1;

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (iterations, seeds) = lab.size((60, 3), (120, 40));
    let mut findings = Findings::default();
    findings.given("f = ‖Ax − b‖², with batches about 4dκ = 9000; η = 1/(ρ_B L).");
    findings.chosen("d = 6 and κ taken as 375, which give the paper's 9000.");
    let system = linear::system(lab, 5 * DIMENSION, DIMENSION, &mut findings)?;
    findings.chosen(format!(
        "Uniform noise, Δ = {NOISE}; h = {RADIUS}; {seeds} seeds of {iterations} iterations."
    ));
    findings.chosen(format!(
        "Rates are the same if the mean errors are within {}% for {EARLY} iterations. The floor \
         is the mean error over the last third of a run.",
        100.0 * SAME
    ));

    let marks = Marks::linear(iterations, 1);
    let gather = |batch: usize| {
        let growth = Growth::Fixed((THRESHOLD / batch as f64).max(1.0));
        let known = Parameters::new().smoothness(SMOOTHNESS).lipschitz(system.lipschitz());
        let known = known.radius(RADIUS).batch(batch).growth(growth);
        Curves::gather(lab, seeds, &marks, |seeds| {
            let mut method = named::zo_acc_sgd(&[0.0; DIMENSION], &known)?.with_seed(seeds.method);
            let mut oracle = Noisy::new(system.clone(), Uniform::new(NOISE, seeds.noise)?);
            marks.trace(&mut method, &mut oracle, |x| system.gap(x))
        })
    };
    let results =
        [("B = 6000", gather(6000)?), ("B = 9000", gather(9000)?), ("B = 12000", gather(12000)?)];
    let [(_, under), (_, at), (_, over)] = &results;

    let same = |other: &Curves, label: &str| {
        let early = other.points().zip(at.points()).take(EARLY + 1);
        let apart = largest(early.map(|((_, a), (_, b))| a.mean / b.mean - 1.0));
        Case::new(apart <= SAME, format!("{label}: up to {}% from B = 9000", short(100.0 * apart)))
    };
    let claim = "Past B = 4dκ a larger batch leaves the early rate unchanged";
    let wrong = same(under, "B = 6000, which is below 4dκ");
    findings.add(Claim::paper(claim, [same(over, "B = 12000")]).theorem(wrong));
    let lower = Case::ahead("B = 12000 / B = 9000", &over.floors(), &at.floors());
    findings.add(Claim::paper("Past B = 4dκ a larger batch lowers the floor", [lower]));

    let mut whole = comparison("overbatching", "Batches about 4dκ = 9000", &results).dashed_from(2);
    whole.x = Axis::linear("iterations N");
    let mut floor = Figure {
        name: "overbatching-floor".into(),
        title: "The floor, enlarged".into(),
        ..whole.clone()
    };
    floor
        .series
        .iter_mut()
        .for_each(|series| series.points.retain(|point| point.x >= iterations as f64 / 2.0));
    findings.figure(
        whole,
        "The two larger batches should coincide at first, and the smallest fall more slowly.",
    );
    findings.figure(floor, "Late in the run B = 12000 should lie a quarter below B = 9000.");
    Ok(findings)
}
