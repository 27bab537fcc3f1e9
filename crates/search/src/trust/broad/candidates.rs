//! The points that might beat the answer, found by mutating the most promising so far.

use std::collections::HashSet;

use nought_space::{Kind, Space};
use nought_surrogate::{GaussianProcess, Plan};

use super::model::BroadModel;
use crate::feasible::{self, Screen};
use crate::trust::TrustSearch;
use crate::trust::points::GROUPS;
use crate::trust::step::Problem;

/// The mutants of one generation: this many, and the second number for each variable.
const MUTANTS: usize = 40;
const MUTANTS_EACH: usize = 8;
const GENERATIONS: usize = 3;
/// The best of a generation that go on, and the points that the first comes from.
const PARENTS: usize = 6;
/// The best of those also go on with their reals at the model's minimum.
const POLISHED: usize = 2;
/// Until there are this many points for each coordinate, chance is a better guide than the model.
const BLIND: usize = 2;
/// The least and the greatest standard deviation of a move, in scales.
const MOVES: (f64, f64) = (0.15, 3.0);
/// The farthest from the answer, in scales: between two bounds, and otherwise.
const REACH: (f64, f64) = (4.0, 2.0);
/// A mutant has two variables moved on average, or with this probability all.
const LEAP: f64 = 0.25;
/// A rival is beaten by this many standard errors, or if it is feasible with less than this probability.
const SURE: f64 = 3.0;
const UNLIKELY: f64 = 0.002;
/// One more value seldom changes a ranking, so a rival is weighed as if it were to get one for this
/// many points so far.
const FORESIGHT: usize = 20;
/// A worth below this share of the noise is next to nothing.
const IDLE: f64 = 1e-4;
/// The most that are weighed against each other. Others are taken as they come.
const MOST_WEIGHED: usize = 32;

impl TrustSearch {
    /// Up to `count` feasible points, the most promising first, and whether that promises next to nothing.
    pub(super) fn rivals(
        &mut self,
        space: &Space,
        model: &BroadModel,
        count: usize,
    ) -> (Vec<Vec<f64>>, bool) {
        if count == 0 {
            return (vec![], false);
        }
        let centre = self.centre.clone();
        let home = model.cell(&centre, &centre);
        let (close, mut pool): (Vec<_>, Vec<_>) =
            space.neighbours(&centre).partition(|z| model.cell(z, &centre) == home);
        let mut parents = vec![centre.clone(); PARENTS];
        parents.extend(model.leaders.iter().take(PARENTS).map(|(_, z)| z.clone()));
        if space.size().is_finite() && space.equalities().contains(&true) {
            // Next to no mutant would meet them.
            pool.extend(feasible::nearest(space, &centre, MUTANTS));
        }
        pool.extend(parents[PARENTS..].iter().cloned());

        let (size, mut best) = (MUTANTS + MUTANTS_EACH * space.free().count() + 2 * count, vec![]);
        let (screen, mut worth) = (Screen::new(space, &centre, &model.scales), 0.0);
        pool.truncate(4 * size);
        for _ in 0..GENERATIONS {
            pool.extend((0..size).map(|k| self.mutant(space, model, &parents[k % parents.len()])));
            // Each is screened once, since that may call the constraints.
            pool.iter_mut().for_each(|z| space.round(z));
            distinct(&mut pool);
            pool.retain_mut(|z| {
                self.is_new(space, z) && screen.restore(z) && model.cell(z, &centre) != home
            });
            pool.append(&mut best);
            distinct(&mut pool);
            (best, worth) = self.ranked(model, std::mem::take(&mut pool));
            best.truncate(PARENTS + 4 * count);
            if !best.is_empty() {
                parents = best[..PARENTS.min(best.len())].to_vec();
                pool.extend(
                    parents.iter().take(POLISHED).filter_map(|z| polished(space, model, z)),
                );
            }
        }
        // The model cannot tell these from the answer, and without noise they are few.
        let close = close
            .into_iter()
            .filter(|z| !self.is_noisy() && self.is_new(space, z) && space.admits(z));
        let is_stuck = self.fit.as_ref().is_none_or(|fit| !self.is_new(space, &fit.step.target));
        let restored = self.spread(model, best, count).into_iter().filter_map(|mut z| {
            (feasible::restore(space, &mut z) && self.is_new(space, &z)).then_some(z)
        });
        let rivals = close.filter(|_| is_stuck).chain(restored);
        let is_idle = model
            .process
            .as_ref()
            .is_some_and(|fit| (0.0..IDLE * fit.scatter(0.0)).contains(&worth));
        (rivals.take(count).collect(), is_idle)
    }

    /// The best `count` of the answer's neighbours on the lattice that have no point in their cell.
    pub(super) fn poll(
        &mut self,
        space: &Space,
        model: &BroadModel,
        count: usize,
    ) -> Vec<Vec<f64>> {
        if count == 0 {
            return vec![];
        }
        let cell = |z: &[f64]| model.cell(z, &self.centre);
        let tried: HashSet<_> = self.unseen(0).map(cell).collect();
        let mut untried = feasible::neighbours(space, &self.centre);
        untried.retain(|z| !tried.contains(&cell(z)));
        self.ranked(model, untried).0.into_iter().take(count).collect()
    }

    /// Whether the model is sure that no other values of the `coarse` coordinates are better than
    /// the answer's: neither its neighbours, nor any that have been tried.
    pub(in crate::trust) fn is_unrivalled(&self, space: &Space, coarse: &[usize]) -> bool {
        let Some(model) = self.broad.as_ref().and_then(|broad| broad.model.as_ref()) else {
            return false;
        };
        let (Some(process), answer) = (&model.process, &self.estimate.z) else { return false };
        let here = process.region().locate(answer);
        let is_beaten = |z: Vec<f64>| {
            let mut z = polished(space, model, &z).unwrap_or(z);
            let is_out = !feasible::restore(space, &mut z) || model.chance(&z) < UNLIKELY;
            let there = process.region().locate(&z);
            is_out
                || process.level(&there) - process.level(&here)
                    > SURE * process.contrast(&there, &here)
        };
        let tried = model.leaders.iter().map(|(_, z)| z.clone());
        let differs = |z: &Vec<f64>| coarse.iter().any(|&j| z[j] != answer[j]);
        space
            .neighbours(answer)
            .filter(differs)
            .chain(tried.filter(differs).take(MOST_WEIGHED))
            .all(is_beaten)
    }

    fn mutant(&mut self, space: &Space, model: &BroadModel, parent: &[f64]) -> Vec<f64> {
        let (mut z, stream, free) = (parent.to_vec(), &mut self.stream, space.free().count());
        let size = MOVES.0 * libm::pow(MOVES.1 / MOVES.0, stream.unit());
        let rate = if stream.unit() < LEAP { 1.0 } else { 1.0 / free as f64 };
        let sure = stream.index(free);
        for (k, i) in space.free().enumerate() {
            let (variable, axis) = (&space.variables()[i], space.span(i).start);
            if k != sure && stream.unit() >= rate {
                continue;
            } else if variable.kind == Kind::Choice {
                space.set(&mut z, i, stream.index(variable.high as usize + 1) as f64);
            } else {
                let length = size * model.scales[axis] * stream.normal();
                // A leap rounds, since it would otherwise move every integer.
                if rate < 1.0 || k == sure {
                    space.shift(&mut z, axis, length)
                } else {
                    z[axis] += length
                }
            }
        }
        for ((z, centre), (scale, axis)) in
            z.iter_mut().zip(&self.centre).zip(model.scales.iter().zip(space.axes()))
        {
            // The less is known of a place the more it promises, so it must be held back.
            let reach = scale * if (axis.high - axis.low).is_finite() { REACH.0 } else { REACH.1 };
            *z = z.clamp(centre - reach, centre + reach);
        }
        space.clamp(&mut z);
        z
    }

    /// What an evaluation at each of `points` is worth, as those that `choose` names are planned.
    fn weigh_rivals(
        &self,
        (model, process): (&BroadModel, &GaussianProcess),
        points: &[Vec<f64>],
        mut choose: impl FnMut(Vec<f64>) -> Option<usize>,
    ) {
        let pending: Vec<_> = self.unseen(model.schedule.fitted).take(MOST_WEIGHED).collect();
        let all: Vec<_> = points.iter().flatten().chain(pending.concat().iter()).copied().collect();
        let block = self.blocks.as_ref().map(|blocks| blocks.next(self.repeats));
        let plan = Plan {
            radius: 1.0,
            repeats: (self.repeats + self.points.count() / FORESIGHT).min(GROUPS),
            block,
        };
        let region = process.region();
        let mut comparison =
            process.comparison(&region.locate(&self.centre), &region.locate(&all), plan);
        (0..pending.len()).for_each(|k| comparison.plan(points.len() + k));
        let chances: Vec<_> = all.chunks(self.centre.len()).map(|z| model.chance(z)).collect();
        comparison.set_chances(chances.clone());
        // Until a point is feasible, any that is will do.
        let is_feasible = self.estimate.constraints.iter().all(|level| level.mean <= 0.0);
        loop {
            let gain = |i: usize| {
                // Of those that promise nothing, the one that comes closest.
                let least = f64::MIN_POSITIVE.sqrt() * chances[i] / comparison.odds(i).max(1.0);
                if is_feasible {
                    comparison.worth(i) + comparison.lead(i) + least
                } else {
                    chances[i]
                }
            };
            match choose((0..points.len()).map(gain).collect()) {
                Some(chosen) => comparison.plan(chosen),
                None => return,
            }
        }
    }

    /// The `points` in the order of their worth, or at random if there is no process, and the
    /// worth of the first.
    fn ranked(&mut self, model: &BroadModel, points: Vec<Vec<f64>>) -> (Vec<Vec<f64>>, f64) {
        let mut worths: Vec<_> = points.iter().map(|_| -self.stream.unit()).collect();
        let blind = self.points.count() < BLIND * self.centre.len();
        if let Some(process) = model.process.as_ref().filter(|_| !points.is_empty() && !blind) {
            self.weigh_rivals((model, process), &points, |found| {
                worths.iter_mut().zip(found).for_each(|(worth, found)| *worth = worth.max(found));
                None
            });
        }
        let mut ranked: Vec<_> = worths.into_iter().zip(points).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let worth = ranked.first().map_or(0.0, |&(worth, _)| worth);
        (ranked.into_iter().map(|(_, z)| z).collect(), worth)
    }

    /// The ranked `points`, led by `count` that are each the best once those before are evaluated.
    fn spread(&self, model: &BroadModel, points: Vec<Vec<f64>>, count: usize) -> Vec<Vec<f64>> {
        let Some(process) = model.process.as_ref().filter(|_| count > 1 && !points.is_empty())
        else {
            return points;
        };
        let mut chosen = vec![];
        self.weigh_rivals((model, process), &points, |worths| {
            // Under noise the best may be the best again.
            let open = (0..points.len()).filter(|i| self.is_noisy() || !chosen.contains(i));
            let best = open.rev().max_by(|&a, &b| worths[a].total_cmp(&worths[b]))?;
            chosen.push(best);
            (chosen.len() < count.min(MOST_WEIGHED)).then_some(best)
        });
        let rest = (0..points.len()).filter(|i| !chosen.contains(i));
        chosen.iter().copied().chain(rest).map(|i| points[i].clone()).collect()
    }
}

fn distinct(points: &mut Vec<Vec<f64>>) {
    points.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    points.dedup();
}

/// `z` with its reals where the model's mean is least.
fn polished(space: &Space, model: &BroadModel, z: &[f64]) -> Option<Vec<f64>> {
    let (process, outcomes) = (model.process.as_ref()?, &model.outcomes);
    let fixed: Vec<_> = (0..z.len()).filter(|&j| space.axes()[j].kind != Kind::Real).collect();
    let limits: Vec<_> =
        space.bounds().map(|(j, side, at)| process.region().bound(j, side, at)).collect();
    let problem =
        Problem { space, process, outcomes, radius: 1.0, limits: &limits, known: &model.known };
    (fixed.len() < z.len()).then(|| problem.relax(z, &fixed)).flatten().map(|step| step.target)
}
