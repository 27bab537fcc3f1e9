//! Which search runs, and when it gives way to another.
//!
//! - The model suits few evaluations, a faint signal and common random numbers. It gives way once it
//!   has converged, or has had its share of a long run with a clear signal.
//!   It keeps a run with constraints, integers or choices.
//! - The portfolio suits many evaluations, and costs next to nothing. It gives way to bounds, walls
//!   and discrete noise.
//! - The regression suits those, many earlier values and asynchronous runs, until it converges.

mod anchor;
mod confirm;
mod pool;
mod stage;

use nought_oracles::Points;
use nought_protocol::{Error, Method, Stop};
use nought_sampling::Stream;
use nought_space::Space;

use self::anchor::Anchor;
use self::confirm::{Confirmation, Verdict};
use self::stage::Stage;
use crate::adapter::Launch;
use crate::audit::{self, Audit};
use crate::locate::{focus, lowest, mean_centre};
use crate::regression::{MAX_DIMENSION, RegressionSearch};
use crate::search::{Context, Doubt, Estimate, LUCK, Proposal, Search};
use crate::{claims, trust};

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

/// The searches that a run may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    /// Any of them.
    Auto,
    /// The trust search alone.
    Model,
    /// Any but that.
    Portfolio,
    /// The Newton method alone.
    Newton,
    /// CMA-ES alone.
    CmaEs,
    /// A method that the caller builds, whose answer must stay as published.
    Named,
}

impl Choice {
    /// Whether one search may give way to another.
    fn is_portfolio(self) -> bool {
        matches!(self, Self::Auto | Self::Portfolio)
    }
}

/// What a run asks of its search.
#[derive(Clone, Copy, Debug)]
pub struct Brief {
    /// The searches that it may use.
    pub choice: Choice,
    /// Decides every random draw.
    pub seed: u64,
    /// The evaluations that can run at once.
    pub batch: usize,
    /// Whether a trial is wanted as soon as any ends.
    pub asynchronous: bool,
    /// Whether trials can share their random numbers.
    pub seeded: bool,
    /// Whether nothing says where in the bounds to look.
    pub is_global: bool,
}

/// The search of a run.
#[derive(Debug)]
pub struct Strategy {
    choice: Choice,
    stage: Stage,
    confirmation: Confirmation,
    /// The scale of each coordinate, as far as an opening has found it.
    scales: Vec<f64>,
    anchor: Option<Anchor>,
    /// Present while the regression search may take over from the portfolio.
    audit: Option<Audit>,
    /// A method's last estimate, once it has been checked against the archive.
    verified: Option<Estimate>,
    /// The minimum of a regression on many earlier rows, which stands until the run has a row.
    prior: Option<Estimate>,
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
    /// The search for `brief`, from whatever the archive holds. A `hint` says where the answer was
    /// thought to be, and `named` builds the method of [`Choice::Named`].
    ///
    /// Constraints need the trust search, in at most [`MAX_MODELLED`](crate::MAX_MODELLED) coordinates.
    pub fn new<E: From<Error>>(
        context: &mut Context<'_>,
        brief: &Brief,
        hint: Option<Estimate>,
        named: impl FnOnce(&Launch) -> Result<Box<dyn Method + Send>, E>,
    ) -> Result<Self, E> {
        let (&Brief { choice, batch, .. }, room) = (brief, context.room);
        let (space, archive, d) = (context.space, &*context.archive, context.space.axes().len());
        // With the same seed, a search that is built anew for each trial must not draw the same again.
        let brief = &Brief { seed: brief.seed.wrapping_add(archive.added()), ..*brief };
        let origin = hint.clone().or_else(|| focus(space, archive));
        let is_resumed = archive.rows().last().is_some_and(|row| !row.is_earlier());
        // Only the model knows of constraints, integers and choices.
        let is_special = space.is_constrained() || archive.outcomes() > 0 || space.is_discrete();
        let anchored = archive.has_random_noise()
            && is_resumed
            && !is_special
            && archive.added() > OUTWEIGHS * room;
        // The low rows alone place the answer worse than a regression does.
        let is_averaged = || hint.is_some() || d > MAX_DIMENSION || mean_centre(archive).is_some();
        let anchor = origin
            .as_ref()
            .filter(|_| anchored && is_averaged())
            .map(|origin| Anchor::new(origin.z.clone(), archive.added()));
        let auto = choice == Choice::Auto;
        // Only the model can use seeds, which gain more than its time or its limit on rows loses.
        let suits = if brief.seeded || is_special {
            d <= trust::MAX_DIMENSION
        } else {
            d <= MODEL_DIMENSION && archive.len() - archive.earlier() <= trust::capacity(d)
        };
        let asynchronous = brief.asynchronous && d <= ASYNCHRONOUS_DIMENSION;
        let mut prior = None;
        let stage = if choice == Choice::Model || auto && suits {
            let is_many =
                !is_special && d <= MAX_DIMENSION && archive.earlier() > trust::capacity(d);
            prior = origin.clone().filter(|_| is_many).map(|origin| regress(context, origin));
            Stage::model(context, brief, prior.clone().or(origin))?
        } else {
            Stage::other(context, brief, origin, asynchronous, named)?
        };
        let share =
            if room > LONG * d as u64 || d > SHARE_DIMENSION { 0 } else { SHARE * (d as u64 + 1) };
        Ok(Self {
            choice,
            stage,
            confirmation: Confirmation::default(),
            scales: space.steps(),
            anchor,
            audit: (d <= MAX_DIMENSION && choice.is_portfolio()).then(Audit::default),
            verified: None,
            prior,
            model_share: (auto && !is_special).then_some(share),
            batch,
            asynchronous,
            stream: Stream::keyed(brief.seed, 1),
            iterations: 0,
        })
    }

    /// Whether the trust search runs, which can go on whatever the rows show.
    pub fn is_modelled(&self) -> bool {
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
        if let Some(stage) = Stage::method(Choice::Portfolio, space, launch) {
            self.enter(stage);
            // It would only come back to the same minimum.
            self.audit = None;
        }
    }

    /// Lets another search go on from the model's answer, where that will gain more.
    fn leave_model(&mut self, context: &Context<'_>) {
        let (Stage::Model(search), Some(share)) = (&self.stage, self.model_share) else { return };
        let Context { space, archive, room, .. } = context;
        let (d, status) = (space.axes().len() as u64, search.status(space));
        let at_wall = status.is_at_wall;
        // What looks like a wall may be a steep valley, in which only the model finds the scales.
        let share = if at_wall { WALLED * share } else { share };
        let long = status.is_ready && archive.added() >= share && *room >= SHORT * (d + 2);
        let converged = status.has_converged && *room >= AMPLE * d && !at_wall;
        if !(converged || long) || status.do_seeds_help {
            return;
        }
        let fitted = d <= MAX_DIMENSION as u64;
        let (diverged, averaging) = (status.has_diverged, fitted && status.is_averaging);
        if status.is_signal_faint && !diverged && !averaging {
            return;
        }

        let launch = self.launch(context);
        let stage =
            if !converged && !diverged && (averaging || self.asynchronous || fitted && at_wall) {
                let answer = search.estimate(space);
                let search =
                    RegressionSearch::warm(space, archive, answer, self.batch, launch.seed);
                Stage::Regression(Box::new(search))
            } else {
                let Some(stage) =
                    Stage::method(Choice::Portfolio, space, search.hand_over(space, launch))
                else {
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

    /// Gives `trial` new trials: at most `wanted` if they can be made singly, and otherwise a batch.
    /// It gives none if it must wait for values, or if it has a reason to stop.
    pub fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        if self.confirmation.doubts.is_empty() {
            let stop = self.stage.search_mut().propose(context, wanted, trial)?;
            if self.choice == Choice::Named || !matches!(stop, Stop::Converged | Stop::Exhausted) {
                return Some(stop);
            } else if context.in_flight > 0 {
                return None;
            }
            match self.confirmation.test(context, &self.scales) {
                Verdict::Confirmed => return Some(stop),
                Verdict::Doubtful => {}
                Verdict::Refuted(origin) => {
                    self.go_on_from(context, origin);
                    return self.propose(context, wanted, trial);
                }
            }
        }
        let doubts = &mut self.confirmation.doubts;
        let count = doubts.len().min(wanted).min(usize::try_from(context.room).unwrap_or(wanted));
        doubts.drain(..count).for_each(|z| trial(Proposal::at(&z)));
        (context.room == 0).then_some(Stop::Budget)
    }

    /// Starts a method again at `origin`, below where it ended. The trust search has read that row.
    fn go_on_from(&mut self, context: &Context<'_>, origin: Estimate) {
        let launch = Launch { origin, steps: self.scales.clone(), ..self.launch(context) };
        let stage = Stage::method(self.choice, context.space, launch);
        if let Some(stage) = stage.filter(|_| !self.is_modelled()) {
            self.enter(stage);
        }
    }

    /// Takes the value of the trial that had this `place` in a method's batch.
    #[inline]
    pub fn observe(&mut self, place: usize, value: f64) -> Result<(), Error> {
        match &mut self.stage {
            Stage::Method(method) => method.observe(place, value),
            _ => Ok(()),
        }
    }

    /// Forgets the trials that await a value.
    pub fn abandon(&mut self) {
        self.confirmation.doubts.clear();
        self.stage.search_mut().abandon();
    }

    /// Learns from the archive if enough is new there, or from whatever is if this is the `last`
    /// time. The `pending` points, in the user's variables, await their values.
    pub fn update(&mut self, context: &mut Context<'_>, pending: Points<'_>, last: bool) {
        self.stage.search_mut().update(context, pending, last);
        if let Stage::Model(search) = &self.stage {
            self.scales.copy_from_slice(search.scales());
        }
        if let Some(anchor) = &mut self.anchor {
            anchor.dilute(context.archive.added());
        }
        self.verified = None;
        self.prior.take_if(|_| context.archive.len() > context.archive.earlier());
        self.take_over(context, last);
        if !last {
            self.leave_model(context);
            self.hand_over(context);
        } else {
            self.verified = self.stage.verified(context);
            let Context { space, archive, .. } = context;
            let is_plain =
                !(space.is_discrete() || space.is_constrained() || archive.outcomes() > 0);
            if let Some(estimate) = &mut self.verified
                && archive.earlier() > 0
                && archive.has_random_noise()
                && is_plain
                && !estimate.at_wall
                && estimate.no_effect.is_empty()
                && self.choice.is_portfolio()
                && space.axes().len() <= MAX_DIMENSION
            {
                pool::pool(estimate, space, archive);
            }
            let idle = claims::without_effect(space, archive, &self.scales);
            if !idle.is_empty() && self.choice != Choice::Named {
                let search = self.stage.search();
                let estimate = self.verified.get_or_insert_with(|| search.estimate(space));
                estimate.no_effect.extend(idle);
                estimate.no_effect.sort_unstable();
                estimate.no_effect.dedup();
            }
        }
    }

    /// The answer so far.
    pub fn estimate(&self, space: &Space) -> Estimate {
        let known = self.verified.as_ref().or(self.prior.as_ref());
        let mut estimate = known.cloned().unwrap_or_else(|| self.stage.search().estimate(space));
        if let Some(anchor) = &self.anchor {
            anchor.pull(&mut estimate);
        }
        if space.is_discrete() && !self.is_modelled() {
            // The other searches see rounding as a part of the function.
            space.round(&mut estimate.z);
            (estimate.errors, estimate.no_effect) = (Err(Doubt::Method), vec![]);
        }
        estimate
    }

    /// The iterations that its searches have completed.
    pub fn iterations(&self) -> u64 {
        self.iterations + self.stage.search().iterations()
    }
}

/// The minimum of a regression near `origin`. Its scatter is the first sign of noise in rows that
/// have no repeats.
fn regress(context: &mut Context<'_>, origin: Estimate) -> Estimate {
    let search = RegressionSearch::warm(context.space, context.archive, origin, 1, 0);
    let estimate = search.estimate(context.space);
    context.archive.report_noise(estimate.noise.filter(|&noise| noise > 0.0));
    estimate
}
