//! A trust-region search on a Gaussian process of the nearest values.
//!
//! After an [opening] along the axes, it [fits](refit) the process to a [neighbourhood] of its centre.
//! Each trial is then [chosen](choice): the process's minimum, or the point whose value is expected
//! to lower that minimum most. Now and then a [review] tests what the process takes for granted.
//!
//! Constraints and integers enter the [step]. On a lattice, or with no start, a [scout] shares the
//! trials.

mod answer;
mod blocks;
mod candidates;
mod choice;
mod expansion;
mod fit;
mod handover;
mod neighbourhood;
mod opening;
mod outcomes;
mod profile;
mod refit;
mod review;
mod rounding;
mod schedule;
mod scout;
mod sites;
mod step;
mod trust;

use std::cell::RefCell;

use nought_methods::{Error, Stop};
use nought_sampling::Stream;
use nought_space::Space;
use nought_surrogate::Hyperparameters;

use self::blocks::Blocks;
use self::expansion::Expansion;
use self::fit::Fit;
pub(super) use self::neighbourhood::capacity;
use self::opening::{Opening, Start};
use self::outcomes::Outcomes;
use self::review::Review;
use self::schedule::Schedule;
use self::scout::Scout;
pub(super) use self::sites::FIRST_TICKET;
use self::sites::Sites;
use self::trust::Trust;
use super::feasible;
use super::seam::{Context, Estimate, Proposal, Search};
use crate::archive::Archive;
use crate::config::Config;

/// The most variables. A fit's time grows as their cube.
pub(super) const MAX_DIMENSION: usize = 64;
/// Under noise a round adds this share of the neighbourhood, since one value changes little.
const ROUND_SHARE: f64 = 0.04;
/// The most trials that it lays out at once, unless `batch` is more.
const MOST_TRIALS: usize = 4096;
/// A signal is faint below this many times the noise.
const FAINT: f64 = 5.0;

#[derive(Debug)]
pub(super) struct ModelSearch {
    sites: Sites,
    opening: Option<Opening>,
    start: Start,
    /// The variables that had no effect there.
    blanks: Vec<usize>,
    /// The length over which each coordinate changes the value about as much as the others.
    scales: Vec<f64>,
    /// Whether any output is noisy, and whether each is: the value, and the outcome constraints.
    noisy: bool,
    random: Vec<bool>,
    hyperparameters: Hyperparameters,
    outcomes: Outcomes,
    known: RefCell<Option<Expansion>>,
    scout: Option<Scout>,
    /// Whether any point was found that meets the known constraints.
    has_room: bool,
    centre: Vec<f64>,
    trust: Trust,
    fit: Option<Fit>,
    estimate: Estimate,
    /// The evaluations at each new site.
    repeats: usize,
    blocks: Option<Blocks>,
    review: Review,
    schedule: Schedule,
    batch: usize,
    stream: Stream,
    /// An iteration is as many sites as a gradient takes. The last one ended at the second count.
    iterations: u64,
    iterated: usize,
}

impl ModelSearch {
    /// A search from the start of `space`.
    pub(super) fn cold(space: &Space, config: &Config, seed: u64) -> Self {
        let (&Config { batch, seeded, .. }, mut stream) = (config, Stream::new(seed));
        let found = feasible::find(space, &space.start(), &mut stream);
        let (has_room, Ok(centre) | Err(centre)) = (found.is_ok(), found);
        let opening = Opening::new(space, centre.clone());
        let random = vec![false; 1 + config.outcome_constraints];
        Self {
            sites: Sites::new(space),
            outcomes: Outcomes::new(&opening.lengths, &random),
            scout: Scout::new(space, config.is_global()),
            known: RefCell::default(),
            random,
            has_room,
            start: Start::default(),
            blanks: vec![],
            scales: opening.lengths.clone(),
            noisy: false,
            hyperparameters: Hyperparameters::new(&opening.lengths, false),
            opening: Some(opening),
            trust: Trust::new(),
            fit: None,
            estimate: Estimate::at(centre.clone()),
            repeats: 1,
            blocks: seeded
                .then(|| Blocks::new((centre.len() + 2).max(batch), stream.bits() as u32)),
            review: Review::default(),
            schedule: Schedule::default(),
            centre,
            batch,
            stream,
            iterations: 0,
            iterated: 0,
        }
    }

    /// The same search, going on from the rows of `archive`, of which the best seems to be `origin`.
    pub(super) fn warm(mut self, space: &Space, archive: &Archive, mut origin: Estimate) -> Self {
        for (i, row) in archive.rows().iter().enumerate() {
            self.sites.adopt(space, archive.point(i), row.value, archive.constraints(i));
        }
        if !space.admits(&origin.z) || !self.outcomes.is_empty() {
            let found = self.lowest().map(|(_, site)| site.z.clone());
            let found = found.or_else(|| feasible::find(space, &origin.z, &mut self.stream).ok());
            origin = Estimate::at(found.unwrap_or(self.centre.clone()));
        }
        self.has_room |= space.admits(&origin.z);
        self.start.value = archive.first_value().unwrap_or(f64::NAN);
        // A few points show neither the scales nor the noise.
        if self.has_room && self.sites.working().count() > 2 * self.centre.len() + 1 {
            self.opening = None;
            let is_known = origin.noise.is_some_and(|noise| noise > 0.0);
            self.hear(archive.random_outputs().map(|random| random || is_known).collect());
            self.restart_at(origin.z.clone());
            self.refit(space, true);
            self.review.hasten();
        } else if let Some(opening) = &mut self.opening {
            let known =
                self.sites.working().find(|(_, site)| site.z == origin.z && space.is_discrete());
            opening.move_to(origin.z.clone(), known.map(|(ticket, _)| ticket));
            self.centre.clone_from(&origin.z);
        }
        if self.fit.is_none() {
            self.estimate = origin;
        }
        self
    }

    /// Whether there is no noise, and the values near the answer differ only by rounding.
    pub(super) fn has_converged(&self) -> bool {
        self.review.has_confirmed()
    }

    /// Whether the opening is over.
    pub(super) fn has_opened(&self) -> bool {
        self.opening.is_none()
    }

    /// Whether it has gone on to fit the process.
    fn has_fitted(&self) -> bool {
        self.schedule.fitted > 0
    }

    /// Whether the noise rivals both a first step's change and all that has been gained.
    pub(super) fn is_signal_faint(&self) -> bool {
        let Start { value, noise, change } = self.start;
        let signal = change.max(value - self.estimate.value);
        self.noisy && signal < FAINT * noise.max(self.estimate.noise.unwrap_or(0.0))
    }

    /// Forgets the metric and the trust region, which belong to another place or kind of function.
    fn restart_at(&mut self, centre: Vec<f64>) {
        self.hyperparameters = Hyperparameters::new(&self.scales, self.random[0]);
        self.outcomes = Outcomes::new(&self.scales, &self.random);
        (self.centre, self.trust, self.fit) = (centre, Trust::new(), None);
    }

    /// Starts every model afresh, now that these outputs are known to be `random`.
    fn hear(&mut self, random: Vec<bool>) {
        (self.noisy, self.random) = (random.contains(&true), random);
        self.restart_at(self.centre.clone());
        self.scout.iter_mut().for_each(Scout::forget);
    }

    /// Whether an evaluation at `z` could tell anything.
    fn is_new(&self, z: &[f64]) -> bool {
        self.noisy || !self.sites.has_visited(z)
    }

    /// As [`open`](Self::open), if `z` is new.
    fn open_new(&mut self, z: Vec<f64>) -> Option<usize> {
        self.is_new(&z).then(|| self.open(z))
    }

    /// Adds a site in the present block, and gives its ticket.
    fn open(&mut self, z: Vec<f64>) -> usize {
        let block = self.blocks.as_mut().map(|blocks| blocks.join(self.repeats));
        self.sites.open(z, self.repeats, block)
    }

    /// The sites of one round: few enough that a fit between them would change little.
    fn round(&self) -> usize {
        let window = self.fit.as_ref().filter(|_| self.noisy).map_or(0, |fit| fit.window.len());
        1 + (ROUND_SHARE * window.max(self.idle_sites() / 2) as f64) as usize
    }

    /// Goes on with the opening once its last round is in.
    fn advance_opening(&mut self, context: &Context<'_>) {
        let Some(opening) =
            self.opening.as_mut().filter(|opening| opening.can_advance(&self.sites))
        else {
            return;
        };
        let block = self.blocks.as_mut().map(|blocks| blocks.reserve(self.centre.len() + 1));
        let more = opening.advance(context, &mut self.sites, block);
        self.scales.clone_from(&opening.lengths);
        self.hear(context.archive.random_outputs().collect());
        if let Some(opening) = self.opening.take_if(|_| !more) {
            (self.start, self.blanks) =
                (opening.findings(&self.sites), opening.blanks(&self.sites));
        }
    }
}

impl Search for ModelSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        let Context { space, .. } = *context;
        let room = usize::try_from(context.room).unwrap_or(usize::MAX);
        if !self.has_room {
            return Some(Stop::Infeasible);
        }
        if self.has_converged() || room == 0 {
            return Some(if room > 0 { Stop::Converged } else { Stop::Budget });
        }
        let wanted = wanted.min(room).min(MOST_TRIALS.max(self.batch));
        if self.sites.opened() == 0 || context.in_flight == 0 && self.sites.unasked() == 0 {
            self.advance_opening(context);
        }
        if self.sites.unasked() == 0 && wanted > 0 && self.has_opened() {
            if !self.has_fitted() {
                self.refit(space, false);
            }
            if self.repeats > room {
                return Some(Stop::Budget);
            }
            self.open_review(space);
        }
        // In batches, it fills one. Otherwise it keeps the workers busy.
        let least = if context.in_flight == 0 { self.batch.min(wanted) } else { wanted };
        let (unasked, repeats) = (self.sites.unasked(), self.repeats);
        let missing = least.saturating_sub(unasked).div_ceil(repeats);
        let round = if unasked == 0 { self.round().min(wanted.div_ceil(repeats)) } else { 0 };
        if !self.has_given_up(space, room) {
            self.choose(space, missing.max(round).min(room.saturating_sub(unasked) / repeats));
        }
        if self.sites.unasked() == 0 && wanted > 0 && context.in_flight == 0 && !self.retest(space)
        {
            return Some(if self.has_seen_all(space) { Stop::Exhausted } else { Stop::Converged });
        }
        let frozen = !context.archive.has_random_noise();
        self.sites.ask(wanted, |proposal, repeat| {
            // Noise that is a fixed function of the point is renewed by a slight move.
            let moved = (frozen && repeat > 0)
                .then(|| review::beside(space, proposal.z, &self.scales, repeat));
            trial(Proposal { z: moved.as_deref().unwrap_or(proposal.z), ..proposal });
        });
        None
    }

    fn observe(&mut self, ticket: usize, value: f64, constraints: &[f64]) -> Result<(), Error> {
        self.sites.observe(ticket, value, constraints);
        Ok(())
    }

    fn adopt(&mut self, space: &Space, z: &[f64], value: f64) {
        self.sites.adopt(space, z, value, &[]);
    }

    fn abandon(&mut self) {
        self.sites.abandon();
    }

    fn learn(&mut self, context: &mut Context<'_>, last: bool) {
        if last {
            self.sites.abandon();
        } else if self.opening.is_some() {
            self.advance_opening(context);
            // The first fit waits until a trial needs it, since another search may take over.
            return self.estimate_without_fit();
        }
        let heard = || context.archive.random_outputs().zip(&self.random);
        if heard().any(|(now, &before)| now && !before) {
            self.hear(heard().map(|(now, &before)| now || before).collect());
        }
        self.notice_rounding(context.space);
        self.close_review();
        let new = self.sites.answered() - self.schedule.fitted;
        if last
            || new >= self.round()
            || (new > 0 && context.in_flight == 0 && self.sites.unasked() == 0)
        {
            self.consult_scout(context.space, last);
            self.refit(context.space, last);
        }
        if last {
            self.conclude(context.space);
        } else if self.schedule.fitted > self.iterated + self.centre.len() {
            (self.iterations, self.iterated) = (self.iterations + 1, self.schedule.fitted);
        }
    }

    fn estimate(&self, _space: &Space) -> Estimate {
        self.estimate.clone()
    }

    fn is_exact(&self) -> bool {
        !self.noisy && self.has_opened()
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
