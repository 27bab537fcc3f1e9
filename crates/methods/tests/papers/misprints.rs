//! What goes wrong if the papers are followed as printed. See `docs/misprints.md`.

use nought_methods::theory::{self, Rate};
use nought_methods::{
    AccSgd, Bbs, DirectionBbs, Growth, Method, MultiBbs, Parameters, Region, Rule, named,
};
use nought_problems::{Dataset, Levy, Logistic, Problem, RippledParabola};

use crate::{assert_close, distance, finish, iterate, kernel};

#[test]
fn the_gradient_belongs_at_y_not_at_x() {
    let error = |at: fn(&AccSgd) -> &[f64]| {
        let mut rule = AccSgd::new(&[1.0], 0.5, 1.0).unwrap();
        (0..100).for_each(|_| rule.update(&[at(&rule)[0]]).unwrap());
        (0..10).fold(0.0, |largest: f64, _| {
            rule.update(&[at(&rule)[0]]).unwrap();
            largest.max(rule.recommend()[0].abs())
        })
    };
    assert!(error(AccSgd::query) < 1e-12);
    assert!(error(AccSgd::recommend) > 1e-3);
}

#[test]
fn the_logistic_constant_has_no_square_root() {
    // One row a = 100 with each label: λ_max(AᵀA) = 2·10⁴, and M = 2.
    let problem = Logistic::new(&Dataset::from_dense(&[100.0, 100.0], 1, &[1.0, -1.0]).unwrap());
    let curvature =
        (problem.exact(&[1e-5]) - 2.0 * problem.exact(&[0.0]) + problem.exact(&[-1e-5])) / 1e-10;
    assert!((curvature / (2e4 / 8.0) - 1.0).abs() < 1e-6);
    assert!(curvature > 100.0 * 2e4f64.sqrt() / 8.0);
}

#[test]
fn the_critical_batch_of_9000_comes_from_a_bound_on_kappa() {
    assert_close(Growth::Paper.value(&kernel(5.0), 6, 1), 900.0);
}

#[test]
fn giving_each_term_all_of_the_allowance_misses_it() {
    let known = Parameters::new().smoothness(3.0).holder(1.0).noise(1.0).gradient_bound(1.0);
    let convex = known.tolerance(1.0).distance(1.0);
    let alone = |known| theory::novitskii_iterations(&known, 2).unwrap();
    let printed = alone(convex.noise(0.0)).max(alone(convex.gradient_bound(0.0)));
    assert!(
        theory::novitskii_bound(&known.strong_convexity(1.0), 2, printed as u64).unwrap() > 0.5
    );
    assert!(alone(convex) > printed);
}

#[test]
fn the_two_tables_disagree_for_convex_functions_of_smoothness_two() {
    let known = Parameters::new().smoothness(3.0).tolerance(1e-4);
    let error =
        |rate: Rate| rate.error(&known, 1, rate.iterations(&known, 1).unwrap().round() as u64);
    assert_close(error(Rate::Novitskii).unwrap(), 1e-4);
    assert_close(error(Rate::Gasnikov).unwrap(), 1e-3);
}

#[test]
fn half_the_difference_of_the_ends_is_not_the_minimum() {
    let mut method = Bbs::new(0.0, 6.5, 60.0, 1e-6).unwrap();
    assert!((finish(&mut method, &mut RippledParabola).x[0] - 2.0).abs() < 1e-6);
    assert!((method.region().upper()[0] - method.region().lower()[0]) / 2.0 < 1e-6);
}

#[test]
fn both_new_ends_come_from_the_old_lower_end() {
    // On [0, 8] with n = 8, the best point for x* = 5 is number 5.
    let mut method = MultiBbs::new(&[0.0], &[8.0], 16.0, 2.0, 1e-6).unwrap();
    iterate(&mut method, &mut |x: &[f64]| (x[0] - 5.0).powi(2), 1);
    let ends = |region: &Region| (region.lower()[0], region.upper()[0]);
    assert_eq!(ends(method.region()), (3.0, 7.0));
    // Counting 5 + n/4 pieces from the new b or from B never moves B, so the edge is not halved.
    for from in [3.0, 8.0] {
        assert!(f64::min(8.0, from + 7.0) - 3.0 > method.region().longest_edge());
    }
}

#[test]
fn the_distance_from_the_first_upper_corner_is_no_test_of_convergence() {
    let (upper, tolerance) = ([10.0; 2], 1e-6);
    let mut method = DirectionBbs::new(&[-10.0; 2], &upper, tolerance).unwrap();
    // ‖B − u‖ is 0 at the start, so the printed loop never runs, and it is large at the end.
    assert!(distance(method.region().upper(), &upper) < 2.0 * tolerance && method.stop().is_none());
    finish(&mut method, &mut crate::bowl);
    assert!(distance(method.region().upper(), &upper) > 14.0);
}

#[test]
fn a_floor_leaves_the_far_end_of_a_short_edge_uncovered() {
    // n = ⌈1.5·⌈√(2·4)⌉⌉ = ⌈4.5⌉, so the spacing is at most 1, and the floor would stop at 1.
    let mut method = MultiBbs::new(&[0.0; 2], &[5.0, 1.9], 4.0, 1.5, 1e-6).unwrap();
    let mut heights: Vec<_> = method.ask().iter().map(|(x, _)| x[1]).collect();
    assert_eq!(heights.len(), 6 * 3);
    heights.dedup();
    assert_eq!(heights, [0.0, 0.95, 1.9]);
}

#[test]
fn the_quoted_constants_are_no_envelope_but_their_ratios_suffice() {
    fn check(problem: impl Problem, points: impl Iterator<Item = Vec<f64>>, (mu, l): (f64, f64)) {
        let ratio = |x: Vec<f64>| 2.0 * problem.gap(&x) / distance(&x, problem.minimizer()).powi(2);
        let (least, most) =
            points.map(ratio).fold((f64::MAX, 0.0), |(a, b), r| (r.min(a), r.max(b)));
        assert!(most > l && most / least <= l / mu, "{least} to {most}");
    }
    let line = (0..6500).map(|i| vec![(f64::from(i) + 0.5) / 1000.0]);
    check(RippledParabola, line, (10.0, 600.0));
    let at = |i: i32| f64::from(i) / 20.0 - 9.99;
    check(Levy, (0..160_000).map(|i| vec![at(i % 400), at(i / 400) - 0.009]), (1.0, 150.0));
}

#[test]
fn the_step_of_the_zogd_experiment_is_outside_its_corollary() {
    let known = Parameters::new().lipschitz(100.0).strong_convexity(1.0).noise(1.0).distance(1.0);
    assert!(theory::zogd_bound(&known.step(1.0 / 25_000.0), 50, 1).is_ok());
    assert!(theory::zogd_bound(&known.step(1.0 / 5000.0), 50, 1).is_err());
}

#[test]
fn theorem_3_loses_a_factor_of_the_distance() {
    let (r, radius, bias, step) = (100.0, 0.1, 0.1, 0.01);
    let mut f = |x: &[f64]| x[0] * x[0] / 2.0 - bias * (x[0] - r).signum() * x[0].abs();
    let known = Parameters::new().step(step).radius(radius);
    let next = iterate(&mut named::zogd(&[r], &known).unwrap(), &mut f, 1).x[0].powi(2);
    let scatter = 5.0 * (step * bias).powi(2);
    let rest = (1.0 - step + scatter / (radius * radius)) * r * r + scatter;
    let term = 2.0 * step * bias * (r / radius + 1.0);
    assert_close(next, 10_000.0);
    assert_eq!([rest + term, rest + term * r].map(f64::round), [9_907.0, 10_105.0]);

    // The corrected theorem promises nothing here, and the iterate indeed never moves.
    let known = known.lipschitz(1.0).strong_convexity(1.0).noise(0.0).bias(bias).distance(r);
    let refusal = theory::zogd_biased_bound(&known, 1, 1).unwrap_err().to_string();
    assert!(refusal.contains("radius") && refusal.contains("contract"), "{refusal}");
}
