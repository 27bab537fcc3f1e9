//! The grid-shrinking paper's problems (7) and (8): many local minima between two parabolas.
//!
//! Both are computed from x − x*, so that values near the optimum keep their digits.

use std::f64::consts::PI;

use libm::sin;

use crate::{
    Problem,
    problem::{exact_objective, fits},
};

fn sin_squared(angle: f64) -> f64 {
    sin(angle).powi(2)
}

/// Problem (7): f(x) = 10(x − 2)² − 4 cos(17(x − 2)) + 4 on [0, 6.5].
#[derive(Clone, Copy, Debug, Default)]
pub struct RippledParabola;

impl RippledParabola {
    /// The lower end of the segment.
    pub const LOWER: [f64; 1] = [0.0];
    /// The upper end of the segment.
    pub const UPPER: [f64; 1] = [6.5];
    /// The tightest (μ, L) with (μ/2)‖x − x*‖² ≤ f − f* ≤ (L/2)‖x − x*‖².
    pub const ENVELOPE: (f64, f64) = (20.0, 1176.0);
    /// The L/μ that the paper runs with.
    pub const CONDITION: f64 = 60.0;
}

impl Problem for RippledParabola {
    fn dimension(&self) -> usize {
        1
    }

    fn exact(&self, x: &[f64]) -> f64 {
        let &[x] = x else { return f64::NAN };
        10.0 * (x - 2.0).powi(2) + 8.0 * sin_squared(8.5 * (x - 2.0))
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) {
        if fits(1, x, out) {
            out[0] = 20.0 * (x[0] - 2.0) + 68.0 * sin(17.0 * (x[0] - 2.0));
        }
    }

    fn minimizer(&self) -> &[f64] {
        &[2.0]
    }
}

exact_objective!(RippledParabola);

/// Problem (8), the Levy function moved to x* = (3.7, 1.3), on [−10, 10]².
///
/// With (u, v) = x − x*, f = sin²(3πu) + u²(1 + sin²(3πv)) + v²(1 + sin²(2πv)).
#[derive(Clone, Copy, Debug, Default)]
pub struct Levy;

impl Levy {
    /// The lower corner of the box.
    pub const LOWER: [f64; 2] = [-10.0; 2];
    /// The upper corner of the box.
    pub const UPPER: [f64; 2] = [10.0; 2];
    /// The tightest (μ, L) with (μ/2)‖x − x*‖² ≤ f − f* ≤ (L/2)‖x − x*‖².
    pub const ENVELOPE: (f64, f64) = (2.0, 2.0 + 18.0 * PI * PI);
    /// The L/μ that the paper runs with.
    pub const CONDITION: f64 = 150.0;

    const MINIMIZER: [f64; 2] = [3.7, 1.3];
}

impl Problem for Levy {
    fn dimension(&self) -> usize {
        2
    }

    fn exact(&self, x: &[f64]) -> f64 {
        let &[x, y] = x else { return f64::NAN };
        let (u, v) = (x - Self::MINIMIZER[0], y - Self::MINIMIZER[1]);
        sin_squared(3.0 * PI * u)
            + u * u * (1.0 + sin_squared(3.0 * PI * v))
            + v * v * (1.0 + sin_squared(2.0 * PI * v))
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) {
        if fits(2, x, out) {
            let (u, v) = (x[0] - Self::MINIMIZER[0], x[1] - Self::MINIMIZER[1]);
            out[0] = 3.0 * PI * sin(6.0 * PI * u) + 2.0 * u * (1.0 + sin_squared(3.0 * PI * v));
            out[1] = 3.0 * PI * u * u * sin(6.0 * PI * v)
                + 2.0 * v * (1.0 + sin_squared(2.0 * PI * v))
                + 2.0 * PI * v * v * sin(4.0 * PI * v);
        }
    }

    fn minimizer(&self) -> &[f64] {
        &Self::MINIMIZER
    }
}

exact_objective!(Levy);
