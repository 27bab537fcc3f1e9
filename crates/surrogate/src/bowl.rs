//! The plain least-squares quadratic of a sample, for a signal so faint that nothing more can be seen.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

use crate::Sample;
use crate::vector::{distance, dot};

/// It needs this many rows for each term.
const ROWS_PER_TERM: usize = 10;
/// Its variance over the sample must be below this share of the noise's.
const FAINT: f64 = 0.1;
/// A term that it lacks refutes it at this many standard errors.
const REFUTES: f64 = 3.0;
/// The shares of the rows, nearest to the origin, that may show a narrower well there.
const NEAREST: [usize; 3] = [4, 16, 64];

/// The minimum of that quadratic.
#[derive(Clone, Debug)]
pub struct Bowl {
    /// Where it lies.
    pub minimum: Vec<f64>,
    /// How far the quadratic falls from the origin to there.
    pub fall: f64,
    /// How far the noise is expected to put the true value there above the least.
    pub loss: f64,
}

/// The two coordinates of each term of degree 2.
fn products(d: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..d).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

impl Bowl {
    /// Fits `sample`, unless the quadratic is no faint bowl, or the residuals refute it.
    pub fn fit(sample: &Sample) -> Option<Self> {
        let (d, n, pairs) =
            (sample.dimension, sample.len(), Vec::from_iter(products(sample.dimension)));
        let terms = Some(1 + d + pairs.len()).filter(|terms| n >= ROWS_PER_TERM * terms)?;
        let weighted =
            |entry: &dyn Fn(usize) -> f64| Col::from_fn(n, |i| sample.counts[i].sqrt() * entry(i));
        let basis = Mat::from_fn(n, terms, |i, k| {
            let u = sample.point(i);
            let product = |(a, b): (usize, usize)| u[a] * u[b];
            sample.counts[i].sqrt()
                * if k == 0 {
                    1.0
                } else if k <= d {
                    u[k - 1]
                } else {
                    product(pairs[k - 1 - d])
                }
        });
        let gram = (basis.transpose() * &basis).llt(Side::Lower).ok()?;
        let residuals_of =
            |column: &Col<f64>| column - &basis * gram.solve(basis.transpose() * column);
        let evaluations: f64 = sample.counts.iter().sum();
        let mean = dot(&sample.values, &sample.counts) / evaluations;
        let values = weighted(&|i| sample.values[i] - mean);
        let residuals = residuals_of(&values);
        let variance = residuals.squared_norm_l2() / (n - terms) as f64;
        let is_faint = (&values - &residuals).squared_norm_l2() < FAINT * variance * evaluations;

        let mut away: Vec<_> = sample.points().map(|u| distance(u, &vec![0.0; d])).collect();
        let near = away.clone();
        away.sort_unstable_by(f64::total_cmp);
        let wells = NEAREST.map(|parts| weighted(&|i| f64::from(near[i] <= away[n / parts])));
        let powers =
            (0..d).flat_map(|j| [3, 4].map(|power| weighted(&|i| sample.point(i)[j].powi(power))));
        let is_seen = |lacking: Col<f64>| {
            let own = residuals_of(&lacking);
            (own.transpose() * &residuals).powi(2)
                > REFUTES * REFUTES * variance * own.squared_norm_l2()
        };
        if !is_faint || wells.into_iter().chain(powers).any(is_seen) {
            return None;
        }

        let (coefficients, mut hessian) =
            (gram.solve(basis.transpose() * &values), Mat::<f64>::zeros(d, d));
        for (k, &(a, b)) in pairs.iter().enumerate() {
            hessian[(a, b)] += coefficients[1 + d + k];
            hessian[(b, a)] += coefficients[1 + d + k];
        }
        let (hessian, slope) = (hessian.llt(Side::Lower).ok()?, coefficients.subrows(1, d));
        let minimum = -hessian.solve(slope);
        // How the gradient at the minimum follows each coefficient.
        let lever = Mat::from_fn(terms, d, |k, j| match k.checked_sub(1 + d).map(|k| pairs[k]) {
            Some((a, b)) => f64::from(a == j) * minimum[b] + f64::from(b == j) * minimum[a],
            None => f64::from(k == 1 + j),
        });
        let doubt = hessian.solve(lever.transpose() * gram.solve(&lever));
        Some(Self {
            fall: -(slope.transpose() * &minimum) / 2.0,
            loss: variance * doubt.diagonal().column_vector().sum() / 2.0,
            minimum: minimum.iter().copied().collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use nought_sampling::Stream;

    use super::*;

    fn fit(f: impl Fn(&[f64]) -> f64, seed: u64) -> Option<Bowl> {
        let (mut stream, mut sample, mut u) = (Stream::new(seed), Sample::new(2), [0.0; 2]);
        for _ in 0..500 {
            stream.cube(&mut u);
            sample.push(&u, f(&u) + stream.normal() / 20.0, 400.0, false);
        }
        Bowl::fit(&sample)
    }

    fn bowl(u: &[f64]) -> f64 {
        0.2 * (u[0] - 0.3).powi(2) + 0.1 * (u[0] + u[1]).powi(2)
    }

    #[test]
    fn its_loss_is_the_mean_error_of_its_minimum() {
        let fits: Vec<_> = (0..200).filter_map(|seed| fit(bowl, seed)).collect();
        let ratio =
            fits.iter().map(|fit| bowl(&fit.minimum) / fit.loss).sum::<f64>() / fits.len() as f64;
        // Each ratio has a standard deviation of about 1.2.
        assert!(fits.len() > 185 && (ratio - 1.0).abs() < 0.3, "{} {ratio}", fits.len());
        assert!((fits[0].fall - 0.018).abs() < 0.008);
    }

    #[test]
    fn it_gives_way_to_a_clear_signal_a_skew_a_well_or_a_saddle() {
        assert!(fit(|u| 10.0 * bowl(u), 1).is_none());
        assert!(fit(|u| bowl(u) + 0.1 * u[1].powi(3), 1).is_none());
        assert!(fit(|u| bowl(u) - 0.1 * f64::from(dot(u, u) < 0.05), 1).is_none());
        assert!(fit(|u| bowl(u) - 0.2 * u[1] * u[1], 1).is_none());
    }
}
