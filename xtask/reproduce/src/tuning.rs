//! The one grid search that every tuned parameter goes through, ours and the baselines' alike.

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

/// The search gives up at this power of two either way.
const REACH: i32 = 30;

/// How a comparison tunes and then judges each of its methods.
#[derive(Clone, Debug)]
pub(super) struct Contest<'a> {
    pub lab: &'a Lab<'a>,
    pub marks: Marks,
    pub tuning_seeds: usize,
    pub seeds: usize,
}

/// A method at its best.
#[derive(Clone, Debug)]
pub(super) struct Tuned {
    pub search: Search,
    pub curves: Curves,
}

/// The outcome of a search.
#[derive(Clone, Copy, Debug)]
pub(super) struct Search {
    /// The best multiple of the parameter's first guess.
    pub factor: f64,
    /// How many multiples were tried.
    tried: usize,
}

impl Search {
    /// The best value of a parameter whose first guess was `guess`, for a table.
    pub(super) fn cell(self, guess: f64) -> String {
        format!("{} (best of {})", short(self.factor * guess), self.tried)
    }
}

impl Tuned {
    /// A table's row: the final error of the `untuned` runs, the best value, and the error there.
    pub(super) fn row(&self, label: &str, untuned: &Curves, guess: f64) -> Vec<String> {
        let [before, after] = [untuned, &self.curves].map(|curves| curves.last().to_string());
        vec![label.into(), before, self.search.cell(guess), after]
    }
}

impl Contest<'_> {
    /// The search in words, for a parameter that is first guessed as `guess`.
    pub(super) fn describe(&self, parameter: &str, guess: &str) -> String {
        format!(
            "Every method's {parameter} gets the same search for the least mean error late in the \
             run: five powers of 4 around {guess}, more until the best has a worse one on each \
             side, then twice and half the best. Seeds: {} to search, and {} others to judge.",
            self.tuning_seeds, self.seeds
        )
    }

    /// The factor with which `run` has the least mean error at its last marks.
    pub(super) fn search(&self, run: &Trial<'_>) -> Result<Search> {
        search(|factor| {
            let runs =
                self.lab.repeat(Purpose::Tuning, self.tuning_seeds, |seeds| run(factor, seeds))?;
            Ok(runs.iter().flat_map(|errors| errors.iter().rev().take(SCORED)).sum())
        })
    }

    /// Runs with this `factor` on the seeds that judge.
    pub(super) fn judge(&self, factor: f64, run: &Trial<'_>) -> Result<Curves> {
        Curves::gather(self.lab, self.seeds, &self.marks, |seeds| run(factor, seeds))
    }

    /// Searches, then judges the best.
    pub(super) fn tune(&self, run: &Trial<'_>) -> Result<Tuned> {
        let search = self.search(run)?;
        Ok(Tuned { search, curves: self.judge(search.factor, run)? })
    }
}

/// A run with one parameter times a factor. It gives the errors at the contest's marks.
type Trial<'a> = dyn Fn(f64, Seeds) -> Result<Vec<f64>> + Sync + 'a;

/// The power of two with the least `error`, which is infinite for a run that diverged.
fn search(error: impl Fn(f64) -> Result<f64> + Sync) -> Result<Search> {
    let score = |powers: &[i32]| -> Result<Vec<(i32, f64)>> {
        powers.par_iter().map(|&power| Ok((power, error(2f64.powi(power))?))).collect()
    };
    // Ties go to the smaller factor, which leads the search out of a range where all diverge.
    let best = |scores: &[(i32, f64)]| {
        let least = scores.iter().min_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        least.map_or(0, |&(power, _)| power)
    };

    let mut scores = score(&[-4, -2, 0, 2, 4])?;
    loop {
        let untried = |&power: &i32| power.abs() <= REACH && scores.iter().all(|s| s.0 != power);
        let Some(next) = [-2, 2].map(|offset| best(&scores) + offset).into_iter().find(untried)
        else {
            break;
        };
        scores.extend(score(&[next])?);
    }
    scores.extend(score(&[best(&scores) - 1, best(&scores) + 1])?);
    Ok(Search { factor: 2f64.powi(best(&scores)), tried: scores.len() })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Falls as the step grows, and diverges past `limit`.
    fn best_below(limit: f64) -> Search {
        search(|step| Ok(if step > limit { f64::INFINITY } else { 1.0 / step })).unwrap()
    }

    #[test]
    fn the_best_power_of_two_is_found_inside_or_outside_the_first_grid() {
        for power in -20..20 {
            assert_eq!(best_below(1.5 * 2f64.powi(power)).factor, 2f64.powi(power));
        }
        assert_eq!(best_below(1.0).tried, 7);
    }

    #[test]
    fn a_search_with_no_best_ends() {
        assert_eq!(best_below(f64::MAX).factor, 2f64.powi(REACH + 1));
        assert_eq!(best_below(0.0).factor, 2f64.powi(-REACH - 1));
    }
}
