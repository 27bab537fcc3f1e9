//! Logistic regression.
//!
//! Its speed comes from these shortcuts:
//!
//! - **Pairs share a product.** A(x ± h) = Ax ± Ah, so B mirrored pairs need B + 1 columns, not 2B.
//! - **Equal rows are merged**, with weights that are powers of two.
//! - **Margins stay in the cache.** Rows are multiplied in tiles, and a tile is summed at once.
//! - **One logarithm serves a tile.**
//! - **Close pairs share one exponential a row**, and each needs only a short series. Wider
//!   ones share one for each pair.
//! - **Rows share partial sums.** Up to 256 features that take few values are put in groups, each
//!   with a table of its patterns' products. A row of phishing then takes 3 look-ups for its 30
//!   entries.
//! - **Zeros are skipped** where under a quarter of the entries are present, or half in up to 96
//!   features.

mod mini_batches;
mod newton;
mod series;
mod softplus;

use std::sync::{Arc, OnceLock};

use nought_oracles::{Failure, Objective, Points};

use crate::{
    Dataset, Error, FiniteSum, Problem,
    affine::{Affine, GROUP, Threads},
    linalg::largest_eigenvalue,
    problem::{check, fits},
    sparse::Sparse,
};
pub use mini_batches::MiniBatches;
use softplus::{Softplus, sigmoid, softplus};

/// f(x) = (1/M) Σ ln(1 + exp(−yᵢ aᵢ·x)) over the M rows of a data set, with no intercept.
///
/// Values are accurate to a few units in the last place, so they can be differenced at a radius
/// of 1e-10. Repeated rows, zeros and indicator features all save time.
///
/// The optimum comes from Newton's method when it is first asked for, and clones share it. Where
/// some rows can be separated the infimum is not attained, and the minimizer is a point whose
/// value is within rounding of it.
#[derive(Clone, Debug)]
pub struct Logistic {
    shared: Arc<Shared>,
    threads: Threads,
}

#[derive(Debug)]
struct Shared {
    /// Row i is −yᵢ aᵢ, so that its loss is the softplus of its margin.
    margins: Affine,
    optimum: OnceLock<(Vec<f64>, f64)>,
    lipschitz: OnceLock<f64>,
}

impl Logistic {
    /// The loss on all rows of `data`.
    pub fn new(data: &Dataset) -> Self {
        let mut matrix = Sparse::clone(&data.matrix);
        data.labels().iter().enumerate().for_each(|(row, label)| matrix.scale_row(row, -label));
        let margins = Affine::new::<Softplus>(matrix, vec![0.0; data.rows()]);
        let shared = Shared { margins, optimum: OnceLock::new(), lipschitz: OnceLock::new() };
        Self { shared: shared.into(), threads: Threads::default() }
    }

    /// Runs large batches on `threads` threads instead of rayon's pool. The values are the same.
    #[cfg(feature = "threads")]
    pub fn threads(self, threads: usize) -> Result<Self, Error> {
        Ok(Self { threads: Threads::new(threads)?, ..self })
    }

    /// The same problem, evaluated on `batch` rows that are drawn by each point's key.
    pub fn mini_batches(&self, batch: usize, seed: u64) -> Result<MiniBatches, Error> {
        MiniBatches::new(self.clone(), batch, seed)
    }

    /// The gradient's Lipschitz constant, L = λ_max(AᵀA)/4M.
    pub fn lipschitz(&self) -> f64 {
        *self.shared.lipschitz.get_or_init(|| {
            let gram = |vector: &[f64]| {
                let mut image = vec![0.0; vector.len()];
                self.matrix().combine(vector, |_, product| product, &mut image);
                image
            };
            largest_eigenvalue(gram, self.dimension()) / (4.0 * self.terms() as f64)
        })
    }

    fn matrix(&self) -> &Sparse {
        &self.shared.margins.matrix
    }

    fn optimum(&self) -> &(Vec<f64>, f64) {
        // On one thread: while it waited for others, it could pick up a job that needs this value.
        let serial = || Self { shared: self.shared.clone(), threads: Threads::One };
        self.shared.optimum.get_or_init(|| newton::minimize(&serial()))
    }
}

impl Objective for Logistic {
    fn value(&mut self, x: &[f64], _key: u64) -> Result<f64, Failure> {
        check(self.dimension(), x.len()).map(|()| self.exact(x))
    }

    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        self.shared.margins.sums::<Softplus>(points, &self.threads, values)?;
        let rows = self.terms() as f64;
        values.iter_mut().take(points.len()).for_each(|value| *value /= rows);
        Ok(())
    }

    fn chunk(&self) -> usize {
        GROUP
    }
}

impl Problem for Logistic {
    fn dimension(&self) -> usize {
        self.matrix().width
    }

    fn exact(&self, x: &[f64]) -> f64 {
        self.shared.margins.sum::<Softplus>(x, &self.threads) / self.terms() as f64
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) {
        if fits(self.dimension(), x, out) {
            let rows = self.terms() as f64;
            self.matrix().combine(x, |_, margin| sigmoid(margin) / rows, out);
        }
    }

    fn minimizer(&self) -> &[f64] {
        &self.optimum().0
    }

    fn minimum(&self) -> f64 {
        self.optimum().1
    }
}

impl FiniteSum for Logistic {
    fn terms(&self) -> usize {
        self.matrix().height()
    }

    fn term(&self, index: usize, x: &[f64]) -> f64 {
        softplus(self.shared.margins.margin(index, x))
    }

    fn term_lipschitz(&self) -> f64 {
        self.shared.margins.longest_row_squared / 4.0
    }
}
