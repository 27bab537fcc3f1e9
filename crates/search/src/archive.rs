//! Every row of a run, whoever asked for it, in the search's coordinates and in bounded memory.
//!
//! All of a run that is short enough for a model is kept. A longer one is [thinned](Archive::thin).
//! The trials that await a value are the run's own, and it lends them to each update.

mod failures;
mod key;
mod noise;

use std::collections::{HashMap, hash_map};

use nought_space::Space;

pub(crate) use self::failures::Failures;
pub(crate) use self::key::Key;
pub use self::noise::NoiseKind;
pub(crate) use self::noise::{Noise, grid_step};

/// The most numbers that the archive holds, 8 MB, and the range of rows that this comes to.
const MOST_NUMBERS: usize = 1 << 20;
const FEWEST_ROWS: usize = 16;
const MOST_ROWS: usize = 1 << 16;
/// The most residuals or stages, 64 MB, unless that is less than so many rows for each coordinate.
const MOST_SERIES: usize = 1 << 23;
const SERIES_ROWS: usize = 4;
/// Past this many variables nothing is fitted to the rows, and a search keeps one of this many parts
/// of them, which stays in the cache.
pub(crate) const FITTED_DIMENSION: usize = 32;
const UNFITTED_PARTS: usize = 32;
/// There, thinning judges distances by this many coordinates.
const RANKING_COORDINATES: usize = 8;
/// The rows that count as the newest.
const RECENT_ROWS: usize = 256;
/// This many failures at the start show no way to go, however many variables there are.
const FAILING: usize = 8;
/// A point's hash reads this many of its reals, and stirs them with the golden ratio.
const HASHED: usize = 8;
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
/// The bits of that hash.
const HASH_BITS: u32 = 16;

/// Points and their outputs, oldest first.
#[derive(Debug)]
pub struct Archive {
    dimension: usize,
    outcomes: usize,
    points: Vec<f64>,
    rows: Vec<Row>,
    /// The outcome constraints, row after row.
    constraints: Vec<f64>,
    /// The residuals or the curve of each row, if any row has had one.
    series: Vec<Box<[f64]>>,
    capacity: usize,
    added: u64,
    noise: Noise,
    failures: Failures,
    /// The latest row under each hash of a point, by which repeats are noticed until they differ.
    latest: Vec<u32>,
    hashed: usize,
}

/// Who made an evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The run asked for it.
    Asked,
    /// Somebody else evaluated the same function.
    Added,
    /// It came with the warm start, and may be of a related function.
    Earlier,
}

/// An evaluation on its way into the archive.
#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    /// Its coordinates.
    pub z: &'a [f64],
    /// The value to minimise, or NaN for a failure.
    pub value: f64,
    /// Any further objectives, and then its outcome constraints. A failure has none.
    pub constraints: &'a [f64],
    /// The residuals whose squares sum to the value, if the search is to model them.
    pub residuals: &'a [f64],
    /// Its value after each stage that it was known to run, of which the last may have failed.
    pub curve: &'a [f64],
    /// Whether that curve was cut short, so that the value is not the point's own.
    pub is_cut: bool,
    /// Who made it.
    pub source: Source,
    /// Rows of one scenario were evaluated on the same random numbers.
    pub scenario: Option<u32>,
    /// Whether it may be a copy of another row, and so no second opinion.
    pub is_copy: bool,
}

impl<'a> Entry<'a> {
    /// A value that the run asked for, with no constraints and no scenario.
    pub fn new(z: &'a [f64], value: f64) -> Self {
        Self {
            z,
            value,
            constraints: &[],
            residuals: &[],
            curve: &[],
            is_cut: false,
            source: Source::Asked,
            scenario: None,
            is_copy: false,
        }
    }
}

/// What is known of one evaluation, beside its point and its outcome constraints.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    /// How many rows came before it. Thinning does not change it.
    pub(crate) id: u64,
    /// The mean of the values to minimise, or NaN for a failure.
    pub(crate) value: f64,
    /// The independent values behind that. A copy has none, and neither has a repeat that ties while
    /// no noise is known: it would pass for a very precise value.
    pub(crate) count: u32,
    pub(crate) scenario: Option<u32>,
    pub(crate) source: Source,
    pub(crate) is_cut: bool,
}

impl Row {
    pub(crate) fn is_earlier(&self) -> bool {
        self.source == Source::Earlier
    }
}

impl Archive {
    /// An empty archive for the points of `space`, each with so many outcome constraints.
    pub fn new(space: &Space, outcomes: usize) -> Self {
        let dimension = space.axes().len();
        Self {
            dimension,
            outcomes,
            points: vec![],
            rows: vec![],
            constraints: vec![],
            series: vec![],
            capacity: (MOST_NUMBERS / (dimension + outcomes + 2)).clamp(FEWEST_ROWS, MOST_ROWS),
            added: 0,
            noise: Noise::new(outcomes),
            failures: Failures::default(),
            latest: vec![0; 1 << HASH_BITS],
            hashed: if space.is_discrete() { dimension } else { HASHED },
        }
    }

    /// Makes room for as many of `rows` more as it can hold, which spares copying them as it grows.
    pub fn reserve(&mut self, rows: u64) {
        let rows = rows.min(self.working_capacity().saturating_sub(self.len()) as u64) as usize;
        self.rows.reserve_exact(rows);
        self.points.reserve_exact(rows * self.dimension);
    }

    /// Adds one evaluation.
    #[inline]
    pub fn push(&mut self, entry: Entry<'_>) {
        let Entry { z, value, constraints, source, scenario, is_copy, is_cut, .. } = entry;
        if value.is_nan() {
            self.failures.add();
        }
        // Repeats are looked for only while they can tell something new.
        let is_open = !self.noise.is_all_random() || self.failures.are_untested();
        let is_tie = (is_open || value.is_nan()) && self.compare_with_latest(&entry);
        let is_idle = is_copy || is_tie && source != Source::Earlier && !self.has_random_noise();
        self.points.extend_from_slice(z);
        self.rows.push(Row {
            id: self.added,
            value,
            count: (!is_idle).into(),
            scenario,
            source,
            is_cut,
        });
        self.constraints.extend_from_slice(constraints);
        self.constraints.resize(self.len() * self.outcomes, f64::NAN);
        self.added += 1;
        let series = if entry.curve.is_empty() { entry.residuals } else { entry.curve };
        if !series.is_empty() {
            let most = (MOST_SERIES / series.len()).max(SERIES_ROWS * (self.dimension + 2));
            self.capacity = self.capacity.min(most.max(FEWEST_ROWS));
            self.series.resize_with(self.len() - 1, Box::default);
            self.series.push(series.into());
        }
    }

    /// Tells the noise of a repeat, if `entry` is one, and says whether its value ties.
    fn compare_with_latest(&mut self, entry: &Entry<'_>) -> bool {
        let stir = |hash: u64, z: &f64| (hash.rotate_left(23) ^ z.to_bits()).wrapping_mul(GOLDEN);
        let hash = entry.z.iter().rev().take(self.hashed).chain(entry.z.first()).fold(0, stir);
        let slot = (hash >> (u64::BITS - HASH_BITS)) as usize;
        let i = std::mem::replace(&mut self.latest[slot], self.rows.len() as u32) as usize;
        let Some(&Row { value, source, is_cut, .. }) =
            self.rows.get(i).filter(|_| self.point(i) == entry.z)
        else {
            return false;
        };
        if !is_cut && !entry.is_cut {
            self.failures.compare(value.is_nan(), entry.value.is_nan());
        }
        if entry.value.is_nan() && !value.is_nan() {
            // The next repeat has more to learn from the value.
            self.latest[slot] = i as u32;
        }
        // Curves are compared at the last stage that both have.
        let (value, entry) = match self.series(i).iter().zip(entry.curve).next_back() {
            Some((&old, &new)) => (old, &Entry { value: new, ..*entry }),
            None if is_cut || entry.is_cut => return false,
            None => (value, entry),
        };
        if value.is_nan() || entry.value.is_nan() {
            return false;
        }
        let size = self.first_value().map_or(0.0, f64::abs);
        let constraints = &self.constraints[i * self.outcomes..][..self.outcomes];
        self.noise.compare(&Entry { value, constraints, source, ..*entry }, entry, size);
        value == entry.value
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// The rows that are worth keeping while a search runs.
    #[inline]
    fn working_capacity(&self) -> usize {
        let is_fitted = self.dimension <= FITTED_DIMENSION || !self.series.is_empty();
        let parts = if is_fitted { 1 } else { UNFITTED_PARTS };
        (self.capacity / parts).max(FEWEST_ROWS)
    }

    /// Whether it holds more rows than a running search has use for.
    #[inline]
    pub fn is_crowded(&self) -> bool {
        self.len() >= self.working_capacity()
    }

    /// If it is full, thins it about its lowest row. That suits rows that no search has seen.
    pub fn make_room(&mut self, space: &Space) {
        if self.len() >= self.capacity {
            let lowest = self.point(self.ranking().first().map_or(0, |&row| row)).to_vec();
            self.thin(&lowest, &space.steps());
        }
    }

    /// How many evaluations it has ever been given.
    pub fn added(&self) -> u64 {
        self.added
    }

    /// How many of its rows are earlier ones. They come first.
    pub(crate) fn earlier(&self) -> usize {
        self.rows.partition_point(Row::is_earlier)
    }

    /// The count of outcome constraints.
    pub(crate) fn outcomes(&self) -> usize {
        self.outcomes
    }

    /// The index of the first row whose id is at least `id`.
    pub(crate) fn first_from(&self, id: u64) -> usize {
        self.rows.partition_point(|row| row.id < id)
    }

    /// The repeats that each of the latest few points has had in a row, as a power of 2. The very
    /// last may have been cut short, or be a measurement.
    pub(crate) fn latest_repeats(&self) -> usize {
        let points: Vec<_> = self.points.chunks(self.dimension).rev().take(1 << 14).collect();
        let runs = points.chunk_by(|a, b| a == b).map(<[_]>::len).chain([1]);
        let least = runs.skip(1).take(4).min().filter(|_| self.has_random_noise());
        1 << least.unwrap_or(1).ilog2()
    }

    /// The noise of the value.
    #[inline]
    pub fn noise_kind(&self) -> NoiseKind {
        self.noise.kind(0)
    }

    /// Whether repeats at one point have differed, in any output.
    #[inline]
    pub fn has_random_noise(&self) -> bool {
        self.noise.is_any_random()
    }

    /// Whether any point has been evaluated twice, which shows if the noise is random.
    pub fn has_repeats(&self) -> bool {
        self.noise.is_tested()
    }

    pub(crate) fn noise(&self) -> &Noise {
        &self.noise
    }

    pub(crate) fn failures(&self) -> &Failures {
        &self.failures
    }

    /// How often in a row a point must fail before that is no chance.
    pub(crate) fn tries(&self) -> u32 {
        self.failures.tries(self.added)
    }

    /// Whether a point that has failed so many times, and never worked, is known to fail.
    pub(crate) fn surely_fails(&self, failures: u32) -> bool {
        failures >= if self.failures.are_by_chance() { self.tries() } else { 1 }
    }

    /// Whether, without noise, an earlier point has had another value in this run.
    pub(crate) fn refutes_earlier(&self) -> bool {
        !self.has_random_noise()
            && self.noise.earlier_ties() == Some(false)
            && self.noise.is_tested()
    }

    /// Takes over what repeats have shown in the archive of the `whole` run, of which it holds a part.
    pub(crate) fn inherit(&mut self, whole: &Self) {
        self.noise.inherit(&whole.noise);
        self.failures.inherit(&whole.failures);
    }

    /// Whether there are outcome constraints, and each only says yes or no: it has one value
    /// wherever it holds and one wherever it does not, in several rows.
    pub(crate) fn has_only_verdicts(&self) -> bool {
        let is_verdict = |k: usize| {
            let values =
                self.constraints.iter().skip(k).step_by(self.outcomes).filter(|c| !c.is_nan());
            let mut first = [None; 2];
            values.clone().count() > self.dimension + 2
                && values.into_iter().all(|&c| *first[usize::from(c > 0.0)].get_or_insert(c) == c)
        };
        self.outcomes > 0 && !self.has_random_noise() && (0..self.outcomes).all(is_verdict)
    }

    /// Whether its first rows, enough for a slope in so many `variables`, show no way to go: they all
    /// fail, or tie, or break the outcome constraints by the same. Under random noise, ties are luck.
    pub(crate) fn began_blind(&self, variables: usize) -> bool {
        let first =
            |count: usize| self.rows.get(..count).filter(|rows| rows[count - 1].id < count as u64);
        let fail = |rows: &[Row]| rows.iter().all(|row| row.value.is_nan());
        let tie = |rows: &[Row]| match self.constraints(0).iter().any(|&c| c > 0.0) {
            true => (0..rows.len()).all(|i| self.constraints(i) == self.constraints(0)),
            false => !self.has_random_noise() && rows.iter().all(|row| row.value == rows[0].value),
        };
        first(FAILING.min(variables + 3)).is_some_and(fail) || first(variables + 3).is_some_and(tie)
    }

    /// Brings the earlier rows to the level of the run's own, by adding `offset` to their values.
    pub(crate) fn shift_earlier(&mut self, offset: f64) {
        self.rows.iter_mut().filter(|row| row.is_earlier()).for_each(|row| row.value += offset);
    }

    /// Drops the earlier rows, which have proved to be of another function.
    pub(crate) fn drop_earlier(&mut self) {
        self.retain(&self.rows.iter().map(|row| !row.is_earlier()).collect::<Vec<_>>());
    }

    /// The outcome constraints of a row, which are NaN if it failed.
    pub(crate) fn constraints(&self, row: usize) -> &[f64] {
        &self.constraints[row * self.outcomes..][..self.outcomes]
    }

    /// The residuals of a row, which has none if it failed, or its curve.
    pub(crate) fn series(&self, row: usize) -> &[f64] {
        self.series.get(row).map_or(&[], |series| series)
    }

    /// The oldest value that it holds.
    pub(crate) fn first_value(&self) -> Option<f64> {
        self.rows.iter().map(|row| row.value).find(|value| !value.is_nan())
    }

    pub(crate) fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// All coordinates, point after point.
    pub(crate) fn points(&self) -> &[f64] {
        &self.points
    }

    #[inline]
    pub(crate) fn point(&self, row: usize) -> &[f64] {
        &self.points[row * self.dimension..][..self.dimension]
    }

    /// Whether it has a row at `z`.
    pub fn holds(&self, z: &[f64]) -> bool {
        (0..self.len()).any(|row| self.point(row) == z)
    }

    /// Each row that has a value of its own: its coordinates, that value, and who made it.
    pub fn values(&self) -> impl Iterator<Item = (&[f64], f64, Source)> {
        let rows =
            self.rows.iter().enumerate().filter(|(_, row)| !row.value.is_nan() && !row.is_cut);
        rows.map(|(i, row)| (self.point(i), row.value, row.source))
    }

    /// The rows that did not fail, lowest first.
    pub(crate) fn ranking(&self) -> Vec<usize> {
        let mut known: Vec<_> = (0..self.len()).filter(|&i| !self.rows[i].value.is_nan()).collect();
        known.sort_by(|&a, &b| self.rows[a].value.total_cmp(&self.rows[b].value));
        known
    }

    /// The point nearest to `z`, in units of `scales`, that has a value of its own.
    pub fn nearest_success(&self, z: &[f64], scales: &[f64]) -> Option<&[f64]> {
        let rows =
            (0..self.len()).filter(|&i| !self.rows[i].value.is_nan() && !self.rows[i].is_cut);
        rows.min_by_key(|&i| self.distance(i, z, scales)).map(|i| self.point(i))
    }

    /// The mean distance of the newest rows from `z`, in each coordinate.
    pub fn recent_spread(&self, z: &[f64]) -> Vec<f64> {
        let newest = self.len().saturating_sub(RECENT_ROWS)..self.len();
        let total = |j: usize| newest.clone().map(|i| (self.point(i)[j] - z[j]).abs()).sum::<f64>();
        (0..z.len()).map(|j| total(j) / newest.len().max(1) as f64).collect()
    }

    /// How far a row is from `z`, in as many coordinates as that has, as the bits of a float.
    /// Those are in its order, and sort faster.
    #[inline]
    pub(crate) fn distance(&self, row: usize, z: &[f64], scales: &[f64]) -> u64 {
        // Four sums side by side vectorise.
        let mut sums = [0.0; 4];
        let gap = |x: f64, z: f64, scale: f64| ((x - z) / scale).abs();
        let [(point, a), (z, b), (scales, c)] =
            [&self.point(row)[..z.len()], z, &scales[..z.len()]].map(<[f64]>::as_chunks::<4>);
        for ((point, z), scales) in point.iter().zip(z).zip(scales) {
            (0..4).for_each(|i| sums[i] += gap(point[i], z[i], scales[i]));
        }
        (0..a.len()).for_each(|i| sums[i] += gap(a[i], b[i], c[i]));
        sums.iter().sum::<f64>().to_bits()
    }

    /// Replaces the repeats of a point by their mean, which stands where the latest did.
    pub(crate) fn merge_repeats(&mut self) {
        let (mut latest, mut kept) = (HashMap::new(), vec![true; self.len()]);
        for i in (0..self.len()).rev().filter(|_| self.dimension > 0) {
            let row = self.rows[i];
            let bits: Vec<_> = self.point(i).iter().map(|z| z.to_bits()).collect();
            match latest.entry((bits, row.value.is_nan(), row.is_earlier())) {
                hash_map::Entry::Vacant(first) => drop(first.insert(i)),
                hash_map::Entry::Occupied(found) => {
                    let into = &mut self.rows[*found.get()];
                    into.count = into.count.saturating_add(row.count);
                    let share = f64::from(row.count) / f64::from(into.count.max(1));
                    into.value += (row.value - into.value) * share;
                    kept[i] = false;
                }
            }
        }
        self.retain(&kept);
    }

    /// Frees half of the rows. It keeps the newest quarter, the eighth that lie nearest to `answer`
    /// in units of `scales`, and an even spread of the rest.
    ///
    /// No row is chosen by its value, since the lucky ones would bias every later fit.
    pub fn thin(&mut self, answer: &[f64], scales: &[f64]) {
        let (old, share) = (self.len() - self.len() / 4, self.len() / 8);
        // Of very many coordinates, a few rank the rows nearly as well as all.
        let answer =
            if self.dimension > FITTED_DIMENSION { &answer[..RANKING_COORDINATES] } else { answer };
        let mut nearest: Vec<_> = (0..old).map(|i| (self.distance(i, answer, scales), i)).collect();
        nearest.select_nth_unstable(share);
        // A prime stride does not fall in step with a method's pairs.
        let mut kept: Vec<_> = (0..self.len()).map(|i| i >= old || i % 7 == 0).collect();
        nearest[..share].iter().for_each(|&(_, i)| kept[i] = true);
        self.retain(&kept);
    }

    fn retain(&mut self, kept: &[bool]) {
        let (d, m, mut length) = (self.dimension, self.outcomes, 0);
        for i in (0..self.len()).filter(|&i| kept[i]) {
            self.points.copy_within(i * d..(i + 1) * d, length * d);
            self.rows[length] = self.rows[i];
            self.constraints.copy_within(i * m..(i + 1) * m, length * m);
            length += 1;
        }
        self.points.truncate(length * d);
        self.rows.truncate(length);
        self.constraints.truncate(length * m);
        let mut kept = kept.iter();
        self.series.retain(|_| kept.next() == Some(&true));
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use nought_space::Variable;

    use super::*;

    /// An archive of these points and values, in one real variable.
    pub(crate) fn of(rows: impl IntoIterator<Item = (f64, f64)>) -> Archive {
        let mut archive = Archive::new(&Space::new(vec![Variable::real(0.0)]), 0);
        rows.into_iter().for_each(|(z, value)| archive.push(Entry::new(&[z], value)));
        archive
    }

    #[test]
    fn repeats_merge_into_their_mean_and_failures_stay_apart() {
        let mut archive =
            of([(1.0, 2.0), (5.0, 0.0), (5.0, 0.0), (1.0, 4.0), (1.0, f64::NAN), (1.0, 9.0)]);
        archive.merge_repeats();
        assert_eq!(archive.points(), [5.0, 1.0, 1.0]);
        assert_eq!((archive.rows[2].value, archive.rows[2].count), (5.0, 3));
        assert!(archive.has_random_noise() && archive.rows[1].value.is_nan());
    }

    #[test]
    fn thinning_keeps_the_newest_the_nearest_and_a_spread() {
        let mut archive = of((0..800).map(|i| (f64::from(i), f64::from(-i))));
        archive.thin(&[200.0], &[1.0]);
        let has = |i: i32| archive.points().contains(&f64::from(i));
        assert!((600..800).chain(151..250).chain((0..600).step_by(7)).all(has));
        assert!(archive.len() <= 400);
        assert!(archive.rows.iter().zip(archive.points()).all(|(row, z)| row.value == -z));
        assert_eq!(archive.point(archive.first_from(700)), [700.0]);
    }
}
