//! The kind of each output's noise, which is decided here and nowhere else.
//!
//! | Evidence | Kind |
//! |---|---|
//! | Two rows of one point differ. | [`Random`](NoiseKind::Random) |
//! | A repeat was made at other settings, so the apparatus is not exact. | [`Random`](NoiseKind::Random) |
//! | The lowest values tie, and lie on a grid. | [`Rounded`](NoiseKind::Rounded) |
//! | Twins, two rows all but at one point, differ by more than any slope explains. | [`Frozen`](NoiseKind::Frozen) |
//! | They do not. | [`None`](NoiseKind::None) |
//!
//! Where there are no twins, what a method has measured stands in for them. An earlier row and one
//! of the run's own say nothing of noise if they differ, since they may be of two functions.

use nought_surrogate::median;

use super::{Archive, Entry, Source};

/// The share of a value that the last bits of a point or a sum can change.
const ROUNDING: f64 = 1e-12;
/// Rows are twins within this share of the distance to their neighbours.
const TWIN: f64 = 1e-5;
/// Twins show noise if they differ by between these shares of the range of their neighbours. More
/// than that is a jump.
const FROZEN: (f64, f64) = (1e-4, 100.0);
/// A slope may be this many times the usual one.
const STEEP: f64 = 30.0;
/// The newest rows among which twins and ties are sought, and the most that one search takes up.
const SEARCHED: usize = 1024;
const EXAMINED: usize = 128;
/// The grid is read from this many of the lowest distinct values.
const LEVELS: usize = 8;
/// It has at most this many steps across them, and they lie on it to this share of their range.
const MOST_STEPS: f64 = 1e3;
const TOLERANCE: f64 = 1e-7;
/// A finer step than this share of the fall so far, or of the value, is not worth seeing through.
const FINEST: f64 = 1e-6;

/// What stands between an output's mean and one evaluation of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoiseKind {
    /// Nothing has shown any yet, but it has not been ruled out.
    Unknown,
    /// The output is exact.
    None,
    /// It is rounded to this step, as a printed number or a share of test cases is. Near the minimum
    /// it forms terraces, whose edges a model of exact values would take for features.
    Rounded(f64),
    /// The noise is a fixed function of the point, so only a move renews it.
    Frozen,
    /// Repeats differ.
    Random,
}

impl NoiseKind {
    /// Whether a model must allow for it.
    pub fn is_noisy(self) -> bool {
        !matches!(self, Self::Unknown | Self::None)
    }
}

/// The evidence so far.
#[derive(Debug)]
pub(crate) struct Noise {
    /// Whether repeats have differed: in the value, and in each outcome constraint.
    random: Vec<bool>,
    /// Whether any repeat has tied.
    has_tied: bool,
    /// Whether an own row has tied with an earlier one, once there is such a pair.
    earlier_ties: Option<bool>,
    /// Whether twins have differed, once there are any, and the same by a method's last measurement.
    frozen: Option<bool>,
    measured: Option<bool>,
    step: Option<f64>,
    /// The id from which rows have not been examined.
    unexamined: u64,
}

impl Noise {
    pub(super) fn new(outcomes: usize) -> Self {
        Self {
            random: vec![false; 1 + outcomes],
            has_tied: false,
            earlier_ties: None,
            frozen: None,
            measured: None,
            step: None,
            unexamined: 0,
        }
    }

    /// That of an `output`: the value, and then each outcome constraint.
    #[inline]
    pub(crate) fn kind(&self, output: usize) -> NoiseKind {
        match (self.step.filter(|_| output == 0), self.frozen.or(self.measured)) {
            _ if self.random[output] => NoiseKind::Random,
            (Some(step), _) => NoiseKind::Rounded(step),
            (None, Some(true)) => NoiseKind::Frozen,
            (None, Some(false)) => NoiseKind::None,
            (None, None) => NoiseKind::Unknown,
        }
    }

    pub(crate) fn kinds(&self) -> impl Iterator<Item = NoiseKind> {
        (0..self.random.len()).map(|output| self.kind(output))
    }

    #[inline]
    pub(super) fn is_any_random(&self) -> bool {
        self.random.contains(&true)
    }

    #[inline]
    pub(super) fn is_all_random(&self) -> bool {
        !self.random.contains(&false)
    }

    /// Whether any repeat has said if the noise is random.
    pub(crate) fn is_tested(&self) -> bool {
        self.has_tied || self.is_any_random()
    }

    /// Whether the run's own value at an earlier point was the earlier one, once that has been tried.
    pub(crate) fn earlier_ties(&self) -> Option<bool> {
        self.earlier_ties
    }

    pub(super) fn inherit(&mut self, whole: &Self) {
        self.random.iter_mut().zip(&whole.random).for_each(|(random, all)| *random |= all);
        self.has_tied |= whole.has_tied;
        self.earlier_ties = self.earlier_ties.or(whole.earlier_ties);
        (self.frozen, self.step) = (self.frozen.max(whole.frozen), self.step.or(whole.step));
    }

    /// Takes two evaluations of one point, of a function whose values have about this `size`.
    pub(super) fn compare(&mut self, old: &Entry<'_>, new: &Entry<'_>, size: f64) {
        let earlier = [old, new].map(|entry| entry.source == Source::Earlier);
        // An earlier point may have lost its last bits on the way here.
        let slack = if earlier.contains(&true) { ROUNDING } else { 0.0 };
        let constraints = old.constraints.iter().zip(new.constraints);
        let differences = [(&old.value, &new.value)]
            .into_iter()
            .chain(constraints)
            .map(|(a, b)| (a - b).abs() > slack * (a.abs() + size));
        let ties = !differences.clone().any(|differs| differs);
        self.has_tied |= ties;
        if earlier[0] == earlier[1] {
            self.random.iter_mut().zip(differences).for_each(|(random, now)| *random |= now);
        } else {
            self.earlier_ties = Some(ties && self.earlier_ties != Some(false));
            // Ties among earlier rows say nothing of a function that has changed.
            self.has_tied = ties;
            // What passed for their scatter was a model's misfit.
            self.measured.take_if(|_| ties);
        }
    }
}

impl Archive {
    /// Whether the function is taken for exact: it has been tested, and no noise has shown.
    pub fn is_exact(&self) -> bool {
        let Noise { has_tied, frozen, measured, .. } = self.noise;
        (has_tied || frozen.or(measured).is_some()) && !self.noise.kinds().any(NoiseKind::is_noisy)
    }

    /// Notes that a trial at `z` was made elsewhere. If it was to test the noise, no repeat ever may.
    pub fn note_missed(&mut self, z: &[f64]) {
        if !self.noise.is_tested() && self.holds(z) {
            self.expect_random_noise();
        }
    }

    /// Takes the noise for random, as it is where each row has only one of several instances.
    pub fn expect_random_noise(&mut self) {
        self.noise.random.fill(true);
    }

    /// Takes the standard deviation that a method has measured, if it has.
    pub(crate) fn report_noise(&mut self, noise: Option<f64>) {
        self.noise.measured = noise.map(|noise| noise > 0.0).or(self.noise.measured);
    }

    /// Looks for twins among the new rows, by their distances in `scales`, and for terraces unless
    /// the points are on a lattice, where values may well tie.
    pub(crate) fn examine_noise(&mut self, scales: &[f64], is_discrete: bool) {
        let first = self.first_from(self.noise.unexamined).max(self.len().saturating_sub(EXAMINED));
        self.noise.unexamined = self.added;
        if first == self.len() || self.noise.kinds().any(NoiseKind::is_noisy) {
            return;
        }
        let verdicts = (first..self.len()).filter_map(|row| self.do_twins_differ(row, scales));
        self.noise.frozen = verdicts.max().max(self.noise.frozen);
        if !is_discrete {
            self.noise.step = self.terrace_height();
        }
    }

    /// The rows near `z` that have a value, each with its distance in `scales`, in no order.
    fn chords(&self, z: &[f64], scales: &[f64]) -> Vec<(f64, usize)> {
        let newest = self.len().saturating_sub(SEARCHED)..self.len();
        let working = newest.filter(|&i| !self.rows[i].value.is_nan());
        let chords = working.map(|i| (f64::from_bits(self.distance(i, z, scales)), i));
        chords.filter(|&(distance, _)| distance > 0.0).collect()
    }

    /// How far the neighbours of `z` reach, in `scales`: those that would give its slope.
    pub(crate) fn neighbourhood(&self, z: &[f64], scales: &[f64]) -> Option<f64> {
        let mut chords = self.chords(z, scales);
        let last = chords.len().checked_sub(1)?.min(self.dimension + 2);
        Some(chords.select_nth_unstable_by(last, |a, b| a.0.total_cmp(&b.0)).1.0)
    }

    /// Whether `row` and its twin differ as noise does, if it has one and they can tell.
    fn do_twins_differ(&self, row: usize, scales: &[f64]) -> Option<bool> {
        let (z, this) = (self.point(row), self.rows[row]);
        let mut chords = self.chords(z, scales);
        let &(moved, twin) = chords.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let change = (self.rows[twin].value - this.value).abs();
        if moved > TWIN * self.neighbourhood(z, scales)?
            || self.rows[twin].is_earlier() != this.is_earlier()
            || change.is_nan()
        {
            return None;
        }
        chords.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        chords.retain(|&(distance, _)| moved <= TWIN * distance);
        let lower = this.value.min(self.rows[twin].value);
        let rise = |&(_, i): &(f64, usize)| (self.rows[i].value - lower).abs();
        let range = median(chords.iter().take(2 * self.dimension + 5).map(rise));
        // At a bound or a kink the slope does not vanish with the range.
        let farthest = chords.iter().rev().take(chords.len().div_ceil(4));
        // Those may lie far off only in a variable without effect, and the oldest seldom does.
        let oldest = chords.iter().min_by_key(|&&(_, i)| i)?;
        let slope = |chord: &(f64, usize)| rise(chord) / chord.0;
        let slope = median(farthest.map(slope)).max(slope(oldest));
        let size = this.value.abs().max(self.first_value()?.abs());
        let explained = (STEEP * moved + ROUNDING) * slope + ROUNDING * size;
        (change <= explained.max(FROZEN.1 * range))
            .then_some(change > explained.max(FROZEN.0 * range))
    }

    /// The step of the grid that holds the lowest values, if two rows tie with the lowest.
    fn terrace_height(&self) -> Option<f64> {
        let newest = self.rows.iter().rev().take(SEARCHED).map(|row| row.value);
        let mut values: Vec<_> = newest.filter(|value| !value.is_nan()).collect();
        values.sort_unstable_by(f64::total_cmp);
        let lowest = *values.first().filter(|&lowest| Some(lowest) == values.get(1))?;
        let least = FINEST * (self.first_value()? - lowest).max(FINEST * lowest.abs());
        // Mirrored points tie but for the last bits, and are one level.
        values.dedup_by(|upper, lower| *upper - *lower <= least);
        values.get(..LEVELS).and_then(grid_step).filter(|&step| step > least)
    }
}

/// The step of the coarsest grid that holds these rising `values`, by Euclid's algorithm.
pub(crate) fn grid_step(values: &[f64]) -> Option<f64> {
    let range = values.last()? - values[0];
    let divisor = |mut a: f64, mut b: f64| {
        while b > TOLERANCE * range {
            (a, b) = (b, (a - b * (a / b).round()).abs());
        }
        a
    };
    let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
    gaps.reduce(divisor).filter(|step| step * MOST_STEPS > range)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::tests::of;

    /// The kind of noise in `f` at ten points and then at the `last`.
    fn kind(f: impl Fn(f64) -> f64, last: f64) -> NoiseKind {
        let mut archive = of((0..10).map(f64::from).chain([last]).map(|z| (z, f(z))));
        archive.examine_noise(&[1.0], false);
        archive.noise_kind()
    }

    #[test]
    fn twins_tell_frozen_noise_from_a_slope_and_from_a_jump() {
        let (bowl, twin) = (|z: f64| (z - 3.3).cosh(), 3.0 + 1e-7);
        assert_eq!(kind(bowl, 3.5), NoiseKind::Unknown);
        assert_eq!(kind(bowl, twin), NoiseKind::None);
        assert_eq!(kind(|z| bowl(z) + 0.01 * (1e12 * z).sin(), twin), NoiseKind::Frozen);
        assert_eq!(kind(|z| if z == twin { 1e6 } else { bowl(z) }, twin), NoiseKind::Unknown);
    }

    #[test]
    fn terraces_give_the_step_of_the_rounding() {
        let found = kind(|z| (100.0 * (z - 3.3).powi(2)).round() / 50.0, 3.6);
        assert!(
            matches!(found, NoiseKind::Rounded(step) if (step - 0.8).abs() < 1e-9),
            "{found:?}"
        );
        assert!((grid_step(&[7.02, 7.06, 7.12, 7.22]).unwrap() - 0.02).abs() < 1e-12);
        assert_eq!(grid_step(&[1.0, 2f64.sqrt(), 3f64.sqrt(), 2.0]), None);
    }

    #[test]
    fn an_earlier_row_that_differs_is_no_evidence_of_noise() {
        let mut archive = of([]);
        archive.push(Entry { source: Source::Earlier, ..Entry::new(&[1.0], -10.0) });
        archive.push(Entry::new(&[1.0], 0.0));
        assert!(!archive.noise.is_tested() && archive.noise.earlier_ties() == Some(false));
        archive.push(Entry::new(&[1.0], 0.0));
        assert!(archive.is_exact());
        archive.push(Entry::new(&[1.0], 0.1));
        assert_eq!(archive.noise_kind(), NoiseKind::Random);
    }
}
