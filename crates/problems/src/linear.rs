//! Least squares.

use std::sync::Arc;

use faer::MatRef;
use nought_oracles::{Failure, Objective, Points};
use nought_sampling::Stream;

use crate::{
    Error, FiniteSum, Problem,
    affine::{Affine, GROUP, Loss, Margins, Threads},
    linalg::{dot, least_squares, sum_over},
    problem::{check, fits},
    sparse::Sparse,
};

/// f(x) = ‖Ax − b‖², for p equations in d unknowns.
///
/// As a [`FiniteSum`] its terms are p (aᵢ·x − bᵢ)².
#[derive(Clone, Debug)]
pub struct LinearSystem {
    residuals: Arc<Affine>,
    minimizer: Arc<[f64]>,
    minimum: f64,
    lipschitz: f64,
    strong_convexity: f64,
    threads: Threads,
}

impl LinearSystem {
    /// The system with `matrix` A, row after row, and `target` b. A need not have full rank.
    pub fn new(matrix: &[f64], dimension: usize, target: &[f64]) -> Result<Self, Error> {
        let equations = Error::size("the number of equations", target.len())?;
        let size = Error::size("dimension", dimension)?.saturating_mul(equations);
        Error::length("matrix", matrix.len(), size)?;
        Error::finite("an entry of the matrix", matrix)?;
        Error::finite("an entry of the target", target)?;
        Error::unless(true, "the squared norm of the matrix", dot(matrix, matrix), "finite")?;
        Error::unless(true, "the squared norm of the target", dot(target, target), "finite")?;

        let dense = MatRef::from_row_major_slice(matrix, equations, dimension);
        let (minimizer, singular) = least_squares(dense, target)?;
        let curvature = |k| singular.get(k).map_or(0.0, |value: &f64| 2.0 * value * value);
        let shift = target.iter().map(|b| -b).collect();
        let residuals = Affine::new::<Square>(Sparse::from_dense(matrix, dimension), shift);
        Ok(Self {
            minimum: residuals.sum::<Square>(&minimizer, &Threads::One),
            residuals: residuals.into(),
            minimizer: minimizer.into(),
            lipschitz: curvature(0),
            strong_convexity: curvature(dimension - 1),
            threads: Threads::default(),
        })
    }

    /// A solvable system: A is uniform on [0, 1) and then scaled to unit Frobenius norm, and b is
    /// A times a standard normal point.
    pub fn random(equations: usize, dimension: usize, seed: u64) -> Result<Self, Error> {
        Error::size("equations", equations)?;
        let size = Error::size("dimension", dimension)?.saturating_mul(equations);
        let mut stream = Stream::new(seed);
        let mut matrix = vec![0.0; Error::size("equations × dimension", size)?];
        matrix.fill_with(|| stream.unit());
        let norm = dot(&matrix, &matrix).sqrt();
        matrix.iter_mut().for_each(|entry| *entry /= norm);
        let solution: Vec<f64> = (0..dimension).map(|_| stream.normal()).collect();
        let target: Vec<f64> = matrix.chunks(dimension).map(|row| dot(row, &solution)).collect();
        Self::new(&matrix, dimension, &target)
    }

    /// Runs large batches on `threads` threads instead of rayon's pool. The values are the same.
    #[cfg(feature = "threads")]
    pub fn threads(self, threads: usize) -> Result<Self, Error> {
        Ok(Self { threads: Threads::new(threads)?, ..self })
    }

    /// The gradient's Lipschitz constant, L = 2 λ_max(AᵀA).
    pub fn lipschitz(&self) -> f64 {
        self.lipschitz
    }

    /// μ = 2 λ_min(AᵀA).
    pub fn strong_convexity(&self) -> f64 {
        self.strong_convexity
    }
}

impl Objective for LinearSystem {
    fn value(&mut self, x: &[f64], _key: u64) -> Result<f64, Failure> {
        check(self.dimension(), x.len()).map(|()| self.exact(x))
    }

    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        self.residuals.sums::<Square>(points, &self.threads, values)
    }

    fn chunk(&self) -> usize {
        GROUP
    }
}

impl Problem for LinearSystem {
    fn dimension(&self) -> usize {
        self.minimizer.len()
    }

    fn exact(&self, x: &[f64]) -> f64 {
        self.residuals.sum::<Square>(x, &self.threads)
    }

    fn gradient(&self, x: &[f64], out: &mut [f64]) {
        if fits(self.dimension(), x, out) {
            let Affine { matrix, shift, .. } = &*self.residuals;
            matrix.combine(x, |row, product| 2.0 * (product + shift[row]), out);
        }
    }

    fn minimizer(&self) -> &[f64] {
        &self.minimizer
    }

    fn minimum(&self) -> f64 {
        self.minimum
    }
}

impl FiniteSum for LinearSystem {
    fn terms(&self) -> usize {
        self.residuals.matrix.height()
    }

    fn term(&self, index: usize, x: &[f64]) -> f64 {
        self.terms() as f64 * self.residuals.margin(index, x).powi(2)
    }

    fn term_lipschitz(&self) -> f64 {
        2.0 * self.terms() as f64 * self.residuals.longest_row_squared
    }
}

struct Square;

impl Loss for Square {
    const PADDING: f64 = 0.0;

    fn sum(margins: Margins<'_>, sums: &mut [f64]) {
        for (index, sum) in sums.iter_mut().enumerate() {
            let (offsets, sign) = margins.point(index);
            *sum = sum_over([margins.base, offsets], |[z, offset]| (z + sign * offset).powi(2));
        }
    }
}
