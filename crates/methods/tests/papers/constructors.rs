//! Whatever a constructor is given, it refuses it or builds something that runs cleanly.

use nought_methods::theory::{self, Rate};
use nought_methods::{
    AccSgd, Ardfds, Bbs, Descent, DirectionBbs, Domain, Error, Growth, Method, MultiBbs,
    Parameters, Regret, Run, Schedule, Scheme, Sgd, Varag, named,
};
use proptest::{array::uniform, collection::vec, prelude::*, sample::select};

use crate::seeded;

/// Mostly ordinary, so that one odd argument at a time meets otherwise good ones.
fn float() -> impl Strategy<Value = f64> {
    let edges = vec![0.0, -1.0, 5e-324, 1e-300, 1e300, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN];
    prop_oneof![6 => 0.01..1.0, 6 => 1.0..9.0, 1 => select(edges), 1 => prop::num::f64::ANY]
}

fn size() -> impl Strategy<Value = usize> {
    prop_oneof![8 => 1..5usize, 1 => select(vec![0, 1_000_000_001, usize::MAX])]
}

fn point() -> impl Strategy<Value = Vec<f64>> {
    vec(float(), 0..4)
}

fn parameters() -> impl Strategy<Value = Parameters> {
    let setters = [
        Parameters::smoothness,
        Parameters::holder,
        Parameters::lipschitz,
        Parameters::strong_convexity,
        Parameters::noise,
        Parameters::bias,
        Parameters::gradient_bound,
        Parameters::value_bound,
        Parameters::distance,
        Parameters::tolerance,
        Parameters::radius,
        Parameters::step,
        |known: Parameters, growth| known.growth(Growth::Fixed(growth)),
        |known: Parameters, horizon| known.horizon(horizon as u64),
    ];
    let usual = [3.0, 1.0, 9.0, 0.5, 0.1, 0.1, 1.0, 1.0, 1.0, 0.1];
    let usual =
        setters.iter().zip(usual).fold(Parameters::new(), |known, (set, value)| set(known, value));
    (vec((select(setters.to_vec()), float()), 0..8), size(), size()).prop_map(
        move |(changes, batch, terms)| {
            changes
                .iter()
                .fold(usual.batch(batch).terms(terms), |known, (set, value)| set(known, *value))
        },
    )
}

/// If `method` was built then `arguments` were finite, and so is all that it asks and answers.
#[track_caller]
fn exercise(method: Result<impl Method, Error>, arguments: &[&[f64]]) {
    let Ok(mut method) = method else { return };
    assert!(arguments.concat().iter().all(|x| x.is_finite()), "accepted {arguments:?}");
    let mut f = |x: &[f64]| {
        assert!(x.iter().all(|x| x.is_finite()), "asked for {x:?}");
        x.iter().map(|x| x.abs()).sum::<f64>()
    };
    let x =
        Run::new().budget(120).minimize(&mut method, &mut f).map_or_else(|error| error.x, |s| s.x);
    assert!(!x.is_empty() && x.iter().all(|x| x.is_finite()), "answered {x:?}");
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn rules_and_schedules(start in point(), [step, radius, extra, exponent] in uniform(float()), batch in size()) {
        let (arguments, scheme) = ([&start[..], &[step, radius, extra]], Scheme::forward_gaussian);
        let schedule = Schedule::power(step, exponent).with_offset(extra);
        exercise(Sgd::new(&start, schedule).and_then(|r| Descent::new(r, scheme(), radius)), &arguments);
        let regularized = Sgd::new(&start, step).and_then(|rule| rule.with_regularization(extra));
        exercise(regularized.and_then(|r| Descent::new(r, scheme(), radius)?.with_batch(batch)), &arguments);
        exercise(AccSgd::new(&start, step, extra).and_then(|r| Descent::new(r, scheme(), radius)), &arguments);
        exercise(Ardfds::new(&start, radius).and_then(|r| Descent::new(r, scheme(), schedule)), &arguments);
        exercise(Varag::new(&start, batch, step, scheme(), radius), &[&start, &[step, radius]]);
        prop_assert_eq!(Regret::new(&start).is_ok(), Sgd::new(&start, 1.0).is_ok());
    }

    #[test]
    fn domains(start in point(), a in point(), b in point(), [radius, step] in uniform(float())) {
        for domain in [Domain::ball(&a, radius), Domain::bounds(&a, &b), Ok(Domain::simplex())] {
            let method = || Descent::new(AccSgd::new(&start, step, 1.0)?, Scheme::spsa(), 0.1)?.with_domain(domain?);
            exercise(method(), &[&start]);
        }
    }

    #[test]
    fn named_methods(start in point(), known in parameters()) {
        for method in [
            named::novitskii, named::novitskii_convex, named::akhavan, named::akhavan_smooth,
            named::bach_perchet, named::gasnikov, named::zhang, named::spsa, named::zogd, named::rdfds,
        ] {
            exercise(method(&start, &known), &[&start]);
        }
        exercise(named::zo_acc_sgd(&start, &known), &[&start]);
        exercise(named::ardfds(&start, &known), &[&start]);
        exercise(named::zo_varag(&start, &known), &[&start]);
    }

    #[test]
    fn grids(ends in vec(uniform(float()), 0..4), [condition, shrink, tolerance] in uniform(float())) {
        let (lower, upper): (Vec<_>, Vec<_>) = ends.iter().map(|&[a, b]| (-a, b)).unzip();
        let multi = MultiBbs::new(&lower, &upper, condition, shrink, tolerance);
        let lines = DirectionBbs::new(&lower, &upper, tolerance);
        for cost in [multi.as_ref().map(MultiBbs::cost), lines.as_ref().map(DirectionBbs::cost)].into_iter().flatten() {
            prop_assert!(cost.evaluations >= cost.rounds && lower.iter().zip(&upper).all(|(a, b)| a <= b));
        }
        exercise(multi, &[&lower, &upper, &[condition, shrink, tolerance]]);
        exercise(lines, &[&lower, &upper, &[tolerance]]);
        if let Some(&[a, b]) = ends.first() {
            exercise(Bbs::new(-a, b, condition, tolerance).map(Bbs::with_reuse), &[&[a, b, condition, tolerance]]);
        }
    }

    #[test]
    fn bounds(known in parameters(), d in size(), n in size(), growth in float()) {
        let n = n as u64;
        let [plan, corrected] = [theory::lobanov_plan, theory::lobanov_corrected_plan].map(|plan| plan(&known, d));
        let rates = [Rate::LowerBound, Rate::BachPerchet, Rate::Zhang].map(|rate| [rate.error(&known, d, n), rate.iterations(&known, d)]);
        let others = [
            theory::novitskii_bound(&known, d, n),
            theory::novitskii_iterations(&known, d),
            plan.map(|plan| plan.draws.max(plan.radius).max(plan.noise)),
            corrected.map(|plan| plan.draws.max(plan.radius).max(plan.noise)),
            theory::lobanov_batch(&known, d).map(|batch| batch as f64 - 1.0),
            theory::zogd_bound(&known, d, n),
            theory::zogd_radius(&known, d),
            theory::zogd_step(&known, d, n),
        ];
        for value in rates.into_iter().flatten().chain(others).flatten() {
            prop_assert!(d > 0 && value.is_finite() && value >= 0.0);
        }
        prop_assert!(theory::lobanov_growth(&known, growth).into_iter().all(|rho| rho.is_finite() && rho >= 1.0));
        prop_assert!(theory::lobanov_terms(&known, growth, n).into_iter().all(|terms| terms.total().is_finite()));
    }
}
