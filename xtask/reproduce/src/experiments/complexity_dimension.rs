//! How the iterations and the largest noise of Theorem 4.1 depend on the dimension.

use nought_methods::{Growth, Parameters, theory::Plan};

use super::{
    sweep::{Sweep, figure},
    task::{self, ITERATIONS, NOISE, Quantity, Task},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "complexity-dimension",
    title: "ZO-AccSGD against the dimension",
    paper: Paper::Lobanov,
    place: "Theorem 4.1",
    needs_data: false,
    run,
};

const LEAST: usize = 8;
/// Past 4dκ in every dimension, at β = 3.
const LARGE: usize = 1600;

/// How many times the least dimension a task has.
fn size(task: Task) -> f64 {
    task.dimension as f64 / LEAST as f64
}

/// ρ_B ∝ d², which is what the second moment gives without concentration on the sphere. At β = 3.
fn squared(task: Task, _: Plan, known: Parameters) -> Parameters {
    known.growth(Growth::Fixed(24.0 * task.dimension as f64 * size(task) / task.batch as f64))
}

fn narrow(task: Task, plan: Plan, known: Parameters) -> Parameters {
    known.radius(plan.radius / size(task))
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (dimensions, seeds) = lab.size((&[LEAST, 32][..], 16), (&[LEAST, 16, 32, 64][..], 64));
    let mut findings = Findings::default();
    findings.given(task::PRINTED);
    findings.chosen(task::FADING);
    findings.chosen(format!(
        "4dκ is 24d for β = 3 and 150d for β = 5. Each point has seeds of its own: 4 for N, with ε = 0.001, \
         and {seeds} for the noise, with ε = 0.01."
    ));
    findings.chosen(task::SEARCHES);
    findings.chosen(slopes("are fitted to the means, and"));

    let sweep = |quantity: Quantity, seeds, label, task, batch: fn(usize) -> usize| {
        let at = |&dimension: &usize| Task { dimension, batch: batch(dimension), ..task };
        let tasks = dimensions.iter().map(|d| (*d as f64, at(d)));
        quantity.sweep(lab, seeds, label, tasks)
    };
    let (cubic, quintic) = (Task::USUAL, Task { smoothness: 5.0, ..Task::USUAL });

    let count = |label, task, batch| sweep(ITERATIONS, 4, label, task, batch);
    let sweeps = [
        count("β = 3, B = 24", cubic, |_| 24)?,
        count("β = 5, B = 24", quintic, |_| 24)?,
        count("β = 3, B = 6d", cubic, |d| 6 * d)?,
        count("β = 3, B = 1600", cubic, |_| LARGE)?,
        count("ρ_B ∝ d², B = 24", cubic.told(squared), |_| 24)?,
        count("ρ_B ∝ d², B = 6d", cubic.told(squared), |d| 6 * d)?,
    ];
    let slope = |i: usize, rate: f64| sweeps[i].slope(Case::slope_near, rate);
    let claim = "Up to 4dκ, N grows as d at a fixed batch";
    findings.add(Claim::paper(claim, [slope(0, 1.0), slope(1, 1.0)]).theorem(slope(4, 1.0)));
    let claim = "N does not depend on d if B grows as d, or is past 4dκ";
    findings.add(Claim::paper(claim, [slope(2, 0.0), slope(3, 0.0)]).theorem(slope(5, 0.0)));
    let claim = "The plan's N is enough in every dimension";
    let enough = sweeps[..4].iter().map(Sweep::within_the_plan);
    findings.add(Claim::control(claim, enough).theorem(sweeps[4].within_the_plan()));
    let axes = ["dimension d", "iterations N"];
    findings.figure(
        figure("complexity-dimension", "Iterations against d", axes, &sweeps[..5]),
        "Each curve should lie parallel to the dotted line of its colour: N is in proportion to d/B.",
    );

    let (cubic, quintic) = (Task { tolerance: 0.01, ..cubic }, Task { tolerance: 0.01, ..quintic });
    let noise = |label, task, batch| sweep(NOISE, seeds, label, task, batch);
    let sweeps = [
        noise("β = 3, B = 24", cubic, |_| 24)?,
        noise("β = 5, B = 24", quintic, |_| 24)?,
        noise("β = 3, B = 1600", cubic, |_| LARGE)?,
        sweep(NOISE, 16, "h ∝ 1/d, B = 24", cubic.told(narrow), |_| 24)?,
    ];
    let slope = |i: usize, rate: f64| sweeps[i].slope(Case::slope_at_least, rate);
    let claim = "The largest noise shrinks no faster than 1/√d up to 4dκ, and 1/d past it";
    let cases = [slope(0, -0.5), slope(1, -0.5), slope(2, -1.0)];
    findings.add(Claim::paper(claim, cases).theorem(slope(3, -0.5)));
    let axes = ["dimension d", "noise Δ"];
    findings.figure(
        figure("complexity-dimension-noise", "The largest noise against d", axes, &sweeps),
        "Each curve should lie parallel to the dotted line of its colour, or flatter.",
    );
    Ok(findings)
}
