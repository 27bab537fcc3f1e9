//! Least squares: Gauss–Newton steps on one [model](fit) of all residuals.
//!
//! A trial is the step to the model's minimum if that promises enough, and otherwise the probe that tells
//! most of where the minimum is. Under noise the answer minimises the squares of the *mean* residuals.
//! In a whole box, and among integers and choices, the broad search's explorer has a share of the trials.
//!
//! That share is a quarter. The model is one Gaussian process, which learns the residuals'
//! curvature and noise.

mod fit;
mod readings;

use nought_oracles::Points;
use nought_protocol::Stop;
use nought_sampling::Stream;
use nought_space::{Kind, Space};
use nought_surrogate::MisfitTuning;

use self::fit::Fit;
use crate::archive::{Archive, Key};
use crate::blocks::Blocks;
use crate::broad::BroadSearch;
use crate::queue::Queue;
use crate::search::{Context, Estimate, MOST_TRIALS, Proposal, Search};
use crate::{Brief, claims, feasible};

/// The most coordinates. A fit takes time as the cube of their count.
pub const MAX_DIMENSION: usize = 100;
/// The first probes have this share of each scale.
const OPENING: f64 = 0.15;
/// A round is one trial, and one more for each of this many rows. Under noise it repeats each point once
/// more for each of them, so that a fit can hold most of the run.
const ROUND: u64 = 64;
/// The most points of a round that differ, unless a batch needs more.
const DISTINCT: usize = 4;
/// A coordinate has run far at this many of its first scales.
const FAR: f64 = 3.0;
/// The last fit is tuned this many times.
const LAST_TUNINGS: usize = 4;
/// The explorer has one of this many trials.
const EXPLORED: u64 = 4;
/// Without noise it looks back after this many rows for each coordinate. If the value has fallen by less
/// than the first share, it takes new scales. It ends if it has fallen by less than the second under both.
const PATIENCE: u64 = 5;
const STALLED: (f64, f64) = (0.1, 1e-9);

#[derive(Debug)]
pub(crate) struct SquaresSearch {
    brief: Brief,
    /// The start, or the nearest point that meets the known constraints, if there is any.
    origin: Result<Vec<f64>, Vec<f64>>,
    scales: Vec<f64>,
    tuning: MisfitTuning,
    /// The model, and the rows that it has seen.
    fit: Option<Fit>,
    fitted: u64,
    /// Present once anything calls for it.
    explorer: Option<Box<BroadSearch>>,
    queue: Queue,
    blocks: Option<Blocks>,
    stream: Stream,
    /// The answer's value at the last look back, the rows by then, and the looks in a row that saw no gain.
    looked: (f64, u64, u32),
    estimate: Estimate,
}

impl SquaresSearch {
    /// A search that goes on from whatever the archive holds, and from any `hint` of the answer.
    pub(crate) fn new(context: &Context<'_>, brief: &Brief, hint: Option<Estimate>) -> Self {
        let (space, mut stream) = (context.space, Stream::new(brief.seed));
        let origin = feasible::find(space, &space.start(), &mut stream);
        let (Ok(start) | Err(start)) = origin.clone();
        let is_global = brief.is_global == Some(true);
        let explorer = is_global || space.is_discrete();
        let size = (space.axes().len() + 2).max(brief.batch);
        Self {
            brief: *brief,
            origin,
            scales: scales(space, &space.start()),
            tuning: MisfitTuning::default(),
            fit: None,
            fitted: 0,
            explorer: explorer.then(|| Box::new(BroadSearch::new(context, brief, is_global))),
            queue: Queue::default(),
            blocks: brief.seeded.then(|| Blocks::new(size, stream.bits() as u32)),
            stream,
            looked: (f64::INFINITY, 0, 0),
            estimate: hint.unwrap_or(Estimate::at(start)),
        }
    }

    /// The sizes of the coordinates, in which a claim to have converged is tested.
    pub(crate) fn scales(&self, space: &Space) -> Vec<f64> {
        let first = scales(space, &space.start());
        first.into_iter().zip(&self.scales).map(|(first, &now)| first.max(now)).collect()
    }

    fn order(&mut self, space: &Space, z: Vec<f64>, repeats: usize) {
        let block = self.blocks.as_mut().map(|blocks| blocks.admit(Key::of(&z), repeats));
        self.queue.push(space, z, repeats, block);
    }

    /// The start, and then a probe along each coordinate that no row has moved.
    fn open(&self, Context { space, archive, .. }: &Context<'_>) -> Option<Vec<f64>> {
        let working = (0..archive.len()).filter(|&i| !archive.rows()[i].value.is_nan());
        let awaited = self.queue.awaited().iter().map(Vec::as_slice);
        let known: Vec<_> = working
            .rev()
            .take(4 * MAX_DIMENSION)
            .map(|i| archive.point(i))
            .chain(awaited)
            .collect();
        let centre = &self.estimate.z;
        if known.is_empty() {
            return (archive.len() == 0).then(|| centre.clone());
        }
        let active = space.activity(centre);
        let is_unmoved = |&j: &usize| {
            active[space.variable_of(j)]
                && space.axes()[j].kind != Kind::Choice
                && known.iter().all(|z| z[j] == known[0][j])
        };
        let probe = |(j, side): (usize, f64)| {
            let mut z = centre.clone();
            space.shift(&mut z, j, side * OPENING * self.scales[j]);
            let is_new = feasible::restore(space, &mut z) && self.is_new(space, archive, &z);
            (is_new && z[j] != centre[j]).then_some(z)
        };
        let sides = |j: usize| [1.0, -1.0, 0.1, -0.1].map(|side| (j, side));
        (0..centre.len()).filter(is_unmoved).flat_map(sides).find_map(probe)
    }

    /// Queues up to `count` trials of its own.
    fn fill(&mut self, context: &Context<'_>, count: usize) {
        let (space, archive) = (context.space, &*context.archive);
        let most = (1 + archive.added() / ROUND) as usize;
        let repeats = if archive.has_random_noise() { 1 << most.min(count).ilog2() } else { 1 };
        let is_stuck = self.looked.2 > 1;
        while self.queue.unasked() + repeats <= count {
            if let Some(z) = self.open(context) {
                self.order(space, z, 1);
                continue;
            }
            // The repeat that tests the noise shares no seed.
            let repeat = claims::test(space, archive, context.room > 2);
            if let Some(z) = repeat.filter(|z| !self.queue.awaits(Key::of(z))) {
                self.queue.push(space, z, 1, None);
                continue;
            }
            let fit = self.fit.as_mut().filter(|fit| fit.is_noisy || !is_stuck);
            let next =
                fit.and_then(|fit| fit.next(context, &self.queue, repeats, &mut self.stream));
            let Some(z) = next.or_else(|| self.way_back(context)) else { return };
            self.order(space, z, repeats);
        }
    }

    /// The answer with one real back at its start, if that has run far. A rate that grows until its term
    /// vanishes ends on a plateau, from which no step leads.
    fn way_back(&self, Context { space, archive, .. }: &Context<'_>) -> Option<Vec<f64>> {
        let (start, centre) =
            (self.origin.as_ref().ok().filter(|_| self.fit.is_some())?, &self.estimate.z);
        let first = scales(space, start);
        let has_run = |&j: &usize| {
            space.axes()[j].kind == Kind::Real && (centre[j] - start[j]).abs() > FAR * first[j]
        };
        (0..start.len()).filter(has_run).find_map(|j| {
            let mut z = centre.clone();
            z[j] = start[j];
            (feasible::restore(space, &mut z) && self.is_new(space, archive, &z)).then_some(z)
        })
    }

    fn is_new(&self, space: &Space, archive: &Archive, z: &[f64]) -> bool {
        let key = Key::of_proposal(space, z);
        !self.queue.awaits(key) && !readings::holds(archive, key)
    }

    fn explore(
        &mut self,
        context: &Context<'_>,
        count: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> usize {
        // A start that fails shows no way to go.
        if self.estimate.value.is_nan() && context.archive.len() > 0 && self.explorer.is_none() {
            self.explorer = Some(Box::new(BroadSearch::new(context, &self.brief, false)));
        }
        let Self { explorer: Some(explorer), queue, estimate, .. } = self else { return 0 };
        explorer.explore(context, (&estimate.z, count), &mut |proposal| {
            queue.expect(context.space, &context.space.point(proposal.z));
            trial(proposal);
        })
    }

    /// If it is time and little has been gained, takes scales from the answer, or else the first ones again.
    fn look_back(&mut self, space: &Space, rows: u64) {
        let ((before, then, idle), value) = (self.looked, self.estimate.value);
        let has_fallen = |share: f64| value < (1.0 - share) * before;
        if rows - then >= PATIENCE * (self.scales.len() as u64 + 2)
            || idle > 1 && has_fallen(STALLED.1)
        {
            if !has_fallen(STALLED.0) {
                let first = scales(space, &space.start());
                self.scales = if idle == 1 { first } else { scales(space, &self.estimate.z) };
                self.tuning = MisfitTuning::default();
            }
            self.looked = (
                value.min(before),
                rows,
                if has_fallen(STALLED.1) || value.is_nan() { 0 } else { idle + 1 },
            );
        }
    }

    /// The explorer's share of the next `count` trials.
    fn explored(&self, context: &Context<'_>, count: usize) -> usize {
        let Some(explorer) = &self.explorer else { return 0 };
        let made = context.archive.added() + context.in_flight as u64;
        let has_opened = made > 2 * self.scales.len() as u64 + 2;
        let is_worth = context.space.is_discrete() || explorer.is_global() && made < context.room;
        match has_opened && is_worth {
            _ if explorer.is_sparse(context) => count,
            true => ((made + count as u64) / EXPLORED - made / EXPLORED) as usize,
            false => 0,
        }
    }
}

/// The size of each coordinate at `z`. A model's parameters come in any units, so one that was given no step
/// has its own size.
fn scales(space: &Space, z: &[f64]) -> Vec<f64> {
    let scale = |(j, axis): (usize, &nought_space::Axis)| {
        let variable = space.variables()[space.variable_of(j)];
        let is_own =
            variable.step.is_none() && !variable.log && axis.kind == Kind::Real && z[j].is_normal();
        if is_own { z[j].abs().min((axis.high - axis.low) / 2.0) } else { 2.0 * axis.step }
    };
    space.axes().iter().enumerate().map(scale).collect()
}

impl Search for SquaresSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        let room = usize::try_from(context.room).unwrap_or(usize::MAX);
        let wanted = wanted.min(room).min(MOST_TRIALS.max(self.brief.batch));
        if self.origin.is_err() {
            return Some(Stop::Infeasible);
        } else if wanted == 0 {
            return (room == 0).then_some(Stop::Budget);
        }
        let round = match context.archive.has_random_noise() {
            true => 1 + DISTINCT * (context.archive.added() / ROUND) as usize,
            false => 1,
        };
        let count =
            if context.in_flight > 0 { wanted } else { round.max(self.brief.batch).min(wanted) };
        let mut given = match self.explored(context, count) {
            0 => 0,
            share => self.explore(context, share, trial),
        };
        if given < count {
            self.fill(context, count - given);
        }
        let own = self.queue.unasked().min(wanted - given);
        self.queue.ask(own, |z, _, scenario| trial(Proposal { scenario, ..Proposal::at(z) }));
        given += own;
        if given == 0 {
            given = self.explore(context, count, trial);
        }
        (given == 0 && context.in_flight == 0).then_some(Stop::Converged)
    }

    fn abandon(&mut self) {
        self.queue = Queue::default();
        self.explorer.iter_mut().for_each(|explorer| explorer.abandon());
    }

    fn update(&mut self, context: &mut Context<'_>, pending: Points<'_>, last: bool) {
        let space = context.space;
        self.queue.refresh(space, pending.iter().map(|(x, _)| x));
        self.explorer.iter_mut().for_each(|explorer| explorer.update(context, pending, false));
        context.archive.examine_noise(&self.scales, space.is_discrete());
        if context.archive.earlier() > 0 && context.archive.refutes_earlier() {
            context.archive.drop_earlier();
            self.looked = (f64::INFINITY, 0, 0);
        }
        let (archive, added) = (&*context.archive, context.archive.added());
        let slack = if archive.has_random_noise() && !last { added / ROUND } else { 0 };
        let is_due = added - self.fitted > slack;
        if is_due && !last && !archive.noise_kind().is_noisy() {
            self.look_back(space, added);
        }
        for _ in 0..if last { LAST_TUNINGS } else { is_due.into() } {
            self.fitted = added;
            let Some(rows) = readings::gather(space, archive, &self.estimate, &self.scales) else {
                return;
            };
            self.estimate = Estimate { value: rows.value, ..Estimate::at(rows.centre.clone()) };
            self.fit = Fit::new(space, rows, &self.scales, &mut self.tuning);
            self.fit.iter().for_each(|fit| self.estimate = fit.estimate(space));
        }
        if let Some(fit) = self.fit.as_ref().filter(|_| last) {
            fit.conclude(space, &mut self.estimate);
        }
    }

    fn estimate(&self, _space: &Space) -> Estimate {
        self.estimate.clone()
    }

    fn iterations(&self) -> u64 {
        self.fitted / (self.scales.len() as u64 + 1)
    }
}
