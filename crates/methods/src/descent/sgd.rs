//! Projected stochastic gradient descent.

use nought_protocol::check;

use super::{Rule, blend, step_into};
use crate::schedule::Sequence;
use crate::{Domain, Error, Schedule};

/// Which point [`Sgd`] gives as its answer after N iterations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// The mean of x₁ to x_N, where x₁ is the start. The theorems bound this one.
    #[default]
    Mean,
    /// The newest iterate, x_{N+1}.
    Last,
    /// The mean that leaves out this many first iterates, and the newest until they have passed.
    MeanAfter(u64),
}

/// The rule x_{k+1} = Π_Q(x_k − α_k g_k): Algorithm 1 of Novitskii and Gasnikov.
#[derive(Clone, Debug)]
pub struct Sgd {
    step: Sequence,
    domain: Domain,
    /// The weight γ and centre x₀ of the penalty (γ/2)‖x − x₀‖².
    penalty: Option<(f64, Vec<f64>)>,
    /// The iterations that the mean leaves out.
    skip: u64,
    iterations: u64,
    x: Vec<f64>,
    next: Vec<f64>,
    mean: Vec<f64>,
}

impl Sgd {
    /// Starts at `start`, in all of space. `step` (α) is a number or a [`Schedule`].
    pub fn new(start: &[f64], step: impl Into<Schedule>) -> Result<Self, Error> {
        check::point("start", start)?;
        let step = step.into().begin("step")?;
        let [x, next, mean] = [start; 3].map(<[f64]>::to_vec);
        Ok(Self {
            step,
            domain: Domain::all(),
            penalty: None,
            skip: 0,
            iterations: 0,
            x,
            next,
            mean,
        })
    }

    /// Chooses the answer. A mean cannot include iterates that have already passed.
    pub fn with_output(self, output: Output) -> Self {
        let skip = match output {
            Output::Mean => 0,
            Output::Last => u64::MAX,
            Output::MeanAfter(skip) => skip,
        };
        Self { skip: skip.max(self.iterations), ..self }
    }

    /// Minimises f + (weight/2)‖x − x₀‖² instead of f, where x₀ is the start.
    ///
    /// The penalty's gradient is known, so it is added exactly rather than estimated.
    pub fn with_regularization(self, weight: f64) -> Result<Self, Error> {
        let weight = check::non_negative("regularization", weight)?;
        Ok(Self { penalty: Some((weight, self.x.clone())), ..self })
    }

    #[inline(always)]
    fn advance(&mut self, gradient: &[f64]) -> Result<(), Error> {
        let (d, step) = (gradient.len(), self.step.at(self.iterations + 1));
        let (x, next, mean) = (&self.x[..d], &mut self.next[..d], &mut self.mean[..d]);
        if let Some((weight, centre)) = &self.penalty {
            for (((next, x), g), c) in next.iter_mut().zip(x).zip(gradient).zip(centre) {
                *next = x - step * (g + weight * (x - c));
            }
            self.domain.confine(next)?;
        } else {
            step_into(next, x, step, gradient, &self.domain)?;
        }
        self.iterations += 1;
        match self.iterations.saturating_sub(self.skip) {
            0 => {}
            1 => mean.copy_from_slice(x),
            count => blend(mean, 1.0 / count as i64 as f64, x),
        }
        std::mem::swap(&mut self.x, &mut self.next);
        Ok(())
    }
}

impl Rule for Sgd {
    #[inline]
    fn query(&self) -> &[f64] {
        &self.x
    }

    #[inline(always)]
    fn update(&mut self, gradient: &[f64]) -> Result<(), Error> {
        check::length("gradient", gradient.len(), self.x.len())?;
        // With a short length known, the loops unroll instead of setting up vectors.
        match gradient.len() {
            2 => self.advance(&gradient[..2]),
            3 => self.advance(&gradient[..3]),
            4 => self.advance(&gradient[..4]),
            _ => self.advance(gradient),
        }
    }

    #[inline]
    fn recommend(&self) -> &[f64] {
        if self.iterations > self.skip { &self.mean } else { &self.x }
    }

    fn set_domain(&mut self, domain: Domain) -> Result<(), Error> {
        domain.project(&mut self.x)?;
        domain.project(&mut self.mean)?;
        self.domain = domain;
        Ok(())
    }
}
