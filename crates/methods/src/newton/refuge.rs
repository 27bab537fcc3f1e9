//! The lowest place so far, to which a search that has strayed returns.
//!
//! The refinement steers by slopes alone, and wide probes on a bounded or periodic function can
//! lead it uphill. The values at the centre are the independent check.

use super::belief::Belief;
use super::site::Site;
use super::survey::Survey;

/// The level may change by this many of its observations' standard errors each frame.
const DRIFT: f64 = 0.3;
/// One frame lowers the level by at most the height and this many standard deviations.
const OUTLYING: f64 = 10.0;
/// The level has risen, and a single frame is astray, this many standard deviations above the lowest.
const RISEN: f64 = 2.0;
const ASTRAY: f64 = 4.0;

#[derive(Debug)]
pub(super) struct Refuge {
    x: Vec<f64>,
    /// An upper bound on the value there.
    lowest: f64,
    /// The recent value at the centre.
    level: Belief,
}

impl Refuge {
    pub(super) fn new(site: &Site) -> Self {
        Self {
            x: site.x.clone(),
            lowest: site.value + RISEN * site.sigma(0.0),
            level: Belief::NONE,
        }
    }

    /// The recent value at the centre.
    pub(super) fn level(&self, site: &Site) -> f64 {
        if self.level.is_known() { self.level.mean } else { site.value }
    }

    /// Whether the latest centre is too high for its frame to be trusted. `wander` is how much
    /// one frame's noise can raise it.
    pub(super) fn doubts(&self, site: &Site, wander: f64) -> bool {
        site.value > self.lowest + ASTRAY * site.sigma(0.0) + wander
    }

    /// Takes the centre of the `frames`-th survey. Returns whether the level has clearly risen.
    pub(super) fn watch(&mut self, site: &Site, wander: f64, frames: f64) -> bool {
        let sigma = site.sigma(0.0);
        let value = site.value.max(self.level(site) - OUTLYING * sigma - site.height);
        let error = sigma / (Survey::centres(site) as f64).sqrt();
        self.level.see(value, error * error, DRIFT * error);
        // The extremes of many looks lie further out.
        let doubt = (1.0 + (2.0 * libm::log(frames + 4.0)).sqrt()) * self.level.variance.sqrt();
        if self.level.mean + doubt < self.lowest {
            self.lowest = self.level.mean + doubt;
            self.x.clone_from(&site.x);
        }
        self.level.mean - doubt > self.lowest + RISEN * sigma + wander / 2.0
    }

    /// Takes the site back. The bound gives way a little, in case it came from luck or the
    /// function has drifted.
    pub(super) fn recall(&mut self, site: &mut Site) {
        self.lowest += site.sigma(0.0);
        self.level = Belief::NONE;
        site.x.clone_from(&self.x);
    }
}
