//! What the change of slope over the last step says about the curvature along it.
//!
//! In the frame's coordinates the inverse Hessian is I, and its BFGS update is (I + s·vᵀ)(I + s·vᵀ)ᵀ
//! with v = s/√(s·s s·y) − y/(s·y).
//!
//! References: K. Brodlie, A. Gourlay and J. Greenstadt, *Rank-One and Rank-Two Corrections to Positive
//! Definite Matrices Expressed in Product Form*, 1973; for the damping, J. Nocedal and S. Wright,
//! *Numerical Optimization*, procedure 18.2.

use super::frame::Carried::Step;
use super::frame::Frame;

/// The change along the step must be this many times the noise in the whole change, since the
/// update also believes its other components.
const SIGNIFICANT: f64 = 3.0;
/// Powell's damping: one step shows at least this share of the expected curvature, or the second
/// share where noise is so small a part of the second difference that a flat direction is beyond
/// doubt.
const LEAST_CURVATURE: (f64, f64) = (0.2, 0.01);
const EXACT: f64 = 1e-6;

/// A step s and the change of slope y over it, in the frame's coordinates and units of second
/// difference, where a perfect frame gives y = s.
#[derive(Debug, Default)]
pub(super) struct Secant {
    step: Vec<f64>,
    change: Vec<f64>,
}

impl Secant {
    pub(super) fn clear(&mut self) {
        self.step.clear();
        self.change.clear();
    }

    pub(super) fn push(&mut self, step: f64, change: f64) {
        self.step.push(step);
        self.change.push(change);
    }

    /// Damps y, and returns s·s and s·y if the pair stands out of slopes with this `noise`.
    pub(super) fn products(&mut self, noise: f64) -> Option<(f64, f64)> {
        let (s, y) = (&self.step, &mut self.change);
        let least = if noise < EXACT { LEAST_CURVATURE.1 } else { LEAST_CURVATURE.0 };
        let (ss, sy) = (dot(s, s), dot(s, y));
        let visible = sy > SIGNIFICANT * noise * (s.len() as f64 * ss).sqrt();
        if !(visible && (ss * sy).is_normal()) {
            return None;
        }
        if sy < least * ss {
            let kept = (1.0 - least) * ss / (ss - sy);
            y.iter_mut().zip(s).for_each(|(y, s)| *y = kept * *y + (1.0 - kept) * s);
        }
        Some((ss, sy.max(least * ss)))
    }

    /// The BFGS update of P·Pᵀ, in product form.
    pub(super) fn reshape(&self, frame: &mut Frame, (ss, sy): (f64, f64)) {
        debug_assert!(ss > 0.0 && sy > 0.0, "the update keeps P·Pᵀ positive definite");
        let (s, y, root) = (&self.step, &self.change, (ss * sy).sqrt());
        frame.shear(s, |i| s[i] / root - y[i] / sy);
    }

    /// Applies the same update to the carried step alone, for a frame that must stay diagonal.
    /// With exact line searches this is the conjugate gradient method.
    pub(super) fn redirect(&self, frame: &mut Frame, (_, sy): (f64, f64)) {
        let (s, y) = (&self.step, &self.change);
        let along = |v: &[f64]| frame.entries(Step).zip(v).map(|(u, v)| u * v).sum::<f64>() / sy;
        let (su, yu) = (along(s), along(y));
        let forward = su * (1.0 + dot(y, y) / sy) - yu;
        for (i, (s, y)) in s.iter().zip(y).enumerate() {
            *frame.at(Step, i) += forward * s - su * y;
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::super::frame::Carried::Slope;
    use super::*;

    #[test]
    fn both_updates_take_the_change_of_slope_to_the_step() {
        let (s, y, mut secant) = ([1.0, -2.0, 0.5], [3.0, -1.0, 1.0], Secant::default());
        (0..3).for_each(|i| secant.push(s[i], y[i]));
        let products = secant.products(0.0).unwrap();
        let mut frame = Frame::diagonal(&[1.0; 3]);
        (0..3).for_each(|i| (*frame.at(Step, i), *frame.at(Slope, i)) = (y[i], y[i]));

        let (mut redirected, mut sheared) = (frame.clone(), [0.0; 3]);
        secant.redirect(&mut redirected, products);
        secant.reshape(&mut frame, products);
        // The carried slope has become Pᵀ·y.
        (0..3).for_each(|i| frame.shift(&mut sheared, i, frame.get(Slope, i)));
        assert!((0..3).all(|i| (sheared[i] - s[i]).hypot(redirected.get(Step, i) - s[i]) < 1e-12));
    }
}
