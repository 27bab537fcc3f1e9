//! The model search: short budgets, faint signals, heavy noise and plateaus.

use nought::sampling::Stream;
use nought::{Algorithm, Optimizer, Settings};
use proptest::prelude::*;

use crate::{bowl, cases, median, noisy, run, sphere};

fn named(name: &str, start: &[f64], budget: u64, seed: u64) -> Settings {
    Settings::new(start, budget).method(Algorithm::new(name)).seed(seed)
}

#[test]
fn a_quadratic_takes_little_more_than_its_terms() {
    let tilted = |x: &[f64]| sphere(x) + 3.0 * (x[0] - x[3]).powi(2) + (x[1] + x[2] - 2.0).powi(2);
    assert!(median(|seed| tilted(&run(tilted, 4, 35, seed).x)) < 1e-6);
}

#[test]
fn rosenbrocks_valley_takes_a_hundred_evaluations() {
    let f = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
    assert!(
        median(|seed| named("auto", &[-1.2, 1.0], 100, seed).minimize(f).unwrap().value) < 1e-8
    );
}

#[test]
fn it_gains_from_a_budget_of_two_more_than_the_variables() {
    for d in [1, 2, 5, 12] {
        assert!(run(sphere, d, d as u64 + 2, 1).value < d as f64);
    }
}

#[test]
fn on_a_short_noisy_budget_it_beats_the_portfolio() {
    let error = |name| {
        median(|seed| {
            bowl(&named(name, &[0.0; 4], 100, seed).minimize(noisy(bowl, 0.05, seed)).unwrap().x)
        })
    };
    assert!(error("auto") < error("portfolio") / 2.0);
}

#[test]
fn noise_in_proportion_to_the_value_does_not_stop_it() {
    let error = median(|seed| {
        let mut stream = Stream::keyed(seed, 1);
        sphere(&run(|x| 7.0 + sphere(x) * stream.normal().exp(), 3, 1000, seed).x)
    });
    assert!(error < 1e-5, "{error}");
}

#[test]
fn a_faint_signal_beside_a_pole_is_followed() {
    // The longest of six random times whose means are x, and a price on speed. At the start of 8
    // the noise is half of all that can be gained.
    let price = |x: &[f64]| x.iter().map(|x| 1.0 / x).sum::<f64>();
    let longest = |x: &[f64], stream: &mut Stream| {
        x.iter().map(|x| -x * (1.0 - stream.unit()).ln()).fold(0.0, f64::max)
    };
    let mean = |x: &[f64]| {
        let mut stream = Stream::new(0);
        price(x) + (0..4000).map(|_| longest(x, &mut stream)).sum::<f64>() / 4000.0
    };
    let left = median(|seed| {
        let (settings, mut stream) = (named("auto", &[8.0; 6], 800, seed), Stream::keyed(seed, 1));
        let settings = settings.bounds(&[(0.01, f64::INFINITY); 6]);
        mean(&settings.minimize(|x: &[f64]| price(x) + longest(x, &mut stream)).unwrap().x)
    });
    // Equal means x give 2.45·x + 6/x, which is 20.35 at the start and least at 7.67.
    assert!(left < 7.67 + 0.15 * (20.35 - 7.67), "{left}");
}

#[test]
fn a_rate_that_has_run_onto_a_plateau_is_called_back() {
    let curve = |x: &[f64], t: f64| -x[0] * (-x[1] * t).exp_m1();
    let misfit = |x: &[f64]| {
        [1.0, 2.0, 4.0, 6.0, 9.0]
            .map(|t| (curve(x, t) - curve(&[300.0, 0.4], t)).powi(2))
            .iter()
            .sum()
    };
    for sigma in [0.0, 0.01] {
        let left = median(|seed| {
            misfit(
                &named("auto", &[1.0, 1.0], 400, seed)
                    .minimize(noisy(misfit, sigma, seed))
                    .unwrap()
                    .x,
            )
        });
        assert!(left < 0.01, "{left} at {sigma}");
    }
}

#[test]
fn it_fills_every_batch_but_the_last() {
    let mut optimizer = Optimizer::new(named("model", &[0.0; 2], 100, 1).batch(8)).unwrap();
    let mut f = noisy(bowl, 0.1, 1);
    while optimizer.evaluations() < 80 {
        let values: Vec<_> = optimizer.ask().iter().map(|(x, _)| f(x)).collect();
        assert!(values.len() >= 8);
        optimizer.tell(&values).unwrap();
    }
    assert!(bowl(&optimizer.solution().x) < 0.02);
}

#[test]
fn it_goes_on_from_a_warm_start() {
    let (mut stream, mut points) = (Stream::new(1), [0.0; 3 * 30]);
    stream.cube(&mut points);
    let earlier = points.chunks(3).map(|x| (x.to_vec(), sphere(x)));
    let solution = named("model", &[0.0; 3], 8, 1).warm_start(earlier).minimize(sphere).unwrap();
    assert!(solution.value < 1e-6, "{solution}");
}

#[test]
fn too_many_variables_are_refused_by_name_and_served_by_default() {
    let error = named("model", &[0.0; 65], 100, 1).minimize(sphere).unwrap_err();
    assert!(error.to_string().contains("at most 64 variables"), "{error}");
    assert!(named("auto", &[0.0; 65], 600, 1).seeded(true).minimize(sphere).unwrap().value < 1e-6);
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn values_that_break_a_fit_never_end_the_run(
        dimension in 1..4usize,
        budget in 1..80u64,
        batch in prop::sample::select(vec![1, 5]),
        odd in prop::sample::select(vec![f64::MAX, f64::MIN, 1e-310, 0.0, 1e150, f64::NAN]),
        share in prop::sample::select(vec![0.1, 0.5]),
        scale in prop::sample::select(vec![0.0, 1e-300, 1.0, 1e300]),
        seeded: bool,
        seed: u64,
    ) {
        let mut luck = Stream::new(seed);
        let f = |x: &[f64]| {
            assert!(x.iter().all(|x| x.is_finite()), "{x:?}");
            if luck.unit() < share { odd } else { scale * sphere(x).min(1e3) }
        };
        let settings = named("model", &vec![0.0; dimension], budget, seed).batch(batch).seeded(seeded);
        // Only a run of failures at the very start may.
        match settings.minimize(f) {
            Ok(solution) => prop_assert!(solution.stop.is_some() && solution.evaluations <= budget),
            Err(error) => prop_assert!(odd.is_nan() && error.solution().is_some()),
        }
    }
}

#[test]
fn an_effect_below_the_noise_that_repeats_have_shown_is_an_effect() {
    let settings = Settings::new(&[0.0; 3], 5000).method(Algorithm::new("model")).seed(1);
    let solution = settings.minimize(noisy(sphere, 1.5, 1)).unwrap();
    assert!(!crate::codes(&solution).contains(&"no_effect"), "{solution}");
}

#[test]
fn a_predicted_minimum_that_fails_is_given_up() {
    let failures = (0..40).map(|seed| {
        let f = noisy(|x| if x[0] > 1.1 { f64::NAN } else { (1.0 - x[0]).hypot(1.0) }, 0.05, seed);
        named("model", &[-1.0], 60, seed).minimize(f).unwrap().failures
    });
    // Finding the edge takes about 7 a run, known here to 0.25. Stepping from a failed point doubles that.
    assert!(failures.sum::<u64>() < 40 * 9);
}
