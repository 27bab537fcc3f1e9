//! Points that are evaluated together, and the keys of their noise.

use std::ops::Range;

use crate::Error;

/// Whether the two points of a pair see the same noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feedback {
    /// Every evaluation draws new noise.
    #[default]
    OnePoint,
    /// A pair shares one realisation f(·, ξ), as with a mini-batch or common random numbers.
    TwoPoint,
}

/// A reusable buffer of points, each with the key of its realisation ξ.
///
/// Points that share a key share their noise. Fresh keys count up from 0 over the life of the
/// batch, so a method that keeps one batch never repeats a realisation by accident.
///
/// ```
/// use nought_oracles::{Batch, Feedback};
///
/// let mut batch = Batch::new(2)?;
/// batch.set_pairs(&[1.0, 1.0], Feedback::TwoPoint, [(0.5, &[1.0, 0.0][..])])?;
/// let points: Vec<_> = batch.points().iter().collect();
/// assert_eq!(points, [(&[1.5, 1.0][..], 0), (&[0.5, 1.0][..], 0)]);
/// # Ok::<(), nought_oracles::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Batch {
    dimension: usize,
    coordinates: Vec<f64>,
    keys: Vec<u64>,
    /// Empty unless the points are mirrored pairs.
    centre: Vec<f64>,
    next_key: u64,
}

impl Batch {
    /// An empty batch for points of `dimension` coordinates.
    pub fn new(dimension: usize) -> Result<Self, Error> {
        if dimension == 0 {
            return Err(Error::ZeroDimension);
        }
        Ok(Self { dimension, coordinates: vec![], keys: vec![], centre: vec![], next_key: 0 })
    }

    /// Drops the points, keeping the memory and the count of keys.
    #[inline]
    pub fn clear(&mut self) {
        self.coordinates.clear();
        self.keys.clear();
        self.centre.clear();
    }

    /// A key that this batch has not handed out before.
    #[inline]
    pub fn fresh_key(&mut self) -> u64 {
        self.next_key += 1;
        self.next_key - 1
    }

    /// Adds the origin under a fresh key, and lends its coordinates to be set.
    #[inline]
    pub fn push(&mut self) -> &mut [f64] {
        let key = self.fresh_key();
        self.push_keyed(key)
    }

    /// Adds the origin under `key`, and lends its coordinates to be set.
    #[inline]
    pub fn push_keyed(&mut self, key: u64) -> &mut [f64] {
        self.centre.clear();
        self.keys.push(key);
        let start = self.coordinates.len();
        self.coordinates.resize(start + self.dimension, 0.0);
        &mut self.coordinates[start..]
    }

    /// Replaces the points by `centre + t·e` and `centre − t·e`, for each `(t, e)` of `offsets`.
    // Inlined so that a caller who knows the dimension gets unrolled loops.
    #[inline(always)]
    pub fn set_pairs<'a>(
        &mut self,
        centre: &[f64],
        feedback: Feedback,
        offsets: impl IntoIterator<Item = (f64, &'a [f64])>,
    ) -> Result<(), Error> {
        self.clear();
        self.check(centre)?;
        for (length, direction) in offsets {
            self.check(direction).inspect_err(|_| self.clear())?;
            let first = self.fresh_key();
            let second = if feedback == Feedback::TwoPoint { first } else { self.fresh_key() };
            self.keys.extend([first, second]);
            self.coordinates.extend(centre.iter().zip(direction).map(|(x, e)| x + length * e));
            self.coordinates.extend(centre.iter().zip(direction).map(|(x, e)| x - length * e));
        }
        self.centre.extend_from_slice(centre);
        Ok(())
    }

    /// Lends the points.
    #[inline]
    pub fn points(&self) -> Points<'_> {
        let Self { dimension, coordinates, keys, centre, .. } = self;
        Points { dimension: *dimension, coordinates, keys, centre }
    }

    #[inline]
    fn check(&self, point: &[f64]) -> Result<(), Error> {
        if point.len() == self.dimension {
            Ok(())
        } else {
            Err(Error::Dimension { expected: self.dimension, found: point.len() })
        }
    }
}

/// A view of some points of a [`Batch`].
#[derive(Clone, Copy, Debug)]
pub struct Points<'a> {
    dimension: usize,
    coordinates: &'a [f64],
    keys: &'a [u64],
    centre: &'a [f64],
}

impl<'a> Points<'a> {
    /// The number of points.
    #[inline]
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Whether there are no points.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// The number of coordinates of each point.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// All coordinates, point after point.
    #[inline]
    pub fn coordinates(&self) -> &'a [f64] {
        self.coordinates
    }

    /// The key of each point.
    #[inline]
    pub fn keys(&self) -> &'a [u64] {
        self.keys
    }

    /// The common midpoint, if points 2i and 2i + 1 mirror each other for every i.
    ///
    /// An objective that starts with a linear map can then halve its work.
    #[inline]
    pub fn centre(&self) -> Option<&'a [f64]> {
        (!self.centre.is_empty()).then_some(self.centre)
    }

    /// Each point with its key.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&'a [f64], u64)> + use<'a> {
        let Self { dimension, mut coordinates, keys, .. } = *self;
        keys.iter().map(move |&key| {
            let point;
            (point, coordinates) = coordinates.split_at(dimension);
            (point, key)
        })
    }

    /// The points whose index lies in `range`.
    #[inline]
    pub fn slice(&self, range: Range<usize>) -> Self {
        let end = range.end.min(self.len());
        let start = range.start.min(end);
        let keeps_pairs = start.is_multiple_of(2) && end.is_multiple_of(2);
        Self {
            dimension: self.dimension,
            coordinates: &self.coordinates[start * self.dimension..end * self.dimension],
            keys: &self.keys[start..end],
            centre: if keeps_pairs { self.centre } else { &[] },
        }
    }
}
