//! Three accelerated methods on the linear system.

use nought_methods::Feedback;
use nought_oracles::{Noisy, Objective, noise::Gaussian};
use nought_problems::{FiniteSum, LinearSystem, Problem, Terms};

use super::{
    linear::{self, BATCH, DIMENSION, NOISE, RADIUS},
    *,
};
use crate::entrants::{ARDFDS, Entrant, GUESTS, Setup, ZO_ACC_SGD, ZO_VARAG};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "linear-methods",
    title: "Accelerated methods on a linear system",
    paper: Paper::Lobanov,
    place: "§6.1 and Figure 1b",
    needs_data: false,
    run,
};

/// How a method is run.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// B directions on f.
    Plain,
    OneDirection,
    /// It sees one equation at a time.
    OnTerms,
}

const PUBLISHED: [(Entrant, Form); 5] = [
    (ZO_ACC_SGD, Form::Plain),
    (ARDFDS, Form::Plain),
    (ARDFDS, Form::OneDirection),
    (ZO_VARAG, Form::Plain),
    (ZO_VARAG, Form::OnTerms),
];

/// The errors of a run with these `factors` for its knobs, and then perhaps one for its radius.
fn trace(
    system: &LinearSystem,
    (entrant, form): (Entrant, Form),
    factors: &[f64],
    (marks, iterations): (&Marks, u64),
    seeds: Seeds,
) -> Result<Vec<f64>> {
    let mut setup = Setup {
        start: &[0.0; DIMENSION],
        lipschitz: system.lipschitz(),
        radius: RADIUS * factors.get(entrant.knobs.len()).unwrap_or(&1.0),
        batch: BATCH,
        baseline_batch: if form == Form::OneDirection { 1 } else { BATCH },
        terms: 1,
        feedback: Feedback::OnePoint,
        seed: seeds.method,
        budget: 2 * BATCH as u64 * iterations,
    };
    let noise = Gaussian::new(NOISE, seeds.noise)?;
    let mut oracle: Box<dyn Objective> = Box::new(Noisy::new(system.clone(), noise));
    if form == Form::OnTerms {
        oracle = Box::new(Noisy::new(Terms::new(system.clone()), noise));
        (setup.terms, setup.lipschitz) = (system.terms(), system.term_lipschitz());
    }
    marks.trace(&mut (entrant.build)(&setup, factors)?, &mut *oracle, |x| system.gap(x))
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    // ZO-Varag's answer changes once an epoch, and its epochs end on these.
    let (iterations, seeds) = lab.size((15, 3), (4095, 6));
    let marks = Marks::log(iterations);
    let contest = Contest { lab, marks: marks.clone(), seeds };
    let mut findings = Findings::default();
    findings.given("f = ‖Ax − b‖² with d = 64; B = 50, Δ = 1e−5 and h = 0.5.");
    let system = linear::system(lab, DIMENSION, DIMENSION, &mut findings)?;
    findings.chosen(format!(
        "Gaussian noise; {iterations} iterations, or the evaluations that ZO-AccSGD makes in them. An \
         iteration takes 2B values in ZO-AccSGD, and B + 1 in ARDFDS, or 2 with the one direction of \
         its authors. ZO-Varag takes 4B, and a coordinate estimate each epoch."
    ));
    findings.chosen(contest.describe("its steps", "its theory's"));
    findings.chosen(
        "h = 0.5 suits a central difference, but both baselines take forward ones. The last control \
         searches each method's radius too.",
    );
    findings.chosen(linear::WIDE);

    let field: Vec<_> =
        PUBLISHED.into_iter().chain(GUESTS.iter().map(|&guest| (guest, Form::Plain))).collect();
    let label = |(entrant, form): &(Entrant, Form)| match form {
        Form::Plain => entrant.name.into(),
        Form::OneDirection => format!("{}, one direction", entrant.name),
        Form::OnTerms => format!("{} on the terms", entrant.name),
    };
    let labels: Vec<String> = field.iter().map(label).collect();
    let mut rows = vec![];
    for (name, clock, radius, source) in [
        ("linear-methods", Clock::Iterations, &[][..], Source::Paper),
        ("linear-methods-evaluations", Clock::Evaluations, &[], Source::Control),
        ("linear-methods-tuned", Clock::Evaluations, &["radius"], Source::Control),
    ] {
        let contest = Contest { marks: marks.by(clock, 2 * BATCH), ..contest };
        let how = if radius.is_empty() { "h = 0.5" } else { "h tuned" };
        let terms = format!("equal {}, {how}", clock.name());
        let mut results = vec![];
        for (&entry, label) in field.iter().zip(&labels) {
            // A method with no knob measures its radius too.
            let knobs =
                [entry.0.knobs, if entry.0.knobs.is_empty() { &[] } else { radius }].concat();
            let run = |factors: &[f64], seeds| {
                trace(&system, entry, factors, (&contest.marks, iterations), seeds)
            };
            let best = contest.tune(knobs.len(), &run)?;
            rows.push(vec![
                terms.clone(),
                label.clone(),
                best.cell(&knobs),
                best.curves.last().to_string(),
            ]);
            results.push((&**label, best.curves));
        }
        let mut cases = leads(&results, 1).into_iter();
        let claim = format!("ZO-AccSGD beats ARDFDS and ZO-Varag, at {terms}");
        findings.add(Claim::new(source, claim, cases.by_ref().take(PUBLISHED.len() - 1)));
        for (guest, case) in GUESTS.iter().zip(cases) {
            findings
                .add(Claim::control(format!("ZO-AccSGD beats {}, at {terms}", guest.name), [case]));
        }
        let mut figure = comparison(name, &format!("At {terms}"), &results);
        figure.x = Axis::log(clock.name());
        let caption = match (clock, radius) {
            (Clock::Iterations, _) => {
                "Here ZO-Varag makes twice ZO-AccSGD's evaluations, and ARDFDS half or a fiftieth."
            }
            (_, []) => {
                "Here all make as many evaluations. A curve that levels off has met the noise or the bias of its differences."
            }
            _ => "A narrower radius takes the bias out of the baselines' forward differences.",
        };
        findings.figure(figure, format!("The claim is that ZO-AccSGD ends lowest. {caption}"));
    }
    findings.table(
        "Results",
        &["Terms", "Method", "Best multiples of its theory's", "Error"],
        rows,
    );
    Ok(findings)
}
