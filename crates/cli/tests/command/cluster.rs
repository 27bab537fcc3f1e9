//! The ends of a scheduler's job, as `srun` reports them.

use rustix::process::Signal;

use crate::{Desk, Ended, XY, signal, wait_until};

#[test]
fn a_step_that_the_scheduler_ends_first_is_no_failure() {
    for status in [143, 137] {
        let desk = Desk::with(&format!(
            "[ -e ran ] && {{ touch ended; exit {status}; }}; touch ran; echo 1"
        ));
        let child = desk.start(&format!("minimize {XY} -b 9 -- sh program {{file}}"));
        wait_until(|| desk.path("ended").exists());
        std::thread::sleep(std::time::Duration::from_millis(300));
        signal(&child, Signal::TERM);
        assert_eq!((Ended::of(child).code, desk.rows().len()), (Some(143), 1));
    }
}

#[test]
fn a_step_that_cannot_start_stops_the_run_and_blames_no_point() {
    let refusal = "srun: error: Unable to create step for job 7: Step limit reached for this job";
    let desk = Desk::with(&format!(
        "[ -e ran ] && {{ echo '{refusal}' >&2; exit 1; }}; touch ran; echo 1"
    ));
    desk.run(&format!("minimize {XY} -b 9 -- sh program {{file}}"))
        .assert_error(&[refusal, "nought resume"]);
    assert_eq!(desk.rows().len(), 1);
}

#[test]
fn a_notice_leaves_a_failure_one_and_a_lost_node_blames_no_point() {
    let notice = "srun: Job 7 step creation temporarily disabled, retrying (Socket timed out)";
    for (line, failures, calls) in [(notice, 1, 5), ("srun: error: Node failure on n1", 0, 6)] {
        let desk = Desk::with(&format!(
            "echo >> calls; [ $(wc -l < calls) = 2 ] && {{ echo '{line}' >&2; exit 1; }}; echo 1"
        ));
        let result = desk.run(&format!("minimize {XY} -b 5 --json -- sh program {{file}}")).json();
        assert_eq!((&result["failures"], desk.read("calls").len()), (&failures.into(), calls));
    }
}

#[test]
fn a_launch_that_keeps_failing_stops_the_run() {
    let desk =
        Desk::with("echo >> calls; echo 'srun: error: Application launch failed: x' >&2; exit 1");
    desk.run(&format!("minimize {XY} -b 9 -- sh program {{file}}"))
        .assert_error(&["launch failed"]);
    assert!(desk.read("calls").len() == 3 && !desk.path("run.jsonl").exists());
}
