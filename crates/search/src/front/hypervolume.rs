//! The part of the objectives' space that no point of a front dominates, as boxes.
//!
//! The expected gain of a point with independent objectives is a sum over the boxes of a product over the
//! objectives. That is exact for two and three. For more there are too many boxes, and the smallest are dropped.

/// The most boxes.
const MOST_CELLS: usize = 1024;
/// A gain of this share of one span does not make up for the loss of all of another.
const TRADE: f64 = 0.01;

/// Whether `a` is nowhere worse than `b`.
pub(super) fn covers(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a <= b)
}

/// The indices of the `points` that no other dominates, in the order of their values. Of equal ones it
/// gives the first.
pub(super) fn undominated(points: &[&[f64]]) -> Vec<usize> {
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by(|&a, &b| points[a].partial_cmp(points[b]).unwrap_or(std::cmp::Ordering::Equal));
    let mut front: Vec<usize> = vec![];
    for k in order {
        if !front.iter().rev().any(|&known| covers(points[known], points[k])) {
            front.push(k);
        }
    }
    front
}

/// The least and the greatest of each objective over some `points`.
pub(super) fn extents<'a>(
    points: impl Iterator<Item = &'a [f64]>,
    objectives: usize,
) -> Vec<(f64, f64)> {
    let mut extents = vec![(f64::INFINITY, f64::NEG_INFINITY); objectives];
    for point in points {
        extents
            .iter_mut()
            .zip(point)
            .for_each(|((low, high), &y)| (*low, *high) = (low.min(y), high.max(y)));
    }
    extents
}

/// `point` in `spans`, with a little of every objective in each. One that is on the front only by a hair
/// is then dominated. Under noise, such hairs would draw all trials.
pub(super) fn tilt(point: &[f64], spans: &[f64]) -> Vec<f64> {
    let shares = point.iter().zip(spans).map(|(y, span)| y / span);
    let sum: f64 = shares.clone().sum();
    shares.map(|share| share + TRADE * sum).collect()
}

/// The same for a mean and a deviation in each objective.
pub(super) fn tilt_beliefs(beliefs: &[(f64, f64)], spans: &[f64]) -> Vec<(f64, f64)> {
    let means = tilt(&Vec::from_iter(beliefs.iter().map(|belief| belief.0)), spans);
    means.into_iter().zip(beliefs.iter().zip(spans).map(|(belief, span)| belief.1 / span)).collect()
}

/// The extents of the points of a `front` that stay on it when they are tilted in `spans`.
pub(super) fn proper_extents(front: &[&[f64]], spans: &[f64]) -> Vec<(f64, f64)> {
    let tilted: Vec<_> = front.iter().map(|point| tilt(point, spans)).collect();
    let proper = undominated(&Vec::from_iter(tilted.iter().map(Vec::as_slice)));
    extents(proper.into_iter().map(|k| front[k]), spans.len())
}

#[derive(Debug)]
pub(super) struct Cells {
    /// For each objective, the values at which boxes end. The first stands for −∞, and the second is the
    /// reference, beyond which nothing counts.
    pub(super) ends: Vec<Vec<f64>>,
    /// Box after box, the indices of its two ends in each objective.
    cells: Vec<[u32; 2]>,
}

impl Cells {
    /// One box, below the second of each of `ends`. The first says how large a box counts as that has no end.
    pub(super) fn new(ends: &[(f64, f64)]) -> Self {
        Self {
            ends: ends.iter().map(|&(low, high)| vec![low, high]).collect(),
            cells: vec![[0, 1]; ends.len()],
        }
    }

    /// Cuts out what `point` dominates.
    pub(super) fn cut(&mut self, point: &[f64]) {
        let (m, new) = (self.ends.len(), self.ends[0].len() as u32);
        self.ends.iter_mut().zip(point).for_each(|(ends, &y)| ends.push(y));
        let end =
            |j: usize, k: u32| if k == 0 { f64::NEG_INFINITY } else { self.ends[j][k as usize] };
        let mut cells = Vec::with_capacity(self.cells.len() + m * m);
        for cell in self.cells.chunks_mut(m) {
            if (0..m).any(|j| end(j, cell[j][1]) <= point[j]) {
                cells.extend_from_slice(cell);
                continue;
            }
            for j in 0..m {
                if end(j, cell[j][0]) < point[j] {
                    cells.extend((0..m).map(|i| if i == j { [cell[j][0], new] } else { cell[i] }));
                    cell[j][0] = new;
                }
            }
        }
        self.cells = cells;
        if self.cells.len() > MOST_CELLS * m {
            let side = |(ends, [low, high]): (&Vec<f64>, &[u32; 2])| {
                (ends[*high as usize] - ends[*low as usize]).abs()
            };
            let size = |cell: &[[u32; 2]]| {
                self.ends.iter().zip(cell).map(side).map(libm::log).sum::<f64>()
            };
            let mut sized: Vec<_> = self.cells.chunks(m).map(|cell| (size(cell), cell)).collect();
            sized.sort_by(|a, b| b.0.total_cmp(&a.0));
            self.cells =
                sized[..3 * MOST_CELLS / 4].iter().flat_map(|(_, cell)| *cell).copied().collect();
        }
    }

    /// The expected gain of a point whose objectives each have a mean and a deviation.
    ///
    /// They are taken for logistic, whose tail is cheap and still ranks points without hope.
    pub(super) fn gain(&self, beliefs: &[(f64, f64)], room: &mut Vec<f64>) -> f64 {
        let count = self.ends[0].len();
        room.clear();
        for (ends, &(mean, deviation)) in self.ends.iter().zip(beliefs) {
            let width = (0.55 * deviation).max(1e-9);
            // The expected shortfall below `end`.
            let below = |end: &f64| match (end - mean) / width {
                z if z > 15.0 => end - mean,
                z if z < -15.0 => width * 3.06e-7 / (-14.0 - z).powi(4),
                z => width * libm::log1p(libm::exp(z)),
            };
            room.push(0.0);
            room.extend(ends[1..].iter().map(below));
        }
        let side = |(j, [low, high]): (usize, &[u32; 2])| {
            room[j * count + *high as usize] - room[j * count + *low as usize]
        };
        self.cells
            .chunks(self.ends.len())
            .map(|cell| cell.iter().enumerate().map(side).product::<f64>())
            .sum()
    }
}

#[test]
fn the_gain_of_a_sure_point_is_the_count_of_unit_cubes_that_it_alone_dominates() {
    let mut stream = nought_sampling::Stream::new(1);
    for m in 2..=4 {
        let mut draw = || Vec::from_iter((0..m).map(|_| stream.index(6) as f64));
        let (front, new) = ([(); 8].map(|()| draw()), [(); 20].map(|()| draw()));
        let mut cells = Cells::new(&vec![(0.0, 6.0); m]);
        front.iter().for_each(|point| cells.cut(point));
        for point in new {
            let corners = (0..6u32.pow(m as u32))
                .map(|k| Vec::from_iter((0..m as u32).map(|j| f64::from(k / 6u32.pow(j) % 6))));
            let count = corners
                .filter(|at| covers(&point, at) && !front.iter().any(|it| covers(it, at)))
                .count();
            let beliefs: Vec<_> = point.iter().map(|&y| (y, 0.0)).collect();
            assert!((cells.gain(&beliefs, &mut vec![]) - count as f64).abs() < 1e-5);
        }
    }
}
