//! The search among the values of integers and choices, and over all of a box that has no start.
//!
//! A trust region that has closed in on the reals no longer sees that another integer would be
//! better. So a second [model] keeps to the scale of the first steps, and a share of
//! the trials go to the [candidates] that it expects most of. Under noise those are
//! repeats of the close contenders.
//!
//! Reference: Y. Diouane and others, *TREGO: a Trust-Region Framework for Efficient Global
//! Optimization*, 2023.

mod candidates;
mod model;

use nought_space::Space;

use self::model::BroadModel;
use super::TrustSearch;
use super::radius::Radius;
use crate::archive::Key;
use crate::feasible::LISTED;

/// Its share of the trials: on a lattice, among reals, and once a step promises next to nothing.
const SHARE: f64 = 0.5;
const REAL_SHARE: f64 = 1.0 / 3.0;
const LATE_SHARE: f64 = 0.9;
/// Its share under noise while no rival promises anything, and there are reals to refine.
const IDLE_SHARE: f64 = 0.15;
/// This share of its trials go to an untried neighbour, while there is one.
const POLL_SHARE: f64 = 0.25;
/// The multiples of this spread evenly over a circle.
const GOLDEN: f64 = 0.618_033_988_749_895;
/// A fall by this share of all that has been gained is next to nothing.
const NEGLIGIBLE: f64 = 1e-10;
/// Without noise the search ends after this many times the points that its answer took, and the second
/// number for each coordinate, unless it can go through a space of up to the third number.
const PATIENCE: usize = 4;
const LEAST_PATIENCE: usize = 100;
const SMALL: f64 = 4096.0;

#[derive(Debug, Default)]
pub(super) struct Broad {
    /// Whether it also looks for other minima of the reals.
    is_global: bool,
    model: Option<BroadModel>,
    /// Whether its last candidates promised next to nothing.
    is_idle: bool,
    /// Its points since the last fit of the trust region.
    keys: Vec<Key>,
    /// The answer's value when it last fell, and the count of points by then.
    record: Option<f64>,
    improved: usize,
    /// How far it has gone through a finite space.
    cursor: u64,
}

impl Broad {
    /// The broad search of `space`, if that needs one.
    pub(super) fn new(space: &Space, is_global: bool) -> Option<Self> {
        (is_global || space.is_discrete()).then(|| Self { is_global, ..Self::default() })
    }

    pub(super) fn forget(&mut self) {
        self.model = None;
    }
}

impl TrustSearch {
    /// How many of `count` new points fall to something that has this `share` of all. It follows from
    /// the count of points alone, by the multiples of an irrational `phase`.
    fn allot(&self, share: f64, count: usize, phase: f64) -> usize {
        let first = self.points.count() + self.queue.awaited().len();
        let turn = |k: usize| (k as f64 * phase).fract();
        (first..first + count).filter(|&k| turn(k) < share).count()
    }

    /// How many of `count` new points are the broad search's.
    pub(super) fn broad_share(&self, space: &Space, count: usize) -> usize {
        let (Some(broad), None) = (&self.broad, &self.opening) else { return 0 };
        let (is_noisy, negligible) = (self.is_noisy(), self.negligible());
        let share = match &self.fit {
            Some(fit) if !broad.is_global && fit.coarse(space).is_empty() => 0.0,
            Some(fit) if !is_noisy && fit.is_settled() => 1.0,
            Some(fit) if !is_noisy && fit.promise() < negligible && fit.violation == 0.0 => {
                LATE_SHARE
            }
            _ if is_noisy && broad.is_idle && space.size().is_infinite() => IDLE_SHARE,
            Some(fit) if fit.coarse(space).is_empty() => REAL_SHARE,
            _ => SHARE,
        };
        self.allot(share, count, GOLDEN)
    }

    fn negligible(&self) -> f64 {
        NEGLIGIBLE * self.start.change.max(self.start.value - self.estimate.value)
    }

    /// Queues up to `count` points.
    pub(super) fn search_broadly(&mut self, space: &Space, count: usize) {
        let Some(mut broad) = self.broad.take_if(|_| count > 0) else { return };
        let model = BroadModel::updated(broad.model.take(), self, space);
        let end = self.queue.len() + count;
        // The model may be sure and wrong, so the answer's neighbours are tried whatever it says.
        let polls = self.allot(POLL_SHARE, count, std::f64::consts::SQRT_2);
        for z in self.poll(space, &model, polls) {
            broad.keys.extend(self.queue_new(space, z));
        }
        let candidates;
        (candidates, broad.is_idle) = self.rivals(space, &model, end - self.queue.len());
        for z in candidates {
            broad.keys.extend(self.queue_new(space, z));
        }
        let size = if space.size() <= LISTED && !self.is_noisy() { space.size() as u64 } else { 0 };
        while self.queue.len() < end && broad.cursor < size {
            let z = space.nth(broad.cursor);
            broad.cursor += 1;
            if self.is_new(space, &z) && space.admits(&z) {
                broad.keys.extend(self.queue_new(space, z));
            }
        }
        broad.model = Some(model);
        self.broad = Some(broad);
    }

    /// Without noise, opens the trust region again if the broad search has found an answer outside it.
    pub(super) fn follow_broad(&mut self) {
        let (is_noisy, negligible) = (self.is_noisy(), self.negligible());
        let Some(broad) = &mut self.broad else { return };
        let key = Key::of(&self.estimate.z);
        if broad.record.is_none_or(|record| (record - self.estimate.value).abs() > negligible) {
            let found = self.points.at(key).map_or(self.points.count(), |id| id + 1);
            (broad.record, broad.improved) = (Some(self.estimate.value), found);
        }
        let is_far = self.fit.as_ref().is_none_or(|fit| !fit.holds(&self.centre));
        let has_won = broad.keys.contains(&key);
        broad.keys.retain(|&key| self.queue.awaits(key));
        if let Some(model) = broad.model.as_ref().filter(|_| has_won && is_far && !is_noisy) {
            // The points that refined the old answer would crowd all others out of the window.
            model.redundant.iter().for_each(|&id| self.points.mask(id));
            (self.hyperparameters, self.radius) = (model.hyperparameters.clone(), Radius::new());
        }
    }

    /// Under noise, moves the trust region to a better point that it cannot see. The broad model is
    /// brought up to date for the `last` time.
    pub(super) fn consult_broad(&mut self, space: &Space, last: bool) {
        let is_noisy = self.is_noisy();
        let Some(mut broad) = self.broad.take_if(|_| is_noisy) else { return };
        broad.keys.clear();
        if last {
            broad.model = Some(BroadModel::updated(broad.model.take(), self, space));
        }
        if let (Some(model), Some(fit)) = (&broad.model, &self.fit)
            && let Some((id, z)) = model.better_than(&self.centre)
            && fit.window.binary_search(&id).is_err()
        {
            self.centre = z.to_vec();
            (self.hyperparameters, self.radius) = (model.hyperparameters.clone(), Radius::new());
        }
        self.broad = Some(broad);
    }

    /// The points since the answer last fell, if there is a lattice and no noise.
    pub(super) fn points_without_gain(&self) -> usize {
        let broad = self.broad.as_ref().filter(|_| !self.is_noisy());
        broad.map_or(0, |broad| self.points.count().saturating_sub(broad.improved))
    }

    /// Whether it has looked long enough for a better point of the lattice, with this `room` left.
    pub(super) fn has_given_up(&self, space: &Space, room: usize) -> bool {
        let (idle, all) = (self.points_without_gain(), self.points.count());
        let can_finish = space.size() <= SMALL.min((all + room) as f64);
        idle > PATIENCE * (all - idle) + LEAST_PATIENCE * self.centre.len() && !can_finish
    }

    /// Whether every feasible point has been evaluated.
    pub(super) fn has_seen_all(&self, space: &Space) -> bool {
        self.broad.as_ref().is_some_and(|broad| broad.cursor as f64 >= space.size())
    }
}
