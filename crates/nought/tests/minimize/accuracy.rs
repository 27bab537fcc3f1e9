//! How good the answer is, on each kind of function and noise that the method provides for.

use nought::sampling::Stream;
use nought::{Algorithm, Settings, Stop};

use crate::{bowl, median, noisy, run, sphere};

fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|p| 100.0 * (p[0] * p[0] - p[1]).powi(2) + (p[0] - 1.0).powi(2)).sum()
}

/// The median error of the default method over that of CMA-ES, on the same objectives.
fn against_cma<F: FnMut(&[f64]) -> f64>(
    truth: fn(&[f64]) -> f64,
    objective: impl Fn(u64) -> F,
    dimension: usize,
    budget: u64,
) -> f64 {
    let [ours, theirs] = ["auto", "cma-es"].map(|name| {
        median(|seed| {
            let settings = Settings::new(&vec![0.0; dimension], budget).seed(seed);
            truth(&settings.method(Algorithm::new(name)).minimize(objective(seed)).unwrap().x)
        })
    });
    ours / theirs
}

#[test]
fn without_noise_it_reaches_machine_precision() {
    for name in ["auto", "kernel-newton", "cma-es"] {
        let settings = Settings::new(&[0.0; 3], 6000).seed(1).method(Algorithm::new(name));
        let solution = settings.minimize(rosenbrock).unwrap();
        assert!(solution.value < 1e-20, "{name}: {solution}");
    }
}

#[test]
fn it_stops_once_restarts_confirm_an_exact_minimum() {
    let solution = run(|x| bowl(x) + 5.0, 3, 1_000_000, 1);
    assert_eq!((solution.stop, solution.standard_error), (Some(Stop::Converged), Some(0.0)));
    assert!(solution.evaluations < 10_000 && solution.value < 5.0 + 1e-13, "{solution}");
}

#[test]
fn it_beats_cma_es_under_normal_noise() {
    for (dimension, budget) in [(1, 300), (3, 300), (8, 4000), (30, 3000)] {
        let ratio = against_cma(bowl, |seed| noisy(bowl, 0.03, seed), dimension, budget);
        assert!(ratio < 0.3, "d = {dimension}: {ratio}");
    }
}

#[test]
fn outliers_do_not_mislead_it() {
    let spiky = |seed| {
        let mut stream = Stream::keyed(seed, 1);
        move |x: &[f64]| bowl(x) + stream.normal() * if stream.unit() < 0.02 { 50.0 } else { 0.01 }
    };
    assert!(against_cma(bowl, spiky, 5, 2500) < 0.2);
}

#[test]
fn it_follows_noise_that_grows_with_the_function() {
    let relative = |seed| {
        let mut stream = Stream::keyed(seed, 1);
        move |x: &[f64]| bowl(x) + (1e-3 + 0.2 * bowl(x)) * stream.normal()
    };
    assert!(against_cma(bowl, relative, 5, 2500) < 0.5);
}

#[test]
fn noise_that_vanishes_at_the_start_is_still_found() {
    // A logistic loss whose labels are mostly 1. Every mini-batch gives ln 2 at the origin.
    let loss = |x: &[f64], ones: f64| x[0].exp().ln_1p() - ones * x[0];
    let error = |seed| {
        let mut stream = Stream::keyed(seed, 1);
        let sampled = |x: &[f64]| loss(x, 0.7 + 0.03 * stream.normal());
        (run(sampled, 1, 200, seed).x[0] - (7.0_f64 / 3.0).ln()).abs()
    };
    let worst = (0..30).map(error).fold(0.0, f64::max);
    assert!(worst < 0.2, "{worst}");
}

#[test]
fn strong_noise_in_many_variables_leaves_none_of_them_behind() {
    fn shallow(x: &[f64]) -> f64 {
        x.iter().enumerate().map(|(i, x)| (x - (i % 2 * 6) as f64).powi(2)).sum::<f64>() / 200.0
    }
    let ratio = against_cma(shallow, |seed| noisy(shallow, 0.015, seed), 12, 1000);
    assert!(ratio < 0.03, "{ratio}");
}

#[test]
fn wide_probes_on_a_saturating_loss_do_not_lead_uphill() {
    fn misfit(x: &[f64]) -> f64 {
        let mut stream = Stream::new(1);
        let square = |_| {
            let row = x.iter().map(|x| (x, stream.normal() / 3.0));
            let (ours, truth) = row.fold((0.0, 0.0), |(p, t), (x, a)| (p + a * x, t + a));
            (f64::tanh(ours) - f64::tanh(truth)).powi(2)
        };
        (0..40).map(square).sum::<f64>() / 40.0
    }
    let error = |seed| {
        let mut stream = Stream::keyed(seed, 1);
        let sampled = |x: &[f64]| (misfit(x) + 0.01) * (1.0 + 0.3 * stream.normal());
        misfit(&run(sampled, 12, 5000, seed).x)
    };
    let typical = median(error);
    // The median of many seeds is 1e-3, and one that climbs ends above 1e-2.
    assert!(typical < 3e-3, "{typical}");
}

#[test]
fn it_sees_through_rounding_and_frozen_noise() {
    let rounded = |_| |x: &[f64]| (100.0 * bowl(x)).round() / 100.0;
    let frozen =
        |_| |x: &[f64]| bowl(x) + 0.01 * x.iter().map(|x| (1e9 * x + 1.0).sin()).sum::<f64>();
    assert!(against_cma(bowl, rounded, 4, 1500) < 0.2);
    assert!(against_cma(bowl, frozen, 4, 1500) < 0.2);
}

#[test]
fn on_the_terrace_of_a_rounded_function_the_probes_stay_near() {
    for seed in 0..4 {
        let rounded = |x: &[f64]| {
            assert!(sphere(x) < 30.0 * 30.0, "{x:?}");
            (100.0 * bowl(x)).round()
        };
        assert_eq!(run(rounded, 4, 400, seed).value, 0.0);
    }
}

#[test]
fn few_digits_neither_stall_the_search_nor_hide_the_lowest_terrace() {
    let on_kinks = |seed| {
        let distance = |x: &f64| (x - 0.6 - 0.1 * seed as f64).abs();
        run(|x| (100.0 * x.iter().map(distance).sum::<f64>()).round(), 4, 100, seed).value
    };
    assert!(median(on_kinks) <= 2.0);
    let flat_floor = |x: &[f64]| (1000.0 * (sphere(x) - 0.3).max(0.0)).round();
    assert!((0..8).all(|seed| run(flat_floor, 2, 50, seed).value == 0.0));
}

#[test]
fn on_a_rough_landscape_it_does_better_than_a_local_search() {
    let rough =
        |x: &[f64]| sphere(x) + x.iter().map(|x| 1.0 - (40.0 * (x - 1.0)).cos()).sum::<f64>() / 8.0;
    let error = |name| {
        let settings =
            |seed| Settings::new(&[-1.0; 4], 4000).seed(seed).method(Algorithm::new(name));
        median(|seed| settings(seed).minimize(rough).unwrap().value)
    };
    let errors = ["auto", "kernel-newton"].map(error);
    assert!(errors[0] < errors[1] / 3.0, "{errors:?}");
}

#[test]
fn directions_that_do_not_matter_cost_little() {
    let one_matters = |x: &[f64]| (x.iter().sum::<f64>() - 2.0).powi(2);
    // Probes held down to ten times the noise would leave ten times as much.
    let error = median(|seed| one_matters(&run(noisy(one_matters, 0.01, seed), 2, 2000, seed).x));
    assert!(error < 1e-6, "{error}");
}

#[test]
fn scales_a_million_apart_need_no_steps() {
    let scaled = |x: &[f64]| bowl(&[x[0] * 1e3, x[1], x[2] / 1e3]);
    assert!(scaled(&run(scaled, 3, 600, 1).x) < 1e-12);
    // One run in 130 stops short, and so more than 2 of 30 do once in 600 times.
    let error = |seed| scaled(&run(noisy(scaled, 0.01, seed), 3, 1500, seed).x);
    assert!((0..30).filter(|&seed| error(seed) > 3e-3).count() <= 2);
}

#[test]
fn a_periodic_function_keeps_the_answer_in_the_nearest_well() {
    let waves = |x: &[f64]| x.iter().map(|x| 1.0 - (x - 1.0).cos()).sum::<f64>() / x.len() as f64;
    for seed in 0..20 {
        let solution = run(noisy(waves, 0.05, seed), 4, 2000, seed);
        assert!(waves(&solution.x) < 0.01, "{solution}");
    }
}

#[test]
fn the_error_falls_faster_than_finite_differences_allow() {
    // Central differences give N^(−2/3) at best.
    let error = |budget| median(|seed| bowl(&run(noisy(bowl, 0.1, seed), 3, budget, seed).x));
    let errors = [1000, 1_000_000].map(error);
    assert!(errors[0] / errors[1] > 1000f64.powf(0.75), "{errors:?}");
}

#[test]
fn thousands_of_variables_make_progress_in_small_batches() {
    let start = vec![0.0; 3000];
    let mut optimizer = nought::Optimizer::new(Settings::new(&start, 20_000).seed(1)).unwrap();
    let mut f = noisy(sphere, 0.01, 1);
    while !optimizer.is_finished() {
        assert!(optimizer.ask().coordinates().len() <= 1 << 20);
        let values: Vec<_> = optimizer.ask().iter().map(|(x, _)| f(x)).collect();
        optimizer.tell(&values).unwrap();
    }
    assert!(sphere(&optimizer.solution().x) < sphere(&start) / 100.0);
}

#[test]
fn a_function_with_no_minimum_or_no_slope_ends_on_finite_numbers() {
    let functions: [fn(&[f64]) -> f64; 4] =
        [|x| x[0], |x| -sphere(x), |_| 3.0, |x| 1e300 * sphere(x)];
    for f in functions {
        let solution = run(
            |x| f(x) + 0.0 * x.iter().inspect(|x| assert!(x.is_finite())).count() as f64,
            2,
            5000,
            1,
        );
        assert!(solution.value <= f(&[0.0; 2]), "{solution}");
    }
}

#[test]
fn a_short_noisy_run_pools_its_values() {
    // One pair of probes a unit apart places a coordinate to 0.1/√8. The answer must beat 5 pairs.
    let error = |seed| sphere(&run(noisy(sphere, 0.1, seed), 4, 100, seed).x);
    assert!(median(error) < 4.0 * 0.01 / 8.0 / 5.0);
}
