//! What the broad search knows: the rows as [sites](super::sites) in its [frame](crate::frame), and
//! their [model](super::model). All of it can be built again from the archive.

use std::slice;

use nought_space::Space;

use super::model::{Memory, Model};
use super::sites::{Site, Sites};
use crate::archive::{Archive, Key};
use crate::feasible;
use crate::frame::Frame;
use crate::search::Context;

/// One of this many parts of the budget fills the space, within these limits.
const DESIGN: (u64, u64, u64) = (6, 4, 10);
/// A long run gives it one of this many parts, up to the second number, to find narrow basins.
const LONG_DESIGN: (u64, u64) = (25, 80);
/// A round is one trial, and one more for each of this many rows. The model is fitted twice a round.
pub(super) const ROUND: u64 = 100;
/// The most points that the model is told to expect between two fits.
pub(super) const EXPECTED: usize = 64;
/// A rival is beaten by this many standard errors, or if the logarithm of its chance to be feasible
/// is below the second number.
const BEATEN: (f64, f64) = (3.0, -6.0);

#[derive(Debug)]
pub(super) struct Chart {
    pub(super) frame: Frame,
    pub(super) sites: Sites,
    pub(super) model: Option<Model>,
    memory: Memory,
    /// The cells that the model counts as evaluated, though they have no row yet.
    expected: Vec<Key>,
}

impl Chart {
    pub(super) fn new(frame: Frame) -> Self {
        let (sites, memory) = Default::default();
        Self { frame, sites, model: None, memory, expected: vec![] }
    }

    pub(super) fn is_noisy(&self) -> bool {
        self.sites.is_noisy
    }

    /// Reads the new rows. If they turn out to be noisy, what was fitted without noise is dropped.
    pub(super) fn read(&mut self, space: &Space, archive: &Archive) {
        let was_noisy = self.is_noisy();
        self.sites.read(space, archive, &self.frame);
        if self.is_noisy() != was_noisy {
            (self.model, self.memory) = (None, Memory::default());
        }
    }

    /// Fits the model if enough rows are new, or any if it `must`.
    pub(super) fn refit(&mut self, archive: &Archive, must: bool) {
        let new = archive.added() - self.memory.schedule.fitted as u64;
        if new > if must { 0 } else { archive.added() / ROUND / 2 } {
            self.model = Model::fit(&self.sites, archive, &self.frame, &mut self.memory);
            self.expected.clear();
        }
    }

    /// Whether a whole box has too few sites for a model to be followed.
    pub(super) fn is_sparse(&self, context: &Context<'_>) -> bool {
        let budget = context.archive.added() + context.room;
        let short = (budget / DESIGN.0).clamp(DESIGN.1, DESIGN.2);
        let design = short.max((budget / LONG_DESIGN.0).min(LONG_DESIGN.1)) as f64;
        // Known constraints may leave fewer sites than that, so repeats count for a little.
        let filled = (self.sites.all().len() as f64).max(context.archive.added() as f64 / 4.0);
        self.frame.is_global && filled < design.min(context.space.size() / 2.0)
    }

    /// The best site: without noise the lowest, and otherwise the model's.
    pub(super) fn leader(&self) -> Option<&Site> {
        let model = self.model.as_ref().filter(|_| self.is_noisy());
        model.and_then(|model| model.leaders.first()).or_else(|| self.sites.lowest())
    }

    /// How many standard errors the model puts the leader below the coordinates `z`, and the leader's
    /// chance to be feasible.
    pub(super) fn leads(&self, space: &Space, z: &[f64]) -> Option<(f64, f64)> {
        let (base, leader) = (self.frame.locate(space, z), slice::from_ref(&self.leader()?.u));
        let (above, chance) = self.model.as_ref()?.compare(&base, leader)[0];
        Some((-above, libm::exp(chance)))
    }

    /// Whether the leader of a whole box is clearly better than `z`. A local fit may have taken ripples for noise, and
    /// have its minimum on a crest.
    pub(super) fn refutes(&self, space: &Space, z: &[f64]) -> bool {
        let is_clear = |(lead, chance)| lead > 2.0 && chance > 0.95;
        self.frame.is_global && self.leads(space, z).is_some_and(is_clear)
    }

    /// The site in the cell of the coordinates `z`.
    pub(super) fn site(&self, space: &Space, z: &[f64]) -> Option<&Site> {
        self.sites.at(&self.frame, &self.frame.locate(space, z))
    }

    /// Has the model count the point `u` as evaluated so many times: `again`, or unless it does already.
    pub(super) fn expect(&mut self, u: &[f64], repeats: usize, again: bool) {
        let cell = self.frame.cell(u);
        let is_due = self.expected.len() < EXPECTED && (again || !self.expected.contains(&cell));
        if let Some(model) = self.model.as_mut().filter(|_| is_due) {
            model.expect(u, repeats);
            self.expected.push(cell);
        }
    }

    /// Whether the model is sure that no other values of the `held` coordinates are better than those
    /// of `answer`: neither its neighbours, nor any that have been tried.
    pub(super) fn is_unrivalled(&self, space: &Space, answer: &[f64], held: &[usize]) -> bool {
        let Some(model) = &self.model else { return false };
        let tried = model.leaders.iter().map(|site| site.z.clone());
        let rivals = feasible::neighbours(space, answer).into_iter().chain(tried);
        let rivals = rivals.filter(|z| held.iter().any(|&j| z[j] != answer[j]));
        let rivals: Vec<_> = rivals.map(|z| self.frame.locate(space, &z)).collect();
        let is_beaten = |(lead, chance): (f64, f64)| lead > BEATEN.0 || chance < BEATEN.1;
        model.compare(&self.frame.locate(space, answer), &rivals).into_iter().all(is_beaten)
    }
}
