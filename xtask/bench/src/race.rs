//! Timing two sides in turns.

use std::time::Instant;

use crate::Result;

/// The median seconds that each side took for one unit of some work.
#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) work: String,
    pub(crate) ours: f64,
    pub(crate) peer: f64,
}

impl Case {
    /// How many times as fast as the peer we are.
    pub(crate) fn ratio(&self) -> f64 {
        self.peer / self.ours
    }
}

pub(crate) fn worst(cases: &[Case]) -> f64 {
    cases.iter().map(Case::ratio).fold(f64::INFINITY, f64::min)
}

/// Runs the sides alternately, once to warm up and then `rounds` times. Each gives its own time.
pub(crate) fn race(
    work: String,
    rounds: usize,
    mut ours: impl FnMut() -> Result<f64>,
    mut peer: impl FnMut() -> Result<f64>,
) -> Result<Case> {
    let times: Vec<_> = (0..=rounds).map(|_| Ok((ours()?, peer()?))).collect::<Result<_>>()?;
    let (ours, peer) = times.into_iter().skip(1).unzip();
    Ok(Case { work, ours: median(ours), peer: median(peer) })
}

/// The seconds that `work` takes for each of its `units`.
pub(crate) fn time<T>(units: u64, work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let clock = Instant::now();
    std::hint::black_box(work()?);
    Ok(clock.elapsed().as_secs_f64() / units as f64)
}

pub(crate) fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    (times[(times.len() - 1) / 2] + times[times.len() / 2]) / 2.0
}

/// Fails unless the sides' results differ by at most `tolerance` times the largest of ours.
pub(crate) fn agree(ours: &[f64], peer: &[f64], tolerance: f64) -> Result<()> {
    let allowed = tolerance * ours.iter().fold(0.0, |largest, x| x.abs().max(largest));
    if ours.len() == peer.len() && ours.iter().zip(peer).all(|(a, b)| (a - b).abs() <= allowed) {
        return Ok(());
    }
    Err(format!("the two sides disagree: {ours:?} against {peer:?}").into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_race_drops_its_warm_up_and_takes_medians() {
        let (mut ours, mut peer) = (vec![2.0, 9.0, 1.0, 50.0], vec![6.0, 5.0, 7.0, 50.0]);
        let case = race(String::new(), 3, || Ok(ours.pop().unwrap()), || Ok(peer.pop().unwrap()));
        let slower = Case { work: String::new(), ours: 1.0, peer: 4.0 };
        assert_eq!(worst(&[slower, case.unwrap()]), 3.0);
    }

    #[test]
    fn different_results_are_caught() {
        assert!(agree(&[10.0, 0.0], &[10.0, 0.5], 0.1).is_ok());
        for peer in [&[10.0, 2.0][..], &[10.0, f64::NAN], &[10.0]] {
            assert!(agree(&[10.0, 0.0], peer, 0.1).is_err());
        }
    }
}
