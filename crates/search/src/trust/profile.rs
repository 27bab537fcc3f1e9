//! Whether the function levels off within the reach of the probes.
//!
//! Probes on one shell and values at its centre fit a parabola whatever lies between. On a function
//! that saturates, the knowledge gradient would then go ever wider, where the slope is ever weaker.
//! Points at half the distance tell: a parabola has risen there by a quarter, and a cone by half.

use nought_surrogate::distance;

use super::TrustSearch;
use super::fit::Fit;

/// The distances, in radii of the data, that part the centre from the inner and the outer shell.
const SHELLS: [f64; 2] = [0.25, 0.8];
/// The fewest points in each for a verdict.
const FEWEST: usize = 3;

/// The median distance and value of some points, and the standard error of that value.
struct Shell {
    distance: f64,
    value: f64,
    error: f64,
}

impl Shell {
    fn of(points: &[(f64, f64)]) -> Option<Self> {
        let mut values: Vec<_> = points.iter().map(|&(_, value)| value).collect();
        values.sort_by(f64::total_cmp);
        let last = values.len().checked_sub(1).filter(|_| values.len() >= FEWEST)?;
        // For normal values the median has 0.93 interquartile ranges over √n.
        let error =
            0.93 * (values[last - last / 4] - values[last / 4]) / (values.len() as f64).sqrt();
        Some(Self {
            distance: points[last / 2].0,
            value: values[last / 2].midpoint(values[last - last / 2]),
            error,
        })
    }
}

/// How the function rises from the answer to the outer shell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Profile {
    /// By less than the noise. The process's prior would see a bowl even here, and stay within it.
    Blank,
    /// As a parabola does, or faster.
    Bowl,
    /// The inner shell lies above a parabola by a standard error.
    Levelling,
}

/// The profile of `points`, each a distance and a value with this `noise`, if there are enough.
fn profile(points: &mut [(f64, f64)], noise: f64) -> Option<Profile> {
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [a, b] = SHELLS.map(|shell| points.partition_point(|&(distance, _)| distance < shell));
    let (centre, inner, outer) =
        (Shell::of(&points[..a])?, Shell::of(&points[a..b])?, Shell::of(&points[b..])?);
    let share = (inner.distance / outer.distance).powi(2);
    let excess = inner.value - (1.0 - share) * centre.value - share * outer.value;
    let error = inner.error.hypot((1.0 - share) * centre.error).hypot(share * outer.error);
    let rise = outer.value - centre.value + outer.error.hypot(centre.error);
    Some(if rise < noise {
        Profile::Blank
    } else if excess > error {
        Profile::Levelling
    } else {
        Profile::Bowl
    })
}

impl TrustSearch {
    pub(super) fn profile(&self, fit: &Fit) -> Profile {
        let points = fit.window.iter().filter_map(|&id| self.points.get(id));
        let away = |z: &[f64]| distance(&fit.process.region().locate(z), &fit.step.minimum.point);
        let mut points: Vec<_> = points.map(|point| (away(&point.z), point.mean())).collect();
        profile(&mut points, self.estimate.noise.unwrap_or(0.0) / (self.repeats as f64).sqrt())
            .unwrap_or(Profile::Bowl)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_and_a_well_level_off_and_a_parabola_and_a_quartic_do_not() {
        let verdict = |f: fn(f64) -> f64| {
            let mut points: Vec<_> =
                (0..60).map(|k| f64::from(k) / 40.0).map(|r| (r, f(r))).collect();
            profile(&mut points, 0.1).unwrap()
        };
        assert_eq!([verdict(|r| r), verdict(|r| (3.0 * r).tanh())], [Profile::Levelling; 2]);
        assert_eq!([verdict(|r| r * r), verdict(|r| r.powi(4))], [Profile::Bowl; 2]);
        assert_eq!(verdict(|r| r * r / 20.0), Profile::Blank);
    }
}
