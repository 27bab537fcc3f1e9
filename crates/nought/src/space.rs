//! The map from a method's coordinates to the caller's variables.

use crate::Settings;

/// The share of a step over which the map bends at a bound. A narrow bend leaves nearby optima
/// undistorted; a wide one makes an optimum on the bound a broad bowl.
const BEND: f64 = 0.2;

/// The variables that are free to move, and how a method's coordinates keep them within bounds.
#[derive(Debug)]
pub(crate) struct Space {
    start: Vec<f64>,
    free: Vec<Variable>,
    /// Whether the map is the identity.
    plain: bool,
}

/// A variable whose bounds differ.
#[derive(Debug)]
pub(crate) struct Variable {
    index: usize,
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) step: f64,
    /// Half the length of the parabola at each bound, or 0 to clamp instead.
    bend: f64,
}

impl Space {
    /// With `fold`, coordinates beyond a bound are smoothly reflected; without, they are clamped.
    pub(crate) fn new(settings: &Settings, fold: bool) -> Self {
        let variable = |index| {
            let ((low, high), step) = (settings.bounds_of(index), settings.step_of(index));
            let bend = if fold { BEND * step } else { 0.0 };
            (low < high).then_some(Variable { index, low, high, step, bend })
        };
        let free: Vec<_> = (0..settings.start.len()).filter_map(variable).collect();
        let unbounded = free.iter().all(|v| v.low.is_infinite() && v.high.is_infinite());
        let plain = unbounded && free.len() == settings.start.len();
        Self { start: settings.start.clone(), free, plain }
    }

    pub(crate) fn free(&self) -> &[Variable] {
        &self.free
    }

    /// The start in the method's coordinates.
    pub(crate) fn origin(&self) -> Vec<f64> {
        self.free.iter().map(|v| v.unfold(self.start[v.index])).collect()
    }

    /// Writes the point that the coordinates `u` stand for.
    #[inline]
    pub(crate) fn place(&self, u: &[f64], x: &mut [f64]) {
        if self.plain {
            return x.copy_from_slice(u);
        }
        x.copy_from_slice(&self.start);
        for (variable, &u) in self.free.iter().zip(u) {
            x[variable.index] = variable.fold(u);
        }
    }

    /// Carries standard errors at `u` through the map. Fixed variables have none.
    pub(crate) fn place_errors(&self, u: &[f64], errors: &[f64]) -> Vec<f64> {
        let mut placed = vec![0.0; self.start.len()];
        for ((variable, &u), &error) in self.free.iter().zip(u).zip(errors) {
            // The map is flat at a bound, so use the ends of the interval rather than the slope.
            let shift = |to: f64| (variable.fold(to) - variable.fold(u)).abs() / 2.0;
            placed[variable.index] = shift(u + 2.0 * error).max(shift(u - 2.0 * error));
        }
        placed
    }
}

impl Variable {
    /// The identity away from the bounds, a parabola that touches each, and a mirror image beyond.
    ///
    /// An optimum on a bound thus becomes an ordinary smooth minimum.
    #[inline]
    fn fold(&self, u: f64) -> f64 {
        let Self { low, high, bend, .. } = *self;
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
        let Self { low, high, bend, .. } = *self;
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

    fn variable(low: f64, high: f64) -> Variable {
        Variable { index: 0, low, high, step: 1.0, bend: BEND }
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
