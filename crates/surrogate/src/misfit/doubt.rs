//! What is not known of the minimum: where an evaluation would tell most, and the errors that are left.
//!
//! The minimum is where Jᵀr vanishes. Errors in r and in J move it by H⁻¹(Jᵀδr + δJᵀr). How those errors
//! are spread over the residuals is read from the rows' misses, since a simulator's are far from independent.

use faer::linalg::solvers::{DenseSolveCore, Llt, Solve};
use faer::{Col, Mat, Side};

use super::minimum::{factor, part};
use super::{Misfit, Slopes};
use crate::HalfSpace;
use crate::vector::{dot, norm};

/// Before the misses say otherwise, errors are independent. That counts as so many rows.
const PRIOR_ROWS: f64 = 1.0;
/// A plane that holds the minimum counts as a curvature of this many times the trace.
const STIFF: f64 = 1e4;
/// A combination of parameters cannot be told if it moves the residuals by less than this share of
/// what each does alone.
const SINGULAR: f64 = 3e-7;
/// Nor if that is below this share, and the slopes' own errors could explain all of it: without noise, and with it.
const FAINT: [f64; 2] = [1e-5, 0.03];
/// A parameter is part of such a combination from this share of it.
const INVOLVED: f64 = 0.1;
/// The slopes are known well enough for errors once theirs make up less than this share of JᵀJ.
const SETTLED: f64 = 0.7;
/// Errors are wider by 1 + this over the rows that the slopes leave, since the model takes its tuning for certain.
const WARY: f64 = 6.0;

/// The worth of one more evaluation near a minimum.
#[derive(Debug)]
pub struct Probes<'a> {
    model: &'a Misfit,
    u: &'a [f64],
    free: &'a [usize],
    slopes: Slopes,
    hessian: Llt<f64>,
    /// The loss for each unit of variance in the value, and in the slopes by H⁻¹.
    prices: [f64; 2],
}

/// How the residuals depend on the free coordinates at a minimum.
#[derive(Clone, Debug, Default)]
pub struct Sensitivity {
    /// The standard error of each coordinate from the noise, if the slopes are known well enough.
    pub errors: Option<Vec<f64>>,
    /// The rows of (JᵀJ)⁻¹, likewise.
    pub inverse: Option<Vec<Vec<f64>>>,
    /// The coordinates of a combination that changes no residual.
    pub undetermined: Vec<usize>,
}

impl Misfit {
    /// Aᵀ·Σ·B for the shares Σ in which an error falls on the residuals, where `columns` are A and B.
    fn spread(&self, columns: &Mat<f64>) -> Mat<f64> {
        let misses = &self.factor.misses;
        let total = PRIOR_ROWS + misses.iter().map(|miss| dot(miss, miss)).sum::<f64>();
        let seen = Mat::from_fn(misses.len(), columns.ncols(), |i, j| {
            dot(&misses[i], columns.col_as_slice(j))
        });
        let even = columns.transpose() * columns * faer::Scale(PRIOR_ROWS / self.count);
        (seen.transpose() * &seen + even) * faer::Scale(1.0 / total)
    }

    /// The same for the `free` columns of J, and then r.
    fn spread_of(&self, Slopes { jacobian, belief, .. }: &Slopes, free: &[usize]) -> Mat<f64> {
        let entry = |i: usize, k: usize| free.get(k).map_or(belief.mean[i], |&j| jacobian[(i, j)]);
        self.spread(&Mat::from_fn(belief.mean.len(), free.len() + 1, entry))
    }

    /// The probes about the minimum `u`, whose `free` coordinates may move within the planes of `limits`.
    pub fn probes<'a>(
        &'a self,
        u: &'a [f64],
        free: &'a [usize],
        limits: &[HalfSpace],
    ) -> Option<Probes<'a>> {
        let (slopes, d) = (self.slopes(u), free.len());
        let mut hessian = part(&self.hessian(u, &slopes, 1.0), free);
        let stiffness = STIFF * hessian.diagonal().column_vector().sum();
        for HalfSpace { normal, .. } in limits.iter().filter(|limit| limit.is_plane) {
            hessian += Mat::from_fn(d, d, |i, j| stiffness * normal[free[i]] * normal[free[j]]);
        }
        let (hessian, spread) = (factor(&hessian, 0.0)?, self.spread_of(&slopes, free));
        let of_value = hessian.solve(spread.submatrix(0, 0, d, d)).diagonal().column_vector().sum();
        let prices = [of_value, spread[(d, d)] + slopes.belief.variance / self.count];
        Some(Probes { model: self, u, free, slopes, hessian, prices })
    }

    /// The standard deviation of one evaluation's sum of squares at `u`.
    pub fn scatter(&self, u: &[f64]) -> f64 {
        let mean = self.belief(u).mean;
        let noise = self.noise(dot(&mean, &mean));
        let along = self.spread(&Mat::from_fn(mean.len(), 1, |i, _| mean[i]))[(0, 0)];
        (4.0 * noise * along + 2.0 * noise * noise / self.count).sqrt()
    }

    /// How many standard errors the slope of the loss along coordinate `j` is from 0, at `u`.
    pub fn push(&self, u: &[f64], j: usize) -> f64 {
        let slopes = self.slopes(u);
        let slope = dot(slopes.jacobian.col_as_slice(j), &slopes.belief.mean);
        slope.abs() / self.gradient_covariance(&slopes, &[j])[(0, 0)].sqrt()
    }

    /// The covariance of Jᵀr.
    fn gradient_covariance(&self, slopes: &Slopes, free: &[usize]) -> Mat<f64> {
        let (spread, d) = (self.spread_of(slopes, free), free.len());
        Mat::from_fn(d, d, |i, j| {
            slopes.belief.variance * spread[(i, j)]
                + spread[(d, d)] * slopes.covariance[(free[i], free[j])]
                + slopes.cross[free[i]] * spread[(j, d)]
                + slopes.cross[free[j]] * spread[(i, d)]
        })
    }

    /// What is known at the minimum `u` of its `free` coordinates, in their order.
    pub fn sensitivity(&self, u: &[f64], free: &[usize]) -> Sensitivity {
        let (slopes, d) = (self.slopes(u), free.len());
        let column = |k: usize| slopes.jacobian.col_as_slice(free[k]);
        let lengths: Vec<_> = (0..d).map(|k| norm(column(k))).collect();
        let longest = lengths.iter().copied().fold(norm(&slopes.belief.mean), f64::max);
        // Rounding or its own error may be all that there is in a column.
        let is_lost = |k: usize| lengths[k].powi(2) < 3.0 * slopes.covariance[(free[k], free[k])];
        let unit = |k: usize| {
            if is_lost(k) { longest } else { lengths[k] }
                .max(SINGULAR * longest)
                .max(f64::MIN_POSITIVE)
        };
        let rows = slopes.jacobian.nrows().max(d);
        let scaled =
            Mat::from_fn(rows, d, |i, k| column(k).get(i).map_or(0.0, |entry| entry / unit(k)));
        let Ok(svd) = scaled.thin_svd() else { return Sensitivity::default() };
        let doubt = part(&slopes.covariance, free);
        let direction = |k: usize| Col::from_fn(d, |j| svd.V()[(j, k)] / unit(j));
        let doubts: Vec<f64> =
            (0..d).map(|k| direction(k).transpose() * &doubt * direction(k)).collect();
        let is_idle = |&k: &usize| {
            let (size, faint) = (svd.S()[k], FAINT[usize::from(self.is_noisy)]);
            size < SINGULAR || size * size < 3.0 * doubts[k] && size.max(doubts[k].sqrt()) < faint
        };
        let idle: Vec<_> = (0..d).filter(is_idle).collect();
        if !idle.is_empty() {
            let is_involved = |&j: &usize| idle.iter().any(|&k| svd.V()[(j, k)].abs() > INVOLVED);
            return Sensitivity {
                undetermined: (0..d).filter(is_involved).collect(),
                ..Sensitivity::default()
            };
        } else if (0..d).any(|k| doubts[k] > SETTLED * svd.S()[k].powi(2)) {
            return Sensitivity::default();
        }
        let root = Mat::from_fn(d, d, |j, k| direction(k)[j] / svd.S()[k]);
        let inverse = &root * root.transpose();
        let inverse = Some((0..d).map(|j| inverse.col_as_slice(j).to_vec()).collect());
        Sensitivity { errors: self.errors(u, &slopes, free), inverse, undetermined: vec![] }
    }

    /// They include the way that is left to the minimum of the mean, which caution has held back. The slopes'
    /// own errors have added to JᵀJ, and are taken out.
    fn errors(&self, u: &[f64], slopes: &Slopes, free: &[usize]) -> Option<Vec<f64>> {
        let inverse = part(&self.hessian(u, slopes, -1.0), free).llt(Side::Lower).ok()?.inverse();
        let covariance = &inverse * self.gradient_covariance(slopes, free) * &inverse;
        let slope = |k: usize| dot(slopes.jacobian.col_as_slice(free[k]), &slopes.belief.mean);
        let left = &inverse * Col::from_fn(free.len(), slope);
        let widening = 1.0 + WARY / self.factor.misses.len().saturating_sub(free.len()) as f64;
        let errors =
            (0..free.len()).map(|k| widening * (covariance[(k, k)] + left[k] * left[k]).sqrt());
        errors.map(|error| error.is_finite().then_some(error)).collect()
    }
}

impl Probes<'_> {
    /// Some directions of length 1 in which the minimum is least known, from a `random` one.
    pub fn directions(&self, random: &[f64]) -> Vec<Vec<f64>> {
        let doubt = part(&self.slopes.covariance, self.free);
        let unit = |column: Col<f64>| &column * faer::Scale(1.0 / column.norm_l2());
        let mut loose = Col::from_fn(self.free.len(), |k| random[self.free[k]]);
        self.hessian.L().transpose().solve_upper_triangular_in_place(loose.as_mut());
        // The powers of H⁻¹V lead to the best direction without noise, and V to the best where it rules.
        let powers = std::iter::successors(Some(unit(loose)), |last| {
            Some(unit(self.hessian.solve(&doubt * last)))
        });
        let powers: Vec<_> = powers.take(7).collect();
        let spread = |direction: Col<f64>| {
            let mut whole = vec![0.0; self.u.len()];
            self.free.iter().enumerate().for_each(|(k, &j)| whole[j] = direction[k]);
            whole
        };
        let chosen =
            [powers[0].clone(), powers[1].clone(), powers[6].clone(), unit(&doubt * &powers[6])];
        chosen.into_iter().filter(|it| it.norm_l2().is_finite()).map(spread).collect()
    }

    /// How much so many `repeats` at `v` would lower the expected loss at the minimum: by what they tell
    /// of the residuals there, and of their slopes.
    pub fn worth(&self, v: &[f64], repeats: f64) -> [f64; 2] {
        let Self { model, u, free, slopes, .. } = self;
        let belief = model.belief(v);
        let variance = belief.variance + model.noise(dot(&belief.mean, &belief.mean)) / repeats;
        let value = model.kernel.covariance(u, v) - dot(&slopes.belief.whitened, &belief.whitened);
        let prior = model.kernel.slope(u, v);
        let mut slope = Col::from_fn(free.len(), |k| {
            prior[free[k]] - dot(&slopes.whitened[free[k]], &belief.whitened)
        });
        self.hessian.L().solve_lower_triangular_in_place(slope.as_mut());
        [
            self.prices[0] * value * value / variance,
            self.prices[1] * slope.squared_norm_l2() / variance,
        ]
    }
}
