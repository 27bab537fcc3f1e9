//! A product for features that take few values, as indicators do. Rows then share partial sums.
//!
//! The features are gathered in groups, in each of which the rows show few patterns. A table holds
//! each pattern's product with a vector, and a row adds one entry from each group. A group is two
//! smaller ones, so an entry takes one addition. This is the "four Russians" method, with groups
//! that are chosen from the data.

use std::{array::from_fn, collections::HashMap};

use pulp::Simd;

use super::sets::{Block, Rows};
use super::{tiles::Tile, transpose::BLOCK};
use crate::sparse::Sparse;

/// The most features. Choosing the groups takes time in proportion to their square.
const WIDEST: usize = 256;
/// The rows that the groups are chosen on.
const SAMPLE: usize = 512;
/// What an entry of the table costs, in look-ups. It also takes room in the cache.
const ENTRY: usize = 8;
/// What a look-up costs, in entries of a dense product.
const LOOK_UP: usize = 2;
/// The most entries, which bounds the tables of a batch to 32 MB.
const LONGEST: usize = 1 << 14;

/// The table starts with the vector's own coordinates. Then come `multiples` and `sums`.
#[derive(Debug)]
pub(super) struct Patterns {
    width: usize,
    /// A feature, and one of its values.
    multiples: Vec<(usize, f64)>,
    /// Two earlier entries.
    sums: Vec<[u16; 2]>,
    groups: usize,
    /// The factor of each row of each tile in turn, and each block's entries in each group.
    factors: Vec<f64>,
    entries: Vec<[u16; BLOCK]>,
}

/// Some features. Their patterns are `size` entries of the table, from the `first`.
struct Group {
    first: usize,
    size: usize,
    /// The pattern of each row.
    patterns: Vec<u16>,
}

impl Patterns {
    /// The product for the rows of `tiles`, if it takes less [`work`](Self::work) than `limit`.
    pub(super) fn new(matrix: &Sparse, tiles: &[Tile], limit: usize) -> Option<Self> {
        // The last condition keeps the patterns' memory within that of the entries present.
        let height: usize = tiles.iter().map(|tile| tile.shift.len()).sum();
        if matrix.width > WIDEST || height * matrix.width > 8 * limit {
            return None;
        }
        // A tile is padded with its first row, at a factor of 0.
        let (mut rows, mut padding) = (vec![], vec![]);
        for tile in tiles {
            rows.extend(&tile.rows);
            padding.extend(rows.len()..tile.start + tile.shift.len());
            rows.resize(tile.start + tile.shift.len(), tile.rows[0]);
        }
        let factors = rows.iter().map(|&row| factor(matrix.entries(row).1)).collect();
        let (width, multiples, sums, entries) = (matrix.width, vec![], vec![], vec![]);
        let mut this = Self { width, multiples, sums, groups: 0, factors, entries };
        let singles = this.singles(matrix, &rows, LONGEST.min(limit / (ENTRY * LOOK_UP)))?;
        let groups = this.gather(singles);
        for first in (0..height).step_by(BLOCK) {
            let block = |group: &Group| from_fn(|i| group.first as u16 + group.patterns[first + i]);
            this.entries.extend(groups.iter().map(block));
        }
        padding.into_iter().for_each(|row| this.factors[row] = 0.0);
        this.groups = groups.len();
        (this.work() < limit).then_some(this)
    }

    /// The cost of one vector, in dense multiplications and additions.
    pub(super) fn work(&self) -> usize {
        LOOK_UP * (ENTRY * self.length() + BLOCK * self.entries.len())
    }

    /// A group for each feature, unless they need more than `most` entries.
    fn singles(&mut self, matrix: &Sparse, rows: &[usize], most: usize) -> Option<Vec<Group>> {
        let mut groups = vec![];
        let mut rests: Vec<_> = rows.iter().map(|&row| matrix.row(row).peekable()).collect();
        for feature in 0..self.width {
            let values = rests.iter_mut().zip(&self.factors).map(|(rest, factor)| {
                let entry = rest.next_if(|&(column, _)| column == feature);
                entry.map_or(0.0, |(_, value)| value / factor).to_bits()
            });
            let (group, values) = self.number(values, most)?;
            self.multiples.extend(values.into_iter().map(|bits| (feature, f64::from_bits(bits))));
            groups.push(group);
        }
        Some(groups)
    }

    /// Joins the two groups that have the fewest patterns together, for as long as that pays.
    fn gather(&mut self, singles: Vec<Group>) -> Vec<Group> {
        let (mut groups, mut pairs, mut waiting) = (vec![], vec![], singles);
        loop {
            for group in waiting.drain(..) {
                let joined = |old: &Group| (joint_patterns(old, &group), old.first, group.first);
                pairs.extend(groups.iter().map(joined));
                groups.push(group);
            }
            let Some(&(_, a, b)) = pairs.iter().min() else { return groups };
            let chosen = |first: usize| first == a || first == b;
            let both: Vec<_> = groups.iter().filter(|group| chosen(group.first)).collect();
            let keys = both[0].patterns.iter().zip(&both[1].patterns);
            let keys = keys.map(|(i, j)| [a as u16 + i, b as u16 + j]);
            let most = LONGEST.min(self.length() + self.factors.len() / ENTRY);
            let Some((group, sums)) = self.number(keys, most) else { return groups };
            self.sums.extend(sums);
            groups.retain(|group| !chosen(group.first));
            pairs.retain(|&(_, a, b)| !chosen(a) && !chosen(b));
            waiting.push(group);
        }
    }

    /// The group whose rows have these `keys`, and the key of each of its patterns, unless the
    /// table would then have more than `most` entries.
    fn number<K: Copy + Eq + std::hash::Hash>(
        &self,
        keys: impl Iterator<Item = K>,
        most: usize,
    ) -> Option<(Group, Vec<K>)> {
        let (first, mut numbers, mut distinct) = (self.length(), HashMap::new(), vec![]);
        let number = |key| {
            let number = *numbers.entry(key).or_insert_with(|| {
                distinct.push(key);
                distinct.len() - 1
            });
            (first + number < most).then_some(number as u16)
        };
        let patterns = keys.map(number).collect::<Option<_>>()?;
        Some((Group { first, size: distinct.len(), patterns }, distinct))
    }
}

/// What a row is divided by, exactly: its entry if all are the same, or else the first one's sign.
fn factor(values: &[f64]) -> f64 {
    match values.first() {
        Some(&first) if values.iter().all(|&value| value == first) => first,
        first => first.map_or(1.0, |first| first.signum()),
    }
}

/// Estimates how many patterns two groups have together.
fn joint_patterns(a: &Group, b: &Group) -> usize {
    let rows = (0..a.patterns.len()).step_by(a.patterns.len().div_ceil(SAMPLE));
    let key = |i: usize| u32::from(a.patterns[i]) << 16 | u32::from(b.patterns[i]);
    let mut keys: Vec<_> = rows.map(key).collect();
    keys.sort_unstable();
    keys.dedup();
    keys.len().max(a.size).max(b.size)
}

impl Rows for Patterns {
    const SET: usize = 16;

    fn length(&self) -> usize {
        self.width + self.multiples.len() + self.sums.len()
    }

    #[inline(always)]
    fn complete<const W: usize>(&self, table: &mut [[f64; W]]) {
        for (at, &(feature, value)) in (self.width..).zip(&self.multiples) {
            table[at] = table[feature].map(|x| value * x);
        }
        for (at, &[a, b]) in (self.width + self.multiples.len()..).zip(&self.sums) {
            let (a, b) = (table[usize::from(a)], table[usize::from(b)]);
            table[at] = from_fn(|lane| a[lane] + b[lane]);
        }
    }

    #[inline(always)]
    fn block<const W: usize>(
        &self,
        simd: impl Simd,
        tile: &Tile,
        first: usize,
        table: &[[f64; W]],
    ) -> Block<W> {
        let (first, mut block) = (tile.start + first, [[0.0; W]; BLOCK]);
        for entries in &self.entries[first / BLOCK * self.groups..][..self.groups] {
            for (sums, &entry) in block.iter_mut().zip(entries) {
                add(simd, sums, &table[usize::from(entry)]);
            }
        }
        for (sums, factor) in block.iter_mut().zip(&self.factors[first..][..BLOCK]) {
            scale(simd, sums, *factor);
        }
        block
    }
}

// Left to itself, the compiler splits the rows of a block into narrow vectors.
#[inline(always)]
fn add<S: Simd>(simd: S, sums: &mut [f64], terms: &[f64]) {
    let ((sums, last), (terms, rest)) = (S::as_mut_simd_f64s(sums), S::as_simd_f64s(terms));
    sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = simd.add_f64s(*sum, term));
    last.iter_mut().zip(rest).for_each(|(sum, term)| *sum += term);
}

#[inline(always)]
fn scale<S: Simd>(simd: S, sums: &mut [f64], factor: f64) {
    let (sums, last) = S::as_mut_simd_f64s(sums);
    sums.iter_mut().for_each(|sum| *sum = simd.mul_f64s(*sum, simd.splat_f64s(factor)));
    last.iter_mut().for_each(|sum| *sum *= factor);
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::*;
    use crate::affine::sets::{Multiply, interleave};
    use crate::affine::{levels, tiles::tiles};

    fn patterns(entries: &[f64], width: usize) -> (Sparse, Vec<Tile>, Option<Patterns>) {
        let matrix = Sparse::from_dense(entries, width);
        let tiles = tiles(&matrix, &vec![0.0; matrix.height()], 0.0);
        let patterns = Patterns::new(&matrix, &tiles, entries.len());
        (matrix, tiles, patterns)
    }

    #[test]
    fn features_that_go_together_are_found_wherever_they_stand() {
        // Feature j is an indicator of variable j mod 4, each of which has ten levels.
        let mut stream = Stream::new(1);
        let mut row = |_| {
            let (levels, sign) = ([(); 4].map(|()| stream.index(10)), [3.0, -2.0][stream.index(2)]);
            (0..40).map(move |j| sign * f64::from(levels[j % 4] == j / 4))
        };
        let (matrix, tiles, patterns) = patterns(&Vec::from_iter((0..2001).flat_map(&mut row)), 40);
        let rows = &patterns.unwrap();
        assert!(rows.groups <= 4, "{} groups", rows.groups);

        for count in [1, 2, 3, 8, 16, 23] {
            let vectors: Vec<_> = (0..count * 40).map(|_| stream.index(99) as f64).collect();
            for (tile, arch) in tiles.iter().rev().zip(levels()) {
                let mut out = vec![f64::NAN; count * tile.shift.len()];
                interleave(rows, &vectors, 40, |sets| {
                    arch.dispatch(Multiply { rows, tile, sets, out: &mut out });
                });
                for (column, x) in out.chunks(tile.shift.len()).zip(vectors.chunks(40)) {
                    let mut exact: Vec<_> = tile.rows.iter().map(|&i| matrix.dot(i, x)).collect();
                    exact.resize(column.len(), 0.0);
                    assert_eq!(column, exact);
                }
            }
        }
    }

    #[test]
    fn real_values_have_none() {
        let mut stream = Stream::new(2);
        assert!(patterns(&Vec::from_iter((0..9000).map(|_| stream.normal())), 9).2.is_none());
    }
}
