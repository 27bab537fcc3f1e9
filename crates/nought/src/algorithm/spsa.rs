//! SPSA that sets its own step from the slope at the start.

use nought_estimators::{Gradient, Scheme};
use nought_methods::{Descent, Domain, Error, Feedback, Method, Parameters, Stop, named};
use nought_oracles::Points;

use super::given::{Boxed, DECAYING, Given};

/// Pairs that measure the slope: enough to place it within about a quarter, and never more than
/// this share of the iterations.
const PAIRS: u64 = 10;
const SHARE: u64 = 10;

pub(super) fn build(given: &Given<'_>) -> Result<Boxed, crate::Error> {
    let radius = given.get("radius").unwrap_or(DECAYING * given.smallest_step());
    let horizon = given.horizon()?;
    let known = given.known(DECAYING)?.horizon(horizon);
    // This checks the parameters, and stands in until the slope is known.
    let method = named::spsa(given.start(), &known.gradient_bound(1.0))?;
    if given.get("step").is_some() {
        return given.place(method);
    }
    let (seed, pairs) = (given.context.seed, (horizon / SHARE).clamp(1, PAIRS) as usize);
    let probes = Gradient::new(Scheme::spsa(), given.start().len());
    let probes = probes.and_then(|probes| probes.with_batch(pairs)).map_err(Error::from)?;
    let feedback = given.feedback();
    let slope = Slope {
        probes: probes.with_seed(!seed).with_feedback(feedback),
        radius,
        pairs,
        squares: 0.0,
    };
    Ok(Box::new(Calibrated {
        method,
        slope: Some(slope),
        known,
        domain: given.domain()?,
        seed,
        feedback,
    }))
}

struct Calibrated {
    method: Descent,
    /// Present until the slope has been measured.
    slope: Option<Slope>,
    known: Parameters,
    domain: Domain,
    seed: u64,
    feedback: Feedback,
}

/// Along a vector of signs, the mean square of the difference quotient is ‖∇f‖².
struct Slope {
    probes: Gradient,
    radius: f64,
    pairs: usize,
    squares: f64,
}

impl Method for Calibrated {
    fn ask(&mut self) -> Points<'_> {
        let Some(Slope { probes, radius, .. }) = &mut self.slope else { return self.method.ask() };
        if probes.points().is_empty() {
            // `method` has accepted this start and radius, so they cannot be refused here.
            let _ = probes.probe(self.method.recommend(), *radius);
        }
        probes.points()
    }

    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        let Some(slope) = &mut self.slope else { return self.method.tell(values) };
        let complete = slope.probes.tell(values)?.is_some();
        let quotients = values.as_chunks().0.iter().map(|[a, b]| (a - b) / (2.0 * slope.radius));
        slope.squares += quotients.map(|quotient| quotient * quotient).sum::<f64>();
        if complete {
            // On a plateau there is no scale to learn.
            let size =
                Some((slope.squares / slope.pairs as f64).sqrt()).filter(|size| size.is_normal());
            let known = self.known.gradient_bound(size.unwrap_or(1.0));
            let method = named::spsa(self.method.recommend(), &known)?;
            let method = method.with_seed(self.seed).with_feedback(self.feedback);
            self.method = method.with_domain(self.domain.clone())?;
            self.slope = None;
        }
        Ok(())
    }

    fn recommend(&self) -> &[f64] {
        self.method.recommend()
    }

    fn iterations(&self) -> u64 {
        self.method.iterations()
    }

    fn stop(&self) -> Option<Stop> {
        self.method.stop()
    }
}
