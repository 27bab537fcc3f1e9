//! The kernels K_β.

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use crate::{Error, Quadrature, legendre};

/// Integrates r²K² exactly at the largest smoothness, and resolves |u|^β at 0 to rounding.
const NODES: usize = 64;

/// Cells for each degree of K in the search for roots, which are about evenly spaced in angle.
const CELLS_PER_DEGREE: usize = 8;

/// The kernel K_β(r) = Σ (2m + 1) P_m′(0) P_m(r), summed over m = 0..l.
///
/// P_m are the Legendre polynomials, and the order l is the largest integer strictly below the
/// smoothness β. For r uniform on [−1, 1], the mean of r^j K(r) is 1 for j = 1, and 0 for every
/// other j from 0 to l.
///
/// | β | K(r) |
/// |---|---|
/// | 2 to 3 | 3r |
/// | above 3, to 5 | (15r/4)(5 − 7r²) |
/// | above 5, to 7 | (105r/64)(99r⁴ − 126r² + 35) |
#[derive(Clone, Debug, PartialEq)]
pub struct Kernel {
    constants: Constants,
    /// The Legendre coefficients of K₀.
    even: Vec<f64>,
}

/// The numbers that describe a [`Kernel`], in a form that can be stored or compared.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Constants {
    /// β.
    pub smoothness: f64,
    /// l, the largest integer strictly below β.
    pub order: usize,
    /// The coefficients of P₀, P₁ and so on in K, up to its degree.
    pub coefficients: Vec<f64>,
    /// κ: see [`Kernel::kappa`].
    pub kappa: f64,
    /// κ_β: see [`Kernel::kappa_beta`].
    pub kappa_beta: f64,
    /// The mean of r²K²: see [`Kernel::second_moment`].
    pub second_moment: f64,
}

impl Kernel {
    /// The largest smoothness β.
    pub const MAX_SMOOTHNESS: f64 = 63.0;

    /// The kernel for a smoothness β from 2 to [`MAX_SMOOTHNESS`](Self::MAX_SMOOTHNESS).
    pub fn new(smoothness: f64) -> Result<Self, Error> {
        if !(2.0..=Self::MAX_SMOOTHNESS).contains(&smoothness) {
            return Err(Error::Smoothness(smoothness));
        }
        let order = smoothness.ceil() as usize - 1;
        let terms = |top: usize| (0..=top).map(|m| (2 * m + 1, legendre::with_derivative(m, 0.0)));
        // K is odd, so an even order adds no term.
        let degree = (order - 1) | 1;
        let coefficients: Vec<_> = terms(degree).map(|(c, (_, slope))| c as f64 * slope).collect();
        let even = terms(order).map(|(c, (value, _))| c as f64 * value).collect();

        let rule = Quadrature::new(NODES)?;
        let k = |r| legendre::series(&coefficients, r);
        let kappa = rule.integrate(-1.0, 1.0, |u| k(u).powi(2));
        let second_moment = rule.mean(|r| (r * k(r)).powi(2));
        let piece = |ends: &[f64]| {
            rule.integrate(ends[0], ends[1], |u| libm::pow(u, smoothness) * k(u).abs())
        };
        let kappa_beta = 2.0 * smooth_pieces(k, degree).windows(2).map(piece).sum::<f64>();
        let constants =
            Constants { smoothness, order, coefficients, kappa, kappa_beta, second_moment };
        Ok(Self { constants, even })
    }

    /// K(r), for r in [−1, 1].
    #[inline]
    pub fn eval(&self, r: f64) -> f64 {
        legendre::series(&self.constants.coefficients, r)
    }

    /// K₀(r) = Σ (2m + 1) P_m(0) P_m(r), which picks out a function's value as K does its slope.
    #[inline]
    pub fn eval_even(&self, r: f64) -> f64 {
        legendre::series(&self.even, r)
    }

    /// The smoothness β.
    pub fn smoothness(&self) -> f64 {
        self.constants.smoothness
    }

    /// The order l: estimates of the gradient of a polynomial of this degree have no bias.
    pub fn order(&self) -> usize {
        self.constants.order
    }

    /// κ = ∫ K(u)² du over [−1, 1], which scales an estimate's variance.
    pub fn kappa(&self) -> f64 {
        self.constants.kappa
    }

    /// κ_β = ∫ |u|^β |K(u)| du over [−1, 1], which scales an estimate's bias.
    pub fn kappa_beta(&self) -> f64 {
        self.constants.kappa_beta
    }

    /// The mean of r²K(r)². At a small radius and with no noise, an estimate's second moment is
    /// this times d‖∇f‖².
    pub fn second_moment(&self) -> f64 {
        self.constants.second_moment
    }

    /// The coefficients and constants together.
    pub fn constants(&self) -> &Constants {
        &self.constants
    }
}

/// 0, the roots of `k` between 0 and 1, and 1: the ends of the pieces on which |k| is smooth.
fn smooth_pieces(k: impl Fn(f64) -> f64, degree: usize) -> Vec<f64> {
    let cells = CELLS_PER_DEGREE * degree;
    let edge = |i: usize| libm::sin(FRAC_PI_2 * i as f64 / cells as f64);
    let mut ends = vec![0.0];
    for (mut lower, mut upper) in (1..cells).map(|i| (edge(i), edge(i + 1))) {
        let rising = k(upper) > 0.0;
        if (k(lower) > 0.0) == rising {
            continue;
        }
        while upper - lower > f64::EPSILON {
            let middle = lower.midpoint(upper);
            *(if (k(middle) > 0.0) == rising { &mut upper } else { &mut lower }) = middle;
        }
        ends.push(lower);
    }
    ends.push(1.0);
    ends
}
