//! The search of more variables than a model can hold, with integers, choices or constraints.
//!
//! It visits one part of the variables after another, and holds the rest. A visit is a whole search of
//! its own, so it knows all that the others do. Sweeps take the variables in turns by their order, in
//! which neighbours are often coupled, and shuffled, which lets any two trade a shared limit.
//!
//! A part has 12 numbers or 60 switches. A sweep takes about 3 evaluations for each number and 1.5
//! for each switch. Under constraints it never claims to have converged.

use std::collections::HashMap;

use nought_oracles::{Batch, Points};
use nought_protocol::Stop;
use nought_sampling::Stream;
use nought_space::Space;

use crate::archive::{Archive, Entry, Key};
use crate::search::{Context, Estimate, Proposal, Search};
use crate::{claims, feasible};

/// A part holds this many switches or choices, each number counting for the second. It has one more
/// variable for each equality, up to the third number.
const SIZE: (usize, usize, usize) = (60, 5, 32);
/// The evaluations of a visit for each of its variables: at least, and at first without noise at most.
const VISIT: (f64, f64) = (1.5, 5.0);
/// Under noise a sweep has one of this many parts of the budget that is left.
const SWEEPS: f64 = 2.0;
/// Without noise a variable's step follows its last move, within these factors.
const CHANGE: (f64, f64) = (0.3, 2.0);

/// Builds the search of one part from its context, its number, and whether it is in the first sweep.
pub(crate) type Builder =
    Box<dyn Fn(&mut Context<'_>, u64, bool) -> Option<Box<dyn Search>> + Send>;

pub(crate) struct PartSearch {
    build: Builder,
    answer: Estimate,
    /// Whether any point meets the known constraints.
    has_room: bool,
    steps: Vec<f64>,
    /// The variables that this sweep has still to visit, and its evaluations for each.
    ahead: Vec<usize>,
    allowance: f64,
    visit: Option<Visit>,
    visits: u64,
    sweeps: u64,
    /// The sweeps in a row that have gained nothing, and whether in this one every visit has ended by
    /// itself. The value when it began.
    fruitless: i32,
    is_settled: bool,
    before: f64,
    unread: u64,
    batch: usize,
    stream: Stream,
}

struct Visit {
    space: Space,
    archive: Archive,
    search: Box<dyn Search>,
    room: u64,
    /// Its own coordinates for each point that it has asked for, and the count that await a value.
    own: HashMap<Key, Vec<f64>>,
    awaited: usize,
}

impl PartSearch {
    /// A search from `origin`, or the nearest point that meets the known constraints.
    pub(crate) fn new(
        context: &Context<'_>,
        origin: Estimate,
        (batch, seed): (usize, u64),
        build: Builder,
    ) -> Self {
        let mut stream = Stream::new(seed);
        let found = feasible::find(context.space, &origin.z, &mut stream);
        let (has_room, Ok(z) | Err(z)) = (found.is_ok(), found);
        Self {
            build,
            answer: if z == origin.z { origin } else { Estimate::at(z) },
            has_room,
            steps: context.space.steps(),
            ahead: vec![],
            allowance: 0.0,
            visit: None,
            visits: 0,
            sweeps: 0,
            fruitless: 0,
            is_settled: false,
            before: f64::NAN,
            unread: context.archive.added(),
            batch,
            stream,
        }
    }

    /// Begins a sweep, unless the last has shown every part to be at its minimum. Under constraints that
    /// would prove nothing.
    fn sweep(&mut self, Context { space, archive, room, .. }: &Context<'_>) -> bool {
        let has_gained = claims::is_lower(archive, self.answer.value, self.before);
        self.fruitless = if has_gained || self.before.is_nan() { 0 } else { self.fruitless + 1 };
        let is_free = !space.is_constrained() && archive.outcomes() == 0;
        if self.fruitless > 0 && self.is_settled && is_free && archive.is_exact() {
            return false;
        }
        self.ahead = space.free().collect();
        let count = self.ahead.len();
        if self.sweeps.is_multiple_of(2) {
            self.ahead.rotate_left(self.stream.index(count));
        } else {
            (1..count).for_each(|k| self.ahead.swap(k, self.stream.index(k + 1)));
        }
        self.allowance = *room as f64 / count as f64;
        (self.sweeps, self.is_settled, self.before) = (self.sweeps + 1, true, self.answer.value);
        true
    }

    /// The search of the next part of this sweep.
    fn begin_visit(&mut self, context: &Context<'_>) -> Option<Visit> {
        let (whole, all) = (context.space, &*context.archive);
        let equalities = whole.equalities().into_iter().filter(|&is_equality| is_equality).count();
        let (mut chosen, mut left) = (vec![], SIZE.0 + SIZE.1 * equalities.min(SIZE.2));
        let mut numbers = 0;
        while let Some(i) = self.ahead.pop_if(|_| left > 0) {
            let is_number = whole.variables()[i].is_number();
            left = left.saturating_sub(if is_number { SIZE.1 } else { 1 });
            numbers += usize::from(is_number);
            chosen.push(i);
        }
        let each = match all.has_random_noise() {
            true if self.allowance > SWEEPS * VISIT.1 => self.allowance / SWEEPS,
            true => self.allowance,
            false => self.allowance.min(VISIT.1 * 2f64.powi(self.fruitless)),
        };
        let least = VISIT.0 * (chosen.len() + numbers) as f64;
        let room = ((each * chosen.len() as f64).max(least) as u64).max(4 * self.batch as u64);
        let x = whole.point(&self.answer.z);
        let space = whole.part(&x, |i| chosen.contains(&i), &self.steps);
        let space = space.under(whole.conditions().clone()).starting_at(&x);
        let (mut archive, room) = (Archive::new(&space, all.outcomes()), room.min(context.room));
        archive.inherit(all);
        self.visits += 1;
        let mut local = Context { space: &space, archive: &mut archive, room, in_flight: 0 };
        let search = (self.build)(&mut local, self.visits, self.sweeps == 1)?;
        Some(Visit { space, archive, search, room, own: HashMap::new(), awaited: 0 })
    }

    /// Takes the answer of the visit, and has the steps follow its moves.
    fn end_visit(&mut self, Context { space, archive, .. }: &Context<'_>) {
        let Some(mut visit) = self.visit.take() else { return };
        visit.learn(&[], true);
        let Some(answer) = visit.estimate(space) else { return };
        let numbers = visit.space.free().filter(|&i| space.variables()[i].is_number());
        for j in numbers.map(|i| space.span(i).start).filter(|_| !archive.has_random_noise()) {
            let (moved, step) = ((answer.z[j] - self.answer.z[j]).abs(), &mut self.steps[j]);
            let least =
                (1e-9 * space.axes()[j].step.max(answer.z[j].abs())).max(space.unit(&answer.z, j));
            *step = moved.clamp(CHANGE.0 * *step, CHANGE.1 * *step).max(least);
        }
        self.answer = answer;
    }
}

impl Visit {
    /// Has its search learn, while the `pending` points of its own space await their values.
    fn learn(&mut self, pending: &[Vec<f64>], last: bool) {
        let Ok(mut batch) = Batch::new(self.space.variables().len()) else { return };
        pending.iter().for_each(|z| self.space.place(z, batch.push()));
        let Self { space, archive, search, room, awaited, .. } = self;
        search.update(
            &mut Context { space, archive, room: *room, in_flight: *awaited },
            batch.points(),
            last,
        );
    }

    /// Its answer in the `whole` space, once that has a value.
    fn estimate(&self, whole: &Space) -> Option<Estimate> {
        let Estimate { z, value, noise, constraints, reserve, .. } =
            self.search.estimate(&self.space);
        let reserve = reserve.map(|z| whole.convert(&self.space, &z));
        let at = Estimate::at(whole.convert(&self.space, &z));
        (!value.is_nan()).then_some(Estimate { value, noise, constraints, reserve, ..at })
    }
}

impl Search for PartSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        while self.has_room && context.room > 0 {
            if self.visit.is_none() && self.ahead.is_empty() && !self.sweep(context) {
                return Some(Stop::Converged);
            }
            self.visit = self.visit.take().or_else(|| self.begin_visit(context));
            let Some(Visit { space, archive, search, room, own, awaited }) = &mut self.visit else {
                return Some(Stop::Resolution);
            };
            let local =
                Context { space, archive, room: context.room.min(*room), in_flight: *awaited };
            let stop = search.propose(&local, wanted, &mut |proposal| {
                let z = context.space.convert(space, proposal.z);
                let placed = space.coordinates(&space.point(proposal.z), &mut vec![]).to_vec();
                own.insert(Key::of_proposal(context.space, &z), placed);
                (*room, *awaited) = (room.saturating_sub(1), *awaited + 1);
                trial(Proposal { z: &z, ..proposal });
            });
            let stop = stop.filter(|_| *awaited == 0)?;
            if archive.added() == 0 {
                return Some(stop);
            }
            self.is_settled &= stop != Stop::Budget;
            self.end_visit(context);
        }
        Some(if self.has_room { Stop::Budget } else { Stop::Infeasible })
    }

    fn abandon(&mut self) {
        if let Some(visit) = &mut self.visit {
            visit.search.abandon();
            visit.awaited = 0;
        }
    }

    fn update(&mut self, context: &mut Context<'_>, pending: Points<'_>, last: bool) {
        let (whole, all) = (context.space, &*context.archive);
        let rows = all.first_from(self.unread)..all.len();
        self.unread = all.added();
        let Some(visit) = &mut self.visit else { return };
        for i in rows {
            if let Some(z) = visit.own.get(&Key::of(all.point(i))) {
                let (row, constraints) = (all.rows()[i], all.constraints(i));
                visit.archive.push(Entry {
                    residuals: &[],
                    constraints,
                    scenario: row.scenario,
                    ..Entry::new(z, row.value)
                });
            }
        }
        visit.archive.inherit(all);
        let own = |(x, _)| visit.own.get(&Key::of(whole.coordinates(x, &mut vec![]))).cloned();
        let pending: Vec<_> = pending.iter().filter_map(own).collect();
        visit.awaited = pending.len();
        if last { self.end_visit(context) } else { visit.learn(&pending, false) }
    }

    fn estimate(&self, space: &Space) -> Estimate {
        let visit = self.visit.as_ref().and_then(|visit| visit.estimate(space));
        visit.unwrap_or_else(|| self.answer.clone())
    }

    fn iterations(&self) -> u64 {
        self.visits
    }
}

impl std::fmt::Debug for PartSearch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PartSearch").field("visits", &self.visits).finish_non_exhaustive()
    }
}
