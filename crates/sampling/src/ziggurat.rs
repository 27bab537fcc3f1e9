//! A normal number from, nearly always, one draw: Marsaglia and Tsang's ziggurat.
//!
//! Its tables and slow paths use `libm`, as a platform's own functions differ in their last bits.

use std::{
    f64::consts::{FRAC_PI_2, SQRT_2},
    sync::LazyLock,
};

use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::xoshiro::{open_unit, symmetric};

/// With this many, one draw in 230 takes a slow path.
const LAYERS: usize = 1024;
/// Where the tail begins. It makes the layers of equal area end at the peak.
const TAIL: f64 = 4.038_849_846_109_505;

/// Layer i has the half-width `edges[i]`, and lies between `heights[i]` and `heights[i + 1]`.
pub(crate) struct Ziggurat {
    edges: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

pub(crate) static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(|| {
    let area = TAIL * density(TAIL) + FRAC_PI_2.sqrt() * libm::erfc(TAIL / SQRT_2);
    let mut edges = [0.0; LAYERS + 1];
    (edges[0], edges[1]) = (area / density(TAIL), TAIL);
    for i in 1..LAYERS - 1 {
        edges[i + 1] = (-2.0 * libm::log(density(edges[i]) + area / edges[i])).sqrt();
    }
    Ziggurat { edges, heights: edges.map(density) }
});

fn density(x: f64) -> f64 {
    libm::exp(-0.5 * x * x)
}

/// The point that `bits` pick between these [`edges`](Ziggurat::edges), and whether it juts out from under
/// the layer above its own. If it does not, it is the normal number.
#[inline(always)]
pub(crate) fn propose(bits: u64, [own, above]: [f64; 2]) -> (f64, bool) {
    let x = symmetric(bits) * own;
    (x, x.abs() >= above)
}

impl Ziggurat {
    /// Those of the layer that `bits` pick and of the one above, which one load fetches.
    #[inline(always)]
    pub(crate) fn edges(&self, bits: u64) -> [f64; 2] {
        *self.edges[bits as usize % LAYERS..].first_chunk().expect("the top layer has two edges")
    }

    /// The normal number for `bits` whose point juts out.
    #[cold]
    pub(crate) fn settle<R: Rng + ?Sized>(&self, bits: u64, source: &mut R) -> f64 {
        let (layer, (x, _)) = (bits as usize % LAYERS, propose(bits, self.edges(bits)));
        let mut unit = || open_unit(source.next_u64());
        if layer == 0 {
            loop {
                let excess = -libm::log(unit()) / TAIL;
                if -2.0 * libm::log(unit()) > excess * excess {
                    return (TAIL + excess).copysign(x);
                }
            }
        }
        let (low, high) = (self.heights[layer], self.heights[layer + 1]);
        let under = low + unit() * (high - low) < density(x);
        if under { x } else { self.normal(source) }
    }

    /// It is never 0, so every direction can be normalised.
    #[inline]
    pub(crate) fn normal<R: Rng + ?Sized>(&self, source: &mut R) -> f64 {
        let bits = source.next_u64();
        let (x, juts_out) = propose(bits, self.edges(bits));
        if juts_out { self.settle(bits, source) } else { x }
    }

    /// The same number. The slow path works on a copy, so that the state can stay in registers.
    #[inline(always)]
    pub(crate) fn normal_inline(&self, source: &mut Xoshiro256PlusPlus) -> f64 {
        let bits = source.next_u64();
        let (mut x, juts_out) = propose(bits, self.edges(bits));
        if juts_out {
            let mut copy = source.clone();
            x = self.settle(bits, &mut copy);
            *source = copy;
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_layer_has_the_area_of_the_others() {
        let Ziggurat { edges, heights } = &*ZIGGURAT;
        let top = edges[LAYERS - 1] * (1.0 - heights[LAYERS - 1]);
        assert!((top / (edges[0] * heights[1]) - 1.0).abs() < 1e-9);
    }
}
