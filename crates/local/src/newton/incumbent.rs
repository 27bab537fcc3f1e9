//! The lowest centre of a noisy descent, to which it returns if wide probes lead it uphill.
//!
//! Line searches forgive a rise that noise could explain, so biased slopes can climb in small steps.
//! Where noise grows with the function, that widens the probes and adds to their bias.

use std::f64::consts::FRAC_1_SQRT_2;

use super::iterate::Iterate;

/// A centre this many standard deviations above the lowest, this many times in a row, is a climb.
const CLIMB: (f64, u32) = (1.8, 2);
/// The probes are blamed if they have grown by this factor meanwhile.
const WIDENED: f64 = 1.3;
/// Each return halves the second difference that probes aim for, down to this share.
const LEAST_BOLDNESS: f64 = 0.25;

#[derive(Debug, Default)]
pub(super) struct Incumbent {
    /// Empty until there is one.
    x: Vec<f64>,
    value: f64,
    /// The frame's second difference and size there.
    second_difference: f64,
    size: f64,
    above: u32,
}

impl Incumbent {
    /// Takes a freshly measured centre. After a climb it takes the iterate back, with shorter
    /// probes, and returns true.
    pub(super) fn recalls(&mut self, iterate: &mut Iterate) -> bool {
        let (size, sigma) = (iterate.size(), iterate.sigma(0.0));
        if self.x.is_empty() || iterate.value < self.value {
            self.x.clone_from(&iterate.x);
            (self.value, self.second_difference, self.size) =
                (iterate.value, iterate.second_difference, size);
        }
        let above = iterate.value > self.value + CLIMB.0 * sigma && size > WIDENED * self.size;
        self.above = if above { self.above + 1 } else { 0 };
        if self.above < CLIMB.1 {
            return false;
        }
        iterate.resize(self.size / size * FRAC_1_SQRT_2);
        iterate.second_difference = iterate.second_difference.max(self.second_difference / 2.0);
        iterate.boldness = (iterate.boldness / 2.0).max(LEAST_BOLDNESS);
        iterate.x = std::mem::take(&mut self.x);
        // The lowest of several values was partly luck.
        (iterate.value, self.above) = (self.value + sigma, 0);
        true
    }
}
