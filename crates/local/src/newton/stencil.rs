//! Kernels on a few radii, and the balance of their bias against their noise.
//!
//! Along a line the odd part is a₁r + a₃r³ + a₅r⁵ + …. Weights w on radii r estimate the slope a₁
//! if Σ w·r = 1, and are a kernel of order l if also Σ w·rʲ = 0 for odd j from 3 to l. Each such
//! condition multiplies the noise, so here it is met only as far as its term is large enough to
//! matter: the weights minimise Σ w²·variance + Σⱼ aⱼ²·(Σ w·rʲ)².

/// The radii of a stencil.
pub(super) const RADII: usize = 2;
/// The odd terms modelled: those of order 3, 5 and 7.
pub(super) const TERMS: usize = 3;

/// Noise counts as at least this share of the bias, which keeps the equations solvable.
const CONDITION: f64 = 1e-12;

/// The radii at which each line is measured, and how often at each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stencil(pub(super) [(f64, usize); RADII]);

// The radii are the extrema of the Chebyshev polynomial T₃, where a kernel of order 3 has the least
// noise. The inner one has the larger weight, so it is measured most.
impl Stencil {
    /// The cheapest that shows the cubic term.
    pub(super) const PLAIN: Self = Self([(1.0, 1), (0.5, 1)]);
    /// The best for a kernel of order 3.
    pub(super) const CUBIC: Self = Self([(1.0, 1), (0.5, 3)]);

    /// The pairs measured on each line.
    pub(super) fn pairs(self) -> usize {
        self.0.iter().map(|&(_, repeats)| repeats).sum()
    }

    /// Σ w·rᵖ.
    pub(super) fn moment(self, weights: &[f64; RADII], power: i32) -> f64 {
        self.0.iter().zip(weights).map(|(&(radius, _), weight)| weight * radius.powi(power)).sum()
    }

    /// The best weights, given the variance of the odd part at each radius and the terms' squares.
    pub(super) fn kernel(self, variances: [f64; RADII], terms: [f64; TERMS]) -> [f64; RADII] {
        // The weights are proportional to M⁻¹r, with M the covariance of noise and bias together.
        let (r, s) = (self.0[0].0, self.0[1].0);
        let bias = |rs: f64| terms.iter().rev().fold(0.0, |sum, term| (sum + term) * rs * rs) * rs;
        let own = |k: usize, square: f64| bias(square) + variances[k].max(CONDITION * bias(square));
        let (first, second) = (own(0, r * r), own(1, s * s));
        // Cramer's rule, over the product of the diagonal so that nothing overflows.
        let (a, b) = (bias(r * s) / first, bias(r * s) / second);
        let weights = [r - b * s, (s - a * r) * (first / second)];
        debug_assert!(r > s, "the outer radius comes first");
        let total = self.moment(&weights, 1);
        weights.map(|weight| weight / total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(found: [f64; RADII], expected: [f64; RADII]) {
        let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5);
        assert!(close, "{found:?} is not {expected:?}");
    }

    #[test]
    fn without_bias_the_kernel_is_least_squares() {
        assert_close(Stencil::PLAIN.kernel([1.0; 2], [0.0; 3]), [0.8, 0.4]);
    }

    #[test]
    fn a_large_cubic_term_gives_richardsons_weights() {
        let weights = Stencil::CUBIC.kernel([1.0; 2], [1e9, 0.0, 0.0]);
        assert_close(weights, [-1.0 / 3.0, 8.0 / 3.0]);
    }

    #[test]
    fn any_other_weights_with_the_same_first_moment_have_a_larger_error() {
        let (stencil, variances, terms) = (Stencil::PLAIN, [2.0, 0.5], [9.0, 4.0, 1.0]);
        let error = |weights: [f64; RADII]| {
            let leaks =
                (0..TERMS).map(|j| terms[j] * stencil.moment(&weights, 3 + 2 * j as i32).powi(2));
            leaks.chain((0..RADII).map(|k| variances[k] * weights[k].powi(2))).sum::<f64>()
        };
        let [outer, inner] = stencil.kernel(variances, terms);
        assert!(
            [1e-4, -1e-4]
                .iter()
                .all(|t| error([outer + t, inner - 2.0 * t]) > error([outer, inner]))
        );
    }
}
