//! The step to a regression's minimum within the unit ball and some half-spaces.
//!
//! | Symbol | Meaning |
//! |---|---|
//! | g, C | the gradient and its covariance |
//! | H = VΛVᵀ | the Hessian |
//! | B | H made positive definite, and shifted until the step fits the ball |
//! | N | the normals of the limits that hold the step back, as columns |

use faer::linalg::solvers::DenseSolveCore;
use faer::{ColRef, Mat, MatRef, Side};

use crate::vector::{add, dot, norm, quadratic_form};
use crate::{HalfSpace, Region, Regression, project};

/// Bisections of the logarithm of the shift, which place it to a few per cent.
const BISECTIONS: usize = 10;
/// No curvature counts as less than this share of the slope.
const LEAST_CURVATURE: f64 = 1e-9;
/// A limit certainly holds the minimum if its multiplier is this many standard errors above 0.
const FIRM: f64 = 4.0;
/// Such limits hold a coordinate if less than this share of it lies along them.
const HELD: f64 = 1e-8;
/// Errors are given if every free curvature is this many standard errors above 0.
const CURVED: f64 = 3.0;
/// Nor are they given if the terms past the quadratic outweigh it by this, as in a curved valley.
const MOST_NONLINEAR: f64 = 1.5;
/// The most that one step changes the length of the region in any direction.
const MOST_STRETCH: f64 = 1.6;

/// A step from the centre of a region, in its own coordinates.
#[derive(Debug)]
pub struct Step {
    /// Where it ends.
    pub end: Vec<f64>,
    /// How far the model falls along it.
    pub fall: f64,
    /// Its length, less the share of it that noise explains.
    pub sure_length: f64,
    /// Whether the unit ball cut it short.
    pub is_cut: bool,
    /// The index of each limit that holds it back, with the slope across that limit.
    active: Vec<(usize, f64)>,
    normals: Vec<Vec<f64>>,
}

impl Step {
    /// The step of `fit` within `limits`, or `None` if its Hessian is not finite.
    pub fn new(fit: &Regression, limits: &[HalfSpace]) -> Option<Self> {
        let eigen = fit.hessian.self_adjoint_eigen(Side::Lower).ok()?;
        // About the mean of a curvature that is known to be positive, given its estimate.
        let positive = |&value: &f64| (value + value.hypot(1.6 * fit.curvature_error)) / 2.0;
        let values: Vec<_> = eigen.S().column_vector().iter().map(positive).collect();
        let Solved { end, active, is_cut } = within_ball(&fit.gradient, eigen.U(), &values, limits);

        let (rate, d) = (-dot(&fit.gradient, &end), end.len() as f64);
        let chance = d * quadratic_form(&fit.gradient_covariance, &end);
        Some(Self {
            fall: fit.unit * (rate - quadratic_form(&fit.hessian, &end) / 2.0),
            sure_length: norm(&end) * (1.0 - chance / (rate * rate)).max(0.0),
            is_cut,
            normals: active.iter().map(|&(i, _)| limits[i].normal.clone()).collect(),
            active,
            end,
        })
        .filter(|step| step.fall.is_finite())
    }

    /// The index of each limit that holds the step back, and the model's slope across it.
    pub fn held_by(&self, fit: &Regression) -> impl Iterator<Item = (usize, f64)> {
        self.active.iter().map(|&(index, slope)| (index, fit.unit * slope))
    }

    /// The standard error of each coordinate of the minimum, if the model has a clear one.
    ///
    /// On the face where the firm limits hold, with the basis Z, an error δg moves the minimum by
    /// −Z(ZᵀHZ)⁻¹Zᵀ·δg. A limit that may not hold is left out, which only widens the errors.
    pub fn errors(&self, fit: &Regression, region: &Region) -> Option<Vec<f64>> {
        let (d, covariance) = (self.end.len(), &fit.gradient_covariance);
        let firm = self.active.iter().zip(&self.normals).filter(|((_, slope), normal)| {
            *slope > FIRM * quadratic_form(covariance, normal).sqrt()
        });
        let firm: Vec<_> = firm.map(|(_, normal)| normal).collect();
        if firm.len() >= d {
            return Some(vec![0.0; d]);
        }
        let face = match firm.len() {
            0 => Mat::identity(d, d),
            k => {
                Mat::from_fn(d, k, |i, j| firm[j][i]).qr().compute_Q().subcols(k, d - k).to_owned()
            }
        };
        let reduced = face.transpose() * &fit.hessian * &face;
        let eigen = reduced.self_adjoint_eigen(Side::Lower).ok()?;
        let axes = &face * eigen.U();
        // The worst of the curvatures' relative errors, by the data alone.
        let doubt = |j: usize| {
            let axis = axes.col_as_slice(j);
            let curvature = eigen.S()[j].min(quadratic_form(&fit.unshrunk.hessian, axis));
            fit.unshrunk.error_along(axis) / curvature.max(0.0)
        };
        let doubt = (0..axes.ncols()).map(doubt).fold(0.0, f64::max);
        if self.is_cut || fit.is_kinked || fit.nonlinearity > MOST_NONLINEAR || doubt > 1.0 / CURVED
        {
            return None;
        }
        let response = &face * reduced.llt(Side::Lower).ok()?.inverse() * face.transpose();
        // The curvature's own error acts on the step, and on every error in proportion.
        let lever = (fit.curvature_error * norm(&self.end)).powi(2);
        let total = Mat::from_fn(d, d, |i, j| {
            fit.bias * covariance[(i, j)] + fit.tilt[i] * fit.tilt[j] + lever * f64::from(i == j)
        });
        let widening = 1.0 + 3.0 * doubt * doubt;
        let mut errors =
            region.deviations(&(&response * total * &response * faer::Scale(widening)));
        // What a limit holds is exact, whatever rounding has left.
        for (i, error) in errors.iter_mut().enumerate() {
            let across = region.bound(i, 1.0, 0.0).normal;
            *error *= f64::from((face.transpose() * ColRef::from_slice(&across)).norm_l2() > HELD);
        }
        Some(errors)
    }

    /// Reshapes `region`, at the same volume, towards rising alike in all directions.
    pub fn level(&self, fit: &Regression, region: &mut Region) {
        let d = self.end.len();
        let Ok(eigen) = fit.hessian.self_adjoint_eigen(Side::Lower) else { return };
        let sizes = Mat::from_fn(d, d, |i, j| eigen.U()[(i, j)] * eigen.S()[j].abs());
        let mut rise = sizes * eigen.U().transpose();
        let mut free_slope = fit.gradient.clone();
        for ((_, slope), normal) in self.active.iter().zip(&self.normals) {
            add(&mut free_slope, *slope, normal);
            rise += Mat::from_fn(d, d, |i, j| slope * normal[i] * normal[j]);
        }
        let Ok(eigen) = rise.self_adjoint_eigen(Side::Lower) else { return };
        // Curvature that is lost in its error or beside the slope says nothing of the shape.
        let floor = fit.curvature_error + norm(&free_slope) / (4.0 * d as f64);
        let logs: Vec<_> = (0..d).map(|j| libm::log(eigen.S()[j].max(0.0) + floor)).collect();
        let mean = logs.iter().sum::<f64>() / d as f64;
        let factor =
            |log: &f64| libm::exp((mean - log) / 3.0).clamp(1.0 / MOST_STRETCH, MOST_STRETCH);
        if mean.is_finite() {
            region.stretch(eigen.U(), &logs.iter().map(factor).collect::<Vec<_>>());
        }
    }
}

/// The minimum of a convex quadratic within the unit ball and some limits.
pub(crate) struct Solved {
    pub(crate) end: Vec<f64>,
    /// The index of each limit that holds it back, with the slope across that limit.
    pub(crate) active: Vec<(usize, f64)>,
    pub(crate) is_cut: bool,
}

/// Minimises g·u + uᵀVΛVᵀu/2, for V = `axes` and Λ = `curvatures`, of which none is negative.
pub(crate) fn within_ball(
    gradient: &[f64],
    axes: MatRef<'_, f64>,
    curvatures: &[f64],
    limits: &[HalfSpace],
) -> Solved {
    let slope = norm(gradient);
    let turn = |v: &[f64]| -> Vec<f64> {
        (axes.transpose() * ColRef::from_slice(v)).iter().copied().collect()
    };
    let (gradient, normals): (_, Vec<_>) =
        (turn(gradient), limits.iter().map(|limit| turn(&limit.normal)).collect());

    // With w = B^½·u the problem is the projection of −B^−½·g.
    let solve = |shift: f64| {
        let whiten = |v: &[f64]| -> Vec<f64> {
            v.iter().zip(curvatures).map(|(v, value)| v / (value + shift).sqrt()).collect()
        };
        let whitened = normals.iter().zip(limits);
        let whitened = whitened.map(|(normal, &HalfSpace { offset, is_plane, .. })| HalfSpace {
            is_plane,
            ..HalfSpace::new(whiten(normal), offset)
        });
        let whitened: Vec<_> = whitened.collect();
        let mut w: Vec<_> = whiten(&gradient).iter().map(|g| -g).collect();
        let mut active = project(&mut w, &whitened);
        active.iter_mut().for_each(|(i, slope)| *slope /= norm(&whiten(&normals[*i])));
        (whiten(&w), active)
    };
    let (mut low, mut high) = (LEAST_CURVATURE * slope, slope);
    let mut found = solve(low);
    let is_cut = norm(&found.0) > 1.0;
    if is_cut {
        for _ in 0..BISECTIONS {
            let middle = (low * high).sqrt();
            *(if norm(&solve(middle).0) > 1.0 { &mut low } else { &mut high }) = middle;
        }
        found = solve(high);
    }
    let end = (axes * ColRef::from_slice(&found.0)).iter().copied().collect();
    Solved { end, active: found.1, is_cut }
}
