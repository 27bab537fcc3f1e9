//! A search of the whole box, and among the values of integers and choices.
//!
//! One model of all the rows, on the [chart], tells the [explorer] where to look. That finds basins,
//! and trust searches [polish] them. With a start it looks only in a [window](crate::frame) about the
//! answer, and the first basin opens the run.
//!
//! It fills the space with 4 to 10 points, up to 80 in a long run, and for as long as all values
//! tie or fail. It then fits one process to the whole box, in which the worse half of the values
//! keeps only its order, and goes by expected improvement. A trust search polishes the best basin,
//! with a share of the trials that follows what each expects to gain. Without noise, a second one
//! then descends from other low points.

mod basin;
mod chart;
mod explorer;
mod model;
mod polish;
mod sites;

use nought_oracles::Points;
use nought_protocol::Stop;
use nought_sampling::Stream;
use nought_space::{Axis, Kind, Space};

use self::chart::Chart;
use self::explorer::Explorer;
use self::model::Model;
use self::polish::{Polish, View};
use crate::adapter::Launch;
use crate::frame::Frame;
use crate::search::{Context, Doubt, Estimate, Level, MOST_TRIALS, Proposal, Search};
use crate::trust::Status;
use crate::{Brief, claims, feasible};

/// A method that goes on from the answer has steps of this share of each width.
const HANDOVER_STEP: f64 = 0.05;
/// A budget below this has no repeat that tests for noise. The final measurement shows it.
const SHORT: u64 = 30;
/// Without noise it ends after this many times the rows that its answer took, and the second number
/// for each variable, or in a whole box the third.
const PATIENCE: (u64, u64, u64) = (4, 100, 1000);
/// It goes through a space of up to this many points instead, if the budget allows.
const SMALL: f64 = 4096.0;
/// An integer with this many values is polished as a real is.
const FINE: f64 = 100.0;

/// The count of the coordinates of `space` that are reals, or integers with many values.
fn count_fine(space: &Space) -> usize {
    let start = space.start();
    let is_fine = |&(j, axis): &(usize, &Axis)| {
        axis.kind != Kind::Choice && FINE * space.unit(&start, j) <= axis.high - axis.low
    };
    space.axes().iter().enumerate().filter(is_fine).count()
}

#[derive(Debug)]
pub(crate) struct BroadSearch {
    brief: Brief,
    chart: Chart,
    explorer: Explorer,
    polish: Polish,
    /// The answer's value when that last fell, and the rows by then.
    record: (f64, u64),
    estimate: Estimate,
}

impl BroadSearch {
    /// A search that goes on from whatever the archive holds, in all of the box if it `is_global`.
    pub(crate) fn new(context: &Context<'_>, brief: &Brief, is_global: bool) -> Self {
        let frame = Frame::new(context.space, is_global, context.space.steps());
        let explorer = Explorer::new(context.space, brief);
        let (Ok(start) | Err(start)) = explorer.origin.clone();
        let mut search = Self {
            brief: *brief,
            chart: Chart::new(frame),
            explorer,
            polish: Polish::default(),
            record: (f64::INFINITY, 0),
            estimate: Estimate::at(start),
        };
        search.read(context);
        search
    }

    pub(crate) fn is_global(&self) -> bool {
        self.chart.frame.is_global
    }

    /// The length over which each coordinate changes the value about as much as the others.
    pub(crate) fn scales(&self) -> &[f64] {
        &self.chart.frame.scales
    }

    /// Where the trust search of the answer stands, if there is one.
    pub(crate) fn status(&self) -> Option<Status> {
        self.polish.best.as_ref().map(|basin| basin.search.status(&basin.space))
    }

    /// The `launch` of a method that goes on from the answer.
    pub(crate) fn hand_over(&self, space: &Space, launch: Launch) -> Launch {
        match &self.polish.best {
            Some(basin) => basin.search.hand_over(&basin.space, launch),
            None => {
                let steps = self.chart.frame.steps(space, HANDOVER_STEP);
                Launch { origin: self.estimate.clone(), steps, ..launch }
            }
        }
    }

    /// Brings the answer up to date. Otherwise the model waits until a trial needs it.
    pub(crate) fn refresh(&mut self, context: &Context<'_>) {
        if self.chart.is_noisy() && !self.chart.is_sparse(context) {
            self.chart.refit(context.archive, false);
            self.follow(context, false);
            self.answer(context);
        }
    }

    /// Gives `trial` up to `count` of the explorer's trials in the `pinned` space, beside the `pending`
    /// points. The answer is at `centre`. The model still learns from the rows at other values.
    pub(crate) fn supply(
        &mut self,
        context: &mut Context<'_>,
        (pinned, pending): (&Space, Points<'_>),
        (mut centre, count): (Vec<f64>, usize),
        trial: &mut dyn FnMut(Proposal<'_>),
    ) {
        self.abandon();
        self.explorer.queue.refresh(context.space, pending.iter().map(|(x, _)| x));
        self.read(context);
        pinned.pin(&mut centre);
        let mut stream = Stream::new(self.brief.seed);
        let Ok(centre) = feasible::find(pinned, &centre, &mut stream) else { return };
        let context = Context { space: pinned, archive: context.archive, ..*context };
        self.explorer.turn_to(centre.clone(), count);
        if self.may_test(&context) {
            self.explorer.test(&context);
        }
        let Self { explorer, chart, .. } = self;
        explorer.fill_round(&context, chart, &centre, 0, (count, count));
        if explorer.queue.unasked() == 0 && context.in_flight == 0 && pinned.is_pinned() {
            // These values were asked for, and there is nothing new to try with them.
            explorer.queue.push(pinned, centre, count, None);
        }
        explorer.queue.ask(count, |z, _, scenario| trial(Proposal { scenario, ..Proposal::at(z) }));
    }

    /// Gives `trial` up to `count` of the explorer's trials, for a search that polishes by itself and has
    /// its answer at `centre`. Says how many.
    pub(crate) fn explore(
        &mut self,
        context: &Context<'_>,
        (centre, count): (&[f64], usize),
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> usize {
        if !self.has_given_up(context) {
            self.explorer.fill_round(context, &mut self.chart, centre, 0, (count, count));
        }
        let given = self.explorer.queue.unasked().min(count);
        self.explorer
            .queue
            .ask(given, |z, _, scenario| trial(Proposal { scenario, ..Proposal::at(z) }));
        given
    }

    /// Whether it is still filling its box.
    pub(crate) fn is_sparse(&self, context: &Context<'_>) -> bool {
        self.chart.is_sparse(context)
    }

    /// Reads the new rows, and finds the answer among them.
    fn read(&mut self, context: &Context<'_>) {
        self.chart.read(context.space, context.archive);
        let record = self.record.0;
        let is_record =
            |value| record.is_infinite() || claims::is_lower(context.archive, value, record);
        if let Some(site) = self.chart.sites.lowest().filter(|site| is_record(site.value())) {
            self.record = (site.value(), site.id + 1);
        }
        self.answer(context);
    }

    /// Takes the answer of the leader's basin, or else the leader itself.
    fn answer(&mut self, context: &Context<'_>) {
        let (Context { space, archive, .. }, is_noisy) = (context, self.chart.is_noisy());
        let Some(site) = self.chart.leader() else { return };
        let polished =
            self.polish.best.as_ref().map(|best| best.estimate(space, archive.outcomes()));
        let model = self.chart.model.as_ref().filter(|_| is_noisy);
        let polished = polished.filter(|it| match is_noisy {
            true => it.noise.is_some() && !self.chart.refutes(space, &it.z),
            false => it.z == site.z,
        });
        self.estimate = polished.unwrap_or_else(|| Estimate {
            value: model.and_then(|model| model.value_at(&site.u)).unwrap_or(site.value()),
            noise: if is_noisy { model.and_then(Model::noise) } else { Some(0.0) },
            constraints: site.outputs[1..].iter().copied().map(Level::exact).collect(),
            ..Estimate::at(site.z.clone())
        });
    }

    /// Has a basin hold the leader, or before there is one the start, unless nothing is known yet.
    fn follow(&mut self, context: &Context<'_>, last: bool) {
        let Self { brief, chart, explorer, polish, .. } = self;
        let (space, is_global) = (context.space, chart.frame.is_global);
        if is_global && (chart.is_sparse(context) || chart.model.is_none()) {
            return;
        }
        let start = explorer.origin.as_ref().ok().filter(|_| !is_global);
        let Some(leader) = chart.leader().map(|site| &site.z).or(start) else { return };
        polish.follow(context, View { brief, chart, explorer }, leader, last);
        if let Some(basin) = polish.best.as_ref().filter(|_| !is_global && chart.model.is_none()) {
            // The first basin's opening has found the scales.
            let mut scales = chart.frame.scales.clone();
            basin.axes(space).zip(basin.search.scales()).for_each(|(j, &scale)| scales[j] = scale);
            if scales != chart.frame.scales {
                *chart = Chart::new(Frame::new(space, false, scales));
                chart.read(space, context.archive);
            }
        }
        self.answer(context);
    }

    /// Whether the time has come for a repeat, to show if there is noise or if failures are chance.
    fn may_test(&self, context: &Context<'_>) -> bool {
        let has_opened = self.polish.best.as_ref().is_none_or(|basin| basin.search.has_opened());
        has_opened
            && !self.chart.is_sparse(context)
            && context.archive.added() + context.room >= SHORT
    }

    /// Whether it has looked long enough for a better point, where there is no noise.
    fn has_given_up(&self, context: &Context<'_>) -> bool {
        let (rows, took) = (context.archive.added(), self.record.1);
        let each = if self.is_global() { PATIENCE.2 } else { PATIENCE.1 };
        let can_finish = context.space.size() <= SMALL.min((rows + context.room) as f64);
        let is_overdue = rows - took > PATIENCE.0 * took + each * self.chart.frame.len() as u64;
        is_overdue && !self.chart.is_noisy() && !can_finish
    }

    /// Gives the final answer its standard errors, if no other options or integers may be as good.
    fn conclude(&mut self, context: &Context<'_>) {
        let Self { chart, polish, estimate, .. } = self;
        let (space, outcomes) = (context.space, context.archive.outcomes());
        let mut held: Vec<_> = space.discrete().flat_map(|i| space.span(i)).collect();
        let is_finite =
            space.branch(&space.point(&estimate.z), &chart.frame.scales).size().is_finite();
        match polish.best.as_mut().filter(|basin| basin.estimate(space, outcomes).z == estimate.z) {
            Some(basin) => {
                let fine = basin.fine_axes(space);
                held.retain(|j| !fine.contains(j));
                *estimate = basin.verified(context);
            }
            None if chart.is_noisy() && is_finite => {
                estimate.errors = Ok(vec![0.0; space.axes().len()]);
            }
            None => {}
        }
        if chart.is_noisy() && !held.is_empty() && !chart.is_unrivalled(space, &estimate.z, &held) {
            estimate.errors = Err(Doubt::Rival);
        }
    }
}

impl Search for BroadSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        let (space, room) = (context.space, usize::try_from(context.room).unwrap_or(usize::MAX));
        let wanted = wanted.min(room).min(MOST_TRIALS.max(self.brief.batch));
        if self.explorer.origin.is_err() {
            return Some(Stop::Infeasible);
        } else if wanted == 0 {
            return (room == 0).then_some(Stop::Budget);
        }
        // In batches, it fills one. Otherwise it keeps the workers busy.
        let least = if context.in_flight == 0 { self.brief.batch.min(wanted) } else { wanted };
        if self.chart.model.is_none() && self.is_global() && !self.chart.is_sparse(context) {
            self.chart.refit(context.archive, true);
        }
        self.follow(context, false);
        if self.may_test(context) {
            self.explorer.test(context);
        }

        let has_given_up = self.has_given_up(context);
        let Self { brief, chart, explorer, polish, estimate, .. } = self;
        let mut polished = vec![];
        let left = [least, wanted].map(|count| count.saturating_sub(explorer.queue.unasked()));
        let view = View { brief, chart, explorer };
        let mut turns = polish.propose(context, view, left.into(), &mut |proposal| {
            polished.push(space.point(proposal.z));
            trial(proposal);
        });
        polished.iter().for_each(|x| _ = explorer.queue.expect(space, x));
        if !has_given_up {
            explorer.fill_round(context, chart, &estimate.z, polished.len(), (least, wanted));
        }
        if polished.is_empty() && explorer.queue.len() == 0 {
            turns[0] = polish.propose_alone(context, (least, wanted), trial);
            if turns[0].0 == 0 {
                explorer.test(context);
            }
        }
        let given = turns[0].0 + turns[1].0;
        let own = explorer.queue.unasked().min(wanted - given);
        explorer.queue.ask(own, |z, _, scenario| trial(Proposal { scenario, ..Proposal::at(z) }));
        polish.settle(turns, given + own);
        let stop = if explorer.has_listed(space) { Stop::Exhausted } else { Stop::Converged };
        (given + own == 0 && context.in_flight == 0).then_some(stop)
    }

    fn abandon(&mut self) {
        self.explorer.queue = Default::default();
        self.polish.abandon();
    }

    fn update(&mut self, context: &mut Context<'_>, pending: Points<'_>, last: bool) {
        let space = context.space;
        self.explorer.queue.refresh(space, pending.iter().map(|(x, _)| x));
        if last {
            self.abandon();
        }
        context.archive.examine_noise(self.scales(), space.is_discrete());
        if context.archive.earlier() > 0 && context.archive.refutes_earlier() {
            context.archive.drop_earlier();
            self.chart = Chart::new(self.chart.frame.clone());
            (self.polish, self.record) = (Polish::default(), (f64::INFINITY, 0));
        }
        self.read(context);
        if last {
            if self.chart.is_noisy() {
                self.chart.refit(context.archive, true);
            }
            self.follow(context, true);
            self.answer(context);
            self.conclude(context);
        }
    }

    fn estimate(&self, _space: &Space) -> Estimate {
        self.estimate.clone()
    }

    fn iterations(&self) -> u64 {
        self.chart.sites.rows() / (self.chart.frame.len() as u64 + 1)
    }
}
