//! A cheap stand-in for the known constraints, to screen many candidates with few calls.
//!
//! It is their quadratic expansion about one point, plus the change that other options make there.

use std::cell::RefCell;
use std::collections::HashMap;

use nought_space::{Kind, Space};
use nought_surrogate::Region;

use crate::archive::Key;
use crate::expansion::Expansion;

#[derive(Debug)]
pub(crate) struct Screen<'a> {
    space: &'a Space,
    centre: &'a [f64],
    /// There is none where the constraints are cheap, or no real could mend a candidate.
    expansion: Option<Expansion>,
    /// The residuals at the centre with other options.
    options: RefCell<HashMap<Key, Vec<f64>>>,
}

impl<'a> Screen<'a> {
    /// The screen about `centre`, for candidates within some `scales` of it.
    pub(crate) fn new(space: &'a Space, centre: &'a [f64], scales: &[f64]) -> Self {
        let region = Region::new(centre, scales);
        let expand = || Expansion::new(space, &region, centre, None, |z| space.residuals(z));
        let expansion = (space.has_functions() && space.size().is_infinite()).then(expand);
        Self { space, centre, expansion, options: RefCell::default() }
    }

    /// As [`restore`](super::restore), as far as the stand-in can tell.
    pub(crate) fn restore(&self, z: &mut Vec<f64>) -> bool {
        let (space, centre) = (self.space, self.centre);
        let Some(expansion) = &self.expansion else { return super::restore(space, z) };
        space.round(z);
        let pick = |j: usize| if space.axes()[j].kind == Kind::Choice { z[j] } else { centre[j] };
        let chosen: Vec<_> = (0..z.len()).map(pick).collect();
        let mut options = self.options.borrow_mut();
        let there = options.entry(Key::of(&chosen)).or_insert_with(|| space.residuals(&chosen));
        let shifts: Vec<_> = there.iter().zip(expansion.at(centre)).map(|(a, b)| a - b).collect();
        let residuals = |z: &[f64]| expansion.at(z).zip(&shifts).map(|(a, b)| a + b).collect();
        super::restore_by(space, z, &residuals)
    }
}
