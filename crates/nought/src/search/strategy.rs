//! Which search runs, and when it gives way to another.
//!
//! - The model suits few evaluations, a faint signal and common random numbers. It gives way once it
//!   has converged, or has had its share of a long run with a clear signal.
//!   It keeps a run with constraints, integers or choices.
//! - The portfolio suits many evaluations, and costs next to nothing. It gives way to bounds, walls
//!   and discrete noise.
//! - The regression suits those, many earlier values and asynchronous runs, until it converges.

mod anchor;
mod stage;

use nought_methods::Stop;
use nought_sampling::Stream;
use nought_space::Space;

use self::anchor::Anchor;
use self::stage::Stage;
use super::adapter::Launch;
use super::audit::{self, Audit};
use super::locate::{focus, lowest, mean_centre};
use super::model;
use super::regression::{MAX_DIMENSION, RegressionSearch};
use super::seam::{Context, Doubt, Estimate, LUCK, Proposal, Search};
use crate::config::Config;
use crate::{Algorithm, Error};

/// Up to this many variables an asynchronous run is a regression search. With more, a quadratic
/// takes too many points, and the batches of the Newton method are large enough to waste little.
const ASYNCHRONOUS_DIMENSION: usize = 20;
/// The most variables for which the model is chosen.
const MODEL_DIMENSION: usize = 20;
// The model's share, in evaluations a variable.
/// It keeps a run that has less than this left, counting two more variables.
const SHORT: u64 = 100;
/// Of a longer run it has this much, and of one longer than the second number only its opening: the
/// objective is then cheap, and the start a small part of the work.
const SHARE: u64 = 60;
const LONG: u64 = 2000;
/// So too in more variables than this, where that much of it costs seconds and gains nothing.
const SHARE_DIMENSION: usize = 10;
/// At a wall it has this many shares.
const WALLED: u64 = 2;
/// The portfolio starts afresh if its budget is this many times the evaluations that a regression
/// could pool, and has this many for each variable. Those would add little.
const OUTWEIGHS: u64 = 4;
const AMPLE: u64 = 50;

/// The search of a run.
#[derive(Debug)]
pub(crate) struct Strategy {
    stage: Stage,
    anchor: Option<Anchor>,
    /// Present while the regression search may take over from the portfolio.
    audit: Option<Audit>,
    /// A method's last estimate, once it has been checked against the archive.
    verified: Option<Estimate>,
    /// The count of evaluations from which the model may give way, if it ever may.
    model_share: Option<u64>,
    batch: usize,
    asynchronous: bool,
    /// The seeds of later stages.
    stream: Stream,
    /// The iterations of earlier stages.
    iterations: u64,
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
        let origin = hint.clone().or_else(|| focus(space, archive));
        let is_resumed = archive.rows().last().is_some_and(|row| !row.earlier);
        // Only the model knows of constraints, integers and choices.
        let is_special = config.is_constrained() || space.is_discrete();
        let anchored = archive.has_random_noise()
            && is_resumed
            && !is_special
            && archive.added() > OUTWEIGHS * *room;
        // The low rows alone place the answer worse than a regression does.
        let is_averaged = || hint.is_some() || d > MAX_DIMENSION || mean_centre(archive).is_some();
        let anchor = origin
            .as_ref()
            .filter(|_| anchored && is_averaged())
            .map(|origin| Anchor::new(origin.z.clone(), archive.added()));
        let auto = algorithm.name == "auto";
        // Only the model can use seeds, which gain more than its time or its limit on rows loses.
        let suits = if config.seeded || is_special {
            d <= model::MAX_DIMENSION
        } else {
            d <= MODEL_DIMENSION && archive.len() <= model::capacity(d)
        };
        let modelled = algorithm.name == "model" || auto && suits;
        if config.is_constrained() && !modelled {
            let problem = match auto {
                true => format!(
                    "need a search of at most {} coordinates, not {d}",
                    model::MAX_DIMENSION
                ),
                false => format!("need the method \"auto\" or \"model\", not {:?}", algorithm.name),
            };
            return Err(Error::invalid("constraints", problem));
        }
        let asynchronous = config.asynchronous && d <= ASYNCHRONOUS_DIMENSION;
        let stage = if modelled {
            Stage::model(config, context, origin, seed)?
        } else {
            let launch = Launch { seeded: config.seeded, ..Launch::new(context, batch, seed) };
            Stage::other(algorithm, context, origin, launch, asynchronous)?
        };
        let share =
            if *room > LONG * d as u64 || d > SHARE_DIMENSION { 0 } else { SHARE * (d as u64 + 1) };
        Ok(Self {
            stage,
            anchor,
            audit: (d <= MAX_DIMENSION && algorithm.is_portfolio()).then(Audit::default),
            verified: None,
            model_share: (auto && !is_special).then_some(share),
            batch,
            asynchronous,
            stream: Stream::keyed(seed, 1),
            iterations: 0,
        })
    }

    pub(crate) fn is_modelled(&self) -> bool {
        matches!(self.stage, Stage::Model(_))
    }

    fn enter(&mut self, stage: Stage) {
        self.iterations += self.stage.search().iterations();
        self.stage = stage;
        self.stream.bits();
    }

    /// The seed of the stage that is entered next.
    fn next_seed(&self) -> u64 {
        self.stream.clone().bits()
    }

    /// How a method begins that takes over, with a batch for every busy worker.
    fn launch(&self, context: &Context<'_>) -> Launch {
        Launch::new(context, self.batch.max(context.in_flight + 1), self.next_seed())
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
        let launch = Launch { origin: search.estimate(space), ..self.launch(context) };
        if let Some(stage) = Stage::portfolio(space, launch) {
            self.enter(stage);
            // It would only come back to the same minimum.
            self.audit = None;
        }
    }

    /// Lets another search go on from the model's answer, where that will gain more.
    fn leave_model(&mut self, context: &Context<'_>) {
        let (Stage::Model(search), Some(share)) = (&self.stage, self.model_share) else { return };
        let Context { space, archive, room, .. } = context;
        let (d, at_wall) = (space.axes().len() as u64, search.is_at_wall());
        // What looks like a wall may be a steep valley, in which only the model finds the scales.
        let share = if at_wall { WALLED * share } else { share };
        let long = search.has_opened() && archive.added() >= share && *room >= SHORT * (d + 2);
        let converged = search.has_converged() && *room >= AMPLE * d && !at_wall;
        if !(converged || long) || search.do_seeds_help() {
            return;
        }
        let fitted = d <= MAX_DIMENSION as u64;
        let (astray, averaging) = (search.is_astray(), fitted && search.is_averaging(space));
        if search.is_signal_faint() && !astray && !averaging {
            return;
        }

        let launch = self.launch(context);
        let stage =
            if !converged && !astray && (averaging || self.asynchronous || fitted && at_wall) {
                let answer = search.estimate(space);
                let search =
                    RegressionSearch::warm(space, archive, answer, self.batch, launch.seed);
                Stage::Regression(Box::new(search))
            } else {
                let Some(stage) = Stage::portfolio(space, search.hand_over(space, launch)) else {
                    return;
                };
                stage
            };
        // A regression would only come back to the same minimum.
        self.audit.take_if(|_| converged);
        self.enter(stage);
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
        let search = RegressionSearch::warm(space, archive, origin, self.batch, self.next_seed());
        self.enter(Stage::Regression(Box::new(search)));
    }
}

impl Search for Strategy {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        self.stage.search_mut().propose(context, wanted, trial)
    }

    #[inline]
    fn observe(
        &mut self,
        ticket: usize,
        value: f64,
        constraints: &[f64],
    ) -> Result<(), nought_methods::Error> {
        match &mut self.stage {
            Stage::Method(search) if ticket < model::FIRST_TICKET => {
                search.observe(ticket, value, constraints)
            }
            Stage::Model(search) => search.observe(ticket, value, constraints),
            _ => Ok(()),
        }
    }

    fn adopt(&mut self, space: &Space, z: &[f64], value: f64) {
        self.stage.search_mut().adopt(space, z, value);
    }

    fn abandon(&mut self) {
        self.stage.search_mut().abandon();
    }

    fn learn(&mut self, context: &mut Context<'_>, last: bool) {
        self.stage.search_mut().learn(context, last);
        if let Some(anchor) = &mut self.anchor {
            anchor.dilute(context.archive.added());
        }
        self.verified = None;
        self.take_over(context, last);
        if !last {
            self.leave_model(context);
            self.hand_over(context);
        } else {
            self.verified = self.stage.verified(context);
        }
    }

    fn estimate(&self, space: &Space) -> Estimate {
        let mut estimate =
            self.verified.clone().unwrap_or_else(|| self.stage.search().estimate(space));
        if let Some(anchor) = &self.anchor {
            anchor.pull(&mut estimate);
        }
        if space.is_discrete() && !self.is_modelled() {
            // The other searches see rounding as a part of the function.
            space.round(&mut estimate.z);
            (estimate.errors, estimate.idle) = (Err(Doubt::Method), vec![]);
        }
        estimate
    }

    fn is_exact(&self) -> bool {
        self.stage.search().is_exact()
    }

    fn iterations(&self) -> u64 {
        self.iterations + self.stage.search().iterations()
    }
}
