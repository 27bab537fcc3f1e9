//! The rows that were not taken, for a warning.

use crate::text::clip;

/// The examples that one warning lists, and the characters of each.
const LISTED: usize = 3;
const SHOWN: usize = 80;

/// Rows that were left out, gathered by the reason.
#[derive(Default)]
pub(crate) struct LeftOut(Vec<Group>);

struct Group {
    reason: String,
    rows: usize,
    /// The first few distinct examples, and whether there are others.
    examples: Vec<String>,
    has_more: bool,
}

impl LeftOut {
    /// Counts `rows` in which the choice `name` has an `option` that it lacks now.
    pub(crate) fn add_option(&mut self, name: &str, option: &str, rows: usize) {
        self.add("with an option that this run lacks", &format!("{name} = {option:?}"), rows);
    }

    /// Counts `rows` that are left out for this `reason`, of which `example` shows the kind.
    pub(crate) fn add(&mut self, reason: &str, example: &str, rows: usize) {
        let known = self.0.iter().position(|group| group.reason == reason).unwrap_or_else(|| {
            self.0.push(Group {
                reason: reason.into(),
                rows: 0,
                examples: vec![],
                has_more: false,
            });
            self.0.len() - 1
        });
        let (group, example) = (&mut self.0[known], clip(example, SHOWN));
        group.rows += rows;
        if !group.examples.contains(&example) {
            group.has_more = group.examples.len() == LISTED;
            group.examples.extend((!group.has_more).then_some(example));
        }
    }

    /// A sentence for each reason.
    pub(crate) fn sentences(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|Group { reason, rows, examples, has_more }| {
            let (noun, more) =
                (if *rows == 1 { "row" } else { "rows" }, if *has_more { ", …" } else { "" });
            format!("left out {rows} {noun} {reason}: {}{more}", examples.join(", "))
        })
    }
}
