//! Loops of a fixed length for points of few coordinates.

/// Evaluates `$body` with the constant `$d` equal to `$dimension` if that is small, and else to 0.
///
/// Setting up a vector loop takes longer than a whole step in three dimensions. Slices that are cut
/// by [`fixed`] have a length that the compiler knows, and their loops unroll.
macro_rules! unrolled {
    ($dimension:expr, |$d:ident| $body:expr) => {
        unrolled!($dimension, $d, $body, 2 3 4)
    };
    ($dimension:expr, $d:ident, $body:expr, $($small:literal)*) => {
        match $dimension {
            $($small => { const $d: usize = $small; $body })*
            _ => { const $d: usize = 0; $body }
        }
    };
}
pub(crate) use unrolled;

/// `dimension` as a constant, unless `D` is 0.
#[inline(always)]
pub(crate) fn fixed<const D: usize>(dimension: usize) -> usize {
    if D == 0 { dimension } else { D }
}
