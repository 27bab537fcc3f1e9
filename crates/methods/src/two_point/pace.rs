//! How long a step is.
//!
//! Two bounds hold it. Noise allows D/(G√N), where D is the distance to go, G the usual slope and N
//! the count of steps. Curvature allows about 1/tr H, which is the best step along a random line. The
//! long step passes that bound as in ZO-AccSGD, for as long as the slopes are more than noise. Both
//! fall in a straight line to the end of the budget.
//!
//! Reference: M. Ivgi, O. Hinder and Y. Carmon, *DoG is SGD's Best Friend*, 2023, for taking D from
//! the way that has been gone.

use super::terrain::Spread;

/// The factors of the two bounds, and that of the second at the end, where there is no noise.
const NOISY: f64 = 3.0;
const STABLE: f64 = 1.3;
const LAST: f64 = 0.6;
/// The distance to go is at least this many times that which has been gone, beyond a random walk.
const FURTHER: f64 = 2.0;
/// A slope counts up to this many times the usual one, which is that of so many steps.
const CLIP: f64 = 2.5;
const MEMORY: f64 = 50.0;
/// The long step outgrows the short after this many steps a variable.
const MOMENTUM: f64 = 4.0;
/// The gauges that measure the start.
const FIRST_GAUGES: f64 = 4.0;
/// A level differs from the start's by this many standard errors, and from the lowest by twice that.
const APART: f64 = 2.5;
/// Until any gain shows, each gauge lengthens the steps by this factor, up to the second. A policy with
/// small weights is at a saddle, which short steps do not leave.
const HEATING: (f64, f64) = (1.5, 2.0);
/// A level that has risen shortens them by this factor. One above the start's also takes the search so
/// far back there.
const COOLING: f64 = 0.6;

#[derive(Clone, Debug)]
pub(super) struct Pace {
    dimension: f64,
    steps: f64,
    /// The mean square of the slopes, and the share of that which is not noise.
    square: f64,
    signal: f64,
    /// For one coordinate: the distance to go, the square of a random walk by the steps so far, and the
    /// last step.
    distance: f64,
    walk: f64,
    length: f64,
    /// The factors that the levels call for: one from 1 up while nothing has risen, and one up to 1.
    heat: Option<f64>,
    damping: f64,
    levels: Levels,
}

/// The values at the iterate.
#[derive(Clone, Debug, Default)]
struct Levels {
    count: f64,
    start: f64,
    lowest: f64,
    last: f64,
    noise: Spread,
    /// The mean square of their rises, which stands in where a gauge shows no noise.
    rises: f64,
}

/// One step of the coupled rule.
pub(super) struct Stride {
    pub(super) slope: f64,
    pub(super) short: f64,
    pub(super) long: f64,
    pub(super) mix: f64,
}

impl Pace {
    pub(super) fn new(dimension: usize) -> Self {
        Self {
            dimension: dimension as f64,
            steps: 0.0,
            square: 0.0,
            signal: 1.0,
            distance: 1.0,
            walk: 0.0,
            length: 0.0,
            heat: Some(1.0),
            damping: 1.0,
            levels: Levels::default(),
        }
    }

    pub(super) fn steps(&self) -> f64 {
        self.steps
    }

    pub(super) fn usual_slope(&self) -> f64 {
        self.square.sqrt()
    }

    pub(super) fn is_noise_limited(&self) -> bool {
        self.signal < 0.5
    }

    /// The scale below which the steps blur the function anyway, and the distance to go.
    pub(super) fn lengths(&self) -> (f64, f64) {
        (2.0 * self.length, self.distance)
    }

    /// The step for a slope whose noise has this variance, unless no slope has been seen. The horizon is
    /// the budget and the share of it that is left. The values `in_flight` will be as stale as this one.
    pub(super) fn stride(
        &mut self,
        (slope, noise): (f64, f64),
        curvature: f64,
        (budget, left): (u64, f64),
        in_flight: usize,
    ) -> Option<Stride> {
        let d = self.dimension;
        self.steps += 1.0;
        let is_known = self.steps > 2.0 * CLIP && self.square > 0.0;
        let most = if is_known { 2.0 * CLIP * CLIP * self.square } else { 1e200 };
        self.square += ((slope * slope).min(most) - self.square) / self.steps.min(MEMORY);
        let usual = Some(self.usual_slope()).filter(|usual| usual.is_normal())?;
        self.signal += ((1.0 - noise / self.square).max(0.0) - self.signal) / (MEMORY / CLIP);

        let distance = self.heat.unwrap_or(1.0) * self.distance;
        let noisy = NOISY * distance / (usual * (budget as f64 / 2.0 + d).sqrt());
        // Steps from one point add up along the steepest direction, which has at least 1/d of the trace.
        let stable = STABLE / (curvature * (1.0 + 0.75 * in_flight as f64 / d));
        let short = (noisy * left).min(stable * (left + (1.0 - left) * LAST * self.signal));
        let gain = 1.0 + (self.steps / (MOMENTUM * d) - 1.0).max(0.0) * self.signal;
        let long = (noisy.min(stable * gain) * left).max(short);
        let [short, long] = [short, long].map(|step| self.damping * step);

        let slope = slope.clamp(-CLIP * usual, CLIP * usual);
        (self.walk, self.length) = (self.walk + (short * slope).powi(2), short * usual);
        Some(Stride { slope, short, long, mix: 2.0 / (self.steps + 1.0) })
    }

    /// Notes that the iterate has come to `x`.
    pub(super) fn travel(&mut self, x: &[f64]) {
        let square = x.iter().map(|x| x * x).sum::<f64>() / self.dimension;
        self.distance = self.distance.max(FURTHER * (square - self.walk).sqrt()).min(1e50);
    }

    /// Takes two values at the iterate. If it has never been below the start and is now above, gives
    /// the share of the way from there that the search should keep.
    pub(super) fn watch(&mut self, [first, second]: [f64; 2]) -> Option<f64> {
        let Levels { count, start, lowest, last, noise, rises } = &mut self.levels;
        let level = Some(first.midpoint(second)).filter(|level| !level.is_nan())?;
        // The noise of a difference from the start grows with the distance.
        let variance = noise.see((first - second).powi(2) / 2.0, *count + 1.0) / 2.0;
        let variance = if variance > 1e-6 * *rises { variance } else { *rises };
        let error = (variance * (1.0 + 1.0 / FIRST_GAUGES)).sqrt();
        let rise = if *count > 0.0 { (level - *last).max(0.0) } else { 0.0 };
        (*count, *last) = (*count + 1.0, level);
        *rises += (rise * rise - *rises) / count.min(FIRST_GAUGES);
        if *count <= FIRST_GAUGES {
            *start += (level - *start) / *count;
            *lowest = *start;
            return None;
        }
        let (margin, before) = (APART * error, *lowest);
        *lowest = before.min(level);
        if level > *start + margin && before > *start - 2.0 * margin {
            (self.heat, self.walk) = (None, self.walk * COOLING * COOLING);
            self.damping *= COOLING;
            return Some(COOLING);
        } else if level > before + 2.0 * margin + 0.02 * (*start - before) {
            (self.damping, *lowest) = (self.damping * COOLING, level);
        } else if level < *start - margin {
            self.damping = libm::pow(self.damping, COOLING);
            self.heat = self.heat.map(|heat| libm::pow(heat, 0.8));
        } else {
            self.heat = self.heat.map(|heat| (heat * HEATING.0).min(HEATING.1));
        }
        None
    }
}
