use nought_sampling::Stream;
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

use super::catalogue::{ADAPTIVE, PAPERS};
use crate::{Algorithm, Error, Settings, Solution, Stop};

const OPTIMUM: [f64; 2] = [0.3, -0.4];

fn bowl(x: &[f64]) -> f64 {
    x.iter().zip(OPTIMUM).map(|(x, optimum)| (x - optimum).powi(2)).sum()
}

fn method(name: &str, parameters: &[(&str, f64)]) -> Algorithm {
    parameters.iter().fold(Algorithm::new(name), |method, &(name, value)| method.with(name, value))
}

/// A run in [−2, 2]^d from the point whose coordinates are 1.
fn boxed(method: Algorithm, dimension: usize, budget: u64) -> Settings {
    let bounds = vec![(-2.0, 2.0); dimension];
    Settings::new(&vec![1.0; dimension], budget).bounds(&bounds).method(method).seed(3)
}

fn refusal(method: Algorithm) -> String {
    boxed(method, 2, 1000).minimize(bowl).unwrap_err().to_string()
}

/// The fewest parameters with which a method runs on `bowl`.
fn least_parameters(name: &str) -> &'static [(&'static str, f64)] {
    match name {
        "spsa" | "direction-bbs" => &[],
        "bbs" | "multi-bbs" => &[("condition", 2.0)],
        "novitskii-convex" => &[("tolerance", 0.1)],
        "zogd" | "zo-accsgd" | "rdfds" | "ardfds" | "zo-varag" => &[("lipschitz", 2.0)],
        _ => &[("strong_convexity", 2.0)],
    }
}

fn run_noisy(method: Algorithm, dimension: usize) -> Solution {
    let mut noise = Stream::new(1);
    let f = |x: &[f64]| {
        assert!(x.iter().all(|x| x.abs() <= 2.0));
        bowl(x) + 1e-4 * noise.normal()
    };
    boxed(method, dimension, 10_000).minimize(f).unwrap()
}

#[test]
fn every_method_solves_a_noisy_bowl_from_its_defaults() {
    for name in Algorithm::names().skip(ADAPTIVE.len()) {
        let solution =
            run_noisy(method(name, least_parameters(name)), 1 + usize::from(name != "bbs"));
        assert!(bowl(&solution.x) < 0.02, "{name}: {solution:?}");
        assert!(solution.evaluations <= 10_000);
    }
}

#[test]
fn every_parameter_changes_the_run() {
    let usual = |name: &str| match name {
        "noise" | "tolerance" | "step" => 0.02,
        "radius" => 0.3,
        "lipschitz" => 8.0,
        "strong_convexity" | "holder" | "value_bound" | "distance" => 1.0,
        "reuse" | "longest_edge" | "moment_growth" => 0.0,
        _ => 4.0,
    };
    let overrides = ["step", "radius", "growth", "condition"];
    for entry in &PAPERS {
        let names = entry.parameters.concat();
        let derived = names.iter().filter(|name| !overrides.contains(name));
        let base = derived.fold(Algorithm::new(entry.name), |m, name| m.with(name, usual(name)));
        let points = |method: Algorithm| {
            let bounds = [(-2.0, 2.0), (1.0, if entry.name == "bbs" { 1.0 } else { 9.0 })];
            let mut seen = vec![];
            let f = |x: &[f64]| {
                seen.push(x.to_vec());
                bowl(x)
            };
            // Only over a long horizon is zOGD's tuned step shorter than its longest.
            let budget = if entry.name == "zogd" { 20_000 } else { 3000 };
            boxed(method, 2, budget).bounds(&bounds).minimize(f).unwrap();
            seen
        };
        let before = points(base.clone());
        for name in names {
            let value = if usual(name) == 0.0 { 1.0 } else { 3.0 * usual(name) };
            assert!(
                points(base.clone().with(name, value)) != before,
                "{} ignores {name}",
                entry.name
            );
        }
    }
}

#[test]
fn spsa_finds_its_step_whatever_the_scale_of_the_values() {
    for scale in [1e-9, 1.0, 1e9] {
        let settings = Settings::new(&[1.0, 1.0], 1000).method(Algorithm::new("spsa")).seed(1);
        let solution = settings.minimize(|x: &[f64]| scale * bowl(x)).unwrap();
        assert!(bowl(&solution.x) < 1e-8, "{scale}: {solution:?}");
    }
    let flat = boxed(Algorithm::new("spsa"), 2, 100).minimize(|_: &[f64]| 1.0).unwrap();
    assert_eq!(flat.x, [1.0, 1.0]);
}

#[test]
fn a_grid_search_converges_before_its_budget() {
    let solution = boxed(Algorithm::new("direction-bbs"), 2, 10_000).minimize(bowl).unwrap();
    assert_eq!(solution.stop, Some(Stop::Converged));
    assert!(bowl(&solution.x).sqrt() < 4e-8);
}

#[test]
fn too_long_a_step_is_an_error_with_the_progress() {
    let settings = Settings::new(&[1.0, 1.0], 10_000).method(method("zogd", &[("step", 10.0)]));
    let error = settings.seed(1).minimize(bowl).unwrap_err();
    assert!(matches!(error, Error::Diverged { .. }), "{error}");
    assert!(error.solution().unwrap().evaluations < 200);
}

#[test]
fn spelling_is_forgiven() {
    for (spelling, name) in
        [("ZO_AccSGD", "zo-accsgd"), ("cmaes", "cma-es"), ("kernel-sgd", "novitskii")]
    {
        assert_eq!(Algorithm::new(spelling).name, name);
    }
}

#[test]
fn mistakes_are_named() {
    for (name, parameters, expected) in [
        ("novitski", &[][..], "did you mean \"novitskii\"?"),
        ("xyz", &[], "is not known; the methods are auto, model, portfolio, kernel-newton"),
        ("ardfds", &[("lipshitz", 1.0)], "did you mean \"lipschitz\"?"),
        ("spsa", &[("condition", 1.0)], "it takes step, radius, batch"),
        ("ardfds", &[], "lacks \"lipschitz\"; it needs lipschitz or step"),
        ("novitskii", &[("step", 1.0), ("noise", 1.0)], "lacks \"holder\""),
        ("novitskii", &[("step", 1.0), ("holder", f64::NAN)], "holder is NaN"),
        ("novitskii", &[("step", 1.0), ("smoothness", 1.0)], "smoothness is 1.0"),
        ("spsa", &[("batch", 1.5)], "batch is 1.5; it must be a whole number"),
        ("spsa", &[("batch", 0.0)], "batch is 0"),
        ("direction-bbs", &[("longest_edge", 2.0)], "it must be 0 or 1"),
        ("bbs", &[("condition", 2.0)], "takes one variable"),
        ("multi-bbs", &[("lipschitz", 1.0), ("strong_convexity", 2.0)], "μ cannot exceed L"),
        ("multi-bbs", &[("condition", 1e3)], "up to 8281 a round"),
        ("multi-bbs", &[("condition", 1e30)], "Direction BBS"),
    ] {
        let message = refusal(method(name, parameters));
        assert!(message.contains(expected), "{message}");
    }
    let unbounded = Settings::new(&[0.0], 100).method(Algorithm::new("direction-bbs"));
    assert!(unbounded.minimize(bowl).unwrap_err().to_string().starts_with("bounds must be finite"));
}

#[test]
fn the_moment_growth_converges_at_every_batch() {
    let square = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>();
    for batch in [9, 18, 36, 72] {
        let parameters = [("lipschitz", 2.0), ("moment_growth", 1.0), ("batch", batch as f64)];
        let settings = Settings::new(&[1.0; 10], 400 * batch).seed(3);
        let solution = settings.method(method("zo-accsgd", &parameters)).minimize(square).unwrap();
        assert!(square(&solution.x) < 1e-6, "B = {batch}: {solution}");
    }
}

#[test]
fn the_manual_lists_every_name_and_parameter() {
    let manual = include_str!("manual.md");
    for entry in &PAPERS {
        let name = format!("| `{}` |", entry.name);
        let row = manual.lines().find(|line| line.starts_with(&name)).expect(entry.name);
        for parameter in entry.parameters.concat() {
            let shared = ["step", "radius", "batch"].contains(&parameter);
            assert!(shared || row.contains(&format!("`{parameter}`")), "{row} lacks {parameter}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_value_gives_an_answer_or_an_error(
        entry in 0..PAPERS.len(),
        parameter in any::<prop::sample::Index>(),
        value in prop_oneof![prop::num::f64::ANY, select(vec![0.0, 1.0, 3.0, 1e18, f64::NAN])],
        budget in 1..200u64,
    ) {
        let (name, names) = (PAPERS[entry].name, PAPERS[entry].parameters.concat());
        let method = method(name, least_parameters(name)).with(names[parameter.index(names.len())], value);
        if let Ok(solution) = boxed(method, 1, budget).minimize(bowl) {
            prop_assert!(value.is_finite() || name.ends_with("bbs"));
            prop_assert!(solution.x[0].abs() <= 2.0 && solution.evaluations <= budget);
        }
    }
}
