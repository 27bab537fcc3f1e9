//! A constraint that is cheap and exact.

use nought_space::Function;

use crate::config::Known;
use crate::real::{Real, wrap};

/// Limits on a function of the point that costs no evaluation, for
/// [`Settings::constraint`](crate::Settings::constraint).
///
/// ```
/// use nought::{Constraint, Settings};
///
/// let solution = Settings::new(&[2.0, 2.0], 100)
///     .constraint(Constraint::function(|x| x[0].hypot(x[1])).at_most(1.0))
///     .constraint(Constraint::linear(&[4.0, -3.0]).equal_to(0.0))
///     .minimize(|x: &[f64]| -x[0] - x[1])?;
/// assert!((solution.x[0] - 0.6).abs() < 1e-6 && (solution.constraints[0] - 1.0).abs() < 1e-6);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Constraint {
    pub(crate) known: Known,
    pub(crate) function: Option<Function>,
}

impl Constraint {
    /// The sum of each variable times its coefficient, as yet with no limits.
    pub fn linear(coefficients: &[f64]) -> Self {
        Self::open(Some(wrap(coefficients)), None)
    }

    /// Any `function`, as yet with no limits. NaN breaks them.
    ///
    /// It is called within the bounds, some tens of times for each evaluation of the objective.
    pub fn function(function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self::open(None, Some(Function::new(move |x, values| values.push(function(x)))))
    }

    fn open(coefficients: Option<Vec<Real>>, function: Option<Function>) -> Self {
        let (low, high) = (Real(f64::NEG_INFINITY), Real(f64::INFINITY));
        Self { known: Known { coefficients, low, high, keep_feasible: false }, function }
    }

    /// Sets its lower limit.
    pub fn at_least(mut self, low: f64) -> Self {
        self.known.low = Real(low);
        self
    }

    /// Sets its upper limit.
    pub fn at_most(mut self, high: f64) -> Self {
        self.known.high = Real(high);
        self
    }

    /// Makes it an equality, which holds to about ten digits of the variables.
    pub fn equal_to(self, value: f64) -> Self {
        self.at_least(value).at_most(value)
    }

    /// Promises that the objective is never called where this inequality is broken, however slightly.
    pub fn keep_feasible(mut self, keep: bool) -> Self {
        self.known.keep_feasible = keep;
        self
    }
}
