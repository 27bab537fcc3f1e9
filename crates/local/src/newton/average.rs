//! The mean of many estimates of the minimum, which forgets those that later ones contradict.

use super::frame::Frame;

/// A block is tested once it has this many estimates, and a third as many as came before it.
const BLOCK: u64 = 3;
/// Standard deviations by which a block must differ to contradict: one test in 300 does by chance.
const CONTRADICTION: f64 = 2.7;
/// Contradicted estimates lag behind a minimum that is still moving, so their error is taken as
/// this many times the squared gap.
const LAG: f64 = 3.0;
/// Past this many estimates the start adds nothing to their mean.
const FEW: u64 = 24;

/// One frame's estimate of where the minimum is, with its errors along an axis.
pub(super) struct Estimate<'a> {
    pub(super) point: &'a [f64],
    /// The variance expected before the frame was measured. Weights come from this, so that they
    /// do not depend on the estimate's own luck.
    pub(super) expected: f64,
    /// The variance that the frame showed.
    pub(super) observed: f64,
    pub(super) bias: f64,
}

/// The sums of a weighted mean. Variances are in squared axes of the frame at size 1.
#[derive(Clone, Copy, Debug, Default)]
struct Sums {
    count: u64,
    weight: f64,
    /// Σ weight²·variance.
    spread: f64,
    /// Σ weight·|bias|.
    bias: f64,
}

#[derive(Debug)]
struct Block {
    mean: Vec<f64>,
    sums: Sums,
}

impl Block {
    fn variance(&self) -> f64 {
        self.sums.spread / self.sums.weight / self.sums.weight
    }

    /// The mean of both blocks together.
    fn joint_mean(&self, other: &Self) -> impl Iterator<Item = f64> {
        let weight = self.sums.weight + other.sums.weight;
        let share = if weight > 0.0 { other.sums.weight / weight } else { 0.0 };
        self.mean.iter().zip(&other.mean).map(move |(own, other)| own + share * (other - own))
    }

    fn absorb(&mut self, point: &[f64], more: Sums) {
        self.sums.count += more.count;
        self.sums.weight += more.weight;
        self.sums.spread += more.spread;
        self.sums.bias += more.bias;
        let share = more.weight / self.sums.weight;
        self.mean.iter_mut().zip(point).for_each(|(mean, x)| *mean += share * (x - *mean));
    }
}

#[derive(Debug)]
pub(super) struct Average {
    old: Block,
    recent: Block,
    gap: Vec<f64>,
    /// Where the estimates began, and the least variance of that.
    start: Vec<f64>,
    doubt: f64,
    /// The start's share of the answer.
    pull: f64,
    added: u64,
    /// How many blocks in a row agreed with those before them.
    pub(super) agreements: u32,
}

impl Average {
    /// A mean that is `start` until it has an estimate. That has a variance of at least `doubt`.
    pub(super) fn new(start: &[f64], doubt: f64) -> Self {
        let block = || Block { mean: start.to_vec(), sums: Sums::default() };
        let (old, recent, start) = (block(), block(), start.to_vec());
        Self { old, recent, gap: vec![], start, doubt, pull: 0.0, added: 0, agreements: 0 }
    }

    /// Adds an estimate made with `frame`, whose size is `size`.
    pub(super) fn add(&mut self, estimate: Estimate<'_>, frame: &Frame, size: f64) {
        let Estimate { point, expected, observed, bias } = estimate;
        let weight = 1.0 / (expected * size * size);
        if !weight.is_normal() {
            return;
        }
        let (spread, bias) = (weight * observed / expected, weight * bias * size);
        self.recent.absorb(point, Sums { count: 1, weight, spread, bias });
        if self.recent.sums.count >= (self.old.sums.count / BLOCK).max(BLOCK) {
            if self.old.sums.weight > 0.0 {
                self.test(frame, size);
            }
            self.old.absorb(&self.recent.mean, std::mem::take(&mut self.recent.sums));
        }
        self.added += 1;
        self.pull = if self.added <= FEW { self.weigh_start(frame, size) } else { 0.0 };
    }

    /// A few estimates are no better than the start, so the answer is drawn towards it as far as
    /// their own variance explains the gap, after James and Stein.
    fn weigh_start(&mut self, frame: &Frame, size: f64) -> f64 {
        let Self { old, recent, gap, start, .. } = self;
        gap.clear();
        gap.extend(old.joint_mean(recent).zip(&*start).map(|(mean, start)| mean - start));
        let (apart, variance) = (mean_square(gap, frame, size), self.squared_error());
        let pull = variance / apart.max(variance + self.doubt);
        debug_assert!(pull.is_nan() || pull <= 1.0);
        if pull.is_finite() { pull } else { 0.0 }
    }

    /// Discounts the old estimates if the recent ones lie too far from them.
    fn test(&mut self, frame: &Frame, size: f64) {
        let Self { old, recent, gap, agreements, .. } = self;
        let d = old.mean.len() as f64;
        gap.clear();
        gap.extend(old.mean.iter().zip(&recent.mean).map(|(old, recent)| old - recent));
        let apart = mean_square(gap, frame, size);
        let noise = recent.variance().max(1.0 / recent.sums.weight);
        // Wilson and Hilferty's quantile of χ²/d.
        let ninth = 2.0 / (9.0 * d);
        let quantile = (1.0 - ninth + CONTRADICTION * ninth.sqrt()).powi(3);
        *agreements += 1;
        if apart > quantile * (old.variance() + noise) {
            let variance = (LAG * (apart - noise)).min(f64::MAX);
            let weight = old.sums.weight.min(1.0 / variance);
            let (spread, bias) =
                (variance * weight * weight, old.sums.bias * weight / old.sums.weight);
            (old.sums, *agreements) = (Sums { count: old.sums.count / 2, weight, spread, bias }, 0);
        }
    }

    /// Writes the answer, and returns the mean's squared error.
    pub(super) fn write(&self, out: &mut [f64]) -> f64 {
        let means = self.old.joint_mean(&self.recent);
        for ((out, mean), start) in out.iter_mut().zip(means).zip(&self.start) {
            *out = mean + self.pull * (start - mean);
        }
        self.squared_error()
    }

    /// The mean's squared error along an axis of size 1, bias included.
    fn squared_error(&self) -> f64 {
        let (old, recent) = (self.old.sums, self.recent.sums);
        let weight = old.weight + recent.weight;
        (old.spread + recent.spread) / weight / weight + ((old.bias + recent.bias) / weight).powi(2)
    }
}

/// The mean square of `gap` along the axes of `frame`, taken at size 1.
fn mean_square(gap: &[f64], frame: &Frame, size: f64) -> f64 {
    frame.squared_distance(gap) * size * size / gap.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer_after(point: f64) -> f64 {
        let (mut average, mut answer) = (Average::new(&[0.0], 1.0), [f64::NAN]);
        let estimate = Estimate { point: &[point], expected: 3.0, observed: 3.0, bias: 0.0 };
        average.add(estimate, &Frame::diagonal(&[1.0]), 1.0);
        average.write(&mut answer);
        answer[0]
    }

    #[test]
    fn the_start_counts_by_its_variance_unless_it_is_far_off() {
        assert!((answer_after(1.0) - 1.0 / 4.0).abs() < 1e-12);
        assert!((answer_after(10.0) - 10.0 * (1.0 - 3.0 / 100.0)).abs() < 1e-12);
    }
}
