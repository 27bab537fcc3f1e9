//! Any `Method` as a search: it gathers a batch's values, and keeps the points within bounds.

use std::fmt;

use nought_local::{Adaptive, CmaEs};
use nought_oracles::Points;
use nought_protocol::{Error, Method, Stop};
use nought_sampling::Stream;
use nought_space::{Mirror, Space};

use crate::Choice;
use crate::search::{Context, Doubt, Estimate, Proposal, Search};

/// The Newton method squares its values, so those beyond this either way reach it in another unit.
const EXTREME: f64 = 1e100;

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
    /// The unit of the Newton method's values, once it has had any. It is a power of 2.
    unit: Option<f64>,
    /// The scenario of the method's key 0.
    first_scenario: u32,
}

enum Kind {
    Adaptive(Box<Adaptive>),
    Evolution(Box<CmaEs>),
    Named(Box<dyn Method + Send>),
}

/// How a method is to begin.
#[derive(Clone, Debug)]
pub struct Launch {
    /// Where it starts, and what is known there.
    pub origin: Estimate,
    /// The first step of each coordinate.
    pub steps: Vec<f64>,
    /// Conjugate directions, one after another, if they are known.
    pub(crate) axes: Vec<f64>,
    /// The evaluations that it may ask for.
    pub budget: u64,
    /// The evaluations that can run at once.
    pub batch: usize,
    /// Decides its random draws.
    pub seed: u64,
}

impl Adapter {
    /// The method of this `choice` that needs no constants. That of a model is the portfolio.
    pub(super) fn adaptive(choice: Choice, space: &Space, launch: Launch) -> Result<Self, Error> {
        let Launch { ref origin, ref steps, ref axes, budget, batch, seed } = launch;
        let mirror = space.is_bounded().then(|| Mirror::new(space, steps));
        let start = mirror.as_ref().map_or_else(|| origin.z.clone(), |m| m.unfold(&origin.z));
        let method = if choice == Choice::CmaEs {
            let population = CmaEs::default_population(start.len()).max(batch);
            Kind::Evolution(Box::new(CmaEs::with_population(&start, steps, population, seed)?))
        } else {
            let rivals = choice != Choice::Newton;
            let method = Adaptive::build(&start, steps, axes.clone(), budget, seed, rivals)?;
            Kind::Adaptive(Box::new(method.with_batch(batch)?))
        };
        Ok(Self::new(method, mirror, launch))
    }

    /// A `method` that was built for `launch`.
    pub(super) fn named(method: Box<dyn Method + Send>, launch: Launch) -> Self {
        Self::new(Kind::Named(method), None, launch)
    }

    fn new(method: Kind, mirror: Option<Mirror>, Launch { origin, seed, .. }: Launch) -> Self {
        let (values, folded, level) = (vec![], vec![], origin.value);
        Self {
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
            unit: None,
            first_scenario: Stream::keyed(seed, 2).bits() as u32,
        }
    }

    fn newton(&self) -> Option<&Adaptive> {
        if let Kind::Adaptive(method) = &self.method { Some(method) } else { None }
    }

    /// Whether no batch is partly evaluated.
    pub(super) fn is_between_batches(&self) -> bool {
        self.awaited == 0
    }

    /// Whether the Newton method has the rest of the budget to average its steps under noise.
    pub(super) fn is_refining(&self) -> bool {
        self.newton().is_some_and(Adaptive::is_refining)
    }

    /// Whether the Newton method's probes have shown nothing but a quadratic, on which it is exact.
    pub(super) fn is_quadratic(&self) -> bool {
        self.newton().is_some_and(Adaptive::is_quadratic)
    }

    /// Whether a point of the later half of the run has met a bound.
    pub(super) fn has_met_a_bound(&self) -> bool {
        self.folded_at.is_some_and(|told| 2 * told >= self.told)
    }

    /// Takes the value of the trial at this `place` of the batch, of which NaN is a failure.
    #[inline]
    pub(super) fn observe(&mut self, place: usize, value: f64) -> Result<(), Error> {
        self.values[place] = value;
        self.awaited -= 1;
        if self.awaited == 0 && self.proposed == self.values.len() { self.tell() } else { Ok(()) }
    }

    /// Hands the method its batch's values.
    fn tell(&mut self) -> Result<(), Error> {
        (self.told, self.proposed) = (self.told + self.values.len() as u64, 0);
        if let Kind::Adaptive(method) = &mut self.method {
            let size = self.values.iter().map(|value| value.abs()).find(|size| size.is_normal());
            self.unit = self.unit.or(size.map(|size| match size {
                _ if (1.0 / EXTREME..EXTREME).contains(&size) => 1.0,
                _ => libm::exp2(libm::floor(libm::log2(size))),
            }));
            if let Some(unit) = self.unit.filter(|&unit| unit != 1.0) {
                self.values.iter_mut().for_each(|value| *value /= unit);
            }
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
        let exact = self.newton().and_then(Adaptive::noise) == Some(0.0);
        let room = usize::try_from(context.room).unwrap_or(usize::MAX);
        // CMA-ES only ranks a generation, which can therefore share one scenario.
        let generation = matches!(self.method, Kind::Evolution(_)).then(|| self.iterations());
        let batch = self.method.get_mut().ask();
        let points = batch.slice(self.proposed..self.proposed.saturating_add(room));
        if points.is_empty() || (self.proposed + points.len() < batch.len() && !exact) {
            // Under noise more budget would still give a better answer.
            let converged = self.newton().is_some_and(Adaptive::has_converged) && exact;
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
            trial(Proposal { place: Some(index), scenario, ..Proposal::at(z) });
        }
        (self.proposed, self.awaited) = (self.proposed + points.len(), points.len());
        None
    }

    fn update(&mut self, context: &mut Context<'_>, _: Points<'_>, _: bool) {
        context.archive.report_noise(self.newton().and_then(Adaptive::noise));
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
        let (u, adaptive) = (self.method.get().recommend(), self.newton());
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
        let mut no_effect =
            [adaptive.map_or(&[][..], Adaptive::idle), &self.origin.no_effect].concat();
        no_effect.sort_unstable();
        no_effect.dedup();
        let in_units = |value: f64| value * self.unit.unwrap_or(1.0);
        Estimate {
            front: vec![],
            calibration: None,
            z,
            value: adaptive.and_then(Adaptive::value).map_or(self.level, in_units),
            noise: adaptive.and_then(Adaptive::noise).map(in_units),
            errors,
            no_effect,
            at_wall: false,
            constraints: vec![],
            reserve: None,
        }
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
