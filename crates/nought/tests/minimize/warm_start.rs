//! Runs that start from earlier evaluations.

use nought::sampling::Stream;
use nought::{Algorithm, Optimizer, Settings, Variable};

use crate::{bowl, geometric_mean, median, noisy, sphere};

type Rows = Vec<(Vec<f64>, f64)>;

/// `count` values of `f` at uniform points of [−2, 3]^d.
fn scattered(mut f: impl FnMut(&[f64]) -> f64, dimension: usize, count: usize, seed: u64) -> Rows {
    let mut stream = Stream::keyed(seed, 2);
    let row = |_| {
        let x: Vec<_> = (0..dimension).map(|_| 5.0 * stream.unit() - 2.0).collect();
        (x.clone(), f(&x))
    };
    (0..count).map(row).collect()
}

fn catenary(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.0).cosh() - 1.0).sum()
}

#[test]
fn four_hundred_earlier_points_make_a_hundred_new_ones_go_further() {
    for f in [sphere, catenary] {
        let error = |count| {
            median(|seed| {
                let (mut g, settings) =
                    (noisy(f, 0.1, seed), Settings::new(&[0.0; 4], 100).seed(seed));
                let solution =
                    settings.warm_start(scattered(&mut g, 4, count, seed)).minimize(g).unwrap();
                assert!(solution.evaluations <= 100);
                f(&solution.x)
            })
        };
        let errors = [400, 0].map(error);
        assert!(2.5 * errors[0] < errors[1], "{errors:?}");
    }
}

#[test]
fn before_any_evaluation_the_answer_is_a_fit_and_not_the_luckiest_row() {
    let rows = scattered(noisy(sphere, 1.0, 1), 2, 400, 1);
    let solution =
        Optimizer::new(Settings::new(&[0.0; 2], 100).warm_start(rows)).unwrap().solution();
    // The luckiest row is near −2, and the fit's value has a standard error of about 0.15.
    assert!(sphere(&solution.x) < 0.05 && solution.value.abs() < 0.6, "{solution}");
    assert_eq!(solution.evaluations, 0);
}

#[test]
fn repeats_failures_and_points_outside_the_bounds_are_ordinary() {
    let mut rows = scattered(noisy(sphere, 0.05, 1), 3, 200, 1);
    rows.extend_from_within(..100);
    rows.iter_mut().step_by(7).for_each(|row| row.1 = f64::NAN);
    rows.push((vec![1e300, -1e300, 0.0], f64::INFINITY));
    rows.push((vec![1e200, 0.0, 0.0], 1e300));
    let bounds = [(-1.0, 0.5), (0.0, 2.0), (0.0, 9.0)];
    let mut f = noisy(sphere, 0.05, 2);
    let inside = |x: &[f64]| {
        assert!(x.iter().zip(bounds).all(|(x, (low, high))| (low..=high).contains(x)), "{x:?}");
        f(x)
    };
    let settings = Settings::new(&[0.0; 3], 40).bounds(&bounds).seed(1).warm_start(rows);
    let solution = settings.minimize(inside).unwrap();
    assert!(sphere(&solution.x) - 0.25 < 2e-3 && solution.failures == 0, "{solution}");
}

#[test]
fn too_few_or_degenerate_points_do_no_harm() {
    let on_a_line = (0..30).map(|i| vec![f64::from(i) / 10.0, 0.0, 0.0]).collect();
    for points in [vec![], vec![vec![0.5; 3]], vec![vec![0.5; 3]; 50], on_a_line] {
        for (budget, sigma) in [(100, 0.0), (100, 0.01), (3000, 0.01)] {
            let mut f = noisy(bowl, sigma, 1);
            let rows: Rows = points.iter().map(|x: &Vec<f64>| (x.clone(), f(x))).collect();
            let solution =
                Settings::new(&[0.0; 3], budget).seed(1).warm_start(rows).minimize(f).unwrap();
            assert!(bowl(&solution.x) < 0.01, "{} points: {solution}", points.len());
        }
    }
}

#[test]
fn earlier_points_of_a_function_that_has_since_moved_give_way() {
    let before = |x: &[f64]| sphere(&[x[0] - 0.3, x[1]]) + 2.0;
    let error = median(|seed| {
        let rows = scattered(noisy(before, 0.05, seed), 2, 400, seed);
        let settings = Settings::new(&[0.0; 2], 100).seed(seed).warm_start(rows);
        sphere(&settings.minimize(noisy(sphere, 0.05, seed + 100)).unwrap().x)
    });
    // Believing them would leave 0.09.
    assert!(error < 1e-3, "{error}");
}

#[test]
fn every_method_and_scale_starts_from_the_fit() {
    let f = |x: &[f64]| -(x[0].log10() + 4.0).powi(2) - x[1].powi(2);
    let grid = (0..25).map(|i| [10f64.powi(i % 5 - 7), f64::from(i / 5) - 1.5]);
    for name in ["auto", "cma-es", "spsa"] {
        let variables = [Variable::real(1.0).log(true), Variable::real(9.0)];
        let settings =
            Settings::from_variables(variables, 2).maximize(true).method(Algorithm::new(name));
        let solution = settings.warm_start(grid.clone().map(|x| (x, f(&x)))).minimize(f).unwrap();
        assert!(solution.value >= -0.25, "{name}: {solution}");
    }
}

#[test]
fn a_bad_point_is_named() {
    let refusal = |rows: Rows| {
        Optimizer::new(Settings::new(&[0.0; 2], 9).warm_start(rows)).unwrap_err().to_string()
    };
    let after_a_good_one = |x: &[f64]| refusal(vec![(vec![0.0; 2], 1.0), (x.to_vec(), 1.0)]);
    assert_eq!(after_a_good_one(&[1.0]), "warm_start[1] has 1 entries for 2 variables");
    assert_eq!(after_a_good_one(&[1.0, f64::NAN]), "warm_start[1][1] is NaN; it must be finite");
    let endless = Settings::new(&[0.0; 999], 9).warm_start(std::iter::repeat(([0.0; 999], 1.0)));
    assert!(Optimizer::new(endless).unwrap_err().to_string().contains("over 4194 points"));
}

#[test]
fn earlier_points_that_are_all_lower_or_of_another_minimum_cost_little() {
    let f = |x: &[f64]| x.iter().map(|x| (x - 3.0).powi(2)).sum::<f64>();
    let error = |count, offset: f64, moved: f64| {
        geometric_mean(12, |seed| {
            let before = |x: &[f64]| f(&[x[0] + moved, x[1] + moved]) + offset;
            let rows = scattered(noisy(before, 0.1, seed + 100), 2, count, seed);
            let settings = Settings::new(&[0.0; 2], 200).seed(seed).warm_start(rows);
            f(&settings.minimize(noisy(f, 0.1, seed)).unwrap().x)
        })
    };
    // An error's logarithm has a deviation of 1.3, so such a ratio is known to a factor of 1.7.
    let [cold, lower, elsewhere] =
        [error(0, 0.0, 0.0), error(100, -10.0, 0.0), error(100, 0.0, 4.0)];
    assert!(lower.max(elsewhere) < 4.0 * cold, "{lower} and {elsewhere} against {cold}");
}

#[test]
fn a_new_optimizer_for_each_point_does_nearly_as_well_as_one() {
    for sigma in [0.0, 0.05] {
        let settings = |seed| Settings::new(&[0.0; 2], 40).seed(seed);
        let error = |x: &[f64]| bowl(x).max(1e-8);
        let relayed = geometric_mean(6, |seed| {
            let (mut f, mut rows) = (noisy(bowl, sigma, seed), Rows::new());
            let next = |rows: &Rows| Optimizer::new(settings(seed).warm_start(rows.clone()));
            for _ in 0..40 {
                let x = next(&rows).unwrap().suggest().unwrap().x;
                rows.push((x.clone(), f(&x)));
            }
            error(&next(&rows).unwrap().solution().x)
        });
        let unbroken = geometric_mean(6, |seed| {
            error(&settings(seed).minimize(noisy(bowl, sigma, seed)).unwrap().x)
        });
        assert!(relayed < 3.0 * unbroken, "{relayed} against {unbroken} at {sigma}");
    }
}
