//! Tells a lopsided kink from a lopsided smooth minimum.
//!
//! At one scale the two look alike, but no kernel cancels the bias of a kink. Further out a kink's
//! sides are straight, so twice the radius rises only twice as much.

use super::iterate::{Iterate, Line, Probe};
use crate::coroutine::Evaluator;

/// The two radii compared, in axes.
const RADII: [f64; 2] = [2.0, 4.0];
/// The lines that a verdict needs, and the most that are measured.
const LINES: (u32, u32) = (4, 12);
/// The ratio of the two rises at a kink: 2 at its tip, and a little more beside it.
const STRAIGHT: std::ops::Range<f64> = 1.7..2.45;

#[derive(Debug, Default)]
pub(super) struct KinkTest {
    lines: u32,
    /// The sum of the even parts at each radius, over the second difference.
    rises: [f64; 2],
}

impl KinkTest {
    /// Measures one more line, unless there are enough.
    pub(super) async fn measure(&mut self, iterate: &mut Iterate, evaluator: &mut Evaluator) {
        if self.lines == LINES.1 {
            return;
        }
        self.lines += 1;
        iterate.probes.clear();
        iterate.probes.extend(RADII.into_iter().flat_map(|radius| Probe::pair(0, radius)));
        iterate.measure(evaluator).await;
        for (sum, pair) in self.rises.iter_mut().zip(iterate.values.chunks(2)) {
            *sum += Line::new(pair, iterate.value).even / iterate.second_difference;
        }
    }

    pub(super) fn found(&self) -> bool {
        self.lines >= LINES.0 && STRAIGHT.contains(&(self.rises[1] / self.rises[0]))
    }
}
