//! Bayesian linear regression whose blocks of coefficients learn their own prior variances.
//!
//! | Symbol | Meaning |
//! |---|---|
//! | s² | the prior variance of each coefficient of a block |
//! | m | the block's number of coefficients |
//! | β, Σ | the posterior mean and covariance |
//! | κ | 1 − mean(Σᵢᵢ)/s²: the share of the block that the data decide |
//! | v | s²(1 − κ)/κ: the sampling variance that a coefficient would have without its prior |
//! | z² | mean(β²)/(κ²v): the mean square of its unshrunk coefficients over v, which is 1 by chance |
//!
//! The evidence is greatest at s² = mean(β²)/κ (MacKay, *Bayesian Interpolation*, 1992).

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Col, Mat, Par, Side};

use super::basis::{Basis, Block, Kind, TOP};

/// The prior variance of a term that the data alone should decide, in squared ranges of the values.
const FLAT: f64 = 100.0;
/// A degree that the data cannot see is taken as this share of the one below, in variance.
const DECAY: f64 = 0.1;
/// The least prior of a block, as a share of the doubt about it. More costs accuracy where the block
/// is absent, and less costs coverage where it is just too small to see.
const HIDDEN: f64 = 0.1;
/// The earlier points are set apart if z² is this many of its standard deviations above 1.
const DISCREPANT: f64 = 6.0;
/// Keeps the normal equations positive definite whatever rounding does.
const JITTER: f64 = 1e-13;
const LEAST_PRIOR: f64 = 1e-30;

/// The weighted normal equations.
pub(super) struct Equations {
    /// The basis, with each row times the root of its weight.
    weighted: Mat<f64>,
    gram: Mat<f64>,
    moments: Col<f64>,
}

impl Equations {
    pub(super) fn new(basis: &Basis, values: &[f64], weights: &[f64]) -> Self {
        let (mut weighted, p) = (basis.matrix.clone(), basis.matrix.ncols());
        let roots: Vec<_> = weights.iter().map(|weight| weight.sqrt()).collect();
        for j in 0..p {
            weighted.col_as_slice_mut(j).iter_mut().zip(&roots).for_each(|(x, root)| *x *= root);
        }
        let mut gram = Mat::zeros(p, p);
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        let (left, right) = (weighted.transpose(), &weighted);
        matmul(&mut gram, lower, Accum::Replace, left, full, right, full, 1.0, Par::Seq);
        let moments = left * Col::from_fn(values.len(), |i| roots[i] * values[i]);
        Self { weighted, gram, moments }
    }
}

pub(super) struct Posterior {
    pub(super) mean: Col<f64>,
    /// R, lower triangular, with Σ = RᵀR.
    root: Mat<f64>,
    /// s² and κ of each block.
    priors: Vec<f64>,
    decided: Vec<f64>,
}

impl Posterior {
    /// Priors so wide that the first fit is nearly least squares.
    pub(super) fn first_priors(basis: &Basis) -> Vec<f64> {
        let prior = |block: &Block| match block.kind {
            _ if is_flat(block) => FLAT,
            Kind::Discrepancy => 1e-6,
            _ => DECAY.powi(block.degree as i32 - 1),
        };
        basis.blocks.iter().map(prior).collect()
    }

    /// `None` if the equations are not finite.
    pub(super) fn new(basis: &Basis, equations: &Equations, priors: Vec<f64>) -> Option<Self> {
        let (mut precision, p) = (equations.gram.clone(), equations.gram.ncols());
        for (block, prior) in basis.blocks.iter().zip(&priors) {
            for j in block.columns.clone() {
                precision[(j, j)] += (1.0 / prior).max(JITTER * precision[(j, j)]);
            }
        }
        let mut root = Mat::zeros(p, p);
        invert_lower_triangular(root.as_mut(), precision.llt(Side::Lower).ok()?.L(), Par::Seq);
        let mean = root.transpose() * (&root * &equations.moments);
        let decided = |(block, prior): (&Block, &f64)| {
            let variances: f64 = block.columns.clone().map(|j| root.col(j).squared_norm_l2()).sum();
            (1.0 - variances / (block.columns.len() as f64 * prior)).clamp(1e-12, 1.0 - 1e-12)
        };
        let decided = basis.blocks.iter().zip(&priors).map(decided).collect();
        mean.is_all_finite().then_some(Self { mean, root, priors, decided })
    }

    /// The covariance of the coefficients of `columns`.
    pub(super) fn covariance(&self, columns: &[usize]) -> Mat<f64> {
        let half =
            Mat::from_fn(self.root.nrows(), columns.len(), |i, j| self.root[(i, columns[j])]);
        half.transpose() * half.as_ref()
    }

    /// How much of a term of block `k` passes for the same coefficient of block `into`, for being
    /// shrunk.
    pub(super) fn leak(&self, basis: &Basis, k: usize, into: usize) -> f64 {
        let pairs = basis.blocks[k].columns.clone().zip(basis.blocks[into].columns.clone());
        let sum: f64 = pairs.map(|(i, j)| self.root.col(i).transpose() * self.root.col(j)).sum();
        -sum / (basis.blocks[k].columns.len() as f64 * self.priors[k])
    }

    /// The same fit without the prior of block `k`.
    pub(super) fn freeing(&self, basis: &Basis, equations: &Equations, k: usize) -> Option<Self> {
        let mut priors = self.priors.clone();
        priors[k] = FLAT;
        Self::new(basis, equations, priors)
    }

    /// How much each row weighs in block `k`.
    pub(super) fn influences(&self, basis: &Basis, equations: &Equations, k: usize) -> Vec<f64> {
        let columns = basis.blocks[k].columns.clone();
        let each = &equations.weighted * (self.root.transpose() * self.root.get(.., columns));
        each.row_iter().map(|row| row.squared_norm_l2()).collect()
    }

    /// One less each point's leverage: the share of its variance that its residual keeps.
    pub(super) fn freedom(&self, basis: &Basis, equations: &Equations) -> Vec<f64> {
        let (n, p) = equations.weighted.shape();
        if n > 8 * p {
            return vec![1.0 - self.terms(basis) / n as f64; n];
        }
        let half = &self.root * equations.weighted.transpose();
        half.col_iter().map(|column| (1.0 - column.squared_norm_l2()).max(1e-6)).collect()
    }

    /// The effective number of terms.
    pub(super) fn terms(&self, basis: &Basis) -> f64 {
        basis.blocks.iter().zip(&self.decided).map(|(b, k)| b.columns.len() as f64 * k).sum()
    }

    /// mean(β²) of block `k`.
    pub(super) fn power(&self, basis: &Basis, k: usize) -> f64 {
        let columns = basis.blocks[k].columns.clone();
        self.mean.get(columns.clone()).squared_norm_l2() / columns.len() as f64
    }

    /// v of block `k`.
    fn sampling_variance(&self, k: usize) -> f64 {
        self.priors[k] * (1.0 - self.decided[k]) / self.decided[k]
    }

    /// z² of block `k`.
    pub(super) fn significance(&self, basis: &Basis, k: usize) -> f64 {
        self.power(basis, k) / (self.decided[k].powi(2) * self.sampling_variance(k))
    }

    /// The priors after one of MacKay's updates.
    ///
    /// The evidence alone would set a block that is not significant to 0, and the error bars would
    /// then ignore the bias that it may hide. So s² stays above a share of its own error, v·√(2/m),
    /// unless the lower degrees make that implausible.
    pub(super) fn next_priors(&self, basis: &Basis) -> Vec<f64> {
        let size = |k: usize| self.power(basis, k) + self.priors[k] * (1.0 - self.decided[k]);
        let curvature = size(2).max(DECAY * size(1));
        let prior = |(k, block): (usize, &Block)| {
            let (variance, chance) =
                (self.sampling_variance(k), (2.0 / block.columns.len() as f64).sqrt());
            match block.kind {
                _ if is_flat(block) => FLAT,
                Kind::Discrepancy => match self.significance(basis, k) {
                    z if z > 1.0 + DISCREPANT * chance => variance * z,
                    _ => variance / 100.0,
                },
                _ => {
                    let plausible = curvature * DECAY.powi(block.degree.max(2) as i32 - 2);
                    let hidden = (HIDDEN * variance * chance).min(plausible);
                    // Points at only two radii cannot tell the slope from a cubic and a quintic term
                    // that cancel there, so the series is held to decay.
                    let most = if k == TOP - 1 { DECAY * size(k - 2) } else { FLAT };
                    (self.power(basis, k) / self.decided[k]).min(most).max(hidden)
                }
            }
        };
        basis.blocks.iter().enumerate().map(prior).map(|s| s.clamp(LEAST_PRIOR, FLAT)).collect()
    }
}

/// The level, the slope and the mean curvature. A search keeps the slope near 0 by moving to where
/// it seems so, which the evidence would mistake for knowledge.
fn is_flat(block: &Block) -> bool {
    block.kind == Kind::Radial && block.degree <= 2
}
