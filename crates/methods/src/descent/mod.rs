//! Gradient methods: an estimator, an update rule, a schedule and a domain.

mod accelerated;
mod pivot;
mod sgd;
mod varag;

use nought_estimators::Gradient;
use nought_oracles::Points;

pub(crate) use self::accelerated::Coupling;
pub use self::accelerated::{AccSgd, Ardfds};
pub use self::sgd::{Output, Sgd};
pub use self::varag::Varag;
use crate::schedule::Sequence;
use crate::{Domain, Error, Estimator, Feedback, Method, Schedule, Scheme, Stop};
use nought_protocol::check;

/// A radius below this share of a coordinate is under 16 of its rounding errors, and a difference
/// across it says nothing.
const RESOLUTION: f64 = 16.0 * f64::EPSILON;

/// Keeps a probe finite, even many radii from its centre.
const MAX_RADIUS: f64 = 1e290;

/// A check that the radius is still resolved costs as much as a small step. One comes whenever the
/// run has grown by a sixteenth, and at least every 256 iterations.
const CHECK_SHARE: u64 = 16;
const CHECK_EVERY: u64 = 256;

/// A first-order method: it names a point and is told the gradient there.
///
/// [`Descent`] feeds a rule with estimates. Feed it yourself to run it on any other source of
/// gradients, such as the biased oracle of Lobanov's Theorem 3.1:
///
/// ```
/// use nought_methods::{AccSgd, Rule};
///
/// let mut rule = AccSgd::new(&[1.0], 0.25, 1.0)?;
/// for _ in 0..200 {
///     let biased = [2.0 * rule.query()[0] + 0.02];
///     rule.update(&biased)?;
/// }
/// assert!((rule.recommend()[0] + 0.01).abs() < 1e-9);
/// # Ok::<(), nought_methods::Error>(())
/// ```
pub trait Rule {
    /// The point whose gradient the next update needs.
    fn query(&self) -> &[f64];

    /// Takes one step. After an error, nothing has changed.
    fn update(&mut self, gradient: &[f64]) -> Result<(), Error>;

    /// The answer so far.
    fn recommend(&self) -> &[f64];

    /// Projects the rule's points onto `domain`, and keeps them there from now on.
    fn set_domain(&mut self, domain: Domain) -> Result<(), Error>;
}

/// A [`Rule`] that runs on the estimates of an [`Estimator`].
///
/// ```
/// use nought_methods::{AccSgd, Descent, Run, Scheme};
///
/// let mut f = |x: &[f64]| x[0].powi(2) + 10.0 * x[1].powi(2);
/// let rule = AccSgd::new(&[1.0, 1.0], 0.02, 2.0)?;
/// let mut method = Descent::new(rule, Scheme::spsa(), 1e-3)?.with_batch(4)?.with_seed(1);
/// let summary = Run::new().iterations(300).minimize(&mut method, &mut f)?;
/// assert!(f(&summary.x) < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Descent<R = Sgd, E = Scheme> {
    rule: R,
    gradient: Gradient<E>,
    radius: Sequence,
    first_radius: f64,
    iterations: u64,
    next_check: u64,
    stop: Option<Stop>,
    /// Why `ask` has no points, kept for `tell` to report.
    refusal: Option<Error>,
}

impl<R: Rule, E: Estimator> Descent<R, E> {
    /// Runs `rule` on single draws of `estimator`, with one-point feedback and seed 0.
    ///
    /// `radius` (τ or h) is a number or a [`Schedule`].
    pub fn new(rule: R, estimator: E, radius: impl Into<Schedule>) -> Result<Self, Error> {
        let mut radius = radius.into().begin("radius")?;
        let first_radius = check_radius(radius.at(1), rule.query())?;
        let gradient = Gradient::new(estimator, rule.query().len())?;
        Ok(Self {
            rule,
            gradient,
            radius,
            first_radius,
            iterations: 0,
            next_check: 1,
            stop: None,
            refusal: None,
        })
    }

    /// Averages `batch` draws (B) in each iteration. A large batch is asked for in chunks.
    pub fn with_batch(self, batch: usize) -> Result<Self, Error> {
        Ok(Self { gradient: self.gradient.with_batch(batch)?, ..self })
    }

    /// Seeds the draws.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { gradient: self.gradient.with_seed(seed), ..self }
    }

    /// Sets whether the points of one draw share their noise.
    pub fn with_feedback(self, feedback: Feedback) -> Self {
        Self { gradient: self.gradient.with_feedback(feedback), ..self }
    }

    /// Keeps the iterates in `domain`, onto which the start is projected.
    pub fn with_domain(mut self, domain: Domain) -> Result<Self, Error> {
        self.rule.set_domain(domain)?;
        check_radius(self.first_radius, self.rule.query())?;
        Ok(self)
    }

    /// The update rule, whose [`query`](Rule::query) is the current iterate.
    pub fn rule(&self) -> &R {
        &self.rule
    }

    /// Ends a run whose probes can no longer be told from their centre.
    #[cold]
    fn check_resolution(&mut self) -> Result<(), Error> {
        self.next_check += (self.iterations / CHECK_SHARE).clamp(1, CHECK_EVERY);
        let x = self.rule.query();
        if !resolves(self.first_radius, x) {
            self.stop = Some(Stop::Failed);
            return Err(Error::Diverged);
        }
        if !resolves(self.radius.at(self.iterations + 1), x) {
            self.stop = Some(Stop::Resolution);
        }
        Ok(())
    }

    #[inline(always)]
    fn lay_out(&mut self) {
        if self.gradient.points().is_empty() && self.stop.is_none() {
            let radius = self.radius.at(self.iterations + 1);
            if let Err(error) = self.gradient.probe(self.rule.query(), radius) {
                self.refusal = Some(error.into());
            }
        }
    }
}

impl<E> Descent<Sgd, E> {
    /// Chooses which mean of the iterates is the answer.
    pub fn with_output(self, output: Output) -> Self {
        Self { rule: self.rule.with_output(output), ..self }
    }
}

impl<R: Rule, E: Estimator> Method for Descent<R, E> {
    #[inline(always)]
    fn ask(&mut self) -> Points<'_> {
        self.lay_out();
        self.gradient.points()
    }

    #[inline(always)]
    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        if self.gradient.points().is_empty() {
            // Values for points that nobody has seen are refused by their count.
            return self.refusal.take().map_or(check::values(values, 0), Err);
        }
        let Some(gradient) = self.gradient.tell(values)? else { return Ok(()) };
        self.rule.update(gradient).inspect_err(|error| {
            if matches!(error, Error::Diverged) {
                self.stop = Some(Stop::Failed);
            }
        })?;
        self.iterations += 1;
        if self.iterations >= self.next_check {
            self.check_resolution()?;
        }
        Ok(())
    }

    #[inline]
    fn recommend(&self) -> &[f64] {
        self.rule.recommend()
    }

    #[inline]
    fn iterations(&self) -> u64 {
        self.iterations
    }

    #[inline]
    fn stop(&self) -> Option<Stop> {
        self.stop
    }
}

fn resolves(radius: f64, x: &[f64]) -> bool {
    x.iter().fold(radius.is_normal(), |resolved, x| resolved & (x.abs() * RESOLUTION <= radius))
}

fn check_radius(value: f64, start: &[f64]) -> Result<f64, Error> {
    if check::positive("radius", value)? <= MAX_RADIUS && resolves(value, start) {
        return Ok(value);
    }
    let expected = "at least 16 rounding errors of the start's coordinates, and at most 1e290";
    Err(Error::Argument { name: "radius", value, expected })
}

/// Writes Π(from − step·gradient) to `next`.
#[inline(always)]
fn step_into(
    next: &mut [f64],
    from: &[f64],
    step: f64,
    gradient: &[f64],
    domain: &Domain,
) -> Result<(), Error> {
    for ((next, from), g) in next.iter_mut().zip(from).zip(gradient) {
        *next = from - step * g;
    }
    domain.confine(next)
}

/// Moves `mean` the share `weight` of the way to `x`.
#[inline(always)]
fn blend(mean: &mut [f64], weight: f64, x: &[f64]) {
    mean.iter_mut().zip(x).for_each(|(mean, x)| *mean += weight * (x - *mean));
}
