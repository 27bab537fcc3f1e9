//! Shares the budget between the Newton method and its rivals.
//!
//! The Newton method goes first and keeps the budget, unless a scan finds the landscape rough, its
//! own lines stop fitting a quadratic, its noise is sporadic, or it converges with evaluations to
//! spare. A rival replaces the answer only by beating it on fresh evaluations.

use nought_sampling::Stream;

use super::evolution::evolve;
use super::two_sample::{self, Verdict};
use super::{sweep, units};
use crate::coroutine::{Answer, Evaluator};
use crate::newton::{MAX_DENSE, Newton};
use crate::{CmaEs, Stop};

// Budgets, in evaluations a variable.
/// Below this CMA-ES achieves too little to be worth a scan, and below the second, a change of
/// horse.
const WORTH_A_SCAN: u64 = 30;
const WORTH_A_RIVAL: u64 = 100;
/// A default population converges in about this. Larger budgets buy a larger one, up to tenfold,
/// which sees through more ruggedness.
const CONVERGENCE: f64 = 200.0;
const MOST_POPULATIONS: f64 = 10.0;

/// The trend of a rough landscape gets one of this many parts of the budget, up to this much.
const TREND_PARTS: u64 = 5;
const MOST_TREND: u64 = 1000;
/// Steps this much shorter than the first stay within one of its pits.
const NEARBY: f64 = 0.03;
/// The share of what is left that a rival may take from a refinement under way.
const RIVAL_SHARE: f64 = 0.6;
/// A rival needs at least this many generations.
const GENERATIONS: u64 = 10;
/// This many restarts in a row that end level with the answer confirm it.
const CONFIRMATIONS: u32 = 2;
/// Values that differ by this share of the whole fall are the same minimum, found twice.
const SAME: f64 = 1e-13;

/// An answer, and the Newton search that can improve it.
struct Candidate {
    answer: Answer,
    newton: Option<Newton>,
}

pub(super) struct Portfolio {
    pub(super) evaluator: Evaluator,
    pub(super) start: Vec<f64>,
    pub(super) steps: Vec<f64>,
    pub(super) stream: Stream,
}

impl Portfolio {
    /// The whole search, by the Newton method alone unless `rivals` are allowed.
    pub(super) async fn run(mut self, axes: Vec<f64>, rivals: bool) -> (Evaluator, Stop) {
        if axes.is_empty() {
            units::shorten(&mut self.evaluator, &self.start, &mut self.steps).await;
        }
        if sweep::is_needed(&self.evaluator, self.start.len()) {
            sweep::sweep(&mut self.evaluator, &mut self.start, &self.steps).await;
        }
        let Self { evaluator, start, steps, stream } = &mut self;
        let newton = Newton::start(evaluator, start, steps, &axes, stream.split()).await;
        let best = if rivals && self.start.len() <= MAX_DENSE {
            self.race(newton).await
        } else {
            newton.map(|newton| Candidate { answer: Answer::default(), newton: Some(newton) })
        };
        let Some(best) = best else { return (self.evaluator, Stop::Failed) };
        if let Some(newton) = best.newton {
            self.follow(newton, true, |_, _| true).await;
        }
        (self.evaluator, Stop::Converged)
    }

    /// Returns once the answer is confirmed, or has a refinement that deserves the rest.
    async fn race(&mut self, mut newton: Option<Newton>) -> Option<Candidate> {
        let first = self.evaluator.answer.value;
        let mut roughness = None;
        let is_worth_a_scan = self.evaluator.remaining() > self.scaled(WORTH_A_SCAN);
        if let Some(local) = newton.as_mut().filter(|_| is_worth_a_scan) {
            roughness = local.roughness(&mut self.evaluator, &self.steps).await;
        }
        let default = CmaEs::default_population(self.start.len());
        let at_once =
            (self.evaluator.workers as u64).min(self.evaluator.remaining() / (4 * GENERATIONS));
        let mut population = default.max(at_once as usize);
        let mut best = match (newton, roughness) {
            (Some(newton), None) => self.lead(newton).await,
            (newton, roughness) => {
                let each = self.evaluator.remaining() as f64 / self.start.len() as f64;
                let affordable = default as f64 * (each / CONVERGENCE).min(MOST_POPULATIONS);
                population = population.max(affordable as usize);
                match newton.zip(roughness) {
                    Some((newton, roughness)) => {
                        self.cross_rough(newton, roughness, population).await
                    }
                    None => self.rival(population, self.evaluator.remaining(), true).await?,
                }
            }
        };
        self.evaluator.answer.clone_from(&best.answer);

        let mut confirmations = 0;
        while confirmations < CONFIRMATIONS {
            let refining = best.newton.as_ref().is_some_and(|newton| !newton.has_converged());
            let spare =
                self.evaluator.remaining().saturating_sub(2 * two_sample::cost(&self.evaluator));
            if spare < GENERATIONS * population as u64 {
                if refining {
                    break;
                }
                self.evaluator.pause().await;
                continue;
            }
            let share = if refining { (RIVAL_SHARE * spare as f64) as u64 } else { spare };
            let Some(rival) = self.rival(population, share, false).await else { break };
            let values = first.zip(best.answer.value).zip(rival.answer.value);
            let same =
                values.is_some_and(|((first, old), new)| (new - old).abs() <= SAME * (first - old));
            let level = self.challenge(&mut best, rival, false).await == Verdict::Level || same;
            confirmations = if level { confirmations + 1 } else { 0 };
            if refining && best.newton.is_some() {
                break;
            }
            population *= 2;
        }
        Some(best)
    }

    /// On a rough landscape, sets the local minimum at the bottom of its trend against CMA-ES.
    async fn cross_rough(
        &mut self,
        newton: Newton,
        roughness: f64,
        population: usize,
    ) -> Candidate {
        let share = (self.evaluator.remaining() / TREND_PARTS).min(self.scaled(MOST_TREND));
        let end = self.evaluator.spent + share;
        let newton = newton.smooth_over(&mut self.evaluator, roughness, &self.steps).await;
        let mut best = self.follow(newton, false, |_, evaluator| evaluator.spent < end).await;
        best.newton = None;

        let near: Vec<_> = self.steps.iter().map(|step| NEARBY * step).collect();
        if let Some(local) =
            Newton::start(&mut self.evaluator, &best.answer.x, &near, &[], self.stream.split())
                .await
        {
            let end = self.evaluator.spent + share / 3;
            let go = |newton: &Newton, now: &Evaluator| newton.is_descending() && now.spent < end;
            best = self.follow(local, false, go).await;
        }
        let rest = self.evaluator.remaining().saturating_sub(two_sample::cost(&self.evaluator));
        if let Some(rival) = self.rival(population, rest, false).await {
            self.challenge(&mut best, rival, true).await;
        }
        best
    }

    /// Follows the first Newton search until it converges or its model becomes suspect.
    async fn lead(&mut self, newton: Newton) -> Candidate {
        let go = |newton: &Newton, _: &Evaluator| newton.is_descending() && !newton.is_blocked();
        let best = self.follow(newton, false, go).await;
        let Some(newton) = best.newton else { return best };
        let needed = WORTH_A_RIVAL * self.start.len() as u64;
        let in_time = move |now: &Evaluator| now.remaining() > needed.max(now.spent);
        self.follow(newton, true, |newton, now| !(in_time(now) && newton.is_suspect())).await
    }

    /// A run of CMA-ES of at most `evaluations`. With `publish`, its answer is the run's as it goes.
    async fn rival(
        &mut self,
        population: usize,
        evaluations: u64,
        publish: bool,
    ) -> Option<Candidate> {
        let seed = self.stream.bits();
        let mut search = CmaEs::with_population(&self.start, &self.steps, population, seed).ok()?;
        let answer = evolve(&mut self.evaluator, &mut search, evaluations, publish).await;
        Some(Candidate { answer, newton: None })
    }

    /// Steps `newton` while `go` holds. Its answer is the run's as it goes. If it is `alone`, with no
    /// rival in sight, its refinement has the rest of the budget.
    async fn follow(
        &mut self,
        mut newton: Newton,
        alone: bool,
        go: impl Fn(&Newton, &Evaluator) -> bool,
    ) -> Candidate {
        loop {
            newton.report(&mut self.evaluator.answer);
            if newton.has_converged() || !go(&newton, &self.evaluator) {
                break;
            }
            self.evaluator.refining = alone && !newton.is_descending();
            newton.step(&mut self.evaluator).await;
        }
        self.evaluator.refining = false;
        let mut answer = Answer::default();
        newton.report(&mut answer);
        Candidate { answer, newton: Some(newton) }
    }

    /// Makes `other` the answer if it is lower than `best`, or level and `favoured`.
    async fn challenge(
        &mut self,
        best: &mut Candidate,
        other: Candidate,
        favoured: bool,
    ) -> Verdict {
        let verdict = two_sample::test(&mut self.evaluator, &best.answer.x, &other.answer.x).await;
        if verdict == Verdict::Lower || (verdict == Verdict::Level && favoured) {
            // CMA-ES measures no noise.
            let noise = best.answer.noise;
            *best = other;
            best.answer.noise = noise;
            self.evaluator.answer.clone_from(&best.answer);
        }
        verdict
    }

    /// `each` evaluations a variable, counting two more variables for the costs that do not scale.
    fn scaled(&self, each: u64) -> u64 {
        each * (self.start.len() as u64 + 2)
    }
}
