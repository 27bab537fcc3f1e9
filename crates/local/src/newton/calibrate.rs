//! Finds the scale of each variable, on the first frame's own axes.

use super::iterate::{Iterate, Line, Probe};
use super::noise::median;
use crate::coroutine::Evaluator;

/// The first probes' length, as a share of the step.
pub(super) const FIRST_PROBE: f64 = 0.3;
/// The step, in first probes.
const STEP: f64 = 1.0 / FIRST_PROBE;
/// An axis that shows nothing grows by these factors in turn: to the step, and then to a hundred
/// steps, where an ordinary objective does not yet overflow. One that shows a change may go on.
const GROWTH: [f64; 3] = [STEP, 10.0, 10.0];
const SEEN_GROWTH: f64 = 100.0;
/// An axis shrinks by at most this factor, since a wall may be far steeper than a parabola, and by
/// the second where it ends in failure.
const SHRINKAGE: (f64, f64) = (1e-3, 0.03);
/// The most rounds of measurement, and the share of the budget after which no new one starts.
const ROUNDS: usize = 8;
const SHARE: f64 = 0.12;
/// A second round is worth its cost whatever that share, if this many frames are left.
const FRAMES_FOR_SECOND_ROUND: u64 = 4;
/// An axis within this factor of the common second difference is left to later frames.
const CLOSE: f64 = 16.0;
/// If one in this many axes earns more than the step, the step was too short for all.
const MANY: usize = 6;
/// A slope counts for this much of a curvature, or an axis at an inflection would seem flat.
const SLOPE_WEIGHT: f64 = 0.2;
/// A sine rises by less than this many times what it does over one radian.
const UNBOUNDED: f64 = 10.0;

// Changes, in standard deviations of the noise.
/// Less than this may be nothing at all.
const BLANK: f64 = 3.0;
/// A line that changes by this much shows something.
const VISIBLE: f64 = 5.0;
/// The least common second difference.
const CLEAR: f64 = 20.0;
/// More than a bounded function gives if it showed nothing at the step.
const BEYOND_DOUBT: f64 = 30.0;
/// The least common second difference where the only noise is the rounding of floats.
const EXACT: f64 = 1e4;

/// Stretches the axes until they rise by about the same second difference, and returns their lines.
pub(super) async fn calibrate(iterate: &mut Iterate, evaluator: &mut Evaluator) -> Vec<Line> {
    let (dimension, sigma) = (iterate.dimension(), iterate.sigma(0.0));
    let deadline = evaluator.spent + (SHARE * evaluator.remaining() as f64) as u64;
    let mut axes = vec![Axis::FIRST; dimension];
    let mut open: Vec<_> = (0..dimension).collect();
    for round in 0..ROUNDS {
        iterate.probes.clear();
        iterate.probes.extend(open.iter().flat_map(|&i| Probe::pair(i, axes[i].trial)));
        iterate.measure(evaluator).await;
        let lines: Vec<_> =
            iterate.values.chunks(2).map(|pair| Line::new(pair, iterate.value)).collect();
        if round == 0 {
            iterate.second_difference = common_second_difference(iterate, &lines);
        }
        let mut lines = lines.into_iter();
        open.retain(|&i| {
            lines.next().is_some_and(|line| axes[i].judge(line, iterate.second_difference, sigma))
        });
        if iterate.noise.exists() {
            spare_saddles(iterate, evaluator, &axes, &mut open).await;
        }
        let owed =
            round == 0 && evaluator.remaining() > FRAMES_FOR_SECOND_ROUND * iterate.frame_cost();
        if open.is_empty() || (evaluator.spent + 2 * open.len() as u64 > deadline && !owed) {
            break;
        }
    }
    if evaluator.iterations == 0 {
        // Under noise, a weak effect may still be hiding within the step.
        let far = if iterate.noise.exists() { GROWTH[1] * STEP } else { 1.0 };
        evaluator.idle = (0..dimension).filter(|&i| axes[i].blank >= far).collect();
    }
    let shared = shared_length(&axes);
    for (i, axis) in axes.iter_mut().enumerate() {
        axis.keep_up(shared, iterate.second_difference, sigma);
        iterate.frame.stretch(i, axis.length);
        iterate.weights[i] /= axis.length.max(shared) / STEP;
    }
    axes.iter().map(|axis| axis.line).collect()
}

/// Closes the axes that are about to grow past the step, if they show a change once all others have
/// moved. They were only at a saddle, as an angle often is, and longer probes would wrap round.
async fn spare_saddles(
    iterate: &mut Iterate,
    evaluator: &mut Evaluator,
    axes: &[Axis],
    open: &mut Vec<usize>,
) {
    let is_leaving = |i: &usize| axes[*i].blank == STEP && axes[*i].trial > STEP;
    iterate.probes.clear();
    iterate
        .probes
        .extend(open.iter().copied().filter(is_leaving).flat_map(|i| Probe::pair(i, STEP)));
    if iterate.probes.is_empty() || iterate.dimension() == 1 {
        return;
    }
    iterate.probes.push(Probe::CENTRE);
    let home = iterate.x.clone();
    (0..axes.len()).for_each(|i| iterate.frame.shift(&mut iterate.x, i, axes[i].length));
    iterate.measure(evaluator).await;
    iterate.x = home;
    let (centre, sigma) = (iterate.values[iterate.values.len() - 1], iterate.sigma(1.0));
    let mut lines = iterate.values.chunks_exact(2).map(|pair| Line::new(pair, centre));
    let shows = |line: Line| line.odd.abs().max(line.even.abs() / 2.0) > (BLANK - 0.5) * sigma;
    open.retain(|i| !(is_leaving(i) && lines.next().is_some_and(shows)));
}

/// The length that every axis may have: the step, unless many have earned more.
///
/// In strong noise the axes with no slope grow, and those with one would stay at the step. The frame
/// would then be shortest just where the way is longest.
fn shared_length(axes: &[Axis]) -> f64 {
    let mut long: Vec<_> = axes.iter().map(|axis| axis.length).filter(|&l| l > STEP).collect();
    if MANY * long.len() >= axes.len() { median(&mut long).min(GROWTH[1] * STEP) } else { STEP }
}

fn common_second_difference(iterate: &Iterate, lines: &[Line]) -> f64 {
    let typical = median(&mut lines.iter().map(rise).collect::<Vec<_>>());
    typical.max(if iterate.noise.exists() { CLEAR } else { EXACT } * iterate.sigma(0.0))
}

/// How much a line changes, or NaN if it failed.
fn rise(line: &Line) -> f64 {
    line.even.abs().max(SLOPE_WEIGHT * line.odd.abs())
}

/// The search for one axis's length, in multiples of its first one.
#[derive(Clone, Copy)]
struct Axis {
    /// The length to keep, and its line.
    length: f64,
    line: Line,
    /// The length to measure next, and the shortest found too long.
    trial: f64,
    ceiling: f64,
    growths: usize,
    /// The longest length at which nothing changed, or NaN once something has.
    blank: f64,
}

impl Axis {
    const FIRST: Self = Self {
        length: 1.0,
        line: Line { odd: f64::NAN, even: f64::NAN },
        trial: 1.0,
        ceiling: f64::INFINITY,
        growths: 0,
        blank: 0.0,
    };

    /// Stretches an axis that stayed at the step towards `shared`, as far as its curvature allows.
    fn keep_up(&mut self, shared: f64, second_difference: f64, sigma: f64) {
        let factor =
            (second_difference / (self.line.even.abs() + sigma)).sqrt().clamp(1.0, shared / STEP);
        if self.length == STEP && factor > 1.0 {
            self.length *= factor;
            self.line = Line { odd: self.line.odd * factor, even: second_difference };
        }
    }

    /// Takes the line measured at the trial length, and says whether to try another.
    fn judge(&mut self, line: Line, second_difference: f64, sigma: f64) -> bool {
        let (length, seen) = (self.trial, rise(&line));
        let (visible, high) =
            (seen > VISIBLE * sigma, seen.is_nan() || seen > CLOSE * second_difference);
        let low = !visible || seen < second_difference / CLOSE;

        let changed = visible || line.odd.abs() > VISIBLE * sigma;
        let plain = line.odd.abs().max(line.even.abs() / 2.0) > 2.0 * VISIBLE * sigma;
        self.blank = if plain || seen.is_nan() || self.blank.is_nan() { f64::NAN } else { length };

        // Beyond the step only a rise that keeps growing earns a longer axis. On a periodic or
        // bounded function a long probe shows some change too, but one that means nothing.
        let expected = (rise(&self.line) - BLANK * sigma).max(0.0)
            * (length / self.length / 2.0).min(UNBOUNDED);
        let clear = line.odd.abs().max(line.even) > BEYOND_DOUBT * sigma;
        let earned = !high && clear && seen > expected;
        let kept = if length <= STEP { !seen.is_nan() } else { earned };
        if kept || self.line.even.is_nan() {
            (self.length, self.line) = (length, line);
        }

        let faint = seen < second_difference / CLOSE.powi(2);
        let too_short = if length < STEP {
            low
        } else if length == STEP {
            faint || line.odd.abs().max(line.even.abs() / 2.0) < BLANK * sigma
        } else if kept {
            faint
        } else {
            self.line.odd.abs() < VISIBLE * sigma || (visible && low)
        };
        let to_second_difference = (second_difference / seen).sqrt();
        if high {
            self.ceiling = length;
            self.trial *=
                if seen.is_nan() { SHRINKAGE.1 } else { to_second_difference.max(SHRINKAGE.0) };
        } else if too_short && (changed || self.growths < GROWTH.len()) {
            let growth = if visible {
                to_second_difference.min(SEEN_GROWTH)
            } else if seen > BLANK * sigma {
                // There is a hint of a change, and a leap could pass a whole period.
                GROWTH[0].min(to_second_difference)
            } else {
                GROWTH[self.growths.min(GROWTH.len() - 1)]
            };
            self.trial = (length * growth).min((length * self.ceiling).sqrt());
            self.growths += 1;
        }
        self.trial != length
    }
}
