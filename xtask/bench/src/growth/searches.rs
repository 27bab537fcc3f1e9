//! A run of each search that needs an objective of its own. Each takes a size, and gives its seconds.

use nought::{Constraint, PerInstance, Settings, Staged, Variable, sampling::Stream};

use super::{minimize, settings};
use crate::{Result, overhead::noisy_sphere, race::time};

/// The evaluations of a run among many constraints or options.
const SHORT: usize = 200;

fn boxed(dimension: usize, budget: usize) -> Settings {
    Settings::from_variables(vec![Variable::real_between(-1.0, 3.0); dimension], budget as u64)
        .seed(0)
}

/// So many random vectors of this length.
fn normals(count: usize, length: usize) -> Vec<Vec<f64>> {
    let mut stream = Stream::new(1);
    (0..count).map(|_| (0..length).map(|_| stream.normal()).collect()).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(super) fn interpolation(dimension: usize) -> Result<f64> {
    let chain = |x: &[f64]| x.windows(2).map(|pair| (pair[0] - pair[1] / 2.0).cosh()).sum::<f64>();
    time(1, || Ok(settings(dimension, 5 * dimension).minimize(chain)?))
}

pub(super) fn front(budget: usize) -> Result<f64> {
    let mut f = noisy_sphere(0);
    let both = |x: &[f64]| vec![f(x), f(&x.iter().map(|x| x - 1.0).collect::<Vec<_>>())];
    time(1, || Ok(boxed(5, budget).objectives(2).minimize(both)?))
}

pub(super) fn residuals(count: usize) -> Result<f64> {
    let (rows, mut stream) = (normals(count, 6), Stream::new(2));
    let misfit = |x: &[f64]| -> Vec<f64> {
        rows.iter().map(|row| (dot(row, x) / 3.0).tanh() + 0.01 * stream.normal()).collect()
    };
    time(1, || Ok(settings(6, 100).residuals(true).minimize(misfit)?))
}

pub(super) fn stages(budget: usize) -> Result<f64> {
    let mut f = noisy_sphere(0);
    let train = |x: &[f64], _seed: u64| {
        let last = f(x);
        (1..=50).map(move |stage| last + 1.0 / f64::from(stage))
    };
    time(1, || Ok(boxed(5, budget).stages(50).minimize(Staged(train))?))
}

pub(super) fn instances(budget: usize) -> Result<f64> {
    let (mut f, names) = (noisy_sphere(0), (0..100).map(|i| i.to_string()));
    let solve = |x: &[f64], instance: usize, _seed: u64| (1 + instance) as f64 * (1.0 + f(x));
    time(1, || Ok(settings(5, budget).instances(names).minimize(PerInstance(solve))?))
}

/// How far `x` lies beyond a plane with this `normal`. Such planes enclose the start, but not the origin.
fn beyond(normal: &[f64], x: &[f64]) -> f64 {
    dot(normal, x) - limit(normal)
}

fn limit(normal: &[f64]) -> f64 {
    normal.iter().sum::<f64>() + dot(normal, normal).sqrt()
}

pub(super) fn linear(count: usize) -> Result<f64> {
    let plane = |normal: &Vec<f64>| Constraint::linear(normal).at_most(limit(normal));
    minimize(normals(count, 10).iter().map(plane).fold(settings(10, SHORT), Settings::constraint))
}

pub(super) fn outcomes(count: usize) -> Result<f64> {
    let (planes, mut f, mut stream) = (normals(count, 10), noisy_sphere(0), Stream::new(2));
    let simulate = |x: &[f64]| {
        let measure = |normal: &Vec<f64>| beyond(normal, x) + 0.01 * stream.normal();
        (f(x), planes.iter().map(measure).collect::<Vec<_>>())
    };
    time(1, || Ok(settings(10, SHORT).outcome_constraints(count).minimize(simulate)?))
}

pub(super) fn options(count: usize) -> Result<f64> {
    let (effects, mut f) = (normals(count, 1), noisy_sphere(0));
    let choice = Variable::choice((0..count).map(|i| i.to_string()));
    let variables = [choice, Variable::real(1.0), Variable::real(1.0)];
    let settings = Settings::from_variables(variables, SHORT as u64).seed(0);
    time(1, || Ok(settings.minimize(|x: &[f64]| effects[x[0] as usize][0] + f(&x[1..]))?))
}
