//! Tells the end of a cluster's job from a failure at a point.

use std::process::ExitStatus;
use std::time::Duration;

/// A scheduler signals the steps of a job first, and the script that started them a little later.
const IN_A_JOB: Duration = Duration::from_secs(10);
const ELSEWHERE: Duration = Duration::from_secs(2);
const AT_ONCE: Duration = Duration::from_millis(100);
/// The signals that end a job: HUP, INT, KILL and TERM.
const ENDINGS: [i32; 4] = [1, 2, 9, 15];
/// What `srun` says when no step can start, whatever the point.
const REFUSALS: [&str; 7] = [
    "already completing or completed",
    "Step limit reached",
    "Unable to confirm allocation",
    "has expired",
    "Invalid job id",
    "Unable to contact slurm controller",
    "Socket timed out",
];

/// How long to wait for a signal of our own before blaming the point for this `status`.
pub(super) fn benefit_of_doubt(status: ExitStatus) -> Duration {
    #[cfg(unix)]
    let signal = std::os::unix::process::ExitStatusExt::signal(&status);
    #[cfg(not(unix))]
    let signal = None::<i32>;
    // `srun` and shells report a signal as 128 and its number.
    let is_ending =
        signal.or(status.code().map(|code| code - 128)).is_some_and(|s| ENDINGS.contains(&s));
    match signal {
        _ if is_ending && std::env::var_os("SLURM_JOB_ID").is_some() => IN_A_JOB,
        // Outside a job, that is the kernel out of memory.
        Some(9) => AT_ONCE,
        _ if is_ending => ELSEWHERE,
        Some(_) => AT_ONCE,
        None => Duration::ZERO,
    }
}

/// The line of `stderr` in which `srun` says that it could not run the program.
pub(super) fn refusal(stderr: &str) -> Option<&str> {
    let mut errors = stderr.lines().filter(|line| line.starts_with("srun: "));
    errors.find(|line| REFUSALS.iter().any(|words| line.contains(words)))
}
