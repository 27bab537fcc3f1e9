//! The mean of many estimates of the minimum, which forgets those that later ones contradict.

use super::frame::Frame;

/// A block is tested once it has this many estimates, and a third as many as came before it.
const BLOCK: u64 = 3;
/// Standard deviations by which a block must differ to contradict: one test in 300 does by chance.
const CONTRADICTION: f64 = 2.7;
/// Contradicted estimates lag behind a minimum that is still moving, so their error is taken as
/// this many times the squared gap.
const LAG: f64 = 3.0;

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
    /// How many blocks in a row agreed with those before them.
    pub(super) agreements: u32,
}

impl Average {
    /// A mean that is `start` until it has an estimate.
    pub(super) fn new(start: &[f64]) -> Self {
        let block = || Block { mean: start.to_vec(), sums: Sums::default() };
        Self { old: block(), recent: block(), gap: vec![], agreements: 0 }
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
    }

    /// Discounts the old estimates if the recent ones lie too far from them.
    fn test(&mut self, frame: &Frame, size: f64) {
        let Self { old, recent, gap, agreements } = self;
        let d = old.mean.len() as f64;
        gap.clear();
        gap.extend(old.mean.iter().zip(&recent.mean).map(|(old, recent)| old - recent));
        let apart = frame.squared_distance(gap) * size * size / d;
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

    /// Writes the answer, and returns its variance and its squared bias along an axis of size 1.
    pub(super) fn write(&self, out: &mut [f64]) -> [f64; 2] {
        let (old, recent) = (self.old.sums, self.recent.sums);
        let weight = old.weight + recent.weight;
        let share = if weight > 0.0 { recent.weight / weight } else { 0.0 };
        for ((out, old), recent) in out.iter_mut().zip(&self.old.mean).zip(&self.recent.mean) {
            *out = old + share * (recent - old);
        }
        [
            (old.spread + recent.spread) / weight / weight,
            ((old.bias + recent.bias) / weight).powi(2),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn estimates_count_by_their_precision_until_later_ones_contradict_them() {
        let (mut average, frame, mut x) = (Average::new(&[0.0]), Frame::diagonal(&[1.0]), [0.0]);
        let mut add = |point: f64, expected: f64| {
            let estimate = Estimate { point: &[point], expected, observed: expected, bias: 0.0 };
            average.add(estimate, &frame, 1.0);
            (average.write(&mut x)[0], x[0])
        };
        let [.., (variance, mean)] = [add(1.0, 1.0), add(2.0, 0.5), add(3.0, 1.0)];
        assert!((variance - 0.25).hypot(mean - 2.0) < 1e-12);
        assert!(([(); 3].map(|()| add(50.0, 1.0))[2].1 - 50.0).abs() < 0.01);
    }
}
