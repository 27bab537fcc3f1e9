//! The archive's rows as the broad model sees them: those in one cell count as one site.
//!
//! This is an index. It reads whatever rows are new, and can be built again from the archive.

use std::collections::HashMap;

use nought_space::Space;

use crate::archive::{Archive, Key, Row, Source};
use crate::frame::Frame;

/// The most sites in a fit, and the most numbers that they may have.
const MOST_SITES: usize = 256;
const MOST_NUMBERS: usize = 1 << 17;
/// This many times as many are kept.
const KEPT: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct Site {
    /// The coordinates of its first row, or without noise of its best, and the model's numbers for them.
    pub(super) z: Vec<f64>,
    pub(super) u: Vec<f64>,
    /// The value and then each outcome constraint: their means, or without noise those of that row.
    /// They are NaN if every row failed.
    pub(super) outputs: Vec<f64>,
    /// The values behind those, and the root of their squares about the mean.
    pub(super) count: f64,
    pub(super) scatter: f64,
    pub(super) failures: u32,
    /// The id of its latest row, or without noise of its best.
    pub(super) id: u64,
    /// Whether it may be the answer. One from elsewhere may break a bound or a known constraint.
    pub(super) is_admitted: bool,
    /// Whether it may be of a related function.
    pub(super) is_earlier: bool,
}

impl Site {
    pub(super) fn value(&self) -> f64 {
        self.outputs[0]
    }

    /// How far it breaks the outcome constraints, and its value. A failure comes last.
    pub(super) fn rank(&self) -> (f64, f64) {
        let violation = self.outputs[1..].iter().map(|c| c.max(0.0)).fold(0.0, f64::hypot);
        if self.count == 0.0 { (f64::INFINITY, f64::INFINITY) } else { (violation, self.value()) }
    }

    /// Takes in another row of its cell.
    fn merge(&mut self, new: Self, is_noisy: bool) {
        let failures = self.failures + new.failures;
        if new.count > 0.0 && self.count > 0.0 && is_noisy {
            let (total, gap) = (self.count + new.count, new.value() - self.value());
            self.scatter = self.scatter.hypot(gap * (self.count * new.count / total).sqrt());
            for (mean, output) in self.outputs.iter_mut().zip(&new.outputs) {
                *mean += (output - *mean) * (new.count / total);
            }
            (self.count, self.id) = (total, new.id);
            if new.is_admitted && !self.is_admitted {
                (self.z, self.is_admitted) = (new.z, true);
            }
        } else if new.count > 0.0
            && (!new.is_admitted, new.rank()) < (!self.is_admitted, self.rank())
        {
            *self = new;
        }
        self.failures = failures;
    }
}

#[derive(Debug, Default)]
pub(super) struct Sites {
    sites: Vec<Site>,
    cells: HashMap<(Key, bool), usize>,
    /// The failures at each point that has been evaluated, or none once it has worked.
    points: HashMap<Key, Option<u32>>,
    /// The id of the first row that has not been read.
    unread: u64,
    /// Whether the rows were read as noisy ones.
    pub(super) is_noisy: bool,
}

impl Sites {
    /// Reads the new rows, or all again if they have turned out to be noisy.
    pub(super) fn read(&mut self, space: &Space, archive: &Archive, frame: &Frame) {
        let is_noisy = archive.noise().kinds().any(|kind| kind.is_noisy());
        if is_noisy != self.is_noisy {
            *self = Self { is_noisy, ..Self::default() };
        }
        for i in archive.first_from(self.unread)..archive.len() {
            let (z, Row { id, value, count, source, .. }) = (archive.point(i), archive.rows()[i]);
            let (works, is_earlier) = (!value.is_nan(), source == Source::Earlier);
            if !archive.has_random_noise() {
                let failures = self.points.entry(Key::of(z)).or_insert(Some(0));
                *failures = failures.filter(|_| !works).map(|failures| failures + 1);
            }
            if count == 0 && is_earlier {
                continue;
            }
            let site = Site {
                z: z.to_vec(),
                u: frame.locate(space, z),
                outputs: [&[value], archive.constraints(i)].concat(),
                count: if works { count.max(1).into() } else { 0.0 },
                scatter: 0.0,
                failures: (!works).into(),
                id,
                is_admitted: source == Source::Asked || space.admits(z),
                is_earlier: is_earlier && is_noisy,
            };
            match *self
                .cells
                .entry((frame.cell(&site.u), site.is_earlier))
                .or_insert(self.sites.len())
            {
                known if known < self.sites.len() => self.sites[known].merge(site, is_noisy),
                _ => self.sites.push(site),
            }
            if self.sites.len() > KEPT * Self::capacity(frame) {
                self.sites = self.chosen(self.sites.len() / 2).into_iter().cloned().collect();
                let cells = self.sites.iter().map(|site| (frame.cell(&site.u), site.is_earlier));
                self.cells = cells.zip(0..).collect();
            }
        }
        self.unread = archive.added();
    }

    /// The most sites in a fit.
    pub(super) fn capacity(frame: &Frame) -> usize {
        (MOST_NUMBERS / frame.len()).clamp(KEPT * KEPT, MOST_SITES)
    }

    /// The count of rows that it has read.
    pub(super) fn rows(&self) -> u64 {
        self.unread
    }

    pub(super) fn all(&self) -> &[Site] {
        &self.sites
    }

    /// At most so many: a third the best, a third the newest, and an even spread of the rest.
    pub(super) fn chosen(&self, most: usize) -> Vec<&Site> {
        let mut sites: Vec<_> = self.sites.iter().collect();
        if sites.len() > most {
            let third = most / 3;
            sites.sort_by(|a, b| {
                a.rank().partial_cmp(&b.rank()).unwrap_or(std::cmp::Ordering::Equal)
            });
            sites[third..].sort_by_key(|site| std::cmp::Reverse(site.id));
            let (rest, wanted) = (sites.split_off(2 * third), most - 2 * third);
            sites.extend((0..wanted).map(|k| rest[k * rest.len() / wanted]));
        }
        sites
    }

    /// The site that may be the answer and ranks first by its own rows.
    pub(super) fn lowest(&self) -> Option<&Site> {
        let working = self.sites.iter().filter(|site| site.is_admitted && site.count > 0.0);
        working.reduce(|a, b| if (b.rank(), b.id) < (a.rank(), a.id) { b } else { a })
    }

    /// The site in the cell of the model's numbers `u`.
    pub(super) fn at(&self, frame: &Frame, u: &[f64]) -> Option<&Site> {
        self.cells.get(&(frame.cell(u), false)).map(|&i| &self.sites[i])
    }

    /// Whether the point at `key` has worked, or has failed more often than chance is known to explain.
    pub(super) fn knows(&self, archive: &Archive, key: Key) -> bool {
        self.points
            .get(&key)
            .is_some_and(|failures| failures.is_none_or(|count| archive.surely_fails(count)))
    }
}
