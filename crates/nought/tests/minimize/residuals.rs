//! Least squares.

use nought::sampling::Stream;
use nought::{Algorithm, Constraint, Outputs, Seeded, Settings, Stop, Variable};

use crate::{codes, geometric_mean};

/// The misfit to 24 points of 2·exp(−1.3t) + 0.5.
fn decay(p: &[f64]) -> Vec<f64> {
    let model = |p: &[f64], t: f64| p[0] * (-p[1] * t).exp() + p[2];
    (0..24).map(|k| f64::from(k) / 6.0).map(|t| model(p, t) - model(&TRUE, t)).collect()
}

const TRUE: [f64; 3] = [2.0, 1.3, 0.5];

fn squares(residuals: &[f64]) -> f64 {
    residuals.iter().map(|residual| residual * residual).sum()
}

fn fit(budget: u64, seed: u64) -> Settings {
    Settings::new(&[1.0, 0.5, 0.0], budget).residuals(true).seed(seed)
}

#[test]
fn rosenbrocks_valley_takes_a_few_evaluations_in_any_units() {
    for unit in [1e-6, 1.0, 1e8] {
        let f = |x: &[f64]| [10.0 * (x[1] - (x[0] / unit).powi(2)) * unit, unit - x[0]];
        let solution =
            Settings::new(&[-1.2 * unit, 1.0], 25).residuals(true).seed(1).minimize(f).unwrap();
        assert!((solution.x[1] - 1.0).abs() < 1e-7, "{solution}");
    }
}

#[test]
fn the_covariance_of_a_line_is_the_textbooks() {
    // Five points about y = 1 + 2t whose residuals are ±1 and 0: s² = 4/3, Σt = 0 and Σt² = 10.
    let data = [(-2.0, -2.0), (-1.0, -2.0), (0.0, 1.0), (1.0, 2.0), (2.0, 6.0)];
    let f = |p: &[f64]| data.map(|(t, y)| p[0] + p[1] * t - y);
    let solution = Settings::new(&[0.0, 0.0], 100).residuals(true).minimize(f).unwrap();
    let found = [&solution.x[..], &solution.covariance.clone().unwrap().concat()].concat();
    let expected = [1.0, 2.0, 4.0 / 15.0, 0.0, 0.0, 4.0 / 30.0];
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{found:?}");
    assert!(solution.stop == Some(Stop::Converged) && solution.evaluations < 30, "{solution}");
}

#[test]
fn a_combination_that_the_data_cannot_tell_is_named() {
    for sigma in [0.0, 1e-3] {
        let mut noise = Stream::new(1);
        let f = |p: &[f64]| {
            Vec::from_iter(
                decay(&[p[0], p[1] + p[3], p[2]]).iter().map(|r| r + sigma * noise.normal()),
            )
        };
        let solution =
            Settings::new(&[1.0, 0.5, 0.0, 0.5], 150).residuals(true).seed(1).minimize(f).unwrap();
        let warning = solution.warnings.iter().find(|warning| warning.code == "undetermined");
        assert!(
            warning.is_some_and(|it| it.variables == [1, 3]) && solution.covariance.is_none(),
            "{solution}"
        );
    }
}

#[test]
fn the_errors_from_noise_cover_the_truth_though_that_is_correlated() {
    let (mut within, mut values) = (0, 0);
    for seed in 0..30 {
        let mut noise = Stream::new(seed);
        let f = |p: &[f64]| {
            let mut drift = 0.0;
            let mut walk = || {
                drift += 0.01 * noise.normal();
                drift
            };
            Vec::from_iter(decay(p).into_iter().map(|residual| residual + walk()))
        };
        let solution = fit(80, seed).minimize(f).unwrap();
        let errors = solution.x_standard_errors.as_ref().unwrap();
        within += (0..3).filter(|&i| (solution.x[i] - TRUE[i]).abs() < 2.0 * errors[i]).count();
        let miss = solution.value - squares(&decay(&solution.x));
        values += usize::from(miss.abs() < 2.0 * solution.standard_error.unwrap());
        assert!(errors.iter().all(|&error| error < 0.1), "{solution}");
    }
    assert!(within >= 77 && values >= 26, "{within} of 90, {values} of 30");
}

#[test]
fn it_minimises_the_squares_of_the_means_and_not_the_mean_of_the_squares() {
    // The second would have its minimum at 0.5.
    let error = geometric_mean(8, |seed| {
        let mut noise = Stream::new(seed);
        let f = |x: &[f64]| [(); 10].map(|()| x[0] - 1.0 + x[0] * noise.normal());
        let solution = Settings::new(&[0.5], 200).residuals(true).seed(seed).minimize(f).unwrap();
        (solution.x[0] - 1.0).abs()
    });
    assert!(error < 0.08, "{error}");
}

#[test]
fn common_random_numbers_cancel_in_the_slopes() {
    let simulate = |p: &[f64], seed: u64| {
        let mut noise = Stream::new(seed);
        // No parameters fit the last, so an error in its slope moves the answer.
        let residuals = decay(p).into_iter().chain([30.0]);
        Vec::from_iter(residuals.map(|residual| residual + 0.2 * noise.normal()))
    };
    let error = |seeded: bool| {
        geometric_mean(10, |seed| {
            let f = Seeded(|p: &[f64], key: u64| simulate(p, key + 1000 * seed));
            squares(&decay(&fit(60, seed).seeded(seeded).minimize(f).unwrap().x))
        })
    };
    assert!(error(true) < error(false) / 3.0, "{} and {}", error(true), error(false));
}

#[test]
fn it_keeps_to_bounds_and_constraints_and_away_from_failures() {
    let f = |x: &[f64]| [x[0] - 2.0, x[1] - 2.0];
    let plain = || Settings::new(&[0.1, 0.3], 60).residuals(true).seed(1);
    let disc = Constraint::function(|x| x[0] * x[0] + x[1] * x[1]).at_most(2.0);
    for (settings, best) in [
        (plain().bounds(&[(0.0, 1.0), (0.0, 5.0)]), [1.0, 2.0]),
        (plain().constraint(Constraint::linear(&[1.0, 1.0]).equal_to(1.0)), [0.5, 0.5]),
        (plain().constraint(disc), [1.0, 1.0]),
        (plain().batch(4), [2.0, 2.0]),
        (plain().method(Algorithm::new("kernel-newton")), [2.0, 2.0]),
    ] {
        let solution = settings.minimize(f).unwrap();
        assert!((solution.x[0] - best[0]).hypot(solution.x[1] - best[1]) < 1e-3, "{solution}");
    }
    let mut chance = Stream::new(1);
    let flaky = |p: &[f64]| {
        Outputs::from(if p[1] > 1.4 || chance.unit() < 0.1 {
            Err("it crashed")
        } else {
            Ok(decay(p))
        })
    };
    assert!(fit(80, 1).minimize(flaky).unwrap().value < 1e-10);
}

#[test]
fn integers_and_choices_are_fitted_beside_the_reals() {
    let f = |x: &[f64]| {
        let shape = |t: f64| [t, t * t, t.sqrt()][x[2] as usize];
        Vec::from_iter(
            (0..12)
                .map(f64::from)
                .map(|t| x[0] * shape(t) + x[1] * (t % 2.0) - (0.7 * t.sqrt() + 13.0 * (t % 2.0))),
        )
    };
    let variables = [
        Variable::real(2.0),
        Variable::integer(3).bounds(0.0, 40.0),
        Variable::choice(["line", "square", "root"]),
    ];
    for seed in 0..4 {
        let solution = Settings::from_variables(variables.clone(), 60)
            .residuals(true)
            .seed(seed)
            .minimize(f)
            .unwrap();
        assert!(solution.value < 1e-10 && solution.x[1..] == [13.0, 2.0], "{solution}");
        assert!(codes(&solution).is_empty(), "{solution}");
    }
}

#[test]
fn with_no_start_it_finds_a_frequency_among_many_basins() {
    let f = |x: &[f64]| {
        Vec::from_iter(
            (0..20).map(|k| f64::from(k) / 10.0).map(|t| x[1] * (x[0] * t).sin() - (7.3 * t).sin()),
        )
    };
    let variables = [Variable::real_between(1.0, 25.0), Variable::real_between(0.1, 3.0)];
    let is_found = |&seed: &u64| {
        Settings::from_variables(variables.clone(), 100)
            .residuals(true)
            .seed(seed)
            .minimize(f)
            .unwrap()
            .value
            < 1e-10
    };
    assert!((0..8).filter(is_found).count() >= 7);
}
