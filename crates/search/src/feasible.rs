//! Ways to a point that meets the known constraints. They cost no evaluation.

mod lattice;
mod newton;

use nought_sampling::Stream;
use nought_space::{Kind, Space};

pub(crate) use self::lattice::{nearest, neighbours, some_neighbours};
use self::newton::{DIFFERENCE, HALVINGS, MANY, Newton};
/// A point is restored by at most this many times its distance from a feasible one.
pub(super) const OVERSHOOT: f64 = 2.0;
/// The most moves of integers and choices in one repair, beyond one for each.
const MOVES: usize = 64;
/// The starts that are tried, and by how much each lies further off than the last.
const STARTS: usize = 80;
const FURTHER: f64 = 1.08;
/// A finite space of up to this many points may be gone through whole.
pub(super) const LISTED: f64 = (1 << 17) as f64;

/// Whether `z` meets the constraints with no slack. That takes one call of their functions.
pub(super) fn holds(space: &Space, z: &[f64]) -> bool {
    let mut residuals = space.residuals(z).into_iter().zip(space.equalities());
    residuals.all(|(residual, is_equality)| residual == 0.0 || residual < 0.0 && !is_equality)
}

/// Whether a constraint jumps from met to broken at `z`, as a count does: it is broken as much after
/// a tiny move as after a short one. Such a constraint may allow other places that no step leads to.
pub(super) fn is_at_jump(space: &Space, z: &[f64]) -> bool {
    let jumps = |(j, side): (usize, f64)| {
        let [tiny, short] = [1.0, 1e3].map(|length| {
            let mut moved = z.to_vec();
            space.shift(&mut moved, j, side * length * 1e2 * DIFFERENCE * space.axes()[j].step);
            space.residuals(&moved)
        });
        tiny.iter().zip(short).any(|(&tiny, short)| tiny > 0.0 && tiny == short)
    };
    space.has_functions() && (0..z.len()).flat_map(|j| [(j, 1.0), (j, -1.0)]).any(jumps)
}

/// Rounds `z`, and moves its reals until it is feasible. Says whether it is.
pub(super) fn restore(space: &Space, z: &mut Vec<f64>) -> bool {
    space.round(z);
    match space.size().is_finite() {
        _ if !space.is_constrained() => true,
        true => space.broken(z).is_empty(),
        false => Newton::new(space, |kind| kind == Kind::Real).run(z),
    }
}

/// As [`restore`], and if that fails, goes back towards the feasible point `safe` until it works.
pub(super) fn retreat(space: &Space, z: &[f64], safe: &[f64]) -> Vec<f64> {
    let mut aim = z.to_vec();
    for _ in 0..HALVINGS {
        let mut z = aim.clone();
        // The nearest feasible point is no further off than `safe`, and Newton's method may overshoot.
        if restore(space, &mut z)
            && (!space.is_constrained()
                || apart(space, &z, &aim) <= OVERSHOOT * apart(space, safe, &aim))
        {
            return z;
        }
        aim.iter_mut().zip(safe).for_each(|(aim, safe)| *aim = aim.midpoint(*safe));
    }
    safe.to_vec()
}

/// The distance between two points, in first steps.
pub(super) fn apart(space: &Space, a: &[f64], b: &[f64]) -> f64 {
    (0..a.len()).map(|j| (a[j] - b[j]) / space.axes()[j].step).fold(0.0, f64::hypot)
}

/// As [`restore`], but integers and choices may move too.
pub(super) fn repair(space: &Space, z: &mut Vec<f64>) -> bool {
    let is_feasible = restore(space, z);
    if is_feasible || !space.is_discrete() {
        return is_feasible;
    }
    let mut newton = Newton::new(space, |kind| kind != Kind::Choice);
    newton.run(z);
    let mut left = newton.violation(&space.residuals(z));
    for _ in 0..MOVES + space.discrete().count() {
        let moves = space.neighbours(z).map(|z| (newton.violation(&space.residuals(&z)), z));
        match moves.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some(best) if best.0 < left => (left, *z) = best,
            _ => break,
        }
    }
    restore(space, z) || nearest(space, z, 1).pop().map(|found| *z = found).is_some()
}

/// A feasible point near `start`, or else the point that came closest to being one.
pub(super) fn find(
    space: &Space,
    start: &[f64],
    stream: &mut Stream,
) -> Result<Vec<f64>, Vec<f64>> {
    let mut newton = Newton::new(space, |kind| kind != Kind::Choice);
    let (mut closest, mut reach) = ((f64::INFINITY, start.to_vec()), 0.0);
    let mut nearest = closest.clone();
    for _ in 0..STARTS.min(STARTS * MANY / start.len()).max(2) {
        let mut z = start.to_vec();
        for (z, axis) in z.iter_mut().zip(space.axes()).filter(|_| reach > 0.0) {
            let (low, high) = (*z - reach * axis.step, *z + reach * axis.step);
            *z = axis.low.max(low) + stream.unit() * (axis.high.min(high) - axis.low.max(low));
        }
        let is_feasible = repair(space, &mut z);
        // One that lies further off than the starts so far may not be the nearest.
        let way = if is_feasible { apart(space, &z, start) } else { f64::INFINITY };
        nearest = if way < nearest.0 { (way, z.clone()) } else { nearest };
        if nearest.0 <= OVERSHOOT * reach.max(1.0) || is_feasible && z.len() > MANY {
            break;
        }
        let residuals = space.residuals(&z);
        if reach == 0.0 {
            newton.differentiate(&z, &residuals);
        }
        let violation = newton.violation(&residuals);
        if violation < closest.0 {
            closest = (violation, z);
        }
        reach = (FURTHER * reach).max(1.0);
    }
    if nearest.0.is_finite() {
        return Ok(nearest.1);
    }
    let count = if space.size() <= LISTED { space.size() as u64 } else { 0 };
    space.round(&mut closest.1);
    (0..count).map(|index| space.nth(index)).find(|z| space.admits(z)).ok_or(closest.1)
}

/// The next point of a finite space, from the `cursor` on, that is feasible and new.
pub(crate) fn next_in_order(
    space: &Space,
    cursor: &mut u64,
    is_new: impl Fn(&[f64]) -> bool,
) -> Option<Vec<f64>> {
    let listed = if space.size() <= LISTED { space.size() as u64 } else { 0 };
    let mut points = (*cursor..listed).inspect(|_| *cursor += 1).map(|k| space.nth(k));
    points.find(|z| is_new(z) && space.admits(z))
}

#[cfg(test)]
mod tests {
    use nought_space::{Constraint, Function, Variable};

    use super::*;

    fn space(kind: Kind, limits: (f64, f64), function: fn(&[f64]) -> f64) -> Space {
        let variable = Variable { low: -50.0, high: 50.0, kind, ..Variable::real(0.0) };
        let (low, high) = limits;
        let constraint = Constraint { coefficients: None, low, high, keep_feasible: true };
        let function = Function::new(move |x, values| values.push(function(x)));
        Space::new(vec![variable; 2]).subject_to(vec![constraint], vec![function])
    }

    #[test]
    fn a_point_outside_a_disc_goes_to_the_nearest_one_within() {
        let mut z = vec![30.0, -40.0];
        assert!(restore(&space(Kind::Real, (0.0, 1.0), |x| x[0] * x[0] + x[1] * x[1]), &mut z));
        assert!(z[0] * z[0] + z[1] * z[1] <= 1.0 && (z[0] - 0.6).hypot(z[1] + 0.8) < 1e-5, "{z:?}");
    }

    #[test]
    fn a_feasible_point_is_found_from_where_there_is_no_slope_or_no_value() {
        for space in [
            space(Kind::Real, (4.0, 4.0), |x| x[0] * x[1]),
            space(Kind::Real, (0.0, 0.0), |x| f64::from(x[0] < 9.0)),
            space(Kind::Real, (0.0, 1.0), |x| (x[1] - 3.0).sqrt()),
            space(Kind::Integer, (1.0, 1.0), |x| 17.0 * x[0] + 23.0 * x[1]),
        ] {
            assert!(space.admits(&find(&space, &[0.0; 2], &mut Stream::new(1)).unwrap()));
        }
    }

    #[test]
    fn where_there_is_none_the_closest_is_given() {
        let space = space(Kind::Real, (101.0, 102.0), |x| x[0] + x[1]);
        assert_eq!(find(&space, &[0.0; 2], &mut Stream::new(1)), Err(vec![50.0; 2]));
    }
}
