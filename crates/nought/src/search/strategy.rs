//! Which search runs, and when it gives way to another.

use nought_methods::Stop;
use nought_sampling::Stream;
use nought_space::Space;

use super::adapter::{Adapter, Launch};
use super::regression::{MAX_DIMENSION, RegressionSearch};
use super::seam::{Context, Estimate, Search, Ticket};
use super::window::focus;
use crate::config::Config;
use crate::{Algorithm, Error};

/// Up to this many variables an asynchronous run is a regression search. With more, a quadratic
/// takes too many points, and the batches of the Newton method are large enough to waste little.
const ASYNCHRONOUS_DIMENSION: usize = 20;
/// The portfolio starts afresh if its budget is this many times the evaluations that a regression
/// could pool, and has this many for each variable. Those would add little.
const OUTWEIGHS: u64 = 4;
const AMPLE: u64 = 50;
/// A new method's least step, as a share of the first: the latest points may be finite differences.
const LEAST_STEP: f64 = 1e-3;

/// The search of a run.
#[derive(Debug)]
pub(crate) struct Strategy {
    stage: Stage,
    anchor: Option<Anchor>,
    batch: usize,
    /// The seeds of later stages.
    stream: Stream,
    /// The iterations of earlier stages.
    iterations: u64,
}

/// A resumed run's answer, where there are too many variables for a regression and too little
/// budget for a method to do as well again. It keeps its share by the evaluations that it rests on.
#[derive(Debug)]
struct Anchor {
    z: Vec<f64>,
    evaluations: u64,
    share: f64,
}

#[derive(Debug)]
enum Stage {
    Method(Box<Adapter>),
    Regression(Box<RegressionSearch>),
}

impl Strategy {
    /// The search that `config` asks for, from whatever the archive holds. A `hint` says where the
    /// answer was thought to be.
    pub(crate) fn new(
        config: &Config,
        algorithm: &Algorithm,
        context: &Context<'_>,
        seed: u64,
        hint: Option<Estimate>,
    ) -> Result<Self, Error> {
        let Context { space, archive, room, .. } = context;
        let (d, batch) = (space.axes().len(), config.batch);
        let (start, steps) = space.axes().iter().map(|axis| (axis.start, axis.step)).unzip();
        let mut launch = Launch { origin: Estimate::at(start), steps, budget: *room, batch, seed };
        let asynchronous = config.asynchronous && d <= ASYNCHRONOUS_DIMENSION;
        let mut regression = asynchronous.then(|| RegressionSearch::cold(space, batch, seed));
        let (mut anchor, is_resumed) =
            (None, archive.rows().last().is_some_and(|row| !row.earlier));
        if let Some(origin) = hint.or_else(|| focus(space, archive)) {
            launch.origin = origin.clone();
            if d <= MAX_DIMENSION {
                let search = RegressionSearch::warm(space, archive, origin, batch, seed);
                launch.follow(&search, space);
                let pools = *room < (OUTWEIGHS * search.support()).max(AMPLE * d as u64);
                regression = (asynchronous || pools).then_some(search);
            } else if archive.has_random_noise()
                && is_resumed
                && archive.added() > OUTWEIGHS * *room
            {
                anchor = Some(Anchor { z: origin.z, evaluations: archive.added(), share: 1.0 });
            }
        }
        // The method checks the start and the steps even if it is not used.
        let method = Adapter::new(algorithm, space, launch)?;
        let stage = match regression.filter(|_| algorithm.is_auto()) {
            Some(search) => Stage::Regression(Box::new(search)),
            None => Stage::Method(Box::new(method)),
        };
        Ok(Self { stage, anchor, batch, stream: Stream::keyed(seed, 1), iterations: 0 })
    }

    fn search(&self) -> &dyn Search {
        match &self.stage {
            Stage::Method(search) => &**search,
            Stage::Regression(search) => &**search,
        }
    }

    fn search_mut(&mut self) -> &mut dyn Search {
        match &mut self.stage {
            Stage::Method(search) => &mut **search,
            Stage::Regression(search) => &mut **search,
        }
    }

    /// Lets the portfolio confirm a minimum that the regression has converged to, or find a lower.
    fn hand_over(&mut self, context: &Context<'_>) {
        let Stage::Regression(search) = &self.stage else { return };
        let Context { space, room, .. } = *context;
        if !search.has_converged() || room < AMPLE * space.axes().len() as u64 {
            return;
        }
        let (origin, steps) =
            (search.estimate(space), space.axes().iter().map(|a| a.step).collect());
        let launch = Launch {
            origin,
            steps,
            budget: room,
            batch: self.batch.max(context.in_flight + 1),
            seed: self.stream.bits(),
        };
        if let Ok(method) = Adapter::new(&Algorithm::default(), space, launch) {
            self.iterations += search.iterations();
            self.stage = Stage::Method(Box::new(method));
        }
    }
}

impl Launch {
    /// Starts where `search` has come to, with steps no longer than its region.
    fn follow(&mut self, search: &RegressionSearch, space: &Space) {
        self.origin = search.estimate(space);
        for (step, extent) in self.steps.iter_mut().zip(search.extents()) {
            *step = extent.min(*step).max(LEAST_STEP * *step);
        }
    }
}

impl Search for Strategy {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(&[f64], Ticket),
    ) -> Option<Stop> {
        self.search_mut().propose(context, wanted, trial)
    }

    #[inline]
    fn observe(&mut self, ticket: usize, value: f64) -> Result<(), nought_methods::Error> {
        match &mut self.stage {
            Stage::Method(search) => search.observe(ticket, value),
            Stage::Regression(_) => Ok(()),
        }
    }

    fn abandon(&mut self) {
        self.search_mut().abandon();
    }

    fn learn(&mut self, context: &mut Context<'_>, last: bool) {
        self.search_mut().learn(context, last);
        if let Some(anchor) = &mut self.anchor {
            anchor.share = anchor.evaluations as f64 / context.archive.added() as f64;
        }
        if !last {
            self.hand_over(context);
        }
    }

    fn estimate(&self, space: &Space) -> Estimate {
        let mut estimate = self.search().estimate(space);
        if let Some(Anchor { z: anchor, share, .. }) = &self.anchor {
            estimate.z.iter_mut().zip(anchor).for_each(|(z, anchor)| *z += share * (anchor - *z));
            estimate.errors = None;
        }
        estimate
    }

    fn is_exact(&self) -> bool {
        self.search().is_exact()
    }

    fn iterations(&self) -> u64 {
        self.iterations + self.search().iterations()
    }
}
