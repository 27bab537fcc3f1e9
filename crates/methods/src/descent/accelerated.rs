//! Accelerated rules, which couple a short gradient step with a long one.

use std::mem::swap;

use nought_protocol::check;

use super::{Rule, blend, step_into};
use crate::{Domain, Error};

/// The three sequences of Nesterov's scheme. With a domain, both steps are projected.
#[derive(Clone, Debug)]
pub(crate) struct Coupling {
    domain: Domain,
    /// The end of the short step, and the answer.
    short: Vec<f64>,
    /// The end of the long step.
    long: Vec<f64>,
    /// The mix of the two at which the gradient is taken.
    query: Vec<f64>,
    next_short: Vec<f64>,
    next_long: Vec<f64>,
}

impl Coupling {
    pub(crate) fn new(start: &[f64]) -> Result<Self, Error> {
        check::point("start", start)?;
        let [short, long, query, next_short, next_long] = [start; 5].map(<[f64]>::to_vec);
        Ok(Self { domain: Domain::all(), short, long, query, next_short, next_long })
    }

    /// Takes both steps, and gives the long one the weight `mix` in the next query.
    #[inline]
    pub(crate) fn advance(
        &mut self,
        gradient: &[f64],
        short: f64,
        long: f64,
        mix: f64,
    ) -> Result<(), Error> {
        check::length("gradient", gradient.len(), self.query.len())?;
        step_into(&mut self.next_short, &self.query, short, gradient, &self.domain)?;
        step_into(&mut self.next_long, &self.long, long, gradient, &self.domain)?;
        swap(&mut self.short, &mut self.next_short);
        swap(&mut self.long, &mut self.next_long);
        self.query.copy_from_slice(&self.short);
        blend(&mut self.query, mix, &self.long);
        Ok(())
    }

    pub(crate) fn query(&self) -> &[f64] {
        &self.query
    }

    pub(crate) fn answer(&self) -> &[f64] {
        &self.short
    }

    /// Multiplies every point by `factor`.
    pub(crate) fn scale(&mut self, factor: f64) {
        let all = self.short.iter_mut().chain(&mut self.long).chain(&mut self.query);
        all.for_each(|x| *x *= factor);
    }

    fn set_domain(&mut self, domain: Domain) -> Result<(), Error> {
        for x in [&mut self.short, &mut self.long, &mut self.query] {
            domain.project(x)?;
        }
        self.domain = domain;
        Ok(())
    }
}

/// Accelerated SGD under strong growth: the rule of ZO-AccSGD (Lobanov, Bashirov and Gasnikov).
///
/// From γ = 0 and z = x = x₀, each iteration does:
///
/// ```text
/// a² = γ²ηρ;   γ ← (1/ρ + √(1/ρ² + 4γ²))/2;   α = γη/(γη + a²)
/// y = αz + (1 − α)x;   g = the gradient at y;   x ← y − ηg;   z ← z − γηg
/// ```
///
/// The answer is x.
#[derive(Clone, Debug)]
pub struct AccSgd {
    points: Coupling,
    step: f64,
    growth: f64,
    /// γρ, which follows the same recurrence whatever ρ is.
    momentum: f64,
}

impl AccSgd {
    /// Starts at `start` with the step η and the growth constant ρ_B ≥ 1.
    ///
    /// ρ_B bounds the mean of ‖g‖² as a multiple of ‖∇f‖², and the theory takes η = 1/(ρ_B L).
    /// For a batch of B draws, take it from [`theory::lobanov_growth`](crate::theory::lobanov_growth).
    pub fn new(start: &[f64], step: f64, growth: f64) -> Result<Self, Error> {
        let growth = check::at_least("growth", growth, 1.0, "finite and at least 1")?;
        let step = check::positive("step", step)?;
        Ok(Self { points: Coupling::new(start)?, step, growth, momentum: 1.0 })
    }
}

impl Rule for AccSgd {
    fn query(&self) -> &[f64] {
        &self.points.query
    }

    #[inline]
    fn update(&mut self, gradient: &[f64]) -> Result<(), Error> {
        let gamma = self.momentum / self.growth;
        let next = (1.0 + (1.0 + 4.0 * self.momentum.powi(2)).sqrt()) / 2.0;
        let alpha = next / (next + self.momentum.powi(2));
        self.points.advance(gradient, self.step, gamma * self.step, alpha)?;
        self.momentum = next;
        Ok(())
    }

    fn recommend(&self) -> &[f64] {
        &self.points.short
    }

    fn set_domain(&mut self, domain: Domain) -> Result<(), Error> {
        self.points.set_domain(domain)
    }
}

/// The Euclidean rule of ARDFDS (Gorbunov, Dvurechensky and Gasnikov).
///
/// For k = 0, 1 and so on, in d dimensions:
///
/// ```text
/// s = 2/(k + 2);   x = sz + (1 − s)y;   g = the gradient at x
/// y ← x − ηg;   z ← z − η (k + 2) g/(48d)
/// ```
///
/// The answer is y. The paper's g estimates ∇f/d, so its steps are d times these.
#[derive(Clone, Debug)]
pub struct Ardfds {
    points: Coupling,
    step: f64,
    long_step_factor: f64,
    iterations: u64,
}

impl Ardfds {
    /// Starts at `start` with the step η, which the theory takes as 1/(2dL).
    pub fn new(start: &[f64], step: f64) -> Result<Self, Error> {
        Ok(Self {
            points: Coupling::new(start)?,
            step: check::positive("step", step)?,
            long_step_factor: 1.0,
            iterations: 0,
        })
    }

    /// Multiplies the step of z alone by `factor`. This is what the authors tune.
    pub fn with_long_step_factor(self, factor: f64) -> Result<Self, Error> {
        Ok(Self { long_step_factor: check::positive("long_step_factor", factor)?, ..self })
    }
}

impl Rule for Ardfds {
    fn query(&self) -> &[f64] {
        &self.points.query
    }

    #[inline]
    fn update(&mut self, gradient: &[f64]) -> Result<(), Error> {
        let (k, d) = (self.iterations as f64, self.query().len() as f64);
        let long = self.long_step_factor * self.step * (k + 2.0) / (48.0 * d);
        self.points.advance(gradient, self.step, long, 2.0 / (k + 3.0))?;
        self.iterations += 1;
        Ok(())
    }

    fn recommend(&self) -> &[f64] {
        &self.points.short
    }

    fn set_domain(&mut self, domain: Domain) -> Result<(), Error> {
        self.points.set_domain(domain)
    }
}
