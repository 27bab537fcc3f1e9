//! Any `Method` as a search: it gathers a batch's values, and keeps the points within bounds.

use std::fmt;

use nought_methods::{Adaptive, CmaEs, Method, Stop};
use nought_sampling::Stream;
use nought_space::{Mirror, Space};

use super::seam::{Context, Doubt, Estimate, Proposal, Search};
use crate::{Algorithm, Error, algorithm};

pub(super) struct Adapter {
    method: Kind,
    /// For the methods that know no bounds.
    mirror: Option<Mirror>,
    /// What was known before the method began.
    origin: Estimate,
    /// The values of the batch that is out, how many of its points have been proposed, and how many
    /// of those are still to come.
    values: Vec<f64>,
    proposed: usize,
    awaited: usize,
    /// The count of values told when a point last met the mirror.
    folded_at: Option<u64>,
    told: u64,
    /// The mean of the last batch, for methods with no estimate of their own.
    level: f64,
    /// The worst value of the last batch that had any.
    worst: f64,
    folded: Vec<f64>,
    /// The scenario of the method's key 0.
    first_scenario: u32,
}

enum Kind {
    Adaptive(Box<Adaptive>),
    Evolution(Box<CmaEs>),
    Named(Box<dyn Method + Send>),
}

/// How a method is to begin.
pub(super) struct Launch {
    pub(super) origin: Estimate,
    pub(super) steps: Vec<f64>,
    /// Conjugate directions, one after another, if they are known.
    pub(super) axes: Vec<f64>,
    pub(super) budget: u64,
    pub(super) batch: usize,
    pub(super) seed: u64,
    /// Whether the objective takes seeds.
    pub(super) seeded: bool,
}

impl Adapter {
    pub(super) fn new(algorithm: &Algorithm, space: &Space, launch: Launch) -> Result<Self, Error> {
        let Launch { origin, steps, axes, budget, batch, seed, seeded } = launch;
        let mirror =
            (algorithm.is_adaptive() && space.is_bounded()).then(|| Mirror::new(space, &steps));
        let start = mirror.as_ref().map_or_else(|| origin.z.clone(), |m| m.unfold(&origin.z));
        let method = if !algorithm.is_adaptive() {
            let bounds = space.axes().iter().map(|axis| (axis.low, axis.high)).collect();
            Kind::Named(algorithm.build(&algorithm::Context {
                start,
                steps,
                bounds,
                budget,
                seed,
                batch,
                seeded,
            })?)
        } else if algorithm.name == "cma-es" {
            let population = CmaEs::default_population(start.len()).max(batch);
            Kind::Evolution(Box::new(CmaEs::with_population(&start, &steps, population, seed)?))
        } else {
            let method =
                Adaptive::build(&start, &steps, axes, budget, seed, algorithm.is_portfolio())?;
            Kind::Adaptive(Box::new(method.with_batch(batch)?))
        };
        let (values, folded, level) = (vec![], vec![], origin.value);
        Ok(Self {
            method,
            mirror,
            origin,
            values,
            proposed: 0,
            awaited: 0,
            folded_at: None,
            told: 0,
            level,
            worst: 0.0,
            folded,
            first_scenario: Stream::keyed(seed, 2).bits() as u32,
        })
    }

    fn adaptive(&self) -> Option<&Adaptive> {
        if let Kind::Adaptive(method) = &self.method { Some(method) } else { None }
    }

    /// Whether no batch is partly evaluated.
    pub(super) fn is_between_batches(&self) -> bool {
        self.awaited == 0
    }

    /// Whether the Newton method has the rest of the budget to average its steps under noise.
    pub(super) fn is_refining(&self) -> bool {
        self.adaptive().is_some_and(Adaptive::is_refining)
    }

    /// Whether the Newton method's probes have shown nothing but a quadratic, on which it is exact.
    pub(super) fn is_quadratic(&self) -> bool {
        self.adaptive().is_some_and(Adaptive::is_quadratic)
    }

    /// Whether an earlier search found the function free of noise.
    pub(super) fn began_exact(&self) -> bool {
        self.origin.noise == Some(0.0)
    }

    /// Whether a point of the later half of the run has met a bound.
    pub(super) fn has_met_a_bound(&self) -> bool {
        self.folded_at.is_some_and(|told| 2 * told >= self.told)
    }

    /// Hands the method its batch's values.
    fn tell(&mut self) -> Result<(), nought_methods::Error> {
        (self.told, self.proposed) = (self.told + self.values.len() as u64, 0);
        if let Kind::Adaptive(method) = &mut self.method {
            return method.tell(&self.values);
        }
        let known = || self.values.iter().copied().filter(|value| !value.is_nan());
        if let Some(worst) = known().reduce(f64::max) {
            (self.worst, self.level) = (worst, known().sum::<f64>() / known().count() as f64);
        }
        if let Kind::Named(_) = self.method {
            // The papers' methods have no notion of failure.
            self.values.iter_mut().filter(|v| v.is_nan()).for_each(|value| *value = self.worst);
        }
        self.method.get_mut().tell(&self.values)
    }
}

impl Search for Adapter {
    fn propose(
        &mut self,
        context: &Context<'_>,
        _wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        if self.awaited > 0 {
            return None;
        }
        if let Kind::Adaptive(method) = &mut self.method {
            method.set_budget(self.told + self.proposed as u64 + context.room);
        }
        // Without noise even a part of a batch may hold a lower point. With noise, the final
        // measurement makes better use of those evaluations.
        let (exact, room) = (self.is_exact(), usize::try_from(context.room).unwrap_or(usize::MAX));
        // CMA-ES only ranks a generation, which can therefore share one scenario.
        let generation = matches!(self.method, Kind::Evolution(_)).then(|| self.iterations());
        let batch = self.method.get_mut().ask();
        let points = batch.slice(self.proposed..self.proposed.saturating_add(room));
        if points.is_empty() || (self.proposed + points.len() < batch.len() && !exact) {
            // Under noise more budget would still give a better answer.
            let converged = self.adaptive().is_some_and(Adaptive::has_converged) && exact;
            return Some(if converged {
                Stop::Converged
            } else {
                self.method.get().stop().unwrap_or(Stop::Budget)
            });
        }
        self.values.resize(batch.len(), f64::NAN);
        for (index, (u, key)) in (self.proposed..).zip(points.iter()) {
            let mut z = u;
            if let Some(mirror) = &self.mirror {
                mirror.fold(u, &mut self.folded);
                z = &self.folded;
                if z != u {
                    self.folded_at = Some(self.told);
                }
            }
            let scenario = Some(self.first_scenario.wrapping_add(generation.unwrap_or(key) as u32));
            trial(Proposal { z, ticket: Some(index), scenario });
        }
        (self.proposed, self.awaited) = (self.proposed + points.len(), points.len());
        None
    }

    #[inline]
    fn observe(
        &mut self,
        ticket: usize,
        value: f64,
        _: &[f64],
    ) -> Result<(), nought_methods::Error> {
        self.values[ticket] = value;
        self.awaited -= 1;
        if self.awaited == 0 && self.proposed == self.values.len() { self.tell() } else { Ok(()) }
    }

    fn abandon(&mut self) {
        if self.awaited > 0 {
            (self.proposed, self.awaited) = (0, 0);
        }
    }

    fn estimate(&self, space: &Space) -> Estimate {
        if self.told == 0 {
            return self.origin.clone();
        }
        let (u, adaptive) = (self.method.get().recommend(), self.adaptive());
        let mut z = u.to_vec();
        self.mirror.iter().for_each(|mirror| mirror.fold(u, &mut z));
        space.clamp(&mut z);
        let errors = match adaptive.map(|method| (method.standard_errors(), method.is_refining())) {
            None => Err(Doubt::Method),
            // The mirror gives an optimum near a bound an image beyond it, and probes span both.
            Some(_) if self.has_met_a_bound() => Err(Doubt::Bound),
            Some((Some(errors), _)) => Ok(errors.to_vec()),
            Some((None, refining)) => Err(if refining { Doubt::NoModel } else { Doubt::Unsettled }),
        };
        let mut idle = [adaptive.map_or(&[][..], Adaptive::idle), &self.origin.idle].concat();
        idle.sort_unstable();
        idle.dedup();
        Estimate {
            z,
            value: adaptive.and_then(Adaptive::value).unwrap_or(self.level),
            noise: adaptive.and_then(Adaptive::noise),
            errors,
            idle,
            at_wall: false,
            constraints: vec![],
            reserve: None,
        }
    }

    fn is_exact(&self) -> bool {
        self.adaptive().and_then(Adaptive::noise) == Some(0.0)
    }

    fn iterations(&self) -> u64 {
        self.method.get().iterations()
    }
}

impl Kind {
    fn get(&self) -> &dyn Method {
        match self {
            Self::Adaptive(method) => &**method,
            Self::Evolution(method) => &**method,
            Self::Named(method) => &**method,
        }
    }

    fn get_mut(&mut self) -> &mut dyn Method {
        match self {
            Self::Adaptive(method) => &mut **method,
            Self::Evolution(method) => &mut **method,
            Self::Named(method) => &mut **method,
        }
    }
}

impl fmt::Debug for Adapter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Adapter").field("told", &self.told).finish_non_exhaustive()
    }
}
