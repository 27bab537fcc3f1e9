//! The search of a run. It follows the [plan] through [transitions] of the [active] search, has each
//! claim to have ended [confirmed](confirm), and gives the [answer].

mod active;
mod anchor;
mod answer;
mod confirm;
mod plan;
mod transitions;

use nought_oracles::Points;
use nought_protocol::{Error, Method, Stop};
use nought_sampling::Stream;
use nought_space::Space;

use self::active::Active;
use self::anchor::Anchor;
use self::answer::Answer;
use self::confirm::{Confirmation, Verdict};
use self::plan::Problem;
use crate::adapter::Launch;
use crate::audit::Audit;
use crate::broad::BroadSearch;
use crate::interpolation::InterpolationSearch;
use crate::locate::{focus, mean_centre};
use crate::regression::MAX_DIMENSION;
use crate::search::{Context, Estimate, Proposal, Search};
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
    active: Active,
    /// It gives the trials that the active search cannot, once any are called for.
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
    /// The seeds of later searches.
    stream: Stream,
    /// The iterations of earlier searches.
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
        let active = if brief.aim != Aim::Value {
            answer.anchor = None;
            Active::outputs(context, brief, hint.clone())?
        } else if problem.opens_with_model(is_global, archive.len() - archive.earlier()) {
            let is_many = !problem.is_special()
                && d <= MAX_DIMENSION
                && archive.earlier() > trust::capacity(d);
            let origin = origin
                .clone()
                .map(|origin| if is_many { answer.regress(context, origin) } else { origin });
            Active::model(context, brief, origin, is_global)?
        } else if problem.is_split() {
            Active::check(context)?;
            Active::parts(context, *brief, launch(context).origin, is_global)
        } else if descends || brief.choice == Choice::TwoPoint {
            Active::descent(space, brief, launch(context), problem.descent_share(context.room))?
        } else if problem.interpolates() && is_fresh {
            Active::check(context)?;
            Active::Interpolation(Box::new(InterpolationSearch::new(context, launch(context))))
        } else {
            Active::other(context, brief, origin, problem.regresses(), named)?
        };
        Ok(Self {
            brief: *brief,
            is_opening: problem.is_wide() && !descends && is_fresh,
            active,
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
        self.active.is_model()
    }

    /// Takes the value of the trial that had this `place` in a method's batch.
    #[inline]
    pub fn observe(&mut self, place: usize, value: f64) -> Result<(), Error> {
        match &mut self.active {
            Active::Method(method) => method.observe(place, value),
            Active::Descent(search) => search.observe(place, value),
            _ => Ok(()),
        }
    }

    /// Learns from the archive if enough is new there, or from whatever is if this is the `last`
    /// time. The `pending` points, in the user's variables, await their values.
    pub fn update(&mut self, context: &mut Context<'_>, pending: Points<'_>, last: bool) {
        if self.is_modelled() && is_blind(context) {
            self.widen(context);
        } else if context.archive.has_random_noise() && !last {
            self.narrow(context);
        }
        if let Active::Model(search) = &mut self.active {
            search.is_prelude = self.problem.is_prelude(context.archive.added(), context.room);
        }
        self.active.search_mut().update(context, pending, last);
        match &self.active {
            Active::Model(search) => self.scales.copy_from_slice(search.scales()),
            Active::Broad(search) => self.scales.copy_from_slice(search.scales()),
            Active::Squares(search) => self.scales = search.scales(context.space),
            _ => {}
        }
        self.answer.update(context);
        self.take_over(context, last);
        if last {
            self.answer.conclude(context, &self.active, self.brief.choice, &self.scales);
        } else {
            self.move_on(context);
        }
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
            let stop = self.active.search_mut().propose(context, wanted, trial)?;
            // Each part has confirmed its own claim, and the other two have gone through every point.
            if self.brief.choice == Choice::Named
                || matches!(self.active, Active::Parts(_) | Active::Front(_) | Active::Curves(_))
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
        if let Active::Front(search) = &mut self.active {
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
        if let Active::Broad(search) = &mut self.active {
            search.refresh(context);
        }
    }

    /// Forgets the trials that await a value.
    pub fn abandon(&mut self) {
        self.confirmation.doubts.clear();
        self.active.search_mut().abandon();
    }

    /// The answer so far.
    pub fn estimate(&self, space: &Space) -> Estimate {
        self.answer.estimate(space, &self.active, self.brief.choice)
    }

    /// The iterations that its searches have completed.
    pub fn iterations(&self) -> u64 {
        self.iterations + self.active.search().iterations()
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
