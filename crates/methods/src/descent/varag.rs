//! ZO-Varag: acceleration with variance reduction, for finite sums.

use nought_estimators::Gradient;
use nought_oracles::{Batch, Points};
use nought_protocol::check;
use nought_sampling::Stream;

use super::pivot::{PivotGradient, key_of_term};
use super::{blend, check_radius, resolves};
use crate::{Domain, Error, Estimator, Feedback, Method, Scheme, Stop};

/// Leaves each term over 10¹⁰ distinct keys.
const MAX_TERMS: usize = 1_000_000_000;

/// ZO-Varag (Chen, Orvieto and Lucchi), for a mean of n terms.
///
/// The objective must evaluate term `key % n` at each point. With n = 1 any objective will do.
///
/// Let s₀ = ⌊log₂((d + 4)n)⌋ + 1. Epoch s spends 2dn evaluations on a coordinate estimate g̃ at the
/// pivot x̃, sets x̄ = x̃, and makes 2^(min(s, s₀) − 1) iterations. Each draws a term i, and
/// estimates its gradient ĝᵢ at two points with the same offsets:
///
/// ```text
/// α = 1/2 up to s₀, then 2/(s − s₀ + 4)
/// w = (1/2 − α)x̄ + αx + x̃/2;   G = ĝᵢ(w) − ĝᵢ(x̃) + g̃
/// x ← x − (η/α)G;   x̄ ← (1/2 − α)x̄ + αx + x̃/2
/// ```
///
/// The next pivot is the mean of the x̄, with weight α + 1/2 on all but the last, which has 1.
/// The answer is the pivot, so it changes once an epoch.
#[derive(Clone, Debug)]
pub struct Varag<E = Scheme> {
    step: f64,
    radius: f64,
    terms: usize,
    domain: Domain,
    feedback: Feedback,
    stream: Stream,
    /// Estimates ĝᵢ(w) − ĝᵢ(x̃) at once: estimators are linear in their values.
    difference: Gradient<E>,
    pivot_gradient: PivotGradient,
    batch: Batch,
    differences: Vec<f64>,
    epoch: Epoch,
    iterations: u64,
    stop: Option<Stop>,
    refusal: Option<Error>,
    pivot: Vec<f64>,
    x: Vec<f64>,
    x_bar: Vec<f64>,
    w: Vec<f64>,
    next_pivot: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Epoch {
    number: u64,
    alpha: f64,
    steps_left: u64,
    /// The weight of the x̄ in the next pivot so far.
    weight: f64,
}

impl Epoch {
    fn new(number: u64, dimension: usize, terms: usize) -> Self {
        let s0 = u64::from(((dimension as u64 + 4) * terms as u64).ilog2()) + 1;
        let alpha = 2.0 / (number.saturating_sub(s0) + 4) as f64;
        Self { number, alpha, steps_left: 1 << (number.min(s0) - 1), weight: 0.0 }
    }
}

impl<E: Estimator> Varag<E> {
    /// Starts at `start` on a mean of `terms` terms, with one-point feedback and seed 0.
    ///
    /// The paper takes [`Scheme::forward_gaussian`] and the step η = 1/(12(d + 4)L), with L that
    /// of the roughest term.
    pub fn new(
        start: &[f64],
        terms: usize,
        step: f64,
        estimator: E,
        radius: f64,
    ) -> Result<Self, Error> {
        check::point("start", start)?;
        if !(1..=MAX_TERMS).contains(&terms) {
            let (value, expected) = (terms as f64, "from 1 to 1e9");
            return Err(Error::Argument { name: "terms", value, expected });
        }
        // Its keys then mark which probes belong to one draw.
        let difference = Gradient::new(estimator, start.len())?.with_feedback(Feedback::TwoPoint);
        let [pivot, x, x_bar, w, next_pivot] = [start; 5].map(<[f64]>::to_vec);
        let varag = Self {
            step: check::positive("step", step)?,
            radius: check_radius(radius, start)?,
            terms,
            domain: Domain::all(),
            feedback: Feedback::OnePoint,
            stream: Stream::new(0),
            difference,
            pivot_gradient: PivotGradient::new(start.len(), terms as u64),
            batch: Batch::new(start.len())?,
            differences: vec![],
            epoch: Epoch::new(1, start.len(), terms),
            iterations: 0,
            stop: None,
            refusal: None,
            pivot,
            x,
            x_bar,
            w,
            next_pivot,
        };
        Ok(varag.with_seed(0))
    }

    /// Averages `batch` draws, each of a term of its own, in each iteration.
    pub fn with_batch(mut self, batch: usize) -> Result<Self, Error> {
        self.batch.clear();
        Ok(Self { difference: self.difference.with_batch(batch)?, ..self })
    }

    /// Seeds the draws.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { stream: Stream::keyed(seed, 1), difference: self.difference.with_seed(seed), ..self }
    }

    /// Sets whether the points of one draw share their noise. They always share their term.
    pub fn with_feedback(self, feedback: Feedback) -> Self {
        Self { feedback, ..self }
    }

    /// Keeps the iterates in `domain`, onto which the start is projected.
    pub fn with_domain(mut self, domain: Domain) -> Result<Self, Error> {
        for x in [&mut self.pivot, &mut self.x, &mut self.x_bar, &mut self.w, &mut self.next_pivot]
        {
            domain.project(x)?;
        }
        check_radius(self.radius, &self.x)?;
        Ok(Self { domain, ..self })
    }

    /// Lays out each probe about w, then its twin about the pivot.
    fn probe_difference(&mut self) -> Result<(), Error> {
        let (mut draw, mut term, mut key) = (None, 0, 0);
        self.difference.probe(&self.w, self.radius)?;
        for (probe, probe_key) in self.difference.points().iter() {
            let new_draw = draw.replace(probe_key) != Some(probe_key);
            if new_draw {
                term = self.stream.index(self.terms) as u64;
            }
            for about_pivot in [false, true] {
                if self.feedback == Feedback::OnePoint || (new_draw && !about_pivot) {
                    key = key_of_term(&mut self.batch, term, self.terms as u64);
                }
                let point = self.batch.push_keyed(key);
                point.copy_from_slice(probe);
                if about_pivot {
                    let moves = point.iter_mut().zip(&self.w).zip(&self.pivot);
                    moves.for_each(|((point, w), pivot)| *point = pivot + (*point - w));
                }
            }
        }
        Ok(())
    }

    /// Writes (1/2 − α)x̄ + αx + x̃/2 to w.
    fn mix(&mut self) {
        let alpha = self.epoch.alpha;
        for (((w, x_bar), x), pivot) in
            self.w.iter_mut().zip(&self.x_bar).zip(&self.x).zip(&self.pivot)
        {
            *w = (0.5 - alpha) * x_bar + alpha * x + 0.5 * pivot;
        }
    }

    fn tell_difference(&mut self, values: &[f64]) -> Result<(), Error> {
        self.differences.clear();
        self.differences
            .extend(values.as_chunks().0.iter().map(|[at_w, at_pivot]| at_w - at_pivot));
        // The values are finite, so only an overflow is left to refuse.
        let told = self.difference.tell(&self.differences).map_err(|_| Error::Diverged)?;
        let Some(difference) = told else { return Ok(()) };

        let gamma = self.step / self.epoch.alpha;
        for ((x, difference), g) in
            self.x.iter_mut().zip(difference).zip(&self.pivot_gradient.value)
        {
            *x -= gamma * (difference + g);
        }
        self.domain.confine(&mut self.x)?;
        if !resolves(self.radius, &self.x) {
            return Err(Error::Diverged);
        }
        self.mix();
        self.x_bar.copy_from_slice(&self.w);
        self.iterations += 1;

        self.epoch.steps_left -= 1;
        let weight = if self.epoch.steps_left == 0 { 1.0 } else { self.epoch.alpha + 0.5 };
        self.epoch.weight += weight;
        blend(&mut self.next_pivot, weight / self.epoch.weight, &self.x_bar);
        if self.epoch.steps_left == 0 {
            self.pivot.copy_from_slice(&self.next_pivot);
            self.x_bar.copy_from_slice(&self.pivot);
            self.pivot_gradient.restart();
            self.epoch = Epoch::new(self.epoch.number + 1, self.x.len(), self.terms);
        }
        self.mix();
        Ok(())
    }
}

impl<E: Estimator> Method for Varag<E> {
    fn ask(&mut self) -> Points<'_> {
        if self.batch.points().is_empty() && self.stop.is_none() {
            if self.pivot_gradient.is_complete() {
                self.refusal = self.probe_difference().err();
            } else {
                self.pivot_gradient.probe(&self.pivot, self.radius, self.feedback, &mut self.batch);
            }
        }
        self.batch.points()
    }

    fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        check::values(values, self.batch.points().len())?;
        if values.is_empty() {
            return self.refusal.take().map_or(Ok(()), Err);
        }
        self.batch.clear();
        if self.pivot_gradient.is_complete() {
            self.tell_difference(values).inspect_err(|_| self.stop = Some(Stop::Failed))
        } else {
            self.pivot_gradient.tell(values, self.radius);
            Ok(())
        }
    }

    fn recommend(&self) -> &[f64] {
        &self.pivot
    }

    fn iterations(&self) -> u64 {
        self.iterations
    }

    fn stop(&self) -> Option<Stop> {
        self.stop
    }
}
