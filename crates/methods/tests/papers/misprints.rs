//! What goes wrong if the papers are followed as printed. See `docs/misprints.md`.

use nought_methods::theory::{self, Rate};
use nought_methods::{
    AccSgd, Bbs, DirectionBbs, Growth, Method, MultiBbs, Parameters, Region, Rule, named,
};
use nought_problems::{Dataset, Levy, Logistic, Problem, RippledParabola};
use nought_sampling::Stream;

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
fn the_growth_of_a_batch_is_no_maximum() {
    // On ‖x‖²/2 with d = 10, the oracle d⟨∇f, e⟩e has ρ = 10. So B = 10 gives max(1, ρ/B) = 1.
    let distance_left = |growth: f64| {
        let mut rule = AccSgd::new(&[0.1f64.sqrt(); 10], 1.0 / growth, growth).unwrap();
        let (mut stream, mut e) = (Stream::new(1), [0.0; 10]);
        for _ in 0..100 {
            let mut g = [0.0; 10];
            for _ in 0..10 {
                stream.sphere(&mut e);
                let slope: f64 = e.iter().zip(rule.query()).map(|(e, y)| e * y).sum();
                g.iter_mut().zip(e).for_each(|(g, e)| *g += slope * e);
            }
            rule.update(&g).unwrap();
        }
        distance(rule.recommend(), &[0.0; 10])
    };
    let corrected = theory::lobanov_growth(&Parameters::new().batch(10), 10.0).unwrap();
    assert!(distance_left(1.0) > 1e10 && distance_left(corrected) < 1e-5);
}

#[test]
fn past_the_critical_batch_the_printed_radius_is_too_wide() {
    let known = Parameters::new().smoothness(7.0).lipschitz(2.0).distance(0.25).tolerance(1e-9);
    let known = known.batch(920);
    let [printed, corrected] = [theory::lobanov_plan, theory::lobanov_corrected_plan].map(|plan| {
        let mut f =
            |x: &[f64]| x[0] * x[0] * (0.5 + x[0] * (1.0 + 2.25 * x[0])) + 1e-4 * x[1].powi(4);
        let plan = plan(&known, 2).unwrap();
        let mut method = named::zo_acc_sgd(&[0.0, 0.25], &known.radius(plan.radius)).unwrap();
        let x = iterate(&mut method, &mut f, plan.iterations as u64).x;
        f(&x) / 1e-9
    });
    assert!(printed > 1.0 && corrected < 0.01, "{printed} and {corrected}");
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
fn the_two_tables_disagree_in_some_convex_rows() {
    let known = Parameters::new().smoothness(3.0).tolerance(1e-4);
    let error =
        |rate: Rate| rate.error(&known, 1, rate.iterations(&known, 1).unwrap().round() as u64);
    assert_close(error(Rate::Novitskii).unwrap(), 1e-4);
    assert_close(error(Rate::Gasnikov).unwrap(), 1e-3);
    assert_close(error(Rate::BachPerchet).unwrap(), 1e-3);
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
