//! The trials that a run makes between a search's claim to have ended and its own.

use std::collections::VecDeque;

use crate::claims;
use crate::search::{Context, Estimate};

/// What follows from a search's claim to have ended.
#[derive(Debug)]
pub(super) enum Verdict {
    /// The rows bear it out.
    Confirmed,
    /// Some trials must be made first.
    Doubtful,
    /// This row is lower than the answer that it ended at.
    Refuted(Box<Estimate>),
}

#[derive(Debug, Default)]
pub(super) struct Confirmation {
    /// The answer under test. A row that is lower only by rounding does not move it.
    answer: Option<Estimate>,
    /// The trials that are still to ask for.
    pub(super) doubts: VecDeque<Vec<f64>>,
}

impl Confirmation {
    /// Tests the lowest row, with moves in `scales`.
    pub(super) fn test(&mut self, context: &Context<'_>, scales: &[f64]) -> Verdict {
        let (space, archive) = (context.space, &*context.archive);
        let Some(lowest) = claims::lowest(space, archive) else { return Verdict::Confirmed };
        if self.answer.take_if(|old| claims::is_lower(archive, lowest.value, old.value)).is_some() {
            return Verdict::Refuted(Box::new(lowest));
        }
        let answer = self.answer.get_or_insert(lowest);
        self.doubts = claims::doubts(space, archive, answer, scales).into();
        if self.doubts.is_empty() { Verdict::Confirmed } else { Verdict::Doubtful }
    }
}
