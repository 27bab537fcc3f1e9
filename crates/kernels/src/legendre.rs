//! Legendre polynomials by Bonnet's recurrence, which is stable where monomials are not.

/// P₀(x), P₁(x), P₂(x) and so on.
#[inline]
pub(crate) fn polynomials(x: f64) -> impl Iterator<Item = f64> {
    let (mut previous, mut current, mut m) = (0.0, 1.0, 0.0);
    std::iter::from_fn(move || {
        let next = ((2.0 * m + 1.0) * x * current - m * previous) * (1.0 / (m + 1.0));
        (previous, current, m) = (current, next, m + 1.0);
        Some(previous)
    })
}

/// Σ c_m P_m(x).
#[inline]
pub(crate) fn series(coefficients: &[f64], x: f64) -> f64 {
    match *coefficients {
        // The two most used kernels need not pay for the recurrence.
        [c0, c1] => c0 + c1 * x,
        [c0, c1, c2, c3] => {
            (c0 - 0.5 * c2) + x * ((c1 - 1.5 * c3) + x * (1.5 * c2 + x * (2.5 * c3)))
        }
        _ => coefficients.iter().zip(polynomials(x)).map(|(c, p)| c * p).sum(),
    }
}

/// P_m(x) and P_m′(x), for |x| < 1.
pub(crate) fn with_derivative(m: usize, x: f64) -> (f64, f64) {
    let (below, value) = polynomials(x).take(m + 1).fold((0.0, 0.0), |(_, last), p| (last, p));
    (value, m as f64 * (below - x * value) / (1.0 - x * x))
}
