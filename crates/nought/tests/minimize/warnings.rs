//! Each warning comes when it should, and an ordinary run has none.

use nought::{Algorithm, Settings, Stop, Variable};

use crate::{bowl, codes, noisy, run, sphere};

#[test]
fn an_ordinary_run_has_no_warning_and_gives_the_value_at_the_start() {
    for (seed, sigma) in (0..20).zip([0.0, 0.05].into_iter().cycle()) {
        let solution = run(noisy(sphere, sigma, seed), 3, 1000, seed);
        assert_eq!(solution.warnings, [], "{solution}");
        assert!((solution.start_value.unwrap() - 3.0).abs() <= 4.0 * sigma);
    }
    for name in ["cma-es", "spsa"] {
        let settings = Settings::new(&[0.0; 3], 1000).method(Algorithm::new(name)).maximize(true);
        assert_eq!(settings.minimize(|x: &[f64]| -sphere(x)).unwrap().start_value, Some(-3.0));
    }
}

#[test]
fn a_start_that_cannot_be_bettered_is_said_so() {
    for sigma in [0.0, 0.1] {
        let silent = |&seed: &u64| {
            let solution = Settings::new(&[1.0; 2], 500)
                .seed(seed)
                .minimize(noisy(sphere, sigma, seed))
                .unwrap();
            !codes(&solution).contains(&"no_gain")
        };
        // A gain of two standard errors comes by chance once in 40 runs.
        assert!((0..20).filter(silent).count() <= 2);
    }
    assert!(codes(&run(noisy(|_| 0.0, 1.0, 1), 2, 300, 1)).contains(&"no_gain"));
}

#[test]
fn restarts_on_an_exact_function_find_neither_noise_nor_a_wall() {
    let idle = |x: &[f64]| (x[0] - 1.0).powi(2);
    let cornered = |x: &[f64]| x.iter().fold(0.0, |most, x| (x - 0.7).abs().max(most));
    for f in [idle, cornered] as [fn(&[f64]) -> f64; 2] {
        for (seed, high) in (0..40).zip([0.5, f64::INFINITY].into_iter().cycle()) {
            let settings = Settings::new(&[0.0; 3], 1000).bounds(&[(-1.0, high); 3]).seed(seed);
            let solution = settings.minimize(f).unwrap();
            assert_eq!((solution.noise, solution.value), (Some(0.0), f(&solution.x)), "{solution}");
            assert!(!codes(&solution).contains(&"failing_edge"), "{solution}");
        }
    }
}

#[test]
fn a_variable_on_a_bound_is_named() {
    for sigma in [0.0, 0.01] {
        let variables =
            [Variable::real(0.0).name("a"), Variable::real(3.0).name("b").bounds(2.0, 9.0)];
        let solution = Settings::from_variables(variables, 800)
            .seed(1)
            .minimize(noisy(sphere, sigma, 1))
            .unwrap();
        assert_eq!(
            (codes(&solution), &solution.warnings[0].variables),
            (vec!["on_bound"], &vec![1])
        );
        assert!(solution.warnings[0].message.contains("`b`"));
        assert!(
            solution
                .x_standard_errors
                .as_ref()
                .is_none_or(|errors| errors[1] == 0.0 && solution.x[1] == 2.0),
            "{solution}"
        );
    }
}

#[test]
fn a_variable_with_no_effect_is_named_and_not_sent_far() {
    for (seed, sigma) in (0..44).zip([0.05, 0.0].into_iter().cycle()) {
        let mut f = noisy(|x| sphere(&[x[0], x[2]]), sigma, seed);
        let near = |x: &[f64]| {
            // One noisy run in 20 passes 1,000. A search that spreads unchecked passes 10⁸.
            assert!(x[1].abs() < 1e5, "{x:?}");
            f(x)
        };
        let solution = run(near, 3, 3000, seed);
        let warning = solution.warnings.iter().find(|warning| warning.code == "no_effect");
        assert_eq!(warning.map(|warning| &warning.variables[..]), Some(&[1][..]), "{solution}");
    }
    // The second variable has no effect only while the first is 0.
    let switched = |x: &[f64]| (x[0] - 1.0).powi(2) + (x[0] * (x[1] - 2.0)).powi(2);
    assert_eq!(run(switched, 2, 1000, 1).warnings, []);
}

#[test]
fn a_constant_function_is_said_to_be_so() {
    assert_eq!(codes(&run(|_| 3.0, 2, 300, 1)), ["constant"]);
}

#[test]
fn a_breakdown_leaves_the_answer_unmeasured_rather_than_lucky() {
    for seed in 0..10 {
        let (mut calls, mut f) = (0, noisy(sphere, 0.1, seed));
        let breaking = |x: &[f64]| {
            calls += 1;
            if calls > 150 { f64::NAN } else { f(x) }
        };
        let solution = run(breaking, 2, 300, seed);
        assert_eq!((solution.stop, solution.standard_error), (Some(Stop::Unmeasured), None));
        assert_eq!(codes(&solution), ["many_failures", "unmeasured"]);
        // The luckiest value is near −0.2.
        assert!(solution.value > -0.12 && sphere(&solution.x) < 0.1, "{solution}");
    }
}

#[test]
fn a_function_with_no_bottom_is_no_success_and_a_far_minimum_is() {
    let slopes: [fn(&[f64]) -> f64; 3] =
        [|x| x[0] + x[1], |x| -sphere(x) - 2.0 * x[0], |x| x[1] * x[1] - x[0].exp()];
    for (f, sigma, budget) in
        slopes.into_iter().flat_map(|f| [(f, 0.0, 5000), (f, 0.1, 5000), (f, 0.0, 300)])
    {
        for asynchronous in [false, true] {
            let settings = Settings::new(&[1.0, 0.0], budget).seed(1).asynchronous(asynchronous);
            let solution = settings.minimize(noisy(f, sigma, 1)).unwrap();
            assert!(
                solution.stop == Some(Stop::Unbounded) && codes(&solution).contains(&"unbounded"),
                "{sigma} {asynchronous} {solution}"
            );
        }
    }
    assert_eq!(run(|x| (x[0] / 1e9 - 1.0).powi(2) + x[1] * x[1], 2, 1000, 1).warnings, []);
}

#[test]
fn missing_error_bars_are_explained() {
    let reason = |settings: Settings| {
        let solution = settings.seed(1).minimize(noisy(bowl, 0.05, 1)).unwrap();
        solution
            .warnings
            .into_iter()
            .find(|warning| warning.code == "no_error_bars")
            .unwrap()
            .message
    };
    assert!(reason(Settings::new(&[0.0; 20], 200)).contains("had not settled"));
    assert!(
        reason(Settings::new(&[0.0; 2], 500).method(Algorithm::new("spsa")))
            .contains("method gives none")
    );
}

#[test]
fn an_answer_that_fails_one_time_in_ten_says_so() {
    let warned = (0..12).filter(|&seed| {
        let mut stream = nought::sampling::Stream::keyed(seed, 3);
        let f = |x: &[f64]| match x[0] == 1.0 && stream.unit() < 0.1 {
            true => f64::NAN,
            false => 2.0 - x[0] + (x[1] - 0.3).powi(2) + 0.01 * stream.normal(),
        };
        let variables =
            [nought::Variable::choice(["safe", "quick"]), nought::Variable::real_between(0.0, 1.0)];
        let solution = Settings::from_variables(variables, 100).seed(seed).minimize(f).unwrap();
        codes(&solution).contains(&"fails_at_answer")
    });
    assert_eq!(warned.count(), 12);
}
