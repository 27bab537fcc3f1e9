//! Common random numbers.

use std::collections::BTreeMap;

use nought::sampling::Stream;
use nought::{Algorithm, Optimizer, Seeded, Settings};

use crate::{bowl, median, noisy, sphere};

/// Each seed shifts the value by far more than the signal, and tilts it a little.
fn simulation(x: &[f64], seed: u64) -> f64 {
    let mut stream = Stream::new(seed);
    10.0 * stream.normal() + sphere(x) + x.iter().map(|x| 0.3 * stream.normal() * x).sum::<f64>()
}

fn settings(budget: u64, seed: u64) -> Settings {
    Settings::new(&[0.0; 3], budget).seed(seed).seeded(true)
}

/// The seeds of each batch of a run.
fn batches(settings: Settings) -> Vec<Vec<u64>> {
    let (mut optimizer, mut batches) = (Optimizer::new(settings).unwrap(), vec![]);
    while !optimizer.is_finished() {
        let values: Vec<_> = optimizer.ask().iter().map(|(x, seed)| simulation(x, seed)).collect();
        batches.push(optimizer.ask().keys().to_vec());
        optimizer.tell(&values).unwrap();
    }
    batches
}

#[test]
fn the_answer_minimises_the_mean_over_seeds_and_its_value_is_true() {
    let error = median(|seed| {
        let solution = settings(300, seed).minimize(Seeded(simulation)).unwrap();
        assert!(
            (solution.value - sphere(&solution.x)).abs() < 4.0 * solution.standard_error.unwrap()
        );
        sphere(&solution.x)
    });
    // One seed's own minimum lies 3·0.15² = 0.07 above the mean's.
    assert!(error < 0.01, "{error}");
}

#[test]
fn a_seed_that_does_not_help_costs_little() {
    let error = |seeded| {
        let each = (0..24).map(|seed| {
            bowl(&settings(120, seed).seeded(seeded).minimize(noisy(bowl, 0.2, seed)).unwrap().x)
                .ln()
        });
        (each.sum::<f64>() / 24.0).exp()
    };
    // The logarithm of one error has a deviation of about 1, and that of this ratio 0.3.
    assert!(error(true) < 2.0 * error(false));
}

#[test]
fn the_search_shares_seeds_and_the_measurement_has_fresh_ones() {
    let seeds = batches(settings(200, 1)).concat();
    let mut uses = BTreeMap::new();
    seeds.iter().for_each(|&seed| *uses.entry(seed).or_insert(0) += 1);
    assert!(uses.len() < 80 && seeds.iter().all(|&seed| seed < 1 << 31));
    assert!(seeds[200 - 16..].iter().all(|seed| uses[seed] == 1));
}

#[test]
fn the_papers_methods_get_two_point_feedback_and_fill_the_batch() {
    let methods = [
        Algorithm::new("novitskii").with("strong_convexity", 2.0),
        Algorithm::new("zo-accsgd").with("lipschitz", 2.0),
        Algorithm::new("zogd").with("lipschitz", 2.0),
        Algorithm::new("spsa"),
    ];
    for method in methods {
        let settings = settings(4000, 1).method(method).batch(8);
        let seeds = &batches(settings.clone())[5];
        assert!(seeds.len() == 8 && seeds.chunks(2).all(|pair| pair[0] == pair[1]), "{seeds:?}");
        assert_ne!(seeds[0], seeds[2]);
        assert!(sphere(&settings.minimize(Seeded(simulation)).unwrap().x) < 0.3);
    }
}

#[test]
fn a_generation_of_cma_es_shares_one_seed() {
    let batches = batches(settings(200, 1).method(Algorithm::new("cma-es")));
    assert!(batches[0].iter().all(|&seed| seed == batches[0][0] && seed != batches[1][0]));
}

#[test]
fn threads_and_a_journal_give_the_same_seeds() {
    let (settings, folder) = (settings(80, 1).batch(4), tempfile::tempdir().unwrap());
    let plain = settings.clone().minimize(Seeded(simulation)).unwrap();
    assert_eq!(settings.clone().minimize_parallel(Seeded(simulation), 4).unwrap(), plain);
    let path = folder.path().join("run.jsonl");
    assert_eq!(settings.minimize_with_journal(Seeded(simulation), &path).unwrap(), plain);
    let rows = nought::journal::History::read(&path).unwrap().evaluations;
    assert!(rows.iter().all(|row| row.value == Ok(simulation(&row.x, row.seed))));
}
