//! A constraint to second order: q(u) = c + g·v + vᵀHv/2 ≤ 0, where v = u − u₀.

use faer::{ColRef, Mat, MatRef};

use crate::vector::{add, dot, norm, quadratic_form};
use crate::{HalfSpace, Region};

/// The points at which a quadratic is at most 0, or for an equality is 0.
#[derive(Clone, Debug)]
pub struct Quadric {
    centre: Vec<f64>,
    value: f64,
    slope: Vec<f64>,
    pub(crate) curvature: Mat<f64>,
    is_equality: bool,
}

impl Quadric {
    /// In the own coordinates of `region`, the function with this `value`, `slope` and `curvature`
    /// at the caller's point `z`.
    pub fn new(
        region: &Region,
        z: &[f64],
        (value, slope, curvature): (f64, &[f64], &[f64]),
        is_equality: bool,
    ) -> Self {
        let (axes, d) = (region.axes(), z.len());
        Self {
            centre: region.locate(z),
            value,
            slope: (axes.transpose() * ColRef::from_slice(slope)).iter().copied().collect(),
            curvature: axes.transpose() * MatRef::from_column_major_slice(curvature, d, d) * axes,
            is_equality,
        }
    }

    /// The length of the gradient at `u`.
    pub fn steepness(&self, u: &[f64]) -> f64 {
        norm(&self.at(u).1)
    }

    /// The value and the gradient at `u`.
    fn at(&self, u: &[f64]) -> (f64, Vec<f64>) {
        let (mut v, mut slope) = (u.to_vec(), self.slope.clone());
        add(&mut v, -1.0, &self.centre);
        (0..v.len()).for_each(|j| add(&mut slope, v[j], self.curvature.col_as_slice(j)));
        (self.value + dot(&self.slope, &v) + quadratic_form(&self.curvature, &v) / 2.0, slope)
    }

    /// By how much `u` breaks it.
    pub(crate) fn violation(&self, u: &[f64]) -> f64 {
        let value = self.at(u).0;
        if self.is_equality { value.abs() } else { value.max(0.0) }
    }

    /// The constraint to first order about `u`. Where it has no slope, that limits nothing.
    pub(crate) fn tangent(&self, u: &[f64]) -> HalfSpace {
        let (value, slope) = self.at(u);
        if !norm(&slope).is_normal() || !value.is_finite() {
            return HalfSpace::new(vec![1.0; u.len()], f64::INFINITY);
        }
        let offset = dot(&slope, u) - value;
        HalfSpace { is_plane: self.is_equality, ..HalfSpace::new(slope, offset) }
    }
}
