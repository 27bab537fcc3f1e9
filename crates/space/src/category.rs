//! The coordinates of a choice, which put its options in no order.
//!
//! Each option has a coordinate that is 1 for it and 0 for the others, so that any two are equally
//! far apart. Two options need only one coordinate. Too many for that get scattered binary codes.

use std::sync::LazyLock;

/// The most coordinates of one choice.
const WIDEST: usize = 12;
/// The most options.
pub(crate) const MAX_OPTIONS: usize = 1 << WIDEST;

/// The option that has each scattered code.
static SCATTERED: LazyLock<Vec<usize>> = LazyLock::new(|| {
    let mut options: Vec<_> = (0..MAX_OPTIONS).collect();
    options.sort_unstable_by_key(|&option| code(MAX_OPTIONS, option));
    options
});

/// The coordinates that so many `options` take.
pub(crate) fn width(options: usize) -> usize {
    if options == 2 { 1 } else { options.min(WIDEST) }
}

/// The coordinates of `option`, as bits.
fn code(options: usize, option: usize) -> usize {
    // An odd factor and a shifted XOR each permute the codes.
    let stir = |code: usize| ((code ^ code >> 6) * 2533 + 1) % MAX_OPTIONS;
    match options {
        2 => option,
        ..=WIDEST => 1 << option,
        _ => stir(stir(option)),
    }
}

/// The coordinates of `option`.
pub(crate) fn encode(options: usize, option: usize) -> impl Iterator<Item = f64> {
    (0..width(options)).map(move |bit| (code(options, option) >> bit & 1) as f64)
}

/// The option nearest to the coordinates `z`.
pub(crate) fn decode(options: usize, z: &[f64]) -> usize {
    // Every row of an archive is decoded, and lies exactly at a code.
    let bit = |bits: usize, &z: &f64| (z == 0.0 || z == 1.0).then_some(2 * bits + z as usize);
    let exact = (options > WIDEST).then(|| z.iter().rev().try_fold(0, bit)).flatten();
    if let Some(option) = exact.map(|code| SCATTERED[code]).filter(|&option| option < options) {
        return option;
    }
    let square =
        |option| encode(options, option).zip(z).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
    let squares = (0..options).map(square).enumerate();
    squares.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(option, _)| option)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_option_reads_back_and_few_are_equally_far_apart() {
        for options in [2, 3, WIDEST, WIDEST + 1, 300] {
            let read = |k| decode(options, &encode(options, k).collect::<Vec<_>>());
            assert!((0..options).all(|k| read(k) == k));
        }
        let mut codes: Vec<_> = (0..MAX_OPTIONS).map(|k| code(MAX_OPTIONS, k)).collect();
        codes.sort_unstable();
        assert!(codes.into_iter().eq(0..MAX_OPTIONS));
        assert!((0..7).all(|a| (0..a).all(|b| (code(7, a) ^ code(7, b)).count_ones() == 2)));
    }
}
