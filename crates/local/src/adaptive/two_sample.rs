//! Which of two points is lower, judged on fresh evaluations.
//!
//! The test is Mann and Whitney's, which no outlier and no kind of tie upsets. Of n values at each
//! point, U counts the pairs in which the challenger is lower, less those in which it is higher. If
//! the points are alike, U has the mean 0 and the variance n²·(2n + 1)/3, or less with ties.

use crate::coroutine::Evaluator;

/// The evaluations of each point in the first round and in all, and their share of the budget.
const ROUNDS: (usize, usize) = (3, 300);
const SHARE: f64 = 0.015;
/// Standard deviations of U that end a test early, and that count once the evaluations have run out.
const DECISIVE: f64 = 2.8;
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
                let point = evaluator.batch.push().iter_mut().zip(x).zip(other);
                point.for_each(|((z, x), other)| *z = x + share * (other - x));
            }
        }
        evaluator.evaluate().await;
        // A failure ranks above every value.
        let mut values = evaluator.values.iter().map(|value| value.min(f64::MAX));
        held.extend(values.by_ref().take(repeats));
        challenged.extend(values);

        repeats = held.len().min(most - held.len());
        let is_exact = |values: &[f64]| values.iter().all(|&value| value == values[0]);
        let last = repeats == 0 || is_exact(&held) && is_exact(&challenged);
        let lead = lead(&held, &challenged);
        if lead.abs() > if last { LIKELY } else { DECISIVE } {
            return if lead > 0.0 { Verdict::Lower } else { Verdict::Higher };
        }
        if last {
            return Verdict::Level;
        }
    }
}

/// U over its standard deviation.
fn lead(held: &[f64], challenged: &[f64]) -> f64 {
    debug_assert_eq!(held.len(), challenged.len());
    let is_below = |a: f64, b: f64| f64::from(b - a > ROUNDING * a.abs());
    let pairs = held.iter().flat_map(|&old| challenged.iter().map(move |&new| (old, new)));
    let (n, u): (_, f64) =
        (held.len() as f64, pairs.map(|(old, new)| is_below(new, old) - is_below(old, new)).sum());
    u / (n * ((2.0 * n + 1.0) / 3.0).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn over_every_way_to_share_eight_ranks_the_lead_has_variance_one() {
        let shares = (0..256u32).filter(|share| share.count_ones() == 4);
        let ranks =
            |share: u32| (0..8).filter(|k| share >> k & 1 == 1).map(f64::from).collect::<Vec<_>>();
        let squares: f64 = shares.map(|share| lead(&ranks(share), &ranks(!share)).powi(2)).sum();
        assert!((squares / 70.0 - 1.0).abs() < 1e-12);
    }

    #[test]
    fn an_outlier_does_not_hide_a_lower_point() {
        assert!(lead(&[1.0, 1.0, -1e9, 1.0, 1.0, 1.0], &[0.999; 6]) > LIKELY);
    }
}
