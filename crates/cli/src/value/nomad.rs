//! `--nomad`: the outputs of a black box that was written for NOMAD.

use std::str::FromStr;

use anyhow::{Error, Result, bail, ensure};

use super::Miscount;
use crate::number::parse_number;

/// Black boxes print this, or more, where they have failed.
const FAILURE: f64 = 1e20;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Objective,
    Constraint,
    Ignored,
}

/// What each number on the line is, as in NOMAD's `BB_OUTPUT_TYPE`. With none given, the first is
/// the objective and any others are constraints.
pub(crate) struct Outputs(Vec<Role>);

impl Outputs {
    /// An objective and then so many `constraints`, in NOMAD's words.
    pub(crate) fn usual(constraints: usize) -> String {
        format!("OBJ{}", " PB".repeat(constraints))
    }

    pub(crate) fn is_open(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn constraints(&self) -> usize {
        self.0.iter().filter(|&&role| role == Role::Constraint).count()
    }

    /// The objective, and then the constraints.
    pub(super) fn read(&self, line: &str) -> Result<Vec<f64>> {
        let words: Vec<_> = line.split_whitespace().collect();
        let role = |k: usize| match self.0.get(k) {
            Some(&role) => role,
            None if k == 0 => Role::Objective,
            None => Role::Constraint,
        };
        let of = |wanted: Role| words.iter().enumerate().filter(move |&(k, _)| role(k) == wanted);
        let numbers = of(Role::Objective).chain(of(Role::Constraint)).map(|(_, w)| parse_number(w));
        let numbers = numbers.collect::<Result<Vec<_>>>()?;
        if let Some(number) = numbers.iter().find(|&&number| number >= FAILURE) {
            bail!("it printed {number:e}, which stands for a failure");
        }
        let (found, wanted) = (words.len(), self.0.len());
        ensure!(self.is_open() || found == wanted, Miscount { found, wanted });
        Ok(numbers)
    }
}

impl FromStr for Outputs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let role = |word: &str| match &*word.to_uppercase() {
            "OBJ" => Ok(Role::Objective),
            "PB" | "CSTR" | "EB" | "PEB" | "F" => Ok(Role::Constraint),
            "NOTHING" | "-" | "EXTRA_O" | "BBO_UNDEFINED" | "CNT_EVAL" | "STAT_AVG"
            | "STAT_SUM" => Ok(Role::Ignored),
            _ => {
                bail!("--nomad-outputs has `{word}`; write OBJ, PB, EB or NOTHING for each number")
            }
        };
        let words = text.split([' ', '\t', ',']).filter(|word| !word.is_empty());
        let roles = words.map(role).collect::<Result<Vec<_>>>()?;
        let objectives = roles.iter().filter(|&&role| role == Role::Objective).count();
        ensure!(
            objectives == 1 || roles.is_empty(),
            "--nomad-outputs needs one OBJ, not {objectives}"
        );
        Ok(Self(roles))
    }
}
