//! Which basins are polished, and with what share of the trials.
//!
//! The answer's basin gets most of them while its next step promises more than the explorer's did,
//! and at the end of the budget. Otherwise it gets a few, so that its last digits come in time.
//! Once it rests, a second search descends from the lowest site that has no lower neighbour.
//!
//! The shares were chosen on 24 of COCO's and the classic functions with many basins, in 2 to 8
//! variables at 50 to 1,000 evaluations. Halving or doubling one moved the error by under a tenth.

use std::collections::HashSet;

use super::basin::{Basin, Rows};
use super::chart::Chart;
use super::count_fine;
use super::explorer::Explorer;
use super::model::Model;
use super::sites::{Site, Sites};
use crate::archive::{Key, Row};
use crate::search::{Context, Proposal, Search};
use crate::trust::{self, GOLDEN};
use crate::{Brief, Choice};

/// The shares of a basin that leads, that is level with the explorer, and that has little to gain.
const MOST: f64 = 0.85;
const EVEN: f64 = 0.5;
const LEAST: f64 = 0.1;
/// That of a basin in a whole box under noise, where the explorer's trials sharpen it too.
const NOISY: f64 = 0.3;
/// A descent takes about this many trials for each variable.
const DESCENT: f64 = 15.0;
/// A fall by less than this share of the values' spread, or of the noise, is not worth a search.
const NEGLIGIBLE: f64 = 1e-3;
/// A basin's first steps lie between these shares of each width.
const STEPS: (f64, f64) = (0.02, 0.25);
/// Two basins lie at least this share of the widths apart.
const APART: f64 = 0.1;

/// The rest of the broad search.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) brief: &'a Brief,
    pub(super) chart: &'a Chart,
    pub(super) explorer: &'a Explorer,
}

/// The trials that a basin has given in a round, and the share that it was due.
pub(super) type Turn = (usize, f64);

#[derive(Debug, Default)]
pub(super) struct Polish {
    /// The basin of the answer, and one above it.
    pub(super) best: Option<Basin>,
    other: Option<Basin>,
    /// The trials that each is owed, once that is counted.
    credits: Option<[f64; 2]>,
    /// The cells from which a second search has begun, or in which one has ended.
    tried: HashSet<Key>,
    /// The basins so far.
    count: u64,
}

impl Polish {
    /// Has a basin hold `leader`, the best point so far, if one can.
    pub(super) fn follow(
        &mut self,
        context: &Context<'_>,
        view: View<'_>,
        leader: &[f64],
        last: bool,
    ) {
        if self.other.as_ref().is_some_and(|other| other.owns(leader)) {
            (self.best, self.other) = (None, None);
        }
        self.best.take_if(|basin| {
            let inside = basin.locate(context.space, leader);
            match view.chart.is_noisy() {
                _ if !basin.search.has_opened() => false,
                true if !is_outdone(context, view.chart, basin, leader, last) => false,
                true => inside.map(|z| basin.search.move_to(&basin.space, &z)).is_none(),
                false => inside.is_none_or(|z| !basin.owns(leader) && !basin.search.holds(&z)),
            }
        });
        if self.best.is_none() {
            self.best = self.basin(context, view, leader, None);
        }
        let pending = view.explorer.queue.awaited();
        self.best.iter_mut().for_each(|basin| basin.update(context, pending, last));
    }

    /// The basin about `seed`, unless there is nothing to polish or too little budget. One above the
    /// answer has the seed's value for a `floor`, and knows no row below that.
    fn basin(
        &mut self,
        context: &Context<'_>,
        view: View<'_>,
        seed: &[f64],
        floor: Option<f64>,
    ) -> Option<Basin> {
        let (Chart { frame, sites, .. }, brief, space) = (view.chart, view.brief, context.space);
        let (x, u) = (space.point(seed), frame.locate(space, seed));
        let mut branch = space.branch(&x, &frame.scales);
        let d = branch.axes().len();
        let is_special =
            space.is_discrete() || branch.is_constrained() || context.archive.outcomes() > 0;
        let needs_model = is_special || brief.seeded || brief.choice == Choice::Model;
        let most = if needs_model { trust::MAX_DIMENSION } else { trust::USUAL_DIMENSION };
        if !(1..=most).contains(&d) {
            return None;
        }
        if frame.is_global {
            let near = sites.all().iter().filter(|site| branch.spans(&space.point(&site.z)));
            let mut distances: Vec<_> = near.map(|site| frame.distance(&u, &site.u)).collect();
            distances.sort_unstable_by(f64::total_cmp);
            // Probes along the axes would take too much of a short budget.
            let can_probe = context.room as f64 >= DESCENT * d as f64 && count_fine(&branch) > 0;
            let reach = distances.get(d + 1).copied().or(can_probe.then_some(1.0))?;
            branch = space.branch(&x, &frame.steps(space, (reach / 2.0).clamp(STEPS.0, STEPS.1)));
        }
        let is_found = frame.is_global || self.count > 0;
        if is_found {
            branch = branch.starting_at(&x);
        }
        // The rows that refined another point would crowd all others out of a fit.
        let is_thinned = is_found && !sites.is_noisy && branch.size().is_infinite();
        let cell = frame.cell(&u);
        let stands = |u: Vec<f64>, id| {
            frame.cell(&u) == cell || sites.at(frame, &u).is_none_or(|site| site.id == id)
        };
        let keeps = &|z: &[f64], row: &Row| {
            !floor.is_some_and(|floor| row.value < floor)
                && (!is_thinned || stands(frame.locate(space, z), row.id))
        };
        self.count += 1;
        let brief = Brief { seed: brief.seed.wrapping_add(self.count << 32), ..*brief };
        Some(Basin::new(context, &brief, branch, seed, &Rows { keeps, is_apart: floor.is_some() }))
    }

    /// Gives `trial` the basins' share of a round, which must have `least` trials and may have `wanted`.
    pub(super) fn propose(
        &mut self,
        context: &Context<'_>,
        view: View<'_>,
        (least, wanted): (usize, usize),
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> [Turn; 2] {
        let shares = self.shares(context, view);
        // A search that is built anew for each trial must still take turns.
        let turn = |k: u64| ((context.archive.added() + k) as f64 * GOLDEN).fract() - 0.5;
        let credits = self.credits.get_or_insert([turn(0), turn(1)]);
        let mut given = [0; 2];
        for (k, basin) in [&mut self.best, &mut self.other].into_iter().enumerate() {
            let left = least.saturating_sub(given[0]);
            let owed = if shares[k] == 1.0 {
                left
            } else {
                (credits[k] + shares[k] * least as f64).round() as usize
            };
            if let Some(basin) = basin.as_mut().filter(|_| shares[k] > 0.0 && owed.min(left) > 0) {
                let most = if owed >= left { wanted - given[0] } else { owed };
                given[k] = basin.propose(context, (owed.min(left), most), trial);
            }
        }
        [0, 1].map(|k| (given[k], shares[k]))
    }

    /// Gives the answer's basin a whole round, for which the explorer has nothing.
    pub(super) fn propose_alone(
        &mut self,
        context: &Context<'_>,
        counts: (usize, usize),
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Turn {
        let basin = self.best.as_mut().filter(|basin| !basin.is_spent);
        basin.map_or((0, 0.0), |basin| (basin.propose(context, counts, trial), 1.0))
    }

    /// Forgets the trials that await a value.
    pub(super) fn abandon(&mut self) {
        self.best.iter_mut().chain(&mut self.other).for_each(|basin| basin.search.abandon());
    }

    /// Notes a round of so many `trials` in all, of which the basins had these `turns`.
    pub(super) fn settle(&mut self, turns: [Turn; 2], trials: usize) {
        for (credit, (given, share)) in self.credits.iter_mut().flatten().zip(turns) {
            // A basin that could not use its turns does not save them up.
            *credit = (*credit + share * trials as f64 - given as f64).min(trials as f64);
        }
    }

    /// The shares of both basins. The second begins here, once the first rests.
    fn shares(&mut self, context: &Context<'_>, view: View<'_>) -> [f64; 2] {
        let (Some(basin), chart) = (&mut self.best, view.chart) else { return [0.0; 2] };
        let (share, record) = (share(context, view, basin), basin.estimate(context.space, 0).value);
        let unit = chart.model.as_ref().map_or(0.0, Model::unit);
        let rests = basin.is_spent || basin.has_stalled(record, NEGLIGIBLE * unit);
        let is_plain = !chart.is_noisy()
            && basin.space.size().is_infinite()
            && context.archive.outcomes() == 0;
        let has_room = context.room as f64 > DESCENT * basin.dimension() as f64;
        if !(rests && chart.frame.is_global && is_plain && has_room) {
            return [share, 0.0];
        }
        self.descend_elsewhere(context, view, record);
        [share.min(1.0 - MOST), if self.other.is_some() { EVEN } else { 0.0 }]
    }

    /// Keeps a second search going, for as long as it closes the gap to the `record`.
    fn descend_elsewhere(&mut self, context: &Context<'_>, view: View<'_>, record: f64) {
        let (Chart { frame, sites, .. }, space) = (view.chart, context.space);
        if let Some(basin) = &mut self.other {
            basin.update(context, view.explorer.queue.awaited(), false);
            let end = basin.estimate(space, 0);
            let u = frame.locate(space, &end.z);
            let is_below =
                |site: &Site| site.value() < end.value && frame.distance(&site.u, &u) < APART / 2.0;
            let is_over = basin.is_spent || sites.all().iter().any(is_below);
            if !is_over && !basin.has_stalled(end.value, (end.value - record) / 20.0) {
                return;
            }
            self.tried.insert(frame.cell(&u));
        }
        let seed = self.seed(view.chart);
        self.tried.extend(seed.map(|site| frame.cell(&site.u)));
        self.other = seed.and_then(|site| self.basin(context, view, &site.z, Some(site.value())));
    }

    /// The lowest site, beside the answer, that is lower than all its neighbours and has not been tried.
    ///
    /// Reference: A. Törn and S. Viitanen, *Topographical Global Optimization*, 1992.
    fn seed<'a>(&self, Chart { frame, sites, .. }: &'a Chart) -> Option<&'a Site> {
        let mut order: Vec<_> =
            sites.all().iter().filter(|site| site.is_admitted && site.count > 0.0).collect();
        order.sort_by(|a, b| a.value().total_cmp(&b.value()));
        let is_open = |&k: &usize| {
            let away = |other: &&Site| frame.distance(&order[k].u, &other.u);
            let lower = order[..k].iter().map(away).fold(f64::INFINITY, f64::min);
            let mut nearer = order[k + 1..].iter().filter(|other| away(other) < lower);
            !self.tried.contains(&frame.cell(&order[k].u))
                && lower > APART
                && nearer.nth(frame.len() / 2).is_some()
        };
        (1..order.len().min(Sites::capacity(frame))).find(is_open).map(|k| order[k])
    }
}

/// The share of the trials that the answer's `basin` is due.
fn share(context: &Context<'_>, View { chart, explorer, .. }: View<'_>, basin: &Basin) -> f64 {
    let (Chart { frame, model, .. }, archive) = (chart, &context.archive);
    let (room, descent) = (context.room as f64, DESCENT * basin.dimension() as f64);
    let budget = room + (archive.added() - archive.earlier() as u64) as f64;
    let is_fine = count_fine(&basin.space) > 0;
    let is_whole = basin.dimension() == frame.len() && basin.search.coarse(&basin.space).is_empty();
    let is_ending = is_fine && room <= descent.min((1.0 - MOST) * budget);
    let (noise, unit) =
        model.as_ref().map_or((0.0, 0.0), |model| (model.noise().unwrap_or(0.0), model.unit()));
    match (chart.is_noisy(), frame.is_global) {
        (false, _) if basin.is_spent => 0.0,
        _ if !basin.search.has_opened() => 1.0,
        (_, false) if is_whole => 1.0,
        (true, _) if is_ending && is_whole => 1.0,
        (true, _) if is_fine && explorer.gain < NEGLIGIBLE * noise => MOST,
        (true, true) => NOISY,
        (true, false) => EVEN,
        (false, false) if basin.search.promise() > crate::claims::NEGLIGIBLE * unit => EVEN,
        (false, false) => LEAST,
        (false, true) if is_ending => 1.0,
        (false, true) if basin.search.promise() > explorer.gain => MOST,
        // The longer the run, the sooner a basin is finished, so that a second search can begin.
        (false, true) if is_fine => ((1.0 - MOST) * room / descent).clamp(LEAST, EVEN),
        (false, true) => 0.0,
    }
}

/// Under noise, whether the model puts `leader` below the answer of `basin`, at a place that the basin
/// does not see. Until the `last` time that takes half a standard error, since a move costs what has
/// been learnt.
fn is_outdone(
    context: &Context<'_>,
    chart: &Chart,
    basin: &Basin,
    leader: &[f64],
    last: bool,
) -> bool {
    let space = context.space;
    if basin.locate(space, leader).is_some_and(|z| basin.search.sees(&z)) {
        return false;
    }
    let answer = basin.estimate(space, context.archive.outcomes());
    let is_broken = answer.constraints.iter().any(|level| level.mean > 0.0);
    let margin = if last { 0.0 } else { 0.5 };
    chart
        .leads(space, &answer.z)
        .is_some_and(|(lead, chance)| chance > 0.5 && (is_broken || lead > margin))
}
