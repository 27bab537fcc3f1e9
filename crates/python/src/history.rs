//! The answer over the course of a run, in bounded memory.

use nought::Optimizer;

/// More rows than a plot can show.
const MOST_ROWS: usize = 512;
/// Enough rows to show a trend, however wide they are.
const FEWEST_ROWS: usize = 4;
/// The numbers that a history may hold: 2 MB.
const MOST_NUMBERS: usize = 1 << 18;

/// Rows of evaluations, value and point, taken at iterations that are evenly spaced.
#[derive(Debug)]
pub(crate) struct History {
    rows: Vec<f64>,
    width: usize,
    /// The iterations from one row to the next.
    stride: u64,
    /// The iteration at which the next row is due.
    due: u64,
}

impl History {
    pub(crate) fn new(dimension: usize) -> Self {
        Self { rows: Vec::new(), width: dimension + 2, stride: 1, due: 1 }
    }

    /// Adds a row if one is due. When the rows are full, every other one is dropped.
    pub(crate) fn observe(&mut self, optimizer: &Optimizer) {
        if optimizer.iterations() < self.due {
            return;
        }
        let most = (MOST_NUMBERS / self.width).clamp(FEWEST_ROWS, MOST_ROWS) & !1;
        if self.rows.len() >= most * self.width {
            self.rows = self.rows.chunks(self.width).step_by(2).flatten().copied().collect();
            self.stride *= 2;
        }
        let solution = optimizer.solution();
        self.rows.extend([solution.evaluations as f64, solution.value]);
        self.rows.extend(solution.x);
        self.due = solution.iterations + self.stride;
    }

    pub(crate) fn rows(&self) -> &[f64] {
        &self.rows
    }
}
