//! Objectives from closures that take more than a point.

use nought_oracles::{Outcome, Outputs, TrialTerms};

use crate::{Failure, Objective};

/// Makes an [`Objective`] of a closure that takes a point and a seed.
///
/// ```
/// use nought::{Seeded, Settings};
/// use nought_sampling::Stream;
///
/// // The noise is ten times the signal, but is the same at every point of one seed.
/// let simulate = |x: &[f64], seed: u64| (x[0] - 1.0).powi(2) + 10.0 * Stream::new(seed).normal();
/// let solution = Settings::new(&[0.0], 100).seeded(true).seed(1).minimize(Seeded(simulate))?;
/// assert!((solution.x[0] - 1.0).abs() < 0.05);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Seeded<F>(pub F);

impl<F: FnMut(&[f64], u64) -> R, R: Outcome> Objective for Seeded<F> {
    #[inline]
    fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure> {
        self.0(x, key).into_result()
    }

    fn value_with_outcome_constraints(
        &mut self,
        x: &[f64],
        key: u64,
    ) -> (Result<f64, Failure>, Vec<f64>) {
        self.0(x, key).with_outcome_constraints()
    }

    fn value_with_outputs(&mut self, x: &[f64], key: u64) -> Outputs {
        self.0(x, key).into_outputs()
    }
}

/// Makes an [`Objective`] for a run in [stages](crate::Settings::stages), of a closure that takes a point
/// and a seed and gives an iterator of values. That is dropped to cut the run short.
///
/// ```
/// use nought::{Settings, Staged, Variable};
///
/// let train = |x: &[f64], _seed: u64| {
///     let floor = (x[0] - 0.3).powi(2);
///     (1..=40).map(move |epoch| floor + 1.0 / f64::from(epoch))
/// };
/// let settings = Settings::from_variables([Variable::real_between(0.0, 1.0)], 8).stages(40);
/// let solution = settings.seed(1).minimize(Staged(train))?;
/// assert!((solution.x[0] - 0.3).abs() < 0.05 && solution.evaluations > 8);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Staged<F>(pub F);

impl<F: FnMut(&[f64], u64) -> I, I: IntoIterator<Item: Outcome>> Objective for Staged<F> {
    fn value(&mut self, x: &[f64], seed: u64) -> Result<f64, Failure> {
        let terms = TrialTerms { seed, instance: None, goes_on: &|_, value| value.is_finite() };
        self.value_on_terms(x, seed, terms).into_result()
    }

    fn value_on_terms(&mut self, x: &[f64], _key: u64, terms: TrialTerms<'_>) -> Outputs {
        let mut curve = vec![];
        for outcome in self.0(x, terms.seed) {
            match outcome.into_result() {
                Ok(value) => curve.push(value),
                Err(cause) => return Outputs::Curve(curve, Some(cause)),
            }
            if !(terms.goes_on)(curve.len(), curve[curve.len() - 1]) {
                break;
            }
        }
        Outputs::Curve(curve, None)
    }
}

/// Makes an [`Objective`] for a run with [instances](crate::Settings::instances), of a closure that takes a
/// point, the index of an instance and a seed.
///
/// ```
/// use nought::{PerInstance, Settings};
///
/// let sizes = [1.0, 20.0, 1000.0, 3.0];
/// let solve = |x: &[f64], instance: usize, _seed: u64| sizes[instance] * (1.0 + (x[0] - 2.0).powi(2));
/// let solution = Settings::new(&[0.0], 100).instances(sizes).seed(1).minimize(PerInstance(solve))?;
/// assert!((solution.gain.unwrap() - 1024.0).abs() < 1.0);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct PerInstance<F>(pub F);

impl<F: FnMut(&[f64], usize, u64) -> R, R: Outcome> Objective for PerInstance<F> {
    fn value(&mut self, _x: &[f64], _key: u64) -> Result<f64, Failure> {
        Err(Failure::new("PerInstance needs a run with instances"))
    }

    fn value_on_terms(&mut self, x: &[f64], key: u64, terms: TrialTerms<'_>) -> Outputs {
        match terms.instance {
            Some(instance) => self.0(x, instance, terms.seed).into_outputs(),
            None => self.value(x, key).into_outputs(),
        }
    }
}
