//! What a method's points are handed to.

use std::{error, fmt, sync::Arc};

use crate::{Outputs, Points, TrialTerms};

/// Why an objective gave no value.
#[derive(Clone, Debug)]
pub struct Failure(Arc<dyn error::Error + Send + Sync>);

impl Failure {
    /// Wraps an error or a message.
    pub fn new(cause: impl Into<Box<dyn error::Error + Send + Sync>>) -> Self {
        Self(cause.into().into())
    }

    /// The objective's own error, which can be downcast to its type.
    pub fn cause(&self) -> &(dyn error::Error + Send + Sync + 'static) {
        &*self.0
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl error::Error for Failure {
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        self.0.source()
    }
}

/// What a closure may return to be an [`Objective`]: `f64`, a `Result` of one, several numbers as an
/// array, a `Vec` or [`Outputs`], or a pair of any of those and the values of some constraints.
pub trait Outcome {
    /// The value, or why there is none.
    fn into_result(self) -> Result<f64, Failure>;

    /// The same, and the values of any constraints that the evaluation measured.
    #[inline]
    fn with_outcome_constraints(self) -> (Result<f64, Failure>, Vec<f64>)
    where
        Self: Sized,
    {
        (self.into_result(), vec![])
    }

    /// All that the evaluation gave.
    fn into_outputs(self) -> Outputs
    where
        Self: Sized,
    {
        Outputs::of_value(self.with_outcome_constraints())
    }
}

impl<V: Outcome, C: AsRef<[f64]>> Outcome for (V, C) {
    /// Fails rather than drop a constraint unnoticed.
    fn into_result(self) -> Result<f64, Failure> {
        match self.1.as_ref().len() {
            0 => self.0.into_result(),
            n => Err(Failure::new(format!(
                "the objective returned {n} constraint values, which only a run with \
                 outcome_constraints({n}) takes"
            ))),
        }
    }

    fn with_outcome_constraints(self) -> (Result<f64, Failure>, Vec<f64>) {
        (self.0.into_result(), self.1.as_ref().to_vec())
    }

    fn into_outputs(self) -> Outputs {
        self.0.into_outputs().with_constraints(self.1.as_ref())
    }
}

impl Outcome for f64 {
    #[inline]
    fn into_result(self) -> Result<f64, Failure> {
        Ok(self)
    }
}

impl<E: Into<Box<dyn error::Error + Send + Sync>>> Outcome for Result<f64, E> {
    #[inline]
    fn into_result(self) -> Result<f64, Failure> {
        self.map_err(|cause| match cause.into().downcast::<Failure>() {
            Ok(failure) => *failure,
            Err(cause) => Failure::new(cause),
        })
    }
}

/// A function that can only be evaluated, perhaps with noise, perhaps not everywhere.
///
/// A closure `|x: &[f64]| -> f64` is an objective, and so is one that returns a `Result`.
pub trait Objective {
    /// The value at `x` under the realisation ξ that `key` names.
    fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure>;

    /// The same, and the values of any constraints that the evaluation measured.
    #[inline]
    fn value_with_outcome_constraints(
        &mut self,
        x: &[f64],
        key: u64,
    ) -> (Result<f64, Failure>, Vec<f64>) {
        (self.value(x, key), vec![])
    }

    /// All that the evaluation gives, for a run with several outputs.
    fn value_with_outputs(&mut self, x: &[f64], key: u64) -> Outputs {
        Outputs::of_value(self.value_with_outcome_constraints(x, key))
    }

    /// The same on some `terms`, which only `nought`'s wrappers can meet.
    #[doc(hidden)]
    fn value_on_terms(&mut self, x: &[f64], key: u64, terms: TrialTerms<'_>) -> Outputs {
        let problem = "the run has instances, so its objective must be wrapped in PerInstance";
        match terms.instance {
            Some(_) => Outputs::Failed(Failure::new(problem)),
            None => self.value_with_outputs(x, key),
        }
    }

    /// Evaluates every point, writing one entry of `values` for each.
    ///
    /// A point that fails gets NaN, the rest are still evaluated, and the first failure is
    /// returned. Override this where a batch is cheaper than its points one by one.
    #[inline]
    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        let mut first = None;
        for ((x, key), value) in points.iter().zip(values) {
            *value = self.value(x, key).unwrap_or_else(|failure| {
                first.get_or_insert(failure);
                f64::NAN
            });
        }
        first.map_or(Ok(()), Err)
    }

    /// How many points `Threaded` hands to one call of
    /// [`evaluate`](Self::evaluate).
    ///
    /// The default of 1 balances slow objectives best. Override it along with `evaluate`; an even
    /// number keeps mirrored pairs together.
    #[inline]
    fn chunk(&self) -> usize {
        1
    }
}

impl<F: FnMut(&[f64]) -> R, R: Outcome> Objective for F {
    #[inline]
    fn value(&mut self, x: &[f64], _key: u64) -> Result<f64, Failure> {
        self(x).into_result()
    }

    #[inline]
    fn value_with_outcome_constraints(
        &mut self,
        x: &[f64],
        _key: u64,
    ) -> (Result<f64, Failure>, Vec<f64>) {
        self(x).with_outcome_constraints()
    }

    fn value_with_outputs(&mut self, x: &[f64], _key: u64) -> Outputs {
        self(x).into_outputs()
    }
}

/// Lets an objective that is chosen at run time go wherever a concrete one can.
macro_rules! forward {
    ($($pointer:ty),*) => {$(
        impl Objective for $pointer {
            fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure> {
                (**self).value(x, key)
            }

            fn value_with_outcome_constraints(
                &mut self,
                x: &[f64],
                key: u64,
            ) -> (Result<f64, Failure>, Vec<f64>) {
                (**self).value_with_outcome_constraints(x, key)
            }

            fn value_with_outputs(&mut self, x: &[f64], key: u64) -> Outputs {
                (**self).value_with_outputs(x, key)
            }

            fn value_on_terms(&mut self, x: &[f64], key: u64, terms: TrialTerms<'_>) -> Outputs {
                (**self).value_on_terms(x, key, terms)
            }

            fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
                (**self).evaluate(points, values)
            }

            fn chunk(&self) -> usize {
                (**self).chunk()
            }
        }
    )*};
}

forward!(&mut (dyn Objective + '_), Box<dyn Objective + '_>, Box<dyn Objective + Send + '_>);
