//! Where the pieces of a large batch run.

use std::sync::Arc;

use nought_oracles::MAX_THREADS;
use rayon::{ThreadPool, ThreadPoolBuilder, prelude::*};

use crate::Error;

/// Below this many operations, about 200 µs, waking other threads costs more than it saves.
const PARALLEL_WORK: usize = 1 << 23;

#[derive(Clone, Debug, Default)]
pub(crate) enum Threads {
    /// The caller's rayon pool, or the global one.
    #[default]
    Shared,
    One,
    Own(Arc<ThreadPool>),
}

impl Threads {
    pub(crate) fn new(threads: usize) -> Result<Self, Error> {
        let in_range = (1..=MAX_THREADS).contains(&threads);
        Error::unless(in_range, "threads", threads as f64, "from 1 to 1024")?;
        if threads == 1 {
            return Ok(Self::One);
        }
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().map_err(|cause| {
            nought_oracles::Error::Threads { threads, cause: cause.to_string() }
        })?;
        Ok(Self::Own(pool.into()))
    }

    /// Calls `job` with the number and entries of each chunk of `out`, in parallel if all of them
    /// together take enough `work`.
    pub(super) fn for_chunks(
        &self,
        work: usize,
        out: &mut [f64],
        size: usize,
        job: impl Fn(usize, &mut [f64]) + Sync,
    ) {
        let large = work >= PARALLEL_WORK && out.len() > size;
        let job = |(index, chunk): (usize, &mut [f64])| job(index, chunk);
        let mut spread = || out.par_chunks_mut(size).with_max_len(1).enumerate().for_each(job);
        match self {
            Self::Shared if large => spread(),
            Self::Own(pool) if large => pool.install(spread),
            _ => out.chunks_mut(size).enumerate().for_each(job),
        }
    }
}
