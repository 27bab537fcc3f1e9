//! The way of a value: to the tally, the archive, and whatever asked for it.

use std::mem;

use super::trials::Purpose;
use super::{Optimizer, Phase};
use crate::clock::Clock;
use crate::details::Details;
use crate::observation::Observation;
use crate::real::unwrap;
use crate::{Error, Failure, OnFailure, Stop, Trial};
use nought_search::{Aim, Entry, Source};

/// Why a run cannot go on.
enum Fatal {
    Objective(Failure),
    Method(nought_methods::Error),
}

impl Optimizer {
    /// The points that await a value, each with its id, from the id `from` on.
    pub(crate) fn awaited(&self, from: u64) -> impl Iterator<Item = (&[f64], u64)> {
        let end = self.issued().map_or(self.trials.len(), |id| self.trials.first_from(id));
        let indices = self.trials.first_from(from)..end;
        let trials = indices.map(|index| (self.trials.point(index), self.trials.slots()[index].0));
        trials.filter(|(_, id)| !self.held.contains_key(id))
    }

    /// The point that awaits a value under `id`.
    pub(crate) fn point(&self, id: u64) -> Option<&[f64]> {
        self.awaited(id).next().filter(|&(_, found)| found == id).map(|(x, _)| x)
    }

    /// Whether `trial` awaits a value rather than having been dropped. Any other is an error.
    pub(crate) fn wants(&self, trial: &Trial) -> Result<bool, Error> {
        let problem = match self.point(trial.id) {
            Some(x) if x == trial.x => return Ok(true),
            None if self.dropped.contains(&trial.id) => return Ok(false),
            Some(_) => "is not at the point that this run suggested",
            None => "awaits no value; it has been observed, or is of another run",
        };
        Err(Error::invalid("trial", format!("{} {problem}", trial.id)))
    }

    pub(crate) fn has_suggestions_out(&self) -> bool {
        self.awaited(0).next().is_some_and(|(_, id)| id < self.unsuggested || self.demand.is_some())
    }

    /// Whether `clock` calls for the end of the search. That waits for the suggested trials.
    #[inline]
    pub(crate) fn is_out_of_time(&self, clock: &Clock) -> bool {
        self.is_searching() && clock.is_up(self.evaluations())
    }

    /// Takes the values of the first asked points. The first that is not finite failed for `cause`,
    /// if that is known.
    pub(crate) fn record(
        &mut self,
        values: &[f64],
        mut cause: Option<Failure>,
    ) -> Result<(), Error> {
        let asked = self.ready().len();
        if values.len() > asked {
            let problem = format!("has {} entries for {asked} asked points", values.len());
            return Err(Error::invalid("values", problem));
        }
        if values.is_empty() {
            return Ok(());
        }
        if self.config.has_details() {
            // One number is enough for a run with one objective, or one residual.
            let outcomes: Vec<_> =
                values.iter().map(|&value| Observation::new(&self.config, value)).collect();
            outcomes.iter().try_for_each(|outcome| self.check_outcome(outcome))?;
            let mut fatal = None;
            for Observation { value, details } in outcomes {
                self.take(0, value.unwrap_or(f64::NAN), &details, &mut cause, &mut fatal);
            }
            return self.advance(fatal);
        }
        let (mut fatal, sign) = (None, self.config.sign());
        let is_plain = self.config.terms().is_none() && !self.config.seeded;
        for &value in values {
            match self.trials.slots()[0].1 {
                Purpose::Search { place, .. }
                    if is_plain && value.is_finite() && fatal.is_none() =>
                {
                    fatal = self.take_plain(sign * value, place).err().map(Fatal::Method);
                }
                _ => self.take(0, value, Details::NONE, &mut cause, &mut fatal),
            }
        }
        self.advance(fatal)
    }

    /// What [`take`](Self::take) comes to for the first trial if that is the search's, and gave only a value to
    /// minimise. This saves a tenth of a long run's time.
    #[inline]
    fn take_plain(
        &mut self,
        value: f64,
        place: Option<usize>,
    ) -> Result<(), nought_methods::Error> {
        let x = self.trials.point(0);
        self.tally.succeed();
        self.extremes.add(x, value, &[], Details::NONE);
        if x[0] == self.start.x[0] && x == self.start.x {
            self.start.add(value, &[], Details::NONE);
        }
        self.archive.push(Entry::new(self.space.coordinates(x, &mut self.coordinates), value));
        self.trials.remove(0);
        self.bound_memory();
        self.check.notice(value);
        self.fill(place, value)
    }

    /// Checks that `outcome` has as many numbers as it should. The first with residuals fixes their count.
    pub(crate) fn check_outcome(&self, outcome: &Observation) -> Result<(), Error> {
        if let Some(problem) = self.config.fault_of_terms(&outcome.details) {
            return Err(Error::invalid("an evaluation", problem));
        } else if outcome.value.is_ok() {
            self.config.check_details(
                || "an evaluation".into(),
                &outcome.details,
                self.residuals.get().copied(),
            )?;
            self.residuals.get_or_init(|| outcome.details.residuals.len());
        }
        Ok(())
    }

    /// Takes the outcome of the trial `id`, which awaits one.
    pub(crate) fn accept(&mut self, id: u64, outcome: Observation) -> Result<(), Error> {
        self.check_outcome(&outcome)?;
        let (index, mut fatal) = (self.trials.first_from(id), None);
        if index > 0 && !self.is_asynchronous() {
            self.held.insert(id, outcome);
            return Ok(());
        }
        self.take_outcome(index, outcome, &mut fatal);
        self.advance(fatal)
    }

    fn take_outcome(&mut self, index: usize, outcome: Observation, fatal: &mut Option<Fatal>) {
        match outcome.value {
            Ok(value) => self.take(index, value, &outcome.details, &mut None, fatal),
            Err(cause) => self.take(index, f64::NAN, &outcome.details, &mut Some(cause), fatal),
        }
    }

    #[inline]
    fn take(
        &mut self,
        index: usize,
        value: f64,
        details: &Details,
        cause: &mut Option<Failure>,
        fatal: &mut Option<Fatal>,
    ) {
        let (id, purpose) = self.trials.slots()[index];
        let signed = if value.is_finite() { self.config.sign() * value } else { f64::NAN };
        if signed.is_nan() {
            let unexplained = || Failure::new(format!("the objective returned {value}"));
            let cause = cause.take();
            self.tally.fail(|| cause.unwrap_or_else(unexplained));
            if fatal.is_none() {
                *fatal = self.tally.verdict(self.config.on_failure, false).map(Fatal::Objective);
            }
        } else {
            self.tally.succeed();
        }
        let terms = self.ledger.each.remove(&id);
        let booked = match self.config.terms().is_some() || details.is_censored {
            true => self.book(signed, details, terms.as_ref().and_then(|terms| terms.draw)),
            false => Some(signed),
        };
        let mut x = mem::take(&mut self.point);
        self.trials.point(index).clone_into(&mut x);
        self.trials.remove(index);
        if purpose == Purpose::Census {
            return self.take_for_census(details.instance, signed);
        } else if let (Some(comparison), Some(instance), Purpose::Measure | Purpose::Start, false) =
            (&mut self.comparison, details.instance, purpose, signed.is_nan())
        {
            comparison.add(instance, purpose == Purpose::Start, signed);
        }
        self.keep(&x, (signed, booked), details, purpose);

        let (signed, columns) = (booked.unwrap_or(signed), self.config.columns(details));
        let constraints = columns.get(self.config.rivals()..).unwrap_or_default();
        match (purpose, &mut self.phase) {
            (Purpose::Search { place, scenario, failures }, _) if fatal.is_none() => {
                if let OnFailure::Retry(limit) = self.config.on_failure
                    && signed.is_nan()
                    && failures < limit
                    && self.is_searching()
                    && self.room() > 0
                {
                    let again = Purpose::Search { place, scenario, failures: failures + 1 };
                    return self.retries.push((x, again, terms));
                }
                self.check.notice(if details.is_cut { f64::NAN } else { signed });
                *fatal = self.fill(place, signed).err().map(Fatal::Method);
            }
            (Purpose::Aside { place, .. }, _) if fatal.is_none() => {
                *fatal = self.fill(place, signed).err().map(Fatal::Method);
            }
            (Purpose::Check, _) => self.check.add(signed, constraints, details),
            (Purpose::Measure, Phase::Measure { measurement, .. }) => {
                measurement.add(signed, constraints, details)
            }
            _ => {}
        }
        self.point = x;
    }

    /// Archives one of the run's own evaluations: its value to minimise, and what that was [booked](Self::book) as.
    #[inline]
    fn keep(
        &mut self,
        x: &[f64],
        (signed, booked): (f64, Option<f64>),
        details: &Details,
        purpose: Purpose,
    ) {
        let is_stray = matches!(purpose, Purpose::Aside { is_admitted: false, .. });
        let Some(value) = booked else {
            if let (Some(instances), Some(instance), Phase::Search) =
                (&mut self.ledger.instances, details.instance, &self.phase)
            {
                instances.adopt(instance, signed);
                self.extremes.add(x, signed, &[], details);
            }
            return;
        };
        if !is_stray {
            self.note(x, value, details);
        }
        let scenario = match purpose {
            Purpose::Search { scenario, .. } if self.config.shares_scenarios() => scenario,
            _ => None,
        };
        let source = if is_stray { Source::Added } else { Source::Asked };
        match purpose {
            // It may lie anywhere, and no search may be running.
            Purpose::Aside { .. } => {
                self.file(x, Some(value).filter(|it| !it.is_nan()), details, source, false)
            }
            _ => {
                self.archive(x, details, Entry { scenario, source, ..Entry::new(&[], value) });
                self.bound_memory();
            }
        }
    }

    /// Shows a value to minimise to the extremes, and to the start if `x` is that.
    #[inline]
    pub(super) fn note(&mut self, x: &[f64], value: f64, details: &Details) {
        if details.is_cut {
            return self.extremes.pass(x, value);
        }
        let columns = self.config.columns(details);
        let constraints = columns.get(self.config.rivals()..).unwrap_or_default();
        self.extremes.add(x, value, constraints, details);
        if x[0] == self.start.x[0] && x == self.start.x && !details.is_censored {
            self.start.add(value, constraints, details);
        }
    }

    /// Pushes `entry`, with the coordinates of `x` and what its `details` give.
    #[inline]
    fn archive(&mut self, x: &[f64], details: &Details, entry: Entry<'_>) {
        let signed = |curve: &Vec<f64>| {
            let failure = entry.value.is_nan().then_some(f64::NAN);
            Vec::from_iter(curve.iter().map(|value| self.config.sign() * value).chain(failure))
        };
        self.archive.push(Entry {
            z: self.space.coordinates(x, &mut self.coordinates),
            constraints: &self.config.columns(details),
            residuals: if self.aim == Aim::Squares { &details.residuals } else { &[] },
            curve: &details.curve.as_ref().map(signed).unwrap_or_default(),
            is_cut: details.is_cut,
            ..entry
        });
    }

    /// Gives a method the `value` for a `place` of its batch.
    #[inline]
    pub(super) fn fill(
        &mut self,
        place: Option<usize>,
        value: f64,
    ) -> Result<(), nought_methods::Error> {
        self.search
            .as_mut()
            .zip(place)
            .map_or(Ok(()), |(search, place)| search.observe(place, value))
    }

    /// Moves on after some values have come in.
    fn advance(&mut self, mut fatal: Option<Fatal>) -> Result<(), Error> {
        while let Some(first) =
            self.held.first_entry().filter(|e| *e.key() == self.trials.slots()[0].0)
        {
            let outcome = first.remove();
            self.take_outcome(0, outcome, &mut fatal);
        }
        if fatal.is_none() {
            self.plan();
            if self.is_out_of_time(&self.clock) && !self.has_suggestions_out() {
                self.cut_short(Stop::TimeLimit);
            }
            fatal = self
                .tally
                .verdict(self.config.on_failure, self.is_finished())
                .map(Fatal::Objective);
        }
        match fatal {
            Some(Fatal::Objective(cause)) => {
                Err(Error::Objective { cause, solution: self.abort() })
            }
            Some(Fatal::Method(cause)) => Err(Error::Diverged { cause, solution: self.abort() }),
            None => Ok(()),
        }
    }

    /// Counts an evaluation that the search did not ask for, or no longer waits for.
    pub(crate) fn write_off(&mut self, x: &[f64], value: Option<f64>, details: &Details) {
        self.tally.evaluations += 1;
        self.tally.failures += u64::from(value.is_none());
        let signed = value.map_or(f64::NAN, |value| self.config.sign() * value);
        let booked = self.book(signed, details, None);
        self.keep(
            x,
            (signed, booked),
            details,
            Purpose::Aside { place: None, is_admitted: self.admits(x) },
        );
    }

    /// Whether `x` meets the bounds and the known constraints.
    pub(super) fn admits(&self, x: &[f64]) -> bool {
        self.space.spans(x) && self.space.admits(self.space.coordinates(x, &mut vec![]))
    }

    /// Fills the archive with the evaluations from before the run.
    pub(super) fn warm_up(&mut self) {
        let earlier = self.config.warm_start.clone();
        self.archive.reserve(self.config.budget.saturating_add(earlier.len() as u64));
        let mut seen = std::collections::HashSet::new();
        for row in earlier.iter() {
            let details = row.details();
            let others = details.constraints.iter().chain(&details.outputs).copied();
            let numbers = row.x.iter().map(|x| x.0).chain(row.value).chain(others);
            let tied = seen.replace(numbers.map(f64::to_bits).collect::<Vec<_>>()).is_some();
            // Counts tie by chance, and other values hardly do.
            let is_copy = tied && row.value.is_some_and(|value| value.fract() != 0.0);
            let signed = row.value.map(|value| self.config.sign() * value);
            self.file(&unwrap(&row.x), signed, &details, Source::Earlier, is_copy);
        }
    }

    /// Archives a point from elsewhere with its value to minimise, if it has coordinates.
    pub(super) fn file(
        &mut self,
        x: &[f64],
        value: Option<f64>,
        details: &Details,
        source: Source,
        is_copy: bool,
    ) {
        if value.is_some() {
            self.residuals.get_or_init(|| details.residuals.len());
        }
        if self.space.spans(x) {
            self.archive(
                x,
                details,
                Entry { source, is_copy, ..Entry::new(&[], value.unwrap_or(f64::NAN)) },
            );
            self.archive.make_room(&self.space);
        }
    }

    #[inline]
    fn bound_memory(&mut self) {
        if self.archive.is_crowded() {
            self.archive.thin(&self.estimate().z, &self.space.steps());
        }
    }
}
