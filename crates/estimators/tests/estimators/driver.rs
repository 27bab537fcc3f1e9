//! Batches, chunks and refusals.

use nought_estimators::{
    Batch, Error, EstimateError, Estimator, Gradient, MAX_BATCH, MAX_DIMENSION, Request, Scheme,
    Stream,
};
use proptest::{num::f64::ANY, prelude::*, sample::select, test_runner::RngSeed};

use crate::probed;

fn linear(x: &[f64]) -> f64 {
    x.iter().zip(1..).map(|(x, slope)| x * f64::from(slope)).sum()
}

fn spsa(dimension: usize) -> Gradient {
    Gradient::new(Scheme::spsa(), dimension).unwrap()
}

#[test]
fn a_huge_batch_streams_in_bounded_memory() {
    for scheme in [Scheme::spsa(), Scheme::forward_sphere(), Scheme::residual()] {
        let peak = |batch| {
            let counted = allocation_counter::measure(|| {
                let mut gradient =
                    Gradient::new(scheme.clone(), 4).unwrap().with_batch(batch).unwrap();
                let g = gradient.estimate(&mut linear, &[0.0; 4], 1.0).unwrap();
                // No coordinate of a draw has a variance above 2‖∇f‖² = 60.
                let slack = 4.5 * (60.0 / batch as f64).sqrt();
                assert!(g.iter().zip(1..).all(|(g, i)| (g - f64::from(i)).abs() < slack), "{g:?}");
            });
            counted.bytes_max
        };
        assert_eq!(peak(100_000), peak(1_000_000));
    }
}

#[test]
fn coordinate_differences_span_chunks() {
    let mut gradient = Gradient::new(Scheme::coordinate(), 900).unwrap().with_batch(2).unwrap();
    assert!(probed(&mut gradient, &[0.0; 900], 1.0).len() < 900);
    let expected: Vec<_> = (1..=900).map(f64::from).collect();
    assert_eq!(gradient.estimate(&mut linear, &[0.0; 900], 1.0).unwrap(), expected);
}

#[test]
fn the_seed_decides_the_draws() {
    let draw = |seed| {
        let mut gradient = Gradient::new(Scheme::central_sphere(), 3).unwrap().with_seed(seed);
        gradient.estimate(&mut linear, &[0.0; 3], 1.0).unwrap().to_vec()
    };
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
}

#[test]
fn refused_values_can_be_told_again() {
    let mut gradient = spsa(1);
    assert_eq!(gradient.tell(&[1.0, 2.0]), Err(Error::NoProbes));
    let points = probed(&mut gradient, &[0.0], 1.0).coordinates().to_vec();
    assert_eq!(gradient.tell(&[1.0]), Err(Error::Values { expected: 2, found: 1 }));
    let value = f64::INFINITY;
    assert_eq!(gradient.tell(&[1.0, value]), Err(Error::NonFinite { index: 1, value }));
    assert_eq!(gradient.tell(&points), Ok(Some(&[1.0][..])));
}

#[test]
fn failures_name_their_cause() {
    let message = |f: fn(&[f64]) -> Result<f64, &'static str>, x: &[f64], radius| {
        spsa(1).estimate(&mut { f }, x, radius).unwrap_err().to_string()
    };
    assert_eq!(message(|_| Err("no power"), &[0.0], 1.0), "the objective failed: no power");
    assert!(message(|_| Ok(f64::NAN), &[0.0], 1.0).contains("gave NaN"));
    assert!(message(|x| Ok(f64::MAX * x[0]), &[0.0], 1.0).contains("overflowed"));
    assert!(message(|_| Ok(0.0), &[1.0], 1e-20).contains("rounding error"));
    assert!(message(|_| Ok(0.0), &[f64::NAN], 1.0).contains("coordinate NaN"));
    assert!(message(|_| Ok(0.0), &[0.0; 2], 1.0).contains("2 coordinates where 1"));
}

#[test]
fn an_estimator_with_no_probes_is_an_error() {
    struct Idle;
    impl Estimator for Idle {
        fn probe(&mut self, _: &Request<'_>, _: &mut Stream, _: &mut Batch) -> Result<(), Error> {
            Ok(())
        }
        fn accumulate(&mut self, _: &[f64], _: f64, _: &mut [f64]) {}
    }
    let mut gradient = Gradient::new(Box::new(Idle) as Box<dyn Estimator>, 1).unwrap();
    let outcome = gradient.estimate(&mut linear, &[0.0], 1.0);
    assert!(matches!(outcome, Err(EstimateError::Estimator(Error::NoProbes))));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn sizes_are_checked_before_anything_is_allocated(
        dimension in select(vec![0, 1, 7, MAX_DIMENSION + 1, usize::MAX]),
        batch in select(vec![0, 1, MAX_BATCH, MAX_BATCH + 1, usize::MAX]),
    ) {
        let built = Gradient::new(Scheme::coordinate(), dimension).and_then(|g| g.with_batch(batch));
        prop_assert_eq!(built.is_ok(), matches!((dimension, batch), (1 | 7, 1 | MAX_BATCH)));
    }

    #[test]
    fn any_floats_give_a_finite_estimate_or_an_error(x in ANY, radius in ANY, value in ANY) {
        let mut f = |at: &[f64]| if at[0] > x { value } else { 0.0 };
        if let Ok(g) = spsa(1).estimate(&mut f, &[x], radius) {
            prop_assert!(g[0].is_finite() && x.is_finite() && radius > 0.0 && value.is_finite());
        }
    }
}
