//! The first trials: the start, its repeats, and a probe along each variable that finds its scale.
//!
//! It asks only for what the archive lacks. A probe that has a row takes its value from there, and
//! one along a direction in which other rows already spread is left out. So a search that is built
//! again part way goes on where it was, and one that is given enough rows has no opening at all.

use nought_space::{Kind, Space};
use nought_surrogate::Span;

use super::points::Points;
use crate::archive::Key;
use crate::feasible;
use crate::queue::Queue;
use crate::search::Context;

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
#[derive(Clone, Debug, Default)]
pub(super) struct Start {
    pub(super) value: f64,
    pub(super) noise: f64,
    /// The median change over a probe.
    pub(super) change: f64,
    /// The variables whose probes changed nothing at all.
    pub(super) no_effect: Vec<usize>,
    /// The points that were too far out, and would stretch the first fit as far.
    pub(super) exploded: Vec<usize>,
    /// The count of points up to its last one.
    pub(super) points: usize,
}

/// The search for one variable's scale.
#[derive(Clone, Debug)]
struct Probe {
    length: f64,
    /// Its latest point, unless it has had none.
    key: Option<Key>,
    /// Whether the scale is still in doubt.
    is_open: bool,
    /// How often it has been found too long.
    explosions: u32,
    /// Its length when it last showed nothing at all.
    blank: Option<f64>,
}

#[derive(Debug)]
pub(super) struct Opening {
    start: Vec<f64>,
    probes: Vec<Probe>,
    exploded: Vec<usize>,
    round: usize,
    /// The count of points when this round began.
    began: usize,
}

impl Opening {
    pub(super) fn new(space: &Space, start: Vec<f64>) -> Self {
        let probe = |j: usize| {
            let length = first_length(space, j, start[j]);
            Probe { length, key: None, is_open: true, explosions: 0, blank: None }
        };
        let probes = (0..start.len()).map(probe).collect();
        Self { start, probes, exploded: vec![], round: 0, began: 0 }
    }

    /// The length over which each variable changes the value about as much as the others.
    pub(super) fn scales(&self) -> Vec<f64> {
        self.probes.iter().map(|probe| probe.length).collect()
    }

    /// Goes on as far as the rows allow, with new trials in `block`. Says whether it has ended.
    pub(super) fn advance(
        &mut self,
        context: &Context<'_>,
        (points, queue): (&Points, &mut Queue),
        block: Option<u32>,
    ) -> bool {
        let (space, d) = (context.space, self.start.len());
        let start = Key::of_proposal(space, &self.start);
        loop {
            let mut keys = self.probes.iter().filter_map(|probe| probe.key).chain([start]);
            if self.round > 0 && keys.any(|key| queue.awaits(key)) {
                // Stragglers are given up once several times as many others have outrun them.
                return points.count() > self.began + OUTRUN * (d + 2);
            } else if self.round == 0 {
                self.skip_spanned(space, points);
            } else {
                self.judge(space, points);
            }
            let open = self.probes.iter().filter(|probe| probe.is_open).count();
            let is_last = self.round == ROUNDS || context.room < 3 * (d + open) as u64;
            let before = queue.len();
            for k in self.at_start(space, points).count()..self.repeats(context, open > 0) {
                queue.push(space, self.start.clone(), 1, block.filter(|_| k == 0));
            }
            if self.round == 0 || !is_last {
                (0..d).for_each(|j| self.lay_out(space, j, (points, queue), block));
            } else {
                self.close(space);
            }
            (self.round, self.began) = (self.round + 1, points.count());
            if queue.len() == before && self.probes.iter().all(|probe| !probe.is_open) {
                return true;
            }
        }
    }

    /// How many values the start should have by the end of this round.
    fn repeats(&self, context: &Context<'_>, is_open: bool) -> usize {
        let (room, d) = (context.room, self.start.len() as u64);
        let is_random = context.archive.has_random_noise();
        match self.round {
            _ if !is_open && self.probes.iter().all(|probe| probe.key.is_none()) => 0,
            0 => 1 + usize::from(room > 2 * d + 2 && !context.archive.noise().is_tested()),
            ROUNDS.. => 0,
            _ if is_random && room >= AMPLE * d => REPEATS,
            // A short probe is lengthened only if the noise is known well enough to explain it.
            _ if is_random && is_open && room >= 3 * d + 3 => REPEATS.min(2 + self.round),
            _ => 0,
        }
    }

    /// Closes the probes that have no row, and whose direction the rows already span.
    fn skip_spanned(&mut self, space: &Space, points: &Points) {
        let (scales, mut span) = (self.scales(), Span::default());
        let way = |z: &[f64]| (0..z.len()).map(|j| (z[j] - self.start[j]) / scales[j]).collect();
        points.working().for_each(|(_, point)| _ = span.widen(way(&point.z)));
        if span.is_empty() {
            return;
        }
        for j in 0..scales.len() {
            let z = self.probe(space, j);
            self.probes[j].is_open =
                points.at(Key::of_proposal(space, &z)).is_some() || span.widen(way(&z));
        }
    }

    /// Asks for the probe along coordinate `j` if that is open, unless it has a row.
    fn lay_out(
        &mut self,
        space: &Space,
        j: usize,
        (points, queue): (&Points, &mut Queue),
        block: Option<u32>,
    ) {
        let Some(z) = self.probes[j].is_open.then(|| self.probe(space, j)) else { return };
        let (key, probe) = (Key::of_proposal(space, &z), &mut self.probes[j]);
        if z == self.start || probe.key == Some(key) {
            probe.is_open = false;
            return;
        }
        let last = probe.key.replace(key).and_then(|key| points.at(key));
        let has_exploded = |&id: &usize| probe.explosions > 0 && points.value(id).is_finite();
        self.exploded.extend(last.filter(has_exploded).filter(|_| !space.is_discrete()));
        if points.at(key).is_none() && !queue.awaits(key) {
            queue.push(space, z, 1, block);
        }
    }

    /// Ends the search for scales. One that has shown nothing so far is taken to be the step.
    fn close(&mut self, space: &Space) {
        for (probe, axis) in self.probes.iter_mut().zip(space.axes()) {
            if std::mem::take(&mut probe.is_open) && probe.blank.is_some() && probe.explosions == 0
            {
                probe.length = axis.step;
            }
        }
    }

    /// The probe along coordinate `j`.
    fn probe(&self, space: &Space, j: usize) -> Vec<f64> {
        let (axis, start) = (&space.axes()[j], &self.start);
        let Probe { length, explosions, .. } = self.probes[j];
        let (above, below) = (axis.high - start[j], start[j] - axis.low);
        // Towards the side with more room, and after an explosion to the other.
        let turned = explosions % 2 == 1 && above.min(below) >= length;
        let up = (above >= below.min(4.0 * length)) != turned;
        let end = |up: bool| {
            let mut z = start.clone();
            space.shift(&mut z, j, if up { length } else { -length });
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
        let (first, way) = (end(up), |z: &[f64]| (z[j] - start[j]).abs());
        let is_cut = space.is_constrained() && way(&first) < length / 2.0;
        is_cut.then(|| end(!up)).filter(|second| way(second) > way(&first)).unwrap_or(first)
    }

    /// The ids of the points at the start.
    fn at_start(&self, space: &Space, points: &Points) -> impl Iterator<Item = usize> {
        let z = space.coordinates(&space.point(&self.start), &mut vec![]).to_vec();
        points.iter().filter(move |(_, point)| point.z == z).map(|(id, _)| id)
    }

    /// The id of the latest point of probe `j`.
    fn end(&self, points: &Points, j: usize) -> Option<usize> {
        points.at(self.probes[j].key?)
    }

    pub(super) fn findings(&self, space: &Space, points: &Points) -> Start {
        let sorted = |values: &mut dyn Iterator<Item = f64>| {
            let mut values: Vec<_> = values.filter(|value| !value.is_nan()).collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let middle = |values: &[f64]| values.get(values.len().saturating_sub(1) / 2).copied();
        // The run's own values overrule earlier ones.
        let (earlier, own): (Vec<_>, Vec<_>) = (self.at_start(space, points))
            .partition(|&id| points.get(id).is_some_and(|point| point.is_earlier));
        let starts = if own.is_empty() { earlier } else { own };
        let values = sorted(&mut starts.iter().take(REPEATS).map(|&id| points.value(id)));
        let value = middle(&values).unwrap_or(f64::NAN);
        // The widest deviation of many may be an outlier.
        let deviations = sorted(&mut values.iter().map(|other| (other - value).abs()));
        let noise = deviations.iter().rev().nth(usize::from(values.len() > 3)).copied();
        let ends = || (0..self.probes.len()).filter_map(|j| Some((j, self.end(points, j)?)));
        let changes = ends().map(|(_, id)| (points.value(id) - value).abs());
        let change = middle(&sorted(&mut changes.filter(|&change| change > 0.0)));
        Start {
            value,
            noise: noise.unwrap_or(0.0),
            change: change.unwrap_or(0.0),
            no_effect: ends()
                .filter(|&(_, id)| points.value(id) == value)
                .map(|(j, _)| j)
                .collect(),
            exploded: self.exploded.clone(),
            points: ends().map(|(_, id)| id + 1).max().unwrap_or(0),
        }
    }

    /// Shortens the probes that exploded, and lengthens those that showed nothing.
    fn judge(&mut self, space: &Space, points: &Points) {
        let Start { value, noise, change: typical, .. } = self.findings(space, points);
        let size = value.abs().max(noise);
        let usual = if value == 0.0 || value.is_nan() {
            typical
        } else {
            typical.clamp(value.abs(), EXPLOSIVE.sqrt() * size)
        };
        let least = (VISIBLE * usual).max(ABOVE_NOISE * noise);
        for (j, axis) in space.axes().iter().enumerate() {
            let change = self.end(points, j).map_or(f64::NAN, |id| points.value(id)) - value;
            let probe = &mut self.probes[j];
            let most = if probe.explosions > 0 { EXPLOSIVE.sqrt() } else { EXPLOSIVE };
            // From a start that fails, the way out is further off.
            probe.is_open = probe.key.is_some() && !value.is_nan();
            if !probe.is_open {
            } else if change.is_nan() || change > most * usual.max(noise) {
                probe.shorten(change.is_nan());
                probe.length = probe.length.max(space.unit(&self.start, j));
            } else if probe.length < axis.step && probe.explosions == 0 && change.abs() <= least {
                // Aim past what is visible, as if the change grew as the square.
                let seen = (change.abs() - DOUBT * noise).max(0.0);
                let is_boxed = (axis.high - axis.low).is_finite() && noise == 0.0;
                probe.lengthen((3.0 * least / seen).sqrt(), axis.step, is_boxed);
            } else {
                probe.is_open = false;
            }
        }
    }
}

impl Probe {
    fn shorten(&mut self, has_failed: bool) {
        // One failure may be chance, or a wall on one side.
        let factor = if has_failed && self.explosions == 0 { 1.0 } else { SHRINKAGE };
        let beyond_blank = self.blank.map_or(f64::INFINITY, |blank| GROWTH.1 * blank);
        self.length = (self.length * factor).min(beyond_blank);
        self.explosions += 1;
    }

    /// Grows by about the `factor` that the change calls for. If that is past all measure twice, or
    /// once in a box, the start only stood for 0.
    fn lengthen(&mut self, factor: f64, step: f64, is_boxed: bool) {
        let is_blank = factor.is_nan() || factor > GROWTH.1;
        let leaps = is_blank && (is_boxed || self.blank.is_some());
        self.blank = is_blank.then_some(self.length);
        let factor = if is_blank { GROWTH.1 } else { factor.max(GROWTH.0) };
        self.length = if leaps { step } else { step.min(self.length * factor) };
    }
}

/// The step of coordinate `j`, or half of its start if that is so tiny that it may have other units.
/// A logarithm has no units, and the middle of a box or a point that was found says nothing of them.
/// Nor does a tiny start once earlier rows have put the search `at` a larger value.
fn first_length(space: &Space, j: usize, at: f64) -> f64 {
    let (axis, variable) = (&space.axes()[j], &space.variables()[space.variable_of(j)]);
    let size = axis.start.abs().max(at.abs());
    let is_tiny = axis.kind == Kind::Real && axis.start.is_normal() && size < TINY * axis.step;
    let tells =
        !variable.log && axis.start == variable.start && axis.start != axis.low.midpoint(axis.high);
    if is_tiny && tells { size / 2.0 } else { axis.step }
}
