//! The process of one objective or constraint, on the scale that fits it best.
//!
//! That scale is ln(1 + κ·s)/κ, where s goes from 0 to 1 over the values. It is linear as κ → 0.

use nought_surrogate::{Belief, Landscape, Scale, Survey, Tuning};

/// κ is 4 to one of these powers.
const BENDS: std::ops::RangeInclusive<i32> = -2..=7;
/// Each power costs this much of the logarithm of the likelihood, which few values cannot pay.
const PRICE: f64 = 0.5;
/// Noise is taken for up to so many times what fits best, while that costs less than this.
const NOISIER: [f64; 5] = [1.0, 1.5, 2.5, 5.0, 12.0];
const LIKELY: f64 = 2.0;
/// The effort of tuning a process anew, on another scale.
const FRESH: usize = 30;

/// What carries over from one fit to the next.
#[derive(Clone, Debug)]
pub(super) struct Habit {
    tuning: Tuning,
    /// The tuning that it began with.
    prior: Tuning,
    bend: i32,
}

/// One output at some points.
#[derive(Debug, Default)]
pub(super) struct Values {
    pub(super) points: Vec<f64>,
    pub(super) means: Vec<f64>,
    pub(super) scatters: Vec<f64>,
    pub(super) counts: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct Column {
    landscape: Landscape,
    warp: Warp,
    scale: Scale,
}

#[derive(Clone, Copy, Debug)]
struct Warp {
    low: f64,
    range: f64,
    bend: f64,
}

impl Habit {
    pub(super) fn new(is_choice: &[bool]) -> Self {
        Self { tuning: Tuning::new(is_choice), prior: Tuning::new(is_choice), bend: *BENDS.start() }
    }
}

impl Warp {
    /// The warped `value`, and the slope there by s. Below the values it goes on straight.
    fn apply(self, value: f64) -> (f64, f64) {
        let share = (value - self.low) / self.range;
        let above = self.bend * share.max(0.0);
        (share.min(0.0) + libm::log1p(above) / self.bend, 1.0 / (1.0 + above))
    }

    fn invert(self, warped: f64) -> f64 {
        let above = libm::expm1((self.bend * warped.max(0.0)).min(50.0)) / self.bend;
        self.low + self.range * (warped.min(0.0) + above)
    }
}

impl Column {
    /// The process of `values`, unless they all tie. With any `effort` it also tries the next scales.
    pub(super) fn fit(values: &Values, habit: &mut Habit, effort: usize) -> Option<Self> {
        let low = values.means.iter().copied().reduce(f64::min)?;
        let range = values.means.iter().copied().fold(low, f64::max) - low;
        let fit = |bend: i32, tuning: &mut Tuning, effort: usize| {
            let (cost, column) =
                Self::on_scale(values, Warp { low, range, bend: 4f64.powi(bend) }, tuning, effort)?;
            Some((cost + PRICE * f64::from(bend), column))
        };
        let (mut best, before) = (fit(habit.bend, &mut habit.tuning, effort)?, habit.bend);
        for side in [1, -1].into_iter().filter(|_| effort > 0) {
            while BENDS.contains(&(habit.bend + side))
                && let Some(better) =
                    fit(habit.bend + side, &mut habit.tuning, 0).filter(|it| it.0 < best.0)
            {
                (best, habit.bend) = (better, habit.bend + side);
            }
        }
        let mut fresh = habit.prior.clone();
        if habit.bend != before
            && let Some(found) = fit(habit.bend, &mut fresh, FRESH)
        {
            (best, habit.tuning) = (found, fresh);
        }
        // Few repeats leave the noise in doubt, and too little of it would keep lucky values on the front.
        let noisier = |times: &f64| fit(habit.bend, &mut habit.tuning.noisier(*times), 0);
        let likely = |found: &(f64, Self)| found.0 < best.0 + LIKELY;
        let times = NOISIER.iter().filter(|_| values.scatters.iter().any(|&root| root > 0.0));
        Some(
            times
                .map_while(|times| noisier(times).filter(likely))
                .last()
                .map_or(best.1, |found| found.1),
        )
    }

    /// With the negative logarithm of the likelihood of the values themselves.
    fn on_scale(
        values: &Values,
        warp: Warp,
        tuning: &mut Tuning,
        effort: usize,
    ) -> Option<(f64, Self)> {
        let mut levels: Vec<_> = values.means.iter().map(|&mean| warp.apply(mean).0).collect();
        // At the lowest value itself, the sharper the bend the higher the density, without end.
        let above = values.means.iter().copied().filter(|&mean| mean > warp.low);
        let second = above.fold(f64::INFINITY, f64::min);
        let slope =
            |(&mean, &root): (&f64, &f64)| warp.apply(mean.max(second).max(warp.low + root)).1;
        let slopes: Vec<_> = values.means.iter().zip(&values.scatters).map(slope).collect();
        let scale = Scale::standardise(&mut levels)?;
        let each = values.scatters.iter().zip(&slopes);
        let squares: f64 =
            each.map(|(root, slope)| (root / warp.range * slope / scale.unit).powi(2)).sum();
        // Repeats that tie would pass for proof of a noise of 0.
        let counted = |count: f64| if squares > 0.0 { count } else { 1.0 };
        let counts: Vec<_> = values.counts.iter().copied().map(counted).collect();
        let stretch: f64 = counts
            .iter()
            .zip(slopes)
            .map(|(count, slope)| count * libm::log(scale.unit / slope))
            .sum();
        let scatter = (squares, counts.iter().map(|count| count - 1.0).sum());
        let survey = Survey { points: values.points.clone(), levels, counts, scatter };
        let landscape = Landscape::fit(&survey, tuning, effort)?;
        Some((landscape.cost() + stretch, Self { landscape, warp, scale }))
    }

    /// The value at `level`, and its inverse.
    pub(super) fn value(&self, level: f64) -> f64 {
        self.warp.invert(self.scale.origin + self.scale.unit * level)
    }

    pub(super) fn level_of(&self, value: f64) -> f64 {
        (self.warp.apply(value).0 - self.scale.origin) / self.scale.unit
    }

    /// The posterior of the level at each of `points`, which lie one after another and have so many `numbers`.
    pub(super) fn beliefs(&self, points: &[f64], numbers: usize) -> Vec<Belief> {
        let (first, others) = points.split_at(numbers.min(points.len()));
        if first.is_empty() { vec![] } else { self.landscape.beliefs(first, others) }
    }

    /// The mean of the values that have this `belief`, and its standard error.
    pub(super) fn estimate(&self, belief: &Belief) -> (f64, f64) {
        // Where the scale bends, the mean of the values lies above the value of the mean level.
        let (noise, doubt) = (self.landscape.noise().sqrt(), belief.variance.sqrt());
        let mean = |level: f64| self.value(level - noise).midpoint(self.value(level + noise));
        (mean(belief.mean), (mean(belief.mean + doubt) - mean(belief.mean - doubt)) / 2.0)
    }

    /// Counts `point` as evaluated.
    pub(super) fn expect(&mut self, point: &[f64]) {
        self.landscape.expect(point, 1.0);
    }
}
