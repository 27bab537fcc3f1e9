//! Three accelerated methods on the linear system.

use nought_methods::{Method, Parameters, named};
use nought_oracles::{Noisy, Objective, noise::Gaussian};
use nought_problems::{FiniteSum, LinearSystem, Problem, Terms};

use super::{
    linear::{self, BATCH, DIMENSION, NOISE, RADIUS, SMOOTHNESS},
    *,
};

pub(super) const EXPERIMENT: Experiment = Experiment {
    id: "linear-methods",
    title: "Accelerated methods on a linear system",
    source: "Lobanov, Bashirov and Gasnikov, §6.1, Figure 1b",
    needs_data: false,
    run,
};

#[derive(Clone, Copy)]
enum Entrant {
    ZoAccSgd,
    Ardfds,
    /// Sees only f, as the others do.
    VaragWhole,
    /// Sees one equation at a time, as it was designed to.
    VaragTerms,
}

const ENTRANTS: [(&str, Entrant); 4] = [
    ("ZO-AccSGD", Entrant::ZoAccSgd),
    ("ARDFDS", Entrant::Ardfds),
    ("ZO-Varag on f", Entrant::VaragWhole),
    ("ZO-Varag on its terms", Entrant::VaragTerms),
];

impl Entrant {
    /// The errors of a run whose step and radius are these multiples of its theory's and of 0.5.
    fn trace(
        self,
        system: &LinearSystem,
        (step, radius): (f64, f64),
        marks: &Marks,
        seeds: Seeds,
    ) -> Result<Vec<f64>> {
        let start = [0.0; DIMENSION];
        let known = Parameters::new().smoothness(SMOOTHNESS).batch(BATCH).radius(radius * RADIUS);
        // Every theory's step is inversely proportional to L.
        let known = known.lipschitz(system.lipschitz() / step);
        let noise = Gaussian::new(NOISE, seeds.noise)?;
        let mut oracle: Box<dyn Objective> = Box::new(Noisy::new(system.clone(), noise));
        let mut method: Box<dyn Method> = match self {
            Self::ZoAccSgd => Box::new(named::zo_acc_sgd(&start, &known)?.with_seed(seeds.method)),
            Self::Ardfds => Box::new(named::ardfds(&start, &known)?.with_seed(seeds.method)),
            Self::VaragWhole => Box::new(named::zo_varag(&start, &known)?.with_seed(seeds.method)),
            Self::VaragTerms => {
                oracle = Box::new(Noisy::new(Terms::new(system.clone()), noise));
                let known = known.terms(system.terms()).lipschitz(system.term_lipschitz() / step);
                Box::new(named::zo_varag(&start, &known)?.with_seed(seeds.method))
            }
        };
        marks.trace(&mut *method, &mut *oracle, |x| system.gap(x))
    }
}

fn run(lab: &Lab<'_>) -> Result<Findings> {
    // ZO-Varag's answer changes once an epoch, and its epochs end on these.
    let (iterations, seeds) = lab.size((63, 3), (4095, 6));
    let contest = Contest { lab, marks: Marks::log(iterations), tuning_seeds: 1, seeds };
    let mut findings = Findings::default();
    findings.given("f = ‖Ax − b‖² with d = 64; B = 50, Δ = 1e−5 and h = 0.5.");
    let system = linear::system(lab, DIMENSION, DIMENSION, &mut findings)?;
    findings.chosen(format!(
        "Gaussian noise; {iterations} iterations. An iteration takes 2B values in ZO-AccSGD and \
         B + 1 in ARDFDS. ZO-Varag takes 4B, and a coordinate estimate each epoch."
    ));
    findings.chosen(contest.describe("step", "its theory's"));
    findings.chosen(
        "h = 0.5 suits a central difference, but both baselines take forward ones. The control \
         searches each method's radius at its best step, and then its step again.",
    );
    findings.chosen(linear::WIDE);

    let (mut stated, mut tuned, mut rows) = (vec![], vec![], vec![]);
    for (label, entrant) in ENTRANTS {
        let trace = |factors, seeds| entrant.trace(&system, factors, &contest.marks, seeds);
        let first = contest.tune(&|step, seeds| trace((step, 1.0), seeds))?;
        let radius =
            contest.search(&|radius, seeds| trace((first.search.factor, radius), seeds))?;
        let second = contest.tune(&|step, seeds| trace((step, radius.factor), seeds))?;
        let cells = |best: &Tuned| [best.search.cell(1.0), best.curves.last().to_string()];
        rows.push(
            [&[label.into()], &cells(&first)[..], &[radius.cell(RADIUS)], &cells(&second)].concat(),
        );
        stated.push((label, first.curves));
        tuned.push((label, second.curves));
    }
    findings.claim_each("ZO-AccSGD beats ARDFDS and ZO-Varag", leads(&stated, 1));
    findings.claim_each("Control: ZO-AccSGD wins with every radius tuned too", leads(&tuned, 1));
    findings.figures = vec![
        comparison("linear-methods", "Steps tuned, h = 0.5", &stated),
        comparison("linear-methods-tuned", "Control: steps and radii tuned", &tuned),
    ];
    let header = &["Method", "Step ÷ theory's", "Error", "Tuned h", "Step ÷ theory's", "Error"];
    findings.table("Results at h = 0.5, and in the control", header, rows);
    Ok(findings)
}
