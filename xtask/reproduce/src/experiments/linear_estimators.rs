//! Three estimators under one accelerated rule.

use nought_methods::{AccSgd, Descent, Growth, Kernel, Scheme};
use nought_oracles::{Noisy, Objective, noise::Gaussian};
use nought_problems::Problem;

use super::{
    linear::{self, BATCH, DIMENSION, NOISE, RADIUS, SMOOTHNESS},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "linear-estimators",
    title: "Estimators on a linear system",
    source: "Lobanov, Bashirov and Gasnikov, §6.1, Figure 1a",
    needs_data: false,
    run,
};

const STEP: f64 = 0.02;

/// Convex, least at u = 0, and lopsided there, so that a central difference is biased.
fn skewed(x: &[f64]) -> f64 {
    x.iter().map(|x| x - 0.5).map(|u| u * u * (0.5 + u * (1.0 / 3.0 + u / 4.0))).sum()
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (iterations, seeds) = lab.size((200, 3), (10_000, 6));
    let contest = Contest { lab, marks: Marks::log(iterations), tuning_seeds: 1, seeds };
    let mut findings = Findings::default();
    findings.given("f = ‖Ax − b‖² with d = 64; B = 50, Δ = 1e−5, η = 0.02 and h = 0.5.");
    let system = linear::system(lab, DIMENSION, DIMENSION, &mut findings)?;
    findings.chosen(format!(
        "Every estimator drives ZO-AccSGD's rule with the kernel's ρ_B = 4dκ/B, for {iterations} \
         iterations. The noise is Gaussian. ℓ2 is a central difference, Gaussian a forward one."
    ));
    findings.chosen(
        "On a quadratic ℓ2 has no bias for a kernel to remove, so the runs are repeated on the \
         skewed f = Σ (u²/2 + u³/3 + u⁴/4), with u = xᵢ − 1/2.",
    );
    findings.chosen(contest.describe("radius, in the controls,", "0.5"));
    findings.chosen(linear::WIDE);

    compare(&contest, "linear system", &system, &|x| system.gap(x), &mut findings)?;
    compare(&contest, "skewed quartic", &skewed, &skewed, &mut findings)?;
    Ok(findings)
}

fn compare(
    contest: &Contest<'_>,
    name: &str,
    objective: &(impl Objective + Clone + Sync),
    error: &(dyn Fn(&[f64]) -> f64 + Sync),
    findings: &mut Findings,
) -> Result<()> {
    let kernel = Kernel::new(SMOOTHNESS)?;
    let growth = Growth::Paper.value(&kernel, DIMENSION, BATCH);
    let schemes = [
        ("kernel", Scheme::kernel(kernel)),
        ("ℓ2", Scheme::central_sphere()),
        ("Gaussian", Scheme::forward_gaussian()),
    ];
    let (mut stated, mut tuned, mut rows) = (vec![], vec![], vec![]);
    for (label, scheme) in schemes {
        let trace = |factor: f64, seeds: Seeds| {
            let rule = AccSgd::new(&[0.0; DIMENSION], STEP, growth)?;
            let method = Descent::new(rule, scheme.clone(), factor * RADIUS)?;
            let mut method = method.with_batch(BATCH)?.with_seed(seeds.method);
            let mut oracle = Noisy::new(objective.clone(), Gaussian::new(NOISE, seeds.noise)?);
            contest.marks.trace(&mut method, &mut oracle, error)
        };
        let (curves, best) = (contest.judge(1.0, &trace)?, contest.tune(&trace)?);
        rows.push(best.row(label, &curves, RADIUS));
        stated.push((label, curves));
        tuned.push((label, best.curves));
    }
    findings
        .claim_each(format!("The kernel beats ℓ2 and Gaussian on the {name}"), leads(&stated, 1));
    findings.claim_each(
        format!("Control: the kernel wins on the {name} with every radius tuned"),
        leads(&tuned, 1),
    );

    let stem = format!("linear-estimators-{}", name.replace(' ', "-"));
    findings.figures.extend([
        comparison(&stem, &format!("The {name}, h = 0.5"), &stated).dashed_from(1),
        comparison(&format!("{stem}-tuned"), &format!("Control: the {name}, h tuned"), &tuned)
            .dashed_from(1),
    ]);
    let header = &["Estimator", "Error at h = 0.5", "Tuned h", "Error there"];
    findings.table(format!("The {name}"), header, rows);
    Ok(())
}
