//! Looks over the Newton method's shoulder, for what it is not made for.
//!
//! It takes the function for smooth and unconstrained, and its noise for continuous. A bound, a
//! region that fails, a penalty, or outcomes of 0 and 1 would mislead it without its noticing.

use nought_space::{Axis, Space, Variable};
use nought_surrogate::{Region, Regression, Step, quadratic_terms};

use super::locate::region_like;
use super::penalty;
use super::regression::{MAX_DIMENSION, bounds};
use super::window::Window;
use crate::archive::{Archive, Entry};
use crate::search::{Context, Doubt, Estimate, Search};
use crate::trust::TrustSearch;

/// Audits are this many evaluations a variable apart, or one of this many parts of the run.
const LEAST_SPACING: u64 = 4;
const PARTS: u64 = 8;
/// The fewest rows in which a penalty is looked for, and the most that one audit reads.
const FEWEST_ROWS: usize = 192;
const MOST_ROWS: usize = 1024;
/// A check of the error bars starts with this many rows for each term of a quadratic.
const ROWS_PER_TERM: usize = 4;
/// An answer this many standard errors from the regression's minimum contradicts it.
const CONTRADICTION: f64 = 4.5;
/// The regression's minimum is taken to be within this many of its standard errors.
const EXPLAINED: f64 = 2.0;
/// In the lowest of this many parts of the rows, a coordinate without effect spreads this many times as far
/// as the tightest. Under noise, one whose probes go this many steps is suspected.
const LOW_PARTS: usize = 4;
const LOOSER: f64 = 3.0;
/// Whatever the others do, it spreads over this share of its step.
const LEAST_SPREAD: f64 = 1e-9;

#[derive(Debug, Default)]
pub(super) struct Audit {
    /// The archive's count at the last audit.
    seen: u64,
    /// The audits that found failures.
    failing: u32,
}

impl Audit {
    /// The first of the rows since the last audit, if another is due or this is the `last`.
    pub(super) fn due(&mut self, archive: &Archive, dimension: usize, last: bool) -> Option<usize> {
        let new = archive.added() - self.seen;
        if !last && new < (LEAST_SPACING * (dimension as u64 + 2)).max(self.seen / PARTS) {
            return None;
        }
        self.seen = archive.added();
        Some(archive.len().saturating_sub((new as usize).min(MOST_ROWS)))
    }

    /// Whether the search has come back to failures, from `first` on, or to a penalty.
    pub(super) fn finds_wall(&mut self, archive: &Archive, first: usize) -> bool {
        self.failing += u32::from(archive.rows()[first..].iter().any(|row| row.value.is_nan()));
        self.failing > 1
            || penalty::is_met(archive, first.min(archive.len().saturating_sub(FEWEST_ROWS)))
    }
}

/// Whether the rows from `first` on are random, and take only a few values.
pub(super) fn finds_discrete_noise(archive: &Archive, first: usize) -> bool {
    let rows = &archive.rows()[first..];
    let mut distinct = vec![];
    let few = rows.iter().all(|row| {
        if !distinct.contains(&row.value) {
            distinct.push(row.value);
        }
        distinct.len() <= (rows.len() / 4).min(8)
    });
    few && !rows.is_empty() && archive.has_random_noise()
}

fn fit_newest(context: &Context<'_>, centre: &[f64], first: usize) -> (Region, Option<Regression>) {
    let region = region_like(context.archive, context.space, centre, first);
    let fit = Regression::fit(&Window::new(context.archive, &region, first).sample);
    (region, fit)
}

/// Keeps the standard errors of `estimate` only as far as a regression on the archive bears them
/// out. None is left below `least_share` of the regression's.
pub(super) fn verify(estimate: &mut Estimate, context: &Context<'_>, least_share: f64) {
    let archive = &context.archive;
    let Ok(errors) = &mut estimate.errors else { return };
    let (terms, own) = (quadratic_terms(errors.len()), archive.len() - archive.earlier());
    // Earlier rows may lie far and wide, so the run's own are tried alone first.
    let mut count =
        (ROWS_PER_TERM * terms + FEWEST_ROWS).min(if own > 2 * terms { own } else { usize::MAX });
    let verdict = loop {
        // The newest rows are the widest, and are usually enough.
        let first = archive.len().saturating_sub(count);
        let (region, fit) = fit_newest(context, &estimate.z, first);
        let found = fit.and_then(|fit| {
            let step = Step::new(&fit, &bounds(context.space, &region))?;
            Some((region.point(&step.end), step.errors(&fit, &region)?))
        });
        match found {
            Some(found) => break Some(found),
            None if first == 0 => break None,
            None => count *= 4,
        }
    };
    let share = least_share * (count as f64 / archive.added() as f64).min(1.0).sqrt();
    let agrees = |(minimum, bars): &(Vec<f64>, Vec<f64>)| {
        (0..bars.len())
            .all(|i| (minimum[i] - estimate.z[i]).abs() <= CONTRADICTION * bars[i].hypot(errors[i]))
    };
    match verdict.filter(agrees) {
        Some((minimum, bars)) => {
            for (i, error) in errors.iter_mut().enumerate() {
                // What the regression's own error cannot explain of their difference is the
                // method's.
                let unexplained = (minimum[i] - estimate.z[i]).abs() - EXPLAINED * bars[i];
                let is_held = bars[i] == 0.0
                    && context.space.bounds().any(|(j, _, at)| j == i && at == estimate.z[i]);
                *error = if is_held { 0.0 } else { error.max(share * bars[i]).max(unexplained) };
            }
        }
        None => estimate.errors = Err(Doubt::NoModel),
    }
}

/// The final estimate of a trust `search`, as far as the archive bears it out.
pub(super) fn verify_model(search: &TrustSearch, context: &Context<'_>) -> Estimate {
    let (mut estimate, coarse) = (search.estimate(context.space), search.coarse(context.space));
    let is_affordable = estimate.z.len() - coarse.len() <= MAX_DIMENSION;
    if !is_affordable {
        estimate.errors = Err(Doubt::NoModel);
    } else if context.space.is_discrete() {
        verify_given(&mut estimate, context, &coarse);
    } else {
        verify(&mut estimate, context, 1.0);
    }
    // A regression cannot tell whether a few values have an effect.
    confirm_no_effect(&mut estimate, context, is_affordable && coarse.is_empty());
    estimate
}

/// As [`verify`], on the rows that agree with `estimate` in the `settled` coordinates.
fn verify_given(estimate: &mut Estimate, context: &Context<'_>, settled: &[usize]) {
    let (&Context { space, room, in_flight, .. }, Ok(errors)) = (context, &estimate.errors) else {
        return;
    };
    let free: Vec<_> = (0..errors.len()).filter(|j| !settled.contains(j)).collect();
    let part = |z: &[f64]| free.iter().map(|&j| z[j]).collect::<Vec<_>>();
    let real = |&j: &usize| {
        let Axis { start, low, high, step, .. } = space.axes()[j];
        Variable { low, high, step: Some(step), ..Variable::real(start) }
    };
    let space = Space::new(free.iter().map(real).collect());
    let mut archive = Archive::new(&space, 0);
    for (i, row) in context.archive.rows().iter().enumerate() {
        let z = context.archive.point(i);
        if settled.iter().all(|&j| z[j] == estimate.z[j]) {
            let (source, is_copy) = (row.source, row.count == 0);
            archive.push(Entry { source, is_copy, ..Entry::new(&part(z), row.value) });
        }
    }
    let mut rest = Estimate { errors: Ok(part(errors)), ..Estimate::at(part(&estimate.z)) };
    if !free.is_empty() {
        verify(&mut rest, &Context { space: &space, archive: &mut archive, room, in_flight }, 1.0);
    }
    let whole = |found: Vec<f64>| {
        (0..errors.len()).map(|j| free.binary_search(&j).map_or(0.0, |k| found[k])).collect()
    };
    estimate.errors = rest.errors.map(whole);
}

/// Keeps as without effect only the coordinates that still are at the answer, by a regression if that is
/// `affordable`. At the start alone, a variable may have no effect because another switches it off.
pub(super) fn confirm_no_effect(estimate: &mut Estimate, context: &Context<'_>, affordable: bool) {
    let Context { space, archive, .. } = context;
    let is_noisy = estimate.noise.is_some_and(|noise| noise > 0.0);
    let fitted = affordable && is_noisy;
    if is_noisy && space.axes().len() > MAX_DIMENSION {
        return estimate.no_effect.clear();
    } else if fitted {
        // Probes widen where they see nothing.
        let spreads = archive.recent_spread(&estimate.z);
        let suspect = |j: &usize| {
            estimate.no_effect.contains(j) || spreads[*j] > LOOSER * space.axes()[*j].step
        };
        estimate.no_effect = (0..spreads.len()).filter(suspect).collect();
    }
    if estimate.no_effect.is_empty() {
        return;
    }
    if fitted {
        let (region, fit) =
            fit_newest(context, &estimate.z, archive.len().saturating_sub(MOST_ROWS));
        let is_idle =
            |&j: &usize| fit.as_ref().is_some_and(|fit| !fit.changes_along(region.direction(j)));
        estimate.no_effect.retain(is_idle);
        if !estimate.no_effect.is_empty() {
            estimate.errors = Err(Doubt::NoEffect);
        }
        return;
    }
    // Otherwise it shows in how far apart the lowest rows lie.
    let mut low = archive.ranking();
    low.truncate((low.len() / LOW_PARTS).max(4));
    let spread = |j: usize| {
        let mut column: Vec<_> = low.iter().map(|&i| archive.point(i)[j]).collect();
        column.sort_unstable_by(f64::total_cmp);
        let (fifth, last) = (column.len() / 5, column.len().saturating_sub(1));
        column.get(last - fifth).map_or(0.0, |high| (high - column[fifth]) / space.axes()[j].step)
    };
    // A coordinate on its bound has no spread to compare with.
    let is_free = |j: usize| ![space.axes()[j].low, space.axes()[j].high].contains(&estimate.z[j]);
    let others =
        (0..space.axes().len()).filter(|&j| !estimate.no_effect.contains(&j) && is_free(j));
    let usual = others.map(spread).fold(f64::INFINITY, f64::min);
    estimate.no_effect.retain(|&j| spread(j) > (LOOSER * usual).max(LEAST_SPREAD));
}
