//! The standard errors mean what they say.

use nought::{Algorithm, Settings};

use crate::{bowl, noisy, run, sphere};

const SEEDS: u64 = 400;

/// Curvatures a thousand times apart, along no coordinate axis.
fn ellipsoid(x: &[f64]) -> f64 {
    sphere(x) + 300.0 * (x.iter().sum::<f64>() - x.len() as f64).powi(2)
}

/// The shares of 95% intervals that cover f(x) and the optimum's coordinates. A run that gives no
/// errors for its coordinates counts as missing them all.
fn coverage(f: fn(&[f64]) -> f64, dimension: usize, budget: u64) -> [f64; 2] {
    let (mut values, mut coordinates) = (0, 0);
    for seed in 0..SEEDS {
        // The errors of a long run are the portfolio's, and the model would only take time.
        let settings =
            Settings::new(&vec![0.0; dimension], budget).method(Algorithm::new("portfolio"));
        let solution = settings.seed(seed).minimize(noisy(f, 0.05, seed)).unwrap();
        let covers =
            |estimate: f64, truth: f64, error: f64| (estimate - truth).abs() < 1.96 * error;
        values +=
            usize::from(covers(solution.value, f(&solution.x), solution.standard_error.unwrap()));
        let errors = solution.x_standard_errors.unwrap_or_default();
        coordinates +=
            solution.x.iter().zip(errors).filter(|&(&x, error)| covers(x, 1.0, error)).count();
    }
    [values as f64, coordinates as f64 / dimension as f64].map(|covered| covered / SEEDS as f64)
}

#[test]
fn intervals_cover_the_truth_95_times_in_100() {
    // A share of 400 has a standard error of 0.011.
    for (f, dimension, budget) in [
        (sphere as fn(&[f64]) -> f64, 3, 1000),
        (ellipsoid, 3, 2000),
        (bowl, 2, 2000),
        (bowl, 6, 3000),
    ] {
        let shares = coverage(f, dimension, budget);
        assert!(
            shares.iter().all(|share| (0.90..=0.985).contains(share)),
            "d = {dimension}: {shares:?}"
        );
    }
}

#[test]
fn one_direction_that_is_steeper_than_quadratic_does_not_bias_the_answer() {
    fn hyperbolic(x: &[f64]) -> f64 {
        (x[0] - 1.0).cosh() + sphere(&x[1..])
    }
    fn quartic(x: &[f64]) -> f64 {
        sphere(x) + (x[0] - 1.0).powi(4)
    }
    for (f, dimension, budget) in [(hyperbolic as fn(&[f64]) -> f64, 2, 3000), (quartic, 4, 4000)] {
        // Missing the steep variable alone would give a share of at most 0.75.
        let [_, share] = coverage(f, dimension, budget);
        assert!(share >= 0.90, "d = {dimension}: {share}");
    }
}

#[test]
fn the_intervals_of_a_short_run_cover_too() {
    let runs = (0..60).map(|seed| run(noisy(bowl, 0.05, seed), 2, 120, seed));
    let each =
        runs.flat_map(|run| run.x.into_iter().zip(run.x_standard_errors.unwrap_or_default()));
    let misses: Vec<_> = each.map(|(x, error)| (x - 1.0).abs() / error).collect();
    // Of 60 or more, 5% are known to within 2.8%.
    let outside = misses.iter().filter(|&&miss| miss > 1.96).count() as f64 / misses.len() as f64;
    assert!(
        misses.len() >= 60 && outside < 0.13 && misses.iter().all(|&miss| miss < 5.0),
        "{misses:?}"
    );
}

#[test]
fn the_noise_level_is_measured() {
    let solution = run(noisy(bowl, 0.3, 1), 2, 50_000, 1);
    // A thousand values give the standard deviation to 1/√2000.
    assert!((solution.noise.unwrap() / 0.3 - 1.0).abs() < 4.0 / 2000f64.sqrt());
}

#[test]
fn where_no_bowl_fits_there_is_no_error_bar_rather_than_a_wrong_one() {
    let kinked = |x: &[f64]| x.iter().map(|x| (x - 1.0).max(5.0 * (1.0 - x))).sum::<f64>();
    let valley = |x: &[f64]| (x[0] + x[1] - 2.0).powi(2) + 1e-9 * (x[0] - x[1]).powi(2);
    for f in [&kinked as &dyn Fn(&[f64]) -> f64, &valley] {
        let misleads = |&seed: &u64| {
            let start = [-0.5, 1.5];
            let solution =
                Settings::new(&start, 3000).seed(seed).minimize(noisy(f, 0.01, seed)).unwrap();
            solution
                .x_standard_errors
                .is_some_and(|errors| (solution.x[0] - 1.0).abs() > 3.0 * errors[0])
        };
        let misled = (0..40).filter(misleads).count();
        assert!(misled <= 4, "{misled} of 40 where f(0) = {}", f(&[0.0; 2]));
    }
    assert_eq!(run(bowl, 2, 500, 1).x_standard_errors, None);
}
