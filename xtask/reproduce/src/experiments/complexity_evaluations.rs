//! The headline of Lobanov, Bashirov and Gasnikov: the evaluations that reach ε under a given noise.

use nought_methods::theory;

use super::{
    sweep::{Sweep, figure},
    task::{self, ERROR, Shape, Task},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "complexity-evaluations",
    title: "The evaluations of ZO-AccSGD under noise",
    paper: Paper::Lobanov,
    place: "§1.1 and Theorem 4.1",
    needs_data: false,
    run,
};

const SMALL: Task = Task {
    dimension: 4,
    tolerance: 1e-2,
    noise: Some(0.005),
    planner: theory::lobanov_corrected_plan,
    ..Task::USUAL
};

/// The `task` with the batch that its noise calls for.
fn batched(task: Task) -> Result<Task> {
    let known = task.known().noise(task.noise.unwrap_or(0.0));
    Ok(Task { batch: theory::lobanov_batch(&known, task.dimension)?, ..task })
}

/// d²Δ²/ε^(2 + 2/(β − 1)).
fn headline(task: Task) -> f64 {
    let scatter = task.dimension as f64 * task.noise.unwrap_or(0.0);
    scatter.powi(2) / task.tolerance.powf(2.0 + 2.0 / (task.smoothness - 1.0))
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given(
        "ρ_B = 1 and η = 1/L. The count is d²Δ²/ε^(2 + 2/(β−1)) up to a constant, where that exceeds d/√ε.",
    );
    findings.chosen(task::FADING);
    findings.chosen(
        "B is `lobanov_batch` for the noise, and N and h are `lobanov_corrected_plan`. The noise is \
         Gaussian, with Δ√d ≥ ε^(2/(β−1)). Below that, the corrected radius calls for more than the count.",
    );
    findings.chosen(slopes("are fitted to the means, and"));
    counts(lab, &mut findings)?;
    margin(lab, &mut findings)?;
    Ok(findings)
}

fn counts(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let seeds = lab.size(2, 3);
    findings.chosen(format!(
        "From d = 4, ε = 0.01 and Δ = 0.005, or 0.05 for β = 5, one of the three varies. Each run must \
         end within ε, and the evaluations that it made must grow no faster than the count; {seeds} seeds."
    ));
    let tolerances = lab.size(&[1e-2, 5e-3][..], &[1e-2, 5e-3, 2e-3]);
    let quintic = Task { smoothness: 5.0, noise: Some(0.05), ..SMALL };
    let doubled = |change: fn(usize) -> Task| (0..lab.size(2, 4)).map(|i| change(1 << i)).collect();
    let series: [(&str, Vec<Task>); 4] = [
        ("ε, β = 3", tolerances.iter().map(|&tolerance| Task { tolerance, ..SMALL }).collect()),
        (
            "ε, β = 5",
            [1e-2, lab.size(9e-3, 5e-3)].map(|tolerance| Task { tolerance, ..quintic }).into(),
        ),
        ("d", doubled(|factor| Task { dimension: 4 * factor, ..SMALL })),
        ("Δ", doubled(|factor| Task { noise: Some(0.005 * factor as f64), ..SMALL })),
    ];
    let (mut cases, mut spent) = (vec![], vec![]);
    for (varied, tasks) in series {
        let mut errors = Sweep::new(&format!("the error as {varied} varies"), false);
        let mut evaluations = Sweep::new(varied, false);
        for (key, task) in tasks.into_iter().enumerate() {
            let (task, count) = (batched(task)?, headline(task));
            let ends =
                lab.apart(key).repeat(Purpose::Judging, seeds, |seeds| task.finish(seeds))?;
            let (error, made): (Vec<_>, Vec<_>) = ends.into_iter().unzip();
            errors.push(count, error, task.tolerance);
            evaluations.push(count, made, count);
        }
        cases.extend([errors.within_the_plan(), evaluations.slope(Case::slope_at_most, 1.0)]);
        spent.push(evaluations);
    }
    let quiet = task::by_tolerance(Task { batch: 96, ..SMALL }, &[1e-2, 1.25e-3]);
    let wrong = ERROR.sweep(lab, 12, "B = 4dκ whatever the noise", quiet)?.within_the_plan();
    let claim = "Evaluations in proportion to d²Δ²/ε^(2 + 2/(β−1)) reach ε";
    findings.add(Claim::paper(claim, cases).theorem(wrong));
    let axes = ["d²Δ²/ε^(2 + 2/(β−1))", "evaluations"];
    findings.figure(
        figure("complexity-evaluations", "Evaluations against the count", axes, &spent),
        "Whichever of ε, d and Δ varies, the curve should have the slope 1. Its constant is 8κ√L R.",
    );
    Ok(())
}

/// The bound's constant is generous, so a count with too low a power could pass over a short range.
fn margin(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let (tolerances, seeds) = lab.size((&[1e-2, 1e-3][..], 4), (&[1e-2, 2e-3, 4e-4][..], 300));
    findings.chosen(format!(
        "To test the power of ε, runs start at the minimum, so that all their error is the noise's. \
         They have β = 3, d = 4, Δ = ε/2 and {seeds} seeds."
    ));
    let sweep = |label, task: Task, seeds| {
        let at = |&tolerance: &f64| {
            let noise = Some(tolerance / 2.0);
            Ok((tolerance, batched(Task { shape: Shape::Settled, tolerance, noise, ..task })?))
        };
        ERROR.sweep(lab, seeds, label, tolerances.iter().map(at).collect::<Result<Vec<_>>>()?)
    };
    let thrifty = SMALL.told(|task, _, known| {
        known.batch((task.batch as f64 * (task.tolerance / SMALL.tolerance).sqrt()) as usize)
    });
    let sweeps = [sweep("the count", SMALL, seeds)?, sweep("√ε times the count", thrifty, 64)?];
    let [right, wrong] = sweeps.each_ref().map(|sweep| sweep.slope(Case::slope_at_least, 1.0));
    let claim = "With that count, the noise's part of the error falls as fast as ε";
    findings.add(Claim::control(claim, [right]).theorem(wrong));
    let axes = ["tolerance ε", "error f − f*"];
    findings.figure(
        figure("complexity-evaluations-margin", "The error from the minimum", axes, &sweeps),
        "The runs should lie parallel to the dotted line, which is ε, or steeper.",
    );
    Ok(())
}
