//! Values, gradients, optima and constants against their definitions.

use std::f64::consts::PI;

use nought_oracles::{Batch, Objective};
use nought_problems::*;
use nought_sampling::Stream;
use proptest::{num::f64::ANY, prelude::*, test_runner::RngSeed};

use crate::{assert_close, normals};

fn quadratic() -> Quadratic {
    Quadratic::spaced(6, 1.0, 11.0).unwrap().centred_at(&normals(6, 1)).unwrap()
}

fn problems() -> Vec<Box<dyn Problem>> {
    let logistic = Logistic::new(&Dataset::random(50, 5, 1).unwrap());
    vec![
        Box::new(quadratic()),
        Box::new(quadratic().rotated(2).unwrap()),
        Box::new(Quartic::new(quadratic(), 0.1).unwrap()),
        Box::new(quadratic().with_distance_noise(1.0, 0).unwrap()),
        Box::new(RippledParabola),
        Box::new(Levy),
        Box::new(LinearSystem::random(3, 7, 1).unwrap()),
        Box::new(LinearSystem::new(&normals(36, 1), 4, &normals(9, 2)).unwrap()),
        Box::new(logistic.mini_batches(3, 0).unwrap()),
        Box::new(Terms::new(logistic.clone())),
        Box::new(logistic),
    ]
}

fn gradient(problem: &dyn Problem, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; x.len()];
    problem.gradient(x, &mut out);
    out
}

#[test]
fn gradients_match_differences_and_vanish_at_the_optimum() {
    for (case, problem) in problems().iter().enumerate() {
        let x = normals(problem.dimension(), 9);
        for (i, slope) in gradient(&**problem, &x).into_iter().enumerate() {
            let at = |shift| {
                let mut moved = x.clone();
                moved[i] += shift;
                problem.exact(&moved)
            };
            assert_close((at(1e-6) - at(-1e-6)) / 2e-6, slope, 1e-6);
        }
        let flat = gradient(&**problem, problem.minimizer());
        assert!(flat.iter().all(|slope| slope.abs() < 1e-12), "{case}: {flat:?}");
        assert_eq!(problem.gap(problem.minimizer()), 0.0, "{case}");
        assert!(problem.gap(&x) > 0.0, "{case}");
    }
}

#[test]
fn points_of_the_wrong_length_fail() {
    for mut problem in problems() {
        let mut batch = Batch::new(problem.dimension() + 1).unwrap();
        let (x, mut values) = (batch.push().to_vec(), [0.0]);
        assert!(problem.value(&x, 0).unwrap_err().to_string().contains("coordinates"));
        assert!(problem.evaluate(batch.points(), &mut values).is_err() && values[0].is_nan());
        assert!(problem.exact(&x).is_nan() && problem.exact(&[]).is_nan());
        assert!(gradient(&*problem, &x)[0].is_nan());
    }
}

#[test]
fn rippled_problems_match_the_paper_and_touch_their_envelopes() {
    let (mut stream, square) = (Stream::new(1), |x: f64| x * x);
    let seven = |x: f64| 10.0 * square(x - 2.0) - 4.0 * (17.0 * (x - 2.0)).cos() + 4.0;
    let eight = |x: f64, y: f64| {
        square((3.0 * PI * (x - 2.7)).sin())
            + square(x - 3.7) * (1.0 + square((3.0 * PI * (y - 0.3)).sin()))
            + square(y - 1.3) * (1.0 + square((2.0 * PI * (y - 0.3)).sin()))
    };
    assert_close(RippledParabola.exact(&[5.1]), seven(5.1), 1e-13);
    assert_close(Levy.exact(&[-4.2, 7.77]), eight(-4.2, 7.77), 1e-13);

    let cases: [(&dyn Problem, _); 2] =
        [(&RippledParabola, RippledParabola::ENVELOPE), (&Levy, Levy::ENVELOPE)];
    for (problem, (least, most)) in cases {
        let (mut low, mut high) = (f64::INFINITY, 0.0_f64);
        for _ in 0..50_000 {
            let (mut x, distance) =
                (problem.minimizer().to_vec(), 1e-4_f64.powf(stream.unit()) * 10.0);
            stream.sphere(&mut x);
            x.iter_mut().zip(problem.minimizer()).for_each(|(x, c)| *x = c + distance * *x);
            let curvature = 2.0 * problem.exact(&x) / square(distance);
            (low, high) = (low.min(curvature), high.max(curvature));
        }
        assert!((1.0 - 1e-9..1.01).contains(&(low / least)), "{low}");
        assert!((0.99..1.0 + 1e-9).contains(&(high / most)), "{high}");
    }
}

#[test]
fn rotation_keeps_the_spectrum() {
    let problem = Quadratic::spaced(3, 1.0, 5.0).unwrap().rotated(4).unwrap();
    assert_eq!(problem.spectrum(), [1.0, 3.0, 5.0]);
    let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let hessian = axes.map(|axis| gradient(&problem, &axis));
    assert_close((0..3).map(|i| hessian[i][i]).sum(), 9.0, 1e-14);
    assert_close(hessian.iter().flatten().map(|x| x * x).sum(), 35.0, 1e-14);
    assert!(hessian[0][1].abs() > 1e-3);
}

#[test]
fn quartic_constants_are_tight_along_an_axis() {
    let problem = Quartic::new(Quadratic::new(&[2.0]).unwrap(), 0.1).unwrap();
    // On [−3, 3], f = x² + x⁴/10 has f″ ≤ 12.8, f‴/6 ≤ 1.2 and f⁗/24 = 0.1.
    assert_close(problem.lipschitz(3.0).unwrap(), 12.8, 1e-15);
    for (smoothness, holder) in
        [(2.0, 6.4), (3.0, 1.2), (3.5, 0.1 * 6.0_f64.sqrt()), (4.0, 0.1), (5.0, 0.0)]
    {
        assert_close(problem.holder(smoothness, 3.0).unwrap(), holder, 1e-15);
    }
}

#[test]
fn a_rank_deficient_system_gives_the_shortest_solution() {
    let system = LinearSystem::new(&[1.0, 1.0, 1.0, 1.0], 2, &[1.0, 3.0]).unwrap();
    system.minimizer().iter().for_each(|&x| assert_close(x, 1.0, 1e-14));
    assert_close(system.minimum(), 2.0, 1e-14);
    assert_close(system.lipschitz(), 8.0, 1e-14);
    assert_eq!((system.strong_convexity(), system.term_lipschitz()), (0.0, 8.0));
    let diagonal = LinearSystem::new(&[3.0, 0.0, 0.0, 0.5], 2, &[0.0; 2]).unwrap();
    assert_close(diagonal.strong_convexity(), 0.5, 1e-14);
}

#[test]
fn terms_follow_the_key_and_average_to_the_whole() {
    fn check(problem: impl FiniteSum) {
        let (x, count) = (normals(problem.dimension(), 3), problem.terms() as u64);
        assert!(problem.term(problem.terms(), &x).is_nan());
        let mut terms = Terms::new(problem);
        let sum: f64 = (7..7 + count).map(|key| terms.value(&x, key).unwrap()).sum();
        assert_close(sum / count as f64, terms.exact(&x), 1e-14);
    }
    check(LinearSystem::random(11, 4, 0).unwrap());
    check(Logistic::new(&Dataset::random(11, 4, 0).unwrap()));
}

#[test]
fn a_very_good_function_fills_its_band() {
    let mut problem = Quadratic::very_good(&[1.0; 3], 20.0, 0).unwrap();
    let deviation = |key| (problem.value(&[1.0, 1.0, 3.0], key).unwrap() / 4.0 - 10.0).abs();
    let widest = (0..2000).map(deviation).fold(0.0, f64::max);
    assert!((0.99..=1.0).contains(&(widest / (20.0 / 32.0))), "{widest}");
    assert!(Quadratic::very_good(&[1.0], 20.0, 0).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn constructors_refuse_bad_numbers(a in ANY, b in ANY) {
        let (level, finite) = (a.is_finite() && a >= 0.0, b.is_finite());
        prop_assert_eq!(Quadratic::new(&[a]).is_ok(), level);
        prop_assert_eq!(Quadratic::spaced(3, a, b).is_ok(), level && finite && b >= a);
        prop_assert_eq!(Quadratic::new(&[1.0])?.centred_at(&[b]).is_ok(), finite);
        prop_assert_eq!(Quadratic::very_good(&[b, b], a, 0).is_ok(), level && a > 0.0 && finite);
        prop_assert_eq!(Quartic::new(quadratic(), a).is_ok(), level);
        if let Ok(system) = LinearSystem::new(&[a, 1.0, b, a], 2, &[b, 1.0]) {
            prop_assert!(system.minimum() >= 0.0 && system.lipschitz() >= system.strong_convexity());
        }
        match Dataset::from_dense(&[a, b, b, 1.0], 2, &[1.0, -1.0]) {
            Ok(data) => {
                let problem = Logistic::new(&data);
                prop_assert!(problem.minimum() <= 0.7 && problem.lipschitz() > 0.0);
            }
            Err(_) => prop_assert!(!(a.is_finite() && finite)),
        }
    }
}

#[test]
fn constructors_refuse_bad_sizes() {
    let logistic = Logistic::new(&Dataset::random(2, 2, 0).unwrap());
    for size in [0, MAX_SIZE + 1, usize::MAX] {
        assert!(Quadratic::spaced(size, 1.0, 2.0).is_err());
        assert!(
            LinearSystem::random(size, 2, 0).is_err() && LinearSystem::random(2, size, 0).is_err()
        );
        assert!(Dataset::random(size, 2, 0).is_err() && Dataset::random(2, size, 0).is_err());
        assert!(logistic.mini_batches(size, 0).is_err() && logistic.clone().threads(size).is_err());
    }
    assert!(Dataset::random(1 << 20, 1 << 20, 0).is_err());
    assert!(Quadratic::spaced(20_000, 1.0, 2.0).unwrap().rotated(0).is_err());
    assert!(LinearSystem::new(&[1.0; 5], 2, &[1.0; 2]).is_err());
    assert!(Dataset::from_dense(&[1.0], 1, &[0.0]).is_err());
}
