//! The points that the model search knows, each with its values.

use std::collections::{BTreeMap, VecDeque};

use nought_surrogate::{Data, Region, distance};

use crate::archive::Archive;
use crate::search::seam::Proposal;

/// Tickets count up from here, beyond those of any method that may take over.
pub(in crate::search) const FIRST_TICKET: usize = 1 << 30;
/// A site keeps the means of at most this many groups of its values, which bounds time and memory.
pub(super) const GROUPS: usize = 32;

#[derive(Debug)]
pub(super) struct Site {
    pub(super) z: Vec<f64>,
    /// The mean and the size of each group of the values that did not fail.
    groups: Vec<(f64, u32)>,
    /// The evaluations that it is to have, those asked for, and those told.
    pub(super) repeats: usize,
    asked: usize,
    told: usize,
    /// The first of the scenarios that it is evaluated on, if other sites share them.
    block: Option<u32>,
    /// How many sites had their values before this one did.
    pub(super) answered: Option<usize>,
}

impl Site {
    /// The mean of its values, which is NaN if there are none.
    pub(super) fn mean(&self) -> f64 {
        let shares = self.groups.iter().map(|(mean, _)| mean / self.groups.len() as f64);
        shares.reduce(|a, b| a + b).unwrap_or(f64::NAN)
    }

    fn add(&mut self, value: f64) {
        if self.groups.len() < GROUPS {
            return self.groups.push((value, 1));
        }
        let (mean, count) = &mut self.groups[self.told % GROUPS];
        *count += 1;
        *mean += value / f64::from(*count) - *mean / f64::from(*count);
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
}

impl Sites {
    /// The rows of `archive`.
    pub(super) fn of(archive: &Archive) -> Self {
        let mut sites = Self::default();
        for (i, row) in archive.rows().iter().enumerate() {
            let ticket = sites.open(archive.point(i).to_vec(), 1, None);
            sites.ask(1, |_, _| {});
            sites.observe(ticket, row.value);
        }
        sites
    }

    /// Adds a site that is to have `repeats` values, and gives its ticket.
    pub(super) fn open(&mut self, z: Vec<f64>, repeats: usize, block: Option<u32>) -> usize {
        let ticket = FIRST_TICKET + self.opened;
        self.sites.insert(
            ticket,
            Site { z, groups: vec![], repeats, asked: 0, told: 0, block, answered: None },
        );
        self.queue.push_back(ticket);
        self.opened += 1;
        ticket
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

    pub(super) fn observe(&mut self, ticket: usize, value: f64) {
        let Some(site) = self.sites.get_mut(&ticket) else { return };
        if !value.is_nan() {
            site.add(value);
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
        self.sites.retain(|_, site| site.answered.is_some());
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
        self.iter().filter(|(_, site)| site.answered.is_some() && !site.groups.is_empty())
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

    pub(super) fn data(&self, tickets: &[usize]) -> Data {
        let mut data = Data::default();
        for site in tickets.iter().map(|ticket| &self.sites[ticket]) {
            data.push(&site.z, site.groups.iter().map(|&(mean, _)| mean), site.block);
        }
        data
    }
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
        (0..4 * GROUPS).for_each(|k| sites.observe(ticket, k as f64));
        assert_eq!((sites.value(ticket), sites.sites[&ticket].groups.len()), (63.5, GROUPS));
    }
}
