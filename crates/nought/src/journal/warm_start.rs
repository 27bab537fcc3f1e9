//! A journal's evaluations as the warm start of another run.

use std::collections::VecDeque;
use std::path::Path;

use super::format::{Header, Record};
use super::reader::{self, Reader};
use crate::config::Config;
use crate::real::Real;
use crate::{Error, Settings};

impl Settings {
    /// As [`warm_start`](Self::warm_start), with the evaluations in the journal at `path` and those
    /// of its own warm start. Of a journal past the limit of size, it takes the latest.
    ///
    /// Variables are matched by name if both runs name them, and otherwise by position. Options
    /// are matched by name, and a row with one that this run lacks is left out.
    pub fn warm_start_from(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (header, mut reader) = Reader::new(reader::open(path)?, path)?;
        let columns = columns(&header, &self.0).map_err(|problem| {
            Error::invalid("warm_start", format!("is the journal {}, {problem}", path.display()))
        })?;
        let most = self.0.most_warm_points().saturating_sub(self.0.warm_start.len());
        let mut rows = VecDeque::new();
        let outcomes = self.0.outcome_constraints;
        let mut keep = |x: &[Real], value: Option<f64>, constraints: &[f64]| {
            let read = |(ours, &(i, log)): (usize, &(usize, bool))| match header.settings.options(i)
            {
                [] if log => 10f64.powf(x[i].0),
                [] => x[i].0,
                theirs => {
                    let mut options = self.0.options(ours).iter();
                    let found = options.position(|name| Some(name) == theirs.get(x[i].0 as usize));
                    found.map_or(f64::NAN, |option| option as f64)
                }
            };
            let x: Vec<_> = columns.iter().enumerate().map(read).collect();
            if x.iter().all(|x| x.is_finite()) {
                // A run without outcome constraints has no use for them.
                let constraints = if outcomes > 0 { constraints.to_vec() } else { vec![] };
                rows.push_back((x, value.unwrap_or(f64::NAN), constraints));
                rows.drain(..rows.len().saturating_sub(most));
            }
        };
        header.settings.warm_start.iter().for_each(|row| keep(&row.x, row.value, &row.constraints));
        while let Some(record) = reader.record()? {
            if let Record::Evaluation(row) = record {
                keep(&row.x, row.value, &row.constraints);
            }
        }
        Ok(self.warm_start_with_outcome_constraints(rows))
    }
}

/// For each variable of `config`, its index in the journal and whether that holds its logarithm.
fn columns(header: &Header, config: &Config) -> Result<Vec<(usize, bool)>, String> {
    let (theirs, ours) = (header.settings.start.len(), config.start.len());
    if theirs != ours {
        return Err(format!("which has {theirs} variables where this run has {ours}"));
    }
    let names: Option<Vec<_>> = (0..theirs).map(|i| header.column(i).0).collect();
    let index = |i: usize| match (&names, config.name(i)) {
        (Some(names), Some(name)) => (names.iter().position(|found| *found == name))
            .ok_or_else(|| format!("which has no variable {name:?}, only {}", names.join(", "))),
        _ => Ok(i),
    };
    let column = |i: usize| match index(i)? {
        found if header.settings.options(found).is_empty() != config.options(i).is_empty() => {
            let name = config.name(i).map_or_else(|| i.to_string(), |name| format!("{name:?}"));
            Err(format!("but the variable {name} is a choice in only one of the two runs"))
        }
        found => Ok((found, header.column(found).1)),
    };
    (0..ours).map(column).collect()
}
