//! Constraints that nobody declared: the planes that part the points that work from those that do
//! not.
//!
//! Each plane has the widest margin, as in a support vector machine. Points placed on it then
//! halve the doubt about it, as in bisection.

use crate::vector::{add, dot};
use crate::{HalfSpace, project};

/// The good points are drawn in by this share, so that bisection leaves a margin that floats
/// resolve.
const CLEARANCE: f64 = 1e-3;
/// Where failures also come by chance, a plane must cut off this many of them for each unknown.
const CONVINCING: usize = 3;
/// The search for planes gives up on either end after this many failures that none can cut off,
/// and finds at most the second number for each variable.
const MOST_STRAYS: usize = 3;
const MOST_WALLS: usize = 4;

/// A plane beyond which every point has failed.
#[derive(Clone, Debug)]
pub struct Wall {
    /// The side that works, up to the outermost point that did.
    pub safe: HalfSpace,
    /// The same up to halfway to the nearest failure.
    pub likely: HalfSpace,
}

impl Wall {
    /// The walls between the points that are `good` and those that are `bad`, and whether they
    /// account for all of the bad. If some are known to fail `by_chance`, a wall takes many.
    pub fn learn(good: &[&[f64]], bad: &[&[f64]], by_chance: bool) -> (Vec<Self>, bool) {
        let (Some(first), false) = (good.first(), bad.is_empty()) else {
            return (vec![], bad.is_empty());
        };
        let mut centroid = vec![0.0; first.len()];
        good.iter().for_each(|u| add(&mut centroid, 1.0 / good.len() as f64, u));
        let drawn_in = |u: &&[f64]| {
            u.iter().zip(&centroid).map(|(u, c)| u + CLEARANCE * (c - u)).collect::<Vec<_>>()
        };
        let good: Vec<_> = good.iter().flat_map(drawn_in).collect();
        let mut parting = Parting::new(good.chunks(first.len()).collect());
        let many = CONVINCING * (first.len() + 1);
        if by_chance && bad.len() < many {
            return (vec![], false);
        } else if let Some(wall) = parting.wall(bad) {
            return (vec![wall], true);
        }
        // The nearest failures matter most. If those are chance, the farthest are the likeliest to
        // lie behind a wall.
        let (d, mut left, mut found, mut strays) = (first.len(), bad.to_vec(), vec![], 0);
        left.sort_by(|a, b| dot(b, b).total_cmp(&dot(a, a)));
        while strays < 2 * MOST_STRAYS
            && found.len() < MOST_WALLS * d
            && let Some(seed) = left.pop()
        {
            let (mut behind, mut wall) = (vec![seed], None);
            while let Some(wider) = parting.wall(&behind) {
                let before = behind.len();
                behind.extend(left.extract_if(.., |u| wider.safe.excess(u) > 0.0));
                wall = Some(wider);
                if behind.len() == before {
                    break;
                }
            }
            strays += usize::from(wall.is_none());
            if wall.is_none() && strays == MOST_STRAYS {
                left.reverse();
            }
            found.extend(wall.map(|wall| (wall, behind.len())));
        }
        let complete = strays == 0 && left.is_empty();
        found.retain(|&(_, count)| strays == 0 && !by_chance || count >= many);
        (found.into_iter().map(|(wall, _)| wall).collect(), complete)
    }
}

/// Parts the same good points from one set of bad points after another.
///
/// The plane is the shortest w = (normal, offset) with ±w·(u, 1) ≥ ‖(u, 1)‖ at every point.
struct Parting<'a> {
    good: Vec<&'a [f64]>,
    /// Those conditions on w, of the good points first.
    sides: Vec<HalfSpace>,
}

impl<'a> Parting<'a> {
    fn new(good: Vec<&'a [f64]>) -> Self {
        Self { sides: good.iter().map(|u| Self::side(1.0, u)).collect(), good }
    }

    fn side(sign: f64, u: &[f64]) -> HalfSpace {
        let row = u.iter().chain(&[1.0]).map(|u| sign * u).collect();
        HalfSpace::new(row, -(dot(u, u) + 1.0).sqrt())
    }

    /// The one plane that cuts off all of `bad`, if there is one.
    fn wall(&mut self, bad: &[&[f64]]) -> Option<Wall> {
        let Self { good, sides } = self;
        sides.truncate(good.len());
        sides.extend(bad.iter().map(|u| Self::side(-1.0, u)));
        let mut w = vec![0.0; bad[0].len() + 1];
        project(&mut w, sides);
        w.pop();
        let plane = Some(HalfSpace::new(w, 0.0)).filter(|plane| plane.normal[0].is_finite())?;
        let last_good = good.iter().map(|u| plane.excess(u)).fold(f64::MIN, f64::max);
        let first_bad = bad.iter().map(|u| plane.excess(u)).fold(f64::MAX, f64::min);
        let at = |offset| HalfSpace { offset, ..plane.clone() };
        (last_good < first_bad)
            .then(|| Wall { safe: at(last_good), likely: at(last_good.midpoint(first_bad)) })
    }
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::*;

    fn learn(mut fails: impl FnMut(&[f64]) -> bool) -> (Vec<Wall>, bool) {
        let (mut stream, mut points) = (Stream::new(1), vec![0.0; 3 * 2000]);
        stream.cube(&mut points);
        let (bad, good): (Vec<_>, Vec<_>) = points.chunks(3).partition(|u| fails(u));
        Wall::learn(&good, &bad, false)
    }

    #[test]
    fn an_oblique_wall_is_found_to_the_spacing_of_the_points() {
        let (walls, complete) = learn(|u| 0.6 * u[0] - 0.8 * u[2] > 0.2);
        let [Wall { likely, .. }] = &walls[..] else { panic!("{walls:?}") };
        assert!(complete && dot(&likely.normal, &[0.6, 0.0, -0.8]) > 0.9999, "{likely:?}");
        assert!((likely.offset - 0.2).abs() < 0.01, "{likely:?}");
    }

    #[test]
    fn a_corner_takes_several_walls_and_chance_none() {
        let (walls, complete) = learn(|u| u[0] > 0.3 || u[1] < -0.1);
        let beyond = |u: [f64; 3]| walls.iter().any(|wall| wall.likely.excess(&u) > 0.0);
        assert!(
            complete
                && beyond([0.4, 0.3, 0.0])
                && beyond([-0.3, -0.2, 0.0])
                && !beyond([0.2, 0.0, 0.0])
        );

        let mut luck = Stream::new(2);
        let (walls, complete) = learn(|_| luck.unit() < 0.2);
        assert!(walls.is_empty() && !complete, "{walls:?}");
    }
}
