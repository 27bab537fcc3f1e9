//! Runs in 30 to 1,000 variables.

use nought::sampling::Stream;
use nought::{Algorithm, Constraint, Optimizer, Seeded, Settings, Stop, Variable};

use crate::{bowl, codes, geometric_mean, noisy, run, sphere};

/// Its minimum is 0, and at a zero of one cosine the other variable has no effect.
fn waves(x: &[f64]) -> f64 {
    x.chunks(2).map(|pair| 1.0 - pair[0].cos() * pair[1].cos()).sum()
}

fn centred(x: &[f64]) -> f64 {
    x.iter().zip(0..).map(|(x, i)| (x - f64::from(i % 7 - 3)).powi(2)).sum()
}

#[test]
fn an_exact_sphere_takes_little_over_two_evaluations_a_variable() {
    for (d, budget, batch) in [(100, 220, 1), (100, 300, 4), (1000, 2100, 1)] {
        let settings = Settings::new(&vec![0.0; d], budget).batch(batch).seed(1);
        let value = settings.minimize(centred).unwrap().value;
        assert!(value < if batch == 1 { 1e-12 } else { 0.1 * d as f64 }, "{d}: {value}");
    }
}

#[test]
fn a_short_exact_run_keeps_to_its_bounds_and_learns_couplings() {
    assert!(run(bowl, 40, 400, 1).value < 1e-3 * bowl(&[0.0; 40]));
    let f = |x: &[f64]| if x[0] < -0.2 { f64::NAN } else { centred(x) };
    let solution = Settings::new(&[0.0; 35], 150).bounds(&[(-1.0, 2.0); 35]).seed(1).minimize(f);
    // Five times (−3, −2, 3) are beyond the bounds, and the first variable is held near its start.
    assert!((30.0..36.0).contains(&solution.as_ref().unwrap().value), "{solution:?}");
}

#[test]
fn noisy_waves_are_descended_without_wrapping_round_or_a_false_warning() {
    for (seed, budget) in [(0, 600), (1, 2000), (2, 2000), (3, 8000)] {
        let mut stream = Stream::new(seed);
        let start = [(); 40].map(|()| 3.0 * stream.symmetric());
        let (mut f, mut farthest) = (noisy(waves, 0.1, seed), 0.0);
        let watched = |x: &[f64]| {
            farthest = x.iter().map(|x| x.abs()).fold(farthest, f64::max);
            f(x)
        };
        let solution = Settings::new(&start, budget).seed(seed).minimize(watched).unwrap();
        assert!(waves(&solution.x) < 1200.0 / budget as f64, "{solution}");
        assert!(
            farthest < 12.0 && !codes(&solution).contains(&"no_effect"),
            "{farthest}{solution}"
        );
    }
}

#[test]
fn seeds_batches_bounds_and_workers_all_serve_the_descent() {
    let settings = || Settings::new(&[0.0; 100], 3000).seed(1);
    let shared = Seeded(|x: &[f64], seed| sphere(x) + 100.0 * Stream::new(seed).normal());
    assert!(sphere(&settings().seeded(true).minimize(shared).unwrap().x) < 0.1);
    let boxed = settings().bounds(&[(-1.0, 0.5); 100]).minimize(noisy(sphere, 0.5, 1)).unwrap();
    assert!(sphere(&boxed.x) < 28.0, "{boxed}");

    let mut optimizer =
        Optimizer::new(settings().method(Algorithm::new("two-point")).batch(10)).unwrap();
    let mut f = noisy(sphere, 0.5, 1);
    while optimizer.evaluations() < 2900 {
        let values: Vec<_> = optimizer.ask().iter().map(|(x, _)| f(x)).collect();
        assert_eq!(values.len(), 10);
        optimizer.tell(&values).unwrap();
    }
    assert!(sphere(&optimizer.solution().x) < 1.0);

    let mut optimizer = Optimizer::new(settings().asynchronous(true)).unwrap();
    let (mut running, mut order) = (vec![], Stream::new(2));
    while !optimizer.is_finished() {
        running.extend(std::iter::from_fn(|| optimizer.suggest()).take(16 - running.len()));
        assert!(running.len() == 16 || !(30..2900).contains(&optimizer.evaluations()));
        let trial = running.swap_remove(order.index(running.len()));
        optimizer.observe(&trial, f(&trial.x)).unwrap();
    }
    assert!(sphere(&optimizer.solution().x) < 1.0);
}

#[test]
fn a_faint_noise_leaves_odd_units_to_the_newton_method() {
    let f = |x: &[f64]| x.iter().zip(0..).map(|(x, i)| (x * 3f64.powi(i % 5) - 1.0).powi(2)).sum();
    let error = geometric_mean(3, |seed| f(&run(noisy(f, 1e-3, seed), 30, 1800, seed).x));
    assert!(error < 0.1, "{error}");
}

#[test]
fn there_is_no_cliff_among_switches_and_integers() {
    for (count, budget) in [(65, 130), (200, 600)] {
        let settings =
            Settings::from_variables(vec![Variable::choice(["off", "on"]); count], budget);
        let solution = settings.seed(1).minimize(|x: &[f64]| -x.iter().sum::<f64>()).unwrap();
        assert_eq!(solution.value, -(count as f64));
    }
    let settings = Settings::from_variables(vec![Variable::integer(0); 70], 1000);
    assert!(settings.seed(1).minimize(centred).unwrap().value < 5.0);
}

#[test]
fn there_is_none_under_constraints() {
    // The least is at x = 0.5, at which the value is 20.
    let settings = || Settings::new(&[0.0; 80], 1200).bounds(&[(-2.0, 2.0); 80]).seed(1);
    let kept = |x: &[f64]| {
        assert!((x.iter().sum::<f64>() - 40.0).abs() < 1e-6);
        sphere(x) + x[0] - x[1]
    };
    let solution =
        settings().constraint(Constraint::linear(&[1.0; 80]).equal_to(40.0)).minimize(kept);
    assert!(solution.as_ref().unwrap().value < 19.55, "{solution:?}");
    let measured = |x: &[f64]| (sphere(x), [x.iter().sum::<f64>() - 40.0]);
    let solution = settings().outcome_constraints(1).minimize(measured).unwrap();
    assert!(solution.outcome_constraints[0] <= 0.0 && solution.value < 22.0, "{solution}");
}

#[test]
fn a_budget_that_cannot_reach_every_variable_says_so() {
    let settings = Settings::from_variables(vec![Variable::integer(0); 300], 60);
    let solution = settings.seed(1).minimize(centred).unwrap();
    let warning = solution.warnings.iter().find(|warning| warning.code == "unsearched").unwrap();
    assert!(
        warning.variables.len() > 240 && warning.variables.iter().all(|&i| solution.x[i] == 0.0)
    );
}

#[test]
fn the_corner_of_a_max_norm_holds_no_search() {
    for d in [10, 16, 30] {
        let f = |x: &[f64]| x.iter().map(|x| (x + 1.0).abs()).fold(0.0, f64::max);
        let solution = run(f, d, 25 * d as u64, 1);
        assert!(
            solution.value < 0.6 && (solution.stop == Some(Stop::Budget) || solution.value < 1e-6),
            "{solution}"
        );
    }
}
