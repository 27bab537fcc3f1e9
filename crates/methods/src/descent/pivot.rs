//! The coordinate estimate of a finite sum's gradient, gathered in chunks.

use nought_oracles::Batch;

use crate::Feedback;

/// Pairs times coordinates in one chunk, which keeps it to about 4 MB.
const CHUNK: u64 = 1 << 18;

/// A key not used before whose remainder names `term`.
pub(super) fn key_of_term(batch: &mut Batch, term: u64, terms: u64) -> u64 {
    batch.fresh_key().wrapping_rem(u64::MAX / terms) * terms + term
}

/// Central differences of every term along every axis.
#[derive(Clone, Debug)]
pub(super) struct PivotGradient {
    terms: u64,
    /// Pairs told so far. Pair p is of term p / d, along axis p % d.
    done: u64,
    pub(super) value: Vec<f64>,
}

impl PivotGradient {
    pub(super) fn new(dimension: usize, terms: u64) -> Self {
        Self { terms, done: 0, value: vec![0.0; dimension] }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.done == self.total()
    }

    pub(super) fn restart(&mut self) {
        self.done = 0;
        self.value.fill(0.0);
    }

    pub(super) fn probe(&self, pivot: &[f64], radius: f64, feedback: Feedback, batch: &mut Batch) {
        let d = pivot.len() as u64;
        for pair in self.done..self.total().min(self.done + (CHUNK / d).max(1)) {
            let mut key = key_of_term(batch, pair / d, self.terms);
            for offset in [radius, -radius] {
                let point = batch.push_keyed(key);
                point.copy_from_slice(pivot);
                point[(pair % d) as usize] += offset;
                if feedback == Feedback::OnePoint {
                    key = key_of_term(batch, pair / d, self.terms);
                }
            }
        }
    }

    pub(super) fn tell(&mut self, values: &[f64], radius: f64) {
        let scale = 0.5 / (radius * self.terms as f64);
        for [plus, minus] in values.as_chunks().0 {
            let axis = self.done % self.value.len() as u64;
            self.value[axis as usize] += (plus - minus) * scale;
            self.done += 1;
        }
    }

    fn total(&self) -> u64 {
        self.terms * self.value.len() as u64
    }
}
