//! One run of CMA-ES, until it converges or noise stalls it.

use crate::coroutine::{Answer, Evaluator};
use crate::newton::median;
use crate::{CmaEs, Method};

/// How fast the level follows each generation's median.
const LEVEL_RATE: f64 = 0.3;
/// The run has stalled after this many generations without progress, and as many more as make this
/// many evaluations a variable.
const PATIENCE: (usize, usize) = (20, 60);
/// Values that agree to this share have converged as far as a polish needs.
const AGREED: f64 = 1e-12;

/// Runs `search` for at most `evaluations`. With `publish`, its answer is the run's as it goes.
///
/// While the level does not fall the mean only wanders, so the answer averages it over that time.
pub(super) async fn evolve(
    evaluator: &mut Evaluator,
    search: &mut CmaEs,
    evaluations: u64,
    publish: bool,
) -> Answer {
    let (population, end) = (search.ask().len(), evaluator.spent.saturating_add(evaluations));
    let mut answer = Answer { x: search.recommend().to_vec(), ..Answer::default() };
    let patience = PATIENCE.0 + PATIENCE.1 * answer.x.len() / population;
    let (mut record, mut idle) = (f64::INFINITY, 0);
    while search.stop().is_none() && idle <= patience && evaluator.spent + population as u64 <= end
    {
        evaluator.batch.clear();
        search.ask().iter().for_each(|(x, _)| evaluator.batch.push().copy_from_slice(x));
        evaluator.evaluate().await;
        if search.tell(&evaluator.values).is_err() {
            break;
        }
        evaluator.iterations += 1;
        idle += 1;

        let middle = median(&mut evaluator.values);
        if middle.is_nan() {
            continue;
        }
        let level = answer.value.map_or(middle, |level| level + LEVEL_RATE * (middle - level));
        let gaps =
            evaluator.values.iter().map(|value| (value - middle).abs()).filter(|&gap| gap > 0.0);
        let (nearest, widest) = (gaps.clone().reduce(f64::min), gaps.reduce(f64::max));
        if level < record - nearest.unwrap_or(0.0) {
            (record, idle) = (level, 0);
        }
        let rate = if search.stop().is_some() { 1.0 } else { 2.0 / (2.0 + idle as f64) };
        answer.x.iter_mut().zip(search.recommend()).for_each(|(x, mean)| *x += rate * (mean - *x));
        answer.value = Some(level);
        if publish {
            evaluator.answer.set(&answer.x, level, None);
        }
        if widest.is_some_and(|widest| widest < AGREED * middle.abs()) {
            break;
        }
    }
    answer
}
