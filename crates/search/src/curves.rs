//! Runs in stages: one [model] of the value by point and stage says what begins, and where it is cut short.
//!
//! A trial carries its bars with it, so a worker needs no word from the run while it works. A point that
//! was cut short may begin again, which costs little beside the stages that follow.

mod ladder;
mod model;
mod runs;

use std::collections::HashMap;

use nought_oracles::Points;
use nought_protocol::Stop;
use nought_sampling::Stream;
use nought_space::Space;

use self::ladder::Ladder;
use self::model::{Memory, Model};
use self::runs::Runs;
use crate::Brief;
use crate::archive::Key;
use crate::feasible::{self, next_in_order};
use crate::frame::Frame;
use crate::quest::Quest;
use crate::search::{Context, Doubt, Estimate, MOST_TRIALS, Proposal, Search};

/// The short runs that fill the space cost at most one of this many parts of the budget.
const DESIGN_PARTS: u64 = 6;
/// The model's doubt counts this many times, plus the second number times the share of the budget that is left.
const DARING: (f64, f64) = (1.0, 3.0);
/// The model is fitted once the rows have grown by one of this many parts. Past that many rows a trial
/// weighs ever fewer candidates, down to the second share.
const ROUND: (u64, f64) = (60, 0.25);
/// With room for more whole runs than this, it is worth knowing whether there is noise.
const TESTED: u64 = 4;
/// The most pending trials that the model is told of.
const EXPECTED: usize = 64;

/// A point to run, and its bars.
type Order = (Vec<f64>, Vec<(usize, f64)>);

#[derive(Debug)]
pub(crate) struct CurveSearch {
    ladder: Ladder,
    batch: usize,
    /// The start, or the nearest point that meets the known constraints, if there is any.
    origin: Result<Vec<f64>, Vec<f64>>,
    /// Whether the user chose it. It then runs to the end, so that the answer is no worse.
    has_start: bool,
    has_repeated: bool,
    frame: Frame,
    runs: Runs,
    model: Option<Model>,
    memory: Memory,
    /// Each trial that awaits its curve, with the rung that it is meant to reach.
    pending: Vec<(Vec<f64>, usize)>,
    stream: Stream,
    /// How far it has gone through a finite space.
    cursor: u64,
    estimate: Estimate,
}

impl CurveSearch {
    pub(crate) fn new(&Context { space, .. }: &Context<'_>, brief: &Brief, stages: usize) -> Self {
        let mut stream = Stream::new(brief.seed);
        let origin = feasible::find(space, &space.start(), &mut stream);
        let (Ok(start) | Err(start)) = origin.clone();
        Self {
            ladder: Ladder::new(stages),
            batch: brief.batch,
            origin,
            has_start: brief.is_global != Some(true),
            has_repeated: false,
            frame: Frame::new(space, brief.is_global != Some(false), space.steps()),
            runs: Runs::default(),
            model: None,
            memory: Memory::default(),
            pending: vec![],
            stream,
            cursor: 0,
            estimate: Estimate::at(start),
        }
    }

    /// How many short runs open the search.
    fn design(&self, context: &Context<'_>) -> usize {
        let budget = self.runs.spent + context.room * self.ladder.stages() as u64;
        let affordable = (budget / DESIGN_PARTS) as usize / self.ladder.rungs[0];
        (self.frame.len() + 3).min(affordable).min((context.space.size() / 2.0) as usize)
    }

    /// The next trial, in a run with `room` for so many whole ones.
    fn next(&mut self, context: &Context<'_>, room: u64) -> Option<Order> {
        let (Context { space, archive, .. }, design) = (context, self.design(context));
        let Self { ladder, frame, runs, pending, stream, .. } = self;
        let (stages, top) = (ladder.stages() as u64, ladder.top());
        // To cut a run short gains nothing unless that leaves room for another.
        let spare = (room - 1) * stages + runs.spent.next_multiple_of(stages) - runs.spent;
        let allowed = ladder.rungs[..top].partition_point(|&stage| stage as u64 <= spare);
        let is_random = archive.has_random_noise();
        let awaited: Vec<_> = pending.iter().map(|(z, _)| Key::of(z)).collect();
        let is_new = &|z: &[f64]| {
            let key = Key::of_proposal(space, z);
            !awaited.contains(&key) && (is_random || runs.at(key).is_none_or(|it| !it.has_ended))
        };
        let origin = self.origin.as_ref().ok()?;
        let centre = &self.estimate.z;
        let effort = (ROUND.0 as f64 / archive.added() as f64).clamp(ROUND.1, 1.0);
        let left = (room * stages) as f64 / (room * stages + runs.spent) as f64;
        let daring = DARING.0 + DARING.1 * left;
        let mut quest = Quest { space, frame, centre, is_new, effort, daring, stream };
        let lacks_whole = !runs.has_whole() && pending.iter().all(|&(_, rung)| rung < top);
        let is_sparse = runs.all().len() + pending.len() < design;
        let is_first = archive.added() == archive.earlier() as u64 && pending.is_empty();

        let short = vec![(ladder.rungs[0], f64::NEG_INFINITY)];
        // One short run is made twice, to show whether there is noise.
        let is_untested = !archive.has_repeats()
            && !is_sparse
            && room > TESTED
            && allowed > 0
            && !self.has_repeated;
        let repeat =
            runs.all().iter().filter(|run| is_untested && run.reached() > 0 && run.is_admitted);
        let repeat = repeat.min_by(|a, b| a.rungs[0].0.total_cmp(&b.rungs[0].0));
        self.has_repeated |= repeat.is_some();

        let (z, rung, bars) = match self.model.as_mut().filter(|_| !is_sparse) {
            _ if is_first && self.has_start && is_new(origin) => (origin.clone(), top, vec![]),
            _ if let Some(run) = repeat => (run.z.clone(), 0, short),
            Some(model) => {
                model.allowed = if lacks_whole { 0 } else { allowed };
                let mut rivals = feasible::some_neighbours(space, centre, quest.stream);
                rivals.extend(model.leaders.iter().take(EXPECTED).cloned());
                let z = quest.best(&*model, rivals).map(|(z, _)| z);
                let z = z.or_else(|| next_in_order(space, &mut self.cursor, is_new))?;
                let reached = runs.at(Key::of_proposal(space, &z)).map_or(0, |it| it.reached());
                let (rung, bars) = model.plan(&frame.locate(space, &z), reached, daring);
                (z, rung, bars)
            }
            None => {
                let known = runs.all().iter().rev().take(256).map(|run| run.u.clone());
                let awaited = pending.iter().rev().take(256).map(|(z, _)| frame.locate(space, z));
                let z = match is_first && is_new(origin) {
                    true => origin.clone(),
                    false => (quest.fill(&Vec::from_iter(known.chain(awaited))))
                        .or_else(|| next_in_order(space, &mut self.cursor, is_new))?,
                };
                // Where the short runs all tie or fail, only whole ones can tell anything.
                let is_short = (is_sparse || !pending.is_empty()) && allowed > 0;
                match is_short && runs.at(Key::of_proposal(space, &z)).is_none() {
                    true => (z, 0, short),
                    false => (z, top, vec![]),
                }
            }
        };
        let z = space.coordinates(&space.point(&z), &mut vec![]).to_vec();
        if let Some(model) = self.model.as_mut().filter(|_| pending.len() < EXPECTED) {
            model.expect(&frame.locate(space, &z), rung);
        }
        pending.push((z.clone(), rung));
        Some((z, bars))
    }

    /// The best of the points that have run to the end: by their own values, or under noise by the model's.
    fn answer(&self, is_noisy: bool) -> Option<Estimate> {
        let whole: Vec<_> = self.runs.all().iter().filter(|run| run.is_whole()).collect();
        let mut ranks: Vec<_> = whole.iter().map(|run| run.last()).collect();
        if let Some(model) = self.model.as_ref().filter(|_| is_noisy) {
            ranks = model.finals(whole.iter().map(|run| &run.u));
        }
        let (best, _) = whole.into_iter().zip(ranks).min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Estimate {
            value: best.last(),
            errors: Err(Doubt::NoModel),
            ..Estimate::at(best.z.clone())
        })
    }
}

impl Search for CurveSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        if self.origin.is_err() {
            return Some(Stop::Infeasible);
        }
        let count = if context.in_flight > 0 { wanted } else { wanted.min(self.batch) };
        let rooms = (1..=context.room).rev().take(count.min(MOST_TRIALS.max(self.batch)));
        let orders = rooms.map_while(|room| self.next(context, room));
        let given =
            orders.map(|(z, bars)| trial(Proposal { bars: &bars, ..Proposal::at(&z) })).count();
        // A trial in flight gives back the stages that it does not run.
        match context.room {
            _ if given > 0 || context.in_flight > 0 => None,
            0 => Some(Stop::Budget),
            _ if wanted == 0 => None,
            _ if self.cursor as f64 >= context.space.size() => Some(Stop::Exhausted),
            _ => Some(Stop::Resolution),
        }
    }

    fn abandon(&mut self) {
        self.pending.clear();
    }

    fn update(&mut self, context: &mut Context<'_>, pending: Points<'_>, last: bool) {
        let (space, archive, top) = (context.space, &*context.archive, self.ladder.top());
        let rungs: HashMap<_, _> =
            self.pending.iter().map(|(z, rung)| (Key::of(z), *rung)).collect();
        let awaited = |(x, _)| {
            let z = space.coordinates(x, &mut vec![]).to_vec();
            let rung = rungs.get(&Key::of(&z)).copied().unwrap_or(top);
            (z, rung)
        };
        self.pending = pending.iter().map(awaited).collect();
        let has_new_end = self.runs.read(space, archive, (&self.frame, &self.ladder));
        self.cursor = 0;
        let new = archive.added() - self.memory.schedule.fitted as u64;
        if new > archive.added() / ROUND.0 / 2 || has_new_end || last {
            self.model = Model::fit(
                &self.runs,
                &self.ladder,
                &self.frame,
                archive.added(),
                &mut self.memory,
            );
            for (z, rung) in self.pending.iter().take(EXPECTED) {
                self.model.iter_mut().for_each(|it| it.expect(&self.frame.locate(space, z), *rung));
            }
        }
        let leader = self.model.as_ref().and_then(|model| model.leaders.first());
        let answer = self.answer(archive.has_random_noise());
        if let Some(estimate) = answer.or_else(|| leader.cloned().map(Estimate::at)) {
            self.estimate = estimate;
        }
    }

    fn estimate(&self, _space: &Space) -> Estimate {
        self.estimate.clone()
    }

    fn iterations(&self) -> u64 {
        self.runs.ends
    }
}
