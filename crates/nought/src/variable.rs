//! A variable with a name or a scale of its own.

/// One variable of [`Settings::from_variables`](crate::Settings::from_variables).
///
/// ```
/// use nought::{Settings, Variable};
///
/// let rate = Variable::real(0.1).name("rate").bounds(1e-9, 1.0).log(true);
/// let delay = Variable::real(20.0).name("delay").step(5.0);
/// let solution = Settings::from_variables([rate, delay], 300)
///     .minimize(|x: &[f64]| (x[0] / 1e-6).ln().powi(2) + (x[1] - 23.0).powi(2))?;
/// assert!((solution.x[0] / 1e-6 - 1.0).abs() < 1e-3);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Variable {
    pub(crate) name: Option<String>,
    pub(crate) range: nought_space::Variable,
}

impl Variable {
    /// A real number without bounds, which starts at `start`.
    pub fn real(start: f64) -> Self {
        let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
        Self {
            name: None,
            range: nought_space::Variable { start, low, high, step: None, log: false },
        }
    }

    /// The name by which journals, reports and warm starts know it.
    pub fn name(self, name: &str) -> Self {
        Self { name: Some(name.to_owned()), ..self }
    }

    /// As an entry of [`Settings::bounds`](crate::Settings::bounds).
    pub fn bounds(mut self, low: f64, high: f64) -> Self {
        (self.range.low, self.range.high) = (low, high);
        self
    }

    /// As an entry of [`Settings::steps`](crate::Settings::steps), in the variable's own units.
    pub fn step(mut self, step: f64) -> Self {
        self.range.step = Some(step);
        self
    }

    /// Searches it on a log scale, where it must be above 0. The default step is half a decade.
    pub fn log(mut self, log: bool) -> Self {
        self.range.log = log;
        self
    }
}
