//! The search for the hyperparameters with the most posterior density.

use super::Hyperparameters;
use super::kernel::index::BEND;
use super::likelihood::{Likelihood, Solved};
use crate::factor::Room;

/// It ends once a step would raise the log density by less.
const TOLERANCE: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// The most evaluations of the likelihood.
    pub(super) effort: usize,
    /// The most that θ's entry for the bend should be.
    pub(super) sharpest: f64,
    /// That of the noise in the levels, on which the prior depends.
    pub(super) variance: f64,
}

/// Improves the `known` hyperparameters, for which the likelihood is `solved`. Gives the same for the new.
pub(super) fn tune(
    likelihood: &Likelihood<'_>,
    solved: Solved,
    known: &mut Hyperparameters,
    Tuning { effort, sharpest, variance }: Tuning,
) -> Solved {
    let (mut room, mut optimiser) =
        (Room::new(solved.alpha.len()), std::mem::take(&mut known.optimiser));
    let mut best = (f64::INFINITY, known.theta.clone(), solved);
    let cost = |theta: &[f64]| {
        let new = if theta == best.1 { None } else { Some(likelihood.solve(theta)?) };
        let (solved, mut gradient) = (new.as_ref().unwrap_or(&best.2), vec![0.0; theta.len()]);
        likelihood.gradient(solved, &mut room, &mut gradient);
        // The limit on the bend is a penalty as strong as the data.
        let (over, strength) =
            ((theta[BEND] - sharpest).max(0.0), likelihood.data.values.len() as f64);
        gradient[BEND] += strength * over;
        let penalty = strength * over * over / 2.0 + known.penalty(theta, &mut gradient, variance);
        let cost = solved.cost + penalty;
        match new {
            Some(new) if cost < best.0 => best = (cost, theta.to_vec(), new),
            Some(_) => {}
            None => best.0 = cost,
        }
        Some((cost, gradient))
    };
    optimiser.minimize(&mut known.theta.clone(), cost, effort, TOLERANCE);
    (known.theta, known.metric, known.optimiser) = (best.1, best.2.view.metric.clone(), optimiser);
    best.2
}
