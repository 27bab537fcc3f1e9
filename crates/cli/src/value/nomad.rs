//! `--nomad`: the outputs of a black box that was written for NOMAD.

use std::fmt;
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
        let (found, wanted) = (words.len(), self.0.len());
        let fits = self.is_open() || found == wanted;
        if let Some(violation) = Violation::of(&numbers).filter(|_| fits) {
            bail!(violation);
        }
        if let Some(number) = numbers.iter().find(|&&number| number >= FAILURE) {
            bail!("it printed {number:e}, which stands for a failure");
        }
        ensure!(fits, Miscount { found, wanted });
        Ok(numbers)
    }
}

impl FromStr for Outputs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // `-R` marks an output in which NOMAD's DiscoMads looks for jumps.
        let role = |word: &str| match word.to_uppercase().trim_end_matches("-R") {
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

/// An answer that lacks numbers because it breaks a constraint. A lesser one is nearer to feasible.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Violation {
    /// The constraints that it lacks, since a black box may stop at the first that is broken.
    pub(crate) unknown: usize,
    /// The sum of the broken ones.
    pub(crate) excess: f64,
    pub(crate) constraints: usize,
}

impl Violation {
    /// The parts of the message, which a resumed run reads back from its journal.
    const WORDS: [&str; 4] =
        ["it gave no value but a violation of ", " (", " of ", " constraints unknown)"];

    /// That in the `numbers` of an answer, of which the first is the objective.
    fn of(numbers: &[f64]) -> Option<Self> {
        let (known, constraints) = (|number: &&f64| **number < FAILURE, numbers.get(1..)?);
        let excess = constraints.iter().filter(known).map(|number| number.max(0.0)).sum();
        let unknown = constraints.len() - constraints.iter().filter(known).count();
        let is_one = excess > 0.0 && (unknown > 0 || !known(&&numbers[0]));
        is_one.then_some(Self { unknown, excess, constraints: constraints.len() })
    }

    /// The one that the `cause` of a failure states.
    pub(crate) fn find(cause: &str) -> Option<Self> {
        let (_, rest) = cause.lines().next()?.split_once(Self::WORDS[0])?;
        let (excess, rest) = rest.split_once(Self::WORDS[1])?;
        let (unknown, constraints) =
            rest.strip_suffix(Self::WORDS[3])?.split_once(Self::WORDS[2])?;
        let (unknown, constraints) = (unknown.parse().ok()?, constraints.parse().ok()?);
        Some(Self { unknown, excess: excess.parse().ok()?, constraints })
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([opening, before, of, closing], Self { unknown, excess, constraints }) =
            (Self::WORDS, self);
        write!(f, "{opening}{excess:?}{before}{unknown}{of}{constraints}{closing}")
    }
}
