//! A trust search that polishes one point of the broad search.
//!
//! It runs in that point's branch of the space, where the options are held and only the active
//! numbers move, on a copy of the rows that lie there. So it knows nothing of choices or conditions.

use std::collections::HashSet;

use nought_protocol::Stop;
use nought_space::Space;

use crate::archive::{Archive, Entry, Key, Row};
use crate::search::{Context, Doubt, Estimate, Level, Proposal, Search};
use crate::trust::TrustSearch;
use crate::{Brief, audit};

#[derive(Debug)]
pub(super) struct Basin {
    pub(super) space: Space,
    archive: Archive,
    pub(super) search: TrustSearch,
    /// The id of the first row of the run that it has not read.
    unread: u64,
    /// Its trials, as points of the whole space, and the point that it began at.
    own: HashSet<Key>,
    /// Whether it reads only those, since it lies above the answer.
    is_apart: bool,
    /// Whether it has had nothing more to try.
    pub(super) is_spent: bool,
    /// The evaluations that it has asked for. Its value when that last fell by much, and their count then.
    trials: usize,
    mark: (f64, usize),
}

/// The rows that a basin begins with, and whether it reads only its own from then on.
pub(super) struct Rows<'a> {
    pub(super) keeps: &'a dyn Fn(&[f64], &Row) -> bool,
    pub(super) is_apart: bool,
}

impl Basin {
    /// The search of `branch` from `seed`, a point of the whole space.
    pub(super) fn new(
        context: &Context<'_>,
        brief: &Brief,
        branch: Space,
        seed: &[f64],
        rows: &Rows<'_>,
    ) -> Self {
        let Context { space: whole, archive: all, room, in_flight } = context;
        // A constraint that says only yes or no has no slope to follow, and is found as a wall is.
        let mut archive =
            Archive::new(&branch, if all.has_only_verdicts() { 0 } else { all.outcomes() });
        for i in (0..all.len()).filter(|&i| (rows.keeps)(all.point(i), &all.rows()[i])) {
            copy((whole, all), i, (&branch, &mut archive));
        }
        archive.inherit(all);
        let origin = Estimate::at(branch.convert(whole, seed));
        let mut local =
            Context { space: &branch, archive: &mut archive, room: *room, in_flight: *in_flight };
        let mut search = TrustSearch::new(&mut local, brief, Some(origin.clone()));
        search.move_to(&branch, &origin.z);
        Self {
            mark: (search.estimate(&branch).value, 0),
            own: HashSet::from([Key::of(seed)]),
            space: branch,
            archive,
            search,
            unread: all.added(),
            is_apart: rows.is_apart,
            is_spent: false,
            trials: 0,
        }
    }

    pub(super) fn dimension(&self) -> usize {
        self.space.axes().len()
    }

    /// Whether it began at the point `z` of the `whole` space, or has asked for that.
    pub(super) fn owns(&self, z: &[f64]) -> bool {
        self.own.contains(&Key::of(z))
    }

    /// The point `z` of the `whole` space in its own coordinates, if that is in its branch.
    pub(super) fn locate(&self, whole: &Space, z: &[f64]) -> Option<Vec<f64>> {
        self.space.spans(&whole.point(z)).then(|| self.space.convert(whole, z))
    }

    /// Reads the new rows, and learns from them. The `pending` points of the whole space await theirs.
    pub(super) fn update(&mut self, context: &Context<'_>, pending: &[Vec<f64>], last: bool) {
        let Context { space: whole, archive: all, room, in_flight } = context;
        for i in all.first_from(self.unread)..all.len() {
            if !self.is_apart || self.owns(all.point(i)) {
                copy((whole, all), i, (&self.space, &mut self.archive));
            }
        }
        self.unread = all.added();
        self.archive.inherit(all);
        let Self { space, archive, search, .. } = self;
        if archive.is_crowded() {
            archive.thin(&search.estimate(space).z, &space.steps());
        }
        let pending: Vec<_> =
            pending.iter().map(|z| whole.point(z)).filter(|x| space.spans(x)).collect();
        let mut local = Context { space, archive, room: *room, in_flight: *in_flight };
        search.learn(&mut local, pending.iter().map(Vec::as_slice), last);
    }

    /// Gives `trial` up to so many `wanted` trials, in the coordinates of the whole space, and at least
    /// `least` if it can. Says how many.
    pub(super) fn propose(
        &mut self,
        context: &Context<'_>,
        (least, wanted): (usize, usize),
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> usize {
        let before = self.trials;
        let Self { space, archive, search, own, trials, .. } = self;
        let local = Context { space, archive, room: context.room, in_flight: context.in_flight };
        let stop = search.lay_out(&local, (least, wanted), &mut |proposal| {
            let z = context.space.convert(space, proposal.z);
            own.insert(Key::of_proposal(context.space, &z));
            *trials += 1;
            trial(Proposal { z: &z, ..proposal });
        });
        self.is_spent = stop.is_some_and(|stop| stop != Stop::Budget);
        self.trials - before
    }

    /// Whether it has had two rounds of trials without a `fall`. It is now at `value`.
    pub(super) fn has_stalled(&mut self, value: f64, fall: f64) -> bool {
        if value < self.mark.0 - fall || self.mark.0.is_nan() {
            self.mark = (value, self.trials);
        }
        self.trials > self.mark.1 + 2 * (self.dimension() + 1)
    }

    /// Its answer so far, as one of the `whole` space with so many outcome constraints.
    pub(super) fn estimate(&self, whole: &Space, outcomes: usize) -> Estimate {
        self.lift(whole, outcomes, self.search.estimate(&self.space))
    }

    /// The same at the end, as far as its rows bear it out.
    pub(super) fn verified(&mut self, context: &Context<'_>) -> Estimate {
        let Self { space, archive, search, .. } = self;
        let local = Context { space, archive, room: context.room, in_flight: context.in_flight };
        let mut estimate = audit::verify_model(search, &local);
        crate::pool::pool(&mut estimate, local.space, local.archive);
        self.lift(context.space, context.archive.outcomes(), estimate)
    }

    /// The coordinate of the `whole` space that each of its own is.
    pub(super) fn axes(&self, whole: &Space) -> impl Iterator<Item = usize> {
        self.space.free().map(|i| whole.span(i).start)
    }

    /// Those that it treats as reals.
    pub(super) fn fine_axes(&self, whole: &Space) -> Vec<usize> {
        let coarse = self.search.coarse(&self.space);
        (0..)
            .zip(self.axes(whole))
            .filter(|(own, _)| !coarse.contains(own))
            .map(|(_, j)| j)
            .collect()
    }

    fn lift(&self, whole: &Space, outcomes: usize, mut estimate: Estimate) -> Estimate {
        let axes: Vec<_> = self.axes(whole).collect();
        let placed = |errors: Vec<f64>| {
            let mut placed = vec![0.0; whole.axes().len()];
            axes.iter().zip(errors).for_each(|(&j, error)| placed[j] = error);
            placed
        };
        if self.archive.outcomes() < outcomes {
            estimate.constraints = vec![Level::exact(0.0); outcomes];
            estimate.errors = estimate
                .errors
                .map_err(|doubt| if doubt == Doubt::Wall { Doubt::Constraint } else { doubt });
        }
        Estimate {
            z: whole.convert(&self.space, &estimate.z),
            errors: estimate.errors.map(placed),
            no_effect: estimate.no_effect.iter().map(|&j| axes[j]).collect(),
            reserve: estimate.reserve.map(|z| whole.convert(&self.space, &z)),
            ..estimate
        }
    }
}

/// Copies row `i` of the run, if it lies in the branch.
fn copy((whole, all): (&Space, &Archive), i: usize, (branch, archive): (&Space, &mut Archive)) {
    let (z, Row { value, count, scenario, source, .. }) = (all.point(i), all.rows()[i]);
    if branch.spans(&whole.point(z)) {
        let (constraints, hidden) = all.constraints(i).split_at(archive.outcomes());
        let value =
            if hidden.iter().any(|&constraint| constraint > 0.0) { f64::NAN } else { value };
        // An earlier row may lie outside the bounds, where no point has its coordinates.
        let z: Vec<_> = branch.free().map(|i| z[whole.span(i).start]).collect();
        archive.push(Entry {
            constraints,
            source,
            scenario,
            is_copy: count == 0,
            ..Entry::new(&z, value)
        });
    }
}
