//! Whether evaluations fail because of their points, or by chance.

/// Before any failure has been tried again, one evaluation in this many is taken to fail by chance.
const PRIOR: f64 = 15.0;
/// A point surely fails once chance would give its failures less often than this.
const SURE: f64 = 0.005;
const MOST_TRIES: u32 = 12;

/// The evidence of the points that were evaluated again after they had failed, or after they had worked.
#[derive(Debug, Default)]
pub(crate) struct Failures {
    /// Whether a point has both failed and worked, and whether one has failed twice in a row.
    by_chance: bool,
    has_recurred: bool,
    count: u64,
}

impl Failures {
    pub(super) fn add(&mut self) {
        self.count += 1;
    }

    /// Takes two evaluations of one point, and whether each failed.
    pub(super) fn compare(&mut self, old: bool, new: bool) {
        self.by_chance |= old != new;
        self.has_recurred |= old && new;
    }

    pub(super) fn inherit(&mut self, whole: &Self) {
        self.by_chance |= whole.by_chance;
        self.has_recurred |= whole.has_recurred;
    }

    /// Whether some are known to be chance.
    pub(crate) fn are_by_chance(&self) -> bool {
        self.by_chance
    }

    /// Whether there are some, and no repeat has yet told of their kind.
    pub(crate) fn are_untested(&self) -> bool {
        self.count > 0 && !self.by_chance && !self.has_recurred
    }

    /// The failures in a row that show a point to fail surely, in a run of so many `evaluations`.
    pub(super) fn tries(&self, evaluations: u64) -> u32 {
        let seen = if self.by_chance { self.count as f64 / evaluations as f64 } else { 0.0 };
        let tries = libm::log(SURE) / libm::log(seen.max(1.0 / PRIOR));
        (tries.abs().ceil() as u32).min(MOST_TRIES)
    }
}

#[test]
fn a_point_is_tried_twice_and_more_often_where_failures_come_by_chance() {
    let mut failures = Failures { count: 30, ..Failures::default() };
    assert_eq!((failures.are_untested(), failures.tries(100)), (true, 2));
    failures.compare(true, false);
    // 0.3⁴ is 0.008, and 0.3⁵ is 0.002.
    assert_eq!((failures.are_untested(), failures.tries(100)), (false, 5));
}
