//! The runs of one point on every [instance](crate::instances), and when they are due.

use nought_search::{Entry, Strategy};

use super::Optimizer;
use super::trials::Purpose;
use crate::details::Details;

/// Until a point has worked, it is tried on only so many instances at once.
const TRIED: usize = 4;
/// The next is due at this many times the evaluations of the last and the second number more, if the third
/// number of times its cost is left.
const DUE: (u64, u64, u64) = (4, 10, 5);

#[derive(Debug, Default)]
pub(super) struct Censuses {
    under_way: Option<Census>,
    /// The evaluations when the last one ended that had a value, and whether one has ended without.
    last: Option<u64>,
    has_failed: bool,
    /// Whether the first was at the start.
    pub(super) began_at_start: bool,
}

#[derive(Debug)]
struct Census {
    x: Vec<f64>,
    /// How many instances it has, those that are still to ask for, and how many await a value.
    size: usize,
    unasked: Vec<usize>,
    awaited: usize,
    values: Vec<(usize, f64)>,
}

impl Optimizer {
    /// Lays out whatever a census needs, and says whether the search must wait for it.
    pub(super) fn lay_out_census(&mut self) -> bool {
        if self.censuses.under_way.is_none() {
            self.censuses.under_way = self.due_census();
        }
        let (has_a_value, room) = (self.has_a_value(), self.room() as usize);
        let Some(census) = &mut self.censuses.under_way else { return false };
        let most = if has_a_value { room } else { room.min(TRIED).saturating_sub(census.awaited) };
        for instance in census.unasked.drain(..most.min(census.unasked.len())) {
            self.ledger.place(self.trials.next_id, Some(instance));
            self.trials.push(Purpose::Census, self.tally.evaluations).copy_from_slice(&census.x);
            census.awaited += 1;
        }
        if census.awaited == 0 {
            self.close_census();
        }
        self.censuses.under_way.is_some() && self.censuses.last.is_none()
    }

    fn due_census(&self) -> Option<Census> {
        let roll = self.ledger.instances.as_ref()?.roll(self.config.budget);
        let Censuses { last, has_failed, .. } = self.censuses;
        let is_due = match last {
            Some(last) => {
                self.tally.evaluations >= DUE.0 * last + DUE.1
                    && self.room() >= DUE.2 * roll.len() as u64
            }
            None => !has_failed || self.has_a_value(),
        };
        let x = match self.extremes.best().filter(|_| is_due && last.is_none()) {
            Some(best) => best.x.clone(),
            None => self
                .space
                .point(&Strategy::feasible(&self.space, &is_due.then(|| self.estimate())?.z)?),
        };
        Some(Census { x, size: roll.len(), unasked: roll.to_vec(), awaited: 0, values: vec![] })
    }

    /// Takes a `value` of the census, which is NaN for a failure.
    pub(super) fn take_for_census(&mut self, instance: Option<usize>, value: f64) {
        let has_a_value = self.has_a_value();
        let Some(census) = &mut self.censuses.under_way else { return };
        census.values.extend(instance.zip(Some(value).filter(|value| !value.is_nan())));
        census.awaited -= 1;
        if !has_a_value && census.size - census.unasked.len() >= TRIED {
            census.unasked.clear();
        }
        if census.awaited == 0 && census.unasked.is_empty() {
            self.close_census();
        }
    }

    /// Ends the census with the values that it has. Their mean is one row for the search.
    pub(super) fn close_census(&mut self) {
        let Some((Census { x, size, values, .. }, instances)) =
            self.censuses.under_way.take().zip(self.ledger.instances.as_mut())
        else {
            return;
        };
        let mean = instances.take_census(size, &values);
        self.censuses.has_failed |= mean.is_none();
        if mean.is_some() && self.censuses.last.is_none() {
            self.censuses.began_at_start = x == self.start.x;
        }
        // One that fails later on must not come again at once.
        if mean.is_some() || self.has_a_value() {
            self.censuses.last = Some(self.tally.evaluations);
        }
        let Some(mean) = mean else { return };
        self.note(&x, mean, Details::NONE);
        self.archive.push(Entry::new(self.space.coordinates(&x, &mut self.coordinates), mean));
    }
}
