//! Some functions to second order about a point, by finite differences within the bounds.

use nought_space::Space;
use nought_surrogate::{Quadric, Region, distance};

/// The length of a difference, as a share of the region's extent.
const DIFFERENCE: f64 = 0.01;

/// An expansion holds within this many radii of its point, and its curvatures within the second
/// number, while the region's extents change by less than the third.
pub(crate) const NEAR: f64 = 0.03;
const AROUND: f64 = 1.0;
const RESIZED: f64 = 10.0;

/// The values, gradients and Hessians of some functions. Choices stay as they are, and integers move
/// by whole numbers.
#[derive(Debug)]
pub(crate) struct Expansion {
    z: Vec<f64>,
    values: Vec<f64>,
    slopes: Vec<Vec<f64>>,
    /// That of a linear function is empty.
    curvatures: Vec<Vec<f64>>,
    /// Where the Hessians were taken, and the region's extents then.
    curved_at: Vec<f64>,
    extents: Vec<f64>,
}

impl Expansion {
    /// The expansion of `functions` at `z`, which calls them less where the `last` one still holds.
    /// Some are known to be `linear`.
    pub(crate) fn new(
        space: &Space,
        region: &Region,
        z: &[f64],
        (last, linear): (Option<Self>, &[bool]),
        functions: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Self {
        let (d, extents) = (z.len(), (0..z.len()).map(|j| region.extent(j)).collect::<Vec<_>>());
        let is_within =
            |other: &[f64], radii: f64| distance(&region.locate(other), &region.locate(z)) < radii;
        let last = last.filter(|last| {
            is_within(&last.curved_at, AROUND)
                && last.extents.iter().zip(&extents).all(|(a, b)| (a / b).max(b / a) < RESIZED)
        });
        let (z, values) = match last {
            Some(last) if is_within(&last.z, NEAR) => return last,
            _ => (z.to_vec(), functions(z)),
        };
        let (slopes, is_fresh) = (vec![vec![0.0; d]; values.len()], last.is_none());
        let mut expansion = match last {
            Some(last) => Self { z, values, slopes, ..last },
            None => {
                let size = |k: usize| if linear.get(k) == Some(&true) { 0 } else { d * d };
                let curvatures = (0..values.len()).map(|k| vec![0.0; size(k)]).collect();
                Self { curved_at: z.clone(), z, values, slopes, curvatures, extents }
            }
        };
        let is_curved = expansion.curvatures.iter().any(|entries| !entries.is_empty());
        expansion.differentiate(space, region, is_fresh && is_curved, functions);
        expansion
    }

    /// Takes the gradients by Newton's divided differences, and the Hessians too if they are `wanted`.
    fn differentiate(
        &mut self,
        space: &Space,
        region: &Region,
        wanted: bool,
        functions: impl Fn(&[f64]) -> Vec<f64>,
    ) {
        let (Self { z, values, slopes, curvatures, .. }, mut firsts) = (self, vec![]);
        let (d, finite) = (z.len(), |number: f64| if number.is_finite() { number } else { 0.0 });
        for j in 0..d {
            let moves = moves(space, z, j, DIFFERENCE * region.extent(j));
            let Some(first) = moves.first() else { continue };
            let (a, at_a) = (first[j] - z[j], functions(first));
            let second = moves.get(1).filter(|_| wanted).map(|at| (at[j] - z[j], functions(at)));
            for k in 0..values.len() {
                let secant = (at_a[k] - values[k]) / a;
                let Some(curvature) = curvatures[k].get_mut(j * d + j) else {
                    slopes[k][j] = finite(secant);
                    continue;
                };
                if let Some((b, at_b)) = &second {
                    *curvature = finite(2.0 * ((at_b[k] - values[k]) / b - secant) / (b - a));
                }
                slopes[k][j] = finite(secant - *curvature * a / 2.0);
            }
            firsts.push((j, first[j], at_a));
        }
        for (n, (j, to_j, at_j)) in firsts.iter().enumerate().filter(|_| wanted) {
            for (i, to_i, at_i) in &firsts[..n] {
                let mut both = z.clone();
                (both[*i], both[*j]) = (*to_i, *to_j);
                let area = (to_i - z[*i]) * (to_j - z[*j]);
                for (k, at_both) in functions(&both).into_iter().enumerate() {
                    if !curvatures[k].is_empty() {
                        let cross = finite((at_both - at_i[k] - at_j[k] + values[k]) / area);
                        (curvatures[k][i * d + j], curvatures[k][j * d + i]) = (cross, cross);
                    }
                }
            }
        }
    }

    /// Each function as a limit in the own coordinates of `region`. Those past the `equalities` are none.
    pub(crate) fn quadrics(
        &self,
        region: &Region,
        equalities: &[bool],
    ) -> impl Iterator<Item = Quadric> {
        (0..self.values.len()).map(move |k| {
            let terms = (self.values[k], &self.slopes[k][..], &self.curvatures[k][..]);
            Quadric::new(region, &self.z, terms, equalities.get(k) == Some(&true))
        })
    }
}

/// Up to two points that differ from `z` in coordinate `j` by about `length`: one on each side, unless
/// a bound is in the way.
fn moves(space: &Space, z: &[f64], j: usize, length: f64) -> Vec<Vec<f64>> {
    let (length, mut moves) = (length.max(space.unit(z, j)), Vec::<Vec<f64>>::new());
    for factor in [1.0, -1.0, 2.0, -2.0] {
        let mut moved = z.to_vec();
        space.shift(&mut moved, j, factor * length);
        let is_apart = |other: &[f64]| (moved[j] - other[j]).abs() > length / 3.0;
        if moves.len() < 2 && is_apart(z) && moves.iter().all(|other| is_apart(other)) {
            moves.push(moved);
        }
    }
    moves
}

#[cfg(test)]
mod tests {
    use nought_space::{Kind, Variable};

    use super::*;

    #[test]
    fn a_quadratic_is_found_exactly_from_a_corner_and_on_whole_numbers() {
        let variable = |kind| Variable { low: 1.0, high: 9.0, kind, ..Variable::real(1.0) };
        let space = Space::new(vec![variable(Kind::Real), variable(Kind::Integer)]);
        let function = |z: &[f64]| {
            assert!(space.contains(z), "{z:?}");
            vec![z[0] * z[0] + 3.0 * z[0] * z[1] - 2.0 * z[1] * z[1]]
        };
        let (region, mut last) = (Region::new(&[0.0; 2], &[1.0; 2]), None);
        // The second takes the Hessian of the first.
        for z in [[9.0, 1.0], [8.5, 1.0]] {
            let found = Expansion::new(&space, &region, &z, (last.take(), &[]), function);
            // The gradient at (2, 1) is (7, 2).
            let steepness = found.quadrics(&region, &[]).next().unwrap().steepness(&[2.0, 1.0]);
            assert!((steepness - 7f64.hypot(2.0)).abs() < 1e-7 && found.curved_at == [9.0, 1.0]);
            last = Some(found);
        }
    }
}
