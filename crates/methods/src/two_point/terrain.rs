//! What gauges show of the function: its noise, its curvature, and how far a difference can reach.
//!
//! Along a vector of signs u, the even part of a pair at the radius r is r²·uᵀHu/2, whose mean is
//! r²·tr H/2. The odd part is r·uᵀ∇f and a cubic term. The *reach* is the radius at which the terms
//! beyond a quadratic rival the noise. Each gauge votes on it.

use crate::Feedback;

/// The points of a gauge, in reaches: two pairs, the centre, and repeats of the rim and the centre.
/// Those are moved a little, which renews noise that is a fixed function of the point.
pub(super) const GAUGE: [f64; 7] = [0.5, -0.5, 1.0, -1.0, 0.0, 1.0 + 1e-6, 1e-6];
/// Where points can share their noise, these have a new one.
pub(super) const FRESH: [usize; 2] = [0, 5];

const FIRST_REACH: f64 = 0.3;
/// The gauges that only find the reach, and those that a variance remembers.
const OPENING: f64 = 2.0;
const MEMORY: f64 = 8.0;
/// The misfit of the odd and of the even parts that marks the reach: so many times the noise, plus this
/// share of the change.
const ODD: (f64, f64) = (3.2, 0.1);
const EVEN: (f64, f64) = (6.3, 0.3);
/// It also ends where the noise has grown to this many times that at the centre.
const NOISIER: f64 = 3.0;
/// A rise of this many times the noise lets it pass the distance that the search has to go.
const CLEAR: f64 = 4.0;
/// A vote's weight, at first and at least. It falls as the votes take turns (Kesten's rule).
const VOTE: (f64, f64) = (0.7, 0.12);
/// The share by which the curvature may change from one gauge to the next, and differ between lines.
const DRIFT: f64 = 0.3;
/// A pair's radius with one evaluation a variable, in reaches: at the end, and more at the start.
const RADIUS: (f64, f64) = (0.5, 0.55);

#[derive(Clone, Debug)]
pub(super) struct Terrain {
    reach: f64,
    gauges: f64,
    level: Option<f64>,
    /// The last vote, and about how many have reversed the one before.
    vote: f64,
    reversals: f64,
    /// The variance of a value at the centre, and half that of a difference between two points.
    centre: Spread,
    difference: Spread,
    /// tr H, and the variance of that estimate.
    trace: f64,
    doubt: f64,
}

/// What one gauge gives the search.
pub(super) struct Reading {
    /// The two values at the centre.
    pub(super) centres: [f64; 2],
    /// The wider of its pairs that can be trusted, with the weight of its odd part.
    pub(super) pair: Option<([f64; 2], f64)>,
}

impl Terrain {
    pub(super) fn new() -> Self {
        let ([gauges, vote, reversals, trace, doubt], (centre, difference)) = Default::default();
        Self {
            reach: FIRST_REACH,
            level: None,
            gauges,
            vote,
            reversals,
            centre,
            difference,
            trace,
            doubt,
        }
    }

    pub(super) fn reach(&self) -> f64 {
        self.reach
    }

    /// The latest value at the centre.
    pub(super) fn level(&self) -> Option<f64> {
        self.level
    }

    /// The standard deviation of one value.
    pub(super) fn noise(&self) -> f64 {
        self.centre.variance.sqrt()
    }

    /// The variance of one value, less any that the points of a pair share.
    pub(super) fn variance(&self) -> f64 {
        self.difference.variance
    }

    /// A cautious estimate of tr H.
    pub(super) fn curvature(&self) -> f64 {
        self.trace.abs() + self.doubt.sqrt() / 2.0
    }

    /// A low estimate of tr H over the noise, once that is known.
    pub(super) fn sharpness(&self) -> Option<f64> {
        (self.gauges >= MEMORY / 2.0).then(|| (self.trace - self.doubt.sqrt()) / self.noise())
    }

    /// The radius of a plain pair, with so many evaluations for `each` variable and this share `left`.
    ///
    /// Its bias grows as r² and its averaged noise falls as 1/(r√N), so they meet at N^(−1/6).
    pub(super) fn radius(&self, each: f64, left: f64) -> f64 {
        self.reach * ((RADIUS.0 + RADIUS.1 * left) * libm::pow(each, -1.0 / 6.0)).min(1.0)
    }

    /// The same for the kernel of order 3, whose bias grows as r⁴. The terms of the function are taken
    /// to fall off at the rate of the cubic to the quadratic.
    pub(super) fn kernel_radius(&self, each: f64, dimension: usize) -> f64 {
        let rise = self.trace * self.reach * self.reach / 2.0;
        let scale = (rise / (self.variance() * dimension as f64).sqrt()).clamp(0.0, 10.0);
        self.reach * (0.75 * libm::pow(scale, 0.4) * libm::pow(each, -0.1)).min(scale)
    }

    /// Takes the `values` of a gauge that had this `reach`. The next has at least the first of the
    /// `lengths`, and without a clear rise at most the second.
    pub(super) fn read(
        &mut self,
        reach: f64,
        values: [f64; 7],
        feedback: Feedback,
        lengths: (f64, f64),
    ) -> Reading {
        let [near_up, near_down, up, down, centre, rim, again] = values;
        self.gauges += 1.0;
        self.centre.see((centre - again).powi(2) / 2.0, self.gauges);
        self.difference.see((up - centre - rim + again).powi(2) / 4.0, self.gauges);
        let (level, noise) = (centre.midpoint(again), self.variance().sqrt());
        let base = if feedback == Feedback::TwoPoint { centre } else { level };
        let odd = [near_up - near_down, up - down].map(|difference| difference / 2.0);
        let even = [near_up.midpoint(near_down), up.midpoint(down)].map(|mean| mean - base);

        let of_odd = (odd[1] - 2.0 * odd[0]).abs() / (ODD.0 * noise + ODD.1 * odd[1].abs());
        let change = odd[1].abs() + even[1].abs();
        let of_even = (even[1] - 4.0 * even[0]).abs() / (EVEN.0 * noise + EVEN.1 * change);
        let is_known = self.gauges > 1.0 + OPENING && self.noise() > 0.0;
        let of_noise = (up - rim).abs() / (NOISIER * std::f64::consts::SQRT_2 * self.noise());
        let misfit = match (odd[1].is_nan(), base.is_nan()) {
            // A failure says that the rim is too far only if the centre works.
            (true, false) => 1.0 + 1.0 / VOTE.0,
            (true, true) => 1.0,
            _ => of_odd.max(of_even).max(if is_known { of_noise } else { 0.0 }),
        };
        self.count_vote(misfit, reach);
        let most = if even[1] > CLEAR * noise { f64::MAX } else { lengths.1.max(reach) };
        self.reach = self.reach.min(most).max(lengths.0).clamp(1e-12, 1e50);
        self.see_curvature(even, misfit, reach);

        let pair = match misfit {
            _ if self.gauges <= OPENING => None,
            ..1.0 => Some(([up, down], 1.0 / reach)),
            ..8.0 => Some(([near_up, near_down], 2.0 / reach)),
            _ => None,
        };
        self.level = Some(level).filter(|level| !level.is_nan()).or(self.level);
        Reading { centres: [centre, again], pair }
    }

    /// Moves the reach by the `misfit` at another, which grows as its cube.
    fn count_vote(&mut self, misfit: f64, reach: f64) {
        let vote = (-libm::log(misfit) - 3.0 * libm::log(self.reach / reach)).clamp(-2.0, 1.0);
        let is_reversed = vote * std::mem::replace(&mut self.vote, vote) < 0.0;
        self.reversals = if is_reversed { self.reversals + 1.0 } else { VOTE.0 * self.reversals };
        self.reach *= libm::exp(vote * (VOTE.0 / (1.0 + self.reversals)).max(VOTE.1));
    }

    /// A step of Kalman's filter, on the `even` part of the wider pair that fits.
    fn see_curvature(&mut self, even: [f64; 2], misfit: f64, reach: f64) {
        let (pair, radius) = if misfit < 1.0 { (1, reach) } else { (0, reach / 2.0) };
        let factor = 2.0 / (radius * radius);
        let seen = factor * even[pair];
        let error = 1.5 * self.variance() * factor * factor
            + (DRIFT * self.trace).powi(2)
            + (DRIFT * seen * (misfit - 1.0).clamp(0.0, 1e3)).powi(2);
        let prior = self.doubt + DRIFT * DRIFT * (self.trace * self.trace + self.doubt);
        if !(seen * seen + error).is_finite() {
            return;
        }
        if self.gauges <= OPENING || prior == 0.0 {
            (self.trace, self.doubt) = (seen, error + seen * seen);
        } else {
            let gain = prior / (prior + error);
            (self.trace, self.doubt) =
                (self.trace + gain * (seen - self.trace), prior * (1.0 - gain));
        }
    }
}

/// A running variance.
#[derive(Clone, Debug, Default)]
pub(super) struct Spread {
    variance: f64,
    last: f64,
}

impl Spread {
    /// Takes the `square` that the gauge with this `count` saw, unless it failed. A wild one counts in
    /// full only if the one before was wild too. Gives the largest of the variance and those two.
    pub(super) fn see(&mut self, square: f64, count: f64) -> f64 {
        let usual = self.variance.max(self.last);
        if square.is_finite() {
            let counted = if count > 1.0 + OPENING { square.min(9.0 * usual) } else { square };
            self.variance += (counted - self.variance) / count.min(MEMORY);
            self.last = square;
        }
        usual.max(self.last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stream;

    /// What 200 gauges show of `f` along one line, under noise of 0.01.
    fn gauged(f: fn(f64) -> f64) -> Terrain {
        let (mut terrain, mut noise) = (Terrain::new(), Stream::new(1));
        for _ in 0..200 {
            let values = GAUGE.map(|t| f(t * terrain.reach) + 0.01 * noise.normal());
            terrain.read(terrain.reach, values, Feedback::OnePoint, (0.0, 1.0));
        }
        terrain
    }

    #[test]
    fn the_reach_ends_where_a_cubic_term_rivals_the_noise() {
        // The odd misfit is 3/4 of the cubic term.
        let terrain = gauged(|t| 50.0 * t * t + 1000.0 * t.powi(3));
        let expected = libm::cbrt(ODD.0 * 0.01 / (0.75 - ODD.1) / 1000.0);
        assert!((terrain.reach / expected).ln().abs() < 0.5, "{terrain:?}");
        assert!((terrain.noise() / 0.01).ln().abs() < 0.7, "{terrain:?}");
        assert!((terrain.trace - 100.0).abs() < 3.0 * terrain.doubt.sqrt(), "{terrain:?}");
    }

    #[test]
    fn it_stays_within_a_wave_and_within_the_distance_on_a_plain() {
        assert!(gauged(|t| -(10.0 * t).cos()).reach < 0.3);
        assert!(gauged(|_| 0.0).reach <= 1.0);
    }
}
