//! Kernels against closed forms and 40-digit reference values.

use nought_kernels::{Error, Kernel, Quadrature};
use proptest::{prelude::*, test_runner::RngSeed};

fn kernel(smoothness: f64) -> Kernel {
    Kernel::new(smoothness).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-12 * expected.abs().max(1.0), "{found} != {expected}");
}

fn sextic_factor(r: f64) -> f64 {
    r * (99.0 * r.powi(4) - 126.0 * r * r + 35.0)
}

#[test]
fn constants_match_the_reference_values() {
    for (smoothness, kappa, kappa_beta) in [
        (2.0, 6.0, 1.5),
        (2.5, 6.0, 4.0 / 3.0),
        (3.0, 6.0, 1.2),
        (4.0, 37.5, 1.451348396501458),
        (5.0, 37.5, 1.209525765938252),
        (6.0, 114.84375, 1.482774962761518),
        (7.0, 114.84375, 1.317228235970503),
        (9.0, 258.3984375, 1.408640567310502),
        (15.0, 1290.036535263062, 1.614681535448584),
    ] {
        assert_close(kernel(smoothness).kappa(), kappa);
        assert_close(kernel(smoothness).kappa_beta(), kappa_beta);
    }
    assert_close(kernel(3.0).second_moment(), 1.8);
    assert_close(kernel(5.0).second_moment(), 6.25);
}

#[test]
fn kernels_match_their_closed_forms() {
    let [cubic, quintic, septic] = [3.0, 5.0, 7.0].map(kernel);
    for r in (-10..=10).map(|i| f64::from(i) / 10.0) {
        assert_close(cubic.eval(r), 3.0 * r);
        assert_close(cubic.eval_even(r), 0.75 * (3.0 - 5.0 * r * r));
        assert_close(quintic.eval(r), 3.75 * r * (5.0 - 7.0 * r * r));
        assert_close(septic.eval(r), 105.0 / 64.0 * sextic_factor(r));
    }
}

#[test]
fn constants_are_pinned() {
    let constants = [2.0, 2.5, 5.0, 7.0, 15.0, 31.0].map(|beta| kernel(beta).constants().clone());
    let lines = constants.map(|c| {
        let numbers = [c.kappa, c.kappa_beta, c.second_moment];
        format!("β = {}, l = {}\n{numbers:.10?}\n{:.10?}", c.smoothness, c.order, c.coefficients)
    });
    insta::assert_snapshot!(lines.join("\n\n"));
}

#[test]
fn constants_serialise_under_stable_names() {
    let mut constants = kernel(3.0).constants().clone();
    for number in [&mut constants.kappa, &mut constants.kappa_beta, &mut constants.second_moment] {
        *number = (*number * 1e9).round() / 1e9;
    }
    insta::assert_json_snapshot!(constants);
}

#[test]
fn misprint_the_factor_195_over_16_does_not_give_a_kernel() {
    let rule = Quadrature::new(8).unwrap();
    assert_close(rule.mean(|r| r * 195.0 / 16.0 * sextic_factor(r)), 52.0 / 7.0);
    assert_close(rule.mean(|r| r * 105.0 / 64.0 * sextic_factor(r)), 1.0);
}

#[test]
fn misprint_the_order_is_strictly_below_the_smoothness() {
    for (smoothness, order, degree) in [(3.0, 2, 1), (3.01, 3, 3), (5.0, 4, 3), (6.0, 5, 5)] {
        let kernel = kernel(smoothness);
        assert_eq!((kernel.order(), kernel.constants().coefficients.len() - 1), (order, degree));
    }
}

#[test]
fn misprint_kappa_exceeds_its_printed_bound() {
    assert!(kernel(5.0).kappa() > 3f64.sqrt() * 5f64.powf(1.5));
}

#[test]
fn misprint_r_on_the_unit_interval_leaves_the_kernel_a_mean() {
    let (rule, kernel) = (Quadrature::new(8).unwrap(), kernel(3.0));
    assert_close(rule.integrate(0.0, 1.0, |r| kernel.eval(r)), 1.5);
    assert_close(rule.mean(|r| kernel.eval(r)), 0.0);
}

#[test]
fn sizes_out_of_range_are_refused() {
    for nodes in [0, Quadrature::MAX_NODES + 1, usize::MAX] {
        assert_eq!(Quadrature::new(nodes), Err(Error::Nodes(nodes)));
    }
    let message = Kernel::new(1.5).unwrap_err().to_string();
    assert_eq!(message, "smoothness is 1.5; it must be from 2 to 63");
    let largest = Quadrature::new(Quadrature::MAX_NODES).unwrap();
    assert_close(largest.integrate(0.0, 1.0, f64::exp), 1f64.exp_m1());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn moments_and_bounds_hold(smoothness in 2.0..=Kernel::MAX_SMOOTHNESS) {
        let (kernel, rule) = (kernel(smoothness), Quadrature::new(70).unwrap());
        for j in 0..=kernel.order() as i32 {
            assert_close(rule.mean(|r| r.powi(j) * kernel.eval(r)), f64::from(j == 1));
            assert_close(rule.mean(|r| r.powi(j) * kernel.eval_even(r)), f64::from(j == 0));
        }
        // Parseval's identity gives κ with no quadrature.
        let terms = kernel.constants().coefficients.iter().enumerate();
        assert_close(kernel.kappa(), terms.map(|(m, c)| 2.0 * c * c / (2 * m + 1) as f64).sum());
        prop_assert!(kernel.kappa() <= 3.0 * smoothness.powi(3));
        prop_assert!(kernel.kappa_beta() <= 8f64.sqrt() * (smoothness - 1.0));
    }

    #[test]
    fn any_float_gives_a_kernel_or_an_error(smoothness in proptest::num::f64::ANY) {
        prop_assert_eq!(Kernel::new(smoothness).is_ok(), (2.0..=63.0).contains(&smoothness));
    }

    #[test]
    fn a_rule_is_exact_below_twice_its_nodes(nodes in 1..40usize) {
        let rule = Quadrature::new(nodes).unwrap();
        for j in 0..2 * nodes as i32 {
            assert_close(rule.integrate(0.0, 1.0, |x| x.powi(j)), 1.0 / f64::from(j + 1));
        }
    }
}
