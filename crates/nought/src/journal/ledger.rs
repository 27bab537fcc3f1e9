//! What the rows say by themselves, whether or not the method can be replayed.

use super::format::Row;
use super::real::unwrap;
use crate::{Settings, Solution};

/// The moves, for each variable, over which the scale of the search is averaged.
const MOVES_PER_VARIABLE: f64 = 10.0;
/// A restart's least step as a share of the first: recent moves may have been finite differences.
const LEAST_STEP: f64 = 1e-3;

#[derive(Debug)]
pub(super) struct Ledger {
    pub(super) evaluations: u64,
    pub(super) failures: u64,
    /// The running time at the last row, in seconds.
    pub(super) time: f64,
    /// One more than the highest key.
    pub(super) next_key: u64,
    /// The best point, and its value if it has one.
    pub(super) best: (Vec<f64>, f64),
    sign: f64,
    last: Vec<f64>,
    /// The recent mean square of each coordinate's change from one point to the next.
    moves: Vec<f64>,
}

impl Ledger {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            evaluations: 0,
            failures: 0,
            time: 0.0,
            next_key: 0,
            best: (settings.start.clone(), f64::NAN),
            sign: settings.sign(),
            last: settings.start.clone(),
            moves: (0..settings.start.len()).map(|i| settings.step_of(i).powi(2)).collect(),
        }
    }

    pub(super) fn enter(&mut self, row: &Row) {
        self.evaluations += 1;
        self.time = self.time.max(row.time);
        self.next_key = self.next_key.max(row.key.saturating_add(1));
        match row.value {
            None => self.failures += 1,
            Some(value) if self.sign * value >= self.sign * self.best.1 => {}
            Some(value) => self.best = (unwrap(&row.x), value),
        }
        if !row.is_at(&self.last) {
            let weight = 1.0 / (MOVES_PER_VARIABLE * self.last.len() as f64);
            for ((square, last), x) in self.moves.iter_mut().zip(&mut self.last).zip(&row.x) {
                *square += weight * ((x.0 - *last).powi(2) - *square);
                *last = x.0;
            }
        }
    }

    /// Prefers a measured answer to the luckiest evaluation before it.
    pub(super) fn trust(&mut self, result: &Solution) {
        if result.value.is_finite() {
            self.best = (result.x.clone(), result.value);
        }
    }

    /// The start and steps with which a new search carries on where the rows leave off.
    pub(super) fn fresh_start(&self, settings: &Settings) -> (Vec<f64>, Vec<f64>) {
        let variable = |i: usize| {
            let ((low, high), first) = (settings.bounds_of(i), settings.step_of(i));
            let x = if self.best.0[i].is_finite() { self.best.0[i] } else { settings.start[i] };
            (x.clamp(low, high), self.moves[i].sqrt().min(first).max(LEAST_STEP * first))
        };
        (0..self.last.len()).map(variable).unzip()
    }
}
