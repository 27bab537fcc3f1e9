//! The methods that need no constants, used alone. The `nought` crate tests their accuracy.

use allocation_counter::measure;
use nought_local::{Adaptive, CmaEs, Method, Stop};
use nought_methods::Run;
use nought_sampling::Stream;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// A rotated ellipsoid with a condition number of a million.
fn ellipsoid(dimension: usize) -> impl Fn(&[f64]) -> f64 + Clone {
    let mut axes = vec![0.0; dimension * dimension];
    Stream::new(1).frame(&mut axes, dimension);
    move |x| {
        let along = |axis: &[f64]| axis.iter().zip(x).map(|(a, x)| a * x).sum::<f64>();
        let weight = |i: usize| 1e6f64.powf(i as f64 / (dimension - 1) as f64);
        axes.chunks(dimension).enumerate().map(|(i, axis)| weight(i) * along(axis).powi(2)).sum()
    }
}

/// Makes `rounds` rounds of ask and tell, without allocating once `values` is large enough.
fn advance(
    method: &mut impl Method,
    f: &mut impl FnMut(&[f64]) -> f64,
    values: &mut Vec<f64>,
    rounds: u32,
) {
    for _ in 0..rounds {
        values.clear();
        values.extend(method.ask().iter().map(|(x, _)| f(x)));
        method.tell(values).unwrap();
    }
}

#[test]
fn each_method_learns_an_ill_conditioned_shape_within_its_budget() {
    let (start, steps, mut f) = ([1.0; 10], [1.0; 10], ellipsoid(10));
    // CMA-ES needs a few thousand evaluations here, and BFGS a few dozen gradients.
    let methods: [(Box<dyn Method>, u64); 3] = [
        (Box::new(CmaEs::new(&start, &steps, 1).unwrap()), 5500),
        (Box::new(Adaptive::kernel_newton(&start, &steps, 700, 1).unwrap()), 700),
        (Box::new(Adaptive::new(&start, &steps, 700, 1).unwrap()), 700),
    ];
    for (mut method, budget) in methods {
        let x = Run::new().budget(budget).minimize(&mut method, &mut f).unwrap().x;
        assert!(f(&x) < 1e-10, "{} after {budget}", f(&x));
    }
}

#[test]
fn cma_es_depends_on_ranks_alone() {
    let f = ellipsoid(4);
    let answer = |warp: fn(f64) -> f64| {
        let mut search = CmaEs::new(&[1.0; 4], &[1.0; 4], 1).unwrap();
        advance(&mut search, &mut |x| warp(f(x)), &mut vec![], 50);
        search.recommend().to_vec()
    };
    assert_eq!(answer(|y| y), answer(f64::ln));
}

#[test]
fn cma_es_stops_on_a_plateau_and_on_a_runaway() {
    for (slope, stop) in [(0.0, Stop::Converged), (1.0, Stop::Resolution)] {
        let mut f = |x: &[f64]| 1.0 + slope * x[0];
        let mut search = CmaEs::new(&[0.0; 2], &[1.0; 2], 1).unwrap();
        assert_eq!(Run::new().budget(100_000).minimize(&mut search, &mut f).unwrap().stop, stop);
        assert!(search.ask().is_empty());
    }
}

#[test]
fn steady_iterations_allocate_next_to_nothing() {
    let (bowl, mut noise, mut values) = (ellipsoid(6), Stream::new(2), Vec::with_capacity(1000));
    let mut f = |x: &[f64]| bowl(x) + noise.normal();
    let mut search = CmaEs::new(&[1.0; 6], &[1.0; 6], 1).unwrap();
    advance(&mut search, &mut f, &mut values, 5);
    assert_eq!(measure(|| advance(&mut search, &mut f, &mut values, 100)).count_total, 0);

    // Its average is tested by a linear solve each time that it has grown by a third.
    let mut search = Adaptive::kernel_newton(&[1.0; 6], &[1.0; 6], 1_000_000, 1).unwrap();
    advance(&mut search, &mut f, &mut values, 3000);
    let counted = measure(|| advance(&mut search, &mut f, &mut values, 1000));
    assert!(counted.count_total < 30, "{counted:?}");
}

fn any_float() -> impl Strategy<Value = f64> {
    let special = [
        0.0,
        -1.0,
        1e-300,
        1e-99,
        1e99,
        1e300,
        f64::MAX,
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
    ];
    prop_oneof![4 => 0.1..3.0, 1 => prop::sample::select(special.to_vec())]
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::with_cases(500)
    })]

    #[test]
    fn any_arguments_and_any_values_give_an_error_or_a_finite_answer(
        variables in prop::collection::vec((any_float(), any_float()), 0..4),
        told in prop::collection::vec(any_float(), 1..200),
        budget in prop::sample::select(vec![0, 10, 500, u64::MAX]),
        batch in prop::sample::select(vec![0, 1, 1, 8, 1 << 16, usize::MAX]),
    ) {
        let (start, steps): (Vec<_>, Vec<_>) = variables.into_iter().unzip();
        let adaptive = Adaptive::new(&start, &steps, budget, 1).and_then(|method| method.with_batch(batch));
        let evolution = CmaEs::new(&start, &steps, 1);
        let mut methods: Vec<Box<dyn Method>> = vec![];
        methods.extend(adaptive.map(|method| Box::new(method) as _));
        methods.extend(evolution.map(|method| Box::new(method) as _));
        let plain = |value: &f64| (0.1..3.0).contains(value);
        let valid = !start.is_empty() && start.iter().chain(&steps).all(plain);
        prop_assert!(!valid || methods.len() == 1 + usize::from((1..=1 << 16).contains(&batch)));
        for mut method in methods {
            let mut told = told.iter().copied().cycle();
            for _ in 0..if batch > 8 { 12 } else { 150 } {
                prop_assert!(method.ask().coordinates().iter().all(|x| x.is_finite()));
                let values: Vec<_> = told.by_ref().take(method.ask().len()).collect();
                prop_assert!(method.tell(&[&values[..], &[0.0]].concat()).is_err());
                method.tell(&values).unwrap();
                prop_assert!(method.recommend().iter().all(|x| x.is_finite()));
            }
        }
    }
}
