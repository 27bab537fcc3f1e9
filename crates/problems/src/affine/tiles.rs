//! The rows in tiles. A row that occurs many times is evaluated once or a few times, with a weight.

use std::collections::HashMap;

use pulp::bytemuck::cast_slice;

use super::{LANES, TILE};
use crate::sparse::Sparse;

/// One more tile costs about as much as this many rows.
const FEWEST: usize = 32;

/// At most [`TILE`] rows, each of which counts `weight` times.
#[derive(Debug)]
pub(super) struct Tile {
    pub(super) rows: Vec<usize>,
    /// How many rows the tiles before it have, with their padding.
    pub(super) start: usize,
    /// Their shifts, padded to a multiple of [`LANES`].
    pub(super) shift: Vec<f64>,
    pub(super) weight: f64,
}

/// The weights are powers of two, so they round nothing and few tiles are part empty.
pub(super) fn tiles(matrix: &Sparse, shift: &[f64], padding: f64) -> Vec<Tile> {
    let distinct = distinct(matrix, shift);
    let worthwhile = |bit: &u32| distinct.iter().map(|(_, n)| n >> bit).sum::<usize>() >= FEWEST;
    let top = (1..usize::BITS).take_while(worthwhile).last().unwrap_or(0);
    let (mut tiles, mut start) = (vec![], 0);
    for bit in 0..=top {
        let copies = |count: usize| if bit == top { count >> bit } else { count >> bit & 1 };
        let rows = distinct.iter().flat_map(|&(row, n)| std::iter::repeat_n(row, copies(n)));
        for rows in rows.collect::<Vec<_>>().chunks(TILE) {
            let mut shift: Vec<_> = rows.iter().map(|&row| shift[row]).collect();
            shift.resize(rows.len().next_multiple_of(LANES), padding);
            tiles.push(Tile { rows: rows.to_vec(), start, shift, weight: (1_u64 << bit) as f64 });
            start += rows.len().next_multiple_of(LANES);
        }
    }
    tiles
}

/// The first of each set of equal rows, in order, and how many there are.
fn distinct(matrix: &Sparse, shift: &[f64]) -> Vec<(usize, usize)> {
    let (mut places, mut distinct) = (HashMap::new(), vec![]);
    for (row, shift) in shift.iter().enumerate() {
        let (columns, values) = matrix.entries(row);
        let key = (columns, cast_slice::<f64, u64>(values), shift.to_bits());
        let place = *places.entry(key).or_insert_with(|| {
            distinct.push((row, 0));
            distinct.len() - 1
        });
        distinct[place].1 += 1;
    }
    distinct
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_of_a_row_add_up_to_its_count() {
        // Row k occurs k times, half of them with another shift.
        let entries: Vec<_> = (1..=90).flat_map(|k| vec![f64::from(k); k as usize]).collect();
        let shift: Vec<_> = (0..entries.len()).map(|row| (row % 2) as f64).collect();
        let tiles = tiles(&Sparse::from_dense(&entries, 1), &shift, 0.0);
        let mut missing = [[0.0; 2]; 91];
        entries.iter().zip(&shift).for_each(|(&k, &b)| missing[k as usize][b as usize] += 1.0);
        for Tile { rows, shift, weight, .. } in &tiles {
            for (&row, &b) in rows.iter().zip(shift) {
                missing[entries[row] as usize][b as usize] -= weight;
            }
        }
        assert_eq!(missing, [[0.0; 2]; 91]);
        assert!(tiles.iter().map(|tile| tile.rows.len()).sum::<usize>() < entries.len() / 8);
    }
}
