//! The radius of Theorem 4.1 just past B = 4dκ, as printed and as corrected.

use nought_methods::{Growth, Kernel, theory};

use super::{
    sweep::{Sweep, figure},
    task::{self, ERROR, Shape, Task},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "complexity-radius",
    title: "The radius of ZO-AccSGD past 4dκ",
    paper: Paper::Lobanov,
    place: "Theorem 4.1, and Case 4 of its proof",
    needs_data: false,
    run,
};

/// Whether the error is within ε, and keeps pace with it. No constant saves one that does not.
fn reaches(sweep: &Sweep) -> Case {
    Case::all(&[sweep.within_the_plan(), sweep.slope(Case::slope_at_least, 1.0)])
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (tolerances, seeds) = lab.size((&[1e-7, 1e-8][..], 8), (&[1e-7, 1e-8, 1e-9][..], 12));
    let mut findings = Findings::default();
    findings.given(task::PRINTED);
    findings.chosen(
        "f = u²(1/2 + u + 2.25u²) + v⁴/10⁴ from (0, 1/4), with R = 1/4 and no noise. L = 2 holds for u \
         from −1/3 to 1/9, where the probes stay. The kernel cancels the cubic term's bias but not its \
         variance, and momentum piles that up along the flat v.",
    );
    findings.chosen(format!(
        "B is 4dκ + 1, rounded. The corrected plan, `lobanov_corrected_plan`, has \
         h = min(ε^(3/4) √(B/4dκ), ε^(1/(β−1))). Each point has {seeds} seeds of its own, or 3 \
         if corrected, when all runs are nearly alike."
    ));
    findings.chosen(
        "The theorem holds up to a constant, so the error after the plan's N must also fall as fast as ε.",
    );
    findings.chosen(slopes("are fitted to the means, and"));

    let (mut printed, mut corrected) = (vec![], vec![]);
    for smoothness in lab.size(&[3.0, 7.0][..], &[3.0, 5.0, 7.0]).iter().copied() {
        let critical = Growth::Paper.value(&Kernel::new(smoothness)?, 2, 1);
        let (batch, shape) = (critical.round() as usize + 1, Shape::Valley);
        let task = Task { shape, dimension: 2, smoothness, batch, noise: Some(0.0), ..Task::USUAL };
        let sweep = |task, seeds, plan| {
            let label = format!("β = {smoothness}, {plan}");
            ERROR.sweep(&lab.apart(batch), seeds, &label, task::by_tolerance(task, tolerances))
        };
        printed.push(sweep(task, seeds, "printed")?);
        let planner = theory::lobanov_corrected_plan;
        corrected.push(sweep(Task { planner, ..task }, 3, "corrected")?);
    }
    let claim = "Past 4dκ, the printed radius ε^(1/(β−1)) reaches ε";
    let wide = Task { shape: Shape::Valley, dimension: 2, batch: 49, ..Task::USUAL };
    let wide = task::by_tolerance(wide.told(|_, _, known| known.radius(0.1)), tolerances);
    let wrong = reaches(&ERROR.sweep(lab, seeds, "β = 3 and h = 0.1 for every ε", wide)?);
    findings.add(Claim::paper(claim, printed.iter().map(reaches)).theorem(wrong));
    let claim = "Past 4dκ, the corrected radius reaches ε";
    let wrong = reaches(&printed[printed.len() - 1]);
    findings.add(Claim::control(claim, corrected.iter().map(reaches)).theorem(wrong));

    printed.extend(corrected);
    let axes = ["tolerance ε", "error f − f*"];
    findings.figure(
        figure("complexity-radius", "The error after the plan's iterations", axes, &printed),
        "Each curve should stay under the dotted line, which is ε. With the printed radius the error \
         falls as ε^(4/(β−1) − 1/2), which is too slow for β > 11/3.",
    );
    Ok(findings)
}
