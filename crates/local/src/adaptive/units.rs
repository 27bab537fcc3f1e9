//! Tells a start that is tiny because of its units from one that only stands for 0.
//!
//! A step of 1 from 10⁻¹² would leap over everything. So probes climb from the start's own size
//! towards the step, and stop where the function bends.

use crate::coroutine::Evaluator;

/// A start below this share of its step is tiny.
const TINY: f64 = 0.01;
/// Each probe is this many times as long as the last.
const RUNG: f64 = 10.0;
/// The repeats that show the noise, and how far they lie apart as a share of the start. That renews
/// noise which is a fixed function of the point.
const REPEATS: usize = 6;
const JITTER: f64 = 1e-9;
/// A bend is this many standard deviations, which chance gives once in a thousand times, this
/// share of the slope, and this share of the value.
const VISIBLE: f64 = 12.0;
const BENT: f64 = 0.05;
const ROUNDING: f64 = 1e-12;
/// The share of the budget that it may take, and the most coordinates in one batch.
const SHARE: f64 = 0.2;
const MOST_NUMBERS: usize = 1 << 20;

/// Shortens the `steps` that would leap over a bend near a tiny `start`.
pub(super) async fn shorten(evaluator: &mut Evaluator, start: &[f64], steps: &mut [f64]) {
    let tiny =
        (0..start.len()).filter(|&i| start[i].is_normal() && start[i].abs() < TINY * steps[i]);
    let mut open: Vec<_> = tiny.map(|i| (i, start[i].abs() / 2.0)).collect();
    let deadline = evaluator.spent + (SHARE * evaluator.remaining() as f64) as u64;
    let affords = |evaluator: &Evaluator, count: usize| {
        evaluator.spent + count as u64 <= deadline && count * start.len() <= MOST_NUMBERS
    };
    if open.is_empty() || !affords(evaluator, REPEATS + 2 * open.len()) {
        return;
    }
    evaluator.batch.clear();
    for k in 0..REPEATS {
        let point = evaluator.batch.push();
        point.copy_from_slice(start);
        open.iter().for_each(|&(i, _)| point[i] *= 1.0 + JITTER * k as f64);
    }
    evaluator.evaluate().await;
    let centre = evaluator.values.iter().sum::<f64>() / REPEATS as f64;
    let squares: f64 = evaluator.values.iter().map(|value| (value - centre).powi(2)).sum();
    let least = VISIBLE * (squares / (REPEATS - 1) as f64).sqrt() + ROUNDING * centre.abs();

    while least.is_finite() && !open.is_empty() && affords(evaluator, 2 * open.len()) {
        evaluator.batch.clear();
        for (&(i, length), side) in open.iter().flat_map(|probe| [(probe, 1.0), (probe, -1.0)]) {
            let point = evaluator.batch.push();
            point.copy_from_slice(start);
            point[i] += side * length;
        }
        evaluator.evaluate().await;
        let mut pairs = evaluator.values.chunks(2);
        open.retain_mut(|(i, length)| {
            let Some(&[up, down]) = pairs.next() else { return false };
            if (up + down - 2.0 * centre).abs() > least.max(BENT * (up - down).abs()) {
                steps[*i] = (*length / RUNG.sqrt()).max(start[*i].abs() / 2.0);
                return false;
            }
            *length *= RUNG;
            RUNG * *length < steps[*i]
        });
    }
}
