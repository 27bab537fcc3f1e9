//! The course of a run: search, check the target, measure the answer.

use std::mem;

use super::Optimizer;
use super::trials::Purpose;
use crate::extremes::Best;
use crate::measurement::{self, Measurement};
use crate::{Algorithm, Error, Scope, Solution, Stop, algorithm};
use nought_search::{
    Aim, Brief, Choice, Context, Doubt, Estimate, LUCK, Launch, Level, MAX_MODELLED, Proposal,
    Strategy,
};

/// An asynchronous search has at most one of this many parts of the budget in flight, unless
/// `batch` is more. Trials that are all chosen before any value is known are not a search.
const IN_FLIGHT_PARTS: u64 = 2;
/// It ends without the trials in flight once it has this many values for each of them.
const VALUES_PER_STRAGGLER: u64 = 10;

/// Up to this many evaluations, a model fills exactly one batch at a time. Later, larger rounds save fits.
const EVEN_BATCHES: u64 = 200;

/// The most variables under constraints, whose slopes take time as the square of that.
const MAX_CONSTRAINED: usize = 4096;

/// What the run is doing.
#[derive(Debug)]
pub(super) enum Phase {
    Search,
    /// `compared` says that the start has had its share.
    Measure {
        measurement: Measurement,
        stop: Stop,
        compared: bool,
    },
    Done {
        measurement: Measurement,
        stop: Stop,
    },
}

impl Optimizer {
    /// Replaces the search by one that starts from the archive.
    pub(super) fn start_search(
        &mut self,
        algorithm: &Algorithm,
        hint: Option<Estimate>,
    ) -> Result<(), Error> {
        if self.space.axes().is_empty() {
            return Ok(());
        }
        self.check_search(algorithm)?;
        let (room, config, space) = (self.room(), &self.config, &self.space);
        let brief = Brief {
            aim: self.aim,
            choice: algorithm.choice(),
            seed: self.seed,
            batch: self.demand.as_ref().map_or(config.batch, |demand| demand.batch),
            asynchronous: self.is_asynchronous(),
            seeded: config.shares_scenarios(),
            has_instances: config.instances.is_some(),
            is_global: config.scope().map(|scope| scope == Scope::Global),
        };
        let named = |launch: &Launch| {
            algorithm.build(&algorithm::Context {
                start: launch.origin.z.clone(),
                steps: launch.steps.clone(),
                bounds: space.axes().iter().map(|axis| (axis.low, axis.high)).collect(),
                budget: launch.budget,
                seed: launch.seed,
                batch: launch.batch,
                seeded: config.seeded,
            })
        };
        let mut context = Context { space, archive: &mut self.archive, room, in_flight: 0 };
        self.search = Some(Strategy::new(&mut context, &brief, hint, named)?);
        self.extremes.begin_at(&self.space, &self.estimate().z);
        Ok(())
    }

    /// Checks that `algorithm` can search this space, under its constraints.
    fn check_search(&self, algorithm: &Algorithm) -> Result<(), Error> {
        let (d, is_constrained) = (self.space.free().count(), self.config.is_constrained());
        let (name, problem) = match algorithm.choice() {
            _ if self.aim != Aim::Value => return Ok(()),
            Choice::Model if d <= MAX_MODELLED => return Ok(()),
            Choice::Model => (
                "method",
                format!("\"model\" takes at most {MAX_MODELLED} variables, not {d}; use \"auto\""),
            ),
            _ if !is_constrained => return Ok(()),
            Choice::Auto if d <= MAX_CONSTRAINED => return Ok(()),
            Choice::Auto => (
                "constraints",
                format!("are for at most {MAX_CONSTRAINED} free variables, not {d}"),
            ),
            _ => (
                match self.config.limits().next() {
                    Some(_) => "limits",
                    None if self.config.outcome_constraints > 0 => "outcome_constraints",
                    None => "constraints",
                },
                format!("need the method \"auto\" or \"model\", not {:?}", algorithm.name),
            ),
        };
        Err(Error::invalid(name, problem))
    }

    /// Learns from the values so far, and lays out the trials that follow from them.
    pub(super) fn plan(&mut self) {
        // The final repeats may show a noise that refutes the claim to have ended.
        if let Phase::Measure { stop: Stop::Exhausted | Stop::Converged, .. } = self.phase
            && self.trials.is_empty()
            && self.archive.has_random_noise()
            && self.is_modelled()
            && self.room() > 0
        {
            self.phase = Phase::Search;
        }
        if self.demand.is_some() {
            self.learn(false);
            self.conclude_on_demand();
        } else if self.config.asynchronous {
            self.learn(false);
            self.lay_out(self.config.batch.saturating_sub(self.trials.len()));
        } else if self.trials.is_empty() {
            if self.retries.is_empty() {
                self.learn(false);
            }
            let is_early = self.tally.evaluations < EVEN_BATCHES && self.is_modelled();
            self.lay_out(if is_early { self.most_asked() } else { usize::MAX });
        }
    }

    /// Lays out a trial beyond `batch`, if the run is asynchronous and can make one.
    pub(crate) fn ask_for_more(&mut self) {
        if self.config.asynchronous
            && self.demand.is_none()
            && !self.asked_in_vain
            && (self.trials.len() as u64) < self.config.budget / IN_FLIGHT_PARTS
        {
            let before = self.trials.next_id;
            self.lay_out(1);
            self.asked_in_vain = self.trials.next_id == before;
        }
    }

    pub(crate) fn has_asked_in_vain(&self) -> bool {
        self.asked_in_vain
    }

    pub(super) fn is_modelled(&self) -> bool {
        self.search.as_ref().is_some_and(Strategy::is_modelled)
    }

    pub(crate) fn learn(&mut self, last: bool) {
        self.asked_in_vain = false;
        let (room, in_flight) = (self.room(), self.trials.len());
        if let (Some(search), Phase::Search) = (&mut self.search, &self.phase) {
            let (space, archive) = (&self.space, &mut self.archive);
            let mut context = Context { space, archive, room, in_flight };
            search.update(&mut context, self.trials.points(), last);
            if self.demand.is_some() && !last {
                search.refresh(&context);
            }
        }
    }

    /// Lays out about `wanted` trials, changing phase where the present one has no more to ask.
    fn lay_out(&mut self, wanted: usize) {
        if self.is_searching()
            && let Some(stop) = self.lay_out_search(wanted)
        {
            self.start_measuring(stop);
        }
        self.lay_out_measurement();
    }

    pub(super) fn lay_out_search(&mut self, wanted: usize) -> Option<Stop> {
        let evaluations = self.tally.evaluations;
        for (x, purpose, terms) in self.retries.drain(..) {
            self.ledger.each.extend(terms.map(|terms| (self.trials.next_id, terms)));
            self.trials.push(purpose, evaluations).copy_from_slice(&x);
        }
        let may_add = |run: &Self| run.is_asynchronous() || run.trials.is_empty();
        if self.ledger.instances.is_some() && may_add(self) && self.lay_out_census() {
            return None;
        }
        if may_add(self) && self.check_target() {
            // The check passed because it was low, so it cannot serve as the estimate.
            return Some(Stop::Target);
        }
        // A check may have added trials of its own.
        if !may_add(self) {
            return None;
        }
        if self.adaptive && !self.is_front() && self.extremes.is_due(evaluations) {
            let z = self.estimate().z;
            if self.extremes.look(evaluations, &self.space, &z) {
                return Some(Stop::Unbounded);
            }
        }
        let (room, in_flight) = (self.room(), self.trials.len());
        let Self { search: Some(search), space, archive, trials, ledger, .. } = self else {
            return Some(Stop::Converged);
        };
        let context = Context { space, archive, room, in_flight };
        let stop =
            search.propose(&context, wanted, &mut |Proposal { z, place, scenario, bars }| {
                ledger.open(trials.next_id, scenario, bars);
                space.place(
                    z,
                    trials.push(Purpose::Search { place, scenario, failures: 0 }, evaluations),
                );
            });
        stop.filter(|_| in_flight as u64 * VALUES_PER_STRAGGLER <= evaluations)
    }

    /// Drops the asked points of the search, and goes on to measure the answer.
    pub(crate) fn cut_short(&mut self, stop: Stop) {
        if self.is_searching() {
            self.drop_trials();
            self.start_measuring(stop);
            if self.demand.is_some() {
                self.conclude_on_demand()
            } else {
                self.lay_out_measurement()
            }
        }
    }

    /// Adds to the budget, which may be nothing, and takes the search up again if it had ended.
    pub(crate) fn search_on(&mut self, evaluations: u64) {
        self.config.budget = self.config.budget.saturating_add(evaluations);
        self.asked_in_vain = false;
        if !self.is_searching() {
            // Someone may be making the trials that they asked for.
            if self.demand.is_some() {
                self.release();
                let aside = Purpose::Aside { place: None, is_admitted: true };
                for index in 0..self.trials.len() {
                    if self.trials.slots()[index].1 == Purpose::Measure {
                        self.trials.repurpose(index, aside);
                    }
                }
            } else {
                self.drop_trials();
            }
            self.phase = Phase::Search;
            self.plan();
        }
    }

    /// Ends the run at once, and gives its answer so far.
    pub(super) fn abort(&mut self) -> Box<Solution> {
        self.drop_trials();
        let measurement = Measurement::new(self.recommendation(), 0);
        self.phase = Phase::Done { measurement, stop: Stop::Failed };
        Box::new(self.solution())
    }

    /// Gives up the trials that await a value. Values that were held back count, and are archived.
    pub(crate) fn drop_trials(&mut self) {
        let awaited: Vec<_> = self.awaited(0).map(|(_, id)| id).collect();
        self.dropped.extend(awaited);
        for (id, outcome) in mem::take(&mut self.held) {
            let x = self.trials.point(self.trials.first_from(id)).to_vec();
            self.write_off(&x, outcome.number(), &outcome.details);
        }
        self.close_census();
        self.trials.clear();
        self.ledger.each.clear();
        self.retries.clear();
        self.asked_in_vain = false;
        self.check.cancel();
        self.search.iter_mut().for_each(Strategy::abandon);
    }

    /// Whether [`finish`](Self::finish) would drop the asked points. If not, `extend` would.
    #[inline]
    pub(crate) fn is_searching(&self) -> bool {
        matches!(self.phase, Phase::Search)
    }

    /// The evaluations that are made, asked, or due for another try. A run in stages that is under way counts
    /// as a whole one, so the budget holds whichever go on.
    pub(super) fn committed(&self) -> u64 {
        self.spent() + (self.trials.len() + self.retries.len()) as u64
    }

    /// The evaluations that the search may still ask for.
    pub(crate) fn room(&self) -> u64 {
        let budget = self.config.budget;
        (budget - self.measured_share()).saturating_sub(self.committed())
    }

    /// The evaluations that are kept for measuring the answer.
    fn measured_share(&self) -> u64 {
        let budget = self.config.budget;
        match self.aim {
            Aim::Front(_) => 0,
            // Each evaluation has many numbers, so few show whether there is noise, and how much.
            Aim::Squares if self.is_exact() => 1,
            Aim::Squares => measurement::share(budget / 2),
            Aim::Curve(_) => self.measured_runs(budget),
            Aim::Value if self.config.is_paired() => self.measured_pairs(budget),
            Aim::Value if self.is_exact() => {
                measurement::exact_share(budget, self.start.count() == 0)
            }
            Aim::Value => measurement::share(budget),
        }
    }

    pub(super) fn is_exact(&self) -> bool {
        self.adaptive && self.archive.is_exact()
    }

    /// The search's estimate, or the lowest point seen if no noise can explain why that is lower.
    pub(super) fn estimate(&self) -> Estimate {
        let Some(search) = &self.search else { return Estimate::at(vec![]) };
        let estimate = search.estimate(&self.space);
        let repeatable = self.adaptive && !self.is_front() && !self.archive.has_random_noise();
        let luck = LUCK * estimate.noise.unwrap_or(f64::INFINITY);
        match self.extremes.best() {
            Some(&Best { ref x, value, ref constraints, .. })
                if repeatable && value < estimate.value - luck =>
            {
                let z = self.space.coordinates(x, &mut vec![]).to_vec();
                let (noise, errors) = (Some(0.0), Err(Doubt::NoModel));
                let constraints = constraints.iter().copied().map(Level::exact).collect();
                Estimate { z, value, noise, errors, constraints, ..estimate }
            }
            _ => estimate,
        }
    }

    pub(super) fn recommendation(&self) -> Vec<f64> {
        self.space.point(&self.estimate().z)
    }
}
