//! The theory functions against values worked out from the papers' formulas.

use nought_methods::Parameters;
use nought_methods::theory::{self, Rate};

use crate::assert_close;

fn known() -> Parameters {
    Parameters::new().smoothness(3.0).holder(2.5).noise(0.5).gradient_bound(2.0)
}

#[test]
fn theorem_1_has_its_constants() {
    // κσ² = 1.5 and κ_β L = 3, and d = 8 makes d^(5/3) = 32.
    let (a1, a2) = (9.0 * 4.5f64.powf(2.0 / 3.0), 9.0 * 6.0 * 4.0);
    let expected = (32.0 * a1 / 100.0 + a2 * 8.0 * (1.0 + 1000f64.ln()) / 1000.0) / 0.5;
    assert_close(
        theory::novitskii_bound(&known().strong_convexity(0.5), 8, 1000).unwrap(),
        expected,
    );
}

#[test]
fn theorem_2_gives_the_least_count_that_meets_half_the_tolerance() {
    for tolerance in [1e4, 1.0, 0.1] {
        let n =
            theory::novitskii_iterations(&known().tolerance(tolerance).distance(2.0), 3).unwrap();
        let bound = |n: f64| {
            theory::novitskii_bound(&known().strong_convexity(tolerance / 4.0), 3, n as u64)
        };
        assert!(bound(n).unwrap() <= tolerance / 2.0);
        assert!(n == 1.0 || bound(n - 1.0).unwrap() > tolerance / 2.0);
    }
    // Far out, N grows as ε^−(2 + 2/(β − 1)).
    let n = |tolerance| {
        theory::novitskii_iterations(&known().tolerance(tolerance).distance(1.0), 3).unwrap()
    };
    assert_close(n(1e-31) / n(1e-30), 1e3);
}

#[test]
fn the_tables_have_their_exponents() {
    // At β = 3: Table 1's powers of d, N and μ, then its convex d and N, then Table 2's likewise.
    let smooth = ([1.0, -0.5, -0.5, 0.5, -0.25], [2.0, -2.0, -1.0, 2.0, -3.0]);
    let third = 1.0 / 3.0;
    for (rate, (errors, counts)) in [
        (Rate::LowerBound, ([1.0, -2.0 * third, -1.0, 0.5, -third], [1.5, -1.5, -1.5, 1.5, -3.0])),
        (
            Rate::Novitskii,
            ([5.0 * third, -2.0 * third, -1.0, 2.5 * third, -third], [2.5, -1.5, -1.5, 2.5, -3.0]),
        ),
        (Rate::Akhavan, ([2.0, -2.0 * third, -1.0, 1.0, -third], [3.0, -1.5, -1.5, 3.0, -3.0])),
        (Rate::BachPerchet, ([1.5, -0.5, -0.5, 0.75, -0.25], [3.0, -2.0, -1.0, 3.0, -3.0])),
        (Rate::Gasnikov, smooth),
        (Rate::AkhavanSmooth, smooth),
        (Rate::Zhang, smooth),
    ] {
        let (d, n, mu, epsilon) = (500f64, 7000f64, 0.8f64, 0.3f64);
        let (convex, strong) =
            (known().tolerance(epsilon), known().tolerance(epsilon).strong_convexity(mu));
        let [a, b, c, e, f] = errors;
        assert_close(rate.error(&strong, 500, 7000).unwrap(), d.powf(a) * n.powf(b) * mu.powf(c));
        assert_close(rate.error(&convex, 500, 7000).unwrap(), d.powf(e) * n.powf(f));
        let [a, b, c, e, f] = counts;
        assert_close(
            rate.iterations(&strong, 500).unwrap(),
            d.powf(a) * epsilon.powf(b) * mu.powf(c),
        );
        assert_close(rate.iterations(&convex, 500).unwrap(), d.powf(e) * epsilon.powf(f));
    }
    let weak = known().strong_convexity(1e-9).tolerance(0.1);
    assert_close(Rate::LowerBound.error(&weak, 5, 100).unwrap(), 0.5);
    assert_close(Rate::LowerBound.iterations(&weak, 5).unwrap(), 2500.0);
}

#[test]
fn theorem_3_1_has_its_four_terms() {
    let known = Parameters::new().lipschitz(2.0).distance(3.0).noise(0.5).bias(0.1).batch(5);
    let terms = theory::lobanov_terms(&known, 20.0, 100).unwrap();
    assert_close(terms.acceleration, 16.0 * 2.0 * 9.0 / 1e4);
    assert_close(terms.variance, 25.0 / (16.0 * 2.0 * 5.0));
    assert_close(terms.bias, 0.3);
    assert_close(terms.accumulated_bias, 0.5);
    assert_close(terms.total(), 0.0288 + 0.15625 + 0.8);
    assert_close(theory::lobanov_growth(&known, 20.0).unwrap(), 9.0);
}

#[test]
fn theorem_4_1_has_its_regimes() {
    // 4dκ = 96, and √(LR²/ε) = 600.
    let known = Parameters::new().lipschitz(4.0).distance(3.0).tolerance(1e-4);
    for (smoothness, batch, iterations, radius, noise) in [
        (3.0, 1, 57_600.0, 1e-3, 1e-6 / 2.0),
        (3.0, 96, 600.0, 1e-3, 1e-6 / 2.0),
        (2.0, 48, 1200.0, 1e-4, 1e-7 / 2.0),
        (3.0, 400, 600.0, 1e-2, 1e-5 * 20.0 / 4.0),
    ] {
        let plan = theory::lobanov_plan(&known.smoothness(smoothness).batch(batch), 4).unwrap();
        assert_eq!((plan.iterations, plan.draws), (iterations, iterations * batch as f64));
        assert_eq!(plan.overbatched, batch > 96);
        assert_close(plan.radius, radius);
        assert_close(plan.noise, noise);
    }
}

#[test]
fn the_corrected_plan_widens_its_radius_with_the_batch() {
    // 4dκ = 96, ε^(3/4) = 10⁻³, and for β = 3 the bias allows 10⁻².
    let known = Parameters::new().smoothness(3.0).lipschitz(4.0).distance(3.0).tolerance(1e-4);
    for (batch, radius, noise) in
        [(1, 1e-3, 5e-7), (96, 1e-3, 5e-7), (384, 2e-3, 2e-6), (38_400, 1e-2, 1e-4)]
    {
        let plan = theory::lobanov_corrected_plan(&known.batch(batch), 4).unwrap();
        assert_eq!(plan.draws, theory::lobanov_plan(&known.batch(batch), 4).unwrap().draws);
        assert_close(plan.radius, radius);
        assert_close(plan.noise, noise);
        assert_eq!(theory::lobanov_batch(&known.noise(noise), 4).unwrap(), batch.max(96));
    }
    assert_close(theory::lobanov_corrected_plan(&known.smoothness(2.0), 4).unwrap().radius, 1e-4);
    let refusal = theory::lobanov_batch(&known.noise(1.0), 4).unwrap_err().to_string();
    assert!(refusal.contains("batch") && refusal.contains("tolerance"), "{refusal}");
}

#[test]
fn the_batch_for_a_noise_is_the_least_that_bears_it() {
    for (smoothness, critical) in [(2.0, 72), (3.0, 72), (5.0, 450), (7.0, 1379)] {
        for noise in [0.0, 1e-5, 7e-4, 3e-3, 0.11] {
            let known = Parameters::new().smoothness(smoothness).lipschitz(1.0).distance(1.0);
            let known = known.tolerance(0.01).noise(noise);
            let bears =
                |batch| theory::lobanov_corrected_plan(&known.batch(batch), 3).unwrap().noise;
            let batch = theory::lobanov_batch(&known, 3).unwrap();
            assert!(batch >= critical && bears(batch) >= noise * (1.0 - 1e-11));
            assert!(batch == critical || bears(batch - 1) < noise);
        }
    }
}

#[test]
fn corollary_3_has_its_constants_and_conditions() {
    let known = Parameters::new().lipschitz(10.0).strong_convexity(2.0).noise(3.0).distance(5.0);
    assert_close(theory::zogd_radius(&known, 10).unwrap(), 3.0);
    assert_close(theory::zogd_bound(&known, 10, 100).unwrap(), 25.0 * 0.998f64.powi(100) + 9.0);
    assert_close(theory::zogd_step(&known, 10, 100).unwrap(), 0.002);
    assert_close(theory::zogd_step(&known, 10, 180_000).unwrap(), 1000f64.ln() / 180_000.0);
    assert_close(theory::zogd_step(&known.noise(0.0), 10, 180_000).unwrap(), 0.002);
    assert!(theory::zogd_bound(&known.step(0.002).radius(3.0), 10, 100).is_ok());
    assert!(theory::zogd_bound(&known.radius(2.9), 10, 100).is_err());
    // The step of the paper's experiment, 1/(dL).
    assert!(theory::zogd_bound(&known.step(0.01), 10, 100).is_err());
}
