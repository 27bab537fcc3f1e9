//! The crate as its users see it.

mod noise;
mod wrappers;

use nought_oracles::Batch;

/// The points 0, 1, 2, … of the line, each under the key of the same number.
fn line(count: usize) -> Batch {
    let mut batch = Batch::new(1).unwrap();
    (0..count).for_each(|i| batch.push()[0] = i as f64);
    batch
}
