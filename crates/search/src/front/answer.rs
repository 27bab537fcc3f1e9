//! Which points a front shows, and which of them is its knee.

use super::hypervolume::extents;
use crate::search::{Doubt, Estimate, Level, Member};

/// Up to `most` of some `points`, each the furthest from those before it, by their indices in order.
pub(super) fn spread(points: &[&[f64]], most: usize) -> Vec<usize> {
    if points.len() <= most {
        return (0..points.len()).collect();
    }
    let extents = extents(points.iter().copied(), points[0].len());
    let apart = |a: &[f64], b: &[f64]| {
        let shares =
            extents.iter().enumerate().map(|(j, (low, high))| (a[j] - b[j]) / (high - low));
        shares.filter(|share| share.is_finite()).map(|share| share * share).sum::<f64>()
    };
    let (mut gaps, mut chosen) = (vec![f64::INFINITY; points.len()], vec![]);
    while chosen.len() < most {
        let next = (0..gaps.len()).rev().max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(0);
        gaps.iter_mut()
            .zip(points)
            .for_each(|(gap, point)| *gap = gap.min(apart(point, points[next])));
        gaps[next] = -1.0;
        chosen.push(next);
    }
    chosen.sort_unstable();
    chosen
}

/// The estimate of a `front` that has a point. Its knee is the one nearest to the best of all
/// `objectives` at once, in units of the front's own extents.
pub(super) fn estimate(front: Vec<Member>, objectives: usize) -> Estimate {
    let extents = extents(front.iter().map(|member| &member.means[..objectives]), objectives);
    let way = |member: &Member| {
        let shares = member
            .means
            .iter()
            .zip(&extents)
            .map(|(mean, (low, high))| (mean - low) / (high - low));
        shares.filter(|share| share.is_finite()).fold(0.0, f64::hypot)
    };
    let knee =
        front.iter().min_by(|a, b| way(a).total_cmp(&way(b))).expect("the front has a point");
    Estimate {
        value: knee.means[0],
        constraints: knee.means[objectives..].iter().copied().map(Level::exact).collect(),
        errors: Err(Doubt::Method),
        front: front.clone(),
        ..Estimate::at(knee.z.clone())
    }
}
