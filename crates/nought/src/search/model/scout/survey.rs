//! A process of all the sites about the answer, in which those that lie close count as one.

use std::collections::BTreeMap;

use nought_space::{Axis, Space};
use nought_surrogate::{Data, Hyperparameters, Process, distance};

use crate::search::model::outcomes::Outcomes;
use crate::search::model::schedule::{Occasion, Schedule};
use crate::search::model::sites::Site;
use crate::search::model::{ModelSearch, capacity, least_by};

/// Its scales are a quarter of each finite range, but at most this many times the search's.
const BROADER: f64 = 4.0;
/// The width of a cell, as a share of the scale.
const CELL: f64 = 0.1;
/// The most values of a cell, and the most blocks of random numbers.
const MOST_VALUES: usize = 128;
const MOST_BLOCKS: usize = 16;

#[derive(Debug)]
pub(super) struct Survey {
    pub(super) scales: Vec<f64>,
    pub(super) hyperparameters: Hyperparameters,
    pub(super) process: Option<Process>,
    pub(super) outcomes: Outcomes,
    /// Failure as one more constraint, which is 1 in a cell where all failed and −1 in any other.
    failure: Outcomes,
    /// A site of each cell that may be the answer, by its ticket and point, the best first.
    pub(super) leaders: Vec<(usize, Vec<f64>)>,
    /// Without noise, the tickets of the sites that a lower one in their cell stands for.
    pub(super) redundant: Vec<usize>,
    pub(super) schedule: Schedule,
}

/// Sites that count as one, with their tickets, newest first.
type Cell<'a> = Vec<(usize, &'a Site)>;

impl Survey {
    /// The `old` survey or a new one, fitted to the sites of `search`.
    pub(super) fn updated(old: Option<Self>, search: &ModelSearch, space: &Space) -> Self {
        let mut survey = old.unwrap_or_else(|| {
            let broad = |(axis, &scale): (&Axis, &f64)| match (axis.high - axis.low) / 4.0 {
                f64::INFINITY => scale,
                quarter => quarter.clamp(scale, BROADER * scale),
            };
            let scales: Vec<_> = space.axes().iter().zip(&search.scales).map(broad).collect();
            Self {
                hyperparameters: Hyperparameters::new(&scales, search.random[0]).broad(),
                outcomes: Outcomes::new(&scales, &search.random),
                failure: Outcomes::new(&scales, &[false, true]),
                scales,
                process: None,
                leaders: vec![],
                redundant: vec![],
                schedule: Schedule::default(),
            }
        });
        if survey.schedule.fitted < search.sites.answered() {
            survey.fit(search);
        }
        survey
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
        let (ticket, best) = self.leaders.first()?;
        (self.rank(best) < self.rank(z)).then_some((*ticket, best))
    }

    fn rank(&self, z: &[f64]) -> (f64, f64) {
        let Some(process) = &self.process else { return (0.0, 0.0) };
        (
            self.outcomes.violation(self.outcomes.means(z)),
            process.level(&process.region().locate(z)),
        )
    }

    fn fit(&mut self, search: &ModelSearch) {
        let cells = self.cells(search);
        let occasion = Occasion { is_first: self.process.is_none(), is_thorough: false };
        let effort = self.schedule.effort(search.sites.answered(), cells.len(), occasion);
        let data = |output: usize| data(&cells, output, search.random[output]);
        self.process = Process::fit(&data(0), &search.centre, &mut self.hyperparameters, effort);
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
            .filter(|(_, site)| site.is_admitted && !site.mean().is_nan());
        let mut leaders: Vec<_> =
            leaders.map(|(ticket, site)| (self.rank(&site.z), ticket, site)).collect();
        leaders.sort_by(|(a, ..), (b, ..)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        self.leaders =
            leaders.into_iter().map(|(_, ticket, site)| (ticket, site.z.clone())).collect();
    }

    /// The cells nearest to the answer. On common random numbers, each block has its own.
    fn cells<'a>(&mut self, search: &'a ModelSearch) -> Vec<Cell<'a>> {
        let mut grid: BTreeMap<_, Cell<'_>> = BTreeMap::new();
        for (ticket, site) in search.sites.iter().rev().filter(|(_, site)| site.answered.is_some())
        {
            grid.entry(self.cell(&site.z, &search.centre)).or_default().push((ticket, site));
        }
        self.redundant.clear();
        let mut cells = vec![];
        for mut cell in grid.into_values() {
            if cell.iter().any(|(_, site)| !site.mean().is_nan()) {
                cell.retain(|(_, site)| !site.mean().is_nan());
            }
            if !search.noisy {
                let rank = |(_, site): &(usize, &Site)| {
                    (search.outcomes.violation(site.constraints()), site.mean())
                };
                let best = least_by(cell.iter().copied(), rank).unwrap_or(cell[0]);
                self.redundant
                    .extend(cell.iter().map(|&(ticket, _)| ticket).filter(|&t| t != best.0));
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
            .flat_map(|(_, site)| site.groups(output).map(move |value| (&site.z, value)));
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
    for &(_, site) in cells.iter().map(|cell| &cell[0]) {
        data.push(&site.z, [if site.mean().is_nan() { 1.0 } else { -1.0 }], None);
    }
    data
}
