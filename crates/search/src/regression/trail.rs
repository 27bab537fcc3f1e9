//! Holds the error bars to the answer's own recent moves.
//!
//! In a curved valley a local model sees a minimum at every bend, and the answer creeps on.

use std::collections::VecDeque;
use std::f64::consts::FRAC_1_SQRT_2;

use crate::search::{Doubt, Estimate};

/// An answer that has moved by this many standard errors has not settled.
const UNSETTLED: f64 = 5.0;
/// The trail is thinned to about this many answers.
const LENGTH: u64 = 16;

/// The answers over the later half of a search, each with the archive's count then.
#[derive(Debug, Default)]
pub(super) struct Trail {
    first: Option<u64>,
    answers: VecDeque<(u64, Estimate)>,
}

impl Trail {
    /// Adds `estimate`, and widens or withholds its errors if it has moved further than they allow.
    ///
    /// With twice the data a settled answer moves by about one standard error.
    pub(super) fn follow(&mut self, count: u64, estimate: &mut Estimate) {
        let age = count - *self.first.get_or_insert(count);
        self.answers.retain(|&(then, _)| count - then <= age / 2);
        if self.answers.back().is_none_or(|&(then, _)| count - then > age / (2 * LENGTH)) {
            self.answers.push_back((count, estimate.clone()));
        }
        let Ok(errors) = &mut estimate.errors else { return };
        let mut settled = true;
        // A coordinate that a bound holds may have come a long way to it.
        for (i, error) in errors.iter_mut().enumerate().filter(|(_, error)| **error > 0.0) {
            let surprise = |(_, earlier): &(u64, Estimate)| {
                // An earlier answer may have been far less precise, and have said so.
                let then = earlier.errors.as_ref().map_or(0.0, |errors| errors[i] * FRAC_1_SQRT_2);
                (earlier.z[i] - estimate.z[i]).abs() / error.max(then)
            };
            let drift = self.answers.iter().map(surprise).fold(0.0, f64::max);
            settled &= drift < UNSETTLED;
            *error *= (drift - 1.0).max(1.0);
        }
        if !settled {
            estimate.errors = Err(Doubt::Unsettled);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The last errors of an answer that claims 1, and moves by `speed` at each of 100 counts.
    fn errors_at(speed: f64) -> Option<Vec<f64>> {
        let (mut trail, mut last) = (Trail::default(), None);
        for count in 0..=100u32 {
            let mut estimate =
                Estimate { errors: Ok(vec![1.0]), ..Estimate::at(vec![speed * f64::from(count)]) };
            trail.follow(count.into(), &mut estimate);
            last = estimate.errors.ok();
        }
        last
    }

    #[test]
    fn an_answer_that_creeps_has_wider_errors_and_then_none() {
        assert_eq!(errors_at(0.02), Some(vec![1.0]));
        assert!((2.5..=3.0).contains(&errors_at(0.08).unwrap()[0]));
        assert_eq!(errors_at(0.2), None);
    }
}
