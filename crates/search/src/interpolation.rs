//! The search of an exact function of many variables, on a few evaluations for each.
//!
//! One pass moves each variable in turn, and finds its parabola from two values. From then on every
//! value is a step of a trust region, on the [`Interpolant`] of the rows so far. Where the budget allows,
//! another pass follows, with shorter steps that even out the curvatures.
//!
//! That has the least coupling, as in BOBYQA. A separable quadratic takes 2d + 3 evaluations.

use std::collections::VecDeque;

use nought_oracles::Points;
use nought_protocol::Stop;
use nought_space::Space;
use nought_surrogate::{Interpolant, distance, median};

use crate::adapter::Launch;
use crate::claims::NEGLIGIBLE;
use crate::search::{Context, Estimate, Proposal, Search};

/// A fit has up to this many rows, or three for each variable if that is more. Past the second number
/// of variables that is too slow, and the third number is the most rows, and the most steps after a pass.
const ROWS: (usize, usize, usize) = (400, 200, 24);
/// A step is poor, or good, if it gains this share of its promise. The radius then changes by the third.
const TRUST: (f64, f64, f64) = (0.1, 0.7, 0.6);
/// The least radius, in steps, while all the budget is left. Shorter steps would teach the fit nothing.
const LEAST_RADIUS: f64 = 0.05;
/// A pass follows after this many steps a variable if the second number is left, at this share of the
/// last one's scale.
const AGAIN: (usize, u64, f64) = (2, 3, 0.3);
/// A probe that fails twice is made this much nearer, up to the second number of failures.
const NEARER: (f64, u32) = (0.1, 4);

/// One variable's parabola, in units of its step: its slope at the best point, and its curvature.
type Line = (f64, f64);

#[derive(Debug)]
pub(crate) struct InterpolationSearch {
    steps: Vec<f64>,
    best: Estimate,
    first_value: f64,
    /// The latest points and their values.
    rows: VecDeque<(Vec<f64>, f64)>,
    unread: u64,
    /// The evaluations of the start that are still to make. The second shows any noise.
    repeats: usize,
    lines: Vec<Line>,
    /// For the variable that is being moved: where it began and the value there, the same for each probe
    /// that has worked, and the count of those that have failed.
    line: Vec<(f64, f64)>,
    failures: u32,
    /// Each coordinate's bounds, or where this pass found it to work before it failed.
    limits: (Vec<f64>, Vec<f64>),
    /// The trial that is out, and for a step its length and the fall that it promises.
    trial: Option<(Vec<f64>, (f64, f64))>,
    radius: f64,
    /// The steps since the last pass, and the trials in all.
    taken: usize,
    trials: u64,
    has_ended: bool,
}

impl InterpolationSearch {
    pub(crate) fn new(context: &Context<'_>, Launch { origin, steps, .. }: Launch) -> Self {
        Self {
            radius: (steps.len() as f64).sqrt() / 2.0,
            steps,
            best: Estimate::at(origin.z),
            first_value: f64::NAN,
            rows: VecDeque::new(),
            unread: context.archive.added(),
            repeats: 2,
            lines: vec![],
            line: vec![],
            failures: 0,
            limits: bounds(context.space),
            trial: None,
            taken: 0,
            trials: 0,
            has_ended: false,
        }
    }

    /// Whether it has nothing more to gain, or cannot begin.
    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// The next probe of the pass: a step, and then another on if that gained, or else one back.
    fn probe(&mut self, space: &Space) -> Vec<f64> {
        let (j, mut z) = (self.lines.len(), self.best.z.clone());
        if self.line.is_empty() {
            self.line.push((z[j], self.best.value));
        }
        let (axis, (from, value)) = (&space.axes()[j], self.line[0]);
        let is_inside = |z: &f64| (axis.low..=axis.high).contains(z);
        let nearer = NEARER.0.powi(self.failures as i32 / 2);
        let (step, ways) = match self.line.get(1) {
            None => (self.steps[j], [1.0, -1.0, 0.25, -0.25]),
            Some(&(to, seen)) if seen < value => (to - from, [2.0, -1.0, 0.5, 0.5]),
            Some(&(to, _)) => (to - from, [-1.0, 0.5, 0.5, 0.5]),
        };
        let mut places = ways.into_iter().map(|way| from + nearer * way * step);
        z[j] = places.find(is_inside).unwrap_or(axis.low.midpoint(axis.high));
        z
    }

    /// Takes the `value` of a probe at `z`.
    fn extend_line(&mut self, z: &[f64], value: f64) {
        let j = self.lines.len();
        match value.is_nan() {
            true => self.failures += 1,
            false => self.line.push((z[j], value)),
        }
        if value.is_nan() && self.failures == 2 {
            let limits =
                if z[j] < self.best.z[j] { &mut self.limits.0 } else { &mut self.limits.1 };
            limits[j] = self.best.z[j];
        }
        let line = match self.line[..] {
            [(a, at_a), (b, at_b), (c, at_c)] => {
                let (slope, step) = ((at_b - at_a) / (b - a), self.steps[j]);
                let half = ((at_c - at_a) / (c - a) - slope) / (c - b);
                (step * (slope + half * (2.0 * self.best.z[j] - a - b)), 2.0 * half * step * step)
            }
            _ if self.failures > NEARER.1 => (0.0, 0.0),
            _ => return,
        };
        self.lines.push(if (line.0 + line.1).is_finite() { line } else { (0.0, 0.0) });
        (self.line, self.failures) = (vec![], 0);
    }

    /// The way from the best point to `z`, in steps.
    fn way<'a>(&'a self, z: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        z.iter().zip(&self.best.z).zip(&self.steps).map(|((z, best), step)| (z - best) / step)
    }

    /// The model's step, with its length and the fall that it promises.
    fn step(&self, space: &Space) -> (Vec<f64>, (f64, f64)) {
        let others = || self.rows.iter().filter(|(z, _)| *z != self.best.z);
        // In a unit of their own, the values' squares stay within the range of floats.
        let unit = others().map(|(_, value)| value - self.best.value).fold(1e-300, f64::max);
        let values: Vec<_> = others().map(|(_, value)| (value - self.best.value) / unit).collect();
        let (slopes, curvatures) =
            self.lines.iter().map(|line| (line.0 / unit, line.1 / unit)).unzip();
        let points = others().flat_map(|(z, _)| self.way(z)).collect();
        let model = Interpolant::fit(slopes, curvatures, points, &values);
        let bounds: Vec<_> = self
            .way(&self.limits.0)
            .zip(self.way(&self.limits.1))
            .map(|(low, high)| (low.min(0.0), high.max(0.0)))
            .collect();
        let step = model.descend(self.radius, &bounds);
        let mut z: Vec<_> =
            (0..step.len()).map(|j| self.best.z[j] + self.steps[j] * step[j]).collect();
        space.snap(&mut z, |j| self.steps[j]);
        (z, (distance(&step, &vec![0.0; step.len()]), -unit * model.at(&step)))
    }

    /// Takes any row that has a value.
    fn keep(&mut self, space: &Space, z: &[f64], value: f64) {
        if (value < self.best.value || self.best.value.is_nan()) && space.contains(z) {
            let way: Vec<_> = self.way(z).collect();
            self.lines.iter_mut().zip(way).for_each(|(line, way)| line.0 += line.1 * way);
            self.best = Estimate { value, noise: Some(0.0), ..Estimate::at(z.to_vec()) };
        }
        self.first_value = if self.first_value.is_nan() { value } else { self.first_value };
        self.rows.push_back((z.to_vec(), value));
        if self.rows.len() > if z.len() > ROWS.1 { ROWS.2 } else { ROWS.0.max(3 * z.len()) } {
            self.rows.pop_front();
        }
    }

    fn begin_pass(&mut self, space: &Space) {
        self.limits = bounds(space);
        let usual = median(self.lines.iter().map(|line| line.1.abs()));
        for (step, (_, curvature)) in self.steps.iter_mut().zip(self.lines.drain(..)) {
            let ratio = if curvature == 0.0 { 1.0 } else { usual / curvature.abs() };
            *step *= AGAIN.2 * ratio.clamp(0.01, 10.0).sqrt().sqrt();
        }
        (self.taken, self.radius) = (0, (self.steps.len() as f64).sqrt() / 2.0);
    }

    /// Lays out the next trial, unless the search has ended.
    fn advance(&mut self, Context { space, archive, room, .. }: &Context<'_>) {
        let (d, left) = (self.steps.len(), *room as f64 / (room + archive.added()) as f64);
        let is_due = self.taken == if d > ROWS.1 { ROWS.2 } else { AGAIN.0 * d };
        if is_due && *room >= AGAIN.1 * d as u64 {
            self.begin_pass(space);
        }
        self.radius = self.radius.max(LEAST_RADIUS * left);
        self.trial = match self.repeats {
            1.. => Some((self.best.z.clone(), (0.0, 0.0))),
            0 if self.best.value.is_nan() || d > ROWS.1 && self.taken == ROWS.2 => None,
            0 if self.lines.len() < d => Some((self.probe(space), (0.0, 0.0))),
            0 => Some(self.step(space)).filter(|(_, (_, promise))| {
                *promise > NEGLIGIBLE * NEGLIGIBLE * (self.first_value - self.best.value)
            }),
        };
        self.has_ended = self.trial.is_none();
    }
}

fn bounds(space: &Space) -> (Vec<f64>, Vec<f64>) {
    space.axes().iter().map(|axis| (axis.low, axis.high)).unzip()
}

impl Search for InterpolationSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        _wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        if self.trial.is_none() {
            self.advance(context);
        }
        match self.trial.as_ref().filter(|_| context.room > 0) {
            Some(_) if context.in_flight > 0 => {}
            Some((z, _)) => trial(Proposal::at(z)),
            None => return Some(Stop::Budget),
        }
        None
    }

    fn update(&mut self, context: &mut Context<'_>, _: Points<'_>, last: bool) {
        let (space, archive, before) = (context.space, &*context.archive, self.best.value);
        let mut own = None;
        for i in archive.first_from(self.unread)..archive.len() {
            let (z, row) = (archive.point(i), archive.rows()[i]);
            own = if row.source == crate::Source::Asked { Some(row.value) } else { own };
            if !row.value.is_nan() {
                self.keep(space, z, row.value);
            }
        }
        self.unread = archive.added();
        let Some(value) = own.filter(|_| !last) else { return };
        let Some((z, (length, promise))) = self.trial.take() else { return };
        self.trials += 1;
        if self.repeats > 0 {
            self.repeats -= 1;
        } else if self.lines.len() < z.len() {
            self.extend_line(&z, value);
        } else {
            let (gain, kept) = ((before - value) / promise, TRUST.2 * self.radius);
            self.radius = match gain {
                _ if gain >= TRUST.1 => kept.max(2.0 * length),
                _ if gain >= TRUST.0 => kept.max(length),
                _ => TRUST.2 * length,
            };
            self.taken += 1;
            // A failure teaches the fit nothing, so at the least radius the same step would follow.
            if value.is_nan() && length <= LEAST_RADIUS {
                self.has_ended = true;
                return;
            }
        }
        self.advance(context);
    }

    fn estimate(&self, _space: &Space) -> Estimate {
        self.best.clone()
    }

    fn iterations(&self) -> u64 {
        self.trials
    }
}
