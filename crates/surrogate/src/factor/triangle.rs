//! A lower triangle in panels of [`PANEL`] rows, each of which lies column after column.

use std::ops::{Index, IndexMut};

use faer::Mat;

use crate::lanes::MOST_LANES;

pub(crate) const PANEL: usize = MOST_LANES;

/// One column of a panel, in a cache line of its own.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Strip(pub(crate) [f64; PANEL]);

/// Each panel ends with its square on the diagonal, and the last is filled up with more rows.
#[derive(Clone, Debug)]
pub(crate) struct Triangle {
    strips: Vec<Strip>,
    size: usize,
}

/// The strips before this `panel`.
#[inline(always)]
fn start(panel: usize) -> usize {
    PANEL * panel * (panel + 1) / 2
}

impl Triangle {
    pub(crate) fn zeros(size: usize) -> Self {
        Self { strips: vec![Strip::default(); start(size.div_ceil(PANEL))], size }
    }

    /// Its rows.
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn panels(&self) -> usize {
        self.size.div_ceil(PANEL)
    }

    /// The panels before this one, and itself.
    #[inline(always)]
    pub(crate) fn split(&mut self, panel: usize) -> (Panels<'_>, &mut [Strip]) {
        let (before, own) = self.strips[..start(panel + 1)].split_at_mut(start(panel));
        (Panels(before), own)
    }

    pub(super) fn all(&self) -> Panels<'_> {
        Panels(&self.strips)
    }

    /// Makes the rows that fill up the last panel those of the identity.
    pub(super) fn pad(&mut self) {
        for i in self.size..self.size.next_multiple_of(PANEL) {
            (0..=i).for_each(|j| self[(i, j)] = f64::from(i == j));
        }
    }

    pub(super) fn push(&mut self, row: &[f64]) {
        self.size += 1;
        self.strips.resize(start(self.panels()), Strip::default());
        let last = self.size - 1;
        row.iter().enumerate().for_each(|(j, &entry)| self[(last, j)] = entry);
        self.pad();
    }
}

/// The first panels of a triangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Panels<'a>(&'a [Strip]);

impl<'a> Panels<'a> {
    #[inline(always)]
    pub(super) fn get(self, panel: usize) -> &'a [Strip] {
        &self.0[start(panel)..start(panel + 1)]
    }
}

impl From<Mat<f64>> for Triangle {
    fn from(lower: Mat<f64>) -> Self {
        let mut triangle = Self::zeros(lower.nrows());
        for j in 0..lower.ncols() {
            for (panel, rows) in lower.col_as_slice(j).chunks(PANEL).enumerate().skip(j / PANEL) {
                triangle.strips[start(panel) + j].0[..rows.len()].copy_from_slice(rows);
            }
        }
        triangle
    }
}

impl Index<(usize, usize)> for Triangle {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.strips[start(i / PANEL) + j].0[i % PANEL]
    }
}

impl IndexMut<(usize, usize)> for Triangle {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.strips[start(i / PANEL) + j].0[i % PANEL]
    }
}
