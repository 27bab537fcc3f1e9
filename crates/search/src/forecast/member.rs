//! The processes of a forecast. Each models the values on a scale of its own, as levels.

use nought_space::Space;
use nought_surrogate::{
    Data, GaussianProcess, Hyperparameters, Landscape, Scale, Survey, Tuning, median,
};

use super::sites::{Place, Site, Sites};
use crate::trust::USUAL_DIMENSION;

/// The evaluations of the likelihood that a fit may take.
const EFFORT: usize = 50;
/// And one that goes on from another's tuning.
const FURTHER_EFFORT: usize = 10;
/// A logarithm bends no closer to the lowest value than this share of their range. Values that all but tie
/// there would take up its whole scale.
const SHARPEST: f64 = 1e-3;
/// The step in level over which a scale's slope is taken.
const NUDGE: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// A landscape of the values as they are.
    Straight,
    /// One of their logarithms, for a function whose bad values are very bad.
    Logarithmic,
    /// A quadratic trend with a remainder, which learns its metric and its scale.
    Bowl,
}

impl Kind {
    /// Those that can model `space`.
    pub(super) fn all(space: &Space) -> impl Iterator<Item = Self> {
        let d = space.axes().len();
        let kinds = [Self::Straight, Self::Logarithmic, Self::Bowl].into_iter();
        kinds.take(if d == 0 { 0 } else { 2 + usize::from(d <= USUAL_DIMENSION) })
    }
}

/// What a process says of one place, in values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guess {
    pub(super) mean: f64,
    /// The standard error of that, and the standard deviation of one value.
    pub(super) error: f64,
    pub(super) noise: f64,
}

impl Guess {
    /// The standard deviation of the mean of the values at `site`.
    pub(super) fn noise_at(&self, site: &Site) -> f64 {
        self.noise / (site.values.len() as f64).sqrt()
    }
}

#[derive(Debug)]
pub(super) struct Member {
    process: Process,
    /// The highest level that it has seen.
    top: f64,
}

#[derive(Debug)]
enum Process {
    /// With the value whose logarithm is −∞, if it takes logarithms.
    Landscape(Box<(Landscape, Tuning)>, Scale, Option<f64>),
    Bowl(Box<(GaussianProcess, Hyperparameters)>),
}

impl Member {
    /// The process of all `sites` but one `fold`. It goes on from one that is `tuned`, if given.
    pub(super) fn fit(
        kind: Kind,
        sites: &Sites,
        fold: Option<usize>,
        tuned: Option<&Self>,
    ) -> Option<Self> {
        let seen: Vec<_> = sites.all.iter().filter(|site| Some(site.fold) != fold).collect();
        let means: Vec<_> = seen.iter().map(|site| site.mean()).collect();
        let (low, high) =
            (means.iter().copied().reduce(f64::min)?, means.iter().copied().reduce(f64::max)?);
        let tuned = tuned.map(|member| &member.process);
        let process = match kind {
            Kind::Straight => landscape(sites, &seen, None, tuned),
            Kind::Logarithmic => {
                let rise = ((median(means) - low) / 2.0).max(SHARPEST * (high - low));
                landscape(sites, &seen, Some(low - rise), tuned)
            }
            Kind::Bowl => bowl(sites, &seen, tuned),
        }?;
        Some(Self { top: process.level_of(high), process })
    }

    /// The value at `level`. No row vouches for the scale's bend past the top, so it goes on straight.
    fn value(&self, level: f64) -> f64 {
        let beyond = (level - self.top).max(0.0);
        self.process.value(level - beyond) + beyond * self.process.slope(self.top)
    }

    /// The value of its mean level at `place`, which costs less than a whole guess.
    pub(super) fn middle(&self, place: &Place) -> f64 {
        self.value(match &self.process {
            Process::Landscape(fit, ..) => fit.0.means(&place.u)[0],
            Process::Bowl(fit) => fit.0.level(&fit.0.region().locate(&place.z)),
        })
    }

    /// What it says of `place`.
    pub(super) fn guess(&self, place: &Place) -> Guess {
        let (level, doubt, scatter) = self.process.posterior(place);
        // Where the scale bends, the mean of the values lies above the value of the mean level.
        let mean = |level: f64| self.value(level - scatter).midpoint(self.value(level + scatter));
        Guess {
            mean: mean(level),
            error: mean(level + doubt) - mean(level),
            noise: (self.value(level + scatter) - self.value(level - scatter)) / 2.0,
        }
    }
}

impl Process {
    /// The mean level at `place`, its standard deviation, and that of one evaluation.
    fn posterior(&self, place: &Place) -> (f64, f64, f64) {
        match self {
            Self::Landscape(fit, ..) => {
                let belief = fit.0.beliefs(&place.u, &[])[0];
                (belief.mean, belief.variance.sqrt(), fit.0.noise().sqrt())
            }
            Self::Bowl(fit) => {
                let u = fit.0.region().locate(&place.z);
                let level = fit.0.level(&u);
                (level, fit.0.deviation(&u), fit.0.scatter(level))
            }
        }
    }

    fn value(&self, level: f64) -> f64 {
        match self {
            Self::Landscape(_, Scale { origin, unit }, floor) => {
                let bent = origin + unit * level;
                floor.map_or(bent, |floor| floor + libm::exp(bent))
            }
            Self::Bowl(fit) => fit.0.value(level),
        }
    }

    fn slope(&self, level: f64) -> f64 {
        (self.value(level + NUDGE) - self.value(level)) / NUDGE
    }

    fn level_of(&self, value: f64) -> f64 {
        match self {
            Self::Landscape(_, Scale { origin, unit }, floor) => {
                (bend(value, *floor) - origin) / unit
            }
            Self::Bowl(fit) => fit.0.level_of(value),
        }
    }
}

/// The logarithm of the height of `value` over a `floor`, if there is one.
fn bend(value: f64, floor: Option<f64>) -> f64 {
    floor.map_or(value, |floor| libm::log((value - floor).max(1e-9 * (floor - value).abs())))
}

fn landscape(
    sites: &Sites,
    seen: &[&Site],
    floor: Option<f64>,
    tuned: Option<&Process>,
) -> Option<Process> {
    let mut levels: Vec<_> = seen.iter().map(|site| bend(site.mean(), floor)).collect();
    // Squares of the values themselves may pass the range of floats.
    let size = levels.iter().fold(f64::MIN_POSITIVE, |size, level| level.abs().max(size));
    levels.iter_mut().for_each(|level| *level /= size);
    let scale = Scale::standardise(&mut levels)?;
    let scale = Scale { origin: size * scale.origin, unit: size * scale.unit };
    let squares = |site: &&Site| {
        let (mean, unit) =
            (site.mean(), scale.unit * floor.map_or(1.0, |floor| site.mean() - floor));
        site.values.iter().map(|value| ((value - mean) / unit).powi(2)).sum::<f64>()
    };
    let counts: Vec<_> = seen.iter().map(|site| site.values.len() as f64).collect();
    let scatter = (seen.iter().map(squares).sum(), counts.iter().map(|count| count - 1.0).sum());
    let scatter = if scatter.0 > 0.0 { scatter } else { (0.0, 0.0) };
    let points = seen.iter().flat_map(|site| site.place.u.iter().copied()).collect();
    let (mut tuning, effort) = match tuned {
        Some(Process::Landscape(fit, ..)) => (fit.1.clone(), FURTHER_EFFORT),
        _ => (Tuning::new(&sites.is_choice), EFFORT),
    };
    let fit = Landscape::fit(&Survey { points, levels, counts, scatter }, &mut tuning, effort)?;
    Some(Process::Landscape(Box::new((fit, tuning)), scale, floor))
}

fn bowl(sites: &Sites, seen: &[&Site], tuned: Option<&Process>) -> Option<Process> {
    let mut data = Data::default();
    for site in seen {
        data.push(&site.place.z, site.values.iter().copied(), None);
        if site.is_earlier {
            data.mark_earlier();
        }
    }
    let scales: Vec<_> = sites.extents.iter().map(|(_, range)| range / 4.0).collect();
    let (mut tuning, effort) = match tuned {
        Some(Process::Bowl(fit)) => (fit.1.clone(), FURTHER_EFFORT),
        _ => (Hyperparameters::new(&scales, !sites.is_exact).broad(), EFFORT),
    };
    let centre = &seen.iter().min_by(|a, b| a.mean().total_cmp(&b.mean()))?.place.z;
    let fit = GaussianProcess::fit(&data, centre, &mut tuning, effort)?;
    Some(Process::Bowl(Box::new((fit, tuning))))
}
