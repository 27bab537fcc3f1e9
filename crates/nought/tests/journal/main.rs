//! The journal. No test depends on which points the method asks.

mod added;
mod by_hand;
mod conditions;
mod damage;
mod data;
mod forms;
mod mixed;
mod outputs;
mod released;
mod resume;
mod unknown;

use std::path::PathBuf;

use nought::sampling::Stream;
use nought::{Failure, Journal, Objective, Settings};
use tempfile::TempDir;

/// A bowl around (1, -2) whose noise and failures depend only on the key.
#[derive(Clone)]
struct Bowl;

impl Objective for Bowl {
    fn value(&mut self, x: &[f64], key: u64) -> Result<f64, Failure> {
        let mut stream = Stream::keyed(5, key);
        if stream.unit() < 0.05 {
            return Err(Failure::new("it crashed"));
        }
        Ok((x[0] - 1.0).powi(2) + (x[1] + 2.0).powi(2) + 0.01 * stream.normal())
    }
}

fn settings(budget: u64) -> Settings {
    Settings::new(&[3.0, 0.1], budget).bounds(&[(0.0, f64::INFINITY), (-5.0, 5.0)]).seed(3).batch(4)
}

fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.jsonl");
    (folder, path)
}

/// Makes up to `count` evaluations, four at once, which finish in a random order.
fn shuffle_through(journal: &mut Journal, count: usize, stream: &mut Stream) {
    let mut running = vec![];
    for _ in 0..count {
        let free = 4 - running.len();
        running.extend(std::iter::from_fn(|| journal.claim()).take(free));
        if running.is_empty() {
            return;
        }
        let (x, key) = running.swap_remove(stream.index(running.len()));
        journal.tell_claimed(key, Bowl.value(&x, key)).unwrap();
    }
}

fn complete(journal: &mut Journal) -> nought::Solution {
    journal.run(Bowl, |_| std::ops::ControlFlow::Continue(())).unwrap()
}
