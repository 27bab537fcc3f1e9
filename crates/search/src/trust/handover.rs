//! What the strategy asks before another search takes over, and what that search is given.

use nought_space::{Axis, Space};

use super::fit::Fit;
use super::step::Step;
use super::{Start, TrustSearch};
use crate::adapter::Launch;
use crate::archive::Key;
use crate::search::{Estimate, LUCK};

/// The repeats that are many, and the most that even noise grows over the range of the values.
const MANY_REPEATS: usize = 4;
const EVEN: f64 = 2.0;
/// A variable is at a bound within this many radii of the data, if the other is this many times as far.
const AT_BOUND: f64 = 8.0;
/// A later search's step is at least this share of the way that a variable has come.
const TRAVEL: f64 = 0.05;
/// Otherwise it is at most this many times the variable's extent in the metric.
const LONGEST_STEP: f64 = 10.0;

/// Where the trust search stands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Status {
    /// Whether it has found the scales, and judged any earlier rows.
    pub(crate) is_ready: bool,
    pub(crate) has_converged: bool,
    pub(crate) has_diverged: bool,
    pub(crate) is_at_wall: bool,
    pub(crate) is_signal_faint: bool,
    pub(crate) is_averaging: bool,
    pub(crate) do_seeds_help: bool,
}

impl TrustSearch {
    pub(crate) fn status(&self, space: &Space) -> Status {
        Status {
            is_ready: self.has_opened() && self.has_judged_earlier(),
            has_converged: self.has_converged(),
            has_diverged: self.has_diverged(),
            is_at_wall: self.estimate.at_wall,
            is_signal_faint: self.is_signal_faint(),
            is_averaging: self.is_averaging(space),
            do_seeds_help: self.do_seeds_help(),
        }
    }

    /// The length over which each coordinate changes the value about as much as the others.
    pub(crate) fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// The fall in value that its next step promises.
    pub(crate) fn promise(&self) -> f64 {
        let promise = |fit: &Fit| if fit.violation > 0.0 { f64::INFINITY } else { fit.promise() };
        self.fit.as_ref().map_or(0.0, promise)
    }

    /// Whether `z` lies within its trust region, or is its answer.
    pub(crate) fn holds(&self, z: &[f64]) -> bool {
        self.estimate.z == z || self.fit.as_ref().is_some_and(|fit| fit.holds(z))
    }

    /// Whether `z` lies amid the data of its fit.
    pub(crate) fn sees(&self, z: &[f64]) -> bool {
        let point = self.points.at(Key::of(z));
        self.fit.as_ref().zip(point).is_some_and(|(fit, id)| fit.window.binary_search(&id).is_ok())
    }

    /// Under noise, goes on from `z`. Without, it is at its lowest point in any case.
    pub(crate) fn move_to(&mut self, space: &Space, z: &[f64]) {
        if self.is_noisy() && self.has_fitted() && !self.sees(z) {
            self.restart_at(z.to_vec());
            self.refit(space, true);
        }
    }

    /// Whether the signal was clear at the start, and yet the answer is far above it.
    fn has_diverged(&self) -> bool {
        let Start { value, noise, change, .. } = self.start;
        noise > 0.0 && change > LUCK * noise && self.estimate.value > value + LUCK * noise
    }

    /// Whether it is averaging many repeats of a noise that is the same everywhere. A regression on
    /// every value then does better than a process on the latest, unless it would probe a bound that
    /// is near on one side only. There the function may have a pole.
    fn is_averaging(&self, space: &Space) -> bool {
        let Some(Fit { process, step: Step { minimum, .. }, .. }) = &self.fit else { return false };
        let is_at_bound = |(i, axis): (usize, &Axis)| {
            let (below, above) = (self.centre[i] - axis.low, axis.high - self.centre[i]);
            let (near, far) = (below.min(above), below.max(above));
            near < AT_BOUND * process.region().extent(i) && AT_BOUND * near < far
        };
        self.repeats >= MANY_REPEATS
            && process.noise(minimum.level + 1.0) < EVEN * process.noise(minimum.level)
            && !space.axes().iter().enumerate().any(is_at_bound)
    }

    /// Whether points on one seed share most of their noise, as far as is known.
    fn do_seeds_help(&self) -> bool {
        self.is_noisy()
            && self.blocks.is_some()
            && self.fit.as_ref().is_none_or(Fit::is_noise_shared)
    }

    /// The `launch` of a method that goes on from the answer.
    pub(crate) fn hand_over(&self, space: &Space, mut launch: Launch) -> Launch {
        let no_effect = self.without_effect(space);
        launch.steps = self.steps(space, &no_effect);
        // Under noise, the lowest value of the opening alone may be luck.
        if self.has_fitted() && !self.has_diverged() {
            // Once it has converged, the metric shows only rounding.
            if !self.has_converged() && no_effect.is_empty() {
                launch.axes = self.axes(&launch.steps);
            }
            launch.origin = Estimate { no_effect, ..self.estimate.clone() };
        }
        launch
    }

    /// The first steps for a search that goes on from the answer: a variable's own scale, or more if
    /// it has come far to some effect, but not far more than the metric says.
    fn steps(&self, space: &Space, no_effect: &[usize]) -> Vec<f64> {
        if self.has_converged() || self.has_diverged() {
            return self.scales.clone();
        }
        let frame = self.hyperparameters.frame(&self.centre);
        let step = |(i, axis): (usize, &Axis)| {
            let way =
                if no_effect.contains(&i) { 0.0 } else { (self.centre[i] - axis.start).abs() };
            self.scales[i].min(LONGEST_STEP * frame.extent(i)).max(TRAVEL * way)
        };
        space.axes().iter().enumerate().map(step).collect()
    }

    /// The principal axes of the metric, one after another and within the `steps`.
    fn axes(&self, steps: &[f64]) -> Vec<f64> {
        let (d, mut frame) = (steps.len(), self.hyperparameters.frame(&vec![0.0; steps.len()]));
        frame.align(steps);
        frame.resize((0..d).map(|i| steps[i] / frame.extent(i)).fold(f64::INFINITY, f64::min));
        let axis = |j: usize| frame.point(&(0..d).map(|i| f64::from(i == j)).collect::<Vec<_>>());
        (0..d).flat_map(axis).collect()
    }
}
