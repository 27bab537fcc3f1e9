//! What a journal needs of the optimiser beyond its public methods.

use super::trials::Purpose;
use super::{Optimizer, Phase};
use crate::{Algorithm, Error, Settings, Solution};
use nought_oracles::Outcome;
use nought_search::Estimate;

impl Optimizer {
    /// Starts a new search from the archive, whose trials have ids from `next_id` on.
    ///
    /// `answer` is the last that was recorded. The trials `in_flight`, in the order of their ids,
    /// stay awaited.
    pub(crate) fn restart(
        &mut self,
        next_id: u64,
        answer: Option<&Solution>,
        in_flight: &[(u64, Vec<f64>)],
    ) -> Result<(), Error> {
        self.drop_trials();
        self.dropped.clear();
        self.phase = Phase::Search;
        // A record of one in flight has no instance, so its value is passed over.
        let carried = if self.config.instances.is_some() { &[] } else { in_flight };
        self.dropped.extend(in_flight[carried.len()..].iter().map(|(id, _)| id));
        for (id, x) in carried {
            self.trials.next_id = *id;
            let purpose = Purpose::Search { place: None, scenario: None, failures: 0 };
            self.trials.push(purpose, self.tally.evaluations).copy_from_slice(x);
        }
        let after_those = in_flight.last().map_or(0, |(id, _)| id + 1);
        (self.trials.next_id, self.unsuggested) = (next_id.max(after_those), 0);
        if let Some(batch) = self.demand.as_ref().map(|demand| demand.batch) {
            self.go_on_demand(batch);
        }

        let usable = |answer: &&Solution| answer.value.is_finite() && self.space.spans(&answer.x);
        let hint = answer.filter(usable).map(|answer| {
            let mut z = self.space.coordinates(&answer.x, &mut vec![]).to_vec();
            self.space.clamp(&mut z);
            Estimate { value: self.config.sign() * answer.value, ..Estimate::at(z) }
        });
        // A grid method refuses a budget below one round, but the default can use any.
        self.start_search(&self.config.algorithm(), hint.clone())
            .or_else(|_| self.start_search(&Algorithm::default(), hint))?;
        self.plan();
        Ok(())
    }

    /// A run that makes trials on demand, whose search is built from `rows` and the `pending` points. Its
    /// budget is what that search may count on beyond them.
    pub(crate) fn from_rows(
        settings: Settings,
        rows: Vec<(Vec<f64>, impl Outcome)>,
        pending: Vec<Vec<f64>>,
    ) -> Result<Self, Error> {
        let mut run = Self::new(settings)?;
        for (x, outcome) in run.checked_rows(rows)? {
            run.adopt(&x, outcome.number(), &outcome.details);
        }
        let pending = pending.iter().zip(0..).map(|(x, id)| Ok((id, run.checked_point(x)?)));
        let pending = pending.collect::<Result<Vec<_>, Error>>()?;
        run.config.budget += pending.len() as u64;
        run.go_on_demand(1);
        run.restart(0, None, &pending).map(|()| run)
    }

    /// The id that the next new trial will have.
    pub(crate) fn next_id(&self) -> u64 {
        self.trials.next_id
    }

    /// The id from which trials have not been suggested.
    pub(crate) fn unsuggested(&self) -> u64 {
        self.unsuggested
    }

    /// Has [`suggest`](Self::suggest) go on from the trial `id`.
    pub(crate) fn suggest_from(&mut self, id: u64) {
        self.unsuggested = id.min(self.trials.next_id);
    }

    /// Whether the trial `id` was dropped. From now on it counts as observed.
    pub(crate) fn reclaim(&mut self, id: u64) -> bool {
        self.dropped.remove(&id)
    }

    /// Leaves the time limit to the caller.
    pub(crate) fn without_clock(mut self) -> Self {
        self.clock.limit = None;
        self
    }
}
