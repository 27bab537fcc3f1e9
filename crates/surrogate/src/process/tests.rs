//! The process against closed forms and finite differences.

use faer::linalg::solvers::Solve;
use faer::{Col, Side};
use nought_sampling::Stream;

use super::acquisition::improvement;
use super::kernel::index::{NOISE, SHAPE};
use super::likelihood::View;
use super::*;
use crate::factor::Room;
use crate::{Domain, HalfSpace};

const D: usize = 3;
const BEST: [f64; D] = [0.3, -0.2, 0.1];

fn quadratic(x: &[f64]) -> f64 {
    let z: Vec<_> = x.iter().zip(BEST).map(|(x, best)| x - best).collect();
    5.0 + z[0] * z[0] + 4.0 * (z[1] + z[0]).powi(2) + 0.5 * z[2] * z[2]
}

fn wavy(x: &[f64]) -> f64 {
    quadratic(x) + (2.0 * x[0] + x[2]).sin()
}

/// `n` points in the cube. The noise takes a point's index, and gives its values and its block.
fn sample(
    n: usize,
    seed: u64,
    f: fn(&[f64]) -> f64,
    mut noise: impl FnMut(usize, &mut Stream) -> (Vec<f64>, Option<u32>),
) -> Data {
    let (mut stream, mut data, mut x) = (Stream::new(seed), Data::default(), [0.0; D]);
    for i in 0..n {
        stream.cube(&mut x);
        let (noises, block) = noise(i, &mut stream);
        data.push(&x, noises.iter().map(|noise| f(&x) + noise), block);
    }
    data
}

fn normal(sigma: f64) -> impl FnMut(usize, &mut Stream) -> (Vec<f64>, Option<u32>) {
    move |_, stream| (vec![sigma * stream.normal()], None)
}

fn fit(data: &Data, noisy: bool) -> GaussianProcess {
    let mut hyperparameters = Hyperparameters::new(&[1.0; D], noisy);
    GaussianProcess::fit(data, &[0.0; D], &mut hyperparameters, 60).unwrap();
    GaussianProcess::fit(data, &[0.0; D], &mut hyperparameters, 60).unwrap()
}

fn least(process: &GaussianProcess, limits: &[HalfSpace]) -> (Minimum, Vec<f64>) {
    let minimum = process
        .minimum(&Domain { centre: &[0.0; D], radius: 3.0, flat: limits, curved: &[] })
        .unwrap();
    let x = process.region().point(&minimum.point);
    (minimum, x)
}

/// The central difference of `f` in coordinate `k`.
fn difference(f: impl Fn(&[f64]) -> f64, at: &[f64], k: usize) -> f64 {
    let moved = |step: f64| {
        f(&at.iter().enumerate().map(|(i, x)| x + step * f64::from(i == k)).collect::<Vec<_>>())
    };
    (moved(1e-5) - moved(-1e-5)) / 2e-5
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "{found} for {expected}"
    );
}

#[test]
fn the_likelihood_has_the_gradient_of_its_finite_differences() {
    // Repeats, blocks, lone values and earlier points together reach every hyperparameter.
    let mut data = sample(30, 1, wavy, |i, stream| {
        ((0..=i % 3).map(|_| 0.2 * stream.normal()).collect(), (i >= 15).then_some(i as u32 / 5))
    });
    data.mark_earlier();
    [[0.3, -0.2, 0.5], [-0.6, 0.1, 0.0]].iter().for_each(|x| data.push(x, [x[0]], None));
    let (region, warp) = (Region::new(&[0.0; D], &[1.0; D]), Warp::new(&data.values).unwrap());
    let mut likelihood = Likelihood::new(&data, &region, warp, data.pairs(&data.points, D));
    likelihood.difference = 0.3;
    let mut stream = Stream::new(2);
    let theta: Vec<_> =
        (0..SHAPE + D * (D + 1) / 2).map(|_| 0.5 * stream.symmetric() - 0.3).collect();
    let mut gradient = vec![0.0; theta.len()];
    likelihood.gradient(
        &likelihood.solve(&theta).unwrap(),
        &mut Room::new(data.len()),
        &mut gradient,
    );
    for (k, slope) in gradient.into_iter().enumerate() {
        assert!(slope.abs() > 1e-4, "θ[{k}] has no effect");
        assert_close(
            slope,
            difference(|theta| likelihood.solve(theta).unwrap().cost, &theta, k),
            1e-6,
        );
    }
}

#[test]
fn the_posterior_is_that_of_the_textbook() {
    let process = fit(&sample(25, 3, wavy, normal(0.1)), true);
    let Solved { view: View { points, means, .. }, noises, scale, .. } = &process.solved;
    let (n, u) = (points.ncols(), [0.2, -0.7, 0.4]);
    let at = |i: usize| points.col_as_slice(i);
    let covariance =
        Mat::from_fn(n, n, |i, j| process.prior(at(i), at(j)) + noises[i] * f64::from(i == j));
    let k = Col::from_fn(n, |i| process.prior(&u, at(i)));
    let weights = covariance.llt(Side::Lower).unwrap().solve(&k);
    assert_close(process.level(&u), (0..n).map(|i| weights[i] * means[i].value).sum(), 1e-7);
    let variance = process.prior(&u, &u) - weights.transpose() * &k;
    assert_close(process.deviation(&u), (scale * variance).sqrt(), 1e-7);
    assert_close(process.levels()[4], process.level(at(4)), 1e-7);
}

#[test]
fn the_mean_has_the_derivatives_of_its_finite_differences() {
    let (process, u) = (fit(&sample(40, 4, wavy, normal(0.05)), true), [0.3, 0.5, -0.4]);
    let (gradient, hessian) = process.derivatives(&u);
    let slopes = process.slopes(&u, &process.solved.view.points);
    for i in 0..D {
        assert_close(gradient[i], difference(|u| process.level(u), &u, i), 1e-6);
        let seventh = process.solved.view.points.col_as_slice(7);
        assert_close(slopes[(i, 7)], difference(|u| process.prior(u, seventh), &u, i), 1e-6);
        (0..D).for_each(|j| {
            assert_close(hessian[(i, j)], difference(|u| process.derivatives(u).0[j], &u, i), 1e-6)
        });
    }
}

#[test]
fn its_quadric_in_another_region_is_its_value_to_second_order() {
    let process = fit(&sample(40, 4, |x| wavy(x).powi(3), normal(0.05)), true);
    let (region, z) = (Region::new(&[0.1, 0.0, -0.2], &[0.5, 2.0, 1.0]), [0.6, 0.5, -0.4]);
    let quadric = process.quadric(&region, &z, 7.0);
    let miss = |length: f64| {
        let moved = [z[0] + length, z[1] - 2.0 * length, z[2] + length / 2.0];
        let value = process.value(process.level(&process.region().locate(&moved)));
        (quadric.violation(&region.locate(&moved)) - 7.0 - value).abs()
    };
    assert!(miss(0.0) < 1e-9 && (6.0..10.0).contains(&(miss(0.01) / miss(0.005))));
}

#[test]
fn a_quadratic_without_noise_gives_its_minimum_and_keeps_to_a_limit() {
    let process = fit(&sample(25, 5, quadratic, normal(0.0)), false);
    let (minimum, x) = least(&process, &[]);
    (0..D).for_each(|i| assert_close(x[i], BEST[i], 1e-4));
    assert_close(process.value(minimum.level), 5.0, 1e-5);

    // With x₀ ≤ 0, the second term is least at x₁ = 0.1.
    let (minimum, x) = least(&process, &[process.region().bound(0, 1.0, 0.0)]);
    (0..D).for_each(|i| assert_close(x[i], [0.0, 0.1, 0.1][i], 1e-4));
    assert!(matches!(minimum.held[..], [(0, _)]));
}

#[test]
fn the_noise_is_measured_and_the_errors_are_of_the_right_size() {
    let (runs, mut variance, mut squares) = (40, 0.0, 0.0);
    for seed in 0..runs {
        let process = fit(&sample(80, seed, quadratic, normal(0.1)), true);
        let (minimum, x) = least(&process, &[]);
        let errors = process.errors(&minimum).unwrap();
        let variances = process.levels().iter().map(|&level| process.noise(level).powi(2));
        variance += variances.sum::<f64>() / (80 * runs) as f64;
        squares += (0..D).map(|i| ((x[i] - BEST[i]) / errors[i]).powi(2)).sum::<f64>();
    }
    // Each variance has about 70 degrees of freedom, so their mean has a relative error of 2.7%.
    assert_close(variance / 0.01, 1.0, 4.0 * 0.027);
    // The root of the mean of 120 squares is known to 6.5%. It is above 1, since θ is taken for known.
    let ratio = (squares / (D as u64 * runs) as f64).sqrt();
    assert!((0.8..1.7).contains(&ratio), "{ratio}");
}

#[test]
fn outliers_on_either_side_hardly_move_the_minimum() {
    let spikes = |i: usize, stream: &mut Stream| {
        (vec![0.01 * stream.normal() + [30.0, -30.0, 1e9].get(i % 20).unwrap_or(&0.0)], None)
    };
    let (_, x) = least(&fit(&sample(60, 6, quadratic, spikes), true), &[]);
    (0..D).for_each(|i| assert_close(x[i], BEST[i], 0.02));
}

#[test]
fn noise_that_a_block_shares_cancels_and_other_noise_is_seen_not_to() {
    let offset = |i: usize| 3.0 * Stream::keyed(7, i as u64 / 5).normal();
    let shared = fit(&sample(60, 7, quadratic, |i, _| (vec![offset(i)], Some(i as u32 / 5))), true);
    (0..D).for_each(|i| assert_close(least(&shared, &[]).1[i], BEST[i], 0.05));
    let own = fit(
        &sample(60, 7, quadratic, |i, stream| (vec![stream.normal()], Some(i as u32 / 5))),
        true,
    );
    assert!(shared.correlation(1.0) > 0.99 && own.correlation(1.0) < 0.3);
}

#[test]
fn a_planned_evaluation_changes_the_posterior_as_a_real_one_at_the_mean_would() {
    // With θ fixed, the variances do not depend on the values. The noise is not to grow with them.
    let (mut data, mut hyperparameters) =
        (sample(30, 8, wavy, normal(0.1)), Hyperparameters::new(&[1.0; D], true));
    (hyperparameters.theta[NOISE], hyperparameters.theta[NOISE + 1]) = (-2.0, -30.0);
    let (region, warp) = (Region::new(&[0.0; D], &[1.0; D]), Warp::new(&data.values).unwrap());
    let build = |data: &Data| {
        let likelihood = Likelihood::new(data, &region, warp, vec![]);
        GaussianProcess::new(
            &likelihood,
            likelihood.solve(&hyperparameters.theta).unwrap(),
            region.clone(),
            1.0,
        )
    };
    let (before, candidates) = (build(&data), [1.0, 0.5, -0.5, 0.9, 0.8, 0.0]);
    let (minimum, plan) = (least(&before, &[]).0, Plan { radius: 1.0, repeats: 1, block: None });
    data.push(&candidates[..D], [before.value(before.level(&candidates[..D]))], None);
    let after = build(&data);

    let mut planned = before.acquisition(&minimum, &candidates, plan).unwrap();
    let variance = planned.variances[1];
    planned.plan(0);
    assert!(planned.variances[1] < variance);
    let real = after.acquisition(&minimum, &candidates, plan).unwrap();
    assert_close(planned.variances[1], real.variances[1], 1e-9);
    assert_close(planned.covariances[1], real.covariances[1], 1e-9);
    (0..D).for_each(|i| assert_close(planned.slopes[(i, 1)], real.slopes[(i, 1)], 1e-9));
}

#[test]
fn the_expected_improvement_is_its_integral() {
    let density = |z: f64| (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
    let nodes = (0..100_000).map(|k| 0.35 + (f64::from(k) + 0.5) * 1e-4);
    let integral: f64 = nodes.map(|z| (2.0 * z - 0.7) * density(z) * 1e-4).sum();
    assert_close(improvement(0.7, 2.0), integral, 1e-8);
    assert_eq!(improvement(0.0, 0.0), 0.0);
}

#[test]
fn the_warp_inverts_and_has_the_slope_that_it_reports() {
    let warp = Warp::new(&[1.0, 2.0, 3.0, 7.0, 50.0]).unwrap().bent(4.0);
    assert_eq!((warp.apply(1.0).value, warp.apply(3.0).value), (0.0, 1.0));
    for y in [0.0, 1.5, 40.0] {
        let w = warp.apply(y).value;
        assert_close(warp.invert(w), y, 1e-12);
        assert_close(warp.stretch(w), difference(|w| warp.invert(w[0]), &[w], 0), 1e-8);
    }
}

#[test]
fn data_that_allow_no_fit_give_none() {
    let fits = |points: &[([f64; D], f64)]| {
        let mut data = Data::default();
        points.iter().for_each(|(x, value)| data.push(x, [*value], None));
        GaussianProcess::fit(&data, &[0.0; D], &mut Hyperparameters::new(&[1.0; D], false), 10)
            .is_some()
    };
    assert!(!fits(&[]) && !fits(&[([1.0; D], 2.0), ([0.5; D], 2.0)]));
    assert!(
        !fits(&[([0.0; D], 1.0), ([0.0; D], 2.0)]) && !fits(&[([1e300; D], 1.0), ([0.0; D], 2.0)])
    );
    assert!(!fits(&[([1.0; D], f64::MAX), ([0.0; D], f64::MIN)]));
}
