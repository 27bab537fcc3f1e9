//! The archive's rows by their points. This is an index, which can be built again from the archive.

use std::collections::HashMap;

use nought_space::Space;

use crate::archive::{Archive, Key, Source};
use crate::frame::Frame;

/// Past this many sites, it keeps only the front and the newest half.
const MOST_SITES: usize = 4096;

#[derive(Clone, Debug)]
pub(super) struct Site {
    /// Its coordinates, and the model's numbers for them.
    pub(super) z: Vec<f64>,
    pub(super) u: Vec<f64>,
    /// The mean of each objective and outcome constraint, and the root of its squares about that.
    pub(super) means: Vec<f64>,
    pub(super) scatters: Vec<f64>,
    pub(super) count: f64,
    pub(super) failures: u32,
    /// Whether it may be on the front. One from elsewhere may break a bound or a known constraint.
    pub(super) is_admitted: bool,
    /// Whether all its rows may be of a related function.
    pub(super) is_earlier: bool,
}

#[derive(Debug, Default)]
pub(super) struct Sites {
    sites: Vec<Site>,
    index: HashMap<Key, usize>,
    /// The id of the first row that has not been read.
    unread: u64,
}

impl Sites {
    pub(super) fn read(&mut self, space: &Space, archive: &Archive, frame: &Frame) {
        for i in archive.first_from(self.unread)..archive.len() {
            let (z, row, columns) = (archive.point(i), archive.rows()[i], 1 + archive.outcomes());
            let new = || Site {
                z: z.to_vec(),
                u: frame.locate(space, z),
                means: vec![0.0; columns],
                scatters: vec![0.0; columns],
                count: 0.0,
                failures: 0,
                is_admitted: row.source == Source::Asked || space.admits(z),
                is_earlier: row.is_earlier(),
            };
            match *self.index.entry(Key::of(z)).or_insert(self.sites.len()) {
                k if k == self.sites.len() => self.sites.push(new()),
                // The run's own word replaces an earlier one.
                k if self.sites[k].is_earlier && !row.is_earlier() => self.sites[k] = new(),
                _ => {}
            }
            let site = &mut self.sites[self.index[&Key::of(z)]];
            if row.value.is_nan() {
                site.failures += 1;
            } else if row.count > 0 || site.count == 0.0 {
                site.count += 1.0;
                for (k, output) in [row.value].iter().chain(archive.constraints(i)).enumerate() {
                    let surprise = output - site.means[k];
                    site.means[k] += surprise / site.count;
                    site.scatters[k] =
                        site.scatters[k].hypot(surprise * (1.0 - 1.0 / site.count).sqrt());
                }
            }
        }
        self.unread = archive.added();
    }

    /// The oldest first.
    pub(super) fn all(&self) -> &[Site] {
        &self.sites
    }

    /// Bounds their count, and keeps those of the indices `kept` and the first, which span the space.
    pub(super) fn prune(&mut self, kept: &[usize]) {
        if let Some(oldest) =
            self.sites.len().checked_sub(MOST_SITES).map(|over| over + MOST_SITES / 2)
        {
            let mut indices = 0..;
            self.sites.retain(|_| {
                indices.next().is_some_and(|k| k < 32 || k >= oldest || kept.contains(&k))
            });
            self.index = self.sites.iter().map(|site| Key::of(&site.z)).zip(0..).collect();
        }
    }

    /// Whether the point at `key` has worked, or has failed more often than chance is known to explain.
    pub(super) fn knows(&self, archive: &Archive, key: Key) -> bool {
        let site = self.index.get(&key).map(|&k| &self.sites[k]);
        site.is_some_and(|site| site.count > 0.0 || archive.surely_fails(site.failures))
    }
}
