//! What an experiment works with: its size, its seeds, the data and the threads.

use indicatif::{HumanDuration, ProgressBar};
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

#[derive(Clone, Copy, Debug)]
pub(super) struct Lab<'a> {
    pub seed: u64,
    pub quick: bool,
    /// Whether runs are as long as in the papers, however long that takes.
    pub full: bool,
    pub data: &'a [Set],
    pub progress: &'a ProgressBar,
}

impl Lab<'_> {
    /// Does some `work` in a lab with no data.
    #[cfg(test)]
    pub(super) fn for_test<T>(work: impl FnOnce(&Lab<'_>) -> T) -> T {
        work(&Lab {
            seed: 0,
            quick: true,
            full: false,
            data: &[],
            progress: &ProgressBar::hidden(),
        })
    }

    /// One value under `--quick`, and another otherwise.
    pub(super) fn size<T>(&self, quick: T, usual: T) -> T {
        if self.quick { quick } else { usual }
    }

    /// The same lab, with seeds that are independent of those of every other `key`.
    pub(super) fn apart(&self, key: usize) -> Self {
        Self { seed: Stream::keyed(self.seed, !(key as u64)).bits(), ..*self }
    }

    /// Says which part of a long experiment is under way.
    pub(super) fn begin(&self, part: String) {
        if self.full && self.progress.is_hidden() {
            let elapsed = HumanDuration(self.progress.elapsed());
            eprintln!("{}: {part}, after {elapsed}", self.progress.prefix());
        }
        self.progress.set_message(part);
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
