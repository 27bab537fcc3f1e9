//! NOMAD's phase one: while a black box gives no value, a second search descends its violation.
//!
//! Its evaluations are rows of the run's journal that the run's own search did not ask for.

use std::collections::VecDeque;

use nought::frontend::{self, Dispatched, Outcome};
use nought::{Error, Journal, Optimizer, Outputs, Trial};

use crate::constraint::Comparison;
use crate::job::Job;
use crate::value::Violation;

/// Phase one gives way after this many evaluations without progress, for each parameter and job.
const PATIENCE: usize = 6;

/// A point, and any violation there.
type Tried = (Vec<f64>, Option<Violation>);

/// A run whose trials come from phase one for as long as that is needed, and gets somewhere.
pub(crate) struct Phases<'a> {
    pub(crate) journal: &'a mut Journal,
    job: &'a Job,
    comparisons: Vec<Comparison>,
    /// The least violation so far, and the evaluations since it.
    least: Option<Violation>,
    stalled: usize,
    /// Present during phase one.
    descent: Option<Descent>,
    /// The trials that are being evaluated.
    out: usize,
}

#[derive(Default)]
struct Descent {
    /// The search, unless it is to start anew.
    search: Option<Optimizer>,
    /// The part of its batch that is yet to be handed out, and the ids and violations of the whole.
    waiting: VecDeque<Trial>,
    batch: Vec<(u64, f64)>,
}

impl<'a> Phases<'a> {
    pub(crate) fn new(journal: &'a mut Journal, job: &'a Job) -> anyhow::Result<Self> {
        let comparisons = job.comparisons()?;
        let mut phases =
            Self { journal, job, comparisons, least: None, stalled: 0, descent: None, out: 0 };
        if phases.lacks_a_value() {
            phases.violations()?.into_iter().for_each(|(_, violation)| phases.note(violation));
            phases.plan()?;
        }
        Ok(phases)
    }

    /// The least violation, if no evaluation has given more than that.
    pub(crate) fn infeasibility(&self) -> Option<Violation> {
        self.least.filter(|_| self.lacks_a_value())
    }

    fn lacks_a_value(&self) -> bool {
        self.job.nomad.is_some() && !frontend::has_a_value(self.journal)
    }

    /// Each point so far.
    fn violations(&self) -> Result<Vec<Tried>, Error> {
        let mut rows = self.journal.history()?.evaluations;
        rows.sort_by_key(|row| row.key);
        let violation = |value: Result<f64, String>| Violation::find(&value.err()?);
        Ok(rows.into_iter().map(|row| (row.x, violation(row.value))).collect())
    }

    fn note(&mut self, violation: Option<Violation>) {
        self.stalled += 1;
        let Some(less) = violation.filter(|&new| self.least.is_none_or(|least| new < least)) else {
            return;
        };
        let descent = self.descent.get_or_insert_default();
        // With more constraints known, the violation is another function.
        descent.search.take_if(|_| self.least.is_some_and(|least| less.unknown < least.unknown));
        (self.least, self.stalled) = (Some(less), 0);
    }

    /// Makes the next batch of phase one, or ends that, once no trial is out.
    fn plan(&mut self) -> Result<(), Error> {
        let Some(Descent { search, batch, .. }) =
            self.descent.take_if(|descent| self.out == 0 && descent.waiting.is_empty())
        else {
            return Ok(());
        };
        let left = self.journal.budget().saturating_sub(self.journal.evaluations());
        let is_stuck = self.stalled > PATIENCE * (self.job.parameters.len() + self.job.jobs);
        if is_stuck || left == 0 || !self.lacks_a_value() || !frontend::is_searching(self.journal) {
            return Ok(());
        }
        let values: Vec<_> = batch.into_iter().map(|(_, excess)| excess).collect();
        let told = search.and_then(|mut search| search.tell(&values).ok().map(|()| search));
        let search =
            told.filter(|search| !search.is_finished()).map_or_else(|| self.search(left), Ok)?;
        let points = search.ask().iter().take(left as usize).map(|(x, _)| x.to_vec()).collect();
        let waiting = VecDeque::from(frontend::unasked_trials(self.journal, points));
        let batch = waiting.iter().map(|trial| (trial.id, f64::NAN)).collect();
        self.descent =
            (!waiting.is_empty()).then_some(Descent { search: Some(search), waiting, batch });
        Ok(())
    }

    /// A search for the least violation, from all rows so far.
    fn search(&self, budget: u64) -> Result<Optimizer, Error> {
        let earlier =
            self.violations()?.into_iter().map(|(x, violation)| (x, self.excess(violation)));
        let seed = self.journal.solution().seed.wrapping_add(self.journal.evaluations());
        let space = self.job.space(&self.comparisons, budget);
        Optimizer::new(space.batch(self.job.jobs).seed(seed).warm_start(earlier))
    }

    /// The value for phase one, which is NaN where fewer constraints are known than at the best point.
    fn excess(&self, violation: Option<Violation>) -> f64 {
        let both = violation.zip(self.least).filter(|(this, least)| this.unknown == least.unknown);
        both.map_or(f64::NAN, |(this, _)| this.excess)
    }
}

impl Dispatched for Phases<'_> {
    fn take_back(&mut self) {
        self.journal.take_back();
    }

    fn suggest(&mut self) -> Option<Trial> {
        let trial = match &mut self.descent {
            Some(descent) => descent.waiting.pop_front(),
            None => self.journal.suggest(),
        };
        trial.inspect(|_| self.out += 1)
    }

    fn observe(&mut self, trial: &Trial, outcome: impl Outcome) -> Result<(), Error> {
        self.out -= 1;
        let outcome = outcome.into_outputs();
        // A trial that merely ended before the others says nothing of the start.
        let is_first = || self.journal.ask().next().is_some_and(|(_, key)| key == trial.id);
        if self.descent.is_none() && !(self.lacks_a_value() && is_first()) {
            return self.journal.observe(trial, outcome);
        }
        let violation = match &outcome {
            Outputs::Failed(cause) => Violation::find(&cause.to_string()),
            _ => None,
        };
        self.note(violation);
        let excess = self.excess(violation);
        let Some(descent) = &mut self.descent else { return self.journal.observe(trial, outcome) };
        descent.batch.iter_mut().filter(|(id, _)| *id == trial.id).for_each(|slot| slot.1 = excess);
        frontend::record_unasked(self.journal, trial, outcome)?;
        self.plan()
    }

    fn is_seeded(&self) -> bool {
        self.journal.is_seeded()
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.journal.finish()
    }

    fn is_finished(&self) -> bool {
        self.journal.is_finished()
    }

    fn iterations(&self) -> u64 {
        self.journal.iterations()
    }
}
