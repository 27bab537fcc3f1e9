//! A matrix stored row by row without its zeros.

/// Compressed sparse rows. The columns of a row ascend.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sparse {
    pub(crate) width: usize,
    /// Where each row starts in `columns` and `values`, and where the last one ends.
    starts: Vec<usize>,
    pub(crate) columns: Vec<u32>,
    pub(crate) values: Vec<f64>,
}

impl Sparse {
    pub(crate) fn new(width: usize) -> Self {
        Self { width, starts: vec![0], columns: vec![], values: vec![] }
    }

    /// From `entries`, row after row.
    pub(crate) fn from_dense(entries: &[f64], width: usize) -> Self {
        let mut matrix = Self::new(width);
        entries.chunks_exact(width).for_each(|row| matrix.push((0..).zip(row.iter().copied())));
        matrix
    }

    /// Appends a row.
    pub(crate) fn push(&mut self, entries: impl IntoIterator<Item = (u32, f64)>) {
        for (column, value) in entries.into_iter().filter(|&(_, value)| value != 0.0) {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.values.len());
    }

    pub(crate) fn height(&self) -> usize {
        self.starts.len() - 1
    }

    /// The columns and the values of a row.
    #[inline]
    pub(crate) fn entries(&self, row: usize) -> (&[u32], &[f64]) {
        let range = self.starts[row]..self.starts[row + 1];
        (&self.columns[range.clone()], &self.values[range])
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let (columns, values) = self.entries(row);
        columns.iter().zip(values).map(|(&column, &value)| (column as usize, value))
    }

    pub(crate) fn scale_row(&mut self, row: usize, factor: f64) {
        let values = &mut self.values[self.starts[row]..self.starts[row + 1]];
        values.iter_mut().for_each(|value| *value *= factor);
    }

    /// The products of a row with `W` vectors, whose coordinates are interleaved.
    #[inline(always)]
    pub(crate) fn dots<const W: usize>(&self, row: usize, vectors: &[[f64; W]]) -> [f64; W] {
        let mut sums = [0.0; W];
        for (column, value) in self.row(row) {
            for (sum, coordinate) in sums.iter_mut().zip(&vectors[column]) {
                *sum += value * coordinate;
            }
        }
        sums
    }

    #[inline]
    pub(crate) fn dot(&self, row: usize, x: &[f64]) -> f64 {
        self.dots::<1>(row, x.as_chunks().0)[0]
    }

    /// Σᵢ `weight(i, aᵢ·x)` aᵢ over the rows aᵢ: a gradient, or a product with a Hessian.
    pub(crate) fn combine(&self, x: &[f64], weight: impl Fn(usize, f64) -> f64, out: &mut [f64]) {
        out.fill(0.0);
        for row in 0..self.height() {
            let weight = weight(row, self.dot(row, x));
            self.row(row).for_each(|(column, value)| out[column] += weight * value);
        }
    }

    /// The largest squared length of a row.
    pub(crate) fn longest_row_squared(&self) -> f64 {
        let square = |row| self.row(row).map(|(_, value)| value * value).sum();
        (0..self.height()).map(square).fold(0.0, f64::max)
    }
}
