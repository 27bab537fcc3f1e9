//! The search for a budget too small to measure a gradient: one variable at a time.

use crate::coroutine::Evaluator;

/// The first probes, as a share of the step.
const FIRST_PROBE: f64 = 0.5;
/// The longest move to a parabola's vertex, in probes.
const LONGEST: f64 = 6.0;
/// The range of the factor by which a variable's probe follows its last move.
const CHANGE: (f64, f64) = (0.3, 2.0);

/// Beyond one frame, a step takes a line search, and in few variables it is worth a second frame.
const MARGIN: usize = 20;

/// Whether the budget left is too small for the Newton method to calibrate and take a step.
pub(super) fn is_needed(evaluator: &Evaluator, dimension: usize) -> bool {
    evaluator.remaining() < 2 * dimension as u64 + 16 + dimension.min(MARGIN) as u64
}

/// Improves `x` for as long as nothing better can be afforded, publishing each gain at once.
pub(super) async fn sweep(evaluator: &mut Evaluator, x: &mut [f64], steps: &[f64]) {
    let mut radii: Vec<_> = steps.iter().map(|step| FIRST_PROBE * step).collect();
    let mut best = value_at(evaluator, x, 0, x[0]).await;
    evaluator.answer.set(x, best, None);
    if x.len() > MARGIN {
        // A repeat shows the caller any noise, which calls for another method.
        best = best.min(value_at(evaluator, x, 0, x[0]).await);
    }
    for i in (0..x.len()).cycle() {
        if !is_needed(evaluator, x.len()) {
            return;
        }
        let (centre, radius, mut values) = (x[i], radii[i], [best; 4]);
        for trial in 1..values.len() {
            let [middle, up, down, _] = values;
            let distance = match trial {
                1 => 1.0,
                2 => -1.0,
                _ if up + down > 2.0 * middle => (down - up) / (2.0 * (up + down - 2.0 * middle)),
                _ => (LONGEST / 2.0).copysign(down - up),
            };
            let distance =
                if distance.is_nan() { CHANGE.0 } else { distance.clamp(-LONGEST, LONGEST) };
            let to = centre + distance * radius;
            values[trial] = value_at(evaluator, x, i, to).await;
            if values[trial] < best {
                (x[i], best) = (to, values[trial]);
                evaluator.answer.set(x, best, None);
            }
        }
        radii[i] = (x[i] - centre).abs().max(CHANGE.0 * radius).min(CHANGE.1 * radius);
        evaluator.iterations += 1;
    }
}

/// The value with variable i at `to`, or +∞ for a failure.
async fn value_at(evaluator: &mut Evaluator, x: &[f64], i: usize, to: f64) -> f64 {
    evaluator.batch.clear();
    let point = evaluator.batch.push();
    point.copy_from_slice(x);
    point[i] = to;
    evaluator.evaluate().await;
    evaluator.values[0].min(f64::INFINITY)
}
