//! The covariance C and its Cholesky factor A.
//!
//! Any A with A·Aᵀ = C serves for sampling, and Cholesky's costs a tenth of an eigenbasis.

use std::mem::MaybeUninit;

use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// A symmetric positive definite matrix, and the factor that it had at the last
/// [`refactor`](Self::refactor).
#[derive(Clone, Debug)]
pub(super) struct Covariance {
    matrix: Mat<f64>,
    factor: Mat<f64>,
    /// The vectors of an update, and the same times their weights.
    vectors: Vec<f64>,
    weighted: Vec<f64>,
    /// The factorisation's working memory.
    scratch: Vec<MaybeUninit<u8>>,
}

impl Covariance {
    pub(super) fn diagonal(deviations: &[f64]) -> Self {
        let d = deviations.len();
        let diagonal =
            |power| Mat::from_fn(d, d, |i, j| f64::from(i == j) * deviations[i].powi(power));
        let needed = cholesky_in_place_scratch::<f64>(d, Par::Seq, Default::default());
        let scratch = vec![MaybeUninit::uninit(); needed.unaligned_bytes_required()];
        Self {
            matrix: diagonal(2),
            factor: diagonal(1),
            vectors: vec![],
            weighted: vec![],
            scratch,
        }
    }

    /// Writes A·z for each z in `normals`.
    pub(super) fn colour(&self, normals: &[f64], out: &mut [f64]) {
        let d = self.factor.nrows();
        let count = normals.len() / d;
        let normals = MatRef::from_column_major_slice(normals, d, count);
        let out = MatMut::from_column_major_slice_mut(out, d, count);
        matmul(out, Accum::Replace, &self.factor, normals, 1.0, Par::Seq);
    }

    /// C ← memory·C + Σ w·v·vᵀ over the `(w, v)` of `terms`.
    pub(super) fn update<'a>(
        &mut self,
        memory: f64,
        terms: impl Iterator<Item = (f64, &'a [f64])>,
    ) {
        self.vectors.clear();
        self.weighted.clear();
        for (weight, vector) in terms {
            self.vectors.extend_from_slice(vector);
            self.weighted.extend(vector.iter().map(|entry| weight * entry));
        }
        let d = self.matrix.nrows();
        let [vectors, weighted] = [&self.vectors, &self.weighted]
            .map(|table| MatRef::from_column_major_slice(table, d, table.len() / d));
        for column in 0..d {
            self.matrix.col_as_slice_mut(column).iter_mut().for_each(|entry| *entry *= memory);
        }
        matmul(&mut self.matrix, Accum::Add, weighted, vectors.transpose(), 1.0, Par::Seq);
    }

    /// Brings A up to date. Returns false if C is singular as far as floats can tell.
    pub(super) fn refactor(&mut self) -> bool {
        self.factor.copy_from(&self.matrix);
        let (factor, stack) = (self.factor.as_mut(), MemStack::new(&mut self.scratch));
        let result =
            cholesky_in_place(factor, Default::default(), Par::Seq, stack, Default::default());
        for column in 0..self.factor.ncols() {
            self.factor.col_as_slice_mut(column)[..column].fill(0.0);
        }
        result.is_ok()
    }

    /// The standard deviation of each variable.
    pub(super) fn deviations(&self) -> impl Iterator<Item = f64> {
        (0..self.matrix.nrows()).map(|i| self.matrix[(i, i)].sqrt())
    }
}
