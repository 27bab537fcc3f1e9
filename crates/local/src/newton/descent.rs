//! Quasi-Newton steps, for as long as the value visibly falls.
//!
//! A measured slope has the mean square a₁² + σ²/2, of which the share 1 − σ²/(2·that) is signal. The
//! step is shrunk by this, which minimises its expected error (Wiener's filter). A measured curvature
//! is believed by 1/(1 + c·σ²/h²) for the same reason, where c weighs its noise against the frame's own
//! errors.

use super::frame::Carried::{Slope, Step};
use super::iterate::{Iterate, Line, Probe};
use super::line_search;
use super::noise::median;
use super::secant::Secant;
use crate::coroutine::Evaluator;

/// Probes this share of the last step long see the function at the scale that matters next.
const PROBE_SHARE: f64 = 0.3;
/// The range of the factor by which the second difference follows the steps. With noise it falls
/// more slowly, because the shape can only be learnt while the second difference is well above the
/// noise.
const SECOND_DIFFERENCE_CHANGE: (f64, f64) = (0.1, 4.0);
const NOISY_SECOND_DIFFERENCE_CHANGE: f64 = 0.2;
/// The second difference that the probes aim for at least, and the one always assumed, over the
/// noise.
const AIM: f64 = 15.0;
const ASSUMED: f64 = 3.0;
/// On a straight slope the second difference is taken as this share of the slope, rather than 0.
const STRAIGHT: f64 = 0.3;
/// A concave line counts as convex with this share of its curvature, so that saddles repel.
const CONCAVE: f64 = 0.5;
/// The longest axis, in the variables' scales: one while the curvature is too faint to show that
/// longer ones still see a quadratic, and three otherwise.
const REACH: (f64, f64) = (1.0, 3.0);
const FAINT: f64 = 12.0;
/// The longest step in axes a coordinate, at first and later, and in multiples of the last step.
const FIRST_LIMIT: f64 = 1.5;
const LIMIT: f64 = 3.0;
const LIMIT_GROWTH: f64 = 4.0;
/// The least share of a Newton step to take, however noisy its slope.
const LEAST_GAIN: f64 = 0.3;
/// The weights of noise against the frame's own errors, for its common second difference and for
/// one axis.
const SECOND_DIFFERENCE_DOUBT: f64 = 10.0;
const AXIS_DOUBT: f64 = 2.0;
/// How fast the noise levels at the centre and the rim follow new repeats.
const NOISE_RATES: (f64, f64) = (0.4, 0.3);
/// A line this many times further from the second difference than the usual one is measured again.
const SURPRISING: f64 = 6.0;
/// Without noise, one-sided probes of this radius halve the cost, if they rise this many roundings.
const ONE_SIDED: f64 = 1e-3;
const ONE_SIDED_RISE: f64 = 100.0;
/// After a step that finds nothing, this many frames are two-sided; after this many, it is over.
const CAREFUL_FRAMES: u32 = 3;
const FAILURES: u32 = 8;
/// A fall is clear past the standard deviation of a difference of two values.
const CLEAR_FALL: f64 = std::f64::consts::SQRT_2;
/// Steps without a clear fall before noise is taken to dominate: a few, more for each step taken and
/// each variable, but at most a share of all that the budget allows.
const PATIENCE: f64 = 2.0;
const PATIENCE_PER: (f64, f64) = (0.2, 0.3);
const PATIENCE_SHARE: f64 = 0.05;

/// What a frame showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    /// The way down is plain.
    Falling,
    /// Single values cannot tell better from worse.
    NoiseDominated,
    /// There is no noise, and nothing lower nearby.
    Converged,
}

#[derive(Debug, Default)]
pub(super) struct Descent {
    /// The lines of the present frame, if it has been measured.
    lines: Vec<Line>,
    secant: Secant,
    scratch: Vec<f64>,
    /// Whether the frame carries a step and the slope from before it.
    moved: bool,
    /// The longest step allowed, in axes.
    limit: f64,
    /// The frames still to be measured on both sides.
    careful: u32,
    steps: u32,
    /// The last value that was clearly below all before it, and the steps since.
    record: f64,
    idle: u32,
}

impl Descent {
    /// `lines` are those of the iterate's frame, or empty.
    pub(super) fn new(iterate: &Iterate, lines: Vec<Line>) -> Self {
        let limit = FIRST_LIMIT * (iterate.dimension() as f64).sqrt();
        Self { lines, limit, record: iterate.value, ..Self::default() }
    }

    pub(super) async fn step(
        &mut self,
        iterate: &mut Iterate,
        evaluator: &mut Evaluator,
    ) -> Progress {
        // Calibration's axes may differ widely, whereas turned ones share their errors.
        let mixed = self.lines.is_empty();
        if mixed {
            self.survey(iterate, evaluator).await;
        }
        let sigma = iterate.sigma(1.0);
        self.learn_second_difference(iterate, sigma);
        self.learn_shape(iterate, sigma, mixed);
        self.lines.clear();
        let secant = self.secant.products(sigma / iterate.second_difference).filter(|_| self.moved);
        if let Some(products) = secant.filter(|_| iterate.frame.turns()) {
            self.secant.reshape(&mut iterate.frame, products);
        }

        // The Newton step, shortened by the share of the slope that is noise.
        let gain = (1.0 - sigma * sigma / (2.0 * iterate.frame.power(Slope))).max(LEAST_GAIN);
        for i in 0..iterate.dimension() {
            *iterate.frame.at(Step, i) =
                -gain * iterate.frame.get(Slope, i) / iterate.second_difference;
        }
        if let Some(products) = secant.filter(|_| !iterate.frame.turns() && iterate.dimension() > 1)
        {
            self.secant.redirect(&mut iterate.frame, products);
        }
        let along = iterate.frame.entries(Step).zip(iterate.frame.entries(Slope));
        let fall = -gain * along.map(|(step, slope)| step * slope).sum::<f64>();
        let length = (iterate.dimension() as f64 * iterate.frame.power(Step)).sqrt();

        let before = iterate.value;
        let taken =
            line_search::search(iterate, evaluator, (self.limit / length).min(1.0), fall).await;
        iterate.frame.fade(Step, taken);
        self.moved = taken > 0.0;
        self.steps += 1;
        self.resize(iterate, if self.moved { taken * length } else { 0.0 }, sigma);
        if iterate.noise.exists() {
            self.judge(iterate, evaluator)
        } else {
            self.judge_exactly(iterate, evaluator, before).await
        }
    }

    /// Measures a fresh frame, and with noise the centre and the noise too.
    async fn survey(&mut self, iterate: &mut Iterate, evaluator: &mut Evaluator) {
        let (d, noisy) = (iterate.dimension(), iterate.noise.exists());
        iterate.frame.turn(&mut iterate.stream);
        iterate.probes.clear();
        let careful = noisy || self.careful > 0 || evaluator.workers > d || !iterate.frame.turns();
        self.careful = self.careful.saturating_sub(1);
        let radius =
            ONE_SIDED.max((ONE_SIDED_RISE * iterate.sigma(0.0) / iterate.second_difference).sqrt());
        if !careful && radius < PROBE_SHARE {
            iterate.probes.extend((0..d).map(|axis| Probe { axis: Some(axis), distance: radius }));
            iterate.measure(evaluator).await;
            // The curvature is assumed rather than measured.
            return self.lines.extend(iterate.values.iter().map(|y| {
                let odd = (y - iterate.value) / radius - iterate.second_difference * radius / 2.0;
                Line { odd, even: if y.is_nan() { f64::NAN } else { iterate.second_difference } }
            }));
        }

        iterate.probes.extend((0..d).flat_map(|axis| Probe::pair(axis, 1.0)));
        if noisy {
            iterate.probes.extend([iterate.probes[2 * d - 1], Probe::CENTRE, Probe::CENTRE]);
        }
        iterate.measure(evaluator).await;
        if let [.., rim, again, first, second] = iterate.values[..]
            && noisy
        {
            // The line search's last value is a third repeat, if it was taken here.
            let mut centre = [first, second, iterate.value];
            iterate.noise.see_centre(&centre[..2 + usize::from(self.moved)], NOISE_RATES.0);
            iterate.noise.see_rim(&[rim, again], NOISE_RATES.1);
            iterate.value = median(&mut centre);
        }
        self.lines
            .extend(iterate.values[..2 * d].chunks(2).map(|pair| Line::new(pair, iterate.value)));
        if noisy {
            self.check_surprises(iterate, evaluator).await;
        }
    }

    /// Measures again each line whose curvature is far from the others', and keeps the tamer one.
    async fn check_surprises(&mut self, iterate: &mut Iterate, evaluator: &mut Evaluator) {
        let (second_difference, value) = (iterate.second_difference, iterate.value);
        let surprise = |line: &Line| (line.even - second_difference).abs();
        let usual = if self.lines.len() > 2 { self.median_of(surprise) } else { 0.0 };
        let limit = (SURPRISING * usual.max(iterate.sigma(1.0))).max(second_difference / 2.0);
        let surprising = |&(_, line): &(usize, &Line)| surprise(line) > limit;
        let axes = self.lines.iter().enumerate().filter(surprising).map(|(axis, _)| axis);
        iterate.probes.clear();
        iterate.probes.extend(axes.flat_map(|axis| Probe::pair(axis, 1.0)));
        iterate.measure(evaluator).await;
        let lines = self.lines.iter_mut().filter(|line| surprise(line) > limit);
        for (line, again) in lines.zip(iterate.values.chunks(2).map(|pair| Line::new(pair, value)))
        {
            if surprise(&again) < surprise(line) {
                *line = again;
            }
        }
    }

    fn median_of(&mut self, part: impl Fn(&Line) -> f64) -> f64 {
        self.scratch.clear();
        self.scratch.extend(self.lines.iter().map(part));
        median(&mut self.scratch)
    }

    /// Moves the common second difference towards that of the typical line.
    fn learn_second_difference(&mut self, iterate: &mut Iterate, sigma: f64) {
        let (typical, second_difference) = (self.median_of(curvature), iterate.second_difference);
        if typical.is_nan() {
            return;
        }
        let squares = self.lines.iter().map(|line| line.odd * line.odd).filter(|s| !s.is_nan());
        let slope = (squares.sum::<f64>() / self.lines.len() as f64).sqrt();
        let least = (STRAIGHT * slope).max(ASSUMED * sigma).min(second_difference);
        let trust = 1.0 / (1.0 + SECOND_DIFFERENCE_DOUBT * (sigma / second_difference).powi(2));
        iterate.second_difference = (second_difference + trust * (typical - second_difference))
            .max(least)
            .min(SECOND_DIFFERENCE_CHANGE.1 * second_difference);
    }

    /// Levels each axis by its line's curvature, and notes how the last step changed its slope.
    fn learn_shape(&mut self, iterate: &mut Iterate, sigma: f64, mixed: bool) {
        let shared = if mixed { iterate.dimension() as f64 } else { 1.0 };
        let trust = 1.0 / (1.0 + AXIS_DOUBT * shared * (sigma / iterate.second_difference).powi(2));
        self.secant.clear();
        for (i, line) in self.lines.iter().enumerate() {
            let slope = if line.odd.is_nan() { 0.0 } else { line.odd };
            let change = line.odd - std::mem::replace(iterate.frame.at(Slope, i), slope);
            let factor = iterate.level(i, curvature(line), trust);
            self.secant
                .push(iterate.frame.get(Step, i), change * factor / iterate.second_difference);
        }
    }

    /// Sizes the next frame after a step of `length` axes.
    fn resize(&mut self, iterate: &mut Iterate, length: f64, sigma: f64) {
        let least = if iterate.noise.exists() {
            NOISY_SECOND_DIFFERENCE_CHANGE
        } else {
            SECOND_DIFFERENCE_CHANGE.0
        };
        let wanted = (PROBE_SHARE * length).powi(2).max(least).min(SECOND_DIFFERENCE_CHANGE.1);
        let needed = (AIM * iterate.sigma(0.0) / iterate.second_difference).min(2.0);
        let factor = wanted.max(needed).sqrt();
        iterate.resize(factor);
        iterate.confine(if iterate.second_difference > FAINT * sigma { REACH.1 } else { REACH.0 });
        self.limit =
            (LIMIT_GROWTH * length / factor).max(LIMIT * (iterate.dimension() as f64).sqrt());
    }

    fn judge(&mut self, iterate: &Iterate, evaluator: &Evaluator) -> Progress {
        self.idle += 1;
        if iterate.value < self.record - CLEAR_FALL * iterate.sigma(0.0) {
            (self.record, self.idle) = (iterate.value, 0);
        }
        let earned =
            PATIENCE_PER.0 * f64::from(self.steps) + PATIENCE_PER.1 * iterate.dimension() as f64;
        let affordable = PATIENCE_SHARE * (evaluator.budget / iterate.frame_cost()) as f64;
        let patient = f64::from(self.idle) < PATIENCE + earned.min(affordable);
        if patient { Progress::Falling } else { Progress::NoiseDominated }
    }

    async fn judge_exactly(
        &mut self,
        iterate: &mut Iterate,
        evaluator: &mut Evaluator,
        before: f64,
    ) -> Progress {
        let lower = before - 4.0 * iterate.sigma(0.0);
        // On a saddle the slopes lead nowhere, though a probe may have found the way down.
        let jumped = iterate.value >= lower && iterate.jump_below(lower);
        self.moved &= !jumped;
        if iterate.value < lower {
            (self.record, self.idle) = (iterate.value, 0);
            return Progress::Falling;
        }
        (self.idle, self.careful) = (self.idle + 1, CAREFUL_FRAMES);
        // The first repeats may have tied by chance.
        iterate.direction.fill(0.0);
        let again = iterate.measure_along(evaluator, [0.0]).await[0];
        iterate.noise.see_centre(&[iterate.value, again], 1.0);
        let done = self.idle > FAILURES && !iterate.noise.exists();
        if done { Progress::Converged } else { Progress::Falling }
    }
}

fn curvature(line: &Line) -> f64 {
    if line.even < 0.0 { -CONCAVE * line.even } else { line.even }
}
