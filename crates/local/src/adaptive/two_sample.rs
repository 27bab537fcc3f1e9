//! Which of two points is lower, judged on fresh evaluations.

use crate::coroutine::Evaluator;
use crate::newton::{median, robust_mean};

/// The evaluations of each point in the first round and in all, and their share of the budget.
const ROUNDS: (usize, usize) = (3, 300);
const SHARE: f64 = 0.015;
/// A normal standard deviation over the median absolute deviation.
const FROM_MEDIAN_DEVIATION: f64 = 1.48;
/// Values count up to this many standard deviations from their median.
const CLIP: f64 = 3.0;
/// Standard errors that end a test early, and what few values add to that, as in Student's t.
const DECISIVE: (f64, f64) = (3.0, 12.0);
/// Standard errors that count as a difference once the evaluations have run out.
const LIKELY: f64 = 1.5;
/// The share of the way to the other point by which each repeat moves on, to renew frozen noise.
const JITTER: f64 = 1e-5;
/// Values that agree to this share differ only by the rounding of floats.
const ROUNDING: f64 = 1e-14;

/// How a challenger compares with the holder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Lower,
    Level,
    Higher,
}

/// The most evaluations that a test takes.
pub(super) fn cost(evaluator: &Evaluator) -> u64 {
    2 * ((evaluator.budget as f64 * SHARE) as usize).clamp(ROUNDS.0, ROUNDS.1) as u64
}

/// Evaluates both points in rounds that double, until one is plainly lower or the cost is reached.
pub(super) async fn test(evaluator: &mut Evaluator, holder: &[f64], challenger: &[f64]) -> Verdict {
    let most = cost(evaluator) as usize / 2;
    let (mut held, mut challenged) = (vec![], vec![]);
    let mut repeats = ROUNDS.0;
    loop {
        evaluator.batch.clear();
        for (x, other) in [(holder, challenger), (challenger, holder)] {
            for repeat in held.len()..held.len() + repeats {
                // Exact repeats of frozen noise would only confirm one value's luck.
                let share =
                    if evaluator.frozen.is_some() { JITTER * (repeat + 1) as f64 } else { 0.0 };
                let point = evaluator.batch.push();
                point
                    .iter_mut()
                    .zip(x)
                    .zip(other)
                    .for_each(|((z, x), other)| *z = x + share * (other - x));
            }
        }
        evaluator.evaluate().await;
        held.extend_from_slice(&evaluator.values[..repeats]);
        challenged.extend_from_slice(&evaluator.values[repeats..]);

        let (count, sigma) = (held.len() as f64, spread(&mut held, &mut challenged));
        let [old, new] =
            [&mut held, &mut challenged].map(|values| robust_mean(values, CLIP * sigma));
        if old.is_nan() || new.is_nan() {
            return if new.is_nan() { Verdict::Higher } else { Verdict::Lower };
        }
        repeats = held.len().min(most - held.len());
        let last = sigma == 0.0 || repeats == 0;
        let errors = if last { LIKELY } else { DECISIVE.0 + DECISIVE.1 / count };
        if (new - old).abs() > errors * sigma * (2.0 / count).sqrt() + ROUNDING * old.abs() {
            return if new < old { Verdict::Lower } else { Verdict::Higher };
        }
        if last {
            return Verdict::Level;
        }
    }
}

/// The standard deviation that two samples share: robust, unless most values tie.
fn spread(first: &mut [f64], second: &mut [f64]) -> f64 {
    let (count, mut deviations) = (first.len() as f64, vec![]);
    for values in [first, second] {
        let middle = median(values);
        deviations
            .extend(values.iter().map(|value| (value - middle).abs()).filter(|off| !off.is_nan()));
    }
    // The median's own deviation is 0, which matters in a small sample.
    let robust = FROM_MEDIAN_DEVIATION * median(&mut deviations) * count / (count - 1.5);
    let squares: f64 = deviations.iter().map(|off| off * off).sum();
    if robust > 0.0 { robust } else { (squares / deviations.len().max(1) as f64).sqrt() }
}
