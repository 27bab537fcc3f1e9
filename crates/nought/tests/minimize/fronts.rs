//! Several objectives.

use nought::sampling::Stream;
use nought::{Constraint, NamedOutput, Outputs, Settings, Solution, Stop, Variable};

fn cube(dimension: usize, budget: u64, seed: u64) -> Settings {
    Settings::from_variables((0..dimension).map(|_| Variable::real_between(0.0, 1.0)), budget)
        .seed(seed)
}

fn square_to(x: &[f64], centre: f64) -> f64 {
    x.iter().map(|x| (x - centre).powi(2)).sum()
}

fn spheres(x: &[f64]) -> [f64; 2] {
    [square_to(x, 0.2), square_to(x, 0.7)]
}

/// The area that the front of two objectives dominates below (1, 1), by the true `f`.
fn area(solution: &Solution, f: impl Fn(&[f64]) -> [f64; 2]) -> f64 {
    let mut points: Vec<_> = solution.front.iter().map(|point| f(&point.x)).collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let add = |(area, top): (f64, f64), [x, y]: [f64; 2]| {
        (area + (1.0 - x).max(0.0) * (top - y).max(0.0), top.min(y))
    };
    points.into_iter().fold((0.0, 1.0), add).0
}

#[test]
fn convex_and_concave_fronts_are_found_whole() {
    // Under y = 1 − xᵖ lies the area p/(p + 1).
    for power in [0.5, 2.0] {
        let f = |x: &[f64]| {
            let height = 1.0 + 3.0 * (x[1] + x[2] + x[3]);
            [x[0], height * (1.0 - (x[0] / height).powf(power))]
        };
        for seed in 0..4 {
            let found = area(&cube(4, 60, seed).objectives(2).minimize(f).unwrap(), f);
            assert!(found > 1.0 / (power + 1.0) - 0.03, "{power}, seed {seed}: {found}");
        }
    }
}

#[test]
fn scaling_an_objective_changes_nothing() {
    let points = |scale: f64| {
        let solution = cube(3, 30, 1)
            .objectives(2)
            .minimize(|x: &[f64]| [spheres(x)[0], scale * spheres(x)[1]]);
        Vec::from_iter(solution.unwrap().front.into_iter().map(|point| point.x))
    };
    // Powers of 2 keep every bit.
    assert!([2f64.powi(-60), 2f64.powi(70)].into_iter().all(|scale| points(scale) == points(1.0)));
}

#[test]
fn objectives_that_do_not_conflict_give_one_point() {
    let same = |x: &[f64]| [square_to(x, 0.3), square_to(x, 0.3) + 4.0 * (x[0] - 0.3).powi(2)];
    let constant = |x: &[f64]| [square_to(x, 0.3), 7.0];
    for f in [same, constant] {
        let solution = cube(3, 50, 1).objectives(2).minimize(f).unwrap();
        assert!(
            solution.front.len() == 1 && solution.value < 0.01 && solution.warnings.is_empty(),
            "{solution}"
        );
    }
}

#[test]
fn under_noise_the_values_are_no_lucky_samples() {
    let mut scores = vec![];
    for seed in 0..16 {
        let mut noise = Stream::new(seed);
        let noisy = |x: &[f64]| spheres(x).map(|y| y + 0.05 * noise.normal());
        for point in cube(3, 50, seed).objectives(2).minimize(noisy).unwrap().front {
            let truth = spheres(&point.x);
            scores.extend((0..2).map(|j| (point.values[j] - truth[j]) / point.standard_errors[j]));
        }
    }
    let (count, within) =
        (scores.len() as f64, scores.iter().filter(|score| score.abs() < 2.0).count());
    let mean = scores.iter().sum::<f64>() / count;
    assert!(
        count > 300.0 && mean.abs() < 0.5 && within as f64 > 0.85 * count,
        "{mean}, {within} of {count}"
    );
}

#[test]
fn a_finite_space_gives_its_exact_front() {
    let variables = [
        Variable::choice(["fast", "small"]).name("mode"),
        Variable::integer_between(1, 6).name("level").when("mode", ["small"]),
    ];
    let f = |x: &[f64]| if x[0] == 0.0 { [9.0, 1.0] } else { [(x[1] - 4.0).abs(), 1.0 + x[1]] };
    let solution = Settings::from_variables(variables, 50).objectives(2).minimize(f).unwrap();
    let values: Vec<_> = solution.front.iter().map(|point| &point.values[..]).collect();
    assert_eq!(values, [[0.0, 5.0], [1.0, 4.0], [2.0, 3.0], [3.0, 2.0], [9.0, 1.0]]);
    assert!(solution.stop == Some(Stop::Exhausted) && solution.evaluations < 12, "{solution}");
}

#[test]
fn it_keeps_to_known_constraints_and_away_from_failures() {
    let f = |x: &[f64]| {
        assert!(x[0] + x[1] <= 1.2 + 1e-9);
        Outputs::from(if x[1] < 0.3 { Err("it crashed") } else { Ok(spheres(x)) })
    };
    let settings = cube(2, 60, 1).constraint(Constraint::linear(&[1.0, 1.0]).at_most(1.2));
    let solution = settings.objectives(2).minimize(f).unwrap();
    let [first, last] = [&solution.front[0], &solution.front[solution.front.len() - 1]];
    assert!(
        first.values[0] < 0.04 && last.values[1] < 0.03 && solution.failures < 20,
        "{solution}"
    );
}

#[test]
fn six_objectives_each_have_their_end_of_the_front() {
    let corner = |k: usize| [(k as f64).cos(), (k as f64).sin()].map(|way| 0.5 + 0.4 * way);
    let f = |x: &[f64]| {
        Vec::from_iter((0..6).map(|k| (x[0] - corner(k)[0]).hypot(x[1] - corner(k)[1])))
    };
    let solution = cube(2, 60, 1).objectives(6).minimize(f).unwrap();
    assert!(
        (0..6).all(|k| solution.front.iter().any(|point| point.values[k] < 0.15)),
        "{solution}"
    );
}

#[test]
fn a_noisy_limit_on_time_gives_the_smallest_size_that_keeps_it() {
    // A compressor: each level is 40% slower than the last, and a window pays only at the high ones.
    let seconds = |x: &[f64]| 0.01 * 1.4f64.powf(x[0]) * (1.0 + 0.02 * x[1]);
    let size = |x: &[f64]| 1000.0 + 4000.0 / x[0] + 3000.0 * 0.5f64.powf(x[1].min(x[0]));
    for seed in 0..10 {
        let mut noise = Stream::new(seed);
        let mut stall =
            move || if noise.unit() < 0.05 { 3.0 } else { (0.1 * noise.normal()).exp() };
        let run =
            |x: &[f64]| Outputs::named([("seconds", seconds(x) * stall()), ("size", size(x))]);
        let variables = [Variable::integer_between(1, 19), Variable::integer_between(0, 12)];
        let settings = Settings::from_variables(variables, 100)
            .seed(seed)
            .output(NamedOutput::minimize("size"));
        let solution =
            settings.output(NamedOutput::limited("seconds").at_most(0.4)).minimize(run).unwrap();
        let is_good = size(&solution.x) < 1.15 * size(&[10.0, 10.0]) && seconds(&solution.x) < 0.44;
        assert!(is_good && solution.stop == Some(Stop::Budget), "{solution}");
    }
}
