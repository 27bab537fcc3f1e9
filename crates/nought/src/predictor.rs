//! What an untried point would give.

use nought_search::{Forecast, HeldOut, Source};
use nought_space::Space;

use crate::Error;
use crate::config::Config;
use crate::instances::levelled;

/// A model of a run's evaluations, in the objective's own units.
///
/// It is a mixture of Gaussian processes on up to 250 distinct points. Its errors are widened until
/// they cover evaluations that it has not seen. Failures are left out, so it says what a point gives
/// if it works.
///
/// ```
/// use nought::{Optimizer, Settings};
///
/// let mut optimizer = Optimizer::new(Settings::new(&[3.0, -1.0], 40).seed(1))?;
/// optimizer.run(|x: &[f64]| x[0] * x[0] + x[1] * x[1], |_| std::ops::ControlFlow::Continue(()))?;
/// let found = optimizer.predictor()?.predict(&[1.0, -0.5])?;
/// assert!((found.mean - 1.25).abs() < 0.2);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Debug)]
pub struct Predictor {
    config: Config,
    space: Space,
    forecast: Forecast,
    /// The factor that gave its values, and gives them back.
    sign: f64,
}

/// What a [`Predictor`] expects at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The mean of the objective.
    pub mean: f64,
    /// The standard error of that mean. One evaluation differs from it by the noise too.
    pub standard_error: f64,
}

impl Predictor {
    /// The model of `rows`, each with its coordinates in `space` and its value times `sign`.
    pub(crate) fn fit<'a>(
        config: &Config,
        (space, sign): (Space, f64),
        rows: impl Iterator<Item = (&'a [f64], f64, Source)>,
    ) -> Result<Self, Error> {
        let forecast = Forecast::fit(&space, rows)
            .ok_or_else(|| Error::invalid("the run", "has no value yet to predict from"))?;
        Ok(Self { config: config.variables_alone(), space, forecast, sign })
    }

    /// The same of points and values as the user has them, each value with any instance.
    pub(crate) fn of_points<'a>(
        config: &Config,
        sign: f64,
        rows: impl Iterator<Item = (&'a [f64], (Option<usize>, f64), Source)>,
    ) -> Result<Self, Error> {
        let (space, mut buffer) = (config.variables_alone().check()?, vec![]);
        let (mut points, mut values, mut sources) = (vec![], vec![], vec![]);
        for (x, value, source) in
            rows.filter(|&(x, (_, value), _)| value.is_finite() && space.spans(x))
        {
            points.extend_from_slice(space.coordinates(x, &mut buffer));
            values.push(value);
            sources.push(source);
        }
        let (d, outputs) = (space.axes().len(), levelled(&values).into_iter().zip(sources));
        let rows =
            outputs.enumerate().map(|(k, (y, source))| (&points[k * d..][..d], sign * y, source));
        Self::fit(config, (space, sign), rows)
    }

    /// What it expects at `x`, which may lie outside the bounds.
    pub fn predict(&self, x: &[f64]) -> Result<Prediction, Error> {
        let x = self.config.checked_point(&self.space, x)?;
        let (mean, standard_error) =
            self.forecast.at(&self.space, self.space.coordinates(&x, &mut vec![]));
        Ok(Prediction { mean: self.sign * mean, standard_error })
    }

    /// The mean of the values at each point that was held out, and what the others predicted there.
    pub(crate) fn held_out(&self) -> Vec<[f64; 2]> {
        let signed = |it: &HeldOut| [it.observed, it.predicted].map(|y| self.sign * y);
        self.forecast.held_out().iter().map(signed).collect()
    }
}
