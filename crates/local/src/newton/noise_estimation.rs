//! What kind of noise there is, and whether the landscape is rough.
//!
//! Differences of order k remove a polynomial trend, and multiply the variance of what is left by
//! C(2k, k).
//!
//! Reference: J. Moré and S. Wild, *Estimating Computational Noise*, 2011.

use super::iterate::{Iterate, JITTER, Line};
use super::noise::{GRAIN, Noise, median};
use crate::coroutine::Evaluator;

/// Changes below this share of the value are the rounding of floats.
const ROUNDING: f64 = 1e3 * f64::EPSILON;
/// Over the jitter a smooth function bends by far less than this share of its slope.
const STRAIGHT: f64 = 0.01;
/// The second look at a bend is this many times as wide.
const FURTHER: f64 = 30.0;
/// Distances, in axes, at which to look for the first step of a function that is flat nearby.
const LADDER: [[f64; 4]; 3] =
    [[1e-4, -4e-4, 1.6e-3, -6e-3], [0.02, -0.05, 0.1, -0.2], [0.5, -1.0, 2.0, -4.0]];

/// The points of a scan, and the order of the differences that remove a smooth trend from them.
const SCAN: usize = 11;
const ORDER: usize = 4;
/// The median size of such a difference of standard normal numbers: 0.674·√70.
const MEDIAN_DIFFERENCE: f64 = 5.64;
/// Roughness counts if it is this many times the noise, and this share of the change between
/// neighbours: less than that does not trap a descent.
const ABOVE_NOISE: f64 = 4.0;
const OF_CHANGE: f64 = 0.17;

/// Measures the value and the noise at the centre. The value is NaN if the objective fails there.
///
/// Random noise shows between repeats. Noise that is a fixed function of the point shows as a bend
/// over a tiny distance, and rounding as no change at all.
pub(super) async fn estimate(iterate: &mut Iterate, evaluator: &mut Evaluator) {
    point_anywhere(iterate);
    let mut values = iterate.measure_along(evaluator, [0.0, 0.0, JITTER, -JITTER]).await.to_vec();
    let (centre, line) = (values[0], Line::new(&values[2..], values[0]));
    let random = (values[0] - values[1]).abs() > 0.0;
    // A later search starts where an earlier one ended, which may be on any kind of corner.
    let possible = !random && (evaluator.iterations == 0 || evaluator.frozen.is_some());
    let frozen = possible && is_frozen(iterate, evaluator, line, centre).await;
    if random || frozen {
        iterate.noise.frozen = frozen;
        values.extend_from_slice(iterate.measure_along(evaluator, [0.0; 2]).await);
        iterate.noise = Noise::first(&values, frozen);
        iterate.value = median(&mut values);
        evaluator.frozen = frozen.then_some(iterate.noise.centre).or(evaluator.frozen);
        return;
    }
    iterate.value = median(&mut values[..2]);
    if estimate_nearby(iterate, evaluator).await || line.odd != 0.0 || line.even != 0.0 {
        return;
    }
    for rungs in LADDER {
        let changes =
            iterate.measure_along(evaluator, rungs).await.iter().map(|y| (y - centre).abs());
        if let Some(least) = changes.filter(|&change| change > 0.0).reduce(f64::min) {
            iterate.noise.grain = if least > ROUNDING * centre.abs() { GRAIN * least } else { 0.0 };
            return;
        }
    }
}

/// Whether the values on the `line` through `centre` are noise. One in 70 such lines is straight or
/// level by chance, so a shorter one is measured too.
async fn is_frozen(
    iterate: &mut Iterate,
    evaluator: &mut Evaluator,
    line: Line,
    centre: f64,
) -> bool {
    let mut at = async |t: f64| Line::new(iterate.measure_along(evaluator, [t, -t]).await, centre);
    let shorter = at(JITTER / 2.0).await;
    let bends = |line: Line| line.even.abs() > ROUNDING * centre.abs() + STRAIGHT * line.odd.abs();
    let size = |line: Line| line.even.hypot(2.0 * line.odd);
    // A minimum or a kink bends too, but more the further one looks.
    (bends(line) || bends(shorter))
        && size(at(FURTHER * JITTER).await) < FURTHER / 3.0 * size(line).max(size(shorter))
}

/// Looks for random noise an axis away, and says whether there is any. It may vanish just at the
/// start: a mini-batch of logistic losses is ln 2 at the origin, whichever rows it holds.
async fn estimate_nearby(iterate: &mut Iterate, evaluator: &mut Evaluator) -> bool {
    let mut values = iterate.measure_along(evaluator, [1.0; 2]).await.to_vec();
    if !Noise::first(&values, false).exists() {
        return false;
    }
    values.extend_from_slice(iterate.measure_along(evaluator, [1.0; 3]).await);
    iterate.noise = Noise::first(&values, false);
    true
}

/// Scans a line about a step long in each variable, and returns its roughness if the values
/// jump about.
pub(super) async fn scan(
    iterate: &mut Iterate,
    evaluator: &mut Evaluator,
    steps: &[f64],
) -> Option<f64> {
    iterate.stream.sphere(&mut iterate.direction);
    iterate.direction.iter_mut().zip(steps).for_each(|(e, step)| *e *= step);
    let spacing = (iterate.dimension() as f64).sqrt() / (SCAN - 1) as f64;
    let distances = (0..SCAN).map(|i| (i as f64 - (SCAN / 2) as f64) * spacing);
    let differences = |values: &[f64]| values.windows(2).map(|y| y[1] - y[0]).collect::<Vec<_>>();

    let mut values = differences(iterate.measure_along(evaluator, distances).await);
    let change = values.iter().map(|change| change.abs()).sum::<f64>() / values.len() as f64;
    for _ in 1..ORDER {
        values = differences(&values);
    }
    values.iter_mut().for_each(|difference| *difference = difference.abs());
    let roughness = median(&mut values) / MEDIAN_DIFFERENCE;
    (roughness > ABOVE_NOISE * iterate.sigma(0.0) && roughness > OF_CHANGE * change)
        .then_some(roughness)
}

/// Whether `roughness` still stands out once the noise, known from few values, is measured again.
pub(super) async fn is_more_than_noise(
    iterate: &mut Iterate,
    evaluator: &mut Evaluator,
    roughness: f64,
) -> bool {
    if iterate.noise.centre == 0.0 {
        return true;
    }
    let again = Noise::first(iterate.measure_along(evaluator, [0.0; SCAN]).await, false);
    iterate.noise.centre = again.centre.max(iterate.noise.centre);
    roughness > ABOVE_NOISE * iterate.sigma(0.0)
}

/// Points the iterate's direction along a random combination of all axes, one axis long.
fn point_anywhere(iterate: &mut Iterate) {
    let mut shares = vec![0.0; iterate.dimension()];
    iterate.stream.sphere(&mut shares);
    iterate.direction.fill(0.0);
    for (i, share) in shares.into_iter().enumerate() {
        iterate.frame.shift(&mut iterate.direction, i, share);
    }
}
