//! The methods that `logistic` and `linear-methods` compare. Add your own to [`GUESTS`].
//!
//! An entrant names its parameters, and builds any `Method` from a factor for each. The one in
//! `entrants/example.rs` drives ZO-AccSGD's rule with another `Estimator`.
//!
//! # Fairness
//!
//! ARDFDS has both its steps tuned, since its authors tune the long one and ZO-AccSGD's authors the
//! short one. It runs with B directions, and with the one direction of its authors. RDFDS gives its
//! last iterate. ZO-AccSGD has ρ_B tuned, and then each of its steps.
//!
//! We run Algorithm 1 with its estimate at y_k, where the paper prints x_k, and without its first
//! iteration, which γ₀ = 0 undoes. The authors' code differs further: z takes its step twice in an
//! iteration, and the estimate has the quintic kernel and no factor d. Their ℓ2 estimator makes a
//! single draw, which does not slow it in our runs.

use nought_methods::{
    AccSgd, Ardfds, Descent, Estimator, Feedback, Growth, Kernel, Method, Output, Parameters, Rule,
    Scheme, TwoPoint, named,
};

use crate::Result;

/// Further rivals of ZO-AccSGD. Each is tuned like the rest, and judged in controls of its own.
pub(super) const GUESTS: &[Entrant] = &[TWO_POINT];

/// Gives the paper's kernel (15r/4)(5 − 7r²).
pub(super) const SMOOTHNESS: f64 = 5.0;

/// A method, and what there is to tune in it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entrant {
    pub name: &'static str,
    pub knobs: &'static [&'static str],
    pub build: Build,
}

/// Builds a method with a factor for each of its knobs. Factors of 1 give its theory's values.
type Build = fn(&Setup<'_>, &[f64]) -> Result<Box<dyn Method>>;

/// What a comparison tells every method.
#[derive(Clone, Copy, Debug)]
pub(super) struct Setup<'a> {
    pub start: &'a [f64],
    pub lipschitz: f64,
    pub radius: f64,
    /// The directions in an iteration, and those that ARDFDS and RDFDS get.
    pub batch: usize,
    pub baseline_batch: usize,
    /// The terms of a finite sum that the objective evaluates one by one, or 1.
    pub terms: usize,
    pub feedback: Feedback,
    pub seed: u64,
    /// The evaluations of ZO-AccSGD's whole run.
    pub budget: u64,
}

/// The knobs of [`Setup::accelerated`]. The first moves η = 1/(ρ_B L) too, as the authors tune it.
/// The others move the step of x and that of z alone, as in ARDFDS.
pub(super) const ACCELERATED: &[&str] = &["1/ρ_B", "short step", "long step"];

impl Setup<'_> {
    /// ZO-AccSGD's rule on any `estimator`.
    pub(super) fn accelerated(
        &self,
        estimator: impl Estimator + 'static,
        factors: &[f64],
    ) -> Result<Box<dyn Method>> {
        let growth = Growth::Paper.value(&Kernel::new(SMOOTHNESS)?, self.start.len(), self.batch);
        let growth = (growth / factors[0]).max(1.0);
        // The long step is in proportion to η/ρ_B.
        let step = factors[1] / (growth * self.lipschitz);
        let rule = AccSgd::new(self.start, step, (growth * factors[1] / factors[2]).max(1.0))?;
        Ok(self.ready(Descent::new(rule, estimator, self.radius)?.with_batch(self.batch)?))
    }

    fn ready(
        &self,
        method: Descent<impl Rule + 'static, impl Estimator + 'static>,
    ) -> Box<dyn Method> {
        Box::new(method.with_feedback(self.feedback).with_seed(self.seed))
    }

    /// Every theory's step is inversely proportional to L, so this multiplies it by `step`.
    fn known(&self, step: f64, batch: usize) -> Parameters {
        let known = Parameters::new().lipschitz(self.lipschitz / step).radius(self.radius);
        known.batch(batch).terms(self.terms)
    }
}

pub(super) const ZO_ACC_SGD: Entrant = Entrant {
    name: "ZO-AccSGD",
    knobs: ACCELERATED,
    build: |setup, factors| setup.accelerated(Scheme::kernel(Kernel::new(SMOOTHNESS)?), factors),
};

/// Its authors tune the first knob, and ZO-AccSGD's authors the second.
pub(super) const ARDFDS: Entrant = Entrant {
    name: "ARDFDS",
    knobs: &["long step", "short step"],
    build: |setup, factors| {
        let short = factors[1] / (2.0 * setup.start.len() as f64 * setup.lipschitz);
        let rule = Ardfds::new(setup.start, short)?;
        let rule = rule.with_long_step_factor(factors[0] / factors[1])?;
        let method = Descent::new(rule, Scheme::forward_sphere(), setup.radius)?;
        Ok(setup.ready(method.with_batch(setup.baseline_batch)?))
    },
};

/// With the last iterate, as in its authors' experiments.
pub(super) const RDFDS: Entrant = Entrant {
    name: "RDFDS",
    knobs: &["step"],
    build: |setup, factors| {
        let method = named::rdfds(setup.start, &setup.known(factors[0], setup.baseline_batch))?;
        Ok(setup.ready(method.with_output(Output::Last)))
    },
};

pub(super) const ZO_VARAG: Entrant = Entrant {
    name: "ZO-Varag",
    knobs: &["step"],
    build: |setup, factors| {
        let method = named::zo_varag(setup.start, &setup.known(factors[0], setup.batch))?;
        Ok(Box::new(method.with_seed(setup.seed)))
    },
};

/// It is told neither L nor the radius, and has nothing to tune.
const TWO_POINT: Entrant = Entrant {
    name: "TwoPoint",
    knobs: &[],
    build: |setup, _| {
        let steps = vec![1.0; setup.start.len()];
        let method = TwoPoint::new(setup.start, &steps, setup.budget, setup.seed)?;
        Ok(Box::new(method.with_batch(2 * setup.batch)?.with_feedback(setup.feedback)))
    },
};

#[cfg(test)]
mod tests {
    use nought_methods::Run;

    use super::*;

    include!("entrants/example.rs");

    const SETUP: Setup<'_> = Setup {
        start: &[1.0, 2.0],
        lipschitz: 4.0,
        radius: 1e-4,
        batch: 30,
        baseline_batch: 3,
        terms: 1,
        feedback: Feedback::OnePoint,
        seed: 7,
        budget: 1000,
    };

    fn answer(mut method: Box<dyn Method>, iterations: u64) -> Vec<f64> {
        let mut f = |x: &[f64]| x[0] * x[0] + 2.0 * x[1] * x[1];
        Run::new().iterations(iterations).minimize(&mut *method, &mut f).unwrap().x
    }

    #[test]
    fn untuned_entrants_are_the_published_methods() {
        let known = |batch| SETUP.known(1.0, batch).smoothness(SMOOTHNESS);
        let published = [
            (ZO_ACC_SGD, SETUP.ready(named::zo_acc_sgd(SETUP.start, &known(30)).unwrap())),
            (ARDFDS, SETUP.ready(named::ardfds(SETUP.start, &known(3)).unwrap())),
        ];
        for (entrant, method) in published {
            let ours = (entrant.build)(&SETUP, &[1.0; 3]).unwrap();
            assert_eq!(answer(ours, 9), answer(method, 9));
        }
    }

    #[test]
    fn the_example_of_an_entrant_works() {
        let x = answer((L1.build)(&SETUP, &[1.0; 3]).unwrap(), 500);
        assert!(x.iter().all(|x| x.abs() < 1e-3), "{x:?}");
    }
}
