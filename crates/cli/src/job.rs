//! What the command keeps in a journal's notes, so that `resume` needs no arguments.

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::options::Seconds;
use crate::parameter::Parameter;

/// The key that tells the command's notes from those of any other caller.
const KEY: &str = "nought_command";

/// The program and how to run it. Part of the journal's format: fields may be added, not changed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) command: Vec<String>,
    pub(crate) directory: Option<String>,
    pub(crate) jobs: usize,
    pub(crate) timeout: Option<Seconds>,
    pub(crate) pattern: Option<String>,
    pub(crate) persistent: bool,
    pub(crate) input: Option<String>,
}

impl Job {
    pub(crate) fn to_notes(&self) -> Value {
        json!({ KEY: self })
    }

    /// The job of a run in `dimension` variables, unless the command did not start that run.
    pub(crate) fn from_notes(notes: Option<Value>, dimension: usize) -> Result<Option<Self>> {
        let read = |notes: &Value| {
            let job = Self::deserialize(notes)?;
            let found = job.parameters.len();
            ensure!(found == dimension, "they name {found} parameters of {dimension}");
            job.parameters.iter().try_for_each(Parameter::check)?;
            Ok(job)
        };
        let ours = notes.as_ref().and_then(|notes| notes.get(KEY));
        ours.map(read).transpose().context("the notes in line 1 of the journal are damaged")
    }
}

/// The `{seed}` of the evaluation `key` in the run `seed`: 31 bits, which any language can take.
///
/// Every step is invertible, so a run repeats no seed in 2³¹ keys.
pub(crate) fn evaluation_seed(seed: u64, key: u64) -> u64 {
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    const MASK: u64 = (1 << 31) - 1;
    let stir = |x: u64| (x ^ x >> 15).wrapping_mul(GOLDEN) & MASK;
    let offset = seed.wrapping_add(1).wrapping_mul(GOLDEN) >> 33;
    stir(stir(stir(key.wrapping_add(offset) & MASK)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeds_are_distinct_and_fit_a_signed_32_bit_integer() {
        let mut seeds: Vec<_> = (0..300_000).map(|key| evaluation_seed(7, key)).collect();
        seeds.sort_unstable();
        assert!(seeds.is_sorted_by(|a, b| a < b) && i32::try_from(seeds[299_999]).is_ok());
        assert_ne!(evaluation_seed(7, 0), evaluation_seed(8, 0));
    }
}
