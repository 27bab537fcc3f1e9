//! Never wrong with confidence: right answers at bounds and walls, and true error bars or none.

use nought::sampling::Stream;
use nought::{Algorithm, Settings, Solution, Stop};

use crate::situations::{SITUATIONS, play};
use crate::{codes, median, noisy, run, sphere};

const SEEDS: u64 = 20;

fn square(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

/// Runs on every seed, and asserts that all but `misses` end within `reach` of `best` in each
/// coordinate. None may be over five of its own standard errors out.
#[track_caller]
fn assert_found<F: FnMut(&[f64]) -> f64>(
    settings: &Settings,
    f: impl Fn(u64) -> F,
    best: &[f64],
    reach: &[f64],
    misses: usize,
) -> Vec<Solution> {
    let solutions: Vec<_> =
        (0..SEEDS).map(|seed| settings.clone().seed(seed).minimize(f(seed)).unwrap()).collect();
    let beyond = |solution: &Solution, limits: &[f64], times: f64| {
        (0..best.len()).any(|i| (solution.x[i] - best[i]).abs() > times * limits[i])
    };
    let lie = solutions
        .iter()
        .find(|s| s.x_standard_errors.as_ref().is_some_and(|errors| beyond(s, errors, 5.0)));
    assert!(lie.is_none(), "{}", lie.unwrap());
    let far: Vec<_> =
        solutions.iter().filter(|s| beyond(s, reach, 1.0)).map(Solution::to_string).collect();
    assert!(far.len() <= misses, "{} missed: {far:#?}", far.len());
    solutions
}

#[test]
fn everyday_situations_are_solved_with_true_error_bars() {
    const RUNS: u64 = 15;
    let (mut unsolved, mut lies, mut covered) = (vec![], vec![], vec![]);
    for (index, situation) in SITUATIONS.into_iter().enumerate() {
        let mut with_bars = 0;
        for seed in 0..RUNS {
            let outcome = play(situation, seed, &[150, 500]);
            assert!(!outcome.worse, "{situation}: {}", outcome.solution);
            unsolved.extend((!outcome.solved).then_some((situation, seed)));
            lies.extend(outcome.lied.then_some((situation, seed)));
            with_bars += u64::from(!outcome.covered.is_empty());
            covered.extend(outcome.covered);
        }
        // Four runs in five have noise, which 15 show to within 10%.
        assert!(index >= 5 || 5 * with_bars >= 2 * RUNS, "{situation}: {with_bars}");
    }
    // Of 180 runs, 2% and 1% are 3.6 ± 1.9 and 1.8 ± 1.3. The coverage has a standard error of 1.2%.
    assert!(unsolved.len() <= 8 && lies.len() <= 5, "{unsolved:?} {lies:?}");
    let share = covered.iter().filter(|&&covered| covered).count() as f64 / covered.len() as f64;
    assert!((0.90..0.995).contains(&share), "{share}");
}

#[test]
fn an_optimum_near_a_bound_is_not_taken_for_the_bound() {
    let settings = Settings::new(&[0.5], 1000).bounds(&[(0.0, 1.0)]);
    let solutions = assert_found(
        &settings,
        |seed| noisy(|x| (x[0] - 0.1).powi(2), 0.01, seed),
        &[0.1],
        &[0.02],
        0,
    );
    assert!(solutions.iter().all(|s| s.x_standard_errors.is_some() && s.warnings.is_empty()));
}

#[test]
fn a_region_that_fails_nearby_does_not_bend_the_answer() {
    let f = |x: &[f64]| if x[0] < 0.5 { f64::INFINITY } else { sphere(x) };
    assert_found(
        &Settings::new(&[3.0; 2], 1000),
        |seed| noisy(f, 0.1, seed),
        &[1.0; 2],
        &[0.08; 2],
        0,
    );
}

#[test]
fn an_optimum_on_a_penalty_is_found_on_the_side_that_works() {
    // The first wall is oblique, the second a corner, and the last two are curved either way.
    type Beyond = fn(&[f64]) -> bool;
    let walls: [(Beyond, _); 4] = [
        (|x| x[0] + x[1] < 2.0, [1.0, 1.0]),
        (|x| x[0] < 1.0 || x[1] < 0.5, [1.0, 0.5]),
        (|x| (x[0] - 3.0).hypot(x[1] - 3.0) > 8f64.sqrt(), [1.0, 1.0]),
        (|x| (x[0] + 1.0).hypot(x[1] + 1.0) < 8f64.sqrt(), [1.0, 1.0]),
    ];
    for (i, (beyond, best)) in walls.into_iter().enumerate() {
        // Along the last wall the function has only a quarter of its curvature.
        let reach = if i < 3 { 0.25 } else { 0.5 };
        for (penalty, sigma, reach) in [([1e10, f64::NAN][i % 2], 0.1, reach), (1e10, 0.0, 0.01)] {
            let f = move |x: &[f64]| if beyond(x) { penalty } else { square(x) };
            let solutions = assert_found(
                &Settings::new(&[3.0; 2], 1000),
                |seed| noisy(f, sigma, seed),
                &best,
                &[reach; 2],
                1,
            );
            assert!(solutions.iter().all(|s| !beyond(&s.x)));
            let warned = solutions.iter().filter(|s| codes(s).contains(&"failing_edge"));
            assert!(warned.count() >= 18, "{best:?}, {penalty}, {sigma}");
        }
    }
}

#[test]
fn a_tiny_start_that_stands_for_zero_still_goes_far() {
    for sigma in [0.0, 0.1] {
        let settings = Settings::new(&[1e-9, -1e-6], 600);
        assert_found(&settings, |seed| noisy(sphere, sigma, seed), &[1.0; 2], &[0.1; 2], 0);
    }
}

#[test]
fn units_fifteen_orders_apart_need_no_steps() {
    let f = |x: &[f64]| (x[0] / 1e-12 - 4.7).powi(2) + (x[1] / 1e3 - 2.2).powi(2);
    assert_found(
        &Settings::new(&[1e-12, 1e3], 1000),
        |seed| noisy(f, 0.01, seed),
        &[4.7e-12, 2200.0],
        &[1e-14, 10.0],
        1,
    );
}

#[test]
fn a_start_on_a_saddle_is_left() {
    for seed in 0..SEEDS {
        let solution = run(|x| (2.0 * x[0]).sin() * (4.0 * x[1]).sin(), 2, 100, seed);
        assert!(solution.value < -0.999, "{solution}");
    }
}

#[test]
fn without_noise_the_answer_is_the_best_seen_and_the_budget_is_spent() {
    let rosenbrock = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
    for (name, budget) in ["auto", "kernel-newton", "cma-es"]
        .into_iter()
        .flat_map(|name| [8, 30, 100, 120].map(|n| (name, n)))
    {
        for seed in 0..10 {
            let (mut lowest, settings) =
                (f64::INFINITY, Settings::new(&[-1.2, 1.0], budget).seed(seed));
            let f = |x: &[f64]| {
                lowest = lowest.min(rosenbrock(x));
                rosenbrock(x)
            };
            let solution = settings.method(Algorithm::new(name)).minimize(f).unwrap();
            assert_eq!((solution.value, rosenbrock(&solution.x)), (lowest, lowest), "{name}");
            assert!(
                solution.stop != Some(Stop::Budget) || solution.evaluations + 1 >= budget,
                "{name}: {solution}"
            );
        }
    }
    let early = run(sphere, 2, 120, 1);
    assert!(early.stop == Some(Stop::Converged) || early.evaluations >= 119, "{early}");
    assert_eq!(run(noisy(sphere, 0.1, 1), 5, 120, 1).evaluations, 120);
}

#[test]
fn rare_outcomes_are_the_signal() {
    let chance = |x: &[f64]| 0.2 * (-sphere(x) / 4.0).exp();
    let coin = |seed| {
        let mut luck = Stream::keyed(seed, 1);
        move |x: &[f64]| f64::from(luck.unit() < chance(x))
    };
    let settings = Settings::new(&[-0.5; 2], 2000).bounds(&[(-5.0, 5.0); 2]).maximize(true);
    let solutions = assert_found(&settings, coin, &[1.0; 2], &[0.8; 2], 1);
    assert!(
        solutions.iter().all(|s| chance(&s.x) > chance(&[-0.5; 2]) && s.standard_error > Some(0.0))
    );
}

#[test]
fn a_weak_signal_gives_about_what_a_quadratic_fit_would() {
    let f = |x: &[f64]| 0.03 * ((x[0] - 0.3).powi(2) + (x[1] + 0.3).powi(2));
    let error = median(|seed| {
        let settings = Settings::new(&[0.0; 2], 20_000).bounds(&[(-1.0, 1.0); 2]).seed(seed);
        let error = f(&settings.minimize(noisy(f, 0.3, seed)).unwrap().x);
        assert!(error < f(&[0.0; 2]), "{error}");
        error
    });
    // Least squares on uniform points has a mean error of 6e-4.
    assert!(error < 1e-3, "{error}");
}

#[test]
fn a_named_method_stops_at_the_target() {
    let settings =
        Settings::new(&[3.0; 2], 3000).method(Algorithm::new("spsa")).target(0.1).seed(1);
    let solution = settings.minimize(square).unwrap();
    assert!(
        solution.stop == Some(Stop::Target) && solution.evaluations < 500 && solution.value <= 0.1,
        "{solution}"
    );
}

#[test]
fn noise_that_is_a_fixed_function_of_the_point_is_reported() {
    let frozen =
        |x: &[f64]| sphere(x) + 0.1 * Stream::keyed(x[0].to_bits(), x[1].to_bits()).normal();
    for (seed, reach) in (0..SEEDS).zip([1.5, f64::INFINITY].into_iter().cycle()) {
        let settings = Settings::new(&[0.0; 2], 1000).bounds(&[(-reach, reach); 2]).seed(seed);
        let solution = settings.minimize(frozen).unwrap();
        // Twenty values give the noise to 16%.
        assert!((0.04..0.16).contains(&solution.noise.unwrap()), "{solution:?}");
        assert!(
            (solution.value - sphere(&solution.x)).abs() < 5.0 * solution.standard_error.unwrap(),
            "{solution}"
        );
        assert!(sphere(&solution.x) < 0.01, "{solution}");
    }
}

#[test]
fn such_noise_is_seldom_straight_enough_to_pass_for_a_slope() {
    let missed = (0..600).filter(|&seed| {
        let frozen = |x: &[f64]| sphere(x) + 0.1 * Stream::keyed(x[0].to_bits(), seed).normal();
        let settings = Settings::new(&[0.5], 60).method(Algorithm::new("portfolio"));
        settings.seed(seed).minimize(frozen).unwrap().noise == Some(0.0)
    });
    // One line alone would miss about nine.
    assert!(missed.count() <= 2);
}

#[test]
fn a_curved_valley_or_a_kink_gets_true_error_bars_or_none() {
    let valley = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
    let kink = |x: &[f64]| x.iter().map(|x| (x - 1.0).max(3.0 * (1.0 - x))).sum::<f64>();
    for f in [valley, kink] as [fn(&[f64]) -> f64; 2] {
        for (asynchronous, sigma) in [(false, 0.01), (true, 0.01), (false, 0.3), (true, 0.3)] {
            let misleads = |&seed: &u64| {
                let settings =
                    Settings::new(&[-0.5, 1.5], 1500).seed(seed).asynchronous(asynchronous);
                let solution = settings.minimize(noisy(f, sigma, seed)).unwrap();
                let errors = solution.x_standard_errors.unwrap_or_default();
                solution.x.iter().zip(errors).any(|(x, error)| (x - 1.0).abs() > 5.0 * error)
            };
            let misled = (0..SEEDS).filter(misleads).count();
            // These are no smooth bowls, and about 3% of runs mislead: 0.6 ± 0.8 of 20.
            assert!(misled <= 2, "{misled} where f(0) = {}, {asynchronous}, {sigma}", f(&[0.0; 2]));
        }
    }
}
