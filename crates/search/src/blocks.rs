//! Common random numbers: the points of a block are evaluated on the same scenarios.

use crate::archive::Key;

#[derive(Debug)]
pub(crate) struct Blocks {
    /// The points in a block: enough for a slope, so that a new seed soon follows.
    size: usize,
    /// The first scenario of the present block, how many it has, and its points so far.
    first: u32,
    scenarios: usize,
    members: usize,
    /// Those of its points that were [admitted](Self::admit).
    keys: Vec<Key>,
}

impl Blocks {
    pub(crate) fn new(size: usize, first: u32) -> Self {
        Self { size, first, scenarios: 1, members: 0, keys: vec![] }
    }

    /// The block of a `scenario`. A block begins at a multiple of its `repeats`, so that its rows
    /// show it in any order.
    pub(crate) fn of(scenario: u32, repeats: usize) -> u32 {
        scenario & !(repeats as u32 - 1)
    }

    /// The block that the next point will join, if it has so many `repeats`.
    pub(crate) fn next(&self, repeats: usize) -> u32 {
        let used = if self.is_fresh(repeats, 0) && self.members > 0 { self.scenarios } else { 0 };
        Self::of(self.first.wrapping_add((used + repeats - 1) as u32), repeats)
    }

    /// Whether the point that comes so many `later` will be the first of its block.
    pub(crate) fn is_fresh(&self, repeats: usize, later: usize) -> bool {
        later % self.size == self.vacancies(repeats) % self.size
    }

    /// How many more points that block takes.
    pub(crate) fn vacancies(&self, repeats: usize) -> usize {
        if repeats == self.scenarios && self.members < self.size {
            self.size - self.members
        } else {
            self.size
        }
    }

    /// Adds a point, and gives its block.
    pub(crate) fn join(&mut self, repeats: usize) -> u32 {
        let members = self.size - self.vacancies(repeats) + 1;
        (self.first, self.scenarios, self.members) = (self.next(repeats), repeats, members);
        self.first
    }

    /// As [`join`](Self::join), for a point that may come again. It would learn nothing in the same block.
    pub(crate) fn admit(&mut self, key: Key, repeats: usize) -> u32 {
        if self.keys.contains(&key) {
            self.members = self.size;
        }
        if self.is_fresh(repeats, 0) {
            self.keys.clear();
        }
        self.keys.push(key);
        self.join(repeats)
    }

    /// The first block, which has at least so many `members` however long the opening takes.
    pub(crate) fn reserve(&mut self, members: usize) -> u32 {
        self.members = self.members.max(members);
        self.first
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_ends_when_it_is_full_or_the_repeats_change_and_shares_no_scenario() {
        let mut blocks = Blocks::new(3, u32::MAX);
        let joined = [1, 1, 1, 1, 2, 2, 2, 2].map(|repeats| blocks.join(repeats));
        assert_eq!(joined, [u32::MAX, u32::MAX, u32::MAX, 0, 2, 2, 2, 4]);
    }
}
