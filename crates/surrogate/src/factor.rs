//! Cholesky's factor of a covariance, in that matrix's own memory.
//!
//! A search factors thousands of matrices of 20 to 300 rows. At those sizes faer spends about half of its
//! time on recursion and packing, which a [triangle] that is kept in [panels] does not need.

mod panels;
mod triangle;

use faer::{Mat, MatMut};
use pulp::Arch;

use self::panels::{Backward, Cholesky, Divide, Forward, Lower, Square};
use self::triangle::Strip;
pub(crate) use self::triangle::{PANEL, Triangle};
use crate::vector::dot;

/// L, where K = L·Lᵀ.
#[derive(Debug)]
pub(crate) struct Factor {
    lower: Triangle,
    /// 1/Lᵢᵢ, up to whole panels.
    reciprocals: Vec<f64>,
}

/// Memory that is kept from one inverse to the next.
#[derive(Debug)]
pub(crate) struct Room {
    pub(crate) inverse: Mat<f64>,
    /// It is the caller's, and starts empty.
    pub(crate) spare: Mat<f64>,
    /// The panels of L⁻ᵀ, each from the diagonal on.
    root: Vec<Vec<Strip>>,
}

impl Room {
    pub(crate) fn new(n: usize) -> Self {
        Self { inverse: Mat::zeros(n, n), spare: Mat::new(), root: vec![vec![]; n.div_ceil(PANEL)] }
    }
}

impl Factor {
    /// Factors the K that has this `lower` triangle, unless it is not positive definite.
    pub(crate) fn new(lower: impl Into<Triangle>) -> Option<Self> {
        let mut lower = lower.into();
        lower.pad();
        let reciprocals = Arch::new().dispatch(Cholesky(&mut lower))?;
        Some(Self { lower, reciprocals })
    }

    fn lower(&self) -> Lower<'_> {
        Lower { panels: self.lower.all(), reciprocals: &self.reciprocals }
    }

    /// Lᵢᵢ.
    pub(crate) fn pivot(&self, i: usize) -> f64 {
        self.lower[(i, i)]
    }

    /// ln det L, which is half of ln det K.
    pub(crate) fn log_determinant(&self) -> f64 {
        -self.reciprocals.chunks(PANEL).map(|panel| libm::log(panel.iter().product())).sum::<f64>()
    }

    /// Multiplies `columns` by L⁻¹.
    pub(crate) fn whiten(&self, mut columns: MatMut<'_, f64>) {
        if columns.ncols() == 1 {
            let whitened = self.forward(columns.as_ref().col(0).iter().copied().collect());
            return columns
                .col_mut(0)
                .iter_mut()
                .zip(whitened)
                .for_each(|(entry, new)| *entry = new);
        }
        let mut rows = vec![Strip::default(); self.reciprocals.len()];
        for first in (0..columns.ncols()).step_by(PANEL) {
            let lanes = (first..columns.ncols()).zip(0..PANEL);
            for (j, lane) in lanes.clone() {
                rows.iter_mut()
                    .zip(columns.as_ref().col(j).iter())
                    .for_each(|(row, &entry)| row.0[lane] = entry);
            }
            Arch::new().dispatch(Divide(self.lower(), &mut rows, 0));
            for (j, lane) in lanes {
                columns
                    .as_mut()
                    .col_mut(j)
                    .iter_mut()
                    .zip(&rows)
                    .for_each(|(entry, row)| *entry = row.0[lane]);
            }
        }
    }

    /// L⁻¹·`vector`, with zeros up to whole panels.
    fn forward(&self, mut vector: Vec<f64>) -> Vec<f64> {
        vector.resize(self.reciprocals.len(), 0.0);
        Arch::new().dispatch(Forward(self.lower(), &mut vector));
        vector
    }

    /// Adds a row to K: these `covariances` with the others, and a `variance` with some `noise`.
    pub(crate) fn append(&mut self, covariances: Vec<f64>, variance: f64, noise: f64) {
        let (n, mut row) = (self.lower.size(), self.forward(covariances));
        row.truncate(n);
        let left = (variance - dot(&row, &row)).max(1e-9 * variance);
        row.push((left + noise).sqrt());
        self.lower.push(&row);
        self.reciprocals.resize(self.lower.panels() * PANEL, 1.0);
        self.reciprocals[n] = 1.0 / row[n];
    }

    /// K⁻¹·`vector`.
    pub(crate) fn solve(&self, vector: Vec<f64>) -> Vec<f64> {
        let mut vector = self.forward(vector);
        Arch::new().dispatch(Backward(self.lower(), &mut vector));
        vector.truncate(self.lower.size());
        vector
    }

    /// Writes this `panel` of L⁻ᵀ, from the diagonal on, to `rows`.
    fn root(&self, panel: usize, rows: &mut Vec<Strip>) {
        rows.clear();
        rows.resize(self.reciprocals.len() - panel * PANEL, Strip::default());
        (0..PANEL).for_each(|i| rows[i].0[i] = 1.0);
        Arch::new().dispatch(Divide(self.lower(), rows, panel));
    }

    /// The diagonal of K⁻¹.
    pub(crate) fn precisions(&self) -> Vec<f64> {
        let mut rows = vec![];
        let squares = |panel| {
            self.root(panel, &mut rows);
            rows.iter().fold([0.0; PANEL], |sums, Strip(row)| {
                std::array::from_fn(|i| sums[i] + row[i] * row[i])
            })
        };
        (0..self.lower.panels()).flat_map(squares).take(self.lower.size()).collect()
    }

    /// Writes the lower triangle of K⁻¹ to the `room`'s inverse, whose upper one stays zero.
    pub(crate) fn invert(&self, room: &mut Room) {
        room.root.iter_mut().enumerate().for_each(|(panel, rows)| self.root(panel, rows));
        Arch::new().dispatch(Square(room));
    }
}

#[cfg(test)]
mod tests {
    use faer::Side;
    use faer::linalg::solvers::DenseSolveCore;
    use nought_sampling::Stream;

    use super::*;
    use crate::lanes::levels;

    fn covariance(n: usize) -> Mat<f64> {
        let mut stream = Stream::new(n as u64);
        let root = Mat::from_fn(n, 2 * n + 3, |_, _| stream.normal());
        &root * root.transpose()
    }

    #[test]
    fn every_size_agrees_with_faer_whether_or_not_rows_were_appended() {
        for (n, first) in (1..27).flat_map(|n| [(n, n), (n, n / 3)]) {
            let (k, mut room) = (covariance(n), Room::new(n));
            let mut factor = Factor::new(k.submatrix(0, 0, first, first).to_owned()).unwrap();
            (first..n).for_each(|i| factor.append(k.col_as_slice(i)[..i].to_vec(), k[(i, i)], 0.0));
            let truth = k.llt(Side::Lower).unwrap();
            let (inverse, mut whitened, mut column) =
                (truth.inverse(), k.clone(), k.subcols(0, 1).to_owned());
            factor.invert(&mut room);
            factor.whiten(whitened.as_mut());
            factor.whiten(column.as_mut());
            let lower = Mat::from_fn(n, n, |i, j| if i < j { 0.0 } else { inverse[(i, j)] });
            let (precisions, unit) =
                (factor.precisions(), factor.solve(k.col_as_slice(0).to_vec()));
            let misses = [
                (&room.inverse - lower).norm_max(),
                (whitened - truth.L().transpose()).norm_max(),
                (column - truth.L().transpose().subcols(0, 1)).norm_max(),
                (0..n).map(|i| (precisions[i] - inverse[(i, i)]).abs()).sum(),
                (0..n).map(|i| (unit[i] - f64::from(i == 0)).abs()).sum(),
                (2.0 * factor.log_determinant() - k.determinant().ln()).abs(),
            ];
            assert!(misses.iter().all(|&miss| miss < 1e-12), "{n} from {first}: {misses:?}");
        }
    }

    #[test]
    fn every_instruction_level_solves_and_inverts() {
        let (k, n) = (covariance(19), 19);
        for arch in levels() {
            let (mut lower, mut room) = (Triangle::from(k.clone()), Room::new(n));
            lower.pad();
            let factor =
                Factor { reciprocals: arch.dispatch(Cholesky(&mut lower)).unwrap(), lower };
            let mut unit = [k.col_as_slice(17), &[0.0; 5]].concat();
            arch.dispatch(Forward(factor.lower(), &mut unit));
            arch.dispatch(Backward(factor.lower(), &mut unit));
            assert!((0..n).all(|i| (unit[i] - f64::from(i == 17)).abs() < 1e-13), "{unit:?}");
            factor.invert(&mut room);
            let inverse = std::mem::replace(&mut room.inverse, Mat::zeros(n, n));
            arch.dispatch(Square(&mut room));
            assert!((inverse - room.inverse).norm_max() < 1e-15);
        }
    }

    #[test]
    fn a_matrix_that_is_not_positive_definite_is_refused() {
        for entry in [-1.0, 0.0, f64::NAN, f64::INFINITY] {
            let mut k = covariance(12);
            k[(9, 9)] = entry;
            assert!(Factor::new(k).is_none(), "{entry}");
        }
    }
}
