//! A journal's evaluations as the warm start of another run.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::path::Path;

use super::format::Header;
use super::reader::{self, Reader};
use crate::config::{Config, MAX_WARM_NUMBERS};
use crate::details::Details;
use crate::real::Real;
use crate::{Error, Outputs, Settings};

/// The earlier rows that were left out, counted by a variable's name and the option that it lacks.
pub type LeftOut = BTreeMap<(String, String), usize>;

impl Settings {
    /// As [`warm_start`](Self::warm_start), with the evaluations in the journal at `path` and those
    /// of its own warm start. Of a journal past the limit of size, it takes the latest.
    ///
    /// Variables are matched by name if both runs name them, and otherwise by position. Options
    /// are matched by name, and a row with one that this run lacks is left out. Outputs are matched by name, and
    /// may be ones that the other run only recorded. Declare them before this. A run that was cut short is
    /// left out, and a journal with instances is refused.
    pub fn warm_start_from(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        warm_start_from(self, path.as_ref()).map(|(settings, _)| settings)
    }
}

/// As [`Settings::warm_start_from`], and tells which rows were left out.
pub fn warm_start_from(settings: Settings, path: &Path) -> Result<(Settings, LeftOut), Error> {
    let (config, (header, mut reader)) = (&settings.0, Reader::new(reader::open(path)?, path)?);
    let columns = columns(&header, config).map_err(|problem| {
        Error::invalid("warm_start", format!("is the journal {}, {problem}", path.display()))
    })?;
    let indices = |i: usize| config.options(i).iter().zip(0u32..).collect::<HashMap<_, _>>();
    let indices: Vec<_> = (0..columns.len()).map(indices).collect();
    let most = config.most_warm_points().saturating_sub(config.warm_start.len());
    let (mut rows, mut left_out) = (VecDeque::new(), LeftOut::new());
    let (headings, mut lack) = (config.headings(), None);
    let mut keep = |(x, value, details): (&[Real], Option<f64>, Details)| {
        let read = |(ours, &(i, log)): (usize, &(usize, bool))| match header.settings.options(i) {
            _ if !x[i].0.is_finite() => None,
            [] if log => Some(10f64.powf(x[i].0)).filter(|x| x.is_finite()),
            [] => Some(x[i].0),
            theirs => {
                let option = theirs.get(x[i].0 as usize)?;
                if !indices[ours].contains_key(option) {
                    let name = config.name(ours).map_or_else(|| ours.to_string(), String::from);
                    *left_out.entry((name, option.clone())).or_default() += 1;
                }
                indices[ours].get(option).map(|&index| index.into())
            }
        };
        if let Some(x) = columns.iter().enumerate().map(read).collect::<Option<Vec<_>>>() {
            let size = x.len() + 1 + details.residuals.len() + details.recorded.len();
            let outputs =
                value.map(|value| translate(&header.settings, (config, &headings), value, details));
            match outputs.unwrap_or(Ok(Outputs::Listed(vec![f64::NAN]))) {
                Ok(outputs) => rows.push_back((x, outputs)),
                Err(name) => lack = Some(name),
            }
            rows.drain(..rows.len().saturating_sub(most.min(MAX_WARM_NUMBERS / size)));
        }
    };
    header.settings.warm_start.iter().for_each(|row| keep((&row.x, row.value, row.details())));
    while let Some(record) = reader.record()? {
        record
            .row()
            .into_iter()
            .filter(|(.., it)| !it.is_cut && !it.is_censored)
            .for_each(&mut keep);
    }
    if let Some(name) = lack {
        return Err(Error::invalid(
            "warm_start",
            format!("is the journal {}, which has rows without {name}", path.display()),
        ));
    }
    Ok((settings.warm_start_with_outputs(rows), left_out))
}

/// What an evaluation of `theirs` gave, as a run of `ours` with these `headings` takes it, or what it lacks.
fn translate(
    theirs: &Config,
    (ours, headings): (&Config, &[String]),
    value: f64,
    details: Details,
) -> Result<Outputs, String> {
    let Details { constraints, outputs, residuals, recorded, .. } = details;
    if ours.residuals {
        return Some(residuals)
            .filter(|all| !all.is_empty())
            .map(Outputs::Listed)
            .ok_or("residuals".into());
    } else if ours.outputs.is_empty() && theirs.rivals() == 0 {
        // A run without outcome constraints has no use for them.
        let constraints = constraints.into_iter().filter(|_| ours.outcome_constraints > 0);
        return Ok(Outputs::Listed([value].into_iter().chain(constraints).collect()));
    }
    let value = theirs.objectives().next().is_none().then_some(value);
    let declared =
        theirs.headings().into_iter().zip(value.into_iter().chain(outputs).chain(constraints));
    let named: BTreeMap<_, _> =
        recorded.into_iter().map(|(name, number)| (name, number.0)).chain(declared).collect();
    match headings.iter().find(|&name| !named.contains_key(name)) {
        Some(name) => Err(format!("`{name}`")),
        None => Ok(Outputs::named(named)),
    }
}

/// For each variable of `config`, its index in the journal and whether that holds its logarithm.
fn columns(header: &Header, config: &Config) -> Result<Vec<(usize, bool)>, String> {
    let (theirs, ours) = (header.settings.start.len(), config.start.len());
    if header.settings.instances.is_some() {
        return Err("whose values are of single instances, and not their mean".into());
    } else if theirs != ours {
        return Err(format!("which has {theirs} variables where this run has {ours}"));
    }
    let names: Option<Vec<_>> = (0..theirs).map(|i| header.column(i).0).collect();
    let indices: HashMap<_, _> = names.iter().flatten().copied().zip(0..).collect();
    let index = |i: usize| match (&names, config.name(i)) {
        (Some(names), Some(name)) => (indices.get(name).copied())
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
