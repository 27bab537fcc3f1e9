//! When a time limit ends the search.

use std::time::{Duration, Instant};

use crate::measurement;

/// The time since a run was started or resumed.
#[derive(Debug)]
pub(crate) struct Clock {
    started: Instant,
    /// The evaluations made before that.
    earlier: u64,
    pub(crate) limit: Option<Duration>,
}

impl Clock {
    pub(crate) fn start(limit: Option<Duration>, evaluations: u64) -> Self {
        Self { started: Instant::now(), earlier: evaluations, limit }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Whether a run of `evaluations` must end its search to measure the answer in time, at its
    /// pace so far.
    #[inline]
    pub(crate) fn is_up(&self, evaluations: u64) -> bool {
        let Some(limit) = self.limit.filter(|_| evaluations > self.earlier) else { return false };
        let to_come = measurement::share(evaluations) as f64 / (evaluations - self.earlier) as f64;
        self.elapsed().as_secs_f64() * (1.0 + to_come) >= limit.as_secs_f64()
    }
}
