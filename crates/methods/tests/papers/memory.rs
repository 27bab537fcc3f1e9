//! Steady-state iterations allocate nothing, and large rounds stream.

use std::ops::ControlFlow;

use allocation_counter::measure;
use nought_methods::{
    AccSgd, Ardfds, Descent, Domain, Method, MultiBbs, Regret, Rule, Run, Scheme, Sgd, Varag,
};

use crate::{bowl, distance, iterate, runs, schemes};

/// A run allocates its buffer of values and its answer, so a long one must match a short one.
#[track_caller]
fn assert_steady(method: &mut dyn Method) {
    iterate(method, &mut bowl, 8);
    let [short, long] =
        [20, 300].map(|n| measure(|| assert_eq!(iterate(method, &mut bowl, n).iterations, n)));
    assert!(short.count_total <= 3 && long.count_total <= 3, "{short:?} then {long:?}");
}

#[test]
fn iterations_allocate_nothing() {
    fn check(rule: impl Rule + Clone) {
        let start = [0.1; 4];
        let shapes =
            [Domain::unit_ball(), Domain::simplex(), Domain::bounds(&[-1.0; 4], &start).unwrap()];
        for ((_, scheme), domain) in schemes().into_iter().zip(shapes.iter().cycle()) {
            let method = Descent::new(rule.clone(), scheme, 0.1).unwrap().with_batch(3).unwrap();
            assert_steady(&mut method.with_domain(domain.clone()).unwrap());
        }
    }
    check(Sgd::new(&[0.1; 4], 0.01).unwrap().with_regularization(1.0).unwrap());
    check(AccSgd::new(&[0.1; 4], 0.01, 10.0).unwrap());
    check(Ardfds::new(&[0.1; 4], 0.01).unwrap());
    runs::methods().iter_mut().for_each(|method| assert_steady(method));
}

#[test]
fn online_rounds_allocate_nothing() {
    let mut method = Descent::new(Sgd::new(&[1.0], 0.1).unwrap(), Scheme::spsa(), 0.1).unwrap();
    let mut regret = Regret::new(&[0.0]).unwrap();
    let mut play = || regret.play(&mut method, &mut bowl, bowl).map(drop).unwrap();
    play();
    assert_eq!(measure(|| (0..100).for_each(|_| play())).count_total, 0);
}

/// Runs one iteration of at least a million evaluations, which would take over 40 MB at once.
#[track_caller]
fn streamed(mut method: impl Method, mut f: impl FnMut(&[f64]) -> f64) -> Vec<f64> {
    let counted = measure(|| {
        let summary = Run::new().observe(&mut method, &mut f, |_, _| ControlFlow::Break(()));
        assert!(summary.unwrap().evaluations >= 1_000_000);
    });
    assert!(counted.bytes_max < 16 << 20, "{counted:?}");
    method.recommend().to_vec()
}

#[test]
fn huge_batches_and_grids_stream_in_chunks() {
    let rule = AccSgd::new(&[1.0; 4], 0.5, 1.0).unwrap();
    let method = Descent::new(rule, Scheme::spsa(), 0.1).unwrap().with_batch(500_000).unwrap();
    assert!(bowl(&streamed(method, bowl)).sqrt() < 0.02);

    let optimum = [0.0, 0.25, -0.25, 0.5];
    let grid = MultiBbs::new(&[-1.0; 4], &[1.0; 4], 64.0, 2.0, 1e-3).unwrap();
    assert_eq!(streamed(grid, |x| distance(x, &optimum)), optimum);

    // The first step is on the pivot's gradient alone, and the pivot moves by η times it.
    let varag = Varag::new(&[1.0; 4], 130_000, 0.25, Scheme::spsa(), 0.5).unwrap();
    assert!(distance(&streamed(varag, bowl), &[0.5; 4]) < 1e-9);
}
