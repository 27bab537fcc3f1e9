//! The batched products against one term at a time.

use nought_oracles::{Batch, Feedback, Objective, Threaded};
use nought_problems::*;
use nought_sampling::Stream;

use crate::{assert_close, normals, thinned};

fn pairs(dimension: usize, count: usize, radius: f64) -> Batch {
    let (mut batch, directions) = (Batch::new(dimension).unwrap(), normals(count * dimension, 1));
    let offsets = directions.chunks(dimension).map(|direction| (radius, direction));
    batch.set_pairs(&normals(dimension, 2), Feedback::TwoPoint, offsets).unwrap();
    batch
}

fn values(objective: &mut impl Objective, batch: &Batch) -> Vec<f64> {
    let mut values = vec![0.0; batch.points().len()];
    objective.evaluate(batch.points(), &mut values).unwrap();
    values
}

fn assert_batches_match_terms(mut problem: impl FiniteSum) {
    for (count, radius) in [(0, 1.0), (1, 1e-10), (11, 1e-3), (131, 2.0)] {
        let paired = pairs(problem.dimension(), count, radius);
        let mut unpaired = paired.clone();
        unpaired.push();
        for batch in [paired, unpaired] {
            for (value, (x, _)) in
                values(&mut problem, &batch).into_iter().zip(batch.points().iter())
            {
                let sum: f64 = (0..problem.terms()).map(|index| problem.term(index, x)).sum();
                // A residual near 0 has lost its own digits, hence the absolute floor.
                assert_close(1.0 + value, 1.0 + sum / problem.terms() as f64, 1e-13);
            }
        }
    }
}

#[test]
fn dense_and_sparse_batches_match_their_terms() {
    for (rows, features, density) in [(1, 1, 1.0), (37, 5, 1.0), (965, 9, 0.7), (491, 90, 0.03)] {
        assert_batches_match_terms(Logistic::new(&thinned(rows, features, density)));
        let mut matrix = vec![0.0; rows * features];
        thinned(rows, features, density)
            .entries()
            .for_each(|(i, j, a)| matrix[i * features + j] = a);
        assert_batches_match_terms(
            LinearSystem::new(&matrix, features, &normals(rows, 3)).unwrap(),
        );
    }
}

/// Rows of six features in four levels each, as indicators. Many repeat. Some rows are scaled to
/// their own length, and some have a last feature that is no indicator.
fn categorical(rows: usize) -> Dataset {
    let (mut stream, mut text) = (Stream::new(4), String::new());
    for _ in 0..rows {
        let value = [1.0, 0.3][stream.index(2)];
        text += ["-1", "1"][stream.index(2)];
        for feature in 0..6 {
            let level = stream.index(4).min(stream.index(4));
            text += &format!(" {}:{value}", 1 + 4 * feature + level);
        }
        text += ["\n", "\n", "\n", " 40:-2.5\n"][stream.index(4)];
    }
    Libsvm::new().parse(text.as_bytes()).unwrap()
}

#[test]
fn batches_on_repeated_indicator_rows_match_their_terms() {
    for rows in [3, 700, 9001] {
        assert_batches_match_terms(Logistic::new(&categorical(rows)));
    }
}

#[test]
fn rows_of_zeros_have_the_loss_ln_2() {
    for text in ["1 2:0\n-1\n", "1 1:0\n"] {
        let mut problem = Logistic::new(&Libsvm::new().parse(text.repeat(99).as_bytes()).unwrap());
        let batch = pairs(problem.dimension(), 3, 1.0);
        values(&mut problem, &batch).into_iter().for_each(|y| assert_close(y, 2_f64.ln(), 1e-15));
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let sets = [thinned(3000, 40, 1.0), thinned(3000, 40, 0.05), thinned(200, 40, 1.0)];
    for (data, count) in sets.into_iter().chain([categorical(9001)]).zip([150, 150, 600, 101]) {
        let (problem, batch) = (Logistic::new(&data), pairs(data.features(), count, 1e-4));
        let shared = values(&mut problem.clone(), &batch);
        for threads in [1, 2, 5] {
            assert_eq!(values(&mut problem.clone().threads(threads).unwrap(), &batch), shared);
            assert_eq!(
                values(&mut Threaded::new(problem.clone(), threads).unwrap(), &batch),
                shared
            );
        }
    }
}

#[test]
fn differences_at_a_radius_of_1e_10_give_the_slope() {
    let (mut problem, batch) = (Logistic::new(&thinned(2000, 6, 1.0)), pairs(6, 20, 1e-10));
    let (points, mut gradient) = (batch.points(), [0.0; 6]);
    problem.gradient(points.centre().unwrap(), &mut gradient);
    for (pair, x) in values(&mut problem, &batch).chunks(2).zip(points.coordinates().chunks(12)) {
        let rise: f64 = (0..6).map(|i| gradient[i] * (x[i] - x[i + 6])).sum();
        assert!((pair[0] - pair[1] - rise).abs() < 4.0 * f64::EPSILON * pair[0]);
    }
}

#[test]
fn mini_batches_are_unbiased_and_follow_the_key() {
    let problem = Logistic::new(&thinned(40, 3, 1.0));
    let (batch, count) = (pairs(3, 2000, 0.0), 2000.0);
    let x = batch.points().centre().unwrap();
    let variance =
        (0..40).map(|i| (problem.term(i, x) - problem.exact(x)).powi(2)).sum::<f64>() / 40.0;
    for rows in [1, 10, 150] {
        let sampled = values(&mut problem.mini_batches(rows, 1).unwrap(), &batch);
        assert!(sampled.chunks(2).all(|pair| pair[0] == pair[1]));
        let scale = (variance / rows as f64).sqrt();
        let scores = || sampled.iter().step_by(2).map(|value| (value - problem.exact(x)) / scale);
        assert!((scores().sum::<f64>() / count).abs() < 4.0 / count.sqrt());
        // A squared score has a standard deviation below 3 here.
        assert_close(scores().map(|z| z * z).sum::<f64>() / count, 1.0, 12.0 / count.sqrt());
    }
    let (mut sampled, batch) = (problem.mini_batches(150, 1).unwrap(), pairs(3, 5, 1.0));
    let singly: Vec<_> =
        batch.points().iter().map(|(x, key)| sampled.value(x, key).unwrap()).collect();
    assert_eq!(values(&mut sampled, &batch), singly);
}

#[test]
fn a_second_batch_allocates_nothing() {
    let dense = Logistic::new(&thinned(1000, 40, 1.0)).threads(1).unwrap();
    let objectives: [Box<dyn Objective>; 5] = [
        Box::new(dense.mini_batches(10, 0).unwrap()),
        Box::new(dense),
        Box::new(Logistic::new(&thinned(1000, 40, 0.05)).threads(1).unwrap()),
        Box::new(Logistic::new(&categorical(9001)).threads(1).unwrap()),
        Box::new(LinearSystem::random(64, 40, 0).unwrap()),
    ];
    let batch = pairs(40, 50, 1e-6);
    for mut objective in objectives {
        let mut values = values(&mut objective, &batch);
        let again = || objective.evaluate(batch.points(), &mut values).unwrap();
        assert_eq!(allocation_counter::measure(again).count_total, 0);
    }
}
