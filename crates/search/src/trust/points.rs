//! The archive's rows as the model sees them: gathered into points, each with its repeats.
//!
//! This is an index. It reads whatever rows are new, and can be built again from the archive. To
//! [mask](Points::mask) a point keeps it out of the fits, and leaves its rows where they are.

use std::collections::{BTreeMap, HashMap};

use nought_sampling::Stream;
use nought_space::Space;
use nought_surrogate::{Data, Region, distance};

use crate::archive::{Archive, Key, NoiseKind};
use crate::blocks::Blocks;

/// A point keeps the means of at most this many groups of its values, which bounds time and memory.
pub(super) const GROUPS: usize = 32;
/// A repeat is moved by this share of each scale, to renew noise that is a fixed function of the point.
pub(super) const JITTER: f64 = 1e-7;
/// A repeat is matched with one of this many of the latest points.
const FILLING: usize = 64;

#[derive(Debug)]
pub(super) struct Point {
    pub(super) z: Vec<f64>,
    /// The size of each group of the evaluations that did not fail, and then group after group the
    /// mean of each output: the value, and the outcome constraints.
    sizes: Vec<u32>,
    means: Vec<f64>,
    /// Its rows, the failures included.
    pub(super) repeats: usize,
    /// Whether it may be the answer. One from elsewhere may break a bound or a known constraint.
    pub(super) is_admitted: bool,
    pub(super) is_earlier: bool,
    /// The first of the scenarios that it was evaluated on, if other points share them.
    pub(super) block: Option<u32>,
}

impl Point {
    /// The mean of its values, which is NaN if there are none.
    pub(super) fn mean(&self) -> f64 {
        self.mean_of(0)
    }

    /// The same of each outcome constraint.
    pub(super) fn constraints(&self) -> impl Iterator<Item = f64> {
        (1..self.outputs()).map(|output| self.mean_of(output))
    }

    /// The mean of one `output` in each group.
    pub(super) fn groups(&self, output: usize) -> impl Iterator<Item = f64> {
        self.means.iter().copied().skip(output).step_by(self.outputs().max(1))
    }

    pub(super) fn works(&self) -> bool {
        !self.sizes.is_empty()
    }

    fn outputs(&self) -> usize {
        self.means.len() / self.sizes.len().max(1)
    }

    fn mean_of(&self, output: usize) -> f64 {
        let shares = self.groups(output).map(|mean| mean / self.sizes.len() as f64);
        shares.reduce(|a, b| a + b).unwrap_or(f64::NAN)
    }

    fn add(&mut self, value: f64, constraints: &[f64]) {
        let (group, outputs) = (self.repeats % GROUPS, [value].into_iter());
        let outputs = outputs.chain(constraints.iter().copied());
        self.repeats += 1;
        if value.is_nan() {
            return;
        } else if self.sizes.len() < GROUPS {
            self.sizes.push(1);
            return self.means.extend(outputs);
        }
        self.sizes[group] += 1;
        let size = f64::from(self.sizes[group]);
        let means = self.means[group * (1 + constraints.len())..].iter_mut();
        means.zip(outputs).for_each(|(mean, output)| *mean += output / size - *mean / size);
    }
}

/// What has happened at some coordinates.
#[derive(Clone, Copy, Debug)]
struct Visits {
    /// The latest point there, unless that failed and an older one did not.
    point: usize,
    has_worked: bool,
    failures: u32,
}

/// Points by their ids, which count up from 0 in the order of their first rows.
#[derive(Debug, Default)]
pub(super) struct Points {
    points: BTreeMap<usize, Point>,
    /// Masked points are here too.
    visits: HashMap<Key, Visits>,
    count: usize,
    /// The id of the first row that has not been read.
    unread: u64,
    /// The step to which the objective rounds its value, or 0.
    rounding: f64,
    /// The failures that show a point to fail surely, if any are known to be chance.
    tries: Option<u32>,
}

impl Points {
    /// Reads the new rows before the one with the id `end`. Up to so many `repeats` at one place, as
    /// measured in `scales`, make one point.
    pub(super) fn read(
        &mut self,
        (space, archive): (&Space, &Archive),
        end: u64,
        repeats: usize,
        scales: &[f64],
    ) {
        if let NoiseKind::Rounded(step) = archive.noise_kind() {
            self.rounding = step;
        }
        self.tries = archive.failures().are_by_chance().then(|| archive.tries());
        let reach = if archive.has_random_noise() { 0.0 } else { 2.0 * JITTER * repeats as f64 };
        for i in archive.first_from(self.unread)..archive.first_from(end) {
            let (z, row) = (archive.point(i), archive.rows()[i]);
            // Beside noise, a run of ties would pass for one very precise value.
            if row.count == 0 && (row.is_earlier() || archive.has_random_noise()) {
                continue;
            }
            let block = row.scenario.map(|scenario| Blocks::of(scenario, repeats));
            let has_room = |(_, point): &(&usize, &Point)| {
                point.repeats < repeats
                    && (point.block, point.is_earlier) == (block, row.is_earlier())
                    && (0..z.len()).all(|j| (z[j] - point.z[j]).abs() <= reach * scales[j])
            };
            let latest = self.points.iter().rev().take(if repeats > 1 { FILLING } else { 0 });
            let id = latest.into_iter().find(has_room).map_or(self.count, |(&id, _)| id);
            let point = self.points.entry(id).or_insert_with(|| Point {
                z: z.to_vec(),
                sizes: vec![],
                means: vec![],
                repeats: 0,
                is_admitted: row.source == crate::Source::Asked || space.admits(z),
                is_earlier: row.is_earlier(),
                block,
            });
            point.add(row.value, archive.constraints(i));
            let (key, works) = (Key::of(&point.z), point.works());
            self.count = self.count.max(id + 1);
            self.visit(key, id, works);
        }
        self.unread = self.unread.max(end);
    }

    /// Notes the point `id`. Where one evaluation has worked, any that fail do so by chance, and are
    /// no sign of a wall.
    fn visit(&mut self, key: Key, id: usize, works: bool) {
        let visits =
            self.visits.entry(key).or_insert(Visits { point: id, has_worked: works, failures: 0 });
        if visits.has_worked && !works {
            self.points.remove(&id);
            return;
        }
        if !visits.has_worked && visits.point != id {
            self.points.remove(&visits.point);
        }
        *visits =
            Visits { point: id, has_worked: works, failures: visits.failures + u32::from(!works) };
    }

    /// Keeps a point out of the fits from now on.
    pub(super) fn mask(&mut self, id: usize) {
        self.points.remove(&id);
    }

    /// Forgets the earlier points, so that their places count as new.
    pub(super) fn drop_earlier(&mut self) {
        for (id, point) in self.points.extract_if(.., |_, point| point.is_earlier) {
            let key = Key::of(&point.z);
            if self.visits.get(&key).is_some_and(|visits| visits.point == id) {
                self.visits.remove(&key);
            }
        }
    }

    /// Adds `offset` to the earlier values.
    pub(super) fn shift_earlier(&mut self, offset: f64) {
        for point in self.points.values_mut().filter(|point| point.is_earlier) {
            let outputs = point.outputs().max(1);
            point.means.iter_mut().step_by(outputs).for_each(|mean| *mean += offset);
        }
    }

    /// Whether some failures are known to be chance.
    pub(super) fn fail_by_chance(&self) -> bool {
        self.tries.is_some()
    }

    /// Whether the point at `key` has worked, or has failed more often than chance is known to explain.
    pub(super) fn knows(&self, key: Key) -> bool {
        let visits = self.visits.get(&key);
        visits.is_some_and(|visits| visits.has_worked || visits.failures >= self.tries.unwrap_or(1))
    }

    /// The id of the point at `key`, which may be masked.
    pub(super) fn at(&self, key: Key) -> Option<usize> {
        self.visits.get(&key).map(|visits| visits.point)
    }

    pub(super) fn get(&self, id: usize) -> Option<&Point> {
        self.points.get(&id)
    }

    /// The mean there, or NaN.
    pub(super) fn value(&self, id: usize) -> f64 {
        self.get(id).map_or(f64::NAN, Point::mean)
    }

    /// Every point, oldest first.
    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, &Point)> {
        self.points.iter().map(|(&id, point)| (id, point))
    }

    /// Those that did not fail.
    pub(super) fn working(&self) -> impl DoubleEndedIterator<Item = (usize, &Point)> {
        self.iter().filter(|(_, point)| point.works())
    }

    /// How many there have ever been.
    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// Each with its distance from the centre of `frame`, nearest first.
    pub(super) fn nearest(&self, frame: &Region) -> Vec<(f64, usize)> {
        let all: Vec<_> = self.points.values().flat_map(|point| &point.z).copied().collect();
        let (located, origin) = (frame.locate(&all), vec![0.0; frame.centre().len()]);
        let distances = located.chunks(origin.len()).map(|u| distance(u, &origin));
        let mut nearest: Vec<_> = distances.zip(self.points.keys().copied()).collect();
        nearest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        nearest
    }

    /// One `output` at the points of `ids`. Unless it is `noisy`, its repeats say nothing.
    pub(super) fn data(&self, ids: &[usize], output: usize, noisy: bool) -> Data {
        let mut data = Data::default();
        let rounding = if output == 0 { self.rounding } else { 0.0 };
        for &id in ids {
            let (point, mut dither) = (&self.points[&id], Stream::new(id as u64));
            // A rounded value may have been anywhere in its step, so ties must not look exact.
            let values =
                point.groups(output).map(|value| value + rounding / 2.0 * dither.symmetric());
            data.push(&point.z, values.take(if noisy { GROUPS } else { 1 }), point.block);
            if point.is_earlier && noisy {
                data.mark_earlier();
            }
        }
        data
    }
}

#[cfg(test)]
mod tests {
    use nought_space::Variable;

    use super::*;
    use crate::Entry;

    fn read(rows: impl IntoIterator<Item = (f64, f64)>, repeats: usize) -> Points {
        let (space, mut points) = (Space::new(vec![Variable::real(0.0)]), Points::default());
        let mut archive = Archive::new(&space, 2);
        for (z, value) in rows {
            archive.push(Entry { constraints: &[1.0, -value], ..Entry::new(&[z], value) });
        }
        points.read((&space, &archive), archive.added(), repeats, &[1.0]);
        points
    }

    #[test]
    fn repeats_in_any_order_are_kept_as_groups_with_the_same_mean() {
        let rows = (0..8 * GROUPS).map(|k| ((k % 2) as f64, (k / 2) as f64));
        let points = read(rows, 4 * GROUPS);
        assert_eq!((points.count(), points.value(1), points.points[&1].sizes.len()), (2, 63.5, 32));
        assert!(points.points[&0].constraints().eq([1.0, -63.5]));
    }

    #[test]
    fn a_failure_is_masked_where_another_evaluation_has_worked() {
        let failed = f64::NAN;
        let points = read([(0.0, failed), (0.0, 5.0), (0.0, failed), (1.0, failed)], 1);
        assert!(points.iter().map(|(id, _)| id).eq([1, 3]));
        assert_eq!(points.at(Key::of(&[-0.0])), Some(1));
    }
}
