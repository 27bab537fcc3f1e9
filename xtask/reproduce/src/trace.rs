//! A method's error along its run, and those curves over seeds.

use nought_methods::{Cause, Error, Method, Rule, Run, RunError, Summary};
use nought_oracles::Objective;

use super::{
    claim::Case,
    lab::{Lab, Purpose, Seeds},
    statistics::{Estimate, mean_exponent},
};
use crate::Result;

/// What is counted along a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Clock {
    Iterations,
    Evaluations,
}

impl Clock {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Iterations => "iterations",
            Self::Evaluations => "evaluations",
        }
    }
}

/// The counts at which the error is taken, in rising order.
#[derive(Clone, Debug)]
pub(super) struct Marks(Vec<u64>, Clock);

impl Marks {
    /// Ten to a decade of iterations, from 1 to `last`.
    pub(super) fn log(last: u64) -> Self {
        let marks = (0..).map(|tenth| 10f64.powf(f64::from(tenth) / 10.0).round() as u64);
        let mut marks: Vec<_> = marks.take_while(|&mark| mark < last).chain([last]).collect();
        marks.dedup();
        Self(marks, Clock::Iterations)
    }

    /// From 0 to `last`, `stride` apart.
    pub(super) fn linear(last: u64, stride: usize) -> Self {
        Self((0..=last).step_by(stride).collect(), Clock::Iterations)
    }

    /// The same marks by `clock`, for a method whose iterations take `cost` evaluations each.
    pub(super) fn by(&self, clock: Clock, cost: usize) -> Self {
        let ticks = if clock == Clock::Evaluations { cost as u64 } else { 1 };
        Self(self.iter().map(|mark| mark * ticks).collect(), clock)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = u64> + Clone {
        self.0.iter().copied()
    }

    /// A theorem's `bound` at each mark.
    pub(super) fn line(
        &self,
        bound: impl Fn(u64) -> Result<f64, Error>,
    ) -> Result<Vec<(f64, f64)>> {
        self.iter().map(|mark| Ok((mark as f64, bound(mark)?))).collect()
    }

    /// Feeds `rule` from a first-order `oracle`, and takes the `error` of its answer at each mark.
    pub(super) fn feed(
        &self,
        mut rule: impl Rule,
        mut oracle: impl FnMut(&[f64], &mut [f64]),
        error: impl Fn(&[f64]) -> f64,
    ) -> Result<Vec<f64>> {
        let (mut errors, mut gradient, mut done) = (vec![], rule.query().to_vec(), 0);
        'run: for mark in self.iter() {
            for _ in std::mem::replace(&mut done, mark)..mark {
                oracle(rule.query(), &mut gradient);
                match rule.update(&gradient) {
                    Err(Error::Diverged) => break 'run,
                    outcome => outcome?,
                }
            }
            errors.push(error(rule.recommend()).min(f64::INFINITY));
        }
        errors.resize(self.0.len(), f64::INFINITY);
        Ok(errors)
    }

    /// Runs `method`, and takes the `error` of its answer at each mark.
    /// Once it has diverged, that is infinite.
    pub(super) fn trace(
        &self,
        method: &mut dyn Method,
        objective: &mut dyn Objective,
        error: impl Fn(&[f64]) -> f64,
    ) -> Result<Vec<f64>> {
        let (mut errors, mut spent) = (vec![], 0);
        for mark in self.iter() {
            let run = match self.1 {
                Clock::Iterations => Run::new().iterations(mark - method.iterations()),
                Clock::Evaluations => Run::new().budget(mark - spent),
            };
            let Some(summary) = unless_diverged(run.minimize(method, objective))? else { break };
            spent += summary.evaluations;
            // `min` turns a NaN into infinity.
            errors.push(error(&summary.x).min(f64::INFINITY));
        }
        errors.resize(self.0.len(), f64::INFINITY);
        Ok(errors)
    }
}

/// The end of a run, or `None` if it diverged, which is a result rather than a failure.
pub(super) fn unless_diverged(outcome: Result<Summary, RunError>) -> Result<Option<Summary>> {
    match outcome {
        Err(RunError {
            cause: Cause::Method(Error::Diverged | Error::NonFinite { .. }), ..
        }) => Ok(None),
        outcome => Ok(Some(outcome?)),
    }
}

/// The errors of several runs at the same marks.
#[derive(Clone, Debug)]
pub(super) struct Curves {
    marks: Marks,
    runs: Vec<Vec<f64>>,
}

impl Curves {
    /// Makes a `run`, which gives its errors at the `marks`, on each of `seeds` seeds.
    pub(super) fn gather(
        lab: &Lab<'_>,
        seeds: usize,
        marks: &Marks,
        run: impl Fn(Seeds) -> Result<Vec<f64>> + Sync,
    ) -> Result<Self> {
        Ok(Self { marks: marks.clone(), runs: lab.repeat(Purpose::Judging, seeds, run)? })
    }

    /// The same runs, under other `marks` for the same moments.
    pub(super) fn marked(&self, marks: &Marks) -> Self {
        Self { marks: marks.clone(), runs: self.runs.clone() }
    }

    /// Each mark with every run's error there.
    pub(super) fn columns(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        let column = |i: usize| self.runs.iter().map(|run| run[i]).collect();
        self.marks.iter().enumerate().map(move |(i, mark)| (mark as f64, column(i)))
    }

    /// What each run's total gained over the last `span` marks, at each mark.
    pub(super) fn gains(&self, span: usize) -> Self {
        let gains = |run: &Vec<f64>| {
            let before = std::iter::repeat_n(&0.0, span).chain(run);
            run.iter().zip(before).map(|(now, before)| now - before).collect()
        };
        Self { marks: self.marks.clone(), runs: self.runs.iter().map(gains).collect() }
    }

    /// The mean curve.
    pub(super) fn points(&self) -> impl Iterator<Item = (f64, Estimate)> {
        self.columns().map(|(mark, errors)| (mark, Estimate::of(&errors)))
    }

    /// Each run's last error.
    pub(super) fn finals(&self) -> Vec<f64> {
        self.runs.iter().filter_map(|run| run.last().copied()).collect()
    }

    pub(super) fn last(&self) -> Estimate {
        Estimate::of(&self.finals())
    }

    /// Each run's mean error over the last third of the marks.
    pub(super) fn floors(&self) -> Vec<f64> {
        self.runs.iter().map(|run| Estimate::of(&run[2 * run.len() / 3..]).mean).collect()
    }

    /// The power of N by which the mean error falls over the last decade and a half.
    pub(super) fn slope(&self) -> Estimate {
        let from = self.marks.iter().last().unwrap_or(0) as f64 / 32.0;
        mean_exponent(&self.columns().filter(|&(mark, _)| mark >= from).collect::<Vec<_>>())
    }

    /// Whether the mean error is under `bound`, which has a value for each mark.
    pub(super) fn under(&self, bound: &[(f64, f64)], label: &str) -> Case {
        Case::under(label, &self.columns().collect::<Vec<_>>(), bound)
    }

    /// Whether these runs end ahead of `other`.
    pub(super) fn versus(&self, other: &Self, label: &str) -> Case {
        Case::ahead(label, &self.finals(), &other.finals())
    }
}

#[cfg(test)]
mod tests {
    use nought_methods::{Descent, Output, Scheme, Sgd};

    use super::*;

    /// Gradient descent on x², whose iterates are (1 − 2·step)ᵏ.
    fn iterates(step: f64, marks: &Marks) -> Vec<f64> {
        let rule = Sgd::new(&[1.0], step).unwrap().with_output(Output::Last);
        let mut method = Descent::new(rule, Scheme::coordinate(), 1.0).unwrap();
        marks.trace(&mut method, &mut |x: &[f64]| x[0] * x[0], |x| x[0].abs()).unwrap()
    }

    #[test]
    fn errors_are_taken_at_the_marks() {
        assert_eq!(Marks::log(14).0, [1, 2, 3, 4, 5, 6, 8, 10, 13, 14]);
        assert_eq!(iterates(0.25, &Marks::linear(4, 2)), [1.0, 0.25, 0.0625]);
        // An iteration takes two evaluations, and one that is left over is not lost.
        let by_threes = Marks::linear(3, 1).by(Clock::Evaluations, 3);
        assert_eq!(iterates(0.25, &by_threes), [1.0, 0.5, 0.125, 0.0625]);
    }

    #[test]
    fn a_diverged_run_has_an_infinite_error() {
        assert_eq!(iterates(50.0, &Marks::linear(2000, 1000)), [1.0, f64::INFINITY, f64::INFINITY]);
    }
}
