//! The BBS family against its theorems and the reference counts.

use std::ops::ControlFlow;

use nought_methods::{Bbs, Cost, DirectionBbs, Error, Method, MultiBbs, Region, Run, Stop};
use nought_oracles::Objective;
use nought_problems::{Levy, Problem, Quadratic, RippledParabola};
use nought_sampling::Stream;
use proptest::{collection::vec, prelude::*};

use crate::{bowl, distance, finish, seeded};

/// The roughest function between two parabolas: each value lies anywhere between them.
fn rough(optimum: &[f64], condition: f64, seed: u64) -> impl FnMut(&[f64]) -> f64 {
    let mut stream = Stream::new(seed);
    move |x| distance(x, optimum).powi(2) * if stream.unit() < 0.5 { 1.0 } else { condition }
}

/// Checks that every iteration keeps the optimum and shrinks the box, within the cost told.
#[track_caller]
fn assert_theorem<M: Method>(
    (mut method, cost): (M, Cost),
    region: fn(&M) -> &Region,
    mut objective: impl Objective,
    optimum: &[f64],
    shrink: f64,
) {
    let mut edge = region(&method).longest_edge();
    let summary = Run::new().observe(&mut method, &mut objective, |method, _| {
        let region = region(method);
        let holds = |(i, x): (usize, &f64)| (region.lower()[i]..=region.upper()[i]).contains(x);
        assert!(optimum.iter().enumerate().all(holds), "{region:?} lost {optimum:?}");
        assert!(region.longest_edge() <= edge / shrink + 1e-14 || method.stop().is_some());
        edge = region.longest_edge();
        ControlFlow::Continue(())
    });
    let summary = summary.unwrap();
    assert!(summary.stop == Stop::Converged && distance(&summary.x, optimum) < 1e-5, "{summary:?}");
    assert!(summary.iterations <= cost.rounds && summary.evaluations <= cost.evaluations);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn bbs_halves_its_segment(optimum in -1.0..=3.0, condition in 1.0..200.0, reuse: bool, seed: u64) {
        let method = Bbs::new(-1.0, 3.0, condition, 1e-5).unwrap();
        let method = if reuse { method.with_reuse() } else { method };
        let (optimum, cost) = ([optimum], method.cost());
        assert_theorem((method, cost), Bbs::region, rough(&optimum, condition, seed), &optimum, 2.0);
    }

    #[test]
    fn multi_bbs_divides_its_longest_edge(
        axes in vec((0.0..=1.0, 0.01..4.0), 1..=3),
        condition in 1.0..6.0,
        shrink in 1.3..3.0,
        seed: u64,
    ) {
        let (optimum, upper): (Vec<f64>, Vec<f64>) = axes.iter().map(|(at, edge): &(f64, f64)| (at * edge, edge)).unzip();
        let method = MultiBbs::new(&vec![0.0; axes.len()], &upper, condition, shrink, 1e-5).unwrap();
        let cost = method.cost();
        assert_theorem((method, cost), MultiBbs::region, rough(&optimum, condition, seed), &optimum, shrink);
    }

    #[test]
    fn direction_bbs_divides_its_longest_edge(optimum in vec(-10.0..=10.0, 2..9), longest: bool, seed: u64) {
        let d = optimum.len();
        let method = DirectionBbs::new(&vec![-10.0; d], &vec![10.0; d], 1e-5).unwrap();
        let method = if longest { method.with_longest_edge() } else { method };
        let (cost, f) = (method.cost(), Quadratic::very_good(&optimum, 20.0, seed).unwrap());
        assert_theorem((method, cost), DirectionBbs::region, f, &optimum, 1.5);
    }
}

#[test]
fn the_papers_problems_take_the_reference_counts() {
    for (shrink, rounds) in [(1.5, 39), (2.0, 23), (3.0, 15), (4.0, 12)] {
        let mut method = MultiBbs::new(&[0.0], &[6.5], 60.0, shrink, 1e-6).unwrap();
        assert_eq!(method.cost().rounds, rounds);
        let summary = finish(&mut method, &mut RippledParabola);
        assert!(summary.iterations == rounds && (summary.x[0] - 2.0).abs() < 1e-6, "{summary:?}");
    }

    let mut method = MultiBbs::new(&Levy::LOWER, &Levy::UPPER, 150.0, 2.0, 1e-6).unwrap();
    let (cost, summary) = (method.cost(), finish(&mut method, &mut Levy));
    assert_eq!(
        [(cost.rounds, cost.evaluations), (summary.iterations, summary.evaluations)],
        [(25, 34_225); 2]
    );
    assert!(distance(&summary.x, Levy.minimizer()) < 1e-6);

    for (d, sweeps) in [(2, 41), (100, 46)] {
        let cost = DirectionBbs::new(&vec![-10.0; d], &vec![10.0; d], 1e-6).unwrap().cost();
        assert_eq!((cost.rounds, cost.evaluations), (sweeps, sweeps * 16 * d as u64));
    }
}

#[test]
fn reuse_evaluates_no_point_twice() {
    let mut seen = vec![];
    let mut f = |x: &[f64]| {
        seen.push(x[0]);
        (x[0] - 0.03).powi(2)
    };
    let mut method = Bbs::new(0.0, 1.0, 60.0, 1e-6).unwrap().with_reuse();
    let (cost, summary) = (method.cost(), finish(&mut method, &mut f));
    assert_eq!([cost.evaluations, summary.evaluations], [17 + 18 * 8; 2]);
    seen.sort_by(f64::total_cmp);
    assert!(seen.is_sorted_by(|a, b| a < b));
}

#[test]
fn the_longest_edge_variant_wastes_no_line_on_a_short_edge() {
    let method = DirectionBbs::new(&[-1e3, -1e-3, -1e-3], &[2e3, 2e-3, 2e-3], 1e-4).unwrap();
    let [plain, longest] =
        [method.clone(), method.with_longest_edge()].map(|mut m| finish(&mut m, &mut bowl));
    assert!(2 * longest.evaluations < plain.evaluations && bowl(&longest.x).sqrt() < 1e-4);
}

#[test]
fn equal_bounds_fix_a_variable_at_no_cost() {
    let (lower, upper) = ([-1.0, 5e20], [2.0, 5e20]);
    let mut f = |x: &[f64]| x[0] * x[0];
    let fixed = finish(&mut MultiBbs::new(&lower, &upper, 4.0, 2.0, 1e-6).unwrap(), &mut f);
    let alone =
        finish(&mut MultiBbs::new(&lower[..1], &upper[..1], 4.0, 2.0, 1e-6).unwrap(), &mut f);
    assert_eq!((fixed.x, fixed.evaluations), (vec![alone.x[0], 5e20], alone.evaluations));
    let lines = finish(&mut DirectionBbs::new(&lower, &upper, 1e-6).unwrap(), &mut f);
    assert_eq!((lines.stop, lines.evaluations), (Stop::Converged, 16 * lines.iterations));
    let point = finish(&mut DirectionBbs::new(&upper, &upper, 1e-6).unwrap(), &mut f);
    assert_eq!((point.stop, point.evaluations), (Stop::Converged, 0));
}

#[test]
fn a_tolerance_below_resolution_stops_with_that_reason() {
    for optimum in [0.0, 1.0 / 3.0, 1e6] {
        let (lower, upper, tolerance) = (optimum - 1.0, optimum + 2.0, 5e-324);
        let methods: [Box<dyn Method>; 4] = [
            Box::new(Bbs::new(lower, upper, 4.0, tolerance).unwrap()),
            Box::new(MultiBbs::new(&[lower], &[upper], 1.0, 1.05, tolerance).unwrap()),
            Box::new(MultiBbs::new(&[lower], &[upper], 4.0, 50.0, tolerance).unwrap()),
            Box::new(DirectionBbs::new(&[lower], &[upper], tolerance).unwrap()),
        ];
        for mut method in methods {
            let summary = finish(&mut method, &mut |x: &[f64]| (x[0] - optimum).abs());
            assert_eq!(summary.stop, Stop::Resolution);
            assert!((summary.x[0] - optimum).abs() <= 1e-13 * optimum + 1e-300, "{summary:?}");
            assert!(method.ask().is_empty() && method.tell(&[]).is_ok());
            assert_eq!(method.iterations(), summary.iterations);
        }
    }
}

#[test]
fn an_impossible_grid_is_refused_at_once() {
    let error = MultiBbs::new(&[0.0; 20], &[1.0; 20], 12.0, 2.0, 1e-6).unwrap_err();
    assert!(matches!(error, Error::Grid { points, .. } if points > 1e30));
    assert!(error.to_string().contains("Direction BBS"));
    assert!(matches!(Bbs::new(0.0, 1.0, 1e60, 1e-6), Err(Error::Grid { .. })));
}
