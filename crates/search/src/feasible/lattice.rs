//! The feasible points of a lattice that lie nearest to some place.
//!
//! Under an equality on whole numbers, no move of one variable is feasible. So moves of several are
//! listed by their length, and the constraints' slopes say which are worth a call to check.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nought_sampling::Stream;
use nought_space::{Kind, Space};

/// The most moves that are listed, and the most of them that are checked for each one wanted.
const MOST_MOVES: usize = 4000;
const CHECKS: usize = 3;
/// A residual is taken for 0 within this share of its slopes.
const ROUNDING: f64 = 1e-9;
/// Where constraints cut off some of a point's neighbours, it has this many more for each integer.
const FURTHER: usize = 3;

/// The most neighbours that are weighed for one trial.
const MOST_NEIGHBOURS: usize = 200;

/// Whole steps in some of the integers, each by its index, with the indices rising.
type Move = Vec<(usize, i32)>;

/// Up to `count` feasible points that differ from `z`, a point of the lattice, in its integers alone.
/// The nearest come first.
pub(crate) fn nearest(space: &Space, z: &[f64], count: usize) -> Vec<Vec<f64>> {
    let (variables, active) = (space.variables(), space.activity(z));
    let integers: Vec<_> =
        space.discrete().filter(|&i| variables[i].kind == Kind::Integer && active[i]).collect();
    let stepped = |i: usize, by: i32| variables[i].stepped(space.get(z, i), by.into());
    let is_within = |i: usize, by| (variables[i].low..=variables[i].high).contains(&stepped(i, by));
    let moved = |steps: &[(usize, i32)]| {
        let mut moved = z.to_vec();
        for &(k, by) in steps {
            space.set(&mut moved, integers[k], stepped(integers[k], by));
        }
        moved
    };
    let (here, equalities) = (space.residuals(z), space.equalities());
    let slope = |k: usize| {
        let by = if is_within(integers[k], 1) { 1 } else { -1 };
        let there = space.residuals(&moved(&[(k, by)]));
        there.iter().zip(&here).map(|(there, here)| (there - here) * f64::from(by)).collect()
    };
    let slopes: Vec<Vec<f64>> = (0..integers.len()).map(slope).collect();
    let seems_met = |steps: &Move, c: usize| {
        let terms = steps.iter().map(|&(k, by)| slopes[k][c] * f64::from(by));
        let slack = ROUNDING * terms.clone().map(f64::abs).sum::<f64>();
        let residual = here[c] + terms.sum::<f64>();
        residual <= slack && (!equalities[c] || residual >= -slack)
    };
    moves(integers.len(), |k, by| is_within(integers[k], by))
        .take(MOST_MOVES)
        .filter(|steps| (0..here.len()).all(|c| seems_met(steps, c)))
        .take(CHECKS * count)
        .map(|steps| moved(&steps))
        .filter(|z| space.admits(z))
        .take(count)
        .collect()
}

/// Every move in so many `integers` whose steps are each `allowed`, shortest first.
fn moves(integers: usize, allowed: impl Fn(usize, i32) -> bool) -> impl Iterator<Item = Move> {
    let mut open = BinaryHeap::from([Reverse((0, Move::new()))]);
    let next = move || {
        let Reverse((square, steps)) = open.pop()?;
        // Each move has one parent: it lengthens that one's last step, or adds a later one.
        let last = steps.last().copied();
        let longer = last.map(|(k, by)| (steps.len() - 1, k, by + by.signum()));
        let later = last.map_or(0, |(k, _)| k + 1)..integers;
        let later = later.flat_map(|k| [(steps.len(), k, 1), (steps.len(), k, -1)]);
        for (kept, k, by) in longer.into_iter().chain(later).filter(|&(_, k, by)| allowed(k, by)) {
            let child = [&steps[..kept], &[(k, by)]].concat();
            open.push(Reverse((square + 2 * by.abs() - 1, child)));
        }
        Some(steps)
    };
    std::iter::from_fn(next).skip(1)
}

/// The feasible neighbours of `z` on the lattice, with their reals moved as the constraints need. If
/// those cut some off, the nearest feasible points take their place.
pub(crate) fn neighbours(space: &Space, z: &[f64]) -> Vec<Vec<f64>> {
    let mut neighbours: Vec<_> = space.neighbours(z).collect();
    let all = neighbours.len();
    neighbours.retain_mut(|z| super::restore(space, z));
    if neighbours.len() < all {
        let further = nearest(space, z, neighbours.len() + FURTHER * space.discrete().count());
        let further: Vec<_> = further.into_iter().filter(|z| !neighbours.contains(z)).collect();
        neighbours.extend(further);
    }
    neighbours
}

/// The same, unless that would take many calls of the constraints or there are very many. Then a few
/// that are drawn at random stand for them.
pub(crate) fn some_neighbours(space: &Space, z: &[f64], stream: &mut Stream) -> Vec<Vec<f64>> {
    let count = |i: usize| {
        if space.variables()[i].kind == Kind::Choice { space.variables()[i].high } else { 2.0 }
    };
    let all: f64 = space.discrete().map(count).sum();
    let most =
        if space.has_functions() && space.size().is_infinite() { CHECKS } else { MOST_NEIGHBOURS };
    if all <= most as f64 {
        return neighbours(space, z);
    }
    let some = space.neighbours(z).filter(|_| stream.unit() * all < most as f64);
    some.filter_map(|mut z| super::restore(space, &mut z).then_some(z)).collect()
}

#[cfg(test)]
mod tests {
    use nought_space::{Constraint, Variable};

    use super::*;

    #[test]
    fn the_nearest_solutions_of_an_equation_are_those_that_a_full_list_gives() {
        let variable =
            Variable { low: 0.0, high: 12.0, kind: Kind::Integer, ..Variable::real(0.0) };
        let coefficients = Some(vec![4.0, 7.0, 9.0, 13.0]);
        let equation = Constraint { coefficients, low: 158.0, high: 158.0, keep_feasible: false };
        let space = Space::new(vec![variable; 4]).subject_to(vec![equation], vec![]);
        let from = [1.0, 7.0, 4.0, 5.0];
        let square = |z: &Vec<f64>| z.iter().zip(from).map(|(z, x)| (z - x).powi(2) as u32).sum();
        let all = (0..13u64.pow(4)).map(|k| space.nth(k)).filter(|z| space.admits(z));
        let mut squares: Vec<u32> = all.map(|z| square(&z)).collect();
        squares.sort_unstable();
        assert!(nearest(&space, &from, 12).iter().map(square).eq(squares[..12].iter().copied()));
    }
}
