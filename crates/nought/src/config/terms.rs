//! Stages and instances, and what they can be combined with.

use nought_search::Choice;
use nought_space::Space;

use super::Config;
use crate::Error;
use crate::details::Details;

const MAX_STAGES: usize = 100_000;
pub(crate) const MAX_INSTANCES: usize = 100_000;
/// The most free variables of a run in stages.
const MAX_VARIABLES: usize = 256;

impl Config {
    /// The name of the setting that gives a trial more than its point, if one does.
    #[inline]
    pub(crate) fn terms(&self) -> Option<&'static str> {
        self.stages.map(|_| "stages").or(self.instances.as_ref().map(|_| "instances"))
    }

    /// Whether the final measurement is in pairs of the answer and the start.
    #[inline]
    pub(crate) fn is_paired(&self) -> bool {
        self.drifts || self.instances.is_some()
    }

    /// Whether the trials of one scenario have something in common: a seed, or an instance.
    #[inline]
    pub(crate) fn shares_scenarios(&self) -> bool {
        self.seeded || self.instances.is_some()
    }

    pub(super) fn check_terms(&self, space: &Space) -> Result<(), Error> {
        let Some(name) = self.terms() else { return Ok(()) };
        let (stages, free) = (self.stages.unwrap_or(1), space.free().count());
        let instances = self.instances.as_ref().map_or(1, |all| all.len());
        let is_modelled = matches!(self.algorithm().choice(), Choice::Auto | Choice::Model);
        let others = [
            (self.stages.is_some() && self.instances.is_some(), "instances"),
            (self.rivals() > 0, "several objectives"),
            (self.outcome_constraints > 0, "outcome_constraints"),
            (self.measured() > 0, "limits"),
            (self.residuals, "residuals"),
            (self.stages.is_some() && !self.outputs.is_empty(), "objectives"),
        ];
        let problem = match others.into_iter().find(|&(is_given, _)| is_given) {
            Some((_, other)) => format!("cannot have {other} beside them"),
            None if !(1..=MAX_STAGES).contains(&stages) => {
                format!("is {stages}; it must be from 1 to {MAX_STAGES}")
            }
            None if instances == 0 => "is empty; give at least one".into(),
            None if instances > MAX_INSTANCES => {
                format!("has over {MAX_INSTANCES}, which is the most")
            }
            None if self.stages.is_none() => return Ok(()),
            None if !is_modelled => {
                format!("need the method \"auto\" or \"model\", not {:?}", self.method)
            }
            None if !(1..=MAX_VARIABLES).contains(&free) => {
                format!("are for 1 to {MAX_VARIABLES} free variables, not {free}")
            }
            None if self.budget.checked_mul(2 * stages as u64).is_none() => {
                "times the budget are too many to count".into()
            }
            None => return Ok(()),
        };
        Err(Error::invalid(name, problem))
    }

    /// What makes the curve or the instance in `details` none of this run's.
    pub(crate) fn fault_of_terms(
        &self,
        Details { curve, instance, .. }: &Details,
    ) -> Option<String> {
        let (stages, instances) =
            (self.stages.unwrap_or(0), self.instances.as_ref().map_or(0, |all| all.len()));
        let curve = curve.as_ref().map(Vec::len).filter(|&found| found > stages);
        let instance = instance.filter(|&found| found >= instances);
        let of_curve = curve.map(|found| format!("has {found} stages in a run of {stages}"));
        of_curve
            .or(instance.map(|found| format!("has the instance {found} in a run of {instances}")))
    }
}
