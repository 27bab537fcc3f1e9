//! A quadratic with fourth powers added.

use crate::{
    Error, Problem, Quadratic,
    linalg::sum_over,
    problem::{exact_objective, fits},
};

/// f(x) = q(x) + c Σ (xᵢ − x*ᵢ)⁴ for a [`Quadratic`] q. Novitskii's slides have c = 0.1.
#[derive(Clone, Debug)]
pub struct Quartic {
    quadratic: Quadratic,
    weight: f64,
}

impl Quartic {
    /// Adds the fourth powers, times `weight` (c), to `quadratic`.
    pub fn new(quadratic: Quadratic, weight: f64) -> Result<Self, Error> {
        Ok(Self { quadratic, weight: Error::level("weight", weight)? })
    }

    /// μ, which is the quadratic's.
    pub fn strong_convexity(&self) -> f64 {
        self.quadratic.strong_convexity()
    }

    /// A Lipschitz constant of the gradient on the ball of `radius` about x*.
    pub fn lipschitz(&self, radius: f64) -> Result<f64, Error> {
        let radius = Error::level("radius", radius)?;
        Ok(self.quadratic.lipschitz() + 12.0 * self.weight * radius * radius)
    }

    /// A Hölder constant L_β on the ball of `radius` about x*, for `smoothness` β ≥ 2.
    ///
    /// It bounds the error of the Taylor polynomial over ‖z − x‖^β, and is 0 for β > 4.
    pub fn holder(&self, smoothness: f64, radius: f64) -> Result<f64, Error> {
        Error::unless(smoothness >= 2.0, "smoothness", smoothness, "finite and at least 2")?;
        let diameter = 2.0 * Error::level("radius", radius)?;
        let order = smoothness.ceil();
        let at_order = match order {
            2.0 => self.lipschitz(radius)? / 2.0,
            3.0 => 2.0 * self.weight * diameter,
            4.0 => self.weight,
            _ => 0.0,
        };
        Ok(at_order * libm::pow(diameter, order - smoothness))
    }
}

impl Problem for Quartic {
    #[inline]
    fn dimension(&self) -> usize {
        self.quadratic.dimension()
    }

    #[inline]
    fn exact(&self, x: &[f64]) -> f64 {
        let powers = sum_over([x, self.minimizer()], |[x, centre]| (x - centre).powi(4));
        self.quadratic.exact(x) + self.weight * powers
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) {
        if fits(self.dimension(), x, out) {
            self.quadratic.gradient(x, out);
            for ((slope, x), centre) in out.iter_mut().zip(x).zip(self.minimizer()) {
                *slope += 4.0 * self.weight * (x - centre).powi(3);
            }
        }
    }

    #[inline]
    fn minimizer(&self) -> &[f64] {
        self.quadratic.minimizer()
    }
}

exact_objective!(Quartic);
