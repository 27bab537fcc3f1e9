//! A process of all the points about the answer, in which those that lie close count as one.

use std::cell::RefCell;
use std::collections::BTreeMap;

use nought_space::{Axis, Space};
use nought_surrogate::{Data, GaussianProcess, Hyperparameters, distance};

use crate::expansion::Expansion;
use crate::trust::neighbourhood::capacity;
use crate::trust::outcomes::Outcomes;
use crate::trust::points::Point;
use crate::trust::schedule::{Occasion, Schedule};
use crate::trust::{TrustSearch, least_by};

/// Its scales are a quarter of each finite range, but at most this many times the search's.
const BROADER: f64 = 4.0;
/// The width of a cell, as a share of the scale.
const CELL: f64 = 0.1;
/// The most values of a cell, and the most blocks of random numbers.
const MOST_VALUES: usize = 128;
const MOST_BLOCKS: usize = 16;

#[derive(Debug)]
pub(super) struct BroadModel {
    pub(super) scales: Vec<f64>,
    pub(super) hyperparameters: Hyperparameters,
    pub(super) process: Option<GaussianProcess>,
    pub(super) outcomes: Outcomes,
    /// Failure as one more constraint, which is 1 in a cell where all failed and −1 in any other.
    failure: Outcomes,
    /// A point of each cell that may be the answer, by its id and point, the best first.
    pub(super) leaders: Vec<(usize, Vec<f64>)>,
    /// Without noise, the ids of the points that a lower one in their cell stands for.
    pub(super) redundant: Vec<usize>,
    pub(super) schedule: Schedule,
    /// The last expansion of the known constraints on its scale.
    pub(super) known: RefCell<Option<Expansion>>,
}

/// Points that count as one, with their ids, newest first.
type Cell<'a> = Vec<(usize, &'a Point)>;

impl BroadModel {
    /// The `old` model or a new one, fitted to the points of `search`.
    pub(super) fn updated(old: Option<Self>, search: &TrustSearch, space: &Space) -> Self {
        let mut model = old.unwrap_or_else(|| {
            let broad = |(axis, &scale): (&Axis, &f64)| match (axis.high - axis.low) / 4.0 {
                f64::INFINITY => scale,
                quarter => quarter.clamp(scale, BROADER * scale),
            };
            let scales: Vec<_> = space.axes().iter().zip(&search.scales).map(broad).collect();
            Self {
                hyperparameters: Hyperparameters::new(&scales, search.noisy[0]).broad(),
                outcomes: Outcomes::new(&scales, &search.noisy),
                failure: Outcomes::new(&scales, &[false, true]),
                scales,
                process: None,
                leaders: vec![],
                redundant: vec![],
                schedule: Schedule::default(),
                known: RefCell::default(),
            }
        });
        if model.schedule.fitted < search.points.count() {
            model.fit(search);
        }
        model
    }

    /// The cell of `z`, in a grid that has `centre` in the middle of one.
    pub(super) fn cell(&self, z: &[f64], centre: &[f64]) -> Vec<i64> {
        (0..z.len())
            .map(|j| ((z[j] - centre[j]) / (CELL * self.scales[j])).round() as i64)
            .collect()
    }

    /// The probability that an evaluation at `z` works, and meets the outcome constraints.
    pub(super) fn chance(&self, z: &[f64]) -> f64 {
        self.failure.chance(z) * self.outcomes.chance(z)
    }

    /// The best of the leaders, if it is better than `z`.
    pub(super) fn better_than(&self, z: &[f64]) -> Option<(usize, &[f64])> {
        let (id, best) = self.leaders.first()?;
        (self.rank(best) < self.rank(z)).then_some((*id, best))
    }

    fn rank(&self, z: &[f64]) -> (f64, f64) {
        let Some(process) = &self.process else { return (0.0, 0.0) };
        (
            self.outcomes.violation(self.outcomes.means(z)),
            process.level(&process.region().locate(z)),
        )
    }

    fn fit(&mut self, search: &TrustSearch) {
        let cells = self.cells(search);
        let occasion = Occasion { is_first: self.process.is_none(), is_thorough: false };
        let effort = self.schedule.effort(search.points.count(), cells.len(), occasion);
        let data = |output: usize| data(&cells, output, search.noisy[output]);
        self.process =
            GaussianProcess::fit(&data(0), &search.centre, &mut self.hyperparameters, effort);
        match &self.process {
            Some(process) => {
                self.outcomes.fit(process, effort, |k| data(k + 1));
                self.failure.fit(process, effort, |_| failures(&cells));
            }
            None => self.hyperparameters.reset(),
        }
        let leaders = cells
            .iter()
            .map(|cell| cell[0])
            .filter(|(_, point)| point.is_admitted && !point.mean().is_nan());
        let mut leaders: Vec<_> =
            leaders.map(|(id, point)| (self.rank(&point.z), id, point)).collect();
        leaders.sort_by(|(a, ..), (b, ..)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        self.leaders = leaders.into_iter().map(|(_, id, point)| (id, point.z.clone())).collect();
    }

    /// The cells nearest to the answer. On common random numbers, each block has its own.
    fn cells<'a>(&mut self, search: &'a TrustSearch) -> Vec<Cell<'a>> {
        let mut grid: BTreeMap<_, Cell<'_>> = BTreeMap::new();
        for (id, point) in search.points.iter().rev() {
            grid.entry(self.cell(&point.z, &search.centre)).or_default().push((id, point));
        }
        self.redundant.clear();
        let mut cells = vec![];
        for mut cell in grid.into_values() {
            if cell.iter().any(|(_, point)| !point.mean().is_nan()) {
                cell.retain(|(_, point)| !point.mean().is_nan());
            }
            if !search.is_noisy() {
                let rank = |(_, point): &(usize, &Point)| {
                    (search.outcomes.violation(point.constraints()), point.mean())
                };
                let best = least_by(cell.iter().copied(), rank).unwrap_or(cell[0]);
                self.redundant.extend(cell.iter().map(|&(id, _)| id).filter(|&t| t != best.0));
                cell = vec![best];
            }
            cells.extend(
                cell.chunk_by(|a, b| a.1.block == b.1.block).take(MOST_BLOCKS).map(<[_]>::to_vec),
            );
        }
        let (frame, origin) =
            (self.hyperparameters.frame(&search.centre), vec![0.0; search.centre.len()]);
        cells.sort_by_cached_key(|cell| distance(&frame.locate(&cell[0].1.z), &origin).to_bits());
        cells.truncate(capacity(origin.len()));
        cells
    }
}

/// One `output` in each of the `cells`, at its mean point.
fn data(cells: &[Cell<'_>], output: usize, noisy: bool) -> Data {
    let mut data = Data::default();
    for cell in cells {
        let groups = cell
            .iter()
            .flat_map(|(_, point)| point.groups(output).map(move |value| (&point.z, value)));
        let groups: Vec<_> = groups.take(if noisy { MOST_VALUES } else { 1 }).collect();
        let mean = |j: usize| groups.iter().map(|(z, _)| z[j]).sum::<f64>() / groups.len() as f64;
        if !groups.is_empty() {
            let point: Vec<_> = (0..groups[0].0.len()).map(mean).collect();
            data.push(&point, groups.iter().map(|&(_, value)| value), cell[0].1.block);
        }
    }
    data
}

fn failures(cells: &[Cell<'_>]) -> Data {
    let mut data = Data::default();
    for &(_, point) in cells.iter().map(|cell| &cell[0]) {
        data.push(&point.z, [if point.mean().is_nan() { 1.0 } else { -1.0 }], None);
    }
    data
}
