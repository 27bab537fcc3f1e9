//! Known and outcome constraints, against optima in closed form.

use nought::sampling::Stream;
use nought::{Algorithm, Constraint, Optimizer, Settings, Solution, Stop, Variable};
use proptest::prelude::*;

use crate::{cases, codes, median, noisy, sphere};

/// On the unit ball it is least at (2, 1, 2)/3, where it is −3.
fn slope(x: &[f64]) -> f64 {
    -2.0 * x[0] - x[1] - 2.0 * x[2]
}

fn square(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

/// A run on the unit ball, of which the value and the constraint have these noises.
fn measured(settings: Settings, noises: [f64; 2], seed: u64) -> Solution {
    let mut stream = Stream::new(seed);
    let f = |x: &[f64]| {
        (slope(x) + noises[0] * stream.normal(), [square(x) - 1.0 + noises[1] * stream.normal()])
    };
    settings.outcome_constraints(1).seed(seed).minimize(f).unwrap()
}

#[test]
fn a_curved_constraint_is_met_exactly_from_a_start_outside_and_never_broken() {
    for constraint in
        [Constraint::function(square).at_most(1.0), Constraint::function(square).equal_to(1.0)]
    {
        let most = if constraint == constraint.clone().at_least(1.0) { 1.0 + 1e-9 } else { 1.0 };
        let settings =
            Settings::new(&[-3.0, 2.0, 0.0], 120).constraint(constraint.keep_feasible(true));
        let solution = settings.seed(1).minimize(|x: &[f64]| {
            assert!(square(x) <= most, "{x:?}");
            slope(x)
        });
        let solution = solution.unwrap();
        assert!(
            (solution.value + 3.0).abs() < 1e-8 && solution.start_value.is_none(),
            "{solution}"
        );
        assert!(solution.constraints == [square(&solution.x)] && codes(&solution).is_empty());
    }
}

#[test]
fn under_noise_a_simplex_is_searched_within_its_plane() {
    let error = median(|seed| {
        let f = |x: &[f64]| x.iter().zip([0.9, 0.5, -0.6]).map(|(x, at)| (x - at).powi(2)).sum();
        let settings = Settings::new(&[0.0; 3], 200).bounds(&[(0.0, 1.0); 3]).seed(seed);
        let settings = settings.constraint(Constraint::linear(&[1.0; 3]).equal_to(1.0));
        let x = settings.minimize(noisy(f, 0.02, seed)).unwrap().x;
        assert!((x.iter().sum::<f64>() - 1.0).abs() < 1e-9);
        f(&x) - f(&[0.7, 0.3, 0.0])
    });
    assert!(error < 0.02 / 20.0, "{error}");
}

#[test]
fn integers_meet_an_equality_and_a_curved_limit_that_depends_on_a_choice() {
    let mut variables = vec![Variable::integer_between(0, 30); 3];
    variables.extend([Variable::real_between(0.0, 9.0), Variable::choice(["small", "large"])]);
    let size = |x: &[f64]| x[3] * x[3] + x[0] - [20.0, 27.0][x[4] as usize];
    let settings = Settings::from_variables(variables, 150)
        .constraint(Constraint::linear(&[1.0, 1.0, 1.0, 0.0, 0.0]).equal_to(20.0))
        .constraint(Constraint::function(size).at_most(0.0));
    let solution = settings.seed(1).minimize(|x: &[f64]| {
        assert!(x[0] + x[1] + x[2] == 20.0 && size(x) < 1e-8, "{x:?}");
        (x[0] - 12.0).powi(2) + (x[1] - 7.0).powi(2) + (x[2] - 4.0).powi(2) - x[3] + x[4] / 2.0
    });
    let x = solution.unwrap().x;
    assert!(
        x.iter().zip([11.0, 6.0, 3.0, 4.0, 1.0]).all(|(x, best)| (x - best).abs() < 1e-7),
        "{x:?}"
    );
}

#[test]
fn an_exact_outcome_constraint_is_met_by_the_answer() {
    let solution = measured(Settings::new(&[-3.0, 2.0, 0.0], 150), [0.0; 2], 1);
    assert!(solution.value < -3.0 + 1e-4 && square(&solution.x) <= 1.0, "{solution}");
    assert_eq!(solution.outcome_constraints, [square(&solution.x) - 1.0]);
    assert_eq!(solution.outcome_standard_errors, Some(vec![0.0]));
}

#[test]
fn a_noisy_outcome_constraint_mostly_holds_and_has_a_true_error_bar() {
    let (runs, mut outside, mut squares) = (16, 0, 0.0);
    for seed in 0..runs {
        // In half of the runs the constraint alone is noisy.
        let noises = [0.05 * (seed % 2) as f64, 0.05];
        let solution = measured(Settings::new(&[2.0, -2.0, 0.0], 200), noises, seed);
        let truth = square(&solution.x) - 1.0;
        assert!(
            solution.stop == Some(Stop::Budget) && truth < 0.02 && slope(&solution.x) < -2.92,
            "{solution}"
        );
        outside += u64::from(truth > 0.0);
        squares += ((solution.outcome_constraints[0] - truth)
            / solution.outcome_standard_errors.unwrap()[0])
            .powi(2);
    }
    // Student's t on 15 degrees of freedom has a mean square of 1.15, known here to 0.46.
    assert!(outside <= 4 && (0.3..2.6).contains(&(squares / runs as f64)), "{outside}, {squares}");
}

#[test]
fn a_noisy_constraint_is_reached_when_the_value_is_exact() {
    // Steps that shrink with each loss to noise leave one run in eight far outside. Otherwise it is
    // one in 70, and so more than 3 of 48 once in 200 times.
    let stranded = (0..48).filter(|&seed| {
        square(&measured(Settings::new(&[2.0, -2.0, 0.0], 100), [0.0, 0.2], seed).x) > 1.2
    });
    assert!(stranded.count() <= 3);
}

#[test]
fn an_outcome_constraint_rules_out_the_lower_options() {
    let right = (0..5).filter(|&seed| {
        let mut stream = Stream::new(seed);
        let variables = [Variable::choice(["a", "b", "c"]), Variable::integer_between(1, 12)];
        let f = |x: &[f64]| {
            let (cost, power) = [(1.0, 1.0), (1.5, 2.0), (4.0, 3.0)][x[0] as usize];
            (cost * x[1] + 0.1 * stream.normal(), [9.0 - power * x[1] + 0.1 * stream.normal()])
        };
        let settings = Settings::from_variables(variables, 80).outcome_constraints(1).seed(seed);
        settings.minimize(f).unwrap().x == [1.0, 5.0]
    });
    assert_eq!(right.count(), 5);
}

#[test]
fn where_nothing_is_feasible_the_run_says_so() {
    let settings = Settings::new(&[0.5; 2], 60).bounds(&[(0.0, 1.0); 2]).seed(1);
    let known = settings.clone().constraint(Constraint::linear(&[1.0, 1.0]).at_least(3.0));
    let known = known.minimize(|_: &[f64]| -> f64 { panic!() }).unwrap();
    assert_eq!((known.evaluations, &known.constraints[..]), (0, &[2.0][..]));
    let [exact, rough] = [0.0, 0.1].map(|sigma| {
        let mut shortfall = noisy(|x| 3.0 - x[0] - x[1], sigma, 1);
        settings
            .clone()
            .outcome_constraints(1)
            .minimize(|x: &[f64]| (square(x), [shortfall(x)]))
            .unwrap()
    });
    for solution in [known, exact, rough] {
        assert!(
            solution.stop == Some(Stop::Infeasible) && codes(&solution) == ["infeasible"],
            "{solution}"
        );
        assert!(solution.x[0] + solution.x[1] > 1.9, "{solution}");
    }
}

#[test]
fn a_flat_objective_still_leads_to_a_small_feasible_region() {
    let settings = Settings::new(&[-3.0; 3], 80).outcome_constraints(1).seed(1);
    assert!(sphere(&settings.minimize(|x: &[f64]| (0.0, [sphere(x) - 0.1])).unwrap().x) <= 0.1);
}

#[test]
fn a_target_is_not_reached_outside_a_constraint() {
    let run = |seed| measured(Settings::new(&[2.0; 3], 300).target(-2.5), [0.01; 2], seed);
    // A check on the constraint's edge passes about half the time, and the budget allows three.
    let reached: Vec<_> = (0..8).map(run).filter(|run| run.stop == Some(Stop::Target)).collect();
    assert!(reached.len() >= 4 && reached.iter().all(|run| square(&run.x) < 1.02), "{reached:?}");
}

#[test]
fn earlier_points_that_break_a_constraint_guide_but_never_become_the_answer() {
    let grid = (0..27).map(|k| [k / 9, k / 3 % 3, k % 3].map(|k| f64::from(k) - 1.0));
    let settings = Settings::new(&[0.0; 3], 15).seed(1);
    let known = settings.clone().warm_start(grid.clone().map(|x| (x, slope(&x))));
    let known =
        known.constraint(Constraint::function(square).at_most(1.0)).minimize(slope).unwrap();
    let rows = grid.map(|x| (x, slope(&x), [square(&x) - 1.0]));
    for solution in
        [known, measured(settings.warm_start_with_outcome_constraints(rows), [0.0; 2], 1)]
    {
        assert!(solution.value < -2.99 && square(&solution.x) < 1.0 + 1e-9, "{solution}");
    }
}

#[test]
fn threads_give_the_answer_of_one_and_a_constraint_that_is_nan_is_a_failure() {
    let f = |x: &[f64]| (slope(x), [if x[1] < -0.5 { f64::NAN } else { square(x) - 1.0 }]);
    let settings = Settings::new(&[0.0, -0.6, 0.0], 80).outcome_constraints(1).batch(4).seed(1);
    let solution = settings.clone().minimize(f).unwrap();
    assert!(solution.value < -2.95 && solution.failures > 0, "{solution}");
    assert_eq!(settings.minimize_parallel(f, 3).unwrap(), solution);
}

#[test]
fn a_wrong_count_of_outputs_is_an_error_that_loses_nothing() {
    let mut run = Optimizer::new(Settings::new(&[0.0], 50).outcome_constraints(2)).unwrap();
    let trial = run.suggest().unwrap();
    for error in [run.tell(&[1.0]), run.observe(&trial, 1.0), run.observe(&trial, (1.0, [0.0]))] {
        assert!(error.unwrap_err().to_string().contains("outcome_constraints is 2"));
    }
    assert!(run.evaluations() == 0 && run.observe(&trial, (1.0, [0.0; 2])).is_ok());

    let error = Settings::new(&[0.0], 500).minimize(|x: &[f64]| (x[0], [1.0])).unwrap_err();
    assert!(error.to_string().contains("outcome_constraints(1)"), "{error}");
}

#[test]
fn a_faulty_constraint_is_refused() {
    let settings = Settings::from_variables(
        [Variable::real(0.0), Variable::choice(["a", "b"]).name("mode")],
        9,
    );
    let with = |constraint| settings.clone().constraint(constraint);
    let limit = Constraint::linear(&[1.0, 0.0]).at_most(1.0);
    for (settings, cause) in [
        (with(Constraint::linear(&[1.0])), "constraints[0] has 1 entries for 2"),
        (with(Constraint::linear(&[1.0, 1.0])), "coefficient[\"mode\"]"),
        (with(Constraint::linear(&[f64::NAN, 0.0])), "finite"),
        (with(limit.clone().at_least(2.0)), "no value lies within"),
        (with(limit).method(Algorithm::new("cma-es")), "need the method"),
        (settings.clone().outcome_constraints(usize::MAX), "the most is 64"),
        (settings.outcome_constraints(1).warm_start([([0.0; 2], 1.0)]), "warm_start[0] has 0"),
        (Settings::new(&[0.0; 4097], 9).outcome_constraints(1), "at most 4096 free variables"),
    ] {
        let message = Optimizer::new(settings).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

proptest! {
    #![proptest_config(cases(80))]

    #[test]
    fn no_evaluation_breaks_a_constraint_that_is_kept(
        rows in prop::collection::vec((prop::array::uniform3(-2.0..2.0f64), 0.0..2.0f64), 1..5),
        start in prop::array::uniform3(-4..5i64),
        (integers, sigma) in (0..4usize, prop::sample::select(vec![0.0, 0.3])),
        (budget, batch, asynchronous, seed) in (1..45u64, 1..5usize, any::<bool>(), any::<u64>()),
    ) {
        // The origin meets them all.
        let excess = |x: &[f64], (row, most): &([f64; 3], f64)| {
            row[0] * x[0] + row[1] * x[1] + row[2] * x[2] * x[2] - most
        };
        let variable = |i: usize| if i < integers { Variable::integer(start[i]) } else { Variable::real(start[i] as f64) };
        let settings = Settings::from_variables((0..3).map(variable), budget).bounds(&[(-5.0, 5.0); 3]);
        let settings = rows.iter().fold(settings, |settings, &row| {
            settings.constraint(Constraint::function(move |x| excess(x, &row)).at_most(0.0).keep_feasible(true))
        });
        let holds = |x: &[f64]| rows.iter().all(|row| excess(x, row) <= 0.0);
        let mut f = noisy(sphere, sigma, seed);
        let solution = settings.batch(batch).asynchronous(asynchronous).seed(seed).minimize(|x: &[f64]| {
            assert!(holds(x), "{x:?}");
            f(x)
        });
        prop_assert!(solution.as_ref().is_ok_and(|s| holds(&s.x) && s.evaluations > 0), "{:?}", solution);
    }
}

#[test]
fn a_warm_start_that_has_converged_on_a_constraint_takes_its_slope_for_no_noise() {
    let f = |x: &[f64]| (x[0] + x[1], [1.0 - x[0] * x[1]]);
    for seed in 0..30 {
        let settings = |budget| {
            Settings::new(&[0.2, 3.0], budget)
                .bounds(&[(0.0, 9.0); 2])
                .outcome_constraints(1)
                .seed(seed)
        };
        let mut rows = vec![];
        let recorded = |x: &[f64]| {
            rows.push((x.to_vec(), f(x).0, f(x).1));
            f(x)
        };
        let first = settings(60).minimize(recorded).unwrap();
        let second = settings(4).warm_start_with_outcome_constraints(rows).minimize(f).unwrap();
        assert!(second.value <= first.value && second.noise == Some(0.0), "{first}\n{second}");
    }
}

/// The normals of a regular polygon with so many sides, of which one faces along the diagonal.
fn sides(count: u32) -> impl Iterator<Item = [f64; 2]> {
    let angle = move |k| std::f64::consts::TAU * (0.125 + f64::from(k) / f64::from(count));
    (0..count).map(move |k| [angle(k).cos(), angle(k).sin()])
}

#[test]
fn the_most_constraints_of_either_kind_give_the_nearest_point_of_their_polygon() {
    let f = |x: &[f64]| (x[0] - 2.0).powi(2) + (x[1] - 2.0).powi(2);
    let least = (8f64.sqrt() - 1.0).powi(2);
    let in_a_box = Settings::from_variables(vec![Variable::real_between(-1.5, 9.0); 2], 60);
    for settings in [Settings::new(&[0.0, -0.5], 60), in_a_box] {
        let limits = sides(1024).map(|side| Constraint::linear(&side).at_most(1.0));
        let inside = |x: &[f64]| {
            assert!(x[0].hypot(x[1]) < 1.0 + 5e-6, "{x:?}");
            f(x)
        };
        let known =
            limits.fold(settings.clone(), Settings::constraint).seed(1).minimize(inside).unwrap();
        assert!((known.value - least).abs() < 1e-6, "{known}");
        let both =
            |x: &[f64]| (f(x), Vec::from_iter(sides(64).map(|[a, b]| a * x[0] + b * x[1] - 1.0)));
        let measured = settings.outcome_constraints(64).seed(1).minimize(both).unwrap();
        assert!((0.0..1e-3).contains(&(measured.value - least + 1e-12)), "{measured}");
    }
}
