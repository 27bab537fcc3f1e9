//! Three estimators under one accelerated rule.

use nought_methods::{AccSgd, Descent, Growth, Kernel, Scheme};
use nought_oracles::{Noisy, Objective, noise::Gaussian};
use nought_problems::Problem;

use super::{
    linear::{self, BATCH, DIMENSION, NOISE, RADIUS},
    *,
};
use crate::entrants::SMOOTHNESS;

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "linear-estimators",
    title: "Estimators on a linear system",
    paper: Paper::Lobanov,
    place: "§6.1 and Figure 1a",
    needs_data: false,
    run,
};

const STEP: f64 = 0.02;

fn quartic(x: &[f64]) -> f64 {
    x.iter().map(|x| skewed(x - 0.5)).sum()
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let (iterations, seeds) = lab.size((100, 3), (10_000, 6));
    let contest = Contest { lab, marks: Marks::log(iterations), seeds };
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
    findings.chosen(contest.describe("its radius, in the controls,", "0.5"));
    findings.chosen(linear::WIDE);
    findings.chosen(
        "Every estimator averages B draws. The authors' published code gives ℓ2 a single draw, so \
         the figure shows that too.",
    );

    compare(
        &contest,
        ("linear system", Source::Paper),
        &system,
        &|x| system.gap(x),
        &mut findings,
    )?;
    compare(&contest, ("skewed quartic", Source::Control), &quartic, &quartic, &mut findings)?;
    Ok(findings)
}

fn compare(
    contest: &Contest<'_>,
    (name, source): (&str, Source),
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
    let trace = |scheme: &Scheme, batch, factor: f64, seeds: Seeds| {
        let rule = AccSgd::new(&[0.0; DIMENSION], STEP, growth)?;
        let method = Descent::new(rule, scheme.clone(), factor * RADIUS)?;
        let mut method = method.with_batch(batch)?.with_seed(seeds.method);
        let mut oracle = Noisy::new(objective.clone(), Gaussian::new(NOISE, seeds.noise)?);
        contest.marks.trace(&mut method, &mut oracle, error)
    };
    let (mut stated, mut tuned, mut rows) = (vec![], vec![], vec![]);
    for (label, scheme) in schemes {
        let run = |factors: &[f64], seeds| trace(&scheme, BATCH, factors[0], seeds);
        let (curves, best) = (contest.judge(&[1.0], &run)?, contest.tune(1, &run)?);
        rows.push(best.row(label, &curves, RADIUS));
        stated.push((label, curves));
        tuned.push((label, best.curves));
    }
    let claim = format!("The kernel beats ℓ2 and Gaussian on the {name}");
    findings.add(Claim::new(source, claim, leads(&stated, 1)));
    let claim = format!("The kernel wins on the {name} with every radius tuned");
    findings.add(Claim::control(claim, leads(&tuned, 1)));

    let mut caption =
        "The kernel should end lowest, since it cancels the cubic term that biases ℓ2.";
    if source == Source::Paper {
        let single =
            contest.judge(&[], &|_, seeds| trace(&Scheme::central_sphere(), 1, 1.0, seeds))?;
        rows.push(vec![
            "ℓ2, one draw".into(),
            single.last().to_string(),
            String::new(),
            String::new(),
        ]);
        stated.push(("ℓ2, one draw", single));
        caption = "The kernel and ℓ2 coincide, and only the forward Gaussian difference meets a floor. At \
                   this step a single draw hardly slows ℓ2.";
    }
    let stem = format!("linear-estimators-{}", name.replace(' ', "-"));
    findings.figure(
        comparison(&stem, &format!("The {name}, h = 0.5"), &stated).dashed_from(1),
        caption,
    );
    findings.figure(
        comparison(&format!("{stem}-tuned"), &format!("Control: the {name}, h tuned"), &tuned).dashed_from(1),
        "If the kernel itself were the gain, it would still end lowest when each estimator has its best radius.",
    );
    let header = &["Estimator", "Error at h = 0.5", "Tuned h", "Error there"];
    findings.table(format!("The {name}"), header, rows);
    Ok(())
}
