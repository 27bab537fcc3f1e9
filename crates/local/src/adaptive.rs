//! The methods that need no constants.
//!
//! The Newton method measures the noise and the scales, and probes in pairs along axes that follow
//! the inverse Hessian. It descends by damped BFGS, to machine precision if there is no noise. Once
//! noise rules, it probes each line at two radii, cancels the bias with a kernel of order 3, and
//! averages its steps. CMA-ES joins in if the landscape is rough, if probes keep failing, or if the
//! descent converges with budget to spare. It replaces the answer only by winning a rank test on
//! fresh evaluations. Past 256 variables the method learns no couplings and runs alone, and its
//! time and memory grow as d.

mod evolution;
mod portfolio;
mod sweep;
mod two_sample;
mod units;

use nought_oracles::Points;
use nought_protocol::check;
use nought_sampling::Stream;

use self::portfolio::Portfolio;
use crate::coroutine::{Coroutine, Exchange};
use crate::{Error, Method, Stop};

/// The most points that can be said to run at once.
const MAX_BATCH: usize = 1 << 16;

/// A method that measures what it needs to know about the function and its noise.
///
/// It descends by quasi-Newton steps while single values tell better from worse. Once noise
/// dominates it widens its probes until their bias, which a kernel cancels as far as it shows,
/// meets the noise, and averages Newton steps. A value of NaN or infinity is a failure, and is
/// backed away from. Past 256 variables the Hessian is kept diagonal, so that memory and the time
/// of an evaluation grow as the dimension.
///
/// ```
/// use nought_local::{Adaptive, Method};
/// use nought_sampling::Stream;
///
/// let mut noise = Stream::new(1);
/// let mut f = |x: &[f64]| (x[0] - 1.0).cosh() + x[1].powi(2) + 0.1 * noise.normal();
///
/// let mut search = Adaptive::new(&[0.0, 2.0], &[1.0, 1.0], 3000, 7)?;
/// while search.iterations() < 100 {
///     let values: Vec<f64> = search.ask().iter().map(|(x, _)| f(x)).collect();
///     search.tell(&values)?;
/// }
/// let errors = search.standard_errors().expect("a quadratic model fits");
/// assert!((search.recommend()[0] - 1.0).abs() < 4.0 * errors[0]);
/// # Ok::<(), nought_local::Error>(())
/// ```
#[derive(Debug)]
pub struct Adaptive(Coroutine);

impl Adaptive {
    /// The kernel Newton method, with [`CmaEs`](crate::CmaEs) as a rival that starts on evidence
    /// that the local model is wrong, and restarts when there is budget to spare.
    ///
    /// `steps[i]` says roughly how far away the optimum may be in variable i. Steps lie between
    /// 10⁻¹⁰⁰ and 10¹⁰⁰, and no coordinate of the start is larger. The method plans for
    /// `budget` evaluations, but leaves enforcing that to its caller.
    pub fn new(start: &[f64], steps: &[f64], budget: u64, seed: u64) -> Result<Self, Error> {
        Self::build(start, steps, vec![], budget, seed, true)
    }

    /// The kernel Newton method alone: one local search. The arguments are those of
    /// [`new`](Self::new).
    pub fn kernel_newton(
        start: &[f64],
        steps: &[f64],
        budget: u64,
        seed: u64,
    ) -> Result<Self, Error> {
        Self::build(start, steps, vec![], budget, seed, false)
    }

    /// As [`new`](Self::new) or, without `rivals`, [`kernel_newton`](Self::kernel_newton). The first
    /// probes go along `axes`, if there are any: one for each of at most 256 variables.
    #[doc(hidden)]
    pub fn build(
        start: &[f64],
        steps: &[f64],
        axes: Vec<f64>,
        budget: u64,
        seed: u64,
        rivals: bool,
    ) -> Result<Self, Error> {
        check::start_and_steps(start, steps)?;
        let (x, steps, stream) = (start.to_vec(), steps.to_vec(), Stream::new(seed));
        let routine =
            move |evaluator| Portfolio { evaluator, start: x, steps, stream }.run(axes, rivals);
        let mut coroutine = Coroutine::new(start, routine)?;
        coroutine.set_budget(budget);
        Ok(Self(coroutine))
    }

    /// Says that `batch` points, from 1 to 65,536, can be evaluated at once. Line searches then
    /// take one batch, and frames and generations grow to fill one.
    pub fn with_batch(mut self, batch: usize) -> Result<Self, Error> {
        if !(1..=MAX_BATCH).contains(&batch) {
            return Err(Error::Argument {
                name: "batch",
                value: batch as f64,
                expected: "from 1 to 65,536",
            });
        }
        self.0.evaluator.workers = batch;
        Ok(self)
    }

    /// Changes the number of evaluations to plan for, counted from the start.
    pub fn set_budget(&mut self, budget: u64) {
        self.0.set_budget(budget);
    }

    /// The running estimate of the value at the answer. Having guided the search, it errs low.
    pub fn value(&self) -> Option<f64> {
        self.0.evaluator.answer.value
    }

    /// The standard deviation of repeated evaluations at the answer, where it has been measured.
    pub fn noise(&self) -> Option<f64> {
        let Exchange { answer, frozen, .. } = &*self.0.evaluator;
        answer.noise.filter(|&noise| noise > 0.0).or(*frozen).or(answer.noise)
    }

    /// The standard error of each coordinate of the answer, if noise dominates and a quadratic
    /// model fits.
    pub fn standard_errors(&self) -> Option<&[f64]> {
        let errors = &self.0.evaluator.answer.errors[..];
        (!errors.is_empty() && errors.iter().all(|error| error.is_finite())).then_some(errors)
    }

    /// Whether the standard errors rest on probes that showed nothing but a quadratic.
    #[doc(hidden)]
    pub fn is_quadratic(&self) -> bool {
        self.0.evaluator.answer.quadratic
    }

    /// Whether noise dominates, and the Newton method is to spend the rest of the budget on it.
    #[doc(hidden)]
    pub fn is_refining(&self) -> bool {
        self.0.evaluator.refining
    }

    /// Whether it has stopped at a minimum, with too little budget left to look for another.
    #[doc(hidden)]
    pub fn has_converged(&self) -> bool {
        self.0.evaluator.converged
    }

    /// The variables that had no effect at the start.
    #[doc(hidden)]
    pub fn idle(&self) -> &[usize] {
        &self.0.evaluator.idle
    }
}

impl Method for Adaptive {
    fn ask(&mut self) -> Points<'_> {
        self.0.start();
        self.0.evaluator.batch.points()
    }

    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        self.0.tell(values)
    }

    fn recommend(&self) -> &[f64] {
        &self.0.evaluator.answer.x
    }

    fn iterations(&self) -> u64 {
        self.0.evaluator.iterations
    }

    fn stop(&self) -> Option<Stop> {
        self.0.evaluator.stop
    }
}
