//! The two-point method as a search. Its draws overlap, so no worker waits for another.

use std::collections::{BTreeMap, VecDeque};

use nought_methods::{Draw, Feedback, TwoPoint};
use nought_oracles::Points;
use nought_protocol::{Error, Method, Stop};
use nought_sampling::Stream;
use nought_space::{Mirror, Space};

use crate::Brief;
use crate::adapter::Launch;
use crate::search::{Context, Doubt, Estimate, Proposal, Search};

#[derive(Debug)]
pub(crate) struct DescentSearch {
    method: TwoPoint,
    mirror: Option<Mirror>,
    origin: Estimate,
    /// The evaluations that it is to make in all, unless it has all that are left.
    share: Option<u64>,
    batch: usize,
    /// The draws that lack values, by the place of their first point, with the count that they lack.
    open: BTreeMap<usize, (Draw, Vec<f64>, usize)>,
    /// The points of the last draw that are still to ask for, with their scenarios.
    unasked: VecDeque<(Vec<f64>, u32)>,
    first_scenario: u32,
    /// The place of the next trial, the trials that are out, and the values that it has taken.
    place: usize,
    awaited: usize,
    told: u64,
    steps: u64,
}

impl DescentSearch {
    pub(crate) fn new(
        space: &Space,
        brief: &Brief,
        Launch { origin, steps, budget, seed, .. }: Launch,
        share: Option<u64>,
    ) -> Result<Self, Error> {
        let mirror = space.is_bounded().then(|| Mirror::new(space, &steps));
        let start = mirror.as_ref().map_or_else(|| origin.z.clone(), |m| m.unfold(&origin.z));
        let feedback = if brief.seeded { Feedback::TwoPoint } else { Feedback::OnePoint };
        Ok(Self {
            method: TwoPoint::new(&start, &steps, budget, seed)?.with_feedback(feedback),
            mirror,
            origin,
            share,
            batch: brief.batch,
            open: BTreeMap::new(),
            unasked: VecDeque::new(),
            first_scenario: Stream::keyed(seed, 2).bits() as u32,
            place: 0,
            awaited: 0,
            told: 0,
            steps: 0,
        })
    }

    /// Whether it has had its share of the budget.
    pub(crate) fn has_ended(&self) -> bool {
        self.share.is_some_and(|share| self.told >= share)
    }

    /// As [`TwoPoint::sharpness`], or 0.
    pub(crate) fn sharpness(&self) -> f64 {
        self.method.sharpness().unwrap_or(0.0)
    }

    /// Takes the value of the trial at this `place`.
    pub(crate) fn observe(&mut self, place: usize, value: f64) -> Result<(), Error> {
        let Some((&first, (_, values, lacking))) = self.open.range_mut(..=place).next_back() else {
            return Ok(());
        };
        (values[place - first], *lacking, self.awaited) = (value, *lacking - 1, self.awaited - 1);
        let Some((draw, values, _)) = (*lacking == 0).then(|| self.open.remove(&first)).flatten()
        else {
            return Ok(());
        };
        (self.told, self.steps) = (self.told + values.len() as u64, self.steps + 1);
        let others = self.awaited.max(self.batch.saturating_sub(values.len()));
        self.method.absorb(draw, &values, others)
    }

    fn draw(&mut self) {
        let (draw, points) = self.method.draw_apart();
        for (u, key) in points.iter() {
            let scenario = self.first_scenario.wrapping_add(key as u32);
            self.unasked.push_back((fold(self.mirror.as_ref(), u), scenario));
        }
        self.open.insert(self.place, (draw, vec![f64::NAN; points.len()], points.len()));
    }
}

fn fold(mirror: Option<&Mirror>, u: &[f64]) -> Vec<f64> {
    let mut z = u.to_vec();
    mirror.iter().for_each(|mirror| mirror.fold(u, &mut z));
    z
}

impl Search for DescentSearch {
    fn propose(
        &mut self,
        context: &Context<'_>,
        wanted: usize,
        trial: &mut dyn FnMut(Proposal<'_>),
    ) -> Option<Stop> {
        let all = self.told + self.awaited as u64 + context.room;
        self.method.set_budget(self.share.map_or(all, |share| share.min(all)));
        let most = wanted.min(usize::try_from(context.room).unwrap_or(usize::MAX));
        for given in 0..most {
            // A run in batches fills one. Without any, the points of a draw go together.
            if given >= self.batch && (self.batch > 1 || self.unasked.is_empty()) {
                break;
            } else if self.unasked.is_empty() {
                self.draw();
            }
            let (z, scenario) = self.unasked.pop_front()?;
            trial(Proposal {
                place: Some(self.place),
                scenario: Some(scenario),
                ..Proposal::at(&z)
            });
            (self.place, self.awaited) = (self.place + 1, self.awaited + 1);
        }
        (context.room == 0).then_some(Stop::Budget)
    }

    fn abandon(&mut self) {
        (self.open, self.unasked, self.awaited) = Default::default();
    }

    fn update(&mut self, _: &mut Context<'_>, _: Points<'_>, _: bool) {}

    fn estimate(&self, space: &Space) -> Estimate {
        let Some((value, noise)) = self.method.level() else { return self.origin.clone() };
        let mut z = fold(self.mirror.as_ref(), self.method.recommend());
        space.clamp(&mut z);
        Estimate { value, noise: Some(noise), errors: Err(Doubt::Unsettled), ..Estimate::at(z) }
    }

    fn iterations(&self) -> u64 {
        self.steps
    }
}
