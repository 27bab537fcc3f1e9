//! What sets the earlier points apart, which may be of a related function.
//!
//! They see f + δ. Here δ is a free offset plus a process with f's own kernel, scaled by a share that
//! is learnt. So they tell of f as far as they agree with the others, and no further.
//!
//! The share follows from how well they predict the others. The likelihood of all would not do: the
//! earlier points are most of the data, and would use δ to mend any other hyperparameter.

use faer::MatMut;

use super::kernel::Kernel;
use super::likelihood::{Likelihood, Solved};
use super::{GaussianProcess, Hyperparameters};

/// The sizes that the rest may have, in units of the noise, each with its prior probability.
const SIZES: [(f64, f64); 5] = [(0.02, 0.6), (0.15, 0.1), (0.6, 0.1), (3.0, 0.1), (20.0, 0.1)];

/// How the earlier points differ from the others.
#[derive(Clone, Copy, Debug)]
pub struct Difference {
    /// How far their values lie above, at the lowest of them.
    pub offset: f64,
    /// The typical size of the rest across the data, over that of the noise.
    pub size: f64,
}

/// Gives `likelihood` the share of δ. If that is `due`, its size is first estimated again, as the
/// posterior mean of its logarithm.
pub(super) fn estimate(likelihood: &mut Likelihood<'_>, known: &mut Hyperparameters, due: bool) {
    let noise = Kernel::new(&known.theta).noise;
    let weigh = |&(size, prior): &(f64, f64)| {
        likelihood.difference = size * size * noise;
        Some((libm::log(size), surprise(&likelihood.solve(&known.theta)?) - libm::log(prior)))
    };
    let costs: Vec<_> = SIZES.iter().filter(|_| due).filter_map(weigh).collect();
    if let Some(least) = costs.iter().map(|&(_, cost)| cost).reduce(f64::min) {
        let weights = costs.iter().map(|&(log, cost)| (log, libm::exp(least - cost)));
        let (sum, total) = weights.fold((0.0, 0.0), |(s, t), (log, w)| (s + w * log, t + w));
        known.difference = libm::exp(sum / total);
    }
    likelihood.difference = known.difference.powi(2) * noise;
}

/// −ln of the density of the other points given the earlier ones, which the last rows of Cholesky's
/// factor hold.
fn surprise(solved: &Solved) -> f64 {
    let mut misses: Vec<_> = solved.view.means.iter().map(|mean| mean.value).collect();
    let count = misses.len();
    solved.factor.whiten(MatMut::from_column_major_slice_mut(&mut misses, count, 1));
    let cost =
        |i: usize| libm::log(solved.factor.pivot(i)) + misses[i].powi(2) / solved.scale / 2.0;
    (solved.earlier.nrows()..count).map(cost).sum()
}

/// The posterior mean of δ at each earlier point.
pub(super) fn at_earlier(Solved { earlier, alpha, .. }: &Solved) -> Vec<f64> {
    let mean =
        |i: usize| (0..earlier.nrows()).map(|j| earlier[(i.max(j), i.min(j))] * alpha[j]).sum();
    (0..earlier.nrows()).map(mean).collect()
}

impl GaussianProcess {
    /// How the earlier points differ from the others, if there are both.
    pub fn difference(&self) -> Option<Difference> {
        let each = self.levels.iter().zip(at_earlier(&self.solved));
        let (&level, apart) = each.min_by(|a, b| a.0.total_cmp(b.0))?;
        let offset = self.value(level + apart) - self.value(level);
        Some(Difference { offset, size: self.difference })
    }
}
