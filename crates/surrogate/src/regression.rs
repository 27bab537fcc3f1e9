//! Local polynomial regression, which finds its own degree, noise and outliers.
//!
//! The model is y = p(u) + e. The [basis] gives the terms of p, the [posterior] shrinks those
//! that the data do not show, and the [scatter] gives the variance of e. They are fitted in turns.
//! Mirrored [pairs] of points enter as their sums and differences.

mod basis;
mod pairs;
mod posterior;
mod scatter;

use faer::{ColRef, Mat};

pub use self::basis::quadratic_terms;
use self::basis::{Basis, Kind, TOP};
use self::pairs::{Pairs, Parity, pure_errors};
use self::posterior::{Equations, Posterior};
use self::scatter::Scatter;
use crate::Sample;
use crate::vector::{median, norm};

/// The least and most fits with new weights, and the updates of the priors within each.
const LEAST_PASSES: usize = 2;
const MOST_PASSES: usize = 7;
const PRIOR_UPDATES: usize = 2;
/// The passes end once the weights change by less than this, in the mean of a logarithm.
const SETTLED: f64 = 0.25;
/// The variance first assumed, in squared ranges of the values.
const FIRST_VARIANCE: f64 = 1e-3;
/// A residual past this many standard deviations counts for less the larger it is.
const CLIP: f64 = 3.5;
/// Clipping that moves the mean by this many standard errors would change the function.
const ONE_SIDED: f64 = 3.0;
/// A change of this many standard errors is no chance.
const VISIBLE: f64 = 4.0;

/// A function's value, slope and curvature at the origin, and how well they are known.
///
/// ```
/// use nought_surrogate::{Regression, Sample};
///
/// let mut sample = Sample::new(1);
/// for u in (-20..=20).map(|i| f64::from(i) / 20.0) {
///     sample.push(&[u], u.exp(), 1.0, false);
/// }
/// let fit = Regression::fit(&sample).unwrap();
/// assert!((fit.value - 1.0).abs() < 1e-4);
/// ```
#[derive(Clone, Debug)]
pub struct Regression {
    /// The value at the origin.
    pub value: f64,
    /// The standard deviation of one evaluation at the origin.
    pub noise: f64,
    /// The standard deviation that surely adds to the noise at radius 1, and disturbs the slope.
    /// It comes from terms that were left out, or from noise that grows.
    pub misfit: f64,
    /// The mean square of the highest odd terms over their sampling variance, which is 1 by chance.
    pub top_odd: f64,
    /// The typical size at radius 1 of the terms past the quadratic, over that of the others.
    pub nonlinearity: f64,
    /// The slope and curvature over their standard errors, as a root mean square.
    pub clarity: f64,
    /// The unit of the fields below, which keeps their squares within the range of floats.
    pub(crate) unit: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) gradient_covariance: Mat<f64>,
    pub(crate) hessian: Mat<f64>,
    /// The standard error of the curvature along a typical direction.
    pub(crate) curvature_error: f64,
}

impl Regression {
    /// Fits `sample`, whose values are finite. `None` if they are all equal, or if the fit fails.
    pub fn fit(sample: &Sample) -> Option<Self> {
        let level = (!sample.is_empty()).then(|| median(sample.values.iter().copied()))?;
        let offsets = || sample.values.iter().map(|value| value - level);
        let unit = offsets().fold(0.0, |range: f64, offset| range.max(offset.abs()));
        if !unit.is_normal() {
            return None;
        }
        let values: Vec<_> = offsets().map(|offset| offset / unit).collect();
        let (pairs, mut rotated) = (Pairs::new(sample), values.clone());
        pairs.rotate(&mut rotated);
        let basis = Basis::new(sample, &pairs);
        let fit =
            |clip| Fit::new(&basis, &rotated, Scatter::new(sample, &pairs, FIRST_VARIANCE), clip);
        let mut found = fit(if sample.is_discrete() { f64::INFINITY } else { CLIP })?;
        if found.lopsidedness(&pairs).abs() > ONE_SIDED {
            found = fit(f64::INFINITY)?;
        }
        let mut summary = found.summarise(&basis, level, unit);

        // The scatter at the centre is noise only as far as repeats there bear it out.
        let (centre, pure) =
            (found.scatter.parts[0], pure_errors(sample, &values, &summary.gradient));
        let count = pure.len() as f64;
        let noise = centre.min(pure.iter().sum::<f64>() / count * (1.0 + 3.0 / count.sqrt()));
        let misfit = found.scatter.sure_misfit(&pairs, &found.freedom) + centre - noise;
        (summary.noise, summary.misfit) = (unit * noise.sqrt(), unit * misfit.sqrt());
        Some(summary)
    }

    /// Whether the function visibly changes along `direction`.
    pub fn changes_along(&self, direction: &[f64]) -> bool {
        let v = ColRef::from_slice(direction) * faer::Scale(1.0 / norm(direction));
        let slope = (v.transpose() * ColRef::from_slice(&self.gradient)).powi(2);
        let curvature = (v.transpose() * &self.hessian * &v / self.curvature_error).powi(2);
        slope / (v.transpose() * &self.gradient_covariance * &v) + curvature > VISIBLE * VISIBLE
    }

    /// About how much the model changes over the unit ball.
    pub fn span(&self) -> f64 {
        self.unit * (norm(&self.gradient) + self.hessian.norm_l2())
    }
}

struct Fit {
    posterior: Posterior,
    scatter: Scatter,
    freedom: Vec<f64>,
    /// What was clipped off each residual, in standard deviations.
    clipped: Vec<f64>,
}

impl Fit {
    fn new(basis: &Basis, values: &[f64], mut scatter: Scatter, clip: f64) -> Option<Self> {
        let rows = 0..values.len();
        let mut weights: Vec<_> = rows.clone().map(|i| 1.0 / scatter.variance(i)).collect();
        let mut priors = Posterior::first_priors(basis);
        for pass in 1.. {
            let equations = Equations::new(basis, values, &weights);
            let mut posterior = Posterior::new(basis, &equations, priors)?;
            for _ in (0..PRIOR_UPDATES).filter(|_| pass > 1) {
                posterior = Posterior::new(basis, &equations, posterior.next_priors(basis))?;
            }
            let residuals = ColRef::from_slice(values) - &basis.matrix * &posterior.mean;
            let residuals: Vec<_> = residuals.iter().copied().collect();
            let freedom = posterior.freedom(basis, &equations);
            scatter.learn(&residuals, &freedom, clip);

            let (mut change, mut clipped) = (0.0, vec![]);
            for i in rows.clone() {
                let variance = scatter.variance(i);
                let z = residuals[i] / (variance * freedom[i]).sqrt();
                clipped.push((z.abs() - clip).max(0.0).copysign(z));
                let weight = (clip / z).powi(2).min(1.0) / variance;
                // This is the logarithm of the ratio to second order, and at most 2.
                change += 2.0 * (weight - weights[i]).abs() / (weight + weights[i]);
                weights[i] = weight;
            }
            let settled = change < SETTLED * values.len() as f64;
            if pass == MOST_PASSES || (pass >= LEAST_PASSES && settled) {
                return Some(Self { posterior, scatter, freedom, clipped });
            }
            priors = posterior.next_priors(basis);
        }
        None
    }

    /// The sum of what was clipped off the values, over its standard error.
    fn lopsidedness(&self, pairs: &Pairs) -> f64 {
        let rows = self.clipped.iter().zip(&pairs.parities);
        let clipped: Vec<_> =
            rows.filter(|(_, parity)| **parity != Parity::Odd).map(|(z, _)| *z).collect();
        clipped.iter().sum::<f64>() / norm(&clipped).max(f64::MIN_POSITIVE)
    }

    fn summarise(&self, basis: &Basis, level: f64, unit: f64) -> Regression {
        let (posterior, mean) = (&self.posterior, &self.posterior.mean);
        let (slopes, round) = (basis.blocks[1].columns.clone(), basis.blocks[2].columns.start);
        let (p, d) = (mean.nrows(), slopes.len());
        let mut hessian = Mat::from_fn(d, d, |i, j| f64::from(i == j) * 2.0 * mean[round]);
        let mut diagonal = Mat::from_fn(p, d, |column, _| f64::from(column == round) * 2.0);
        for &(column, [i, j], factor) in &basis.quadratics {
            hessian[(i, j)] += factor * mean[column];
            hessian[(j, i)] += factor * mean[column];
            diagonal[(column, i)] += f64::from(i == j) * 2.0;
        }
        let trace = |matrix: &Mat<f64>| matrix.diagonal().column_vector().sum();
        let curvature_error = (trace(&posterior.covariance(&diagonal)) / d as f64).sqrt();
        let picks = Mat::from_fn(p, d, |column, j| f64::from(column == slopes.start + j));
        let gradient_covariance = posterior.covariance(&picks);

        let (slope, curvature) = (posterior.power(basis, 1), hessian.squared_norm_l2() / d as f64);
        let higher = basis.blocks.iter().enumerate();
        let higher =
            higher.filter(|(_, block)| block.degree > 2 && block.kind != Kind::Discrepancy);
        let higher: f64 = higher.map(|(k, _)| posterior.power(basis, k)).sum();
        let clarity =
            slope * d as f64 / trace(&gradient_covariance) + curvature / curvature_error.powi(2);
        Regression {
            value: level + unit * mean[0],
            noise: 0.0,
            misfit: 0.0,
            top_odd: posterior.significance(basis, TOP - 1),

            nonlinearity: (higher / (slope + curvature / 4.0)).sqrt(),
            clarity: clarity.sqrt(),
            unit,
            gradient: slopes.map(|j| mean[j]).collect(),
            gradient_covariance,
            hessian,
            curvature_error,
        }
    }
}
