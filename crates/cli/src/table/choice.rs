//! The option that a cell names, and text that a spreadsheet leaves alone.

use std::collections::HashMap;

use anyhow::{Result, anyhow};

use super::cell;

/// `text`, kept from being taken for a formula. No two texts come out alike.
pub(crate) fn inert(text: &str) -> String {
    let formula = text.trim_start_matches('\'').trim_start().starts_with(['=', '+', '-', '@']);
    if formula { format!("'{text}") } else { text.to_owned() }
}

/// What two spellings of one option have in common, from the strictest test to the loosest.
const LIKENESSES: [fn(&str) -> Option<String>; 4] = [
    |text| Some(text.to_owned()),
    |text| Some(text.trim().to_owned()),
    |text| {
        let text = text.trim().to_lowercase();
        // pandas writes nothing for `None`.
        Some(if text.is_empty() { "none".into() } else { text.trim_start_matches('\'').into() })
    },
    |text| Some(cell::read(text.trim(), '.').or_else(|| cell::read(text.trim(), ','))?.to_string()),
];

/// The options of a choice, by their spellings. One that two options share has no index.
pub(crate) struct Choice {
    written: HashMap<String, usize>,
    alike: [HashMap<String, Option<usize>>; LIKENESSES.len()],
}

impl Choice {
    pub(crate) fn new(options: &[String]) -> Self {
        let index = |likeness: fn(&str) -> Option<String>| {
            let mut index = HashMap::new();
            for (key, k) in options.iter().zip(0..).filter_map(|(o, k)| Some((likeness(o)?, k))) {
                index.entry(key).and_modify(|shared| *shared = None).or_insert(Some(k));
            }
            index
        };
        let written = options.iter().map(|option| inert(option)).zip(0..).collect();
        Self { written, alike: LIKENESSES.map(index) }
    }

    pub(super) fn has(&self, cell: &str) -> bool {
        !matches!(self.find(cell), Ok(None))
    }

    /// The index of the option in `cell`, as a report writes it or as a spreadsheet may.
    pub(super) fn find(&self, cell: &str) -> Result<Option<usize>> {
        let mut tests = LIKENESSES.iter().zip(&self.alike);
        let written = self.written.get(cell).map(|&k| Some(k));
        let found =
            written.or_else(|| tests.find_map(|(test, all)| all.get(&test(cell)?).copied()));
        let unclear = || anyhow!("{cell:?} may be any of several options; spell it as one of them");
        found.map(|k| k.ok_or_else(unclear)).transpose()
    }
}
