//! The kernels' moments, and the bounds quoted for their constants.

use nought_estimators::{Gradient, Scheme};
use nought_kernels::{Kernel, Quadrature};
use nought_oracles::{Noisy, noise::Gaussian};

use super::*;

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "kernels",
    title: "The Legendre kernels and their constants",
    paper: Paper::Novitskii,
    place: "§2.5 and Figure 1; also Lobanov's (23)",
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
    /// The power of K in the constant's integral.
    degree: i32,
    limit: fn(f64) -> f64,
}

const BOUNDS: [Bound; 3] = [
    Bound {
        origin: "Novitskii's (6)",
        symbol: "κ_β",
        formula: "2√2 (β − 1)",
        constant: Kernel::kappa_beta,
        degree: 1,
        limit: |beta| 8f64.sqrt() * (beta - 1.0),
    },
    Bound {
        origin: "Novitskii's (7)",
        symbol: "κ",
        formula: "√3 β^1.5",
        constant: Kernel::kappa,
        degree: 2,
        limit: |beta| 3f64.sqrt() * beta.powf(1.5),
    },
    Bound {
        origin: "Lobanov's (23)",
        symbol: "κ",
        formula: "3β³",
        constant: Kernel::kappa,
        degree: 2,
        limit: |beta| 3.0 * beta.powi(3),
    },
];

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given("K_β = Σ (2m + 1) P′ₘ(0) Pₘ over m ≤ l, for β = 3, 5 and 7.");
    findings.given("κ = ∫K² and κ_β = ∫|u|^β |K|, both over [−1, 1].");
    let kernels = SMOOTHNESS.into_iter().map(Kernel::new).collect::<Result<Vec<_>, _>>()?;

    let rule = Quadrature::new(16)?;
    let moments = |kernel: &Kernel, factor: f64, label: &str| {
        let moment = |j| rule.mean(|r| r.powi(j) * factor * kernel.eval(r));
        let miss = |j| moment(j) - f64::from(j == 1);
        let worst = largest((0..=kernel.order() as i32).map(miss));
        Case::new(worst < 1e-12, format!("{label}: off by at most {}", short(worst)))
    };
    let label = |kernel: &Kernel| format!("β = {}", kernel.smoothness());
    let cases = kernels.iter().map(|kernel| moments(kernel, 1.0, &label(kernel)));
    let wrong = moments(&kernels[2], 52.0 / 7.0, "the factor 195/16 that Lobanov prints for β = 7");
    let claim = "(2): E[rʲK] is 1 for j = 1, and 0 for every other j up to l";
    findings.add(Claim::paper(claim, cases).theorem(wrong));

    for Bound { origin, symbol, formula, constant, degree, limit } in BOUNDS {
        let check = |kernel: &Kernel, factor: f64, label: &str| {
            let (found, limit) =
                (constant(kernel) * factor.powi(degree), limit(kernel.smoothness()));
            Case::new(found <= limit, format!("{label}: {} against {}", short(found), short(limit)))
        };
        let cases = kernels.iter().map(|kernel| check(kernel, 1.0, &label(kernel)));
        let wrong = check(&kernels[0], 5.0, "the kernel 15r for β = 3");
        findings.add(Claim::paper(format!("{origin}: {symbol} ≤ {formula}"), cases).theorem(wrong));
    }
    second_moment(lab, &kernels, &mut findings)?;
    findings.figure(
        shapes(&kernels),
        "A higher order swings more widely, which is its cost in variance.",
    );
    findings.figure(
        constants()?,
        "κ crosses the bound (7) from β = 4 on. It stays under its square, 3β³, so (7) is right for √κ. \
         κ_β hardly grows.",
    );
    Ok(findings)
}

fn second_moment(lab: &Lab<'_>, kernels: &[Kernel], findings: &mut Findings) -> Result<()> {
    const DIMENSION: usize = 10;
    const NOISE: f64 = 0.1;
    const RADIUS: f64 = 0.1;
    let (seeds, draws) = (10, lab.size(2_000, 20_000));
    findings.chosen(format!(
        "The second moment is sampled on f = 1 + x₁, so G = 1, with d = {DIMENSION}, σ = {NOISE} and \
         τ = {RADIUS}: {seeds} seeds of {draws} draws."
    ));
    let check = |kernel: &Kernel, scheme: fn(Kernel) -> Scheme, label: &str| -> Result<Case> {
        let means = lab.repeat(Purpose::Judging, seeds, |seeds| {
            let mut f = Noisy::new(|x: &[f64]| 1.0 + x[0], Gaussian::new(NOISE, seeds.noise)?);
            let scheme = scheme(kernel.clone());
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
        Ok(Case::new(found.is_at_most(limit), format!("{label}: {found} against {}", short(limit))))
    };
    let each =
        |kernel: &Kernel| check(kernel, Scheme::kernel, &format!("β = {}", kernel.smoothness()));
    let cases = kernels.iter().map(each).collect::<Result<Vec<_>>>()?;
    let wrong = check(&kernels[0], Scheme::one_point_kernel, "one value in place of a difference")?;
    findings
        .add(Claim::paper("Novitskii's (23): E‖g‖² ≤ κ (9dG² + 3d²σ²/2τ²)", cases).theorem(wrong));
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
