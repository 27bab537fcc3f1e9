//! The kernels' moments, and the bounds quoted for their constants.

use nought_estimators::{Gradient, Scheme};
use nought_kernels::{Kernel, Quadrature};
use nought_oracles::{Noisy, noise::Gaussian};

use super::*;

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "kernels",
    title: "The Legendre kernels and their constants",
    source: "Novitskii and Gasnikov, §2.5 and Figure 1; Lobanov, Bashirov and Gasnikov, (23)",
    needs_data: false,
    run,
};

const SMOOTHNESS: [f64; 3] = [3.0, 5.0, 7.0];

/// A quoted upper bound on one of a kernel's constants.
struct Bound {
    origin: &'static str,
    symbol: &'static str,
    formula: &'static str,
    constant: fn(&Kernel) -> f64,
    limit: fn(f64) -> f64,
}

const BOUNDS: [Bound; 3] = [
    Bound {
        origin: "Novitskii's (6)",
        symbol: "κ_β",
        formula: "2√2 (β − 1)",
        constant: Kernel::kappa_beta,
        limit: |beta| 8f64.sqrt() * (beta - 1.0),
    },
    Bound {
        origin: "Novitskii's (7)",
        symbol: "κ",
        formula: "√3 β^1.5",
        constant: Kernel::kappa,
        limit: |beta| 3f64.sqrt() * beta.powf(1.5),
    },
    Bound {
        origin: "Lobanov's (23)",
        symbol: "κ",
        formula: "3β³",
        constant: Kernel::kappa,
        limit: |beta| 3.0 * beta.powi(3),
    },
];

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("K_β = Σ (2m + 1) P′ₘ(0) Pₘ over m ≤ l, for β = 3, 5 and 7.");
    findings.given("κ = ∫K² and κ_β = ∫|u|^β |K|, both over [−1, 1].");
    let kernels = SMOOTHNESS.into_iter().map(Kernel::new).collect::<Result<Vec<_>, _>>()?;

    let rule = Quadrature::new(16)?;
    let moments = kernels.iter().map(|kernel| {
        let miss = |j| (rule.mean(|r| r.powi(j) * kernel.eval(r)) - f64::from(j == 1)).abs();
        let worst = (0..=kernel.order() as i32).map(miss).fold(0.0, f64::max);
        (worst < 1e-12, format!("β = {}: off by at most {}", kernel.smoothness(), short(worst)))
    });
    findings.claim_always("(2): E[rʲK] is 1 for j = 1, and 0 for every other j up to l", moments);

    for Bound { origin, symbol, formula, constant, limit } in BOUNDS {
        let cases = kernels.iter().map(|kernel| {
            let beta = kernel.smoothness();
            let (found, limit) = (constant(kernel), limit(beta));
            (found <= limit, format!("β = {beta}: {} against {}", short(found), short(limit)))
        });
        findings.claim_always(format!("{origin}: {symbol} ≤ {formula}"), cases);
    }
    second_moment(lab, &kernels, &mut findings)?;
    findings.figures = vec![shapes(&kernels), constants()?];
    Ok(findings)
}

fn second_moment(lab: &Lab<'_>, kernels: &[Kernel], findings: &mut Findings) -> Result<()> {
    const DIMENSION: usize = 10;
    const NOISE: f64 = 0.1;
    const RADIUS: f64 = 0.1;
    let (seeds, draws) = (10, lab.size(2_000, 20_000));
    findings.chosen(format!(
        "The second moment is sampled on f = x₁, so G = 1, with d = {DIMENSION}, σ = {NOISE} and \
         τ = {RADIUS}: {seeds} seeds of {draws} draws."
    ));
    let mut cases = vec![];
    for kernel in kernels {
        let means = lab.repeat(Purpose::Judging, seeds, |seeds| {
            let mut f = Noisy::new(|x: &[f64]| x[0], Gaussian::new(NOISE, seeds.noise)?);
            let scheme = Scheme::kernel(kernel.clone());
            let mut gradient = Gradient::new(scheme, DIMENSION)?.with_seed(seeds.method);
            let mut sum = 0.0;
            for _ in 0..draws {
                let g = gradient.estimate(&mut f, &[0.0; DIMENSION], RADIUS)?;
                sum += g.iter().map(|g| g * g).sum::<f64>();
            }
            Ok(sum / f64::from(draws))
        })?;
        let (found, d) = (Estimate::of(&means), DIMENSION as f64);
        let limit = kernel.kappa() * (9.0 * d + 1.5 * (d * NOISE / RADIUS).powi(2));
        let evidence = format!("β = {}: {found} against {}", kernel.smoothness(), short(limit));
        cases.push((found.mean <= limit, evidence));
    }
    findings.claim_always("Novitskii's (23): E‖g‖² ≤ κ (9dG² + 3d²σ²/2τ²)", cases);
    Ok(())
}

fn shapes(kernels: &[Kernel]) -> Figure {
    let mut figure = Figure::new("kernels", "The kernels", Axis::linear("r"), Axis::linear("K(r)"));
    for (colour, kernel) in kernels.iter().enumerate() {
        let points = (-100..=100).map(|i| f64::from(i) / 100.0).map(|r| (r, kernel.eval(r)));
        figure.add(format!("β = {}", kernel.smoothness()), Style::Solid, colour, points);
    }
    figure
}

fn constants() -> Result<Figure> {
    let kernels = (2..=15).map(|beta| Kernel::new(beta.into())).collect::<Result<Vec<_>, _>>()?;
    let (x, y) = (Axis::linear("smoothness β"), Axis::log("constant"));
    let mut figure = Figure::new("kernels-constants", "The constants and their bounds", x, y);
    let colour = |bound: &Bound| usize::from(bound.symbol == "κ");
    for bound in &BOUNDS[..2] {
        let points = kernels.iter().map(|kernel| (kernel.smoothness(), (bound.constant)(kernel)));
        figure.add(bound.symbol, Style::Marked, colour(bound), points);
    }
    for (colour, Bound { origin, formula, limit, .. }) in BOUNDS.iter().enumerate() {
        let points = kernels.iter().map(Kernel::smoothness).map(|beta| (beta, limit(beta)));
        figure.add(format!("{origin}, {formula}"), Style::Theory, colour, points);
    }
    Ok(figure)
}
