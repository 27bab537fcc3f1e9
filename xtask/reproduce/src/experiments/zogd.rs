//! zOGD under noise that grows with the distance from the minimum.

use nought_methods::{Descent, Output, Parameters, Run, Schedule, Scheme, Sgd, named, theory};
use nought_problems::{Problem, Quadratic};

use super::{
    sweep::{self, Sweep},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "zogd",
    title: "zOGD under noise proportional to distance",
    paper: Paper::Bazarova,
    place: "Corollary 3 and Figure 7",
    needs_data: false,
    run,
};

const DIMENSION: usize = 50;
const LIPSCHITZ: f64 = 100.0;
const DISTANCE: f64 = 100.0;
const NOISES: [f64; 6] = [1.0, 2.0, 5.0, 10.0, 20.0, 100.0];

/// The paper's step, 1/(dL).
const STEP: f64 = 1.0 / (DIMENSION as f64 * LIPSCHITZ);

fn start() -> [f64; DIMENSION] {
    [DISTANCE / (DIMENSION as f64).sqrt(); DIMENSION]
}

fn known(noise: f64) -> Parameters {
    Parameters::new().lipschitz(LIPSCHITZ).strong_convexity(1.0).distance(DISTANCE).noise(noise)
}

fn problem() -> Result<Quadratic> {
    Ok(Quadratic::spaced(DIMENSION, 1.0, LIPSCHITZ)?)
}

/// ‖x − x*‖² along the runs of `method`. Each level of `noise` has seeds of its own.
fn gather(
    lab: &Lab<'_>,
    seeds: usize,
    marks: &Marks,
    noise: f64,
    method: &Descent,
) -> Result<Curves> {
    let problem = problem()?;
    Curves::gather(&lab.apart(noise as usize), seeds, marks, |seeds| {
        let mut oracle = problem.clone().with_distance_noise(noise, seeds.noise)?;
        let mut method = method.clone().with_seed(seeds.method);
        marks.trace(&mut method, &mut oracle, |x| squared_distance(x, problem.minimizer()))
    })
}

/// The wrong method for a linear rate, at σ = 1: its steps decay from `step` as 1/k.
fn decaying(step: f64) -> Result<Descent> {
    let rule = Sgd::new(&start(), Schedule::power(step, 1.0))?.with_output(Output::Last);
    Ok(Descent::new(rule, Scheme::central_sphere(), theory::zogd_radius(&known(1.0), DIMENSION)?)?)
}

const DECAYING: &str = "steps that decay as 1/k";

/// An empty figure of the squared distance against iterations.
pub(super) fn figure(name: &str, title: &str) -> Figure {
    Figure::new(name, title, Axis::linear("iterations K"), Axis::log("‖x − x*‖²"))
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("d = 50, μ = 1, L = 100 and Δ = 0; σ = 1, 2, 5, 10, 20 and 100.");
    findings.given("γ = 1/(dL), five times what Corollary 3 allows, and τ = √(2dσ²/μL).");
    findings.chosen(format!(
        "Evenly spaced eigenvalues; Gaussian ξ; ‖x₀ − x*‖ = {DISTANCE}, on the diagonal."
    ));
    experiment(lab, &mut findings)?;
    floor(lab, &mut findings)?;
    corollary(lab, &mut findings)?;
    tuned(lab, &mut findings)?;
    Ok(findings)
}

fn experiment(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let (iterations, seeds) = (60_000, lab.size(2, 12));
    findings.chosen(format!(
        "Each σ has {seeds} seeds of its own, of {iterations} iterations. The floor is the mean of \
         ‖x − x*‖² over their last third. Linear means under (1 − γμ/2)ᵏ‖x₀ − x*‖² plus three times \
         γdσ² tr(A⁻¹)/4, which is the floor that ξ alone would give."
    ));
    let marks = Marks::linear(iterations, 250);
    let compliance: f64 = problem()?.spectrum().iter().map(|value| value.recip()).sum();
    let line = |noise: f64| {
        let floor = STEP * DIMENSION as f64 * noise * noise * compliance / 4.0;
        marks.line(|k| Ok(DISTANCE.powi(2) * (1.0 - STEP / 2.0).powf(k as f64) + 3.0 * floor))
    };
    let mut stated = figure("zogd", "zOGD with the paper's step, 1/(dL)");
    let mut linear = vec![];
    for (colour, noise) in NOISES.into_iter().enumerate() {
        let curves =
            gather(lab, seeds, &marks, noise, &named::zogd(&start(), &known(noise).step(STEP))?)?;
        let label = format!("σ = {noise}");
        linear.push(curves.under(&line(noise)?, &label));
        stated.add(label, Style::Solid, colour, curves.points());
    }
    let wrong = gather(lab, 3, &marks, 1.0, &decaying(STEP)?)?.under(&line(1.0)?, DECAYING);
    findings.add(Claim::paper("‖x − x*‖² falls linearly, down to a floor", linear).theorem(wrong));
    findings.figure(stated, "Each curve should fall along a straight line, and level off at a height in proportion to σ².");
    Ok(())
}

/// With the paper's τ ∝ σ, a change of σ is only a change of units, and any method's floor follows it.
fn floor(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let (marks, seeds) = (Marks::linear(90_000, 250), lab.size(2, 8));
    findings.chosen(format!(
        "With τ ∝ σ, a floor ∝ σ² would follow from a change of units. So that is tested with one radius \
         for σ = 1, 10 and 100, the paper's for 100, on {seeds} seeds of 90,000 iterations."
    ));
    findings.chosen(slopes("are fitted to the means, and"));
    let check = |label, radius| -> Result<Case> {
        let floors = |noise: f64| {
            let method = named::zogd(&start(), &known(noise).step(STEP).radius(radius))?;
            Ok((noise, gather(lab, seeds, &marks, noise, &method)?.floors()))
        };
        let floors = lab.size(&[1.0, 100.0][..], &[1.0, 10.0, 100.0]).iter().copied().map(floors);
        let slope = statistics::mean_exponent(&floors.collect::<Result<Vec<_>>>()?);
        Ok(Case::slope_near(label, slope, 2.0))
    };
    let (right, wrong) = (check("τ = 100", 100.0)?, check("τ = 1, too narrow for σ > 1", 1.0)?);
    findings.add(
        Claim::paper("At one radius, the floor is proportional to σ²", [right]).theorem(wrong),
    );
    Ok(())
}

fn corollary(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let (iterations, seeds) = lab.size((20_000, 3), (600_000, 5));
    findings
        .chosen(format!("Corollary 3's step is run for {seeds} seeds of {iterations} iterations."));
    let marks = Marks::linear(iterations, 5000);
    let bound = |noise| marks.line(|k| theory::zogd_bound(&known(noise), DIMENSION, k));
    let (mut corollary, mut cases) =
        (figure("zogd-bound", "zOGD with Corollary 3's step, 1/(5dL)"), vec![]);
    for colour in [0, 3] {
        let (noise, label) = (NOISES[colour], format!("σ = {}", NOISES[colour]));
        let curves = gather(lab, seeds, &marks, noise, &named::zogd(&start(), &known(noise))?)?;
        cases.push(curves.under(&bound(noise)?, &label));
        corollary.add(&label, Style::Solid, colour, curves.points());
        corollary.add(format!("bound for {label}"), Style::Theory, colour, bound(noise)?);
    }
    let wrong = gather(lab, 2, &marks, 1.0, &decaying(STEP / 5.0)?)?.under(&bound(1.0)?, DECAYING);
    let claim = "With γ = 1/(5dL) the error stays under Corollary 3's bound";
    findings.add(Claim::paper(claim, cases).theorem(wrong));
    findings.figure(corollary, "Each run should stay under the dotted line of its colour.");
    Ok(())
}

/// The second half of Corollary 3, on a problem small enough for the horizon to set the step.
fn tuned(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    const SMALL: usize = 4;
    let (horizons, seeds) =
        lab.size((&[3_000, 100_000][..], 12), (&[3_000, 10_000, 30_000, 100_000][..], 200));
    findings.chosen(format!(
        "The step tuned to a horizon K is run with d = {SMALL}, L = 4 and σ = 1, on {seeds} seeds for each K. \
         Its rate hides the logarithm in the step, so the error is divided by that for the slope."
    ));
    let problem = Quadratic::spaced(SMALL, 1.0, 4.0)?;
    let (start, known) = ([DISTANCE / (SMALL as f64).sqrt(); SMALL], known(1.0).lipschitz(4.0));
    let sweep = |label, is_wrong, seeds| -> Result<(Sweep, Case)> {
        let (mut sweep, mut without_log) = (Sweep::new(label, is_wrong), vec![]);
        for &horizon in horizons {
            let method =
                named::zogd(&start, &if is_wrong { known } else { known.horizon(horizon) })?;
            let errors = lab.apart(horizon as usize).repeat(Purpose::Judging, seeds, |seeds| {
                let mut oracle = problem.clone().with_distance_noise(1.0, seeds.noise)?;
                let mut method = method.clone().with_seed(seeds.method);
                let end = Run::new().iterations(horizon).minimize(&mut method, &mut oracle)?;
                Ok(squared_distance(&end.x, problem.minimizer()))
            })?;
            let step = theory::zogd_step(&known, SMALL, horizon)?;
            let log = step * horizon as f64;
            without_log.push((horizon as f64, errors.iter().map(|error| error / log).collect()));
            sweep.push(
                horizon as f64,
                errors,
                theory::zogd_bound(&known.step(step), SMALL, horizon)?,
            );
        }
        Ok((sweep, Case::slope_at_most(label, statistics::mean_exponent(&without_log), -1.0)))
    };
    let (tuned, right) = sweep("the tuned step", false, seeds)?;
    let (fixed, wrong) = sweep("the step 1/(5dL)", true, 12)?;
    let sweeps = [tuned, fixed];
    let claim = "With the step tuned to K, the error falls as ln K/K, under Corollary 3's bound";
    findings.add(Claim::paper(claim, [right, sweeps[0].within_the_plan()]).theorem(wrong));
    findings.figure(
        sweep::figure("zogd-tuned", "The step tuned to the horizon", ["horizon K", "‖x − x*‖²"], &sweeps),
        "Each point is a run of its own. The tuned step should lie parallel to the bound, and a fixed one level.",
    );
    Ok(())
}
