//! Whether the settings can be used, and the space that they describe.

use std::collections::BTreeSet;

use nought_space::{Constraint, Kind, Space, Variable};

use super::{Config, Earlier, Known, MAX_WARM_NUMBERS};
use crate::Error;
use crate::real::{Real, unwrap};

/// The largest `batch`.
pub(crate) const MAX_BATCH: usize = 1 << 16;
/// The most known constraints, and the most outcome constraints, which have a model each.
pub const MAX_KNOWN: usize = 1024;
pub(super) const MAX_OUTCOMES: usize = 64;

impl Config {
    /// Checks everything that does not depend on the method, and gives the variables.
    pub(crate) fn check(&self) -> Result<Space, Error> {
        if self.start.is_empty() {
            return Err(Error::invalid("start", "is empty; give one value for each variable"));
        }
        if self.budget == 0 {
            return Err(Error::invalid("budget", "is 0; it must allow at least one evaluation"));
        }
        if !(1..=MAX_BATCH).contains(&self.batch) {
            let problem = format!("is {}; it must be from 1 to {MAX_BATCH}", self.batch);
            return Err(Error::invalid("batch", problem));
        }
        if self.target.is_some_and(|target| target.0.is_nan()) {
            return Err(Error::invalid("target", "is NaN; it must be a number"));
        }
        self.check_length(|| "step".into(), self.steps.as_deref())?;
        self.check_length(|| "bounds".into(), self.bounds.as_deref())?;
        self.check_length(|| "variables".into(), self.variables.as_deref())?;
        for (name, count, most) in [
            ("constraints", self.constraints.len(), MAX_KNOWN),
            ("outcome_constraints", self.outcome_constraints, MAX_OUTCOMES),
        ] {
            if count > most {
                return Err(Error::invalid(name, format!("come to {count}; the most is {most}")));
            }
        }
        let variables = (0..self.start.len()).map(|i| self.checked_variable(i));
        let variables = variables.collect::<Result<Vec<_>, _>>()?;
        if let Some(name) = repeated((0..variables.len()).filter_map(|i| self.name(i))) {
            return Err(Error::invalid("variables", format!("has the name {name:?} twice")));
        }
        let constraints =
            (0..self.constraints.len()).map(|k| self.checked_constraint(k, &variables));
        let constraints = constraints.collect::<Result<_, _>>()?;
        let space = Space::new(variables).under(self.conditions()?);
        self.check_outputs(&space)?;
        self.check_terms(&space)?;
        self.check_warm_start()?;
        Ok(space.subject_to(constraints, self.functions.clone()))
    }

    /// How a message names this `part` of variable `i`.
    pub(crate) fn part(&self, part: &str, i: usize) -> String {
        self.name(i).map_or_else(|| format!("{part}[{i}]"), |name| format!("{part}[{name:?}]"))
    }

    fn checked_variable(&self, i: usize) -> Result<Variable, Error> {
        let variable = self.variable(i);
        if variable.ordered && variable.kind != Kind::Choice {
            return Err(Error::invalid(self.part("ordered", i), "is only for a choice"));
        }
        variable.check().map_err(|fault| match fault.part {
            "start" if self.is_centred(i) => {
                Error::invalid(self.part("bounds", i), "must be finite, unless a start is given")
            }
            part => Error::invalid(self.part(part, i), fault.problem),
        })?;
        match repeated(self.options(i).iter().map(String::as_str)) {
            Some(option) => {
                Err(Error::invalid(self.part("options", i), format!("has {option:?} twice")))
            }
            None => Ok(variable),
        }
    }

    fn checked_constraint(&self, k: usize, variables: &[Variable]) -> Result<Constraint, Error> {
        let Known { ref coefficients, low: Real(low), high: Real(high), keep_feasible } =
            self.constraints[k];
        let (name, coefficients) =
            (|| format!("constraints[{k}]"), coefficients.as_deref().map(unwrap));
        self.check_length(name, coefficients.as_deref())?;
        if !(low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY) {
            let problem = format!("has the limits ({low}, {high}), which no value lies within");
            return Err(Error::invalid(name(), problem));
        }
        for (i, &coefficient) in coefficients.iter().flatten().enumerate() {
            let problem = match variables[i].kind {
                _ if !coefficient.is_finite() => "it must be finite",
                Kind::Choice if coefficient != 0.0 => "a choice is no number, so it must be 0",
                _ => continue,
            };
            let problem = format!("has {} = {coefficient}; {problem}", self.part("coefficient", i));
            return Err(Error::invalid(name(), problem));
        }
        Ok(Constraint { coefficients, low, high, keep_feasible })
    }

    /// `x` with its inactive variables at their starts, if it has a place in `space`. That may be
    /// outside the bounds.
    pub(crate) fn checked_point(&self, space: &Space, x: &[f64]) -> Result<Vec<f64>, Error> {
        if x.len() != self.start.len() {
            let (found, dimension) = (x.len(), self.start.len());
            let problem = format!("has {found} coordinates in a run of {dimension} variables");
            return Err(Error::invalid("x", problem));
        }
        let active = space.conditions().activity(x);
        let check = |(i, (&value, known)): (usize, (&f64, &Variable))| {
            let kind = self.variable(i).kind;
            let rule = match kind {
                _ if !active[i] => return Ok(known.start),
                _ if !value.is_finite() => "it must be finite".into(),
                _ if known.low == known.high && value != known.start => {
                    format!("its bounds fix it at {}", known.start)
                }
                Kind::Integer if value.fract() != 0.0 => "it must be a whole number".into(),
                Kind::Choice if value.fract() != 0.0 || !(0.0..=known.high).contains(&value) => {
                    "it must be the index of an option".into()
                }
                _ if known.log && value <= 0.0 => "a log scale needs it above 0".into(),
                _ => return Ok(value + 0.0),
            };
            Err(Error::invalid(self.part("x", i), format!("is {value}; {rule}")))
        };
        x.iter().zip(space.variables()).enumerate().map(check).collect()
    }

    fn check_length<T>(
        &self,
        name: impl Fn() -> String,
        entries: Option<&[T]>,
    ) -> Result<(), Error> {
        let dimension = self.start.len();
        match entries.map(<[T]>::len) {
            Some(found) if found != dimension => Err(Error::invalid(
                name(),
                format!("has {found} entries for {dimension} variables"),
            )),
            _ => Ok(()),
        }
    }

    fn check_warm_start(&self) -> Result<(), Error> {
        let most = self.most_warm_points();
        let size: usize = self.warm_start.iter().map(Earlier::size).sum();
        if self.warm_start.len() > most || size > MAX_WARM_NUMBERS {
            let most = most.min(self.warm_start.len() - 1);
            let problem =
                format!("has over {most} points; give those that lie nearest the optimum");
            return Err(Error::invalid("warm_start", problem));
        }
        let first = self.earlier_residuals();
        for (row, earlier @ Earlier { x, value, .. }) in self.warm_start.iter().enumerate() {
            self.check_length(|| format!("warm_start[{row}]"), Some(x))?;
            if value.is_some() {
                self.check_details(|| format!("warm_start[{row}]"), &earlier.details(), first)?;
            }
            if let Some(i) = x.iter().position(|x| !x.0.is_finite()) {
                let problem = format!("is {}; it must be finite", x[i].0);
                return Err(Error::invalid(format!("warm_start[{row}][{i}]"), problem));
            }
        }
        Ok(())
    }
}

/// The first of `names` that comes a second time.
pub(super) fn repeated<'a>(mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut seen = BTreeSet::new();
    names.find(|&name| !seen.insert(name))
}
