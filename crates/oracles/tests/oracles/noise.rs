use nought_oracles::{Error, Objective, noise::*};
use proptest::{num::f64::ANY, prelude::*, test_runner::RngSeed};
use statrs::distribution::{self, ContinuousCDF, Normal, StudentsT};

const DRAWS: u64 = 20_000;

fn draws(noise: &impl Noise, value: f64, x: &[f64]) -> Vec<f64> {
    (0..DRAWS).map(|key| noise.apply(value, x, key)).collect()
}

/// Kolmogorov–Smirnov at the 0.1% level.
#[track_caller]
fn assert_follows(mut sample: Vec<f64>, law: impl ContinuousCDF<f64, f64>) {
    sample.sort_by(f64::total_cmp);
    let n = sample.len() as f64;
    let gaps = sample.iter().enumerate().map(|(i, &x)| (law.cdf(x) - (i as f64 + 0.5) / n).abs());
    let statistic = gaps.fold(0.0, f64::max) * n.sqrt();
    assert!(statistic < 1.95, "{statistic}");
}

#[test]
fn random_models_follow_their_laws() {
    let (x, centre) = ([4.0, 6.0], [1.0, 2.0]);
    let normal = |mean, deviation| Normal::new(mean, deviation).unwrap();
    let uniform = |low, high| distribution::Uniform::new(low, high).unwrap();
    let gaussian = Gaussian::new(0.5, 1).unwrap();
    assert_follows(draws(&gaussian, 3.0, &x), normal(3.0, 0.5));
    assert_follows(draws(&Uniform::new(2.0, 1).unwrap(), 3.0, &x), uniform(1.0, 5.0));
    for freedom in [0.5, 1.0, 3.0, 200.0] {
        let sample = draws(&StudentT::new(2.0, freedom, 1).unwrap(), 3.0, &x);
        assert_follows(sample, StudentsT::new(3.0, 2.0, freedom).unwrap());
    }
    assert_follows(draws(&Relative::new(gaussian), -4.0, &x), normal(-4.0, 2.0));
    let distance = Distance::new(&centre, (gaussian, Offset::new(1.0).unwrap())).unwrap();
    assert_follows(draws(&distance, 3.0, &x), normal(8.0, 2.5));
    assert_follows(draws(&Curvature::new(&centre, 0.2, 1).unwrap(), 3.0, &x), uniform(-2.0, 8.0));
}

#[test]
fn keys_seeds_and_kinds_are_independent() {
    let gaussian = |seed| draws(&Gaussian::new(1.0, seed).unwrap(), 0.0, &[]);
    let uniform = draws(&Uniform::new(3.0_f64.sqrt(), 0).unwrap(), 0.0, &[]);
    let base = gaussian(0);
    for other in [&base[1..], &gaussian(1), &gaussian(1)[1..], &uniform] {
        let sum: f64 = base.iter().zip(other).map(|(a, b)| a * b).sum();
        assert!(sum.abs() < 4.0 * (DRAWS as f64).sqrt(), "{sum}");
    }
    assert_eq!(base, gaussian(0));
}

#[test]
fn fixed_models_match_their_formulas() {
    assert_eq!(Drift::new(0.5).unwrap().apply(1.0, &[], 6), 4.0);
    assert_eq!(Sequence::new(|key| [5.0, 7.0][key as usize % 2]).apply(1.0, &[], 3), 8.0);
    assert_eq!(Deterministic::new(|x: &[f64]| x[1]).apply(1.0, &[0.0, 2.0], 9), 3.0);
    assert_eq!(Rounding::new(0.25).unwrap().apply(-1.2, &[], 0), -1.25);
    assert_eq!(Rounding::new(1e-300).unwrap().apply(1e300, &[], 0), 1e300);
    let ripple = Sine::new(0.1, 3.0).unwrap().apply(1.0, &[1.0, 0.0, 0.0, 2.0], 0);
    assert!((ripple - 1.0 - 0.1 * 15.0_f64.sin()).abs() < 1e-15);
}

#[test]
fn stacks_apply_from_left_to_right() {
    let (offset, rounding) = (Offset::new(0.4).unwrap(), Rounding::new(1.0).unwrap());
    assert_eq!((offset, rounding).apply(0.3, &[], 0), 1.0);
    assert_eq!((rounding, offset).apply(0.3, &[], 0), 0.4);
}

#[test]
fn a_centre_of_another_dimension_fails() {
    let noise = (Offset::new(1.0).unwrap(), Curvature::new(&[0.0, 0.0], 1.0, 0).unwrap());
    let mut oracle = Noisy::new(|x: &[f64]| x[0], noise);
    let mut values = [0.0; 2];
    let failure = oracle.evaluate(crate::line(2).points(), &mut values).unwrap_err();
    assert_eq!(failure.cause().downcast_ref(), Some(&Error::Dimension { expected: 2, found: 1 }));
    assert!(values.iter().all(|value| value.is_nan()));
    assert!(oracle.value(&[1.0], 0).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn constructors_take_exactly_the_valid_arguments(a in ANY, b in ANY) {
        let (level, positive) = (a.is_finite() && a >= 0.0, b.is_finite() && b > 0.0);
        prop_assert_eq!(Gaussian::new(a, 0).is_ok(), level);
        prop_assert_eq!(Uniform::new(a, 0).is_ok(), level);
        prop_assert_eq!(StudentT::new(a, b, 0).is_ok(), level && positive);
        prop_assert_eq!(Sine::new(a, b).is_ok(), level && positive);
        prop_assert_eq!(Rounding::new(b).is_ok(), positive);
        prop_assert_eq!(Offset::new(a).is_ok(), a.is_finite());
        prop_assert_eq!(Drift::new(a).is_ok(), a.is_finite());
        prop_assert_eq!(Curvature::new(&[b], a, 0).is_ok(), level && b.is_finite());
        prop_assert_eq!(Distance::new(&[b], Offset::new(0.0)?).is_ok(), b.is_finite());
        prop_assert!(Curvature::new(&[], a, 0).is_err());
        if let Ok(noise) = StudentT::new(a, b, 0) {
            prop_assert!(!noise.apply(0.0, &[], 0).is_nan());
        }
    }
}
