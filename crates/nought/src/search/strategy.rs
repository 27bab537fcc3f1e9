//! Which search runs, and when it gives way to another.

use nought_methods::Stop;
use nought_sampling::Stream;
use nought_space::Space;
use nought_surrogate::quadratic_terms;

use super::adapter::{Adapter, Launch};
use super::audit::{self, Audit};
use super::locate::{focus, lowest};
use super::regression::{MAX_DIMENSION, RegressionSearch};
use super::seam::{Context, Doubt, Estimate, LUCK, Search, Ticket};
use crate::config::Config;
use crate::{Algorithm, Error};

/// Up to this many variables an asynchronous run is a regression search. With more, a quadratic
/// takes too many points, and the batches of the Newton method are large enough to waste little.
const ASYNCHRONOUS_DIMENSION: usize = 20;
/// Under noise it also has the runs with at most this many evaluations a variable, in up to this
/// many variables, if they can fit a quadratic twice over. There, pooling is worth its time.
const SHORT: u64 = 100;
const SHORT_DIMENSION: usize = 16;
/// A start below this share of its step may have other units, which only the portfolio finds.
const TINY: f64 = 0.05;
/// The portfolio starts afresh if its budget is this many times the evaluations that a regression
/// could pool, and has this many for each variable. Those would add little.
const OUTWEIGHS: u64 = 4;
const AMPLE: u64 = 50;
/// A new method's least step, as a share of the first: the latest points may be finite differences.
const LEAST_STEP: f64 = 1e-3;

/// The search of a run.
#[derive(Debug)]
pub(crate) struct Strategy {
    stage: Stage,
    anchor: Option<Anchor>,
    /// Present while the regression search may take over from the portfolio.
    audit: Option<Audit>,
    /// A method's last estimate, once it has been checked against the archive.
    verified: Option<Estimate>,
    /// Whether the regression search is to start afresh, should the first repeats show noise.
    short: bool,
    batch: usize,
    /// The seeds of later stages.
    stream: Stream,
    /// The iterations of earlier stages.
    iterations: u64,
}

/// A resumed run's answer, where there are too many variables for a regression and too little
/// budget for a method to do as well again. It keeps its share by the evaluations that it rests on.
#[derive(Debug)]
struct Anchor {
    z: Vec<f64>,
    evaluations: u64,
    share: f64,
}

#[derive(Debug)]
enum Stage {
    Method(Box<Adapter>),
    Regression(Box<RegressionSearch>),
}

impl Strategy {
    /// The search that `config` asks for, from whatever the archive holds. A `hint` says where the
    /// answer was thought to be.
    pub(crate) fn new(
        config: &Config,
        algorithm: &Algorithm,
        context: &Context<'_>,
        seed: u64,
        hint: Option<Estimate>,
    ) -> Result<Self, Error> {
        let Context { space, archive, room, .. } = context;
        let (d, batch) = (space.axes().len(), config.batch);
        let (start, steps) = space.axes().iter().map(|axis| (axis.start, axis.step)).unzip();
        let mut launch = Launch { origin: Estimate::at(start), steps, budget: *room, batch, seed };
        let asynchronous = config.asynchronous && d <= ASYNCHRONOUS_DIMENSION;
        let mut regression =
            asynchronous.then(|| RegressionSearch::cold(space, *room, batch, seed));
        let (mut anchor, is_resumed) =
            (None, archive.rows().last().is_some_and(|row| !row.earlier));
        if let Some(origin) = hint.or_else(|| focus(space, archive)) {
            launch.origin = origin.clone();
            if d <= MAX_DIMENSION {
                let search = RegressionSearch::warm(space, archive, origin, batch, seed);
                launch.follow(&search, space);
                let pools = *room < (OUTWEIGHS * search.support()).max(AMPLE * d as u64);
                regression = (asynchronous || pools).then_some(search);
            } else if archive.has_random_noise()
                && is_resumed
                && archive.added() > OUTWEIGHS * *room
            {
                anchor = Some(Anchor { z: origin.z, evaluations: archive.added(), share: 1.0 });
            }
        }
        // The method checks the start and the steps even if it is not used.
        let method = Adapter::new(algorithm, space, launch)?;
        let stage = match regression.filter(|_| algorithm.is_auto()) {
            Some(search) => Stage::Regression(Box::new(search)),
            None => Stage::Method(Box::new(method)),
        };
        let plain = space.axes().iter().all(|a| a.start == 0.0 || a.start.abs() > TINY * a.step);
        let fits = |budget| (2 * quadratic_terms(d) as u64..=SHORT * d as u64).contains(budget);
        let small = d <= SHORT_DIMENSION && fits(&config.budget);
        let short = algorithm.is_auto() && archive.added() == 0 && plain && small;
        let audit = (d <= MAX_DIMENSION && algorithm.is_auto()).then(Audit::default);
        Ok(Self {
            stage,
            anchor,
            audit,
            verified: None,
            short,
            batch,
            stream: Stream::keyed(seed, 1),
            iterations: 0,
        })
    }

    fn search(&self) -> &dyn Search {
        match &self.stage {
            Stage::Method(search) => &**search,
            Stage::Regression(search) => &**search,
        }
    }

    fn search_mut(&mut self) -> &mut dyn Search {
        match &mut self.stage {
            Stage::Method(search) => &mut **search,
            Stage::Regression(search) => &mut **search,
        }
    }

    /// Lets the portfolio confirm a minimum that the regression has converged to, or find a lower.
    fn hand_over(&mut self, context: &Context<'_>) {
        let Stage::Regression(search) = &self.stage else { return };
        let Context { space, room, .. } = *context;
        if !search.has_converged()
            || search.estimate(space).at_wall
            || room < AMPLE * space.axes().len() as u64
        {
            return;
        }
        let (origin, steps) =
            (search.estimate(space), space.axes().iter().map(|a| a.step).collect());
        let launch = Launch {
            origin,
            steps,
            budget: room,
            batch: self.batch.max(context.in_flight + 1),
            seed: self.stream.bits(),
        };
        if let Ok(method) = Adapter::new(&Algorithm::default(), space, launch) {
            self.iterations += search.iterations();
            self.stage = Stage::Method(Box::new(method));
            // It would only come back to the same minimum.
            self.audit = None;
        }
    }

    /// Gives a short run to the regression search, once the portfolio has found noise at the start.
    fn give_up_if_short(&mut self, context: &Context<'_>) {
        let Context { space, archive, room, .. } = context;
        let Stage::Method(method) = &self.stage else { return };
        self.short &= method.iterations() == 0;
        if self.short && method.is_between_batches() && archive.has_random_noise() {
            let search = RegressionSearch::cold(space, *room, self.batch, self.stream.bits());
            (self.stage, self.short) = (Stage::Regression(Box::new(search)), false);
        }
    }

    /// Lets the regression search take over if the portfolio has met what it is not made for.
    fn take_over(&mut self, context: &Context<'_>, last: bool) {
        let Context { space, archive, .. } = context;
        let (Stage::Method(method), Some(audit)) = (&self.stage, &mut self.audit) else { return };
        let due = || audit.due(archive, space.axes().len(), last);
        let Some(first) = method.is_between_batches().then(due).flatten() else { return };
        let bounded = method.has_met_a_bound() && (method.is_refining() || last);
        let walled = audit.finds_wall(archive, first);
        // At the end, only the noise in what is already there can be averaged.
        let frozen = || method.estimate(space).noise.is_some_and(|noise| noise > 0.0);
        let futile = last && !archive.has_random_noise() && !frozen();
        if futile || !(bounded || walled || audit::finds_discrete_noise(archive, first)) {
            return;
        }

        let answer = method.estimate(space);
        // The method's own answer may lie behind the wall.
        let (noise, luck) = (answer.noise, LUCK * answer.noise.unwrap_or(0.0));
        let lower = lowest(space, archive)
            .filter(|best| walled && (answer.value.is_nan() || best.value < answer.value - luck));
        let origin = lower.unwrap_or(answer);
        let origin = Estimate { value: origin.value, noise, ..Estimate::at(origin.z) };
        let search = RegressionSearch::warm(space, archive, origin, self.batch, self.stream.bits());
        self.iterations += method.iterations();
        self.stage = Stage::Regression(Box::new(search));
    }
}

impl Launch {
    /// Starts where `search` has come to, with steps no longer than its region.
    fn follow(&mut self, search: &RegressionSearch, space: &Space) {
        self.origin = search.estimate(space);
        for (step, extent) in self.steps.iter_mut().zip(search.extents()) {
            *step = extent.min(*step).max(LEAST_STEP * *step);
        }
    }
}

impl Search for Strategy {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(&[f64], Ticket),
    ) -> Option<Stop> {
        self.search_mut().propose(context, wanted, trial)
    }

    #[inline]
    fn observe(&mut self, ticket: usize, value: f64) -> Result<(), nought_methods::Error> {
        match &mut self.stage {
            Stage::Method(search) => search.observe(ticket, value),
            Stage::Regression(_) => Ok(()),
        }
    }

    fn abandon(&mut self) {
        self.search_mut().abandon();
    }

    fn learn(&mut self, context: &mut Context<'_>, last: bool) {
        self.search_mut().learn(context, last);
        if let Some(anchor) = &mut self.anchor {
            anchor.share = anchor.evaluations as f64 / context.archive.added() as f64;
        }
        self.verified = None;
        self.take_over(context, last);
        if !last {
            self.give_up_if_short(context);
            self.hand_over(context);
        } else if let Stage::Method(method) = &self.stage {
            let mut estimate = method.estimate(context.space);
            if method.began_exact() && !context.archive.has_random_noise() {
                // A method that starts on a kink takes it for noise.
                (estimate.noise, estimate.errors) = (Some(0.0), Err(Doubt::Unsettled));
            }
            let verifiable = context.space.axes().len() <= MAX_DIMENSION;
            if verifiable && !method.is_quadratic() {
                audit::verify(&mut estimate, context);
            }
            audit::confirm_idle(&mut estimate, context, verifiable);
            self.verified = Some(estimate);
        }
    }

    fn estimate(&self, space: &Space) -> Estimate {
        let mut estimate = self.verified.clone().unwrap_or_else(|| self.search().estimate(space));
        if let Some(Anchor { z: anchor, share, .. }) = &self.anchor {
            estimate.z.iter_mut().zip(anchor).for_each(|(z, anchor)| *z += share * (anchor - *z));
            estimate.errors = Err(Doubt::Unsettled);
        }
        estimate
    }

    fn is_exact(&self) -> bool {
        self.search().is_exact()
    }

    fn iterations(&self) -> u64 {
        self.iterations + self.search().iterations()
    }
}
