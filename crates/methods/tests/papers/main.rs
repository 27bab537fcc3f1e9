//! The papers' methods against their equations, their bounds and bad input.

mod bounds;
mod constructors;
mod domains;
mod grids;
mod memory;
mod misprints;
mod mixes;
mod named;
mod rules;
mod runs;
mod theory;
mod two_point;

use nought_methods::{Kernel, Method, Run, Scheme, Summary};
use nought_oracles::Objective;
use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

fn distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-11 * expected.abs(), "{found} != {expected}");
}

#[track_caller]
fn iterate(
    method: &mut (impl Method + ?Sized),
    objective: &mut impl Objective,
    iterations: u64,
) -> Summary {
    Run::new().iterations(iterations).minimize(method, objective).unwrap()
}

#[track_caller]
fn finish(method: &mut impl Method, objective: &mut impl Objective) -> Summary {
    iterate(method, objective, u64::MAX)
}

fn kernel(smoothness: f64) -> Kernel {
    Kernel::new(smoothness).unwrap()
}

fn schemes() -> [(&'static str, Scheme); 11] {
    [
        ("kernel", Scheme::kernel(kernel(5.0))),
        ("ℓ1 kernel", Scheme::kernel_l1(kernel(3.0))),
        ("cube kernel", Scheme::kernel_cube(kernel(2.0))),
        ("central sphere", Scheme::central_sphere()),
        ("forward sphere", Scheme::forward_sphere()),
        ("forward Gaussian", Scheme::forward_gaussian()),
        ("one-point", Scheme::one_point()),
        ("one-point kernel", Scheme::one_point_kernel(kernel(3.0))),
        ("residual", Scheme::residual()),
        ("SPSA", Scheme::spsa()),
        ("coordinate", Scheme::coordinate()),
    ]
}
