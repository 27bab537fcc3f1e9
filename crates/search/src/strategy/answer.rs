//! The run's answer: the search's estimate, as far as the rows bear it out.

use nought_space::Space;

use super::Choice;
use super::active::Active;
use super::anchor::Anchor;
use crate::regression::RegressionSearch;
use crate::search::{Context, Doubt, Estimate, Search};
use crate::{claims, pool};

#[derive(Debug, Default)]
pub(super) struct Answer {
    /// What stands in place of the search's estimate: before the run has a row, the minimum of a
    /// regression on many earlier ones, and at its end that estimate once it has been checked.
    settled: Option<Estimate>,
    pub(super) anchor: Option<Anchor>,
}

impl Answer {
    /// Takes the minimum of a regression near `origin`, and gives it. Its scatter is the first sign of
    /// noise in rows that have no repeats.
    pub(super) fn regress(&mut self, context: &mut Context<'_>, origin: Estimate) -> Estimate {
        let search = RegressionSearch::warm(context.space, context.archive, origin, 1, 0);
        let estimate = search.estimate(context.space);
        context.archive.report_noise(estimate.noise.filter(|&noise| noise > 0.0));
        self.settled.insert(estimate).clone()
    }

    /// Notes that there may be new rows.
    pub(super) fn update(&mut self, Context { archive, .. }: &Context<'_>) {
        self.anchor.iter_mut().for_each(|anchor| anchor.dilute(archive.added()));
        self.settled.take_if(|_| archive.len() > archive.earlier());
    }

    /// Checks the error bars of the `active` search, pools any earlier rows, and finds the variables
    /// that have no effect over their `scales`.
    pub(super) fn conclude(
        &mut self,
        context: &Context<'_>,
        active: &Active,
        choice: Choice,
        scales: &[f64],
    ) {
        if matches!(active, Active::Front(_) | Active::Squares(_) | Active::Curves(_)) {
            return;
        }
        let (Context { space, archive, .. }, mut verified) = (context, active.verified(context));
        if matches!(active, Active::Regression(_)) && archive.earlier() == 0 {
            // It has checked its own errors, but may have seen too little for a step.
            verified = Some(active.search().estimate(space));
        }
        if let Some(estimate) = verified.as_mut().filter(|_| choice.is_portfolio()) {
            pool::pool(estimate, space, archive);
        }
        let idle = claims::without_effect(space, archive, scales);
        if !idle.is_empty() && choice != Choice::Named {
            let estimate = verified.get_or_insert_with(|| active.search().estimate(space));
            estimate.no_effect.extend(idle);
            estimate.no_effect.sort_unstable();
            estimate.no_effect.dedup();
        }
        self.settled = verified.or(self.settled.take());
    }

    pub(super) fn estimate(&self, space: &Space, active: &Active, choice: Choice) -> Estimate {
        let mut estimate = self.settled.clone().unwrap_or_else(|| active.search().estimate(space));
        self.anchor.iter().for_each(|anchor| anchor.pull(&mut estimate));
        if choice == Choice::TwoPoint {
            estimate.errors = Err(Doubt::Method);
        }
        if space.is_discrete() && !active.is_model() {
            // The other searches see rounding as a part of the function.
            space.round(&mut estimate.z);
            (estimate.errors, estimate.no_effect) = (Err(Doubt::Method), vec![]);
        }
        estimate
    }
}
