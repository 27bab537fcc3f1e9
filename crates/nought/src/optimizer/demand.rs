//! Trials on demand: as many as the caller says, whatever still awaits a value.
//!
//! Once it has been asked for a count, a run lays out nothing by itself and takes values in any order.
//! The search gives what it can, its spare explorer the rest, and the last trials measure the answer.

use std::mem;

use nought_search::{Choice, Context, Proposal, Strategy};

use super::trials::Purpose;
use super::{Optimizer, Phase};
use crate::config::check::MAX_BATCH;
use crate::measurement::Measurement;
use crate::{Error, Stop, Trial};

/// The most coordinates that can be asked for at once: 128 MB.
const MOST_COORDINATES: usize = 1 << 24;
/// A point of the last round replaces the answer if it is lower by this many times the noise.
const OUTDONE: f64 = 4.0;

/// What a caller asks for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// The trials that are to await a value.
    pub(crate) count: usize,
    /// Nothing, or for each variable any value that it has in the new trials.
    pub(crate) fixed: Vec<Option<f64>>,
    /// Whether a person has to set them.
    pub(crate) rounded: bool,
    /// The first so many trials had been handed out in another way.
    pub(crate) kept: usize,
}

#[derive(Debug)]
pub(super) struct Demand {
    /// The trials with lower ids have been handed out. Any others are left from a method's batch.
    issued: u64,
    /// The count that the search was built for.
    pub(super) batch: usize,
    /// The lowest value when the answer was chosen.
    record: f64,
}

impl Optimizer {
    /// Exactly `count` trials: those that await a value, and then new ones. There are fewer only if the
    /// budget or a finite space runs out, or the run has ended for another reason.
    ///
    /// From then on values may come in any order, and the search makes trials only when it is asked to.
    /// The last ones measure the answer. Points that only [`ask`](Self::ask) has shown may be replaced.
    ///
    /// ```
    /// use nought::{Optimizer, Settings};
    ///
    /// let mut optimizer = Optimizer::new(Settings::new(&[3.0, -1.0], 60).seed(1))?;
    /// for _ in 0..10 {
    ///     for trial in optimizer.ask_for(6)? {
    ///         optimizer.observe(&trial, trial.x[0].powi(2) + trial.x[1].powi(2))?;
    ///     }
    /// }
    /// assert!(optimizer.is_finished() && optimizer.solution().value < 1e-3);
    /// # Ok::<(), nought::Error>(())
    /// ```
    pub fn ask_for(&mut self, count: usize) -> Result<Vec<Trial>, Error> {
        self.ask_for_fixed(count, &[])
    }

    /// As [`ask_for`](Self::ask_for). In the new trials, the variable of each index in `fixed` has that
    /// value, as when a batch shares one oven. They measure the answer only if it has those values too.
    pub fn ask_for_fixed(
        &mut self,
        count: usize,
        fixed: &[(usize, f64)],
    ) -> Result<Vec<Trial>, Error> {
        self.issue(&self.request(count, fixed)?)?;
        Ok(self.pending(count))
    }

    /// Gives up a trial from [`ask_for`](Self::ask_for) that will never be made. It costs no budget.
    pub fn withdraw(&mut self, trial: &Trial) -> Result<(), Error> {
        if self.may_withdraw(trial)? { self.give_up(trial.id) } else { Ok(()) }
    }

    /// Whether `trial` awaits a value rather than having been dropped, if it may be withdrawn.
    pub(crate) fn may_withdraw(&self, trial: &Trial) -> Result<bool, Error> {
        let problem = "can be withdrawn only once the run has been asked for a count of trials";
        self.demand.as_ref().ok_or_else(|| Error::invalid("a trial", problem))?;
        self.wants(trial)
    }

    pub(crate) fn give_up(&mut self, id: u64) -> Result<(), Error> {
        let index = self.trials.first_from(id);
        self.set_aside(index);
        match (self.trials.slots()[index].1, &mut self.phase) {
            (Purpose::Search { place, .. }, _) => self.fill(place, f64::NAN)?,
            (Purpose::Measure, Phase::Measure { measurement, .. }) => measurement.unasked += 1,
            _ => {}
        }
        self.trials.remove(index);
        self.plan();
        Ok(())
    }

    /// The first `count` trials that await a value.
    pub(crate) fn pending(&self, count: usize) -> Vec<Trial> {
        self.awaited(0).take(count).map(|(x, id)| self.trial(id, x)).collect()
    }

    /// The id below which trials have been handed out, if the run makes them on demand.
    #[inline]
    pub(crate) fn issued(&self) -> Option<u64> {
        self.demand.as_ref().map(|demand| demand.issued)
    }

    /// The request for `count` trials with the `fixed` values, if that is sound.
    pub(crate) fn request(&self, count: usize, fixed: &[(usize, f64)]) -> Result<Request, Error> {
        let mut request = Request { count, ..Request::default() };
        for &(i, value) in fixed {
            request.fixed.resize(self.config.start.len(), None);
            let unknown =
                || Error::invalid("fixed", format!("has the index {i}, which is no variable's"));
            *request.fixed.get_mut(i).ok_or_else(unknown)? = Some(value + 0.0);
        }
        if self.demand.is_none() {
            request.kept = self.awaited(0).take_while(|&(_, id)| id < self.unsuggested).count();
        }
        self.check_request(&request).map(|()| request)
    }

    fn check_request(&self, Request { count, fixed, .. }: &Request) -> Result<(), Error> {
        if let Some(name) = self.config.terms() {
            let problem = format!("cannot be asked for with {name}; use `suggest` and `observe`");
            return Err(Error::invalid("a count of trials", problem));
        }
        let most = MAX_BATCH.min(MOST_COORDINATES / self.config.start.len()).max(1);
        if (*count as u64).min(self.config.budget) > most as u64 {
            return Err(Error::invalid("count", format!("is {count}; the most at once is {most}")));
        }
        let algorithm = self.config.algorithm();
        if !fixed.is_empty() && !matches!(algorithm.choice(), Choice::Auto | Choice::Model) {
            let problem =
                format!("needs the method \"auto\" or \"model\", not {:?}", algorithm.name);
            return Err(Error::invalid("fixed", problem));
        }
        for (i, (value, variable)) in fixed.iter().zip(self.space.variables()).enumerate() {
            let Some(value) = *value else { continue };
            let (low, high, nearest) =
                (variable.low, variable.high, variable.value(variable.coordinate(value)));
            let problem = match variable.kind {
                _ if !(value.is_finite() && (low..=high).contains(&value))
                    || variable.log && value <= 0.0 =>
                {
                    format!("is {value}, outside its bounds ({low}, {high})")
                }
                nought_space::Kind::Real => continue,
                _ if nearest == value => continue,
                _ => format!(
                    "is {value}, which it cannot take; the nearest that it can is {nearest}"
                ),
            };
            return Err(Error::invalid(self.config.part("fixed", i), problem));
        }
        let problem = "has values with which no point was found that meets the constraints";
        let is_possible = fixed.is_empty() || Strategy::has_room(&self.space.pinned(fixed));
        is_possible.then_some(()).ok_or_else(|| Error::invalid("fixed", problem))
    }

    /// The request for one more trial, if the run makes them on demand and has suggested all others.
    pub(crate) fn request_to_suggest(&self) -> Option<Request> {
        let is_due = self.demand.is_some() && self.awaited(self.unsuggested).next().is_none();
        is_due.then(|| Request { count: self.awaited(0).count() + 1, ..Request::default() })
    }

    /// The request for a batch, if the run makes trials on demand and none awaits a value.
    pub(crate) fn request_to_go_on(&self) -> Option<Request> {
        let is_due = self.demand.is_some() && self.awaited(0).next().is_none();
        is_due.then(|| Request { count: self.config.batch, ..Request::default() })
    }

    /// Whether `request` would change anything.
    pub(crate) fn is_moved_by(&self, request: &Request) -> bool {
        let pending = self.awaited(0).count();
        let is_spent = self.evaluations() + pending as u64 >= self.config.budget;
        !self.is_finished() && (self.demand.is_none() || pending < request.count && !is_spent)
    }

    /// Makes the trials that `request` lacks, and gives all that are handed out for the first time.
    pub(crate) fn issue(&mut self, request: &Request) -> Result<Vec<Trial>, Error> {
        self.check_request(request)?;
        if !self.is_moved_by(request) {
            return Ok(vec![]);
        }
        let before = self.issued().unwrap_or(0);
        if self.demand.is_none() {
            self.begin_demand(request)?;
        }
        if !request.fixed.is_empty() {
            self.release();
        }
        let first = self.awaited(0).count();
        self.search_on_demand(request);
        if request.rounded {
            self.round_from(first, &request.fixed);
        }
        self.measure_on_demand(request);
        let last =
            self.trials.slots().iter().take(request.count).next_back().map(|&(id, _)| id + 1);
        self.demand
            .iter_mut()
            .for_each(|demand| demand.issued = demand.issued.max(last.unwrap_or(0)));
        self.conclude_on_demand();
        Ok(self.pending(usize::MAX).into_iter().filter(|trial| trial.id >= before).collect())
    }

    /// Has the run make trials on demand from now on. Those that there are count as handed out.
    pub(crate) fn go_on_demand(&mut self, batch: usize) {
        let (issued, batch) = (self.trials.next_id, batch.clamp(1, MAX_BATCH));
        self.demand = Some(Demand { issued, batch, record: f64::NEG_INFINITY });
    }

    fn begin_demand(&mut self, request: &Request) -> Result<(), Error> {
        let (next, count) = (self.trials.next_id, self.trials.len());
        let first = self.trials.slots().first().map_or(next, |&(id, _)| id);
        let issued = self.awaited(0).take(request.kept).last().map_or(first, |(_, id)| id + 1);
        self.go_on_demand(
            request.count.min(usize::try_from(self.config.budget).unwrap_or(usize::MAX)),
        );
        let is_unseen = issued == first && self.held.is_empty() && first + count as u64 == next;
        if is_unseen && self.is_searching() && (self.is_modelled() || self.evaluations() == 0) {
            // A new search plans for this count, and from every row that has been added.
            self.trials.clear();
            self.check.cancel();
            self.trials.next_id = first;
            self.start_search(&self.config.algorithm(), None)?;
        }
        self.search.iter_mut().for_each(Strategy::go_asynchronous);
        for (id, outcome) in mem::take(&mut self.held) {
            if self.point(id).is_some() {
                self.accept(id, outcome)?;
            }
        }
        self.demand.iter_mut().for_each(|demand| demand.issued = issued);
        Ok(())
    }

    /// Drops the trials that were never handed out. No method then waits for the others.
    pub(super) fn release(&mut self) {
        let issued = self.awaited(0).count();
        self.retries.clear();
        if issued == self.trials.len() {
            return;
        }
        for index in (issued..self.trials.len()).rev() {
            self.set_aside(index);
            self.trials.remove(index);
        }
        for index in 0..issued {
            if let Purpose::Search { place: Some(_), .. } = self.trials.slots()[index].1 {
                self.trials.repurpose(index, Purpose::Aside { place: None, is_admitted: true });
            }
        }
        self.search.iter_mut().for_each(Strategy::abandon);
    }

    /// The trials that `request` lacks, as far as the budget goes.
    fn lacking(&self, request: &Request) -> usize {
        let left = self.config.budget.saturating_sub(self.committed()) + self.retries.len() as u64;
        (request.count.saturating_sub(self.trials.len()) as u64).min(left) as usize
    }

    /// Lays out the search's part of `request`, and ends the search if that is its last.
    fn search_on_demand(&mut self, request: &Request) {
        let mut stop = None;
        while self.is_searching() && request.fixed.is_empty() && stop.is_none() {
            let (before, lacking) = (self.trials.len(), self.lacking(request));
            stop = (lacking > 0).then(|| self.lay_out_search(lacking)).flatten();
            if self.trials.len() == before {
                break;
            }
        }
        // Trials that are to be made anyway may still find a better point than a search that has converged.
        let goes_on = |stop| self.adaptive && matches!(stop, Stop::Budget | Stop::Converged);
        if self.is_searching() && stop.is_none_or(goes_on) {
            let count = (self.lacking(request) as u64).min(self.room()) as usize;
            self.supply(&request.fixed, count);
        }
        if self.lacking(request) == 0 || matches!(self.phase, Phase::Done { .. }) {
            return;
        }
        let answer = match &self.phase {
            Phase::Measure { measurement, .. } => measurement.x.clone(),
            _ => self.recommendation(),
        };
        let is_allowed =
            request.fixed.iter().zip(&answer).all(|(value, x)| value.is_none_or(|v| v == *x));
        let has_ended = stop
            .is_some_and(|stop| !self.adaptive || !matches!(stop, Stop::Budget | Stop::Converged));
        // An answer that is chosen before half of the values are in is not worth measuring.
        if !is_allowed
            || self.is_front() && !has_ended
            || !has_ended && self.is_searching() && self.archive.added() < self.trials.len() as u64
        {
            self.supply(&request.fixed, self.lacking(request));
        } else if self.is_searching() && (has_ended || self.room() == 0 || self.trials.is_empty()) {
            let is_early = has_ended || self.room() > 0;
            self.start_measuring(if is_early {
                stop.unwrap_or(Stop::Converged)
            } else {
                Stop::Budget
            });
            let record = self.extremes.best().map_or(f64::INFINITY, |best| best.value);
            self.demand.iter_mut().for_each(|demand| demand.record = record);
        }
    }

    /// Lays out up to `count` trials with the `fixed` values, which wait for no other.
    fn supply(&mut self, fixed: &[Option<f64>], count: usize) {
        let (room, in_flight) = (self.room().max(count as u64), self.trials.len());
        let Self { search: Some(search), space, archive, trials, .. } = self else { return };
        let (mut context, mut found) = (Context { space, archive, room, in_flight }, vec![]);
        if count > 0 {
            search.supply(&mut context, (fixed, trials.points()), count, &mut |proposal| {
                let Proposal { z, scenario, .. } = proposal;
                found.push((space.point(z), scenario));
            });
        }
        for (mut x, scenario) in found {
            // A logarithm loses the last bits of a value.
            let active = space.conditions().activity(&x);
            let values = fixed.iter().enumerate().filter_map(|(i, value)| Some((i, (*value)?)));
            values.filter(|&(i, _)| active[i]).for_each(|(i, value)| x[i] = value);
            let purpose = Purpose::Search { place: None, scenario, failures: 0 };
            trials.push(purpose, self.tally.evaluations).copy_from_slice(&x);
        }
    }

    /// Lays out the measurements of the answer that `request` has room for.
    fn measure_on_demand(&mut self, request: &Request) {
        let (lacking, left) =
            (self.lacking(request), self.config.budget.saturating_sub(self.committed()));
        let Phase::Measure { measurement, .. } = &self.phase else { return };
        let mut measurement = self.reconsidered(measurement.clone(), &self.estimate());
        if request.rounded && measurement.count() + measurement.awaited == 0 && !self.is_front() {
            measurement.x = legible(self, &measurement.x, &[]);
        }
        measurement.unasked = measurement.unasked.min(left);
        for _ in 0..measurement.ask(measurement.unasked.min(lacking as u64)) {
            self.trials
                .push(Purpose::Measure, self.tally.evaluations)
                .copy_from_slice(&measurement.x);
        }
        if let Phase::Measure { measurement: kept, .. } = &mut self.phase {
            *kept = measurement;
        }
    }

    /// Ends the run if nothing is left to ask for or to wait for.
    pub(super) fn conclude_on_demand(&mut self) {
        let is_spent = self.committed() >= self.config.budget;
        if !self.trials.is_empty() || !self.retries.is_empty() {
            return;
        } else if self.is_searching() && is_spent {
            self.start_measuring(Stop::Budget);
        }
        let Phase::Measure { measurement, stop, .. } = &self.phase else { return };
        if measurement.unasked == 0 || is_spent {
            self.phase = self.conclude(self.or_later(measurement.clone()), *stop, &self.estimate());
        }
    }

    /// The answer's `measurement`, unless a trial that was made beside it is clearly lower.
    fn or_later(&self, measurement: Measurement) -> Measurement {
        let record = self.demand.as_ref().map_or(f64::NEG_INFINITY, |demand| demand.record);
        let noise = measurement.noise().unwrap_or(0.0).max(self.estimate().noise.unwrap_or(0.0));
        let bar = record.min(measurement.mean().unwrap_or(f64::NEG_INFINITY) - OUTDONE * noise);
        let later =
            self.extremes.best().filter(|best| best.value < bar && noise > 0.0 && self.adaptive);
        later.map_or(measurement, |best| Measurement::like(best, 1))
    }

    /// Puts the search's trials from the index `first` on in digits that a person can set.
    fn round_from(&mut self, first: usize, fixed: &[Option<f64>]) {
        let round = |index| legible(self, self.trials.point(index), fixed);
        let points: Vec<_> = (first..self.trials.len()).map(round).collect();
        self.trials.relocate(first, |index, x| x.copy_from_slice(&points[index - first]));
    }
}

/// `x` in few digits. A repeat stays one, and without noise no other point becomes one.
fn legible(run: &Optimizer, x: &[f64], fixed: &[Option<f64>]) -> Vec<f64> {
    let is_known = |x: &[f64]| run.archive.holds(run.space.coordinates(x, &mut vec![]));
    if is_known(x) || x == run.start.x && run.config.has_start() {
        return x.to_vec();
    }
    let may_move = |i: usize| fixed.get(i).is_none_or(Option::is_none);
    run.space.legible(x, may_move, |x| run.archive.has_random_noise() || !is_known(x))
}
