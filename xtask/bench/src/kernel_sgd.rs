//! Projected kernel SGD through the library, against the same steps written out in one loop.

use std::hint::black_box;

use nought::methods::{Descent, Domain, Kernel, Method, Run, Schedule, Scheme, Sgd};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    Context, Result,
    race::{Case, agree, race, time},
    replay::record,
    sphere::with_rand_distr,
};

/// The length of the paper's runs.
const STEPS: u64 = 100_000;
/// Theorem 1's schedule for β = 5: α = `STEP`/k and τ = `RADIUS`/k^`DECAY`.
const STEP: f64 = 4.0;
const RADIUS: f64 = 2.0;
const DECAY: f64 = 0.1;

pub(crate) fn run(_: &mut Context) -> Result<Vec<Case>> {
    [3, 50].into_iter().map(|dimension| case(black_box(dimension))).collect()
}

fn case(dimension: usize) -> Result<Case> {
    let start = vec![0.5 / (dimension as f64).sqrt(); dimension];
    check(&start)?;
    let ours = || {
        let (mut method, mut f) = (method(&start)?, objective(dimension));
        time(STEPS, || Ok(Run::new().iterations(STEPS).minimize(&mut method, &mut f)?))
    };
    let peer = || {
        let (mut generator, f) = (Xoshiro256PlusPlus::seed_from_u64(0), objective(dimension));
        let draw = |e: &mut [f64]| {
            with_rand_distr(&mut generator, e);
            2.0 * generator.random::<f64>() - 1.0
        };
        time(STEPS, || Ok(plain_loop(&start, STEPS, f, draw)))
    };
    let [ours, peer] = race(31, || Ok([ours()?, peer()?]))?;
    Ok(Case::new(format!("step, d = {dimension}"), ours, "plain loop", peer))
}

/// Checks that on the same draws and noise both sides reach the same answer.
fn check(start: &[f64]) -> Result<()> {
    let (mut method, steps) = (method(start)?, 20);
    let radius = |k| RADIUS * (k as f64).powf(-DECAY);
    let draws = record(&mut method, &mut objective(start.len()), steps, radius)?;
    let mut recorded = draws.lengths.iter().zip(draws.directions.chunks(start.len()));
    let draw = |e: &mut [f64]| {
        let (&r, direction) = recorded.next().expect("each step was recorded");
        e.copy_from_slice(direction);
        r
    };
    agree(method.recommend(), &plain_loop(start, steps, objective(start.len()), draw), 1e-9)
}

/// The paper's x₁²/4 + x₂² + 4x₃², repeated to fill the dimension, with normal noise.
fn objective(dimension: usize) -> impl FnMut(&[f64]) -> f64 {
    let weights: Vec<f64> = [0.25, 1.0, 4.0].into_iter().cycle().take(dimension).collect();
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    move |x| {
        let value: f64 = x.iter().zip(&weights).map(|(x, weight)| weight * x * x).sum();
        value + 0.1 * generator.sample::<f64, _>(StandardNormal)
    }
}

pub(crate) fn method(start: &[f64]) -> Result<Descent> {
    let rule = Sgd::new(start, Schedule::power(STEP, 1.0))?;
    let method =
        Descent::new(rule, Scheme::kernel(Kernel::new(5.0)?), Schedule::power(RADIUS, DECAY))?;
    Ok(method.with_domain(Domain::unit_ball())?)
}

/// The mean iterate. `draw` sets e and returns r.
fn plain_loop(
    start: &[f64],
    steps: u64,
    mut f: impl FnMut(&[f64]) -> f64,
    mut draw: impl FnMut(&mut [f64]) -> f64,
) -> Vec<f64> {
    let d = start.len();
    let mut x = start.to_vec();
    let [mut e, mut ahead, mut behind, mut sum] = [(); 4].map(|()| vec![0.0; d]);
    let (x, e, ahead, behind) = (&mut x[..d], &mut e[..d], &mut ahead[..d], &mut behind[..d]);
    for k in (1..steps + 1).map(|k| k as f64) {
        let (r, radius) = (draw(e), RADIUS * k.powf(-DECAY));
        for i in 0..d {
            ahead[i] = x[i] + radius * r * e[i];
            behind[i] = x[i] - radius * r * e[i];
        }
        let kernel = 3.75 * r * (5.0 - 7.0 * r * r);
        let scale = STEP * d as f64 * kernel / (2.0 * radius * k) * (f(ahead) - f(behind));
        let mut square = 0.0;
        for ((x, e), sum) in x.iter_mut().zip(&*e).zip(&mut sum) {
            *sum += *x;
            *x -= scale * e;
            square += *x * *x;
        }
        if square > 1.0 {
            let factor = 1.0 / square.sqrt();
            x.iter_mut().for_each(|x| *x *= factor);
        }
    }
    sum.into_iter().map(|sum| sum / steps as f64).collect()
}

#[test]
fn the_plain_loop_takes_the_steps_of_the_library() {
    check(&[0.1, 0.2, 0.3]).unwrap();
    check(&[0.05; 50]).unwrap();
}
