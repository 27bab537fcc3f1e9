//! The first trials: the start, its repeats, and a probe along each variable that finds its scale.

use nought_space::{Axis, Kind, Space};

use super::sites::Sites;
use crate::search::feasible;
use crate::search::seam::Context;

/// A start below this share of its step may have other units, or may only stand for 0.
const TINY: f64 = 0.1;
/// A probe shows a variable's scale if the value changes by this share of the usual change, and by
/// this many times the noise.
const VISIBLE: f64 = 0.03;
const ABOVE_NOISE: f64 = 20.0;
/// This many times the noise may be no change at all.
const DOUBT: f64 = 3.0;
/// It is too long if it fails, or if the change is this many times the usual one. From then on the
/// root of that is enough.
const EXPLOSIVE: f64 = 1e3;
/// The least and the most that a probe grows in one round, how it shrinks, and the most rounds.
const GROWTH: (f64, f64) = (5.0, 50.0);
const SHRINKAGE: f64 = 0.1;
const ROUNDS: usize = 8;
/// A noisy start is evaluated this many times, if there are the second number for each variable.
const REPEATS: usize = 6;
const AMPLE: u64 = 100;
/// It ends without a slow trial once this many rounds' worth of others are in.
const OUTRUN: usize = 3;

/// What the opening found.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Start {
    pub(super) value: f64,
    pub(super) noise: f64,
    /// The median change over a probe.
    pub(super) change: f64,
}

#[derive(Debug)]
pub(super) struct Opening {
    start: Vec<f64>,
    /// The length of each variable's probe.
    pub(super) lengths: Vec<f64>,
    /// How often each has been found too long.
    explosions: Vec<u32>,
    /// The tickets of the start, and of each variable's latest probe.
    starts: Vec<usize>,
    probes: Vec<usize>,
    /// The variables whose scale is still in doubt.
    open: Vec<usize>,
    round: usize,
    /// How many sites had their values when this round began.
    answered: usize,
}

impl Opening {
    pub(super) fn new(space: &Space, start: Vec<f64>) -> Self {
        let axes = space.axes();
        let length = |axis: &Axis| match axis.start.abs() {
            size if axis.kind == Kind::Real && size.is_normal() && size < TINY * axis.step => {
                size / 2.0
            }
            _ => axis.step,
        };
        Self {
            start,
            lengths: axes.iter().map(length).collect(),
            explosions: vec![0; axes.len()],
            starts: vec![],
            probes: vec![0; axes.len()],
            open: (0..axes.len()).collect(),
            round: 0,
            answered: 0,
        }
    }

    /// Begins at `start` instead, where the site of `ticket` may already be.
    pub(super) fn move_to(&mut self, start: Vec<f64>, ticket: Option<usize>) {
        (self.start, self.starts) = (start, Vec::from_iter(ticket));
    }

    /// Whether this round is in, or its stragglers have been outrun by several times as many others.
    pub(super) fn can_advance(&self, sites: &Sites) -> bool {
        self.is_answered(sites)
            || sites.answered() > self.answered + OUTRUN * (self.start.len() + 2)
    }

    fn is_answered(&self, sites: &Sites) -> bool {
        !self.starts.iter().chain(&self.probes).any(|&ticket| sites.awaits(ticket))
    }

    /// Opens the sites of the next round in `block`, and tells whether there are any.
    pub(super) fn advance(
        &mut self,
        context: &Context<'_>,
        sites: &mut Sites,
        block: Option<u32>,
    ) -> bool {
        let (space, room, d) = (context.space, context.room, self.start.len());
        let (before, noisy) = (sites.opened(), context.archive.has_random_noise());
        if !self.is_answered(sites) {
            return false;
        }
        if self.round > 0 {
            self.judge(space, sites);
            if self.round == ROUNDS || room < 3 * (d + self.open.len()) as u64 {
                self.open.clear();
            }
        }
        let starts = match self.round {
            0 => 1 + usize::from(room > 2 * d as u64 + 2),
            _ if noisy && room >= AMPLE * d as u64 => REPEATS,
            // A short probe is lengthened only if the noise is known well enough to explain it.
            _ if noisy && !self.open.is_empty() => REPEATS.min(2 + self.round),
            _ => 0,
        };
        for k in self.starts.len()..starts {
            self.starts.push(sites.open(self.start.clone(), 1, block.filter(|_| k == 0)));
        }
        for &i in &self.open {
            let z = self.probe(space, i);
            // A probe may come back to a point of the lattice that there already is.
            if sites.has_visited(&z) {
                self.probes[i] = if self.round == 0 { self.starts[0] } else { self.probes[i] };
                continue;
            }
            // A probe that was too long would stretch the first fit as far.
            if sites.value(self.probes[i]).is_finite()
                && self.explosions[i] > 0
                && !space.is_discrete()
            {
                sites.forget(self.probes[i]);
            }
            self.probes[i] = sites.open(z, 1, block);
        }
        (self.round, self.answered) = (self.round + 1, sites.answered());
        sites.opened() > before
    }

    /// The probe along coordinate `i`.
    fn probe(&self, space: &Space, i: usize) -> Vec<f64> {
        let (axis, length, start) = (&space.axes()[i], self.lengths[i], &self.start);
        let (above, below) = (axis.high - start[i], start[i] - axis.low);
        // Towards the side with more room, and after an explosion to the other.
        let turned = self.explosions[i] % 2 == 1 && above.min(below) >= length;
        let up = (above >= below.min(4.0 * length)) != turned;
        let end = |up: bool| {
            let mut z = start.clone();
            space.shift(&mut z, i, if up { length } else { -length });
            let mut repaired = z.clone();
            let is_near = |z: &[f64], other: &[f64]| {
                feasible::apart(space, z, other)
                    <= feasible::OVERSHOOT * feasible::apart(space, z, start)
            };
            if feasible::repair(space, &mut repaired) && is_near(&z, &repaired) {
                repaired
            } else {
                feasible::retreat(space, &z, start)
            }
        };
        // A constraint may leave more room on the other side.
        let (first, way) = (end(up), |z: &[f64]| (z[i] - start[i]).abs());
        let is_cut = space.is_constrained() && way(&first) < length / 2.0;
        is_cut.then(|| end(!up)).filter(|second| way(second) > way(&first)).unwrap_or(first)
    }

    pub(super) fn findings(&self, sites: &Sites) -> Start {
        let sorted = |values: &mut dyn Iterator<Item = f64>| {
            let mut values: Vec<_> = values.filter(|value| !value.is_nan()).collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let middle = |values: &[f64]| values.get(values.len().saturating_sub(1) / 2).copied();
        let values = sorted(&mut self.starts.iter().map(|&ticket| sites.value(ticket)));
        let value = middle(&values).unwrap_or(f64::NAN);
        // The widest deviation of many may be an outlier.
        let deviations = sorted(&mut values.iter().map(|other| (other - value).abs()));
        let noise = deviations.iter().rev().nth(usize::from(values.len() > 3)).copied();
        let changes = self.probes.iter().map(|&ticket| (sites.value(ticket) - value).abs());
        let change = middle(&sorted(&mut changes.filter(|&change| change > 0.0)));
        Start { value, noise: noise.unwrap_or(0.0), change: change.unwrap_or(0.0) }
    }

    /// The variables whose probes changed nothing at all.
    pub(super) fn blanks(&self, sites: &Sites) -> Vec<usize> {
        let start = sites.value(self.starts[0]);
        (0..self.probes.len())
            .filter(|&i| self.probes[i] != self.starts[0] && sites.value(self.probes[i]) == start)
            .collect()
    }

    /// Shortens the probes that exploded, and lengthens those that showed nothing.
    fn judge(&mut self, space: &Space, sites: &Sites) {
        let Start { value, noise, change: typical } = self.findings(sites);
        let size = value.abs().max(noise);
        let usual = if value == 0.0 || value.is_nan() {
            typical
        } else {
            typical.clamp(value.abs(), EXPLOSIVE.sqrt() * size)
        };
        let least = (VISIBLE * usual).max(ABOVE_NOISE * noise);
        self.open.clear();
        // From a start that fails, the way out is further off.
        let has_scale = |&i: &usize| space.axes()[i].kind != Kind::Choice && !value.is_nan();
        for i in (0..self.lengths.len()).filter(has_scale) {
            let (change, step) = (sites.value(self.probes[i]) - value, space.axes()[i].step);
            let length = &mut self.lengths[i];
            let most = if self.explosions[i] > 0 { EXPLOSIVE.sqrt() } else { EXPLOSIVE };
            if change.is_nan() || change > most * usual.max(noise) {
                // One failure may be chance, or a wall on one side.
                *length *= if change.is_nan() && self.explosions[i] == 0 { 1.0 } else { SHRINKAGE };
                *length = length.max(space.unit(&self.start, i));
                self.explosions[i] += 1;
            } else if *length < step && self.explosions[i] == 0 && change.abs() <= least {
                // Aim past what is visible, as if the change grew as the square.
                let seen = (change.abs() - DOUBT * noise).max(0.0);
                let growth = (3.0 * least / seen).sqrt().max(GROWTH.0).min(GROWTH.1);
                *length = step.min(*length * growth);
            } else {
                continue;
            }
            self.open.push(i);
        }
    }
}
