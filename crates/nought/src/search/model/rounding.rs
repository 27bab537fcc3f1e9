//! Values that were rounded, as a program's printed number or a share of test cases is.
//!
//! Near the minimum they form terraces. A process of exact values takes each edge for a feature, and
//! closes in on one. So once the terraces show, the rounding is taken for noise.

use nought_space::Space;

use super::ModelSearch;

/// The grid is read from this many of the lowest distinct values.
const LEVELS: usize = 8;
/// It has at most this many steps across them, and they lie on it to this share of their range.
const MOST_STEPS: f64 = 1e3;
const TOLERANCE: f64 = 1e-7;
/// A finer step than this share of the fall so far, or of the value, is not worth seeing through.
const FINEST: f64 = 1e-6;

impl ModelSearch {
    /// Takes the rounding for noise, if there is no other and the search has met a terrace.
    pub(super) fn notice_rounding(&mut self, space: &Space) {
        if !self.noisy
            && !space.is_discrete()
            && let Some(grain) = self.terrace_height()
        {
            self.sites.grain = grain;
            self.hear([&[true], &self.random[1..]].concat());
        }
    }

    /// The step of the grid that holds the lowest values, if two sites tie with the lowest.
    fn terrace_height(&self) -> Option<f64> {
        let mut values: Vec<_> = self.sites.working().map(|(_, site)| site.mean()).collect();
        values.sort_by(f64::total_cmp);
        let lowest = *values.first().filter(|&lowest| Some(lowest) == values.get(1))?;
        let least = FINEST * (self.start.value - lowest).max(FINEST * lowest.abs());
        // Mirrored points tie but for the last bits, and are one level.
        values.dedup_by(|upper, lower| *upper - *lower <= least);
        values.get(..LEVELS).and_then(grain).filter(|&grain| grain > least)
    }
}

/// The step of the coarsest grid that holds these rising `values`, by Euclid's algorithm.
fn grain(values: &[f64]) -> Option<f64> {
    let range = values.last()? - values[0];
    let divisor = |mut a: f64, mut b: f64| {
        while b > TOLERANCE * range {
            (a, b) = (b, (a - b * (a / b).round()).abs());
        }
        a
    };
    let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
    gaps.reduce(divisor).filter(|grain| grain * MOST_STEPS > range)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grain_is_the_greatest_common_divisor_of_the_gaps() {
        assert!((grain(&[7.02, 7.06, 7.12, 7.22]).unwrap() - 0.02).abs() < 1e-12);
        assert_eq!(grain(&[1.0, 2f64.sqrt(), 3f64.sqrt(), 2.0]), None);
    }
}
