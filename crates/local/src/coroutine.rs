//! Turns a routine that awaits its evaluations into an ask/tell state machine.
//!
//! The adaptive methods have line searches within iterations within races. Written as `async`
//! functions they read from top to bottom, and the compiler derives the state machine. No runtime
//! is involved: `tell` polls the routine, which runs until it next awaits values.

use std::future::poll_fn;
use std::mem;
use std::ops::{Deref, DerefMut};
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Waker};

use nought_oracles::Batch;
use nought_protocol::check;

use crate::{Error, Stop};

/// What a routine and its driver hand back and forth.
#[derive(Debug)]
pub(crate) struct Exchange {
    /// The points asked.
    pub(crate) batch: Batch,
    /// Their values, NaN where one failed.
    pub(crate) values: Vec<f64>,
    pub(crate) answer: Answer,
    pub(crate) iterations: u64,
    pub(crate) stop: Option<Stop>,
    pub(crate) spent: u64,
    /// The evaluations to plan for.
    pub(crate) budget: u64,
    /// How many points can be evaluated at once.
    pub(crate) workers: usize,
    /// Whether the answer's refinement has the rest of the budget, unless it becomes suspect.
    pub(crate) refining: bool,
    /// Whether the routine has paused at an answer that has converged.
    pub(crate) converged: bool,
    /// The variables on which the first calibration saw the function not depend.
    pub(crate) idle: Vec<usize>,
    /// The level of any noise that was found to be a fixed function of the point.
    pub(crate) frozen: Option<f64>,
}

/// A point and what is known about it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Answer {
    pub(crate) x: Vec<f64>,
    pub(crate) value: Option<f64>,
    pub(crate) noise: Option<f64>,
    /// The standard error of each coordinate, or empty.
    pub(crate) errors: Vec<f64>,
    /// Whether those rest on probes that showed nothing but a quadratic.
    pub(crate) quadratic: bool,
}

impl Answer {
    /// Replaces the answer by one without standard errors, reusing its memory.
    pub(crate) fn set(&mut self, x: &[f64], value: f64, noise: Option<f64>) {
        self.x.clear();
        self.x.extend_from_slice(x);
        self.errors.clear();
        (self.value, self.noise) = (value.is_finite().then_some(value), noise);
    }
}

impl Exchange {
    fn new(dimension: usize) -> Result<Box<Self>, Error> {
        Ok(Box::new(Self {
            batch: Batch::new(dimension)?,
            values: vec![],
            answer: Answer::default(),
            iterations: 0,
            stop: None,
            spent: 0,
            budget: 0,
            workers: 1,
            refining: false,
            converged: false,
            idle: vec![],
            frozen: None,
        }))
    }

    pub(crate) fn remaining(&self) -> u64 {
        self.budget.saturating_sub(self.spent)
    }
}

/// One side's hold on the exchange. The side that is running has the real exchange; the other has a
/// spare.
#[derive(Debug)]
pub(crate) struct Evaluator {
    exchange: Box<Exchange>,
    shared: Arc<Mutex<Box<Exchange>>>,
}

impl Evaluator {
    /// Waits for the values of the batch.
    pub(crate) async fn evaluate(&mut self) {
        self.swap();
        let mut waited = false;
        poll_fn(|_| if mem::replace(&mut waited, true) { Poll::Ready(()) } else { Poll::Pending })
            .await;
        self.swap();
    }

    /// Stops at an answer that has converged, until there is budget to look for another.
    pub(crate) async fn pause(&mut self) {
        self.batch.clear();
        (self.stop, self.converged) = (Some(Stop::Budget), true);
        self.evaluate().await;
        self.converged = false;
    }

    fn swap(&mut self) {
        let mut other = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        mem::swap(&mut self.exchange, &mut other);
    }
}

impl Deref for Evaluator {
    type Target = Exchange;

    fn deref(&self) -> &Exchange {
        &self.exchange
    }
}

impl DerefMut for Evaluator {
    fn deref_mut(&mut self) -> &mut Exchange {
        &mut self.exchange
    }
}

/// A suspended routine, and the exchange as the routine left it.
pub(crate) struct Coroutine {
    routine: Pin<Box<dyn Future<Output = ()> + Send>>,
    pub(crate) evaluator: Evaluator,
    started: bool,
}

impl Coroutine {
    /// The routine first runs at the first [`start`](Self::start), so the exchange can still be set.
    pub(crate) fn new<R, F>(start: &[f64], routine: R) -> Result<Self, Error>
    where
        R: FnOnce(Evaluator) -> F + Send + 'static,
        F: Future<Output = (Evaluator, Stop)> + Send + 'static,
    {
        let shared = Arc::new(Mutex::new(Exchange::new(start.len())?));
        let mut evaluator =
            Evaluator { exchange: Exchange::new(start.len())?, shared: shared.clone() };
        evaluator.answer.x = start.to_vec();
        let mut inner = Evaluator { exchange: Exchange::new(start.len())?, shared };
        let routine = Box::pin(async move {
            inner.swap();
            let (mut evaluator, stop) = routine(inner).await;
            evaluator.batch.clear();
            evaluator.stop = Some(stop);
            evaluator.swap();
        });
        Ok(Self { routine, evaluator, started: false })
    }

    /// Runs the routine up to its first batch, if that has not happened yet.
    pub(crate) fn start(&mut self) {
        if !mem::replace(&mut self.started, true) {
            self.resume();
        }
    }

    pub(crate) fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        self.start();
        check::length("values", values.len(), self.evaluator.batch.points().len())?;
        if self.evaluator.stop.is_none() {
            self.evaluator.values.clear();
            self.evaluator
                .values
                .extend(values.iter().map(|&v| if v.is_finite() { v } else { f64::NAN }));
            self.evaluator.spent += values.len() as u64;
            self.resume();
        }
        Ok(())
    }

    pub(crate) fn set_budget(&mut self, budget: u64) {
        let raised = budget > mem::replace(&mut self.evaluator.budget, budget);
        if raised && self.evaluator.stop == Some(Stop::Budget) {
            self.evaluator.stop = None;
            self.resume();
        }
    }

    fn resume(&mut self) {
        self.evaluator.swap();
        let _ = self.routine.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        self.evaluator.swap();
    }
}

impl std::fmt::Debug for Coroutine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.evaluator.exchange.fmt(f)
    }
}
