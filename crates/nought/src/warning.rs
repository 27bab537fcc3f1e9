//! What a user should know before trusting an answer.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The most variables that a message names.
const NAMED: usize = 5;

/// Something about the answer that calls for a look. An ordinary good run has none.
///
/// | Code | Meaning |
/// |---|---|
/// | `no_gain` | The answer could not be shown to be better than the start. |
/// | `on_bound` | A variable is on one of its bounds. |
/// | `no_effect` | A variable makes no difference that could be seen. |
/// | `unsearched` | The budget ended before a variable was ever varied. |
/// | `constant` | Every value was the same. |
/// | `many_failures` | A fifth or more of the evaluations failed. |
/// | `failing_edge` | The answer is at the edge of a region that fails or has a huge value. |
/// | `fails_at_answer` | The answer fails now and then, and its value leaves that out. |
/// | `unbounded` | The function seems to have no optimum. |
/// | `unmeasured` | No fresh evaluation of the answer succeeded. |
/// | `infeasible` | The answer breaks a constraint, and no point was found that meets them all. |
/// | `violated` | The answer breaks an outcome constraint, though some evaluations met them all. |
/// | `undetermined` | The residuals do not depend on some combination of variables. |
/// | `no_error_bars` | There is noise, but the coordinates have no standard errors. |
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// A word that never changes. Later releases may add others.
    pub code: String,
    /// What happened and what to do, in words that may change.
    pub message: String,
    /// The index of each variable that it is about.
    pub variables: Vec<usize>,
}

/// A warning as a journal stores it.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StoredWarning {
    code: String,
    message: String,
    variables: Vec<usize>,
}

impl Warning {
    pub(crate) fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into(), variables: vec![] }
    }

    /// A warning about `variables`, if there are any. `message` gets the list of their `name`s.
    pub(crate) fn about(
        code: &str,
        variables: Vec<usize>,
        name: impl Fn(usize) -> String,
        message: impl FnOnce(String) -> String,
    ) -> Option<Self> {
        let mut list =
            variables.iter().take(NAMED).map(|&i| name(i)).collect::<Vec<_>>().join(", ");
        if variables.len() > NAMED {
            list += &format!(" and {} more", variables.len() - NAMED);
        }
        (!variables.is_empty()).then(|| Self { variables, ..Self::new(code, message(list)) })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}]", self.message, self.code)
    }
}

impl StoredWarning {
    pub(crate) fn new(warning: &Warning) -> Self {
        let Warning { code, message, variables } = warning.clone();
        Self { code, message, variables }
    }

    /// The warning, about those of its variables that a run in `dimension` has.
    pub(crate) fn load(&self, dimension: usize) -> Warning {
        let variables = self.variables.iter().copied().filter(|&i| i < dimension).collect();
        Warning { variables, ..Warning::new(&self.code, &self.message) }
    }
}
