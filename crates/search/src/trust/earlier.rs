//! How far the rows of a warm start can be trusted, since they may be of a related function.
//!
//! Without noise, one repeat of an earlier point tells: it ties, or the earlier rows are dropped.
//! Under noise the model gives them an offset and a smooth difference of their own. The offset is
//! taken out of their values, and they are dropped if the rest is larger than the noise. Either way
//! they have chosen the start.

use nought_space::Space;
use nought_surrogate::{distance, median, quadratic_terms};

use super::TrustSearch;
use super::points::Point;
use crate::archive::Archive;
use crate::search::Context;

/// An offset is taken out if it is this many times the noise. The model takes up a smaller one.
const EVIDENT: f64 = 2.0;
/// Under noise they stay until the run has this many points of its own for each term of a quadratic.
const OWN_PER_TERM: usize = 2;
/// With this many evaluations left for each, the search goes on without them, lest a difference too
/// small to see should bias it. They still count in the final pool. Measured on a bowl in 2 variables,
/// where it halves the error if their minimum lay elsewhere.
const AMPLE_PER_TERM: usize = 15;

impl TrustSearch {
    fn earlier(&self) -> impl Iterator<Item = &Point> {
        self.points.working().map(|(_, point)| point).take_while(|point| point.is_earlier)
    }

    fn own(&self) -> impl Iterator<Item = &Point> {
        self.points.working().rev().map(|(_, point)| point).take_while(|point| !point.is_earlier)
    }

    /// Whether there are no earlier points, or enough of the run's own to have judged them.
    pub(super) fn has_judged_earlier(&self) -> bool {
        let enough = OWN_PER_TERM * quadratic_terms(self.centre.len());
        self.earlier().next().is_none() || self.own().nth(enough).is_some()
    }

    /// Levels or drops the earlier rows, by the last fit and the rows since.
    pub(super) fn weigh_earlier(&mut self, context: &mut Context<'_>) {
        if self.earlier().next().is_none() || self.own().next().is_none() {
            return;
        }
        if !context.archive.has_random_noise() {
            if context.archive.refutes_earlier() {
                self.drop_earlier(context.archive);
                self.reopen(context);
            }
            return;
        }
        let Some((process, difference)) =
            self.fit.as_ref().and_then(|fit| Some((&fit.process, fit.process.difference()?)))
        else {
            return self.shift_earlier(context.archive, self.gross_offset());
        };
        let is_evident = difference.offset.abs() > EVIDENT * process.noise(process.lowest());
        if difference.size > 1.0 && self.has_judged_earlier() {
            self.drop_earlier(context.archive);
            return self.start_afresh(context.space);
        } else if is_evident {
            self.shift_earlier(context.archive, -difference.offset);
        }
        let ample = (AMPLE_PER_TERM * quadratic_terms(self.centre.len())) as u64;
        if context.room >= ample
            && self.has_judged_earlier()
            && !context.space.is_discrete()
            && !context.space.is_constrained()
            && self.outcomes.is_empty()
        {
            self.points.drop_earlier();
            self.start_afresh(context.space);
        }
    }

    /// Probes both ways along each axis, as widely as the search has come, and forgets the metric.
    fn start_afresh(&mut self, space: &Space) {
        for (j, side) in (0..self.centre.len()).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
            let (mut z, way) =
                (self.centre.clone(), (self.centre[j] - space.axes()[j].start).abs());
            space.shift(&mut z, j, side * self.scales[j].max(way));
            self.queue_new(space, crate::feasible::retreat(space, &z, &self.centre));
        }
        self.restart_at(self.centre.clone());
    }

    /// How far the run's own values lie above those of the nearest earlier points, if that is more
    /// than their whole spread. A first fit would take such values for outliers.
    fn gross_offset(&self) -> f64 {
        let frame = self.hyperparameters.frame(&self.centre);
        let above = |own: &Point| {
            let u = frame.locate(&own.z);
            let away = |point: &&Point| distance(&frame.locate(&point.z), &u).to_bits();
            own.mean() - self.earlier().min_by_key(away).map_or(own.mean(), Point::mean)
        };
        let offset = median(self.own().map(above));
        let least = self.earlier().map(Point::mean).fold(f64::INFINITY, f64::min);
        if offset.abs() > median(self.earlier().map(Point::mean)) - least { offset } else { 0.0 }
    }

    fn shift_earlier(&mut self, archive: &mut Archive, offset: f64) {
        archive.shift_earlier(offset);
        self.points.shift_earlier(offset);
        if self.start.points == 0 {
            self.start.value += offset;
        }
    }

    fn drop_earlier(&mut self, archive: &mut Archive) {
        archive.drop_earlier();
        self.points.drop_earlier();
        self.start.value = archive.first_value().unwrap_or(f64::NAN);
    }
}
