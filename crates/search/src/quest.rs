//! The next point of a model of the whole space: the one that fills the space best, or that promises most.

use nought_sampling::Stream;
use nought_space::Space;

use crate::feasible;
use crate::frame::Frame;

/// The random points among which one is chosen to fill the space.
const FILLERS: usize = 40;
/// The mutants of one generation, the generations, and the best of each that go on.
const MUTANTS: usize = 120;
const GENERATIONS: usize = 3;
const PARENTS: usize = 5;
/// The least and the greatest deviation of a mutation, in widths.
const MOVES: (f64, f64) = (0.01, 0.5);
/// The share of mutants that have one variable drawn anew.
const REDRAWN: f64 = 0.25;
/// A mutation changes up to about this many variables.
const MOST_CHANGED: f64 = 10.0;
/// Of one generation, at most this many are checked by a constraint's function, and the second
/// number are then made to meet it.
const CHECKS: (usize, usize) = (30, 2);
/// More linear limits than this are as dear as a function.
const MOST_LINEAR: usize = 32;

/// What an evaluation at one point promises.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Promise {
    /// The logarithm of its expected gain.
    pub(crate) merit: f64,
    /// Whether less is known of the leader than of this point.
    pub(crate) is_leader_vaguer: bool,
}

/// A model that weighs points.
pub(crate) trait Guide {
    /// The coordinates of up to `count` points whose mutants are worth weighing.
    fn parents(&self, count: usize) -> Vec<Vec<f64>>;

    /// What each of `points` promises if its doubt counts `daring` times. The answer is at `centre`.
    fn promises(&self, centre: &[f64], points: &[Vec<f64>], daring: f64) -> Vec<Promise>;
}

/// One search for a point.
pub(crate) struct Quest<'a> {
    pub(crate) space: &'a Space,
    pub(crate) frame: &'a Frame,
    /// The answer, which meets the known constraints.
    pub(crate) centre: &'a [f64],
    /// Whether an evaluation at these coordinates could tell anything.
    pub(crate) is_new: &'a dyn Fn(&[f64]) -> bool,
    /// The share of the usual candidates that it may try.
    pub(crate) effort: f64,
    /// How many times the model's doubt counts.
    pub(crate) daring: f64,
    pub(crate) stream: &'a mut Stream,
}

impl Quest<'_> {
    /// The point that is least like any that are `taken`, in each variable and in all together.
    ///
    /// Reference: R. Joseph and others, *Maximum Projection Designs for Computer Experiments*, 2015.
    pub(crate) fn fill(&mut self, taken: &[Vec<f64>]) -> Option<Vec<f64>> {
        let (frame, d) = (self.frame, self.frame.len() as f64);
        let mut pool: Vec<_> = (0..self.some(FILLERS)).map(|_| self.random()).collect();
        if self.space.is_constrained() {
            pool.extend((0..pool.len()).map(|_| self.mutant(self.centre)).collect::<Vec<_>>());
        }
        let crowding = |z: &Vec<f64>| {
            let u = self.locate(z);
            let nearness = |other: &Vec<f64>| {
                let each = frame.squares(&u, other).zip(frame.choices());
                let logs = each.map(|(square, is_choice)| {
                    libm::log(square + if is_choice { 0.1 } else { 0.01 })
                });
                libm::exp(-logs.sum::<f64>() * d.min(4.0) / d)
            };
            taken.iter().map(nearness).sum::<f64>()
        };
        let mut ranked: Vec<_> =
            self.cheaply_feasible(pool).into_iter().map(|z| (crowding(&z), z)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.survivors(ranked.into_iter().map(|(_, z)| z), 1).pop()
    }

    /// The point that promises most: among random ones, the `rivals`, and the mutants of the leaders
    /// and then of the most promising.
    pub(crate) fn best(
        &mut self,
        model: &impl Guide,
        rivals: Vec<Vec<f64>>,
    ) -> Option<(Vec<f64>, Promise)> {
        let mut parents = model.parents(PARENTS);
        parents.extend(parents.is_empty().then(|| self.centre.to_vec()));
        // Chance is a poor guide in many variables, and its points are the dearest to weigh.
        let random = self.some(MUTANTS).min(MUTANTS * MOST_CHANGED as usize / self.frame.len());
        let mut pool: Vec<_> = (0..random).map(|_| self.random()).chain(rivals).collect();
        let mut best = vec![];
        for _ in 0..GENERATIONS {
            pool.extend((0..self.some(MUTANTS)).map(|k| self.mutant(&parents[k % parents.len()])));
            let mut feasible = self.cheaply_feasible(std::mem::take(&mut pool));
            feasible.append(&mut best);
            let ranked = self.ranked(model, feasible).into_iter().map(|(z, _)| z);
            best = self.survivors(ranked, PARENTS);
            if !best.is_empty() {
                parents.clone_from(&best);
            }
        }
        self.ranked(model, best).into_iter().next()
    }

    /// The `points` with their promises, the best first.
    pub(crate) fn ranked(
        &self,
        model: &impl Guide,
        points: Vec<Vec<f64>>,
    ) -> Vec<(Vec<f64>, Promise)> {
        let located: Vec<_> = points.iter().map(|z| self.locate(z)).collect();
        let base = self.locate(self.centre);
        let mut ranked: Vec<_> =
            points.into_iter().zip(model.promises(&base, &located, self.daring)).collect();
        ranked.sort_by(|a, b| b.1.merit.total_cmp(&a.1.merit));
        ranked
    }

    fn some(&self, usual: usize) -> usize {
        (self.effort * usual as f64).ceil() as usize
    }

    fn locate(&self, z: &[f64]) -> Vec<f64> {
        self.frame.locate(self.space, z)
    }

    /// Whether the known constraints take too long to be checked for every candidate.
    fn are_constraints_dear(&self) -> bool {
        self.space.has_functions() || self.space.equalities().len() > MOST_LINEAR
    }

    /// The `pool`, made to meet the known constraints unless those are dear.
    fn cheaply_feasible(&self, mut pool: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        pool.iter_mut().for_each(|z| self.space.pin(z));
        if self.space.is_constrained() && !self.are_constraints_dear() {
            pool.retain_mut(|z| feasible::restore(self.space, z));
        }
        pool
    }

    /// The first `count` of the `ranked` points that are new and feasible, or can be made so. The more
    /// have been infeasible the more it passes over, so that its few checks reach down the ranks.
    fn survivors(&self, ranked: impl Iterator<Item = Vec<f64>>, count: usize) -> Vec<Vec<f64>> {
        let (space, mut found, mut refused) = (self.space, vec![], 0);
        let (mut ranked, are_dear) =
            (ranked.filter(|z| (self.is_new)(z)), self.are_constraints_dear());
        while found.len() < count && found.len() + refused < CHECKS.0 {
            let Some(mut z) = ranked.by_ref().filter(|z| !found.contains(z)).nth(refused / 2)
            else {
                break;
            };
            if are_dear && !feasible::holds(space, &z) {
                refused += 1;
                if refused > CHECKS.1 || !feasible::restore(space, &mut z) || !(self.is_new)(&z) {
                    continue;
                }
            }
            found.push(z);
        }
        found
    }

    fn random(&mut self) -> Vec<f64> {
        let mut z = self.centre.to_vec();
        (0..self.frame.len())
            .for_each(|k| self.frame.draw(self.space, k, self.centre, &mut z, self.stream));
        self.space.round(&mut z);
        z
    }

    /// `parent` with one variable drawn anew, or a few moved. Under constraints two may also change
    /// places, or those on a bound stay there, which keeps a sum or a count.
    fn mutant(&mut self, parent: &[f64]) -> Vec<f64> {
        let Self { space, frame, centre, ref mut stream, .. } = *self;
        let (mut z, d, kind) = (parent.to_vec(), frame.len(), stream.unit());
        if kind < REDRAWN {
            let k = stream.index(d);
            frame.draw(space, k, centre, &mut z, stream);
            // The best setting is often at an end of its range.
            if kind < REDRAWN / 2.0 {
                frame.shift(
                    space,
                    (k, if stream.unit() < 0.5 { -1.0 } else { 1.0 }),
                    centre,
                    &mut z,
                    stream,
                );
            }
        } else if kind < 2.0 * REDRAWN && space.is_constrained() {
            frame.swap(space, [stream.index(d), stream.index(d)], &mut z);
        } else {
            let size = MOVES.0 * libm::pow(MOVES.1 / MOVES.0, stream.unit());
            let (rate, sure) =
                (stream.unit() * (MOST_CHANGED / d as f64).min(1.0), stream.index(d));
            let keeps_bounds = space.is_constrained() && stream.unit() < 0.5;
            for k in (0..d).filter(|&k| !(keeps_bounds && frame.is_on_bound(space, k, parent))) {
                if k == sure || stream.unit() < rate {
                    frame.shift(space, (k, size * stream.normal()), centre, &mut z, stream);
                }
            }
        }
        space.round(&mut z);
        z
    }
}
