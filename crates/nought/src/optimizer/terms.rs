//! What a trial has beside its point: the bars of a run in stages, or an instance.

use std::collections::BTreeMap;

use nought_oracles::Outcome;

use super::Optimizer;
use super::trials::Purpose;
use crate::config::Config;
use crate::details::Details;
use crate::instances::{Draw, Instances};
use crate::observation::Observation;
use crate::trial::Bars;
use crate::{Error, Trial};

/// The terms of one trial.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    pub(super) draw: Option<Draw>,
    /// In values to minimise.
    pub(super) bars: Vec<(usize, f64)>,
}

/// The terms of the trials that await a value. A plain run has none.
#[derive(Debug)]
pub(super) struct Ledger {
    pub(super) each: BTreeMap<u64, Terms>,
    pub(super) instances: Option<Instances>,
    /// The stages that the evaluations so far have taken.
    stages: u64,
}

impl Ledger {
    pub(super) fn new(config: &Config, seed: u64) -> Self {
        let instances = config.instances.as_ref().map(|all| Instances::new(all.len(), seed));
        Self { each: BTreeMap::new(), instances, stages: 0 }
    }

    /// Gives the trial `id` these `bars`, and the instance of its `scenario`.
    #[inline]
    pub(super) fn open(&mut self, id: u64, scenario: Option<u32>, bars: &[(usize, f64)]) {
        if self.instances.is_some() || !bars.is_empty() {
            let draw = self.instances.as_mut().map(|instances| instances.draw(scenario));
            self.each.insert(id, Terms { draw, bars: bars.to_vec() });
        }
    }

    /// Puts the trial `id` on this `instance`, if the run has any.
    pub(super) fn place(&mut self, id: u64, instance: Option<usize>) {
        let draw =
            self.instances.as_ref().zip(instance).map(|(all, instance)| all.draw_of(instance));
        self.each.extend(draw.map(|draw| (id, Terms { draw: Some(draw), bars: vec![] })));
    }
}

impl Optimizer {
    /// The trial `id`, which awaits a value at `x`.
    pub(crate) fn trial(&self, id: u64, x: &[f64]) -> Trial {
        let (instance, bars) = (self.instance_of(id), self.bars_of(id));
        Trial { instance, bars, ..Trial::new(id, x.to_vec(), self.seed_of(id)) }
    }

    pub(crate) fn instance_of(&self, id: u64) -> Option<usize> {
        Some(self.ledger.each.get(&id)?.draw?.instance)
    }

    fn bars_of(&self, id: u64) -> Option<Bars> {
        let cuts = || self.ledger.each.get(&id).map(|terms| terms.bars.clone()).unwrap_or_default();
        self.config.stages.map(|stages| Bars { stages, sign: self.config.sign(), cuts: cuts() })
    }

    /// What the `outcome` of the trial `id` comes to.
    pub(crate) fn read(&self, id: u64, outcome: impl Outcome) -> Observation {
        let mut observation = Observation::new(&self.config, outcome);
        let Details { curve, is_cut, instance, .. } = &mut observation.details;
        if let (Some(curve), Some(bars), Ok(_)) = (curve, self.bars_of(id), &observation.value) {
            // A program may have run on past the bar that ended it.
            let is_barred =
                || (1..).zip(&*curve).any(|(stage, &value)| !bars.let_pass(stage, value));
            *is_cut = curve.len() < bars.stages && is_barred();
        }
        *instance = self.instance_of(id);
        observation
    }

    /// Refuses a `way` to evaluate that shows no instance.
    pub(crate) fn check_no_instances(&self, way: &str) -> Result<(), Error> {
        let problem = "cannot be used with instances; use `suggest` and `observe`";
        self.ledger.instances.as_ref().map_or(Ok(()), |_| Err(Error::invalid(way, problem)))
    }

    /// The budget that has been used: evaluations, or whole runs' worth of stages.
    #[inline]
    pub(crate) fn spent(&self) -> u64 {
        self.config
            .stages
            .map_or(self.tally.evaluations, |stages| self.ledger.stages.div_ceil(stages as u64))
    }

    /// Books an evaluation that was made on this `draw`. Gives the value that the search is to minimise for it, unless it
    /// is the first on its instance.
    pub(super) fn book(
        &mut self,
        signed: f64,
        details: &Details,
        draw: Option<Draw>,
    ) -> Option<f64> {
        let failed = usize::from(signed.is_nan());
        let stages = self.config.stages.unwrap_or(0);
        self.ledger.stages +=
            details.curve.as_ref().map_or(stages, |curve| curve.len() + failed).min(stages) as u64;
        // A run that has outlasted the best by so much is expected to take as much again.
        let excess = details
            .is_censored
            .then(|| signed - self.record_on(details.instance).unwrap_or(signed));
        let expected = signed + excess.unwrap_or(0.0).max(0.0);
        let Some((instances, instance)) =
            self.ledger.instances.as_mut().zip(details.instance).filter(|_| failed == 0)
        else {
            return Some(expected);
        };
        instances.note(instance, expected);
        draw.unwrap_or_else(|| instances.draw_of(instance)).estimate(expected)
    }

    /// The lowest value to minimise on an `instance`, or in a run that has none.
    fn record_on(&self, instance: Option<usize>) -> Option<f64> {
        match self.ledger.instances.as_ref().zip(instance) {
            Some((instances, instance)) => instances.lowest(instance),
            None => self.extremes.best().map(|best| best.value),
        }
    }

    /// The record that the trial `id` has to beat, unless its own value is needed whatever that is.
    pub(crate) fn record_for(&self, id: u64) -> Option<f64> {
        let &(found, purpose) = self.trials.slots().get(self.trials.first_from(id))?;
        let is_search = found == id && matches!(purpose, Purpose::Search { .. });
        self.record_on(self.instance_of(id)).filter(|_| is_search)
    }
}
