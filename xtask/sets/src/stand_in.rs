//! Generated rows that are about as hard as a published set: they have its shape, its L, its f* and
//! its kind of features.

use nought_problems::{Dataset, Logistic};
use nought_sampling::Stream;
use xtask::Result;

use crate::{Features, Published};

/// A measurement's mean, in its standard deviations.
const MEAN: f64 = 4.0;

pub(super) fn generate(like: &Published, seed: u64) -> Result<Dataset> {
    let mut stream = Stream::keyed(seed, like.rows as u64);
    let (mut entries, weights) = match like.kind {
        Features::Measurements { spread } => measurements(like, spread, &mut stream),
        Features::Indicators { groups } => indicators(like, groups, &mut stream),
    };
    let margin = |row: &[f64]| row.iter().zip(&weights).map(|(a, w)| a * w).sum();
    let margins: Vec<f64> = entries.chunks(like.features).map(margin).collect();
    let strength = strength(&margins, like.minimum);
    let label = |&margin: &f64| if stream.unit() < chance(strength * margin) { 1.0 } else { -1.0 };
    let labels: Vec<_> = margins.iter().map(label).collect();

    let unscaled = Logistic::new(&Dataset::from_dense(&entries, like.features, &labels)?);
    let scale = (like.lipschitz / unscaled.lipschitz()).sqrt();
    entries.iter_mut().for_each(|entry| *entry *= scale);
    Ok(Dataset::from_dense(&entries, like.features, &labels)?)
}

/// Features far from 0, whose scales span a factor of `spread`, and weights that give each an equal say.
fn measurements(like: &Published, spread: f64, stream: &mut Stream) -> (Vec<f64>, Vec<f64>) {
    let d = like.features;
    let scale = |j: usize| spread.powf((j % d) as f64 / (d - 1) as f64);
    let entries = (0..like.rows * d).map(|j| scale(j) * (MEAN + stream.normal())).collect();
    // Signs that alternate about their mean make the means cancel.
    let sign = |j: usize| [1.0, -1.0][j % 2] - (d % 2) as f64 / d as f64;
    (entries, (0..d).map(|j| sign(j) / scale(j)).collect())
}

/// Groups of features of which each row has one, most often the first, and weights of mean margin 0.
fn indicators(like: &Published, groups: usize, stream: &mut Stream) -> (Vec<f64>, Vec<f64>) {
    let d = like.features;
    let (mut entries, mut weights) = (vec![0.0; like.rows * d], vec![0.0; d]);
    for group in 0..groups {
        let (first, end) = (group * d / groups, (group + 1) * d / groups);
        let rare = 0.5 - 0.49 * group as f64 / groups as f64;
        for row in entries.chunks_mut(d) {
            let other = first + 1 + stream.index(end - first - 1);
            row[if stream.unit() < rare { other } else { first }] = 1.0;
        }
        let weight = stream.normal().powi(2).copysign(stream.symmetric());
        weights[first..end].fill(weight * (1.0 - rare));
        weights[first] = -weight * rare;
    }
    (entries, weights)
}

fn chance(margin: f64) -> f64 {
    1.0 / (1.0 + (-margin).exp())
}

/// The factor for `margins` at which labels drawn from them have this mean `loss`, by bisection.
fn strength(margins: &[f64], loss: f64) -> f64 {
    let entropy = |margin: f64| (-margin).exp().ln_1p() + margin * chance(-margin);
    let (mut low, mut high): (f64, f64) = (1e-3, 1e3);
    for _ in 0..20 {
        let middle = (low * high).sqrt();
        let total: f64 = margins.iter().map(|margin| entropy(middle * margin.abs())).sum();
        *(if total > loss * margins.len() as f64 { &mut low } else { &mut high }) = middle;
    }
    low
}

#[cfg(test)]
mod tests {
    use nought_methods::{AccSgd, Rule};
    use nought_problems::Problem;

    use super::*;
    use crate::ALL;

    /// The share of the error at the origin that is left after 200 steps on exact gradients.
    fn hardness(problem: &Logistic) -> f64 {
        let mut gradient = vec![0.0; problem.dimension()];
        let first = problem.gap(&gradient);
        let mut rule = AccSgd::new(&gradient, 1.0 / problem.lipschitz(), 1.0).unwrap();
        for _ in 0..200 {
            problem.gradient(rule.query(), &mut gradient);
            rule.update(&gradient).unwrap();
        }
        problem.gap(rule.recommend()) / first
    }

    #[test]
    fn a_stand_in_is_about_as_hard_as_its_set() {
        // The same measure of the real sets.
        for (like, real) in ALL.iter().zip([0.554, 0.0265, 9.5e-4]) {
            for seed in 0..3 {
                let problem = Logistic::new(&generate(like, seed).unwrap());
                assert!((problem.lipschitz() / like.lipschitz - 1.0).abs() < 1e-6);
                assert!((problem.minimum() / like.minimum - 1.0).abs() < 0.25);
                let ratio = hardness(&problem) / real;
                assert!((0.125..4.0).contains(&ratio), "{}: {ratio}", like.name);
            }
        }
    }
}
