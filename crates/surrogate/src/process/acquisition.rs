//! What an evaluation at each of some candidates would be worth: its knowledge gradient.
//!
//! | Symbol | Meaning |
//! |---|---|
//! | x*, g, H | the least posterior mean, and the gradient and the Hessian there |
//! | y | the evaluation at a candidate x, and s its standard deviation |
//! | b | cov(g, y)/s, by which each standard deviation of y changes g |
//! | M | the inverse of H, once that is shifted to keep a step within the trust region |
//!
//! A change z·b of the gradient lowers the minimum by z²·bᵀMb/2, whose mean is bᵀMb/2. The
//! candidate may also turn out lower than x* itself, which adds its expected improvement.
//!
//! An outcome constraint with the multiplier λ adds λ²·bᵀMb/2 for its own b, since g is then the
//! Lagrangian's gradient. It also adds λ times the fall in the margin that is kept from it.
//!
//! Reference: P. Frazier, W. Powell and S. Dayanik, *The Knowledge-Gradient Policy for Correlated
//! Normal Beliefs*, 2009.

use faer::{ColRef, Mat, MatRef};

use super::cloud::Cloud;
use super::likelihood::{JITTER, Solved, View};
use super::{GaussianProcess, Minimum};
use crate::vector::{add, distance, quadratic_form};

/// How the candidates would be evaluated.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// The radius of the trust region.
    pub radius: f64,
    /// The values at each.
    pub repeats: usize,
    /// Their block of random numbers.
    pub block: Option<u32>,
}

/// The posterior at some candidates, over τ², as evaluations are planned at them.
#[derive(Debug)]
pub struct Acquisition<'a> {
    process: &'a GaussianProcess,
    points: Mat<f64>,
    cloud: Cloud,
    minimum: Vec<f64>,
    /// L⁻¹ times the covariance of the data with f(x) − f(x*), and with y. K = L·Lᵀ.
    of_gap: Mat<f64>,
    of_value: Mat<f64>,
    /// For each candidate: the mean of f(x) − f(x*), its covariance with y, and the variance of y.
    gaps: Vec<f64>,
    pub(super) covariances: Vec<f64>,
    pub(super) variances: Vec<f64>,
    noises: Vec<f64>,
    /// cov(g, y), as columns, and M.
    pub(super) slopes: Mat<f64>,
    response: Mat<f64>,
    /// For each planned evaluation, its covariance with every gap and every y, over its s.
    planned: Vec<(Vec<f64>, Vec<f64>)>,
    /// The variance of f(x*), once it is needed.
    doubt: f64,
    /// The probability that each candidate is feasible.
    chances: Vec<f64>,
    /// The same for each outcome constraint that matters, with its λ and its margin in deviations.
    constraints: Vec<(Self, f64, f64)>,
    plan: Plan,
}

impl GaussianProcess {
    /// Weighs the `candidates`, which stand one after another, for improving on `minimum`.
    pub fn acquisition(
        &self,
        minimum: &Minimum,
        candidates: &[f64],
        plan: Plan,
    ) -> Option<Acquisition<'_>> {
        let mut acquisition = self.comparison(&minimum.point, candidates, plan);
        let doubt = acquisition.add_slopes();
        acquisition.response = minimum.response(&doubt, plan.radius)?;
        Some(acquisition)
    }

    /// Weighs the `candidates` only as rivals of the point `best`, which cannot move a little.
    pub(super) fn comparison(
        &self,
        best: &[f64],
        candidates: &[f64],
        plan: Plan,
    ) -> Acquisition<'_> {
        let Solved { view: View { kernel, points: data, .. }, factor, alpha, .. } = &self.solved;
        let ((d, n), level) = (data.shape(), self.level(best));
        let points =
            MatRef::from_column_major_slice(candidates, d, candidates.len() / d).to_owned();
        let (count, mut of_value) = (points.ncols(), self.priors(candidates));
        let gaps: Vec<_> = of_value
            .col_iter()
            .map(|k| k.transpose() * ColRef::from_slice(alpha) - level)
            .collect();
        let noise =
            |gap: &f64| kernel.noise_at((gap + level - self.lowest).max(0.0)) / plan.repeats as f64;
        let noises: Vec<_> = gaps.iter().map(noise).collect();
        let mut at_best = self.priors(best);
        factor.whiten(at_best.as_mut());
        factor.whiten(of_value.as_mut());
        let mut of_gap = of_value.clone();
        (0..count).for_each(|j| add(of_gap.col_as_slice_mut(j), -1.0, at_best.col_as_slice(0)));
        if plan.block.is_some() {
            let mut shared = Mat::from_fn(n, count, |i, j| {
                let correlation =
                    || kernel.correlation(distance(data.col_as_slice(i), points.col_as_slice(j)));
                let is_shared = self.blocks[i] == plan.block;
                if is_shared {
                    (self.solved.noises[i] * noises[j]).sqrt() * correlation()
                } else {
                    0.0
                }
            });
            factor.whiten(shared.as_mut());
            of_value += shared;
        }

        let (mut covariances, mut variances) = (vec![], vec![]);
        for (j, noise) in noises.iter().enumerate() {
            let (x, whitened) = (points.col_as_slice(j), of_value.col(j));
            let own = self.prior(x, x);
            covariances.push(own - self.prior(x, best) - of_gap.col(j).transpose() * whitened);
            variances.push((own - whitened.squared_norm_l2()).max(0.0) + JITTER * own + noise);
        }
        Acquisition {
            process: self,
            cloud: Cloud::new(&points),
            points,
            minimum: best.to_vec(),
            of_gap,
            of_value,
            gaps,
            covariances,
            variances,
            noises,
            slopes: Mat::zeros(0, count),
            response: Mat::new(),
            planned: vec![],
            doubt: 0.0,
            chances: vec![1.0; count],
            constraints: vec![],
            plan,
        }
    }
}

impl<'a> Acquisition<'a> {
    /// Fills in cov(g, y), and gives the covariance of g.
    fn add_slopes(&mut self) -> Mat<f64> {
        let (of_gradient, doubt) = self.process.gradient_doubt(&self.minimum);
        self.slopes = self.process.slopes(&self.minimum, &self.points)
            - of_gradient.transpose() * &self.of_value;
        doubt
    }

    /// Sets the probability that each candidate is feasible, without which it cannot be the answer.
    pub fn set_chances(&mut self, chances: Vec<f64>) {
        self.chances = chances;
    }

    /// Counts what an evaluation would tell of the `constraint`, a level of which is worth `multiplier`
    /// of ours, and from which the minimum keeps a `margin` of so many standard deviations.
    pub fn add_constraint(
        &mut self,
        constraint: &'a GaussianProcess,
        multiplier: f64,
        margin: f64,
    ) {
        let (ours, theirs) = (self.process.region(), constraint.region());
        let moved = |u: &[f64]| theirs.locate(&ours.point(u));
        let points: Vec<_> =
            (0..self.points.ncols()).flat_map(|j| moved(self.points.col_as_slice(j))).collect();
        let mut other = constraint.comparison(&moved(&self.minimum), &points, self.plan);
        other.add_slopes();
        let map = theirs.map_from(ours);
        other.response = &map * &self.response * map.transpose();
        other.doubt = constraint.deviation(&other.minimum).powi(2) / constraint.solved.scale;
        self.constraints.push((other, multiplier, margin));
    }

    /// How far an evaluation at candidate `i` is expected to lower the least mean.
    pub fn worth(&self, i: usize) -> f64 {
        let constraint = |(other, multiplier, margin): &(Self, f64, f64)| {
            let sharpening = other.doubt.sqrt() - other.doubt_after(i).sqrt();
            multiplier
                * (multiplier * other.local(i)
                    + margin * sharpening * other.process.solved.scale.sqrt())
        };
        self.local(i)
            + self.chances[i] * improvement(self.gaps[i].max(0.0), self.shift(i))
            + self.constraints.iter().map(constraint).sum::<f64>()
    }

    fn shift(&self, i: usize) -> f64 {
        self.covariances[i].abs() * (self.process.solved.scale / self.variances[i]).sqrt()
    }

    /// bᵀMb/2.
    fn local(&self, i: usize) -> f64 {
        let square = quadratic_form(&self.response, self.slopes.col_as_slice(i));
        self.process.solved.scale * square / (2.0 * self.variances[i])
    }

    /// The variance of f(x*) once candidate `i` is observed.
    fn doubt_after(&self, i: usize) -> f64 {
        let covariance = self.variances[i] - self.noises[i] - self.covariances[i];
        (self.doubt - covariance * covariance / self.variances[i]).max(0.0)
    }

    /// Counts candidate `chosen` as observed, at a value still unknown.
    pub fn plan(&mut self, chosen: usize) {
        self.constraints.iter_mut().for_each(|(other, ..)| other.plan(chosen));
        self.doubt = self.doubt_after(chosen);
        let (process, x) = (self.process, self.points.col_as_slice(chosen));
        let deviation = self.variances[chosen].sqrt();
        let whitened = self.of_value.col(chosen);
        let (known_gaps, known_values) =
            (self.of_gap.transpose() * whitened, self.of_value.transpose() * whitened);
        let (at_best, mut priors) = (process.prior(x, &self.minimum), vec![0.0; self.gaps.len()]);
        self.cloud.covariances(process.solved.view.kernel, x, &mut priors);
        let (mut gaps, mut values): (Vec<_>, Vec<_>) = (0..self.points.ncols())
            .map(|j| {
                let (other, prior) = (self.points.col_as_slice(j), priors[j]);
                let shared = if self.plan.block.is_some() {
                    (self.noises[chosen] * self.noises[j]).sqrt()
                        * process.solved.view.kernel.correlation(distance(x, other))
                } else {
                    0.0
                };
                (prior - at_best - known_gaps[j], prior + shared - known_values[j])
            })
            .unzip();
        for (earlier_gaps, earlier_values) in &self.planned {
            add(&mut gaps, -earlier_values[chosen], earlier_gaps);
            add(&mut values, -earlier_values[chosen], earlier_values);
        }
        gaps.iter_mut().chain(&mut values).for_each(|entry| *entry /= deviation);
        let slope: Vec<_> =
            self.slopes.col_as_slice(chosen).iter().map(|entry| entry / deviation).collect();
        for j in 0..values.len() {
            add(self.slopes.col_as_slice_mut(j), -values[j], &slope);
            self.covariances[j] -= gaps[j] * values[j];
            self.variances[j] =
                (self.variances[j] - values[j] * values[j]).max(1e-6 * self.variances[j]);
        }
        self.planned.push((gaps, values));
    }
}

/// E max(0, `shift`·Z − `gap`) for a standard normal Z, and a gap that is not negative.
pub(super) fn improvement(gap: f64, shift: f64) -> f64 {
    let z = gap / shift;
    if z < 8.0 {
        let density = libm::exp(-z * z / 2.0) / std::f64::consts::TAU.sqrt();
        shift * (density - z * libm::erfc(z / std::f64::consts::SQRT_2) / 2.0)
    } else {
        0.0
    }
}
