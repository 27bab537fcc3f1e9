//! Tells the end of a cluster's job from a failure at a point.
//!
//! - In a job, a program that ends on SIGHUP, SIGINT, SIGKILL or SIGTERM is blamed only if `nought`
//!   is still running ten seconds later.
//! - An evaluation that is lost to a failed node, a failed launch or preemption has three tries,
//!   and then the run stops.
//! - Slurm allows a job 40,000 steps by default. At that limit, or if `srun` cannot reach the
//!   controller, the run stops and can be resumed. With `--persistent`, each of the `--jobs` is one
//!   step.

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
/// What Slurm says when a step could not be launched or was taken away, whatever the point.
const LOSSES: [&str; 10] = [
    "error: Node failure on",
    "DUE TO NODE FAILURE",
    "DUE TO PREEMPTION",
    "DUE TO JOB REQUEUE",
    "error: Task launch for",
    "launch failed: ",
    "error: execve():",
    "srun: Cancelled pending",
    "are still not ready",
    "has been revoked",
];
/// How `srun` opens any other refusal, and the reasons that a tuned count of CPUs or the like can give.
const UNABLE: [&str; 2] = ["Unable to create ", "Unable to allocate "];
const DEMANDS: [&str; 5] =
    ["More processors", "Memory ", "node configuration", "generic resource", "Node count"];
/// How often a point is launched before the run stops, and the wait for each loss so far.
pub(super) const LAUNCHES: u32 = 3;
pub(super) const RESPITE: Duration = Duration::from_millis(500);

/// A line in which the scheduler says that it did not run the program, or not to its end.
#[derive(Debug, PartialEq)]
pub(super) enum Mishap<'a> {
    /// Another launch may fare better.
    Passing(&'a str),
    Lasting(&'a str),
}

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

/// What the `stderr` of an evaluation that failed says of the scheduler. Notices, such as that a
/// step must wait, say nothing.
pub(super) fn mishap(stderr: &str) -> Option<Mishap<'_>> {
    // In later versions of Slurm, a step's own messages have the time in place of `slurmstepd`.
    let sources = ["srun: ", "slurmstepd", "] error: *** ", "] error: execve()"];
    let is_slurms = |line: &&str| sources.iter().any(|source| line.contains(source));
    let find = |words: &[&str], mark: &str| {
        let mut lines = stderr.lines().filter(is_slurms).filter(|line| line.contains(mark));
        lines.find(|line| words.iter().any(|words| line.contains(words)))
    };
    // Whatever errors came before, this shows that the program ran.
    let has_run = find(&["Exited with exit code", "Out Of Memory"], "srun: error: ").is_some();
    let refusal = || find(&REFUSALS, "srun: error: ").filter(|_| !has_run).map(Mishap::Lasting);
    let is_demand = |line: &&str| DEMANDS.iter().any(|words| line.contains(words));
    let unable = || find(&UNABLE, "srun: error: ").filter(|line| !has_run && !is_demand(line));
    find(&LOSSES, "")
        .map(Mishap::Passing)
        .or_else(refusal)
        .or_else(|| unable().map(Mishap::Passing))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_scheduler_s_own_faults_are_mishaps() {
        let exit = "srun: error: n1: task 0: Exited with exit code 1";
        for stderr in [
            "srun: Job 7 step creation temporarily disabled, retrying (Socket timed out on send/recv operation)",
            "srun: Job 7 step creation still disabled, retrying (Unable to contact slurm controller)",
            &format!(
                "srun: error: slurm_receive_msg: Socket timed out on send/recv operation\n{exit}"
            ),
            "slurmstepd: error: *** STEP 7.0 ON n1 CANCELLED AT 2025-01-01T10:00:00 DUE TO TIME LIMIT ***",
            "srun: error: Unable to create step for job 7: More processors requested than permitted",
            "RuntimeError: CUDA error: unspecified launch failed: 719",
        ] {
            assert_eq!(mishap(stderr), None, "{stderr}");
        }
        for line in [
            "srun: error: Node failure on n1",
            "srun: error: Task launch for StepId=7.0 failed on node n1: Socket timed out on send/recv operation",
            "srun: error: Application launch failed: Communication connection failure",
            "srun: error: task 0 launch failed: Slurmd could not connect IO",
            "slurmstepd: error: execve(): ./simulate: No such file or directory",
            "[2025-01-01T10:00:00.000] error: *** STEP 7.0 ON n1 CANCELLED AT 2025-01-01T10:00:00 DUE TO PREEMPTION ***",
        ] {
            assert_eq!(mishap(&format!("{line}\n{exit}")), Some(Mishap::Passing(line)));
        }
        let busy = "srun: error: Unable to create step for job 7: Requested nodes are busy";
        assert_eq!(mishap(busy), Some(Mishap::Passing(busy)));
    }
}
