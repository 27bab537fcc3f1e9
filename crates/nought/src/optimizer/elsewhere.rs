//! Evaluations that were not made where the run asked.

use nought_oracles::Outcome;
use nought_search::Source;
use nought_space::Kind;

use super::trials::Purpose;
use super::{Optimizer, Phase};
use crate::details::Details;
use crate::observation::Observation;
use crate::{Error, Trial};

/// Under noise, a value within this share of each first step still measures the point that was asked.
/// Beside a minimum the two differ by about its square.
const NEAR: f64 = 0.1;

impl Optimizer {
    /// As [`observe`](Self::observe), for a trial that was made at `x` in place of its own point.
    ///
    /// `x` may break the bounds or the constraints. It then guides the search, and is not the answer.
    pub fn observe_at(
        &mut self,
        trial: &Trial,
        x: &[f64],
        outcome: impl Outcome,
    ) -> Result<(), Error> {
        let (x, outcome) = (self.checked_point(x)?, self.read(trial.id, outcome));
        self.check_outcome(&outcome)?;
        if !self.wants(trial)? {
            return Ok(());
        }
        self.relocate(trial.id, &x);
        self.accept(trial.id, outcome)
    }

    /// Takes evaluations that the run did not ask for, each a point and its outcome. They cost no budget.
    ///
    /// They must be of the same function, unlike a [warm start](crate::Settings::warm_start). The points
    /// that have been asked stay, and so does the result of a finished run until that is extended.
    pub fn add(
        &mut self,
        rows: impl IntoIterator<Item = (impl AsRef<[f64]>, impl Outcome)>,
    ) -> Result<(), Error> {
        for (x, outcome) in self.checked_rows(rows)? {
            self.adopt(&x, outcome.number(), &outcome.details);
        }
        self.learn(false);
        Ok(())
    }

    /// Archives an added row. The search has yet to [learn](Self::learn) from it.
    pub(crate) fn adopt(&mut self, x: &[f64], value: Option<f64>, details: &Details) {
        self.file(x, value.map(|value| self.config.sign() * value), details, Source::Added, false);
        if let Some(value) = value.filter(|_| self.admits(x)) {
            let constraints = &self.config.columns(details)[self.config.rivals()..];
            self.extremes.add(x, self.config.sign() * value, constraints, details);
        }
    }

    /// The `rows` for [`add`](Self::add), if all are sound.
    pub(crate) fn checked_rows(
        &self,
        rows: impl IntoIterator<Item = (impl AsRef<[f64]>, impl Outcome)>,
    ) -> Result<Vec<(Vec<f64>, Observation)>, Error> {
        let most = self.config.most_warm_points();
        let check = |(k, (x, outcome)): (usize, (&[f64], Observation))| {
            if k == most {
                return Err(Error::invalid(
                    "rows",
                    format!("are over {most}, the most for one call"),
                ));
            }
            self.check_outcome(&outcome)?;
            let outcome =
                Observation { details: Details { curve: None, ..outcome.details }, ..outcome };
            Ok((self.config.checked_point(&self.space, x)?, outcome))
        };
        let rows = rows.into_iter().enumerate();
        rows.map(|(k, (x, outcome))| {
            check((k, (x.as_ref(), Observation::new(&self.config, outcome))))
        })
        .collect()
    }

    /// `x` with its inactive variables at their starts, if a trial can have been made there.
    pub(crate) fn checked_point(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        self.config.checked_point(&self.space, x)
    }

    /// Moves the awaited trial `id` to `x`.
    pub(crate) fn relocate(&mut self, id: u64, x: &[f64]) {
        let index = self.trials.first_from(id);
        if self.trials.point(index) == x || !self.space.spans(x) {
            return;
        }
        let [asked, made] =
            [self.trials.point(index), x].map(|x| self.space.coordinates(x, &mut vec![]).to_vec());
        self.archive.note_missed(&asked);
        let is_close = |(j, axis): (usize, &nought_space::Axis)| {
            (asked[j] - made[j]).abs()
                <= if axis.kind == Kind::Real { NEAR * axis.step } else { 0.0 }
        };
        let is_near = !self.is_exact() && self.space.axes().iter().enumerate().all(is_close);
        match (self.trials.slots()[index].1, self.admits(x)) {
            (Purpose::Search { .. }, true) | (Purpose::Census, _) => {}
            (Purpose::Search { place, .. } | Purpose::Aside { place, .. }, is_admitted) => {
                self.trials.repurpose(index, Purpose::Aside { place, is_admitted });
            }
            (_, true) if is_near => {}
            (_, is_admitted) => {
                self.set_aside(index);
                self.trials.repurpose(index, Purpose::Aside { place: None, is_admitted });
            }
        }
        self.trials.relocate(index, |k, point| {
            if k == index {
                point.copy_from_slice(x);
            }
        });
    }

    /// Has no measurement wait for the trial at `index`.
    pub(super) fn set_aside(&mut self, index: usize) {
        match (self.trials.slots()[index].1, &mut self.phase) {
            (Purpose::Measure, Phase::Measure { measurement, .. }) => {
                measurement.awaited = measurement.awaited.saturating_sub(1);
            }
            (Purpose::Check, _) => self.check.cancel(),
            _ => {}
        }
    }
}
