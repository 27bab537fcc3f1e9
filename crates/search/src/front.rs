//! Several objectives: a [process](column) for each, and trials by their expected gain in [hypervolume].
//!
//! Without noise the front is that of the rows. With noise it is that of the processes' means.
//!
//! Each process has a scale between linear and logarithmic. The gain is exact for two and three
//! objectives.

mod answer;
mod column;
mod hypervolume;
mod model;
mod sites;

use nought_oracles::Points;
use nought_protocol::Stop;
use nought_sampling::Stream;
use nought_space::Space;

use self::model::{Memory, Model};
use self::sites::Sites;
use crate::archive::Key;
use crate::feasible::{self, LISTED};
use crate::frame::Frame;
use crate::quest::Quest;
use crate::queue::Queue;
use crate::search::{Context, Estimate, MOST_TRIALS, Proposal, Search};
use crate::trust::GOLDEN;
use crate::{Brief, claims};

/// One of this many parts of the budget fills the space, within these limits.
const DESIGN: (u64, u64, u64) = (8, 4, 30);
/// A round is one trial, and one more for each of this many rows.
const ROUND: u64 = 60;
/// The model's doubt counts this many times, plus the second number times the share of the budget that is
/// left. Past the third number of rows, that addition fades.
const DARING: (f64, f64, f64) = (1.0, 3.0, 100.0);
/// A front that is known in part would only be filled in. So gains count up to this many units beyond it,
/// times the share of the budget that is left, and a share that changes from fit to fit.
const BEYOND: f64 = 3.0;
/// A trial weighs the second share of the usual candidates, and in a long run down to the first of that.
const EFFORT: (f64, f64) = (0.1, 1.5);
/// One of this many trials goes to one objective alone. Hypervolume neglects the ends of a front, and users do not.
const ENDS: u64 = 9;
/// The candidates that lie between two points of the front.
const BLENDS: f64 = 40.0;

#[derive(Debug)]
pub(crate) struct FrontSearch {
    objectives: usize,
    batch: usize,
    /// The start, or the nearest point that meets the known constraints, if there is any.
    origin: Result<Vec<f64>, Vec<f64>>,
    frame: Frame,
    sites: Sites,
    model: Option<Model>,
    memory: Memory,
    queue: Queue,
    stream: Stream,
    /// How far it has gone through a finite space.
    cursor: u64,
    estimate: Estimate,
}

impl FrontSearch {
    pub(crate) fn new(
        &Context { space, .. }: &Context<'_>,
        brief: &Brief,
        objectives: usize,
    ) -> Self {
        let mut stream = Stream::new(brief.seed);
        let origin = feasible::find(space, &space.start(), &mut stream);
        let (Ok(start) | Err(start)) = origin.clone();
        let (sites, memory, queue) = Default::default();
        let frame = Frame::new(space, brief.is_global != Some(false), space.steps());
        let (batch, estimate) = (brief.batch, Estimate::at(start));
        Self {
            objectives,
            batch,
            origin,
            frame,
            sites,
            model: None,
            memory,
            queue,
            stream,
            cursor: 0,
            estimate,
        }
    }

    /// Gives `trial` up to `count` trials in the `pinned` space, beside the `pending` points.
    pub(crate) fn supply(
        &mut self,
        context: &mut Context<'_>,
        (pinned, pending): (&Space, Points<'_>),
        count: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) {
        self.abandon();
        self.queue.refresh(context.space, pending.iter().map(|(x, _)| x));
        let context = Context { space: pinned, archive: context.archive, ..*context };
        self.cursor = 0;
        self.fill(&context, count);
        self.cursor = 0;
        self.queue.ask(count, |z, _, _| trial(Proposal::at(z)));
    }

    fn is_sparse(&self, context: &Context<'_>) -> bool {
        let design =
            ((context.archive.added() + context.room) / DESIGN.0).clamp(DESIGN.1, DESIGN.2);
        // Known constraints may leave fewer sites than that, so repeats count for a little.
        let filled = (self.sites.all().len() as u64).max(context.archive.added() / 4);
        (filled as f64) < (design as f64).min(context.space.size() / 2.0)
    }

    /// Queues trials until there are `count`, or no point is new.
    fn fill(&mut self, context: &Context<'_>, count: usize) {
        let (space, archive) = (context.space, &*context.archive);
        let repeat =
            claims::test(space, archive, context.room > 2).filter(|_| !self.is_sparse(context));
        if let Some(z) = repeat.filter(|z| space.keeps_pins(z) && !self.queue.awaits(Key::of(z))) {
            self.queue.push(space, z, 1, None);
        }
        while self.queue.unasked() < count {
            let tries = if space.size() > LISTED { 8 } else { 1 };
            let next = (0..tries).find_map(|_| self.next(context));
            let Some(z) = next.or_else(|| self.next_in_order(context)) else { return };
            self.queue.push(space, z, 1, None);
        }
    }

    /// The next point, unless no candidate is new.
    fn next(&mut self, context: &Context<'_>) -> Option<Vec<f64>> {
        let is_sparse = self.is_sparse(context);
        let (space, rows) = (context.space, context.archive.added());
        let Self { origin, frame, sites, model, queue, stream, .. } = self;
        let is_new = &|z: &[f64]| is_new(context, sites, queue, z);
        let model = model.as_mut().filter(|_| !is_sparse);
        let mut centre = match model.as_deref().and_then(|model| model.shuffled_front(stream).pop())
        {
            Some(z) => z,
            None => origin.clone().ok()?,
        };
        if space.is_pinned() {
            space.pin(&mut centre);
            centre = feasible::find(space, &centre, stream).ok()?;
        }
        if rows == 0 && queue.awaited().is_empty() {
            return Some(centre);
        }
        let effort =
            EFFORT.1 * (ROUND as f64 / rows.max(queue.len() as u64) as f64).clamp(EFFORT.0, 1.0);
        let daring = DARING.0
            + (DARING.2 / rows as f64).min(1.0) * DARING.1 * context.room as f64
                / (context.room + rows) as f64;
        let Some(model) = model else {
            let known = sites.all().iter().rev().take(256).map(|site| site.u.clone());
            let taken: Vec<_> = known
                .chain(queue.awaited().iter().rev().take(256).map(|z| frame.locate(space, z)))
                .collect();
            return Quest { space, frame, centre: &centre, is_new, effort, daring, stream }
                .fill(&taken);
        };
        queue
            .awaited()
            .iter()
            .for_each(|z| model.expect(Key::of(z), &frame.locate(space, z), false));
        let turn = rows + queue.awaited().len() as u64;
        model.chased =
            turn.is_multiple_of(ENDS).then_some((turn / ENDS) as usize % self.objectives);
        let mut rivals = model.renew(space, (effort * BLENDS) as usize, stream);
        rivals.extend(
            feasible::some_neighbours(space, &centre, stream).into_iter().take(BLENDS as usize),
        );
        let (z, _) = Quest { space, frame, centre: &centre, is_new, effort, daring, stream }
            .best(&*model, rivals)?;
        model.expect(Key::of_proposal(space, &z), &frame.locate(space, &z), true);
        Some(z)
    }

    /// The next point of a finite space that is feasible and new.
    fn next_in_order(&mut self, context: &Context<'_>) -> Option<Vec<f64>> {
        let is_new = |z: &[f64]| is_new(context, &self.sites, &self.queue, z);
        feasible::next_in_order(context.space, &mut self.cursor, is_new)
    }
}

/// Whether an evaluation at `z` could tell anything.
fn is_new(context: &Context<'_>, sites: &Sites, queue: &Queue, z: &[f64]) -> bool {
    let key = Key::of_proposal(context.space, z);
    context.archive.has_random_noise() || !(sites.knows(context.archive, key) || queue.awaits(key))
}

impl Search for FrontSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        let room = usize::try_from(context.room).unwrap_or(usize::MAX);
        let wanted = wanted.min(room).min(MOST_TRIALS.max(self.batch));
        if self.origin.is_err() {
            return Some(Stop::Infeasible);
        } else if wanted == 0 {
            return (room == 0).then_some(Stop::Budget);
        }
        let round = (1 + context.archive.added() / ROUND) as usize;
        self.fill(
            context,
            if context.in_flight > 0 { wanted } else { round.max(self.batch).min(wanted) },
        );
        let given = self.queue.unasked().min(wanted);
        self.queue.ask(given, |z, _, _| trial(Proposal::at(z)));
        let has_listed = self.cursor as f64 >= context.space.size();
        (given == 0 && context.in_flight == 0).then_some(if has_listed {
            Stop::Exhausted
        } else {
            Stop::Resolution
        })
    }

    fn abandon(&mut self) {
        self.queue = Queue::default();
    }

    fn update(&mut self, context: &mut Context<'_>, pending: Points<'_>, last: bool) {
        let space = context.space;
        self.queue.refresh(space, pending.iter().map(|(x, _)| x));
        if context.archive.earlier() > 0 && context.archive.refutes_earlier() {
            context.archive.drop_earlier();
            (self.sites, self.memory) = Default::default();
        }
        let (archive, fitted) = (&*context.archive, self.memory.schedule.fitted as u64);
        self.sites.read(space, archive, &self.frame);
        if archive.added() - fitted > archive.added() / ROUND / 2 || last {
            self.model = Model::fit(
                &self.sites,
                archive,
                (&self.frame, self.objectives),
                &mut self.memory,
                last,
            );
            if let Some(model) = &mut self.model {
                let left = context.room as f64 / (context.room + archive.added()) as f64;
                let turn = (archive.added() as f64 * GOLDEN).fract();
                model.divide(BEYOND * left * turn);
                self.estimate =
                    answer::estimate(model.answer(self.sites.all().len()), self.objectives);
                self.sites.prune(model.kept());
            }
        }
    }

    fn estimate(&self, _space: &Space) -> Estimate {
        self.estimate.clone()
    }

    fn iterations(&self) -> u64 {
        self.memory.schedule.fitted as u64 / (self.frame.len() as u64 + 1)
    }
}
