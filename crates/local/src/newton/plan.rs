//! How a frame of the refinement is measured.

use super::stencil::{RADII, Stencil};

/// A way to measure a frame, and what to expect of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) stencil: Stencil,
    /// How many times the whole stencil is repeated in a frame, to keep workers busy.
    pub(super) copies: usize,
    pub(super) weights: [f64; RADII],
    /// The variance of a line's slope from noise and smooth terms, and for each unit of roughness.
    pub(super) variance: f64,
    pub(super) exposure: f64,
    /// The slope's squared bias.
    pub(super) bias: f64,
    /// How fast the slope changes along an axis, over the second difference.
    pub(super) stiffness: f64,
    /// The squared error of the final answer, up to a factor that all plans share.
    pub(super) loss: f64,
}

impl Plan {
    /// Each radius from the outermost, with the pairs measured there.
    pub(super) fn radii(&self) -> impl DoubleEndedIterator<Item = (f64, usize)> {
        self.stencil.0.iter().map(|&(radius, repeats)| (radius, repeats * self.copies))
    }

    /// The inner radius, with the pairs measured there.
    pub(super) fn inner(&self) -> (f64, usize) {
        let (radius, repeats) = self.stencil.0[1];
        (radius, repeats * self.copies)
    }

    /// The even part at the inner radius over that at the rim, for a function with this bend.
    pub(super) fn inner_share(&self, bend: f64) -> f64 {
        let squared = self.inner().0.powi(2);
        squared * (1.0 + bend * squared) / (1.0 + bend)
    }
}
