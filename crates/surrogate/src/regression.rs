//! Local polynomial regression, which finds its own degree, noise and outliers.
//!
//! The model is y = p(u) + e. The [basis] gives the terms of p, the [posterior] shrinks those
//! that the data do not show, and the [scatter] gives the variance of e. They are [fitted](mod@fit)
//! in turns. Mirrored [pairs] of points enter as their sums and differences.

mod basis;
mod curvature;
mod fit;
mod pairs;
mod posterior;
mod scatter;

use faer::Mat;

pub use self::basis::quadratic_terms;
use self::basis::{Basis, Kind, TOP};
use self::curvature::Curvature;
use self::fit::Fit;
use self::pairs::{Pairs, pure_errors};
use crate::Sample;
use crate::vector::{add, dot, median, norm, quadratic_form};

/// A change of this many standard errors is no chance.
const VISIBLE: f64 = 4.0;
/// The significance z² of the highest terms, past which those beyond them add to the errors.
const CONVERGENT: f64 = 2.0;
/// In a design that is cut on one side, an even term weighs this many times its asymmetry.
const EVEN_WEIGHT: f64 = 3.0;
/// There a polynomial cannot see all of its own bias. Where a parabola turns into a cone, that moves
/// the minimum by about this many radii, times the nonlinearity and the root of the asymmetry.
const TILT: f64 = 0.05;
/// Flattening takes at most this share off the curvature that the slope answers to.
const MOST_FLATTENING: f64 = 0.7;
/// A kink has a quartic term below minus this share of the quadratic one, and cubic terms whose z²
/// is this many of its standard deviations above 1.
const CONIC: f64 = 0.1;
const LOPSIDED: f64 = 2.5;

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
    /// The repeats that bear that out. With none, it may be the model's own error.
    pub repeats: usize,
    /// The standard deviation that surely adds to the noise at radius 1, and disturbs the slope.
    /// It comes from terms that were left out, or from noise that grows.
    pub misfit: f64,
    /// The mean square of the highest terms that reach the slope, over their sampling variance,
    /// which is 1 by chance.
    pub top: f64,
    /// The typical size at radius 1 of the terms past the quadratic, over that of the others.
    pub nonlinearity: f64,

    /// The slope and curvature over their standard errors, as a root mean square.
    pub clarity: f64,
    /// The unit of the fields below, which keeps their squares within the range of floats.
    pub(crate) unit: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) gradient_covariance: Mat<f64>,
    /// The factor by which the terms that were left out may add to that.
    pub(crate) bias: f64,
    /// The typical bias of the gradient, up to its sign, from points that lie more on one side.
    pub(crate) tilt: Vec<f64>,
    /// Whether it flattens as a cone does, and is lopsided too. No polynomial places such a minimum.
    pub(crate) is_kinked: bool,
    /// How the estimate of the gradient changes from place to place.
    pub(crate) hessian: Mat<f64>,
    /// The standard error of the curvature along a typical direction.
    pub(crate) curvature_error: f64,
    /// The Hessian from the data alone, without the prior that all directions are alike.
    pub(crate) unshrunk: Curvature,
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
        let fit = Fit::new(sample, &pairs, &basis, &rotated)?;
        let (posterior, d) = (&fit.posterior, sample.dimension);
        let radial = |degree: usize| posterior.mean[basis.blocks[degree].columns.start];

        let slopes: Vec<_> = basis.blocks[1].columns.clone().collect();
        let gradient: Vec<_> = slopes.iter().map(|&j| posterior.mean[j]).collect();
        let gradient_covariance = posterior.covariance(&slopes);
        let curvature = Curvature::new(&basis, posterior);
        let unshrunk = match basis.blocks.iter().position(|block| block.kind == Kind::Whole) {
            Some(k) => Curvature::new(&basis, &posterior.freeing(&basis, &fit.equations, k)?),
            None => curvature.clone(),
        };
        // A move by δ turns c·‖u‖ᵏ into k·c·(δ·u)‖u‖ᵏ⁻², some of which passes for a slope.
        let flattening = [4, TOP].map(|k| k as f64 * radial(k) * posterior.leak(&basis, k - 1, 1));
        let flattening =
            (flattening[0] + flattening[1]).max(-MOST_FLATTENING * curvature.mean().abs());
        let hessian = &curvature.hessian + Mat::<f64>::identity(d, d) * faer::Scale(flattening);

        // The scatter at the centre is noise only as far as repeats there bear it out.
        let (centre, pure) = (fit.scatter.parts[0], pure_errors(sample, &values, &gradient));
        let count = pure.len() as f64;
        // This is about the upper 90% limit of a variance, from one repeat on.
        let doubt = 1.0 + 3.0 / count.sqrt() + 40.0 / (count * count);
        let noise = centre.min(pure.iter().sum::<f64>() / count * doubt);
        let misfit = fit.scatter.sure_misfit(pairs.unpaired() < 0.5, &fit.freedom) + centre - noise;
        // Terms that were left out average away only in a design that is the same in all directions.
        // In one that a bound has cut, they act as a few more terms would.
        let (cut, side) = sample.asymmetry();
        let rows_per_term = sample.counts.iter().sum::<f64>() / basis.matrix.ncols() as f64;
        let leak = cut * fit.scatter.sure_misfit(false, &fit.freedom) * rows_per_term;
        let significance = |k| posterior.significance(&basis, k);
        let top = significance(TOP - 1).max(EVEN_WEIGHT * cut * significance(TOP));

        let (slope, bend) =
            (posterior.power(&basis, 1), curvature.hessian.squared_norm_l2() / d as f64);
        let higher = basis
            .blocks
            .iter()
            .enumerate()
            .filter(|(_, b)| b.degree > 2 && b.kind != Kind::Discrepancy);
        let higher: f64 = higher.map(|(k, _)| posterior.power(&basis, k)).sum();
        let slope_variance = gradient_covariance.diagonal().column_vector().sum() / d as f64;
        let curvature_error = curvature.typical_error();
        let nonlinearity = (higher / (slope + bend / 4.0)).sqrt();
        let (mut tilt, length) = (vec![0.0; d], norm(&side).max(f64::MIN_POSITIVE));
        let size = TILT * nonlinearity * curvature.mean() * (cut * d as f64).min(1.0).sqrt();
        add(&mut tilt, size / length, &side);
        Some(Self {
            value: level + unit * radial(0),
            noise: unit * noise.sqrt(),
            repeats: pure.len(),
            misfit: unit * misfit.max(leak).sqrt(),
            top,
            nonlinearity,

            clarity: (slope / slope_variance + bend / curvature_error.powi(2)).sqrt(),
            unit,
            gradient,
            gradient_covariance,
            tilt,
            bias: (1.0 + leak / (centre + misfit)).max(top / CONVERGENT)
                * fit.dispersion(&basis).max(1.0),
            is_kinked: radial(4) < -CONIC * curvature.mean() / 2.0
                && significance(3) > 1.0 + LOPSIDED * (2.0 / d as f64).sqrt(),
            hessian,
            curvature_error,
            unshrunk,
        })
    }

    /// The value of the quadratic part at each point of `sample`.
    pub fn values_at(&self, sample: &Sample) -> impl Iterator<Item = f64> {
        let rise = |u| dot(&self.gradient, u) + quadratic_form(&self.hessian, u) / 2.0;
        sample.points().map(move |u| self.value + self.unit * rise(u))
    }

    /// Whether the function visibly changes along `direction`.
    pub fn changes_along(&self, direction: &[f64]) -> bool {
        let length = norm(direction);
        let v: Vec<_> = direction.iter().map(|entry| entry / length).collect();
        let slope = dot(&v, &self.gradient).powi(2) / quadratic_form(&self.gradient_covariance, &v);
        let curvature = quadratic_form(&self.unshrunk.hessian, &v) / self.unshrunk.error_along(&v);
        slope + curvature * curvature > VISIBLE * VISIBLE
    }

    /// About how much the model changes over the unit ball.
    pub fn span(&self) -> f64 {
        self.unit * (norm(&self.gradient) + self.hessian.norm_l2())
    }
}
