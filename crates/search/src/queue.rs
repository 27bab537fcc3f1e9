//! The evaluations that have been chosen and have no row yet: those to ask for, and those pending.

use std::collections::{HashSet, VecDeque};

use nought_space::Space;

use crate::archive::Key;

/// A point that is to be evaluated some times.
#[derive(Debug)]
struct Order {
    z: Vec<f64>,
    repeats: usize,
    asked: usize,
    block: Option<u32>,
}

#[derive(Debug, Default)]
pub(crate) struct Queue {
    orders: VecDeque<Order>,
    /// The coordinates of every order, and of every trial of the run that awaits its value.
    awaited: Vec<Vec<f64>>,
    keys: HashSet<Key>,
}

impl Queue {
    /// Adds `repeats` evaluations at `z`, on the scenarios from `block` on, and gives their key.
    pub(crate) fn push(
        &mut self,
        space: &Space,
        z: Vec<f64>,
        repeats: usize,
        block: Option<u32>,
    ) -> Key {
        let key = self.expect(space, &space.point(&z));
        self.orders.push_back(Order { z, repeats, asked: 0, block });
        key
    }

    /// Awaits a row of the point `x`.
    pub(crate) fn expect(&mut self, space: &Space, x: &[f64]) -> Key {
        let z = space.coordinates(x, &mut vec![]).to_vec();
        let key = Key::of(&z);
        if self.keys.insert(key) {
            self.awaited.push(z);
        }
        key
    }

    /// Awaits only the orders and the `pending` points from now on.
    pub(crate) fn refresh<'a>(&mut self, space: &Space, pending: impl Iterator<Item = &'a [f64]>) {
        self.awaited.clear();
        self.keys.clear();
        pending.for_each(|x| _ = self.expect(space, x));
        let ordered: Vec<_> = self.orders.iter().map(|order| space.point(&order.z)).collect();
        ordered.iter().for_each(|x| _ = self.expect(space, x));
    }

    pub(crate) fn awaits(&self, key: Key) -> bool {
        self.keys.contains(&key)
    }

    /// The points that it awaits, oldest first.
    pub(crate) fn awaited(&self) -> &[Vec<f64>] {
        &self.awaited
    }

    /// The points that are still to ask for, and their evaluations.
    pub(crate) fn len(&self) -> usize {
        self.orders.len()
    }

    pub(crate) fn unasked(&self) -> usize {
        self.orders.iter().map(|order| order.repeats - order.asked).sum()
    }

    /// Gives `trial` up to `most` evaluations: each one's point, number there, and scenario.
    pub(crate) fn ask(&mut self, most: usize, mut trial: impl FnMut(&[f64], usize, Option<u32>)) {
        for _ in 0..most {
            let Some(Order { z, repeats, asked, block }) = self.orders.front_mut() else { return };
            trial(z, *asked, block.map(|block| block.wrapping_add(*asked as u32)));
            *asked += 1;
            if asked == repeats {
                self.orders.pop_front();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nought_space::Variable;

    use super::*;

    #[test]
    fn many_repeats_are_asked_in_parts_and_awaited_while_any_is_pending() {
        let (space, mut queue) = (Space::new(vec![Variable::real(0.0)]), Queue::default());
        let (key, mut scenarios) = (queue.push(&space, vec![1.0], 128, Some(7)), vec![]);
        while queue.unasked() > 0 {
            queue.refresh(&space, [].into_iter());
            assert!(queue.awaits(key));
            queue.ask(50, |_, _, scenario| scenarios.extend(scenario));
        }
        assert_eq!(scenarios, (7..135).collect::<Vec<_>>());
        queue.refresh(&space, [&[1.0][..]].into_iter());
        assert!(queue.awaits(key));
        queue.refresh(&space, [].into_iter());
        assert!(!queue.awaits(key));
    }
}
