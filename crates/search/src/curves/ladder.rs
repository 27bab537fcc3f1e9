//! The stages at which a run may be cut short.

/// Each rung has this many times the stages of the one below, and there are at most so many. On LCBench a
/// fourth one lost: the first epoch ranks settings no better than chance.
const RATIO: f64 = 3.0;
const RUNGS: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Ladder {
    /// The stage of each rung, counted from 1. The last is the end of a whole run.
    pub(super) rungs: Vec<usize>,
    /// The logarithm of each one's share of a whole run.
    pub(super) heights: Vec<f64>,
}

impl Ladder {
    pub(super) fn new(stages: usize) -> Self {
        let below = |&stage: &usize| (stage > 1).then(|| (stage as f64 / RATIO).round() as usize);
        let mut rungs: Vec<_> = std::iter::successors(Some(stages), below).take(RUNGS).collect();
        rungs.reverse();
        let height = |&stage: &usize| libm::log(stage as f64 / stages as f64);
        Self { heights: rungs.iter().map(height).collect(), rungs }
    }

    /// The index of the last rung.
    pub(super) fn top(&self) -> usize {
        self.rungs.len() - 1
    }

    pub(super) fn stages(&self) -> usize {
        self.rungs[self.top()]
    }
}
