//! The broad search's model of the value, and of whether the outcome constraints hold.
//!
//! A failure counts as the worst value. Earlier rows have one more variable, a choice, that sets them
//! apart from the run's own as far as the data call for.

use nought_surrogate::{Belief, Landscape, Scale, Survey, Tuning, median};

use super::sites::{Site, Sites};
use crate::archive::Archive;
use crate::frame::Frame;
use crate::normal::{log_improvement, log_normal};
use crate::quest::{Guide, Promise};
use crate::trust::{Occasion, Schedule};

/// What carries over from one fit to the next.
#[derive(Debug, Default)]
pub(super) struct Memory {
    /// That of the value, and of the constraints.
    tunings: Option<[Tuning; 2]>,
    has_earlier: bool,
    pub(super) schedule: Schedule,
}

#[derive(Debug)]
pub(super) struct Model {
    /// There is none while all values tie.
    value: Option<(Landscape, Scale)>,
    /// That of the worst outcome constraint, and the level up to which it holds.
    limit: Option<(Landscape, f64)>,
    has_earlier: bool,
    is_noisy: bool,
    /// The sites that may be the answer, the best first.
    pub(super) leaders: Vec<Site>,
    /// The level to improve on, once a site is feasible.
    record: Option<f64>,
}

impl Model {
    /// The model of the `sites`, unless nothing tells them apart.
    pub(super) fn fit(
        sites: &Sites,
        archive: &Archive,
        frame: &Frame,
        memory: &mut Memory,
    ) -> Option<Self> {
        let mut chosen = sites.chosen(Sites::capacity(frame));
        chosen.retain(|site| site.count > 0.0 || archive.surely_fails(site.failures));
        let has_earlier = chosen.iter().any(|site| site.is_earlier);
        let is_first = memory.tunings.is_none() || memory.has_earlier != has_earlier;
        let occasion = Occasion { is_first, ..Occasion::default() };
        let effort = memory.schedule.effort(
            archive.added() as usize,
            chosen.len().max(archive.len() / 2),
            occasion,
        );
        let kinds: Vec<_> = frame.choices().chain(has_earlier.then_some(true)).collect();
        let kept = memory.tunings.take().filter(|_| !is_first);
        let mut tunings = kept.unwrap_or_else(|| [(); 2].map(|()| Tuning::new(&kinds)));

        let value = fit_value(&chosen, has_earlier, &mut tunings[0], effort);
        chosen.retain(|site| site.count > 0.0);
        let limit = fit_limit(&chosen, has_earlier, &mut tunings[1], effort);
        if value.is_none() && limit.is_none() {
            return None;
        }
        (memory.tunings, memory.has_earlier) = (Some(tunings), has_earlier);
        let mut model = Self {
            value,
            limit,
            has_earlier,
            is_noisy: sites.is_noisy,
            leaders: vec![],
            record: None,
        };
        chosen.retain(|site| site.is_admitted);
        model.rank(&chosen, archive.noise().kinds().skip(1).any(|kind| kind.is_noisy()));
        // Where a constraint is broken by the same everywhere, the value is no guide.
        (model.record.is_some() || model.limit.is_some()).then_some(model)
    }

    /// Finds the leaders among `sites`. Where there is noise, it goes by its own means.
    fn rank(&mut self, sites: &[&Site], has_noisy_limit: bool) {
        let points = self.own(sites.iter().map(|site| &site.u[..]));
        let mut ranks: Vec<_> = sites.iter().map(|&site| (site.rank(), site)).collect();
        if let Some((landscape, _)) = self.value.as_ref().filter(|_| self.is_noisy) {
            ranks
                .iter_mut()
                .zip(landscape.means(&points))
                .for_each(|((rank, _), mean)| rank.1 = mean);
        }
        if let Some((landscape, limit)) = self.limit.as_ref().filter(|_| has_noisy_limit) {
            let excesses = landscape.means(&points).into_iter().map(|mean| (mean - limit).max(0.0));
            ranks.iter_mut().zip(excesses).for_each(|((rank, _), excess)| rank.0 = excess);
        }
        ranks.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let feasible = ranks.first().filter(|((violation, _), _)| *violation == 0.0);
        self.record = feasible.map(|&((_, value), site)| match &self.value {
            Some((landscape, _)) if !self.is_noisy => landscape.means(&self.own([&site.u[..]]))[0],
            _ => value,
        });
        self.leaders = ranks.into_iter().map(|(_, site)| site.clone()).collect();
    }

    /// These `points`, one after another, as points of the run's own function.
    fn own<'a>(&self, points: impl IntoIterator<Item = &'a [f64]>) -> Vec<f64> {
        let marked = |u: &'a [f64]| u.iter().copied().chain(self.has_earlier.then_some(0.0));
        points.into_iter().flat_map(marked).collect()
    }

    /// The change in value for each unit of level.
    pub(super) fn unit(&self) -> f64 {
        self.value.as_ref().map_or(0.0, |(_, scale)| scale.unit)
    }

    /// The standard deviation of one value.
    pub(super) fn noise(&self) -> Option<f64> {
        self.value.as_ref().map(|(landscape, scale)| scale.unit * landscape.noise().sqrt())
    }

    /// The mean value at `u`, if that is among the better half.
    pub(super) fn value_at(&self, u: &[f64]) -> Option<f64> {
        let (landscape, Scale { origin, unit }) = self.value.as_ref()?;
        Some(origin + unit * landscape.means(&self.own([u]))[0])
    }

    /// For each of `points`, how many standard errors its mean lies above that of `base`, and the
    /// logarithm of its chance to be feasible.
    pub(super) fn compare(&self, base: &[f64], points: &[Vec<f64>]) -> Vec<(f64, f64)> {
        let (beliefs, chances) = self.beliefs(base, points);
        let lead = |belief: &Belief| {
            (belief.mean - beliefs[0].mean) / belief.contrast.sqrt().max(f64::EPSILON)
        };
        beliefs[1..].iter().map(lead).zip(chances).collect()
    }

    /// The posterior at `base` and each of `points`, and the logarithm of each point's chance.
    fn beliefs(&self, base: &[f64], points: &[Vec<f64>]) -> (Vec<Belief>, Vec<f64>) {
        let (count, base, points) =
            (points.len(), self.own([base]), self.own(points.iter().map(Vec::as_slice)));
        let beliefs = match &self.value {
            Some((landscape, _)) => landscape.beliefs(&base, &points),
            None => vec![Belief { mean: 0.0, variance: 1.0, contrast: 1.0 }; count + 1],
        };
        let chances = self.limit.as_ref().map_or(vec![0.0; count], |(landscape, limit)| {
            let chance = |belief: &Belief| {
                log_normal((limit - belief.mean) / belief.variance.sqrt().max(f64::EPSILON))
            };
            landscape.beliefs(&base, &points)[1..].iter().map(chance).collect()
        });
        (beliefs, chances)
    }

    /// Counts `u` as evaluated so many times, at its mean.
    pub(super) fn expect(&mut self, u: &[f64], repeats: usize) {
        let point = self.own([u]);
        let is_feasible = self.limit.as_mut().is_none_or(|(landscape, limit)| {
            landscape.expect(&point, repeats as f64);
            landscape.means(&point)[0] <= *limit
        });
        if let Some((landscape, _)) = &mut self.value {
            landscape.expect(&point, repeats as f64);
            self.record = self.record.map(|record| {
                if is_feasible { record.min(landscape.means(&point)[0]) } else { record }
            });
        }
    }
}

impl Guide for Model {
    fn parents(&self, count: usize) -> Vec<Vec<f64>> {
        self.leaders.iter().take(count).map(|site| site.z.clone()).collect()
    }

    fn promises(&self, centre: &[f64], points: &[Vec<f64>], daring: f64) -> Vec<Promise> {
        let base = self.leaders.first().map_or(centre, |site| &site.u);
        let (beliefs, chances) = self.beliefs(base, points);
        let promise = |(belief, chance): (&Belief, f64)| {
            let variance = if self.is_noisy { belief.contrast } else { belief.variance };
            // Until a point is feasible, any that is will do.
            let gain = self.record.filter(|_| self.value.is_some()).map_or(0.0, |record| {
                log_improvement(record - belief.mean, daring * variance.sqrt().max(f64::EPSILON))
            });
            Promise {
                merit: gain + chance,
                is_leader_vaguer: beliefs[0].variance > belief.variance,
            }
        };
        beliefs[1..].iter().zip(chances).map(promise).collect()
    }
}

fn survey(sites: &[&Site], has_earlier: bool, levels: Vec<f64>) -> Survey {
    let marked = |site: &&Site| {
        site.u.clone().into_iter().chain(has_earlier.then_some(site.is_earlier.into()))
    };
    let counts = sites.iter().map(|site| site.count.max(1.0)).collect();
    Survey { points: sites.iter().flat_map(marked).collect(), levels, counts, scatter: (0.0, 0.0) }
}

fn fit_value(
    sites: &[&Site],
    has_earlier: bool,
    tuning: &mut Tuning,
    effort: usize,
) -> Option<(Landscape, Scale)> {
    let mut levels: Vec<_> = sites.iter().map(|site| site.value()).collect();
    let degrees: f64 = sites.iter().map(|site| (site.count - 1.0).max(0.0)).sum();
    let scatter = sites.iter().map(|site| site.scatter).fold(0.0, f64::hypot);
    let scale = Scale::level(&mut levels, scatter / degrees.max(1.0).sqrt())?;
    let scatter = ((scatter / scale.unit).powi(2), if scatter > 0.0 { degrees } else { 0.0 });
    let survey = Survey { scatter, ..survey(sites, has_earlier, levels) };
    Some((Landscape::fit(&survey, tuning, effort)?, scale))
}

/// One model serves all outcome constraints: that of the largest, each in units of its usual size.
fn fit_limit(
    sites: &[&Site],
    has_earlier: bool,
    tuning: &mut Tuning,
    effort: usize,
) -> Option<(Landscape, f64)> {
    let unit = |k: usize| {
        let sizes: Vec<_> = sites
            .iter()
            .map(|site| site.outputs[k].abs())
            .filter(|size| size.is_normal())
            .collect();
        if sizes.is_empty() { 1.0 } else { median(sizes) }
    };
    let units: Vec<_> = (1..sites.first()?.outputs.len()).map(unit).collect();
    let worst = |site: &&Site| {
        // A constraint that is 0 wherever it holds says nothing of the margin, which is not nil.
        let sizes = site.outputs[1..]
            .iter()
            .zip(&units)
            .map(|(&c, unit)| if c == 0.0 { -1.0 } else { c / unit });
        libm::asinh(sizes.fold(f64::MIN, f64::max))
    };
    let mut levels: Vec<_> = sites.iter().map(worst).collect();
    levels.iter().find(|&&level| level > 0.0)?;
    let Scale { origin, unit } = Scale::standardise(&mut levels)?;
    Some((Landscape::fit(&survey(sites, has_earlier, levels), tuning, effort)?, -origin / unit))
}
