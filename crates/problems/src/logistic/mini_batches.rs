//! The logistic loss on rows that a point's key selects.

use nought_oracles::{Failure, Objective, Points};
use nought_sampling::Stream;

use super::{Logistic, Softplus};
use crate::{
    Error, Problem,
    affine::{LANES, Loss, Margins},
    problem::{check, same_truth},
};

/// The rows whose margins are gathered at a time.
const BLOCK: usize = 128;

/// A [`Logistic`] loss whose every evaluation is the mean over a few random rows.
///
/// The rows are drawn with replacement and depend only on the seed and the key, so a pair with
/// two-point feedback sees the same ones. [`Problem::exact`] is still the loss on all rows.
#[derive(Clone, Debug)]
pub struct MiniBatches {
    problem: Logistic,
    batch: usize,
    seed: u64,
    /// The coordinates of two points, interleaved.
    pair: Vec<[f64; 2]>,
}

impl MiniBatches {
    pub(super) fn new(problem: Logistic, batch: usize, seed: u64) -> Result<Self, Error> {
        Ok(Self { problem, batch: Error::size("batch", batch)?, seed, pair: vec![] })
    }

    /// The loss on all rows.
    pub fn inner(&self) -> &Logistic {
        &self.problem
    }

    /// The mean loss of the rows of `key` at each of `W` interleaved points.
    fn means<const W: usize>(&self, points: &[[f64; W]], key: u64) -> [f64; W] {
        let (matrix, mut stream) = (self.problem.matrix(), Stream::keyed(self.seed, key));
        let (mut totals, mut sums) = ([0.0; W], [0.0; W]);
        for start in (0..self.batch).step_by(BLOCK) {
            let rows = BLOCK.min(self.batch - start);
            let length = rows.next_multiple_of(LANES);
            let mut offsets = [[Softplus::PADDING; BLOCK]; W];
            let offsets = &mut offsets.as_flattened_mut()[..W * length];
            for i in 0..rows {
                let margins = matrix.dots(stream.index(matrix.height()), points);
                (0..W).for_each(|point| offsets[point * length + i] = margins[point]);
            }
            let base = &const { [0.0; BLOCK] }[..length];
            Softplus::sum(Margins { base, offsets, reach: None }, &mut sums);
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        }
        totals.map(|total| total / self.batch as f64)
    }
}

impl Objective for MiniBatches {
    fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure> {
        check(self.dimension(), x.len())?;
        Ok(self.means::<1>(x.as_chunks().0, key)[0])
    }

    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        check(self.dimension(), points.dimension()).inspect_err(|_| values.fill(f64::NAN))?;
        let mut rest = points.iter().zip(values).peekable();
        while let Some(((x, key), value)) = rest.next() {
            // Neighbours with one key share a pass over their rows.
            if let Some(((y, _), other)) = rest.next_if(|((_, next), _)| *next == key) {
                self.pair.clear();
                self.pair.extend(x.iter().zip(y).map(|(&x, &y)| [x, y]));
                [*value, *other] = self.means(&self.pair, key);
            } else {
                *value = self.value(x, key)?;
            }
        }
        Ok(())
    }

    fn chunk(&self) -> usize {
        2
    }
}

impl Problem for MiniBatches {
    same_truth!(self => self.problem);
}
