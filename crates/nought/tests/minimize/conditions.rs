//! Conditional variables, ordered choices and grids.

use std::collections::BTreeSet;

use nought::{Algorithm, Constraint, Settings, Stop, Variable};

use crate::{codes, median, noisy};

/// Four learners with two variables each.
fn learners() -> Vec<Variable> {
    let names = ["forest", "net", "linear", "svm"];
    let own = |k: usize| Variable::real_between(0.0, 1.0).when("learner", [names[k / 2]]);
    [Variable::choice(names).name("learner")].into_iter().chain((0..8).map(own)).collect()
}

/// The last is best, with the loss 0 at (0.8, 0.3).
fn loss(x: &[f64]) -> f64 {
    let (k, own) = (x[0] as usize, &x[1 + 2 * x[0] as usize..]);
    [0.5, 0.3, 0.7, 0.0][k] + (own[0] - 0.8).powi(2) + (own[1] - 0.3).powi(2)
}

/// A tree has a kind, and one kind of tree has a depth: 1 + 1 + 4 points in all.
fn nested() -> [Variable; 3] {
    [
        Variable::integer_between(1, 4).name("depth").when("kind", ["deep"]),
        Variable::choice(["stump", "deep"]).name("kind").when("model", ["tree"]).start(1.0),
        Variable::choice(["line", "tree"]).name("model"),
    ]
}

#[test]
fn the_winning_learner_has_its_variables_searched_and_no_other_is_named() {
    for seed in 0..8 {
        let f = |x: &[f64]| {
            let mut inactive = (1..9).filter(|i| (i - 1) / 2 != x[0] as usize);
            assert!(inactive.all(|i| x[i] == 0.5), "{x:?}");
            loss(x)
        };
        let solution = Settings::from_variables(learners(), 50).seed(seed).minimize(f).unwrap();
        assert!(solution.value < 1e-6 && codes(&solution).is_empty(), "{solution}");
    }
}

#[test]
fn so_too_under_noise() {
    let error = median(|seed| {
        let settings = Settings::from_variables(learners(), 100).seed(seed);
        let solution = settings.minimize(noisy(loss, 0.02, seed)).unwrap();
        assert!(!codes(&solution).contains(&"no_effect"), "{solution}");
        loss(&solution.x)
    });
    assert!(error < 0.002, "{error}");
}

#[test]
fn points_that_differ_only_in_an_inactive_variable_are_one() {
    let mut points = BTreeSet::new();
    let f = |x: &[f64]| {
        points.insert(format!("{x:?}"));
        x[2] * (x[1] * (0.37 * (x[0] - 4.0).powi(2) - 1.1) + 0.5)
    };
    let solution = Settings::from_variables(nested(), 100).seed(1).minimize(f).unwrap();
    assert_eq!((&solution.x[..], solution.stop), (&[4.0, 1.0, 1.0][..], Some(Stop::Exhausted)));
    assert_eq!(points.len(), 6, "{points:?}");
}

#[test]
fn every_method_holds_inactive_variables_at_their_starts() {
    for method in ["model", "portfolio", "cma-es", "spsa"] {
        let f = |x: &[f64]| {
            assert!((1..9).all(|i| (i - 1) / 2 == x[0] as usize || x[i] == 0.5), "{method} {x:?}");
            loss(x)
        };
        Settings::from_variables(learners(), 80)
            .seed(1)
            .method(Algorithm::new(method))
            .minimize(f)
            .unwrap();
    }
}

#[test]
fn a_warm_start_may_have_anything_in_an_inactive_variable() {
    let rows = [([9.0, 0.0, 0.0], 0.0), ([1.0, 0.0, 1.0], -5.0), ([3.0, 1.0, 1.0], 0.0)];
    let f = |x: &[f64]| if x[1..] == [0.0, 1.0] { -5.0 } else { 0.0 };
    let solution = Settings::from_variables(nested(), 2).warm_start(rows).minimize(f).unwrap();
    let start = Settings::from_variables(nested(), 1).minimize(f).unwrap().x;
    assert_eq!(solution.x, [start[0], 0.0, 1.0]);
}

#[test]
fn a_wrong_condition_names_its_cause() {
    let choice = |name| Variable::choice(["on", "off"]).name(name);
    let number = || Variable::real_between(0.0, 1.0).name("x");
    for (variables, words) in [
        (vec![choice("a"), number().when("b", ["on"])], "\"b\", which is no variable"),
        (vec![choice("a"), number().when("a", ["On"])], "\"On\", which \"a\" lacks"),
        (vec![choice("a"), number().when("a", [""; 0])], "no option of \"a\""),
        (vec![choice("a").when("x", ["0"]), number()], "\"x\", which is no choice"),
        (vec![choice("a").when("a", ["on"])], "cycle"),
        (vec![choice("a").when("b", ["on"]), choice("b").when("a", ["on"])], "cycle"),
        (vec![number().ordered(true)], "only for a choice"),
        (vec![number().spacing(0.0)], "spacing"),
        (vec![number().spacing(f64::NAN)], "spacing"),
        (vec![number().spacing(0.25).start(0.3)], "start"),
        (vec![Variable::integer_between(0, 9).spacing(1.5)], "spacing"),
        (vec![choice("a").spacing(1.0)], "spacing"),
    ] {
        let error = Settings::from_variables(variables, 9).minimize(|_: &[f64]| 0.0).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn order_lets_a_choice_be_searched_as_a_number() {
    let f = |x: &[f64]| (x[0] - 141.0).powi(2) + (x[1] - 17.0).powi(2);
    let options = Variable::choice((0..200).map(|k| format!("size {k}"))).ordered(true);
    for seed in 0..5 {
        let settings = Settings::from_variables(vec![options.clone(); 2], 40).seed(seed);
        assert_eq!(settings.minimize(f).unwrap().x, [141.0, 17.0]);
    }
}

#[test]
fn a_grid_gives_only_its_own_values_also_under_a_constraint() {
    let variables = [
        Variable::real_between(0.0, 1.0).spacing(0.1),
        Variable::integer_between(16, 250).spacing(16.0),
        Variable::real(0.25).spacing(0.5),
    ];
    let f = |x: &[f64]| {
        assert_eq!(format!("{:.1}", x[0]).parse(), Ok(x[0]));
        assert!(x[1] % 16.0 == 0.0 && x[1] <= 240.0 && x[2].rem_euclid(0.5) == 0.25, "{x:?}");
        (x[0] - 0.68).powi(2) + (x[1] / 100.0 - 3.0).powi(2) + (x[2] + 3.1).powi(2)
    };
    for seed in 0..3 {
        let settings = Settings::from_variables(variables.clone(), 80).seed(seed);
        assert_eq!(settings.clone().minimize(f).unwrap().x, [0.7, 240.0, -3.25]);
        let limited = settings.constraint(Constraint::linear(&[1.0, 0.0, 0.0]).at_most(0.3));
        assert_eq!(limited.minimize(f).unwrap().x, [0.3, 240.0, -3.25]);
    }
}
