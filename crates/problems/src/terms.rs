//! Problems that are a mean of terms, evaluated one term at a time.

use nought_oracles::{Failure, Objective};

use crate::{
    Problem,
    problem::{check, same_truth},
};

/// A problem of the form f = (f₀ + … + fₙ₋₁)/n.
pub trait FiniteSum: Problem {
    /// The number of terms, n.
    fn terms(&self) -> usize;

    /// fᵢ(x), or NaN if `index` is not below n or `x` has the wrong length.
    fn term(&self, index: usize, x: &[f64]) -> f64;

    /// The largest Lipschitz constant of a term's gradient.
    fn term_lipschitz(&self) -> f64;
}

/// A [`FiniteSum`] as ZO-Varag sees it: a point gets the value of the term `key % n` alone.
#[derive(Clone, Debug)]
pub struct Terms<P>(P);

impl<P: FiniteSum> Terms<P> {
    /// The terms of `problem`.
    pub fn new(problem: P) -> Self {
        Self(problem)
    }

    /// The whole sum.
    pub fn inner(&self) -> &P {
        &self.0
    }
}

impl<P: FiniteSum> Objective for Terms<P> {
    #[inline]
    fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure> {
        check(self.0.dimension(), x.len())?;
        Ok(self.0.term((key % self.0.terms().max(1) as u64) as usize, x))
    }
}

impl<P: FiniteSum> Problem for Terms<P> {
    same_truth!(self => self.0);
}
