//! Every estimator with every gradient method, on every kind of problem.

use nought_methods::{
    AccSgd, Ardfds, Descent, Domain, Estimator, Method, Output, Rule, Sgd, Varag,
};
use nought_oracles::Objective;
use nought_problems::{Dataset, LinearSystem, Logistic, Problem, Quadratic, Quartic, Terms};

use crate::{distance, iterate, schemes};

#[path = "../../examples/own_estimator/richardson.rs"]
mod richardson;

const BATCH: usize = 8;
const RADIUS: f64 = 0.1;

type Boxed = Box<dyn Method + Send>;

/// Each gradient method on `estimator`, with steps short enough for the noisiest.
fn methods<E: Estimator + Clone + Send + 'static>(
    estimator: &E,
    start: &[f64],
    lipschitz: f64,
    domain: &Domain,
) -> [(&'static str, Boxed); 4] {
    fn on(
        rule: impl Rule + Send + 'static,
        estimator: impl Estimator + Send + 'static,
        domain: &Domain,
    ) -> Boxed {
        let method = Descent::new(rule, estimator, RADIUS).unwrap().with_batch(BATCH).unwrap();
        Box::new(method.with_domain(domain.clone()).unwrap())
    }
    let (step, e) = (0.03 / lipschitz, || estimator.clone());
    let varag = Varag::new(start, 1, step / 10.0, e(), RADIUS).unwrap().with_batch(BATCH).unwrap();
    [
        (
            "SGD",
            on(Sgd::new(start, step).unwrap().with_output(Output::MeanAfter(400)), e(), domain),
        ),
        ("AccSGD", on(AccSgd::new(start, step, 60.0).unwrap(), e(), domain)),
        ("ARDFDS", on(Ardfds::new(start, step).unwrap(), e(), domain)),
        ("Varag", Box::new(varag.with_domain(domain.clone()).unwrap())),
    ]
}

fn every_mix(start: &[f64], lipschitz: f64, domain: &Domain) -> Vec<(String, Boxed)> {
    let ours = schemes().map(|(name, scheme)| (name, methods(&scheme, start, lipschitz, domain)));
    let own = ("Richardson", methods(&richardson::Richardson::default(), start, lipschitz, domain));
    let label = |(estimator, methods): (&'static str, [(&str, Boxed); 4])| {
        methods.map(|(rule, method)| (format!("{rule} on {estimator}"), method))
    };
    ours.into_iter().chain([own]).flat_map(label).collect()
}

#[track_caller]
fn assert_all_converge(problem: impl Problem, lipschitz: f64) {
    let start: Vec<_> = problem.minimizer().iter().map(|x| x + 0.5).collect();
    // One-point estimators need values near 0.
    let mut gap = |x: &[f64]| problem.gap(x);
    for (name, mut method) in every_mix(&start, lipschitz, &Domain::all()) {
        let left = problem.gap(&iterate(&mut method, &mut gap, 600).x) / problem.gap(&start);
        assert!(left < 0.05, "{name} left {left} of the gap");
    }
}

fn quadratic() -> Quadratic {
    Quadratic::new(&[1.0, 2.0, 3.0]).unwrap()
}

#[test]
fn every_mix_solves_every_problem() {
    assert_all_converge(quadratic().rotated(1).unwrap(), 3.0);
    assert_all_converge(Quartic::new(quadratic(), 0.1).unwrap(), 3.3);
    let system = LinearSystem::random(6, 3, 1).unwrap();
    assert_all_converge(system.clone(), system.lipschitz());
    let logistic = Logistic::new(&Dataset::random(24, 2, 1).unwrap());
    assert_all_converge(logistic.clone(), logistic.lipschitz());
}

#[test]
fn every_mix_finds_an_optimum_on_a_boundary() {
    let domain = Domain::bounds(&[0.1, -1.0, -1.0], &[1.0; 3]).unwrap();
    for (name, mut method) in every_mix(&[2.0, 0.5, 0.5], 3.0, &domain) {
        assert_eq!(method.recommend(), [1.0, 0.5, 0.5]);
        let x = iterate(&mut method, &mut quadratic(), 600).x;
        assert!(x[0] >= 0.1 - 1e-15 && distance(&x, &[0.1, 0.0, 0.0]) < 0.08, "{name}: {x:?}");
    }
}

#[test]
fn varag_removes_the_variance_of_a_finite_sum() {
    // The terms disagree at the optimum, where plain steps on one term would keep wandering.
    let problem = Logistic::new(&Dataset::random(40, 3, 2).unwrap());
    let mut terms = Terms::new(problem.clone());
    assert!(
        terms.value(problem.minimizer(), 0).unwrap()
            != terms.value(problem.minimizer(), 1).unwrap()
    );
    let known =
        nought_methods::Parameters::new().lipschitz(problem.lipschitz()).radius(1e-6).terms(40);
    let mut varag = nought_methods::named::zo_varag(&[0.0; 3], &known).unwrap();
    let gap = problem.gap(&iterate(&mut varag, &mut terms, 30_000).x);
    assert!(gap < 1e-8, "{gap}");
}
