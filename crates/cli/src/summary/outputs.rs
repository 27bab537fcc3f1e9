//! What a summary says of several outputs: their means, a front, or a fit to data.

use nought::frontend::{Conditions, Returns, estimate, rounded};
use nought::{FrontPoint, Solution};
use serde::Serialize;

use super::{ByName, Rows};
use crate::parameter::{Parameter, Setting};
use crate::text::clip;

/// The most points of a front that the text lists, and the most parameters and characters of each.
const LISTED: usize = 20;
const COLUMNS: usize = 12;
const WIDTH: usize = 24;

/// A run with one value has none of these fields.
#[derive(Serialize)]
pub(crate) struct Outputs<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    outputs: Option<ByName<'a, f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    output_standard_errors: Option<Option<ByName<'a, f64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    front: Option<Vec<Point<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    residuals: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    covariance: Option<Option<Vec<Vec<f64>>>>,
    #[serde(skip)]
    parameters: &'a [Parameter],
    #[serde(skip)]
    objectives: Vec<&'a str>,
}

#[derive(Serialize)]
struct Point<'a> {
    x: ByName<'a, Setting<'a>>,
    values: ByName<'a, f64>,
    standard_errors: ByName<'a, f64>,
}

impl<'a> Outputs<'a> {
    pub(super) fn new(
        solution: &Solution,
        (parameters, conditions): (&'a [Parameter], &Conditions),
        returns: &'a Returns,
    ) -> Self {
        let objectives: Vec<_> = returns.objectives().map(|(_, name)| name).collect();
        let named = |numbers: &Vec<f64>| {
            ByName(returns.outputs.iter().map(|(name, _)| &**name).zip(numbers.clone()).collect())
        };
        let of_objectives =
            |numbers: &Vec<f64>| ByName(objectives.iter().copied().zip(numbers.clone()).collect());
        let point = |FrontPoint { x, values, standard_errors, .. }: &FrontPoint| {
            let active = parameters
                .iter()
                .zip(x)
                .zip(conditions.activity(x))
                .filter(|(_, is_active)| *is_active);
            let x = ByName(active.map(|((p, &x), _)| (&*p.name, p.setting(x))).collect());
            Point {
                x,
                values: of_objectives(values),
                standard_errors: of_objectives(standard_errors),
            }
        };
        let is_declared = !returns.outputs.is_empty();
        Self {
            outputs: is_declared.then(|| named(&solution.outputs)),
            output_standard_errors: is_declared
                .then(|| solution.output_standard_errors.as_ref().map(named)),
            front: (objectives.len() > 1).then(|| solution.front.iter().map(point).collect()),
            residuals: returns.residuals.then(|| solution.residuals.clone()),
            covariance: returns.residuals.then(|| solution.covariance.clone()),
            parameters,
            objectives,
        }
    }

    pub(super) fn has_objectives(&self) -> bool {
        !self.objectives.is_empty()
    }

    pub(super) fn is_front(&self) -> bool {
        self.front.is_some()
    }

    /// Each output's mean at the answer.
    pub(crate) fn means(&self) -> Rows {
        let errors = self.output_standard_errors.as_ref().and_then(Option::as_ref);
        let row = |(k, &(name, mean)): (usize, &(&str, f64))| {
            (name.to_owned(), estimate(mean, errors.map(|all| all.0[k].1)))
        };
        self.outputs.iter().flat_map(|outputs| outputs.0.iter().enumerate().map(row)).collect()
    }

    /// The standard deviation that the data leave in each parameter that was fitted to them.
    pub(crate) fn calibration(&self) -> Rows {
        let rows = self.covariance.iter().flatten().flatten().zip(self.parameters).enumerate();
        let row = |(i, (row, parameter)): (usize, (&Vec<f64>, &Parameter))| {
            (row[i] > 0.0).then(|| {
                (parameter.name.clone(), format!("± {} from the data", rounded(row[i].sqrt(), 2)))
            })
        };
        rows.filter_map(row).collect()
    }

    /// A header, and up to `most` points that are spread along the front.
    pub(crate) fn front(&self, most: usize) -> Vec<Vec<String>> {
        let Some(front) = self.front.as_ref().filter(|front| !front.is_empty()) else {
            return vec![];
        };
        let names = || self.parameters.iter().take(COLUMNS).map(|parameter| &*parameter.name);
        let row = |Point { x, values, standard_errors }: &Point<'_>| {
            let value = |(&(_, mean), &(_, error)): (&(_, f64), &(_, f64))| {
                if error > 0.0 { estimate(mean, Some(error)) } else { rounded(mean, 7) }
            };
            let setting = |name| match x.0.iter().find(|(known, _)| *known == name) {
                Some(&(_, Setting::Real(real))) => rounded(real, 5),
                found => found.map(|(_, setting)| setting.to_string()).unwrap_or_default(),
            };
            values.0.iter().zip(&standard_errors.0).map(value).chain(names().map(setting)).collect()
        };
        let count = front.len().min(most);
        let rows = (0..count).map(|k| row(&front[k * (front.len() - 1) / (count - 1).max(1)]));
        [self.objectives.iter().copied().chain(names()).map(String::from).collect()]
            .into_iter()
            .chain(rows)
            .collect()
    }

    /// The same in columns, and the line that leads on to the knee.
    pub(super) fn front_text(&self) -> String {
        let mut rows = self.front(LISTED);
        let (Some(header), Some(front)) = (rows.first(), &self.front) else { return String::new() };
        let mut widths = vec![0; header.len()];
        for (k, cell) in rows.iter_mut().flat_map(|row| row.iter_mut().enumerate()) {
            *cell = clip(cell, WIDTH);
            widths[k] = widths[k].max(cell.chars().count());
        }
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  "));
            format!("{}\n", String::from_iter(cells).trim_end())
        };
        let lead = match front.len() {
            1 => "No trade-off was found. This point is the best in every objective:".into(),
            count if count > LISTED => {
                format!("--json has all {count} points of this front. Its knee is:")
            }
            _ => "The knee of this front is:".to_owned(),
        };
        format!("{}\n{lead}\n\n", String::from_iter(rows.iter().map(line)))
    }
}
