//! Where the pieces of a large batch run.

use std::{
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use nought_oracles::MAX_THREADS;
use rayon::{ThreadPool, ThreadPoolBuilder, Yield, prelude::*};

use crate::Error;

/// Below this many operations, about 200 µs, waking other threads costs more than it saves.
const PARALLEL_WORK: usize = 1 << 23;

/// How long a thread stays awake for more work. One that sleeps between batches is slow to wake,
/// and is often woken on a core that is already busy.
const LINGER: Duration = Duration::from_micros(500);

#[derive(Clone, Debug, Default)]
pub(crate) enum Threads {
    /// The caller's rayon pool, or the global one.
    #[default]
    Shared,
    One,
    /// The caller, and these helpers.
    Own(Arc<ThreadPool>),
}

impl Threads {
    pub(crate) fn new(threads: usize) -> Result<Self, Error> {
        let in_range = (1..=MAX_THREADS).contains(&threads);
        Error::unless(in_range, "threads", threads as f64, "from 1 to 1024")?;
        if threads == 1 {
            return Ok(Self::One);
        }
        let pool = ThreadPoolBuilder::new().num_threads(threads - 1).build().map_err(|cause| {
            nought_oracles::Error::Threads { threads, cause: cause.to_string() }
        })?;
        Ok(Self::Own(pool.into()))
    }

    /// How many threads would share this much `work`.
    pub(super) fn count(&self, work: usize) -> usize {
        match self {
            Self::Shared if work >= PARALLEL_WORK => rayon::current_num_threads(),
            Self::Own(helpers) if work >= PARALLEL_WORK => 1 + helpers.current_num_threads(),
            _ => 1,
        }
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
        let large = out.len() > size && self.count(work) > 1;
        let job = |(index, chunk): (usize, &mut [f64])| job(index, chunk);
        match self {
            Self::Shared if large => {
                out.par_chunks_mut(size).with_max_len(1).enumerate().for_each(job)
            }
            Self::Own(helpers) if large => {
                let most = out.len().div_ceil(size) - 1;
                let queue = Mutex::new(out.chunks_mut(size).enumerate());
                let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
                together(helpers, most, || std::iter::from_fn(next).for_each(job));
            }
            _ => out.chunks_mut(size).enumerate().for_each(job),
        }
    }
}

/// Runs `work` on the caller's thread, and on at `most` that many of the `helpers`.
fn together(helpers: &ThreadPool, most: usize, work: impl Fn() + Sync) {
    let count = most.min(helpers.current_num_threads());
    let busy = AtomicUsize::new(count);
    helpers.in_place_scope(|scope| {
        for _ in 0..count {
            scope.spawn(|_| {
                work();
                rayon::spawn(|| linger(|| rayon::yield_now() == Some(Yield::Executed)));
                busy.fetch_sub(1, Relaxed);
            });
        }
        work();
        linger(|| busy.load(Relaxed) == 0);
    });
}

fn linger(until: impl Fn() -> bool) {
    let clock = Instant::now();
    while !until() && clock.elapsed() < LINGER {
        thread::yield_now();
    }
}
