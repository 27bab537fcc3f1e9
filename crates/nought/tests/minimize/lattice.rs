//! Integers and choices.

use std::collections::BTreeMap;

use nought::sampling::Stream;
use nought::{Algorithm, Constraint, Seeded, Settings, Solution, Stop, Variable};
use proptest::prelude::*;

use crate::{cases, codes, median, noisy};

const OPTIONS: [&str; 5] = ["a", "b", "c", "d", "e"];

/// Least at (7, 3, 0.4, 1), where it is 0. The best real depends on the others.
fn mixed(x: &[f64]) -> f64 {
    let coupled = x[2] - 0.4 - 0.05 * (x[0] - 7.0) - 0.2 * (x[3] - 1.0);
    (x[0] - 7.0).powi(2) / 8.0
        + [2.0, 0.7, 3.0, 0.0, 1.1][x[1] as usize]
        + 5.0 * coupled * coupled
        + (1.0 - x[3]) / 2.0
}

fn mixed_settings(budget: u64, seed: u64) -> Settings {
    let (level, switch) = (Variable::integer_between(1, 22), Variable::integer(0).bounds(0.0, 1.0));
    let variables = [level, Variable::choice(OPTIONS), Variable::real_between(-2.0, 2.0), switch];
    Settings::from_variables(variables, budget).seed(seed)
}

/// The solution, and how often each point was evaluated.
fn counted(
    settings: Settings,
    mut f: impl FnMut(&[f64]) -> f64,
) -> (Solution, BTreeMap<String, u64>) {
    let mut counts = BTreeMap::new();
    let solution = settings.minimize(|x: &[f64]| {
        *counts.entry(format!("{x:?}")).or_default() += 1;
        f(x)
    });
    (solution.unwrap(), counts)
}

#[test]
fn a_mixed_optimum_is_found_exactly_and_no_point_is_wasted() {
    for seed in 0..3 {
        let (solution, counts) = counted(mixed_settings(120, seed), mixed);
        assert!(solution.value < 1e-8 && codes(&solution).is_empty(), "{solution}");
        // A repeat of the start, and two of the answer.
        assert!(solution.evaluations <= counts.len() as u64 + 3, "{solution}");
    }
}

#[test]
fn under_noise_it_is_found_in_batches_and_on_common_seeds_too() {
    for (batch, seeded) in [(1, false), (8, false), (1, true)] {
        let error = median(|seed| {
            let mut own = Stream::new(seed);
            let f = |x: &[f64], key| {
                mixed(x) + 0.1 * if seeded { Stream::new(key).normal() } else { own.normal() }
            };
            mixed(
                &mixed_settings(150, seed)
                    .batch(batch)
                    .seeded(seeded)
                    .minimize(Seeded(f))
                    .unwrap()
                    .x,
            )
        });
        assert!(error < 0.02, "{error} at {batch}, {seeded}");
    }
}

#[test]
fn a_small_space_is_gone_through_once_and_ends_the_run() {
    // No model could guess where the least of these lies.
    let f = |x: &[f64]| Stream::keyed(x[0] as u64, x[1] as u64).normal();
    let variables = [Variable::integer_between(0, 8), Variable::choice(OPTIONS)];
    let settings = Settings::from_variables(variables, 1000).seed(1);
    for (most, points) in [(8.0, 45), (2.5, 15)] {
        let limited = settings.clone().constraint(Constraint::linear(&[1.0, 0.0]).at_most(most));
        let (solution, counts) = counted(limited, f);
        let all = (0..points).map(|k| f(&[f64::from(k / 5), f64::from(k % 5)]));
        assert_eq!(
            (solution.value, solution.stop),
            (all.fold(f64::MAX, f64::min), Some(Stop::Exhausted))
        );
        assert!(
            counts.len() == points as usize && solution.evaluations <= points as u64 + 4,
            "{solution}"
        );
    }
}

#[test]
fn repeats_go_to_the_close_contenders() {
    let means = [5.0, 0.3, 4.0, 0.0, 6.0];
    let right = (0..9).filter(|&seed| {
        let settings = Settings::from_variables([Variable::choice(OPTIONS)], 300).seed(seed);
        let (solution, counts) = counted(settings, noisy(|x| means[x[0] as usize], 1.0, seed));
        assert!(counts["[1.0]"] + counts["[3.0]"] > 250, "{counts:?}");
        solution.x == [3.0]
    });
    // With 130 values each they are 2.4 standard errors apart, so one run in 100 errs.
    assert!(right.count() >= 8);
}

#[test]
fn outcomes_that_tie_by_chance_are_not_taken_for_exact() {
    for seed in 0..9 {
        let mut stream = Stream::new(seed);
        let f = |x: &[f64]| f64::from(stream.unit() < [0.9, 0.7, 0.9, 0.2, 0.8][x[0] as usize]);
        let settings = Settings::from_variables([Variable::choice(OPTIONS)], 200).seed(seed);
        let solution = settings.minimize(f).unwrap();
        assert_eq!((&solution.x[..], solution.stop), (&[3.0][..], Some(Stop::Budget)), "{seed}");
    }
}

#[test]
fn a_wide_integer_is_found_as_a_real_is_and_then_to_the_last_unit() {
    let f = |x: &[f64]| ((x[0] - 123_456.3) / 1e5).powi(2) + ((x[1] + x[0]) / 2e5).ln().powi(2);
    let wide = Variable::integer_between(1, 1_000_000);
    let exact = Settings::from_variables([wide.clone(), wide.clone().log(true)], 150).seed(1);
    assert_eq!(exact.minimize(f).unwrap().x, [123_456.0, 76_544.0]);

    let [whole, real] = [wide, Variable::real_between(1.0, 1e6)].map(|variable| {
        median(|seed| {
            let settings = Settings::from_variables(vec![variable.clone(); 2], 150).seed(seed);
            f(&settings.minimize(noisy(f, 0.02, seed)).unwrap().x)
        })
    });
    assert!(whole < 4.0 * real, "{whole} against {real}");
}

#[test]
fn an_integer_far_from_its_start_is_reached_in_growing_steps() {
    let f = |x: &[f64]| (x[0] - 5000.0).powi(2) + (x[1] + 70_000.0).powi(2);
    let settings = Settings::from_variables(vec![Variable::integer(0); 2], 100).seed(1);
    assert_eq!(settings.minimize(f).unwrap().value, 0.0);
}

#[test]
fn error_bars_take_integers_as_given_only_if_no_rival_is_close() {
    let run = |best: f64, seed| {
        let f = move |x: &[f64]| 4.0 * (x[0] - best).powi(2) + (x[1] - 0.3 * x[0]).powi(2);
        let variables = [Variable::integer(0).bounds(-5.0, 5.0), Variable::real(0.0)];
        Settings::from_variables(variables, 150).seed(seed).minimize(noisy(f, 0.05, seed)).unwrap()
    };
    let clear = (0..5).map(|seed| run(2.0, seed)).filter_map(|s| Some((s.x_standard_errors?, s.x)));
    let holds = |(bars, x): &(Vec<f64>, Vec<f64>)| {
        bars[0] == 0.0 && x[0] == 2.0 && (x[1] - 0.6).abs() < 4.0 * bars[1]
    };
    assert!(clear.inspect(|found| assert!(holds(found), "{found:?}")).count() >= 4);
    assert!((0..5).all(|seed| codes(&run(2.5, seed)) == ["no_error_bars"]));
}

#[test]
fn with_no_start_the_deeper_of_two_wells_is_found() {
    let well = |x: &[f64], at: f64, depth: f64| {
        -depth * (-(x[0] - at).hypot(x[1] - at).powi(2) / 3.0).exp()
    };
    let f = |x: &[f64]| well(x, 0.3, 1.0) + well(x, -3.5, 2.0);
    let settings = Settings::from_variables(vec![Variable::real_between(-5.0, 5.0); 2], 80);
    assert!(median(|seed| settings.clone().seed(seed).minimize(f).unwrap().value) < -1.99);
}

#[test]
fn a_switch_is_tried_both_ways_on_the_least_budget() {
    let variables = [Variable::real(0.0), Variable::integer(1).bounds(0.0, 1.0)];
    let solution = Settings::from_variables(variables, 4).minimize(|x: &[f64]| x[0].abs() + x[1]);
    assert_eq!(solution.unwrap().x, [0.0, 0.0]);
}

#[test]
fn an_option_that_always_fails_is_left_alone() {
    let f = |x: &[f64]| if x[1] == 0.0 || x[1] == 2.0 { f64::NAN } else { mixed(x) };
    let solution = mixed_settings(150, 1).minimize(f).unwrap();
    assert!(solution.value < 1e-4 && solution.failures < 40, "{solution}");
}

#[test]
fn very_many_options_and_variables_are_searched_too() {
    let options = Variable::choice((0..100).map(|k| k.to_string()));
    let solution =
        Settings::from_variables([options], 200).minimize(|x: &[f64]| (x[0] * 37.0 + 5.0) % 100.0);
    assert_eq!(solution.unwrap().value, 0.0);

    let settings = Settings::from_variables(vec![Variable::integer_between(-500, 900); 70], 20_000);
    let solution = settings.seed(1).minimize(crate::sphere).unwrap();
    assert!(solution.value <= 70.0 && solution.x.iter().all(|x| x.fract() == 0.0), "{solution}");
}

#[test]
fn a_faulty_variable_is_refused_by_name() {
    for (variable, cause) in [
        (Variable::integer_between(5, 4), "low ≤ high"),
        (Variable::integer(0).bounds(0.2, 0.8), "no whole number"),
        (Variable::integer_between(0, 9).start(2.5), "must be a whole number"),
        (Variable::integer(1 << 60), "up to 2^53"),
        (Variable::integer_between(0, 9).log(true), "above 0"),
        (Variable::real_between(0.0, 1.0).log(true), "above 0"),
        (Variable::real_between(0.0, f64::INFINITY), "unless a start is given"),
        (Variable::choice(["a", "b", "a"]), "\"a\" twice"),
        (Variable::choice([""; 0]), "0 entries"),
        (Variable::choice(OPTIONS).start(5.0), "outside"),
    ] {
        let settings = Settings::from_variables([Variable::real(0.0), variable.name("depth")], 9);
        let message = settings.minimize(|_: &[f64]| -> f64 { panic!() }).unwrap_err().to_string();
        assert!(message.contains("[\"depth\"]") && message.contains(cause), "{message}");
    }
}

/// A variable, its bounds, and whether it takes only whole numbers.
fn variable() -> impl Strategy<Value = (Variable, f64, f64, bool)> {
    (0..5, 1..4i64, prop::sample::select(vec![0, 1, 2, 14, 5000])).prop_map(|(kind, low, width)| {
        let (from, to) = (low as f64, (low + width) as f64);
        match kind {
            0 => (Variable::real_between(from, to), from, to, false),
            1 => (
                Variable::choice((0..=width.min(14)).map(|k| k.to_string())),
                0.0,
                width.min(14) as f64,
                true,
            ),
            2 => (
                Variable::integer(low).bounds(from - 0.5, f64::INFINITY),
                from,
                f64::INFINITY,
                true,
            ),
            _ => (Variable::integer_between(low, low + width).log(kind == 3), from, to, true),
        }
    })
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn every_point_is_one_of_the_space_and_the_budget_holds(
        variables in prop::collection::vec(variable(), 1..4),
        name in prop::sample::select(vec!["auto", "auto", "portfolio", "cma-es"]),
        sigma in prop::sample::select(vec![0.0, 1.0]),
        (budget, batch, asynchronous, seed) in (1..50u64, 1..6usize, any::<bool>(), any::<u64>()),
    ) {
        let fits = |x: &[f64]| variables.iter().zip(x).all(|(&(_, low, high, whole), x)| {
            (low..=high).contains(x) && (!whole || x.fract() == 0.0)
        });
        let settings = Settings::from_variables(variables.iter().map(|v| v.0.clone()), budget);
        let settings = settings.method(Algorithm::new(name)).batch(batch).asynchronous(asynchronous);
        let mut f = noisy(|x| x.iter().map(|x| (x - 2.2).abs()).sum(), sigma, seed);
        let solution = settings.seed(seed).minimize(|x: &[f64]| {
            assert!(fits(x), "{x:?}");
            f(x)
        });
        prop_assert!(solution.as_ref().is_ok_and(|s| fits(&s.x) && s.evaluations <= budget), "{:?}", solution);
    }
}
