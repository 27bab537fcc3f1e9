//! The quadratic through some exact values that differs least from a separable one.
//!
//! The change in the Hessian has the least Frobenius norm, as in Powell's BOBYQA. That is a Gaussian
//! process with the kernel (u·v)²/2. Here each value may also miss by a multiple of the cube of its
//! distance, so that far points can stay in the fit.

use faer::Mat;

use crate::factor::Factor;
use crate::vector::{add, dot, norm};

/// The prior variance of a change in slope, and that of the miss at the farthest point, beside the
/// Hessian's.
const SLOPE: f64 = 1e4;
const MISS: f64 = 0.01;
/// The most conjugate gradients in one step.
const ITERATIONS: usize = 40;

/// A quadratic that is 0 at the origin.
#[derive(Debug)]
pub struct Interpolant {
    gradient: Vec<f64>,
    /// Its Hessian is this diagonal, plus the outer product of each point times its weight.
    diagonal: Vec<f64>,
    points: Vec<f64>,
    weights: Vec<f64>,
}

impl Interpolant {
    /// Changes the quadratic with this `gradient` and `diagonal` Hessian to meet the `values` at some
    /// `points`, none of which is the origin.
    pub fn fit(gradient: Vec<f64>, diagonal: Vec<f64>, points: Vec<f64>, values: &[f64]) -> Self {
        let (d, m) = (gradient.len(), values.len());
        let lengths: Vec<_> = points.chunks(d).map(norm).collect();
        let farthest = lengths.iter().copied().fold(0.0, f64::max);
        // Each row is divided by its length, so that near points keep their digits.
        let directions = Mat::from_fn(d, m, |j, i| points[i * d + j] / lengths[i]);
        let mut covariance = directions.transpose() * &directions;
        for j in 0..m {
            let near = lengths[j] / farthest;
            for (entry, length) in covariance.col_as_slice_mut(j).iter_mut().zip(&lengths) {
                *entry *= SLOPE + *entry * near * length / farthest / 2.0;
            }
            covariance[(j, j)] += MISS * near.powi(4) + 1e-12 * SLOPE;
        }
        let mut model = Self { gradient, diagonal, points: vec![], weights: vec![] };
        let misses = (points.chunks(d).zip(values).zip(&lengths))
            .map(|((point, value), length)| (value - model.at(point)) / length);
        let (misses, Some(factor)) = (misses.collect(), Factor::new(covariance)) else {
            return model;
        };
        for (i, weight) in factor.solve(misses).into_iter().enumerate() {
            add(&mut model.gradient, SLOPE * weight, directions.col_as_slice(i));
            model.weights.push(weight / (lengths[i] * farthest * farthest));
        }
        Self { points, ..model }
    }

    /// Its value at `point`.
    pub fn at(&self, point: &[f64]) -> f64 {
        dot(&self.gradient, point) + dot(&self.curvature(point), point) / 2.0
    }

    /// Its Hessian times `v`.
    fn curvature(&self, v: &[f64]) -> Vec<f64> {
        let mut product: Vec<_> = self.diagonal.iter().zip(v).map(|(h, v)| h * v).collect();
        for (point, weight) in self.points.chunks(v.len()).zip(&self.weights) {
            add(&mut product, weight * dot(point, v), point);
        }
        product
    }

    /// A step towards its minimum within `radius` and the `bounds`, by Steihaug's truncated conjugate
    /// gradients. A coordinate that meets its bound stays there.
    pub fn descend(&self, radius: f64, bounds: &[(f64, f64)]) -> Vec<f64> {
        let d = bounds.len();
        let (mut step, mut slope) = (vec![0.0; d], self.gradient.clone());
        let (mut direction, mut held) = (vec![0.0; d], vec![false; d]);
        let (mut before, mut turns) = (f64::INFINITY, 0);
        while turns < ITERATIONS {
            let free: Vec<_> = (0..d).map(|j| if held[j] { 0.0 } else { -slope[j] }).collect();
            let square = dot(&free, &free);
            if square <= 1e-20 * dot(&self.gradient, &self.gradient) || square.is_nan() {
                break;
            }
            direction.iter_mut().zip(free).for_each(|(p, free)| *p = free + square / before * *p);
            let (product, size) = (self.curvature(&direction), dot(&direction, &direction));
            let (along, left) = (dot(&step, &direction), radius * radius - dot(&step, &step));
            let edge = ((along * along + size * left.max(0.0)).sqrt() - along) / size;
            let vertex = square / dot(&direction, &product).max(0.0);
            let end = |j: usize| if direction[j] > 0.0 { bounds[j].1 } else { bounds[j].0 };
            let way = |j: usize| ((end(j) - step[j]) / direction[j]).abs();
            let wall = (0..d).filter(|&j| direction[j] != 0.0).map(way).fold(f64::MAX, f64::min);
            let length = vertex.min(edge).min(wall);
            (0..d).for_each(|j| held[j] |= direction[j] != 0.0 && way(j) <= length);
            add(&mut step, length, &direction);
            add(&mut slope, length, &product);
            if length == edge {
                break;
            }
            // After a bound, the directions begin anew.
            (before, turns) =
                if length == wall { (f64::INFINITY, turns) } else { (square, turns + 1) };
        }
        step
    }
}

#[test]
fn enough_points_give_the_minimum_of_a_coupled_bowl_within_its_bounds() {
    // The minimum is at (2, −1), and with x ≤ 1 at (1, −0.5).
    let f = |x: &[f64]| x[0] * x[0] + x[0] * x[1] + x[1] * x[1] - 3.0 * x[0];
    let points = vec![0.1, 0.0, -0.1, 0.0, 0.0, 0.1, 0.0, -0.1, 0.1, 0.1, 9.0, 0.0];
    let values: Vec<_> = points.chunks(2).map(f).collect();
    let model = Interpolant::fit(vec![0.0; 2], vec![2.0; 2], points, &values);
    for (high, expected) in [(9.0, [2.0, -1.0]), (1.0, [1.0, -0.5])] {
        let step = model.descend(5.0, &[(-9.0, high), (-9.0, 9.0)]);
        assert!(crate::distance(&step, &expected) < 0.01, "{step:?}");
    }
    assert!((norm(&model.descend(0.5, &[(-9.0, 9.0); 2])) - 0.5).abs() < 1e-12);
}
