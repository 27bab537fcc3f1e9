//! The kinds of search, and how each begins.

use nought_protocol::{Error, Method};
use nought_space::Space;

use super::plan::{AMPLE, Standing};
use super::{Aim, Brief, Choice, OUTWEIGHS, Strategy};
use crate::adapter::{Adapter, Launch};
use crate::broad::BroadSearch;
use crate::curves::CurveSearch;
use crate::descent::DescentSearch;
use crate::front::FrontSearch;
use crate::interpolation::InterpolationSearch;
use crate::parts::PartSearch;
use crate::regression::{MAX_DIMENSION, RegressionSearch};
use crate::search::{Context, Doubt, Estimate, Search};
use crate::squares::SquaresSearch;
use crate::trust::TrustSearch;
use crate::{NoiseKind, audit};

/// A new method's least step, as a share of the first: the latest points may be finite differences.
const LEAST_STEP: f64 = 1e-3;
/// The Newton method may cancel less bias than a regression does, and so have errors smaller by this.
const NEWTON_ERRORS: f64 = 0.4;

/// It has measured the noise within this many evaluations.
const NOISE_TEST: u64 = 12;

#[derive(Debug)]
pub(super) enum Active {
    Method(Box<Adapter>),
    Regression(Box<RegressionSearch>),
    Model(Box<TrustSearch>),
    Broad(Box<BroadSearch>),
    Descent(Box<DescentSearch>),
    Interpolation(Box<InterpolationSearch>),
    Parts(Box<PartSearch>),
    Front(Box<FrontSearch>),
    Squares(Box<SquaresSearch>),
    Curves(Box<CurveSearch>),
}

impl Active {
    pub(super) fn search(&self) -> &dyn Search {
        match self {
            Self::Method(search) => &**search,
            Self::Regression(search) => &**search,
            Self::Model(search) => &**search,
            Self::Broad(search) => &**search,
            Self::Descent(search) => &**search,
            Self::Interpolation(search) => &**search,
            Self::Parts(search) => &**search,
            Self::Front(search) => &**search,
            Self::Squares(search) => &**search,
            Self::Curves(search) => &**search,
        }
    }

    pub(super) fn search_mut(&mut self) -> &mut dyn Search {
        match self {
            Self::Method(search) => &mut **search,
            Self::Regression(search) => &mut **search,
            Self::Model(search) => &mut **search,
            Self::Broad(search) => &mut **search,
            Self::Descent(search) => &mut **search,
            Self::Interpolation(search) => &mut **search,
            Self::Parts(search) => &mut **search,
            Self::Front(search) => &mut **search,
            Self::Squares(search) => &mut **search,
            Self::Curves(search) => &mut **search,
        }
    }

    /// Whether it can go on whatever the rows show.
    pub(super) fn is_model(&self) -> bool {
        !self.has_places() && !matches!(self, Self::Regression(_) | Self::Interpolation(_))
    }

    /// Whether it takes values by their place, which no later search could.
    pub(super) fn has_places(&self) -> bool {
        matches!(self, Self::Method(_) | Self::Descent(_))
    }

    /// Where it stands, if that can end it. A method ends on noise if it `is_opening`, and otherwise only
    /// by an audit of its rows.
    pub(super) fn standing(&self, context: &Context<'_>, is_opening: bool) -> Option<Standing> {
        let (space, kind) = (context.space, context.archive.noise_kind());
        // Later on, a kink may pass for frozen noise.
        let is_early = context.archive.added() <= NOISE_TEST;
        let is_noisy = kind == NoiseKind::Random || kind == NoiseKind::Frozen && is_early;
        Some(match self {
            Self::Method(_) if is_opening => Standing::Opening { is_noisy, has_ended: false },
            Self::Method(_)
            | Self::Parts(_)
            | Self::Front(_)
            | Self::Squares(_)
            | Self::Curves(_) => return None,
            Self::Interpolation(search) => {
                Standing::Opening { is_noisy, has_ended: search.has_ended() }
            }
            Self::Descent(search) => {
                Standing::Descent { has_ended: search.has_ended(), sharpness: search.sharpness() }
            }
            Self::Regression(search) => {
                Standing::Regression(search.has_converged() && !search.estimate(space).at_wall)
            }
            Self::Model(search) => Standing::Trust(search.status(space)),
            Self::Broad(search) => Standing::Broad(search.status()),
        })
    }

    /// The `launch` of a method that goes on from its answer.
    pub(super) fn hand_over(&self, space: &Space, launch: Launch) -> Launch {
        match self {
            Self::Model(search) => search.hand_over(space, launch),
            Self::Broad(search) => search.hand_over(space, launch),
            _ => Launch { origin: self.search().estimate(space), ..launch },
        }
    }

    /// The final estimate as far as the archive bears it out, unless the search has seen to that.
    pub(super) fn verified(&self, context: &Context<'_>) -> Option<Estimate> {
        let method = match self {
            Self::Model(search) => return Some(audit::verify_model(search, context)),
            Self::Method(method) => method,
            _ => return None,
        };
        let mut estimate = method.estimate(context.space);
        let verifiable = context.space.axes().len() <= MAX_DIMENSION;
        if context.archive.noise_kind() == NoiseKind::None {
            // A method that starts on a kink takes it for noise.
            (estimate.noise, estimate.errors) = (Some(0.0), Err(Doubt::Unsettled));
        }
        if verifiable && !method.is_quadratic() {
            audit::verify(&mut estimate, context, NEWTON_ERRORS);
        }
        audit::confirm_no_effect(&mut estimate, context, verifiable);
        Some(estimate)
    }

    /// The method of this `choice` that needs no constants, unless it refuses the `launch`.
    pub(super) fn method(choice: Choice, space: &Space, launch: Launch) -> Option<Self> {
        Some(Self::Method(Box::new(Adapter::adaptive(choice, space, launch).ok()?)))
    }

    /// Checks the start and the steps as a method does.
    pub(super) fn check(Context { space, .. }: &Context<'_>) -> Result<(), Error> {
        nought_protocol::check::start_and_steps(&space.start(), &space.steps())
    }

    pub(super) fn model(
        context: &mut Context<'_>,
        brief: &Brief,
        origin: Option<Estimate>,
        is_global: bool,
    ) -> Result<Self, Error> {
        Self::check(context)?;
        Ok(match is_global || context.space.is_discrete() {
            true => Self::Broad(Box::new(BroadSearch::new(context, brief, is_global))),
            false => Self::Model(Box::new(TrustSearch::new(context, brief, origin))),
        })
    }

    /// The search of a front, of least squares or of stages, which keeps the run.
    pub(super) fn outputs(
        context: &mut Context<'_>,
        brief: &Brief,
        hint: Option<Estimate>,
    ) -> Result<Self, Error> {
        Self::check(context)?;
        let mut active = match brief.aim {
            Aim::Front(objectives) => {
                Self::Front(Box::new(FrontSearch::new(context, brief, objectives)))
            }
            Aim::Curve(stages) => Self::Curves(Box::new(CurveSearch::new(context, brief, stages))),
            _ => Self::Squares(Box::new(SquaresSearch::new(context, brief, hint))),
        };
        let none = nought_oracles::Batch::new(context.space.variables().len())?;
        active.search_mut().update(context, none.points(), false);
        Ok(active)
    }

    /// The two-point descent, with a `share` of the budget or all of it.
    pub(super) fn descent(
        space: &Space,
        brief: &Brief,
        launch: Launch,
        share: Option<u64>,
    ) -> Result<Self, Error> {
        Ok(Self::Descent(Box::new(DescentSearch::new(space, brief, launch, share)?)))
    }

    /// A search in parts from `origin`. Its first sweep looks all over each part's box if it `is_global`.
    pub(super) fn parts(
        context: &Context<'_>,
        brief: Brief,
        origin: Estimate,
        is_global: bool,
    ) -> Self {
        let build = move |part: &mut Context<'_>, visit: u64, is_first: bool| {
            let (seed, is_global) = (brief.seed.wrapping_add(visit << 32), is_global && is_first);
            let brief = Brief { choice: Choice::Model, seed, is_global: Some(is_global), ..brief };
            let strategy = Strategy::new::<Error>(part, &brief, None, |_| Err(Error::Diverged));
            strategy.ok().map(|strategy| Box::new(strategy) as Box<dyn Search>)
        };
        let search = PartSearch::new(context, origin, (brief.batch, brief.seed), Box::new(build));
        Self::Parts(Box::new(search))
    }

    /// A method, or for the portfolio a regression if the run is `asynchronous` or has much to pool.
    pub(super) fn other<E: From<Error>>(
        context: &Context<'_>,
        brief: &Brief,
        origin: Option<Estimate>,
        asynchronous: bool,
        named: impl FnOnce(&Launch) -> Result<Box<dyn Method + Send>, E>,
    ) -> Result<Self, E> {
        let mut launch = Launch::new(context, brief.batch, brief.seed);
        let Context { space, archive, room, .. } = context;
        let (d, batch, seed) = (space.axes().len(), launch.batch, launch.seed);
        let mut regression = asynchronous.then(|| RegressionSearch::cold(space, batch, seed));
        if let Some(origin) = origin {
            launch.origin = origin.clone();
            if d <= MAX_DIMENSION {
                let search = RegressionSearch::warm(space, archive, origin, batch, seed);
                launch.follow(&search, space);
                let pools = *room < (OUTWEIGHS * search.support()).max(AMPLE * d as u64);
                regression = (asynchronous || pools).then_some(search);
            }
        }
        // The method checks the start and the steps even if it is not used.
        let method = match brief.choice {
            Choice::Named => Adapter::named(named(&launch)?, launch),
            choice => Adapter::adaptive(choice, space, launch)?,
        };
        Ok(match regression.filter(|_| brief.choice.is_portfolio()) {
            Some(search) => Self::Regression(Box::new(search)),
            None => Self::Method(Box::new(method)),
        })
    }
}

impl Launch {
    /// From the start, with the first steps.
    pub(super) fn new(context: &Context<'_>, batch: usize, seed: u64) -> Self {
        let Context { space, room, .. } = *context;
        Self {
            origin: Estimate::at(space.start()),
            steps: space.steps(),
            axes: vec![],
            budget: room,
            batch,
            seed,
        }
    }

    /// Starts where `search` has come to, with steps no longer than its region.
    fn follow(&mut self, search: &RegressionSearch, space: &Space) {
        self.origin = search.estimate(space);
        for (step, extent) in self.steps.iter_mut().zip(search.extents()) {
            *step = extent.min(*step).max(LEAST_STEP * *step);
        }
    }
}
