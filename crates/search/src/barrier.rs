//! What parts the points that work from those that fail or meet a penalty.

use nought_surrogate::Wall;

/// Of more than this many on a side, the newest lie closest to the walls and are enough.
const MOST_ROWS: usize = 1500;
/// Values are set apart if the gap below them is this many times the range of the others. They are
/// then a wall if planes cut them off, and past the second ratio in any case.
pub(super) const GAP: f64 = 20.0;
const VAST: f64 = 1e6;

pub(super) struct Barrier {
    /// Values above this are as good as failed.
    pub(super) ceiling: f64,
    pub(super) walls: Vec<Wall>,
}

impl Barrier {
    /// The barrier among `rows`, each a point and its value, newest first. No penalty lies below
    /// `least`, and failures may be known to come `by_chance` too.
    pub(super) fn learn(
        rows: &[(&[f64], f64)],
        dimension: usize,
        least: f64,
        by_chance: bool,
    ) -> Self {
        let walls_above = |ceiling: f64| {
            let side = |works: bool| -> Vec<_> {
                let rows = rows.iter().filter(|(_, value)| (*value <= ceiling) == works);
                rows.take(MOST_ROWS).map(|&(point, _)| point).collect()
            };
            Wall::learn(&side(true), &side(false), by_chance)
        };
        let gap = Gap::find(rows.iter().map(|&(_, value)| value), dimension + 2);
        let is_high =
            |gap: &Gap| !rows.iter().any(|(_, value)| (gap.ceiling..least).contains(value));
        let with_gap = gap.filter(is_high).map(|gap| (gap, walls_above(gap.ceiling)));
        match with_gap.filter(|(gap, (_, complete))| *complete || gap.is_vast) {
            Some((gap, (walls, _))) => Self { ceiling: gap.ceiling, walls },
            None => Self { ceiling: f64::INFINITY, walls: walls_above(f64::INFINITY).0 },
        }
    }
}

/// A break between ordinary values and some that are far above them all.
#[derive(Clone, Copy, Debug)]
struct Gap {
    /// A value within the break.
    ceiling: f64,
    is_vast: bool,
}

impl Gap {
    /// The lowest break that has a plateau above it, or at least `fewest` values below.
    fn find(values: impl Iterator<Item = f64>, fewest: usize) -> Option<Self> {
        let mut values: Vec<_> = values.filter(|value| !value.is_nan()).collect();
        values.sort_unstable_by(f64::total_cmp);
        let (&lowest, &highest) = (values.first()?, values.last()?);
        (1..values.len()).find_map(|below| {
            let (range, jump) = (values[below - 1] - lowest, values[below] - values[below - 1]);
            let is_plateau = values.len() - below >= 2 && GAP * (highest - values[below]) < jump;
            // Outcomes of 0 and 1 have a gap too, but no range below it.
            let stands_out = jump > GAP * range && (range > 0.0 || below == 1);
            // In a search that converges, the latest values lie far below all earlier ones.
            let ordinary = below >= fewest.max(values.len() / 4);
            let ceiling = values[below - 1] + jump / 2.0;
            (stands_out && (is_plateau || ordinary))
                .then_some(Self { ceiling, is_vast: range > 0.0 && jump > VAST * range })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_penalty_is_a_gap_and_rare_outcomes_are_not() {
        let find = |values: &[f64]| Gap::find(values.iter().copied(), 3).map(|gap| gap.ceiling);
        assert_eq!(find(&[1.0, 1e3, 3.0, f64::NAN, 2.0, 1001.0]), Some(501.5));
        assert_eq!(find(&[1.0, 2.0, 3.0, 103.0, 1e3]), Some(53.0));
        assert_eq!(find(&[0.0, 0.0, 1.0, 0.0, 1.0]), None);
        assert_eq!(find(&[1.0, 1.001, 2.0, 3.0, 5.0]), None);
    }
}
