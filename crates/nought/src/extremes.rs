//! The lowest and highest values of a run, which say whether it is flat or has no bottom.

use nought_space::Space;

use crate::details::Details;

/// An answer this many first steps from the start has run away for certain, and so has one whose
/// value is this far below the first.
const BEYOND_DOUBT: f64 = 1e30;
const BOTTOMLESS: f64 = 1e100;
/// One this many steps away is running away if it has moved by this share of that in the last part
/// of the run, which grows by one of this many parts from one look to the next.
const FAR: f64 = 1e4;
const STILL_MOVING: f64 = 0.5;
const PARTS: u64 = 8;
const FIRST_LOOK: u64 = 8;

/// The lowest evaluation that met every constraint.
#[derive(Debug)]
pub(crate) struct Best {
    pub(crate) x: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) constraints: Vec<f64>,
    pub(crate) details: Details,
}

#[derive(Debug)]
pub(crate) struct Extremes {
    first: f64,
    lowest: f64,
    highest: f64,
    best: Best,
    /// Each variable that has had only one value, and that value once there is one.
    unvaried: Vec<(usize, Option<f64>)>,
    /// The answer's distance from the start at the last two looks.
    distances: [f64; 2],
    next_look: u64,
}

impl Extremes {
    pub(crate) fn new(dimension: usize) -> Self {
        let (first, lowest, highest) = (f64::NAN, f64::INFINITY, f64::NEG_INFINITY);
        Self {
            first,
            lowest,
            highest,
            best: Best {
                x: vec![0.0; dimension],
                value: lowest,
                constraints: vec![],
                details: Details::default(),
            },
            unvaried: (0..dimension).map(|i| (i, None)).collect(),
            distances: [0.0; 2],
            next_look: FIRST_LOOK,
        }
    }

    /// Takes a value to minimise, of which NaN is a failure, at a point that the space admits.
    #[inline]
    pub(crate) fn add(&mut self, x: &[f64], value: f64, constraints: &[f64], details: &Details) {
        self.unvaried.retain_mut(|(i, only)| *only.get_or_insert(x[*i]) == x[*i]);
        self.highest = self.highest.max(value);
        if value < self.best.value {
            self.first = if self.first.is_nan() { value } else { self.first };
            self.lowest = self.lowest.min(value);
            if constraints.iter().all(|&constraint| constraint <= 0.0) {
                self.best.value = value;
                self.best.x.copy_from_slice(x);
                constraints.clone_into(&mut self.best.constraints);
                if !details.parts().is_empty() {
                    self.best.details.clone_from(details);
                }
            }
        }
    }

    /// Takes a value of a run that was cut short, which only shows what varies.
    pub(crate) fn pass(&mut self, x: &[f64], value: f64) {
        self.add(x, f64::NAN, &[], Details::NONE);
        (self.lowest, self.highest) = (self.lowest.min(value), self.highest.max(value));
    }

    pub(crate) fn best(&self) -> Option<&Best> {
        self.best.value.is_finite().then_some(&self.best)
    }

    /// The variables that have had the same value in every evaluation.
    pub(crate) fn unvaried(&self) -> impl Iterator<Item = usize> {
        self.unvaried.iter().map(|&(i, _)| i)
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.lowest == self.highest
    }

    /// Notes where a search begins. It has not run that far, though a warm start may have put it there.
    pub(crate) fn begin_at(&mut self, space: &Space, z: &[f64]) {
        self.distances = [distance(space, z); 2];
    }

    /// Whether [`look`](Self::look) is due after `evaluations`.
    #[inline]
    pub(crate) fn is_due(&self, evaluations: u64) -> bool {
        evaluations >= self.next_look
    }

    /// Notes how far the answer `z` has come, and says whether the function is plainly unbounded.
    pub(crate) fn look(&mut self, evaluations: u64, space: &Space, z: &[f64]) -> bool {
        self.next_look = evaluations + evaluations / PARTS + FIRST_LOOK;
        self.distances = [self.distances[1], distance(space, z)];
        self.is_beyond_doubt(self.distances[1])
    }

    /// Whether the answer `z` is far away and still leaving, or so far that a step is lost in
    /// rounding.
    pub(crate) fn is_running_away(&self, space: &Space, z: &[f64]) -> bool {
        let now = distance(space, z);
        self.is_beyond_doubt(now)
            || now > 1.0 / f64::EPSILON
            || (now > FAR && now - self.distances[0] > STILL_MOVING * now)
    }

    fn is_beyond_doubt(&self, distance: f64) -> bool {
        distance > BEYOND_DOUBT
            || (distance > 0.0 && self.lowest < -BOTTOMLESS * self.first.abs().max(1.0))
    }
}

/// The farthest that `z` has gone towards a side with no bound, in first steps.
fn distance(space: &Space, z: &[f64]) -> f64 {
    let open = space
        .axes()
        .iter()
        .zip(z)
        .filter(|(a, z)| if **z > a.start { a.high } else { a.low }.is_infinite());
    open.map(|(axis, z)| (z - axis.start).abs() / axis.step).fold(0.0, f64::max)
}
