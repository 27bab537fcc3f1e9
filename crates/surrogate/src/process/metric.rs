//! The metric in which the kernel measures: u = exp(S)·v, for a symmetric S with no trace.

use faer::{Mat, Side};

/// S = Q·Λ·Qᵀ.
#[derive(Clone, Debug)]
pub(super) struct Metric {
    pub(super) axes: Mat<f64>,
    pub(super) logs: Vec<f64>,
}

/// The row and column of each entry of a lower triangle.
pub(super) fn triangle(d: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..d).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

impl Metric {
    /// The metric whose S has these `entries` in its lower triangle, less their trace.
    pub(super) fn new(d: usize, entries: &[f64]) -> Option<Self> {
        let mut log = Mat::zeros(d, d);
        triangle(d).zip(entries).for_each(|(at, &entry)| log[at] = entry);
        let eigen = log.self_adjoint_eigen(Side::Lower).ok()?;
        let mean = eigen.S().column_vector().sum() / d as f64;
        let logs = eigen.S().column_vector().iter().map(|log| log - mean).collect();
        Some(Self { axes: eigen.U().to_owned(), logs })
    }

    /// exp(S).
    pub(super) fn matrix(&self) -> Mat<f64> {
        let (d, factors) = (self.logs.len(), self.factors(1.0));
        Mat::from_fn(d, d, |i, j| self.axes[(i, j)] * factors[j]) * self.axes.transpose()
    }

    /// The eigenvalues of exp(`power`·S).
    pub(super) fn factors(&self, power: f64) -> Vec<f64> {
        self.logs.iter().map(|log| libm::exp(power * log)).collect()
    }

    /// Turns a gradient by exp(S) into one by the entries of S.
    ///
    /// In the basis Q, the derivative of exp multiplies each entry by the divided difference of its
    /// two eigenvalues (Daleckii and Krein).
    pub(super) fn pull_back(&self, gradient: &Mat<f64>, entries: &mut [f64]) {
        let (d, factors) = (self.logs.len(), self.factors(1.0));
        let turned = self.axes.transpose() * gradient * &self.axes;
        let scaled = Mat::from_fn(d, d, |i, j| {
            let gap = self.logs[i] - self.logs[j];
            let difference =
                if gap.abs() < 1e-6 { factors[i] } else { (factors[i] - factors[j]) / gap };
            difference * turned[(i, j)]
        });
        let back = &self.axes * scaled * self.axes.transpose();
        let mean = back.diagonal().column_vector().sum() / d as f64;
        for ((i, j), entry) in triangle(d).zip(entries) {
            *entry = if i == j { back[(i, i)] - mean } else { back[(i, j)] + back[(j, i)] };
        }
    }
}
