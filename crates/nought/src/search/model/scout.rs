//! The search among the values of integers and choices, and over all of a box that has no start.
//!
//! A trust region that has closed in on the reals no longer sees that another integer would be
//! better. So a second process, the [survey], keeps to the scale of the first steps, and a share of
//! the trials go to the [rivals] of the answer that it expects most of. Under noise those are
//! repeats of the close contenders.
//!
//! Reference: Y. Diouane and others, *TREGO: a Trust-Region Framework for Efficient Global
//! Optimization*, 2023.

mod rivals;
mod survey;

use nought_space::Space;

use self::survey::Survey;
use super::ModelSearch;
use super::trust::Trust;
use crate::search::feasible::LISTED;

/// The scout's share of the trials: on a lattice, among reals, and once a step promises next to nothing.
const SHARE: f64 = 0.5;
const REAL_SHARE: f64 = 1.0 / 3.0;
const LATE_SHARE: f64 = 0.9;
/// Its share under noise while no rival promises anything, and there are reals to refine.
const IDLE_SHARE: f64 = 0.15;
/// One of this many of its trials goes to an untried neighbour, while there is one.
const POLL_PARTS: usize = 4;
/// A fall by this share of all that has been gained is next to nothing.
const NEGLIGIBLE: f64 = 1e-10;
/// Without noise the search ends after this many times the sites that its answer took, and the second
/// number for each coordinate, unless it can go through a space of up to the third number.
const PATIENCE: usize = 4;
const LEAST_PATIENCE: usize = 100;
const SMALL: f64 = 4096.0;
/// Before it ends with no more than two different values, it repeats the best site this many times.
const RETESTS: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Scout {
    /// Whether it also looks for other minima of the reals.
    is_global: bool,
    survey: Option<Survey>,
    /// Whether its last rivals promised next to nothing.
    is_idle: bool,
    /// The trials that it has had, and those that it is owed.
    opened: usize,
    credit: f64,
    /// The tickets of its sites since the last fit of the trust region.
    tickets: Vec<usize>,
    /// The answer's value when it last fell, and how many sites had theirs by then.
    record: Option<f64>,
    improved: usize,
    /// How far it has gone through a finite space.
    cursor: u64,
    retests: usize,
}

impl Scout {
    /// The scout of `space`, if that needs one.
    pub(super) fn new(space: &Space, is_global: bool) -> Option<Self> {
        (is_global || space.is_discrete()).then(|| Self { is_global, ..Self::default() })
    }

    pub(super) fn forget(&mut self) {
        self.survey = None;
    }
}

impl ModelSearch {
    /// How many of `count` new sites are the scout's.
    pub(super) fn scouts_due(&mut self, space: &Space, count: usize) -> usize {
        let negligible = self.negligible();
        let (Some(scout), None) = (&mut self.scout, &self.opening) else { return 0 };
        let share = match &self.fit {
            Some(fit) if !scout.is_global && fit.coarse(space).is_empty() => 0.0,
            Some(fit) if !self.noisy && fit.is_settled() => 1.0,
            Some(fit) if !self.noisy && fit.promise() < negligible && fit.violation == 0.0 => {
                LATE_SHARE
            }
            _ if self.noisy && scout.is_idle && space.size().is_infinite() => IDLE_SHARE,
            Some(fit) if fit.coarse(space).is_empty() => REAL_SHARE,
            _ => SHARE,
        };
        scout.credit += share * count as f64;
        let due = (scout.credit as usize).min(count);
        scout.credit -= due as f64;
        due
    }

    fn negligible(&self) -> f64 {
        NEGLIGIBLE * self.start.change.max(self.start.value - self.estimate.value)
    }

    /// Opens up to `count` sites.
    pub(super) fn scout(&mut self, space: &Space, count: usize) {
        let Some(mut scout) = self.scout.take_if(|_| count > 0) else { return };
        let survey = Survey::updated(scout.survey.take(), self, space);
        let (first, end) = (self.sites.opened(), self.sites.opened() + count);
        // The survey may be sure and wrong, so the answer's neighbours are tried whatever it says.
        let polls = (scout.opened + count) / POLL_PARTS - scout.opened / POLL_PARTS;
        scout.opened += count;
        for z in self.poll(space, &survey, polls) {
            self.open_new(z);
        }
        let rivals;
        (rivals, scout.is_idle) = self.rivals(space, &survey, end - self.sites.opened());
        for z in rivals {
            self.open_new(z);
        }
        let size = if space.size() <= LISTED && !self.noisy { space.size() as u64 } else { 0 };
        while self.sites.opened() < end && scout.cursor < size {
            let z = space.nth(scout.cursor);
            scout.cursor += 1;
            if self.is_new(&z) && space.admits(&z) {
                self.open(z);
            }
        }
        scout.tickets.extend((first..self.sites.opened()).map(|k| super::FIRST_TICKET + k));
        scout.survey = Some(survey);
        self.scout = Some(scout);
    }

    /// Without noise, opens the trust region again if the scout has found an answer outside it.
    pub(super) fn follow_scout(&mut self) {
        let (lowest, negligible) = (self.lowest().map(|(ticket, _)| ticket), self.negligible());
        let Some(scout) = &mut self.scout else { return };
        if scout.record.is_none_or(|record| (record - self.estimate.value).abs() > negligible) {
            (scout.record, scout.improved) = (Some(self.estimate.value), self.sites.answered());
        }
        let is_far = self.fit.as_ref().is_none_or(|fit| !fit.holds(&self.centre));
        let has_won = lowest.is_some_and(|lowest| scout.tickets.contains(&lowest));
        scout.tickets.retain(|&ticket| self.sites.awaits(ticket));
        if let Some(survey) = scout.survey.as_ref().filter(|_| has_won && is_far && !self.noisy) {
            // The sites that refined the old answer would crowd all others out of the window.
            survey.redundant.iter().for_each(|&ticket| self.sites.forget(ticket));
            (self.hyperparameters, self.trust) = (survey.hyperparameters.clone(), Trust::new());
        }
    }

    /// Under noise, moves the trust region to a better point that it cannot see. The survey is
    /// brought up to date for the `last` time.
    pub(super) fn consult_scout(&mut self, space: &Space, last: bool) {
        let Some(mut scout) = self.scout.take_if(|_| self.noisy) else { return };
        scout.tickets.clear();
        if last && scout.survey.is_some() {
            scout.survey = Some(Survey::updated(scout.survey.take(), self, space));
        }
        if let (Some(survey), Some(fit)) = (&scout.survey, &self.fit)
            && let Some((ticket, z)) = survey.better_than(&self.centre)
            && fit.window.binary_search(&ticket).is_err()
        {
            self.centre = z.to_vec();
            (self.hyperparameters, self.trust) = (survey.hyperparameters.clone(), Trust::new());
        }
        self.scout = Some(scout);
    }

    /// The sites since the answer last fell, if there is a lattice and no noise.
    pub(super) fn idle_sites(&self) -> usize {
        let scout = self.scout.as_ref().filter(|_| !self.noisy);
        scout.map_or(0, |scout| self.sites.answered() - scout.improved)
    }

    /// Whether it has looked long enough for a better point of the lattice, with this `room` left.
    pub(super) fn has_given_up(&self, space: &Space, room: usize) -> bool {
        let (idle, all) = (self.idle_sites(), self.sites.answered());
        let can_finish = space.size() <= SMALL.min((all + room) as f64);
        idle > PATIENCE * (all - idle) + LEAST_PATIENCE * self.centre.len() && !can_finish
    }

    /// Opens a repeat of the best site if the values might be draws of two outcomes, and says so.
    pub(super) fn retest(&mut self, space: &Space) -> bool {
        let mut values: Vec<_> = self.sites.working().map(|(_, site)| site.mean()).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        let best = self.lowest().map(|(_, site)| site.z.clone());
        let (Some(scout), Some(z)) = (&mut self.scout, best) else { return false };
        let is_due = values.len() <= 2 && scout.retests < RETESTS && space.size().is_finite();
        if is_due {
            scout.retests += 1;
            self.sites.open(z, 1, None);
        }
        is_due
    }

    /// Whether every feasible point has been a site.
    pub(super) fn has_seen_all(&self, space: &Space) -> bool {
        self.scout.as_ref().is_some_and(|scout| scout.cursor as f64 >= space.size())
    }
}
