//! A number that each evaluation gives, and what is wanted of it.

use serde::{Deserialize, Serialize};

use crate::real::Real;

/// An objective, or an output whose mean must stay within limits, for [`Settings::output`](crate::Settings::output).
///
/// ```
/// use nought::{NamedOutput, Outputs, Settings, Variable};
///
/// let run = |x: &[f64]| Outputs::named([("size", 9.0 / x[0]), ("seconds", x[0] * x[0])]);
/// let solution = Settings::from_variables([Variable::integer_between(1, 9)], 20)
///     .output(NamedOutput::minimize("size"))
///     .output(NamedOutput::limited("seconds").at_most(30.0))
///     .minimize(run)?;
/// assert_eq!((solution.x, solution.outputs), (vec![5.0], vec![1.8, 25.0]));
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct NamedOutput(pub(crate) Declared);

/// An output as a journal stores it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Declared {
    pub(crate) name: Option<String>,
    pub(crate) goal: Option<Goal>,
    pub(crate) low: Real,
    pub(crate) high: Real,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Goal {
    Min,
    Max,
}

impl Declared {
    pub(crate) fn new(name: Option<&str>, goal: Option<Goal>) -> Self {
        Self {
            name: name.map(String::from),
            goal,
            low: Real(f64::NEG_INFINITY),
            high: Real(f64::INFINITY),
        }
    }

    /// The factor that turns it into a number to minimise, if it is an objective.
    pub(crate) fn sign(&self) -> Option<f64> {
        self.goal.map(|goal| if goal == Goal::Max { -1.0 } else { 1.0 })
    }

    /// Each finite limit, and the side on which that is broken.
    pub(crate) fn limits(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        [(self.low.0, -1.0), (self.high.0, 1.0)].into_iter().filter(|(at, _)| at.is_finite())
    }
}

impl NamedOutput {
    /// An objective that is to be small.
    pub fn minimize(name: &str) -> Self {
        Self(Declared::new(Some(name), Some(Goal::Min)))
    }

    /// An objective that is to be large.
    pub fn maximize(name: &str) -> Self {
        Self(Declared::new(Some(name), Some(Goal::Max)))
    }

    /// An output that is no objective.
    pub fn limited(name: &str) -> Self {
        Self(Declared::new(Some(name), None))
    }

    /// Its mean must be at least this.
    pub fn at_least(self, low: f64) -> Self {
        Self(Declared { low: Real(low), ..self.0 })
    }

    /// Its mean must be at most this.
    pub fn at_most(self, high: f64) -> Self {
        Self(Declared { high: Real(high), ..self.0 })
    }
}
