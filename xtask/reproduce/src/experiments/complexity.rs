//! Lobanov, Bashirov and Gasnikov's main theorem: the iterations that reach ε, and the noise they bear.

use nought_methods::Growth;

use super::{
    sweep::{Sweep, figure},
    task::{self, Flaw, ITERATIONS, NOISE, Quantity, Task},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "complexity",
    title: "The complexity of ZO-AccSGD",
    paper: Paper::Lobanov,
    place: "Theorem 4.1",
    needs_data: false,
    run,
};

/// 4dκ, with d = 16 and κ = 6.
const CRITICAL: usize = 384;

/// The seeds for N, which varies little.
const FEW: usize = 4;

/// The seeds for the largest noise.
fn many(lab: &Lab<'_>) -> usize {
    lab.size(6, 32)
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given(task::PRINTED);
    findings.chosen(task::FADING);
    findings.chosen(format!(
        "d = 16 and β = 3, so 4dκ = {CRITICAL}. Each point has seeds of its own: {FEW} for N, and {} for \
         the noise.",
        many(lab)
    ));
    findings.chosen(task::SEARCHES);
    findings.chosen(slopes("are fitted to the means, and"));
    against_tolerance(lab, &mut findings)?;
    against_batch(lab, &mut findings)?;
    Ok(findings)
}

fn against_tolerance(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let tolerances = lab.size(&[1e-3, 3e-5][..], &[1e-3, 3e-4, 1e-4, 3e-5, 1e-5]);
    let sweep = |(quantity, seeds): (Quantity, usize), label, task| {
        quantity.sweep(lab, seeds, label, task::by_tolerance(task, tolerances))
    };
    let (small, large) = (Task::USUAL, Task { batch: 2 * CRITICAL, ..Task::USUAL });
    let plain = Task { flaw: Some(Flaw::NoMomentum), ..small };
    let sweeps = [
        sweep((ITERATIONS, FEW), "B = 24", small)?,
        sweep((ITERATIONS, FEW), "B = 768", large)?,
        sweep((ITERATIONS, FEW), "no momentum, B = 24", plain)?,
    ];
    let [small_batch, large_batch, wrong] =
        sweeps.each_ref().map(|s| s.slope(Case::slope_at_least, -0.5));
    let claim = "N grows no faster than 1/√ε, on both sides of B = 4dκ";
    findings.add(Claim::paper(claim, [small_batch, large_batch]).theorem(wrong));
    let [small_batch, large_batch, wrong] = sweeps.each_ref().map(Sweep::within_the_plan);
    let claim = "The plan's N is enough, with its constant taken as 1";
    findings.add(Claim::control(claim, [small_batch, large_batch]).theorem(wrong));
    findings.figure(
        figure("complexity", "Iterations against ε", ["tolerance ε", "iterations N"], &sweeps),
        "The runs should lie parallel to their plans. Without momentum N grows as 1/ε.",
    );

    let narrow = small.told(|task, plan, known| known.radius(plan.radius * task.tolerance / 1e-3));
    let sweeps = [
        sweep((NOISE, many(lab)), "B = 24", small)?,
        sweep((NOISE, many(lab)), "B = 768", large)?,
        sweep((NOISE, 6), "h ∝ ε^(7/4), B = 24", narrow)?,
    ];
    let slope = |i: usize, rate: Exponent| sweeps[i].slope(Case::slope_at_most, rate);
    let (below, past) = (Exponent::from(1.5), Exponent::unlike(1.25, 1.5));
    let claim =
        "The largest noise shrinks no faster than ε^(3/2) up to 4dκ, and ε^((3β+1)/4(β−1)) past it";
    findings.add(Claim::paper(claim, [slope(0, below), slope(1, past)]).theorem(slope(2, below)));
    findings.figure(
        figure(
            "complexity-noise",
            "The largest noise against ε",
            ["tolerance ε", "noise Δ"],
            &sweeps,
        ),
        "The runs should lie parallel to their plans, or flatter.",
    );
    Ok(())
}

fn against_batch(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let sweep = |(quantity, seeds): (Quantity, usize), label, task, batches: &[usize]| {
        let tasks = batches.iter().map(|&batch| (batch as f64, Task { batch, ..task }));
        quantity.sweep(lab, seeds, label, tasks)
    };
    let (coarse, fine) = (Task::USUAL, Task { tolerance: 1e-4, ..Task::USUAL });
    let bold = fine.told(|_, _, known| known.growth(Growth::Fixed(1.0)));
    let inverted = coarse
        .told(|task, _, known| known.growth(Growth::Fixed(task.batch as f64 / CRITICAL as f64)));
    let capped = coarse.told(|_, _, known| known.batch(CRITICAL));
    let below = [1, 6, 24, 96, CRITICAL];
    let above = lab.size(&[480, 7680][..], &[480, 960, 1920, 3840, 7680]);
    let sweeps = [
        sweep((ITERATIONS, FEW), "B ≤ 4dκ", fine, &below)?,
        sweep((ITERATIONS, FEW), "B > 4dκ", fine, above)?,
        sweep((ITERATIONS, FEW), "ρ_B = 1", bold, &below)?,
        sweep((ITERATIONS, FEW), "ρ_B = B/4dκ", inverted, above)?,
    ];
    for (i, rate, claim) in
        [(0, -1.0, "Up to 4dκ, N falls as 1/B"), (1, 0.0, "Past 4dκ, N does not depend on B")]
    {
        let [right, wrong] = [i, i + 2].map(|i| sweeps[i].slope(Case::slope_near, rate));
        findings.add(Claim::paper(claim, [right]).theorem(wrong));
    }
    findings.figure(
        figure("complexity-batch", "Iterations against B, ε = 1e−4", ["batch B", "iterations N"], &sweeps[..3]),
        "N should fall as 1/B up to 4dκ = 384, and then stay level. With ρ_B = 1 the smallest batches \
         diverge, and have no point; those that do not show how cautious 4dκ is.",
    );

    let sweeps = [
        sweep((NOISE, many(lab)), "B ≤ 4dκ", coarse, &below)?,
        sweep((NOISE, many(lab)), "B > 4dκ", coarse, above)?,
        sweep((NOISE, 6), "at most 4dκ draws", capped, above)?,
    ];
    let [right, wrong] = [1, 2].map(|i| sweeps[i].slope(Case::slope_at_least, 0.5));
    findings.add(Claim::paper("Past 4dκ, the largest noise grows as √B", [right]).theorem(wrong));
    findings.figure(
        figure("complexity-batch-noise", "The largest noise against B, ε = 1e−3", ["batch B", "noise Δ"], &sweeps),
        "It should be level up to 4dκ, and then grow as √B. The jump between is the theorem's wider radius.",
    );
    Ok(())
}
