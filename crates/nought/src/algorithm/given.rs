//! A named method's parameters, filled out from the run's steps, bounds and budget.

use std::collections::BTreeMap;

use nought_methods::{Cost, Descent, Domain, Feedback, Growth, Method, Parameters, Rule};

use crate::Error;

/// The default radius as a share of the smallest step: wide if it will decay, narrow if not.
pub(super) const DECAYING: f64 = 0.5;
pub(super) const STEADY: f64 = 0.1;

/// The highest smoothness that the kernel of least variance, 3r, serves.
const SMOOTHNESS: f64 = 3.0;

/// The default tolerance of a grid search, as a share of the longest edge. Values in double
/// precision place a minimum to about this.
const TOLERANCE: f64 = 1e-8;

type Setter = fn(Parameters, f64) -> Parameters;

const SETTERS: [(&str, Setter); 11] = [
    ("smoothness", Parameters::smoothness),
    ("holder", Parameters::holder),
    ("lipschitz", Parameters::lipschitz),
    ("strong_convexity", Parameters::strong_convexity),
    ("noise", Parameters::noise),
    ("value_bound", Parameters::value_bound),
    ("distance", Parameters::distance),
    ("tolerance", Parameters::tolerance),
    ("radius", Parameters::radius),
    ("step", Parameters::step),
    ("growth", |known, growth| known.growth(Growth::Fixed(growth))),
];

pub(super) type Boxed = Box<dyn Method + Send>;

/// What a named method may know of the run, over the variables that are not fixed.
///
/// Its points are clamped to the bounds, and a failed value reaches it as the worst of its batch.
#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) start: Vec<f64>,
    pub(crate) steps: Vec<f64>,
    pub(crate) bounds: Vec<(f64, f64)>,
    /// The evaluations left for the search.
    pub(crate) budget: u64,
    pub(crate) seed: u64,
    /// The evaluations that can run at once.
    pub(crate) batch: usize,
    /// Whether points that share a key share their noise.
    pub(crate) seeded: bool,
}

pub(super) struct Given<'a> {
    pub(super) parameters: &'a BTreeMap<String, f64>,
    pub(super) context: &'a Context,
}

impl Given<'_> {
    pub(super) fn start(&self) -> &[f64] {
        &self.context.start
    }

    pub(super) fn get(&self, name: &str) -> Option<f64> {
        self.parameters.get(name).copied()
    }

    /// A parameter that must be a whole number.
    pub(super) fn count(&self, name: &str) -> Result<Option<u64>, Error> {
        match self.get(name) {
            Some(value) if value < 0.0 || value.fract() != 0.0 => {
                Err(Error::invalid(name, format!("is {value:?}; it must be a whole number")))
            }
            value => Ok(value.map(|value| value as u64)),
        }
    }

    /// A parameter that is 1 for on, and 0 or absent for off.
    pub(super) fn flag(&self, name: &str) -> Result<bool, Error> {
        match self.get(name) {
            None | Some(0.0) => Ok(false),
            Some(1.0) => Ok(true),
            Some(value) => Err(Error::invalid(name, format!("is {value:?}; it must be 0 or 1"))),
        }
    }

    /// Whether a size of the noise or of the values is given, from which theory derives a radius.
    pub(super) fn is_noisy(&self) -> bool {
        ["noise", "value_bound"].iter().any(|name| self.get(name).is_some_and(|size| size != 0.0))
    }

    /// The parameters of a gradient method. With nothing to derive a radius from, it is the given
    /// share of the smallest step.
    pub(super) fn known(&self, radius_share: f64) -> Result<Parameters, Error> {
        let distance = self.context.steps.iter().fold(0.0, |norm: f64, &step| norm.hypot(step));
        let mut known =
            Parameters::new().smoothness(SMOOTHNESS).distance(distance).batch(self.batch()?);
        if !self.is_noisy() {
            known = known.radius(radius_share * self.smallest_step());
        }
        if self.flag("moment_growth")? {
            known = known.growth(Growth::Moment);
        }
        for (name, set) in SETTERS {
            match self.get(name) {
                // One that an override leaves unread would otherwise pass unchecked.
                Some(value) if value < 0.0 || !value.is_finite() => {
                    let problem = format!("is {value:?}; it must be finite and not negative");
                    return Err(Error::invalid(name, problem));
                }
                Some(value) => known = set(known, value),
                None => {}
            }
        }
        Ok(known)
    }

    pub(super) fn smallest_step(&self) -> f64 {
        self.context.steps.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The iterations that the budget allows, at two evaluations a draw.
    pub(super) fn horizon(&self) -> Result<u64, Error> {
        Ok((self.context.budget / 2 / self.batch()?.max(1) as u64).max(1))
    }

    pub(super) fn domain(&self) -> Result<Domain, Error> {
        let (lower, upper) = self.corners();
        Ok(Domain::bounds(&lower, &upper)?)
    }

    /// Two-point feedback where the run offers it.
    pub(super) fn feedback(&self) -> Feedback {
        if self.context.seeded { Feedback::TwoPoint } else { Feedback::OnePoint }
    }

    /// Gives a gradient method the run's seed, feedback and bounds.
    pub(super) fn place<R: Rule + Send + 'static>(
        &self,
        method: Descent<R>,
    ) -> Result<Boxed, Error> {
        let method = method.with_seed(self.context.seed).with_feedback(self.feedback());
        Ok(Box::new(method.with_domain(self.domain()?)?))
    }

    /// The corners and the tolerance of a grid search.
    pub(super) fn search_box(&self) -> Result<(Vec<f64>, Vec<f64>, f64), Error> {
        let longest = self.context.bounds.iter().map(|(low, high)| high - low).fold(0.0, f64::max);
        if longest.is_infinite() {
            return Err(Error::invalid(
                "bounds",
                "must be finite on every variable for a grid search",
            ));
        }
        let (lower, upper) = self.corners();
        Ok((lower, upper, self.get("tolerance").unwrap_or(TOLERANCE * longest)))
    }

    /// L/μ.
    pub(super) fn condition(&self) -> Result<f64, Error> {
        let ratio = || Some(self.get("lipschitz")? / self.get("strong_convexity")?.max(0.0));
        let missing = nought_methods::Error::Missing { name: "condition" };
        Ok(self.get("condition").or_else(ratio).ok_or(missing)?)
    }

    /// Refuses a grid search that could not finish one round, and so would learn nothing.
    pub(super) fn afford(&self, cost: Cost) -> Result<(), Error> {
        let (round, budget) = (cost.evaluations / cost.rounds.max(1), self.context.budget);
        if round <= budget {
            return Ok(());
        }
        let needs =
            format!("up to {round} a round, and {} to reach its tolerance", cost.evaluations);
        Err(Error::invalid(
            "budget",
            format!("leaves {budget} evaluations for a search that needs {needs}"),
        ))
    }

    /// The draws in an iteration. By default their pairs fill the run's batch.
    fn batch(&self) -> Result<usize, Error> {
        let filling = self.context.batch.div_ceil(2);
        Ok(self.count("batch")?.map_or(filling, |batch| batch.try_into().unwrap_or(usize::MAX)))
    }

    fn corners(&self) -> (Vec<f64>, Vec<f64>) {
        self.context.bounds.iter().copied().unzip()
    }
}
