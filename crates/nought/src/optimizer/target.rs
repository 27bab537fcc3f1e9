//! Whether the answer has reached the target, judged on fresh evaluations.

use std::mem;

use super::Optimizer;
use super::trials::Purpose;
use crate::config::Config;
use crate::details::Details;
use crate::measurement::Measurement;

/// The evaluations of one check under noise.
const SIZE: u64 = 8;
/// The search goes on for this many times the cost of a check that failed.
const SPACING: u64 = 10;

#[derive(Debug)]
pub(super) struct TargetCheck {
    /// The value to minimise at which the run may end.
    target: f64,
    under_way: Option<Measurement>,
    /// Whether that is only one evaluation, to see if a full check is worth its cost.
    scouting: bool,
    /// Whether a value has come in that reaches the target.
    promising: bool,
    /// The counts of evaluations from which the next check, and the next scout, may start.
    next: u64,
    next_scout: u64,
}

impl TargetCheck {
    pub(super) fn new(config: &Config) -> Self {
        let target = config.target.map_or(f64::NEG_INFINITY, |target| config.sign() * target.0);
        Self {
            target,
            under_way: None,
            scouting: false,
            promising: false,
            next: 0,
            next_scout: SPACING,
        }
    }

    /// Takes a value of the search.
    #[inline]
    pub(super) fn notice(&mut self, value: f64) {
        self.promising |= value <= self.target;
    }

    /// Takes a value of the check.
    pub(super) fn add(&mut self, value: f64, constraints: &[f64], details: &Details) {
        self.under_way.iter_mut().for_each(|check| check.add(value, constraints, details));
    }

    pub(super) fn cancel(&mut self) {
        self.under_way = None;
    }
}

impl Optimizer {
    /// Judges a check that has ended, or starts one that is due. Says whether the target is reached.
    pub(super) fn check_target(&mut self) -> bool {
        let (check, evaluations) = (&mut self.check, self.tally.evaluations);
        if let Some(ended) = check.under_way.take_if(|under_way| under_way.awaited == 0) {
            let doubt = 2.0 * ended.standard_error().unwrap_or(0.0);
            let reached = ended.mean().is_some_and(|mean| mean + doubt <= check.target)
                && ended.is_feasible(0.0);
            if !check.scouting {
                return reached;
            }
            check.promising |= reached;
        }
        if check.under_way.is_some() || check.target == f64::NEG_INFINITY {
            return false;
        }
        // A paper's method may never evaluate its own answer, and its probes stay above it.
        let full = mem::take(&mut check.promising) && evaluations >= check.next;
        let scouting = !full && !self.adaptive && evaluations >= check.next_scout;
        let size = if scouting || self.is_exact() { 1 } else { SIZE };
        if (full || scouting) && self.room() >= size {
            let mut measurement = Measurement::new(self.recommendation(), size);
            for _ in 0..measurement.ask(size) {
                self.ledger.open(self.trials.next_id, None, &[]);
                self.trials.push(Purpose::Check, evaluations).copy_from_slice(&measurement.x);
            }
            let check = &mut self.check;
            (check.under_way, check.scouting) = (Some(measurement), scouting);
            check.next_scout = evaluations + (evaluations / SPACING).max(SPACING) + size;
            if full {
                check.next = evaluations + (SPACING + 1) * size;
            }
        }
        false
    }
}
