//! A bowl whose odd terms bias every difference at its minimum, in any dimension alike.

use nought_methods::{Descent, Kernel, Parameters, Schedule, Scheme, Sgd};
use nought_oracles::{Failure, Objective};
use nought_problems::Problem;

use super::{
    ball::{self, NOISE},
    *,
};

/// f = ‖u‖²(1/2 + u₁(a + b‖u‖²)), where u = x − x* and x* = −x₀.
///
/// On the unit ball ‖u‖ ≤ 3/2, so the odd terms move the Hessian's eigenvalues from 1 by at most
/// 9a + 67.5b ≤ 1/2. The highest term's factor is exactly the Hölder constant of its order.
#[derive(Clone, Debug)]
pub(super) struct Lopsided {
    minimizer: Vec<f64>,
    cubic: f64,
    quintic: f64,
}

pub(super) const DESCRIPTION: &str = "f = ‖u‖²(1/2 + u₁(a + b‖u‖²)) with u = x − x*, from ‖x₀‖ = 1/2 \
    to x* = −x₀. For β = 3, a = 1/18 and b = 0; for β = 5, a = 1/30 and b = 1/400. Each method gets \
    the true constants on the ball. The noise is Gaussian, with σ = 0.1.";

pub(super) const STRONG_CONVEXITY: f64 = 0.5;

/// Theorem 1's power of N.
pub(super) fn rate(smoothness: f64) -> Exponent {
    Exponent::at_smoothness(smoothness, |beta| (1.0 - beta) / beta)
}

impl Lopsided {
    /// The bowl of `smoothness` 3 or 5.
    pub(super) fn new(dimension: usize, smoothness: f64) -> Self {
        let (cubic, quintic) =
            if smoothness > 3.0 { (1.0 / 30.0, 1.0 / 400.0) } else { (1.0 / 18.0, 0.0) };
        Self { minimizer: ball::start(dimension).iter().map(|x| -x).collect(), cubic, quintic }
    }

    /// Its smoothness and its Hölder constant.
    pub(super) fn holder(&self) -> (f64, f64) {
        if self.quintic > 0.0 { (5.0, self.quintic) } else { (3.0, self.cubic) }
    }

    pub(super) fn known(&self) -> Parameters {
        let (smoothness, holder) = self.holder();
        let known = Parameters::new().smoothness(smoothness).holder(holder).noise(NOISE);
        let known = known.strong_convexity(STRONG_CONVEXITY).lipschitz(1.5).distance(1.0);
        known.gradient_bound(1.875).value_bound(1.32)
    }

    /// Theorem 1's step and radius for this bowl, on another `scheme` than the theorem's.
    pub(super) fn with_scheme(&self, scheme: Scheme) -> Result<Descent> {
        let ((beta, holder), d) = (self.holder(), self.dimension());
        let kernel = Kernel::new(beta)?;
        let ratio = NOISE / (kernel.kappa_beta() * holder);
        let radius =
            (1.5 * kernel.kappa() * d as f64 * ratio * ratio / (beta - 1.0)).powf(0.5 / beta);
        let rule = Sgd::new(&ball::start(d), Schedule::power(2.0 / STRONG_CONVEXITY, 1.0))?;
        Ok(Descent::new(rule, scheme, Schedule::power(radius, 0.5 / beta))?)
    }

    /// u₁ and ‖u‖².
    fn offset(&self, x: &[f64]) -> (f64, f64) {
        (x[0] - self.minimizer[0], squared_distance(x, &self.minimizer))
    }
}

impl Objective for Lopsided {
    fn value(&mut self, x: &[f64], _key: u64) -> Result<f64, Failure> {
        Ok(self.exact(x))
    }
}

impl Problem for Lopsided {
    fn dimension(&self) -> usize {
        self.minimizer.len()
    }

    fn exact(&self, x: &[f64]) -> f64 {
        let (first, square) = self.offset(x);
        square * (0.5 + first * (self.cubic + self.quintic * square))
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) {
        let (first, square) = self.offset(x);
        let radial = 1.0 + 2.0 * first * (self.cubic + 2.0 * self.quintic * square);
        out.iter_mut().zip(x).zip(&self.minimizer).for_each(|((g, x), c)| *g = radial * (x - c));
        out[0] += square * (self.cubic + self.quintic * square);
    }

    fn minimizer(&self) -> &[f64] {
        &self.minimizer
    }
}

#[cfg(test)]
mod tests {
    use nought_methods::named;
    use nought_oracles::noise::Offset;

    use super::*;

    #[test]
    fn with_the_theorems_kernel_the_schedule_is_the_published_method() {
        let (problem, marks) = (Lopsided::new(3, 5.0), Marks::log(50));
        let ours = problem.with_scheme(Scheme::kernel(Kernel::new(5.0).unwrap())).unwrap();
        let published = named::novitskii(&ball::start(3), &problem.known()).unwrap();
        let [ours, published] = [ours, published].map(|method| {
            ball::trace(method, &problem, Offset::new(0.0).unwrap(), &marks, 1).unwrap()
        });
        assert!(ours.iter().zip(published).all(|(a, b)| (a / b - 1.0).abs() < 1e-6));
    }

    #[test]
    fn its_constants_hold_where_they_are_tightest() {
        for problem in [3.0, 5.0].map(|smoothness| Lopsided::new(1, smoothness)) {
            let at = |u: f64| problem.exact(&[u - 0.5]);
            let curvature = |u: f64| (at(u + 1e-3) - 2.0 * at(u) + at(u - 1e-3)) / 1e-6;
            assert!(curvature(-1.5) > STRONG_CONVEXITY - 1e-6 && curvature(1.5) < 1.5 + 1e-6);
            let mut slope = [0.0];
            problem.gradient(&[1.0], &mut slope);
            assert!((slope[0] - (at(1.501) - at(1.499)) / 2e-3).abs() < 1e-6);
            assert!(slope[0] <= 1.875 && at(1.5) <= 1.32);
        }
    }
}
