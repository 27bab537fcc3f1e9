//! The logistic optimum and Lipschitz constant.

use std::{env, fmt::Write, path::Path};

use nought_problems::*;

use crate::{assert_close, thinned};

fn parse(text: &str) -> Logistic {
    Logistic::new(&Libsvm::new().parse(text.as_bytes()).unwrap())
}

/// The least loss when three rows in four of each kind are positive.
fn entropy() -> f64 {
    -(0.75 * 0.75_f64.ln() + 0.25 * 0.25_f64.ln())
}

#[test]
fn repeated_empty_and_badly_scaled_features_leave_the_optimum() {
    let rows = |entries: &str| format!("1 {entries}\n").repeat(3) + &format!("-1 {entries}\n");
    let problem = parse(&(rows("1:3e6 2:4e6") + &rows("4:1e-6")));
    assert_close(problem.minimum(), entropy(), 1e-15);
    assert_close(problem.lipschitz(), 4.0 * 25e12 / 32.0, 1e-14);
}

#[test]
fn separable_rows_reach_the_infimum() {
    assert!(parse("1 1:1\n-1 1:-2\n").minimum() < 1e-15);
    assert_close(parse("1 1:1\n1 2:1\n-1 2:1\n").minimum(), 2.0_f64.ln() * 2.0 / 3.0, 1e-15);
    assert_close(parse("1 1:0\n-1 1:0\n").minimum(), 2.0_f64.ln(), 1e-15);
    assert_eq!(parse("1 1:0\n-1 1:0\n").lipschitz(), 0.0);
}

#[test]
fn wide_data_is_solved_without_a_hessian() {
    let mut text = String::new();
    for (kind, label) in (1..=500).flat_map(|kind| [1, 1, 1, -1].map(|label| (kind, label))) {
        writeln!(text, "{label} {}:{kind} {}:{kind}", 40 * kind, 40 * kind + 1).unwrap();
    }
    let problem = parse(&text);
    assert_close(problem.minimum(), entropy(), 1e-14);
    assert_close(problem.lipschitz(), 8.0 * 500.0 * 500.0 / (4.0 * 2000.0), 1e-9);

    let (coupled, mut gradient) = (Logistic::new(&thinned(2000, 300, 0.04)), [0.0; 300]);
    coupled.gradient(coupled.minimizer(), &mut gradient);
    assert!(gradient.iter().all(|slope| slope.abs() < 1e-12));
}

#[test]
#[ignore = "needs the data sets in NOUGHT_DATA"]
fn published_sets_match_their_reference_values() {
    let folder = env::var_os("NOUGHT_DATA").expect("NOUGHT_DATA names the folder of the sets");
    for (name, shape, sum, lipschitz, minimum) in [
        ("heart", (270, 13, 120), 161586.5, 26710.680138975, 0.3474601098213042),
        ("diabetes", (768, 8, 500), 276392.70101, 8606.922539097, 0.608497924004646),
        ("phishing", (11055, 68, 6157), 60549.3405, 0.162551076375, 0.14159664404528),
    ] {
        let data = Dataset::read(Path::new(&folder).join(name)).unwrap();
        assert_eq!((data.rows(), data.features(), data.positives()), shape);
        assert_close(data.sum_of_entries(), sum, 1e-10);
        let problem = Logistic::new(&data);
        assert_close(problem.lipschitz(), lipschitz, 1e-11);
        assert_close(problem.minimum(), minimum, 1e-12);
    }
}
