//! The conditions on variables: by name as they are given, and by index as they are stored.

use std::collections::HashMap;

use nought_space::{Condition, Conditions};
use serde::{Deserialize, Serialize};

use super::Config;
use crate::Error;

/// A choice that must be active, and have one of some options.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct When {
    variable: usize,
    options: Vec<usize>,
}

/// A variable, and what is wrong with a name in its condition.
pub(crate) type Unknown = (usize, String);

impl Config {
    /// Stores the `conditions` of each variable, which name a choice and some of its options.
    pub(crate) fn under(mut self, conditions: &[Vec<(String, Vec<String>)>]) -> Self {
        let named = (0..conditions.len()).filter_map(|i| Some((self.name(i)?, i)));
        let indices: HashMap<_, _> = named.collect();
        let resolve = |(parent, options): &(String, Vec<String>)| {
            let unknown = || format!("names {parent:?}, which is no variable");
            let variable = *indices.get(parent.as_str()).ok_or_else(unknown)?;
            let all = self.options(variable);
            let index = |option: &String| {
                let lacking = || format!("names the option {option:?}, which {parent:?} lacks");
                all.iter().position(|other| other == option).ok_or_else(lacking)
            };
            // The check says that a number has no options at all.
            let options = options.iter().filter(|_| !all.is_empty()).map(index);
            Ok(When { variable, options: options.collect::<Result<_, String>>()? })
        };
        let resolved: Vec<Result<Vec<_>, String>> =
            conditions.iter().map(|each| each.iter().map(resolve).collect()).collect();
        for ((i, found), label) in
            resolved.into_iter().enumerate().zip(self.variables.iter_mut().flatten())
        {
            match found {
                Ok(when) => label.when = when,
                Err(problem) => _ = self.unknown.get_or_insert((i, problem)),
            }
        }
        self
    }

    /// The conditions, once they have been checked.
    pub(crate) fn conditions(&self) -> Result<Conditions, Error> {
        let refusal = |i: usize, problem: &str| Error::invalid(self.part("when", i), problem);
        if let Some((i, problem)) = &self.unknown {
            return Err(refusal(*i, problem));
        }
        let mut conditions = vec![];
        for (i, label) in self.variables.iter().flatten().enumerate() {
            for &When { variable: parent, ref options } in &label.when {
                let name =
                    self.name(parent).map_or(format!("variable {parent}"), |n| format!("{n:?}"));
                let problem = match self.options(parent).len() {
                    0 => format!("names {name}, which is no choice"),
                    _ if options.is_empty() => format!("names no option of {name}"),
                    count if options.iter().any(|&option| option >= count) => {
                        format!("names an option that {name} lacks")
                    }
                    _ => {
                        conditions.push(Condition {
                            variable: i,
                            parent,
                            options: options.clone(),
                        });
                        continue;
                    }
                };
                return Err(refusal(i, &problem));
            }
        }
        Conditions::new(self.start.len(), conditions)
            .map_err(|i| refusal(i, "makes a cycle: the variable depends on itself"))
    }
}
