//! The ways in which one search gives way to another, which goes on from its answer.

use nought_space::Space;

use super::active::Active;
use super::plan::Next;
use super::{Brief, Choice, Strategy, is_boxed};
use crate::adapter::Launch;
use crate::audit;
use crate::broad::BroadSearch;
use crate::locate::lowest;
use crate::regression::RegressionSearch;
use crate::search::{Context, Estimate, LUCK, Search};

impl Strategy {
    fn enter(&mut self, active: Active) {
        self.iterations += self.active.search().iterations();
        self.active = active;
        self.stream.bits();
    }

    /// The seed of the search that is entered next.
    fn next_seed(&self) -> u64 {
        self.stream.clone().bits()
    }

    /// How a method begins that takes over, with a batch for every busy worker.
    fn launch(&self, context: &Context<'_>) -> Launch {
        Launch::new(context, self.brief.batch.max(context.in_flight + 1), self.next_seed())
    }

    /// Searches the whole box from now on, if that is allowed and has not begun. Says whether it has.
    pub(super) fn widen(&mut self, context: &Context<'_>) -> bool {
        let is_local = match &self.active {
            Active::Model(_) => true,
            Active::Broad(search) => !search.is_global(),
            _ => false,
        };
        let widens = is_local && self.brief.is_global.is_none() && is_boxed(context.space);
        if widens {
            let brief = Brief { seed: self.next_seed(), ..self.brief };
            self.enter(Active::Broad(Box::new(BroadSearch::new(context, &brief, true))));
        }
        widens
    }

    /// Goes back to a local search, from the answer, if it was widened for ties that noise explains.
    pub(super) fn narrow(&mut self, context: &mut Context<'_>) {
        let is_wide = matches!(&self.active, Active::Broad(search) if search.is_global());
        if is_wide && self.brief.is_global.is_none() {
            let brief = Brief { seed: self.next_seed(), ..self.brief };
            let active = Active::model(context, &brief, Some(self.estimate(context.space)), false);
            active.into_iter().for_each(|active| self.enter(active));
        }
    }

    /// Lets another search go on from the answer, if the plan says so.
    pub(super) fn move_on(&mut self, context: &Context<'_>) {
        let Context { space, archive, room, .. } = context;
        let standing = self.active.standing(context, self.is_opening);
        let Some(next) = standing.and_then(|it| self.problem.next(it, archive.added(), *room))
        else {
            return;
        };
        let launch = self.launch(context);
        let is_noisy = archive.has_random_noise();
        let active = match next {
            Next::Regression => {
                let answer = self.active.search().estimate(space);
                let search =
                    RegressionSearch::warm(space, archive, answer, self.brief.batch, launch.seed);
                Some(Active::Regression(Box::new(search)))
            }
            Next::Parts => {
                let brief = Brief { seed: launch.seed, ..self.brief };
                Some(Active::parts(context, brief, self.active.search().estimate(space), false))
            }
            // The values of a method's batch belong to its places.
            Next::Descent | Next::Portfolio
                if self.active.has_places() && context.in_flight > 0 =>
            {
                None
            }
            Next::Portfolio if self.is_opening && is_noisy => self.descent(space, launch),
            Next::Descent => self.descent(space, launch),
            Next::Portfolio | Next::Confirmation => {
                self.audit.take_if(|_| next == Next::Confirmation);
                Active::method(Choice::Portfolio, space, self.active.hand_over(space, launch))
            }
        };
        active.into_iter().for_each(|active| self.enter(active));
    }

    /// The two-point descent, from the answer.
    fn descent(&mut self, space: &Space, launch: Launch) -> Option<Active> {
        self.is_opening = false;
        let share = self.problem.descent_share(launch.budget);
        Active::descent(space, &self.brief, self.active.hand_over(space, launch), share).ok()
    }

    /// Lets the regression search take over if the portfolio has met what it is not made for.
    pub(super) fn take_over(&mut self, context: &Context<'_>, last: bool) {
        let Context { space, archive, .. } = context;
        let (Active::Method(method), Some(audit)) = (&self.active, &mut self.audit) else { return };
        let due = || audit.due(archive, space.axes().len(), last);
        let Some(first) = method.is_between_batches().then(due).flatten() else { return };
        let bounded = method.has_met_a_bound() && (method.is_refining() || last);
        let walled = audit.finds_wall(archive, first);
        // At the end, only the noise in what is already there can be averaged.
        let frozen = || method.estimate(space).noise.is_some_and(|noise| noise > 0.0);
        let futile = last && !archive.has_random_noise() && !frozen();
        if futile || !(bounded || walled || audit::finds_discrete_noise(archive, first)) {
            return;
        }

        let answer = method.estimate(space);
        // The method's own answer may lie behind the wall.
        let (noise, luck) = (answer.noise, LUCK * answer.noise.unwrap_or(0.0));
        let lower = lowest(space, archive)
            .filter(|best| walled && (answer.value.is_nan() || best.value < answer.value - luck));
        let origin = lower.unwrap_or(answer);
        let origin = Estimate { value: origin.value, noise, ..Estimate::at(origin.z) };
        let search =
            RegressionSearch::warm(space, archive, origin, self.brief.batch, self.next_seed());
        self.enter(Active::Regression(Box::new(search)));
    }

    /// Starts a method again at `origin`, below where it ended. The trust search has read that row.
    pub(super) fn go_on_from(&mut self, context: &Context<'_>, origin: Estimate) {
        let launch = Launch { origin, steps: self.scales.clone(), ..self.launch(context) };
        let active = Active::method(self.brief.choice, context.space, launch);
        if let Some(active) = active.filter(|_| !self.is_modelled()) {
            self.enter(active);
        }
    }
}
