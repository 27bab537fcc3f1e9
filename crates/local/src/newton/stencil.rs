//! Kernels on a few radii, and the balance of their bias against their noise.
//!
//! Along a line the odd part is a₁r + a₃r³ + a₅r⁵ + …. Weights w on radii r estimate the slope a₁
//! if Σ w·r = 1, and are a kernel of order l if also Σ w·rʲ = 0 for odd j from 3 to l. Each such
//! condition multiplies the noise, so here it is met only as far as its term is large enough to
//! matter: the weights minimise Σ w²·variance + Σⱼ aⱼ²·(Σ w·rʲ)².

/// The most radii of a stencil.
pub(super) const RADII: usize = 3;
/// The odd terms modelled: those of order 3, 5 and 7.
pub(super) const TERMS: usize = 3;

/// Noise counts as at least this share of the bias, which keeps the equations solvable.
const CONDITION: f64 = 1e-12;

/// The radii at which each line is measured, and how often at each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Stencil(pub(super) &'static [(f64, usize)]);

// The radii are the extrema of the Chebyshev polynomials T₃ and T₅, where a kernel of that order has
// the least noise. The innermost has the largest weight, so it is measured most.
impl Stencil {
    /// The cheapest that shows the cubic term.
    pub(super) const PLAIN: Self = Self(&[(1.0, 1), (0.5, 1)]);
    /// The best for a kernel of order 3.
    pub(super) const CUBIC: Self = Self(&[(1.0, 1), (0.5, 3)]);
    /// The best for a kernel of order 5.
    pub(super) const QUINTIC: Self = Self(&[(1.0, 1), (0.809, 1), (0.309, 4)]);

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
        let n = self.0.len();
        // The weights are proportional to M⁻¹r, with M the covariance of noise and bias together.
        let mut matrix = [[0.0; RADII]; RADII];
        let mut weights = [0.0; RADII];
        for (i, &(r, _)) in self.0.iter().enumerate() {
            for (j, &(s, _)) in self.0.iter().enumerate() {
                let rs = r * s;
                matrix[i][j] =
                    terms.iter().rev().fold(0.0, |sum, term| (sum + term) * rs * rs) * rs;
            }
            matrix[i][i] += variances[i].max(CONDITION * matrix[i][i]);
            weights[i] = r;
        }
        for pivot in 0..n {
            for row in (0..n).filter(|&row| row != pivot) {
                let (factor, from) = (matrix[row][pivot] / matrix[pivot][pivot], matrix[pivot]);
                matrix[row].iter_mut().zip(from).for_each(|(entry, from)| *entry -= factor * from);
                weights[row] -= factor * weights[pivot];
            }
        }
        (0..n).for_each(|i| weights[i] /= matrix[i][i]);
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
        assert_close(Stencil::PLAIN.kernel([1.0; 3], [0.0; 3]), [0.8, 0.4, 0.0]);
    }

    #[test]
    fn a_large_cubic_term_gives_richardsons_weights() {
        let weights = Stencil::CUBIC.kernel([1.0; 3], [1e9, 0.0, 0.0]);
        assert_close(weights, [-1.0 / 3.0, 8.0 / 3.0, 0.0]);
    }

    #[test]
    fn large_terms_give_the_moments_of_a_kernel_of_order_five() {
        let weights = Stencil::QUINTIC.kernel([1.0; 3], [1e10, 1e10, 0.0]);
        assert_close(
            [1, 3, 5].map(|power| Stencil::QUINTIC.moment(&weights, power)),
            [1.0, 0.0, 0.0],
        );
    }
}
