use std::{
    sync::{Arc, Condvar, Mutex},
    time::Duration,
};

use nought_oracles::{noise::Gaussian, *};

use crate::line;

fn values(objective: &mut impl Objective, batch: &Batch) -> (Vec<f64>, Result<(), Failure>) {
    let mut values = vec![0.0; batch.points().len()];
    let outcome = objective.evaluate(batch.points(), &mut values);
    (values, outcome)
}

/// Answers each point with the size of the batch that it came in.
#[derive(Clone)]
struct Batched;

impl Objective for Batched {
    fn value(&mut self, _x: &[f64], _key: u64) -> Result<f64, Failure> {
        Ok(1.0)
    }

    fn evaluate(&mut self, points: Points<'_>, values: &mut [f64]) -> Result<(), Failure> {
        values.fill(points.len() as f64);
        Ok(())
    }

    fn chunk(&self) -> usize {
        4
    }
}

#[test]
fn any_number_of_threads_gives_the_serial_bits_and_count() {
    let mut oracle = Counted::new(Noisy::new(|x: &[f64]| x[0], Gaussian::new(1.0, 3).unwrap()));
    for (threads, count) in [(1, 100), (2, 5000), (3, 2), (7, 101), (2, 0)] {
        let (batch, before) = (line(count), oracle.evaluations());
        let threaded = values(&mut Threaded::new(oracle.clone(), threads).unwrap(), &batch).0;
        assert_eq!(oracle.evaluations() - before, count as u64);
        assert_eq!(threaded, values(&mut oracle, &batch).0);
    }
}

#[test]
fn wrappers_pass_batches_through() {
    let mut oracle = Counted::new(Noisy::new(Batched, noise::Offset::new(0.5).unwrap()));
    assert_eq!(values(&mut oracle, &line(6)).0, [6.5; 6]);
    for threads in [1, 2, 5] {
        let mut boxed: Box<dyn Objective> =
            Box::new(Threaded::new(oracle.clone(), threads).unwrap());
        assert_eq!(values(&mut boxed, &line(6)).0, [4.5, 4.5, 4.5, 4.5, 2.5, 2.5]);
    }
}

#[test]
fn the_earliest_failure_is_returned_and_the_rest_are_evaluated() {
    let fallible =
        |x: &[f64]| if x[0] % 7.0 == 5.0 { Err(format!("at {}", x[0])) } else { Ok(x[0]) };
    for threads in [1, 4] {
        let (values, outcome) = values(&mut Threaded::new(fallible, threads).unwrap(), &line(500));
        assert_eq!(outcome.unwrap_err().to_string(), "at 5");
        for (i, value) in values.into_iter().enumerate() {
            assert!(if i % 7 == 5 { value.is_nan() } else { value == i as f64 });
        }
    }
}

#[test]
fn a_slow_point_holds_up_no_other() {
    // Point 0 ends only once every other point has.
    let done = Arc::new((Mutex::new(0), Condvar::new()));
    let objective = move |x: &[f64]| {
        let mut count = done.0.lock().unwrap();
        if x[0] == 0.0 {
            count =
                done.1.wait_timeout_while(count, Duration::from_secs(20), |n| *n < 39).unwrap().0;
        } else {
            *count += 1;
            done.1.notify_all();
        }
        f64::from(*count)
    };
    assert_eq!(values(&mut Threaded::new(objective, 2).unwrap(), &line(40)).0[0], 39.0);
}

#[test]
fn thread_counts_out_of_range_are_refused() {
    for threads in [0, MAX_THREADS + 1, usize::MAX] {
        let message = Threaded::new(Batched, threads).err().unwrap().to_string();
        assert!(message.ends_with(&format!("from 1 to {MAX_THREADS}")), "{message}");
    }
}

#[test]
fn slices_keep_the_centre_only_with_whole_pairs() {
    let mut batch = Batch::new(1).unwrap();
    batch.set_pairs(&[2.0], Feedback::OnePoint, [(1.0, &[1.0][..]); 2]).unwrap();
    assert_eq!(batch.points().keys(), [0, 1, 2, 3]);
    assert_eq!(batch.points().slice(2..9).centre(), Some(&[2.0][..]));
    assert_eq!(batch.points().slice(1..3).centre(), None);
    batch.push();
    assert_eq!(batch.points().centre(), None);
}

#[test]
fn refused_pairs_leave_no_points() {
    let mut batch = line(3);
    let offsets = [(1.0, &[1.0][..]), (1.0, &[1.0, 2.0][..])];
    let refusal = batch.set_pairs(&[0.0], Feedback::OnePoint, offsets);
    assert_eq!(refusal, Err(Error::Dimension { expected: 1, found: 2 }));
    assert!(batch.points().is_empty());
}
