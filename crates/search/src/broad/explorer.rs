//! The broad search's own trials.
//!
//! They fill the space for as long as nothing tells its points apart, and then go by their expected
//! improvement. Under noise a trial goes to the challenger or to the leader, whichever is less well known.

use nought_sampling::Stream;
use nought_space::Space;

use super::chart::{Chart, EXPECTED, ROUND};
use super::sites::Sites;
use crate::archive::Key;
use crate::blocks::Blocks;
use crate::feasible::{self, LISTED};
use crate::quest::Quest;
use crate::queue::Queue;
use crate::search::Context;
use crate::trust::GOLDEN;
use crate::{Brief, claims};

/// The most points of a round that differ, unless a batch needs more. Under noise the rest are repeats.
const DISTINCT: usize = 8;
/// Expected improvement looks one trial ahead, and a fitted model is too sure of itself. So its doubt
/// counts this many times, plus the second number times the share of the budget that is left, or under
/// noise in a whole box the third. That cut the error by 30 to 55% on 37 of YAHPO's tasks.
const DARING: (f64, f64, f64) = (1.3, 3.0, 5.0);
/// Where few points are feasible and they cannot be listed, it seeks one this many times.
const TRIES: usize = 8;
/// A long run weighs ever fewer candidates for a trial, down to this share.
const LEAST_EFFORT: f64 = 0.25;
/// From a start, this share of the trials go to the answer's neighbours whatever the model says, since
/// it may be sure and wrong.
const POLLS: f64 = 0.25;

#[derive(Debug)]
pub(super) struct Explorer {
    /// The start, or the nearest point that meets the known constraints, if there is any.
    pub(super) origin: Result<Vec<f64>, Vec<f64>>,
    pub(super) queue: Queue,
    /// The fall in value that its last trial promised.
    pub(super) gain: f64,
    /// How far it has gone through a finite space.
    cursor: u64,
    batch: usize,
    blocks: Option<Blocks>,
    stream: Stream,
}

impl Explorer {
    pub(super) fn new(
        space: &Space,
        &Brief { seed, seeded, has_instances, batch, .. }: &Brief,
    ) -> Self {
        let mut stream = Stream::new(seed);
        let origin = feasible::find(space, &space.start(), &mut stream);
        let size = (space.free().count() + 2).max(batch);
        // Its model has no term for a scenario, and would take one instance's likings for those of all.
        let blocks = (seeded && !has_instances).then(|| Blocks::new(size, stream.bits() as u32));
        let queue = Queue::default();
        Self { origin, queue, gain: f64::INFINITY, cursor: 0, batch, blocks, stream }
    }

    /// Has it go on from `origin` in another space of the same coordinates, with rounds of `batch`.
    pub(super) fn turn_to(&mut self, origin: Vec<f64>, batch: usize) {
        (self.origin, self.cursor, self.batch) = (Ok(origin), 0, batch);
    }

    /// Whether it has gone through every point of `space`.
    pub(super) fn has_listed(&self, space: &Space) -> bool {
        self.cursor as f64 >= space.size()
    }

    /// Queues the repeat that would settle an open question, if there is one and it is not awaited.
    pub(super) fn test(&mut self, context: &Context<'_>) {
        let repeat = claims::test(context.space, context.archive, context.room > 2);
        let repeat = repeat.filter(|z| context.space.keeps_pins(z));
        if let Some(z) = repeat.filter(|z| !self.queue.awaits(Key::of(z))) {
            self.queue.push(context.space, z, 1, None);
        }
    }

    /// Queues what a round lacks once others have `given` some trials. It must have `least` and may
    /// have `wanted`. The answer so far is at `centre`.
    pub(super) fn fill_round(
        &mut self,
        context: &Context<'_>,
        chart: &mut Chart,
        centre: &[f64],
        given: usize,
        (least, wanted): (usize, usize),
    ) {
        let (archive, given) = (&*context.archive, given + self.queue.unasked());
        let is_random = archive.has_random_noise();
        let most = if is_random { wanted } else { wanted.min(DISTINCT) };
        let round = (1 + archive.added() / ROUND).min(most as u64) as usize;
        let count = if given == 0 { least.max(round) } else { least.saturating_sub(given) };
        if count == 0 {
            return;
        }
        let has_repeats = is_random && count > self.batch;
        let repeats = if has_repeats { (count / DISTINCT).max(1).next_power_of_two() } else { 1 };
        if !chart.is_sparse(context) {
            chart.refit(archive, false);
        }
        let tries = if context.space.size() > LISTED { TRIES } else { 1 };
        for _ in 0..(count / repeats).max(1) {
            let next = (0..tries).find_map(|_| self.next(context, chart, centre, repeats));
            let next = next.or_else(|| self.next_in_order(context, chart));
            let Some(z) = next.or_else(|| is_random.then(|| centre.to_vec())) else { return };
            let block = self.blocks.as_mut().map(|blocks| blocks.admit(Key::of(&z), repeats));
            self.queue.push(context.space, z, repeats, block);
        }
    }

    /// Whether an evaluation at `z` could tell anything.
    fn is_new(&self, context: &Context<'_>, chart: &Chart, z: &[f64]) -> bool {
        context.archive.has_random_noise() || {
            let key = Key::of_proposal(context.space, z);
            !chart.sites.knows(context.archive, key) && !self.queue.awaits(key)
        }
    }

    /// The next point, which is to have so many `repeats`, unless no candidate is new.
    fn next(
        &mut self,
        context: &Context<'_>,
        chart: &mut Chart,
        centre: &[f64],
        repeats: usize,
    ) -> Option<Vec<f64>> {
        let (space, origin) = (context.space, self.origin.as_ref().ok()?);
        if context.archive.added() == 0 && !self.queue.awaits(Key::of_proposal(space, origin)) {
            return Some(origin.clone());
        }
        let pending = self.queue.awaited().iter().rev().take(EXPECTED);
        let pending: Vec<_> = pending.map(|z| chart.frame.locate(space, z)).collect();
        pending.iter().for_each(|u| chart.expect(u, repeats, false));
        let mut stream = self.stream.split();
        let (z, gain) = self.seek(context, chart, centre, pending, &mut stream)?;
        self.gain = gain.unwrap_or(self.gain);
        if gain.is_some() && context.archive.has_random_noise() {
            // A point may be chosen again, and each time less is left to learn there.
            chart.expect(&chart.frame.locate(space, &z), repeats, true);
        }
        Some(z)
    }

    /// The best candidate beside the `pending` points, and the fall that it promises if that is why.
    fn seek(
        &self,
        context: &Context<'_>,
        chart: &Chart,
        centre: &[f64],
        pending: Vec<Vec<f64>>,
        stream: &mut Stream,
    ) -> Option<(Vec<f64>, Option<f64>)> {
        let (Context { space, archive, .. }, frame) = (context, &chart.frame);
        let (rows, is_random) = (archive.added(), archive.has_random_noise());
        // Within a cell of reals there is only polishing to do.
        let may_share_cell = is_random || space.size().is_finite();
        let is_new = &|z: &[f64]| {
            self.is_new(context, chart, z) && (may_share_cell || chart.site(space, z).is_none())
        };
        let effort = ROUND as f64 / rows.max(self.queue.len() as u64) as f64;
        let effort = effort.clamp(LEAST_EFFORT, 1.0);
        let left = context.room as f64 / (context.room + rows) as f64;
        let daring =
            DARING.0 + left * if chart.is_noisy() && frame.is_global { DARING.2 } else { DARING.1 };
        let mut quest = Quest { space, frame, centre, is_new, effort, daring, stream };
        let Some(model) = chart.model.as_ref().filter(|_| !chart.is_sparse(context)) else {
            let sites = chart.sites.all().iter().rev().take(Sites::capacity(frame));
            let taken: Vec<_> = sites.map(|site| site.u.clone()).chain(pending).collect();
            return Some((quest.fill(&taken)?, None));
        };

        let mut rivals = feasible::some_neighbours(space, centre, quest.stream);
        rivals.retain(|z| space.keeps_pins(z));
        let turn = ((rows + pending.len() as u64) as f64 * GOLDEN * GOLDEN).fract();
        if !frame.is_global && turn < POLLS {
            let is_untried = |z: &&Vec<f64>| match is_random {
                true => chart.site(space, z).is_none() && !self.queue.awaits(Key::of(z)),
                false => self.is_new(context, chart, z),
            };
            let untried = rivals.iter().filter(is_untried).cloned().collect();
            if let Some((z, _)) = quest.ranked(model, untried).into_iter().next() {
                return Some((z, None));
            }
        }
        if is_random {
            rivals.extend(model.leaders.iter().take(EXPECTED).map(|site| site.z.clone()));
        }
        let (z, promise) = quest.best(model, rivals)?;
        let leader = model.leaders.first().filter(|_| is_random && promise.is_leader_vaguer);
        let leader = leader.filter(|site| space.keeps_pins(&site.z));
        Some((
            leader.map_or(z, |site| site.z.clone()),
            Some(model.unit() * libm::exp(promise.merit)),
        ))
    }

    /// The next point of a finite space that is feasible and new.
    fn next_in_order(&mut self, context: &Context<'_>, chart: &Chart) -> Option<Vec<f64>> {
        let space = context.space;
        while space.size() <= LISTED && !self.has_listed(space) {
            let z = space.nth(self.cursor);
            self.cursor += 1;
            if self.is_new(context, chart, &z) && space.admits(&z) {
                return Some(z);
            }
        }
        None
    }
}
