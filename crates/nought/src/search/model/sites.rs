//! The points that the model search knows, each with its values.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::hash::{DefaultHasher, Hasher};

use nought_sampling::Stream;
use nought_space::Space;
use nought_surrogate::{Data, Region, distance};

use crate::search::seam::Proposal;

/// Tickets count up from here, beyond those of any method that may take over.
pub(in crate::search) const FIRST_TICKET: usize = 1 << 30;
/// A site keeps the means of at most this many groups of its values, which bounds time and memory.
pub(super) const GROUPS: usize = 32;

#[derive(Debug)]
pub(super) struct Site {
    pub(super) z: Vec<f64>,
    /// The size of each group of the evaluations that did not fail, and then group after group the
    /// mean of each output: the value, and the outcome constraints.
    sizes: Vec<u32>,
    means: Vec<f64>,
    /// Whether it may be the answer. One from elsewhere may break a bound or a known constraint.
    pub(super) is_admitted: bool,
    /// The evaluations that it is to have, those asked for, and those told.
    pub(super) repeats: usize,
    asked: usize,
    told: usize,
    /// The first of the scenarios that it is evaluated on, if other sites share them.
    pub(super) block: Option<u32>,
    /// How many sites had their values before this one did.
    pub(super) answered: Option<usize>,
}

impl Site {
    /// Whether its values were still to come when so many sites were `answered`.
    pub(super) fn is_after(&self, answered: usize) -> bool {
        self.answered.is_none_or(|order| order >= answered)
    }

    /// The mean of its values, which is NaN if there are none.
    pub(super) fn mean(&self) -> f64 {
        self.mean_of(0)
    }

    /// The same of each outcome constraint.
    pub(super) fn constraints(&self) -> impl Iterator<Item = f64> {
        (1..self.outputs()).map(|output| self.mean_of(output))
    }

    /// The mean of one `output` in each group.
    pub(super) fn groups(&self, output: usize) -> impl Iterator<Item = f64> {
        self.means.iter().copied().skip(output).step_by(self.outputs().max(1))
    }

    fn outputs(&self) -> usize {
        self.means.len() / self.sizes.len().max(1)
    }

    fn mean_of(&self, output: usize) -> f64 {
        let shares = self.groups(output).map(|mean| mean / self.sizes.len() as f64);
        shares.reduce(|a, b| a + b).unwrap_or(f64::NAN)
    }

    fn add(&mut self, value: f64, constraints: &[f64]) {
        let outputs = [value].into_iter().chain(constraints.iter().copied());
        if self.sizes.len() < GROUPS {
            self.sizes.push(1);
            return self.means.extend(outputs);
        }
        let group = self.told % GROUPS;
        self.sizes[group] += 1;
        let size = f64::from(self.sizes[group]);
        let means = self.means[group * (1 + constraints.len())..].iter_mut();
        means.zip(outputs).for_each(|(mean, output)| *mean += output / size - *mean / size);
    }
}

/// Sites by their tickets.
#[derive(Debug, Default)]
pub(super) struct Sites {
    sites: BTreeMap<usize, Site>,
    /// Those that have evaluations still to ask for.
    queue: VecDeque<usize>,
    opened: usize,
    answered: usize,
    /// The hash of each point that has ever been a site, where points can recur.
    visited: Option<HashSet<u64>>,
    /// The step to which the objective is known to round its value, or 0.
    pub(super) grain: f64,
}

impl Sites {
    pub(super) fn new(space: &Space) -> Self {
        Self { visited: space.is_discrete().then(HashSet::new), ..Self::default() }
    }

    /// Adds a site that was evaluated elsewhere.
    pub(super) fn adopt(&mut self, space: &Space, z: &[f64], value: f64, constraints: &[f64]) {
        let ticket = self.open(z.to_vec(), 1, None);
        self.queue.pop_back();
        self.observe(ticket, value, constraints);
        self.sites.entry(ticket).and_modify(|site| site.is_admitted = space.admits(z));
    }

    /// Adds a site that is to have `repeats` values, and gives its ticket.
    pub(super) fn open(&mut self, z: Vec<f64>, repeats: usize, block: Option<u32>) -> usize {
        let ticket = FIRST_TICKET + self.opened;
        self.visited.iter_mut().for_each(|visited| _ = visited.insert(hash(&z)));
        let (sizes, means, is_admitted) = (vec![], vec![], true);
        let site = Site {
            z,
            sizes,
            means,
            is_admitted,
            repeats,
            asked: 0,
            told: 0,
            block,
            answered: None,
        };
        self.sites.insert(ticket, site);
        self.queue.push_back(ticket);
        self.opened += 1;
        ticket
    }

    /// Whether the space is discrete, and `z` has been a site.
    pub(super) fn has_visited(&self, z: &[f64]) -> bool {
        self.visited.as_ref().is_some_and(|visited| visited.contains(&hash(z)))
    }

    /// Gives `trial` up to `most` evaluations: each with its number at its site.
    pub(super) fn ask(&mut self, most: usize, mut trial: impl FnMut(Proposal<'_>, usize)) {
        for _ in 0..most {
            let Some(&ticket) = self.queue.front() else { return };
            let Some(site) = self.sites.get_mut(&ticket) else { return };
            let scenario = site.block.map(|block| block.wrapping_add(site.asked as u32));
            trial(Proposal { z: &site.z, ticket: Some(ticket), scenario }, site.asked);
            site.asked += 1;
            if site.asked == site.repeats {
                self.queue.pop_front();
            }
        }
    }

    pub(super) fn observe(&mut self, ticket: usize, value: f64, constraints: &[f64]) {
        let Some(site) = self.sites.get_mut(&ticket) else { return };
        if !value.is_nan() {
            site.add(value, constraints);
        }
        site.told += 1;
        if site.told == site.repeats {
            site.answered = Some(self.answered);
            self.answered += 1;
        }
    }

    /// Forgets the sites that await a value.
    pub(super) fn abandon(&mut self) {
        self.queue.clear();
        for (_, site) in self.sites.extract_if(.., |_, site| site.answered.is_none()) {
            self.visited.iter_mut().for_each(|visited| _ = visited.remove(&hash(&site.z)));
        }
    }

    /// Forgets a site that has its values.
    pub(super) fn forget(&mut self, ticket: usize) {
        self.sites.remove(&ticket);
    }

    /// The site of `ticket`, once it has its values.
    pub(super) fn get(&self, ticket: usize) -> Option<&Site> {
        self.sites.get(&ticket).filter(|site| site.answered.is_some())
    }

    /// The mean there, or NaN.
    pub(super) fn value(&self, ticket: usize) -> f64 {
        self.get(ticket).map_or(f64::NAN, Site::mean)
    }

    pub(super) fn awaits(&self, ticket: usize) -> bool {
        self.sites.get(&ticket).is_some_and(|site| site.answered.is_none())
    }

    /// Every site, oldest first.
    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, &Site)> {
        self.sites.iter().map(|(&ticket, site)| (ticket, site))
    }

    /// Those that have their values, and did not fail.
    pub(super) fn working(&self) -> impl Iterator<Item = (usize, &Site)> {
        self.iter().filter(|(_, site)| site.answered.is_some() && !site.sizes.is_empty())
    }

    /// How many sites have ever been opened, and have had their values.
    pub(super) fn opened(&self) -> usize {
        self.opened
    }

    pub(super) fn answered(&self) -> usize {
        self.answered
    }

    /// The evaluations still to ask for.
    pub(super) fn unasked(&self) -> usize {
        let queued = self.queue.iter().filter_map(|ticket| self.sites.get(ticket));
        queued.map(|site| site.repeats - site.asked).sum()
    }

    /// The sites that have their values, each with its distance from the centre of `frame`, nearest
    /// first.
    pub(super) fn nearest(&self, frame: &Region) -> Vec<(f64, usize)> {
        let answered = || self.iter().filter(|(_, site)| site.answered.is_some());
        let points: Vec<_> = answered().flat_map(|(_, site)| &site.z).copied().collect();
        let (located, origin) = (frame.locate(&points), vec![0.0; frame.centre().len()]);
        let distances = located.chunks(origin.len()).map(|u| distance(u, &origin));
        let mut nearest: Vec<_> = distances.zip(answered().map(|(ticket, _)| ticket)).collect();
        nearest.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        nearest
    }

    /// One `output` at the sites of `tickets`. Unless it is `noisy`, its repeats say nothing.
    pub(super) fn data(&self, tickets: &[usize], output: usize, noisy: bool) -> Data {
        let mut data = Data::default();
        let grain = if output == 0 { self.grain } else { 0.0 };
        for &ticket in tickets {
            let (site, mut dither) = (&self.sites[&ticket], Stream::new(ticket as u64));
            // A rounded value may have been anywhere in its step, so ties must not look exact.
            let values = site.groups(output).map(|value| value + grain / 2.0 * dither.symmetric());
            data.push(&site.z, values.take(if noisy { GROUPS } else { 1 }), site.block);
        }
        data
    }
}

fn hash(z: &[f64]) -> u64 {
    let mut hasher = DefaultHasher::new();
    z.iter().for_each(|z| hasher.write_u64((z + 0.0).to_bits()));
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_repeats_are_asked_in_parts_and_kept_as_groups_with_the_same_mean() {
        let mut sites = Sites::default();
        let (ticket, mut scenarios) = (sites.open(vec![1.0], 4 * GROUPS, Some(7)), vec![]);
        while sites.unasked() > 0 {
            sites.ask(50, |trial, _| scenarios.extend(trial.scenario));
        }
        assert_eq!(scenarios, (7..135).collect::<Vec<_>>());
        (0..4 * GROUPS).for_each(|k| sites.observe(ticket, k as f64, &[1.0, -(k as f64)]));
        assert!(sites.sites[&ticket].constraints().eq([1.0, -63.5]));
        assert_eq!((sites.value(ticket), sites.sites[&ticket].sizes.len()), (63.5, GROUPS));
    }
}
