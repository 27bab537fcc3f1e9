//! A constraint to second order: q(u) = c + g·v + vᵀHv/2 ≤ 0, where v = u − u₀.

use std::borrow::Cow;

use faer::{ColRef, Mat, MatRef};

use crate::vector::{add, dot, norm};
use crate::{HalfSpace, Region};

/// The points at which a quadratic is at most 0, or for an equality is 0.
#[derive(Clone, Debug)]
pub struct Quadric {
    centre: Vec<f64>,
    value: f64,
    slope: Vec<f64>,
    /// It has no columns if the function is linear, and then the tangent is the same everywhere.
    pub(crate) curvature: Mat<f64>,
    pub(crate) fixed_tangent: Option<HalfSpace>,
    is_equality: bool,
}

impl Quadric {
    /// In the own coordinates of `region`, the function with this `value`, `slope` and `curvature`
    /// at the caller's point `z`. A linear one has an empty curvature.
    pub fn new(
        region: &Region,
        z: &[f64],
        (value, slope, curvature): (f64, &[f64], &[f64]),
        is_equality: bool,
    ) -> Self {
        let d = if curvature.is_empty() { 0 } else { z.len() };
        let terms = (value, slope, MatRef::from_column_major_slice(curvature, d, d));
        Self::mapped(region.locate(z), region.axes(), terms, is_equality)
    }

    /// The same about `centre`, where a move of u is one of `map`·u in the coordinates of the derivatives.
    pub(crate) fn mapped(
        centre: Vec<f64>,
        map: MatRef<'_, f64>,
        (value, slope, curvature): (f64, &[f64], MatRef<'_, f64>),
        is_equality: bool,
    ) -> Self {
        let slope =
            map.col_iter().map(|axis| axis.transpose() * ColRef::from_slice(slope)).collect();
        let mut quadric =
            Self { centre, value, slope, curvature: Mat::new(), fixed_tangent: None, is_equality };
        if curvature.ncols() == 0 {
            quadric.fixed_tangent = Some(quadric.tangent(&quadric.centre).into_owned());
        } else {
            quadric.curvature = map.transpose() * curvature * map;
        }
        quadric
    }

    /// The length of the gradient at `u`.
    pub fn steepness(&self, u: &[f64]) -> f64 {
        if self.fixed_tangent.is_some() { norm(&self.slope) } else { norm(&self.at(u).1) }
    }

    /// The value and the gradient at `u`.
    fn at(&self, u: &[f64]) -> (f64, Vec<f64>) {
        let (offsets, mut slope) =
            (|| u.iter().zip(&self.centre).map(|(u, at)| u - at), self.slope.clone());
        for (j, offset) in offsets().enumerate().take(self.curvature.ncols()) {
            add(&mut slope, offset, self.curvature.col_as_slice(j));
        }
        // The mean of the slopes at both ends is exact for a quadratic.
        let rises =
            offsets().zip(slope.iter().zip(&self.slope)).map(|(by, (a, b))| by * (a + b) / 2.0);
        (self.value + rises.sum::<f64>(), slope)
    }

    /// By how much `u` breaks it.
    pub(crate) fn violation(&self, u: &[f64]) -> f64 {
        let value = match &self.fixed_tangent {
            Some(tangent) if tangent.offset.is_finite() => tangent.excess(u) * norm(&self.slope),
            _ => self.at(u).0,
        };
        if self.is_equality { value.abs() } else { value.max(0.0) }
    }

    /// The constraint to first order about `u`. Where it has no slope, that limits nothing.
    pub(crate) fn tangent(&self, u: &[f64]) -> Cow<'_, HalfSpace> {
        if let Some(tangent) = &self.fixed_tangent {
            return Cow::Borrowed(tangent);
        }
        let (value, slope) = self.at(u);
        if !norm(&slope).is_normal() || !value.is_finite() {
            return Cow::Owned(HalfSpace::new(vec![1.0; u.len()], f64::INFINITY));
        }
        let offset = dot(&slope, u) - value;
        Cow::Owned(HalfSpace { is_plane: self.is_equality, ..HalfSpace::new(slope, offset) })
    }
}
