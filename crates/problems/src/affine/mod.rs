//! Sums over rows of a loss of z = Ax + b, for a batch of points at once.
//!
//! A is cut into tiles of rows. A tile's margins z come from one matrix product and are summed
//! while they are still in the cache. Tiles are the same for any number of threads, and their sums
//! are added in one order.

mod dense;
mod halves;
mod patterns;
mod product;
mod sets;
#[cfg_attr(not(feature = "threads"), path = "serial.rs")]
mod threads;
mod tiles;
mod transpose;

use std::cell::Cell;

use nought_oracles::{Failure, Points};
use pulp::Arch;

use crate::{problem::check, sparse::Sparse};
use halves::Halve;
use product::Product;
pub(crate) use threads::Threads;
use tiles::Tile;

/// The rows of a tile. A power of two would put its columns in the same cache sets.
pub(crate) const TILE: usize = 480;
/// Columns of margins are padded to a multiple of two of the widest SIMD vectors.
pub(crate) const LANES: usize = 16;
/// The most points in one product, which bounds the scratch memory of any batch.
pub(crate) const GROUP: usize = 256;
/// The fewest points that are worth a thread's building tables of its own.
const PART: usize = 14;
/// What a loss costs for one margin, in multiplications and additions.
const LOSS_WORK: usize = 24;

/// The margins of some rows at some points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Margins<'a> {
    /// What all points share: at most [`TILE`] entries, and a multiple of [`LANES`].
    pub(crate) base: &'a [f64],
    /// Columns as long as `base`. Each is one point's difference from it, or one pair's.
    pub(crate) offsets: &'a [f64],
    /// For pairs, which lie at `base` ± an offset: a bound on the size of every offset.
    pub(crate) reach: Option<f64>,
}

impl Margins<'_> {
    /// For each point in order, its column of offsets and their sign.
    #[inline(always)]
    pub(crate) fn point(&self, index: usize) -> (&[f64], f64) {
        let (column, sign) = match self.reach {
            Some(_) => (index / 2, [1.0, -1.0][index % 2]),
            None => (index, 1.0),
        };
        (&self.offsets[column * self.base.len()..][..self.base.len()], sign)
    }
}

/// A function of one margin.
pub(crate) trait Loss {
    /// A margin whose loss is negligible, to pad columns with.
    const PADDING: f64;

    /// Writes the sum of the losses of each point to `sums`.
    fn sum(margins: Margins<'_>, sums: &mut [f64]);
}

thread_local! {
    /// Memory kept between batches. It is taken out while in use, as a thread that waits for its
    /// tiles may meanwhile run another batch.
    static VECTORS: Cell<Vec<f64>> = const { Cell::new(vec![]) };
    static PARTS: Cell<Vec<f64>> = const { Cell::new(vec![]) };
    static SUMS: Cell<Vec<f64>> = const { Cell::new(vec![]) };
    static MARGINS: Cell<Vec<f64>> = const { Cell::new(vec![]) };
}

/// Lends `length` numbers of no particular value, aligned to a cache line.
pub(crate) fn scratch<R>(
    store: &'static std::thread::LocalKey<Cell<Vec<f64>>>,
    length: usize,
    work: impl FnOnce(&mut [f64]) -> R,
) -> R {
    let mut memory = store.take();
    if memory.len() < length + LANES {
        memory.resize(length + LANES, 0.0);
    }
    let skip = memory.as_ptr().align_offset(64).min(LANES);
    let result = work(&mut memory[skip..][..length]);
    store.set(memory);
    result
}

/// The map x ↦ Ax + b.
#[derive(Debug)]
pub(crate) struct Affine {
    pub(crate) matrix: Sparse,
    /// b.
    pub(crate) shift: Vec<f64>,
    pub(crate) longest_row_squared: f64,
    tiles: Vec<Tile>,
    product: Product,
    /// Roughly the operations that one point takes.
    work: usize,
}

impl Affine {
    /// The map, padded for the loss `L`.
    pub(crate) fn new<L: Loss>(matrix: Sparse, shift: Vec<f64>) -> Self {
        let tiles = tiles::tiles(&matrix, &shift, L::PADDING);
        let (product, work) = Product::new(&matrix, &tiles);
        let work = work + tiles.iter().map(|tile| tile.shift.len() * LOSS_WORK).sum::<usize>();
        let longest_row_squared = matrix.longest_row_squared();
        Self { matrix, shift, longest_row_squared, tiles, product, work }
    }

    /// One row's margin at `x`, or NaN if there is no such row or `x` has the wrong length.
    pub(crate) fn margin(&self, row: usize, x: &[f64]) -> f64 {
        let valid = row < self.matrix.height() && x.len() == self.matrix.width;
        if valid { self.matrix.dot(row, x) + self.shift[row] } else { f64::NAN }
    }

    /// The sum of the losses at `x`, or NaN if it has the wrong length.
    pub(crate) fn sum<L: Loss>(&self, x: &[f64], threads: &Threads) -> f64 {
        let mut value = [f64::NAN];
        if x.len() == self.matrix.width {
            self.sum_tiles::<L>(x, None, threads, &mut value);
        }
        value[0]
    }

    /// Writes the sum of the losses at each of `points` to `values`.
    pub(crate) fn sums<L: Loss>(
        &self,
        points: Points<'_>,
        threads: &Threads,
        values: &mut [f64],
    ) -> Result<(), Failure> {
        check(self.matrix.width, points.dimension()).inspect_err(|_| values.fill(f64::NAN))?;
        let count = points.len().min(values.len());
        // The threads share whichever there are more of: groups of points, or tiles of rows.
        let by_groups = count / GROUP > self.tiles.len() - 1;
        let (outer, threads) =
            if by_groups { (threads, &Threads::One) } else { (&Threads::One, threads) };
        outer.for_chunks(self.work(count), &mut values[..count], GROUP, |group, values| {
            let points = points.slice(group * GROUP..group * GROUP + values.len());
            match points.centre() {
                Some(centre) => self.sum_pairs::<L>(centre, points.coordinates(), threads, values),
                None => self.sum_group::<L>(points.coordinates(), None, threads, values),
            }
        });
        Ok(())
    }

    fn work(&self, count: usize) -> usize {
        count.saturating_mul(self.work)
    }

    /// A(c ± h) = Ac ± Ah, so a pair needs one column of the product, and all share one more.
    fn sum_pairs<L: Loss>(
        &self,
        centre: &[f64],
        pairs: &[f64],
        threads: &Threads,
        values: &mut [f64],
    ) {
        let width = centre.len();
        scratch(&VECTORS, width + pairs.len() / 2, |vectors| {
            let (first, halves) = vectors.split_at_mut(width);
            first.copy_from_slice(centre);
            let longest = Arch::new().dispatch(Halve { pairs, width, halves });
            let reach = (longest * self.longest_row_squared).sqrt();
            self.sum_group::<L>(vectors, Some(reach), threads, values);
        });
    }

    /// `vectors` are the points, or with a `reach` the centre and then half of each pair's span.
    fn sum_group<L: Loss>(
        &self,
        vectors: &[f64],
        reach: Option<f64>,
        threads: &Threads,
        values: &mut [f64],
    ) {
        let (width, work) = (self.matrix.width, self.work(values.len()));
        if !matches!(self.product, Product::Patterns(_)) || threads.count(work) == 1 {
            return self.sum_tiles::<L>(vectors, reach, threads, values);
        }
        // Tables are slow to pass between cores, so each thread takes some points and all tiles.
        // Letting one that ends early take the other's tiles is slower.
        let part = values.len().div_ceil(threads.count(work)).max(PART).next_multiple_of(2);
        let (shared, each) = if reach.is_some() { (width, 2) } else { (0, 1) };
        threads.for_chunks(work, values, part, |index, values| {
            let own = &vectors[shared + index * part / each * width..];
            let own = &own[..values.len() / each * width];
            scratch(&PARTS, shared + own.len(), |joined| {
                joined[..shared].copy_from_slice(&vectors[..shared]);
                joined[shared..].copy_from_slice(own);
                self.sum_tiles::<L>(joined, reach, &Threads::One, values);
            });
        });
    }

    fn sum_tiles<L: Loss>(
        &self,
        vectors: &[f64],
        reach: Option<f64>,
        threads: &Threads,
        values: &mut [f64],
    ) {
        let count = values.len();
        self.product.arrange(&self.matrix, vectors, |vectors| {
            scratch(&SUMS, self.tiles.len() * count, |sums| {
                threads.for_chunks(self.work(count), sums, count, |tile, sums| {
                    self.sum_tile::<L>(tile, vectors, reach, sums);
                });
                add_rows(sums, count);
                values.copy_from_slice(&sums[..count]);
            });
        });
    }

    fn sum_tile<L: Loss>(
        &self,
        index: usize,
        vectors: &[f64],
        reach: Option<f64>,
        sums: &mut [f64],
    ) {
        let tile @ Tile { shift, weight, .. } = &self.tiles[index];
        let columns = if reach.is_some() { 1 + sums.len() / 2 } else { sums.len() };
        scratch(&MARGINS, shift.len() * columns, |margins| {
            self.product.multiply(&self.matrix, (index, tile), vectors, margins);
            let (base, offsets) = if reach.is_some() {
                let (centre, offsets) = margins.split_at_mut(shift.len());
                Arch::new().dispatch(|| centre.iter_mut().zip(shift).for_each(|(z, b)| *z += b));
                (&*centre, &*offsets)
            } else {
                (&shift[..], &*margins)
            };
            L::sum(Margins { base, offsets, reach }, sums);
        });
        sums.iter_mut().for_each(|sum| *sum *= weight);
    }
}

/// Adds all rows of `width` numbers into the first, pairwise so that rounding errors stay small.
fn add_rows(mut rows: &mut [f64], width: usize) {
    while rows.len() > width {
        let (kept, rest) = rows.split_at_mut((rows.len() / width).div_ceil(2) * width);
        kept.iter_mut().zip(&*rest).for_each(|(sum, x)| *sum += x);
        rows = kept;
    }
}

/// Every instruction level that this CPU offers.
#[cfg(test)]
pub(crate) fn levels() -> Vec<pulp::Arch> {
    let mut levels = vec![pulp::Arch::Scalar, pulp::Arch::new()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(pulp::x86::V3::try_new().map(pulp::Arch::V3));
    levels
}
