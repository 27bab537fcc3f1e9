//! Timing the sides in turns.

use std::time::Instant;

use crate::Result;

/// The median seconds that we and a peer took for one unit of some work.
#[derive(Debug)]
pub(crate) struct Case {
    pub(crate) work: String,
    pub(crate) ours: f64,
    pub(crate) name: &'static str,
    pub(crate) peer: f64,
    /// Whether it enters its benchmark's ratio, or is only shown.
    pub(crate) counts: bool,
}

impl Case {
    pub(crate) fn new(work: String, ours: f64, name: &'static str, peer: f64) -> Self {
        Self { work, ours, name, peer, counts: true }
    }

    pub(crate) fn only_shown(self) -> Self {
        Self { counts: false, ..self }
    }

    /// How many times as fast as the peer we are.
    pub(crate) fn ratio(&self) -> f64 {
        self.peer / self.ours
    }
}

pub(crate) fn worst(cases: &[Case]) -> f64 {
    cases.iter().filter(|case| case.counts).map(Case::ratio).fold(f64::INFINITY, f64::min)
}

/// The median time of each side. A `round` times them all, once to warm up and then `rounds` times.
pub(crate) fn race<const N: usize>(
    rounds: usize,
    mut round: impl FnMut() -> Result<[f64; N]>,
) -> Result<[f64; N]> {
    let times: Vec<_> = (0..=rounds).map(|_| round()).collect::<Result<_>>()?;
    Ok(std::array::from_fn(|side| median(times[1..].iter().map(|round| round[side]).collect())))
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
        let mut times = vec![[2.0, 6.0], [9.0, 5.0], [1.0, 7.0], [50.0, 50.0]];
        assert_eq!(race(3, || Ok(times.pop().unwrap())).unwrap(), [2.0, 6.0]);
    }

    #[test]
    fn a_ratio_is_against_the_fastest_peer_that_counts() {
        let case = |peer| Case::new(String::new(), 2.0, "", peer);
        assert_eq!(worst(&[case(8.0), case(6.0), case(1.0).only_shown()]), 3.0);
    }

    #[test]
    fn different_results_are_caught() {
        assert!(agree(&[10.0, 0.0], &[10.0, 0.5], 0.1).is_ok());
        for peer in [&[10.0, 2.0][..], &[10.0, f64::NAN], &[10.0]] {
            assert!(agree(&[10.0, 0.0], peer, 0.1).is_err());
        }
    }
}
