//! The front door, used as a caller would use it.

mod accuracy;
mod asynchronous;
mod bounds;
mod budget;
mod by_hand;
mod claims;
mod conditions;
mod constraints;
mod control;
mod error_bars;
mod failures;
mod fronts;
mod instances;
mod lattice;
mod many;
mod model;
mod predictions;
mod residuals;
mod seeds;
mod situations;
mod stages;
mod trust;
mod warm_start;
mod warnings;
mod whole_box;

use nought::sampling::Stream;
use nought::{Settings, Solution};
use proptest::test_runner::{Config, RngSeed};

/// A smooth, lopsided bowl with its minimum of 0 at (1, …, 1), coupled between neighbours.
fn bowl(x: &[f64]) -> f64 {
    let z = |i: usize| x[i] - 1.0 + if i > 0 { 0.5 * (x[i - 1] - 1.0) } else { 0.0 };
    (0..x.len()).map(|i| (1 + i % 3) as f64 * (z(i).exp_m1() - z(i))).sum()
}

fn sphere(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.0).powi(2)).sum()
}

/// `f` with normal noise of standard deviation `sigma`.
fn noisy(f: impl Fn(&[f64]) -> f64, sigma: f64, seed: u64) -> impl FnMut(&[f64]) -> f64 {
    let mut stream = Stream::keyed(seed, 1);
    move |x| f(x) + sigma * stream.normal()
}

/// A run from the origin.
fn run(f: impl FnMut(&[f64]) -> f64, dimension: usize, budget: u64, seed: u64) -> Solution {
    Settings::new(&vec![0.0; dimension], budget).seed(seed).minimize(f).unwrap()
}

/// The median of `measure` over nine seeds.
fn median(measure: impl FnMut(u64) -> f64) -> f64 {
    let mut values: Vec<_> = (0..9).map(measure).collect();
    values.sort_by(f64::total_cmp);
    values[4]
}

/// The geometric mean of `measure` over so many `seeds`.
fn geometric_mean(seeds: u32, measure: impl FnMut(u64) -> f64) -> f64 {
    ((0..seeds.into()).map(measure).map(f64::ln).sum::<f64>() / f64::from(seeds)).exp()
}

fn codes(solution: &Solution) -> Vec<&str> {
    solution.warnings.iter().map(|warning| &*warning.code).collect()
}

fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
