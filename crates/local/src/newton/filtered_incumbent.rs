//! The lowest place so far, to which a search that has strayed returns.
//!
//! The refinement steers by slopes alone, and wide probes on a bounded or periodic function can
//! lead it uphill. The values at the centre are the independent check.

use super::iterate::Iterate;
use super::kalman::Kalman;
use super::survey::Survey;

/// The level may change by this many of its observations' standard errors each frame.
const DRIFT: f64 = 0.3;
/// One frame lowers the level by at most the second difference and this many standard deviations.
const OUTLYING: f64 = 10.0;
/// The level has risen, and a single frame is astray, this many standard deviations above the
/// lowest.
const RISEN: f64 = 2.0;
const ASTRAY: f64 = 4.0;

#[derive(Debug)]
pub(super) struct FilteredIncumbent {
    x: Vec<f64>,
    /// An upper bound on the value there.
    lowest: f64,
    /// The recent value at the centre.
    level: Kalman,
}

impl FilteredIncumbent {
    pub(super) fn new(iterate: &Iterate) -> Self {
        Self {
            x: iterate.x.clone(),
            lowest: iterate.value + RISEN * iterate.sigma(0.0),
            level: Kalman::NONE,
        }
    }

    /// The recent value at the centre.
    pub(super) fn level(&self, iterate: &Iterate) -> f64 {
        if self.level.is_known() { self.level.mean } else { iterate.value }
    }

    /// Whether the latest centre is too high for its frame to be trusted. `wander` is how much
    /// one frame's noise can raise it.
    pub(super) fn doubts(&self, iterate: &Iterate, wander: f64) -> bool {
        iterate.value > self.lowest + ASTRAY * iterate.sigma(0.0) + wander
    }

    /// Takes the centre of the `frames`-th survey. Returns whether the level has clearly risen.
    pub(super) fn watch(&mut self, iterate: &Iterate, wander: f64, frames: f64) -> bool {
        let sigma = iterate.sigma(0.0);
        let value =
            iterate.value.max(self.level(iterate) - OUTLYING * sigma - iterate.second_difference);
        let error = sigma / (Survey::centres(iterate) as f64).sqrt();
        self.level.see(value, error * error, DRIFT * error);
        // The extremes of many looks lie further out.
        let doubt = (1.0 + (2.0 * libm::log(frames + 4.0)).sqrt()) * self.level.variance.sqrt();
        if self.level.mean + doubt < self.lowest {
            self.lowest = self.level.mean + doubt;
            self.x.clone_from(&iterate.x);
        }
        self.level.mean - doubt > self.lowest + RISEN * sigma + wander / 2.0
    }

    /// Takes the iterate back. The bound gives way a little, in case it came from luck or the
    /// function has drifted.
    pub(super) fn recall(&mut self, iterate: &mut Iterate) {
        self.lowest += iterate.sigma(0.0);
        self.level = Kalman::NONE;
        iterate.x.clone_from(&self.x);
    }
}
