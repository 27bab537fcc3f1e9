//! The count of verdicts. The papers answer only for their own claims, and not on generated data.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Entry;
use crate::claim::{Source, Verdict};

/// The claims of each verdict, by its name.
type Counts = BTreeMap<&'static str, usize>;

#[derive(Debug, Serialize)]
pub(super) struct Tally {
    paper: Counts,
    control: Counts,
    /// The claims that neither count holds.
    stand_in: usize,
}

impl Tally {
    pub(super) fn of(entries: &[Entry]) -> Self {
        let claims = || entries.iter().flat_map(|entry| &entry.findings.claims);
        let counts = |source| {
            let own = || claims().filter(|claim| claim.source == source && !claim.stand_in);
            let count = |verdict| own().filter(|claim| claim.verdict == verdict).count();
            Verdict::ALL.map(|verdict| (verdict.name(), count(verdict))).into()
        };
        let stand_in = claims().filter(|claim| claim.stand_in).count();
        Self { paper: counts(Source::Paper), control: counts(Source::Control), stand_in }
    }

    /// A sentence for each count that is not empty.
    pub(super) fn sentences(&self) -> Vec<String> {
        let sentence = |(whose, counts): (&str, &Counts)| {
            let total: usize = counts.values().sum();
            let each = Verdict::ALL
                .map(|verdict| format!("{} {}", verdict.name(), counts[verdict.name()]));
            (total > 0).then(|| format!("{whose}, {total} in all: {}.", each.join(", ")))
        };
        let counted = [("The authors' claims", &self.paper), ("Our controls", &self.control)];
        let rest = format!("Verdicts on stand-in data, which are not counted: {}.", self.stand_in);
        counted
            .into_iter()
            .filter_map(sentence)
            .chain((self.stand_in > 0).then_some(rest))
            .collect()
    }
}
