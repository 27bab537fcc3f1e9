//! A trust-region search on a local regression of the archive.
//!
//! It draws trials at random in an ellipsoid about its answer, so it can make one at any time and
//! take values in any order. After each round it fits the rows there, whoever evaluated them, steps
//! to the model's minimum within the bounds and walls, and reshapes the ellipsoid by the Hessian.
//!
//! The fit has a quadratic and higher terms, which are shrunk by their evidence. The walls are the
//! planes that part the points that work from those that fail.

mod design;
mod radius;
mod trail;
mod update;

use nought_oracles::Points;
use nought_protocol::Stop;
use nought_sampling::Stream;
use nought_space::Space;
use nought_surrogate::{HalfSpace, Region, Regression, Wall, quadratic_terms};

use self::design::Design;
use self::radius::{CLEAR, balance};
use self::trail::Trail;
use crate::archive::{Archive, FITTED_DIMENSION, NoiseKind};
use crate::locate::region_like;
use crate::search::{Context, Estimate, Proposal, Search};
use crate::window::Window;

/// The most variables. A fit's time for each point grows as their fourth power.
pub(super) const MAX_DIMENSION: usize = FITTED_DIMENSION;
/// A round adds this share of the window's evaluations, so that fits cost a constant for each.
const ROUND_SHARE: u64 = 6;
/// Past this many rows in the window, trials repeat them, which the archive then merges.
const MOST_ROWS: usize = 4096;
/// The steps on rows that are already there, and the most times that the region is resized for one.
const SETTLING_STEPS: usize = 3;
const MOST_RESIZES: usize = 30;
/// A model is adequate if it would have the radius shrink by no more than this.
const ADEQUATE: f64 = 0.9;

/// The most that a round shrinks and widens the region.
const SHRINKAGE: f64 = 0.5;
const GROWTH: f64 = 1.8;
/// The farthest that the region reaches in a variable without having travelled as far, in first
/// steps: if the function is not seen to depend on it, and if it is.
const BLIND_REACH: f64 = 10.0;
const REACH: f64 = 200.0;

#[derive(Debug)]
pub(super) struct RegressionSearch {
    region: Region,
    /// Where it began, and the scale of each coordinate.
    origin: Vec<f64>,
    scales: Vec<f64>,
    /// How far it may reach in each coordinate that has an effect.
    reach: Vec<f64>,
    design: Design,
    stream: Stream,
    estimate: Estimate,
    trail: Trail,
    /// The archive's count at the last fit, and the trials until the next.
    fitted: u64,
    round: usize,
    batch: usize,
    /// The evaluations that the last fit rested on.
    support: u64,
    /// The value from which the last step was taken.
    before: f64,
    /// The recent share of steps that a wall held back.
    held: f64,
    /// Whether scatter may yet be noise, which it may not if the archive had ruled that out.
    suspects_noise: bool,
    noise_dominated: bool,
    /// Whether the region has just grown, and the fit asked for more than a round allows.
    growing: bool,
    converged: bool,
    iterations: u64,
}

impl RegressionSearch {
    /// A search from the start of `space`, in a ball of its first steps.
    pub(super) fn cold(space: &Space, batch: usize, seed: u64) -> Self {
        let mut search = Self::new(space, Region::new(&space.start(), &space.steps()), batch, seed);
        search.round *= 2;
        search
    }

    /// A search that goes on from the rows of `archive`, of which the best seems to be `origin`.
    pub(super) fn warm(
        space: &Space,
        archive: &Archive,
        origin: Estimate,
        batch: usize,
        seed: u64,
    ) -> Self {
        let d = origin.z.len();
        let first = archive.len().saturating_sub((archive.len() / 2).max(Window::least(d)));
        let mut search =
            Self::new(space, region_like(archive, space, &origin.z, first), batch, seed);
        search.suspects_noise = archive.noise_kind() != NoiseKind::None;
        (search.estimate, search.fitted) = (origin, archive.added());
        search.widen(archive);
        for _ in 0..SETTLING_STEPS {
            let (window, fit) = search.narrow(archive, ADEQUATE);
            let Some(fit) = fit.filter(|_| window.sample.len() > quadratic_terms(d) + 1) else {
                break;
            };
            search.advance(space, archive, &window, &fit, 1.0..=1.0);
            // A second step would rest on the first, which nothing has tested.
            if !search.noise_dominated || search.estimate.at_wall {
                break;
            }
        }
        search.plan_round(space, archive);
        if !archive.has_random_noise() {
            // Until a repeat has been made, what looks like noise may be the model's own error.
            search.round = search.least_round();
        }
        search
    }

    fn new(space: &Space, region: Region, batch: usize, seed: u64) -> Self {
        let (origin, axes) = (region.centre().to_vec(), space.axes().iter().enumerate());
        let mut search = Self {
            scales: space.steps(),
            reach: axes
                .map(|(i, axis)| (REACH * axis.step).max(BLIND_REACH * region.extent(i)))
                .collect(),
            design: Design { limits: bounds(space, &region), ..Design::default() },
            stream: Stream::new(seed),
            estimate: Estimate::at(origin.clone()),
            trail: Trail::default(),
            fitted: 0,
            round: 0,
            batch,
            support: 0,
            before: f64::INFINITY,
            held: 0.0,
            suspects_noise: true,
            noise_dominated: false,
            growing: false,
            converged: false,
            iterations: 0,
            origin,
            region,
        };
        search.round = search.least_round();
        search
    }

    /// The evaluations that the answer rests on, if it is their noise that limits it.
    pub(super) fn support(&self) -> u64 {
        if self.noise_dominated { self.support } else { 0 }
    }

    pub(super) fn has_converged(&self) -> bool {
        self.converged
    }

    /// How far the region reaches in each coordinate.
    pub(super) fn extents(&self) -> impl Iterator<Item = f64> {
        (0..self.origin.len()).map(|i| self.region.extent(i))
    }

    /// Enough new points for a slope, and for a quarter of a quadratic.
    fn least_round(&self) -> usize {
        let d = self.origin.len();
        self.batch.max(d + 3).max(quadratic_terms(d) / 4)
    }

    /// Widens the region until the rows in it show a signal, or there are no others.
    fn widen(&mut self, archive: &Archive) {
        for _ in 0..MOST_RESIZES {
            let window = Window::new(archive, &self.region, 0);
            let clear = Regression::fit(&window.sample).is_some_and(|fit| fit.clarity > CLEAR);
            let stepped = self.extents().zip(&self.scales).any(|(extent, scale)| extent > *scale);
            if clear || stepped || window.has_bad() || window.inside.len() == archive.len() {
                return;
            }
            self.region.resize(2.0 * GROWTH);
        }
    }

    /// Narrows the region until the model fits the rows in it, or they would be too few.
    fn narrow(&mut self, archive: &Archive, adequate: f64) -> (Window, Option<Regression>) {
        let (enough, mut tries) = (2 * Window::least(self.origin.len()), 0);
        loop {
            let window = Window::new(archive, &self.region, 0);
            let fit = Regression::fit(&window.sample);
            let factor = fit.as_ref().map_or(1.0, |fit| balance(fit, &window));
            tries += 1;
            if factor >= adequate || window.inside.len() <= enough || tries == MOST_RESIZES {
                return (window, fit);
            }
            self.region.resize(factor.max(SHRINKAGE));
        }
    }

    fn plan_round(&mut self, space: &Space, archive: &Archive) {
        let window = Window::new(archive, &self.region, 0);
        let most = archive.capacity() / 8;
        // What is gathered while the region grows apace will soon count for little.
        let share = if self.noise_dominated && !self.growing {
            window.evaluations / ROUND_SHARE
        } else {
            0
        };
        self.round = (share.min(most as u64) as usize).max(self.least_round());

        let most = most.min(MOST_ROWS);
        let full = 2 * window.outer >= most && archive.has_random_noise();
        let repeats = window.inside.iter().rev().take(if full { most } else { 0 });
        let with_walls = |side: fn(&Wall) -> &HalfSpace| {
            bounds(space, &self.region)
                .into_iter()
                .chain(window.walls.iter().map(side).cloned())
                .collect()
        };
        self.design = Design {
            limits: with_walls(|wall| &wall.safe),
            probing_limits: self.estimate.at_wall.then(|| with_walls(|wall| &wall.likely)),
            paired: self.noise_dominated,
            jittered: !archive.has_random_noise() && self.iterations > 0,
            repeats: repeats
                .map(|&i| archive.point(i).to_vec())
                .filter(|z| space.contains(z))
                .collect(),
            ..Design::default()
        };
    }
}

impl Search for RegressionSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        if self.converged || context.room == 0 {
            return Some(if self.converged { Stop::Converged } else { Stop::Budget });
        }
        for _ in 0..(wanted.min(self.round) as u64).min(context.room) {
            let z = self.design.draw(&self.region, &mut self.stream);
            trial(Proposal::at(&z));
        }
        None
    }

    fn update(&mut self, context: &mut Context<'_>, _: Points<'_>, last: bool) {
        // Trials in flight were drawn from the old region, so it changes no faster than they return.
        let due = if last { 1 } else { self.round.max(context.in_flight) };
        if context.archive.added() - self.fitted < due as u64 || self.converged {
            return;
        }
        if !self.design.repeats.is_empty() {
            context.archive.merge_repeats();
        }
        let new = context
            .archive
            .rows()
            .iter()
            .rev()
            .take((context.archive.added() - self.fitted) as usize);
        let kept = new.clone().all(|row| row.value.is_nan()).then(|| self.estimate.clone());
        (self.fitted, self.iterations) = (context.archive.added(), self.iterations + 1);
        self.refit(context.space, context.archive);
        context.archive.report_noise(if self.converged { Some(0.0) } else { self.estimate.noise });
        self.trail.follow(self.fitted, &mut self.estimate);
        // A round in which nothing worked says where not to look, but not where the answer is.
        if let Some(kept) = kept.filter(|kept| kept.at_wall) {
            self.estimate = kept;
        }
        // Leave room to act on what the next round shows.
        let third = usize::try_from(context.room / 3).unwrap_or(usize::MAX);
        self.round = self.round.min(third.max(self.least_round()).max(self.support as usize / 16));
    }

    fn estimate(&self, _space: &Space) -> Estimate {
        self.estimate.clone()
    }

    fn iterations(&self) -> u64 {
        self.iterations
    }
}

/// The bounds of `space`, in the region's own coordinates.
pub(super) fn bounds(space: &Space, region: &Region) -> Vec<HalfSpace> {
    space.bounds().map(|(i, side, at)| region.bound(i, side, at)).collect()
}
