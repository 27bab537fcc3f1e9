//! Lobanov, Bashirov and Gasnikov's main theorem: the iterations that reach ε, and the noise they bear.

use std::ops::ControlFlow;

use nought_methods::{
    Descent, Growth, Kernel, Method, Output, Parameters, Run, Scheme, Sgd, Stop, named,
    theory::{self, Plan},
};
use nought_oracles::{Noisy, noise::Gaussian};

use super::*;

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "complexity",
    title: "The complexity of ZO-AccSGD",
    paper: Paper::Lobanov,
    place: "Theorem 4.1",
    needs_data: false,
    run,
};

const DIMENSION: usize = 16;
const START: [f64; DIMENSION] = [-0.25; DIMENSION];
const SMOOTHNESS: f64 = 3.0;
const LIPSCHITZ: f64 = 2.0;
/// The ratio of one variable's weight to the last one's.
const FADE: f64 = 0.4;
/// 4dκ, with κ = 6.
const CRITICAL: usize = 384;
/// A run that takes this many times the planned iterations has not reached ε.
const PATIENCE: f64 = 30.0;
/// The largest noise is sought from 2⁻⁶ to 2¹⁰ times the plan's, in this many halvings.
const HALVINGS: usize = 7;

fn objective(x: &[f64]) -> f64 {
    x.iter().rev().fold(0.0, |rest, &u| FADE * rest + skewed(u))
}

/// How a run departs from the theorem.
#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    NoMomentum,
    /// ρ_B = 1 at every batch.
    NoGrowth,
    /// ρ_B = B/4dκ past the threshold.
    InvertedGrowth,
    /// A radius that is another factor ε/10⁻³ smaller.
    Narrow,
    /// At most 4dκ draws, whatever the batch.
    Capped,
}

/// One tolerance and batch, with the theorem's settings for them.
#[derive(Clone, Copy)]
struct Task {
    tolerance: f64,
    batch: usize,
    flaw: Option<Flaw>,
}

impl Task {
    fn known(self) -> Parameters {
        let known = Parameters::new().smoothness(SMOOTHNESS).lipschitz(LIPSCHITZ).distance(1.0);
        known.tolerance(self.tolerance).batch(self.batch)
    }

    fn plan(self) -> Result<Plan> {
        Ok(theory::lobanov_plan(&self.known(), DIMENSION)?)
    }

    fn method(self, seed: u64) -> Result<Box<dyn Method>> {
        let (radius, share) = (self.plan()?.radius, self.batch as f64 / CRITICAL as f64);
        let known = self.known().radius(radius);
        let known = match self.flaw {
            None => known,
            Some(Flaw::NoGrowth) => known.growth(Growth::Fixed(1.0)),
            Some(Flaw::InvertedGrowth) => known.growth(Growth::Fixed(share.max(1.0))),
            Some(Flaw::Narrow) => known.radius(radius * self.tolerance / 1e-3),
            Some(Flaw::Capped) => known.batch(self.batch.min(CRITICAL)),
            Some(Flaw::NoMomentum) => {
                let rule = Sgd::new(&START, share.min(1.0) / LIPSCHITZ)?.with_output(Output::Last);
                let method = Descent::new(rule, Scheme::kernel(Kernel::new(SMOOTHNESS)?), radius)?;
                return Ok(Box::new(method.with_batch(self.batch)?.with_seed(seed)));
            }
        };
        Ok(Box::new(named::zo_acc_sgd(&START, &known)?.with_seed(seed)))
    }

    /// The first iteration within ε under the plan's noise, or infinity.
    fn iterations(self, seeds: Seeds) -> Result<f64> {
        let (plan, mut method) = (self.plan()?, self.method(seeds.method)?);
        let mut oracle = Noisy::new(objective, Gaussian::new(plan.noise, seeds.noise)?);
        let run = Run::new().iterations((PATIENCE * plan.iterations) as u64);
        let outcome = run.observe(&mut method, &mut oracle, |method, _| {
            let reached = objective(method.recommend()) <= self.tolerance;
            if reached { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let reached = unless_diverged(outcome)?.is_some_and(|end| end.stop == Stop::Interrupted);
        Ok(if reached { method.iterations() as f64 } else { f64::INFINITY })
    }

    /// The largest noise at which the plan's iterations end within ε.
    fn noise(self, seeds: Seeds) -> Result<f64> {
        let plan = self.plan()?;
        let marks = Marks::linear(plan.iterations as u64, plan.iterations as usize);
        let (mut low, mut high) = (plan.noise / 64.0, plan.noise * 1024.0);
        for _ in 0..HALVINGS {
            let noise = (low * high).sqrt();
            let mut oracle = Noisy::new(objective, Gaussian::new(noise, seeds.noise)?);
            let errors = marks.trace(&mut self.method(seeds.method)?, &mut oracle, objective)?;
            *(if errors[1] <= self.tolerance { &mut low } else { &mut high }) = noise;
        }
        Ok(low)
    }
}

/// What is measured of a task, and what the plan says of it.
#[derive(Clone, Copy)]
struct Quantity(fn(Task, Seeds) -> Result<f64>, fn(Plan) -> f64);

const ITERATIONS: Quantity = Quantity(Task::iterations, |plan| plan.iterations);
const NOISE: Quantity = Quantity(Task::noise, |plan| plan.noise);

/// A quantity on each seed, and by the plan, as the tolerance or the batch varies.
struct Sweep {
    label: String,
    samples: Vec<(f64, Vec<f64>)>,
    planned: Vec<(f64, f64)>,
    is_flawed: bool,
}

impl Sweep {
    fn measure(
        lab: &Lab<'_>,
        quantity: Quantity,
        label: &str,
        tasks: &[(f64, Task)],
    ) -> Result<Self> {
        let (mut samples, mut planned) = (vec![], vec![]);
        for (key, &(x, task)) in tasks.iter().enumerate() {
            let measure = |seeds| quantity.0(task, seeds);
            samples.push((x, lab.apart(key).repeat(Purpose::Judging, seeds(lab), measure)?));
            planned.push((x, quantity.1(task.plan()?)));
        }
        Ok(Self { label: label.into(), samples, planned, is_flawed: tasks[0].1.flaw.is_some() })
    }

    /// Holds its slope against the plan's `rate`, in one of the ways of [`Case`].
    fn slope(&self, test: fn(&str, Estimate, f64) -> Case, rate: f64) -> Case {
        test(&self.label, statistics::mean_exponent(&self.samples), rate)
    }

    fn within_the_plan(&self) -> Case {
        let points = statistics::means(&self.samples).map(|(_, mean)| mean);
        Case::under(&self.label, points, &self.planned)
    }
}

fn seeds(lab: &Lab<'_>) -> usize {
    lab.size(3, 12)
}

fn figure(name: &str, title: &str, [x, y]: [&str; 2], sweeps: &[Sweep]) -> Figure {
    let mut figure = Figure::new(name, title, Axis::log(x), Axis::log(y));
    for (colour, Sweep { label, samples, planned, is_flawed }) in sweeps.iter().enumerate() {
        let points = statistics::means(samples);
        if *is_flawed {
            figure.add(format!("wrong: {label}"), Style::Dashed, colour, points);
        } else {
            figure.add(label, Style::Marked, colour, points);
            figure.add(format!("plan for {label}"), Style::Theory, colour, planned.clone());
        }
    }
    figure
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given(
        "ρ_B = max(1, 4dκ/B) and η = 1/(ρ_B L). The plan is `lobanov_plan`: the theorem's N, h and Δ, \
         with every hidden constant taken as 1.",
    );
    findings.chosen(format!(
        "f = Σ {FADE}ⁱ (u²/2 + u³/3 + u⁴/4) with u = xᵢ, from u = −1/4, so that R = 1. Its curvatures \
         span six decades, so the convex rate is tight. d = {DIMENSION}, L = {LIPSCHITZ} and β = 3, \
         so 4dκ = {CRITICAL}."
    ));
    findings.chosen(format!(
        "N is the first iteration within ε, under Gaussian noise of the plan's Δ. The largest noise is \
         that at which the plan's N ends within ε, by bisection. Each point has {} seeds of its own.",
        seeds(lab)
    ));
    findings.chosen(slopes("are fitted to the means, and"));
    against_tolerance(lab, &mut findings)?;
    against_batch(lab, &mut findings)?;
    Ok(findings)
}

fn against_tolerance(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let tolerances = lab.size(&[1e-3, 3e-5][..], &[1e-3, 3e-4, 1e-4, 3e-5, 1e-5]);
    let sweep = |quantity, label, batch, flaw| {
        let task = |&tolerance: &f64| (tolerance, Task { tolerance, batch, flaw });
        Sweep::measure(lab, quantity, label, &tolerances.iter().map(task).collect::<Vec<_>>())
    };
    let (small, large) = (CRITICAL / 16, 2 * CRITICAL);
    let sweeps = [
        sweep(ITERATIONS, "B = 24", small, None)?,
        sweep(ITERATIONS, "B = 768", large, None)?,
        sweep(ITERATIONS, "no momentum, B = 24", small, Some(Flaw::NoMomentum))?,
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

    let sweeps = [
        sweep(NOISE, "B = 24", small, None)?,
        sweep(NOISE, "B = 768", large, None)?,
        sweep(NOISE, "h ∝ ε^(7/4), B = 24", small, Some(Flaw::Narrow))?,
    ];
    let slope = |i: usize, rate| sweeps[i].slope(Case::slope_at_most, rate);
    let claim =
        "The largest noise shrinks no faster than ε^(3/2) up to 4dκ, and ε^((3β+1)/4(β−1)) past it";
    findings.add(Claim::paper(claim, [slope(0, 1.5), slope(1, 1.25)]).theorem(slope(2, 1.5)));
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
    let sweep = |quantity, label, tolerance, batches: &[usize], flaw| {
        let task = |&batch: &usize| (batch as f64, Task { tolerance, batch, flaw });
        Sweep::measure(lab, quantity, label, &batches.iter().map(task).collect::<Vec<_>>())
    };
    let below = [1, 6, 24, 96, CRITICAL];
    let above = lab.size(&[480, 7680][..], &[480, 960, 1920, 3840, 7680]);
    let sweeps = [
        sweep(ITERATIONS, "B ≤ 4dκ", 1e-4, &below, None)?,
        sweep(ITERATIONS, "B > 4dκ", 1e-4, above, None)?,
        sweep(ITERATIONS, "ρ_B = 1", 1e-4, &below, Some(Flaw::NoGrowth))?,
        sweep(ITERATIONS, "ρ_B = B/4dκ", 1e-3, above, Some(Flaw::InvertedGrowth))?,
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
        sweep(NOISE, "B ≤ 4dκ", 1e-3, &below, None)?,
        sweep(NOISE, "B > 4dκ", 1e-3, above, None)?,
        sweep(NOISE, "at most 4dκ draws", 1e-3, above, Some(Flaw::Capped))?,
    ];
    let [right, wrong] = [1, 2].map(|i| sweeps[i].slope(Case::slope_at_least, 0.5));
    findings.add(Claim::paper("Past 4dκ, the largest noise grows as √B", [right]).theorem(wrong));
    findings.figure(
        figure("complexity-batch-noise", "The largest noise against B, ε = 1e−3", ["batch B", "noise Δ"], &sweeps),
        "It should be level up to 4dκ, and then grow as √B. The jump between is the theorem's wider radius.",
    );
    Ok(())
}
