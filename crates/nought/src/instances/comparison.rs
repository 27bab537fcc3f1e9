//! The answer against the start, in pairs of fresh evaluations on one instance.
//!
//! The errors are those of the mean over the list. They hold the noise of the instances that were measured,
//! and the doubt of any that were not. A gain is also wanted on other instances, and an exact program may still be
//! lucky on these. So its error is at least what the instances differ by, for their scales.

use crate::measurement::Moments;

/// Student's quantile for 95% is about twice 1 plus this over the degrees of freedom.
const STUDENT: f64 = 1.3;
/// By Cornish and Fisher's expansion, the skewness of a mean moves it by this much more.
const SKEW: f64 = 0.75;

#[derive(Clone, Debug)]
struct Pair {
    instance: usize,
    scale: f64,
    /// What the search expects of the answer, and what the start gave as the run began.
    level: f64,
    first: Option<f64>,
    /// The pairs that were asked for.
    asked: f64,
    answer: Moments,
    start: Moments,
}

impl Pair {
    /// The variance of one evaluation of the start, or else of the answer, and its degrees of freedom. Without
    /// repeats of its own it goes by the other's, and without any by the surprise.
    fn noise(&self, of_start: bool) -> (f64, f64) {
        let mut start = self.start;
        self.first.into_iter().for_each(|first| start.add(first));
        let sides = if of_start {
            [self.start, start, self.answer]
        } else {
            [self.answer, self.start, start]
        };
        let known =
            sides.iter().find_map(|side| Some((side.noise()?.powi(2), side.count() as f64 - 1.0)));
        known.unwrap_or(((self.answer.mean() - self.level).powi(2), 1.0))
    }
}

/// A mean over the instances, and its standard error if that is known.
pub(crate) type Figure = (f64, Option<f64>);

/// What a comparison has found, in values to minimise.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Figures {
    pub(crate) answer: Option<Figure>,
    pub(crate) start: Option<Figure>,
    pub(crate) gain: Option<Figure>,
    /// The error of the gain on other instances of these scales.
    pub(crate) elsewhere: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pairs: Vec<Pair>,
    /// The place of each instance among them.
    places: Vec<usize>,
    /// The start's values on the instances that the search used, if those were only a sample.
    pub(super) sampled: Moments,
}

impl Comparison {
    /// Each instance comes with its scale, its level and the start's first value there.
    pub(super) fn new(priors: impl Iterator<Item = (usize, f64, f64, Option<f64>)>) -> Self {
        let (answer, start) = Default::default();
        let pair = |(instance, scale, level, first)| Pair {
            instance,
            scale,
            level,
            first,
            asked: 0.0,
            answer,
            start,
        };
        let mut pairs: Vec<_> = priors.map(pair).collect();
        pairs.sort_by(|a, b| b.scale.total_cmp(&a.scale));
        let mut places = vec![0; pairs.len()];
        pairs.iter().enumerate().for_each(|(place, pair)| places[pair.instance] = place);
        Self { pairs, places, sampled: Moments::default() }
    }

    /// The instance of the next pair: each in turn from the largest down, and then where a repeat gains most.
    pub(crate) fn next(&mut self) -> usize {
        let gain = |pair: &Pair| pair.scale / (pair.asked * (pair.asked + 1.0)).sqrt();
        let mut place = self.pairs.partition_point(|pair| pair.asked > 0.0);
        if place == self.pairs.len() {
            let better = |a: usize, b: usize| {
                if gain(&self.pairs[b]) > gain(&self.pairs[a]) { b } else { a }
            };
            place = (0..place).fold(0, better);
        }
        self.pairs[place].asked += 1.0;
        self.pairs[place].instance
    }

    /// Takes a `value` of the start, or else of the answer.
    pub(crate) fn add(&mut self, instance: usize, of_start: bool, value: f64) {
        let pair = &mut self.pairs[self.places[instance]];
        if of_start { &mut pair.start } else { &mut pair.answer }.add(value);
    }

    pub(crate) fn figures(&self) -> Figures {
        let side = |pair: &Pair, of_start: bool| {
            let (values, (variance, degrees)) =
                (if of_start { pair.start } else { pair.answer }, pair.noise(of_start));
            (values.count() > 0).then(|| (values.mean(), variance / values.count() as f64, degrees))
        };
        let gain = |pair: &Pair| {
            let (before, after) = (side(pair, true)?, side(pair, false)?);
            Some((before.0 - after.0, before.1 + after.1, before.2.max(after.2)))
        };
        let start = |pair: &Pair| pair.first.unwrap_or(pair.level);
        let gains: Vec<_> =
            self.pairs.iter().filter_map(|pair| Some((gain(pair)?.0, pair.scale))).collect();
        let (k, scale) = (gains.len() as f64, gains.iter().map(|it| it.1).sum::<f64>());
        let rate = gains.iter().map(|it| it.0).sum::<f64>() / scale;
        let scatter = gains.iter().map(|(gain, scale)| gain - rate * scale).fold(0.0, f64::hypot);
        let mean_scale =
            self.pairs.iter().map(|pair| pair.scale).sum::<f64>() / self.pairs.len() as f64;
        Figures {
            elsewhere: (k > 1.0).then(|| scatter * (k / (k - 1.0)).sqrt() * mean_scale / scale),
            answer: self.mean(|pair| pair.level, |pair| side(pair, false)),
            start: self.mean(start, |pair| side(pair, true)),
            gain: self.mean(|pair| start(pair) - pair.level, gain),
        }
    }

    /// How many times the start's values scatter more in the search's sample than in ours. A sample that lacks
    /// the few large instances has both a low mean and a low spread, and only another can tell.
    fn understatement(&self) -> f64 {
        let mut ours = Moments::default();
        self.pairs
            .iter()
            .filter(|pair| pair.start.count() > 0)
            .for_each(|pair| ours.add(pair.start.mean()));
        let ratio = self.sampled.noise().zip(ours.noise()).map(|(theirs, ours)| theirs / ours);
        ratio.filter(|ratio| ratio.is_finite()).unwrap_or(1.0)
    }

    /// The mean of what was `found` on each instance, which comes with its variance and degrees of freedom.
    /// Where nothing was, it differs from what is `expected` as it does on the others, for its scale.
    fn mean(
        &self,
        expected: impl Fn(&Pair) -> f64,
        found: impl Fn(&Pair) -> Option<(f64, f64, f64)>,
    ) -> Option<Figure> {
        let known: Vec<_> =
            self.pairs.iter().filter_map(|pair| Some((pair, found(pair)?))).collect();
        // One that has only failed is no part of the mean.
        let is_open = |pair: &&Pair| pair.asked == 0.0;
        let open: Vec<_> = self.pairs.iter().filter(is_open).collect();
        let (k, n) =
            (Some(known.len() as f64).filter(|&k| k > 0.0)?, (known.len() + open.len()) as f64);
        let scale: f64 = known.iter().map(|(pair, _)| pair.scale).sum();
        let surprise = known.iter().map(|(pair, it)| it.0 - expected(pair)).sum::<f64>() / scale;
        let guessed = open.iter().map(|pair| expected(pair) + pair.scale * surprise);
        let mean = known.iter().map(|(_, it)| it.0).chain(guessed).map(|value| value / n).sum();

        // Each part of the variance, with its degrees of freedom.
        let has_repeats = known.iter().any(|(pair, _)| pair.first.is_some() || pair.asked > 1.0);
        let mut parts: Vec<_> =
            known.iter().filter(|_| has_repeats).map(|(_, it)| (it.1, it.2)).collect();
        if !open.is_empty() || !has_repeats {
            let miss = |(pair, it): &(&Pair, (f64, f64, f64))| {
                (it.0 - expected(pair)) / pair.scale - surprise
            };
            let spread = known.iter().map(|it| miss(it).powi(2)).sum::<f64>() / (k - 1.0);
            let skew =
                known.iter().map(|it| miss(it).powi(3)).sum::<f64>() / (k * spread).powf(1.5);
            let spread =
                spread * (1.0 + SKEW * skew.abs().max(0.0)).max(self.understatement()).powi(2);
            let own: f64 = known.iter().map(|(pair, _)| pair.scale.powi(2)).sum();
            let (rest, squares) = open
                .iter()
                .fold((0.0, 0.0), |sums, pair| (sums.0 + pair.scale, sums.1 + pair.scale.powi(2)));
            // With no repeats, all that the instances differ by may be noise.
            parts.push((
                spread * (squares + own * ((rest / scale).powi(2) + f64::from(!has_repeats))),
                k - 1.0,
            ));
        }
        let variance: f64 = parts.iter().map(|part| part.0).sum();
        // Satterthwaite's rule gives one over the degrees of freedom of the sum.
        let shares = parts
            .iter()
            .filter(|_| variance > 0.0)
            .map(|(part, degrees)| (part / variance).powi(2) / degrees);
        let error = variance.sqrt() / n * (1.0 + STUDENT * shares.sum::<f64>());
        Some((mean, Some(error).filter(|error| error.is_finite())))
    }
}
