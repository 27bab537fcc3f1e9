//! Where a step may end, and the way back there from outside.

use std::borrow::Cow;

use faer::{Mat, Side};

use crate::step::within_ball;
use crate::vector::{add, distance, dot, norm};
use crate::{HalfSpace, Quadric, project};

/// A point is inside if it is within this share of the radius of every limit.
const TOLERANCE: f64 = 1e-8;
/// Following a curved limit may take it this many radii from the centre.
const LEEWAY: f64 = 1.2;
/// The most steps towards the inside, and the most halvings of one.
const STEPS: usize = 12;
const HALVINGS: usize = 6;

/// A ball, cut by flat and curved limits. The flat ones come first in their common numbering.
#[derive(Clone, Copy, Debug)]
pub struct Domain<'a> {
    /// The ball's centre.
    pub centre: &'a [f64],
    /// Its radius.
    pub radius: f64,
    /// Limits that the centre meets.
    pub flat: &'a [HalfSpace],
    /// Limits that it need not.
    pub curved: &'a [Quadric],
}

impl<'a> Domain<'a> {
    /// The curved limits that a step could meet, each with its index in the common numbering.
    pub(crate) fn reachable(&self) -> Vec<(usize, &'a Quadric)> {
        let is_far = |limit: &HalfSpace| {
            !limit.is_plane && limit.excess(self.centre) < -LEEWAY * self.radius
        };
        let numbered = (self.flat.len()..).zip(self.curved);
        numbered.filter(|(_, curve)| !curve.fixed_tangent.as_ref().is_some_and(is_far)).collect()
    }

    /// The flat limits, and then the `reachable` ones to first order about `u`.
    pub(crate) fn tangents(
        &self,
        reachable: &[(usize, &'a Quadric)],
        u: &[f64],
    ) -> Vec<Cow<'a, HalfSpace>> {
        let curved = reachable.iter().map(|(_, curve)| curve.tangent(u));
        self.flat.iter().map(Cow::Borrowed).chain(curved).collect()
    }

    /// Moves `u` inside by Newton's method, and says whether it could. If not, `u` ends where the
    /// curved limits are broken least.
    pub fn enter(&self, u: &mut Vec<f64>) -> bool {
        let reachable = self.reachable();
        for _ in 0..STEPS {
            let tangents = self.tangents(&reachable, u);
            let curved = &tangents[self.flat.len()..];
            if curved.iter().all(|tangent| self.is_within(tangent, u)) {
                return true;
            }
            let mut nearest = u.clone();
            project(&mut nearest, &tangents);
            let fits = distance(&nearest, self.centre) <= LEEWAY * self.radius
                && tangents.iter().all(|tangent| self.is_within(tangent, &nearest));
            if fits && tangents.iter().all(|tangent| matches!(tangent, Cow::Borrowed(_))) {
                *u = nearest;
                return true;
            }
            let Some(mut end) = fits.then_some(nearest).or_else(|| self.compromise(u, curved))
            else {
                return false;
            };
            let slopes: Vec<_> = reachable.iter().map(|(_, curve)| curve.steepness(u)).collect();
            let misfit = |u: &[f64]| {
                let gaps =
                    reachable.iter().zip(&slopes).map(|((_, c), slope)| c.violation(u) / slope);
                gaps.filter(|gap| gap.is_finite()).map(|gap| gap * gap).sum::<f64>()
            };
            let before = misfit(u);
            let mut halvings = 0;
            while misfit(&end) >= before {
                end.iter_mut().zip(&*u).for_each(|(end, u)| *end = end.midpoint(*u));
                halvings += 1;
                if halvings == HALVINGS {
                    return false;
                }
            }
            *u = end;
        }
        false
    }

    fn is_within(&self, limit: &HalfSpace, u: &[f64]) -> bool {
        let excess = limit.excess(u);
        (if limit.is_plane { excess.abs() } else { excess }) <= TOLERANCE * self.radius
    }

    /// The point of the ball and the flat limits with the least sum of squared distances from those
    /// `tangents` that `u` breaks.
    fn compromise(&self, u: &[f64], tangents: &[Cow<'_, HalfSpace>]) -> Option<Vec<f64>> {
        let (d, mut end) = (u.len(), self.centre.to_vec());
        let (mut slope, mut hessian) = (vec![0.0; d], Mat::zeros(d, d));
        for tangent in tangents.iter().filter(|tangent| !self.is_within(tangent, u)) {
            let HalfSpace { normal, offset, .. } = tangent.about(self.centre, self.radius);
            add(&mut slope, -offset, &normal);
            (0..d).for_each(|j| add(hessian.col_as_slice_mut(j), normal[j], &normal));
        }
        let eigen = hessian.self_adjoint_eigen(Side::Lower).ok()?;
        // A little curvature in every direction picks the shortest of equal steps.
        let least = 1e-6 * norm(&slope);
        let curvatures: Vec<_> = (0..d).map(|j| eigen.S()[j].max(0.0) + least).collect();
        let flat: Vec<_> = self.flat.iter().map(|l| l.about(self.centre, self.radius)).collect();
        add(&mut end, self.radius, &within_ball(&slope, eigen.U(), &curvatures, &flat).end);
        dot(&end, &end).is_finite().then_some(end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Region;

    #[test]
    fn a_point_goes_to_the_nearest_of_a_disc_or_as_near_as_the_ball_allows() {
        // The unit disc about (3, 4), written in the units of a region of radius 2.
        let region = Region::new(&[0.0; 2], &[2.0; 2]);
        let disc = (-1.0, &[0.0; 2][..], &[2.0, 0.0, 0.0, 2.0][..]);
        let curved = [Quadric::new(&region, &[3.0, 4.0], disc, false)];
        for (radius, inside, length) in [(3.0, true, 4.0), (0.5, false, 1.0)] {
            let mut u = vec![0.0; 2];
            let domain = Domain { centre: &[0.0; 2], radius, flat: &[], curved: &curved };
            assert_eq!(domain.enter(&mut u), inside);
            let tolerance = if inside { 1e-7 } else { 0.05 };
            assert!(
                distance(&region.point(&u), &[0.6 * length, 0.8 * length]) < tolerance,
                "{u:?}"
            );
        }
    }
}
