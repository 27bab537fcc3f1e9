//! A quantity measured on many seeds, as one setting varies.

use super::*;

/// A value for each seed. A search that is `saturated` ended at its own limit, which is then the value.
#[derive(Clone, Debug)]
pub(super) struct Found {
    pub values: Vec<f64>,
    pub saturated: bool,
}

impl From<Vec<f64>> for Found {
    fn from(values: Vec<f64>) -> Self {
        Self { values, saturated: false }
    }
}

pub(super) struct Sweep {
    label: String,
    samples: Vec<(f64, Vec<f64>)>,
    /// What the theorem says at each setting.
    planned: Vec<(f64, f64)>,
    saturated: usize,
    is_wrong: bool,
}

impl Sweep {
    /// One with no points yet, of the right method or a wrong one.
    pub(super) fn new(label: &str, is_wrong: bool) -> Self {
        Self { label: label.into(), samples: vec![], planned: vec![], saturated: 0, is_wrong }
    }

    pub(super) fn push(&mut self, x: f64, found: impl Into<Found>, planned: f64) {
        let Found { values, saturated } = found.into();
        self.saturated += usize::from(saturated);
        self.samples.push((x, values));
        self.planned.push((x, planned));
    }

    /// Holds its slope against `rate`, in one of the ways of [`Case`].
    ///
    /// The limits of a search follow the theorem, and so would the slope of one that saturates.
    pub(super) fn slope(
        &self,
        test: fn(&str, Estimate, Exponent) -> Case,
        rate: impl Into<Exponent>,
    ) -> Case {
        let case = test(&self.label, statistics::mean_exponent(&self.samples), rate.into());
        match self.saturated {
            0 => case,
            count => Case::new(
                None,
                format!("{}, but the search saturated at {count} points", case.evidence),
            ),
        }
    }

    /// Draws the power law with this `exponent` in place of what is planned.
    pub(super) fn guide(&mut self, exponent: f64) {
        self.planned = guide(statistics::means(&self.samples), exponent);
    }

    /// Whether it is at most what is planned. A search that gave up can only refute that.
    pub(super) fn within_the_plan(&self) -> Case {
        let case = Case::under(&self.label, &self.samples, &self.planned);
        Case { holds: case.holds.filter(|&holds| !holds || self.saturated == 0), ..case }
    }
}

/// The `sweeps` on logarithmic axes, each right one with what is planned for it.
pub(super) fn figure(name: &str, title: &str, [x, y]: [&str; 2], sweeps: &[Sweep]) -> Figure {
    let mut figure = Figure::new(name, title, Axis::log(x), Axis::log(y));
    let is_shared = sweeps.iter().all(|sweep| sweep.planned == sweeps[0].planned);
    for (colour, Sweep { label, samples, planned, is_wrong, .. }) in sweeps.iter().enumerate() {
        let points = statistics::means(samples);
        if *is_wrong {
            figure.add(format!("wrong: {label}"), Style::Dashed, colour, points);
            continue;
        }
        figure.add(label, Style::Marked, colour, points);
        if !is_shared {
            figure.add(format!("theory for {label}"), Style::Theory, colour, planned.clone());
        }
    }
    if is_shared {
        figure.add("theory", Style::Theory, 6, sweeps[0].planned.clone());
    }
    figure
}

/// Where the mean of some `shares` passes through 1, as one jackknife value for each seed.
///
/// From the rung `first`, it climbs the ladder while the mean is above 1, or else descends it, and
/// interpolates between the last two rungs on logarithmic axes.
pub(super) fn crossing(
    ladder: &[f64],
    first: usize,
    mut shares: impl FnMut(f64) -> Result<Vec<f64>>,
) -> Result<Found> {
    let passes = |shares: &[f64]| Estimate::of(shares).mean <= 1.0;
    let (mut rung, mut last) = (first, shares(ladder[first])?);
    let passed = passes(&last);
    while let Some(next) =
        rung.checked_add_signed(if passed { -1 } else { 1 }).filter(|&next| next < ladder.len())
    {
        let found = shares(ladder[next])?;
        if passes(&found) != passed {
            let mut ends = [(ladder[rung], last), (ladder[next], found)];
            ends.rotate_left(usize::from(!passed));
            return Ok(interpolate(&ends).into());
        }
        (rung, last) = (next, found);
    }
    Ok(Found { values: vec![ladder[rung]; last.len()], saturated: true })
}

/// Jackknife values whose mean is the crossing between a rung that passes and one that does not.
fn interpolate([(x, under), (next, over)]: &[(f64, Vec<f64>); 2]) -> Vec<f64> {
    let count = under.len();
    let crossing = |left_out: Option<usize>| {
        let [low, high] = [under, over].map(|shares| {
            let kept = (0..count).filter(|&i| Some(i) != left_out).map(|i| shares[i]);
            (kept.sum::<f64>() / (count - usize::from(left_out.is_some())) as f64).ln()
        });
        x * (next / x).powf(low / (low - high))
    };
    let without: Vec<_> = (0..count).map(|i| crossing(Some(i))).collect();
    let (whole, centre) = (crossing(None), Estimate::of(&without).mean);
    without.iter().map(|each| whole + (count - 1) as f64 * (centre - each)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Searches seeds whose shares are 0.9, 1 and 1.1 times `truth`/x, on a ladder about `scale`.
    fn search(truth: f64, scale: f64) -> Found {
        let shares = |x| Ok([0.9, 1.0, 1.1].map(|factor| factor * truth / x).into());
        crossing(&[0.1, 0.5, 1.0, 4.0, 20.0].map(|rung| rung * scale), 2, shares).unwrap()
    }

    #[test]
    fn a_crossing_is_found_on_either_side_with_the_spread_of_its_seeds() {
        for truth in [0.2, 0.9, 7.0] {
            let Found { values, saturated } = search(truth, 1.0);
            let misses =
                values.iter().zip([0.9, 1.0, 1.1]).map(|(found, factor)| found - factor * truth);
            assert!(!saturated && largest(misses) < 1e-12, "{values:?}");
        }
    }

    #[test]
    fn a_saturated_search_is_undecided() {
        // The ladder grows as x², so the slope is right even if every trial misses.
        let verdicts = |truth: f64| {
            let mut sweep = Sweep::new("", false);
            for x in [1.0, 10.0] {
                sweep.push(x, search(truth * x * x, x * x), 100.0 * x * x);
            }
            [sweep.slope(Case::slope_near, 2.0).holds, sweep.within_the_plan().holds]
        };
        assert_eq!([1e-9, 3.0, 1e9].map(verdicts), [[None; 2], [Some(true); 2], [None; 2]]);
    }
}
