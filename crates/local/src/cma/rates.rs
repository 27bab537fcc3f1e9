//! CMA-ES's default weights and learning rates, with the symbols of Hansen's tutorial.

/// The constants for one dimension and population.
#[derive(Clone, Debug)]
pub(super) struct Rates {
    /// wᵢ from best to worst: the parents' sum to 1, and the rest are negative.
    pub(super) weights: Vec<f64>,
    /// μ.
    pub(super) parents: usize,
    /// μ_eff.
    pub(super) effective: f64,
    /// c_σ.
    pub(super) scale_path: f64,
    /// c_σ / d_σ.
    pub(super) scale_change: f64,
    /// c_c.
    pub(super) shape_path: f64,
    /// c₁.
    pub(super) rank_one: f64,
    /// c_μ.
    pub(super) rank_many: f64,
    /// 1 − c₁ − c_μ·Σwᵢ.
    decay: f64,
    /// E‖z‖.
    pub(super) normal_length: f64,
    /// The generations between factorisations, which keeps the cost of a point at O(d²).
    pub(super) refactor_every: u64,
}

impl Rates {
    pub(super) fn new(dimension: usize, population: usize) -> Self {
        let (d, parents) = (dimension as f64, population / 2);
        let middle = (population as f64 + 1.0) / 2.0;
        let mut weights: Vec<_> = (1..=population).map(|i| libm::log(middle / i as f64)).collect();
        let (good, bad) = weights.split_at_mut(parents);
        let effective = effective_count(good);

        let rank_one = 2.0 / ((d + 1.3).powi(2) + effective);
        let rank_many =
            2.0 * (effective - 1.75 + 1.0 / effective) / ((d + 2.0).powi(2) + effective);
        let rank_many = rank_many.min(1.0 - rank_one);
        let negative = (1.0 + rank_one / rank_many)
            .min(1.0 + 2.0 * effective_count(bad) / (effective + 2.0))
            .min((1.0 - rank_one - rank_many) / (d * rank_many));
        scale_to(good, 1.0);
        scale_to(bad, -negative);

        let scale_path = (effective + 2.0) / (d + effective + 5.0);
        let excess = (((effective - 1.0) / (d + 1.0)).sqrt() - 1.0).max(0.0);
        Self {
            weights,
            parents,
            effective,
            scale_path,
            scale_change: scale_path / (1.0 + 2.0 * excess + scale_path),
            shape_path: (4.0 + effective / d) / (d + 4.0 + 2.0 * effective / d),
            rank_one,
            rank_many,
            decay: 1.0 - rank_one - rank_many * (1.0 - negative),
            normal_length: d.sqrt() * (1.0 - 1.0 / (4.0 * d) + 1.0 / (21.0 * d * d)),
            refactor_every: (0.5 / (d * (rank_one + rank_many))).max(1.0) as u64,
        }
    }

    /// The share of C that one generation keeps. If h_σ is not `settled`, p_c has missed its update,
    /// and δ(h_σ) = c_c(2 − c_c) makes up for the variance that it lost.
    pub(super) fn memory(&self, settled: bool) -> f64 {
        let lost = if settled { 0.0 } else { self.shape_path * (2.0 - self.shape_path) };
        self.decay + self.rank_one * lost
    }
}

/// The number of equal weights that would average as much as these.
fn effective_count(weights: &[f64]) -> f64 {
    weights.iter().sum::<f64>().powi(2) / weights.iter().map(|w| w * w).sum::<f64>()
}

fn scale_to(weights: &mut [f64], sum: f64) {
    let factor = sum / weights.iter().sum::<f64>();
    weights.iter_mut().for_each(|weight| *weight *= factor);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stalled_path_leaves_the_expected_covariance_as_it_is() {
        let rates = Rates::new(10, 10);
        // Under random ranks each y·yᵀ has the mean C, and so has p_c·p_cᵀ before it decays.
        let ranks = rates.rank_many * rates.weights.iter().sum::<f64>();
        for (settled, path) in [(true, 1.0), (false, (1.0 - rates.shape_path).powi(2))] {
            assert!((rates.memory(settled) + rates.rank_one * path + ranks - 1.0).abs() < 1e-15);
        }
    }
}
