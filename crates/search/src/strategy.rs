//! The search of a run. It follows the [plan] from one [stage] to the next, has each claim to have
//! ended [confirmed](confirm), and gives the [answer].

mod anchor;
mod answer;
mod confirm;
mod plan;
mod stage;

use nought_oracles::Points;
use nought_protocol::{Error, Method, Stop};
use nought_sampling::Stream;
use nought_space::Space;

use self::anchor::Anchor;
use self::answer::Answer;
use self::confirm::{Confirmation, Verdict};
use self::plan::{Next, Problem};
use self::stage::Stage;
use crate::adapter::Launch;
use crate::audit::{self, Audit};
use crate::broad::BroadSearch;
use crate::interpolation::InterpolationSearch;
use crate::locate::{focus, lowest, mean_centre};
use crate::regression::{MAX_DIMENSION, RegressionSearch};
use crate::search::{Context, Estimate, LUCK, Proposal, Search};
use crate::{feasible, trust};

/// Some evaluations add little to this many times as many.
const OUTWEIGHS: u64 = 4;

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
    /// The two-point descent alone.
    TwoPoint,
    /// A method that the caller builds, whose answer must stay as published.
    Named,
}

impl Choice {
    /// Whether one search may give way to another.
    fn is_portfolio(self) -> bool {
        matches!(self, Self::Auto | Self::Portfolio)
    }
}

/// What makes one point better than another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// Its value.
    Value,
    /// So many objectives, of which the archive has all but the first before its outcome constraints.
    Front(usize),
    /// The squares of its mean residuals, which the archive has.
    Squares,
    /// Its value after so many stages. The archive has the curve that leads there.
    Curve(usize),
}

/// What a run asks of its search.
#[derive(Clone, Copy, Debug)]
pub struct Brief {
    /// What it seeks. Any but a value needs [`Choice::Auto`] or [`Choice::Model`].
    pub aim: Aim,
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
    /// Whether what they then share is an instance.
    pub has_instances: bool,
    /// Whether to search the whole box, unless that is left to the search.
    pub is_global: Option<bool>,
}

/// The search of a run.
#[derive(Debug)]
pub struct Strategy {
    brief: Brief,
    stage: Stage,
    /// It gives the trials that the stage cannot, once any are called for.
    spare: Option<Box<BroadSearch>>,
    /// Whether many reals are being searched as if they had no noise, which may yet show.
    is_opening: bool,
    confirmation: Confirmation,
    /// The scale of each coordinate, as far as an opening has found it.
    scales: Vec<f64>,
    problem: Problem,
    answer: Answer,
    /// Present while the regression search may take over from the portfolio.
    audit: Option<Audit>,
    /// The seeds of later stages.
    stream: Stream,
    /// The iterations of earlier stages.
    iterations: u64,
}

impl Strategy {
    /// The search for `brief`, from whatever the archive holds. A `hint` says where the answer was
    /// thought to be, and `named` builds the method of [`Choice::Named`].
    ///
    /// Constraints need [`Choice::Auto`] or [`Choice::Model`].
    pub fn new<E: From<Error>>(
        context: &mut Context<'_>,
        brief: &Brief,
        hint: Option<Estimate>,
        named: impl FnOnce(&Launch) -> Result<Box<dyn Method + Send>, E>,
    ) -> Result<Self, E> {
        let (space, archive) = (context.space, &*context.archive);
        // With the same seed, a search that is built anew for each trial must not draw the same again.
        let brief = &Brief { seed: brief.seed.wrapping_add(archive.added()), ..*brief };
        let (problem, d, mut answer) =
            (problem(context, brief), space.axes().len(), Answer::default());
        let origin = hint.clone().or_else(|| focus(space, archive));
        let is_resumed = archive.rows().last().is_some_and(|row| !row.is_earlier());
        let is_late = is_resumed && archive.added() > OUTWEIGHS * context.room;
        // The low rows alone place the answer worse than a regression does.
        let is_averaged = || hint.is_some() || d > MAX_DIMENSION || mean_centre(archive).is_some();
        if is_late && archive.has_random_noise() && !problem.is_special() && is_averaged() {
            answer.anchor =
                origin.as_ref().map(|origin| Anchor::new(origin.z.clone(), archive.added()));
        }
        let is_global = brief.is_global.unwrap_or_else(|| is_blind(context));
        let launch = |context: &Context<'_>| {
            let launch = Launch::new(context, brief.batch, brief.seed);
            Launch { origin: origin.clone().unwrap_or(launch.origin), ..launch }
        };
        // With many rows in few enough variables, a regression has more to go on.
        let is_fresh = d > MAX_DIMENSION || archive.len() < trust::capacity(d);
        let descends = problem.is_wide() && archive.has_random_noise() && is_fresh;
        let stage = if brief.aim != Aim::Value {
            answer.anchor = None;
            Stage::outputs(context, brief, hint.clone())?
        } else if problem.opens_with_model(is_global, archive.len() - archive.earlier()) {
            let is_many = !problem.is_special()
                && d <= MAX_DIMENSION
                && archive.earlier() > trust::capacity(d);
            let origin = origin
                .clone()
                .map(|origin| if is_many { answer.regress(context, origin) } else { origin });
            Stage::model(context, brief, origin, is_global)?
        } else if problem.is_split() {
            Stage::check(context)?;
            Stage::parts(context, *brief, launch(context).origin, is_global)
        } else if descends || brief.choice == Choice::TwoPoint {
            Stage::descent(space, brief, launch(context), problem.descent_share(context.room))?
        } else if problem.interpolates() && is_fresh {
            Stage::check(context)?;
            Stage::Interpolation(Box::new(InterpolationSearch::new(context, launch(context))))
        } else {
            Stage::other(context, brief, origin, problem.regresses(), named)?
        };
        Ok(Self {
            brief: *brief,
            is_opening: problem.is_wide() && !descends && is_fresh,
            stage,
            spare: None,
            confirmation: Confirmation::default(),
            scales: space.steps(),
            problem,
            answer,
            audit: (d <= MAX_DIMENSION && brief.choice.is_portfolio()).then(Audit::default),
            stream: Stream::keyed(brief.seed, 1),
            iterations: 0,
        })
    }

    /// Whether a model search runs, which can go on whatever the rows show.
    pub fn is_modelled(&self) -> bool {
        self.stage.is_model()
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
        Launch::new(context, self.brief.batch.max(context.in_flight + 1), self.next_seed())
    }

    /// Searches the whole box from now on, if that is allowed and has not begun. Says whether it has.
    fn widen(&mut self, context: &Context<'_>) -> bool {
        let is_local = match &self.stage {
            Stage::Model(_) => true,
            Stage::Broad(search) => !search.is_global(),
            _ => false,
        };
        let widens = is_local && self.brief.is_global.is_none() && is_boxed(context.space);
        if widens {
            let brief = Brief { seed: self.next_seed(), ..self.brief };
            self.enter(Stage::Broad(Box::new(BroadSearch::new(context, &brief, true))));
        }
        widens
    }

    /// Goes back to a local search, from the answer, if it was widened for ties that noise explains.
    fn narrow(&mut self, context: &mut Context<'_>) {
        let is_wide = matches!(&self.stage, Stage::Broad(search) if search.is_global());
        if is_wide && self.brief.is_global.is_none() {
            let brief = Brief { seed: self.next_seed(), ..self.brief };
            let stage = Stage::model(context, &brief, Some(self.estimate(context.space)), false);
            stage.into_iter().for_each(|stage| self.enter(stage));
        }
    }

    /// Lets another search go on from the answer, if the plan says so.
    fn move_on(&mut self, context: &Context<'_>) {
        let Context { space, archive, room, .. } = context;
        let standing = self.stage.standing(context, self.is_opening);
        let Some(next) = standing.and_then(|it| self.problem.next(it, archive.added(), *room))
        else {
            return;
        };
        let launch = self.launch(context);
        let is_noisy = archive.has_random_noise();
        let stage = match next {
            Next::Regression => {
                let answer = self.stage.search().estimate(space);
                let search =
                    RegressionSearch::warm(space, archive, answer, self.brief.batch, launch.seed);
                Some(Stage::Regression(Box::new(search)))
            }
            Next::Parts => {
                let brief = Brief { seed: launch.seed, ..self.brief };
                Some(Stage::parts(context, brief, self.stage.search().estimate(space), false))
            }
            // The values of a method's batch belong to its places.
            Next::Descent | Next::Portfolio if self.stage.has_places() && context.in_flight > 0 => {
                None
            }
            Next::Portfolio if self.is_opening && is_noisy => self.descent(space, launch),
            Next::Descent => self.descent(space, launch),
            Next::Portfolio | Next::Confirmation => {
                self.audit.take_if(|_| next == Next::Confirmation);
                Stage::method(Choice::Portfolio, space, self.stage.hand_over(space, launch))
            }
        };
        stage.into_iter().for_each(|stage| self.enter(stage));
    }

    /// The two-point descent, from the answer.
    fn descent(&mut self, space: &Space, launch: Launch) -> Option<Stage> {
        self.is_opening = false;
        let share = self.problem.descent_share(launch.budget);
        Stage::descent(space, &self.brief, self.stage.hand_over(space, launch), share).ok()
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
        let search =
            RegressionSearch::warm(space, archive, origin, self.brief.batch, self.next_seed());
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
            // Each part has confirmed its own claim, and the other two have gone through every point.
            if self.brief.choice == Choice::Named
                || matches!(self.stage, Stage::Parts(_) | Stage::Front(_) | Stage::Curves(_))
                || !matches!(stop, Stop::Converged | Stop::Exhausted)
            {
                return Some(stop);
            } else if context.in_flight > 0 {
                return None;
            }
            match self.confirmation.test(context, &self.scales) {
                Verdict::Confirmed => {
                    let is_doubtful = stop == Stop::Converged
                        && feasible::is_at_jump(context.space, &self.estimate(context.space).z);
                    return if is_doubtful && self.widen(context) {
                        self.propose(context, wanted, trial)
                    } else {
                        Some(stop)
                    };
                }
                Verdict::Doubtful => {}
                Verdict::Refuted(origin) => {
                    self.go_on_from(context, *origin);
                    return self.propose(context, wanted, trial);
                }
            }
        }
        let doubts = &mut self.confirmation.doubts;
        let count = doubts.len().min(wanted).min(usize::try_from(context.room).unwrap_or(wanted));
        doubts.drain(..count).for_each(|z| trial(Proposal::at(&z)));
        (context.room == 0).then_some(Stop::Budget)
    }

    /// Gives `trial` up to `count` trials with the `fixed` values, beside the `pending` points. It
    /// waits for no value, so it gives fewer only if there are no more.
    pub fn supply(
        &mut self,
        context: &mut Context<'_>,
        (fixed, pending): (&[Option<f64>], Points<'_>),
        count: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) {
        let pinned = context.space.pinned(fixed);
        if let Stage::Front(search) = &mut self.stage {
            return search.supply(context, (&pinned, pending), count, trial);
        }
        let (brief, centre) = (self.brief, self.estimate(context.space).z);
        let spare = self.spare.get_or_insert_with(|| {
            let brief = Brief { seed: !brief.seed, ..brief };
            Box::new(BroadSearch::new(context, &brief, brief.is_global == Some(true)))
        });
        spare.supply(context, (&pinned, pending), (centre, count), trial);
    }

    /// Whether a point of `space` can be found that meets its known constraints.
    pub fn has_room(space: &Space) -> bool {
        let mut start = space.start();
        space.pin(&mut start);
        Self::feasible(space, &start).is_some()
    }

    /// The coordinates `z`, or some near them that meet the known constraints, if any can be found.
    pub fn feasible(space: &Space, z: &[f64]) -> Option<Vec<f64>> {
        feasible::find(space, z, &mut Stream::new(0)).ok()
    }

    /// From now on, prefers the searches that can give a trial at any time.
    pub fn go_asynchronous(&mut self) {
        (self.brief.asynchronous, self.problem.is_asynchronous) = (true, true);
    }

    /// Brings the answer up to date with the last update, for a caller who may look at any time.
    pub fn refresh(&mut self, context: &Context<'_>) {
        if let Stage::Broad(search) = &mut self.stage {
            search.refresh(context);
        }
    }

    /// Starts a method again at `origin`, below where it ended. The trust search has read that row.
    fn go_on_from(&mut self, context: &Context<'_>, origin: Estimate) {
        let launch = Launch { origin, steps: self.scales.clone(), ..self.launch(context) };
        let stage = Stage::method(self.brief.choice, context.space, launch);
        if let Some(stage) = stage.filter(|_| !self.is_modelled()) {
            self.enter(stage);
        }
    }

    /// Takes the value of the trial that had this `place` in a method's batch.
    #[inline]
    pub fn observe(&mut self, place: usize, value: f64) -> Result<(), Error> {
        match &mut self.stage {
            Stage::Method(method) => method.observe(place, value),
            Stage::Descent(search) => search.observe(place, value),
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
        if self.is_modelled() && is_blind(context) {
            self.widen(context);
        } else if context.archive.has_random_noise() && !last {
            self.narrow(context);
        }
        self.stage.search_mut().update(context, pending, last);
        match &self.stage {
            Stage::Model(search) => self.scales.copy_from_slice(search.scales()),
            Stage::Broad(search) => self.scales.copy_from_slice(search.scales()),
            Stage::Squares(search) => self.scales = search.scales(context.space),
            _ => {}
        }
        self.answer.update(context);
        self.take_over(context, last);
        if last {
            self.answer.conclude(context, &self.stage, self.brief.choice, &self.scales);
        } else {
            self.move_on(context);
        }
    }

    /// The answer so far.
    pub fn estimate(&self, space: &Space) -> Estimate {
        self.answer.estimate(space, &self.stage, self.brief.choice)
    }

    /// The iterations that its searches have completed.
    pub fn iterations(&self) -> u64 {
        self.iterations + self.stage.search().iterations()
    }
}

/// A whole strategy is the search of one part.
impl Search for Strategy {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        self.propose(context, wanted, trial)
    }

    fn abandon(&mut self) {
        self.abandon();
    }

    fn update(&mut self, context: &mut Context<'_>, pending: Points<'_>, last: bool) {
        self.update(context, pending, last);
    }

    fn estimate(&self, space: &Space) -> Estimate {
        self.estimate(space)
    }

    fn iterations(&self) -> u64 {
        self.iterations()
    }
}

fn problem(&Context { space, ref archive, room, .. }: &Context<'_>, brief: &Brief) -> Problem {
    Problem {
        choice: brief.choice,
        dimension: space.axes().len(),
        variables: space.free().count(),
        numbers: space.free().filter(|&i| space.variables()[i].is_number()).count(),
        is_constrained: space.is_constrained() || archive.outcomes() > 0,
        is_discrete: space.is_discrete(),
        is_serial: brief.batch == 1 && !brief.asynchronous,
        is_seeded: brief.seeded,
        is_asynchronous: brief.asynchronous,
        budget: room,
    }
}

/// Whether every variable has two bounds.
fn is_boxed(space: &Space) -> bool {
    space.axes().iter().all(|axis| (axis.high - axis.low).is_finite())
}

/// Whether there is a box to search, and nothing was learnt near the start.
fn is_blind(context: &Context<'_>) -> bool {
    is_boxed(context.space) && context.archive.began_blind(context.space.free().count())
}
