//! Novitskii and Gasnikov's Theorem 2: the iterations that bring a convex function within ε.

use nought_methods::{Descent, Domain, Method, Parameters, Run, named, theory};
use nought_oracles::{Noisy, Objective, noise::Gaussian};
use nought_problems::{Problem, Quadratic};
use rayon::prelude::*;

use super::{
    ball::{self, NOISE},
    sweep::{self, Found, Sweep},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "convex",
    title: "Kernel SGD on a convex function",
    paper: Paper::Novitskii,
    place: "Theorem 2",
    needs_data: false,
    run,
};

const DISTANCE: f64 = 0.5;
/// s, the radius of the flat bottom.
const FLAT: f64 = 0.15;
/// f(x₀) − f* of the fixed function, and that of the shallow one over ε.
const HEIGHT: f64 = 0.2;
const SHALLOW: f64 = 4.0;
/// f is quadratic but for as⁴/(r² + s²), whose Hölder constant of order β is at most as^(2 − β).
const HOLDER: f64 = 300.0;
const SIGMA: f64 = 0.05;
/// The search for N gives up here.
const LIMIT: u64 = 3_000_000;

/// f = ar⁴/(r² + s²) with r = ‖x − x*‖, on the unit ball from its centre, and what the method is told.
#[derive(Clone, Copy)]
struct Task {
    dimension: usize,
    tolerance: f64,
    smoothness: f64,
    holder: f64,
    /// Whether f is scaled in proportion to ε.
    is_shallow: bool,
}

fn bowl(square: f64) -> f64 {
    square * square / (square + FLAT * FLAT)
}

impl Task {
    /// a.
    fn scale(self) -> f64 {
        let height = if self.is_shallow { SHALLOW * self.tolerance } else { HEIGHT };
        height / bowl(DISTANCE * DISTANCE)
    }

    fn error(self) -> impl Fn(&[f64]) -> f64 + Copy + Send + Sync {
        let (scale, optimum) = (self.scale(), DISTANCE / (self.dimension as f64).sqrt());
        move |x| scale * bowl(x.iter().map(|x| (x - optimum).powi(2)).sum())
    }

    fn known(self) -> Parameters {
        // Probes stay within 2 of x*, and nearer to x₀.
        let gradient = 4.0 * self.scale() + 2.0 * self.tolerance / DISTANCE.powi(2);
        let known = Parameters::new().smoothness(self.smoothness).holder(self.holder).noise(SIGMA);
        known.tolerance(self.tolerance).distance(DISTANCE).gradient_bound(gradient)
    }

    fn begin(self, seeds: Seeds) -> Result<(Descent, impl Objective + Send)> {
        let method = named::novitskii_convex(&vec![0.0; self.dimension], &self.known())?;
        let method = method.with_domain(Domain::unit_ball())?.with_seed(seeds.method);
        Ok((method, Noisy::new(self.error(), Gaussian::new(SIGMA, seeds.noise)?)))
    }

    /// The least N at which the mean error is within ε.
    fn least_iterations(self, lab: &Lab<'_>, seeds: usize) -> Result<Found> {
        let mut runs = lab.repeat(Purpose::Judging, seeds, |seeds| self.begin(seeds))?;
        let ladder: Vec<_> = Marks::log(LIMIT).iter().map(|mark| mark as f64).collect();
        // The start is outside ε, so the search only climbs, and the runs carry on.
        sweep::crossing(&ladder, 0, |mark| {
            let advance = |(method, oracle): &mut (Descent, _)| {
                let run = Run::new().iterations(mark as u64 - method.iterations());
                Ok(self.error()(&run.minimize(method, oracle)?.x) / self.tolerance)
            };
            runs.par_iter_mut().map(advance).collect()
        })
    }
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("Theorem 1's schedule on f + (ε/2R²)‖x − x₀‖², on the unit ball.");
    let within = least(lab, &mut findings)?;
    promise(lab, within, &mut findings)?;
    Ok(findings)
}

/// Also gives the cases of whether the least N is at most the theorem's.
fn least(lab: &Lab<'_>, findings: &mut Findings) -> Result<Vec<Case>> {
    let seeds = lab.size(16, 400);
    findings.chosen(format!(
        "f = ar⁴/(r² + {FLAT}²) with r = ‖x − x*‖, which has no curvature at its minimum, from 0 with \
         R = {DISTANCE}, L = {HOLDER} and σ = {SIGMA}. The fixed f starts at an error of {HEIGHT}. The shallow \
         one starts at {SHALLOW}ε: the theorem must cover it too, and there its rate is tight."
    ));
    findings.chosen(format!(
        "The least N is that at which the mean error of {seeds} seeds is within ε. Against ε, d = 4; \
         against d, ε = 0.025 and β = 3. N(ε) is `novitskii_iterations`."
    ));
    findings.chosen(slopes("of the least N"));
    let sweep = |label, is_wrong, tasks: Vec<(f64, Task)>| -> Result<Sweep> {
        let (mut sweep, seeds) = (Sweep::new(label, is_wrong), if is_wrong { 48 } else { seeds });
        // A wrong method needs so many iterations that it stops at the third point.
        for (key, (x, task)) in
            tasks.into_iter().enumerate().take(if is_wrong { 3 } else { usize::MAX })
        {
            let promised = theory::novitskii_iterations(&task.known(), task.dimension)?;
            sweep.push(x, task.least_iterations(&lab.apart(key), seeds)?, promised);
        }
        Ok(sweep)
    };
    let shallow =
        Task { dimension: 4, tolerance: 0.025, smoothness: 3.0, holder: HOLDER, is_shallow: true };
    let fixed = Task { is_shallow: false, ..shallow };
    let tolerances = lab.size(&[0.05, 0.016][..], &[0.05, 0.025, 0.0125, 0.008]);
    let by_tolerance = |task: Task| {
        tolerances.iter().map(|&tolerance| (tolerance, Task { tolerance, ..task })).collect()
    };
    let mut sweeps = [
        sweep("fixed, β = 3", false, by_tolerance(fixed))?,
        sweep("shallow, β = 3", false, by_tolerance(shallow))?,
        sweep("shallow, β = 5", false, by_tolerance(Task { smoothness: 5.0, ..shallow }))?,
        sweep(
            "the radius for β = 2",
            true,
            by_tolerance(Task { smoothness: 2.0, holder: 20.0, ..shallow }),
        )?,
    ];
    let share = sweeps[..3].iter().map(Sweep::within_the_plan).collect::<Vec<_>>();
    let slope = |i: usize, beta| {
        let rate = Exponent::at_smoothness(beta, |beta| -2.0 - 2.0 / (beta - 1.0));
        sweeps[i].slope(Case::slope_at_least, rate)
    };
    let claim = "The least N grows no faster than 1/ε^(2 + 2/(β−1))";
    let cases = [slope(0, 3.0), slope(1, 3.0), slope(2, 5.0)];
    findings.add(Claim::paper(claim, cases).theorem(slope(3, 3.0)));
    sweeps.iter_mut().zip([-3.0, -3.0, -2.5]).for_each(|(sweep, exponent)| sweep.guide(exponent));
    findings.figure(
        sweep::figure("convex", "The least N against ε", ["tolerance ε", "iterations N"], &sweeps),
        "Each curve should be no steeper than its dotted line, which has the theorem's slope.",
    );

    let dimensions = lab.size(&[2, 8][..], &[2, 4, 8, 16]);
    let by_dimension = |task: Task, holder: fn(f64) -> f64| {
        let at = |dimension: usize| Task { dimension, holder: holder(dimension as f64), ..task };
        dimensions.iter().map(|&d| (d as f64, at(d))).collect()
    };
    let mut sweeps = [
        sweep("fixed", false, by_dimension(fixed, |_| HOLDER))?,
        sweep("shallow", false, by_dimension(shallow, |_| HOLDER))?,
        sweep("a radius ∝ d^(−1/6)", true, by_dimension(shallow, |d| HOLDER * d / 2.0))?,
    ];
    let [fixed, shallow, wrong] =
        sweeps.each_ref().map(|sweep| sweep.slope(Case::slope_at_most, 2.5));
    let claim = "The least N grows no faster than d^(2 + 1/(β−1))";
    findings.add(Claim::paper(claim, [fixed, shallow]).theorem(wrong));
    sweeps.iter_mut().for_each(|sweep| sweep.guide(2.5));
    let axes = ["dimension d", "iterations N"];
    findings.figure(
        sweep::figure("convex-dimension", "The least N against d, β = 3", axes, &sweeps),
        "Each curve should be no steeper than d^2.5. The theorem's radius grows as d^(1/6).",
    );
    Ok(share)
}

/// Runs to the theorem's own N(ε), on a problem small enough for that.
fn promise(lab: &Lab<'_>, within: Vec<Case>, findings: &mut Findings) -> Result<()> {
    let (tolerances, seeds) = lab.size((&[0.4][..], 3), (&[0.4, 0.2, 0.1][..], 4));
    findings.chosen(format!(
        "N(ε) itself is run on f = (x₁ − 1)²/2 with d = 3, from 0, where the error is 0.5, with \
         β = 3, L = 1 and G = 2 + ε; {seeds} seeds."
    ));
    let problem = Quadratic::new(&[1.0, 0.0, 0.0])?.centred_at(&[1.0, 0.0, 0.0])?;
    let mut figure = convergence("convex-promise", "A convex f by Theorem 2, run to N(ε)");
    let mut promised = vec![];
    let mut check = |tolerance: f64, distance, label: &str, style, colour| -> Result<Case> {
        let known = Parameters::new().smoothness(3.0).holder(1.0).noise(NOISE).distance(1.0);
        let known = known.tolerance(tolerance).gradient_bound(2.0 + tolerance);
        let iterations = theory::novitskii_iterations(&known, problem.dimension())?;
        let marks = Marks::log(iterations as u64);
        let curves = Curves::gather(lab, seeds, &marks, |seeds| {
            let method = named::novitskii_convex(&[0.0; 3], &known.distance(distance))?;
            ball::trace(method, &problem, Gaussian::new(NOISE, seeds.noise)?, &marks, seeds.method)
        })?;
        promised.push((iterations, tolerance));
        figure.add(label, style, colour, curves.points());
        let evidence = format!("{label}: a bias of {} at N = {}", curves.last(), short(iterations));
        Ok(Case::new(curves.last().is_at_most(tolerance), evidence))
    };
    let wrong = check(tolerances[0], 0.1, "100 times the penalty", Style::Dashed, 3)?;
    let each = |(colour, &tolerance): (usize, &f64)| {
        check(tolerance, 1.0, &format!("ε = {tolerance}"), Style::Solid, colour)
    };
    let cases = tolerances.iter().enumerate().map(each).collect::<Result<Vec<_>>>()?;
    figure.add("promised: ε at N(ε)", Style::Theory, 6, promised);
    let claim = "Theorem 2: a convex f is within ε after N(ε) iterations";
    findings.add(Claim::paper(claim, [within, cases].concat()).theorem(wrong));
    findings.figure(
        figure,
        "Each run should end below the dotted line. Long before N(ε), all that is left is the penalty's bias.",
    );
    Ok(())
}
