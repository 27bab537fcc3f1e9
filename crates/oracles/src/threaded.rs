//! Evaluating a batch on several threads.

use std::{
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use rayon::{ThreadPool, ThreadPoolBuilder, prelude::*};

use crate::{Error, Failure, Objective, Points};

/// The most threads that an objective may ask for.
pub const MAX_THREADS: usize = 1024;

/// A worker whose share took less than this claims twice as much next time. It is long beside the
/// cost of a claim, and short beside any imbalance that matters.
const BRIEF: Duration = Duration::from_micros(20);

/// An objective whose batches are shared among threads, each with its own clone of it.
///
/// A free thread takes the next [`chunk`](Objective::chunk) of points, so one slow point holds up
/// no other. A batch is cut in the same places for any number of threads: if values depend only on
/// points and keys, they have the same bits, and the failure returned is the earliest point's.
///
/// A closure that owns a random generator is cloned with it, and its clones draw the same numbers.
/// Take noise from the key instead, as [`Noisy`](crate::Noisy) does.
#[derive(Debug)]
pub struct Threaded<F> {
    workers: Vec<F>,
    /// None for a single worker, which runs on the caller's thread.
    pool: Option<ThreadPool>,
}

impl<F: Objective + Clone + Send> Threaded<F> {
    /// Starts `threads` threads, from 1 to [`MAX_THREADS`].
    pub fn new(objective: F, threads: usize) -> Result<Self, Error> {
        if !(1..=MAX_THREADS).contains(&threads) {
            let value = threads as f64;
            return Err(Error::Argument { name: "threads", value, expected: "from 1 to 1024" });
        }
        let pool = (threads > 1)
            .then(|| ThreadPoolBuilder::new().num_threads(threads).build())
            .transpose()
            .map_err(|cause| Error::Threads { threads, cause: cause.to_string() })?;
        Ok(Self { workers: vec![objective; threads], pool })
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.workers.len()
    }
}

impl<F: Objective + Send> Objective for Threaded<F> {
    fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure> {
        self.workers[0].value(x, key)
    }

    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        let chunk = self.workers[0].chunk().max(1);
        let count = points.len().min(values.len());
        let values = &mut values[..count];
        let busy = self.workers.len().min(count.div_ceil(chunk));
        let first = match &self.pool {
            Some(pool) if busy > 1 => {
                let queue = Mutex::new(Share { start: 0, values });
                let workers = self.workers[..busy].par_iter_mut().with_max_len(1);
                let failures = workers.filter_map(|worker| drain(worker, points, chunk, &queue));
                pool.install(|| failures.min_by_key(|(start, _)| *start))
            }
            _ => Share { start: 0, values }.evaluate(&mut self.workers[0], points, chunk),
        };
        first.map_or(Ok(()), |(_, failure)| Err(failure))
    }

    fn chunk(&self) -> usize {
        self.workers[0].chunk().saturating_mul(self.workers.len())
    }
}

/// The values of consecutive points, from index `start` on.
struct Share<'a> {
    start: usize,
    values: &'a mut [f64],
}

/// A failure, after the index at which its chunk starts.
type Located = (usize, Failure);

impl Share<'_> {
    /// Splits off up to `count` points from the front.
    fn take(&mut self, count: usize) -> Option<Self> {
        let values = self.values.split_off_mut(..count.min(self.values.len()))?;
        let start = self.start;
        self.start += values.len();
        (!values.is_empty()).then_some(Self { start, values })
    }

    fn evaluate(
        mut self,
        worker: &mut impl Objective,
        points: Points<'_>,
        chunk: usize,
    ) -> Option<Located> {
        let mut first = None;
        while let Some(Self { start, values }) = self.take(chunk) {
            if let Err(failure) = worker.evaluate(points.slice(start..start + values.len()), values)
            {
                first.get_or_insert((start, failure));
            }
        }
        first
    }
}

/// Evaluates shares of `queue` until it is empty, and returns the earliest failure among them.
fn drain(
    worker: &mut impl Objective,
    points: Points<'_>,
    chunk: usize,
    queue: &Mutex<Share<'_>>,
) -> Option<Located> {
    let claim = |count| queue.lock().unwrap_or_else(PoisonError::into_inner).take(count);
    // Quick points say little about the next ones, so nobody takes much of the batch at once.
    let most = chunk * (points.len() / chunk / (8 * rayon::current_num_threads())).max(1);
    let (mut count, mut first) = (chunk, None);
    while let Some(share) = claim(count) {
        let clock = Instant::now();
        first = first.or(share.evaluate(worker, points, chunk));
        count = if clock.elapsed() < BRIEF { most.min(2 * count) } else { chunk };
    }
    first
}
