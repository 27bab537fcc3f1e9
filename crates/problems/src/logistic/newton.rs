//! The optimum of a logistic loss, by Newton's method with a line search.

use faer::Mat;

use super::{Logistic, sigmoid};
use crate::{
    Problem,
    linalg::{add_scaled, conjugate_gradients, dot, least_squares},
    sparse::Sparse,
};

/// Separable rows lose a factor e a step, so they reach rounding in about 40.
const MAX_STEPS: usize = 200;
/// Up to this dimension the Hessian is formed and factorised.
const MAX_DENSE: usize = 256;
/// The share of the gradient that conjugate gradients may leave.
const FORCING: f64 = 1e-4;

/// The minimiser and the minimum.
pub(super) fn minimize(problem: &Logistic) -> (Vec<f64>, f64) {
    let mut x = vec![0.0; problem.dimension()];
    let (mut value, mut gradient) = (problem.exact(&x), x.clone());
    for _ in 0..MAX_STEPS {
        problem.gradient(&x, &mut gradient);
        let direction = solve(problem.matrix(), &x, &gradient);
        // Twice the gain that the quadratic model expects.
        let decrement = dot(&direction, &gradient);
        let rounding = 4.0 * f64::EPSILON * value;
        let trial = |halvings| {
            let (step, mut next) = (0.5_f64.powi(halvings), x.clone());
            add_scaled(&mut next, -step, &direction);
            let reached = problem.exact(&next);
            (reached <= value - 1e-4 * step * decrement + rounding).then_some((next, reached))
        };
        let Some(next) = (0..50).find_map(trial) else { break };
        (x, value) = next;
        if decrement <= f64::EPSILON / 4.0 {
            break;
        }
    }
    (x, value)
}

/// The Newton direction H⁺g at `x`. H is scaled to a unit diagonal first, so that the features'
/// units decide neither its rank nor the speed of conjugate gradients.
fn solve(matrix: &Sparse, x: &[f64], gradient: &[f64]) -> Vec<f64> {
    let (rows, width) = (matrix.height(), matrix.width);
    let curvature = |margin: f64| sigmoid(margin) * sigmoid(-margin) / rows as f64;
    let weights: Vec<f64> = (0..rows).map(|row| curvature(matrix.dot(row, x))).collect();
    let mut scales = vec![0.0; width];
    for (row, weight) in weights.iter().enumerate() {
        matrix.row(row).for_each(|(column, value)| scales[column] += weight * value * value);
    }
    scales
        .iter_mut()
        .for_each(|s: &mut f64| *s = if s.is_normal() { s.sqrt().recip() } else { 0.0 });
    let scaled = |v: &[f64]| v.iter().zip(&scales).map(|(v, s)| v * s).collect::<Vec<_>>();

    let solution = if width <= MAX_DENSE {
        let mut hessian = vec![0.0; width * width];
        for (row, weight) in weights.iter().enumerate() {
            for (i, a) in matrix.row(row) {
                let (line, factor) = (&mut hessian[i * width..][..width], weight * a * scales[i]);
                matrix.row(row).for_each(|(j, b)| line[j] += factor * b);
            }
        }
        let hessian = Mat::from_fn(width, width, |i, j| hessian[i * width + j] * scales[j]);
        // Should the factorisation fail, the scaled gradient still leads downhill.
        least_squares(hessian.as_ref(), &scaled(gradient)).map_or(scaled(gradient), |(x, _)| x)
    } else {
        let apply = |vector: &[f64]| {
            let mut image = vec![0.0; width];
            matrix.combine(&scaled(vector), |row, product| weights[row] * product, &mut image);
            scaled(&image)
        };
        conjugate_gradients(apply, &scaled(gradient), FORCING)
    };
    scaled(&solution)
}
