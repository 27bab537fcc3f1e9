//! The least expected sum of squares, by the method of Levenberg and Marquardt.

use faer::linalg::solvers::Llt;
use faer::{Col, Mat, Side};

use super::Misfit;
use crate::vector::dot;
use crate::{HalfSpace, project};

/// The most steps, and the most rises of the damping in one.
const STEPS: usize = 30;
const RISES: usize = 24;
/// It ends once a step gains less than this share of all before it.
const TOLERANCE: f64 = 1e-4;

impl Misfit {
    /// The sum of squares at `u`, plus `caution` times its variance. At 1 that is its expectation.
    pub fn loss(&self, u: &[f64], caution: f64) -> f64 {
        let (value, variance) = self.at(u);
        value + caution * variance
    }

    /// The minimum of that loss near `from`, within the `limits`. Only the `free` coordinates move.
    pub fn minimum(
        &self,
        from: &[f64],
        free: &[usize],
        limits: &[HalfSpace],
        caution: f64,
    ) -> Vec<f64> {
        let (mut u, first) = (from.to_vec(), self.loss(from, caution));
        let (mut loss, mut damping) = (first, 0.0);
        for _ in 0..STEPS * usize::from(!free.is_empty()) {
            let slopes = self.slopes(&u);
            let hessian = part(&self.hessian(&u, &slopes, caution), free);
            let slope = |&j: &usize| {
                dot(slopes.jacobian.col_as_slice(j), &slopes.belief.mean)
                    + caution * slopes.cross[j]
            };
            let gradient: Vec<_> = free.iter().map(slope).collect();
            let attempt = |_| {
                let found = step(&u, free, (&gradient, &factor(&hessian, damping)?), limits);
                let found =
                    Some((self.loss(&found, caution), found)).filter(|found| found.0 < loss);
                damping =
                    if found.is_some() { damping / 20.0 } else { (10.0 * damping).max(1e-11) };
                found
            };
            let Some((lower, found)) = (0..RISES).find_map(attempt) else { break };
            let gain = loss - lower;
            (loss, u) = (lower, found);
            if gain < TOLERANCE * (first - loss).min(loss) {
                break;
            }
        }
        u
    }
}

/// The rows and columns of `matrix` that are `free`.
pub(super) fn part(matrix: &Mat<f64>, free: &[usize]) -> Mat<f64> {
    Mat::from_fn(free.len(), free.len(), |i, j| matrix[(free[i], free[j])])
}

/// The factor of `hessian` with at least this share of its trace added to the diagonal.
pub(super) fn factor(hessian: &Mat<f64>, damping: f64) -> Option<Llt<f64>> {
    let (d, trace) = (hessian.nrows(), hessian.diagonal().column_vector().sum());
    let damped = |share: f64| {
        let ridge = |i: usize| (damping + share) * trace + 1e-13 * hessian[(i, i)];
        Mat::from_fn(d, d, |i, j| hessian[(i, j)] + if i == j { ridge(i) } else { 0.0 })
            .llt(Side::Lower)
            .ok()
    };
    [1e-22, 1e-14, 1e-9].into_iter().find_map(damped)
}

/// The minimum of a quadratic about `u` within the `limits`. In the metric of its Hessian, that is the
/// projection of Newton's step.
fn step(
    u: &[f64],
    free: &[usize],
    (gradient, hessian): (&[f64], &Llt<f64>),
    limits: &[HalfSpace],
) -> Vec<f64> {
    let whiten = |entry: &dyn Fn(usize) -> f64| {
        let mut column = Col::from_fn(free.len(), entry);
        hessian.L().solve_lower_triangular_in_place(column.as_mut());
        Vec::from_iter(column.iter().copied())
    };
    let whitened = |limit: &HalfSpace| HalfSpace {
        is_plane: limit.is_plane,
        ..HalfSpace::new(whiten(&|k| limit.normal[free[k]]), -limit.excess(u))
    };
    let limits: Vec<_> =
        limits.iter().map(whitened).filter(|limit| limit.offset.is_finite()).collect();
    let mut newton = whiten(&|k| -gradient[k]);
    project(&mut newton, &limits);
    let (mut step, mut end) = (Col::from_fn(free.len(), |k| newton[k]), u.to_vec());
    hessian.L().transpose().solve_upper_triangular_in_place(step.as_mut());
    free.iter().enumerate().for_each(|(k, &j)| end[j] += step[k]);
    end
}
