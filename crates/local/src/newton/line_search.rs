//! How far to go along a step.
//!
//! It backtracks by quadratic interpolation until Armijo's condition holds, relaxed by twice the noise.
//!
//! Reference: A. Berahas, R. Byrd and J. Nocedal, *Derivative-Free Optimization of Noisy Functions via
//! Quasi-Newton Methods*, 2019.

use super::iterate::Iterate;
use crate::coroutine::Evaluator;

/// The most trials after the first, one at a time.
const TRIALS: usize = 6;
/// A parabola with its minimum at the trial falls by half of what its slope promises. A fall of
/// this share means that the minimum lies well beyond.
const STILL_FALLING: f64 = 0.7;
/// At a corner of this many variables their slopes add up to far more than is there, so a fall below
/// this share of the promise may go on too.
const CORNER: (usize, f64) = (10, 0.2);
/// Armijo's share of the promised fall.
const ENOUGH: f64 = 1e-3;
/// The range of the factor that shortens a trial, and the factor after a failure.
const BACKTRACK: (f64, f64) = (0.1, 0.6);
const RETREAT: f64 = 0.4;
/// A fall of this many standard deviations places the parabola's vertex well.
const PRECISE: f64 = 20.0;
/// The most that one trial is longer than the last.
const LONGEST_LEAP: f64 = 30.0;
/// The most lengths tried at once, the ratio of the longest to the shortest, and of neighbours.
const RUNGS: usize = 32;
const SPAN: f64 = 128.0;
const SPACING: f64 = 3.0;
/// No step leads to coordinates whose squares could overflow.
const FARTHEST: f64 = 1e140;

/// Moves the iterate along its carried step, trying `first` times the step first, and returns the
/// multiple taken. `fall` is the rate at which the value should drop along the step.
pub(super) async fn search(
    iterate: &mut Iterate,
    evaluator: &mut Evaluator,
    first: f64,
    fall: f64,
) -> f64 {
    iterate.direction.fill(0.0);
    iterate.frame.take_step(&mut iterate.direction, 1.0);
    if !(fall > 0.0 && iterate.direction.iter().all(|e| (first * e).abs() < FARTHEST)) {
        return 0.0;
    }
    // A ladder is coarse, and after the last frame there is nothing else to spend on.
    let is_last = !iterate.noise.exists() && evaluator.remaining() < iterate.frame_cost();
    let found = if evaluator.workers > 2 && !is_last {
        all_at_once(iterate, evaluator, first).await
    } else {
        one_by_one(iterate, evaluator, first, fall).await
    };
    let Some((t, value)) = found else { return 0.0 };
    iterate.x.iter_mut().zip(&iterate.direction).for_each(|(x, e)| *x += t * e);
    iterate.value = value;
    t
}

async fn one_by_one(
    iterate: &mut Iterate,
    evaluator: &mut Evaluator,
    mut t: f64,
    fall: f64,
) -> Option<(f64, f64)> {
    let (start, sigma) = (iterate.value, iterate.sigma(0.0));
    // The vertex of the parabola with the promised slope and this value at t, as a multiple of t.
    let vertex = |t: f64, value: f64| t * fall / (2.0 * (value - start + t * fall));
    let may_be_corner = iterate.dimension() >= CORNER.0 && !iterate.noise.exists();
    let goes_on = |t: f64, value: f64| {
        value < start - (STILL_FALLING * t * fall).max(3.0 * sigma)
            || may_be_corner && (start - CORNER.1 * t * fall..start).contains(&value)
    };
    let mut value = value_at(iterate, evaluator, t).await;
    if goes_on(t, value) {
        for _ in 0..TRIALS {
            let leap =
                Some(vertex(t, value)).filter(|&leap| leap > 0.0 && t * fall > PRECISE * sigma);
            let leap = leap.filter(|&leap| leap > 1.0);
            let longer = t * leap.map_or(2.0, |leap| leap.min(LONGEST_LEAP));
            let further = value_at(iterate, evaluator, longer).await;
            if further.is_nan() || further >= value - sigma {
                break;
            }
            (t, value) = (longer, further);
            if !goes_on(t, value) {
                break;
            }
        }
        return Some((t, value));
    }
    for _ in 0..TRIALS {
        if value <= start - ENOUGH * t * fall + 2.0 * iterate.noise.centre {
            return Some((t, value));
        }
        let vertex = vertex(t, value);
        t *= if vertex.is_nan() { RETREAT } else { vertex.clamp(BACKTRACK.0, BACKTRACK.1) };
        value = value_at(iterate, evaluator, t).await;
    }
    (value < start).then_some((t, value))
}

/// Tries a geometric ladder of lengths in one batch.
async fn all_at_once(
    iterate: &mut Iterate,
    evaluator: &mut Evaluator,
    first: f64,
) -> Option<(f64, f64)> {
    let rungs = evaluator.workers.min(RUNGS);
    let ratio = libm::pow(SPAN, 1.0 / rungs as f64).min(SPACING);
    // Rung 0 is the first length itself, and two in three of the others are shorter.
    let length = |rung: usize| {
        let (rung, longer) = (rung as i32, rung as i32 / 3);
        first * ratio.powi(if rung % 3 == 0 { longer } else { longer - rung })
    };
    // The lowest of many noisy values is partly luck.
    let (start, luck) = (iterate.value, 3.0 * iterate.noise.centre);
    let values = iterate.measure_along(evaluator, (0..rungs).map(length)).await;
    let known = values.iter().copied().enumerate().filter(|(_, value)| !value.is_nan());
    let (best, lowest) = known.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let rung = if values[0] <= lowest + luck { 0 } else { best };
    (values[rung] <= start + luck).then(|| (length(rung), values[rung]))
}

async fn value_at(iterate: &mut Iterate, evaluator: &mut Evaluator, t: f64) -> f64 {
    iterate.measure_along(evaluator, [t]).await[0]
}
