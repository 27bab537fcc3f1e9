//! The kernel estimator's bias against its radius, by quadrature rather than sampling.

use std::f64::consts::TAU;

use nought_kernels::{Kernel, Quadrature};

use super::*;

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "bias",
    title: "Bias of the kernel estimator",
    paper: Paper::Novitskii,
    place: "The proof of Theorem 1; also Lobanov's (8)",
    needs_data: false,
    run,
};

const POINT: [f64; 2] = [0.3, -0.2];
const NODES: u32 = 32;

/// The bias is a power series in τ, whose next term bends a fitted slope by less than this.
const BEND: f64 = 0.05;

fn value([x, y]: [f64; 2]) -> f64 {
    (x - y / 2.0).exp() + (x + 2.0 * y + 1.0).cos()
}

fn gradient([x, y]: [f64; 2]) -> [f64; 2] {
    let (rise, wave) = ((x - y / 2.0).exp(), (x + 2.0 * y + 1.0).sin());
    [rise - wave, -rise / 2.0 - 2.0 * wave]
}

/// ‖E g − ∇f‖, with Gauss–Legendre nodes for r and evenly spaced angles for e.
fn bias(kernel: &Kernel, rule: &Quadrature, radius: f64) -> f64 {
    let mut miss = gradient(POINT);
    for i in 0..NODES {
        let (sin, cos) = (TAU * f64::from(i) / f64::from(NODES)).sin_cos();
        let along = |t: f64| value([POINT[0] + t * cos, POINT[1] + t * sin]);
        // With d = 2, the factor d/2τ is 1/τ.
        let slope =
            rule.mean(|r| (along(radius * r) - along(-radius * r)) * kernel.eval(r)) / radius;
        miss[0] -= slope * cos / f64::from(NODES);
        miss[1] -= slope * sin / f64::from(NODES);
    }
    miss[0].hypot(miss[1])
}

fn run(_: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.chosen("f = exp(x₁ − x₂/2) + cos(x₁ + 2x₂ + 1) at (0.3, −0.2).");
    findings.chosen(format!(
        "The expectation is a quadrature on {NODES} values of r and {NODES} directions, so there \
         is no sampling error."
    ));
    findings.chosen(format!("Slopes are fitted for τ from 1/16 to 1/4, and may be {BEND} short."));

    let rule = Quadrature::new(NODES as usize)?;
    let radii: Vec<f64> = (-8..=2).map(|half| 2f64.powf(f64::from(half) / 2.0)).collect();
    let (x, y) = (Axis::log("radius τ"), Axis::log("‖E g − ∇f‖"));
    let mut figure = Figure::new("bias", "Bias against the radius", x, y);
    let check = |kernel, beta: f64, label: &str| -> Result<(Case, Vec<(f64, f64)>)> {
        let kernel = Kernel::new(kernel)?;
        let points: Vec<_> = radii.iter().map(|&tau| (tau, bias(&kernel, &rule, tau))).collect();
        let slope = statistics::exponent(points.iter().copied().filter(|&(tau, _)| tau <= 0.25));
        Ok((Case::new(slope >= beta - 1.0 - BEND, format!("{label}: slope {slope:.2}")), points))
    };
    let (mut cases, mut rates) = (vec![], vec![]);
    for (colour, beta) in [3.0, 5.0, 7.0].into_iter().enumerate() {
        let (case, points) = check(beta, beta, &format!("β = {beta}"))?;
        cases.push(case);
        rates.push((beta - 1.0, points[0]));
        figure.add(format!("β = {beta}"), Style::Marked, colour, points);
    }
    for (colour, (power, (from, bias))) in rates.into_iter().enumerate() {
        let line = radii.iter().map(|&tau| (tau, 3.0 * bias * (tau / from).powf(power)));
        figure.add(format!("slope {power}"), Style::Theory, colour, line);
    }
    let (wrong, _) = check(3.0, 5.0, "the kernel 3r for β = 5")?;
    findings.add(Claim::paper("The bias falls at least as fast as τ^(β−1)", cases).theorem(wrong));
    findings.figure(figure, "Each curve should run parallel to the dotted line of its colour.");
    Ok(findings)
}
