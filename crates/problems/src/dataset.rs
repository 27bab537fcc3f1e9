//! Labelled rows for binary classification.

use std::{path::Path, sync::Arc};

use nought_sampling::Stream;

use crate::{Error, Libsvm, linalg::dot, sparse::Sparse};

/// Rows of features, each labelled −1 or +1. Only entries other than 0 are stored.
#[derive(Clone, Debug, PartialEq)]
pub struct Dataset {
    pub(crate) matrix: Arc<Sparse>,
    pub(crate) labels: Arc<[f64]>,
}

impl Dataset {
    /// Reads a LIBSVM file with the default settings of [`Libsvm`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Libsvm::new().read(path)
    }

    /// From `entries`, row after row, and one label of −1 or +1 for each row.
    pub fn from_dense(entries: &[f64], features: usize, labels: &[f64]) -> Result<Self, Error> {
        let size = Error::size("features", features)?.saturating_mul(labels.len());
        Error::size("the number of labels", labels.len())?;
        Error::length("entries", entries.len(), size)?;
        Error::finite("an entry", entries)?;
        for &label in labels {
            Error::unless(label.abs() == 1.0, "a label", label, "-1 or +1")?;
        }
        Ok(Self { matrix: Sparse::from_dense(entries, features).into(), labels: labels.into() })
    }

    /// Standard normal features, labelled by a logistic model with random weights of length 2.
    pub fn random(rows: usize, features: usize, seed: u64) -> Result<Self, Error> {
        let size = Error::size("rows", rows)?.saturating_mul(Error::size("features", features)?);
        let mut entries = vec![0.0; Error::size("rows × features", size)?];
        let (mut stream, mut weights) = (Stream::new(seed), vec![0.0; features]);
        stream.sphere(&mut weights);
        stream.gaussian(&mut entries);
        let label = |row| {
            let chance = 1.0 / (1.0 + libm::exp(-2.0 * dot(row, &weights)));
            if stream.unit() < chance { 1.0 } else { -1.0 }
        };
        let labels: Vec<f64> = entries.chunks_exact(features).map(label).collect();
        Self::from_dense(&entries, features, &labels)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.labels.len()
    }

    /// The number of features, or columns.
    pub fn features(&self) -> usize {
        self.matrix.width
    }

    /// The label of each row.
    pub fn labels(&self) -> &[f64] {
        &self.labels
    }

    /// The number of rows labelled +1.
    pub fn positives(&self) -> usize {
        self.labels.iter().filter(|&&label| label > 0.0).count()
    }

    /// Every entry other than 0 as (row, feature, value), in order, with indices from 0.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let row = |row| self.matrix.row(row).map(move |(feature, value)| (row, feature, value));
        (0..self.rows()).flat_map(row)
    }

    /// The sum of all entries, which with the shape and labels identifies a published set.
    pub fn sum_of_entries(&self) -> f64 {
        // Neumaier's compensation: a plain sum of many equal entries drifts in one direction.
        let (sum, lost) = self.matrix.values.iter().fold((0.0, 0.0), |(sum, lost), &x| {
            let (large, small) = if f64::abs(sum) >= x.abs() { (sum, x) } else { (x, sum) };
            (sum + x, lost + (large - (sum + x) + small))
        });
        if sum.is_finite() { sum + lost } else { sum }
    }
}
