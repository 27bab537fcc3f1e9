//! What an experiment works with: its size, its seeds, the data and the threads.

use indicatif::ProgressBar;
use nought_sampling::Stream;
use rayon::prelude::*;

use super::data::Set;
use crate::Result;

/// The seeds of one run. Runs of the same number share them, whatever the method.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seeds {
    pub method: u64,
    pub noise: u64,
}

/// What a run is for. A parameter is never judged on the seeds that chose it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Purpose {
    Judging = 1,
    Tuning = 2,
}

#[derive(Debug)]
pub(super) struct Lab<'a> {
    pub seed: u64,
    pub quick: bool,
    pub data: &'a [Set],
    pub progress: &'a ProgressBar,
}

impl Lab<'_> {
    /// One value under `--quick`, and another in a full run.
    pub(super) fn size<T>(&self, quick: T, full: T) -> T {
        if self.quick { quick } else { full }
    }

    /// The stream from which an experiment draws its problem and its start.
    pub(super) fn instance(&self) -> Stream {
        Stream::keyed(self.seed, 0)
    }

    /// Makes `count` runs in parallel, and gives their results in an order that threads do not
    /// affect.
    pub(super) fn repeat<T: Send>(
        &self,
        purpose: Purpose,
        count: usize,
        run: impl Fn(Seeds) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut stream = Stream::keyed(self.seed, purpose as u64);
        let seeds: Vec<_> =
            (0..count).map(|_| Seeds { method: stream.bits(), noise: stream.bits() }).collect();
        seeds.into_par_iter().map(&run).inspect(|_| self.progress.inc(1)).collect()
    }
}
