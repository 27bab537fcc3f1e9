//! The lowest centre of a noisy descent, to which it returns if wide probes lead it uphill.
//!
//! Line searches forgive a rise that noise could explain, so biased slopes can climb in small steps.
//! Where noise grows with the function, that widens the probes and adds to their bias.

use std::f64::consts::FRAC_1_SQRT_2;

use super::site::Site;

/// A centre this many standard deviations above the lowest, this many times in a row, is a climb.
const CLIMB: (f64, u32) = (1.8, 2);
/// The probes are blamed if they have grown by this factor meanwhile.
const WIDENED: f64 = 1.3;
/// Each return halves the height that probes aim for, down to this share.
const LEAST_BOLDNESS: f64 = 0.25;

#[derive(Debug, Default)]
pub(super) struct Landmark {
    /// Empty until there is one.
    x: Vec<f64>,
    value: f64,
    /// The frame's height and size there.
    height: f64,
    size: f64,
    above: u32,
}

impl Landmark {
    /// Takes a freshly measured centre. After a climb it takes the site back, with shorter probes,
    /// and returns true.
    pub(super) fn recalls(&mut self, site: &mut Site) -> bool {
        let (size, sigma) = (site.size(), site.sigma(0.0));
        if self.x.is_empty() || site.value < self.value {
            self.x.clone_from(&site.x);
            (self.value, self.height, self.size) = (site.value, site.height, size);
        }
        let above = site.value > self.value + CLIMB.0 * sigma && size > WIDENED * self.size;
        self.above = if above { self.above + 1 } else { 0 };
        if self.above < CLIMB.1 {
            return false;
        }
        site.resize(self.size / size * FRAC_1_SQRT_2);
        site.height = site.height.max(self.height / 2.0);
        site.boldness = (site.boldness / 2.0).max(LEAST_BOLDNESS);
        site.x = std::mem::take(&mut self.x);
        // The lowest of several values was partly luck.
        (site.value, self.above) = (self.value + sigma, 0);
        true
    }
}
