//! One row for each published estimator.

use nought_estimators::{Feedback, Gradient, Kernel, Scheme};

use crate::probed;

/// Means are compared with this many standard errors of slack, from `GROUPS` batches.
const SLACK: f64 = 4.5;
const GROUPS: usize = 50;

struct Row {
    name: String,
    scheme: Scheme,
    /// The highest degree of polynomial on which there is no bias.
    degree: i32,
    /// The evaluations of 10 draws in 3 dimensions, with one-point and two-point feedback.
    cost: [usize; 2],
}

fn table() -> Vec<Row> {
    let row = |name: &str, scheme, degree, cost| Row { name: name.into(), scheme, degree, cost };
    let mut rows = vec![
        row("central sphere", Scheme::central_sphere(), 2, [20, 20]),
        row("forward sphere", Scheme::forward_sphere(), 2, [11, 20]),
        row("forward Gaussian", Scheme::forward_gaussian(), 2, [11, 20]),
        row("one-point", Scheme::one_point(), 2, [10, 10]),
        row("residual", Scheme::residual(), 2, [10, 10]),
        row("SPSA", Scheme::spsa(), 2, [20, 20]),
        row("coordinate", Scheme::coordinate(), 2, [60, 60]),
    ];
    for smoothness in [3, 5, 7] {
        let kernel = || Kernel::new(smoothness.into()).unwrap();
        for (name, scheme, cost) in [
            ("kernel", Scheme::kernel(kernel()), 20),
            ("ℓ1 kernel", Scheme::kernel_l1(kernel()), 20),
            ("cube kernel", Scheme::kernel_cube(kernel()), 20),
            ("one-point kernel", Scheme::one_point_kernel(kernel()), 10),
        ] {
            rows.push(row(&format!("{name}, β = {smoothness}"), scheme, smoothness - 1, [cost; 2]));
        }
    }
    rows
}

/// The largest error of a coordinate's mean estimate, and the same in standard errors.
fn deviation(
    scheme: &Scheme,
    feedback: Feedback,
    mut f: impl FnMut(&[f64]) -> f64,
    (x, radius): (&[f64], f64),
    truth: &[f64],
) -> (f64, f64) {
    let gradient = Gradient::new(scheme.clone(), x.len()).unwrap().with_feedback(feedback);
    let mut gradient = gradient.with_batch(2000).unwrap().with_seed(5);
    let groups: Vec<_> =
        (0..GROUPS).map(|_| gradient.estimate(&mut f, x, radius).unwrap().to_vec()).collect();
    let n = GROUPS as f64;
    truth.iter().enumerate().fold((0.0, 0.0), |(worst, score), (i, truth)| {
        let mean = groups.iter().map(|g| g[i]).sum::<f64>() / n;
        let variance = groups.iter().map(|g| (g[i] - mean).powi(2)).sum::<f64>() / (n - 1.0);
        let error = (mean - truth).abs();
        (error.max(worst), (error / ((variance / n).sqrt() + 1e-9)).max(score))
    })
}

#[test]
fn means_match_the_gradient_of_a_smooth_function() {
    let x = [0.3, -0.2, 0.5];
    let raw = |x: &[f64]| x[0].exp() * x[1].cos() + (2.0 * x[2]).sin();
    let f = |at: &[f64]| raw(at) - raw(&x);
    let truth = [x[0].exp() * x[1].cos(), -x[0].exp() * x[1].sin(), 2.0 * (2.0 * x[2]).cos()];
    for Row { name, scheme, .. } in table() {
        for feedback in [Feedback::OnePoint, Feedback::TwoPoint] {
            let (error, score) = deviation(&scheme, feedback, f, (&x, 1e-5), &truth);
            assert!(score < SLACK && error < 0.2, "{name} is off by {error} ({score} errors)");
        }
    }
}

#[test]
fn polynomials_are_exact_up_to_the_order_and_no_further() {
    let (x, a) = ([0.2, -0.1], [0.8, 0.6]);
    let along = |x: &[f64]| a[0] * x[0] + a[1] * x[1];
    for Row { name, scheme, degree, .. } in table() {
        let f = |x: &[f64]| (0..=degree).map(|j| along(x).powi(j)).sum::<f64>();
        let slope: f64 = (1..=degree).map(|j| f64::from(j) * along(&x).powi(j - 1)).sum();
        let (_, score) =
            deviation(&scheme, Feedback::OnePoint, f, (&x, 1.5), &a.map(|a| a * slope));
        assert!(score < SLACK, "{name} is biased at degree {degree}: {score} errors");

        let beyond = |x: &[f64]| x[0].powi(degree + 1);
        let (_, score) =
            deviation(&scheme, Feedback::OnePoint, beyond, (&[0.0; 2], 1.5), &[0.0; 2]);
        assert!(score > SLACK, "{name} shows no bias above its order: {score} errors");
    }
}

#[test]
fn costs_and_keys_follow_the_feedback() {
    for Row { name, scheme, cost, .. } in table() {
        for (feedback, cost) in [Feedback::OnePoint, Feedback::TwoPoint].into_iter().zip(cost) {
            let gradient = Gradient::new(scheme.clone(), 3).unwrap().with_feedback(feedback);
            let mut gradient = gradient.with_batch(10).unwrap();
            // The first estimate sets up the residual's baseline.
            gradient.estimate(&mut |_: &[f64]| 0.0, &[0.0; 3], 1.0).unwrap();
            let mut keys = probed(&mut gradient, &[0.0; 3], 1.0).keys().to_vec();
            assert_eq!(keys.len(), cost, "{name}");
            keys.dedup();
            let shared = feedback == Feedback::TwoPoint && cost > 10;
            assert_eq!(keys.len(), if shared { cost / 2 } else { cost }, "{name}");
        }
    }
}

#[test]
fn steady_state_estimates_allocate_nothing() {
    for Row { name, scheme, .. } in table() {
        let mut gradient = Gradient::new(scheme, 5).unwrap().with_batch(3).unwrap();
        let mut estimate = || {
            gradient.estimate(&mut |x: &[f64]| x[0], &[0.0; 5], 1.0).unwrap();
        };
        estimate();
        let counted = allocation_counter::measure(|| (0..500).for_each(|_| estimate()));
        assert_eq!(counted.count_total, 0, "{name}");
    }
}

/// Checks one draw about the origin, at radius 1/2 in 3 dimensions, against a formula of the offset.
/// `values` are told for its points, and the offset is that of the point numbered `plus`.
#[track_caller]
fn assert_formula(
    scheme: Scheme,
    values: &[f64],
    plus: usize,
    formula: impl Fn(&[f64], usize) -> f64,
) {
    let mut gradient = Gradient::new(scheme, 3).unwrap();
    let points = probed(&mut gradient, &[0.0; 3], 0.5);
    let unit: Vec<_> = points.iter().nth(plus).unwrap().0.iter().map(|x| x / 0.5).collect();
    for (i, g) in gradient.tell(values).unwrap().unwrap().iter().enumerate() {
        assert!((g - formula(&unit, i)).abs() < 1e-11, "{g} != {}", formula(&unit, i));
    }
}

#[test]
fn a_draw_follows_its_formula() {
    let kernel = Kernel::new(5.0).unwrap();
    let k = || kernel.clone();
    // K is odd, so K(r)e = K(|r|) times the offset's direction.
    let weighted = |u: &[f64], i: usize| {
        let r = u.iter().map(|u| u * u).sum::<f64>().sqrt();
        kernel.eval(r) * u[i] / r
    };
    let (pair, forward) = ([7.0, 2.0], [2.0, 7.0]);
    assert_formula(Scheme::kernel(k()), &pair, 0, |u, i| 15.0 * weighted(u, i));
    assert_formula(Scheme::kernel_l1(k()), &pair, 0, |u, i| {
        15.0 * kernel.eval(u.iter().map(|u| u.abs()).sum()) * u[i].signum()
    });
    assert_formula(Scheme::kernel_cube(k()), &pair, 0, |u, i| {
        5.0 * kernel.eval(u[i])
            * kernel.eval_even(u[(i + 1) % 3])
            * kernel.eval_even(u[(i + 2) % 3])
    });
    assert_formula(Scheme::central_sphere(), &pair, 0, |e, i| 15.0 * e[i]);
    assert_formula(Scheme::spsa(), &pair, 0, |s, i| 5.0 * s[i].signum());
    assert_formula(Scheme::forward_sphere(), &forward, 1, |e, i| 30.0 * e[i]);
    assert_formula(Scheme::forward_gaussian(), &forward, 1, |u, i| 10.0 * u[i]);
    assert_formula(Scheme::one_point(), &[7.0], 0, |e, i| 42.0 * e[i]);
    assert_formula(Scheme::one_point_kernel(k()), &[7.0], 0, |u, i| 42.0 * weighted(u, i));
    assert_formula(Scheme::coordinate(), &[1.0, 0.0, 2.0, 0.0, 3.0, 0.0], 0, |_, i| i as f64 + 1.0);
}

#[test]
fn the_residual_subtracts_the_previous_value() {
    let mut gradient = Gradient::new(Scheme::residual(), 1).unwrap();
    for (values, change) in [(&[1.0, 4.0][..], 3.0), (&[9.0], 5.0), (&[7.0], -2.0)] {
        let e = *probed(&mut gradient, &[0.0], 1.0).coordinates().last().unwrap();
        assert_eq!(gradient.tell(values).unwrap().unwrap(), [change * e]);
    }
}

#[test]
fn the_second_moment_is_far_below_the_bound_4_d_kappa() {
    let (kernel, mut f) = (Kernel::new(5.0).unwrap(), |x: &[f64]| x[0]);
    let mut gradient = Gradient::new(Scheme::kernel(kernel), 6).unwrap();
    let mut square =
        |_| gradient.estimate(&mut f, &[0.0; 6], 1.0).unwrap().iter().map(|g| g * g).sum();
    let squares: Vec<f64> = (0..50_000).map(&mut square).collect();
    let mean = squares.iter().sum::<f64>() / 50_000.0;
    let error = squares.iter().map(|s| (s - mean).powi(2)).sum::<f64>().sqrt() / 50_000.0;
    assert!((mean - 6.25 * 6.0).abs() < SLACK * error, "{mean} ± {error}");
}
