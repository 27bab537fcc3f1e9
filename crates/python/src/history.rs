//! The answer over the course of a run, in bounded memory.

use nought::Solution;
use nought::journal::Journal;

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
    /// Carries on from `rows`, which are empty in a new run.
    pub(crate) fn new(journal: &Journal, mut rows: Vec<f64>, due: u64, stride: u64) -> Self {
        let width = journal.solution().x.len() + 2;
        rows.truncate(rows.len() / width * width);
        Self { rows, width, stride, due }
    }

    /// Adds a row if one is due. When the rows are full, every other one is dropped.
    pub(crate) fn observe(&mut self, journal: &Journal) {
        if journal.iterations() < self.due {
            return;
        }
        let most = (MOST_NUMBERS / self.width).clamp(FEWEST_ROWS, MOST_ROWS) & !1;
        if self.rows.len() >= most * self.width {
            self.rows = self.rows.chunks(self.width).step_by(2).flatten().copied().collect();
            self.stride = self.stride.saturating_mul(2);
        }
        self.rows.extend(row(&journal.solution()));
        self.due = journal.iterations().saturating_add(self.stride);
    }

    /// The rows, of which the last is `now`.
    pub(crate) fn until(&self, now: &Solution) -> Vec<f64> {
        let earlier = self.rows.chunks(self.width).filter(|row| row[0] < now.evaluations as f64);
        earlier.flatten().copied().chain(row(now)).collect()
    }

    /// What [`new`](Self::new) needs to carry on.
    pub(crate) fn save(&self) -> (Vec<f64>, u64, u64) {
        (self.rows.clone(), self.due, self.stride)
    }
}

fn row(solution: &Solution) -> impl Iterator<Item = f64> {
    [solution.evaluations as f64, solution.value].into_iter().chain(solution.x.iter().copied())
}
