//! The rows that a forecast is fitted to. Those that lie close are one site.

use std::collections::BTreeMap;

use nought_space::{Kind, Space};

use super::FOLDS;
use crate::archive::Source;

/// The most sites, the most numbers that they may have, and the most rows that they are chosen from.
const MOST_SITES: usize = 250;
const MOST_NUMBERS: usize = 1 << 16;
const MOST_ROWS: usize = 20_000;
/// Rows within this share of each range are one site, which keeps up to this many values.
const CELL: f64 = 0.01;
const MOST_REPEATS: usize = 64;

/// A point as each kind of process takes it.
#[derive(Clone, Debug)]
pub(super) struct Place {
    /// Its coordinates.
    pub(super) z: Vec<f64>,
    /// A number for each free variable: from 0 to 1 over the rows, an option, or NaN while inactive.
    /// If only some rows are earlier ones, a last option tells those apart.
    pub(super) u: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Site {
    pub(super) place: Place,
    pub(super) values: Vec<f64>,
    pub(super) is_earlier: bool,
    /// The part of the sites with which it is held out.
    pub(super) fold: usize,
    /// How far it lies from the nearest that is not.
    pub(super) room: f64,
}

impl Site {
    pub(super) fn mean(&self) -> f64 {
        self.values.iter().map(|value| value / self.values.len() as f64).sum()
    }
}

#[derive(Debug)]
pub(super) struct Sites {
    /// The earlier ones come first.
    pub(super) all: Vec<Site>,
    /// The least value of each coordinate over the rows, and its range.
    pub(super) extents: Vec<(f64, f64)>,
    /// The kind of each of a place's numbers.
    pub(super) is_choice: Vec<bool>,
    /// Whether some rows repeat a point, and all of those tie.
    pub(super) is_exact: bool,
}

type Row<'a> = (&'a [f64], f64, Source);

impl Sites {
    /// The sites of `rows`, if there are any.
    pub(super) fn gather(space: &Space, mut rows: Vec<Row<'_>>) -> Option<Self> {
        rows.first()?;
        // The first rows lie furthest out.
        let (stride, mut index) = (rows.len().div_ceil(MOST_ROWS), 0..);
        rows.retain(|_| index.next().is_some_and(|k| k < MOST_SITES || k % stride == 0));
        let earlier = rows.iter().filter(|row| row.2 == Source::Earlier).count();
        let is_mixed = 0 < earlier && earlier < rows.len();
        let is_choice = space.free().map(|i| space.variables()[i].kind == Kind::Choice);
        let mut sites = Self {
            all: vec![],
            extents: (0..space.axes().len()).map(|j| extent(space, &rows, j)).collect(),
            is_choice: is_choice.chain(is_mixed.then_some(true)).collect(),
            is_exact: is_exact(&mut rows),
        };
        sites.all = sites.merge(space, &rows, is_mixed);
        sites.choose();
        Some(sites)
    }

    pub(super) fn place(&self, space: &Space, z: &[f64], is_earlier: bool) -> Place {
        let active = space.activity(z);
        let number = |(i, &is_choice): (usize, &bool)| match space.span(i).start {
            _ if !active[i] => f64::NAN,
            _ if is_choice => space.get(z, i),
            j => (z[j] - self.extents[j].0) / self.extents[j].1,
        };
        let mut u: Vec<_> = space.free().zip(&self.is_choice).map(number).collect();
        u.resize(self.is_choice.len(), is_earlier.into());
        Place { z: z.to_vec(), u }
    }

    /// A site for each cell: at the mean of its rows, or without noise at the lowest.
    fn merge(&self, space: &Space, rows: &[Row<'_>], is_mixed: bool) -> Vec<Site> {
        let mut cells = BTreeMap::<Vec<i64>, (Vec<f64>, Vec<f64>, bool)>::new();
        for &(z, value, source) in rows {
            let is_earlier = is_mixed && source == Source::Earlier;
            let u = self.place(space, z, is_earlier).u;
            let cell =
                u.iter().map(|u| if u.is_nan() { i64::MAX } else { (u / CELL).round() as i64 });
            let (mean, values, _) =
                cells.entry(cell.collect()).or_insert_with(|| (z.to_vec(), vec![], is_earlier));
            if self.is_exact && values.first().is_none_or(|&lowest| value < lowest) {
                (*mean, *values) = (z.to_vec(), vec![value]);
            } else if !self.is_exact && values.len() < MOST_REPEATS {
                values.push(value);
                mean.iter_mut()
                    .zip(z)
                    .for_each(|(mean, z)| *mean += (z - *mean) / values.len() as f64);
            }
        }
        let site = |(z, values, is_earlier): (Vec<f64>, _, _)| Site {
            place: self.place(space, &z, is_earlier),
            values,
            is_earlier,
            fold: 0,
            room: 1.0,
        };
        cells.into_values().map(site).collect()
    }

    /// Keeps as many as a fit takes, and deals them to the folds. Up to a third are the best measured
    /// or, without noise, the lowest. Then each is the one that lies furthest from all before it.
    fn choose(&mut self) {
        let mut left = std::mem::take(&mut self.all);
        left.sort_by(|a, b| match self.is_exact {
            true => a.mean().total_cmp(&b.mean()),
            false => b.values.len().cmp(&a.values.len()),
        });
        let most = (MOST_NUMBERS / self.is_choice.len().max(1)).clamp(4 * FOLDS, MOST_SITES);
        let mut gaps = vec![f64::INFINITY; left.len()];
        for k in 0..most.min(left.len()) {
            let furthest =
                || (0..gaps.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(k);
            let is_owed =
                left.len() > most && k < most / 3 && (self.is_exact || left[k].values.len() > 1);
            let next = if is_owed { k } else { furthest() };
            gaps.iter_mut()
                .zip(&left)
                .for_each(|(gap, site)| *gap = gap.min(self.apart(site, &left[next])));
            self.all.push(Site { fold: k % FOLDS, ..left[next].clone() });
        }
        let room = |site: &Site| {
            let seen = self.all.iter().filter(|other| other.fold != site.fold);
            seen.map(|other| self.apart(site, other)).reduce(f64::min).unwrap_or(1.0)
        };
        let rooms: Vec<_> = self.all.iter().map(room).collect();
        self.all.iter_mut().zip(rooms).for_each(|(site, room)| site.room = room);
        self.all.sort_by_key(|site| !site.is_earlier);
    }

    fn apart(&self, a: &Site, b: &Site) -> f64 {
        let square = |((a, b), &is_choice): ((&f64, &f64), &bool)| match (a - b) * (a - b) {
            square if square.is_nan() => 0.0,
            square if is_choice => square.min(1.0),
            square => square,
        };
        a.place.u.iter().zip(&b.place.u).zip(&self.is_choice).map(square).sum::<f64>().sqrt()
    }
}

/// The least of coordinate `j` over the `rows`, and its range, which is at least its first step.
fn extent(space: &Space, rows: &[Row<'_>], j: usize) -> (f64, f64) {
    let ends = |(low, high): (f64, f64), row: &Row<'_>| (low.min(row.0[j]), high.max(row.0[j]));
    let (low, high) = rows.iter().fold((f64::INFINITY, f64::NEG_INFINITY), ends);
    let range = (high - low).max(space.axes()[j].step);
    (low.midpoint(high) - range / 2.0, range)
}

/// Whether some `rows` repeat a point, and all of those tie. It puts them in order, so that a forecast
/// does not depend on the order in which they came.
fn is_exact(rows: &mut [Row<'_>]) -> bool {
    rows.sort_by(|a, b| a.0.partial_cmp(b.0).unwrap_or(std::cmp::Ordering::Equal));
    let mut repeats = rows.windows(2).filter(|pair| pair[0].0 == pair[1].0).peekable();
    repeats.peek().is_some() && repeats.all(|pair| pair[0].1 == pair[1].1)
}
