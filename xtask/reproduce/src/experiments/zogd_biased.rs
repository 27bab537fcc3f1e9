//! zOGD's Theorem 3 under deterministic noise, as printed and as corrected.

use nought_methods::{Parameters, named, theory};
use nought_oracles::{
    Noisy,
    noise::{Deterministic, Distance, Gaussian},
};

use super::{zogd::figure, *};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "zogd-biased",
    title: "zOGD under deterministic noise",
    paper: Paper::Bazarova,
    place: "Theorem 3",
    needs_data: false,
    run,
};

/// f = ‖x‖²/2, with a δ that pushes the iterate outwards where its probes straddle x₁ = `edge`.
#[derive(Clone, Copy)]
struct Trap {
    dimension: usize,
    distance: f64,
    edge: f64,
    step: f64,
    radius: f64,
    noise: f64,
    bias: f64,
}

const COUNTER_EXAMPLE: Trap = Trap {
    dimension: 1,
    distance: 100.0,
    edge: 100.0,
    step: 0.01,
    radius: 0.1,
    noise: 0.0,
    bias: 0.1,
};
const LONG: Trap = Trap { dimension: 4, edge: 0.0, radius: 1.0, noise: 0.1, ..COUNTER_EXAMPLE };

impl Trap {
    fn known(self) -> Parameters {
        let known = Parameters::new().lipschitz(1.0).strong_convexity(1.0).distance(self.distance);
        known.step(self.step).radius(self.radius).noise(self.noise).bias(self.bias)
    }

    /// ‖x − x*‖² at the `marks`.
    fn gather(self, lab: &Lab<'_>, seeds: usize, marks: &Marks) -> Result<Curves> {
        let origin = vec![0.0; self.dimension];
        let start = [&[self.distance], &origin[1..]].concat();
        let square = |x: &[f64]| squared_distance(x, &origin);
        Curves::gather(lab, seeds, marks, |seeds| {
            let delta = Deterministic::new(|x: &[f64]| -self.bias * (x[0] - self.edge).signum());
            let noise = Distance::new(&origin, (Gaussian::new(self.noise, seeds.noise)?, delta))?;
            let mut method = named::zogd(&start, &self.known())?.with_seed(seeds.method);
            marks.trace(&mut method, &mut Noisy::new(|x: &[f64]| square(x) / 2.0, noise), square)
        })
    }

    /// The theorem's bound on the mean of the next ‖x − x*‖², given this one's.
    fn next(self, square: f64, form: Form) -> f64 {
        let (d, r) = (self.dimension as f64, square.sqrt());
        let scatter = 5.0 * (d * self.step * self.bias.hypot(self.noise)).powi(2);
        let push = 2.0 * d * self.step * self.bias * (r / self.radius + 1.0);
        let push = if form == Form::Corrected { push * r } else { push };
        (1.0 - self.step + scatter / self.radius.powi(2)) * square + push + scatter
    }

    /// Whether one step of `method` stays under this trap's bound.
    fn one_step(self, method: Self, lab: &Lab<'_>, form: Form, label: &str) -> Result<Case> {
        let found = method.gather(lab, 1000, &Marks::log(1))?.last();
        let bound = self.next(self.distance.powi(2), form);
        Ok(Case::new(found.is_at_most(bound), format!("{label}: {found} against {}", short(bound))))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Printed,
    Corrected,
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    let mut findings = Findings::default();
    findings.given(
        "The values are f(x) + (ξ + δ(x))‖x − x*‖, for any δ with |δ| ≤ Δ, and γ ≤ 1/(5dL).",
    );
    findings.chosen("f = ‖x‖²/2, from x₀ on the first axis, and δ(x) = −Δ·sign(x₁ − c).");
    findings.chosen(
        "One step starts at ‖x₀‖ = c = 100, with τ = 0.1 and σ = 0, on 1,000 seeds. γ is 0.01 for d = 1 \
         and 0.001 for d = 10. The correction multiplies both terms in 2dγΔ by ‖x − x*‖.",
    );
    let wide = Trap { dimension: 10, step: 0.001, ..COUNTER_EXAMPLE };
    let traps = [COUNTER_EXAMPLE, wide, Trap { bias: 0.01, ..wide }];
    for (form, source, claim) in [
        (Form::Printed, Source::Paper, "Theorem 3, as printed, bounds one step"),
        (Form::Corrected, Source::Control, "Theorem 3, corrected, bounds one step"),
    ] {
        let label = |trap: Trap| format!("d = {}, Δ = {}", trap.dimension, trap.bias);
        let cases = traps.map(|trap| trap.one_step(trap, lab, form, &label(trap)));
        let narrow = Trap { radius: 0.01, ..COUNTER_EXAMPLE };
        let wrong = COUNTER_EXAMPLE.one_step(narrow, lab, form, "a tenth of the radius")?;
        let cases = cases.into_iter().collect::<Result<Vec<_>>>()?;
        findings.add(Claim::new(source, claim, cases).theorem(wrong));
    }
    whole_runs(lab, &mut findings)?;
    Ok(findings)
}

fn whole_runs(lab: &Lab<'_>, findings: &mut Findings) -> Result<()> {
    let (marks, seeds) = (Marks::linear(10_000, 100), lab.size(3, 20));
    findings.chosen(format!(
        "Whole runs have d = 4, ‖x₀‖ = 100, c = 0, γ = 0.01, τ = 1 and σ = 0.1, on {seeds} seeds. The \
         corrected bound, `zogd_biased_bound`, needs Δ below about μτ/2d = 0.125."
    ));
    let mut bounded = figure("zogd-biased", "Small Δ: the corrected bound");
    let bound =
        |trap: Trap| marks.line(|k| theory::zogd_biased_bound(&trap.known(), trap.dimension, k));
    let mut cases = vec![];
    for (colour, bias) in [0.01, 0.1].into_iter().enumerate() {
        let (trap, label) = (Trap { bias, ..LONG }, format!("Δ = {bias}"));
        let curves = trap.gather(&lab.apart(colour), seeds, &marks)?;
        cases.push(curves.under(&bound(trap)?, &label));
        bounded.add(&label, Style::Solid, colour, curves.points());
        bounded.add(format!("bound for {label}"), Style::Theory, colour, bound(trap)?);
    }
    let wrong = Trap { step: LONG.step / 40.0, ..LONG }.gather(lab, seeds, &marks)?;
    let wrong = wrong.under(&bound(LONG)?, "a fortieth of the step");
    let claim = "For a small Δ, whole runs stay under the corrected bound";
    findings.add(Claim::control(claim, cases).theorem(wrong));
    findings.figure(bounded, "Each run should stay under the dotted line of its colour. Its floor is where δ balances the gradient.");

    let (trap, marks) = (COUNTER_EXAMPLE, Marks::linear(2000, 20));
    let steps = std::iter::successors(Some(trap.distance.powi(2)), |&last| {
        Some(trap.next(last, Form::Printed))
    });
    let printed = marks.iter().zip(steps.step_by(20)).map(|(k, bound)| (k as f64, bound));
    let mut stalled = figure("zogd-biased-stall", "d = 1 and Δ = μτ: the printed bound");
    stalled.add("zOGD", Style::Solid, 0, trap.gather(lab, seeds, &marks)?.points());
    stalled.add("Theorem 3 as printed, step by step", Style::Theory, 1, printed);
    findings.figure(
        stalled,
        "Here the noise holds the iterate at its start, although the printed theorem has it converge.",
    );
    Ok(())
}
