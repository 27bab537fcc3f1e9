//! A point as something to look up.

use std::hash::{DefaultHasher, Hasher};

use nought_space::Space;

/// The hash of a point's coordinates. With 64 bits, two points of a run never share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key(u64);

impl Key {
    /// That of a row at `z`.
    pub(crate) fn of(z: &[f64]) -> Self {
        let mut hasher = DefaultHasher::new();
        // Adding 0 turns −0 into 0.
        z.iter().for_each(|z| hasher.write_u64((z + 0.0).to_bits()));
        Self(hasher.finish())
    }

    /// That of the row which a proposal of `z` would make. On a log scale its last bits may differ.
    pub(crate) fn of_proposal(space: &Space, z: &[f64]) -> Self {
        Self::of(space.coordinates(&space.point(z), &mut vec![]))
    }
}
