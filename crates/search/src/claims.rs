//! What a run may claim of its answer. A search only suggests a claim, and the rows must bear it out.
//!
//! | Claim | Its test |
//! |---|---|
//! | `converged` | No noise has shown. The lowest row has been polled: a short move either way in each real, and every neighbour on the lattice, has been evaluated and is no lower. A move that ties is lengthened, up to the variable's scale, and several are also made together. |
//! | `exhausted` | Every feasible point has been evaluated, and no noise has shown. |
//! | `infeasible` | No evaluation has met the constraints. |
//! | `on_bound` | The answer is on the bound, or so near that no row between them, or on it, is higher. |
//! | `no_effect` | Without noise, two rows that differ only in that variable, by about its scale, have the lowest value, or the lowest rows leave it loose. Under noise, the rows spread that far along it, and a regression on them finds no change. |
//! | `fails_at_answer` | Its measurement has failed. Or some point has both failed and worked, and rows near the answer have failed. |
//! | `failing_edge` | Several points have failed, or have one huge value, beyond a plane that holds the answer back. |
//!
//! For the first two, a point that failed counts only once chance cannot explain that, and coarse
//! values count as exact only once the close rivals have tied again. Until then there are doubts,
//! and the run goes on. Past 32 variables too few rows are kept to poll, and the Newton method's own
//! gradient stands in.
//!
//! | Claim | Its test |
//! |---|---|
//! | `converged` | No noise has shown. A short move either way in each real, and every neighbouring integer and option, has been evaluated and is no lower, nor is a move of all that tied. This is a local minimum. In a box, a known constraint that jumps there, as a count does, first sends the search to look widely. Past 32 variables the Newton method's gradient stands in. |
//! | `exhausted` | No noise has shown, and every feasible point has been evaluated. A failure counts only once chance cannot explain it. |
//! | `infeasible` | No evaluation has met the constraints. |
//! | `no_effect` | Without noise, a move of that variable alone by about its scale changes nothing. With noise, the points spread that far along it, and a regression in up to 32 variables finds no change. |
//! | `failing_edge` | Several points have failed, or have one huge value, beyond a plane that holds the answer back. |

use std::collections::HashMap;

use nought_space::{Kind, Space};

use crate::archive::{Archive, FITTED_DIMENSION, Key, grid_step};
use crate::feasible;
use crate::search::Estimate;

/// The lengths of a poll's moves, in scales.
const MOVES: [f64; 3] = [1e-4, 1e-2, 1.0];
/// A fall by less than this share of all that has been gained, or the second of the value, is none.
pub(crate) const NEGLIGIBLE: f64 = 1e-10;
const ROUNDING: f64 = 1e-12;
/// Values are coarse if they all lie within this many steps of a grid.
const COARSE: f64 = 8.0;
/// The repeats of the close rivals: if values are coarse or the lowest tie, and otherwise. With
/// noise of 0.3 steps, the first leaves a wrong answer in about one run of 500.
const RETESTS: (u32, u32) = (16, 2);
/// A coordinate within this share of its first step of a bound may have missed it only by rounding.
const NEAR_BOUND: f64 = 1e-7;
/// An earlier point is repeated once the run has this many rows of its own. A caller that makes a new
/// search for every trial or two then spends none on it.
const OWN_ROWS: usize = 3;
/// Failures are too rare to warn of below one in this many rows.
const RARE: usize = 100;
/// An edge takes this many points beyond it.
const WITNESSES: usize = 3;
/// A penalty's values agree to this many times the noise, and lie the second number above the answer.
const AGREE: f64 = 6.0;
const HUGE: f64 = 50.0;

/// What the rows say of one point.
#[derive(Clone, Copy, Debug)]
struct Tally {
    /// Its latest row that worked, if any did.
    row: Option<usize>,
    successes: u32,
    failures: u32,
}

/// The rows that are known to be of the run's own function, by their points.
struct Record<'a> {
    space: &'a Space,
    archive: &'a Archive,
    tallies: HashMap<Key, Tally>,
}

/// Whether `value` is below `other` by enough to matter in a run with this `archive`.
pub(crate) fn is_lower(archive: &Archive, value: f64, other: f64) -> bool {
    let gain = archive.first_value().map_or(0.0, |first| (first - other).abs());
    value < other - NEGLIGIBLE * gain - ROUNDING * other.abs()
}

/// The rows that are of the run's own function: without noise, earlier ones must have tied.
fn trusted(archive: &Archive) -> impl DoubleEndedIterator<Item = usize> {
    let trusts_earlier = archive.noise().earlier_ties() == Some(true);
    (0..archive.len()).filter(move |&i| trusts_earlier || !archive.rows()[i].is_earlier())
}

/// The lowest of those rows that meets every constraint.
pub(crate) fn lowest(space: &Space, archive: &Archive) -> Option<Estimate> {
    let value = |i: usize| archive.rows()[i].value;
    let meets = |&i: &usize| !value(i).is_nan() && archive.constraints(i).iter().all(|&c| c <= 0.0);
    let mut rows: Vec<_> = trusted(archive).filter(meets).collect();
    rows.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
    let i = rows.into_iter().find(|&i| space.admits(archive.point(i)))?;
    Some(Estimate { value: value(i), noise: Some(0.0), ..Estimate::at(archive.point(i).to_vec()) })
}

/// The point whose repeat would settle an open question, if there is one.
///
/// - Until one has shown whether the noise is random, it is the lowest, if the run `has_room`.
/// - Until one has shown whether failures are chance, it is likewise the latest that failed.
/// - Without noise, it is an earlier point, to see whether that is of the same function.
pub(crate) fn test(space: &Space, archive: &Archive, has_room: bool) -> Option<Vec<f64>> {
    let (noise, rows, earlier) = (archive.noise(), archive.rows(), archive.earlier());
    let is_admitted = |&i: &usize| i >= earlier || space.admits(archive.point(i));
    let lowest = |among: std::ops::Range<usize>| {
        let mut working: Vec<_> = among.filter(|&i| !rows[i].value.is_nan()).collect();
        let breaks = |i: usize| archive.constraints(i).iter().any(|&c| c > 0.0);
        working.sort_by(|&a, &b| {
            breaks(a).cmp(&breaks(b)).then(rows[a].value.total_cmp(&rows[b].value))
        });
        working.into_iter().find(is_admitted)
    };
    let is_unchecked = !archive.has_random_noise() && noise.earlier_ties().is_none();
    let row = if has_room && !noise.is_tested() {
        lowest(earlier..rows.len()).or_else(|| lowest(0..earlier))
    } else if has_room && archive.failures().are_untested() && archive.first_value().is_some() {
        (0..rows.len()).rev().filter(|&i| rows[i].value.is_nan()).find(is_admitted)
    } else if is_unchecked && earlier > 0 && rows.len() >= earlier + OWN_ROWS {
        lowest(0..earlier)
    } else {
        None
    };
    row.map(|i| archive.point(i).to_vec())
}

/// The trials that must be made before an exact run may end at `answer` with budget left. The poll's
/// moves are in `scales`.
pub(crate) fn doubts(
    space: &Space,
    archive: &Archive,
    answer: &Estimate,
    scales: &[f64],
) -> Vec<Vec<f64>> {
    if space.axes().len() > FITTED_DIMENSION && !space.is_discrete() {
        return vec![];
    }
    let record = Record::new(space, archive);
    let mut doubts = record.poll(answer, scales);
    if doubts.is_empty() {
        doubts = out_of_corner(space, archive, answer, scales, true);
        doubts.retain(|z| record.at(z).is_none());
    }
    if space.size().is_finite() {
        doubts.extend(record.retries());
        if doubts.is_empty() {
            doubts = record.retests(answer);
        }
    }
    let mut seen = std::collections::HashSet::new();
    doubts.retain(|z| seen.insert(Key::of(z)));
    doubts
}

/// Moves of all the reals at once, each to the side that was lower when it alone left `answer`. At a
/// corner, as of a max-norm, only that helps. If it `needs_ties`, two must have tied on just one side.
pub(crate) fn out_of_corner(
    space: &Space,
    archive: &Archive,
    answer: &Estimate,
    scales: &[f64],
    needs_ties: bool,
) -> Vec<Vec<f64>> {
    // For each coordinate and side: whether a move has tied, and whether one has risen.
    let mut seen = vec![[(false, false); 2]; answer.z.len()];
    for (i, j) in single_moves(archive, &answer.z) {
        let (ties, rises) = &mut seen[j][usize::from(archive.point(i)[j] > answer.z[j])];
        *if archive.rows()[i].value == answer.value { ties } else { rises } = true;
    }
    let side = |j: usize| match seen[j] {
        _ if space.axes()[j].kind != Kind::Real => 0.0,
        [(true, _), (true, _)] => 0.0,
        [(true, _), _] => -1.0,
        [_, (true, _)] => 1.0,
        [(_, below), (_, above)] if !needs_ties => f64::from(below) - f64::from(above),
        _ => 0.0,
    };
    let moved = |share: f64| {
        let mut z = answer.z.clone();
        (0..z.len()).for_each(|j| z[j] += side(j) * share * scales[j]);
        space.clamp(&mut z);
        feasible::retreat(space, &z, &answer.z)
    };
    let is_corner = (0..seen.len()).filter(|&j| side(j) != 0.0).count() > 1;
    if is_corner { vec![moved(0.5), moved(MOVES[1])] } else { vec![] }
}

/// The rows that differ from `z` in one coordinate alone, each with that coordinate.
fn single_moves<'a>(archive: &'a Archive, z: &'a [f64]) -> impl Iterator<Item = (usize, usize)> {
    trusted(archive).filter_map(|i| {
        let mut moved = (0..z.len()).filter(|&j| archive.point(i)[j] != z[j]);
        Some((i, moved.next()?)).filter(|_| moved.next().is_none())
    })
}

impl<'a> Record<'a> {
    fn new(space: &'a Space, archive: &'a Archive) -> Self {
        let mut tallies = HashMap::new();
        for i in trusted(archive) {
            let empty = Tally { row: None, successes: 0, failures: 0 };
            let tally = tallies.entry(Key::of(archive.point(i))).or_insert(empty);
            if archive.rows()[i].value.is_nan() {
                tally.failures += 1;
            } else {
                (tally.row, tally.successes) = (Some(i), tally.successes + 1);
            }
        }
        Self { space, archive, tallies }
    }

    fn value(&self, row: usize) -> f64 {
        self.archive.rows()[row].value
    }

    /// The value at `z`, which is NaN if that surely fails, or nothing if it is still to be found.
    fn at(&self, z: &[f64]) -> Option<f64> {
        let tally = self.tallies.get(&Key::of_proposal(self.space, z))?;
        let fails = tally.failures >= self.archive.tries();
        tally.row.map(|row| self.value(row)).or(fails.then_some(f64::NAN))
    }

    /// The points about `answer` that have no value yet.
    fn poll(&self, answer: &Estimate, scales: &[f64]) -> Vec<Vec<f64>> {
        let (space, z) = (self.space, &answer.z);
        let along = |(j, side): (usize, f64)| {
            let moved = MOVES.iter().map(|share| {
                let mut moved = z.clone();
                space.shift(&mut moved, j, side * share * scales[j]);
                feasible::retreat(space, &moved, z)
            });
            moved.into_iter().find(|moved| self.at(moved) != Some(answer.value))
        };
        let reals = (0..z.len()).filter(|&j| space.axes()[j].kind == Kind::Real);
        let moves = reals.flat_map(|j| [(j, 1.0), (j, -1.0)]).filter_map(along);
        moves.chain(feasible::neighbours(space, z)).filter(|z| self.at(z).is_none()).collect()
    }

    /// The feasible points whose failures may have been chance.
    fn retries(&self) -> impl Iterator<Item = Vec<f64>> {
        let failed = trusted(self.archive).filter(|&i| self.value(i).is_nan());
        let failed = failed.map(|i| self.archive.point(i));
        failed.filter(|z| self.at(z).is_none() && self.space.admits(z)).map(<[f64]>::to_vec)
    }

    /// Repeats of the points within a step of `answer`, if the values lie on a grid. Ties of such
    /// values are weak evidence that there is no noise, and the least noise could change their order.
    fn retests(&self, answer: &Estimate) -> Vec<Vec<f64>> {
        let mut points: Vec<_> =
            self.tallies.values().filter_map(|tally| Some((tally.row?, tally.successes))).collect();
        points.sort_by(|a, b| self.value(a.0).total_cmp(&self.value(b.0)).then(a.0.cmp(&b.0)));
        let mut levels: Vec<_> = points.iter().map(|&(row, _)| self.value(row)).collect();
        levels.dedup();
        let Some(step) = grid_step(&levels).or((levels.len() == 1).then_some(1.0)) else {
            return vec![];
        };
        let is_coarse = levels[levels.len() - 1] - levels[0] <= COARSE * step;
        points.retain(|&(row, _)| {
            self.value(row) < answer.value + 1.5 * step
                && self.space.admits(self.archive.point(row))
        });
        let is_tied = points.iter().filter(|(row, _)| self.value(*row) == answer.value).count() > 1;
        let wanted = if is_coarse || is_tied {
            RETESTS.0
        } else {
            // The final measurement repeats the answer itself.
            points.retain(|&(row, _)| self.value(row) != answer.value);
            RETESTS.1.min(points.len() as u32)
        };
        let made: u32 = points.iter().map(|(_, successes)| successes - 1).sum();
        points.sort_by_key(|&(_, successes)| successes);
        points.truncate(wanted.saturating_sub(made) as usize);
        points.iter().map(|&(row, _)| self.archive.point(row).to_vec()).collect()
    }
}

/// Whether the rows bear out that `estimate`, which a search found held back by a wall, is at the
/// edge of a region that fails or has one huge value.
pub fn is_at_failing_edge(space: &Space, archive: &Archive, estimate: &Estimate) -> bool {
    if !estimate.at_wall {
        return false;
    }
    let record = Record::new(space, archive);
    let failed = record.tallies.values().filter(|tally| tally.row.is_none()).count();
    let noise = estimate.noise.unwrap_or(0.0);
    // A search that converges leaves gaps too, but far below where it began.
    let least = archive.first_value().map_or(f64::MIN, |first| first.midpoint(estimate.value));
    let is_high = |&i: &usize| record.value(i) > least.max(estimate.value + HUGE * noise);
    // Points that differ only where that has no effect agree anyway, and are one witness.
    let effective = |i: usize| {
        let mut z = archive.point(i).to_vec();
        estimate.no_effect.iter().for_each(|&j| z[j] = 0.0);
        (Key::of(&z), record.value(i))
    };
    let mut rows: Vec<_> =
        record.tallies.values().filter_map(|tally| tally.row).filter(is_high).collect();
    rows.sort_unstable();
    let mut high: Vec<_> =
        rows.into_iter().map(effective).collect::<HashMap<_, _>>().into_values().collect();
    high.sort_unstable_by(f64::total_cmp);
    let is_flat =
        |some: &[f64]| some[WITNESSES - 1] - some[0] <= AGREE * noise + ROUNDING * some[0].abs();
    failed >= WITNESSES || high.windows(WITNESSES).any(is_flat)
}

/// The failures among the rows near the answer `z`, and the count of those rows, if it may well fail too. Near are
/// the nearer half, and all with its options and integers.
pub fn failures_near(space: &Space, archive: &Archive, z: &[f64]) -> Option<(u64, u64)> {
    let own = (archive.earlier()..archive.len()).filter(|_| archive.failures().are_by_chance());
    let (steps, held) =
        (space.steps(), Vec::from_iter(space.discrete().flat_map(|i| space.span(i))));
    let mut rows: Vec<_> = own.map(|i| (archive.distance(i, z, &steps), i)).collect();
    rows.sort_unstable();
    let is_near = |&(rank, i): &(usize, usize)| {
        2 * rank < rows.len() || held.iter().all(|&j| archive.point(i)[j] == z[j])
    };
    let near: Vec<_> =
        rows.iter().map(|&(_, i)| i).enumerate().filter(is_near).map(|(_, i)| i).collect();
    let failed = near.iter().filter(|&&i| archive.rows()[i].value.is_nan()).count();
    (failed * RARE >= near.len().max(1)).then_some((failed as u64, near.len() as u64))
}

/// The reals that alone have been moved from the lowest row by about their `scales`, and have never
/// changed its value. There are none if that is so of all, or if a constraint may need them.
pub(crate) fn without_effect(space: &Space, archive: &Archive, scales: &[f64]) -> Vec<usize> {
    let is_plain = archive.is_exact() && !space.is_constrained() && archive.outcomes() == 0;
    let Some(Estimate { z, value, .. }) = lowest(space, archive).filter(|_| is_plain) else {
        return vec![];
    };
    // The longest move along each coordinate, which is NaN once one has made a difference.
    let mut longest = vec![0.0; z.len()];
    for (i, j) in single_moves(archive, &z) {
        let length = (archive.point(i)[j] - z[j]).abs() / scales[j];
        if archive.rows()[i].value != value {
            longest[j] = f64::NAN;
        } else if length > longest[j] {
            longest[j] = length;
        }
    }
    let is_idle = |&j: &usize| space.axes()[j].kind == Kind::Real && longest[j] >= 0.5;
    let idle: Vec<_> = (0..z.len()).filter(is_idle).collect();
    if idle.len() < z.len() { idle } else { vec![] }
}

/// Whether the answer `z` is on a bound of coordinate `j`.
pub fn is_on_bound(space: &Space, archive: &Archive, z: &[f64], j: usize) -> bool {
    let axis = &space.axes()[j];
    let bound = if z[j] - axis.low < axis.high - z[j] { axis.low } else { axis.high };
    let gap = (z[j] - bound).abs();
    // Each option of a choice, and each value of a switch, is at an end of its range anyway.
    let is_switch = axis.kind != Kind::Real && (axis.low, axis.high) == (0.0, 1.0);
    if is_switch || space.variables()[space.variable_of(j)].ordered || gap > NEAR_BOUND * axis.step
    {
        return false;
    }
    // In a very wide range, that near is no longer rounding.
    let least = |is_nearer: bool| {
        let is_near = |i: usize| (archive.point(i)[j] - bound).abs() < gap / 2.0;
        let rows = trusted(archive).filter(|&i| is_near(i) == is_nearer);
        rows.map(|i| archive.rows()[i].value).fold(f64::NAN, f64::min)
    };
    let (nearer, further) = (least(true), least(false));
    gap < ROUNDING * axis.step || nearer <= further + ROUNDING * further.abs()
}
