//! The Hessian at the origin, and how well it is known.

use faer::{Col, Mat};

use super::basis::Basis;
use super::posterior::Posterior;
use crate::vector::quadratic_form;

#[derive(Clone, Debug)]
pub(crate) struct Curvature {
    pub(crate) hessian: Mat<f64>,
    /// The covariance of the coefficients of ‖u‖² and of each quadratic monomial.
    covariance: Mat<f64>,
    monomials: Vec<([usize; 2], f64)>,
}

impl Curvature {
    pub(super) fn new(basis: &Basis, posterior: &Posterior) -> Self {
        let (d, round, mean) =
            (basis.blocks[1].columns.len(), basis.blocks[2].columns.start, &posterior.mean);
        let mut hessian = Mat::from_fn(d, d, |i, j| f64::from(i == j) * 2.0 * mean[round]);
        for &(column, [i, j], factor) in &basis.quadratics {
            hessian[(i, j)] += factor * mean[column];
            hessian[(j, i)] += factor * mean[column];
        }
        let columns: Vec<_> =
            [round].into_iter().chain(basis.quadratics.iter().map(|term| term.0)).collect();
        let monomials =
            basis.quadratics.iter().map(|&(_, variables, factor)| (variables, factor)).collect();
        Self { hessian, covariance: posterior.covariance(&columns), monomials }
    }

    /// The mean of the eigenvalues.
    pub(crate) fn mean(&self) -> f64 {
        self.hessian.diagonal().column_vector().sum() / self.hessian.nrows() as f64
    }

    /// The standard error of the curvature along the unit vector `v`.
    pub(crate) fn error_along(&self, v: &[f64]) -> f64 {
        let terms = self.monomials.iter().map(|&([i, j], factor)| factor * v[i] * v[j]);
        2.0 * quadratic_form(&self.covariance, &[1.0].into_iter().chain(terms).collect::<Vec<_>>())
            .sqrt()
    }

    /// The same along a typical axis.
    pub(crate) fn typical_error(&self) -> f64 {
        let squares = self.monomials.iter().enumerate().filter(|(_, ([i, j], _))| i == j);
        let c = &self.covariance;
        let own = Col::from_iter(squares.map(|(k, _)| c[(k + 1, k + 1)] + 2.0 * c[(0, k + 1)]));
        2.0 * (c[(0, 0)] + own.sum() / self.hessian.nrows() as f64).sqrt()
    }
}
