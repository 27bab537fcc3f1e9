//! Several numbers from one evaluation.

use std::error;

use crate::{Failure, Outcome};

/// All that one evaluation gave, for a run with several objectives, limits or residuals.
///
/// A closure may also return an array or a `Vec` of numbers. One that can fail converts its `Result`:
///
/// ```
/// use nought_oracles::Outputs;
///
/// let simulate = |x: &[f64]| if x[0] < 9.0 { Ok([x[0], 1.0 / x[0]]) } else { Err("unstable") };
/// assert!(matches!(Outputs::from(simulate(&[10.0])), Outputs::Failed(_)));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Outputs {
    /// The value, the declared outputs or the residuals, and then any outcome constraints.
    Listed(Vec<f64>),
    /// The same by name. An undeclared value is `value`, outcome constraints are `outcome_constraint_0`
    /// and so on, and all others are only recorded.
    Named(Vec<(String, f64)>),
    /// Why there are none.
    Failed(Failure),
    /// The value after each stage of a run in stages, and why the next one failed, if it did.
    Curve(Vec<f64>, Option<Failure>),
    /// The true value is only known to be no better than this.
    #[doc(hidden)]
    Censored(f64),
}

/// What a run in stages or over instances asks of one evaluation.
#[doc(hidden)]
#[allow(missing_debug_implementations)]
#[derive(Clone, Copy)]
pub struct TrialTerms<'a> {
    /// The seed of its random numbers.
    pub seed: u64,
    /// The index of the instance to run on.
    pub instance: Option<usize>,
    /// Whether to go on after a stage, counted from 1, that gave a value.
    pub goes_on: &'a dyn Fn(usize, f64) -> bool,
}

impl Outputs {
    /// Numbers by name.
    pub fn named(numbers: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        Self::Named(numbers.into_iter().map(|(name, number)| (name.into(), number)).collect())
    }

    pub(crate) fn of_value((value, mut constraints): (Result<f64, Failure>, Vec<f64>)) -> Self {
        value.map_or_else(Self::Failed, |value| {
            constraints.insert(0, value);
            Self::Listed(constraints)
        })
    }

    pub(crate) fn with_constraints(mut self, constraints: &[f64]) -> Self {
        let name = |(k, &value): (usize, &f64)| (format!("outcome_constraint_{k}"), value);
        match &mut self {
            Self::Listed(numbers) => numbers.extend(constraints),
            Self::Named(numbers) => numbers.extend(constraints.iter().enumerate().map(name)),
            Self::Failed(_) | Self::Curve(..) | Self::Censored(_) => {}
        }
        self
    }
}

impl From<Vec<f64>> for Outputs {
    fn from(numbers: Vec<f64>) -> Self {
        Self::Listed(numbers)
    }
}

impl<const N: usize> From<[f64; N]> for Outputs {
    fn from(numbers: [f64; N]) -> Self {
        Self::Listed(numbers.into())
    }
}

impl<T: Into<Self>, E: Into<Box<dyn error::Error + Send + Sync>>> From<Result<T, E>> for Outputs {
    fn from(result: Result<T, E>) -> Self {
        result.map_or_else(|cause| Err(cause).into_outputs(), Into::into)
    }
}

impl Outcome for Outputs {
    /// Fails rather than drop a number of a list unnoticed.
    fn into_result(self) -> Result<f64, Failure> {
        let (value, others) = self.with_outcome_constraints();
        let problem =
            |count| format!("the objective returned {count} numbers, where the run takes one");
        if others.is_empty() { value } else { Err(Failure::new(problem(others.len() + 1))) }
    }

    fn with_outcome_constraints(self) -> (Result<f64, Failure>, Vec<f64>) {
        let lack = |what: &str| Failure::new(format!("the objective gave no {what}"));
        match self {
            Self::Listed(numbers) if numbers.is_empty() => (Err(lack("number")), vec![]),
            Self::Listed(mut numbers) => (Ok(numbers.remove(0)), numbers),
            Self::Named(numbers) => {
                let value = numbers.into_iter().find(|(name, _)| name == "value");
                (value.map(|(_, value)| value).ok_or_else(|| lack("`value`")), vec![])
            }
            Self::Failed(cause) | Self::Curve(_, Some(cause)) => (Err(cause), vec![]),
            Self::Curve(values, None) => {
                (values.last().copied().ok_or_else(|| lack("stage")), vec![])
            }
            Self::Censored(value) => (Ok(value), vec![]),
        }
    }

    fn into_outputs(self) -> Outputs {
        self
    }
}

/// Makes a list of numbers an outcome.
macro_rules! listed {
    ($([$($generics:tt)*] $list:ty),*) => {$(
        impl<$($generics)*> Outcome for $list {
            fn into_result(self) -> Result<f64, Failure> {
                Outputs::from(self).into_result()
            }

            fn with_outcome_constraints(self) -> (Result<f64, Failure>, Vec<f64>) {
                Outputs::from(self).with_outcome_constraints()
            }

            fn into_outputs(self) -> Outputs {
                self.into()
            }
        }
    )*};
}

listed!([] Vec<f64>, [const N: usize] [f64; N]);
