//! A trust-region search on a Gaussian process of the nearest rows.
//!
//! It reads the archive into [points]. After an [opening] along the axes, it [fits](refit) the model
//! to a [neighbourhood] of its centre. Each trial is then [chosen](choice): the model's minimum, or
//! the point whose value is expected to lower that minimum most. Now and then a [review] tests what
//! the model takes for granted, the [earlier] rows among it.
//!
//! Constraints and integers enter the [step]. It knows no choices, which are the broad search's.
//!
//! It is told no value: every row is read from the archive, whoever asked for it. All else is a
//! cache, which a new search [builds again](TrustSearch::catch_up) from the latest rows.
//!
//! The model is a quadratic trend and a smooth remainder, on at most 150 + 10d nearby points. It
//! learns a full metric, a logarithmic warp of the values, and a noise that may grow with them, and
//! it sets outliers aside. The mean is what is minimised, unless the tails are too wild for any
//! budget to find one. Constraints are met by sequential quadratic programming.

mod answer;
mod candidates;
mod choice;
mod earlier;
mod fit;
mod handover;
mod neighbourhood;
mod opening;
mod outcomes;
mod points;
mod profile;
mod radius;
mod refit;
mod review;
mod schedule;
mod step;

use std::cell::RefCell;

use nought_protocol::Stop;
use nought_sampling::Stream;
use nought_space::Space;
use nought_surrogate::Hyperparameters;

use self::fit::Fit;
pub(crate) use self::handover::Status;
pub(crate) use self::neighbourhood::capacity;
use self::opening::{Opening, Start};
use self::outcomes::Outcomes;
use self::points::{JITTER, Points};
use self::radius::Radius;
use self::review::Review;
pub(crate) use self::schedule::{Occasion, Schedule};
use crate::archive::{Archive, Key, NoiseKind};
use crate::blocks::Blocks;
use crate::expansion::Expansion;
use crate::queue::Queue;
use crate::search::{Context, Estimate, MOST_TRIALS, Proposal, Search};
use crate::{Brief, feasible};

/// The most coordinates of the trust search. A fit's time grows as their cube.
pub const MAX_DIMENSION: usize = 64;
/// The most for which it is chosen, where another search could serve.
pub(crate) const USUAL_DIMENSION: usize = 20;
/// The multiples of this spread evenly over a circle.
pub(crate) const GOLDEN: f64 = 0.618_033_988_749_895;
/// Under noise a round adds this share of the neighbourhood, since one value changes little.
const ROUND_SHARE: f64 = 0.04;
const HURRIED_ROUND_SHARE: f64 = 0.1;
/// A signal is faint below this many times the noise.
const FAINT: f64 = 5.0;
/// A new search fits the latest rows one by one: this many, over four more than the dimension.
const REPLAYED: usize = 240;

#[derive(Debug)]
pub(crate) struct TrustSearch {
    points: Points,
    queue: Queue,
    opening: Option<Opening>,
    start: Start,
    /// The length over which each coordinate changes the value about as much as the others.
    scales: Vec<f64>,
    /// Whether the models allow for noise in each output: the value, and the outcome constraints.
    noisy: Vec<bool>,
    hyperparameters: Hyperparameters,
    outcomes: Outcomes,
    known: RefCell<Option<Expansion>>,
    /// Whether any point was found that meets the known constraints.
    has_room: bool,
    centre: Vec<f64>,
    radius: Radius,
    fit: Option<Fit>,
    estimate: Estimate,
    /// The evaluations at each new point, which are a power of 2.
    repeats: usize,
    blocks: Option<Blocks>,
    /// The last repeat that tested the noise or the earlier rows.
    test: Option<Key>,
    review: Review,
    schedule: Schedule,
    /// Whether the run is so long that another search should have most of it.
    pub(crate) is_prelude: bool,
    batch: usize,
    stream: Stream,
    /// An iteration is as many points as a gradient takes. The last one ended at the second count.
    iterations: u64,
    iterated: usize,
}

impl TrustSearch {
    /// A search that goes on from whatever the archive holds, of which `origin` seems the best.
    pub(crate) fn new(context: &mut Context<'_>, brief: &Brief, origin: Option<Estimate>) -> Self {
        let (space, mut stream) = (context.space, Stream::new(brief.seed));
        let found = feasible::find(space, &space.start(), &mut stream);
        let (has_room, Ok(centre) | Err(centre)) = (found.is_ok(), found);
        let scales = Opening::new(space, centre.clone()).scales();
        let noisy = vec![false; 1 + context.archive.outcomes()];
        let block_size = (centre.len() + 2).max(brief.batch);
        let mut search = Self {
            points: Points::default(),
            queue: Queue::default(),
            opening: None,
            start: Start::default(),
            hyperparameters: Hyperparameters::new(&scales, false),
            outcomes: Outcomes::new(&scales, &noisy),
            known: RefCell::default(),
            radius: Radius::new(),
            fit: None,
            estimate: Estimate::at(centre.clone()),
            repeats: context.archive.latest_repeats(),
            blocks: brief.seeded.then(|| Blocks::new(block_size, stream.bits() as u32)),
            test: None,
            review: Review::default(),
            schedule: Schedule::default(),
            is_prelude: false,
            batch: brief.batch,
            iterations: 0,
            iterated: 0,
            scales,
            noisy,
            has_room,
            centre,
            stream,
        };
        search.read(context, context.archive.added());
        search.open(context, origin);
        if search.has_opened() {
            search.catch_up(context);
        }
        search
    }

    /// Begins the opening: at the start if the rows began there too, and otherwise at `origin` or
    /// the nearest that is allowed.
    fn open(&mut self, context: &mut Context<'_>, origin: Option<Estimate>) {
        let (space, began) = (context.space, self.points.iter().next().map(|(id, _)| id));
        let is_fresh = self.points.at(Key::of_proposal(space, &self.centre)) == began
            || began.is_some_and(|id| self.points.get(id).is_some_and(|p| p.z == self.centre));
        if let Some(origin) = origin.filter(|_| !is_fresh) {
            let is_allowed = space.admits(&origin.z) && self.outcomes.is_empty();
            let lowest = || self.lowest().map(|(_, point)| point.z.clone());
            let found = is_allowed.then(|| origin.z.clone()).or_else(lowest);
            if let Some(z) =
                found.or_else(|| feasible::find(space, &origin.z, &mut self.stream).ok())
            {
                (self.centre, self.has_room) = (z, true);
                self.estimate = Estimate::at(self.centre.clone());
            }
        }
        self.opening = Some(Opening::new(space, self.centre.clone()));
        if self.has_room {
            self.advance_opening(context);
        }
        self.estimate_without_fit();
    }

    /// Begins again with an opening at the lowest point.
    fn reopen(&mut self, context: &mut Context<'_>) {
        self.estimate_without_fit();
        self.opening = Some(Opening::new(context.space, self.estimate.z.clone()));
        self.review = Review::default();
        self.advance_opening(context);
    }

    /// Goes on with the opening as far as the rows allow.
    fn advance_opening(&mut self, context: &mut Context<'_>) {
        let Some(opening) = &mut self.opening else { return };
        let block = self.blocks.as_mut().map(|blocks| blocks.reserve(self.centre.len() + 1));
        let has_ended = opening.advance(context, (&self.points, &mut self.queue), block);
        self.scales = opening.scales();
        if let Some(opening) = self.opening.take_if(|_| has_ended) {
            self.start = opening.findings(context.space, &self.points);
            if self.start.points == 0 {
                self.start.value = context.archive.first_value().unwrap_or(f64::NAN);
            }
            self.start.exploded.iter().for_each(|&id| self.points.mask(id));
            context.archive.examine_noise(&self.scales, context.space.is_discrete());
        }
        self.restart_for(context.archive);
    }

    /// Builds the fit, the metric and the trust region as they would be had this search seen the
    /// latest rows come in. A row near the model's minimum counts as its step.
    fn catch_up(&mut self, context: &mut Context<'_>) {
        let (space, end, d) = (context.space, context.archive.added(), self.centre.len());
        let replayed = (REPLAYED / (d + 4))
            .min(self.points.count() - self.start.points.max(d + 1).min(self.points.count()));
        let first = end - replayed as u64;
        self.points = Points::default();
        self.read(context, first);
        self.start.exploded.iter().for_each(|&id| self.points.mask(id));
        self.refit(space, true);
        for id in first..end {
            self.expect_step(context.archive.point(context.archive.first_from(id)));
            self.read(context, id + 1);
            self.refit_if_due(space, id + 1 == end);
        }
        self.review = Review::after(self.points.count(), d);
        self.iterated = self.schedule.fitted;
    }

    /// Reads the new rows before the one with the id `end`.
    fn read(&mut self, context: &Context<'_>, end: u64) {
        self.points.read((context.space, context.archive), end, self.repeats, &self.scales);
    }

    /// Fits the points if a round of them is new, or any if no more are to come: the search `waits`.
    fn refit_if_due(&mut self, space: &Space, waits: bool) {
        let new = self.points.count() - self.schedule.fitted;
        if new >= self.round() || new > 0 && waits {
            self.refit(space, false);
        }
    }

    fn is_noisy(&self) -> bool {
        self.noisy.contains(&true)
    }

    /// Whether there is no noise, and the values near the answer differ only by rounding.
    fn has_converged(&self) -> bool {
        !self.is_noisy() && self.review.has_confirmed(self.estimate.value)
    }

    pub(crate) fn has_opened(&self) -> bool {
        self.opening.is_none()
    }

    /// Whether it has gone on to fit the model.
    fn has_fitted(&self) -> bool {
        self.schedule.fitted > 0
    }

    /// Whether the noise rivals both a first step's change and all that has been gained.
    fn is_signal_faint(&self) -> bool {
        let Start { value, noise, change, .. } = self.start;
        let signal = change.max(value - self.estimate.value);
        self.is_noisy() && signal < FAINT * noise.max(self.estimate.noise.unwrap_or(0.0))
    }

    /// Whether a later search will have the run, and has little to gain from a better metric. Fits are then
    /// fewer, which halves their time. In a short run or a narrow valley that would cost accuracy.
    fn is_hurried(&self) -> bool {
        let has_seen_enough =
            |fit: &Fit| fit.is_round && 3 * fit.window.len() > capacity(self.centre.len());
        self.is_prelude
            && self.is_noisy()
            && !self.is_signal_faint()
            && self.fit.as_ref().is_some_and(has_seen_enough)
    }

    /// Forgets the metric and the trust region, which belong to another place or kind of function.
    fn restart_at(&mut self, centre: Vec<f64>) {
        self.hyperparameters = Hyperparameters::new(&self.scales, self.noisy[0]);
        self.outcomes = Outcomes::new(&self.scales, &self.noisy);
        (self.centre, self.radius, self.fit) = (centre, Radius::new(), None);
    }

    /// Starts every model afresh, for the noise that `archive` now shows.
    fn restart_for(&mut self, archive: &Archive) {
        self.noisy = archive.noise().kinds().map(NoiseKind::is_noisy).collect();
        self.restart_at(self.centre.clone());
    }

    /// Whether an evaluation at `z` could tell anything.
    fn is_new(&self, space: &Space, z: &[f64]) -> bool {
        self.is_noisy() || {
            let key = Key::of_proposal(space, z);
            !self.points.knows(key) && !self.queue.awaits(key)
        }
    }

    /// Queues `z` in the present block if it is new, and gives its key.
    fn queue_new(&mut self, space: &Space, z: Vec<f64>) -> Option<Key> {
        self.is_new(space, &z).then(|| {
            let block = self.blocks.as_mut().map(|blocks| blocks.join(self.repeats));
            self.queue.push(space, z, self.repeats, block)
        })
    }

    /// The points of one round: few enough that a fit between them would change little.
    fn round(&self) -> usize {
        let window =
            self.fit.as_ref().filter(|_| self.is_noisy()).map_or(0, |fit| fit.window.len());
        let share = if self.is_hurried() { HURRIED_ROUND_SHARE } else { ROUND_SHARE };
        1 + (share * window as f64) as usize
    }

    /// The coordinates of the points that no fit since the count was `fitted` has seen, newest first.
    fn unseen(&self, fitted: usize) -> impl Iterator<Item = &[f64]> {
        let new = self.points.iter().rev().take_while(move |&(id, _)| id >= fitted);
        let awaited = self.queue.awaited().iter().rev();
        awaited.chain(new.map(|(_, point)| &point.z)).map(Vec::as_slice)
    }

    /// As [`propose`](Search::propose), with at least the first count of trials if it can.
    pub(crate) fn lay_out(
        &mut self,
        context: &Context<'_>,
        (least, wanted): (usize, usize),
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        let Context { space, in_flight, .. } = *context;
        let room = usize::try_from(context.room).unwrap_or(usize::MAX);
        if !self.has_room {
            return Some(Stop::Infeasible);
        } else if room == 0 {
            return Some(Stop::Budget);
        }
        let wanted = wanted.min(room).min(MOST_TRIALS.max(self.batch));
        if self.queue.len() == 0 && wanted > 0 && self.has_opened() {
            if !self.has_fitted() {
                self.refit(space, false);
            }
            if self.repeats > room {
                return Some(Stop::Budget);
            }
            self.queue_test(context);
            self.queue_review(space, context.archive);
        }
        if self.has_converged() && self.queue.len() == 0 {
            return Some(Stop::Converged);
        }
        let (unasked, repeats) = (self.queue.unasked(), self.repeats);
        let missing = least.min(wanted).saturating_sub(unasked).div_ceil(repeats);
        let round = if unasked == 0 { self.round().min(wanted.div_ceil(repeats)) } else { 0 };
        self.choose(space, missing.max(round).min(room.saturating_sub(unasked) / repeats));
        if self.queue.len() == 0 && wanted > 0 && in_flight == 0 {
            return Some(Stop::Converged);
        }
        let is_frozen = !context.archive.has_random_noise();
        self.queue.ask(wanted, |z, repeat, scenario| {
            let shift = |j: usize| repeat as f64 * JITTER * self.scales[j];
            let moved = (is_frozen && repeat > 0).then(|| review::beside(space, z, shift));
            trial(Proposal { scenario, ..Proposal::at(moved.as_deref().unwrap_or(z)) });
        });
        None
    }

    /// As [`update`](Search::update).
    pub(crate) fn learn<'a>(
        &mut self,
        context: &mut Context<'_>,
        pending: impl Iterator<Item = &'a [f64]>,
        last: bool,
    ) {
        let space = context.space;
        self.queue.refresh(space, pending);
        if last {
            self.abandon();
        }
        if self.has_opened() {
            context.archive.examine_noise(&self.scales, space.is_discrete());
        }
        self.read(context, context.archive.added());
        if !self.has_opened() && !last {
            self.advance_opening(context);
            // The first fit waits until a trial needs it, since another search may take over.
            return self.estimate_without_fit();
        }
        if !context.archive.noise().kinds().map(NoiseKind::is_noisy).eq(self.noisy.iter().copied())
        {
            self.restart_for(context.archive);
            self.review = Review::after(self.points.count(), self.centre.len());
        }
        self.weigh_earlier(context);
        self.close_review();
        if last {
            self.refit(space, true);
            return self.conclude(space);
        } else if self.has_opened() {
            self.refit_if_due(space, self.queue.awaited().is_empty());
        }
        if self.schedule.fitted > self.iterated + self.centre.len() {
            (self.iterations, self.iterated) = (self.iterations + 1, self.schedule.fitted);
        }
    }
}

impl Search for TrustSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        // In batches, it fills one. Otherwise it keeps the workers busy.
        let least = if context.in_flight == 0 { self.batch } else { wanted };
        self.lay_out(context, (least, wanted), trial)
    }

    fn abandon(&mut self) {
        self.queue = Queue::default();
    }

    fn update(
        &mut self,
        context: &mut Context<'_>,
        pending: nought_oracles::Points<'_>,
        last: bool,
    ) {
        self.learn(context, pending.iter().map(|(x, _)| x), last);
    }

    fn estimate(&self, _space: &Space) -> Estimate {
        self.estimate.clone()
    }

    fn iterations(&self) -> u64 {
        self.iterations
    }
}

/// The first of `items` with the least violation, and among those the least value.
fn least_by<T>(items: impl IntoIterator<Item = T>, rank: impl Fn(&T) -> (f64, f64)) -> Option<T> {
    let ranked = items.into_iter().map(|item| (rank(&item), item));
    ranked
        .min_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)))
        .map(|(_, item)| item)
}
