//! The mean value anywhere in a space, in the objective's own units, with a standard error.
//!
//! A search's model only has to rank the good points. Here several [processes](member) are fitted to
//! all [sites], and each fifth of those is predicted from the rest. That weighs the processes, and
//! widens the errors until they cover what was not seen. Rows crowd about the answer, and a question
//! may lie anywhere, so a site counts by the room that it has.
//!
//! The processes are of the values, of their logarithms and of a bowl, on up to 250 distinct
//! points.

mod member;
mod sites;

use nought_space::Space;

use self::member::{Guess, Kind, Member};
use self::sites::{Place, Site, Sites};
use crate::archive::Source;

const FOLDS: usize = 5;
/// Up to this many sites, each fold tunes a process anew. With more, it goes on from the whole's.
const RETUNED: usize = 80;
/// The folds' evidence counts as that of this many sites, so that a process which is nearly as good
/// keeps a say.
const EVIDENCE: f64 = 6.0;
/// A process is judged by Student's density of these degrees, so that one wild miss does not decide. It
/// gains nothing by being surer than this share of the values' range.
const DEGREES: f64 = 4.0;
const RESOLUTION: f64 = 0.003;
/// This share of the held-out sites must lie within two errors.
const COVERED: f64 = 0.93;
/// With n sites, errors are wider than a process says by at least 1 + this over n.
const CAUTION: f64 = 3.0;

/// A model of a run's values.
#[derive(Debug)]
pub struct Forecast {
    sites: Sites,
    /// Each process with its weight. There is none while all values tie.
    members: Vec<(Jackknife, f64)>,
    widening: f64,
    held_out: Vec<HeldOut>,
}

/// The mean of some rows at one place, and what the other rows said of it.
#[derive(Clone, Copy, Debug)]
pub struct HeldOut {
    /// Their mean.
    pub observed: f64,
    /// The model's.
    pub predicted: f64,
}

impl Forecast {
    /// The model of `rows`, each with its coordinates and value to minimise, if there are any.
    pub fn fit<'a>(
        space: &Space,
        rows: impl Iterator<Item = (&'a [f64], f64, Source)>,
    ) -> Option<Self> {
        let sites = Sites::gather(space, rows.collect())?;
        let members: Vec<_> =
            Kind::all(space).filter_map(|kind| Jackknife::fit(kind, &sites)).collect();
        let guesses: Vec<_> = members.iter().map(|member| member.held_out(&sites)).collect();
        let tested =
            |k: &usize| guesses.iter().all(|each| each[*k].is_some()) && !guesses.is_empty();
        let tested: Vec<_> = (0..sites.all.len()).filter(tested).collect();
        let site_of = |&k: &usize| (&sites.all[k], guesses.iter().filter_map(|g| g[k]).collect());
        let tests: Vec<(&Site, Vec<Guess>)> = tested.iter().map(site_of).collect();

        let weights = weigh(&tests, members.len());
        let blends: Vec<_> =
            tests.iter().map(|(site, each)| (*site, blend(each, &weights))).collect();
        let held_out = |(site, guess): &(&Site, Guess)| HeldOut {
            observed: site.mean(),
            predicted: guess.mean,
        };
        let least = 1.0 + CAUTION / sites.all.len() as f64;
        Some(Self {
            widening: widening(&blends).max(least),
            held_out: blends.iter().map(held_out).collect(),
            members: members.into_iter().zip(weights).collect(),
            sites,
        })
    }

    /// The mean and its standard error at the coordinates `z` of `space`.
    pub fn at(&self, space: &Space, z: &[f64]) -> (f64, f64) {
        if self.members.is_empty() {
            let is_flat = self.sites.all.len() > 2 * space.free().count() + 2;
            return (self.sites.all[0].mean(), if is_flat { 0.0 } else { f64::INFINITY });
        }
        let place = self.sites.place(space, z, false);
        let (guesses, weights): (Vec<_>, Vec<_>) =
            self.members.iter().map(|(member, weight)| (member.guess(&place), weight)).unzip();
        let Guess { mean, error, noise, .. } = blend(&guesses, &weights);
        // Without noise, what passed for it is a part of the function.
        let error = if self.sites.is_exact { error.hypot(noise) } else { error };
        (mean, self.widening * error * beyond(&place, &self.sites))
    }

    /// The sites that were predicted from the others.
    pub fn held_out(&self) -> &[HeldOut] {
        &self.held_out
    }
}

/// A process of all sites, and one without each fold.
#[derive(Debug)]
struct Jackknife {
    whole: Member,
    folds: Vec<Option<Member>>,
}

impl Jackknife {
    fn fit(kind: Kind, sites: &Sites) -> Option<Self> {
        let whole = Member::fit(kind, sites, None, None)?;
        let tuned = (sites.all.len() > RETUNED).then_some(&whole);
        let folds = (0..FOLDS).map(|k| Member::fit(kind, sites, Some(k), tuned)).collect();
        Some(Self { whole, folds })
    }

    /// What is said of each of the `sites` without it.
    fn held_out(&self, sites: &Sites) -> Vec<Option<Guess>> {
        let guess = |site: &Site| Some(self.folds[site.fold].as_ref()?.guess(&site.place));
        sites.all.iter().map(guess).collect()
    }

    /// A process takes its tuning for certain. How much the folds differ shows what that leaves out.
    fn guess(&self, place: &Place) -> Guess {
        let (guess, middle) = (self.whole.guess(place), self.whole.middle(place));
        let gaps = self.folds.iter().flatten().map(|fold| fold.middle(place) - middle);
        let spread = gaps.fold(0.0, f64::hypot) * (1.0 - 1.0 / FOLDS as f64).sqrt();
        Guess { error: guess.error.max(spread), ..guess }
    }
}

/// The weights of so many `members`, by the densities that they gave the held-out sites.
fn weigh(tests: &[(&Site, Vec<Guess>)], members: usize) -> Vec<f64> {
    let room: f64 = tests.iter().map(|(site, _)| site.room).sum();
    let means = || tests.iter().map(|(site, _)| site.mean());
    let range = means().fold(f64::MIN, f64::max) - means().fold(f64::MAX, f64::min);
    let log_density = |site: &Site, guess: &Guess| {
        let spread = guess.error.hypot(guess.noise_at(site)).hypot(RESOLUTION * range);
        let miss = (site.mean() - guess.mean) / spread;
        let found = -(DEGREES + 1.0) / 2.0 * libm::log1p(miss * miss / DEGREES) - libm::log(spread);
        if found.is_finite() { found } else { f64::MIN / 1e6 }
    };
    let score = |k: usize| {
        tests.iter().map(|(site, each)| site.room / room * log_density(site, &each[k])).sum::<f64>()
    };
    let scores: Vec<_> = (0..members).map(score).collect();
    let best = scores.iter().copied().fold(f64::MIN, f64::max);
    let odds: Vec<_> = scores.iter().map(|score| libm::exp(EVIDENCE * (score - best))).collect();
    odds.iter().map(|each| each / odds.iter().sum::<f64>()).collect()
}

/// The mixture of some `guesses`.
fn blend(guesses: &[Guess], weights: &[f64]) -> Guess {
    let each = || guesses.iter().zip(weights);
    let mean = each().map(|(guess, weight)| weight * guess.mean).sum::<f64>();
    let root = |part: &dyn Fn(&Guess) -> f64| {
        each().map(|(guess, weight)| weight.sqrt() * part(guess)).fold(0.0, f64::hypot)
    };
    let error = root(&|guess| guess.error.hypot(guess.mean - mean));
    Guess { mean, error, noise: root(&|guess| guess.noise) }
}

/// The factor on the errors that makes them cover the held-out sites.
fn widening(blends: &[(&Site, Guess)]) -> f64 {
    let needed = |(site, guess): &(&Site, Guess)| {
        let noise = guess.noise_at(site);
        let miss = (site.mean() - guess.mean).abs() / 2.0;
        (
            (miss - noise).max(0.0).sqrt() * (miss + noise).sqrt() / guess.error.hypot(noise / 2.0),
            site.room,
        )
    };
    let mut needed: Vec<_> = blends.iter().map(needed).filter(|it| it.0.is_finite()).collect();
    needed.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = COVERED * needed.iter().map(|(_, room)| room).sum::<f64>();
    let last = needed.into_iter().find(|(_, room)| {
        left -= room;
        left <= 0.0
    });
    last.map_or(1.0, |(factor, _)| factor)
}

/// The factor on an error outside the box of the rows. A process's doubt levels off there, but the
/// function may go on growing as a square.
fn beyond(place: &Place, sites: &Sites) -> f64 {
    let numbers =
        place.u.iter().zip(&sites.is_choice).filter(|(u, choice)| !**choice && !u.is_nan());
    let outside = numbers.map(|(u, _)| ((u - 0.5).abs() - 0.5).max(0.0)).fold(0.0, f64::hypot);
    (1.0 + outside).powi(2)
}
