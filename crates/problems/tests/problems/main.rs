//! The crate as its users see it.

mod batches;
mod libsvm;
mod logistic;
mod truth;

use nought_problems::Dataset;
use nought_sampling::Stream;

fn normals(count: usize, seed: u64) -> Vec<f64> {
    let mut stream = Stream::new(seed);
    (0..count).map(|_| stream.normal()).collect()
}

/// Normal entries of which about the share `density` are kept, with random labels.
fn thinned(rows: usize, features: usize, density: f64) -> Dataset {
    let mut stream = Stream::new(5);
    let mut entries = normals(rows * features, 6);
    entries.iter_mut().for_each(|entry| *entry *= f64::from(stream.unit() < density));
    let mut labels = vec![0.0; rows];
    stream.rademacher(&mut labels);
    Dataset::from_dense(&entries, features, &labels).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
}
