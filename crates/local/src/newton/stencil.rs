//! A kernel on two radii, and the balance of its bias against its noise.
//!
//! Along a line the odd part is a₁r + a₃r³ + a₅r⁵ + …. Weights w on radii r estimate the slope a₁
//! if Σ w·r = 1, and are a kernel of order l if also Σ w·rʲ = 0 for odd j from 3 to l. Each such
//! condition multiplies the noise, so here it is met only as far as its term is large enough to
//! matter: the weights minimise Σ w²·variance + Σⱼ aⱼ²·(Σ w·rʲ)².

/// The radii at which each line is measured: the extrema of the Chebyshev polynomial T₃, where a
/// kernel of order 3 has the least noise.
pub(super) const RADII: [f64; 2] = [1.0, INNER];
pub(super) const INNER: f64 = 0.5;
/// The odd terms modelled: those of order 3, 5 and 7.
pub(super) const TERMS: usize = 3;

/// Noise counts as at least this share of the bias, which keeps the equations solvable.
const CONDITION: f64 = 1e-12;

/// A way to measure a frame, and what to expect of it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Plan {
    /// The pairs at each radius of a line.
    pub(super) pairs: [usize; 2],
    pub(super) weights: [f64; 2],
    /// The variance of a line's slope from noise and smooth terms, and for each unit of roughness.
    pub(super) variance: f64,
    pub(super) exposure: f64,
    /// The slope's squared bias.
    pub(super) bias: f64,
    /// How fast the slope changes along an axis, over the second difference.
    pub(super) stiffness: f64,
    /// The squared error of the final answer, up to a factor that all plans share.
    pub(super) loss: f64,
}

/// Σ w·rᵖ.
pub(super) fn moment(weights: [f64; 2], power: i32) -> f64 {
    weights[0] + weights[1] * INNER.powi(power)
}

/// The best weights, given the variance of the odd part at each radius and the terms' squares.
pub(super) fn kernel(variances: [f64; 2], terms: [f64; TERMS]) -> [f64; 2] {
    // The weights are proportional to M⁻¹r, with M the covariance of noise and bias together.
    let bias = |rs: f64| terms.iter().rev().fold(0.0, |sum, term| (sum + term) * rs * rs) * rs;
    let own = |k: usize, square: f64| bias(square) + variances[k].max(CONDITION * bias(square));
    let (first, second) = (own(0, 1.0), own(1, INNER * INNER));
    // Cramer's rule, over the product of the diagonal so that nothing overflows.
    let (a, b) = (bias(INNER) / first, bias(INNER) / second);
    let weights = [1.0 - b * INNER, (INNER - a) * (first / second)];
    weights.map(|weight| weight / moment(weights, 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernel_goes_from_least_squares_to_richardsons_weights_as_bias_grows() {
        for (cubic, [outer, inner]) in [(0.0, [0.8, 0.4]), (1e9, [-1.0 / 3.0, 8.0 / 3.0])] {
            let weights = kernel([1.0; 2], [cubic, 0.0, 0.0]);
            assert!((weights[0] - outer).hypot(weights[1] - inner) < 1e-5, "{weights:?}");
        }
    }

    #[test]
    fn any_other_weights_with_the_same_first_moment_have_a_larger_error() {
        let (variances, terms) = ([2.0, 0.5], [9.0, 4.0, 1.0]);
        let error = |w: [f64; 2]| {
            let leaks = (0..TERMS).map(|j| terms[j] * moment(w, 3 + 2 * j as i32).powi(2));
            leaks.chain((0..2).map(|k| variances[k] * w[k].powi(2))).sum::<f64>()
        };
        let [a, b] = kernel(variances, terms);
        assert!([1e-4, -1e-4].iter().all(|t| error([a + t, b - 2.0 * t]) > error([a, b])));
    }
}
