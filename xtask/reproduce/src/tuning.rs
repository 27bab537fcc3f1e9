//! The one grid search that every tuned parameter goes through, ours and the baselines' alike.
//!
//! It widens until its best value has a worse one on each side.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{
    lab::{Lab, Purpose, Seeds},
    number::short,
    trace::{Curves, Marks},
};
use crate::Result;

/// A run is scored at this many last marks, about its second half. The last alone would let an
/// unstable step win by ending on a lucky swing.
const SCORED: usize = 4;

/// The search gives up at about this power of two either way.
const REACH: i32 = 28;

/// How a comparison tunes and then judges each of its methods.
#[derive(Clone, Debug)]
pub(super) struct Contest<'a> {
    pub lab: &'a Lab<'a>,
    pub marks: Marks,
    pub seeds: usize,
}

/// A method at its best.
#[derive(Clone, Debug)]
pub(super) struct Tuned {
    /// The best multiple of each parameter's first guess.
    factors: Vec<f64>,
    pub curves: Curves,
}

impl Tuned {
    /// The best multiple of each of the `knobs`, for a table.
    pub(super) fn cell(&self, knobs: &[&str]) -> String {
        if knobs.is_empty() {
            return "untuned".into();
        }
        let each = knobs.iter().zip(&self.factors);
        each.map(|(knob, factor)| format!("{knob} × {}", short(*factor)))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// A table's row: the final error of the `untuned` runs, the best value, and the error there.
    pub(super) fn row(&self, label: &str, untuned: &Curves, guess: f64) -> Vec<String> {
        let [before, after] = [untuned, &self.curves].map(|curves| curves.last().to_string());
        vec![label.into(), before, short(self.factors[0] * guess), after]
    }
}

impl Contest<'_> {
    /// The search in words, for `parameters` that are first guessed as `guess`.
    pub(super) fn describe(&self, parameters: &str, guess: &str) -> String {
        format!(
            "Every method gets the same search of {parameters} for the least mean error late in a \
             run: five powers of 16 around {guess}, more until the best has a worse one on each \
             side, and then factors of 4 and 2. Several parameters are searched in turn, and the \
             first again. One seed searches, and {} others judge.",
            self.seeds
        )
    }

    /// Runs with these `factors` on the seeds that judge.
    pub(super) fn judge(&self, factors: &[f64], run: &Trial<'_>) -> Result<Curves> {
        Curves::gather(self.lab, self.seeds, &self.marks, |seeds| run(factors, seeds))
    }

    /// Searches the factors of this many `knobs`, then judges the best.
    pub(super) fn tune(&self, knobs: usize, run: &Trial<'_>) -> Result<Tuned> {
        let factors = search(knobs, |factors| {
            let runs = self.lab.repeat(Purpose::Tuning, 1, |seeds| run(factors, seeds))?;
            Ok(runs[0].iter().rev().take(SCORED).sum())
        })?;
        Ok(Tuned { curves: self.judge(&factors, run)?, factors })
    }
}

/// A run with each parameter times a factor. It gives the errors at the contest's marks.
type Trial<'a> = dyn Fn(&[f64], Seeds) -> Result<Vec<f64>> + Sync + 'a;

/// The powers of two with the least `error`, which is infinite for a run that diverged.
fn search(knobs: usize, error: impl Fn(&[f64]) -> Result<f64> + Sync) -> Result<Vec<f64>> {
    let factors = |powers: &[i32]| powers.iter().map(|&p| 2f64.powi(p)).collect::<Vec<_>>();
    let (mut best, mut scores) = (vec![0; knobs], BTreeMap::new());
    // Tries these offsets of one knob, and says whether the best has changed.
    let mut attempt = |knob: usize, offsets: &[i32]| -> Result<bool> {
        let moved = |offset: &i32| {
            let mut powers = best.clone();
            powers[knob] += offset;
            (powers[knob].abs() <= REACH && !scores.contains_key(&powers)).then_some(powers)
        };
        let untried: Vec<_> = offsets.iter().filter_map(moved).collect();
        let scored = untried.into_par_iter().map(|powers| Ok((error(&factors(&powers))?, powers)));
        let scored: Vec<_> = scored.collect::<Result<_>>()?;
        scores.extend(scored.into_iter().map(|(error, powers)| (powers, error)));
        // Ties go to the smaller factor, which leads the search out of a range where all diverge.
        let least = scores.iter().min_by(|a, b| a.1.total_cmp(b.1)).map(|(powers, _)| powers);
        Ok(least.is_some_and(|least| std::mem::replace(&mut best, least.clone()) != *least))
    };
    for knob in 0..knobs {
        attempt(knob, &[-8, -4, 0, 4, 8])?;
        for stride in [4, 2, 1] {
            while attempt(knob, &[-stride, stride])? {}
        }
    }
    for stride in [2, 1].into_iter().filter(|_| knobs > 1) {
        while attempt(0, &[-stride, stride])? {}
    }
    Ok(factors(&best))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Falls as the step grows, and diverges past `limit`.
    fn best_below(limit: f64) -> f64 {
        search(1, |step| Ok(if step[0] > limit { f64::INFINITY } else { 1.0 / step[0] })).unwrap()
            [0]
    }

    #[test]
    fn the_best_power_of_two_is_found_inside_or_outside_the_first_grid() {
        for power in -20..20 {
            assert_eq!(best_below(1.5 * 2f64.powi(power)), 2f64.powi(power));
        }
    }

    #[test]
    fn a_search_with_no_best_ends() {
        assert_eq!(best_below(f64::MAX), 2f64.powi(REACH));
        assert_eq!(best_below(0.0), 2f64.powi(-REACH));
    }

    #[test]
    fn the_first_knob_follows_the_second() {
        // Alone, the first is best at 2³; once the second has moved to 2⁻⁵, at 2⁸.
        let error = |factors: &[f64]| {
            let [a, b] = [factors[0].log2(), factors[1].log2()];
            Ok((a + b - 3.0).powi(2) + 100.0 * (b + 5.0).powi(2))
        };
        assert_eq!(search(2, error).unwrap(), [256.0, 1.0 / 32.0]);
    }
}
