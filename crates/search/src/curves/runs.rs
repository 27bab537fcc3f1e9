//! The archive's curves, by their points and at the rungs alone. It can be built again from the archive.

use std::collections::HashMap;

use nought_space::Space;

use super::ladder::Ladder;
use crate::archive::{Archive, Key, Source};
use crate::frame::Frame;

/// All that was run at one point.
#[derive(Clone, Debug)]
pub(super) struct Run {
    /// Its coordinates, and the model's numbers for them.
    pub(super) z: Vec<f64>,
    pub(super) u: Vec<f64>,
    /// The mean value at each rung, and the count behind it. A run that only failed has NaN at the top.
    pub(super) rungs: Vec<(f64, f64)>,
    /// Whether it has come to its end in this run, or has failed on the way.
    pub(super) has_ended: bool,
    /// Whether it may be the answer. One from elsewhere may break a bound or a known constraint.
    pub(super) is_admitted: bool,
}

impl Run {
    /// The value at the top rung.
    pub(super) fn last(&self) -> f64 {
        self.rungs[self.rungs.len() - 1].0
    }

    pub(super) fn is_whole(&self) -> bool {
        self.has_ended && self.is_admitted && !self.last().is_nan()
    }

    /// How many rungs below the top it has passed.
    pub(super) fn reached(&self) -> usize {
        self.rungs[..self.rungs.len() - 1].partition_point(|&(_, count)| count > 0.0)
    }

    fn add(&mut self, rung: usize, value: f64) {
        let (mean, count) = &mut self.rungs[rung];
        if *count == 0.0 || mean.is_nan() {
            (*mean, *count) = (value, 1.0);
        } else if !value.is_nan() && value != *mean {
            *count += 1.0;
            *mean += (value - *mean) / *count;
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Runs {
    runs: Vec<Run>,
    places: HashMap<Key, usize>,
    /// The id of the first row that has not been read.
    unread: u64,
    /// The stages that the run's own rows took, and those of them that were not cut short.
    pub(super) spent: u64,
    pub(super) ends: u64,
}

impl Runs {
    /// Reads the new rows, and says whether any came to its end.
    pub(super) fn read(
        &mut self,
        space: &Space,
        archive: &Archive,
        (frame, ladder): (&Frame, &Ladder),
    ) -> bool {
        let ends = self.ends;
        for i in archive.first_from(self.unread)..archive.len() {
            let (z, row, curve) = (archive.point(i), archive.rows()[i], archive.series(i));
            let place = *self.places.entry(Key::of(z)).or_insert(self.runs.len());
            if place == self.runs.len() {
                self.runs.push(Run {
                    z: z.to_vec(),
                    u: frame.locate(space, z),
                    rungs: vec![(f64::NAN, 0.0); ladder.rungs.len()],
                    has_ended: false,
                    is_admitted: row.source == Source::Asked || space.admits(z),
                });
            }
            let run = &mut self.runs[place];
            for (rung, &stage) in ladder.rungs[..ladder.top()].iter().enumerate() {
                // A run that has ended by itself would have stayed where it was.
                let ended = curve.last().filter(|_| !row.is_cut);
                curve.get(stage - 1).or(ended).into_iter().for_each(|&value| run.add(rung, value));
            }
            if !row.is_cut {
                if !run.has_ended && !row.is_earlier() {
                    // An earlier value may be of a related function.
                    (run.rungs[ladder.top()].1, run.has_ended) = (0.0, true);
                }
                run.add(ladder.top(), row.value);
            }
            if row.source == Source::Asked {
                self.spent += if curve.is_empty() { ladder.stages() } else { curve.len() } as u64;
                self.ends += u64::from(!row.is_cut);
            }
        }
        self.unread = archive.added();
        self.ends > ends
    }

    /// Oldest first.
    pub(super) fn all(&self) -> &[Run] {
        &self.runs
    }

    pub(super) fn at(&self, key: Key) -> Option<&Run> {
        self.places.get(&key).map(|&place| &self.runs[place])
    }

    pub(super) fn has_whole(&self) -> bool {
        self.runs.iter().any(Run::is_whole)
    }
}
