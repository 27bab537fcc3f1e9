//! Trials on demand, at other settings, and beside other people's rows.

use nought::sampling::Stream;
use nought::{Algorithm, Constraint, Optimizer, Settings, Stop, Variable};

use crate::{bowl, geometric_mean, noisy, sphere};

fn boxed(dimension: usize, budget: u64, seed: u64) -> Settings {
    let variables = (0..dimension).map(|_| Variable::real_between(-2.0, 3.0));
    Settings::from_variables(variables, budget).seed(seed)
}

#[test]
fn each_round_has_exactly_its_count_whatever_the_search() {
    let mixed =
        [Variable::real(0.0), Variable::integer_between(0, 9), Variable::choice(["a", "b"])];
    let limit = Constraint::linear(&[1.0, 1.0, 1.0]).at_most(2.0);
    for (case, settings) in [
        boxed(3, 61, 1),
        Settings::new(&[0.0; 3], 61),
        Settings::new(&[0.0; 3], 61).constraint(limit),
        Settings::new(&[0.0; 3], 61).seeded(true),
        Settings::new(&[0.0; 30], 61),
        Settings::new(&[0.0; 3], 61).method(Algorithm::new("cma-es")),
        Settings::from_variables(mixed, 61),
    ]
    .into_iter()
    .enumerate()
    {
        for sigma in [0.0, 0.1] {
            let mut optimizer = Optimizer::new(settings.clone().seed(2)).unwrap();
            let (mut f, mut stream) = (noisy(bowl, sigma, 3), Stream::new(4));
            while optimizer.evaluations() < 61 && !optimizer.is_finished() {
                let count = 1 + stream.index(7);
                let trials = optimizer.ask_for(count).unwrap();
                let is_last = optimizer.solution().value < 1e-9;
                let expected = count.min(61 - optimizer.evaluations() as usize);
                assert!(trials.len() == expected || is_last, "case {case}, noise {sigma}");
                assert_eq!(optimizer.ask_for(count).unwrap(), trials);
                // One is often left for a later round.
                for trial in trials.iter().rev().take(count.max(2) - 1) {
                    optimizer.observe(trial, f(&trial.x)).unwrap();
                }
            }
            assert!(optimizer.is_finished(), "case {case}, noise {sigma}");
        }
    }
}

#[test]
fn the_last_round_measures_the_answer() {
    for seed in 0..5 {
        let (mut optimizer, mut f) =
            (Optimizer::new(boxed(2, 36, seed)).unwrap(), noisy(bowl, 0.1, seed));
        let mut last = vec![];
        for _ in 0..6 {
            last = optimizer.ask_for(6).unwrap();
            last.iter().for_each(|trial| optimizer.observe(trial, f(&trial.x)).unwrap());
        }
        let solution = optimizer.solution();
        assert!(last.iter().filter(|trial| trial.x == solution.x).count() >= 2, "{solution}");
        assert!(solution.stop == Some(Stop::Budget) && bowl(&solution.x) < 0.3, "{solution}");
    }
}

#[test]
fn a_plain_ask_never_gives_more_than_the_batch() {
    for settings in
        [boxed(4, 300, 1), Settings::new(&[0.0; 7], 300), Settings::new(&[0.0; 25], 300)]
    {
        let (mut optimizer, mut f) =
            (Optimizer::new(settings.batch(6)).unwrap(), noisy(bowl, 0.1, 1));
        while !optimizer.is_finished() {
            let values: Vec<_> = optimizer.ask().iter().map(|(x, _)| f(x)).collect();
            assert!((1..=6).contains(&values.len()));
            optimizer.tell(&values).unwrap();
        }
    }
}

#[test]
fn a_finite_space_runs_out() {
    let variables = [Variable::integer_between(0, 2), Variable::choice(["a", "b", "c"])];
    let mut optimizer = Optimizer::new(Settings::from_variables(variables, 100).seed(1)).unwrap();
    let mut points: Vec<_> =
        optimizer.ask_for(20).unwrap().into_iter().map(|trial| trial.x).collect();
    points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    points.dedup();
    assert_eq!(points.len(), 9);
}

#[test]
fn fixed_values_hold_in_the_new_trials_and_the_rest_is_searched() {
    let mut optimizer = Optimizer::new(boxed(3, 60, 1)).unwrap();
    let pending = optimizer.ask_for(2).unwrap();
    let mut lowest = f64::INFINITY;
    for round in 0..8 {
        let trials = optimizer.ask_for_fixed(5, &[(1, 0.5)]).unwrap();
        let kept = if round == 0 { 2 } else { 0 };
        assert!(trials.len() == 5 && trials[..kept] == pending[..kept]);
        assert!(trials[kept..].iter().all(|trial| trial.x[1] == 0.5));
        for trial in trials {
            lowest = lowest.min(sphere(&trial.x));
            optimizer.observe(&trial, sphere(&trial.x)).unwrap();
        }
    }
    assert!(lowest < 0.25 + 0.05, "{lowest}");
    for (fixed, cause) in [((1, 7.0), "outside its bounds"), ((3, 0.0), "no variable's")] {
        let error = optimizer.ask_for_fixed(1, &[fixed]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_search_learns_from_the_settings_that_were_used() {
    // A dial that is always off by the same. Taken as asked, the answer would be off by that.
    let error = geometric_mean(5, |seed| {
        let mut optimizer = Optimizer::new(boxed(2, 60, seed)).unwrap();
        let mut f = noisy(sphere, 0.01, seed);
        while !optimizer.is_finished() {
            for trial in optimizer.ask_for(4).unwrap() {
                let made = [(trial.x[0] + 0.4).min(3.0), trial.x[1]];
                optimizer.observe_at(&trial, &made, f(&made)).unwrap();
            }
        }
        sphere(&optimizer.solution().x)
    });
    assert!(error < 0.16 / 8.0, "{error}");
}

#[test]
fn a_value_from_outside_the_bounds_is_never_the_answer() {
    let settings = Settings::new(&[0.0], 12).bounds(&[(-1.0, 0.5)]).seed(1);
    let mut optimizer = Optimizer::new(settings).unwrap();
    let first = optimizer.ask_for(1).unwrap().remove(0);
    optimizer.observe_at(&first, &[1.0], 0.0).unwrap();
    optimizer.add([([0.9], sphere(&[0.9]))]).unwrap();
    assert!(optimizer.solution().x[0] <= 0.5);
    let solution = optimizer.run(sphere, |_| std::ops::ControlFlow::Continue(())).unwrap();
    assert!(solution.x[0] <= 0.5 && solution.value == sphere(&solution.x), "{solution}");
}

#[test]
fn added_rows_cost_nothing_and_move_the_answer() {
    let mut optimizer = Optimizer::new(boxed(2, 10, 1)).unwrap();
    let pending = optimizer.ask_for(3).unwrap();
    let grid = (0..36).map(|k| [f64::from(k / 6) - 2.0, f64::from(k % 6) - 2.0]);
    optimizer.add(grid.map(|x| (x, sphere(&x)))).unwrap();
    assert_eq!((optimizer.evaluations(), optimizer.solution().x), (0, vec![1.0, 1.0]));
    assert_eq!(optimizer.ask_for(3).unwrap(), pending);

    let error = optimizer.add([(vec![0.0, 0.0], -9.0), (vec![0.0], 1.0)]).unwrap_err();
    assert!(error.to_string().contains("1 coordinates") && optimizer.solution().value == 0.0);
}

#[test]
fn a_withdrawn_trial_gives_its_budget_back() {
    let mut optimizer = Optimizer::new(boxed(2, 4, 1)).unwrap();
    let first = optimizer.ask_for(4).unwrap();
    optimizer.withdraw(&first[1]).unwrap();
    let ids: Vec<_> = optimizer.ask_for(9).unwrap().iter().map(|trial| trial.id).collect();
    assert!(ids.len() == 4 && !ids.contains(&first[1].id), "{ids:?}");
    assert!(optimizer.observe(&first[1], 1.0).is_err());
}
