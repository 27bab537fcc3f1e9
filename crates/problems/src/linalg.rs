//! The vector operations and solvers that the problems share.

use std::array;

use faer::{Mat, MatRef};
use nought_sampling::Stream;

use crate::Error;

/// Σᵢ `term`(the i-th entry of each slice), in four running sums so that additions overlap.
#[inline(always)]
pub(crate) fn sum_over<const N: usize>(slices: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    let length = slices.iter().map(|slice| slice.len()).min().unwrap_or(0);
    let parts: [_; N] = array::from_fn(|s| slices[s][..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for i in 0..length / 4 {
        sums = array::from_fn(|lane| sums[lane] + term(array::from_fn(|s| parts[s].0[i][lane])));
    }
    let rest: f64 = (0..length % 4).map(|i| term(array::from_fn(|s| parts[s].1[i]))).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_over([a, b], |[a, b]| a * b)
}

#[inline]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, vector: &[f64]) {
    target.iter_mut().zip(vector).for_each(|(target, x)| *target += factor * x);
}

/// The shortest x that minimises ‖Ax − b‖, and the singular values of A from the largest down.
///
/// Singular values that rounding cannot tell from 0 are taken, and returned, as 0.
pub(crate) fn least_squares(a: MatRef<'_, f64>, b: &[f64]) -> Result<(Vec<f64>, Vec<f64>), Error> {
    let svd = a.thin_svd().map_err(|_| Error::Factorization)?;
    let mut values: Vec<f64> = svd.S().column_vector().iter().copied().collect();
    let negligible = values[0] * f64::EPSILON * a.nrows().max(a.ncols()) as f64;
    let mut x = vec![0.0; a.ncols()];
    for (k, value) in values.iter_mut().enumerate() {
        if *value <= negligible {
            *value = 0.0;
            continue;
        }
        let along: f64 = svd.U().col(k).iter().zip(b).map(|(u, b)| u * b).sum();
        x.iter_mut().zip(svd.V().col(k).iter()).for_each(|(x, v)| *x += along / *value * v);
    }
    let finite = x.iter().chain(&values).all(|x| x.is_finite());
    finite.then_some((x, values)).ok_or(Error::Factorization)
}

/// Solves Hx = b by conjugate gradients until the residual is `tolerance` times b, where `apply`
/// multiplies by the positive semidefinite H.
pub(crate) fn conjugate_gradients(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    b: &[f64],
    tolerance: f64,
) -> Vec<f64> {
    /// Any iterate is a descent direction, so a hard system is left to the next Newton step.
    const MAX_STEPS: usize = 500;
    let (mut x, mut residual, mut direction) = (vec![0.0; b.len()], b.to_vec(), b.to_vec());
    let mut square = dot(b, b);
    let goal = tolerance * tolerance * square;
    for _ in 0..MAX_STEPS {
        let image = apply(&direction);
        let step = square / dot(&direction, &image);
        if square <= goal || !(step.is_finite() && step > 0.0) {
            break;
        }
        add_scaled(&mut x, step, &direction);
        add_scaled(&mut residual, -step, &image);
        let previous = std::mem::replace(&mut square, dot(&residual, &residual));
        direction.iter_mut().zip(&residual).for_each(|(p, r)| *p = r + square / previous * *p);
    }
    x
}

/// The largest eigenvalue of the positive semidefinite matrix that `apply` multiplies by, from
/// Lanczos's iteration. It is infinite if the products overflow.
pub(crate) fn largest_eigenvalue(apply: impl Fn(&[f64]) -> Vec<f64>, dimension: usize) -> f64 {
    /// Even with no gap below the largest eigenvalue, this leaves a relative error near 1e-4.
    const MAX_STEPS: usize = 256;
    /// The estimate has settled when this many steps no longer raise it.
    const CHECK_EVERY: usize = 16;
    let (mut vector, mut previous) = (vec![0.0; dimension], vec![0.0; dimension]);
    Stream::new(0).sphere(&mut vector);
    let mut tridiagonal = Mat::<f64>::zeros(MAX_STEPS + 1, MAX_STEPS + 1);
    let (mut coupling, mut largest) = (0.0, 0.0);
    for k in 0..MAX_STEPS {
        let mut next = apply(&vector);
        let diagonal = dot(&next, &vector);
        add_scaled(&mut next, -diagonal, &vector);
        add_scaled(&mut next, -coupling, &previous);
        coupling = faer::ColRef::from_slice(&next).norm_l2();
        if !(diagonal + coupling).is_finite() {
            return f64::INFINITY;
        }
        tridiagonal[(k, k)] = diagonal;
        (tridiagonal[(k + 1, k)], tridiagonal[(k, k + 1)]) = (coupling, coupling);
        let exhausted = coupling <= 1e-14 * tridiagonal[(0, 0)];
        if exhausted || (k + 1).is_multiple_of(CHECK_EVERY) {
            let block = tridiagonal.submatrix(0, 0, k + 1, k + 1);
            let estimate = least_squares(block, &[]).map_or(f64::INFINITY, |(_, values)| values[0]);
            if exhausted || estimate <= largest * (1.0 + 1e-14) {
                return estimate;
            }
            largest = estimate;
        }
        next.iter_mut().for_each(|x| *x /= coupling);
        previous = std::mem::replace(&mut vector, next);
    }
    largest
}
