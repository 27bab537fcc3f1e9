//! Bounds for a method that knows none: a smooth map from the whole line into the range.

use crate::Space;

/// The share of a step over which the map bends at a bound. A narrow bend leaves nearby optima
/// undistorted; a wide one makes an optimum on the bound a broad minimum.
const BEND: f64 = 0.2;

/// Maps a method's unbounded points to coordinates within the bounds.
#[derive(Debug)]
pub struct Mirror(Vec<Fold>);

#[derive(Debug)]
struct Fold {
    low: f64,
    high: f64,
    /// Half the length of the parabola at each bound.
    bend: f64,
}

impl Mirror {
    /// The mirror for a method whose first steps are `steps`.
    pub fn new(space: &Space, steps: &[f64]) -> Self {
        let axes = space.axes().iter().zip(steps);
        Self(axes.map(|(a, step)| Fold { low: a.low, high: a.high, bend: BEND * step }).collect())
    }

    /// Writes the coordinates that the method's point `u` stands for.
    #[inline]
    pub fn fold(&self, u: &[f64], z: &mut Vec<f64>) {
        z.clear();
        z.extend(self.0.iter().zip(u).map(|(fold, &u)| fold.fold(u)));
    }

    /// A point of the method's that stands for `z`, or for just inside it where it is on a bound.
    pub fn unfold(&self, z: &[f64]) -> Vec<f64> {
        self.0.iter().zip(z).map(|(fold, &z)| fold.unfold(z)).collect()
    }
}

impl Fold {
    /// The identity away from the bounds, a parabola that touches each, and a mirror image beyond.
    ///
    /// An optimum on a bound thus becomes an ordinary smooth minimum.
    #[inline]
    fn fold(&self, u: f64) -> f64 {
        let Self { low, high, bend } = *self;
        if bend == 0.0 || (low + bend..=high - bend).contains(&u) {
            return u.clamp(low, high);
        }
        let (first, last) = (low - bend, high + bend);
        let period = 2.0 * (last - first);
        let inwards = |distance: f64| {
            let distance = distance.abs() % period;
            let distance = distance.min(period - distance);
            let from_far_end = period / 2.0 - distance;
            if distance < 2.0 * bend {
                distance * (distance / (4.0 * bend))
            } else if from_far_end < 2.0 * bend {
                (high - low) - from_far_end * (from_far_end / (4.0 * bend))
            } else {
                distance - bend
            }
        };
        let x = if u < low + bend { low + inwards(u - first) } else { high - inwards(last - u) };
        // Unlike `clamp`, this also turns a NaN into a bound.
        x.max(low).min(high)
    }

    /// A coordinate that folds to `x`, or to just inside it if `x` is at a bound: there the
    /// mirror would hide the slope.
    fn unfold(&self, x: f64) -> f64 {
        let Self { low, high, bend } = *self;
        let along = |gap: f64| (2.0 * bend * (gap / bend).sqrt()).max(bend / 2.0);
        if x - low < bend {
            low - bend + along(x - low)
        } else if high - x < bend {
            high + bend - along(high - x)
        } else {
            x
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn variable(low: f64, high: f64) -> Fold {
        Fold { low, high, bend: BEND }
    }

    #[test]
    fn the_fold_touches_each_bound_and_mirrors_beyond_it() {
        let v = variable(0.0, 3.0);
        assert_eq!((v.fold(-BEND), v.fold(1.25), v.fold(3.0 + BEND)), (0.0, 1.25, 3.0));
        assert!((v.fold(-2.0 * BEND - 1.0) - 1.0).abs() < 1e-15);
        assert!((variable(f64::NEG_INFINITY, 3.0).fold(13.0 + 2.0 * BEND) + 7.0).abs() < 1e-14);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_fold_stays_inside_and_has_no_kink(u in -30.0..30.0, width in 2.0..9.0) {
            let (v, h) = (variable(-1.0, width - 1.0), 1e-3);
            prop_assert!((v.low..=v.high).contains(&v.fold(u)));
            let curvature = (v.fold(u + h) - 2.0 * v.fold(u) + v.fold(u - h)) / (h * h);
            prop_assert!(curvature.abs() <= 1.001 / (2.0 * BEND));
        }

        #[test]
        fn unfolding_inverts_the_fold(x in 0.02..2.98) {
            let v = variable(0.0, 3.0);
            prop_assert!((v.fold(v.unfold(x)) - x).abs() < 1e-14);
        }
    }
}
